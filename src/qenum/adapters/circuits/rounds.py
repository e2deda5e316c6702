"""Read a history as rounds of one code.

A frame is *steady* if its stabilizer is measured both before and after it, and a full round leads
from it to a frame of the same size. The code is the steady frame on the fewest qubits. A circuit
without one has a single round, or it is a sequence of stages, and its code is the last one before
the readout. A frame is *clean* if only the guessed data holds it, so that no ancilla is halfway
through its gates.
"""

import enum
import functools
from dataclasses import dataclass

from qenum.adapters.circuits.cuts import WHOLE, Frame, mask_of, singly_fixed, touched_sites
from qenum.adapters.circuits.guesses import last_collapses
from qenum.adapters.circuits.history import History
from qenum.adapters.circuits.sweep import Dated
from qenum.adapters.circuits.windows import Windows
from qenum.codes import linalg
from qenum.codes.group import Group


class Flaw(enum.IntEnum):
    """Why a reading is refused. A later flaw comes from a reading that got further."""

    NO_CODE = enum.auto()
    UNEXPLAINED = enum.auto()
    IDLE_DATA = enum.auto()
    FIXES_OBSERVABLES = enum.auto()
    DISAGREES = enum.auto()
    PREPARATION = enum.auto()
    RARE_CHECKS = enum.auto()
    TWO_GAUGES = enum.auto()
    FOLDED = enum.auto()
    NO_ANCILLA = enum.auto()


class Style(enum.Enum):
    STABILIZER = enum.auto()
    SUBSYSTEM = enum.auto()
    FLOQUET = enum.auto()
    STATE = enum.auto()


@dataclass(frozen=True)
class Found:
    """Generators on all sites, and the sites that make up the code."""

    group: Group
    sites: list[int]

    @functools.cached_property
    def centre(self) -> Group:
        return self.group.centralizer_in(self.group.rows)

    @property
    def gauge_qubits(self) -> int:
        return (len(self.group.rows) - len(self.centre.rows)) // 2

    @property
    def k(self) -> int:
        return len(self.sites) - len(self.centre.rows) - self.gauge_qubits


