"""A rising lower bound for qubits and faults, from a cluster search that symmetry and bounds prune.

`search/lemmas.py` shows that a search with the limit w meets a lightest solution, provided that its
weight is at most w. So a search that finds nothing proves a lower bound, and any other gives a
witness. The limits rise from the smallest, as in `cluster.py`, but leap to the last one that is
needed once it is near, since that proves all that those between would.

To list the lightest solutions, the search at their weight is run to its end. `search/closure.py`
recovers them all from those that it meets.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qenum.codes.group import Group
from qenum.distances.bounds import Bounds, Method
from qenum.distances.exact.cluster import KEPT_WORDS
from qenum.runtime import costs
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.errors import Contradiction, TooCostlyError
from qenum.runtime.settings import settings
from qenum.runtime.tasks import Resources, Task, run_tasks
from qenum.search.closure import every_lightest
from qenum.search.clusters import tree_seconds
from qenum.search.columns import Columns, Indices, row_of_columns, word_of_check
from qenum.search.lemmas import Lemmas, outline
from qenum.search.pruned import OUTCOME_FIELDS, Proof
from qenum.search.pruned_kernel import (
    BAN,
    CLOSE,
    END_OF_LEMMA,
    FINISHED,
    FOUND,
    NODES,
    TOKENS,
)
from qenum.search.short_trivial import short_trivial
from qenum.search.symmetry import automorphisms

NAME = "pruned cluster search"
# Where more of the checks' entries are ones, the plain search is quicker and symmetry is hidden.
_DENSEST = 1 / 4
# The kernel needs each column in fewer than `BAN` checks, also once redundant ones are added.
_MOST_CHECKS = BAN // 4
# Longer trivial words are seldom half filled, and more short ones slow each node.
_LONGEST_TRIVIAL, _SHORT_WORDS_PER_COLUMN = 16, 60
# A leap may cost this multiple of the next limit, and this part of the time available.
_LEAP_OF_NEXT, _LEAP_OF_AVAILABLE = 30, 1 / 2
# Trees show how fast they grow only from this many nodes to a lemma.
_TELLING_NODES = 200
# More solutions than this are not counted.
_MOST_COUNTED = 500_000


def preparing_seconds(bounds: Bounds) -> float:
    """The estimated time before the first step, which is infinite if the search does not apply."""
    checks = bounds.problem.checks
    if checks.q != 2 or not checks.rows:
        return math.inf
    if settings.pruning_seconds is not None:
        return settings.pruning_seconds
    ones = sum(checks.weights())
    if ones > _DENSEST * checks.n * len(checks.rows):
        return math.inf
    if len(checks.rows) >= _MOST_CHECKS and _most_checks_at_a_site(checks) >= _MOST_CHECKS:
        return math.inf
    return costs.PRUNING_START + costs.PRUNING_ONE * ones * checks.arity


def _most_checks_at_a_site(checks: Group) -> int:
    return max(Counter(site for row in checks.rows for site in checks.letters_of(row)).values())


def _trivial_words(bounds: Bounds) -> list[Indices]:
    """Stabilizers are checks of this problem or of a sibling. Short words are searched for."""
    columns = bounds.problem.columns
    if bounds.problem.checks.arity == 2:
        known = list(map(word_of_check, columns.checks))
    else:
        problems = [each.problem for each in (bounds, *bounds.siblings)]
        alike = [each.columns for each in problems if each.checks.n == len(columns)]
        known = [check for each in alike for check in each.checks]
    known = [word for word in known if len(word) <= _LONGEST_TRIVIAL and columns.is_trivial(word)]
    short = short_trivial(columns, most := _SHORT_WORDS_PER_COLUMN * len(columns))
    sums = _sums_of_triples(short)
    return list(dict.fromkeys([*known, *short, *itertools.islice(sums, most - len(short))]))


def _sums_of_triples(words: list[Indices]) -> Iterator[Indices]:
    """Two triples with a common column give a quadruple, whose ties the triples do not break."""
    rests: dict[int, list[Indices]] = {}
    for word in (word for word in words if len(word) == 3):
        for place, column in enumerate(word):
            rest = word[:place] + word[place + 1 :]
            earlier = rests.setdefault(column, [])
            yield from (tuple(sorted(rest + other)) for other in earlier)
            earlier.append(rest)


class PrunedSearch(Method):
    """Making one finds the symmetries, and takes about `preparing_seconds`."""

    name = NAME

    def __init__(self, bounds: Bounds, sifting: bool = True):
        super().__init__(bounds)
        self.columns, self.trivial = self.problem.columns, _trivial_words(bounds)
        bounds.symmetries = automorphisms(self.columns, self.trivial)
        self.outline: Lemmas = outline(self.columns, bounds.symmetries, self.trivial)
        self.proof = Proof.of(self.columns, self.outline, sifting)
        self.nodes: dict[int, int] = {}
        self.stride = 2 if self.problem.only_even else 1
        self._leap = 0

    @property
    def _proved(self) -> int:
        return max(self.nodes, default=0) + self.stride

    @property
    def next_limit(self) -> int:
        return max(self._proved, self._leap)

    def aim(self, goal: int, available: float) -> None:
        """Let the next step prove the goal, if that is near and there are the seconds for it."""
        last = (goal - 1) // self.stride * self.stride
        most = min(_LEAP_OF_NEXT * self._seconds_at(self._proved), _LEAP_OF_AVAILABLE * available)
        is_telling = max(self.nodes.values(), default=0) > _TELLING_NODES * len(self.outline.lemmas)
        self._leap = last if is_telling and self._seconds_at(last) < most else 0

    def _nodes_at(self, limit: int) -> float:
        return self.nodes.get(limit) or tree_seconds(self.nodes, limit) / costs.CLUSTER_NODE

    def _seconds_at(self, limit: int) -> float:
        return self._nodes_at(limit) * self.proof.node_seconds

    def seconds_to(self, lower: int) -> float:
        return self._seconds_at(max((lower - 1) // self.stride * self.stride, self.next_limit))

    def next_seconds(self) -> float:
        return self._seconds_at(self.next_limit)

    def step(self, resources: Resources) -> None:
        limit, nodes, self._leap = self.next_limit, 0, 0
        tasks = self.proof.tasks(limit, self._seconds_at(limit), 1)
        # The shards run in any order, so the witness is the first that any of them meets.
        for _, result in run_tasks(tasks, resources, f"distance: weight {limit}"):
            if result[FOUND]:
                word = set(result[OUTCOME_FIELDS:].tolist())
                self.bounds.offer(row_of_columns(self.problem.checks, word), self.name)
                self.bounds.prove(self._proved, self.name)
                return
            nodes += _finished(result)
        self.nodes[limit] = nodes
        self.bounds.prove(self._proved, self.name)

    @property
    def listing_seconds(self) -> float:
        return self._seconds_at(self.bounds.upper)

    def lightest(
        self, resources: Resources, most: int, allowed: float = math.inf
    ) -> np.ndarray | None:
        """The lightest solutions of a closed problem, one to a row, unless they are too many."""
        words = self._met(self.bounds.upper, resources)
        if words is not None and not (len(words) and np.diff(words).all()):
            raise Contradiction("The solutions that were listed contradict what was proved.")
        return self._completed(words, most, allowed)

    def words_of(
        self, size: int, resources: Resources, most: int, allowed: float
    ) -> np.ndarray | None:
        """The solutions of this size, unless they are too many or there is a lighter one."""
        words = self._met(size, resources)
        is_lightest = words is not None and np.diff(words).all()
        return self._completed(words, most, allowed) if is_lightest else None

    def _met(self, limit: int, resources: Resources) -> np.ndarray | None:
        """A solution that is lighter than the limit repeats a column."""
        met, tasks = [], self.proof.tasks(limit, self._seconds_at(limit), KEPT_WORDS)
        for _, result in run_tasks(tasks, resources, "distance: listing the lightest"):
            if result[FOUND] >= KEPT_WORDS:
                return None
            _finished(result)
            met.append(result[OUTCOME_FIELDS:].reshape(-1, limit))
        return np.sort(np.concatenate(met))

    def _completed(self, met: np.ndarray | None, most: int, allowed: float) -> np.ndarray | None:
        """Swaps get `allowed` estimated seconds."""
        if met is None or not len(met):
            return met
        swapped = int(min(allowed / costs.SWAPPED_WORD, most))
        return every_lightest(met, self.bounds.symmetries, self.trivial, most, swapped)

    def count(self, resources: Resources, allowed: float = math.inf) -> None:
        """Count the lightest solutions, unless that would take over `allowed` seconds."""
        if self.listing_seconds > allowed:
            return
        if (every := self.lightest(resources, _MOST_COUNTED, allowed)) is None:
            return
        if self.problem.checks.arity == 1 and len(every) <= KEPT_WORDS:
            self.bounds.lightest = sorted(sum(1 << c for c in word) for word in every.tolist())
        self.bounds.count = len(every)


def _finished(result: np.ndarray) -> int:
    """The size of a shard's tree. One that was cut short must not pass for one that was empty."""
    if not result[FINISHED]:
        raise OutOfTime
    return int(result[NODES])


