"""List the readings that a circuit allows: its steady code, or else those of a single pass."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace

from qenum.adapters.circuits import roles, single_pass
from qenum.adapters.circuits.candidates import Candidate, Found, Style
from qenum.adapters.circuits.history import History
from qenum.adapters.circuits.roles import Roles
from qenum.adapters.circuits.steady import steady_codes
from qenum.adapters.circuits.subsystems import TWO_GAUGES, with_gauge
from qenum.adapters.circuits.unrolling import Run, Unsettled
from qenum.adapters.circuits.wires import Wires, drawings
from qenum.codes import linalg

_UNMARKED = (
    "The circuit measures all its qubits at the end, and nothing shows which of them are the data. "
    "If it is an encoder, remove the measurements."
)
_UNCHECKED = "No check acts on some qubits that look like data."


class Choices:
    """The readings of one run. `gauge` asks for the gauge group."""

    def __init__(self, run: Run, gauge: bool):
        self.run, self._gauge = run, gauge
        # The wires that follow every exchange come first, since they are nearly always meant.
        self.drawings = [wires for wires in drawings(run) if wires.active][::-1]
        self._history = functools.cache(functools.partial(History, run))

    def all(self) -> list[Candidate]:
        readings = self._steady, self._described, self._of_one_pass, self._despite, self._gauged
        return next(filter(None, (reading() for reading in readings)), [])

    def on_data(self, sites: Collection[int]) -> list[Candidate]:
        """The reading in which the data starts on these sites, or else ends on them."""
        histories = [
            self._history(wires, Roles(frozenset(data)))
            for wires in self.drawings
            for data in (sites, map(wires.at(len(self.run.operations)).__getitem__, sites))
        ]
        for history in histories:
            if found := steady_codes(history, self._gauge, heeding=False):
                return list(map(_with_all_data, found))
        for history in histories:
            if code := single_pass.round_of_checks(history, self._gauge, is_named=True):
                return [_with_all_data(code)]
        return [each for each in self.all() if set(each.found.sites) == set(sites)]

    def unverified(self) -> Iterator[Found]:
        """Every group that some proposal leaves after some layer. None of them is a reading."""
        splits = (
            self._history(wires, each)
            for wires in self.drawings
            for each in (*roles.marked_splits(wires), *roles.unmarked_splits(wires))
        )
        # A proposal that nobody needed may not settle at the pace of this run.
        with contextlib.suppress(Unsettled):
            for history in itertools.chain(splits, self._proposals()):
                for cut in reversed(history.cuts):
                    for frame in cut.frame(), cut.frame(cut.before_observables()):
                        plain = Candidate(history, frame, Found.of(history, frame))
                        yield (with_gauge(plain, self._gauge) or plain).found

    def states(self, sites: Collection[int] | None) -> list[Candidate]:
        """The state before the readout, on these sites or on any data that the circuit shows."""
        if sites is not None:
            histories = self._histories(lambda _: [Roles(frozenset(sites))])
            return [state for each in histories for state in single_pass.states(each)][:1]
        for splits in roles.marked_splits, roles.unmarked_splits:
            histories = self._histories(splits)
            codes = (single_pass.round_of_checks(each, False, True) for each in histories)
            histories = [code.history for code in codes if code] or self._unread()
            if found := _distinct(
                state for each in histories for state in single_pass.states(each)
            ):
                return found
        return []

    def _unread(self) -> list[History]:
        def unread(wires: Wires) -> list[Roles]:
            data = wires.active - roles.last_collapses(wires).keys()
            return [Roles(frozenset(data))] if data else []

        return self._histories(unread)

    def _histories(self, splits: Callable[[Wires], list[Roles]]) -> list[History]:
        """One pass cannot show that a drawing is wrong, so only the likeliest is tried."""
        return [self._history(self.drawings[0], each) for each in splits(self.drawings[0])]

    def _proposals(self) -> Iterator[History]:
        for wires in self.drawings:
            yield from (self._history(wires, each) for each in roles.splits_of_rounds(wires))
        for wires in self.drawings:
            for each in roles.without_split(wires):
                yield (plain := self._history(wires, each))
                yield self._history(wires, plain.with_foreseen_ends())

    def _steady(self, heeding: bool = True) -> list[Candidate]:
        """A preparation or a readout that is wrongly kept feigns a gauge qubit, and hides none."""
        clashing: list[list[Candidate]] = []
        has_ancillas = False
        for history in self._proposals():
            if not history.roles.splits and (has_ancillas or (clashing and history.clashes)):
                break
            found = self._with_idle_data(steady_codes(history, self._gauge, heeding))
            if found and _has_enough_rounds(found[0], history.wires is self.drawings[0]):
                gains = clashing and found[0].found.k > clashing[0][0].found.k
                if gains and not (found[0].recurs or _measures_centre_of(clashing[0][0], history)):
                    continue
                if not (history.clashes and history.wires.gates):
                    return found
                clashing.append(found)
            has_ancillas |= _comes_to_rest(history)
        return min(clashing, key=lambda found: found[0].found.gauge_qubits, default=[])

    def _with_idle_data(self, found: list[Candidate]) -> list[Candidate]:
        """Data that no check touches must be the references, or else part of a prepared state."""
        if not found:
            return []
        code, history = found[0], found[0].history
        later = history.wires_of(history.cuts[-1].frame()) if code.idle else set()
        idle, k = len(code.idle - later), code.found.k
        if code.doubt or idle in (0, k) or (idle < k and code.is_observed and code.recurs):
            return found
        if not history.roles.splits:
            return []
        states = list(single_pass.states(history))
        if states and single_pass.is_only_a_state(history, code):
            return [replace(states[0], doubt=None)]
        return [replace(code, doubt=_UNCHECKED), *states]

    def _described(self) -> list[Candidate]:
        proposals = self._proposals() if self.run.has_observables else ()
        codes = map(single_pass.described_code, proposals)
        return next(([code] for code in codes if code), [])

    def _of_one_pass(self) -> list[Candidate]:
        if found := self._rounds_of_checks(roles.marked_splits):
            return found
        found = self._rounds_of_checks(roles.unmarked_splits)
        likely = [each for each in found if single_pass.reads_data_last(each.history)]
        shown = (e for e in found if e.is_observed or (e in likely and single_pass.repeats(e)))
        if observed := [each for each in shown if not each.doubt]:
            found = observed
        # With the roles the wrong way round, checks look like gauge operators or like an encoder.
        if len(found) == 1 and (observed or (likely and not found[0].history.clashes)):
            return found
        found = _distinct([*found, *self.states(None)]) if found else []
        return [replace(each, doubt=_UNMARKED) for each in found]

    def _rounds_of_checks(self, splits: Callable[[Wires], list[Roles]]) -> list[Candidate]:
        found = []
        for history in self._histories(splits):
            if not (code := single_pass.round_of_checks(history, self._gauge, is_named=False)):
                continue
            states = list(single_pass.states(history)) if code.doubt else []
            if states and single_pass.is_only_a_state(history, code):
                found.append(replace(states[0], doubt=None))
            else:
                found += [code, *states]
        return _distinct(found)

    def _despite(self) -> list[Candidate]:
        """The steady code by the gates alone, where only the detectors speak against it."""
        return self._steady(heeding=False) if self.run.is_annotated else []

    def _gauged(self) -> list[Candidate]:
        """Products that undo each other always make a gauge group, if the user asks for one."""
        if self._gauge or self.drawings[0].gates:
            return []
        found = Choices(self.run, gauge=True).all()
        return [replace(e, doubt=TWO_GAUGES, option="gauge") for e in found if e.found.gauge_qubits]


def _comes_to_rest(history: History) -> bool:
    """Whether a split is real. Without it, first checks would pass for a preparation."""
    if not history.roles.splits or history.clashes:
        return False
    frames = (cut.frame() for cut in history.cuts[:-1])
    return any(frame.k and history.wires_of(frame) == history.roles.data for frame in frames)


def _measures_centre_of(candidate: Candidate, history: History) -> bool:
    """A proposal that loses a stabilizer has taken the measurement of a check for a readout."""
    frame = history.cuts_at([candidate.frame.position])[0].frame()
    known = [*frame.stabilizer.rows, *frame.fixed.values()]
    return not linalg.independent(frame.stabilizer.field, candidate.found.centre.rows, known)


def _has_enough_rounds(candidate: Candidate, is_likeliest: bool) -> bool:
    """Two rounds show a code that rests on its data. One that takes more on trust must recur.

    That is so in a less likely drawing; where ends are foreseen, as an encoder's resets are too;
    and where ancillas at work could pass for gauge qubits.
    """
    history, roles = candidate.history, candidate.history.roles
    is_at_rest = roles.splits and candidate.frame in candidate.steady
    is_at_rest &= candidate.style is not Style.FLOQUET or candidate.is_observed
    has_gauge = candidate.style is not Style.STABILIZER
    is_marked = candidate.is_observed and not roles.splits
    is_foreseen = roles.starts or roles.ends
    if not is_likeliest or is_foreseen or (has_gauge and not (is_at_rest or is_marked)):
        return candidate.recurs
    return len(history.measurements) >= 2 * len(candidate.found.centre.rows)


def _with_all_data(candidate: Candidate) -> Candidate:
    found, sites = candidate.found, candidate.history.data_sites(candidate.frame.position)
    return replace(candidate, found=Found(found.group, sorted(sites.union(found.sites))))


def _distinct(candidates: Iterable[Candidate]) -> list[Candidate]:
    found: dict[tuple, Candidate] = {}
    for each in candidates:
        found.setdefault((each.found.group.rows, *each.found.sites), each)
    return list(found.values())
