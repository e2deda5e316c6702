"""What a circuit measures under one proposal of roles: the sweeps, and the cuts worth reading."""

import bisect
import functools
import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from qenum.adapters.circuits import annotations, gauge
from qenum.adapters.circuits.annotations import Slices
from qenum.adapters.circuits.cuts import Cut, Frame, Window
from qenum.adapters.circuits.gates import Kind, Z
from qenum.adapters.circuits.program import Pauli
from qenum.adapters.circuits.roles import Roles, reused_wires
from qenum.adapters.circuits.sweep import Event, sweep
from qenum.adapters.circuits.unrolling import Run
from qenum.adapters.circuits.wires import Wires
from qenum.runtime.deadline import check_time, in_time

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
        forward, backward: The collapses that count, by position, as each sweep dates them.
    """

    def __init__(self, run: Run, wires: Wires, roles: Roles, at_end: bool = False):
        """With `at_end`, the only cut is that just before the readout."""
        self.run, self.wires, self.roles = run, wires, roles
        self.has_observables, self.annotated = run.has_observables, run.is_annotated
        self.forward: dict[int, list[Event]] = defaultdict(list)
        self.backward: dict[int, list[Event]] = defaultdict(list)
        self.measurements: list[int] = []
        self.clashes: list[int] = []
        self._logical = annotations.logical_products(run) if self.has_observables else set()
        readouts = self._sort_collapses()
        positions = self._end_of_preparation() if at_end else self._cut_positions()
        extra = readouts[:1] * self.annotated
        cuts = self.cuts_at([*positions, *extra]) if positions else []
        self.cuts = cuts[: len(positions)]
        self.readout = cuts[-1] if positions and extra else None

    def _sort_collapses(self) -> list[int]:
        """Date the collapses that count, and return the positions of the readouts.

        A wire that waits does not age: a collapse is dated by the wire's nearest interaction.
        """
        run, wires, roles = self.run, self.wires, self.roles
        for wire in wires.active:
            if roles.counts_start(wire):
                self.forward[-1].append((((wire, Z),), wires.interactions[wire][0], False))
        readouts = []
        for each in in_time(wires.collapses):
            if not roles.counts(each) or each.position in self._logical:
                readouts += [each.position] * (each.measures and bool(self.measurements))
            elif each.wire is None or each.wire in wires.active:
                position, pauli = each.position, run.operations[each.position].paulis[each.index]
                measures = each.measures and each.since is not None
                birth = position if each.until is None else each.until
                death = position if each.since is None else each.since
                self.forward[position].append((pauli, birth, measures))
                self.backward[position].append((pauli, -death, measures))
                if measures:
                    self.measurements.append(position)
        return readouts

    def _cut_positions(self) -> list[int]:
        """The ends of the layers of collapses, and of loops' turns, after a first measurement."""
        if not self.measurements:
            return []
        operations, last = self.run.operations, max(self.forward)
        acting = [
            position
            for position in range(self.measurements[0], len(operations))
            if position in self.forward or operations[position].kind in (Kind.GATE, Kind.ROTATION)
        ]
        positions = {turn for turn in self.run.turns if self.measurements[0] < turn <= last}
        waiting = 0
        for position, following in zip(acting, acting[1:]):
            if position >= last:
                break
            waiting += len(self.forward.get(position, ()))
            goes_on = following in self.forward and operations[following].kind is not Kind.PRODUCT
            enough = waiting * _BATCHES >= len(self.wires.active)
            ends_layer = operations[position].kind is Kind.PRODUCT and self.ends_layer(position + 1)
            if position in self.forward and (enough or ends_layer) and not goes_on:
                positions.add(position + 1)
                waiting = 0
        # Positions with nothing that acts between them are one moment.
        moments = sorted(self._outside_pair_runs({*positions, last + 1}), reverse=True)
        return sorted({bisect.bisect_left(acting, each): each for each in moments}.values())

    def ends_layer(self, position: int) -> bool:
        """Whether no layer of measurements is under way."""
        return position not in self._within_layers

    @functools.cached_property
    def _within_layers(self) -> set[int]:
        """A layer ends at a tick or a gate. Without ticks, it also measures no qubit twice."""
        within, measured, since = set[int](), set[int](), 0
        for position, operation in in_time(enumerate(self.run.operations)):
            if operation.kind in (Kind.TICK, Kind.GATE, Kind.ROTATION):
                measured = set()
            elif operation.kind in (Kind.MEASURE, Kind.PRODUCT):
                sites = {site for pauli in operation.paulis for site, _ in pauli}
                if measured and (self.run.ticks or measured.isdisjoint(sites)):
                    within.update(range(since, position + 1))
                else:
                    measured = set()
                measured, since = measured | sites, position + 1
        return within

    def _end_of_preparation(self) -> list[int]:
        """Gates between the last interaction and a readout only choose the readout's basis."""
        if all(map(self.roles.counts, self.wires.collapses)):
            return [len(self.run.operations)]
        last = max(self.wires.interactions[wire][-1] for wire in self.wires.active)
        return sorted(self._outside_pair_runs([max(last, *self.forward) + 1]))

    def _outside_pair_runs(self, positions: Collection[int]) -> set[int]:
        """Move each position on until it splits no run on a pair, such as a swap's three gates."""
        starts: list[int] = []
        stops: list[int] = []
        # Halfway through any other run an ancilla is entangled, so the cut is not taken as clean.
        runs = (each[:2] for each in self.wires.runs if each[2] <= self.roles.data)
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
        past = sweep(run, self.forward, wanted, backwards=False)
        future = sweep(run, self.backward, wanted, backwards=True)
        slices = annotations.slices_at(run, wanted) if self.annotated else {}
        self.clashes = past.clashes
        cuts = []
        for position in positions:
            check_time()
            here = slices.get(position, _NO_SLICES)
            data = self.data_sites(position) if self.roles.splits else set()
            groups = past.groups[position], future.groups[position]
            cuts.append(Cut(run.n, position, *groups, here, data, not past.destroys))
        return cuts

    def with_foreseen_ends(self) -> Roles:
        """The roles that also count each first reset and last measurement that tells nothing new.

        The rounds in between already fix such a measurement's result, so it is no readout. By the
        same token, backwards, such a reset prepares no data. A wire that is never used again is
        data all the same, since an encoder's resets are foreseen too.
        """
        reused = reused_wires(self.wires)
        first: dict[int, tuple[int, Pauli]] = {w: (-1, ((w, Z),)) for w in reused}
        last: dict[int, tuple[int, Pauli]] = {}
        for each in self.wires.collapses:
            if each.wire in reused and None in (each.since, each.until):
                place = each.position, self.run.operations[each.position].paulis[each.index]
                if each.since is None:
                    first[each.wire] = place
                else:
                    last.setdefault(each.wire, place)
        found = []
        for places, events in ((first, self.backward), (last, self.forward)):
            probes = defaultdict(list)
            for wire, (position, pauli) in places.items():
                probes[position].append((pauli, wire))
            found.append(frozenset(sweep(self.run, events, (), places is first, probes).foreseen))
        return replace(
            self.roles, starts=self.roles.starts | found[0], ends=self.roles.ends | found[1]
        )

    def gauge_rows(
        self, positions: Collection[int], window: Window, folded: bool
    ) -> dict[int, list[int]]:
        """Generators of all that is measured within the window, carried to each position."""
        return gauge.carried(
            self.run, self.forward, range(*self.span_of(window)), positions, folded
        )

    def span_of(self, window: Window) -> tuple[int, int]:
        return int(max(window[0] + 1, 0)), int(min(-window[1], len(self.run.operations)))

    @functools.cached_property
    def checked(self) -> set[int]:
        """The wires that interact, except in the products that prepare or read an observable."""
        logical = self._logical
        return {w for w in self.wires.active if not logical.issuperset(self.wires.interactions[w])}

    @functools.cached_property
    def products(self) -> list[int]:
        """The positions at which products of Paulis are measured."""
        return [each.position for each in self.wires.collapses if each.wire is None]

    def wires_of(self, frame: Frame, sites: Sequence[int] | None = None) -> set[int]:
        wires = self.wires.at(frame.position)
        return {wires[site] for site in (frame.sites if sites is None else sites)}

    def data_sites(self, position: int) -> set[int]:
        wires = enumerate(self.wires.at(position))
        return {site for site, wire in wires if wire in self.roles.data}

    def is_clean(self, frame: Frame) -> bool:
        """Whether only the data holds the code, so that no ancilla is halfway through its gates."""
        return self.wires_of(frame) <= self.roles.data

    def _at_readout(self, frame: Frame) -> Frame:
        """The same code at the readout, if only there the observables can check it."""
        is_unseen = self.readout and not frame.cut.slices.observables
        return self.readout.frame(frame.window) if self.readout and is_unseen else frame

    def observables_at(self, frame: Frame) -> dict[int, int]:
        return self._at_readout(frame).cut.slices.observables

    def disagreement(self, frame: Frame) -> str | None:
        return frame.disagreement or self._at_readout(frame).disagreement

    def is_guarded(self, cut: Cut) -> bool:
        """Whether the observables are not yet over, so that they can tell a logical operator."""
        return cut.position <= self._last_observed

    @functools.cached_property
    def _last_observed(self) -> float:
        cuts = [*self.cuts, *filter(None, [self.readout])]
        return max((cut.position for cut in cuts if cut.slices.observables), default=math.inf)

    def clashes_between(self, start: float, stop: float) -> bool:
        return bisect.bisect_left(self.clashes, start) < bisect.bisect_left(self.clashes, stop)
