"""A subcode of a binary problem in the form that `walk_kernel.py` takes, and one task on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qenum.codes.field import field_of, transposed_bits
from qenum.codes.linalg import Echelon
from qenum.codes.sparse import entries, support_of
from qenum.distances.witnesses.walk_kernel import MAX_PARTNERS, walk
from qenum.runtime import costs
from qenum.search.binary_rows import packed_rows, step_seconds
from qenum.search.columns import Columns


def exchange_seconds(count: int, size: int) -> float:
    """The estimated time of an exchange among `count` vectors of `size` words."""
    return costs.WALK_EXCHANGE + costs.WALK_EXCHANGE_WORD * count * (size + 1)


def form_seconds(n: int, rank: int, ones: int) -> float:
    """The estimated time to make a `Form` of n columns, from checks with this many ones."""
    return costs.WALK_FORM + costs.WALK_FORM_ENTRY * ones + rank * (rank / 8 + 16) * step_seconds(n)


@dataclass(frozen=True)
class Form:
    """The arrays that `walk` describes. Column j stands for the problem's columns of label j."""

    labels: np.ndarray
    planes: np.ndarray
    names: np.ndarray
    sizes: np.ndarray
    graph: tuple[np.ndarray, np.ndarray]

    @property
    def rank(self) -> int:
        return len(self.names) - self.planes.shape[1]

    @property
    def window(self) -> int:
        """About one dense vector agrees with a given one in this many slots."""
        return min(self.planes.shape[1].bit_length() - 1, self.rank)

    @cached_property
    def _partners(self) -> float:
        """An estimate of the sums in which a vector takes part. Sparse ones agree more often."""
        count = self.planes.shape[1]
        ones = int(np.bitwise_count(self.planes[: -(-self.rank // 64)].view(np.uint64)).sum())
        density = ones / max(count * self.rank, 1)
        agreeing = (1 - 2 * density * (1 - density)) ** self.window
        return min(count * agreeing / 2, MAX_PARTNERS)

    def start_seconds(self, cluster: int, steps: int, exchanges: int) -> float:
        size, count = self.planes.shape
        weighing = (
            count * (costs.WALK_CANDIDATE + costs.WALK_CANDIDATE_WORD * size) * (1 + self._partners)
        )
        growing = costs.WALK_CANDIDATE * len(self.graph[1]) / 2
        moves = cluster + steps * exchanges
        return growing + moves * exchange_seconds(count, size) + steps * weighing


class Folder:
    """Makes the forms of one problem's subcodes."""

    def __init__(self, columns: Columns):
        self.n, self._count = len(columns), len(columns.checks)
        self._checks = entries(columns.checks)
        self._obs_count = max(columns.observables).bit_length()
        self._masks = np.array(columns.observables, object)
        self.ones = len(self._checks[0])

    def form(self, labels: np.ndarray) -> Form | None:
        """None if the subcode has no solution. `subcodes.py` explains the labels."""
        inside = labels >= 0
        labels = np.where(inside, np.searchsorted(np.unique(labels[inside]), labels), -1)
        sizes = np.bincount(labels[inside])
        n, observables = len(sizes), np.zeros(len(sizes), object)
        np.bitwise_xor.at(observables, labels[inside], self._masks[inside])
        if not observables.any():
            return None
        rows, members = self._folded_checks(labels, n)
        count = int(rows.max(initial=-1)) + 1
        basis = Echelon(field_of(2), packed_rows(rows, members, count, n)).canonical()
        pivots = [row.bit_length() - 1 for row in basis]
        obs_rows = transposed_bits(observables.tolist(), self._obs_count)
        # Cleared of the pivots, an observable's row has its value on each other column's word.
        by_pivot, mask = dict(zip(pivots, basis, strict=True)), field_of(2).columns_mask(pivots)
        for index, row in enumerate(obs_rows):
            for pivot in support_of(row & mask):
                obs_rows[index] ^= by_pivot[pivot]
        if not any(obs_rows):
            return None
        free = np.setdiff1d(np.arange(n), pivots)
        words = max(-(-len(basis) // 64), 1)
        all_rows = basis + [0] * (64 * words - len(basis)) + [row for row in obs_rows if row]
        vectors, size = transposed_bits(all_rows, n), -(-len(all_rows) // 64)
        data = b"".join(vectors[column].to_bytes(8 * size, "little") for column in free.tolist())
        planes = np.frombuffer(data, "<i8").reshape(-1, size).T.astype(np.int64, order="C")
        nodes = np.concatenate([members, rows + n])
        neighbours = np.concatenate([rows + n, members])[np.argsort(nodes, kind="stable")]
        starts = np.append(0, np.cumsum(np.bincount(nodes, minlength=n + count)))
        names = np.append(free, np.array(pivots, np.int64))
        return Form(labels, planes, names, sizes, (starts, neighbours))

    def _folded_checks(self, labels: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
        """The entries of the distinct checks, once the columns of each label are added up."""
        rows, members = self._checks[0], labels[self._checks[1]]
        keys, times = np.unique((rows * n + members)[members >= 0], return_counts=True)
        rows, members = np.divmod(keys[times % 2 == 1], n)
        cuts, flat = np.searchsorted(rows, np.arange(self._count + 1)).tolist(), members.tolist()
        checks = (tuple(flat[a:b]) for a, b in zip(cuts, cuts[1:], strict=False) if a < b)
        return entries(list(dict.fromkeys(checks)))


def walked(
    form: Form, home: np.ndarray, plan: tuple, seed: int, limit: int, stop: np.ndarray
) -> np.ndarray:
    """The columns of a solution of weight at most `limit`, or none."""
    n, count, rank = len(form.names), form.planes.shape[1], form.rank
    keys = 2**form.window
    found, places, unlocked, met, work, heads, links = (
        np.zeros(length, np.int64)
        for length in (n, n, max(-(-rank // 64), 1), len(form.graph[0]), count, keys, count)
    )
    most = np.searchsorted(np.cumsum(np.sort(form.sizes)), np.arange(limit + 1), "right")
    state = form.planes.copy(), form.names.copy(), form.sizes, found
    scratch = places, unlocked, met, np.zeros(n, np.int32), (work, heads, links)
    walk(state, most, form.graph, home, plan, seed, limit, scratch, stop)
    return np.flatnonzero(found)
