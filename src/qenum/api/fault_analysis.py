"""The report on a model's faults, which the command prints and `CodeAnalysis` keeps."""

from typing import Any

from qenum.api.options import goal_of_claim
from qenum.api.proving import fault_distance
from qenum.distances.fault_witness import check_witness
from qenum.error_models.model import ErrorModel
from qenum.report.faults import FaultReport


def analyze_faults(
    model: ErrorModel, claimed_distance: int | None, title: str | None, **limits: Any
) -> FaultReport:
    if claimed_distance and not limits.get("count"):
        limits["at_least"] = goal_of_claim(claimed_distance)
    distance = fault_distance(model, **limits)
    assert distance._scene
    witness = distance._scene.plain(distance.faults)
    return FaultReport(
        "circuit" if model._is_circuit else "error model",
        model.num_detectors,
        model.num_observables,
        distance,
        witness,
        {"witness": check_witness(witness, distance.upper)},
        model.read_as,
        model.notes,
        claimed_distance,
        title,
    )
