"""OpenQASM and QPY, through Qiskit's parsers."""

import io
import re
from typing import Any

from qenum.adapters.circuits.program import MAX_CIRCUIT_QUBITS
from qenum.adapters.files.contents import Content
from qenum.adapters.files.text import Text, content_lines
from qenum.codes.errors import CodeError
from qenum.codes.export import import_qiskit


def is_qpy(data: bytes) -> bool:
    return data.startswith(b"QISKIT") and b"\0" in data[:64]


def read_qpy(data: bytes) -> Content:
    circuit = _read_qiskit("QPY", lambda: _only(import_qiskit("qiskit.qpy").load(io.BytesIO(data))))
    return Content(circuit, "a QPY file")


def looks_like_qasm(text: Text, suffix: str) -> bool:
    return suffix in (".qasm", ".qasm3") or bool(
        re.search(r"^[ \t]*OPENQASM\s+\d", text.plain, re.M)
    )


def read_qasm(text: Text) -> Content:
    return Content(_read_qasm(text.plain), "an OpenQASM file")


def custom_instructions(text: str) -> list[Any]:
    """Qiskit's legacy instructions, less those that would replace a gate that the text defines."""
    defined = set(re.findall(r"\bgate\s+(\w+)", re.sub(r"//.*", "", text)))
    legacy = import_qiskit("qiskit.qasm2").LEGACY_CUSTOM_INSTRUCTIONS
    return [instruction for instruction in legacy if instruction.name not in defined]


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
        known = custom_instructions(text)
        return _read_qiskit(
            "OpenQASM 2", lambda: qasm2.loads(text, include_path=(), custom_instructions=known)
        )
    import_qiskit("qiskit_qasm3_import")
    return _read_qiskit("OpenQASM 3", lambda: import_qiskit("qiskit.qasm3").loads(text))