@dataclass(frozen=True)
class TreeProof:
    """A search that found nothing, written out. docs/certificates.md says how it is replayed."""

    columns: Columns
    symmetries: list[np.ndarray]
    trivial: list[Indices]
    order: np.ndarray
    lemmas: list[tuple[Indices, np.ndarray]]


def tree_proof(
    bounds: Bounds, limit: int, resources: Resources, most_tokens: int, lists: bool = False
) -> TreeProof:
    """The proof that no solution has weight `limit` or less, but for those that it `lists`.

    Raises:
        TooCostlyError: The tree is expected to have more than `most_tokens` tokens, or has.
    """
    search, resources = PrunedSearch(bounds, sifting=False), resources.quiet()
    # Two tokens open and close each node. The lower limits show how fast the tree grows.
    while search.next_limit < limit:
        if 2 * search._nodes_at(search.next_limit) > most_tokens:
            break
        below = search.next_limit
        tasks = search.proof.tasks(below, search.next_seconds(), 1)
        search.nodes[below] = sum(_finished(result) for _, result in run_tasks(tasks, resources))
    tokens = 2 * search._nodes_at(limit)
    if tokens <= 2 * most_tokens:
        trace, outcome = np.empty(most_tokens, np.int32), np.zeros(OUTCOME_FIELDS, np.int64)
        results = np.empty(lists * most_tokens, np.int64), trace, outcome

        def write(proof: Proof, stop: np.ndarray) -> np.ndarray:
            proof.search(limit, 0, 1, results, stop)
            return outcome

        list(run_tasks([Task(write, search.proof, (), search._seconds_at(limit), True)], resources))
        if outcome[FOUND] and not lists:
            raise Contradiction("A solution is lighter than the bound that was proved.")
        _finished(outcome)
        tokens = outcome[TOKENS]
    if tokens > most_tokens:
        raise TooCostlyError(
            f"The search tree to weight {limit} has about {tokens / 2:.2g} nodes, over the limit "
            f"of {most_tokens // 2:,} for a certificate."
        )
    trace = trace[: int(tokens)]
    trees = np.split(trace, np.flatnonzero(trace == END_OF_LEMMA) + 1)
    # A prefix that already breaks a cap, or is over the limit, leaves no token of its own.
    lemmas = [
        (lemma.prefix, tree[:-1].copy() if len(tree) > 1 else np.array([CLOSE]))
        for lemma, tree in zip(search.outline.lemmas, trees)
    ]
    order = np.arange(len(search.columns))
    return TreeProof(search.columns, bounds.symmetries, search.trivial, order, lemmas)
