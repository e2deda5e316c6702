"""MacKay's alist format for sparse binary matrices.

The format gives the columns first, but some programs write the rows first, and nothing in a file
shows which. A file that starts with its longer side is taken at its word. Any other may hold more
checks than qubits, be square or be transposed, so both readings are returned.
"""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from qenum.adapters.files.contents import Content, Hints, Matrix
from qenum.adapters.files.text import Line, Text, content_lines, first_lines, passed_over
from qenum.codes import linalg
from qenum.codes.code import check_shape
from qenum.codes.field import prime_field
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError

_NOT_NUMBERS = re.compile(r"[^0-9\s,;]|[0-9]{10}")
_WORD = re.compile(r"[^\s,;]+")
_COLUMNS_FIRST = "the columns come first, as the format has it, although ldpc writes the rows first"
ORIENTATIONS = "columns_first", "rows_first"
_MAX_TITLE_LINES = 40


def _untitled(lines: Iterable[Line]) -> Iterator[Line]:
    lines = iter(lines)
    top = itertools.islice(lines, _MAX_TITLE_LINES)
    below = itertools.dropwhile(lambda line: _NOT_NUMBERS.search(line[1]), top)
    return itertools.chain(below, lines)


def looks_like_alist(text: Text) -> bool:
    """Two sizes, the two largest weights, and then lines of weights that fit them."""
    heads = []
    for _, line in itertools.islice(_untitled(first_lines(text.plain)), 4):
        if _NOT_NUMBERS.search(line):
            return False
        heads.append([int(word) for word in _WORD.findall(line)])
    if len(heads) < 4 or [len(head) for head in heads[:3]] != [2, 2, heads[0][0]]:
        return False
    (first, second), largest, columns, rows = heads
    signs = [len(rows) == second, [max(columns)] == largest[:1], sum(columns) == sum(rows)]
    return any(signs) if first > 2 else all(signs) and max(first, second) > 2


def read_alist(text: Text, hints: Hints) -> list[Content]:
    lines = content_lines(text.plain)
    body = list(_untitled(lines))
    matrix = _matrix(text, body)
    checks, columns = matrix.shape
    per_qubit = 1 if hints.checks_only else 2
    readings = {
        "columns_first": (matrix, _COLUMNS_FIRST),
        "rows_first": (matrix.T, "the file is transposed, with its rows first"),
    }
    if hints.layout in ORIENTATIONS:
        layouts = [hints.layout]
    elif columns == checks:
        layouts = list(ORIENTATIONS)
    elif hints.n is not None:
        layouts = ["rows_first" if checks == per_qubit * hints.n else "columns_first"]
    elif columns > checks:
        layouts = ["columns_first"]
    else:
        # Checks that leave no codeword were not meant, so this is how ldpc saves a code.
        pointless = hints.checks_only and hints.q == 2 and _has_full_rank(matrix.T.tocsr())
        layouts = ["rows_first"] if pointless else list(ORIENTATIONS)
    head = text.plain.split("\n", body[0][0])[: body[0][0] - 1]
    contents = []
    for layout in layouts:
        entries, choice = readings[layout]
        option = (
            f"‹layout={layout!r}›" if columns == checks else f"‹n={entries.shape[1] // per_qubit}›"
        )
        contents.append(
            Content(
                Matrix(entries),
                "an alist file",
                (choice,),
                option=option if len(layouts) > 1 else None,
                layout=layout,
                passed_over=passed_over(lines[: len(lines) - len(body)]),
                prose=tuple(enumerate(head, 1)),
            )
        )
    return contents


def _has_full_rank(matrix: Any) -> bool:
    """Whether the rows of a CSR matrix are independent over GF(2)."""
    rows = [
        sum(1 << column for column in matrix.indices[start:end].tolist())
        for start, end in itertools.pairwise(matrix.indptr)
    ]
    return len(linalg.independent(prime_field(2), rows)) == len(rows)


def _matrix(text: Text, lines: list[Line]) -> Any:
    """The file lists the matrix by columns and by rows, and the two must agree."""
    import scipy.sparse

    for number, line in in_time(lines):
        if _NOT_NUMBERS.search(line):
            raise text.error(number, "must hold whole numbers only, of at most 9 digits.")
    if lines and len(_WORD.findall(lines[0][1])) == 3:
        raise text.error(
            lines[0][0],
            "has a third number, as an alist over GF(q) does. Only binary ones are read: save "
            "the matrix as Matrix Market.",
        )
    words = (word for _, line in lines for word in _WORD.findall(line))
    numbers = np.fromiter(map(int, words), np.int64)
    first, second = (*numbers[:2].tolist(), 0, 0)[:2]
    check_shape(second, first // 2)
    _, by_column, by_row, padded = np.split(numbers, np.cumsum([4, first, second]))
    indices, total = padded[padded > 0] - 1, by_column.sum()
    if total and total == by_row.sum() and len(indices) >= 3 * total:
        raise CodeError(
            "The alist file has more numbers than its lists of indices need, as one with values in "
            "GF(4) has. Only binary ones are read: save the rows as text, and pass ‹layout='gf4'›."
        )
    if not first or len(by_row) != second or not 2 * total == 2 * by_row.sum() == len(indices):
        raise CodeError(
            "The alist file is incomplete: its weights do not match its lists of indices."
        )
    rows, columns = indices[:total], np.repeat(np.arange(first), by_column)
    listed = np.sort(rows * first + columns)
    again = np.sort(np.repeat(np.arange(second), by_row) * first + indices[total:])
    if (indices[total:] >= first).any() or (listed != again).any():
        raise CodeError("The alist file's list by columns and its list by rows disagree.")
    if len(twice := listed[1:][np.diff(listed) == 0]):
        row, column = divmod(int(twice[0]), first)
        raise CodeError(f"The alist file lists row {row + 1} twice in column {column + 1}.")
    return scipy.sparse.coo_array((np.ones(total, np.uint8), (rows, columns)), (second, first))
