"""Brouwer-Zimmermann: enumerate light messages over disjoint information sets of sites.

Put a basis of the words with zero syndrome in reduced echelon form, and group its rows by the site
of their pivot. The coefficient of a row in a word, part of the word's message, is just the word's
digit at that pivot. So a word that uses g groups is non-zero on g pivot sites. Once all the words
that use at most `done` groups have been tried, any other is non-zero on at least done + 1 of them.

The same is done for several echelon forms, each of which prefers sites that held no pivot before.
If a form has to share some pivot sites with earlier ones, an untried word is still non-zero on at
least done + 1 - shared of the sites that are new in it. No site is new twice, so these numbers add
up to a lower bound on the weight of every word that no form has tried.

No solution that was tried is lighter than the best witness, or it would have replaced it. The
smaller of that sum and the witness's weight is therefore a lower bound on the distance. It is
rounded up to an even number where all words have even weight.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from qenum.codes.group import Group
from qenum.codes.sparse import Rows
from qenum.distances.bounds import NEVER, Bounds, Method, Problem
from qenum.distances.exact.zimmermann_kernel import Vectors
from qenum.runtime import costs
from qenum.runtime.deadline import check_time
from qenum.runtime.tasks import Resources, Task, run_tasks, saved_as, task_count
from qenum.search.clusters import pack_digits, packing_of

NAME = "Brouwer-Zimmermann"
# From this level on, the kernel takes several vectors at once from a table.
_TABLED_LEVEL = 5
# Each this many binary sites add the base cost of a sum again.
_SITES_PER_SUM_COST = 128
# The method is not offered beyond these: the echelon forms and the tables of each group's words
# are built in Python.
_MAX_DIMENSION, _MAX_TABLE_WORDS = 1500, 10**5
_MAX_SETS, _MAX_TASKS = 64, 4096
# Counts of messages are capped, so that the estimates stay within the range of a float.
_MAX_MESSAGES, _MAX_GUESSED_MESSAGES = 1e250, 10**200


@dataclass
class InformationSet:
    """An echelon form, with the rows grouped by the site of their pivot.

    A word that uses more than `done` groups is non-zero at that many pivot sites, of which all
    but `shared` belong to this set alone.
    """

    words: Group
    groups: dict[int, list[int]]
    shared: int = 0
    done: int = 0

    @classmethod
    def of(cls, words: Group, order: list[int]) -> "InformationSet":
        """The pivots lie as late in the order of the sites as they can."""
        check_time()
        echelon = words.on_sites(order).canonical()
        rows = echelon.on_sites(np.argsort(order).tolist()).rows
        groups: dict[int, list[int]] = {}
        for moved, row in zip(echelon.rows, rows):
            groups.setdefault(order[words.field.top(moved) // words.depth], []).append(row)
        return cls(words, groups)

    @cached_property
    def messages(self) -> list[float]:
        """For each g, the number of words that use exactly g groups."""
        counts = np.ones(1)
        for rows in self.groups.values():
            choices = [1, self.words.p ** len(rows) - 1]
            counts = np.minimum(np.convolve(counts, choices), _MAX_MESSAGES)
        return counts.tolist()

    @cached_property
    def choices(self) -> tuple[Group, np.ndarray]:
        """The words of each group in turn, and for each where those of the next group begin."""
        field, rows, next_group = self.words.field, list[int](), list[int]()
        for group in self.groups.values():
            sums = [0]
            for row in group:
                sums = [field.add(total, row, f) for f in range(field.q) for total in sums]
            rows += sums[1:]
            next_group += [len(rows)] * len(sums[1:])
        return self.words.spanned_by(rows), np.array(next_group)

    @cached_property
    def planes(self) -> np.ndarray:
        """Those words as the kernel adds them, indexed by word, digit of a site, and integer."""
        return pack_digits(self.choices[0].digits().transpose(0, 2, 1), self.words.p)

    def _tasks(
        self, observables: Rows, search: Callable[..., np.ndarray], *options: int
    ) -> list[Task]:
        """Those that try the words of one more group than `done`."""
        (listed, next_group), planes, level = self.choices, self.planes, self.done + 1
        obs = pack_digits(
            listed.field.unpack(listed.pairings(observables), len(observables)), listed.p
        )
        vectors = np.hstack([planes.reshape(len(planes), -1), obs]).T.copy()
        shape = planes.shape[2], listed.depth
        shared = Vectors(vectors, next_group, *shape, packing_of(listed.p), level)
        seconds = self.messages[level] * costs.ZIMMERMANN_SUM * planes.shape[2]
        count = task_count(seconds, _MAX_TASKS if level > 1 else 1)
        each = level_seconds(listed, level, self.messages[level]) / count
        return [Task(search, shared, (level, i, count, *options), each) for i in range(count)]

    def listing_tasks(self, limit: int, room: int) -> list[Task]:
        """Each lists up to `room` of those words below the weight `limit`, as their `choices`."""
        return self._tasks((), _list, limit, room)

    def search(self, bounds: Bounds, resources: Resources) -> None:
        """Try the words of one more group, and offer the lightest solutions among them."""
        tasks, listed = (
            self._tasks(bounds.problem.observables.rows, _search, bounds.upper),
            self.choices[0],
        )
        for _, indices in run_tasks(tasks, resources, f"distance: {self.done + 1} rows"):
            if row := reduce(listed.field.add, (listed.rows[i] for i in indices.tolist()), 0):
                bounds.offer(row, NAME)
        self.done += 1


@saved_as("_search")
def _search(
    shared: Vectors, level: int, shard: int, shards: int, limit: int, stop: np.ndarray
) -> np.ndarray:
    return shared.light_sums(level, shard, shards, limit, 0, stop).ravel()


def _list(
    shared: Vectors, level: int, shard: int, shards: int, limit: int, room: int, stop: np.ndarray
) -> np.ndarray:
    return shared.light_sums(level, shard, shards, limit, room, stop).copy()


def applies(words: Group, dimension: int) -> bool:
    """Whether a space of this dimension, on the sites of `words`, is small enough."""
    return dimension <= _MAX_DIMENSION and words.alphabet * dimension <= _MAX_TABLE_WORDS


def level_seconds(words: Group, level: int, messages: float) -> float:
    """The estimated time to try this many words of `level` groups."""
    each = costs.ZIMMERMANN_TABLED_SUM if level >= _TABLED_LEVEL else costs.ZIMMERMANN_SUM
    return messages * each * (1 + words.n * words.field.bits**0.5 / _SITES_PER_SUM_COST)


def guessed_seconds(problem: Problem, lower: int) -> float:
    """The time of one set that is not yet built, if it sees its share of a word of this weight."""
    checks, dimension = problem.checks, problem.dimension
    groups = -(-dimension // checks.depth)
    level = min(max(math.ceil(lower * groups / checks.n) - 1, 1), groups)
    messages = min(math.comb(groups, level) * (checks.alphabet - 1) ** level, _MAX_GUESSED_MESSAGES)
    return level_seconds(checks, level, messages) + costs.ZIMMERMANN_PAIR * dimension**2


def disjoint_sets(words: Group) -> list[InformationSet]:
    sets: list[InformationSet] = []
    used, unused = list[int](), list(range(words.n))
    while unused and len(sets) < _MAX_SETS:
        each = InformationSet.of(words, used + unused)
        if not (fresh := [site for site in unused if site in each.groups]):
            break
        each.shared = len(each.groups) - len(fresh)
        sets.append(each)
        unused, used = [site for site in unused if site not in each.groups], used + fresh
    return sets


def untried_weight(sets: list[InformationSet], done: list[int]) -> float:
    """The least weight of an untried word, which is infinite once a set has tried them all."""
    if any(level >= len(each.groups) for each, level in zip(sets, done)):
        return math.inf
    return sum(max(level + 1 - each.shared, 0) for each, level in zip(sets, done))


def cheapest_set(sets: list[InformationSet], done: list[int]) -> int:
    """The set that raises the bound for the fewest messages."""
    messages = [
        sum(each.messages[level + 1 : max(level + 1, each.shared) + 1])
        for each, level in zip(sets, done)
    ]
    return messages.index(min(messages))


class BrouwerZimmermann(Method):
    name = NAME

    def __init__(self, bounds: Bounds):
        super().__init__(bounds)
        self.sets: list[InformationSet] = []

    def _bound(self, done: list[int]) -> float:
        return untried_weight(self.sets, done)

    def seconds_to(self, lower: int) -> float:
        checks, dimension = self.problem.checks, self.problem.dimension
        if not applies(checks, dimension):
            return NEVER
        if not self.sets:
            count = checks.n / -(-dimension // checks.depth)
            return costs.ZIMMERMANN_START + guessed_seconds(self.problem, lower) * count
        done, total = [each.done for each in self.sets], 0.0
        while self._bound(done) < lower:
            index = cheapest_set(self.sets, done)
            done[index] += 1
            total += level_seconds(checks, done[index], self.sets[index].messages[done[index]])
        return total

    def step(self, resources: Resources) -> None:
        if self.sets:
            done = [each.done for each in self.sets]
            self.sets[cheapest_set(self.sets, done)].search(self.bounds, resources)
        else:
            self.sets = disjoint_sets(self.problem.words)
        bound = int(min(self._bound([each.done for each in self.sets]), self.bounds.upper))
        self.bounds.prove(bound + (bound & self.problem.only_even), self.name)
