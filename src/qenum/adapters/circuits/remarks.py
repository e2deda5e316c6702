"""What a report says about the reading of a circuit: one sentence, notes, and a check."""

from qenum.adapters.circuits.cuts import Frame, has_one_type, mask_of
from qenum.adapters.circuits.program import Program
from qenum.adapters.circuits.refusals import cause, listed
from qenum.adapters.circuits.rounds import Flaw, Found, Rounds, Style
from qenum.codes.code import Code
from qenum.codes.origin import counted

# A failed check states what is not true, and then why.
SOUND = "the reading is beyond doubt: "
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
            f"No check acts on {counted(count, 'qubit')} beside the code, such as a "
            f"reference qubit. {'They are' if count > 1 else 'It is'} left out."
        )
    return tuple(notes)


def check(rounds: Rounds, found: Found, frame: Frame, program: Program) -> tuple[bool, str] | None:
    """The reading against the circuit's annotations and noise, or None if it has none to offer."""
    if rounds.style is Style.STATE:
        return None
    witness = rounds.witness if frame is rounds.frame else frame
    doubt = frame.disagreement or witness.disagreement
    if rounds.flaw not in (None, Flaw.TWO_GAUGES, Flaw.FOLDED):
        doubt = cause(rounds, program.qubits).removesuffix(".")
    elif not rounds.given:
        doubt = doubt or _bare_qubits(rounds, found, frame, program)
        if frame is rounds.frame:
            doubt = doubt or _quiet_qubits(found, program) or _missing_checks(rounds, frame)
    if doubt:
        return False, f"{SOUND}{doubt[0].lower()}{doubt[1:]}"
    slices, facts = witness.cut.slices, []
    if slices.detectors and not rounds.history.guess.from_detectors:
        facts.append(f"the checks generate {counted(len(slices.detectors), 'detector')}")
    if slices.observables:
        number = counted(len(slices.observables), "observable")
        facts.append(f"the stabilizer commutes with {number} and holds none")
    return (True, ", and ".join(facts)) if facts else None


def _quiet_qubits(found: Found, program: Program) -> str | None:
    """A reference qubit can make up half of a state, but only a small part of a code."""
    qubits = [program.qubits[site] for site in found.sites]
    quiet = [qubit for qubit in qubits if qubit not in program.noisy]
    if 0 < len(quiet) * (4 if found.k else 2) <= len(qubits):
        return f"the checks include {listed(quiet)}, where no noise acts, as on a reference qubit"
    return None


def _bare_qubits(rounds: Rounds, found: Found, frame: Frame, program: Program) -> str | None:
    outside, used = ~mask_of([*found.sites, *frame.fixed]), set[int]()
    for row in frame.cut.slices.observables.values():
        used.update(program.qubits[site] for site in found.group.letters_of(row & outside))
    if (bare := sorted(used & program.noisy)) and not rounds.has_stages:
        return f"noise acts on {listed(bare)}, which an observable reads and no check touches"
    return None


def _missing_checks(rounds: Rounds, frame: Frame) -> str | None:
    k, observables = rounds.found.k, len(rounds.witness.cut.slices.observables)
    if has_one_type(rounds.found.group) and 0 < observables < k:
        return (
            f"the checks are all of one type, and leave {k} logical qubits where the circuit "
            f"observes {observables}"
        )
    whole = frame.cut.frame()
    left_out = len(whole.stabilizer.rows) - len(frame.stabilizer.rows)
    logical = max(observables, 2 * len(rounds.idle) or k)
    if left_out > logical and not (rounds.has_stages or rounds.windows.switches):
        return (
            f"{left_out} operators are measured only at the circuit's ends and are left out, which "
            "is more than its logical operators account for"
        )
    return None
