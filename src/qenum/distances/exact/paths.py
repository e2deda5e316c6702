"""Many sets of one size, as the paths through a graph in layers.

A large circuit has far too many lightest witnesses to list, but they share their pieces. Each arc
of the graph names a column, and the columns along a path from the first layer to the last are a
set. Whoever builds the graph sees to it that no two paths give the same set. Counts and sums over
all the sets then take one pass over the arcs.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Paths:
    """Each layer has three rows: the tail, the head and the column of each of its arcs.

    The nodes between two layers are numbered from 0, and every arc lies on some path.
    """

    layers: Sequence[np.ndarray]

    @classmethod
    def of(cls, layers: Sequence[np.ndarray]) -> "Paths":
        """From arcs between nodes with any numbers. Those that lead to no end are dropped."""
        kept = [np.array(layers[-1], np.int64).reshape(3, -1)]
        kept[0][1] = 0
        for layer in layers[-2::-1]:
            nodes, kept[-1][0] = np.unique(kept[-1][0], return_inverse=True)
            arcs = layer[:, np.isin(layer[1], nodes)]
            arcs[1] = np.searchsorted(nodes, arcs[1])
            kept.append(arcs)
        kept[-1][0] = 0
        return cls(kept[::-1])

    @classmethod
    def listing(cls, words: np.ndarray) -> "Paths":
        """From one set to a row."""
        own = np.arange(len(words))
        return cls.of([np.stack([own, own, columns]) for columns in words.T])

    @classmethod
    def joined(cls, parts: Iterable["Paths"], size: int) -> "Paths":
        """The parts must have no set in common."""
        layers = [[np.zeros((3, 0), np.int64)] for _ in range(size)]
        firsts = [0] * (size + 1)
        for part in parts:
            for depth, arcs in enumerate(part.layers):
                layers[depth].append(arcs + [[firsts[depth]], [firsts[depth + 1]], [0]])
            for depth in range(1, size):
                firsts[depth] += part._nodes[depth]
        return cls([np.hstack(each) for each in layers])

    @cached_property
    def _nodes(self) -> list[int]:
        return [1, *(int(arcs[1].max(initial=0)) + 1 for arcs in self.layers)]

    @cached_property
    def count(self) -> int:
        ways = np.ones(1, object)
        for (tails, heads, _), nodes in zip(self.layers, self._nodes[1:]):
            ways, before = np.zeros(nodes, object), ways
            np.add.at(ways, heads, before[tails])
        return int(ways[0])

    def weighed(self, weights: np.ndarray) -> np.ndarray:
        """For each column, the sum over its sets of the product of their columns' weights."""
        before: list[np.ndarray] = [np.ones(1)]
        for (tails, heads, columns), nodes in zip(self.layers, self._nodes[1:]):
            before.append(np.bincount(heads, before[-1][tails] * weights[columns], nodes))
        after: np.ndarray = np.ones(1)
        sums = np.zeros(len(weights))
        for (tails, heads, columns), reached in zip(self.layers[::-1], before[-2::-1]):
            onward = weights[columns] * after[heads]
            sums += np.bincount(columns, reached[tails] * onward, len(weights))
            after = np.bincount(tails, onward, len(reached))
        return sums

    def __iter__(self) -> Iterator[list[int]]:
        """One set at a time, however many there are."""
        onward: list[dict[int, list[tuple[int, int]]]] = [{} for _ in self.layers]
        for own, arcs in zip(onward, self.layers):
            for tail, head, column in arcs.T.tolist():
                own.setdefault(tail, []).append((head, column))
        waiting: list[tuple[int, list[int]]] = [(0, [])]
        while waiting:
            node, word = waiting.pop()
            if len(word) == len(onward):
                yield word
            else:
                waiting += [(head, [*word, c]) for head, c in onward[len(word)].get(node, ())]

    def words(self) -> np.ndarray:
        """One set to a row. The caller sees to it that `count` rows fit the memory."""
        words, nodes = np.zeros((1, 0), np.int32), np.zeros(1, np.int64)
        for arcs in self.layers:
            tails, heads, columns = arcs[:, np.argsort(arcs[0], kind="stable")]
            owners, chosen = spans(np.searchsorted(tails, nodes), np.searchsorted(tails, nodes + 1))
            words = np.column_stack([words[owners], columns[chosen].astype(np.int32)])
            nodes = heads[chosen]
        return words


def spans(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every index from each start up to its end, after the number of the span that it is in."""
    sizes = ends - starts
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, np.arange(len(owners)) + (ends - sizes.cumsum())[owners]
