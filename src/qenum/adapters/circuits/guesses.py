"""Guesses at which collapses prepare the data and read it out.

Those collapses must be left out: they fix a logical operator, and hide half of the stabilizer. Only
a wire's first resets and last measurements can be among them, but an ancilla has such collapses
too. A guess names the wires whose ends are left out. It is never believed as it stands: rounds.py
works out what the circuit measures under it, and rejects it unless that explains the circuit.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Set
from dataclasses import dataclass, replace

from qenum.adapters.circuits.unrolling import Run
from qenum.adapters.circuits.wires import Collapse, Wires

_MOST_SPLITS = 8


@dataclass(frozen=True)
class Guess:
    """The wires that are taken to hold the data at the start and at the end.

    Attributes:
        marked: The circuit itself sets the other wires apart, by using them again, say.
        without_roles: Every wire counts as data, except at the ends named next.
        starts: The wires whose first resets count all the same.
        ends: The wires whose last measurements count all the same.
        everywhere: The data's collapses in mid-circuit are left out too.
        prepared: The data's preparation counts, so that the result is a state.
        from_detectors: The detectors count as measured checks.
    """

    data: frozenset[int]
    marked: bool = True
    without_roles: bool = False
    starts: frozenset[int] = frozenset()
    ends: frozenset[int] = frozenset()
    everywhere: bool = False
    prepared: bool = False
    from_detectors: bool = False

    def counts(self, collapse: Collapse) -> bool:
        if collapse.wire is None or collapse.wire not in self.data:
            return True
        if collapse.since is None:
            return self.counts_start(collapse.wire)
        return collapse.wire in self.ends if collapse.until is None else not self.everywhere

    def counts_start(self, wire: int) -> bool:
        return self.prepared or wire in self.starts or wire not in self.data


def last_collapses(wires: Wires) -> dict[int, Collapse]:
    """For each wire that is measured or reset after it last interacts, the first such collapse."""
    return {
        each.wire: each
        for each in reversed(wires.collapses)
        if each.wire is not None and each.since is not None and each.until is None
    }


def reused_wires(wires: Wires) -> set[int]:
    return {
        each.wire
        for each in wires.collapses
        if each.wire is not None and each.since is not None and each.until is not None
    }


def measured_wires(wires: Wires) -> set[int]:
    """Those that are measured or reset at some time after they interact."""
    return {
        each.wire for each in wires.collapses if each.wire is not None and each.since is not None
    }


def role_guesses(run: Run, wires: Wires) -> Iterator[Guess]:
    """Ways to split the wires into data and ancillas, the likeliest first."""
    seen = {frozenset[int]()}
    for ancillas, marked in _ancilla_sets(run, wires):
        if (data := wires.active - ancillas) not in seen:
            seen.add(data)
            yield Guess(data, marked)


def roleless_guesses(wires: Wires) -> Iterator[Guess]:
    """Leave out every wire's ends; or else only those at the two ends of the circuit.

    The second is for a code that travels, and so keeps taking on fresh qubits and leaving others.
    """
    guess = Guess(wires.active, marked=False, without_roles=True)
    yield guess
    measured = [
        each.position for each in wires.collapses if each.measures and each.since is not None
    ]
    first, last = min(measured, default=0), max(wires.interactions[w][-1] for w in wires.active)
    starts = frozenset(wire for wire in wires.active if wires.interactions[wire][0] > first)
    ends = frozenset(wire for wire, each in last_collapses(wires).items() if each.position < last)
    if reused_wires(wires) and (starts or ends):
        yield replace(guess, starts=starts, ends=ends)


def _ancilla_sets(run: Run, wires: Wires) -> Iterator[tuple[Set[int], bool]]:
    last, reused = last_collapses(wires), reused_wires(wires)
    unmeasured = wires.active - measured_wires(wires)
    if reused or any(each.wire is None for each in wires.collapses):
        # Beside data that is read out, a wire that is never measured is a spare or a reference.
        yield reused | unmeasured, True
        yield reused, True
        yield _with_their_side(reused, wires), True
    if unmeasured:
        yield reused | last.keys(), True
    reset = {
        each.wire
        for each in wires.collapses
        if each.wire is not None and each.since is not None and not each.measures
    }
    final = max((each.position for each in last.values()), default=0)
    pause = max((position for position in run.ticks.values() if position < final), default=0)
    end = max((wires.interactions[wire][-1] for wire in wires.active), default=0)

    def before(position: int) -> set[int]:
        return reused | {wire for wire, each in last.items() if each.position < position}

    splits = [(reset, True), (before(pause), True), (before(end), False)]
    layers = sorted({each.position for each in last.values()}, reverse=True)
    splits += [(before(position), False) for position in layers[:_MOST_SPLITS]]
    for ancillas, marked in splits:
        if ancillas:
            yield _with_their_side(ancillas, wires), marked
            yield ancillas, marked
    for side in _sides(wires):
        yield side | reused, False
    if unmeasured:
        for ancillas, _ in splits:
            yield ancillas | unmeasured, False


def _colouring(starts: Collection[int], wires: Wires) -> dict[int, bool] | None:
    """Two sides, with `starts` on one, such that every gate joins the two; or else None."""
    side = dict.fromkeys(starts, True)
    reached = list(starts)
    for wire in reached:
        for other in wires.neighbours[wire]:
            if other not in side:
                side[other] = not side[wire]
                reached.append(other)
            elif side[other] == side[wire]:
                return None
    return side


def _with_their_side(ancillas: Set[int], wires: Wires) -> Set[int]:
    side = _colouring(ancillas, wires)
    return ancillas if side is None else {wire for wire, ancilla in side.items() if ancilla}


def _sides(wires: Wires) -> Iterator[set[int]]:
    """The two sides of the gates' graph. In each of its parts the smaller sides go together."""
    sides: dict[int, set[int]] = defaultdict(set)
    for wire in sorted(wires.active):
        if wire not in sides[0] and wire not in sides[1]:
            if (side := _colouring([wire], wires)) is None:
                return
            halves = [{each for each in side if side[each] == one} for one in (True, False)]
            for index, half in enumerate(sorted(halves, key=len)):
                sides[index] |= half
    yield from (sides[0], sides[1])
