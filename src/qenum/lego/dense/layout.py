"""Decide what of a network is dense, and in which order it is absorbed.

*Gates.* A unitary on a logical leg leaves V V† as it is. On a physical leg it mixes the errors
other than the identity among themselves, by a unitary matrix, and so changes no sum in which they
all weigh the same. Such gates are dropped.

*Stabilizer legos.* Those that touch are fused into a *part*: a code with legs open where dense
legos attach. An error on its physical legs leaves on the open ones either zero or P Π, where P is a
Pauli and Π projects on the stabilizers that act on the open legs alone. So its block is diagonal in
P, as the trellis counts it, between copies of Π, which joins the dense legos.

That block has q² entries for each open leg, which may be too many. But it only counts the words of
a group, and each word of the part comes from equally many choices of a word for each lego, with P
and P* at the ends of each bond. So the part may be *split* into the diagonal blocks of its legos.
Where Π is too large as well, its legos are taken as dense.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from qenum.algebra.balls import EPSILON
from qenum.algebra.dense import tidy_array
from qenum.codes import pauli
from qenum.codes.code import Code
from qenum.codes.union_find import leader_of
from qenum.enumeration.pieces import Query
from qenum.enumeration.sums import count_monomials
from qenum.lego.dense.products import PATH_TRIALS, greedy_path
from qenum.lego.lego import Leg, Lego, stabilizer_projector
from qenum.lego.network import Wiring
from qenum.runtime import costs
from qenum.runtime.deadline import in_time
from qenum.runtime.settings import settings

# A float of the input is taken as right to this share of its size and of that of its neighbours.
INPUT_ERROR = 8 * EPSILON
# A bond or a dangling leg, by its number.
Edge = int
Bond = tuple[Leg, Leg]


class Amplitudes(NamedTuple):
    """A tensor with an axis for each edge. It is built, exact or not, only once it is needed."""

    edges: tuple[Edge, ...]
    build: Callable[[bool], np.ndarray]
    place: float = math.inf


class Part(NamedTuple):
    """A code on these qubits of the network, and then on one open leg for each edge.

    Attributes:
        starred: The edges at which it has P* where its neighbour has P.
        place: That of its first lego in the network.
    """

    code: Code
    qubits: tuple[int, ...]
    edges: tuple[Edge, ...]
    starred: tuple[Edge, ...] = ()
    place: float = math.inf


class Step(NamedTuple):
    """Join tensors and blocks into a block on `edges`, whose polynomials weigh `legs` legs.

    The blocks are numbered: first those of the parts, and then those of the steps.
    """

    tensors: tuple[int, ...]
    blocks: tuple[int, ...]
    edges: tuple[Edge, ...]
    legs: int


@dataclass
class Layout:
    """A network as dense tensors and parts.

    Attributes:
        parts: Those whose blocks are counted.
        whole: The same before any was split.
        sizes: The dimension of each edge.
        qubits: The qubit of each physical edge of a tensor.
        traced: The logical edges of tensors.
        diagonal: The edges of parts.
        bonds: The network's bond of each edge that is one.
    """

    query: Query
    tensors: list[Amplitudes] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    whole: list[Part] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    qubits: dict[Edge, int] = field(default_factory=dict)
    traced: set[Edge] = field(default_factory=set)
    diagonal: set[Edge] = field(default_factory=set)
    bonds: dict[Edge, Bond] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.terms = functools.cache(self._terms)

    def new_edge(self, size: int) -> Edge:
        self.sizes.append(size)
        return len(self.sizes) - 1

    def block(self, number: int) -> Step:
        """The step that gives this block, or one that only passes on a part's."""
        if number >= len(self.parts):
            return self.steps[number - len(self.parts)]
        return Step((), (number,), self.parts[number].edges, len(self.parts[number].qubits))

    def is_weighed(self, edge: Edge) -> bool:
        return edge in self.qubits and self.qubits[edge] not in self.query.open_legs

    def size_of(self, edges: Iterable[Edge]) -> float:
        return math.prod(float(self.sizes[edge]) for edge in edges)

    def entries(self, edges: Sequence[Edge], legs: int) -> float:
        """The size of a block."""
        twice = [*edges, *(edge for edge in edges if edge not in self.diagonal)]
        return self.size_of(twice * 2) * self.terms(legs)

    def _terms(self, legs: int) -> float:
        weighting = self.query.weighting
        rows = tuple({row for table in weighting.classes for row in table})
        return count_monomials({rows: legs}, len(weighting.variables))


