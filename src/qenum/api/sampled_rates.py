"""A sampled rate, of the optimal decoder or of the user's, as an `ErrorRate`."""

import contextlib
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qenum.adapters.decoders import Recipe
from qenum.api.options import Limits
from qenum.codes.origin import counted
from qenum.error_models.columns import FaultColumns
from qenum.error_models.model import ErrorModel
from qenum.rates.leading import Lightest
from qenum.rates.sampling.estimator import Estimate, Estimator
from qenum.rates.sampling.flips import Flips
from qenum.rates.sampling.judge import Judge
from qenum.rates.sampling.pool import DecoderPool
from qenum.report.rates import ErrorRate
from qenum.runtime import clock
from qenum.runtime.checkpoint import digest
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.errors import TooCostlyError
from qenum.runtime.tasks import Resources

# The proof of the fault distance may take this share of the time so far, or these seconds.
_PROOF_SHARE, _PROOF_SECONDS = 0.2, 2


class Question(NamedTuple):
    """Which rate is wanted. `mask` says for each detector whether it discards a shot."""

    source: ErrorModel
    decoder: Any
    postselect: bool
    mask: np.ndarray
    precision: float
    seed: int


def decoded_rate(question: Question, limits: Limits, scale: float) -> ErrorRate:
    source, decoder, _, mask, precision, seed = question
    model = limits.within(lambda: source._columns(scale))
    flips = limits.within(lambda: Flips.of(model))
    recipe = limits.within(lambda: Recipe.of(decoder, source, scale), "The decoder's error model")
    # Models with the same faults may differ in what a decoder heeds, such as their decomposition.
    resources = limits.saving(
        lambda: digest((recipe.name, str(recipe.dem), recipe.chosen, flips.fingerprint))
    )
    resources = resources.until(limits.deadline)
    with DecoderPool(recipe, resources) as pool:
        found = Estimator(flips, Judge(pool, mask), precision, seed, resources).run()
    rate = rate_from(found, model, precision)
    notes = [*rate.notes]
    if (
        found.failures
        and scale == 1
        and not 0 < found.lightest_logical <= 2 * len(found.failures[0])
    ):
        seconds = max(_PROOF_SHARE * (clock.now() - limits.start), _PROOF_SECONDS)
        early = resources.quiet().until(clock.now() + seconds)
        notes += _blame(model, len(found.failures[0]), seed, early)
    if pool.stays_here:
        notes.append(
            "The decoder cannot be sent to other processes, so it ran on one core. A name or a "
            "sinter.Decoder can."
        )
    return replace(rate, decoder=recipe.name, notes=tuple(notes))


def rate_from(found: Estimate, model: FaultColumns, precision: float) -> ErrorRate:
    kept, (least, most) = found.kept.share, found.kept.interval()
    rate = ErrorRate(
        found.value,
        found.lower,
        found.upper,
        "bounded" if found.value is None else "sampled",
        discard_rate=1 - kept if found.kept.drawn != 0 else None,
        discard_bounds=(1.0 - most, 1.0 - least),
        samples=found.decoded,
        checks=found.checks,
        skipped=found.skipped,
        failures=model.as_errors(found.failures),
    )
    if found.value is None:
        return replace(rate, notes=(f"The rate is only bounded. {why_bounded(found)}",))
    if (total := found.shares.sum()) > 0:
        rate = replace(rate, budget=model.budget(found.shares / total))
    if found.upper > (1 + precision) * found.value:
        return replace(
            rate, notes=("The interval is wider than was asked for. Raise ‹time_limit›.",)
        )
    return rate


def why_bounded(found: Estimate) -> str:
    if not found.rough.mean:
        seen = f"No failure that counts was seen in {found.decoded:,} shots."
        return seen if found.is_given_up else f"{seen} Raise ‹time_limit›."
    if not found.checks.get("higher noise", True):
        return "Plain sampling at a higher noise did not confirm the estimator."
    return (
        f"The time ran out before the checks had passed. An unchecked guess is "
        f"{min(found.rough.mean / (found.kept.share or 1), 1):.0e}. Raise ‹time_limit›."
    )


def _blame(model: FaultColumns, weight: int, seed: int, resources: Resources) -> list[str]:
    """A note if the fault distance is proved to be over twice the weight of a failure."""
    lightest = None
    with contextlib.suppress(OutOfTime, TooCostlyError), resources.enforced():
        lightest = Lightest(model, postselect=False)
    if lightest:
        with contextlib.suppress(OutOfTime, TooCostlyError):
            lightest.run(seed, resources, counting=False)
    if not lightest or (distance := lightest.least_weight) <= 2 * weight:
        return []
    return [
        f"The decoder fails on {counted(weight, 'fault')}, but the fault distance is at "
        f"least {distance}, so any {(distance - 1) // 2} can be corrected. That is due to the "
        "decoder, and not to the circuit."
    ]
