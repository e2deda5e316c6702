"""stim's explanations of faults cannot be pickled, so they travel as calls that make them again."""

import re
from collections.abc import Callable
from typing import Any

# For each of stim's classes, the keywords of its constructor, which are also its attributes.
_KEYWORDS = {
    "ExplainedError": ("dem_error_terms", "circuit_error_locations"),
    "DemTargetWithCoords": ("dem_target", "coords"),
    "CircuitErrorLocation": (
        "tick_offset",
        "flipped_pauli_product",
        "instruction_targets",
        "stack_frames",
        "noise_tag",
    ),
    "CircuitErrorLocationStackFrame": (
        "instruction_offset",
        "iteration_index",
        "instruction_repetitions_arg",
    ),
    "CircuitTargetsInsideInstruction": (
        "gate",
        "tag",
        "args",
        "target_range_start",
        "target_range_end",
        "targets_in_range",
    ),
    "GateTargetWithCoords": ("gate_target", "coords"),
}


class _Call:
    """Unpickles as the result of one of stim's constructors."""

    def __init__(self, name: str, *arguments: Any, **keywords: Any):
        self._call = name, picklable(arguments), {k: picklable(v) for k, v in keywords.items()}

    def __reduce__(self) -> tuple[Callable[..., Any], tuple]:
        return _construct, self._call


def _construct(name: str, arguments: tuple, keywords: dict[str, Any]) -> Any:
    import stim

    return getattr(stim, name)(*arguments, **keywords)


def picklable(value: Any) -> Any:
    name = type(value).__name__
    if isinstance(value, list | tuple):
        return type(value)(map(picklable, value))
    if name == "DemInstruction":
        return _Call(name, value.type, value.args_copy(), value.targets_copy(), tag=value.tag)
    if name == "DemTarget":
        return _Call(name, str(value))
    if name == "GateTarget":
        pauli = "" if value.pauli_type == "I" else value.pauli_type
        inverted = "!" if value.is_inverted_result_target else ""
        return _Call(name, "*" if value.is_combiner else f"{inverted}{pauli}{value.value}")
    if name not in _KEYWORDS:
        return value
    keywords = {keyword: getattr(value, keyword) for keyword in _KEYWORDS[name]}
    if name == "CircuitErrorLocation":
        measured = value.flipped_measurement.observable if value.flipped_measurement else []
        keywords["flipped_measurement"] = _Call(
            "FlippedMeasurement", record_index=flipped_record(value), observable=measured
        )
    return _Call(name, **keywords)


def flipped_record(location: Any) -> int | None:
    """The index of the result that a `stim.CircuitErrorLocation` flips, if it flips one."""
    # Only the text has the index of a herald or of padding, which measure no Pauli.
    flipped = re.search(
        r"^ *flipped_measurement.measurement_record_index: (\d+)", str(location), re.M
    )
    return int(flipped[1]) if flipped else None
