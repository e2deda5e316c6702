"""The independent flips that add up to a channel, whose outcomes exclude each other.

A channel on b bits is the same as 2^b - 1 independent flips just if their probabilities q solve,
for every parity of the bits,

    product of (1 - 2q) over the flips that change the parity = the mean sign of the parity.

In logarithms that is a Walsh transform, which has one solution. Its terms cancel where one outcome
is far rarer than another, so their products are formed in integers. The solution may hold negative
probabilities, or ones that only the rounding of the input makes negative, and those are set to 0.

The logarithms fail for flips with a probability near 1/2 or above. So two more answers are tried:
that each bit flips on its own, and that the channel is uniform on all that it can do. Any answer
counts only if its flips give back the probability of every outcome, to 12 digits of that outcome's
own size.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

import numpy as np

_ROUNDING = 1e-12


@lru_cache(maxsize=4096)
def equal_flips(
    masks: tuple[int, ...], probabilities: tuple[float, ...], scale: float
) -> tuple[float, ...]:
    """The probability of an independent flip for each mask, or nothing if none were found."""
    scaled = [scale * probability for probability in probabilities]
    return next((own for own in _candidates(masks, scaled) if _adds_up(masks, own, scaled)), ())


def _candidates(masks: tuple[int, ...], probabilities: list[float]) -> Iterator[tuple[float, ...]]:
    exact = list(map(Fraction, probabilities))
    whole = max(each.denominator for each in exact)
    parts = [int(each * whole) for each in exact]
    changed = [
        sum(part for mask, part in zip(masks, parts) if _changes(mask, parity))
        for parity in range(1 << max(masks).bit_length())
    ]
    yield tuple(min(changed[mask] / whole, 1) * (mask.bit_count() == 1) for mask in masks)
    if 2 * max(changed) < whole:
        signs = [whole - 2 * each for each in changed]
        yield tuple(_flip(mask, signs) for mask in masks)
    yield (0.5,) * len(masks)


def _changes(mask: int, parity: int) -> int:
    return (mask & parity).bit_count() & 1


def _flip(mask: int, signs: list[int]) -> float:
    kept, changed = (
        math.prod(sign for parity, sign in enumerate(signs) if _changes(mask, parity) == side)
        for side in (0, 1)
    )
    if changed >= kept:
        return 0.0
    log = math.log1p((changed - kept) / kept) if 2 * changed > kept else math.log(changed / kept)
    return -math.expm1(log * 2 / len(signs)) / 2


def _adds_up(masks: tuple[int, ...], flips: tuple[float, ...], probabilities: list[float]) -> bool:
    outcomes = np.arange(1 << max(masks).bit_length())
    found, wanted = (outcomes == 0).astype(float), np.bincount(masks, probabilities, len(outcomes))
    for mask, flip in zip(masks, flips):
        found = (1 - flip) * found + flip * found[outcomes ^ mask]
    # The product of two flips may underflow, so a channel that lacks it is told by its masks.
    flipped = [mask for mask, flip in zip(masks, flips) if flip]
    is_closed = {a ^ b for a in flipped for b in flipped} <= {0, *masks}
    return is_closed and bool((abs(found - wanted) <= _ROUNDING * wanted)[1:].all())
