"""Upper bounds with witnesses: random information sets.

This search is a heuristic and needs no proof. `Bounds.offer` tests a word before it keeps it, and
a search that finds nothing changes no bound.
"""

import random
from functools import cached_property

import numpy as np

from qenum.codes.field import pack_words
from qenum.codes.information_kernel import light_words
from qenum.codes.sparsify import elimination_seconds, from_planes, random_echelon, to_planes
from qenum.distances.bounds import Bounds
from qenum.distances.witnesses.walks import Walks, first_round_seconds
from qenum.runtime import costs
from qenum.runtime.compile_choice import setting
from qenum.runtime.tasks import Resources, Task, run_tasks

# Each row of an echelon form is also added to this many rows before it.
_REACH = 64
# A spell is cut into tasks by its length and not by the threads, so a seed gives one result.
_MAX_ROUNDS, _MAX_TASKS, _TASK_SECONDS = 1e5, 16, 0.002
# The walks are far quicker, but need the compiler and a set-up, so they join after this long.
_WALKS_FROM_SECONDS = 0.01
# They list the checks column by column, which is too dear beyond this many letters.
_WALKS_MAX_LETTERS = 2e6


def _random_sets(shared: tuple, rounds: int, seed: int, limit: int, stop: np.ndarray) -> np.ndarray:
    rows, n, arity = shared
    found, weights = np.zeros((1, rows.shape[1]), np.int64), np.zeros(1, np.int64)
    count = light_words(rows.copy(), n, arity, rounds, _REACH, seed, limit, found, weights, stop)
    return found[:count]


class InformationSets:
    """The rows of an echelon form in a random order are light words, now and then the lightest.

    For qubits, a search that lasts is handed to `Walks`, which also uses `bounds.symmetries`.
    """

    name = "random information sets"

    def __init__(self, bounds: Bounds, seed: int):
        self.bounds, self.problem = bounds, bounds.problem
        self.random = random.Random(seed)
        self.spent = 0.0
        checks, dimension = self.problem.checks, self.problem.dimension
        words = checks.columns / 64 + 2
        weighing = dimension * _REACH * costs.WEIGHED_WORD * words
        self._echelon_seconds = elimination_seconds(dimension, checks.columns) + weighing
        if checks.q > 2:
            self._echelon_seconds = costs.QUDIT_PAIR * dimension**2 + costs.QUDIT_ROUND
        self.round_seconds = self._echelon_seconds
        if self.round_seconds > _WALKS_FROM_SECONDS and self._can_walk:
            self.round_seconds = min(self.round_seconds, first_round_seconds(self.problem))

    @cached_property
    def _can_walk(self) -> bool:
        checks = self.problem.checks
        fits = checks.q == 2 and 0 < sum(checks.weights()) < _WALKS_MAX_LETTERS
        return fits and setting() != "never"

    @cached_property
    def _walks(self) -> Walks:
        return Walks(self.problem, self.random)

    @cached_property
    def _rows(self) -> np.ndarray:
        words, observables = self.problem.words, self.problem.observables.rows
        obs = pack_words(words.field.unpack(words.pairings(observables), len(observables)))
        return np.hstack([to_planes(words), obs])

    def improve(self, seconds: float, resources: Resources) -> None:
        seconds = max(seconds, self.round_seconds)
        self.spent += seconds
        if max(self.spent, self._echelon_seconds) > _WALKS_FROM_SECONDS and self._can_walk:
            # A walk may count a Y twice, so dense checks that mix X and Z need echelon forms too.
            if self.problem.checks.arity == 2 and seconds >= 2 * self._echelon_seconds:
                seconds /= 2
                self._try_echelon_forms(seconds, resources)
            for row in self._walks.solutions(seconds, self.bounds.symmetries, resources):
                self.bounds.offer(row, self.name)
                if self.bounds.exact:
                    return
        else:
            self._try_echelon_forms(seconds, resources)

    def _try_echelon_forms(self, seconds: float, resources: Resources) -> None:
        words, bounds = self.problem.words, self.bounds
        rounds = max(int(min(seconds / self._echelon_seconds, _MAX_ROUNDS)), 1)
        if words.q > 2:
            for _ in range(rounds):
                resources.check_time()
                for row in random_echelon(words, self.random):
                    if words.weight(row) < bounds.upper and self.problem.solved_by(row):
                        bounds.offer(row, self.name)
            return
        count = min(rounds, 1 + int(seconds / _TASK_SECONDS), _MAX_TASKS)
        shared = self._rows, words.n, words.arity
        tasks = [
            Task(
                _random_sets,
                shared,
                (rounds // count, self.random.getrandbits(60), bounds.upper - 1),
                seconds / count,
                True,
            )
            for _ in range(count)
        ]
        for _, found in sorted(run_tasks(tasks, resources.quiet()), key=lambda pair: pair[0]):
            for row in from_planes(words, found):
                bounds.offer(row, self.name)
