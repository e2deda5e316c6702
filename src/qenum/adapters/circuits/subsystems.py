"""Decide what it means that some of a circuit's measurements undo others.

The stabilizer of the moment always leaves some number of logical qubits. In a subsystem code, the
group of all that is measured leaves the same number, and that group is the code. In a Floquet code
it leaves fewer, so the code is the stabilizer of the moment. Cat states undo only one another, and
the group is then the stabilizer itself. A change from one code to the next undoes checks just once.
"""

from collections.abc import Sequence

from qenum.adapters.circuits.cuts import Frame, Window, mask_of, touched_sites
from qenum.adapters.circuits.gates import Kind
from qenum.adapters.circuits.rounds import Flaw, Found, Rounds, Style
from qenum.codes import linalg


def gauge_groups(
    rounds: Rounds, frames: Sequence[Frame], window: Window, folded: bool
) -> list[Found]:
    """All that the window measures, as it stands at each frame."""
    if folded and not rounds.history.guess.without_roles:
        # A folded qubit's first reset and last measurement are the data's, so only the steady
        # rounds count.
        window = min(each.position for each in rounds.returns) - 1, -max(rounds.returns.values())
    carried = rounds.history.gauge_rows({frame.position for frame in frames}, window, folded)
    groups = []
    for frame in frames:
        rows, stabilizer = carried[frame.position], frame.stabilizer
        clashes = stabilizer.spanned_by(frame.fixed.values()).pairings(rows) if folded else []
        gauge = [site for site, clash in zip(frame.fixed, clashes) if clash]
        mask = mask_of(frame.fixed.keys() - gauge)
        rows = [*(row & ~mask for row in rows), *(frame.fixed[site] for site in gauge)]
        group = stabilizer.spanned_by([*stabilizer.rows, *rows]).canonical()
        groups.append(Found(group, touched_sites(group)))
    return groups


def _smallest_gauge_group(rounds: Rounds, frame: Frame) -> Found:
    (found,) = gauge_groups(rounds, [frame], frame.window, folded=False)
    if rounds.period and found.gauge_qubits and _may_fold(rounds, frame, *rounds.period):
        (other,) = gauge_groups(rounds, [frame], frame.window, folded=True)
        if _keeps_k(other, frame) and 0 < other.gauge_qubits <= found.gauge_qubits:
            rounds.folded = True
            return other
    return rounds.with_data(frame, found.group)


def _may_fold(rounds: Rounds, frame: Frame, start: int, stop: int) -> bool:
    """Whether gates join the code's qubits, or a product acts on a qubit that is fixed here."""
    operations = rounds.history.run.operations[start:stop]
    products = (each.paulis[0] for each in operations if each.kind is Kind.PRODUCT)
    if any(site in frame.fixed for pauli in products for site, _ in pauli):
        return True
    return rounds.history.wires.joins(rounds.wires_of(frame), start, stop)


def look_for_gauge(rounds: Rounds, frame: Frame, wanted: bool) -> None:
    """Set the reading's style and group, or its flaw. `wanted` insists on a gauge group."""
    history = rounds.history
    staged = not (wanted or rounds.period) and any(cut.repeats for cut in history.cuts)
    rounds.settled = staged and _last_round_commutes(rounds, frame)
    if rounds.settled:
        return
    found = _smallest_gauge_group(rounds, frame)
    abelian, same = not found.gauge_qubits, _keeps_k(found, frame)
    observables = list(frame.cut.slices.observables.values())
    span = linalg.Echelon(found.group.field, found.group.rows)
    inside = any(row & ~mask_of(frame.fixed) in span for row in observables)
    bare = bool(observables) and not inside and not any(found.group.pairings(observables))
    if wanted and (inside or (history.has_observables and not found.k)):
        rounds.flaw = Flaw.FIXES_OBSERVABLES
    elif staged and not abelian and not (observables and len(rounds.frames) == len(history.cuts)):
        # Two stages of a stabilizer code would look just the same.
        rounds.flaw = None if observables else Flaw.TWO_GAUGES
    elif wanted or (same and found.k and not inside) or (bare and not abelian):
        rounds.found = found
        rounds.style = rounds.style if abelian else Style.SUBSYSTEM
    elif not (observables or (rounds.period and not found.k)):
        rounds.flaw = Flaw.UNEXPLAINED if abelian or not found.k else Flaw.TWO_GAUGES
    elif rounds.period and rounds.windows.switches:
        rounds.found, rounds.style = Found(frame.stabilizer, frame.sites), Style.FLOQUET


def _last_round_commutes(rounds: Rounds, frame: Frame) -> bool:
    """Whether a repeated code gives way to a last round that undoes nothing of its own."""
    first = rounds.history.clashes[0]
    if not frame.renewed_since(0) or first < frame.known[-1][1]:
        return False
    levels = (level for cut in rounds.history.cuts for level in cut.levels)
    if not any(-level.tight[1] <= frame.known[-1][1] + 1 for level in levels):
        return False
    window = frame.known[-1][1] - 1, -frame.position
    (found,) = gauge_groups(rounds, [frame], window, folded=False)
    return found.group == frame.stabilizer


def _keeps_k(gauge: Found, frame: Frame) -> bool:
    """Whether the gauge group leaves the logical qubits that the frame has on the same sites."""
    return gauge.k == frame.k + len(set(gauge.sites).difference(frame.sites, frame.fixed))
