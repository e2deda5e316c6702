"""`enumerators` and `plan`."""

from dataclasses import replace
from typing import Unpack, get_args, overload

from qenum.adapters.any_source import read_code
from qenum.adapters.sources import Reading
from qenum.algebra.basis import pauli_basis
from qenum.algebra.classical import hamming_weighting
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.literals import CountedGroup, Normalization
from qenum.algebra.pair import Enumerators, check_normalization
from qenum.algebra.pair_weights import stand_in, weigh_pairs
from qenum.algebra.tensor import TensorEnumerator
from qenum.algebra.weights import weighting_of
from qenum.api.dense_sources import dense_enumerators, operator_plan, plan_dense
from qenum.api.hints import Basis, Dense, Executor, Indices, Kinds, Path, PauliOrRow, Source
from qenum.api.keywords import ReadingOptions, takes_reading_options
from qenum.api.operators import require_affordable
from qenum.api.options import DAY, Limits
from qenum.api.reading import read_error
from qenum.api.source_kinds import SourceKind, kind_of
from qenum.codes.code import Code, require_quantum
from qenum.enumeration.calibration import calibrated
from qenum.enumeration.classical import ClassicalPlan, make_classical_plan, run_classical_plan
from qenum.enumeration.code_plan import CodePlan, make_plan
from qenum.enumeration.pieces import Query
from qenum.enumeration.plan import Plan
from qenum.enumeration.run import run_plan
from qenum.runtime.errors import CodeError, distinct_indices, whole_number
from qenum.runtime.tasks import Resources

_BY_SUPPORT = "scalar", "double"


def query_of(
    code: Code,
    kind: Kinds = "scalar",
    open_legs: Indices = (),
    max_weight: int | None = None,
    coset: PauliOrRow | None = None,
    group: CountedGroup = "stabilizer",
) -> Query:
    """Check the options of `enumerators` that say what is to be counted."""
    legs = distinct_indices(open_legs, code.n, "open_legs")
    if gauge := _is_gauge(group):
        require_quantum(code, "‹group='gauge'›")
    if not code.classical:
        # These kinds ask only whether X and Z are zero, which is the same modulo q and in GF(q).
        if code.polynomial and (legs or not (isinstance(kind, str) and kind in _BY_SUPPORT)):
            raise CodeError(
                f"A code over GF({code.q}) has ‹kind='scalar'› and ‹kind='double'› only, without "
                "‹open_legs=›."
            )
        weighting, legs = stand_in(weighting_of(kind, pauli_basis(code.q), code.n), legs)
    elif legs or coset is not None or not (isinstance(kind, str) and kind == "scalar"):
        raise CodeError(
            "A classical code has its plain weight distribution only: leave out ‹kind=›, "
            "‹open_legs=› and ‹coset=›."
        )
    else:
        weighting = hamming_weighting(code.q, code.n)
    if gauge and legs:
        raise CodeError(
            "A gauge group has no signs, which ‹open_legs=› and the weights of pairs need. Leave "
            "them out."
        )
    if max_weight is not None:
        max_weight = whole_number(max_weight, "max_weight")
        max_weight = None if max_weight >= weighting.without(legs).degree else max_weight
    offset = 0 if coset is None else read_error(code, coset, "coset")
    return Query(weighting, legs, max_weight, offset, gauge and code.gauge is not None)


def _is_gauge(group: CountedGroup) -> bool:
    if group not in get_args(CountedGroup):
        raise CodeError(f"‹group={group!r}› is unknown: use 'stabilizer' or 'gauge'.")
    return group == "gauge"


def _refuse_for_dense(
    max_weight: int | None, coset: PauliOrRow | None, group: CountedGroup
) -> None:
    if _is_gauge(group):
        raise CodeError("A dense source has no gauge group, so leave out ‹group=›.")
    if max_weight is not None or coset is not None:
        raise CodeError(
            "‹max_weight=› and ‹coset=› need a stabilizer code, but this source is dense."
        )


def plan_for(code: Code, query: Query, resources: Resources, time_limit: float) -> CodePlan:
    make = make_classical_plan if code.classical else make_plan
    return make(code, query, resources, time_limit)


def carry_out(planned: CodePlan, normalization: Normalization = "counts") -> Enumerators:
    if isinstance(planned, ClassicalPlan):
        return run_classical_plan(planned)
    return run_plan(planned, normalization)


@overload
def enumerators(  # type: ignore[overload-overlap]
    source: "Source | Dense",
    *,
    kind: "Kinds" = ...,
    open_legs: tuple[()] = ...,
    max_weight: int | None = ...,
    coset: "PauliOrRow | None" = ...,
    group: CountedGroup = ...,
    normalization: Normalization = ...,
    time_limit: float | None = ...,
    threads: int | None = ...,
    memory_limit: float | str | None = ...,
    progress: bool | None = ...,
    executor: "Executor | None" = ...,
    checkpoint: "Path | None" = ...,
    m2: "Dense | None" = ...,
    basis: "Basis | None" = ...,
    **options: Unpack[ReadingOptions],
) -> Enumerators: ...


# With open legs, A and B are tensors.
@overload
def enumerators(
    source: "Source | Dense",
    *,
    kind: "Kinds" = ...,
    open_legs: "Indices",
    max_weight: int | None = ...,
    coset: "PauliOrRow | None" = ...,
    group: CountedGroup = ...,
    normalization: Normalization = ...,
    time_limit: float | None = ...,
    threads: int | None = ...,
    memory_limit: float | str | None = ...,
    progress: bool | None = ...,
    executor: "Executor | None" = ...,
    checkpoint: "Path | None" = ...,
    m2: "Dense | None" = ...,
    basis: "Basis | None" = ...,
    **options: Unpack[ReadingOptions],
) -> "Enumerators[TensorEnumerator]": ...


