"""Colour refinement on the graph that joins each column to its checks.

A colour is a hash of all that is known about a node, and owes nothing to how the nodes are
numbered. So an equivalence of two problems keeps colours. Nothing is proved here: a collision of
hashes can only hide a permutation, or propose one that then fails its verification.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from qenum.codes.sparse import entries
from qenum.runtime import costs
from qenum.runtime.deadline import check_time
from qenum.search.binary_rows import scrambled
from qenum.search.columns import Indices
from qenum.search.effort import Effort
from qenum.search.equivalence import Structure

# Balls grow this many times, if that takes at most this share of the effort and this long.
_RADIUS, _BALL_SHARE, _MAX_BALL_SECONDS = 3, 1 / 4, 0.05


@dataclass(frozen=True)
class Colouring:
    """The colour of each node, and the sum of the colours after each round that led to them."""

    colours: np.ndarray
    trace: list[int]

    def cell(self, colour: np.uint64) -> list[int]:
        return np.flatnonzero(self.colours == colour).tolist()

    def commonest(self) -> np.uint64 | None:
        """The colour of a largest cell, or None if no two nodes share a colour."""
        values, counts = np.unique(self.colours, return_counts=True)
        return values[counts.argmax()] if len(values) < len(self.colours) else None


class Graph:
    """Equal columns, which no refinement could part, make one node. `twins` lists its columns."""

    def __init__(self, structure: Structure, words: Sequence[Indices], effort: Effort):
        self.structure, self._effort = structure, effort
        self.twins = _twins(structure)
        self._node, self._columns = entries(self.twins)
        node_of = self._node[np.argsort(self._columns)]
        self.size = len(self.twins)
        word_rows, word_members = entries(list(dict.fromkeys(filter(None, words))))
        rows = np.concatenate([structure.rows, word_rows + len(structure.checks)])
        self._members = node_of[np.concatenate([structure.members, word_members])]
        self._row_starts = np.flatnonzero(np.diff(rows, prepend=-1))
        self._kinds = (np.arange(len(self._row_starts)) < len(structure.checks)).astype(np.uint64)
        order = np.argsort(self._members, kind="stable")
        self._rows = rows[order]
        self._node_starts = np.flatnonzero(np.diff(self._members[order], prepend=-1))
        joined = self._members[order][self._node_starts]
        self._joined = slice(None) if len(joined) == self.size else joined
        self._round_seconds = costs.REFINEMENT_ROUND + costs.REFINEMENT_EDGE * (
            len(rows) + 2 * self.size
        )
        effort.spend(10 * self._round_seconds)

    def columns_under(self, nodes: np.ndarray, other: "Graph") -> np.ndarray:
        """The map of the columns that sends each node to `nodes[node]` of `other`."""
        permutation = np.empty(len(self._columns), np.int64)
        permutation[self._columns[np.argsort(nodes[self._node], kind="stable")]] = other._columns
        return permutation

    def root(self, with_balls: bool) -> Colouring | None:
        """The colouring before any choice, or None if the effort runs out."""
        colours = scrambled(np.bincount(self._node).astype(np.uint64))
        root = self._refined(colours, None)
        if root and with_balls and root.commonest() is not None:
            return self._refined(self._with_balls(root.colours), None)
        return root

    def affords_balls(self) -> bool:
        seconds = self._ball_seconds()
        return seconds <= min(_BALL_SHARE * self._effort.left, _MAX_BALL_SECONDS)

    def _ball_seconds(self) -> float:
        return _RADIUS * costs.REFINEMENT_BALL_WORD * len(self._rows) * (self.size // 64 + 1)

    def _with_balls(self, colours: np.ndarray) -> np.ndarray:
        """Refinement is blind in a regular graph, but short cycles make a node's balls smaller."""
        self._effort.spend(self._ball_seconds())
        nodes = np.arange(self.size)
        balls = np.zeros((self.size // 64 + 1, self.size), np.uint64)
        balls[nodes >> 6, nodes] = np.uint64(1) << (nodes & 63).astype(np.uint64)
        for _ in range(_RADIUS):
            check_time()
            of_rows = np.bitwise_or.reduceat(balls.take(self._members, 1), self._row_starts, 1)
            around = np.bitwise_or.reduceat(of_rows.take(self._rows, 1), self._node_starts, 1)
            balls[:, self._joined] = around
            colours = scrambled(colours + np.bitwise_count(balls).sum(axis=0, dtype=np.uint64))
        return colours

    def singled_out(
        self, parent: Colouring, node: int, like: Colouring | None = None
    ) -> Colouring | None:
        """Give a node a colour of its own. None if the result is unlike `like`, or out of reach."""
        colours = parent.colours.copy()
        colours[node] = ~colours[node]
        return self._refined(colours, like)

    def _spread(self, colours: np.ndarray) -> None:
        """Add to each node's colour those of its rows, which hash those of their nodes."""
        of_rows = np.add.reduceat(colours.take(self._members), self._row_starts)
        of_rows = scrambled(of_rows + self._kinds)
        colours[self._joined] += np.add.reduceat(of_rows.take(self._rows), self._node_starts)

    def _refined(self, colours: np.ndarray, like: Colouring | None) -> Colouring | None:
        trace: list[int] = []
        cells = 0
        while self._effort.spend(self._round_seconds):
            check_time()
            self._spread(colours)
            colours = scrambled(colours)
            trace.append(int(colours.sum()))
            if like is None:
                ranked = np.sort(colours)
                before, cells = cells, 1 + int(np.count_nonzero(ranked[1:] != ranked[:-1]))
                if cells in (before, self.size):
                    return Colouring(colours, trace)
            elif trace[-1] != like.trace[len(trace) - 1]:
                break
            elif len(trace) == len(like.trace):
                return Colouring(colours, trace)
        return None


class DenseGraph(Graph):
    """Many long rows, which are taken a byte at a time. Each column is a node of its own."""

    def __init__(self, structure: Structure, rows: np.ndarray, bits: np.ndarray, effort: Effort):
        """`rows` has the bytes of each row, in which column c is bit `bits[c]`."""
        self.structure, self._effort, self.size = structure, effort, structure.n
        self._node = self._columns = np.arange(self.size)
        self._bytes, self._bits = np.ascontiguousarray(rows.T), bits
        self._round_seconds = costs.REFINEMENT_ROUND + costs.REFINEMENT_BYTE * rows.size

    def affords_balls(self) -> bool:
        return False

    def _spread(self, colours: np.ndarray) -> None:
        ones = np.arange(256, dtype=np.uint64)[:, None] >> np.arange(8, dtype=np.uint64) & 1
        at_bits = np.zeros(8 * len(self._bytes), np.uint64)
        at_bits[self._bits] = colours
        tables = at_bits.reshape(-1, 8) @ ones.T
        of_rows = reduce(np.add, map(np.take, tables, self._bytes))
        # Floats add these exactly, and so in any order, for up to 2^21 rows.
        weights = (scrambled(of_rows) >> 32).astype(float)
        sums = np.array([np.bincount(each, weights, 256) for each in self._bytes], np.uint64)
        colours += (sums @ ones).ravel()[self._bits]


def _twins(structure: Structure) -> list[list[int]]:
    hashes = np.zeros(structure.n, np.uint64)
    np.add.at(hashes, structure.members, scrambled(structure.rows.astype(np.uint64)))
    classes: dict[tuple[int, int], list[int]] = {}
    for column, key in enumerate(zip(hashes.tolist(), structure.columns.observables, strict=True)):
        classes.setdefault(key, []).append(column)
    return list(classes.values())