class _Legos(NamedTuple):
    """Stabilizer legos with their closed physical legs, and the legs that they leave open."""

    wiring: Wiring
    opened: list[Leg]

    @property
    def as_one(self) -> Wiring:
        return replace(self.wiring, physical=self.wiring.physical + self.opened)

    def split(self) -> list["_Legos"]:
        """Each lego by itself, but for those with one leg, which stay with their neighbours."""
        legos = self.wiring.legos
        inner = {
            (a, b)
            for a, b in self.wiring.bonds
            if a[0] == b[0] or 1 in (legos[a[0]].legs, legos[b[0]].legs)
        }
        return _parts(self.as_one, set(self.opened), inner)


def _is_unitary(lego: Lego) -> bool:
    """Whether it has two legs, and is a multiple of a unitary to the last few bits."""
    if lego.legs != 2 or lego.dims[0] != lego.dims[1]:
        return False
    matrix = lego.scaled(lego.is_exact and not lego.is_stabilizer)
    square = matrix @ matrix.conj().T
    defect = square - square[0, 0] * np.eye(len(matrix), dtype=int)
    if matrix.dtype == object:
        return not any(tidy_array(defect).flat)
    return bool(abs(defect).max() <= 4 * INPUT_ERROR * abs(square[0, 0]))


def without_gates(wiring: Wiring, query: Query) -> Wiring:
    """Drop the unitaries at the ends of legs, where they change nothing."""
    legos, is_unitary = dict(wiring.legos), functools.cache(_is_unitary)
    partner = {leg: other for bond in wiring.bonds for leg, other in (bond, bond[::-1])}
    is_even = {table: len(set(table[1:])) == 1 for table in query.weighting.classes}

    def inner(leg: Leg) -> Leg:
        while (back := (leg[0], 1 - leg[1])) in partner and is_unitary(legos[leg[0]]):
            del legos[leg[0]]
            del partner[leg := partner.pop(back)]
        return leg

    physical = [
        inner(leg) if is_even[table] and qubit not in query.open_legs else leg
        for qubit, (leg, table) in enumerate(zip(wiring.physical, query.weighting.legs))
    ]
    logical = list(map(inner, wiring.logical))
    return Wiring(legos, [bond for bond in wiring.bonds if bond[0] in partner], physical, logical)


def _parts(wiring: Wiring, opened: Collection[Leg], inner: Collection[Bond]) -> list[_Legos]:
    """The sets of stabilizer legos that the inner bonds join, but for those without a leg."""
    names = [name for name, lego in wiring.legos.items() if lego.is_stabilizer]
    number, leaders = {name: i for i, name in enumerate(names)}, list(range(len(names)))
    for (first, _), (second, _) in inner:
        leaders[leader_of(leaders, number[first])] = leader_of(leaders, number[second])
    parts: dict[int, _Legos] = defaultdict(lambda: _Legos(Wiring({}, [], [], []), []))
    part_of = {name: parts[leader_of(leaders, number[name])] for name in names}
    for name in names:
        part_of[name].wiring.legos[name] = wiring.legos[name]
    for bond in wiring.bonds:
        if bond in inner:
            part_of[bond[0][0]].wiring.bonds.append(bond)
        for leg in bond if bond not in inner else ():
            if leg[0] in number:
                part_of[leg[0]].opened.append(leg)
    for leg in wiring.physical:
        if leg[0] in number:
            part = part_of[leg[0]]
            (part.opened if leg in opened else part.wiring.physical).append(leg)
    for leg in wiring.logical:
        if leg[0] in number:
            part_of[leg[0]].wiring.logical.append(leg)
    return [part for part in parts.values() if part.wiring.physical or part.opened]


