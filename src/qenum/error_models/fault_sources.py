"""How a circuit or an error model is read: whole, or with its long loops kept for folding."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qenum.error_models import instructions, stim_costs
from qenum.error_models.faults import ChannelFaults, Faults, ModelFaults, PlainFaults
from qenum.error_models.folding import Folding
from qenum.error_models.independent_noise import with_independent_noise
from qenum.error_models.loops import MAX_FAULTS, Block
from qenum.error_models.model_text import (
    all_errors,
    read_model,
    require_indexable,
)
from qenum.error_models.probes import GAUGE, model_with_gauges
from qenum.runtime import costs
from qenum.runtime.checkpoint import digest
from qenum.runtime.deadline import check_time
from qenum.runtime.errors import CodeError
from qenum.runtime.sdk_types import is_from
from qenum.runtime.settings import decided, settings

# Unrolling this many faults is quick, and only then can the lightest witnesses be counted.
FEW_FAULTS = 20_000
# A fold is tried only if it lists at most this part of the faults. Its window is read outcome by
# outcome, so a larger one takes as long as unrolling, and may yet miss the witness.
_LARGEST_PART = 1 / 6
# A window keeps this many passes at each end of a loop, for each unit of the fold's width.
_WINDOW_PASSES = 2
# A circuit that unrolls to this many characters, and to this many for each error of its model, is
# mostly loops that add no new symptom. A window then locates a witness without running them.
_LONG_TEXT, _TEXT_PER_ERROR = 1_000_000, 100


@dataclass(frozen=True)
class LongFaults:
    """A source that is worth folding.

    Attributes:
        model: It has an error with the symptom of each fault of the source.
        free: The probability that marks a free flip in the model, if it can have any.
        window: The source's faults in some passes, which are more for a greater width.
        unrolled: All of the source's faults.
    """

    model: Block
    free: float | None
    window: Callable[[int], Faults]
    unrolled: Callable[[], Faults]


def _is_few(size: int) -> bool:
    return size <= FEW_FAULTS and settings.folded_part is None


def worth_folding(model: Block, width: int = 1) -> bool:
    if not model.loops or _is_few(model.size):
        return False
    part = decided(settings.folded_part, _LARGEST_PART)
    return Folding(model, width).size <= min(part * model.size, MAX_FAULTS)


def read_faults(source: Any) -> Faults | LongFaults:
    is_circuit = is_from(source, "stim", "Circuit")
    return _circuit_faults(source) if is_circuit else _model_faults(source)


def with_some(faults: Faults) -> Faults:
    if not faults.distinct:
        raise CodeError(
            "The noise has no effect on any observable or deterministic detector, so the fault "
            "distance is infinite. Add noise that can reach the observables."
        )
    return faults


def _model_faults(source: Any) -> Faults | LongFaults:
    model = read_model(source)

    def window(width: int) -> Faults:
        return ModelFaults(Folding(model, _WINDOW_PASSES * width).listed(), source)

    def unrolled() -> Faults:
        return ModelFaults(all_errors(model), source)

    if not model.size:
        raise CodeError("There is no noise, so there are no faults. Add errors that can happen.")
    return LongFaults(model, None, window, unrolled) if worth_folding(model) else unrolled()


def _circuit_faults(circuit: Any) -> Faults | LongFaults:
    size = stim_costs.unrolled_size(circuit)
    require_indexable(size, "characters")
    plain = _plain_model(circuit, size)

    def window(width: int) -> Faults:
        return ChannelFaults.of(circuit, _WINDOW_PASSES * width, plain)

    def unrolled() -> Faults:
        if plain is None:
            return ChannelFaults.of(circuit)
        return PlainFaults(circuit, plain, size)

    def is_long(model: Block) -> bool:
        idle = size > max(_LONG_TEXT, _TEXT_PER_ERROR * model.size)
        return worth_folding(model) or (idle and 0 < model.size <= MAX_FAULTS)

    if plain is not None:
        return LongFaults(plain, None, window, unrolled) if is_long(plain) else unrolled()
    if not _is_few(size) and instructions.has_long_noisy_loop(circuit):
        independent = with_independent_noise(circuit)
        stim_costs.require_time_for_model(independent, size)
        if is_long(model := read_model(model_with_gauges(independent))):
            return LongFaults(model, GAUGE, window, unrolled)
    return unrolled()


def _plain_model(circuit: Any, size: int) -> Block | None:
    """stim's own model, if it holds just the faults that can happen."""
    if not instructions.is_plain(circuit):
        return None
    stim_costs.require_time_for_model(circuit, size)
    try:
        model = circuit.detector_error_model(approximate_disjoint_errors=True)
    except ValueError:
        # Gauge detectors end up here. Any other cause is met again later, and reported.
        return None
    return read_model(model)


def fingerprint(faults: Faults | LongFaults) -> str:
    """The name of the job in a checkpoint. Stored files hold it, so it must never change."""
    if isinstance(faults, LongFaults):
        return _block_digest(faults.model)
    return _faults_digest(faults.distinct)


def _block_digest(block: Block) -> str:
    runs = [_faults_digest([error[:2] for error in run]) for run in block.runs]
    return digest([runs, [(*loop[:3], _block_digest(loop.body)) for loop in block.loops]])


def _faults_digest(faults: list[Any]) -> str:
    check_time((costs.SORTED_FAULT + costs.PRINTED_FAULT) * len(faults))
    return digest(str(sorted(faults)))
