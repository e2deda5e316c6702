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
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qenum.codes.group import Group
from qenum.distances.bounds import NEVER, Bounds, Method
from qenum.runtime import costs
from qenum.runtime.deadline import check_time
from qenum.runtime.tasks import Resources, Task, run_tasks, saved_as, task_count
from qenum.search.clusters import pack_digits, packing_of

# Each this many binary sites add the base cost of a sum again.
_SITES_PER_SUM_COST = 128
# The method is not offered beyond these: the echelon forms and the tables of each group's words
# are built in Python.
_MAX_DIMENSION, _MAX_TABLE_WORDS = 1500, 10**5
_MAX_SETS, _MAX_TASKS = 64, 4096
# Counts of messages are capped, so that the estimates stay within the range of a float.
_MAX_MESSAGES, _MAX_GUESSED_MESSAGES = 1e250, 10**200


@dataclass
class _InformationSet:
    """An echelon form, with the rows grouped by the site of their pivot.

    A word that uses more than `done` groups is non-zero at that many pivot sites, of which all
    but `shared` belong to this set alone.
    """

    groups: list[Group]
    shared: int
    done: int = 0

    @cached_property
    def messages(self) -> list[float]:
        """For each g, the number of words that use exactly g groups."""
        counts = np.ones(1)
        for group in self.groups:
            choices = [1, group.q ** len(group.rows) - 1]
            counts = np.minimum(np.convolve(counts, choices), _MAX_MESSAGES)
        return counts.tolist()


@saved_as("_search")
def _search(
    shared: tuple, level: int, shard: int, shards: int, limit: int, stop: np.ndarray
) -> np.ndarray:
    from qenum.distances.exact.zimmermann_kernel import lightest_sum

    return lightest_sum(*shared, level, shard, shards, limit, stop)


class BrouwerZimmermann(Method):
    name = "Brouwer-Zimmermann"

    def __init__(self, bounds: Bounds):
        super().__init__(bounds)
        self.sets: list[_InformationSet] = []

    def _build_sets(self) -> None:
        words = self.problem.words
        unused = list(range(words.n))
        used: list[int] = []
        while unused and len(self.sets) < _MAX_SETS:
            check_time()
            order = used + unused
            echelon = words.on_sites(order).canonical()
            rows = echelon.on_sites(np.argsort(order).tolist()).rows
            by_site: dict[int, list[int]] = {}
            for moved, row in zip(echelon.rows, rows):
                by_site.setdefault(order[words.field.top(moved) // words.arity], []).append(row)
            fresh = [site for site in unused if site in by_site]
            if not fresh:
                break
            groups = [words.spanned_by(own) for own in by_site.values()]
            self.sets.append(_InformationSet(groups, len(groups) - len(fresh)))
            unused, used = [site for site in unused if site not in by_site], used + fresh

    def _bound(self, done: list[int]) -> float:
        """The least weight of an untried word, which is infinite once a set has tried them all."""
        if any(level >= len(each.groups) for each, level in zip(self.sets, done)):
            return math.inf
        return sum(max(level + 1 - each.shared, 0) for each, level in zip(self.sets, done))

    def _cheapest_set(self, done: list[int]) -> int:
        """The set that raises the bound for the fewest messages."""
        costs = [
            sum(each.messages[level + 1 : max(level + 1, each.shared) + 1])
            for each, level in zip(self.sets, done)
        ]
        return costs.index(min(costs))

    def seconds_to(self, lower: int) -> float:
        checks, dimension = self.problem.checks, self.problem.dimension
        if dimension > _MAX_DIMENSION or checks.alphabet * dimension > _MAX_TABLE_WORDS:
            return NEVER
        each = costs.ZIMMERMANN_SUM * (1 + checks.n * checks.field.bits**0.5 / _SITES_PER_SUM_COST)
        if not self.sets:
            groups = -(-dimension // checks.arity)
            level = min(max(math.ceil(lower * groups / checks.n) - 1, 1), groups)
            messages = math.comb(groups, level) * (checks.alphabet - 1) ** level
            per_set = (
                min(messages, _MAX_GUESSED_MESSAGES) * each + costs.ZIMMERMANN_PAIR * dimension**2
            )
            return costs.ZIMMERMANN_START + per_set * checks.n / groups
        done, total = [each.done for each in self.sets], 0.0
        while self._bound(done) < lower:
            index = self._cheapest_set(done)
            done[index] += 1
            total += self.sets[index].messages[done[index]]
        return total * each

    def step(self, resources: Resources) -> None:
        if not self.sets:
            self._build_sets()
        else:
            chosen = self.sets[self._cheapest_set([each.done for each in self.sets])]
            self._enumerate(chosen, chosen.done + 1, resources)
            chosen.done += 1
        bound = min(self._bound([each.done for each in self.sets]), self.bounds.upper)
        self.bounds.prove(int(bound) + (int(bound) & self.problem.only_even), self.name)

    def _enumerate(self, chosen: _InformationSet, level: int, resources: Resources) -> None:
        words, tags = self.problem.words, self.problem.tags
        field, q = words.field, words.q
        rows, next_group = [], []
        for group in chosen.groups:
            sums = [0]
            for row in group.rows:
                sums = [field.add(total, row, factor) for factor in range(q) for total in sums]
            rows += sums[1:]
            next_group += [len(rows)] * len(sums[1:])
        listed = words.spanned_by(rows)
        planes = pack_digits(listed.digits().transpose(0, 2, 1), q)
        tagged = pack_digits(field.unpack(listed.pairings(tags.rows), len(tags.rows)), q)
        vectors = np.hstack([planes.reshape(len(rows), -1), tagged]).T.copy()
        shared = vectors, np.array(next_group), planes.shape[2], words.arity, packing_of(q)
        seconds = chosen.messages[level] * costs.ZIMMERMANN_SUM * planes.shape[2]
        count = task_count(seconds, _MAX_TASKS if level > 1 else 1)
        limit = self.bounds.upper
        tasks = [
            Task(_search, shared, (level, i, count, limit), seconds / count) for i in range(count)
        ]
        for _, indices in run_tasks(tasks, resources, f"distance: {level} rows"):
            row = 0
            for index in indices.tolist():
                row = field.add(row, rows[index])
            if row:
                self.bounds.offer(row, self.name)