def _wire(size: int, exact: bool) -> np.ndarray:
    return np.eye(size, dtype=object if exact else float)


def _laid_out(wiring: Wiring, query: Query, parts: Sequence[tuple[_Legos, list[_Legos]]]) -> Layout:
    """`parts` are those that are not taken as dense, each with the pieces that are counted."""
    layout, edge_of = Layout(query), dict[Leg, Edge]()
    fused = {name for part, _ in parts for name in part.wiring.legos}
    place = {name: index for index, name in enumerate(wiring.legos)}
    qubit_of = {leg: qubit for qubit, leg in enumerate(wiring.physical)}

    def edge_at(leg: Leg) -> Edge:
        if leg not in edge_of:
            edge = edge_of[leg] = layout.new_edge(wiring.legos[leg[0]].dims[leg[1]])
            if leg in qubit_of:
                layout.qubits[edge] = qubit_of[leg]
            else:
                layout.traced.add(edge)
        return edge_of[leg]

    def past_wire(edge: Edge) -> Edge:
        size = layout.sizes[edge]
        other = layout.new_edge(size)
        layout.tensors.append(Amplitudes((edge, other), functools.partial(_wire, size)))
        return other

    for first, second in wiring.bonds:
        edge = edge_of[first] = layout.new_edge(wiring.legos[first[0]].dims[first[1]])
        is_loop = first[0] == second[0] and first[0] not in fused
        edge_of[second] = past_wire(edge) if is_loop else edge
        layout.bonds[edge] = first, second
    builders = {lego: functools.cache(lego.scaled) for lego in wiring.legos.values()}
    for name, lego in wiring.legos.items():
        if name not in fused:
            edges = tuple(edge_at((name, leg)) for leg in range(lego.legs))
            layout.tensors.append(Amplitudes(edges, builders[lego], place[name]))

    def counted(legos: _Legos, starred: Collection[Leg] = ()) -> Part:
        return Part(
            legos.as_one.fused(),
            tuple(qubit_of[leg] for leg in legos.wiring.physical),
            tuple(edge_of[leg] for leg in legos.opened),
            tuple(edge_of[leg] for leg in legos.opened if leg in starred),
            place[next(iter(legos.wiring.legos))],
        )

    for legos, pieces in parts:
        opened = legos.opened
        edge_of |= {leg: past_wire(edge_at(leg)) for leg in opened if leg in qubit_of}
        whole = counted(legos)
        code = whole.code
        for letters, phase in _stabilizers_within(code, range(len(whole.qubits), code.n)):
            legs = [opened[site] for site in letters]
            outer = [edge_of[leg] for leg in legs]
            edge_of |= {leg: layout.new_edge(code.q) for leg in legs}
            build = functools.partial(stabilizer_projector, code.q, [*letters.values()], phase)
            edges = *outer, *(edge_of[leg] for leg in legs)
            layout.tensors.append(Amplitudes(edges, build, place[legs[0][0]]))
        layout.whole.append(whole := whole._replace(edges=tuple(edge_of[leg] for leg in opened)))
        starred = {second for _, second in legos.wiring.bonds}
        layout.parts += [counted(each, starred) for each in pieces] if pieces[1:] else [whole]
    layout.diagonal = {edge for part in layout.parts for edge in part.edges}
    return layout


def all_dense(wiring: Wiring, query: Query) -> Layout:
    """Every lego as a tensor, with no steps."""
    return _laid_out(wiring, query, [])


