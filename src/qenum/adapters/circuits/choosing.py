"""Try the guesses at a circuit's data, and keep the reading that explains it."""

import functools
from collections.abc import Collection
from dataclasses import replace

from qenum.adapters.circuits.cuts import Frame, detects_single_errors, has_one_type
from qenum.adapters.circuits.folding import unfold
from qenum.adapters.circuits.guesses import (
    Guess,
    last_collapses,
    reused_wires,
    role_guesses,
    roleless_guesses,
)
from qenum.adapters.circuits.history import History
from qenum.adapters.circuits.rounds import Flaw, Rounds, Style
from qenum.adapters.circuits.unrolling import Run
from qenum.adapters.circuits.verdicts import judged
from qenum.adapters.circuits.wires import Wires, drawings
from qenum.runtime.errors import CodeError


def choose(run: Run, gauge: bool, data: Collection[int] | None) -> tuple["Chooser", Rounds]:
    """The best reading over all drawings of the wires. `data` holds the sites given by name."""
    readings = []
    for wires in drawings(run):
        if wires.active:
            chooser = Chooser(run, wires, gauge)
            rounds = chooser.best() if data is None else chooser.with_data(data)
            readings.append((chooser, rounds))
            if not (wires.swaps or rounds.history.clashes) and all(_merits(rounds)[:-1]):
                break
    if not readings:
        raise CodeError(
            "No qubits of this circuit interact, so it measures no code. Pass the circuit of the "
            "syndrome measurements, or the stabilizers."
        )
    chooser, best = max(reversed(readings), key=lambda reading: _merits(reading[1]))
    if len(readings) > 1 and not (best.flaw or best.period or best.has_stages):
        # One round shows nothing twice, so only a reading without a rival can stand.
        is_state = best.style is Style.STATE
        rivals = (each for _, each in readings if is_state or _merits(each) == _merits(best))
        if any(each.flaw or each.found != best.found for each in rivals):
            best.flaw = Flaw.PREPARATION if is_state else Flaw.UNEXPLAINED
    if not (best.flaw or _stands_alone(best)):
        # Data that moves in another way than the wires say would give just such a reading.
        last = readings[-1][1]
        if last.flaw or any(_differ(best, each) for _, each in readings if not each.flaw):
            best.flaw = Flaw.UNEXPLAINED
    if data is None and not best.flaw:
        unfold(best)
    return chooser, best


def _stands_alone(rounds: Rounds) -> bool:
    """Whether the reading is beyond doubt, whatever the other drawings give."""
    history = rounds.history
    assert rounds.frame is not None
    if rounds.observed and rounds.detected:
        return True
    plain = history.guess.marked and rounds.is_clean(rounds.frame) and not rounds.has_stages
    if rounds.period:
        return plain and rounds.style is not Style.FLOQUET
    return plain and not history.clashes


def _differ(one: Rounds, other: Rounds) -> bool:
    """A second reading with more clashes has kept some of the data's preparation or readout."""
    sizes = [
        (len(each.found.sites), len(each.found.group.rows), each.found.k) for each in (one, other)
    ]
    blemished = not other.period and len(other.history.clashes) > max(len(one.history.clashes), 1)
    return (
        sizes[0] != sizes[1] and not blemished and not (other.period and sizes[0][2] == sizes[1][2])
    )


def _merits(rounds: Rounds) -> tuple[int, ...]:
    if rounds.flaw or rounds.frame is None:
        return False, rounds.history.guess.marked
    history, steady = rounds.history, rounds.period is not None
    return (
        True,
        not rounds.frame.disagreement,
        rounds.style is not Style.STATE and not history.guess.from_detectors,
        len(rounds.idle) <= rounds.found.k,
        rounds.has_stages or not _shrinks(rounds, rounds.frame),
        history.guess.marked and rounds.is_clean(rounds.frame) and (steady or not history.clashes),
        steady,
        not rounds.has_stages,
        any(frame.cut.balanced for frame in rounds.returns),
        rounds.style is not Style.FLOQUET,
        not rounds.idle,
        -len(history.clashes),
    )


def _shrinks(rounds: Rounds, frame: Frame) -> bool:
    """Whether the data later holds the code on fewer qubits, as after an ancilla has left."""
    history, end = rounds.history, rounds.frames[-1]
    return history.guess.marked and not history.clashes and end.k == frame.k and end.n < frame.n


def _has_mirror(rounds: Rounds, others: Collection[Rounds]) -> bool:
    """With the roles exchanged, a round of gauge measurements looks like a round of checks."""
    guess = rounds.history.guess
    return not guess.marked and any(
        other.style is Style.SUBSYSTEM and other.history.guess.data.isdisjoint(guess.data)
        for other in others
    )


