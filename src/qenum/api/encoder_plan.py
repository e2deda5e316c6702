"""A dense network with few dangling legs is quicker as an operator than lego by lego."""

import math
from dataclasses import dataclass, replace

import numpy as np

from qenum.adapters.operators import columns_as_codewords
from qenum.algebra.balls import EPSILON
from qenum.algebra.codewords import Codewords
from qenum.algebra.pair import Enumerators
from qenum.enumeration.operator_plan import OperatorPlan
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
    """For V V† scaled as a projector, where V is the encoding map of the network in `layout`.

    Attributes:
        columns: V, unless its columns are codewords. `operators` then only has the shape of V V†.
    """

    layout: Layout
    columns: np.ndarray | None = None

    @property
    def seconds(self) -> float:
        products = 0 if self.columns is None else self.columns.size * len(self.columns)
        return super().seconds + costs.CODEWORD_OVERLAP * products

    def run(self, normalization: str) -> Enumerators:
        if self.columns is None:
            return super().run(normalization)
        matrix, defect = _as_matrix(self.columns, self.defect)
        return replace(self, operators=[matrix], defect=defect, columns=None).run(normalization)


def _as_matrix(columns: np.ndarray, share: float) -> tuple[np.ndarray, float]:
    """V V† scaled as a projector, and the share by which it is off if V is off by `share`."""
    matrix = (columns @ columns.conj().T).astype(complex, copy=False)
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

    def of_words(words: Codewords) -> EncoderPlan:
        return EncoderPlan(
            query, resources, operators=[words], as_matrix=False, layout=planned.layout
        )

    def of_matrix(columns: np.ndarray, defect: float) -> EncoderPlan:
        shape = np.broadcast_to(0.0, (rows, rows))
        return EncoderPlan(
            query,
            resources,
            operators=[shape],
            defect=defect,
            layout=planned.layout,
            columns=columns,
        )

    def seconds_of(plan: NetworkPlan | EncoderPlan) -> float:
        return plan.seconds if plan.memory <= resources.memory else math.inf

    # These costs depend on the shapes alone.
    by_words = seconds_of(of_words(Codewords(np.broadcast_to(0.0, (count, rows)))))
    by_matrix = math.inf
    if rows**2 < resources.memory and not (resources.checkpoint or resources.executor):
        by_matrix = seconds_of(of_matrix(np.broadcast_to(0.0, (rows, count)), 0))
    to_beat, least = seconds_of(planned) - costs.ENCODER_START, min(by_words, by_matrix)
    if least >= to_beat:
        return planned
    found = encoding_map(wiring_of(network), query, resources, least + costs.ENCODER_START)
    if found is None:
        return planned
    error, norm = (float(np.linalg.norm(each)) for each in (found.radius, found.middle))
    if not error < _MAX_ROUNDING * norm:
        return planned
    if count <= rows and by_words <= by_matrix and (words := columns_as_codewords(found.middle)):
        return of_words(Codewords(words.rows, words.defect + error / norm))
    return of_matrix(found.middle, error / norm) if by_matrix < to_beat else planned
