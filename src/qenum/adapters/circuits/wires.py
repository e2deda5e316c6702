"""Follow each qubit's state through swaps, so that moving data counts as staying put.

Up to one-qubit gates, a run of gates on one pair of sites is the identity, a CX, a SWAP, or a CX
and a SWAP. The last two exchange the states of the sites, however the run is spelled. A *wire* is
the path of one state, and it is numbered by the site on which it starts.

Two CXs in opposite directions are a CX and a SWAP, but a circuit can also use them on qubits that
stay where they are. So there can be several ways to draw the wires, and the reader tries each.
"""

import bisect
import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, field

from qenum.adapters.circuits.gates import Kind, Sources
from qenum.adapters.circuits.program import COLLAPSES
from qenum.adapters.circuits.unrolling import Run
from qenum.codes.union_find import leader_of
from qenum.runtime.deadline import in_time

_IDENTITY = (1, 2, 4, 8)


@dataclass(frozen=True, slots=True)
class Collapse:
    """A measurement or a reset of one site, or the measurement of one product.

    Attributes:
        index: Its place among the Paulis of its operation.
        wire: The wire that it acts on, or None for a product.
        since: Where that wire last interacted before, or None if it has not.
        until: Where it next interacts, or None if it never does.
    """

    position: int
    index: int
    measures: bool
    wire: int | None
    since: int | None
    until: int | None


@dataclass(eq=False)
class Wires:
    """What happens to each wire.

    Attributes:
        interactions: For each wire, the positions at which it interacts with another.
        neighbours: For each wire, those with which it shares a gate.
        gates: The position and the two wires of each entangling run, in order.
        swaps: The position and the two sites of each exchange, in order.
        runs: The first and last position of each run of several gates on one pair of sites, and
            its wires. A run that exchanges them lists none.
        products: The wires of each product that is measured or turned about.
    """

    interactions: list[list[int]]
    neighbours: list[set[int]]
    collapses: list[Collapse] = field(default_factory=list)
    gates: list[tuple[int, int, int]] = field(default_factory=list)
    swaps: list[tuple[int, int, int]] = field(default_factory=list)
    runs: list[tuple[int, int, set[int]]] = field(default_factory=list)
    products: list[list[int]] = field(default_factory=list)

    @functools.cached_property
    def active(self) -> frozenset[int]:
        return frozenset(wire for wire, positions in enumerate(self.interactions) if positions)

    @functools.cached_property
    def parts(self) -> list[set[int]]:
        """The active wires, in sets that never interact with each other."""
        leaders, parts = list(range(len(self.interactions))), defaultdict[int, set[int]](set)
        for joined in *self.products, *([wire, *each] for wire, each in enumerate(self.neighbours)):
            for wire in joined:
                leaders[leader_of(leaders, wire)] = leader_of(leaders, joined[0])
        for wire in self.active:
            parts[leader_of(leaders, wire)].add(wire)
        return list(parts.values())

    def at(self, position: int) -> list[int]:
        """The wire on each site."""
        wires = list(range(len(self.interactions)))
        for _, first, second in self.swaps[: bisect.bisect(self.swaps, (position,))]:
            wires[first], wires[second] = wires[second], wires[first]
        return wires

    def joins(self, wires: Set[int], start: int, stop: int) -> bool:
        """Whether a gate joins two of these wires within this time."""
        gates = self.gates[bisect.bisect(self.gates, (start,)) : bisect.bisect(self.gates, (stop,))]
        return any(first in wires and second in wires for _, first, second in gates)

    def interact(self, wires: Set[int], start: int, stop: int) -> bool:
        """Whether any of these wires interacts within this time."""
        return any(
            bisect.bisect_left(positions, start) < bisect.bisect_left(positions, stop)
            for positions in (self.interactions[wire] for wire in wires)
        )


@dataclass(slots=True, eq=False)
class _PairRun:
    """The gates so far on one pair of sites, as the four rows of a table."""

    sites: tuple[int, ...]
    first: int
    last: int
    rows: tuple[int, ...] = _IDENTITY


@functools.cache
def _after(rows: tuple[int, ...], sources: Sources, places: tuple[int, ...]) -> tuple[int, ...]:
    """The table after a gate on these places of the pair."""
    own = [2 * place + part for place in places for part in (0, 1)]
    result = list(rows)
    for row, summed in zip(own, sources):
        result[row] = functools.reduce(int.__xor__, (rows[own[source]] for source in summed))
    return tuple(result)


