"""Recognise a file's format, and hand it to its reader."""

import os
from typing import Any

from qenum.adapters.files import alist, archives, matrix_market, qiskit_files, stim_text
from qenum.adapters.files.contents import Content, Hints
from qenum.adapters.files.printed.reading import read_printed
from qenum.adapters.files.text import Text, decode
from qenum.codes.errors import CodeError

MAX_FILE_BYTES = 256 * 2**20


def read_bytes(path: Any) -> bytes:
    """The content of a path or of an open file."""
    try:
        if hasattr(path, "read"):
            data = path.read(MAX_FILE_BYTES + 1)
        elif os.path.getsize(os.fspath(path)) > MAX_FILE_BYTES:
            data = None
        else:
            with open(path, "rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise CodeError(f"The file cannot be read: {error.strerror}.") from error
    if data is None or len(data) > MAX_FILE_BYTES:
        raise CodeError(f"The file is over the limit of {MAX_FILE_BYTES >> 20} MiB.")
    return data.encode() if isinstance(data, str) else data


def read_file(data: bytes, name: str, hints: Hints) -> list[Content]:
    """Each way in which the file can be read."""
    suffix = os.path.splitext(name)[1].lower()
    if archives.is_numpy(data):
        return [archives.read_numpy(data)]
    if qiskit_files.is_qpy(data):
        return [qiskit_files.read_qpy(data)]
    return _read_text(decode(data), suffix, hints)


def _read_text(text: Text, suffix: str, hints: Hints) -> list[Content]:
    if not text.plain.strip():
        raise CodeError("The file is empty.")
    if matrix_market.looks_like_matrix_market(text, suffix):
        return [matrix_market.read_matrix_market(text)]
    if qiskit_files.looks_like_qasm(text, suffix):
        return [qiskit_files.read_qasm(text)]
    if stim_text.looks_like_model(text, suffix):
        return [stim_text.read_model(text)]
    if stim_text.looks_like_stim(text, suffix):
        return [stim_text.read_stim(text)]
    if alist.looks_like_alist(text, suffix):
        return [alist.read_alist(text, hints)]
    return read_printed(text, hints)
