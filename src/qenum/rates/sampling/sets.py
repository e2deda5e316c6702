"""Many small sets of numbers in two arrays, such as the flips of each shot."""

from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np


class Sets(NamedTuple):
    """Set i is `items[starts[i]:starts[i + 1]]`."""

    starts: np.ndarray
    items: np.ndarray

    @classmethod
    def of(cls, sets: Sequence[Sequence[int]]) -> "Sets":
        starts = np.cumsum([0, *map(len, sets)])
        return cls(starts, np.fromiter(chain.from_iterable(sets), np.int64, starts[-1]))

    @classmethod
    def of_pairs(cls, count: int, owners: np.ndarray, items: np.ndarray) -> "Sets":
        """Each set in rising order, and without repeats."""
        keys = np.sort(owners.astype(np.int64) << 32 | items)
        keys = keys[np.diff(keys, prepend=-1) > 0]
        sizes = np.bincount(keys >> 32, minlength=count)
        return cls(np.append(0, np.cumsum(sizes)), keys & 2**32 - 1)

    @classmethod
    def of_rows(cls, rows: np.ndarray) -> "Sets":
        """Negative entries only fill up a row."""
        is_item = rows >= 0
        return cls(np.append(0, np.cumsum(is_item.sum(axis=1))), rows[is_item].astype(np.int64))

    @classmethod
    def joined(cls, parts: Iterable["Sets"]) -> "Sets":
        sizes, items = zip(*((each.sizes, each.items) for each in (cls.of([]), *parts)))
        return cls(np.append(0, np.cumsum(np.concatenate(sizes))), np.concatenate(items))

    @property
    def number(self) -> int:
        return len(self.starts) - 1

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.starts)

    @property
    def owners(self) -> np.ndarray:
        """The set of each item."""
        return np.repeat(np.arange(self.number), self.sizes)

    def tuples(self) -> list[tuple[int, ...]]:
        items = self.items.tolist()
        return [tuple(items[start:end]) for start, end in pairwise(self.starts.tolist())]

    def inverse(self, count: int) -> "Sets":
        """For each of so many numbers, the sets that hold it."""
        return Sets.of_pairs(count, self.items, self.owners)

    def taken(self, indices: np.ndarray) -> "Sets":
        sizes = self.starts[indices + 1] - self.starts[indices]
        starts = np.append(0, np.cumsum(sizes))
        places = np.repeat(self.starts[indices] - starts[:-1], sizes) + np.arange(starts[-1])
        return Sets(starts, self.items[places])

    def matrix(self, count: int) -> Any:
        """Sparse, with a row for each set."""
        from scipy.sparse import csr_array

        return csr_array((np.ones(len(self.items)), self.items, self.starts), (self.number, count))

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Over each set, of the rows of `values` that it names."""
        return self.matrix(len(values)) @ values


def picked(running: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Indices in proportion to the terms of a running sum. They rise, which is far quicker."""
    return np.searchsorted(running, np.sort(1 - random.random(count)) * running[-1:].sum())
