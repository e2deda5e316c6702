"""The exact error rate of the optimal decoder, as a sum over all syndromes.

The decoder answers a syndrome with its likeliest class, and so fails with the probability of all
its other classes. Those are added up directly: no total is formed from which the largest is taken
away.

The detectors that end last are left open, so one sweep gives every class for all their values. The
values of the other detectors are gone through one by one, each in a lane of its own.
"""

import math

import numpy as np

from qenum.codes import linalg
from qenum.rates.classes import ClassTrellis
from qenum.rates.sites import BITS
from qenum.runtime.tasks import Resources, Task, ranges, run_tasks, task_count
from qenum.trellis.tables import LANES

# The open digits exceed the width by this many, so that the early sites are a small part of the
# work. They stay within the range in which the results fit the cache.
_BEYOND_WIDTH, _FEWEST_OPEN, _MOST_OPEN = 5, 12, 17
# Measured: reading out one class of one syndrome, and the copies of its vector of lanes.
_SECONDS_PER_OUTPUT, _BYTES_PER_OUTPUT = 2e-8, 300
_MOST_BITS = 60


def all_but_largest(values: np.ndarray) -> np.ndarray:
    """Along the last axis, whose length is a power of two."""
    rest = np.zeros(values.shape[:-1])
    while values.shape[-1] > 1:
        first, second = values[..., ::2], values[..., 1::2]
        smaller, values = np.minimum(first, second), np.maximum(first, second)
        rest += smaller[..., 0] if smaller.shape[-1] == 1 else smaller.sum(axis=-1)
    return rest


def log_of_sum(values: np.ndarray, logs: np.ndarray) -> float:
    """The logarithm of the sum of the values, each times the exponential of its own `logs`."""
    if not values.any():
        return -math.inf
    return float(np.logaddexp.reduce(np.log(values[values > 0]) + logs[values > 0]))


def can_fail(trellis: ClassTrellis, resources: Resources) -> bool:
    """Whether two errors that can happen differ by a logical operator."""
    if not trellis.opened:
        return False
    allowed = trellis.sites.weights > 0
    letters = np.arange(allowed.shape[1])
    differences = np.max(allowed[:, None] & allowed[:, letters[:, None] ^ letters], axis=2)
    return bool(trellis.reached(differences, np.zeros(len(allowed), np.uint8), resources)[1:].any())


class SyndromeSum:
    def __init__(self, classes: ClassTrellis):
        sites, self._classes = classes.sites, 2 ** len(classes.opened)
        checks = linalg.independent(BITS, sorted(classes.closed, key=int.bit_length))
        self._bits = len(checks) + len(classes.opened)
        wanted = min(max(classes.width + _BEYOND_WIDTH, _FEWEST_OPEN), _MOST_OPEN)
        cut = min(max(self._bits - wanted, 0), len(checks))
        self.trellis = ClassTrellis(sites, checks[:cut], [*classes.opened, *checks[cut:]])

    @property
    def seconds(self) -> float:
        """On one core."""
        if self._bits > _MOST_BITS:
            return math.inf
        lanes = max(2 ** len(self.trellis.closed), LANES)
        return lanes * (self.trellis.seconds + 2 ** len(self.trellis.opened) * _SECONDS_PER_OUTPUT)

    @property
    def bytes_per_thread(self) -> int:
        return self.trellis.bytes_per_thread + _BYTES_PER_OUTPUT * 2 ** len(self.trellis.opened)

    def log_rate(self, resources: Resources) -> float:
        # The errors on these digits take every value on the closed detectors once.
        pivots = list(linalg.Echelon(BITS, self.trellis.closed).pivots)
        vectors = -(-(2 ** len(pivots)) // LANES)
        shares = ranges(vectors, task_count(self.seconds, vectors))
        seconds = self.seconds / len(shares)
        tasks = [Task(self._log_share, pivots, share, seconds, light=True) for share in shares]
        logs = dict(run_tasks(tasks, resources, "syndromes"))
        return float(np.logaddexp.reduce([logs[index] for index in range(len(tasks))]))

    def _log_share(self, pivots: list[int], first: int, end: int, stop: np.ndarray) -> float:
        sites, total = self.trellis.sites, -math.inf
        for vector in range(first, end):
            numbers = np.arange(LANES * vector, min(LANES * vector + LANES, 2 ** len(pivots)))
            digits = np.zeros((len(numbers), sites.columns.size), np.uint8)
            digits[:, pivots] = numbers[:, None] >> np.arange(len(pivots)) & 1
            sums = self.trellis.sweep.sums(sites.letters_of(digits), stop)
            if stop[0]:
                break
            failures = all_but_largest(sums.values.reshape(len(numbers), -1, self._classes))
            total = np.logaddexp(total, log_of_sum(failures.sum(axis=1), sums.logs))
        return float(total)
