"""Read a circuit that measures no code twice.

Annotations can describe the code before the readout: its detectors generate the stabilizer, and it
has an observable for each logical qubit. Otherwise the pass must be a *round of checks*. Gates then
join the data only to ancillas, each ancilla ends in a measurement, and the checks act on all the
data, fix none of it and leave a logical qubit.

Gates within the data may be an encoder before such a round. They may as well prepare a state, of
which the checks verify a part. Observables settle that, and so does data that no check touches.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from qenum.adapters.circuits.candidates import Candidate, Found, Style
from qenum.adapters.circuits.cuts import mask_of
from qenum.adapters.circuits.history import History
from qenum.adapters.circuits.roles import Roles, last_collapses, reset_wires, reused_wires
from qenum.adapters.circuits.subsystems import with_gauge
from qenum.codes import linalg

_PREPARES = (
    "Gates join the qubits that look like the data, so the circuit could prepare a state as well "
    "as measure a code."
)
_GAUGE_OR_ANCILLA = (
    "Measurements of the one round undo each other, as they would if an ancilla passed for data."
)


def described_code(history: History) -> Candidate | None:
    """The last code that the annotations describe whole."""
    for cut in reversed(history.cuts):
        if not (observables := cut.slices.observables):
            continue
        frame = cut.frame()
        if frame.fixed_observables:
            frame = cut.frame(cut.before_observables())
        rows = (row & ~mask_of(frame.fixed) for row in cut.slices.detectors)
        detected = len(linalg.independent(frame.stabilizer.field, rows))
        is_whole = detected == len(frame.stabilizer.rows) > 0 and frame.k == len(observables)
        if is_whole and not frame.disagreement and history.ends_layer(cut.position):
            return Candidate(history, frame, Found(frame.stabilizer, frame.sites))
    return None


def round_of_checks(history: History, gauge: bool, is_named: bool) -> Candidate | None:
    """The code on this split's data. With `is_named` the user has said that it is the data."""
    wires, data = history.wires, history.roles.data
    if not history.cuts or not wires.active - data <= last_collapses(wires).keys():
        return None
    if history.clashes and not data.isdisjoint(reused_wires(wires)):
        return None
    frame = history.cuts[-1].frame()
    if not (frame.n and history.is_clean(frame)):
        return None
    candidate = with_gauge(Candidate(history, frame, Found.of(history, frame)), gauge)
    if not candidate or not candidate.wires <= data or not candidate.found.centre.rows:
        return None
    if is_named:
        return candidate
    # Without a reset, a qubit onto which clashing checks are folded would pass for an ancilla.
    unreset = history.clashes and reused_wires(wires) - reset_wires(wires)
    fixes_data = not data.isdisjoint(history.wires_of(frame, list(frame.fixed)))
    is_plain = not (unreset or fixes_data or history.disagreement(frame))
    if not is_plain or not (candidate.found.k or _is_measured_once(candidate)):
        return None
    is_read = not data.isdisjoint(last_collapses(wires))
    if history.clashes and is_read and not candidate.is_observed:
        return replace(candidate, doubt=_GAUGE_OR_ANCILLA)
    if not wires.joins(data, 0, frame.position):
        return None if candidate.idle else candidate
    if _joins_between_checks(history):
        return None
    is_repeated = repeats(candidate) and len(candidate.idle) in (0, candidate.found.k)
    return (
        candidate if candidate.is_observed or is_repeated else replace(candidate, doubt=_PREPARES)
    )


def reads_data_last(history: History) -> bool:
    """Whether the data is read only after the last gate, and no ancilla after it."""
    ends = last_collapses(history.wires)
    readouts = [ends[wire].position for wire in history.roles.data if wire in ends]
    last_gate = max((position for position, _, _ in history.wires.gates), default=0)
    return not readouts or (min(readouts) > last_gate and max(readouts) >= history.measurements[-1])


def repeats(candidate: Candidate) -> bool:
    """Whether there are enough checks for two rounds, which then overlap in time."""
    wires, data = candidate.history.wires, candidate.history.roles.data
    partners: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for position, *pair in wires.gates:
        if data.isdisjoint(pair) is data.issuperset(pair):
            ancilla, qubit = sorted(pair, key=data.__contains__)
            partners[ancilla].append((position, qubit))
    checks = 0
    for each in wires.collapses:
        if each.wire in partners:
            met = {qubit for position, qubit in partners[each.wire] if position < each.position}
            partners[each.wire] = [pair for pair in partners[each.wire] if pair[0] > each.position]
            # A qubit of a cat state meets one of the data.
            checks += each.measures and len(met) > 1
    return checks >= 2 * len(candidate.found.group.rows)


def _is_measured_once(candidate: Candidate) -> bool:
    """Whether products measure each generator of a state just once, and so no logical operator."""
    history = candidate.history
    is_bare = not (history.wires.gates or history.has_observables)
    return is_bare and len(history.measurements) == len(candidate.found.sites)


def _joins_between_checks(history: History) -> bool:
    """Whether a gate within the data comes after a check on one of its qubits has begun."""
    wires, data = history.wires, history.roles.data
    within = [gate for gate in wires.gates if data.issuperset(gate[1:])]
    own = {(position, wire) for position, *pair in within for wire in pair}
    end = history.cuts[-1].position
    return any(
        position < end
        and any(at < position and (at, wire) not in own for at in wires.interactions[wire])
        for position, wire in own
    )


def states(history: History) -> Iterator[Candidate]:
    """The state in which the circuit leaves this split's data, before any readout."""
    data = history.roles.data
    prepared = History(history.run, history.wires, Roles(data, starts=data), at_end=True)
    for cut in prepared.cuts:
        found = Found.of(prepared, frame := cut.frame())
        if frame.n and prepared.wires_of(frame, found.sites) == data and not found.k:
            yield Candidate(prepared, frame, found, Style.STATE, doubt=_PREPARES, option="k")


def is_only_a_state(history: History, code: Candidate) -> bool:
    """Whether the data is never read, and part of it is neither checked nor a reference."""
    wires, data = history.wires, history.roles.data
    if history.has_observables or not data.isdisjoint(last_collapses(wires)):
        return False
    return len(code.idle) not in (0, code.found.k) and wires.joins(data, 0, code.frame.position)
