"""`NetworkPlan`: the parts and the steps of a network with dense legos, and what they cost."""

import itertools
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, cast

from qenum.algebra.basis import pauli_basis
from qenum.algebra.weights import weighting_of
from qenum.enumeration.code_plan import CodePlan, make_plan
from qenum.enumeration.pieces import Query
from qenum.enumeration.plan import Plan, refuse_contraction
from qenum.enumeration.route import Route
from qenum.enumeration.sums import BYTES_PER_TERM
from qenum.lego.dense.layout import Edge, Layout, Part, Step, lay_out, without_gates
from qenum.lego.dense.products import BYTES_PER_ENTRY, Contraction, Operand, Path, plan_contraction
from qenum.lego.network import Network, wiring_of
from qenum.runtime import costs
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import TooCostlyError
from qenum.runtime.tasks import Resources

# An index is an edge in one of the layers 0 to 3. Or it is a letter on that edge: one for the first
# two layers, one for the last two, or one for all. Adding 2 leads from a row to its column.
Index = tuple[Edge, int]
_OPEN_LETTER, _LETTER = 4, 8
# By side, the layer that each layer is joined with at a logical leg.
_TRACED = (0, 0, 2, 2), (0, 1, 0, 1)


class Factor(NamedTuple):
    """One tensor of a step: the amplitudes, block, letters or weights with this number or edge."""

    kind: Literal["amplitudes", "block", "letters", "weights"]
    source: int
    conjugated: bool
    indices: tuple[Index, ...]


class Stage(NamedTuple):
    """A step for A or for B."""

    factors: list[Factor]
    contraction: Contraction


def block_indices(layout: Layout, edges: Sequence[Edge]) -> list[list[Index]]:
    """Those in which a block is diagonal, those of its rows, and those of its columns."""
    rows = [
        (edge, layer)
        for edge in edges
        if edge not in layout.diagonal
        for layer in ((_OPEN_LETTER,) if edge in layout.qubits else (0, 1))
    ]
    diagonal = [(edge, _LETTER) for edge in edges if edge in layout.diagonal]
    return [diagonal, rows, [(edge, layer + 2) for edge, layer in rows]]


def size_of(layout: Layout, index: Index) -> int:
    return layout.sizes[index[0]] ** (1 if index[1] < _OPEN_LETTER else 2)


def _path(tree: object, count: int) -> Path:
    """Nested lists of tensors, each list multiplied from left to right."""
    pairs: list[tuple[int, int]] = []

    def product(node: object) -> int | None:
        if isinstance(node, int):
            return node
        total = None
        for each in map(product, cast(list, node)):
            if total is not None and each is not None:
                pairs.append((total, each))
                total = count + len(pairs) - 1
            elif each is not None:
                total = each
        return total

    product(tree)
    return tuple(pairs)


