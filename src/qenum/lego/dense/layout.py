"""Decide what of a network is dense, and in which order it is absorbed.

*Gates.* A unitary on a logical leg leaves V V† as it is. On a physical leg it mixes the errors
other than the identity among themselves, by a unitary matrix, and so changes no sum in which they
all weigh the same. Such gates are dropped.

*Stabilizer legos.* Those that touch are fused into a *part*: a code with legs open where dense
legos attach. An error on its physical legs leaves on the open ones either zero or P Π, where P is a
Pauli and Π projects on the stabilizers that act on the open legs alone. So its block is diagonal in
P, as the trellis counts it, between copies of Π, which joins the dense legos. A part with many open
legs is cheaper left as it is, with its legos taken as dense.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from qenum.algebra.balls import EPSILON
from qenum.algebra.dense import tidy_array
from qenum.codes import pauli
from qenum.codes.code import Code
from qenum.codes.union_find import leader_of
from qenum.enumeration.pieces import Query
from qenum.enumeration.sums import count_exponents
from qenum.lego.lego import Leg, Lego, stabilizer_projector
from qenum.lego.network import Wiring
from qenum.runtime import costs
from qenum.runtime.deadline import in_time
from qenum.runtime.settings import settings

# A float of the input is taken as right to this share of its size and of that of its neighbours.
INPUT_ERROR = 8 * EPSILON
# A bond or a dangling leg, by its number.
Edge = int


class Amplitudes(NamedTuple):
    """A tensor with an axis for each edge. It is built, exact or not, only once it is needed."""

    edges: tuple[Edge, ...]
    build: Callable[[bool], np.ndarray]


class Part(NamedTuple):
    """A code on these qubits of the network, and then on one open leg for each edge."""

    code: Code
    qubits: tuple[int, ...]
    edges: tuple[Edge, ...]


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
        sizes: The dimension of each edge.
        qubits: The qubit of each physical edge of a tensor.
        traced: The logical edges of tensors.
        diagonal: The edges of parts.
        bonds: The network's bond of each edge that is one.
    """

    query: Query
    tensors: list[Amplitudes] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    qubits: dict[Edge, int] = field(default_factory=dict)
    traced: set[Edge] = field(default_factory=set)
    diagonal: set[Edge] = field(default_factory=set)
    bonds: dict[Edge, tuple[Leg, Leg]] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.terms = functools.cache(self._terms)

    def new_edge(self, size: int) -> Edge:
        self.sizes.append(size)
        return len(self.sizes) - 1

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
        rows = {row for table in weighting.classes for row in table}
        degrees = [legs * max(column) for column in zip(*rows)]
        # Large custom weights leave gaps: there is at most a term for each choice of letters.
        choices = math.comb(legs + len(rows) - 1, legs)
        return min(count_exponents(degrees, legs * max(map(sum, rows))), choices)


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


def _stabilizer_parts(wiring: Wiring, open_legs: Sequence[int]) -> list[tuple[Wiring, list[Leg]]]:
    """Each set of stabilizer legos that touch, with its closed physical legs; and its open legs."""
    names = [name for name, lego in wiring.legos.items() if lego.is_stabilizer]
    number, leaders = {name: i for i, name in enumerate(names)}, list(range(len(names)))
    inner = {bond for bond in wiring.bonds if all(name in number for name, _ in bond)}
    for (first, _), (second, _) in inner:
        leaders[leader_of(leaders, number[first])] = leader_of(leaders, number[second])
    parts: dict[int, tuple[Wiring, list[Leg]]] = defaultdict(lambda: (Wiring({}, [], [], []), []))
    part_of = {name: parts[leader_of(leaders, number[name])] for name in names}
    for name in names:
        part_of[name][0].legos[name] = wiring.legos[name]
    for bond in wiring.bonds:
        if bond in inner:
            part_of[bond[0][0]][0].bonds.append(bond)
        for leg in bond if bond not in inner else ():
            if leg[0] in number:
                part_of[leg[0]][1].append(leg)
    for qubit, leg in enumerate(wiring.physical):
        if leg[0] in number:
            part, opened = part_of[leg[0]]
            (opened if qubit in open_legs else part.physical).append(leg)
    for leg in wiring.logical:
        if leg[0] in number:
            part_of[leg[0]][0].logical.append(leg)
    return [(part, opened) for part, opened in parts.values() if part.physical or opened]


def _wire(size: int, exact: bool) -> np.ndarray:
    return np.eye(size, dtype=object if exact else float)


