"""The tables that `pruned_kernel.py` reads, and the tasks that run a proof's lemmas."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qenum.runtime import costs
from qenum.runtime.compile_choice import CompileChoice
from qenum.runtime.deadline import OutOfTime, check_time, in_time
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources, Task, run_tasks, saved_as, task_count
from qenum.search.columns import Columns, Indices
from qenum.search.lemmas import Lemmas
from qenum.search.masks import MaskTables, Shape
from qenum.search.pruned_kernel import FINISHED, FOUND, NODES, TOP_SCORE, UNIT, search_lemmas

OUTCOME_FIELDS = 4
_MOST_SHARDS = 4096
# The shards take turns at about this many nodes each, which evens out their shares.
_TURNS_PER_SHARD = 100
# With more sets than this to a column, a node is first tried without counting it in them.
_FEW_SETS = 40
# Sifting pays from this mean number of columns in a check.
_WIDE_CHECKS = 7.5
_MASK_KERNEL = CompileChoice("qenum.search.mask_kernel", "search_masks", 300, 5)


class _Graph(NamedTuple):
    """The columns of each check, the checks of each column, and the charge for each score.

    Attributes:
        sifted: Whether open nodes are sifted. The checker has no such rule.
    """

    check_starts: Any
    members: Any
    column_starts: Any
    checks: Any
    charges: Any
    observables: Any
    obs_words: int
    sifted: bool


class _Caps(NamedTuple):
    """The columns of each set, and the sets of each column in rising order.

    Attributes:
        first: The column that a set spares outside a prefix, or the number of columns for none.
        dear: Whether counting a column in its sets costs more than a bound.
    """

    set_starts: Any
    members: Any
    column_starts: Any
    sets: Any
    first: Any
    dear: bool


class _Outline(NamedTuple):
    """The fields of each `Lemma`, end to end."""

    prefix_starts: Any
    prefixes: Any
    active: Any
    forbid_starts: Any
    forbidden: Any


class _State(NamedTuple):
    """What changes during a search.

    Attributes:
        score: For each column, and for one more that stands for no column.
        odd: Whether each check is unsatisfied.
        charged: The charge of each unsatisfied check.
        load: For each column while a node is sifted, and otherwise zero.
        room: How many more columns each set may give.
        spared: The column of each set that does not count.
        odd_checks: The unsatisfied checks of each level, end to end.
        children: The columns that each level tries, end to end.
    """

    score: Any
    odd: Any
    charged: Any
    load: Any
    room: Any
    spared: Any
    levels: Any
    odd_checks: Any
    children: Any
    chosen: Any


def _end_to_end(sets: Sequence[Indices]) -> tuple[np.ndarray, np.ndarray]:
    """Where each set starts, and all their members."""
    starts = np.cumsum([0, *map(len, sets)], dtype=np.uint32)
    return starts, np.fromiter(itertools.chain.from_iterable(sets), np.uint32, starts[-1])


def _by_column(
    starts: np.ndarray, members: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The same for the sets that each of `count` columns is in."""
    owners = np.repeat(np.arange(len(starts) - 1, dtype=np.uint32), np.diff(starts))
    sizes = np.bincount(members + 1, minlength=count + 1)
    return sizes.cumsum(dtype=np.uint32), owners[np.argsort(members, kind="stable")]


def _as_lists(arrays: Any) -> Any:
    return type(arrays)(*(a.tolist() if isinstance(a, np.ndarray) else a for a in arrays))


