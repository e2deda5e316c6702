"""A rising lower bound for qubits and faults, from a cluster search that symmetry and bounds prune.

`search/lemmas.py` shows that a search with the limit w meets a lightest solution, provided that its
weight is at most w. So a search that finds nothing proves a lower bound, and any other gives a
witness. The limits rise from the smallest, as in `cluster.py`, but leap to the last one that is
needed once it is near, since that proves all that those between would.

To list the lightest solutions, the search at their weight is run to its end. `search/closure.py`
recovers them all from those that it meets.
"""

import itertools
from collections import Counter
from collections.abc import Iterator

import numpy as np

from qenum.codes.group import Group
from qenum.distances.bounds import NEVER, Bounds
from qenum.distances.exact.cluster import KEPT_WORDS, Deepening
from qenum.runtime import costs
from qenum.runtime.errors import Contradiction
from qenum.runtime.settings import settings
from qenum.runtime.tasks import Resources
from qenum.search.closure import every_lightest
from qenum.search.clusters import tree_seconds
from qenum.search.columns import Indices, word_of_check
from qenum.search.lemmas import Lemmas, outline
from qenum.search.pruned import LemmaTables
from qenum.search.pruned_kernel import BAN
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
        return NEVER
    if settings.pruning_seconds is not None:
        return settings.pruning_seconds
    ones = sum(checks.weights())
    if ones > _DENSEST * checks.n * len(checks.rows):
        return NEVER
    if len(checks.rows) >= _MOST_CHECKS and _most_checks_at_a_site(checks) >= _MOST_CHECKS:
        return NEVER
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


class PrunedSearch(Deepening):
    """Making one finds the symmetries, and takes about `preparing_seconds`."""

    name = NAME

    def __init__(self, bounds: Bounds, sifting: bool = True):
        super().__init__(bounds)
        self.columns, self.trivial = self.problem.columns, _trivial_words(bounds)
        bounds.symmetries = automorphisms(self.columns, self.trivial)
        self.outline: Lemmas = outline(self.columns, bounds.symmetries, self.trivial)
        self.tables = LemmaTables.of(self.columns, self.outline, sifting)
        self._leap = 0

    @property
    def _proved(self) -> int:
        return super().next_limit

    @property
    def next_limit(self) -> int:
        return max(self._proved, self._leap)

    def aim(self, goal: int, available: float) -> None:
        """Let the next step prove the goal, if that is near and there are the seconds for it."""
        last = (goal - 1) // self.stride * self.stride
        most = min(_LEAP_OF_NEXT * self.seconds_at(self._proved), _LEAP_OF_AVAILABLE * available)
        is_telling = max(self.nodes.values(), default=0) > _TELLING_NODES * len(self.outline.lemmas)
        self._leap = last if is_telling and self.seconds_at(last) < most else 0

    def nodes_at(self, limit: int) -> float:
        return self.nodes.get(limit) or tree_seconds(self.nodes, limit) / costs.CLUSTER_NODE

    def seconds_at(self, limit: int) -> float:
        return self.nodes_at(limit) * self.tables.node_seconds

    def step(self, resources: Resources) -> None:
        limit, nodes, self._leap = self.next_limit, 0, 0
        # The shards run in any order, so the witness is the first that any of them meets.
        for size, words in self.tables.shards(limit, self.seconds_at(limit), 1, resources):
            if len(words):
                self.offer_columns(words[0])
                break
            nodes += size
        else:
            self.nodes[limit] = nodes
        self.bounds.prove(self._proved, self.name)

    @property
    def listing_seconds(self) -> float:
        return self.seconds_at(self.bounds.upper)

    def lightest(
        self, resources: Resources, most: int, allowed: float = NEVER
    ) -> np.ndarray | None:
        """As `words_of`, for the lightest solutions of a closed problem."""
        words = self.words_of(self.bounds.upper, resources, most, allowed)
        if words is not None and not len(words):
            raise Contradiction("The solutions that were listed contradict what was proved.")
        return words

    def words_of(
        self, weight: int, resources: Resources, most: int, allowed: float = NEVER
    ) -> np.ndarray | None:
        listed = []
        for _, words in self.tables.shards(weight, self.seconds_at(weight), KEPT_WORDS, resources):
            if len(words) == KEPT_WORDS:
                return None
            listed.append(words)
        if not len(met := np.sort(np.concatenate(listed))):
            return met
        # A solution that is lighter than the limit repeats a column.
        if len(lighter := met[~np.diff(met).all(axis=1)]):
            self.offer_columns(lighter[0])
            return None
        swapped = int(min(allowed / costs.SWAPPED_WORD, most))
        return every_lightest(met, self.bounds.symmetries, self.trivial, most, swapped)

    def count(self, resources: Resources, allowed: float = NEVER) -> None:
        """Count the lightest solutions, unless that would take over `allowed` seconds."""
        if self.listing_seconds > allowed:
            return
        if (every := self.lightest(resources, _MOST_COUNTED, allowed)) is None:
            return
        if self.problem.checks.arity == 1 and len(every) <= KEPT_WORDS:
            self.bounds.lightest = sorted(sum(1 << c for c in word) for word in every.tolist())
        self.bounds.count = len(every)
