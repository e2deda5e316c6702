"""Check matrices: numpy, scipy sparse, galois and nested lists."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qenum.codes.code import Code, check_shape, check_size, code_from_rows
from qenum.codes.field import Field, prime_field
from qenum.codes.group import Group
from qenum.codes.sparse import held
from qenum.codes.triangular import Support
from qenum.runtime import costs
from qenum.runtime.deadline import check_time
from qenum.runtime.errors import CodeError, Reason

# An array is read in blocks of rows with about this many entries, so that no one step is long.
_BLOCK_ENTRIES = 2**20


@dataclass(frozen=True)
class CssPair:
    hx: Any
    hz: Any


def is_matrix(source: Any) -> bool:
    if isinstance(source, np.ndarray):
        return source.dtype.kind not in "US" and not any(
            isinstance(v, str) for v in source.flat[:1]
        )
    if isinstance(source, list | tuple):
        return bool(source) and all(isinstance(row, list | tuple | np.ndarray) for row in source)
    return hasattr(source, "tocsr")


def field_for(q: int, *matrices: Any, classical: bool = False) -> Field:
    """A galois array carries its own field, which wins over the default q = 2."""
    rows = [row for m in matrices if isinstance(m, list | tuple) for row in m[:1]]
    orders = {type(m).order for m in (*matrices, *rows) if hasattr(type(m), "irreducible_poly")}
    if len(orders | {q} - {2}) > 1:
        raise CodeError(f"‹q={q}› does not match the matrices' fields, of order {sorted(orders)}.")
    return prime_field(orders.pop() if orders else q, classical)


def _blocks(array: np.ndarray) -> Iterator[slice]:
    step = max(_BLOCK_ENTRIES * len(array) // max(array.size, 1), 1)
    return (slice(start, start + step) for start in range(0, len(array), step))


def _checked(values: np.ndarray, q: int, name: str) -> np.ndarray:
    if values.dtype.kind not in "biufO":
        mend = " For a projector or a state use ‹qenum.operator_enumerators›, or a dense array."
        raise CodeError(
            f"{name} holds {values.dtype} values, but it must hold whole numbers."
            + mend * (values.dtype.kind == "c")
        )
    digits = np.empty(values.shape, np.uint8 if q == 2 else np.uint16)
    for rows in _blocks(values):
        check_time()
        block = values[rows]
        if block.dtype.kind in "fO":
            with np.errstate(invalid="ignore"):
                wrong = ~((block >= 0) & (block < q) & (block % 1 == 0))
        else:
            wrong = (block < 0) | (block >= q)
        if wrong.any():
            raise CodeError(
                f"{name} has the entry {block[wrong][0]}, out of range: entries are whole numbers "
                f"from 0 to {q - 1}. Reduce it modulo {q}, or pass the right ‹q=›."
                + " If the first column numbers the rows, remove it."
                * _starts_counting(values)
            )
        digits[rows] = block
    return digits


def _starts_counting(values: np.ndarray) -> bool:
    firsts = values[:, 0].tolist() if values.ndim == 2 else []
    return len(firsts) > 1 and any(firsts == list(range(s, s + len(firsts))) for s in (0, 1))


def read_matrix(matrix: Any, q: int, name: str, arity: int = 1, classical: bool = False) -> Any:
    """A validated array, or a sparse matrix in CSR form. Each site has `arity` columns."""
    if hasattr(matrix, "tocsr") and matrix.ndim == 2:
        check_shape(matrix.shape[0], matrix.shape[1] // arity, classical)
        matrix = matrix.tocsr(copy=True)
        matrix.sum_duplicates()
        matrix.data = _checked(matrix.data, q, name)
        return matrix
    if isinstance(matrix, list | tuple):
        check_time(costs.LISTED_ENTRY * sum(len(row) for row in matrix if type(row) is list))
    try:
        array = np.asarray(matrix)
    except ValueError:
        raise CodeError(f"{name} has rows that differ in length.") from None
    if array.ndim != 2:
        each = "check" if classical else "generator"
        is_pair = array.ndim == 3 and len(array) == 2 and not classical
        raise CodeError(
            f"{name} must have two dimensions, a row for each {each}, not {array.shape}."
            + " For a pair of Hx and Hz, give ‹qenum.css(hx, hz)›." * is_pair
        )
    check_shape(array.shape[0], array.shape[1] // arity, classical)
    return _checked(array, q, name)


def rows_of(matrix: Any, field: Field, columns: np.ndarray) -> Sequence[int | Support]:
    """Packed rows, or the supports of sparse binary ones, with the columns moved to `columns`."""
    if isinstance(matrix, np.ndarray):
        width, packed = int(columns.max(initial=0)) + 1, []
        for rows in _blocks(matrix):
            check_time()
            spread = np.zeros((len(matrix[rows]), width), matrix.dtype)
            spread[:, columns] = matrix[rows]
            packed += field.pack(spread)
        return packed
    matrix.eliminate_zeros()
    places, starts = columns[matrix.indices].tolist(), matrix.indptr.tolist()
    if field.q == 2:
        return [tuple(sorted(places[a:b])) for a, b in zip(starts, starts[1:])]
    values = matrix.data.tolist()
    return [field.from_entries(zip(places[a:b], values[a:b])) for a, b in zip(starts, starts[1:])]


def odd_width(columns: int) -> str:
    return f"The matrix has an odd number of columns ({columns}), so its rows are not [X|Z]."


def code_from_matrix(source: Any, q: int, gauge: bool) -> Code:
    field = field_for(q, source)
    matrix = read_matrix(source, field.q, "The matrix", 2)
    n, odd = divmod(matrix.shape[1], 2)
    if odd:
        raise Reason.ODD_WIDTH.error(
            f"{odd_width(matrix.shape[1])} For the two check matrices of a CSS code use "
            "‹qenum.css(hx, hz)›, and for a classical code pass ‹classical=True›."
        )
    check_size(n)
    columns = np.arange(2 * n).reshape(n, 2).T.reshape(-1)
    return code_from_rows(field, n, rows_of(matrix, field, columns), gauge=gauge)


def code_from_css(hx: Any, hz: Any, q: int, gauge: bool) -> Code:
    field = field_for(q, hx, hz)
    matrices = {
        axis: read_matrix(matrix, field.q, name)
        for axis, (name, matrix) in enumerate([("hx", hx), ("hz", hz)])
        if matrix is not None and not (isinstance(matrix, list | tuple) and not matrix)
    }
    widths = [matrix.shape[1] for matrix in matrices.values()]
    if len(set(widths)) != 1:
        raise CodeError(
            f"hx and hz need the same number of columns, one for each qubit, not {widths}."
        )
    n = widths[0]
    check_size(n)
    x, z = (
        rows_of(matrices[axis], field, 2 * np.arange(n) + axis) if axis in matrices else []
        for axis in (0, 1)
    )
    try:
        return code_from_rows(field, n, [*x, *z], gauge=gauge)
    except CodeError as error:
        xs, zs = (Group(field, n, held(field, n, 2, rows)) for rows in (x, z))
        first, second = xs.basis().first_clash(zs.basis().rows) or (0, 0)
        raise CodeError(
            f"Row {xs.rows.index(first)} of hx and row {zs.rows.index(second)} of hz "
            f"{'anticommute' if field.q == 2 else 'do not commute'}: hx @ hz.T must be 0 modulo "
            f"{field.q}. For the gauge generators of a subsystem code pass ‹gauge=True›."
        ) from error
