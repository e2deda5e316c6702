"""`operator_enumerators` and `operator_distance`."""

import math
from dataclasses import replace
from functools import partial
from typing import overload

import numpy as np

from qenum.adapters import operators
from qenum.algebra import dense
from qenum.algebra.basis import error_basis
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.literals import Normalization
from qenum.algebra.pair import Enumerators, check_normalization
from qenum.algebra.pair_weights import weigh_pairs
from qenum.algebra.tensor import TensorEnumerator
from qenum.algebra.weights import weighting_of
from qenum.api.hints import Basis, Dense, Executor, Indices, Kinds, Path
from qenum.api.options import DAY, Limits
from qenum.distances.dense_distance import FLOAT_TOLERANCE, distance_from
from qenum.distances.result import Distance
from qenum.enumeration.operator_plan import OperatorPlan
from qenum.enumeration.pieces import Query
from qenum.enumeration.plan import Plan
from qenum.runtime.checkpoint import digest
from qenum.runtime.errors import CodeError, distinct_indices, whole_number
from qenum.runtime.tasks import Resources
from qenum.runtime.warn import warn_of_unused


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
    time_limit: float | None = ...,
    threads: int | None = ...,
    memory_limit: float | str | None = ...,
    progress: bool | None = ...,
    executor: "Executor | None" = ...,
    checkpoint: "Path | None" = ...,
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
    time_limit: float | None = ...,
    threads: int | None = ...,
    memory_limit: float | str | None = ...,
    progress: bool | None = ...,
    executor: "Executor | None" = ...,
    checkpoint: "Path | None" = ...,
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
    time_limit: float | None = DAY,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    executor: "Executor | None" = None,
    checkpoint: "Path | None" = None,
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
        time_limit: Refuse a job that is estimated to take more seconds than this. A limit of
            under a day also stops one that runs over.
        threads: The number of threads; all cores by default.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.
        progress: Whether to show a progress bar; by default, for long work on a terminal.
        executor: For codewords, a `concurrent.futures` executor or a Dask client.
        checkpoint: For codewords, a file from which a killed run resumes.

    Returns:
        A and B, with the checks that were run on them.

    Raises:
        CodeError: An operator is not Hermitian, has the wrong size or holds NaN, or `basis` is no
            error basis.
        TooCostlyError: The job is over the time or memory limit.

    Example:
        >>> import sympy
        >>> list(operator_enumerators(sympy.Matrix([1, 0, 0, 1]) / sympy.sqrt(2)).A)
        [1, 0, 3]
    """
    check_normalization(normalization)
    limits = Limits.of(time_limit, threads, memory_limit, progress, executor, checkpoint)

    def work() -> Enumerators:
        planned = plan_operators(m1, m2, kind, open_legs, q, basis, limits.resources)
        return run_operators(planned, normalization, limits)

    return limits.stopping(work)


def operator_distance(
    code: "Dense",
    *,
    q: int = 2,
    tolerance: float = FLOAT_TOLERANCE,
    time_limit: float | None = DAY,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    executor: "Executor | None" = None,
    checkpoint: "Path | None" = None,
) -> Distance:
    """The distance of any code, additive or not, given as a projector or a list of codewords.

    It is the first weight w at which B_w exceeds A_w, both normalised to A_0 = B_0 = 1.

    Args:
        code: A projector or its codewords, in any form that `operator_enumerators` takes.
        q: The dimension of each leg, prime or not.
        tolerance: Floats differ when the gap is over `tolerance * max(1, A_w)`, and over the bound
            on its rounding. sympy input is compared exactly.
        time_limit: Refuse a job that is estimated to take more seconds than this. A limit of
            under a day also stops one that runs over.
        threads: The number of threads; all cores by default.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.
        progress: Whether to show a progress bar; by default, for long work on a terminal.
        executor: For codewords, a `concurrent.futures` executor or a Dask client.
        checkpoint: For codewords, a file from which a killed run resumes.

    Returns:
        The distance, without a witness. It is bounds if rounding leaves a weight undecided.

    Raises:
        CodeError: The operator is no projector, or A and B differ at no weight.
        TooCostlyError: The job is over the time or memory limit.

    Example:
        >>> operator_distance([[1, 0, 0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0, 0, 1]]).value
        1
    """
    if not 0 <= tolerance < math.inf:
        raise CodeError(f"tolerance must be a number from 0 up, not {tolerance!r}.")
    limits = Limits.of(time_limit, threads, memory_limit, progress, executor, checkpoint)
    return distance_from(limits.stopping(lambda: projector_enumerators(code, q, limits)), tolerance)


def plan_operators(
    m1: Dense,
    m2: Dense | None,
    kind: Kinds,
    open_legs: Indices,
    q: int,
    basis: Basis | None,
    resources: Resources,
    name: str = "m1",
) -> OperatorPlan:
    """Read the operators. A matrix is refused before it is built if its enumerators cannot fit."""
    q = whole_number(q, "q", 2)
    letters = error_basis(basis, q)

    def check_legs(n: int) -> None:
        count = len(distinct_indices(open_legs, n, "open_legs"))
        dense.check_dense_cost(n, q, count, False, resources.memory)

    found = [operators.as_operator(m1, q, check_legs, name)]
    found += [] if m2 is None else [operators.as_operator(m2, q, check_legs, "m2")]
    if len(found[0]) != len(found[-1]):
        raise CodeError(
            f"m1 and m2 must have the same size, not {len(found[0])} and {len(found[-1])}."
        )
    exact = all(isinstance(each, np.ndarray) and each.dtype == object for each in found)
    if not (exact and letters.matrices(True).dtype.kind in "Oi"):
        found = [m.astype(complex, copy=False) if isinstance(m, np.ndarray) else m for m in found]
    n = operators.leg_count(len(found[0]), q)
    legs = distinct_indices(open_legs, n, "open_legs")
    return OperatorPlan.of(found, Query(weighting_of(kind, letters, n), legs), resources)


def require_affordable(planned: Plan, limits: Limits) -> None:
    """A job that has begun may have little left, and loses nothing if it is stopped."""
    goes_on = planned.resources.has_begun and limits.seconds < DAY
    planned.require_affordable(math.inf if goes_on else limits.seconds)


def run_operators(planned: OperatorPlan, normalization: str, limits: Limits) -> Enumerators:
    # Codewords that are quicker as a matrix leave these options idle, by no fault of the caller.
    if replace(planned, as_matrix=False).routes:
        planned = replace(planned, resources=limits.saving(partial(digest, planned.operators)))
    else:
        unused = {"executor": limits.resources.executor, "checkpoint": limits.checkpoint}
        warn_of_unused("a dense operator that is held as a matrix", **unused)
    require_affordable(planned, limits)
    return weigh_pairs(planned.run(normalization))


def projector_enumerators(code: Dense, q: int, limits: Limits) -> Enumerators:
    """The scalar A and B of an operator, which is refused unless it is a code."""
    planned = plan_operators(code, None, "scalar", (), q, None, limits.resources, "The code")
    defect = operators.require_projector(planned.operators[0], "The operator is not a projector")
    return run_operators(replace(planned, defect=defect), "counts", limits)
