"""Judge whether a reading explains its circuit.

A wrong guess at the data still gives some group, so a reading needs evidence. Repetition is the
best: a steady code is measured twice alike. Annotations are next. A single round without them shows
nothing twice, so it must have the plain form of a round, with every qubit accounted for.
"""

from collections import defaultdict

from qenum.adapters.circuits.cuts import WHOLE, Frame, detects_single_errors
from qenum.adapters.circuits.guesses import last_collapses, measured_wires
from qenum.adapters.circuits.history import History
from qenum.adapters.circuits.rounds import Flaw, Rounds, Style
from qenum.adapters.circuits.subsystems import look_for_gauge


def judged(history: History, gauge: bool, given: bool, heed_annotations: bool = True) -> Rounds:
    """The reading of a history, with its `flaw` if it has one. The options are `Rounds`'s."""
    rounds = Rounds(history, gauge, given, heed_annotations)
    if (frame := rounds.frame) is not None:
        clashes = history.clashes_between(*(rounds.period or (0, len(history.run.operations))))
        if gauge or (clashes and not history.guess.from_detectors):
            look_for_gauge(rounds, frame, gauge)
        rounds.idle = rounds.idle_wires(frame)
        rounds.flaw = rounds.flaw or _flaw(rounds, frame)
    if not rounds.flaw:
        rounds.take_first_sighting()
    return rounds


def _flaw(rounds: Rounds, frame: Frame) -> Flaw | None:
    history, guess = rounds.history, rounds.history.guess
    if not rounds.found.centre.rows:
        return Flaw.NO_CODE
    if rounds.given and not rounds.is_clean(frame):
        return Flaw.UNEXPLAINED
    if rounds.windows.ambiguous:
        return Flaw.RARE_CHECKS
    spare = history.wires.active - guess.data - measured_wires(history.wires)
    if not (rounds.given or spare <= rounds.wires_of(frame, list(frame.fixed))):
        return Flaw.UNEXPLAINED
    if rounds.style is Style.SUBSYSTEM and not rounds.given:
        # A first reset or a last measurement that is wrongly kept clashes as a gauge operator does.
        plain = guess.marked and rounds.is_clean(frame) and not _entangled_data(history)
        if not (plain or (rounds.period and (guess.without_roles or rounds.is_clean(frame)))):
            return Flaw.UNEXPLAINED
    if guess.from_detectors:
        return None if rounds.detected and rounds.observed else Flaw.UNEXPLAINED
    if rounds.period:
        return _steady_flaw(rounds, frame, *rounds.period)
    calm = (rounds.settled or not history.clashes) and len(rounds.idle) <= rounds.found.k
    complete = rounds.detected or (calm and rounds.is_clean(frame))
    if rounds.observed and rounds.has_stages and guess.marked and complete:
        return None
    return _one_round_flaw(rounds, frame)


def _steady_flaw(rounds: Rounds, frame: Frame, start: int, stop: int) -> Flaw | None:
    history, guess, wires = rounds.history, rounds.history.guess, rounds.history.wires
    # A wire that has gates with the data and is measured within the round is an ancilla.
    end = max(position for position in history.measurements if position <= stop)
    early = {wire for wire, each in last_collapses(wires).items() if each.position < end}
    if early & rounds.wires_of(frame) & _entangled_data(history) and not rounds.has_stages:
        return Flaw.UNEXPLAINED
    # Gauge measurements clash in every round, and not only in the first layer and the last.
    inside = history.cuts[0].position, history.cuts[-2:][0].position
    if rounds.style is not Style.STABILIZER and not history.clashes_between(*inside):
        return Flaw.UNEXPLAINED
    if not rounds.is_clean(frame):
        # With ancillas halfway through their gates, only a tick makes this a moment of note.
        of_note = history.annotated or history.ends_layer(frame.position)
        if not (guess.marked and frame.window == WHOLE and of_note):
            return Flaw.UNEXPLAINED
    elif frame.position >= stop and _entangled_data(history, frame.position):
        return Flaw.UNEXPLAINED
    unused = guess.data - rounds.wires_of(frame)
    if unused and not (guess.marked or guess.without_roles):
        return Flaw.IDLE_DATA
    if rounds.observed:
        return None
    # Without roles, qubits that are left over may be data whose checks were left out.
    if guess.without_roles and rounds.idle:
        return Flaw.UNEXPLAINED
    busy = wires.interact(rounds.idle, start, stop)
    return Flaw.IDLE_DATA if busy or len(rounds.idle) > rounds.found.k else None


