"""What `--hint` holds: a witness of a code as text, or a file with that of a circuit."""

import re
from typing import Any, BinaryIO

from qenum.adapters.experiments import is_circuit
from qenum.adapters.fault_files import read_fault_file
from qenum.runtime.errors import CodeError

FOR_FAULTS = "For faults, --hint names a .dem file with one error for each of them."
_ROW = re.compile(r"[\[(]?(?=.*\d)[-\d\s,|]*[\])]?")


def typed_witness(text: str) -> str | list[int]:
    """A Pauli string, or a row whose entries are separated, or else are one digit each."""
    if not _ROW.fullmatch(text := text.strip()):
        return text
    is_separated = re.search(r"\d[\s,]+-?\d", text)
    entries = re.findall(r"-?\d+" if is_separated else r"-?\d", text)
    if max(map(len, entries)) > 9:
        raise CodeError("The hint has an entry of over nine digits. Separate all entries, or none.")
    return list(map(int, entries))


def witness_in(file: BinaryIO) -> Any:
    """The error model that lists a witness's faults."""
    if is_circuit((read := read_fault_file(file)).source):
        raise CodeError(FOR_FAULTS)
    return read.source