class Chooser:
    """The readings for one drawing of the wires. One returned with a `flaw` is the least bad."""

    def __init__(self, run: Run, wires: Wires, gauge: bool):
        self.run, self.wires, self._gauge = run, wires, gauge
        self._tried: dict[Guess, Rounds] = {}

    def _read(self, guess: Guess) -> Rounds:
        if guess not in self._tried:
            rounds = judged(History(self.run, self.wires, guess), self._gauge, False)
            if not (rounds.flaw or self._gauge) and self._clashes_only_at_ends(rounds):
                rounds.flaw = Flaw.UNEXPLAINED
            self._tried[guess] = rounds
        return self._tried[guess]

    def _clashes_only_at_ends(self, rounds: Rounds) -> bool:
        """Where gates join the code's qubits, a wrong guess can feign gauge measurements."""
        if rounds.frame is None or rounds.period is None or rounds.style is Style.STABILIZER:
            return False
        if not self.wires.joins(rounds.wires_of(rounds.frame), *rounds.period):
            return False
        return not History(self.run, self.wires, next(roleless_guesses(self.wires))).clashes

    def with_data(self, sites: Collection[int]) -> Rounds:
        """The reading in which the data starts on these sites, or else ends on them."""
        at_end = self.wires.at(len(self.run.operations))
        guesses = [Guess(frozenset(sites)), Guess(frozenset(at_end[site] for site in sites))]
        readings = []
        for guess in dict.fromkeys([*guesses, replace(guesses[0], everywhere=True)]):
            readings.append(judged(History(self.run, self.wires, guess), self._gauge, True))
            if not readings[-1].flaw:
                return readings[-1]
        return self._despite_annotations(readings[0]) or readings[0]

    def state(self, data: Collection[int]) -> Rounds:
        """The state in which the circuit leaves these wires, before any readout."""
        return self._read(Guess(frozenset(data), prepared=True))

    def best(self) -> Rounds:
        for guess in role_guesses(self.run, self.wires):
            rounds = self._read(guess)
            if rounds.frame is None:
                continue
            if not rounds.is_clean(rounds.frame):
                # The data moves in a way that wires do not follow. With enough rounds, the code
                # shows without any first reset or last measurement.
                other = self._without_roles if rounds.period and not rounds.flaw else None
                if other and other.period and not other.flaw:
                    return other
            elif guess.marked and self._is_preparation(rounds):
                if state := self._as_preparation(rounds):
                    return state
            elif not (rounds.flaw or rounds.reads_idle_wires) and (
                rounds.period or (guess.marked and not rounds.has_stages)
            ):
                return rounds
        return self._among_the_rest()

    @functools.cached_property
    def _without_roles(self) -> Rounds:
        readings = []
        for guess in roleless_guesses(self.wires):
            readings.append(self._read(History(self.run, self.wires, guess).with_foreseen_ends()))
            if readings[-1].period and not readings[-1].flaw:
                break
        return readings[-1]

    def _among_the_rest(self) -> Rounds:
        if (roleless := self._without_roles).period and not roleless.flaw and self.wires.gates:
            return roleless
        tried = [rounds for guess, rounds in self._tried.items() if not guess.prepared]
        if not (self.wires.gates or reused_wires(self.wires)):
            # With products alone there are no ancillas, and so no roles to do without.
            tried = [rounds for rounds in tried if not rounds.history.guess.without_roles] or tried
        sound = [rounds for rounds in tried if not rounds.flaw]
        marked = [rounds for rounds in tried if rounds.history.guess.marked]
        if steady := [rounds for rounds in reversed(sound) if rounds.period]:
            return min(steady, key=lambda rounds: len(rounds.idle))
        if observed := [rounds for rounds in sound if rounds.observed]:
            return min(observed, key=lambda r: (not r.history.guess.marked, len(r.found.sites)))
        if len(sound) == 1 and not (self._is_preparation(sound[0]) or _has_mirror(sound[0], tried)):
            return sound[0]
        doubtful = next(filter(None, map(self._despite_annotations, marked)), None)
        # Detectors may fill in for rounds that are too few, but not for checks that rounds omit.
        if roleless.history.has_observables and not (doubtful and doubtful.period):
            for guess in [guess for guess in self._tried if guess.without_roles]:
                if not (completed := self._read(replace(guess, from_detectors=True))).flaw:
                    return completed
        for rounds in sound:
            rounds.flaw = Flaw.UNEXPLAINED
        return doubtful or max(marked or tried, key=lambda rounds: rounds.flaw or 0)

    def _despite_annotations(self, rounds: Rounds) -> Rounds | None:
        """The reading by gates alone, where only the detectors speak against it."""
        if rounds.flaw is not Flaw.DISAGREES:
            return None
        other = judged(rounds.history, self._gauge, rounds.given, heed_annotations=False)
        if other.flaw or other.frame is None or not other.is_clean(other.frame):
            return None
        if other.idle or (not rounds.given and self._is_preparation(other)):
            return None
        return other

    def _is_preparation(self, rounds: Rounds) -> bool:
        """Whether gates within the data prepare a state, of which the checks verify only a part."""
        data, found, idle = rounds.history.guess.data, rounds.found, len(rounds.idle)
        if rounds.observed or all(self.wires.neighbours[wire].isdisjoint(data) for wire in data):
            return False
        if rounds.period:
            return idle > found.k and not self.wires.interact(rounds.idle, *rounds.period)
        if idle:
            return idle != found.k or not detects_single_errors(found.centre)
        return found.k > 1 and has_one_type(found.group)

    def _as_preparation(self, rounds: Rounds) -> Rounds | None:
        data, history = rounds.history.guess.data, rounds.history
        read_out = history.has_observables or not data.isdisjoint(last_collapses(self.wires))
        # Untouched qubits that match the logical ones in number could be their references.
        referenced = len(rounds.idle) == rounds.found.k
        if not (read_out or referenced or (state := self.state(data)).flaw):
            return state
        rounds.flaw = Flaw.PREPARATION
        return None
