"""A dense network with few dangling legs is quicker as an operator than lego by lego."""

import math
from dataclasses import dataclass

import numpy as np

from qenum.adapters.operators import columns_as_codewords
from qenum.algebra.balls import EPSILON
from qenum.algebra.codewords import Codewords
from qenum.enumeration.operator_plan import Operator, OperatorPlan
from qenum.lego.dense.encoder import encoding_map
from qenum.lego.dense.layout import Layout
from qenum.lego.dense.plan import NetworkPlan
from qenum.lego.dense.products import BYTES_PER_ENTRY
from qenum.lego.network import Network, wiring_of
from qenum.runtime import costs

# An encoding map whose rounding may pass this share of its norm has better bounds lego by lego.
_MAX_ROUNDING = 1e-10


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class EncoderPlan(OperatorPlan):
    """For V V† scaled as a projector, where V is the encoding map of the network in `layout`."""

    layout: Layout


def _as_matrix(columns: np.ndarray, share: float) -> tuple[np.ndarray, float]:
    """V V† scaled as a projector, and the share by which it is off if V is off by `share`."""
    matrix = columns @ columns.conj().T
    trace = float(np.trace(matrix).real)
    square = float(sum(np.vdot(row, row).real for row in matrix))
    off = 3 * share + EPSILON * (columns.shape[1] + 2)
    matrix *= trace / square
    # Both sums are of that matrix, so its error enters the factor too.
    return matrix, off * (3 * trace / square**0.5 + 1) + EPSILON * (3 * len(matrix) + 8)


def cheapest_plan(network: Network, planned: NetworkPlan) -> NetworkPlan | EncoderPlan:
    """That plan, or one for the codewords or the matrix of the network's encoding map."""
    query, resources = planned.query, planned.resources
    rows = network.q**query.weighting.n
    count = math.prod(network.legos[name].dims[leg] for name, leg in network.logical_legs)
    if planned.exact or BYTES_PER_ENTRY * rows * count > resources.memory:
        return planned

    def plan_of(operator: Operator, defect: float = 0) -> EncoderPlan:
        return EncoderPlan(
            query,
            resources,
            operators=[operator],
            defect=defect,
            as_matrix=not isinstance(operator, Codewords),
            layout=planned.layout,
        )

    def seconds_of(plan: NetworkPlan | EncoderPlan) -> float:
        return plan.seconds if plan.memory <= resources.memory else math.inf

    # These costs depend on the shapes alone.
    by_words = seconds_of(plan_of(Codewords(np.broadcast_to(0.0, (count, rows)))))
    by_matrix = math.inf
    if rows**2 < resources.memory and not (resources.checkpoint or resources.executor):
        by_matrix = seconds_of(plan_of(np.broadcast_to(0.0, (rows, rows))))
        by_matrix += costs.DENSE_PRODUCT * rows**2 * count
    to_beat, least = seconds_of(planned) - costs.ENCODER_START, min(by_words, by_matrix)
    if least >= to_beat:
        return planned
    found = encoding_map(wiring_of(network), query, resources, least + costs.ENCODER_START)
    if found is None:
        return planned
    error, norm = (float(np.linalg.norm(each)) for each in (found.radius, found.middle))
    if not error < _MAX_ROUNDING * norm:
        return planned
    words = columns_as_codewords(found.middle) if count <= rows and by_words < to_beat else None
    if words is not None and by_words <= by_matrix:
        return plan_of(Codewords(words.rows, words.defect + error / norm))
    if by_matrix < to_beat:
        return plan_of(*_as_matrix(found.middle.astype(complex), error / norm))
    return planned
