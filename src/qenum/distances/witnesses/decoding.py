"""BP-OSD: ask a decoder for an error that flips no check, and one combination of the observables.

ldpc's belief propagation ranks the columns by how likely they are to be in that error. Elimination
then takes them in that order until they span the syndrome. ldpc can do that too, but holds the
interpreter lock while it eliminates, for minutes on dense checks, and no deadline can end that.

This is a heuristic, and `Bounds.offer` tests what it finds.
"""

import random
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from qenum.codes import linalg
from qenum.codes.field import field_of
from qenum.codes.sparse import support_of
from qenum.distances.bounds import Bounds
from qenum.runtime import costs
from qenum.runtime.deadline import in_time
from qenum.runtime.tasks import Resources
from qenum.search.binary_rows import step_seconds
from qenum.search.effort import Effort

# Min-sum overstates its beliefs on a graph with loops, and is usually scaled by this.
_ITERATIONS, _SCALING = 10, 0.625
# BP is deterministic, so each try gets its own priors, and adds up to so many checks to its target.
_PRIOR_RANGE, _ADDED_CHECKS = (0.005, 0.05), 4
# The elimination holds a bit for each check and column.
_MAX_ENTRIES = 3e7
# A call into ldpc cannot be interrupted, so none may be expected to take longer.
_LONGEST_CALL_SECONDS = 0.5


class Decoder:
    name = "BP-OSD"

    def __init__(self, bounds: Bounds, seed: int):
        self.bounds, self.problem = bounds, bounds.problem
        self.random = random.Random(seed)
        self.spent = 0.0

    @cached_property
    def _ones(self) -> int:
        return sum(self.problem.checks.weights())

    @cached_property
    def applies(self) -> bool:
        checks = self.problem.checks
        if checks.q > 2 or checks.columns * len(checks.rows) >= _MAX_ENTRIES:
            return False
        return costs.BP_ONE * self._ones < _LONGEST_CALL_SECONDS

    def _support(self, row: int) -> np.ndarray:
        checks = self.problem.checks
        return np.flatnonzero(checks.field.unpack([checks.twist(row)], checks.columns))

    @cached_property
    def _graph(self) -> tuple[list[np.ndarray], list[int]]:
        """The columns of each check, and the checks of each column. Bit 0 is for the target."""
        checks = self.problem.checks
        rows = [row for row in checks.rows if row]
        columns = checks.field.transpose([0, *map(checks.twist, rows)], checks.columns)
        return list(map(self._support, rows)), columns

    def improve(self, seconds: float, resources: Resources) -> None:
        effort = Effort(seconds)
        while effort.left >= 0 and not self.bounds.exact:
            resources.check_time()
            effort.spend(costs.BP_START + costs.BP_ONE * self._ones)
            if (target := self._target()) and (row := self._decoded(target, effort)):
                self.bounds.offer(row, self.name)
        self.spent += seconds - effort.left

    def _target(self) -> int:
        """Half the time one observable alone, since beliefs spread only from a light row."""
        checks, observables, draw = self.problem.checks, self.problem.observables.rows, self.random
        target = draw.choice(observables)
        if draw.getrandbits(1):
            target = linalg.combine(
                checks.field, observables, draw.randrange(1, 2 ** len(observables))
            )
        for row in draw.sample(checks.rows, draw.randint(0, min(len(checks.rows), _ADDED_CHECKS))):
            target ^= row
        return target

    def _decoded(self, target: int, effort: Effort) -> int:
        supports, columns, support = self._graph[0], list(self._graph[1]), self._support(target)
        for column in support.tolist():
            columns[column] |= 1
        generator = np.random.default_rng(self.random.getrandbits(60))
        priors = generator.uniform(*_PRIOR_RANGE, len(columns))
        return decode([*supports, support], columns, priors, effort)


def decode(
    checks: Sequence[np.ndarray], columns: Sequence[int], priors: np.ndarray, effort: Effort
) -> int:
    """A light set of columns that flips only the last check, as a packed row, or 0 if none does.

    Args:
        checks: The columns in each check.
        columns: The checks of each column, packed, with the last check as bit 0.
        priors: The probability of each column.
        effort: It is charged for the elimination.
    """
    # Each row carries the set of the kept columns that add up to it, which are at most one a check.
    basis, carried, kept = linalg.Echelon(field_of(2)), len(checks) + 1, list[int]()
    for index in in_time(np.argsort(_beliefs(checks, priors), kind="stable").tolist()):
        if basis.absorb(columns[index] << carried | 1 << len(kept), carried) is None:
            kept.append(index)
        if carried in basis.pivots:
            break
    effort.spend(basis.steps * step_seconds(2 * carried))
    used = basis.pivots.get(carried, 1 << carried) ^ 1 << carried
    return sum(1 << kept[place] for place in support_of(used))


def _beliefs(checks: Sequence[np.ndarray], priors: np.ndarray) -> np.ndarray:
    """The logarithm of the odds against each column."""
    from ldpc import BpDecoder
    from scipy.sparse import csr_matrix

    columns, starts = np.concatenate(checks), np.cumsum([0, *map(len, checks)])
    ones, shape = np.ones(len(columns), np.uint8), (len(checks), len(priors))
    decoder = BpDecoder(
        csr_matrix((ones, columns, starts), shape),
        error_channel=priors.tolist(),
        max_iter=_ITERATIONS,
        bp_method="minimum_sum",
        ms_scaling_factor=_SCALING,
        input_vector_type="syndrome",
    )
    decoder.decode(np.eye(1, len(checks), len(checks) - 1, np.uint8)[0])
    return decoder.log_prob_ratios
