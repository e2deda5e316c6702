"""How to split a logical into two equally likely errors, where a few faults outweigh the rest.

Each fault of a logical lies in one error of a pair, and adds its log-odds ℓ to that side. The
decoder loses the root of the pair's chances times exp(-|X| / 2), where X is the difference between
the sides. Share out the heaviest faults greedily. If that leaves a lead D which a random split of
the others seldom makes up, put each of those on the lighter side with the odds exp(θℓ), where
Σ ℓ tanh(θℓ / 2) = D. Beyond θ = 1 an even pair costs more than it gains.
"""

import numpy as np

from qenum.runtime.deadline import check_time

_THETAS = np.linspace(0, 1, 65)[:, None]
# The log-odds with which a heavy fault goes to its side. The other ways must still be drawn.
_HEAVY_ODDS = 2.0


def log_tilts(chances: np.ndarray, logicals: np.ndarray, least_gain: float) -> np.ndarray:
    """By site and letter, half the log-odds that a fault lies in the first error of its pair.

    A logical counts if that makes its even splits likelier by the factor exp(`least_gain`).
    """
    sites, letters = np.arange(len(chances))[:, None], np.arange(chances.shape[1])
    # By site and letter of the logical, the two letters of the likeliest pair.
    one = (chances[:, None] * chances[:, letters[:, None] ^ letters]).argmax(axis=2)
    rarer = np.where(chances[sites, one] < chances[sites, one ^ letters], one, one ^ letters)
    sums, counts = np.zeros(chances.shape), np.zeros(chances.shape)
    for logical in {each.tobytes(): each for each in logicals}.values():
        check_time()
        (support,) = np.nonzero(logical)
        faults = rarer[support, logical[support]]
        log_odds = np.log(chances[support, faults ^ logical[support]] / chances[support, faults])
        order = np.argsort(-log_odds)
        if (odds := _odds_of_first(log_odds[order], least_gain)) is not None:
            sums[support[order], faults[order]] += odds / 2
            counts[support[order], faults[order]] += 1
    return sums / np.maximum(counts, 1)


def _odds_of_first(log_odds: np.ndarray, least_gain: float) -> np.ndarray | None:
    """For faults by falling weight. The first error gets the lead."""
    spreads = np.sqrt(np.cumsum(log_odds[:0:-1] ** 2))[::-1]
    lead, sides = 0.0, []
    for weight, spread in zip(log_odds.tolist(), spreads.tolist()):
        sides.append(-1 if lead > 0 else 1)
        lead += sides[-1] * weight
        if abs(lead) > spread:
            break
    else:
        return None
    rest = log_odds[len(sides) :]
    short = (rest * np.tanh(_THETAS * rest / 2)).sum(axis=1) < abs(lead)
    odds = _THETAS[short][-1] * rest
    gain = (odds / 2 * np.tanh(odds / 2) - np.logaddexp(odds / 2, -odds / 2) + np.log(2)).sum()
    if gain < least_gain:
        return None
    return np.concatenate([np.sign(lead) * _HEAVY_ODDS * np.array(sides), -odds])
