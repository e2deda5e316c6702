"""A family of logicals as the paths through an acyclic graph, which one pass sums.

An arc is labelled with an edge of the model, or with none. Whoever builds a graph must see to it
that no path has one label twice. Nothing else matters for an unbiased estimate: a path that is no
logical, or a logical that has no path, only adds to the variance.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qenum.rates.sampling.kernels import LANES, sum_paths
from qenum.rates.sampling.sets import Sets
from qenum.runtime.deadline import check_time
from qenum.runtime.tasks import Resources, Task, ranges, run_tasks, task_count

NO_EDGE = -1
# Measured: one arc for one shot.
SECONDS_PER_ARC = 4e-10


class Arcs(NamedTuple):
    """Each leads to a state with a higher number. The numbers need not be consecutive."""

    sources: np.ndarray
    targets: np.ndarray
    edges: np.ndarray


@dataclass(frozen=True, eq=False)
class LogicalGraph:
    """The arcs by the state that they lead to. Paths go from the first state to the last.

    Attributes:
        labels: The edge of each arc plus 1, so that 0 stands for none.
    """

    starts: np.ndarray
    sources: np.ndarray
    labels: np.ndarray

    @classmethod
    def of(cls, *parts: Arcs) -> "LogicalGraph":
        """The paths of all parts, which share only their first and their last state."""
        count, arcs = 1, []
        for sources, targets, edges in parts:
            check_time()
            used, states = np.unique(np.append(sources, targets), return_inverse=True)
            numbers = np.concatenate([[0], count + np.arange(len(used) - 2), [-1]])
            arcs.append(np.vstack([numbers[states].reshape(2, -1), edges + 1]))
            count += len(used) - 2
        sources, targets, labels = np.concatenate(arcs, axis=1)
        targets[targets < 0] = count
        order = np.argsort(targets, kind="stable")
        starts = np.searchsorted(targets[order], np.arange(count + 2))
        return cls(starts, sources[order].astype(np.uint32), labels[order].astype(np.uint32))

    def __len__(self) -> int:
        return len(self.sources)

    @property
    def _targets(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    @property
    def arcs(self) -> Arcs:
        return Arcs(self.sources.astype(np.int64), self._targets, self.labels.astype(np.int64) - 1)

    def _tables(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lanes = np.repeat(np.append(1.0, weights)[:, None], LANES, axis=1)
        sums = np.empty((len(self.starts) - 1, LANES))
        sums[0] = 1
        return lanes, sums

    def _sums(self, weights: np.ndarray) -> np.ndarray:
        check_time()
        lanes, sums = self._tables(weights)
        sum_paths(self.starts, self.sources, self.labels, lanes, sums)
        return sums[:, 0]

    def total(self, weights: np.ndarray) -> float:
        """The sum over the paths of the product of their edges' weights."""
        return float(self._sums(weights)[-1])

    def drawer(self, weights: np.ndarray) -> "PathDrawer":
        sums = self._sums(weights)
        arcs = sums[self.sources] * np.append(1.0, weights)[self.labels]
        shares = np.divide(arcs, sums[self._targets], out=np.zeros(len(self)), where=arcs > 0)
        return PathDrawer(self, np.append(0, np.cumsum(shares)))

    def pruned(self, weights: np.ndarray, most: int) -> "LogicalGraph":
        """With only so many arcs, those that the paths through them make the heaviest."""
        if len(self) <= most:
            return self
        last, (sources, targets, edges) = len(self.starts) - 2, self.arcs
        backwards = LogicalGraph.of(Arcs(last - targets, last - sources, edges))
        flows = self._sums(weights)[sources] * backwards._sums(weights)[last - targets]
        kept = np.argpartition(-flows * np.append(weights, 1)[edges], most)[:most]
        return LogicalGraph.of(Arcs(sources[kept], targets[kept], edges[kept]))

    def totals(
        self, weights: np.ndarray, raised: Sets, gains: np.ndarray, resources: Resources
    ) -> np.ndarray:
        """For each set the sum over the paths, with `gains` added to the weights of its edges."""
        owners, found = raised.owners, np.zeros(raised.number)

        def work(_: None, first: int, end: int, stop: np.ndarray) -> bool:
            lanes, sums = self._tables(weights)
            for shot in range(LANES * first, LANES * end, LANES):
                if stop[0]:
                    break
                last = min(shot + LANES, raised.number)
                own = slice(raised.starts[shot], raised.starts[last])
                places = raised.items[own] + 1, owners[own] - shot
                before = lanes[places]
                np.add.at(lanes, places, gains[own])
                sum_paths(self.starts, self.sources, self.labels, lanes, sums)
                found[shot:last], lanes[places] = sums[-1, : last - shot], before
            return True

        passes, seconds = -(-raised.number // LANES), raised.number * len(self) * SECONDS_PER_ARC
        shares = ranges(passes, min(task_count(seconds, passes), resources.threads))
        tasks = [Task(work, None, share, seconds / len(shares), True) for share in shares]
        list(run_tasks(tasks, resources.quiet()))
        return found


@dataclass(frozen=True, eq=False)
class PathDrawer:
    """Draws paths from their end, in proportion to the product of their weights.

    Attributes:
        running: The running sum of each arc's share in its state.
    """

    graph: LogicalGraph
    running: np.ndarray

    def draw(self, count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a path's number and one of its edges."""
        graph, paths, labels = self.graph, [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        going, states = np.arange(count), np.full(count, len(graph.starts) - 2)
        while len(going):
            firsts, ends = graph.starts[states], graph.starts[states + 1]
            marks = self.running[firsts] + 1 - random.random(len(going))
            arcs = np.clip(np.searchsorted(self.running, marks) - 1, firsts, ends - 1)
            paths.append(going)
            labels.append(graph.labels[arcs])
            states = graph.sources[arcs]
            going, states = going[states > 0], states[states > 0]
        edges = np.concatenate(labels) - 1
        return np.concatenate(paths)[edges >= 0], edges[edges >= 0]
