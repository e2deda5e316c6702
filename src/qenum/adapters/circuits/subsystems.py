"""Decide what it means that some of a circuit's measurements undo others.

The stabilizer of the moment always leaves some number of logical qubits. In a subsystem code, the
group of all that is measured leaves the same number, and that group is the code. In a Floquet code
it leaves none, so the code is the stabilizer of the moment. Cat states undo only one another, and
the group is then the stabilizer itself. A change from one code to the next undoes checks just once,
so the times before it and after it measure different groups.
"""

from collections.abc import Sequence
from dataclasses import replace

from qenum.adapters.circuits.candidates import Candidate, Found, Style
from qenum.adapters.circuits.cuts import Frame, Window, mask_of, touched_sites
from qenum.adapters.circuits.gates import Kind
from qenum.adapters.circuits.roles import reused_wires
from qenum.codes import linalg

TWO_GAUGES = (
    "The circuit measures operators that anticommute, and it could be a subsystem code as well as "
    "a stabilizer code that changes."
)


def gauge_groups(candidate: Candidate, frames: Sequence[Frame], window: Window) -> list[Found]:
    """All that the window measures, as it stands at each frame."""
    history, folded = candidate.history, candidate.folded
    carried = history.gauge_rows({frame.position for frame in frames}, window, folded)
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


def with_gauge(candidate: Candidate, wanted: bool) -> Candidate | None:
    """The candidate as what its clashes make it, or None if they show that it is no code.

    `wanted` insists on a gauge group.
    """
    history, frame = candidate.history, candidate.frame
    if not (wanted or history.clashes_between(*history.span_of(frame.window))):
        return candidate
    if candidate.steady and not _recurs(candidate):
        return None
    gauged = _with_gauge_group(candidate)
    found, observables = gauged.found, list(history.observables_at(frame).values())
    span = linalg.Echelon(found.group.field, found.group.rows)
    inside = any(row & ~mask_of(frame.fixed) in span for row in observables)
    bare = bool(observables) and not inside and not any(found.group.pairings(observables))
    # An observable that a folded group moves belongs to a Floquet code of few periods.
    is_moved = gauged.folded and observables and not bare
    keeps_k = _keeps_k(found, frame) and not (inside or is_moved)
    if (wanted and not inside) or (keeps_k and found.k) or (bare and found.gauge_qubits):
        return replace(gauged, style=Style.SUBSYSTEM if found.gauge_qubits else Style.STABILIZER)
    if wanted or not (candidate.steady and found.gauge_qubits and frame.k):
        return candidate if keeps_k and not found.gauge_qubits else None
    if observables or not found.k:
        return replace(candidate, found=Found(frame.stabilizer, frame.sites), style=Style.FLOQUET)
    return replace(candidate, doubt=TWO_GAUGES, option="gauge")


def _recurs(candidate: Candidate) -> bool:
    """Whether the time before the frame measures the same group as the time after it."""
    frame = candidate.frame
    halves = (frame.window[0], -frame.position), (frame.position - 1, frame.window[1])
    for folded in {False: None, _may_fold(candidate): None}:
        each = replace(candidate, folded=folded)
        before, after = (gauge_groups(each, [frame], half)[0] for half in halves)
        if before.group.rows == after.group.rows or not (folded or before.k or after.k):
            return True
    return False


def _with_gauge_group(candidate: Candidate) -> Candidate:
    """Cutting a measured qubit off is right only for an ancilla, and only if that leaves less."""
    history, frame = candidate.history, candidate.frame
    (found,) = gauge_groups(candidate, [frame], frame.window)
    measures_data = not history.roles.data.isdisjoint(reused_wires(history.wires))
    if candidate.steady and (measures_data or found.gauge_qubits) and _may_fold(candidate):
        folded = replace(candidate, folded=True)
        (other,) = gauge_groups(folded, [frame], gauge_window(folded))
        is_less = _keeps_k(other, frame) and 0 < other.gauge_qubits <= found.gauge_qubits
        if measures_data or is_less:
            return replace(folded, found=other)
    return replace(candidate, found=Found.of(history, frame, found.group))


def gauge_window(candidate: Candidate) -> Window:
    """A folded qubit's first reset and last measurement are the data's, so they do not count."""
    if not (candidate.folded and candidate.history.roles.splits):
        return candidate.frame.window
    return candidate.steady[0].position - 1, -candidate.steady[-1].round_end


def _may_fold(candidate: Candidate) -> bool:
    """Whether gates join the code's qubits, or a product acts on a qubit that is fixed here."""
    history, frame = candidate.history, candidate.frame
    start, stop = frame.position, frame.round_end
    products = (e.paulis[0] for e in history.run.operations[start:stop] if e.kind is Kind.PRODUCT)
    if any(site in frame.fixed for pauli in products for site, _ in pauli):
        return True
    return history.wires.joins(history.wires_of(frame), start, stop)


def _keeps_k(gauge: Found, frame: Frame) -> bool:
    """Whether the gauge group leaves the logical qubits that the frame has on the same sites."""
    return gauge.k == frame.k + len(set(gauge.sites).difference(frame.sites, frame.fixed))
