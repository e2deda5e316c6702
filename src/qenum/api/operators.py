"""`operator_enumerators` and `operator_distance`."""

import math
from typing import overload

import numpy as np

from qenum.adapters import operators
from qenum.algebra import dense
from qenum.algebra.basis import error_basis, pauli_basis
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.literals import Normalization
from qenum.algebra.pair import Enumerators, check_normalization
from qenum.algebra.tensor import TensorEnumerator
from qenum.algebra.weights import weighting_of
from qenum.api.hints import Basis, Dense, Indices, Kinds
from qenum.distances.dense_distance import FLOAT_TOLERANCE, distance_from
from qenum.distances.result import Distance
from qenum.runtime import machine
from qenum.runtime.errors import CodeError, distinct_indices, whole_number


@overload
def operator_enumerators(  # type: ignore[overload-overlap]
    m1: "Dense",
    m2: "Dense | None" = ...,
    *,
    kind: "Kinds" = ...,
    open_legs: tuple[()] = ...,
    q: int = ...,
    basis: "Basis | None" = ...,
    normalization: Normalization = ...,
    memory_limit: float | str | None = ...,
) -> Enumerators: ...


# With open legs, A and B are tensors.
@overload
def operator_enumerators(
    m1: "Dense",
    m2: "Dense | None" = ...,
    *,
    kind: "Kinds" = ...,
    open_legs: "Indices",
    q: int = ...,
    basis: "Basis | None" = ...,
    normalization: Normalization = ...,
    memory_limit: float | str | None = ...,
) -> "Enumerators[TensorEnumerator]": ...


def operator_enumerators(
    m1: "Dense",
    m2: "Dense | None" = None,
    *,
    kind: "Kinds" = "scalar",
    open_legs: "Indices" = (),
    q: int = 2,
    basis: "Basis | None" = None,
    normalization: Normalization = "trace",
    memory_limit: float | str | None = None,
) -> "Enumerators[Enumerator] | Enumerators[TensorEnumerator]":
    """The enumerators of two Hermitian operators, by the paper's definitions.

    Args:
        m1: A numpy or sympy matrix, whose leftmost Kronecker factor is leg 0; a state vector; a
            list of codewords; or a Qiskit `Statevector`, `DensityMatrix`, `Operator` or
            `SparsePauliOp`. sympy input gives exact output.
        m2: The second operator; `m1` by default.
        kind: "scalar", "double", "refined", "complete", a `WeightFunction`, or one for each leg.
        open_legs: Legs to leave open, which makes A and B tensor enumerators.
        q: The dimension of each leg, prime or not.
        basis: An error basis, as a list or a dictionary of q² matrices; the Paulis by default.
        normalization: "trace" for the paper's definition, or "counts" for A_0 = B_0 = 1.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.

    Returns:
        A and B, with the checks that were run on them.

    Raises:
        CodeError: An operator is not Hermitian, has the wrong size or holds NaN, or `basis` is no
            error basis.
        TooCostlyError: The result is too large to hold.

    Example:
        >>> import sympy
        >>> list(operator_enumerators(sympy.Matrix([1, 0, 0, 1]) / sympy.sqrt(2)).A)
        [1, 0, 3]
    """
    check_normalization(normalization)
    q, memory = whole_number(q, "q", 2), machine.parse_memory(memory_limit)
    letters = error_basis(basis, q)

    def check_legs(n: int, exact: bool = False) -> None:
        dense.check_dense_cost(
            n, q, len(distinct_indices(open_legs, n, "open_legs")), exact, memory
        )

    first = operators.as_operator(m1, q, check_legs)
    second = first if m2 is None else operators.as_operator(m2, q, check_legs, "m2")
    if first.shape != second.shape:
        raise CodeError(f"m1 and m2 must have the same size, not {len(first)} and {len(second)}.")
    exact = first.dtype == second.dtype == object and letters.matrices(True).dtype.kind in "Oi"
    if not exact:
        first = first.astype(complex, copy=False)
        second = first if m2 is None else second.astype(complex, copy=False)
    n = operators.leg_count(len(first), q)
    check_legs(n, exact)
    legs = distinct_indices(open_legs, n, "open_legs")
    return dense.dense_enumerators(
        first, second, weighting_of(kind, letters, n), legs, normalization
    )


def operator_distance(
    code: "Dense",
    *,
    q: int = 2,
    tolerance: float = FLOAT_TOLERANCE,
    memory_limit: float | str | None = None,
) -> Distance:
    """The distance of any code, additive or not, given as a projector or a list of codewords.

    It is the first weight w at which B_w exceeds A_w, both normalised to A_0 = B_0 = 1.

    Args:
        code: A projector or its codewords, in any form that `operator_enumerators` takes.
        q: The dimension of each leg, prime or not.
        tolerance: Floats differ when the gap is over `tolerance * max(1, A_w)`, and over the bound
            on its rounding. sympy input is compared exactly.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.

    Returns:
        The distance, without a witness. It is bounds if rounding leaves a weight undecided.

    Raises:
        CodeError: The operator is no projector, or A and B differ at no weight.
        TooCostlyError: The operator is over the memory limit.

    Example:
        >>> operator_distance([[1, 0, 0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0, 0, 1]]).value
        1
    """
    if not 0 <= tolerance < math.inf:
        raise CodeError(f"tolerance must be a number from 0 up, not {tolerance!r}.")
    memory = machine.parse_memory(memory_limit)
    return distance_from(projector_enumerators(code, q, memory), tolerance)


def read_dense(source: Dense, q: int, memory: int, name: str) -> np.ndarray:
    """A Hermitian matrix, which is refused before it is built if its enumerators cannot fit."""
    q = whole_number(q, "q", 2)
    return operators.as_operator(
        source, q, lambda n: dense.check_dense_cost(n, q, 0, False, memory), name
    )


def projector_enumerators(code: Dense, q: int, memory: int) -> Enumerators:
    """The scalar A and B of an operator, which is refused unless it is a code."""
    q = whole_number(q, "q", 2)
    matrix = read_dense(code, q, memory, "The code")
    defect = operators.require_projector(matrix, "The operator is not a projector")
    n = operators.leg_count(len(matrix), q)
    dense.check_dense_cost(n, q, 0, matrix.dtype == object, memory)
    weighting = weighting_of("scalar", pauli_basis(q), n)
    return dense.dense_enumerators(matrix, matrix, weighting, (), "counts", defect)
