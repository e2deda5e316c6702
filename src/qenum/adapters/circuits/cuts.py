"""The codes that one moment of a circuit can be said to hold.

At a cut the past has fixed one group of Paulis, and the future will measure another. The
stabilizer is the first, together with the part of the second that commutes with it. A logical
operator that the circuit prepares or reads lies in these groups too, but it is older, or is
measured later, than the stabilizers, which every round renews. So a *window* keeps only the
generators that are young enough. This module offers the windows that make sense, and says whether
the code of a window agrees with the circuit's detectors and observables.
"""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field

from qenum.adapters.circuits.annotations import Slices
from qenum.adapters.circuits.sweep import Dated
from qenum.codes import linalg
from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.runtime.deadline import in_time

# The generators of the past, and of the future, must be born after these.
Window = tuple[float, float]
WHOLE: Window = (-math.inf, -math.inf)
_BITS = field_of(2)


def mask_of(sites: Iterable[int]) -> int:
    return sum(3 << 2 * site for site in sites)


def touched_sites(group: Group) -> list[int]:
    return sorted(group.letters_of(functools.reduce(int.__or__, group.rows, 0)))


def singly_fixed(canonical: Group) -> dict[int, int]:
    """For each site that a commuting group fixes on its own, the row that does."""
    return {
        (row.bit_length() - 1) // 2: row for row in canonical.rows if canonical.weight(row) == 1
    }


def letters_met(group: Group) -> list[int]:
    """For each site that the rows touch, how many letters they have there."""
    letters: dict[int, set[int]] = {}
    for row in in_time(group.rows):
        for site, letter in group.letters_of(row).items():
            letters.setdefault(site, set()).add(letter)
    return list(map(len, letters.values()))


def detects_single_errors(group: Group) -> bool:
    """Whether the group detects every error on one of the sites that it touches."""
    return all(count > 1 for count in letters_met(group))


def has_one_type(group: Group) -> bool:
    """Whether the group acts on each site with a single letter, as a classical code does."""
    return all(count == 1 for count in letters_met(group))


def _central(n: int, dated: Dated, others: Dated) -> Dated:
    """The part that commutes with `others`. A product is as old as its oldest factor."""
    rows = [row for row, _ in dated]
    clashes = Group(_BITS, n, tuple(rows)).pairings([row for row, _ in others]) if others else []
    if not any(clashes):
        return dated
    return [
        (linalg.combine(_BITS, rows, factors), dated[factors.bit_length() - 1][1])
        for factors in sorted(linalg.relations(_BITS, clashes))
    ]


def _without(dated: Dated, mask: int) -> Dated:
    """Independent generators that remain when the sites of the mask are cut off."""
    basis = linalg.Echelon(_BITS)
    return [(row & ~mask, birth) for row, birth in dated if basis.insert(row & ~mask)]


class _Prefixes:
    """Says how many rows of a list, counted from its start, it takes to make a given row."""

    def __init__(self, rows: Sequence[int]):
        self._count = len(rows)
        self._basis = linalg.Echelon(_BITS)
        for index, row in enumerate(rows):
            if (tagged := self._basis.reduce(row << self._count | 1 << index)) >> self._count:
                self._basis.insert(tagged)

    def needed(self, row: int) -> float:
        rest = self._basis.reduce(row << self._count)
        return math.inf if rest >> self._count else rest.bit_length()


