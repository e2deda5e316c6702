"""Sparse matrix files: Matrix Market, with QDistRnd's conventions, and alist."""

import io
import itertools
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from qenum.adapters.text import Line, content_lines, line_error
from qenum.codes.code import MAX_QUBITS
from qenum.codes.errors import CodeError

MAX_ROWS = 10 * MAX_QUBITS
_BANNER = re.compile(r"^\s*%%MatrixMarket\s+matrix\s+(\w+)\s+(\w+)\s+([\w-]+)", re.I | re.M)


@dataclass(frozen=True)
class SparseFile:
    """A matrix, with what its file says about it.

    Attributes:
        layout: "xz" or "interleaved", or None if the file leaves it open.
    """

    matrix: Any
    q: int | None = None
    layout: str | None = "xz"
    note: str = ""


def is_matrix_market(text: str) -> bool:
    return "%%matrixmarket" in text[:4000].lower()


def _check_shape(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > 2 * MAX_QUBITS:
        raise CodeError(
            f"The matrix is {rows:,} by {columns:,}, over the limit of {MAX_ROWS:,} rows and "
            f"{MAX_QUBITS:,} qubits."
        )


def read_matrix_market(text: str) -> SparseFile:
    import scipy.io
    import scipy.sparse

    banner = _BANNER.search(text)
    if banner is None:
        raise CodeError(
            "The header must read like '%%MatrixMarket matrix coordinate integer general'."
        )
    form, kind, symmetry = (word.lower() for word in banner.groups())
    start = text.count("\n", 0, banner.end()) + 1
    lines = [
        (n, re.sub(r"[,;\s]+", " ", line).strip()) for n, line in content_lines(text) if n > start
    ]
    if not lines or not re.fullmatch(
        r"\d+ \d+ \d+" if form == "coordinate" else r"\d+ \d+", lines[0][1]
    ):
        raise line_error(lines[0] if lines else (start, banner[0]), "must give the matrix's size.")
    rows, columns, *count = map(int, lines[0][1].split())
    _check_shape(rows, columns)
    expected = count[0] if count else rows * columns
    if expected != len(lines) - 1 and (count or symmetry == "general"):
        raise line_error(lines[0], f"announces {expected} entries, but {len(lines) - 1} follow.")
    numbers = 2 * bool(count) + {"pattern": 0, "complex": 2}.get(kind, 1)
    for line in lines[1:]:
        if (
            not re.fullmatch(r"[+-]?\d[\d.eE+-]*( [+-]?\d[\d.eE+-]*)*", line[1])
            or line[1].count(" ") != numbers - 1
        ):
            raise line_error(line, f"must hold {numbers} numbers.")
    body = dict(lines)
    header = f"%%MatrixMarket matrix {form} {'real' if kind == 'integer' else kind} {symmetry}"
    cleaned = [header, *(body.get(n, "%" * (n < lines[0][0])) for n in range(2, lines[-1][0] + 1))]
    try:
        matrix = scipy.sparse.coo_array(
            scipy.io.mmread(io.BytesIO("\n".join([*cleaned, ""]).encode()))
        )
    except (ValueError, OverflowError) as error:
        raise CodeError(f"The Matrix Market file is malformed. {error}") from error
    field = re.search(r"^%\s*Field:\s*GF\((\d+)(?:\^(\d))?\)", text, re.I | re.M)
    q = int(field[1]) ** int(field[2] or 1) if field else None
    if kind == "complex":
        return SparseFile(scipy.sparse.hstack([matrix.real, matrix.imag]), q)
    declared = re.search(r"^%.*inter(calated|leaved)", text, re.I | re.M)
    return SparseFile(matrix, q, "interleaved" if declared else None)


def _untitled(text: str) -> list[Line]:
    lines = content_lines(text)
    return list(itertools.dropwhile(lambda line: re.search("[A-Za-z]", line[1]), lines))


def read_alist(text: str) -> SparseFile:
    """MacKay's format. It lists the matrix by columns and by rows, and the two must agree."""
    import scipy.sparse

    lines = _untitled(text)
    for line in lines:
        if not re.fullmatch(r"[\d\s,;]+", line[1]):
            raise line_error(line, "must hold whole numbers only.")
    numbers = [int(word) for _, line in lines for word in re.findall(r"\d+", line)]
    first, second = (*numbers, 0, 0)[:2]
    _check_shape(min(first, second), max(first, second))
    degrees = numbers[4 : 4 + first], numbers[4 + first : 4 + first + second]
    indices = np.array([index - 1 for index in numbers[4 + first + second :] if index], np.int64)
    total = sum(degrees[0])
    if (
        not first
        or len(degrees[1]) != second
        or not 2 * total == 2 * sum(degrees[1]) == len(indices)
    ):
        raise CodeError(
            "The alist file is incomplete: its weights do not match its lists of indices."
        )
    owners = [np.repeat(np.arange(len(side)), side) for side in degrees]
    if sorted(zip(owners[0], indices[:total])) != sorted(zip(indices[total:], owners[1])):
        raise CodeError("The alist file's list by columns and its list by rows disagree.")
    matrix = scipy.sparse.coo_array((np.ones(total), (indices[:total], owners[0])), (second, first))
    if first >= second:
        return SparseFile(matrix)
    return SparseFile(
        matrix.T, note=f"The alist file was read as {first} checks by {second} columns."
    )


def looks_like_alist(text: str) -> bool:
    """Two numbers, two numbers, and then as many as the very first."""
    heads = [re.findall(r"[^\s,;]+", line) for _, line in _untitled(text[:400_000])[:3]]
    counts = [len(head) for head in heads]
    return (
        counts[:2] == [2, 2]
        and len(counts) == 3
        and counts[2] > 2
        and heads[0][0] == str(counts[2])
    )