class Rounds:
    """One reading of a circuit. `verdicts.judged` makes and completes it.

    Attributes:
        frame: The frame of the code, or None if there is none.
        period: The positions of a steady frame and of its return, or None without a steady state.
        idle: The data wires that no code of the circuit touches.
        settled: Whether the last round of a circuit with stages measures one whole code.
        folded: Whether gauge operators are measured on the code's own qubits.
        flaw: Why the reading cannot stand, or None.
    """

    def __init__(self, history: History, gauge: bool, given: bool, heed_annotations: bool = True):
        """`gauge` asks for the gauge group, and `given` says that the user named the data."""
        self.history, self.given = history, given
        self.windows = Windows(history, heed_annotations)
        codes = [] if history.guess.prepared else self.windows.frames
        self.frames = codes or self._state_frames(gauge)
        self.style = Style.STATE if history.guess.prepared else Style.STABILIZER
        self.period: tuple[int, int] | None = None
        self.idle: set[int] = set()
        self.settled = self.folded = False
        self.flaw: Flaw | None = None
        self.frame = self._choose() if self.frames else None
        if self.frame is None:
            self.flaw = self._why_none()
            return
        self.found = self.with_data(self.frame, self.frame.stabilizer)

    def _state_frames(self, gauge: bool) -> list[Frame]:
        """A code without logical qubits counts only if every round measures all of it."""
        history = self.history
        frames = [cut.frame() for cut in history.cuts if cut.frame().n and not cut.frame().k]
        if history.has_observables and not history.guess.prepared:
            return []
        if gauge or history.guess.prepared or any(frame.cut.balanced for frame in frames):
            nested = any(len(frame.cut.levels) > 1 for frame in frames) and not self.windows.recurs
            nested = nested or bool(history.clashes)
            return [] if nested and not (gauge or history.guess.prepared) else frames
        measured_once = len(history.measurements) == max(
            (len(frame.stabilizer.rows) + len(self._fixed_data(frame)) for frame in frames),
            default=0,
        )
        return frames if measured_once and history.guess.marked else []

    def _why_none(self) -> Flaw:
        frames = [cut.frame() for cut in self.history.cuts]
        if any(frame.fixed_observables for frame in frames) and self.history.guess.marked:
            return Flaw.FIXES_OBSERVABLES
        return Flaw.DISAGREES if any(f.k and f.disagreement for f in frames) else Flaw.NO_CODE

    def wires_of(self, frame: Frame, sites: list[int] | None = None) -> set[int]:
        wires = self.history.wires.at(frame.position)
        return {wires[site] for site in (frame.sites if sites is None else sites)}

    def is_clean(self, frame: Frame) -> bool:
        return self.wires_of(frame) <= self.history.guess.data

    @property
    def is_plain(self) -> bool:
        """Whether the circuit marks its data, which holds the code and most of every frame."""
        if self.frame is None or not self.history.guess.marked:
            return False
        return self.is_clean(self.frame) and len(self.history.guess.data) * 2 >= max(
            frame.n for frame in self.frames
        )

    def _fixed_data(self, frame: Frame) -> list[int]:
        """The sites of data that a check on one qubit fixes. They stay in the code."""
        if not self.history.guess.marked or not self.is_clean(frame):
            return []
        wires = self.history.wires.at(frame.position)
        return [site for site in frame.fixed if wires[site] in self.history.guess.data]

    def with_data(self, frame: Frame, group: Group) -> Found:
        rows = [*group.rows, *(frame.fixed[site] for site in self._fixed_data(frame))]
        group = group.spanned_by(rows).canonical()
        sites = set(touched_sites(group))
        if self.given:
            wires = self.history.wires.at(frame.position)
            sites.update(site for site, wire in enumerate(wires) if wire in self.history.guess.data)
        return Found(group, sorted(sites))

    @functools.cached_property
    def returns(self) -> dict[Frame, int]:
        """For each steady frame, the position at which a full round has led back to its size."""
        returns, history, windows = {}, self.history, self.windows
        for index, frame in enumerate(self.frames):
            for other in self.frames[index + 1 :] if frame.level else ():
                if (other.n, other.k) == (frame.n, frame.k) and other.renewed_since(frame.position):
                    returns[frame] = other.position
                if frame in returns or (other.level and other.k != frame.k):
                    break
        # Other measurements can hide the end of a round. A level has a round on each side, and one
        # that stands apart from them has a third.
        only_levels = not (returns or history.annotated or windows.switches)
        for frame in self.frames:
            if frame not in returns and frame.window != WHOLE and (level := frame.level):
                staged = windows.switches and history.guess.marked and level.rank > 1
                apart = staged and windows.stands_apart(frame.cut, level)
                if apart or (only_levels and windows.is_major(frame.cut, level)):
                    returns[frame] = -int(level.tight[1])
        returns = dict(sorted(returns.items(), key=lambda pair: pair[0].position))
        return {
            frame: stop
            for frame, stop in returns.items()
            if frame.level
            and history.ended_between(frame.position - 1, stop + 1) >= frame.level.rank
        }

    @functools.cached_property
    def has_stages(self) -> bool:
        """Whether the circuit goes from one code to another, rather than round one cycle."""
        frames, history = self.frames, self.history
        if self.returns:
            frames = list(self.returns)
            start, stop = frames[0].position, self.returns[frames[0]]
            if self.windows.switches and not history.clashes_between(start, stop):
                return True
            sizes = {(f.n, f.k) for f in frames if history.guess.marked and self.is_clean(f)}
            return not self.windows.switches and max(len(sizes), len({f.k for f in frames})) > 1
        guarded = [cut for cut in history.cuts if cut.position <= frames[-1].position]
        return len(frames) < len(guarded) or len({frame.window == WHOLE for frame in frames}) > 1

    @property
    def _grows(self) -> bool:
        """Whether checks that have been repeated give way to others."""
        return self.windows.switches and any(cut.levels for cut in self.history.cuts)

    def _choose(self) -> Frame:
        pool = list(self.returns) or self.frames
        if not self.returns and (self.has_stages or self._grows):
            return self.frames[-1]
        if self.returns and self.windows.switches and not self.has_stages:
            # Halfway through a layer of products, a Floquet code is one that no tick shows.
            pool = [frame for frame in pool if self.history.ends_layer(frame.position)] or pool
        best = min(pool, key=lambda frame: (not self.is_clean(frame), frame.n, frame.k))
        if self.returns:
            self.period = best.position, self.returns[best]
        if self.has_stages:
            return best
        clean = [frame for frame in self.frames if frame.k == best.k and self.is_clean(frame)]
        if self.history.guess.without_roles and self.period:
            # A decoder would leave qubits fixed there that the last round does not measure.
            end, guess = self.frames[-1], self.history.guess
            rests = self.wires_of(end, list(end.fixed)) <= guess.ends and not self.windows.switches
            return end if rests and end.k == best.k and end.n < best.n else best
        if self.is_clean(best):
            same = (frame for frame in clean if frame.n == best.n)
            return best if self.windows.switches and self.returns else next(same)
        # Where the ancillas overlap in time, only the end of the last round is clean. A result
        # that tells something new there would show that some of the data was read out.
        data, history = self.wires_of(best) & self.history.guess.data, self.history
        if (
            self.period
            and history.last_news >= best.position
            and not history.clashes_between(*self.period)
        ):
            return best
        return next((frame for frame in clean if self.wires_of(frame) >= data), best)

    def take_first_sighting(self) -> None:
        """Take the code as it stands at the first cut that shows all of it on the data.

        Gates on single qubits can turn the code from cut to cut. The choice of cut is part of the
        code's fingerprint, so it must stay as it is.
        """
        frame, history = self.frame, self.history
        plain = self.style is Style.STABILIZER and history.guess.marked and not history.wires.swaps
        if not (plain and frame and frame.window == WHOLE) or self.has_stages:
            return
        sites, group = self.found.sites, self.found.group
        outside = ~mask_of(sites)
        for cut in history.cuts:
            if history.wires.joins(set(sites), frame.position, cut.position):
                return
            past, future = (_within(group, dated, outside) for dated in (cut.past, cut.future))
            joined = group.spanned_by(past + future).canonical()
            if past and (future or cut is history.cuts[-1]) and len(joined.rows) == len(group.rows):
                # Data that is passing through an ancilla's site leaves a site fixed in its place.
                alike = singly_fixed(joined).keys() == singly_fixed(group).keys()
                if alike and joined.rows != group.rows and not any(joined.pairings(joined.rows)):
                    self.found = Found(joined, sites)
                return

    @property
    def observed(self) -> bool:
        """Whether the circuit has an observable for each logical qubit."""
        return 0 < self.found.k <= len(self.witness.cut.slices.observables)

    @property
    def witness(self) -> Frame:
        """The frame, or the same code at a cut where more annotations are there to check it."""
        assert self.frame is not None
        frames = [self.frame]
        if not self.has_stages:
            frames += [frame for frame in self.frames if frame.k == self.frame.k]
        if self.history.readout and not self.frame.cut.slices.observables:
            frames.append(self.history.readout.frame(self.frame.window))
        return max(frames, key=lambda frame: frame.cut.slices.reach)

    @property
    def detected(self) -> bool:
        """Whether the detectors generate all that is measured again and again."""
        frame = self.witness
        mask = ~mask_of(frame.fixed)
        detectors = linalg.Echelon(
            frame.stabilizer.field, (r & mask for r in frame.cut.slices.detectors)
        )
        level = None if self.history.guess.from_detectors else frame.level
        return len(detectors) >= (level.rank if level else len(frame.stabilizer.rows))

    @property
    def reads_idle_wires(self) -> bool:
        return not self.idle.isdisjoint(last_collapses(self.history.wires))

    def idle_wires(self, frame: Frame) -> set[int]:
        guess, used = self.history.guess, self.wires_of(frame, self.found.sites)
        changes = self.has_stages or self.style is Style.FLOQUET
        if changes or not (guess.marked and self.is_clean(frame)):
            for other in self.frames:
                used |= self.wires_of(other, [*other.sites, *other.fixed])
        return set(guess.data - used)


def _within(group: Group, dated: Dated, outside: int) -> list[int]:
    """Generators of the subgroup that has no part in the mask `outside`."""
    rows = [row for row, _ in dated]
    factors = linalg.relations(group.field, [row & outside for row in rows])
    return [linalg.combine(group.field, rows, each) for each in factors]
