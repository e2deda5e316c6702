"""Which of Qiskit's gates an OpenQASM 2 program may use without defining them."""

import re
from typing import Any

from qenum.codes.export import import_qiskit


def custom_instructions(text: str) -> list[Any]:
    """Qiskit's legacy instructions, less those that would replace a gate that the text defines."""
    defined = set(re.findall(r"\bgate\s+(\w+)", re.sub(r"//.*", "", text)))
    legacy = import_qiskit("qiskit.qasm2").LEGACY_CUSTOM_INSTRUCTIONS
    return [instruction for instruction in legacy if instruction.name not in defined]
