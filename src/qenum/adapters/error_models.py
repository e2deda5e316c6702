"""stim's detector error models as faults, and the faults of a witness back in stim's terms."""

import re
from collections.abc import Sequence
from typing import Any

from qenum.adapters.paulis import is_from
from qenum.codes.errors import CodeError, TooCostlyError
from qenum.distances.faults import Fault
from qenum.distances.result import Distance

MAX_FAULTS = 5_000_000
_ERROR_LINE = re.compile(r"^error(?:\[[^\]]*\])?\(([^)]*)\)(.*)$", re.MULTILINE)


def error_model_of(source: Any) -> Any:
    is_circuit = is_from(source, "stim", "Circuit")
    if not is_circuit and not is_from(source, "stim", "DetectorErrorModel"):
        raise TypeError(
            "fault_distance takes a stim.Circuit or stim.DetectorErrorModel, not "
            f"{type(source).__name__}."
        )
    if not source.num_observables:
        raise CodeError(
            "There is no observable, so no fault can be a logical one. Add OBSERVABLE_INCLUDE."
        )
    if not is_circuit:
        return source
    try:
        return source.detector_error_model(approximate_disjoint_errors=True)
    except ValueError as error:
        raise CodeError(
            f"stim cannot build this circuit's error model: {str(error).splitlines()[0]}"
        ) from error


def read_faults(model: Any) -> dict[Fault, float]:
    """Each distinct fault that can happen, with the probability of its first mention."""
    if model.num_errors > MAX_FAULTS:
        raise TooCostlyError(
            f"The error model unrolls to {model.num_errors:,} faults, over the limit of "
            f"{MAX_FAULTS:,}. Use fewer rounds."
        )
    faults: dict[Fault, float] = {}
    for probability, targets in _ERROR_LINE.findall(str(model.flattened())):
        detectors: set[int] = set()
        observables = 0
        for target in targets.split():
            if target[0] == "D":
                detectors ^= {int(target[1:])}
            elif target[0] == "L":
                observables ^= 1 << int(target[1:])
        if float(probability) > 0 and (detectors or observables):
            faults.setdefault((tuple(sorted(detectors)), observables), float(probability))
    if not faults:
        raise CodeError(
            "There is no noise, so there are no faults. Add noise channels to the circuit."
        )
    return faults


def fault_result(
    source: Any, witness: Sequence[tuple[Fault, float]], proof: tuple[int, str], count: int | None
) -> Distance:
    import stim

    model = stim.DetectorErrorModel()
    for (detectors, mask), probability in witness:
        targets = [stim.target_relative_detector_id(detector) for detector in detectors]
        targets += [
            stim.target_logical_observable_id(i) for i in range(mask.bit_length()) if mask >> i & 1
        ]
        model.append("error", probability, targets)
    faults = list(model)
    if is_from(source, "stim", "Circuit"):
        faults = source.explain_detector_error_model_errors(
            dem_filter=model, reduce_to_one_representative_error=True
        )
    lower, method = proof
    count = count if lower == len(witness) else None
    return Distance(lower, len(witness), method, count, faults=tuple(faults), error_model=model)
