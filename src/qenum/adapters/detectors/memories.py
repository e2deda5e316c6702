"""Whether a circuit's code accounts for all of the circuit.

The reader finds a code in a few steady rounds, and may pass over the rest as a preparation, a
readout or work on ancillas. A logical parity in that rest would be taken for a detector.
"""

from collections.abc import Iterable, Sequence

from qenum.adapters.circuits import remarks
from qenum.adapters.circuits.candidates import Candidate
from qenum.adapters.circuits.cuts import has_one_type, touched_sites
from qenum.adapters.detectors.schedules import doubt_in
from qenum.adapters.sources import Reading
from qenum.runtime.errors import CodeError

BY_HAND = (
    "add DETECTOR and OBSERVABLE_INCLUDE yourself, to ‹the circuit of to_stim(..., annotate=False)|"
    "the circuit in stim's format›."
)
# A merge and a split change the gauge twice. A third change shows a schedule that repeats.
_GAUGE_CHANGES = 3


def require_memory(chosen: Candidate, qubits: Sequence[int], reading: Reading) -> None:
    history, found, wires = chosen.history, chosen.found, chosen.history.wires

    def named(some: Iterable[int]) -> str:
        return remarks.listed(sorted(qubits[wire] for wire in some))

    own = [part for part in wires.parts if not part.isdisjoint(chosen.wires)]
    measured = {each.wire for each in wires.collapses if each.measures}
    if apart := [
        wire for part in wires.parts if part not in own and part & measured for wire in part
    ]:
        raise CodeError(
            f"The gates on {named(apart)} never reach the code that was found, so they are another "
            "experiment. Name all the data with ‹data_qubits=›, or give one experiment at a time."
        )
    if passing := _passing_wires(chosen):
        raise CodeError(
            f"The code includes {named(passing)} for less than a round, so a logical measurement "
            f"could pass for its preparation or readout. Add rounds, or {BY_HAND}"
        )
    if len(history.clashes) < _GAUGE_CHANGES * found.gauge_qubits and not reading.gauge:
        raise CodeError(
            "Some checks undo others only once or twice, so the circuit may be a subsystem code's "
            f"memory or a lattice surgery. For the first, pass ‹gauge=True›. Otherwise {BY_HAND}"
        )
    if reading.k is None and (doubt := doubt_in(chosen)):
        raise CodeError(
            f"{doubt}, so some may measure a logical operator. If all that they measure are "
            f"checks, pass ‹k={found.k}›. Otherwise {BY_HAND}"
        )
    is_told = reading.k is not None or history.has_observables
    checked = found.k - len(found.sites) + len(touched_sites(found.group))
    if checked > len(own) > 0 and has_one_type(found.group) and not is_told:
        raise CodeError(
            f"The checks are all of one type, and leave {found.k} logical qubits, as if the other "
            f"checks were left out. Measure those too, or pass ‹k={found.k}› to observe them all."
        )


def _passing_wires(chosen: Candidate) -> set[int]:
    """Without a split into data and ancillas, the ends of any wire may have been left out."""
    history = chosen.history
    if history.roles.splits or not chosen.steady:
        return set()
    held = set().union(*(history.wires_of(cut.frame()) for cut in history.cuts))
    return held.difference(*map(history.wires_of, chosen.steady))
