"""Dense operators and states, from numpy, sympy or Qiskit."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from qenum.algebra.balls import EPSILON
from qenum.algebra.codewords import Codewords
from qenum.algebra.dense import tidy_array
from qenum.algebra.scalars import divide, is_float, tidy
from qenum.codes.extension import galois_kinds
from qenum.lego.lego import Lego
from qenum.runtime.deadline import check_time, in_time
from qenum.runtime.errors import CodeError
from qenum.runtime.sdk_types import is_from

_QISKIT_TYPES = "Statevector", "DensityMatrix", "Operator", "SparsePauliOp"
# A product of large matrices takes seconds, so it is made this many rows at a time.
_BLOCK_ROWS = 128
_TOLERANCE = 1e-10


def is_dense_type(source: Any) -> bool:
    """Whether the type can only be a dense state or operator, never a check matrix."""
    return is_from(source, "qiskit", *_QISKIT_TYPES[:3]) or is_from(source, "sympy", "MatrixBase")


def leg_count(dimension: int, q: int) -> int:
    """The n for which the dimension is q^n."""
    n = round(math.log(max(dimension, 1), q))
    if n < 1 or q**n != dimension:
        raise CodeError(
            f"The dimension {dimension} is not a power of q = {q}. Pass the right ‹q=›."
        )
    return n


def as_array(source: Any, q: int, check_legs: Callable[[int], None]) -> np.ndarray:
    """Complex numbers, or exact ones for sympy input, with leg 0 as the leftmost factor."""
    for kind in galois_kinds(source):
        raise CodeError(
            f"A galois array holds elements of GF({kind.order}), but an operator or a state holds "
            "complex numbers. For a matrix of checks use ‹qenum.enumerators›."
        )
    if is_from(source, "qiskit", *_QISKIT_TYPES):
        dimensions = source.dims() if hasattr(source, "dims") else source.output_dims()
        if set(dimensions) != {q}:
            raise CodeError(
                f"The Qiskit object has subsystems of dimensions {dimensions}, but ‹q={q}›."
            )
        if not is_from(source, "qiskit", "Statevector"):
            check_legs(len(dimensions))
        if is_from(source, "qiskit", "SparsePauliOp"):
            source = source.apply_layout(list(range(len(dimensions)))[::-1]).to_matrix()
        else:
            source = source.reverse_qargs().data
    elif hasattr(source, "toarray"):
        check_legs(leg_count(source.shape[0], q))
        source = source.toarray()
    elif (
        isinstance(source, list | tuple)
        and source
        and all(hasattr(v, "shape") or is_dense_type(v) for v in source)
    ):
        source = [_vector(as_array(v, q, check_legs)) if np.ndim(v) else v for v in source]
    elif is_from(source, "sympy", "MatrixBase"):
        source = np.array(source.tolist(), object)
    try:
        array = np.asarray(source)
        if array.dtype == object and all(
            isinstance(v, int | Fraction) or hasattr(v, "is_number") for v in array.flat
        ):
            if any(
                getattr(v, "is_finite", True) is False or v != v or str(v) == "nan"
                for v in array.flat
            ):
                raise CodeError("The operator holds NaN or an infinity.")
            if symbol := next(
                (s for v in array.flat for s in getattr(v, "free_symbols", ())), None
            ):
                raise CodeError(f"The operator holds the symbol {symbol}. Put in a number for it.")
            array = tidy_array(array)
            if not any(map(is_float, array.flat)):
                return array
        array = array.astype(complex, copy=False)
    except CodeError:
        raise
    except (TypeError, ValueError) as error:
        raise TypeError(
            "An operator must be a numpy or sympy matrix, a state vector, a list of codewords, or "
            f"one of Qiskit's {', '.join(_QISKIT_TYPES)}; not this {type(source).__name__}."
        ) from error
    if not np.isfinite(array).all():
        raise CodeError("The operator holds NaN or an infinity.")
    return array


def _vector(array: np.ndarray) -> np.ndarray:
    if array.ndim == 2 and array.shape[0] == array.shape[1] > 1:
        raise CodeError(
            "A list holds codewords, but this one has a square matrix. Give an operator alone, "
            "generators as Pauli strings, or each codeword as a vector."
        )
    return array.reshape(-1)


def as_operator(
    source: Any, q: int, check_legs: Callable[[int], None], name: str = "m1"
) -> np.ndarray | Codewords:
    """A Hermitian operator. A vector gives |ψ><ψ|, and several the projector on their span.

    Vectors of floats stay vectors. `check_legs` is called before any matrix is built.
    """
    array = as_array(source, q, check_legs)
    if array.ndim == 0 or array.ndim > 2 or array.size == 0:
        raise CodeError(f"{name} has shape {array.shape}, but it must be a matrix or a vector.")
    listed = isinstance(source, list | tuple)
    if (
        array.ndim == 2
        and 1 not in array.shape
        and array.shape[0] != array.shape[1]
        and not (listed and len(array) < array.shape[1])
    ):
        raise CodeError(
            f"{name} has shape {array.shape}, but an operator is square. For a code, pass a list "
            "of its codewords."
        )
    n = leg_count(max(array.shape), q)
    is_vector = array.ndim == 1 or (1 in array.shape and not listed)
    is_list = not is_vector and array.shape[0] != array.shape[1]
    if (is_vector or is_list) and array.dtype != object:
        return Codewords(array.reshape(1, -1)) if is_vector else _orthonormal(array)
    check_legs(n)
    if is_vector or is_list:
        return _outer(array.reshape(-1)) if is_vector else _exact_projector(array)
    if not _equal(array, array.conj().T):
        raise CodeError(
            f"{name} is not Hermitian. The enumerators are defined for Hermitian operators."
        )
    return array


def _tidied(array: np.ndarray) -> np.ndarray:
    return tidy_array(array) if array.dtype == object else array


def _outer(vector: np.ndarray) -> np.ndarray:
    return _tidied(np.outer(vector, vector.conj()))


def _dependent(index: int) -> CodeError:
    return CodeError(f"Codeword {index} is zero or a combination of those before it. Leave it out.")


def _exact_projector(codewords: np.ndarray) -> np.ndarray:
    """Gram-Schmidt without square roots."""
    projector = np.zeros((codewords.shape[1],) * 2, object)
    for index, word in enumerate(codewords):
        check_time()
        rest = tidy_array(word - projector @ word)
        if (norm := tidy(rest.conj() @ rest)) == 0:
            raise _dependent(index)
        projector = tidy_array(projector + _outer(rest) * divide(1, norm))
    return projector


def _orthonormal(codewords: np.ndarray) -> Codewords:
    """Q from W = Q R. Its span is off by the residual over R's least singular value."""
    count = len(codewords)
    lengths = np.linalg.norm(codewords, axis=1)
    columns = codewords.T / np.where(lengths, lengths, 1)
    check_time()
    basis, triangle = np.linalg.qr(columns)
    if (lost := np.flatnonzero(abs(np.diag(triangle)) ** 2 < _TOLERANCE)).size:
        raise _dependent(lost[0])
    check_time()
    residual = np.linalg.norm(basis @ triangle - columns) / count**0.5
    residual += EPSILON * (count + 4) * count**0.5
    least = np.linalg.svd(triangle, compute_uv=False)[-1]
    return Codewords(np.ascontiguousarray(basis.T), float(2 * residual / least + _skew(basis)))


