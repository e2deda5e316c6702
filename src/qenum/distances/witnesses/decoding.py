"""BP-OSD: a light set of columns that trips only the last of some sparse binary checks.

Belief propagation ranks the columns by how likely they are to be in the set. Elimination then takes
them in that order until they span the syndrome. The ldpc package does the same, but holds the
interpreter lock while it eliminates, for minutes on dense checks, and no deadline can end that.
"""

from collections.abc import Sequence

import numpy as np

_ITERATIONS = 20
# A check on one column is certain, and sends this in place of infinity.
_STRONGEST = 1e3


def decode(checks: Sequence[np.ndarray], columns: Sequence[int], priors: np.ndarray) -> int:
    """The set as a packed row, or 0 if there is none.

    Args:
        checks: The columns in each check. No check is empty.
        columns: The checks of each column, packed, with the last check as bit 0.
        priors: The logarithm of the odds against each column.
    """
    return _ordered_solution(columns, np.argsort(_beliefs(checks, priors), kind="stable").tolist())


def _beliefs(checks: Sequence[np.ndarray], priors: np.ndarray) -> np.ndarray:
    """Min-sum updates of all edges at once."""
    sizes = np.array([len(check) for check in checks])
    column, starts = np.concatenate(checks), np.cumsum(sizes) - sizes
    from_checks, beliefs = np.zeros(len(column)), priors
    for _ in range(_ITERATIONS):
        to_checks = beliefs[column] - from_checks
        size, negative = np.abs(to_checks), to_checks < 0
        least = np.repeat(np.minimum.reduceat(size, starts), sizes)
        is_least = size == least
        second = np.minimum.reduceat(np.where(is_least, np.inf, size), starts)
        alone = is_least & np.repeat(np.add.reduceat(is_least, starts) == 1, sizes)
        odd = np.logical_xor.reduceat(negative, starts)
        odd[-1] ^= True
        from_checks = np.minimum(np.where(alone, np.repeat(second, sizes), least), _STRONGEST)
        from_checks[np.repeat(odd, sizes) ^ negative] *= -1
        beliefs = priors + np.bincount(column, from_checks, len(priors))
    return beliefs


def _ordered_solution(columns: Sequence[int], order: list[int]) -> int:
    """Stop when a pivot falls on the last check: that combination trips no other."""
    pivots: dict[int, tuple[int, int]] = {}
    kept: list[int] = []
    for index in order:
        syndrome, used = columns[index], 1 << len(kept)
        while pivot := pivots.get(syndrome.bit_length()):
            syndrome, used = syndrome ^ pivot[0], used ^ pivot[1]
        if syndrome:
            pivots[syndrome.bit_length()] = syndrome, used
            kept.append(index)
        if syndrome == 1:
            return sum(1 << column for place, column in enumerate(kept) if used >> place & 1)
    return 0
