"""Logicals of any model, found by a random search and merged into a graph.

A basis of the undetectable sets gives the seeds. Annealing with the light trivial sets makes them
light, and sums of two light ones, or their images under the symmetries, reach other logicals. These
*cores* then roam at a temperature that gives longer logicals about their share of the failures.

Each logical is written with its edges in one fixed order. Two that reach the same partial syndrome
at the same point of that order can swap their ends, so the graph holds many more than were found.
"""

import numpy as np

from qenum.codes import linalg
from qenum.codes.sparse import packed, support_of
from qenum.rates.sampling.edges import Edges
from qenum.rates.sampling.graph import Arcs, LogicalGraph
from qenum.rates.sampling.kernels import roam
from qenum.rates.sampling.sets import Sets, picked
from qenum.runtime.deadline import check_time, in_time
from qenum.runtime.tasks import Resources, Task, ranges, run_tasks, task_count
from qenum.search.columns import Columns
from qenum.search.short_trivial import short_trivial
from qenum.search.symmetry import automorphisms

# The basis holds a bit for each pair of edges.
_MOST_EDGES = 100_000
# For each edge of the model: the short trivial sets, the edges of all cores, and those of all that
# roam. Beyond the last figure, the edges of a larger model do not count.
_SHORT_SETS, _CORE_EDGES, _ROAMING_EDGES, _COUNTED_EDGES = 32, 40, 1200, 4000
# Every failure costs a pass over the graph. A large model gets more arcs, in proportion.
_MOST_ARCS, _ARCS_PER_EDGE = 200_000, 40
_GENERATIONS, _SYMMETRIES = 6, 256
# Temperatures are in units of the usual edge's cost. Steps are for each edge of a word, but those
# that add a core are for the whole word.
_MIXING, _ANNEALING, _ROAMING = 1.0, 0.3, 0.36
_MIXING_STEPS, _ANNEALING_STEPS, _ROAMING_STEPS, _SNAPSHOTS = 40, 30, 8, 8
# At a probability of 1/2 an edge would cost nothing, and no word would stay short.
_LEAST_COST = 0.1
# Measured: one step.
_SECONDS_PER_STEP = 2e-8

_Moves = tuple[np.ndarray, ...]


def found_logicals(
    edges: Edges, odds: np.ndarray, random: np.random.Generator, resources: Resources
) -> LogicalGraph | None:
    """None if there is no logical, or the model is too large."""
    if len(edges) > _MOST_EDGES:
        return None
    search = _Search(edges, odds, random, resources)
    words = search.logicals()
    if not len(words):
        return None
    graph = _merged(edges, Sets.of_rows(words), search.syndromes)
    return graph.pruned(np.sqrt(odds), max(_MOST_ARCS, _ARCS_PER_EDGE * len(edges)))


