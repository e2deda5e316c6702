"""Proposals for which collapses prepare the data and read it out.

Those collapses must be left out: they fix a logical operator, and hide half of the stabilizer. Only
a wire's first resets and last measurements can be among them, but an ancilla has such collapses
too. A proposal is never believed as it stands. `steady.py` and `single_pass.py` say when it holds.
"""

from collections.abc import Collection, Iterator, Set
from dataclasses import dataclass, replace

from qenum.adapters.circuits.wires import Collapse, Wires


@dataclass(frozen=True)
class Roles:
    """The wires whose first resets and last measurements are left out.

    Attributes:
        splits: Whether these wires hold the code and the others are ancillas. If not, the data
            moves in a way that wires do not follow, and any wire may hold it.
        starts: The wires whose first resets count all the same.
        ends: The wires whose last measurements count all the same.
    """

    data: frozenset[int]
    splits: bool = True
    starts: frozenset[int] = frozenset()
    ends: frozenset[int] = frozenset()

    def counts(self, collapse: Collapse) -> bool:
        if collapse.wire is None or collapse.wire not in self.data:
            return True
        if collapse.since is None:
            return self.counts_start(collapse.wire)
        return collapse.until is not None or collapse.wire in self.ends

    def counts_start(self, wire: int) -> bool:
        return wire in self.starts or wire not in self.data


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


def reset_wires(wires: Wires) -> set[int]:
    """Those that are reset at some time after they interact."""
    return {
        each.wire
        for each in wires.collapses
        if each.wire is not None and each.since is not None and not each.measures
    }


def splits_of_rounds(wires: Wires) -> list[Roles]:
    """Ancillas are used again; or else they are also measured, or last no longer than a round."""
    reused, measured = reused_wires(wires), last_collapses(wires).keys()
    brief = {wire for wire in measured if not _outlasts_a_neighbour(wire, wires)}
    return _splits(wires, [reused, reused | measured, reused | brief])


def _outlasts_a_neighbour(wire: int, wires: Wires) -> bool:
    """Whether it meets one wire that is over before another begins, as data does in two rounds."""
    lives = [wires.interactions[other] for other in wires.neighbours[wire]]
    return not lives or min(life[-1] for life in lives) < max(life[0] for life in lives)


def marked_splits(wires: Wires) -> list[Roles]:
    """Those that one pass shows, by what it uses again, leaves unmeasured or resets."""
    reused = reused_wires(wires)
    marks = [reused, reused | last_collapses(wires).keys(), reused | reset_wires(wires)]
    return _splits(wires, marks)


def unmarked_splits(wires: Wires) -> list[Roles]:
    """The two sides of the gates' graph, and the wires that are measured before the last layer."""
    reused, last = reused_wires(wires), last_collapses(wires)
    final = max((each.position for each in last.values()), default=0)
    end = max(wires.interactions[wire][-1] for wire in wires.active)
    early = ({wire for wire, each in last.items() if each.position < at} for at in (end, final))
    sides = _splits(wires, [reused | ancillas for ancillas in (*_sides(wires), *early)])
    return list(dict.fromkeys(sides + splits_of_rounds(wires)))


def _splits(wires: Wires, ancilla_sets: Collection[Set[int]]) -> list[Roles]:
    datas = dict.fromkeys(wires.active - ancillas for ancillas in ancilla_sets)
    return [Roles(data) for data in datas if data]


def without_split(wires: Wires) -> Iterator[Roles]:
    """Leave out every wire's ends; or else only those at the two ends of the circuit.

    The second is for a code that travels, and so keeps taking on fresh qubits and leaving others.
    """
    if not reused_wires(wires):
        return
    yield (roles := Roles(wires.active, splits=False))
    measured = [
        each.position for each in wires.collapses if each.measures and each.since is not None
    ]
    first, last = min(measured, default=0), max(wires.interactions[w][-1] for w in wires.active)
    starts = frozenset(wire for wire in wires.active if wires.interactions[wire][0] > first)
    ends = frozenset(wire for wire, each in last_collapses(wires).items() if each.position < last)
    if starts or ends:
        yield replace(roles, starts=starts, ends=ends)


def _sides(wires: Wires) -> list[set[int]]:
    """Two sides such that every gate joins them. In each part the smaller sides go together."""
    sides: list[set[int]] = [set(), set()]
    for start in sorted(wires.active):
        if start in sides[0] or start in sides[1]:
            continue
        side, reached = {start: True}, [start]
        for wire in reached:
            for other in wires.neighbours[wire]:
                if other not in side:
                    side[other] = not side[wire]
                    reached.append(other)
                elif side[other] == side[wire]:
                    return []
        halves = [{wire for wire in side if side[wire] == one} for one in (True, False)]
        for whole, half in zip(sides, sorted(halves, key=len)):
            whole |= half
    return sides