def _stage(layout: Layout, step: Step, side: int, exact: bool, memory: float) -> Stage:
    factors: list[Factor] = []
    legs: list[int] = []

    def add(factor: Factor, weighed: int = 0) -> int:
        factors.append(factor)
        legs.append(weighed)
        return len(factors) - 1

    def amplitudes(number: int, layer: int) -> int:
        indices = tuple(
            (edge, _TRACED[side][layer] if edge in layout.traced else layer)
            for edge in layout.tensors[number].edges
        )
        return add(Factor("amplitudes", number, layer in (1, 2), indices))

    def letters(edge: Edge, layer: int) -> int:
        is_open = edge in layout.qubits and not layout.is_weighed(edge)
        letter = edge, _OPEN_LETTER + layer if is_open else _LETTER
        # A part whose stabilizer has the letter P leaves P† on the bond.
        conjugated = (layer == 2) != (edge in layout.diagonal)
        return add(Factor("letters", edge, conjugated, (letter, (edge, layer + 1), (edge, layer))))

    layers = [[amplitudes(number, layer) for number in step.tensors] for layer in range(4)]
    own = [edge for number in step.tensors for edge in layout.tensors[number].edges]
    lettered = [edge for edge in own if edge in layout.qubits or edge in layout.diagonal]
    rows, columns = ({edge: letters(edge, layer) for edge in lettered} for layer in (0, 2))
    weights = {
        edge: add(Factor("weights", edge, False, ((edge, _LETTER),)), 1)
        for edge in filter(layout.is_weighed, own)
    }
    blocks = []
    for number in step.blocks:
        *_, edges, weighed = layout.block(number)
        indices = tuple(itertools.chain(*block_indices(layout, edges)))
        blocks.append(add(Factor("block", number, False, indices), weighed))

    def expectations(own: list[list[int]], letters: dict[Edge, int], at_once: int) -> list:
        each = list(letters.values())
        return own + [each[start : start + at_once] for start in range(0, len(each), at_once)]

    first, second = expectations(layers[:2], rows, 1), expectations(layers[2:], columns, 1)
    maps = [[rows[edge], weights[edge], columns[edge]] for edge in weights]
    others = [[each[edge] for edge in lettered if edge not in weights] for each in (rows, columns)]
    half = len(blocks) // 2
    # Two copies of the amplitudes become expectations, or have the weights applied leg by leg.
    trees = [
        [[*first, *blocks[half:]], [*second, *blocks[:half]], *weights.values()],
        *(
            [expectations(layers[:2], rows, n), expectations(layers[2:], columns, n)]
            + [*weights.values(), *blocks]
            for n in (1, 2)
        ),
        [*layers[:2], *others[0], *maps, *blocks, [*layers[2:], *others[1]]],
    ]
    number_of: dict[Index, int] = {}
    inputs = tuple(
        tuple(number_of.setdefault(index, len(number_of)) for index in factor.indices)
        for factor in factors
    )
    output = tuple(number_of[i] for each in block_indices(layout, step.edges) for i in each)
    sizes = tuple(size_of(layout, index) for index in number_of)
    paths = [_path(tree, len(factors)) for tree in trees]
    twins = dict(
        zip([*layers[0], *layers[1], *rows.values()], [*layers[2], *layers[3], *columns.values()])
    )
    twins |= {second: first for first, second in twins.items()}
    operands = tuple(
        Operand(
            inputs[number],
            legs[number],
            factor.kind == "block" and factor.source >= len(layout.parts),
            twins.get(number),
        )
        for number, factor in enumerate(factors)
    )
    return Stage(
        factors, plan_contraction(operands, output, sizes, paths, layout.terms, exact, memory)
    )


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class NetworkPlan(Plan):
    """The plan of a network with dense legos.

    Attributes:
        of_parts: The plan of each part.
        stages: For each step, those of A and of B.
        held: The bytes of the blocks that are kept at one time.
    """

    layout: Layout
    exact: bool
    of_parts: list[CodePlan]
    stages: list[list[Stage]]
    held: float

    @property
    def contractions(self) -> list[Contraction]:
        return [stage.contraction for sides in self.stages for stage in sides]

    def threads_for(self, contraction: Contraction) -> int:
        fitting = (self.resources.memory - self.held) / max(contraction.memory, 1)
        return int(max(1, min(self.resources.threads, contraction.slices, fitting)))

    @property
    def routes(self) -> list[Route]:
        return [route for plan in self.of_parts for route in plan.routes]

    @property
    def width(self) -> int:
        blocks = max(self.layout.entries(step.edges, 0) for step in self.layout.steps)
        own = round(min(math.log(blocks, self.query.weighting.basis.q), sys.maxsize))
        return max([own, *(plan.width for plan in self.of_parts)])

    @property
    def order(self) -> list[int]:
        layout = self.layout
        qubits = [
            part.qubits[site]
            for part, plan in zip(layout.parts, self.of_parts)
            for site in plan.order
            if site < len(part.qubits)
        ]
        edges = (e for step in layout.steps for t in step.tensors for e in layout.tensors[t].edges)
        return qubits + [layout.qubits[edge] for edge in edges if edge in layout.qubits]

    @property
    def parts(self) -> int:
        return len(self.layout.steps[-1].blocks)

    @property
    def slices(self) -> int:
        return max(each.slices for each in self.contractions + self.of_parts)

    @property
    def threads(self) -> int:
        return max([*map(self.threads_for, self.contractions), *(p.threads for p in self.of_parts)])

    @property
    def method(self) -> str:
        return "+".join(sorted({"dense", *(m for p in self.of_parts for m in p.method.split("+"))}))

    @property
    def seconds(self) -> float:
        remote = self.resources.executor and self.resources.workers
        own = sum(
            each.seconds / (min(remote, each.slices) if remote else self.threads_for(each))
            for each in self.contractions
        )
        parts = sum(plan.seconds for plan in self.of_parts)
        return own + parts + costs.OPEN_TERM * self._result_terms

    @property
    def memory(self) -> int:
        own = max(each.memory * self.threads_for(each) for each in self.contractions)
        result = 2 * BYTES_PER_TERM * self._result_terms
        running = max([own, result, *(plan.memory for plan in self.of_parts)])
        return int(min(self.held + running, sys.float_info.max))

    @property
    def _result_terms(self) -> float:
        last = self.layout.steps[-1]
        return 2 * self.layout.entries(last.edges, last.legs)

    def require_affordable(self, time_limit: float, share: float = 1) -> None:
        smaller = "fewer or smaller bonds at the dense legos, or fewer open legs or variables"
        refuse_contraction(self, time_limit, share, "network with dense legos", smaller)


