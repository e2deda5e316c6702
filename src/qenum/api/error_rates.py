"""`error_rate`, of a given decoder, of the optimal one, or under post-selection."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from qenum.adapters.decoders import PERFECTIONIST, Recipe, name_of
from qenum.api.error_models import as_error_model, takes_fault_options
from qenum.api.hints import (
    AnyDecoder,
    Executor,
    File,
    Indices,
    Noise,
    Observables,
    Path,
    Source,
    WithDetectors,
)
from qenum.api.keywords import FaultOptions
from qenum.api.observables import with_only
from qenum.api.optimal_rates import masked_rate, optimal_rate
from qenum.api.options import Limits
from qenum.api.sampled_rates import Question, decoded_rate
from qenum.error_models.model import ErrorModel
from qenum.report.rates import ErrorRate
from qenum.runtime.errors import CodeError, Reason, check_precision, whole_number


@takes_fault_options
def error_rate(
    source: "WithDetectors | File | Source",
    noise: "Noise | None" = None,
    *,
    decoder: "AnyDecoder | None" = None,
    observables: "Observables | None" = None,
    postselect: "bool | Indices" = False,
    precision: float = 0.1,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    executor: "Executor | None" = None,
    checkpoint: "Path | None" = None,
    **options: Unpack[FaultOptions],
) -> ErrorRate:
    """The probability that a shot ends with some observable or logical operator wrong.

    The result's `kind` says whether it is exact, sampled or only bounded, which depends on the
    width of the model and on the limits.

    Args:
        source: A circuit of stim or Qiskit, a `stim.DetectorErrorModel`, a file that holds one, an
            `ErrorModel`, or any other source of `as_code`.
        noise: For a circuit: a probability for uniform depolarising noise, an Aer `NoiseModel`, a
            backend or a `Target`. For a code: a depolarising rate, (p_x, p_y, p_z), or one such
            triple for each qubit.
        decoder: A name that sinter knows, such as "pymatching"; "bposd", "bplsd", "chromobius",
            "relay-bp" or "tesseract"; a `sinter.Decoder`; or an object with `decode_batch`. By
            default it is the optimal decoder, which no other can beat.
        observables: Count a shot as wrong only if one of these is: their numbers, or for a code
            logical operators, which are then the observables that a decoder predicts.
        postselect: Give the rate among the shots that flip no detector, or none of those in a mask.
            That has a bool for each detector, or packed bits as in sinter.
        precision: Sampling aims for a 95% interval within this share of the value, and bounds for
            a gap of this share.
        time_limit: Seconds, after which the best result so far is returned; None for no limit.
        seed: For the sampling. It cannot change an exact result.
        threads: How many cores to use. By default, all that the process may use.
        memory_limit: Bytes, or text such as "4GB", for the trellis.
        progress: Whether to show a bar. By default it shows in a terminal or a notebook.
        executor: A `concurrent.futures` executor or a Dask client, on which `decoder` runs.
        checkpoint: A file that keeps the answers of `decoder`, so that the same call resumes.

    Raises:
        CodeError: The source, the noise or an option is invalid, no shot is ever kept, or the
            decoder raised an error or returned the wrong shape.
        ImportError: The package of a named decoder is not installed.
        TooCostlyError: The source could not be read in the time.

    Example:
        >>> rate = error_rate(["ZZI", "IZZ"], (0.1, 0, 0))
        >>> rate
        ErrorRate(0.028, exact)
        >>> rate = error_rate(["ZZI", "IZZ"], (1e-6, 0, 0), decoder="bposd")
        >>> rate.kind, f"{rate:.0e}"
        ('sampled', '3e-12')
    """
    limits = Limits.of(time_limit, threads, memory_limit, progress, executor, checkpoint)
    check_precision(precision)
    seed = whole_number(seed, "seed")
    if decoder is None and (executor is not None or checkpoint is not None):
        name = "executor" if checkpoint is None else "checkpoint"
        raise CodeError(f"‹{name}=› serves the sampling of a ‹decoder=›, so give one.")
    if decoder is not None and name_of(decoder) == PERFECTIONIST:
        decoder, postselect = None, True
    model = limits.within(lambda: with_only(as_error_model(source, noise, **options), observables))
    mask = _mask_of(postselect, model.num_detectors)
    discards = bool(mask.any() or postselect is True)
    return _rate_of(Question(model, decoder, discards, mask, precision, seed), limits)


def _mask_of(postselect: Any, detectors: int) -> np.ndarray:
    """A bool for each detector. sinter holds such a mask as packed bits."""
    if isinstance(postselect, bool | np.bool_):
        return np.full(detectors, bool(postselect))
    given = np.asarray(postselect if isinstance(postselect, np.ndarray | Sequence) else None)
    if given.shape == (detectors,) and given.dtype.kind in "biu" and np.isin(given, (0, 1)).all():
        return given == 1
    if given.shape == (-(-detectors // 8),) and given.dtype == np.uint8:
        bits = np.unpackbits(given, bitorder="little")
        if not bits[detectors:].any():
            return bits[:detectors] == 1
    raise CodeError(
        f"‹postselect› must be True, False, or a mask with a bool for each of the {detectors:,} "
        "detectors, which may be packed as sinter's are. For a list of their numbers, give "
        f"np.isin(range({detectors}), numbers)."
    )


def _rate_of(question: Question, limits: Limits, scale: float = 1) -> ErrorRate:
    """At another scale than 1, as in a plot, an exact rate comes without its leading term."""
    source, decoder, postselect, mask, _, _ = question
    # A decoder then sees only the shot with no event.
    is_strict = postselect and mask.all() and (decoder is None or _says_nothing(decoder, source))
    if decoder is not None and not is_strict:
        rate = decoded_rate(question, limits, scale)
    elif postselect and not is_strict:
        rate = masked_rate(question, limits, scale)
    else:
        rate = optimal_rate(question, limits, scale)
    resources, notes = limits.resources, [*source.notes, *rate.notes]
    if decoder is not None and is_strict:
        notes.append("Every shot with a detection event is discarded, so no decoder is needed.")
    return replace(
        rate,
        postselect=postselect or bool(rate.discard_bounds[1]),
        postselected=None if is_strict else int(mask.sum()),
        read_as=source.read_as,
        notes=tuple(notes),
        _rescaled=_Rescaler(question, resources.threads, resources.memory),
    )


def _says_nothing(decoder: Any, source: ErrorModel) -> bool:
    no_events = np.zeros((1, -(-source.num_detectors // 8)), np.uint8)
    return not Recipe.of(decoder, source, 1).compiled()(no_events).any()


@dataclass(frozen=True)
class _Rescaler:
    """The same question under scaled noise. Unlike a closure, it can be pickled with its result."""

    question: Question
    threads: int
    memory: int

    def __call__(self, scale: float, seconds: float) -> ErrorRate | None:
        if scale > self.question.source._channels().largest_scale:
            return None
        limits = Limits.of(seconds, self.threads, self.memory)
        try:
            return _rate_of(self.question, limits, scale)
        except CodeError as error:
            # stim has no model for a channel that depolarises more than fully.
            if Reason.OVER_LIMIT.explains(error):
                return None
            raise

    def __reduce__(self) -> tuple[Any, ...]:
        """A result is pickled even if its decoder cannot be, and then plots only its own rate."""
        try:
            pickle.dumps(self.question.decoder)
        except Exception:
            return type(None), ()
        return _Rescaler, (self.question, self.threads, self.memory)
