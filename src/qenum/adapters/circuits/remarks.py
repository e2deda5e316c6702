"""What a report says about the reading of a circuit: one sentence, notes, and a check."""

from qenum.adapters.circuits.cuts import Frame, has_one_type, mask_of
from qenum.adapters.circuits.program import Program
from qenum.adapters.circuits.refusals import listed
from qenum.adapters.circuits.rounds import Found, Rounds, Style
from qenum.codes.code import Code

_SEE_TIMELINE = "qenum.timeline, or --timeline, gives the code at each tick."


def sentence(rounds: Rounds, code: Code, when: str) -> str:
    history = rounds.history
    total = len(history.wires.active | history.guess.data)
    where = f"{when}, on {code.n} of its {max(total, code.n)} qubits"
    if rounds.style is Style.STATE:
        return f"The state that the circuit prepares and verifies, {where}."
    if code.gauge is not None:
        return f"The subsystem code that the circuit measures, {where}."
    if rounds.style is Style.FLOQUET:
        return f"The stabilizer of the moment in the circuit's Floquet code, {where}."
    if history.guess.from_detectors:
        return f"The code of the circuit's detectors and measurements, {where}."
    return f"The code that the circuit measures, {where}."


def changes(rounds: Rounds) -> tuple[str, ...]:
    """Notes on how the code differs at other times, and on the qubits that are left out."""
    assert rounds.frame is not None
    wires, notes = rounds.history.wires, []
    data = rounds.wires_of(rounds.frame, rounds.found.sites)
    if rounds.style is Style.FLOQUET:
        notes.append("The code changes with each layer of measurements.")
    elif rounds.has_stages:
        sizes = dict.fromkeys(f"[[{frame.n},{frame.k}]]" for frame in rounds.returns)
        stages = f": its steady codes are {', '.join(sizes)}" * (len(sizes) > 1)
        notes.append(f"The code changes in the course of the circuit{stages}.")
    elif rounds.period and wires.joins(data, *rounds.period):
        notes.append("Gates join the code's own qubits, so the code changes within a round.")
    if notes and rounds.history.run.ticks:
        notes[0] += f" {_SEE_TIMELINE}"
    if rounds.idle:
        count = len(rounds.idle)
        notes.append(
            f"No check acts on {count} qubit{'s' * (count > 1)} beside the code, such as a "
            f"reference qubit. {'They are' if count > 1 else 'It is'} left out."
        )
    return tuple(notes)


def check(rounds: Rounds, found: Found, frame: Frame, program: Program) -> tuple[bool, str] | None:
    """The reading against the circuit's annotations and noise, or None if it has none to offer."""
    if rounds.style is Style.STATE:
        return None
    history, slices = rounds.history, frame.cut.slices
    if not (slices.detectors or slices.observables) and history.readout:
        # The annotations are over by then, so they are compared where the readout starts.
        witness = history.readout.frame(frame.window)
    else:
        witness = frame
    if witness.disagreement:
        return False, f"the code is that of the circuit's annotations: {witness.disagreement}"
    if doubt := _doubt(rounds, found, frame, program):
        return False, doubt
    detectors, observables = len(witness.cut.slices.detectors), len(witness.cut.slices.observables)
    facts = []
    if detectors and not history.guess.from_detectors:
        facts.append(f"each of {detectors} detectors is a product of the code's checks")
    if observables:
        facts.append(
            f"each of {observables} observables commutes with its stabilizer and is no check"
        )
    return (True, ", and ".join(facts)) if facts else None


def _doubt(rounds: Rounds, found: Found, frame: Frame, program: Program) -> str | None:
    """What would have to hold for the code to be the one that the experiment protects."""
    if rounds.given:
        return None
    qubits, observables = program.qubits, frame.cut.slices.observables.values()
    quiet = [qubits[site] for site in found.sites if qubits[site] not in program.noisy]
    if 0 < 4 * len(quiet) <= len(found.sites) and frame is rounds.frame:
        return (
            f"all the code's qubits are physical ones: no noise acts on {listed(quiet)}, as on a "
            "reference qubit, yet the checks include it"
        )
    outside, used = ~mask_of([*found.sites, *frame.fixed]), set[int]()
    for row in observables:
        used.update(qubits[site] for site in found.group.letters_of(row & outside))
    if (bare := sorted(used & program.noisy)) and not rounds.has_stages:
        return (
            f"the checks protect all that the observables read: noise acts on {listed(bare)}, "
            "which no check touches and the code leaves out"
        )
    if frame is rounds.frame and has_one_type(found.group) and 0 < len(observables) < found.k:
        return (
            f"the circuit measures the whole code: its checks are all of one type, and leave "
            f"{found.k} logical qubits where it observes {len(observables)}"
        )
    return None
