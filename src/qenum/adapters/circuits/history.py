"""What a circuit measures under one guess at its data: the sweeps, and the cuts worth reading."""

import bisect
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from qenum.adapters.circuits import annotations, gauge
from qenum.adapters.circuits.annotations import Slices
from qenum.adapters.circuits.cuts import Cut, Window
from qenum.adapters.circuits.gates import Kind, Z
from qenum.adapters.circuits.guesses import Guess
from qenum.adapters.circuits.program import COLLAPSES, Pauli
from qenum.adapters.circuits.sweep import Event, sweep
from qenum.adapters.circuits.unrolling import Run
from qenum.adapters.circuits.wires import Wires

# Measurements that come one at a time are read in this many batches a round, at most.
_BATCHES = 16
_NO_SLICES = Slices((), {})


class History:
    """Both sweeps of a run, with the data's preparation and readout left out.

    Attributes:
        cuts: The moments just after a layer of measurements, in order.
        readout: The moment just before the readout starts, if the circuit has annotations.
        measurements: The positions of the measurements that count.
        clashes: Those of the measurements that undo an earlier one, or a reset.
        last_news: That of the last measurement whose result was not fixed already.
    """

    def __init__(self, run: Run, wires: Wires, guess: Guess):
        self.run, self.wires, self.guess = run, wires, guess
        kinds = {operation.kind for operation in run.operations}
        self.has_observables = Kind.OBSERVABLE in kinds
        self.annotated = self.has_observables or Kind.DETECTOR in kinds
        self._forward: dict[int, list[Event]] = defaultdict(list)
        self._backward: dict[int, list[Event]] = defaultdict(list)
        self.measurements: list[int] = []
        self.clashes: list[int] = []
        self.last_news = -1
        # Where the gates of each measurement start and end.
        self._starts: list[int] = []
        self._ends: list[int] = []
        readouts = self._sort_collapses()
        positions = self._cut_positions()
        extra = readouts[:1] * self.annotated
        cuts = self.cuts_at([*positions, *extra]) if positions else []
        self.cuts = cuts[: len(positions)]
        self.readout = cuts[-1] if positions and extra else None

    def _sort_collapses(self) -> list[int]:
        """Date the collapses that count, and return the positions of the readouts.

        A wire that waits does not age: a collapse is dated by the wire's nearest interaction.
        """
        run, wires, guess = self.run, self.wires, self.guess
        logical = annotations.logical_products(run) if self.has_observables else set()
        for wire in wires.active:
            if guess.counts_start(wire):
                self._forward[-1].append((((wire, Z),), wires.interactions[wire][0], False))
        readouts = []
        began = {wire: wires.interactions[wire][0] for wire in wires.active}
        for each in wires.collapses:
            if not guess.counts(each) or each.position in logical:
                readouts += [each.position] * (each.measures and bool(self.measurements))
            elif each.wire is None or each.wire in wires.active:
                position, pauli = each.position, run.operations[each.position].paulis[each.index]
                measures = each.measures and each.since is not None
                birth = position if each.until is None else each.until
                death = position if each.since is None else each.since
                self._forward[position].append((pauli, birth, measures))
                self._backward[position].append((pauli, -death, measures))
                if measures:
                    self.measurements.append(position)
                    self._starts.append(position if each.wire is None else began[each.wire])
                    self._ends.append(death)
                if each.wire is not None:
                    began[each.wire] = birth
        self._starts.sort()
        self._ends.sort()
        return readouts

    def _cut_positions(self) -> list[int]:
        """The ends of the layers of collapses, and of loops' turns, after a first measurement."""
        if self.guess.prepared:
            return self._end_of_preparation()
        if not self.measurements:
            return []
        operations, last = self.run.operations, max(self._forward)
        acting = [
            position
            for position in range(self.measurements[0], len(operations))
            if position in self._forward or operations[position].kind in (Kind.GATE, Kind.ROTATION)
        ]
        positions = {turn for turn in self.run.turns if self.measurements[0] < turn <= last}
        waiting = 0
        for position, following in zip(acting, acting[1:]):
            if position >= last:
                break
            waiting += len(self._forward.get(position, ()))
            goes_on = following in self._forward and operations[following].kind is not Kind.PRODUCT
            enough = waiting * _BATCHES >= len(self.wires.active)
            ends_layer = operations[position].kind is Kind.PRODUCT and self.ends_layer(position + 1)
            if position in self._forward and (enough or ends_layer) and not goes_on:
                positions.add(position + 1)
                waiting = 0
        # Positions with nothing that acts between them are one moment.
        moments = sorted(self._outside_pair_runs({*positions, last + 1}), reverse=True)
        return sorted({bisect.bisect_left(acting, each): each for each in moments}.values())

    def ends_layer(self, position: int) -> bool:
        """Whether a tick, or the end, comes before anything else acts."""
        for index in range(position, len(self.run.operations)):
            if (kind := self.run.operations[index].kind) is Kind.TICK:
                break
            if kind in (Kind.GATE, Kind.ROTATION, *COLLAPSES):
                return False
        return True

    def _end_of_preparation(self) -> list[int]:
        """Gates between the last interaction and a readout only choose the readout's basis."""
        if all(map(self.guess.counts, self.wires.collapses)):
            return [len(self.run.operations)]
        last = max(self.wires.interactions[wire][-1] for wire in self.wires.active)
        return sorted(self._outside_pair_runs([max(last, *self._forward) + 1]))

    def _outside_pair_runs(self, positions: Collection[int]) -> set[int]:
        """Move each position on until it splits no run on a pair, such as a swap's three gates."""
        starts: list[int] = []
        stops: list[int] = []
        # Halfway through any other run an ancilla is entangled, so the cut is not taken as clean.
        runs = (each[:2] for each in self.wires.runs if each[2] <= self.guess.data)
        for first, last in sorted(runs):
            if stops and first < stops[-1]:
                stops[-1] = max(stops[-1], last + 1)
            else:
                starts.append(first)
                stops.append(last + 1)
        before = (bisect.bisect_left(starts, position) for position in positions)
        return {max(p, stops[i - 1]) if i else p for p, i in zip(positions, before)}

    def cuts_at(self, positions: Sequence[int]) -> list[Cut]:
        run, wanted = self.run, set(positions)
        past = sweep(run, self._forward, wanted, backwards=False)
        future = sweep(run, self._backward, wanted, backwards=True)
        slices = annotations.slices_at(run, wanted) if self.annotated else {}
        self.clashes, self.last_news = past.clashes, past.last_news
        cuts = []
        for position in positions:
            here = slices.get(position, _NO_SLICES)
            given = here.detectors * self.guess.from_detectors
            fixed = [(row, len(run.operations)) for row in given] + list(past.groups[position])
            wires = enumerate(self.wires.at(position))
            data = {site for site, wire in wires if self.guess.marked and wire in self.guess.data}
            commute = not (past.destroys or given)
            cuts.append(Cut(run.n, position, fixed, future.groups[position], here, data, commute))
        return cuts

    def with_foreseen_ends(self) -> Guess:
        """The guess that also counts each first reset and last measurement that tells nothing new.

        The rounds in between already fix such a measurement's result, so it is no readout. By the
        same token, backwards, such a reset prepares no data.
        """
        first: dict[int, tuple[int, Pauli]] = {w: (-1, ((w, Z),)) for w in self.wires.active}
        last: dict[int, tuple[int, Pauli]] = {}
        for each in self.wires.collapses:
            if each.wire in self.wires.active and None in (each.since, each.until):
                place = each.position, self.run.operations[each.position].paulis[each.index]
                if each.since is None:
                    first[each.wire] = place
                else:
                    last.setdefault(each.wire, place)
        found = []
        for places, events in ((first, self._backward), (last, self._forward)):
            probes = defaultdict(list)
            for wire, (position, pauli) in places.items():
                probes[position].append((pauli, wire))
            found.append(frozenset(sweep(self.run, events, (), places is first, probes).foreseen))
        return replace(
            self.guess, starts=self.guess.starts | found[0], ends=self.guess.ends | found[1]
        )

    def gauge_rows(
        self, positions: Collection[int], window: Window, folded: bool
    ) -> dict[int, list[int]]:
        """Generators of all that is measured within the window, carried to each position."""
        counted = range(int(max(window[0] + 1, 0)), int(min(-window[1], len(self.run.operations))))
        return gauge.carried(self.run, self._forward, counted, positions, folded)

    def started_between(self, start: float, stop: float) -> int:
        """How many measurements have their first gate strictly between these positions."""
        return bisect.bisect_left(self._starts, stop) - bisect.bisect(self._starts, start)

    def ended_between(self, start: float, stop: float) -> int:
        """The same for their last gate."""
        return bisect.bisect_left(self._ends, stop) - bisect.bisect(self._ends, start)

    def clashes_between(self, start: float, stop: float) -> bool:
        return bisect.bisect_left(self.clashes, start) < bisect.bisect_left(self.clashes, stop)