def _stabilizers_within(code: Code, sites: Sequence[int]) -> list[tuple[dict[int, int], int]]:
    """Generators of those that act on these sites alone, each as its letters and its phase."""
    group = code.stabilizer
    if not sites or not (local := group.within(sites)).rows:
        return []
    signs = pauli.SignedEchelon(group.field, code.generators)
    return [
        (letters, signs.element(group.row_of((sites[s], a) for s, a in letters.items()))[1])
        for letters in map(local.letters_of, local.rows)
    ]


def _groups(layout: Layout) -> list[tuple[tuple[int, ...], set[Edge]]]:
    """Tensors that are absorbed together, since their product is no larger than one of them.

    A group has at most two for each edge, since the bounds within a step grow along a chain.
    """
    groups: dict[int, tuple[tuple[int, ...], set[Edge]]] = {}
    owner: dict[Edge, int] = {}
    for number, tensor in in_time(enumerate(layout.tensors)):
        members, edges = tuple[int, ...]([number]), set(tensor.edges)
        waiting = list(tensor.edges)
        while waiting:
            if (other := owner.get(waiting.pop())) in groups:
                theirs, their_edges = groups[other]
                larger = max(edges, their_edges, key=layout.size_of)
                is_few = len(members + theirs) <= 2 * len(larger)
                if is_few and layout.size_of(edges ^ their_edges) <= layout.size_of(larger):
                    members, edges = theirs + members, edges ^ their_edges
                    waiting = sorted(edges)
                    del groups[other]
        groups[number] = members, edges
        owner |= {edge: number for edge in edges if owner.get(edge) not in groups}
    return list(groups.values())


def _joined(layout: Layout, node: Step, blocks: dict[int, Step]) -> Step:
    """The step in which a part, a group of tensors or nothing absorbs these blocks."""
    weighed = set(filter(layout.is_weighed, node.edges))
    edges = set(node.edges) - weighed - layout.traced
    for block in blocks.values():
        edges ^= set(block.edges)
    legs = node.legs + len(weighed) + sum(block.legs for block in blocks.values())
    return Step(node.tensors, (*node.blocks, *blocks), tuple(sorted(edges)), legs)


def _swept(layout: Layout, nodes: list[Step], greedy: bool) -> list[Step]:
    """Each node absorbs the blocks that earlier ones left at its edges.

    The next is the one that leaves the smallest block, or else the next in the user's order.
    """
    nodes_at, block_at = defaultdict(list), dict[Edge, int]()
    for number, node in enumerate(nodes):
        for edge in node.edges:
            nodes_at[edge].append(number)
    steps, first = list[Step](), len(layout.parts)

    def costed(number: int) -> tuple[float, Step]:
        near = sorted({block_at[edge] for edge in nodes[number].edges if edge in block_at})
        step = _joined(layout, nodes[number], {block: steps[block - first] for block in near})
        return layout.entries(step.edges, step.legs), step

    waiting = {number: costed(number) for number in range(len(nodes))}
    for block in in_time(range(first, first + len(nodes))):
        number = min(waiting, key=lambda each: waiting[each][0]) if greedy else next(iter(waiting))
        steps.append(step := waiting.pop(number)[1])
        block_at |= dict.fromkeys(step.edges, block)
        near = {other for edge in step.edges for other in nodes_at[edge] if other in waiting}
        waiting |= {other: costed(other) for other in near}
    return steps


def _as_tree(layout: Layout, nodes: list[Step], opened: tuple[Edge, ...]) -> list[Step]:
    """Blocks grow apart and are joined in pairs, which can cut fewer bonds than any sweep."""
    steps, first = list[Step](), len(layout.parts)

    def block_of(node: Step, *others: Step | int) -> int:
        blocks = [each if isinstance(each, int) else block_of(each) for each in others]
        steps.append(_joined(layout, node, {block: steps[block - first] for block in blocks}))
        return first + len(steps) - 1

    inputs = tuple(_joined(layout, node, {}).edges for node in nodes)
    sizes = tuple(int(layout.entries([edge], 0)) for edge in range(len(layout.sizes)))
    held: list[Step | int] = [*nodes]
    for pair in in_time(greedy_path(inputs, opened, sizes, PATH_TRIALS)):
        both = [held[each] for each in pair]
        left = sorted((each for each in both if isinstance(each, Step)), key=lambda n: len(n.edges))
        node = left[-1] if left else Step((), (), (), 0)
        held.append(block_of(node, *(each for each in both if each is not node)))
    return steps


