"""The report on a file's faults, which the command prints."""

from typing import Any

from qenum.adapters.fault_files import FaultFile
from qenum.api.options import goal_of_claim
from qenum.api.proving import fault_distance
from qenum.distances.fault_witness import check_witness
from qenum.report.faults import FaultReport


def analyze_faults(
    file: FaultFile, claimed_distance: int | None, title: str | None, **limits: Any
) -> FaultReport:
    if claimed_distance and not limits.get("count"):
        limits["at_least"] = goal_of_claim(claimed_distance)
    distance = fault_distance(file.model(), **limits)
    assert distance._scene
    witness = distance._scene.plain(distance.faults)
    return FaultReport(
        "error model" if file.is_model else "circuit",
        file.source.num_detectors,
        file.source.num_observables,
        distance,
        witness,
        {"witness": check_witness(witness, distance.upper)},
        file.read_as,
        file.notes,
        claimed_distance,
        title,
    )