@takes_reading_options
def enumerators(
    source: "Source | Dense",
    *,
    kind: "Kinds" = "scalar",
    open_legs: "Indices" = (),
    max_weight: int | None = None,
    coset: "PauliOrRow | None" = None,
    group: CountedGroup = "stabilizer",
    normalization: Normalization = "counts",
    time_limit: float | None = DAY,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    executor: "Executor | None" = None,
    checkpoint: "Path | None" = None,
    m2: "Dense | None" = None,
    basis: "Basis | None" = None,
    **options: Unpack[ReadingOptions],
) -> "Enumerators[Enumerator] | Enumerators[TensorEnumerator]":
    """The exact weight enumerators A and B of a code.

    For a classical code, B counts the codewords and A the dual code.

    Args:
        source: Any source of `as_code`, a network with dense legos, or a dense operator.
        kind: "scalar", "double", "refined", "complete", a `WeightFunction`, or one for each leg.
        open_legs: Qubits to leave open, which makes A and B tensor enumerators.
        max_weight: Compute only the terms up to this total degree.
        coset: A Pauli E. A then counts E times the stabilizer, and B E times the normalizer.
        group: With "gauge", A counts a subsystem code's gauge group, and B its centralizer.
        normalization: "counts" for A_0 = B_0 = 1, or "trace" for the paper's definition.
        time_limit: Refuse a job that is estimated to take more seconds than this. A limit of
            under a day also stops one that runs over.
        threads: The number of threads; all cores by default.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.
        progress: Whether to show a progress bar; by default, for long work on a terminal.
        executor: A `concurrent.futures` executor or a Dask client, to run the tasks.
        checkpoint: A file that saves finished tasks, and from which a killed run resumes.
        m2: For a dense operator, the second one; the source itself by default.
        basis: For a dense operator, an error basis of q² matrices; the Paulis by default.

    Returns:
        A and B, with the checks that were run on them.

    Raises:
        CodeError: The source or an option is invalid.
        TooCostlyError: The job is over the time or memory limit.

    Example:
        >>> result = enumerators(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
        >>> list(result.A), list(result.B)
        ([1, 0, 0, 0, 15, 0], [1, 0, 0, 30, 15, 18])
    """
    check_normalization(normalization)
    if _is_gauge(group) and normalization != "counts":
        raise CodeError("A gauge group has no projector to trace, so leave out ‹normalization=›.")
    limits = Limits.of(time_limit, threads, memory_limit, progress, executor, checkpoint)
    reading = Reading(**options)
    source_kind = kind_of(source, reading)
    if source_kind.is_dense:
        _refuse_for_dense(max_weight, coset, group)
        return limits.stopping(
            lambda: dense_enumerators(
                source, source_kind, reading, limits, kind, open_legs, normalization, m2, basis
            )
        )
    if m2 is not None or basis is not None:
        raise TypeError(
            "enumerators() takes m2= and basis= only with a dense operator, but this source is "
            f"read as {source_kind.value}. For an operator use qenum.operator_enumerators."
        )

    def work() -> Enumerators:
        code = read_code(source, reading)
        if normalization != "counts":
            require_quantum(code, f"‹normalization={normalization!r}›")
        query = query_of(code, kind, open_legs, max_weight, coset, group)
        resources = limits.saving(lambda: code.fingerprint)
        resources = replace(resources, hasty=resources.checkpoint is None)
        planned = plan_for(code, query, resources, limits.seconds)
        require_affordable(planned, limits)
        return weigh_pairs(carry_out(planned, normalization), max_weight)

    return limits.stopping(work)


@takes_reading_options
def plan(
    source: "Source | Dense",
    *,
    kind: "Kinds" = "scalar",
    open_legs: "Indices" = (),
    max_weight: int | None = None,
    coset: "PauliOrRow | None" = None,
    group: CountedGroup = "stabilizer",
    threads: int | None = None,
    memory_limit: float | str | None = None,
    executor: "Executor | None" = None,
    **options: Unpack[ReadingOptions],
) -> Plan:
    """What `enumerators` would do and cost, without running it.

    Args:
        source: Any source of `enumerators`.
        kind: "scalar", "double", "refined", "complete", a `WeightFunction`, or one for each leg.
        open_legs: Qubits to leave open, which makes A and B tensor enumerators.
        max_weight: Plan only the terms up to this total degree.
        coset: A Pauli E, to count E times the stabilizer and E times the normalizer.
        group: With "gauge", A counts a subsystem code's gauge group, and B its centralizer.
        threads: The number of threads; all cores by default.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.
        executor: The `concurrent.futures` executor or Dask client that would run the tasks.

    Returns:
        The method, with estimates of its time and memory.

    Raises:
        CodeError: The source or an option is invalid.

    Example:
        >>> plan(["XXXX", "ZZZZ"]).method
        'contraction'
    """
    reading, limits = Reading(**options), Limits.of(DAY, threads, memory_limit, False, executor)
    if (source_kind := kind_of(source, reading)).is_dense:
        _refuse_for_dense(max_weight, coset, group)
        if source_kind is SourceKind.DENSE_OPERATOR:
            return operator_plan(source, reading, limits.resources, kind, open_legs)
        return plan_dense(source, reading, limits, kind, open_legs)
    resources = Resources.of(threads, memory_limit, False, executor)
    code = read_code(source, reading)
    query = query_of(code, kind, open_legs, max_weight, coset, group)
    return calibrated(plan_for(code, query, resources, DAY))
