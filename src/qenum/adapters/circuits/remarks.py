"""What a report says about the reading of a circuit, and what speaks against one."""

from collections.abc import Sequence

from qenum.adapters.circuits.candidates import Candidate, Found, Style
from qenum.adapters.circuits.cuts import Frame, has_one_type, mask_of
from qenum.adapters.circuits.history import History
from qenum.adapters.circuits.program import Program
from qenum.codes.origin import counted

_LISTED = 40
_SEE_TIMELINE = "‹qenum.timeline, or --timeline,|--timeline› gives the code at each tick."
_CHANGES = "The code changes in the course of the circuit"
NOISY = (
    "This d is the code's own, with perfect gates. ‹qenum.fault_distance› judges the circuit's "
    "gates and noise."
)


def listed(qubits: Sequence[int]) -> str:
    more = f", and {len(qubits) - _LISTED} more" if len(qubits) > _LISTED else ""
    return f"qubit{'s' * (len(qubits) > 1)} {', '.join(map(str, qubits[:_LISTED]))}{more}"


def sentence(candidate: Candidate, found: Found, when: str) -> str:
    history = candidate.history
    total = len(history.wires.active | history.roles.data)
    where = f"{when}, on {len(found.sites)} of its {max(total, len(found.sites))} qubits"
    if candidate.style is Style.STATE:
        return f"The state that the circuit prepares and verifies, {where}."
    if found.gauge_qubits:
        return f"The subsystem code that the circuit measures, {where}."
    if candidate.style is Style.FLOQUET:
        return f"The stabilizer of the moment in the circuit's Floquet code, {where}."
    return f"The code that the circuit measures, {where}."


def changes(candidate: Candidate, stages: int) -> list[str]:
    """A note on how the code differs at other times."""
    history, frame = candidate.history, candidate.frame
    steady = [f for f in candidate.steady if history.is_clean(f) and history.ends_layer(f.position)]
    sizes = dict.fromkeys(f"[[{each.n},{each.k}]]" for each in steady)
    is_plain = candidate.style is Style.STABILIZER
    if stages > 1:
        note = f"The code changes within a period, and d is the least over its {stages} stages."
    elif is_plain and len(sizes) > 1:
        note = f"{_CHANGES}: its steady codes are {', '.join(sizes)}."
    elif is_plain and history.clashes and any(cut.frame().anticommutes for cut in history.cuts):
        note = f"{_CHANGES}."
    elif frame.level and history.wires.joins(candidate.wires, frame.position, frame.round_end):
        note = "Gates join the code's own qubits, so the code changes within a round."
    else:
        return []
    return [f"{note} {_SEE_TIMELINE}" if history.run.ticks else note]


def dropped(candidate: Candidate, program: Program) -> list[str]:
    """A note that names the qubits which are neither in the code nor its ancillas."""
    neighbours = candidate.history.wires.neighbours
    joined = {wire for wire in range(len(program.qubits)) if neighbours[wire]} - candidate.idle
    kept = {program.qubits[each] for each in (*joined, *candidate.wires, *candidate.found.sites)}
    if not (qubits := sorted(program.touched - kept)):
        return []
    return [
        f"The code leaves out {listed(qubits)}, on which none of its checks acts, as on a "
        "reference or a spare qubit."
    ]


def objection(candidate: Candidate, program: Program) -> tuple[str, list[int]] | None:
    """What the annotations or the noise say against it, and the sites that they would add."""
    history, frame, found = candidate.history, candidate.frame, candidate.found
    if candidate.style is Style.STATE:
        return None
    if reason := history.disagreement(frame):
        return f"What the circuit measures is not the code of its annotations: {reason}.", []
    if bare := _bare_sites(candidate, program):
        qubits = listed([program.qubits[site] for site in bare])
        return f"Noise acts on {qubits}, which an observable reads and no check touches.", bare
    quiet = [site for site in found.sites if program.qubits[site] not in program.noisy]
    # References are maximally mixed, and have a qubit of the code each.
    if 0 < 2 * len(quiet) <= len(found.sites) and found.group.on_sites(quiet).rank() == 2 * len(
        quiet
    ):
        qubits = listed([program.qubits[site] for site in quiet])
        return f"The checks include {qubits}, where no noise acts, as on a reference.", []
    observables = len(history.observables_at(frame))
    if 0 < observables < found.k and has_one_type(found.group):
        return (
            f"The checks are all of one type, and leave {found.k} logical qubits where the circuit "
            f"observes {observables}, as if the other checks were left out."
        ), []
    return None


def _bare_sites(candidate: Candidate, program: Program) -> list[int]:
    history, frame = candidate.history, candidate.frame
    outside = ~mask_of([*candidate.found.sites, *frame.cut.frame().fixed, *frame.fixed])
    rows = (row & outside for row in history.observables_at(frame).values())
    sites = {site for row in rows for site in frame.stabilizer.letters_of(row)}
    wires = history.wires.at(frame.position)
    # A qubit that a later stage checks is not bare.
    unchecked = (
        s for s in sites if wires[s] in candidate.idle or wires[s] not in history.wires.active
    )
    return sorted(site for site in unchecked if program.qubits[site] in program.noisy)


def evidence(history: History, frame: Frame, stabilizers: int, k: int) -> str:
    """The statement of the check named `reading`."""
    slices = frame.cut.slices
    facts = [
        f"stim's flows measure its {counted(stabilizers, 'stabilizer')} and nothing "
        f"more, and carry {counted(k, 'logical qubit')}"
    ]
    if not history.disagreement(frame):
        if slices.detectors:
            facts.append(f"the checks generate {counted(len(slices.detectors), 'detector')}")
        if observables := history.observables_at(frame):
            number = counted(len(observables), "observable")
            facts.append(f"the stabilizer commutes with {number} and holds none")
    return ", and ".join(facts)
