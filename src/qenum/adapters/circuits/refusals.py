"""Say why a circuit has no reading. An option is advised only after it has been tried."""

from collections.abc import Iterator, Sequence

from qenum.adapters.circuits.choosing import Chooser
from qenum.adapters.circuits.guesses import reused_wires
from qenum.adapters.circuits.rounds import Flaw, Rounds
from qenum.adapters.circuits.verdicts import judged
from qenum.runtime.errors import CodeError

_LISTED = 40


def listed(qubits: Sequence[int]) -> str:
    more = f", and {len(qubits) - _LISTED} more" * (len(qubits) > _LISTED)
    return ", ".join(map(str, qubits[:_LISTED])) + more


def refusal(chooser: Chooser, rounds: Rounds, qubits: Sequence[int]) -> CodeError:
    text = " ".join([cause(rounds, qubits), *_mends(chooser, rounds)])
    # Any sentence after the first is advice.
    last = "Otherwise pass" if ". " in text else "Pass"
    return CodeError(f"{text} {last} the stabilizers instead.")


def cause(rounds: Rounds, qubits: Sequence[int]) -> str:
    history, flaw = rounds.history, rounds.flaw
    if flaw is Flaw.TWO_GAUGES:
        return (
            "The circuit measures operators that anticommute, and it could be a subsystem code as "
            "well as a stabilizer code that changes."
        )
    if flaw is Flaw.FOLDED:
        return (
            "The circuit folds its checks onto the code's own qubits one at a time, so every "
            "measurement leaves another code, and nothing marks the moment between rounds. Put a "
            "TICK or barrier there, and nowhere else."
        )
    if flaw is Flaw.NO_ANCILLA:
        return (
            "The circuit folds its checks onto a qubit of the code and unfolds them again, as a "
            "decomposed MPP does, so that qubit cannot be told from an ancilla. Write each check "
            "as one MPP."
        )
    if flaw is Flaw.RARE_CHECKS:
        return (
            "A few operators are measured only at the circuit's ends, and nothing says whether "
            "they are stabilizers or logical operators. Mark them with DETECTOR or "
            "OBSERVABLE_INCLUDE, or remove those measurements."
        )
    if flaw is Flaw.PREPARATION:
        return (
            "Gates join the qubits that look like the data, and the circuit measures too few "
            "checks on them to show a code."
        )
    if flaw is Flaw.FIXES_OBSERVABLES:
        return (
            "The circuit's measurements fix its observables too, so they do not show where the "
            "stabilizer ends."
        )
    if flaw is Flaw.DISAGREES:
        reasons = (cut.frame().disagreement for cut in history.cuts)
        return f"What the circuit measures is not the code of its annotations: {_first(reasons)}."
    if rounds.given:
        return (
            "The circuit's measurements leave no code on data_qubits= alone. Name the qubits on "
            "which the data starts, or leave the option out."
        )
    if flaw is Flaw.IDLE_DATA and history.guess.marked:
        idle = [qubits[wire] for wire in sorted(rounds.idle)]
        return (
            f"No measured stabilizer acts on qubit{'s' * (len(idle) > 1)} {listed(idle)}, though "
            "it looks like data, so the code is not determined."
        ).replace("it looks", "they look" if len(idle) > 1 else "it looks")
    if not (history.guess.marked or reused_wires(history.wires)):
        return (
            "The circuit measures all its qubits at the end, and no one split into data and "
            "ancillas makes it a round of checks. Name the data with data_qubits=; or, if it is an "
            "encoder, remove the measurements."
        )
    if flaw is Flaw.NO_CODE:
        return (
            "The circuit's measurements fix no stabilizer of its data, or do not repeat one code."
        )
    return "No code explains all of the circuit's measurements."


def _first(reasons: Iterator[str | None]) -> str:
    return next(filter(None, reasons), "they disagree")


def _mends(chooser: Chooser, rounds: Rounds) -> Iterator[str]:
    flaw, data = rounds.flaw, sorted(rounds.history.guess.data)
    # Where the data is not found on wires of its own, the guess itself may be the trouble.
    if flaw is Flaw.TWO_GAUGES and not rounds.is_plain:
        return
    if flaw is Flaw.TWO_GAUGES and not judged(rounds.history, True, rounds.given).flaw:
        yield "Pass gauge=True for the subsystem code."
    if flaw in (Flaw.TWO_GAUGES, Flaw.FOLDED) and chooser.run.ticks:
        yield "Pass tick= for the stabilizer at one moment."
    if rounds.given or not rounds.history.guess.marked:
        return
    if flaw is Flaw.PREPARATION and not chooser.state(data).flaw:
        yield "Pass k=0 for the state that it prepares."
    if flaw in (Flaw.PREPARATION, Flaw.IDLE_DATA) and not chooser.with_data(data).flaw:
        yield "If it is rounds of checks, name the data, and no other qubit, with data_qubits=."