class _Search:
    """A *word* is a row of edges, filled up with -1. Tables by edge end with an entry for that."""

    def __init__(
        self, edges: Edges, odds: np.ndarray, random: np.random.Generator, resources: Resources
    ):
        self._edges, self._random, self._resources = edges, random, resources.quiet()
        costs = np.log((1 + odds) / (2 * np.sqrt(odds))) + _LEAST_COST
        self._costs = np.append(costs / np.median(costs), 0)
        masks = tuple(mask for _, mask in edges.symptoms)
        self._marks = self._hashes(Sets.of(list(map(support_of, masks))))
        self._names = np.append(random.integers(2**63, size=len(edges)), 0)
        self.syndromes = self._hashes(edges.detectors) ^ self._marks
        self._columns = Columns(tuple(edges.detectors.inverse(edges.num_detectors).tuples()), masks)
        self._effort = min(len(edges), _COUNTED_EDGES)

    def _hashes(self, sets: Sets) -> np.ndarray:
        keys = self._random.integers(2**63, size=sets.items.max(initial=0) + 1)
        found = np.zeros(sets.number + 1, np.int64)
        np.bitwise_xor.at(found, sets.owners, keys[sets.items])
        return found

    def logicals(self) -> np.ndarray:
        basis = self._basis()
        is_logical = np.bitwise_xor.reduce(self._marks[basis], axis=1) != 0
        if not is_logical.any():
            return basis[is_logical]
        local = self._trivial_moves(basis[~is_logical], basis[is_logical])
        seeds = basis[is_logical]
        seeds = np.resize(seeds, (max(len(seeds), self._count(seeds, _CORE_EDGES)), seeds.shape[1]))
        cores = self._annealed(seeds, local, 3 * _ANNEALING_STEPS)
        maps = self._symmetries()
        for _ in range(_GENERATIONS):
            count = self._count(cores, _CORE_EDGES)
            partners = self._moves(Sets.of_rows(self._parents(cores, count, maps)))
            heat = np.full(_MIXING_STEPS, _MIXING)
            children = self._roamed(self._parents(cores, count, maps), partners, heat)
            children = self._annealed(children, local, _ANNEALING_STEPS)
            cores = self._fittest(_stacked(cores, children), count)
        words = self._parents(cores, self._count(cores, _ROAMING_EDGES / _SNAPSHOTS), maps)
        heat, snapshots = np.full(_ROAMING_STEPS * _usual_size(cores), _ROAMING), [cores, words]
        for _ in range(_SNAPSHOTS):
            snapshots.append(words := self._roamed(words, local, heat))
        return self._distinct(_stacked(*snapshots))[0]

    def _count(self, words: np.ndarray, edges_per_edge: float) -> int:
        return 1 + int(edges_per_edge * self._effort / _usual_size(words))

    def _basis(self) -> np.ndarray:
        """In the order of the detectors, each of these is as short in time as can be."""
        symptoms = self._edges.symptoms
        order = np.array(sorted(range(len(symptoms)), key=symptoms.__getitem__))
        found = linalg.short_kernel([packed(symptoms[edge][0]) for edge in order.tolist()])
        sets = Sets.of(list(map(support_of, in_time(found))))
        words = np.full((sets.number, sets.sizes.max(initial=0)), -1, np.int32)
        words[np.arange(words.shape[1]) < sets.sizes[:, None]] = order[sets.items]
        return words

    def _trivial_moves(self, trivial: np.ndarray, logical: np.ndarray) -> _Moves:
        """The short trivial sets, and what is left of the others once those have been used."""
        short = Sets.of(short_trivial(self._columns, _SHORT_SETS * len(self._edges)))
        marks = np.bitwise_xor.reduce(self._marks[logical], axis=1)
        alike = logical[order := np.argsort(marks, kind="stable")]
        sums = np.hstack([alike[1:], alike[:-1]])[np.diff(marks[order]) == 0]
        words = _stacked(trivial, _without_repeats(sums))
        if not len(words):
            return self._moves(short)
        for others in Sets.of([]), Sets.of_rows(words):
            words = self._annealed(words, self._moves(Sets.joined([short, others])), 10)
        words = self._distinct(words)[0]
        is_long = (words >= 0).sum(axis=1) > short.sizes.max(initial=0)
        return self._moves(Sets.joined([short, Sets.of_rows(words[is_long])]))

    def _symmetries(self) -> np.ndarray:
        """Some elements of the group, from a random walk on it."""
        generators, maps = automorphisms(self._columns), [np.arange(len(self._edges))]
        for _ in range(_SYMMETRIES if generators else 0):
            step = generators[self._random.integers(len(generators))]
            maps.append(step[maps[self._random.integers(len(maps))]][maps[-1]])
        return np.pad(np.array(maps, np.int32), ((0, 0), (0, 1)), constant_values=-1)

    def _moves(self, sets: Sets) -> _Moves:
        return *sets, *sets.inverse(len(self._edges))

    def _annealed(self, words: np.ndarray, moves: _Moves, steps: int) -> np.ndarray:
        heat = np.linspace(_ANNEALING, _ANNEALING / 16, steps * _usual_size(words))
        return self._roamed(words, moves, heat)

    def _roamed(self, words: np.ndarray, moves: _Moves, heat: np.ndarray) -> np.ndarray:
        width = max(int((words >= 0).sum(axis=1).max()), 2 * _usual_size(words))
        words = _stacked(words, np.zeros((0, width), np.int32))[:, :width].copy()
        seconds = len(words) * len(heat) * _SECONDS_PER_STEP
        shares = ranges(len(words), max(task_count(seconds, len(words)), int(10 * seconds)))

        def work(_: None, share: tuple[int, int], seed: int, stop: np.ndarray) -> bool:
            places = np.full(len(self._edges), -1, np.int32)
            roam(words[slice(*share)], moves, self._costs, self._marks, heat, seed, places)
            return True

        jobs = zip(shares, self._random.integers(2**62, size=len(shares)).tolist())
        tasks = [Task(work, None, job, seconds / len(shares), True) for job in jobs]
        list(run_tasks(tasks, self._resources))
        return words

    def _distinct(self, words: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """With a hash of each."""
        check_time()
        names = np.bitwise_xor.reduce(self._names[words], axis=1)
        names, firsts = np.unique(names, return_index=True)
        return words[firsts], names

    def _fittest(self, words: np.ndarray, count: int) -> np.ndarray:
        """Each has a fixed share of luck too, or all would soon be forms of the lightest."""
        words, names = self._distinct(words)
        luck = np.log(-np.log((names % 2**40 + 0.5) / 2**40))
        return words[np.argsort(2 * self._costs[words].sum(axis=1) + luck)[:count]]

    def _parents(self, cores: np.ndarray, count: int, maps: np.ndarray) -> np.ndarray:
        costs = self._costs[cores].sum(axis=1)
        words = cores[picked(np.cumsum(np.exp(costs.min() - costs)), count, self._random)]
        return maps[self._random.integers(len(maps), size=(count, 1)), words]


def _usual_size(words: np.ndarray) -> int:
    return round(np.count_nonzero(words >= 0) / len(words))


def _stacked(*parts: np.ndarray) -> np.ndarray:
    width = max(each.shape[1] for each in parts)
    fills = (((0, 0), (0, width - each.shape[1])) for each in parts)
    return np.vstack([np.pad(each, fill, constant_values=-1) for each, fill in zip(parts, fills)])


def _without_repeats(words: np.ndarray) -> np.ndarray:
    """Of rows that hold no edge more than twice."""
    words = np.sort(words, axis=1)
    is_pair = words[:, 1:] == words[:, :-1]
    words[:, 1:][is_pair] = words[:, :-1][is_pair] = -1
    return np.sort(words, axis=1)[:, ::-1]


def _merged(edges: Edges, logicals: Sets, syndromes: np.ndarray) -> LogicalGraph:
    """A state is a partial syndrome, and the least place in the order that the next edge can have.

    That is the first place of the edges that start at one detector, unless one of them was taken.
    """
    from scipy.sparse.csgraph import dijkstra

    # Logicals cross the edges that flip an observable, so the order runs along them from there.
    detectors, first_mask = edges.detectors, next(mask for _, mask in edges.symptoms if mask)
    firsts = np.full(len(edges), edges.num_detectors)
    if near := [d for own, mask in edges.symptoms if mask & first_mask & -first_mask for d in own]:
        # scipy 1.14 takes only indices of 32 bits.
        graph = edges.adjacency.copy()
        graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
        far = dijkstra(graph, indices=np.unique(near), unweighted=True, min_only=True)
        rank = np.argsort(np.argsort(far, kind="stable"))
        np.minimum.at(firsts, detectors.owners, rank[detectors.items])
    order = np.argsort(firsts, kind="stable")
    groups = np.searchsorted(firsts[order], firsts[order])
    starts, places = Sets.of_pairs(
        logicals.number, logicals.owners, np.argsort(order)[logicals.items]
    )
    running = np.bitwise_xor.accumulate(np.append(0, syndromes[order][places]))
    before = running[:-1] ^ np.repeat(running[starts[:-1]], np.diff(starts))
    least = np.maximum(groups[places], np.append(0, places[:-1] + 1))
    least[starts[:-1]] = 0
    sources = least << 42 | before & 2**42 - 1
    targets = np.append(sources[1:], 0)
    targets[starts[1:] - 1] = len(edges) << 42
    check_time()
    names = (sources * 0x9E3779B97F4A7C1 + targets) * 0x14D049BB133111EB + places
    kept = np.unique(names, return_index=True)[1]
    return LogicalGraph.of(Arcs(sources[kept], targets[kept], order[places[kept]]))