@functools.cache
def _effect(rows: tuple[int, ...]) -> tuple[bool, bool]:
    """Whether the gates entangle the pair, and whether they exchange its states."""
    stays, crosses = {rows[0] & 3, rows[1] & 3} - {0}, {rows[0] >> 2, rows[1] >> 2} - {0}
    return bool(stays and crosses), len(crosses) == 2


def _pair_runs(run: Run) -> Iterator[_PairRun]:
    """Each run as it starts. It is complete only once all have been listed."""
    current: list[_PairRun | None] = [None] * run.n
    for position, operation in in_time(enumerate(run.operations)):
        if operation.kind in COLLAPSES or operation.kind is Kind.ROTATION:
            for pauli in operation.paulis:
                for site, _ in pauli:
                    current[site] = None
        for group in operation.groups:
            assert operation.gate is not None
            pair = current[group[0]]
            if len(group) == 2:
                if pair is None or pair is not current[group[1]]:
                    pair = current[group[0]] = current[group[1]] = _PairRun(group, position, 0)
                    yield pair
                pair.last = position
            if pair is not None:
                places = (0, 1) if group[0] == pair.sites[0] else (1, 0)
                pair.rows = _after(pair.rows, operation.gate.forwards, places[: len(group)])


def drawings(run: Run) -> Iterator[Wires]:
    """The wires with no exchanges, then with those that are meant as such, then with them all."""
    pairs = list(_pair_runs(run))
    exchanges = [pair for pair in pairs if _effect(pair.rows)[1]]
    plain = [pair for pair in exchanges if pair.first == pair.last or not _effect(pair.rows)[0]]
    for followed in {len(each): each for each in ([], plain, exchanges)}.values():
        yield _follow(run, pairs, set(followed))


def _follow(run: Run, pairs: Sequence[_PairRun], followed: Set[_PairRun]) -> Wires:
    wires = Wires([[] for _ in range(run.n)], [set() for _ in range(run.n)])
    ending: dict[int, list[_PairRun]] = {}
    for pair in pairs:
        ending.setdefault(pair.last, []).append(pair)
    wire_on = list(range(run.n))
    singles: list[tuple[int, int, bool, int, int]] = []
    for position, operation in in_time(enumerate(run.operations)):
        for pair in ending.get(position, ()):
            (entangles, exchanges), (first, second) = _effect(pair.rows), pair.sites
            if entangles or (exchanges and pair not in followed):
                wires.gates.append((position, wire_on[first], wire_on[second]))
                for one, other in ((first, second), (second, first)):
                    wires.interactions[wire_on[one]].append(position)
                    wires.neighbours[wire_on[one]].add(wire_on[other])
            if pair.first < pair.last:
                joined = set() if pair in followed else {wire_on[first], wire_on[second]}
                wires.runs.append((pair.first, pair.last, joined))
            if pair in followed:
                wires.swaps.append((position, first, second))
                wire_on[first], wire_on[second] = wire_on[second], wire_on[first]
        if operation.kind in (Kind.MEASURE, Kind.RESET):
            measures = operation.kind is Kind.MEASURE
            for index, pauli in enumerate(operation.paulis):
                for wire in (wire_on[site] for site, _ in pauli):
                    singles.append((position, index, measures, wire, len(wires.interactions[wire])))
        elif operation.kind is Kind.PRODUCT or (
            operation.kind is Kind.ROTATION and len(operation.paulis[0]) > 1
        ):
            wires.products.append([wire_on[site] for site, _ in operation.paulis[0]])
            for wire in wires.products[-1]:
                wires.interactions[wire].append(position)
            if operation.kind is Kind.PRODUCT and operation.paulis[0]:
                wires.collapses.append(Collapse(position, 0, True, None, position, position))
    for position, index, measures, wire, done in in_time(singles):
        times = wires.interactions[wire]
        since, until = times[done - 1] if done else None, times[done] if done < len(times) else None
        wires.collapses.append(Collapse(position, index, measures, wire, since, until))
    wires.collapses.sort(key=lambda collapse: collapse.position)
    return wires