def _skew(columns: np.ndarray) -> float:
    """A bound on the share of their norm by which the columns miss orthonormal ones."""
    length, count = columns.shape
    gap = np.linalg.norm(columns.conj().T @ columns - np.eye(count))
    return float(gap / count**0.5 + EPSILON * (length + 2) * count**0.5)


def codewords_of(lego: Lego) -> Codewords | None:
    """Those of a lego of floats, if it is a multiple of an isometry."""
    size = lego.q**lego.n
    if lego.is_exact or set(lego.dims[: lego.n]) != {lego.q} or math.prod(lego.dims) > size**2:
        return None
    return columns_as_codewords(lego.scaled().reshape(size, -1))


def columns_as_codewords(columns: np.ndarray) -> Codewords | None:
    """None unless they are a multiple of an isometry."""
    columns = columns / np.linalg.norm(columns) * columns.shape[1] ** 0.5
    skew = _skew(columns)
    return Codewords(np.ascontiguousarray(columns.T), skew) if skew < _TOLERANCE else None


def _equal(left: np.ndarray, right: np.ndarray) -> bool:
    if left.dtype == object:
        return not any(tidy_array(left - right).flat)
    scale = max(np.abs(block).max() for block in np.array_split(left, min(len(left), 64)))
    blocks = zip(*(np.array_split(side, min(len(left), 64)) for side in (left, right)))
    return all(np.abs(a - b).max() <= _TOLERANCE * scale for a, b in in_time(blocks))


def _projector_defect(matrix: np.ndarray | Codewords) -> float | None:
    """About the share of its norm by which it misses a multiple of a projector. None if far."""
    if isinstance(matrix, Codewords):
        return 0.0 if matrix.rows.any() else None
    if matrix.dtype != object:
        matrix = matrix / (abs(matrix).max() or 1)  # Its sixth power must fit in a float.
    square = np.empty_like(matrix)
    for start in range(0, len(matrix), _BLOCK_ROWS):
        check_time()
        square[start : start + _BLOCK_ROWS] = _tidied(matrix[start : start + _BLOCK_ROWS] @ matrix)
    trace = tidy(np.trace(matrix) if matrix.dtype == object else float(np.trace(matrix).real))
    left, right = _tidied(square * trace), _tidied(matrix * np.trace(square))
    if trace == 0 or not _equal(left, right):
        return None
    if matrix.dtype == object:
        return 0.0
    check_time()
    left -= right
    skew = np.linalg.norm(matrix - matrix.conj().T) / np.linalg.norm(matrix)
    return float(2 * np.linalg.norm(left) / np.linalg.norm(right) + skew)


def projector_rank(matrix: np.ndarray | Codewords) -> int | None:
    """The rank of a multiple of a projector, which is Tr(M)² / Tr(M²). None for another matrix."""
    if _projector_defect(matrix) is None:
        return None
    if isinstance(matrix, Codewords):
        return len(matrix.rows)
    ratio = np.trace(matrix) ** 2 / (matrix * matrix.T).sum()
    return round(abs(complex(tidy(ratio) if matrix.dtype == object else ratio)))


def require_projector(matrix: np.ndarray | Codewords, cause: str) -> float:
    """Any positive multiple of a projector will do. Returns the share by which it misses one."""
    if (defect := _projector_defect(matrix)) is None:
        raise CodeError(f"{cause}, so it is no code and has no distance.")
    return defect
