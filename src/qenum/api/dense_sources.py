"""Dense operators and networks in the calls that take any source.

The options of `as_code` do not change how these are read, except that `q` gives an operator's legs
their dimension. So `n`, `k` and `q` are claims to check, and no other option is dropped in silence.
"""

import math
from dataclasses import replace
from typing import Any

from qenum.adapters import operators
from qenum.adapters.sources import Reading
from qenum.adapters.vectors import dense_sentence
from qenum.algebra.basis import pauli_basis
from qenum.algebra.literals import Normalization
from qenum.algebra.pair import Enumerators, closed_sides
from qenum.algebra.pair_weights import stand_in, weigh_pairs
from qenum.algebra.scalars import divide
from qenum.algebra.weights import weighting_of
from qenum.api.encoder_plan import EncoderPlan, cheapest_plan
from qenum.api.hints import Basis, Dense, Indices, Kinds
from qenum.api.operators import (
    plan_operators,
    projector_enumerators,
    require_affordable,
    run_operators,
)
from qenum.api.options import Limits
from qenum.api.source_kinds import SourceKind
from qenum.codes.code import check_size
from qenum.codes.origin import qudits
from qenum.distances.dense_distance import code_dimension
from qenum.enumeration.code_plan import CodePlan
from qenum.enumeration.operator_plan import OperatorPlan
from qenum.enumeration.pieces import Query
from qenum.enumeration.run import run_plan
from qenum.lego.dense.gram import gram_matrix
from qenum.lego.dense.plan import NetworkPlan, plan_network
from qenum.lego.dense.run import run_network
from qenum.lego.lego import Lego
from qenum.lego.network import fingerprint_of, network_of
from qenum.runtime.errors import CodeError, distinct_indices
from qenum.runtime.tasks import Resources
from qenum.runtime.warn import warn, warn_of_unused

# Checking k squares the Gram matrix, which past this many rows could outlast the job itself.
_MAX_GRAM_ROWS = 1024

# A network whose dense gates change nothing is planned as a code.
DensePlan = NetworkPlan | OperatorPlan | CodePlan


def dense_enumerators(
    source: Any,
    source_kind: SourceKind,
    reading: Reading,
    limits: Limits,
    kind: Kinds,
    open_legs: Indices,
    normalization: Normalization,
    m2: Dense | None,
    basis: Basis | None,
) -> Enumerators[Any]:
    """A and B of a dense source, which need not be a code."""
    if source_kind is SourceKind.DENSE_NETWORK:
        planned = _affordable(source, reading, limits, kind, open_legs, m2=m2, basis=basis)
        result = _of_network(planned, normalization)
        if reading.k is not None:
            _check_k(reading, _dimension(planned, result, normalization), result.A.q)
        return weigh_pairs(result)
    planned = operator_plan(source, reading, limits.resources, kind, open_legs, m2, basis)
    return run_operators(planned, normalization, limits)


def operator_plan(
    source: Any,
    reading: Reading,
    resources: Resources,
    kind: Kinds,
    open_legs: Indices,
    m2: Dense | None = None,
    basis: Basis | None = None,
) -> OperatorPlan:
    reading.refuse(SourceKind.DENSE_OPERATOR.value, *reading.for_stabilizers())
    planned = plan_operators(source, m2, kind, open_legs, reading.q, basis, resources)
    reading.require(n=planned.query.weighting.n)
    if reading.k is not None:
        _check_k(reading, operators.projector_rank(planned.operators[0]), reading.q)
    return planned


def dense_code_enumerators(
    source: Any, source_kind: SourceKind, reading: Reading, limits: Limits
) -> Enumerators:
    """The scalar A and B of a dense source, which is refused unless it is a code."""
    return limits.stopping(lambda: _of_code(source, source_kind, reading, limits))


def _of_code(source: Any, source_kind: SourceKind, reading: Reading, limits: Limits) -> Enumerators:
    if source_kind is SourceKind.DENSE_NETWORK:
        planned = _affordable(source, reading, limits)
        if isinstance(planned, NetworkPlan | EncoderPlan):
            cause = "The network's encoding map is no isometry"
            operators.require_projector(gram_matrix(planned.layout), cause)
        result = _of_network(planned, "counts")
    else:
        reading.refuse(SourceKind.DENSE_OPERATOR.value, *reading.for_stabilizers())
        result = projector_enumerators(source, reading.q, limits)
    reading.require(n=result.A.n, k=logical_qudits(code_dimension(result), result.A.q))
    return result


def logical_qudits(dimension: int, q: int) -> int | float:
    """k, which for a non-additive code need not be whole."""
    k = math.log(dimension, q)
    return round(k) if q ** round(k) == dimension else k


def read_as(source: Any, source_kind: SourceKind, n: int, q: int) -> str:
    """The report's sentence on how a dense source was read."""
    if source_kind is SourceKind.DENSE_NETWORK:
        return f"A network with dense legos on {qudits(n, q)}."
    return dense_sentence(source, n, q)


def plan_dense(
    source: Any,
    reading: Reading,
    limits: Limits,
    kind: Kinds = "scalar",
    open_legs: Indices = (),
    **unused: object,
) -> DensePlan:
    """The plan of a lego or a network that is dense."""
    network = network_of(source) if isinstance(source, Lego) else source
    check_size(n := len(network.physical_legs))
    reading.require(n=n, q=network.q)
    warn_of_unused(SourceKind.DENSE_NETWORK.value, **unused, **reading.for_stabilizers())
    weighting = weighting_of(kind, pauli_basis(network.q), n)
    legs = distinct_indices(open_legs, n, "open_legs")
    resources = limits.saving(lambda: fingerprint_of(network))
    resources = replace(resources, hasty=resources.checkpoint is None)
    if isinstance(source, Lego) and (words := operators.codewords_of(source)):
        return OperatorPlan.of([words], Query(weighting, legs), resources)
    planned = plan_network(network, Query(*stand_in(weighting, legs)), resources, limits.seconds)
    return cheapest_plan(network, planned) if isinstance(planned, NetworkPlan) else planned


def _affordable(
    source: Any, reading: Reading, limits: Limits, *query: Any, **unused: Any
) -> DensePlan:
    planned = plan_dense(source, reading, limits, *query, **unused)
    require_affordable(planned, limits)
    return planned


def _of_network(planned: DensePlan, normalization: Normalization) -> Enumerators:
    if isinstance(planned, NetworkPlan):
        return run_network(planned, normalization)
    if isinstance(planned, OperatorPlan):
        return planned.run(normalization)
    return run_plan(planned, normalization)


def _dimension(
    planned: DensePlan, result: Enumerators[Any], normalization: Normalization
) -> int | None:
    """That of a network's code, unless its map is not soon shown to be an isometry.

    Counting logical legs would not do, as they may be redundant.
    """
    if isinstance(planned, NetworkPlan | EncoderPlan):
        try:
            gram = gram_matrix(planned.layout, _MAX_GRAM_ROWS)
        except CodeError:
            return None
        if operators.projector_rank(gram) is None:
            return None
    elif isinstance(planned, OperatorPlan):
        return operators.projector_rank(planned.operators[0])
    a, b = (sum(side.terms.values()) for side in closed_sides(result))
    return round(abs(complex(divide(b, a))) ** (0.5 if normalization == "counts" else 1))


def _check_k(reading: Reading, dimension: int | None, q: int) -> None:
    if dimension is None:
        warn(f"‹k={reading.k!r}› was not checked: the source is no code, or too large to tell.")
    else:
        reading.require(k=logical_qudits(dimension, q))
