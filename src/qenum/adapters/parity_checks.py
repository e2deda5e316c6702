"""The parity checks of a classical code: a matrix, or strings of digits."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from qenum.adapters import matrices
from qenum.adapters.paulis import Generators
from qenum.codes.code import Code, check_shape, check_size, classical_code
from qenum.codes.group import Group
from qenum.codes.origin import Origin, counted, symbols
from qenum.runtime.deadline import from_user
from qenum.runtime.errors import CodeError
from qenum.runtime.sdk_types import is_from

_ACCEPTED = "a numpy, scipy or galois matrix, nested lists, or a list of strings such as '1101'"
_PARTED = re.compile(r"[0-9]{1,4}(?:(?:\s*,\s*|\s+)[0-9]{1,4})+|[0-9]")


def code_from_checks(source: Any, n: int | None, q: int) -> Code:
    """Read rows as parity checks. With no rows, `n` gives the length."""
    if hasattr(source, "matrix"):
        source = source.matrix
    field = matrices.field_for(q, source, classical=True)
    if not matrices.is_matrix(source):
        source = _listed_rows(source, n, field.order)
    matrix = matrices.read_matrix(source, field, "The matrix", classical=True)
    count, length = matrix.shape
    check_size(length, classical=True)
    rows = matrices.rows_of(matrix, Group(field, length, (), 1), np.arange(length))
    code = classical_code(field, length, rows)
    rank = f", of rank {length - code.k}," * (length - code.k < count)
    sentence = f"{counted(count, 'row')} of parity checks{rank} on {symbols(length, field.order)}"
    return replace(code, origin=Origin(f"A classical code with {sentence}."))


def _listed_rows(source: Any, n: int | None, q: int) -> Any:
    if isinstance(source, str):
        raise TypeError(
            "Put the checks in a list, such as ['110', '011']. For a file use qenum.load(path)."
        )
    if isinstance(source, matrices.CssPair):
        raise CodeError(
            "‹classical=True› reads one matrix of parity checks, but these are the X and the Z "
            "checks of a CSS code. Give one of them alone, or leave ‹classical=True› out."
        )
    quantum = isinstance(source, Generators) or any(is_from(source, p) for p in ("stim", "qiskit"))
    if quantum or not matrices.gives_rows(source):
        kind = "list of Paulis" if isinstance(source, Generators) else type(source).__name__
        raise CodeError(
            f"‹classical=True› reads parity checks, not a {kind}. Give {_ACCEPTED}; or for a "
            "quantum code leave ‹classical=True› out."
        )
    rows = []
    for index, row in enumerate(from_user(source)):
        rows.append(_digits(row, index, q) if isinstance(row, str) else row)
        if not isinstance(rows[-1], list | tuple | np.ndarray):
            raise CodeError(
                f"‹classical=True› reads parity checks, but row {index} is a {type(row).__name__}. "
                f"Give {_ACCEPTED}."
            )
        check_shape(len(rows), 1, classical=True)
    if not rows and not n:
        raise CodeError("The list of checks is empty. Give ‹n=›, the length of the code.")
    return rows or np.zeros((0, n or 0), np.uint8)


def _digits(text: str, index: int, q: int) -> np.ndarray:
    """Entries may run together only where each is one digit."""
    body = text.strip()
    if _PARTED.fullmatch(body):
        words = re.findall("[0-9]+", body)
        if all(len(word) == 1 or (q > 10 and word[0] != "0") for word in words):
            return np.array(list(map(int, words)))
    elif q < 10 and body.isascii() and body.isdigit():
        return np.frombuffer(body.encode(), np.uint8) - ord("0")
    example = "'1101' or '1 1 0 1'" if q < 10 else "'1 10 0 7', with spaces or commas"
    raise CodeError(
        f"Row {index}, {text[:60]!r}, is not a parity check. With ‹classical=True› write it like "
        f"{example}."
    )
