"""Rounds that fold one check at a time onto a qubit of the code, measure it, and unfold it.

This is how a compiler measures a product of Paulis without an ancilla. Just after each measurement
the circuit holds a smaller code, but nobody means that one. The code is the unfolded one, which
only a tick between the rounds can point to. A circuit that folds half of its checks at once is
different: it does rest in the folded code.
"""

from collections.abc import Sequence

from qenum.adapters.circuits.cuts import Frame
from qenum.adapters.circuits.gates import Kind
from qenum.adapters.circuits.rounds import Flaw, Found, Rounds
from qenum.adapters.circuits.unrolling import Run


def unfold(rounds: Rounds) -> None:
    """Move the reading to the unfolded code if the rounds are of this kind, or else refuse it."""
    frame, history = rounds.frame, rounds.history
    if frame is None:
        return
    if not (frame.fixed and _folds(rounds, frame)):
        if _undoes_each_check(history.run):
            # The qubit that takes every check has passed for an ancilla that is never reset.
            rounds.flaw = Flaw.NO_ANCILLA
        return
    first, last = history.cuts[0].position, history.cuts[-1].position
    ticks = [position for position in history.run.ticks.values() if first <= position < last]
    at_ticks = [cut.frame(frame.window) for cut in history.cuts_at(ticks)] if ticks else []
    agree = len({(each.n, each.k) for each in at_ticks}) == 1 and at_ticks[0].k >= frame.k
    # Gauge operators cannot be carried past a folded qubit, which is no ancilla.
    plain = rounds.period is not None and not history.clashes_between(*rounds.period)
    if plain and agree and at_ticks[0].n > frame.n:
        rounds.frame = frame = at_ticks[len(at_ticks) // 2]
        rounds.found = Found(frame.stabilizer, frame.sites)
    elif not _is_broad(rounds, frame):
        rounds.flaw = Flaw.FOLDED if plain else Flaw.UNEXPLAINED


def _is_broad(rounds: Rounds, frame: Frame) -> bool:
    """Whether the layer before the frame measures enough checks for the circuit to rest there."""
    history = rounds.history
    start = max((cut.position for cut in history.cuts if cut.position < frame.position), default=0)
    folded = sum(start <= position < frame.position for position in history.measurements)
    return folded > 1 and 2 * folded >= len(frame.stabilizer.rows)


def _folds(rounds: Rounds, frame: Frame) -> bool:
    """A folded qubit is not reset. Gates join the code's qubits, or the folded one varies."""
    wires = rounds.history.wires
    resets = (each for each in wires.collapses if not each.measures and each.since is not None)
    if not wires.gates or any(resets):
        return False
    own = rounds.wires_of(frame)
    if rounds.period and wires.joins(own, *rounds.period):
        return True
    return any(other.n == frame.n and rounds.wires_of(other) != own for other in rounds.frames)


def _undoes_each_check(run: Run) -> bool:
    """Whether qubits are measured one at a time, and the gates before each are repeated after it.

    An ancilla's gates are not undone: what follows its measurement belongs to the next check alone.
    """
    stretches: list[list[frozenset[int]]] = [[]]
    collapses: list[bool] = []
    for operation in run.operations:
        stretches[-1] += [frozenset(group) for group in operation.groups if len(group) == 2]
        if operation.kind in (Kind.MEASURE, Kind.RESET) and any(stretches[:2]):
            sites = [site for pauli in operation.paulis for site, _ in pauli]
            is_single = operation.kind is Kind.MEASURE and len(sites) == 1
            # A check on one qubit needs no gates.
            if stretches[-1] and not (is_single and stretches[-1][-1].isdisjoint(sites)):
                stretches.append([])
                collapses.append(is_single)
            elif operation.kind is Kind.RESET:
                collapses[-1] = False
    if not stretches[-1]:
        # The readout.
        stretches, collapses = stretches[:-1], collapses[:-1]
    if len(collapses) < 2 or not all(collapses):
        return False
    # An encoder may come before the first check, or a decoder after the last.
    return _mirrors(stretches) or _mirrors([gates[::-1] for gates in reversed(stretches)])


def _mirrors(stretches: Sequence[Sequence[frozenset[int]]]) -> bool:
    """Whether each stretch starts on the pairs that the one before has left to undo."""
    left = stretches[0]
    for gates in stretches[1:]:
        if not left or set(gates[: len(left)]) != set(left) or len(gates) < len(left):
            return False
        left = gates[len(left) :]
    return True