@dataclass(frozen=True, eq=False)
class Frame:
    """The stabilizer code of one window at one cut.

    Attributes:
        stabilizer: Its generators on all sites, without those in `fixed`.
        fixed: The sites that are in a state of their own, each with its stabilizer.
        sites: The other sites that the stabilizer touches.
    """

    cut: "Cut"
    window: Window
    past: Dated
    future: Dated
    stabilizer: Group
    fixed: dict[int, int]
    sites: list[int]

    @property
    def position(self) -> int:
        return self.cut.position

    @property
    def n(self) -> int:
        return len(self.sites)

    @property
    def k(self) -> int:
        return self.n - len(self.stabilizer.rows)

    @functools.cached_property
    def is_known(self) -> bool:
        """Whether the past alone has fixed the whole stabilizer."""
        return len(self.past) == len(self.stabilizer.rows) + len(self.fixed)

    @functools.cached_property
    def anticommutes(self) -> bool:
        """Whether the future undoes some of the stabilizer, as gauge measurements do."""
        return any(self.stabilizer.pairings([row for row, _ in self.future] or [0]))

    @functools.cached_property
    def level(self) -> "Level | None":
        """The level that shows the stabilizer to be measured both before and after, if any."""
        return next(
            (each for each in self.cut.levels if self.window in (each.wide, each.tight)), None
        )

    @functools.cached_property
    def round_end(self) -> int:
        """The position of the last gate by which the future has measured the frame again."""
        rows = _without(self.future, mask_of(self.fixed))
        return -rows[-1][1] if rows else self.position

    @functools.cached_property
    def _span(self) -> linalg.Echelon:
        return linalg.Echelon(_BITS, (row for row, _ in (*self.past, *self.future)))

    @functools.cached_property
    def fixed_observables(self) -> list[int]:
        return [number for number, row in self.cut.slices.observables.items() if row in self._span]

    @functools.cached_property
    def disagreement(self) -> str | None:
        """How the code contradicts the detectors and observables, if it does."""
        slices = self.cut.slices
        if self.fixed_observables:
            return f"observable {self.fixed_observables[0]} is a product of the measured checks"
        for number, row in slices.observables.items():
            twisted = self.stabilizer.twist(row)
            if any((twisted & other).bit_count() & 1 for other in self.stabilizer.rows):
                return f"observable {number} anticommutes with a stabilizer"
        if outside := sum(row not in self._span for row in slices.detectors):
            return f"{outside} of {len(slices.detectors)} detectors are no product of its checks"
        return None


@dataclass(frozen=True)
class Level:
    """A group that the recent past has measured, and that the near future measures again.

    Attributes:
        wide: The widest window that holds no other stabilizers.
        tight: The narrowest that holds these.
    """

    rank: int
    wide: Window
    tight: Window


@dataclass(frozen=True, eq=False)
class Cut:
    """A moment of the circuit, with what its past fixes and what its future measures.

    Attributes:
        data: Sites that are known to be no ancillas, even if they are fixed.
        commute: Past and future are known to commute, which saves testing it.
    """

    n: int
    position: int
    past: Dated
    future: Dated
    slices: Slices
    data: Set[int]
    commute: bool
    _frames: dict[Window, Frame] = field(default_factory=dict)

    def _central(self, dated: Dated, others: Dated) -> Dated:
        return dated if self.commute else _central(self.n, dated, others)

    def frame(self, window: Window = WHOLE) -> Frame:
        if window not in self._frames:
            past, future = (
                [(row, birth) for row, birth in dated if birth > limit]
                for dated, limit in zip((self.past, self.future), window)
            )
            rows = (row for row, _ in (*past, *self._central(future, past)))
            group = Group(_BITS, self.n, tuple(rows)).canonical()
            fixed = singly_fixed(group)
            rest = group.spanned_by(row for row in group.rows if group.weight(row) > 1)
            self._frames[window] = Frame(
                self, window, past, future, rest, fixed, touched_sites(rest)
            )
        return self._frames[window]

    @functools.cached_property
    def levels(self) -> list[Level]:
        """The levels, largest first."""
        mask = mask_of(self.frame().fixed.keys() - self.data)
        past = _without(self._central(self.past, self.future), mask)
        future = _without(self._central(self.future, self.past), mask)
        prefixes, needed, levels = _Prefixes([row for row, _ in past]), 0.0, []
        births = [[birth for _, birth in side] + [-math.inf] for side in (past, future)]
        for rank, (row, _) in enumerate(future[: len(past)], 1):
            needed = max(needed, prefixes.needed(row))
            if needed == rank and all(side[rank] < side[rank - 1] for side in births):
                tight = births[0][rank - 1] - 1, births[1][rank - 1] - 1
                levels.append(Level(rank, (births[0][rank], births[1][rank]), tight))
        return levels[::-1]

    @property
    def balanced(self) -> bool:
        """Whether the future measures again just those stabilizers that the past has measured."""
        return bool(self.levels) and self.levels[0].wide == WHOLE

    def before_observables(self) -> Window:
        """The widest window whose group holds no observable."""
        limits, young = [], list[int]()
        for dated in (self.past, self.future):
            prefixes = _Prefixes([*young, *(row for row, _ in dated)])
            needed = min(map(prefixes.needed, self.slices.observables.values()), default=math.inf)
            limits.append(
                -math.inf if needed == math.inf else dated[int(needed) - len(young) - 1][1]
            )
            young = [row for row, birth in dated if birth > limits[-1]]
        return limits[0], limits[1]

    def level_frames(self, levels: Iterable[Level]) -> Iterator[Frame]:
        return (self.frame(window) for level in levels for window in (level.wide, level.tight))