def _query_of(part: Part, query: Query) -> Query:
    opened = range(len(part.qubits), part.code.n)
    if not part.qubits:
        return Query(weighting_of("scalar", pauli_basis(part.code.q), part.code.n), tuple(opened))
    weighting = query.weighting.on_legs(part.qubits + part.qubits[:1] * len(opened))
    return Query(weighting, tuple(opened))


def _held_bytes(layout: Layout) -> float:
    """A and B of each waiting block, and the copies that a step makes of its result."""
    sizes = [layout.entries(part.edges, len(part.qubits)) for part in layout.parts]
    peak = held = 2 * sum(sizes)
    for step in layout.steps:
        sizes.append(layout.entries(step.edges, step.legs))
        peak = max(peak, held + 5 * sizes[-1])
        if peak == math.inf:
            break
        held += 2 * (sizes[-1] - sum(sizes[block] for block in step.blocks))
    return BYTES_PER_ENTRY * peak


def plan_network(
    network: Network, query: Query, resources: Resources, time_limit: float
) -> NetworkPlan | CodePlan:
    """A `NetworkPlan`, or a stabilizer code's if only gates that change nothing are dense."""
    wiring, basis = without_gates(wiring_of(network), query), query.weighting.basis
    if all(lego.is_stabilizer and lego.q == basis.q for lego in wiring.legos.values()):
        return make_plan(wiring.fused(), query, resources, time_limit)
    exact = all(lego.is_exact for lego in wiring.legos.values())
    if not exact and basis.q**query.weighting.n > 1 / sys.float_info.min:
        raise beyond_floats()
    layout = lay_out(wiring, query)
    held = _held_bytes(layout)
    # Slices cannot save a job whose blocks do not fit.
    room = resources.memory - held if held < resources.memory else math.inf
    stages = [
        [_stage(layout, step, side, exact, room) for side in range(2)]
        for step in in_time(layout.steps)
    ]
    left = replace(resources, memory=int(min(room, resources.memory)))
    of_parts = [
        make_plan(part.code, _query_of(part, query), left, time_limit) for part in layout.parts
    ]
    return NetworkPlan(
        query, resources, layout=layout, exact=exact, of_parts=of_parts, stages=stages, held=held
    )


def beyond_floats() -> TooCostlyError:
    return TooCostlyError(
        "The coefficients of this network pass the range of floats. Give its dense legos as sympy "
        "numbers, which stay exact."
    )