def _ordered(layout: Layout) -> tuple[float, list[Step]]:
    """The steps that absorb each part and each group of tensors, and a guess at their seconds."""
    groups = [Step(members, (), tuple(edges), 0) for members, edges in _groups(layout)]
    places = [min(layout.tensors[number].place for number in node.tensors) for node in groups]
    places += [part.place for part in layout.parts]
    parts = [layout.block(number) for number in range(len(layout.parts))]
    nodes = [node for _, node in sorted(zip(places, groups + parts), key=lambda pair: pair[0])]
    edge_of = {qubit: edge for edge, qubit in layout.qubits.items()}
    opened = tuple(edge_of[qubit] for qubit in layout.query.open_legs)

    def finished(steps: list[Step]) -> tuple[float, list[Step]]:
        blocks = dict(enumerate(parts + steps))
        entries, products = sum(layout.size_of(node.edges * 2) for node in nodes), 0.0
        for step in steps:
            entries += layout.entries(step.edges, step.legs)
            absorbed = [blocks.pop(number) for number in step.blocks]
            edges = {edge for each in (step, *absorbed) for edge in each.edges}
            terms = sorted(layout.terms(each.legs) for each in absorbed)
            products += layout.entries([*edges], 0) * math.prod(terms[-2:]) if terms[1:] else 0
        last = Step((), tuple(blocks), opened, sum(step.legs for step in blocks.values()))
        return costs.DENSE_STEP_ENTRY * entries + 2 * costs.DENSE_PRODUCT * products, [*steps, last]

    best = min(finished(_swept(layout, nodes, greedy)) for greedy in (True, False))
    if nodes[2:] and best[0] > PATH_TRIALS * costs.GREEDY_TENSOR * len(nodes):
        best = min(best, finished(_as_tree(layout, nodes, opened)))
    return best


def lay_out(wiring: Wiring, query: Query) -> Layout:
    """Fuse the parts with few open legs, and split the others or take them as dense, by cost."""
    inner = {b for b in wiring.bonds if all(wiring.legos[name].is_stabilizer for name, _ in b)}
    parts = _parts(wiring, {wiring.physical[qubit] for qubit in query.open_legs}, inner)
    terms = Layout(query).terms

    def seconds_of(legos: _Legos) -> float:
        patterns = math.prod(float(wiring.legos[name].q) ** 2 for name, _ in legos.opened)
        return costs.PART_START + costs.OPEN_TERM * patterns * terms(len(legos.wiring.physical))

    counts = sorted({0, *(len(part.opened) for part in parts)})
    ways = [(most, rest) for most in counts[:-1] for rest in ("dense", "split")]
    ways.append((counts[-1], "fused"))
    ways = [way for way in ways if way[1] == settings.stabilizer_legos][:1] or ways
    options: list[tuple[float, Layout]] = []
    for most, rest in ways:
        chosen = [(part, [part]) for part in parts if len(part.opened) <= most]
        if rest == "split":
            chosen += [(part, part.split()) for part in parts if len(part.opened) > most]
        seconds = sum(seconds_of(piece) for _, pieces in chosen for piece in pieces)
        if all(seconds < best for best, _ in options):
            layout = _laid_out(wiring, query, chosen)
            own, layout.steps = _ordered(layout)
            options.append((seconds + own, layout))
    return min(options, key=lambda option: option[0])[1]
