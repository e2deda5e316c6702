"""Check matrices: numpy, scipy sparse, galois and nested lists."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qenum.codes.code import Code, check_shape, check_size, code_from_rows
from qenum.codes.extension import coefficients_in, finite_field, galois_kinds
from qenum.codes.field import Field
from qenum.codes.group import Group
from qenum.codes.sparse import held
from qenum.codes.triangular import Support
from qenum.runtime import costs
from qenum.runtime.deadline import check_time, in_time
from qenum.runtime.errors import CodeError, Reason
from qenum.runtime.sdk_types import is_from

# An array is read in blocks of rows with about this many entries, so that no one step is long.
_BLOCK_ENTRIES = 2**20


@dataclass(frozen=True)
class CssPair:
    hx: Any
    hz: Any


class _Elements(np.ndarray):
    """A matrix that carries its field, as a galois array does."""

    field: Field

    def __array_finalize__(self, parent: Any) -> None:
        if isinstance(parent, _Elements):
            self.field = parent.field


def over(field: Field, matrix: Any) -> np.ndarray:
    """The matrix as a source whose entries are elements of this field."""
    elements = read_matrix(matrix, field, "The matrix").view(_Elements)
    elements.field = field
    return elements


def is_matrix(source: Any) -> bool:
    if isinstance(source, np.ndarray):
        return source.dtype.kind not in "US" and not any(
            isinstance(v, str) for v in source.flat[:1]
        )
    if isinstance(source, list | tuple):
        return bool(source) and all(isinstance(row, list | tuple | np.ndarray) for row in source)
    return hasattr(source, "tocsr")


def gives_rows(source: Any) -> bool:
    """Whether iterating over it gives its rows. A mapping or a data frame gives its headings."""
    has_headings = isinstance(source, Mapping) or hasattr(source, "columns")
    return isinstance(source, Iterable) and not isinstance(source, bytes) and not has_headings


def field_for(q: int, *matrices: Any, classical: bool = False) -> Field:
    """A galois array carries its own field, which wins over the default q = 2."""
    fields = {_galois_field(kind, classical) for kind in galois_kinds(*matrices)}
    fields |= {each.field for each in matrices if isinstance(each, _Elements)}
    if len(fields) > 1:
        names = " and over ".join(sorted(field.name for field in fields))
        raise CodeError(f"The matrices are over {names}. Write them all in one field.")
    field = fields.pop() if fields else finite_field(q, classical=classical)
    if q not in (2, field.order):
        raise CodeError(f"‹q={q}› does not match the matrix, which is over {field.name}.")
    return field


def field_modulo(q: int, polynomial: str) -> Field:
    """GF(q) with a polynomial that is written like "x^3 + x + 1"."""
    conway = finite_field(q)
    if not (coefficients := coefficients_in("".join(polynomial.split()), conway.degree)):
        raise CodeError(
            f"{polynomial[:40]!r} is no polynomial of degree {conway.degree}. Write it like "
            f"{conway.polynomial!r}."
        )
    return finite_field(q, coefficients)


def _galois_field(kind: Any, classical: bool) -> Field:
    return finite_field(kind.order, kind.irreducible_poly.coeffs.tolist()[::-1], classical)


def check_elements(field: Field, values: Any, name: str) -> None:
    """Over GF(p^m) no number can be taken modulo q, and no other polynomial can be ignored."""
    if not field.polynomial:
        return
    if hasattr(type(values), "irreducible_poly") and _galois_field(type(values), True) is not field:
        raise CodeError(f"{name} is over another field than the code, which is over {field.name}.")
    _checked(np.asarray(values), field, name)


def _blocks(array: np.ndarray) -> Iterator[slice]:
    step = max(_BLOCK_ENTRIES * len(array) // max(array.size, 1), 1)
    return (slice(start, start + step) for start in range(0, len(array), step))


def _checked(values: np.ndarray, field: Field, name: str) -> np.ndarray:
    q = field.order
    if values.dtype.kind not in "biufO":
        cause = f"{name} holds {values.dtype} values, but it must hold whole numbers."
        if values.dtype.kind == "c":
            cause += " For a projector or a state use ‹qenum.operator_enumerators›."
        raise CodeError(cause)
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
            fix = f"Reduce it modulo {q}"
            if field.polynomial:
                fix = f"Write the coefficients in base {field.q}, so that -1 is {field.q - 1}"
            if _starts_counting(values):
                fix = f"If the first column numbers the rows, remove it. {fix}"
            raise CodeError(
                f"{name} has the entry {block[wrong][0]}, out of range: entries are whole numbers "
                f"from 0 to {q - 1}. {fix}, or pass the right ‹q=›."
            )
        digits[rows] = block
    return digits


def _starts_counting(values: np.ndarray) -> bool:
    firsts = values[:, 0].tolist() if values.ndim == 2 else []
    return len(firsts) > 1 and any(firsts == list(range(s, s + len(firsts))) for s in (0, 1))


def read_matrix(
    matrix: Any, field: Field, name: str, arity: int = 1, classical: bool = False
) -> Any:
    """A validated array, or a sparse matrix in CSR form. Each site has `arity` columns."""
    if hasattr(matrix, "tocsr") and matrix.ndim == 2:
        check_shape(matrix.shape[0], matrix.shape[1] // arity, classical)
        if field.polynomial:
            return _checked(_without_sums(matrix, name), field, name)
        matrix = matrix.tocsr(copy=True)
        matrix.sum_duplicates()
        matrix.data = _checked(matrix.data, field, name)
        return matrix
    if is_from(matrix, "numpy", "MaskedArray") and matrix.mask.any():
        raise CodeError(f"{name} has masked entries. Say what they are, as with .filled(0).")
    if isinstance(matrix, list | tuple):
        check_time(costs.LISTED_ENTRY * sum(len(row) for row in matrix if type(row) is list))
    try:
        array = np.asarray(matrix)
    except ValueError:
        raise CodeError(f"{name} has rows that differ in length.") from None
    if array.ndim != 2 and hasattr(matrix, "matrix"):
        kind = type(matrix).__name__
        raise CodeError(f"{name} is a {kind}, not a matrix. Give its checks, as code.matrix.")
    if array.ndim != 2:
        each = "check" if classical else "generator"
        cause = f"{name} must have two dimensions, a row for each {each}, not {array.shape}."
        if array.ndim == 3 and len(array) == 2 and not classical:
            cause += " For a pair of Hx and Hz, give ‹qenum.css(hx, hz)›."
        raise CodeError(cause)
    check_shape(array.shape[0], array.shape[1] // arity, classical)
    return _checked(array, field, name)


def _without_sums(matrix: Any, name: str) -> np.ndarray:
    """scipy adds repeated entries as integers, which is not the sum in GF(p^m)."""
    listed = matrix.tocoo()
    if len(set(zip(listed.row.tolist(), listed.col.tolist()))) < listed.nnz:
        raise CodeError(f"{name} gives an entry twice. Give each once.")
    return listed.toarray()


def _multiples(matrix: np.ndarray, field: Field, columns: np.ndarray, sites: Group) -> list[int]:
    """Each row over GF(p^m) as m rows over GF(p)."""
    rows: list[int] = []
    products = np.array([field.times(field.q**power) for power in range(field.degree)])
    for row in in_time(matrix):
        spread = np.zeros((field.degree, sites.n * sites.arity), np.int64)
        spread[:, columns] = products[:, row]
        rows += sites.with_symbols(spread.reshape(-1, sites.n, sites.arity)).rows
    return rows


def rows_of(matrix: Any, sites: Group, columns: np.ndarray) -> Sequence[int | Support]:
    """Packed rows, or the supports of sparse binary ones, with the columns moved to `columns`."""
    if (field := sites.field).polynomial:
        return _multiples(matrix, field, columns, sites)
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
    matrix = read_matrix(source, field, "The matrix", 2)
    n, odd = divmod(matrix.shape[1], 2)
    if odd:
        raise Reason.ODD_WIDTH.error(
            f"{odd_width(matrix.shape[1])} For the two check matrices of a CSS code use "
            "‹qenum.css(hx, hz)›, and for a classical code pass ‹classical=True›."
        )
    check_size(n)
    columns = np.arange(2 * n).reshape(n, 2).T.reshape(-1)
    return code_from_rows(field, n, rows_of(matrix, Group(field, n, ()), columns), gauge=gauge)


def code_from_css(hx: Any, hz: Any, q: int, gauge: bool) -> Code:
    field = field_for(q, hx, hz)
    matrices = {
        axis: read_matrix(matrix, field, name)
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
        rows_of(matrices[axis], Group(field, n, ()), 2 * np.arange(n) + axis)
        if axis in matrices
        else []
        for axis in (0, 1)
    )
    try:
        return code_from_rows(field, n, [*x, *z], gauge=gauge)
    except CodeError as error:
        xs, zs = (Group(field, n, held(field, n, 2, rows)) for rows in (x, z))
        first, second = xs.basis().first_clash(zs.basis().rows) or (0, 0)
        where = f"in {field.name}" if field.polynomial else f"modulo {field.q}"
        first, second = xs.rows.index(first) // field.degree, zs.rows.index(second) // field.degree
        raise CodeError(
            f"Row {first} of hx and row {second} of hz "
            f"{'anticommute' if field.order == 2 else 'do not commute'}: hx @ hz.T must be 0 "
            f"{where}. For the gauge generators of a subsystem code pass ‹gauge=True›."
        ) from error
