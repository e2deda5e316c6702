"""`enumerators`, `operator_enumerators` and `plan`."""

from collections.abc import Sequence
from typing import Any

from qenum.adapters import operators
from qenum.algebra import dense
from qenum.algebra.basis import error_basis, pauli_basis
from qenum.algebra.classical import hamming_weighting
from qenum.algebra.pair import Enumerators, check_normalization
from qenum.algebra.weights import weighting_of
from qenum.api.options import DAY, dense_network, is_dense_operator, with_checkpoint
from qenum.api.reading import as_code, read_operator
from qenum.codes.code import Code, check_size, require_quantum
from qenum.enumeration.calibration import calibrated
from qenum.enumeration.classical import ClassicalPlan, make_classical_plan, run_classical_plan
from qenum.enumeration.pieces import Query
from qenum.enumeration.plan import Plan, make_plan
from qenum.enumeration.run import run_plan
from qenum.lego.dense_network import network_enumerators
from qenum.runtime import machine
from qenum.runtime.errors import CodeError, distinct_indices, whole_number
from qenum.runtime.tasks import Resources, time_allowed


def query_of(
    code: Code, kind: Any = "scalar", open_legs: Any = (), max_weight: Any = None, coset: Any = None
) -> Query:
    legs = distinct_indices(open_legs, code.n, "open_legs")
    if not code.classical:
        weighting = weighting_of(kind, pauli_basis(code.q), code.n)
    elif legs or coset is not None or not (isinstance(kind, str) and kind == "scalar"):
        raise CodeError(
            "A classical code has its plain weight distribution only: leave out kind=, open_legs= "
            "and coset=."
        )
    else:
        weighting = hamming_weighting(code.q, code.n)
    if max_weight is not None:
        max_weight = whole_number(max_weight, "max_weight")
        max_weight = None if max_weight >= weighting.without(legs).degree else max_weight
    return Query(
        weighting, legs, max_weight, 0 if coset is None else read_operator(code, coset, "coset")[0]
    )


def plan_for(code: Code, query: Query, resources: Resources, time_limit: float) -> Plan:
    make = make_classical_plan if code.classical else make_plan
    return make(code, query, resources, time_limit)


def carry_out(planned: Plan) -> Enumerators:
    return run_classical_plan(planned) if isinstance(planned, ClassicalPlan) else run_plan(planned)


def enumerators(
    source: Any,
    *,
    kind: Any = "scalar",
    open_legs: Sequence[int] = (),
    max_weight: int | None = None,
    coset: Any = None,
    normalization: str = "counts",
    time_limit: float | None = DAY,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    executor: Any = None,
    checkpoint: Any = None,
    **reading: Any,
) -> Enumerators:
    """The exact weight enumerators A and B of a code.

    For a classical code, B counts the codewords and A the dual code.

    Args:
        source: Any source of `as_code`, or a network with dense legos.
        kind: "scalar", "double", "refined", "complete", a `WeightFunction`, or one for each leg.
        open_legs: Qubits to leave open, which makes A and B tensor enumerators.
        max_weight: Compute only the terms up to this total degree.
        coset: A Pauli E. A then counts E times the stabilizer, and B E times the normalizer.
        normalization: "counts" for A_0 = B_0 = 1, or "trace" for the paper's definition.
        time_limit: Refuse a job that is estimated to take more seconds than this.
        threads: The number of threads; all cores by default.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.
        progress: Whether to show a progress bar; by default, for long work on a terminal.
        executor: A `concurrent.futures` executor or a Dask client, to run the tasks.
        checkpoint: A file that saves finished tasks, and from which a killed run resumes.
        **reading: The options of `as_code`.

    Raises:
        CodeError: The source or an option is invalid.
        TooCostlyError: The job is over the time or memory limit.

    Example:
        >>> result = enumerators(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
        >>> list(result.A), list(result.B)
        ([1, 0, 0, 0, 15, 0], [1, 0, 0, 30, 15, 18])
    """
    check_normalization(normalization)
    resources, limit = (
        Resources.of(threads, memory_limit, progress, executor),
        time_allowed(time_limit),
    )
    network, classical = dense_network(source), reading.pop("classical", False)
    if not classical and (network or is_dense_operator(source)):
        if max_weight is not None or coset is not None:
            raise CodeError(
                "max_weight= and coset= need a stabilizer code, but this source is dense."
            )
        if network is None:
            options = {"kind": kind, "open_legs": open_legs, "normalization": normalization}
            return operator_enumerators(source, memory_limit=memory_limit, **options, **reading)
        n = len(network.physical_legs)
        check_size(n)
        weighting = weighting_of(kind, pauli_basis(network.q), n)
        legs = distinct_indices(open_legs, n, "open_legs")
        return network_enumerators(network, weighting, legs, normalization, resources.memory)
    code = as_code(source, classical=classical, **reading)
    if normalization != "counts":
        require_quantum(code, f"normalization={normalization!r}")
    query = query_of(code, kind, open_legs, max_weight, coset)
    planned = plan_for(code, query, with_checkpoint(resources, checkpoint, code), limit)
    planned.require_affordable(limit)
    if isinstance(planned, ClassicalPlan):
        return run_classical_plan(planned)
    return run_plan(planned, normalization)


def plan(
    source: Any,
    *,
    kind: Any = "scalar",
    open_legs: Sequence[int] = (),
    max_weight: int | None = None,
    coset: Any = None,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    executor: Any = None,
    **reading: Any,
) -> Plan:
    """What `enumerators` would do and cost with the same arguments, without running it.

    Example:
        >>> plan(["XXXX", "ZZZZ"]).method
        'listing'
    """
    code = as_code(source, **reading)
    query = query_of(code, kind, open_legs, max_weight, coset)
    return calibrated(
        plan_for(code, query, Resources.of(threads, memory_limit, False, executor), DAY)
    )


def operator_enumerators(
    m1: Any,
    m2: Any = None,
    *,
    kind: Any = "scalar",
    open_legs: Sequence[int] = (),
    q: int = 2,
    basis: Any = None,
    normalization: str = "trace",
    memory_limit: float | str | None = None,
) -> Enumerators:
    """The enumerators of two Hermitian operators, by the paper's definitions.

    Args:
        m1: A numpy or sympy matrix, whose leftmost Kronecker factor is leg 0; a state vector; a
            list of codewords; or a Qiskit `Statevector`, `DensityMatrix`, `Operator` or
            `SparsePauliOp`. sympy input gives exact output.
        m2: The second operator; `m1` by default.
        kind: As in `enumerators`.
        open_legs: As in `enumerators`.
        q: The dimension of each leg, prime or not.
        basis: An error basis, as a list or a dictionary of q² matrices; the Paulis by default.
        normalization: "trace" for the paper's definition, or "counts" for A_0 = B_0 = 1.
        memory_limit: As in `enumerators`.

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