@dataclass(frozen=True)
class LemmaTables:
    """The lemmas of a problem, ready to be searched at any limit.

    Attributes:
        room: The cap of each set.
        masked: The shape of its masks, if `mask_kernel.py` is to search it.
    """

    graph: _Graph
    caps: _Caps
    outline: _Outline
    room: np.ndarray
    masked: Shape | None

    @classmethod
    def of(cls, columns: Columns, outline: Lemmas, sifting: bool = True) -> "LemmaTables":
        """No column may be in `BAN` checks or more.

        Args:
            sifting: False for a tree that the checker is to replay.
        """
        count, (check_starts, members) = len(columns), _end_to_end(columns.checks)
        by_column = _by_column(check_starts, members, count)
        degrees = np.diff(by_column[0]).astype(int)
        # Children are tried in this order. The later ones have more bans, and need them more.
        owners = np.repeat(np.arange(len(columns.checks)), np.diff(check_starts))
        checks = check_starts, members[np.lexsort((-degrees[members], owners))]
        degree = int(degrees.max())
        charges = np.append(1 << 60, UNIT // np.arange(1, max(degree, TOP_SCORE) + 1))
        is_wide = len(checks[1]) >= _WIDE_CHECKS * len(columns.checks)
        shape = Shape.of(len(columns.checks), max(map(len, columns.checks), default=1), degree)
        fits = shape.is_possible and shape.pays
        kernel = decided(
            settings.pruned_kernel, "masked" if fits else "sifted" if is_wide else "plain"
        )
        masked = shape if shape.is_possible and kernel == "masked" else None
        sifted = sifting and kernel == "sifted"
        if masked:
            # Masks do not tell the high scores apart, so these get the least of their charges.
            charges[TOP_SCORE:] = charges[-1]
        words = max(-(-max(columns.observables).bit_length() // 64), 1)
        data = b"".join(obs.to_bytes(8 * words, "little") for obs in in_time(columns.observables))
        observables = np.frombuffer(data, "<i8")
        check_time()
        starts, members = _end_to_end(outline.sets)
        sizes = np.diff(starts).astype(np.int32)
        trivial = np.arange(len(sizes)) < outline.trivial
        # A cap acts when a column fills it, so none may be 0, as that of a spared pair would be.
        tied = trivial & (sizes % 2 == 0) & (sizes > 2)
        room = np.maximum(np.where(trivial, sizes // 2 - tied, sizes - 1), 1)
        first = np.where(tied, members[starts[:-1]], count).astype(np.uint32)
        prefixes, active, forbids = zip(*outline.lemmas)
        dear = decided(settings.dear_caps, len(members) > _FEW_SETS * count)
        return cls(
            _Graph(*checks, *by_column, charges, observables.astype(np.int64), words, sifted),
            _Caps(starts, members, *_by_column(starts, members, count), first, dear),
            _Outline(*_end_to_end(prefixes), np.array(active), *_end_to_end(forbids)),
            room,
            masked,
        )

    @cached_property
    def _lists(self) -> tuple:
        return tuple(map(_as_lists, (self.graph, self.caps, self.outline)))

    def __getstate__(self) -> dict:
        return {name: value for name, value in vars(self).items() if name[0] != "_"}

    @cached_property
    def _degrees(self) -> tuple[float, float]:
        """The mean number of checks of a column, and of columns in a check that a node meets."""
        sizes = np.diff(self.graph.check_starts).astype(float)
        ones = max(sizes.sum(), 1)
        return ones / (len(self.graph.column_starts) - 1), sizes @ sizes / ones

    @property
    def node_seconds(self) -> float:
        if self.masked:
            return costs.MASKED_NODE + costs.MASKED_VECTOR * self.masked.size
        return costs.PRUNED_NODE + costs.PRUNED_SCORE * math.prod(self._degrees)

    def _start(self, limit: int) -> _State:
        graph = self.graph
        widest = int(np.diff(graph.check_starts).max(initial=1))
        per_level = min(limit * len(graph.charges), len(graph.check_starts))
        return _State(
            np.zeros(len(graph.column_starts), np.int32),
            np.zeros(len(graph.check_starts), np.int8),
            np.zeros(len(graph.check_starts), np.int64),
            np.zeros(len(graph.column_starts), np.int64),
            self.room.astype(np.int32),
            self.caps.first.copy(),
            np.zeros(4 * (limit + 1), np.int64),
            np.zeros((limit + 1) * per_level, np.uint32),
            np.zeros((limit + 2) * widest, np.uint32),
            np.zeros(limit, np.uint32),
        )

    @cached_property
    def _masks(self) -> MaskTables:
        assert self.masked
        return MaskTables(self.graph, self.caps, self.room, self.masked)

    def search(self, limit: int, shard: int, shards: int, results: tuple, stop: np.ndarray) -> None:
        """Fill the kernel's `results`. The search ends when its room for solutions is full."""
        turns = decided(settings.shard_turns, _TURNS_PER_SHARD) * shards / len(self.outline.active)
        depth = max(math.ceil(math.log(turns, max(self._degrees[1] / 2, 2))), 0)
        options = shard, shards, depth, max(len(results[0]) // limit, 1)
        tables, state = (self.graph, self.caps, self.outline, options), self._start(limit)
        masked = self.masked and not len(results[1])
        choice = _MASK_KERNEL if masked else search_lemmas.choice
        if choice and not choice.compiles():
            with choice.uncompiled():
                search_lemmas.function(*self._lists, options, _as_lists(state), results, stop)
        elif masked:
            from qenum.search.mask_kernel import search_masks

            search_masks(*tables, self._masks.start(limit), state, results, stop)
        else:
            search_lemmas(*tables, state, results, stop)

    def tasks(self, limit: int, seconds: float, room: int) -> list[Task]:
        """Each gives the kernel's outcome, and then up to `room` solutions."""
        count = task_count(seconds, _MOST_SHARDS)
        return [
            Task(_search_shard, self, (limit, room, index, count), seconds / count)
            for index in range(count)
        ]

    def shards(
        self, limit: int, seconds: float, room: int, resources: Resources
    ) -> Iterator[tuple[int, np.ndarray]]:
        """The size of each shard's tree, and the solutions that it met, one to a row.

        A shard ends early only once it has met `room` of them.
        """
        tasks = self.tasks(limit, seconds, room)
        for _, result in run_tasks(tasks, resources, f"distance: weight {limit}"):
            # A shard that was cut short must not pass for one that met all there is.
            if not result[FINISHED] and result[FOUND] < room:
                raise OutOfTime
            yield int(result[NODES]), result[OUTCOME_FIELDS:].reshape(-1, limit)


@saved_as("_search_shard")
def _search_shard(
    tables: LemmaTables, limit: int, room: int, shard: int, shards: int, stop: np.ndarray
) -> np.ndarray:
    outcome, found = np.zeros(OUTCOME_FIELDS, np.int64), np.empty(room * limit, np.int64)
    tables.search(limit, shard, shards, (found, np.zeros(0, np.int32), outcome), stop)
    return np.append(outcome, found[: outcome[FOUND] * limit])
