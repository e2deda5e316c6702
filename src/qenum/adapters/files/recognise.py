"""Recognise a file's format, and hand it to its reader."""

import os
import re
import zipfile
from typing import Any

from qenum.adapters.files import (
    alist,
    archives,
    compression,
    coordinates,
    matlab,
    matrix_market,
    octave,
    qasm,
    qiskit_files,
    spreadsheets,
    stim_text,
    tableaux,
)
from qenum.adapters.files.contents import Content, Hints
from qenum.adapters.files.grammar.reading import read_text
from qenum.adapters.files.text import Text, decode
from qenum.runtime import costs
from qenum.runtime.deadline import check_time
from qenum.runtime.errors import CodeError

MAX_FILE_BYTES = 256 * 2**20
_PACKED_SUFFIXES = ".gz", ".gzip", ".bz2", ".xz"
_TEXT_SUFFIXES = {".qasm2": ".qasm", ".qasm3": ".qasm", ".mtxe": ".mtx"}
# Without a suffix, the first of these that recognises the text wins.
_SIGNS = {
    ".mtx": matrix_market.looks_like_matrix_market,
    "octave": octave.looks_like_octave,
    ".qasm": qasm.looks_like_qasm,
    ".dem": stim_text.looks_like_model,
    ".stim": stim_text.looks_like_stim,
    ".alist": alist.looks_like_alist,
}
# Formats that are known but not read, by how they start.
_REFUSED = {
    rb"\x89HDF\r\n": "an HDF5 file. Save the matrices with numpy.savez, or as .mat with '-v7'",
    rb"Octave-1-[LB]": "Octave's binary format. Save it with 'save -v7' or 'save -text'",
    rb"\xd0\xcf\x11\xe0": "an .xls or an encrypted Office file. Save it as .xlsx or CSV",
    rb"PK\x03\x04.{26}mimetype": "an OpenDocument file. Save it as .xlsx or CSV",
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded. Save the matrices with numpy.savez",
    rb"\x28\xb5\x2f\xfd": "packed with Zstandard. Unpack it first",
    rb".{257}ustar(\x0000|  \0)": "a tar archive. Unpack it, and give the file with the code",
    rb"%PDF-\d": "a PDF. Copy the generators into a text file",
}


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
    except UnicodeDecodeError:
        raise CodeError('The file was opened as text. Open it with the mode "rb".') from None
    except OSError as error:
        raise CodeError(f"The file cannot be read: {error.strerror}.") from error
    if data is None or len(data) > MAX_FILE_BYTES:
        raise CodeError(f"The file is over the limit of {MAX_FILE_BYTES >> 20} MiB.")
    return data.encode() if isinstance(data, str) else data


def read_file(data: bytes, name: str, hints: Hints) -> list[Content]:
    """Each way in which the file can be read."""
    stem, suffix = os.path.splitext(name.lower())
    if suffix in _PACKED_SUFFIXES:
        suffix = os.path.splitext(stem)[1]
    if packer := compression.packer_of(data):
        data = compression.unpack(data, packer, MAX_FILE_BYTES)
    return _read_binary(data, suffix, hints, may_unzip=not packer)


def _read_binary(data: bytes, suffix: str, hints: Hints, may_unzip: bool) -> list[Content]:
    for start, what in _REFUSED.items():
        if re.match(start, data, re.S):
            raise CodeError(f"This is {what}.")
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = compression.open_zip(data)
        if archives.is_npz(archive):
            return archives.read_npz(archive, data, hints)
        if spreadsheets.is_xlsx(archive):
            return spreadsheets.read_xlsx(archive, data, hints, MAX_FILE_BYTES)
        if may_unzip:
            return _read_only_member(archive, hints)
    if data.startswith(b"PK\x03\x04") or compression.packer_of(data):
        raise CodeError("The file is packed twice over. Unpack it first.")
    if archives.is_npy(data):
        return archives.read_npy(data, hints)
    if qiskit_files.is_qpy(data):
        return [qiskit_files.read_qpy(data)]
    if matlab.is_mat(data, suffix):
        return matlab.read_mat(data, hints, MAX_FILE_BYTES)
    return _read_text(decode(data), suffix, hints)


def _read_only_member(archive: zipfile.ZipFile, hints: Hints) -> list[Content]:
    names = [name for name in archive.namelist() if not re.search("^__MACOSX/|/$", name)]
    if len(names) != 1:
        raise CodeError(
            f"This zip archive holds {len(names)} files, and is neither .npz nor .xlsx. Unpack it, "
            "and give the file with the code."
        )
    data = compression.member_of(archive, names[0], MAX_FILE_BYTES)
    return _read_binary(data, os.path.splitext(names[0].lower())[1], hints, may_unzip=False)


def _read_text(text: Text, suffix: str, hints: Hints) -> list[Content]:
    if not text.plain.strip():
        raise CodeError("The file is empty.")
    check_time(costs.TEXT_CHARACTER * len(text.plain))
    if (kind := _TEXT_SUFFIXES.get(suffix, suffix)) not in _SIGNS:
        kind = next((kind for kind, is_shown in _SIGNS.items() if is_shown(text)), "")
    match kind:
        case ".mtx":
            return [matrix_market.read_matrix_market(text, hints)]
        case "octave":
            return octave.read_octave(text, hints)
        case ".qasm":
            return [qasm.read_qasm(text, suffix)]
        case ".dem":
            return [stim_text.read_model(text)]
        case ".stim":
            return [stim_text.read_stim(text)]
        case ".alist":
            return alist.read_alist(text, hints)
    if tableau := tableaux.read_tableau(text):
        return [tableau]
    return coordinates.read_coordinates(text, hints) or read_text(text, hints)