def _laid_out(wiring: Wiring, query: Query, parts: Sequence[tuple[Wiring, list[Leg]]]) -> Layout:
    layout, edge_of = Layout(query), dict[Leg, Edge]()
    fused = {name for part, _ in parts for name in part.legos}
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
            layout.tensors.append(Amplitudes(edges, builders[lego]))
    for part, opened in parts:
        code = replace(part, physical=part.physical + opened).fused()
        ends = [past_wire(edge_at(leg)) if leg in qubit_of else edge_at(leg) for leg in opened]
        sites = range(len(part.physical), code.n)
        for letters, phase in _stabilizers_within(code, sites):
            outer = [ends[site] for site in letters]
            for site in letters:
                ends[site] = layout.new_edge(code.q)
            build = functools.partial(stabilizer_projector, code.q, [*letters.values()], phase)
            layout.tensors.append(Amplitudes((*outer, *(ends[site] for site in letters)), build))
        layout.parts.append(Part(code, tuple(qubit_of[leg] for leg in part.physical), tuple(ends)))
        layout.diagonal.update(ends)
    return layout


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
    """Tensors that are absorbed together, since their product is no larger than one of them."""
    groups: dict[int, tuple[tuple[int, ...], set[Edge]]] = {}
    owner: dict[Edge, int] = {}
    for number, tensor in in_time(enumerate(layout.tensors)):
        members, edges = tuple[int, ...]([number]), set(tensor.edges)
        waiting = list(tensor.edges)
        while waiting:
            if (other := owner.get(waiting.pop())) in groups:
                theirs, their_edges = groups[other]
                if layout.size_of(edges ^ their_edges) <= max(
                    map(layout.size_of, (edges, their_edges))
                ):
                    members, edges = theirs + members, edges ^ their_edges
                    waiting = sorted(edges)
                    del groups[other]
        groups[number] = members, edges
        owner |= {edge: number for edge in edges if owner.get(edge) not in groups}
    return list(groups.values())


def _ordered(layout: Layout, greedy: bool) -> tuple[float, list[Step]]:
    """The steps, and about the entries that they touch. A greedy one leaves the smallest block."""
    groups = dict(enumerate(_groups(layout)))
    blocks = {i: (part.edges, len(part.qubits)) for i, part in enumerate(layout.parts)}
    block_at = {edge: block for block, (edges, _) in blocks.items() for edge in edges}
    groups_at = defaultdict(list)
    for number, (_, edges) in groups.items():
        for edge in edges:
            groups_at[edge].append(number)

    def costed(number: int) -> tuple[float, Step]:
        members, own = groups[number]
        near = sorted({block_at[edge] for edge in own if edge in block_at})
        weighed = set(filter(layout.is_weighed, own))
        edges = (own - weighed - layout.traced) ^ {e for block in near for e in blocks[block][0]}
        legs = len(weighed) + sum(blocks[block][1] for block in near)
        step = Step(members, tuple(near), tuple(sorted(edges)), legs)
        return layout.entries(step.edges, legs), step

    waiting, steps, work = {number: costed(number) for number in groups}, list[Step](), 0.0
    for block in in_time(range(len(blocks), len(blocks) + len(groups))):
        number = min(waiting, key=lambda each: waiting[each][0]) if greedy else next(iter(waiting))
        entries, step = waiting.pop(number)
        work += entries + layout.size_of([*groups[number][1]] * 2)
        steps.append(step)
        for absorbed in step.blocks:
            del blocks[absorbed]
        blocks[block] = step.edges, step.legs
        block_at |= dict.fromkeys(step.edges, block)
        near = {other for edge in step.edges for other in groups_at[edge] if other in waiting}
        waiting |= {other: costed(other) for other in near}
    edge_of = {qubit: edge for edge, qubit in layout.qubits.items()}
    opened = tuple(edge_of[qubit] for qubit in layout.query.open_legs)
    last = Step((), tuple(blocks), opened, sum(legs for _, legs in blocks.values()))
    return work, [*steps, last]


def lay_out(wiring: Wiring, query: Query) -> Layout:
    """Fuse the parts with up to so many open legs as makes the whole cheapest."""
    parts, terms = _stabilizer_parts(wiring, query.open_legs), Layout(query).terms

    def seconds_of(part: Wiring, opened: list[Leg]) -> float:
        patterns = math.prod(float(part.legos[name].q) ** 2 for name, _ in opened)
        return costs.OPEN_TERM * patterns * terms(len(part.physical)) * bool(opened)

    options: list[tuple[float, Layout]] = []
    counts = sorted({0, *(len(opened) for _, opened in parts)})
    for most in {None: counts, True: counts[-1:], False: counts[:1]}[settings.fuses_legos]:
        chosen = [each for each in parts if len(each[1]) <= most]
        seconds = sum(itertools.starmap(seconds_of, chosen))
        if any(best <= seconds for best, _ in options):
            break
        layout = _laid_out(wiring, query, chosen)
        work, layout.steps = min(_ordered(layout, greedy) for greedy in (True, False))
        options.append((seconds + costs.DENSE_STEP_ENTRY * work, layout))
    return min(options, key=lambda option: option[0])[1]
