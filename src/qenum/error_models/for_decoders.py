"""The `stim.DetectorErrorModel` from which a decoder is set up, as sinter would hand it over.

It only guides the decoder, so it may approximate. The shots still come from the true channels.
"""

import contextlib
from typing import Any

from qenum.error_models.equal_flips import equal_flips
from qenum.error_models.instructions import can_be_noisy
from qenum.error_models.model import ErrorModel
from qenum.error_models.model_text import stim_targets, texts_of
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError, Reason


def decoder_model(model: ErrorModel, scale: float) -> Any:
    """With all noise scaled. Its hyperedges are decomposed where that is possible."""
    if model._code:
        return _of_code(model, scale)
    source = model._source if scale == 1 else scaled(model._source, scale)
    if not model._is_circuit:
        return _with_sizes(source, model)
    with contextlib.suppress(ValueError):
        return source.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    try:
        return source.detector_error_model(approximate_disjoint_errors=True)
    except ValueError as error:
        raise Reason.OVER_LIMIT.error(
            f"stim cannot build an error model for the decoder: {str(error).splitlines()[0]} Set "
            "the decoder up yourself, and give an object with decode_batch."
        ) from error


def require_graphlike(dem: Any, model: ErrorModel, decoder: str) -> None:
    """PyMatching would pass over a hyperedge without a word."""
    lines = (line for text in texts_of(dem) for line in in_time(text.splitlines()))
    errors = (line.rpartition(")")[2] for line in lines if line.lstrip().startswith("error"))
    if any(piece.count("D") > 2 for targets in errors for piece in targets.split("^")):
        how = "stim cannot decompose it into such edges."
        if model._code:
            how = "an X or a Z on one qubit flips more of the code's generators."
        elif not model._is_circuit:
            how = "this model does not decompose it. Give its circuit, or have stim decompose it."
        raise CodeError(
            f"The decoder {decoder} matches edges of at most two detectors. The model has a "
            f"hyperedge, and {how} Otherwise take a decoder for hyperedges, such as bposd."
        )


def scaled(source: Any, scale: float) -> Any:
    """A circuit or an error model."""
    result = type(source)()
    for each in in_time(source):
        if hasattr(each, "body_copy"):
            result.append(type(each)(each.repeat_count, scaled(each.body_copy(), scale)))
        elif hasattr(each, "name") and can_be_noisy(each.name):
            arguments = [scale * p for p in each.gate_args_copy()]
            result.append(type(each)(each.name, each.targets_copy(), arguments, tag=each.tag))
        elif getattr(each, "type", None) == "error":
            result.append("error", scale * each.args_copy()[0], each.targets_copy(), tag=each.tag)
        else:
            result.append(each)
    return result


def _of_code(model: ErrorModel, scale: float) -> Any:
    """A Y is given as its X and its Z."""
    import stim

    dem, source = stim.DetectorErrorModel(), model._source
    for channel in in_time(source.channels):
        x, z, y = (stim_targets(source.symptoms[each]) for each in channel.symptoms)
        flips = equal_flips(channel.masks, channel.probabilities, scale)
        both = [*x, stim.target_separator(), *z] if x and z and y else y
        for targets, p in zip((x, z, both), flips or [scale * p for p in channel.probabilities]):
            if targets and p:
                dem.append("error", p, targets)
    return _with_sizes(dem, model)


def _with_sizes(dem: Any, model: ErrorModel) -> Any:
    """A decoder takes the lengths of its rows from the last detector and observable named."""
    lines = [f"detector D{model.num_detectors - 1}"] * (dem.num_detectors < model.num_detectors)
    if dem.num_observables < model.num_observables:
        lines.append(f"logical_observable L{model.num_observables - 1}")
    return type(dem)("\n".join(lines)) + dem