def _one_round_flaw(rounds: Rounds, frame: Frame) -> Flaw | None:
    history, guess, wires = rounds.history, rounds.history.guess, rounds.history.wires
    clean, vouched = rounds.is_clean(frame), rounds.observed and guess.marked
    if history.clashes and not (rounds.given or guess.prepared) and _could_hold_cat_qubits(rounds):
        return Flaw.UNEXPLAINED
    fixes_data = not guess.data.isdisjoint(rounds.wires_of(frame, list(frame.fixed)))
    if fixes_data and (history.clashes or not guess.marked) and not guess.prepared:
        return Flaw.UNEXPLAINED
    if vouched and not rounds.idle and ((clean and not history.clashes) or rounds.detected):
        return None
    if rounds.has_stages or not clean or guess.without_roles:
        return Flaw.UNEXPLAINED
    if not (rounds.given or guess.prepared):
        if _entangled_data(history, frame.position):
            return Flaw.UNEXPLAINED
        # A product beside rounds of gates, which leaves no logical qubit, has read that qubit.
        products = any(each.wire is None for each in wires.collapses)
        if not rounds.found.k and products and measured_wires(wires) - guess.data:
            return Flaw.RARE_CHECKS
    if not guess.marked and not _shows_its_roles(rounds):
        return Flaw.UNEXPLAINED
    busy = rounds.reads_idle_wires or any(wires.neighbours[w] - guess.data for w in rounds.idle)
    return Flaw.IDLE_DATA if (busy and not vouched) or len(rounds.idle) > rounds.found.k else None


def _could_hold_cat_qubits(rounds: Rounds) -> bool:
    """A qubit of a cat state that is used once looks like data that is read out early, or alone."""
    wires, data = rounds.history.wires, rounds.history.guess.data - rounds.idle
    reads = [each.position for wire, each in last_collapses(wires).items() if wire in data]
    if rounds.observed and rounds.detected:
        return False
    if reads and rounds.style is Style.SUBSYSTEM and wires.joins(data, 0, min(reads)):
        return True
    end = max(wires.interactions[wire][-1] for wire in wires.active)
    return bool(reads) and (len(reads) < len(data) or min(reads) < end)


def _shows_its_roles(rounds: Rounds) -> bool:
    """Whether the gates bear out a split into data and ancillas that nothing else marks."""
    history, data = rounds.history, rounds.history.guess.data
    if history.clashes or rounds.idle:
        return False
    data_in_gates = {(first in data) + (second in data) for _, first, second in history.wires.gates}
    if detects_single_errors(rounds.found.group):
        return True
    if data_in_gates == {1}:
        # With the roles the wrong way round, a few checks would act on very many qubits.
        return 3 * rounds.found.k <= 2 * len(rounds.found.sites)
    return rounds.found.k == 1 and 0 not in data_in_gates and rounds.style is Style.STABILIZER


def _entangled_data(history: History, until: int = 0) -> set[int]:
    """The data wires that share a gate after a check, and before another or before `until`.

    An encoder's gates come before all checks, and a decoder's after them.
    """
    wires, data = history.wires, history.guess.data
    among: dict[int, set[int]] = defaultdict(set)
    for position, first, second in wires.gates:
        if first in data and second in data:
            among[first].add(position)
            among[second].add(position)
    spans = {}
    for wire, positions in among.items():
        checks = [each for each in wires.interactions[wire] if each not in positions]
        spans[wire] = range(checks[0], max(checks[-1], until)) if checks else range(0)
    return {
        wire
        for position, *pair in wires.gates
        if data >= {*pair} and any(position in spans[each] for each in pair)
        for wire in pair
    }
