"""Recognise a file's format and read it. No format here can run code."""

import io
import os
import re
import zipfile
from dataclasses import dataclass
from typing import Any

import numpy as np

from qenum.adapters import qasm_gates, sparse_files
from qenum.adapters.circuits.program import MAX_CIRCUIT_QUBITS
from qenum.adapters.paulis import Parsed
from qenum.adapters.sparse_files import SparseFile
from qenum.adapters.tables import read_table
from qenum.adapters.text import content_lines, decode, line_error
from qenum.codes.errors import CodeError
from qenum.codes.export import import_qiskit

MAX_FILE_BYTES = 256 * 2**20
_STIM_LINE = re.compile(
    r"^\s*(CX|CZ|CNOT|H|M|MR|MPP|MX|R|RX|TICK|REPEAT|QUBIT_COORDS)\b(\(|\[|\s+[\d!]|\s+[XYZ]\d|\s*$)",
    re.I | re.M,
)


@dataclass(frozen=True)
class PauliFile:
    generators: list[Parsed]


@dataclass(frozen=True)
class CssFile:
    hx: np.ndarray
    hz: np.ndarray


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


def read_file(data: bytes, name: str) -> Any:
    """A circuit, a `PauliFile`, a `CssFile`, a `SparseFile` or an array."""
    suffix = os.path.splitext(name)[1].lower()
    if data.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        return _read_numpy(data)
    if data.startswith(b"QISKIT") and not data[6:7].isspace() and b"\0" in data[:64]:
        return _read_qiskit(
            "QPY", lambda: _only(import_qiskit("qiskit.qpy").load(io.BytesIO(data)))
        )
    text = decode(data)
    if not text.strip():
        raise CodeError("The file is empty.")
    if sparse_files.is_matrix_market(text) or suffix in (".mtx", ".mtxe"):
        return sparse_files.read_matrix_market(text)
    if suffix in (".qasm", ".qasm3") or re.search(r"^\s*OPENQASM\s+\d", text, re.M):
        return _read_qasm(text)
    if suffix == ".stim" or _STIM_LINE.search(text):
        return _read_stim(text)
    if suffix == ".alist" or sparse_files.looks_like_alist(text):
        return sparse_files.read_alist(text)
    table = read_table(text)
    return PauliFile(table) if isinstance(table, list) else table


def _read_stim(text: str) -> Any:
    import stim

    def parses(line: str) -> bool:
        try:
            stim.Circuit(line + "\n}" * line.endswith("{"))
        except (ValueError, IndexError):
            return line == "}"
        return True

    try:
        return stim.Circuit(text)
    except (ValueError, IndexError) as error:
        lines = [(n, line.split("#")[0].strip()) for n, line in enumerate(text.split("\n"), 1)]
        content = [line for line in lines if line[1]]
        faulty = next((line for line in content if not parses(line[1])), None)
        if faulty is None:
            raise CodeError(f"The stim circuit is malformed: {error}") from error
        word, *rest = re.split(r"[\s(\[]+", faulty[1])
        mistyped = word.upper() in stim.gate_data() and re.search(r"\d", faulty[1])
        prose = any(re.fullmatch("[A-Za-z]{2,}[.,:]?", each) for each in rest) and not mistyped
        if faulty is content[0] and len(content) > 1 and prose:
            return _read_stim("\n" * faulty[0] + "\n".join(text.split("\n")[faulty[0] :]))
        raise line_error(
            faulty, f"is not a stim instruction: {str(error).splitlines()[0]}"
        ) from error


def _only(circuits: list[Any]) -> Any:
    if len(circuits) != 1:
        raise CodeError(
            f"The QPY file holds {len(circuits)} circuits: save the one you mean alone."
        )
    return circuits[0]


def _read_qiskit(form: str, read: Any) -> Any:
    try:
        return read()
    except (ImportError, CodeError):
        raise
    except Exception as error:  # Qiskit's parsers raise many types, some from other packages.
        raise CodeError(f"The {form} file is malformed: {error or type(error).__name__}") from error


def _read_qasm(text: str) -> Any:
    sizes = re.findall(r"\b(?:[qc]reg\s+\w+|qubit|bit)\s*\[\s*(\d+)", text)
    if sum(map(int, sizes)) > 100 * MAX_CIRCUIT_QUBITS:
        raise CodeError(
            f"The registers are over the limit of {100 * MAX_CIRCUIT_QUBITS:,} bits in all."
        )
    header = re.search(r"^\s*OPENQASM\s+(\d)", text, re.M)
    if header:
        title = content_lines(text[: header.start()])
        text = (
            text
            if any(";" in line for _, line in title)
            else "\n" * text.count("\n", 0, header.start()) + text[header.start() :]
        )
    if header and header[1] == "2":
        qasm2 = import_qiskit("qiskit.qasm2")
        known = qasm_gates.custom_instructions(text)
        return _read_qiskit(
            "OpenQASM 2", lambda: qasm2.loads(text, include_path=(), custom_instructions=known)
        )
    import_qiskit("qiskit_qasm3_import")
    return _read_qiskit("OpenQASM 3", lambda: import_qiskit("qiskit.qasm3").loads(text))


def _read_numpy(data: bytes) -> Any:
    try:
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(member.file_size for member in archive.infolist()) > 8 * MAX_FILE_BYTES:
                    raise CodeError(
                        f"The archive unpacks to over the limit of {MAX_FILE_BYTES >> 17} MiB."
                    )
                if not all(name.endswith(".npy") for name in archive.namelist()):
                    raise CodeError(
                        "This is a zip file or a spreadsheet, not .npz. Export it as CSV."
                    )
        loaded = np.load(io.BytesIO(data), allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return loaded
        arrays = {re.sub("[^a-z]", "", key.lower()): loaded[key] for key in loaded.files}
        if {"format", "shape", "data"} <= arrays.keys():
            import scipy.sparse

            return SparseFile(scipy.sparse.load_npz(io.BytesIO(data)))
    except CodeError:
        raise
    except (ValueError, OSError, EOFError, KeyError, MemoryError, zipfile.BadZipFile) as error:
        cause = (
            "it holds pickled objects, which are never loaded" if "pickle" in str(error) else error
        )
        raise CodeError(
            f"The numpy file cannot be read: {cause}. Save plain integer arrays."
        ) from error
    if {"hx", "hz"} <= arrays.keys():
        return CssFile(arrays["hx"], arrays["hz"])
    if len(loaded.files) != 1:
        raise CodeError(
            f"The archive holds {loaded.files}. It needs one array [X|Z], or hx and hz."
        )
    return next(iter(arrays.values()))
