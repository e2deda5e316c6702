"""Move a table of Paulis through gates. gates.py describes the table's rows."""

import functools
import operator
from typing import Any

from qenum.adapters.circuits.gates import Kind, X, Z
from qenum.adapters.circuits.program import Operation, Pauli


def own_rows(pauli: Pauli) -> list[int]:
    """The rows in which this Pauli has a 1."""
    return [2 * site + part for site, letter in pauli for part in (0, 1) if letter & (X, Z)[part]]


def clashing(table: Any, pauli: Pauli) -> Any:
    """Which of the table's Paulis anticommute with this one, which is not the identity."""
    return functools.reduce(operator.xor, (table[row ^ 1] for row in own_rows(pauli)))


def apply(table: Any, operation: Operation, backwards: bool) -> None:
    """Conjugate the table, an array of rows, in place. Other operations than gates do nothing."""
    if operation.gate is not None:
        rows = operation.rows
        sources = operation.gate.backwards if backwards else operation.gate.forwards
        # A sum from 0 is a copy, which the assignments below cannot change.
        changed = [
            (rows[row], functools.reduce(operator.xor, (table[rows[s]] for s in summed), 0))
            for row, summed in enumerate(sources)
            if summed != (row,)
        ]
        for row, value in changed:
            table[row] = value
    elif operation.kind is Kind.ROTATION and operation.paulis[0]:
        turned = clashing(table, operation.paulis[0]) ^ 0
        for row in own_rows(operation.paulis[0]):
            table[row] ^= turned
