"""Find permutations of the columns that keep a problem, or that turn it into another.

Nodes are singled out one after another, and the colours refined, until no two nodes share a colour.
Another sequence of choices that leads to the same colours proposes a permutation. From the last
choice back to the first, each alternative is tried unless the permutations so far reach it, so with
enough effort they generate the whole group.

The search itself needs no proof. A permutation is returned only once `equivalence.py` has verified
it, and one that is missed costs only time.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from qenum.runtime import costs
from qenum.runtime.deadline import check_time
from qenum.search.columns import Columns, Indices
from qenum.search.effort import Effort
from qenum.search.equivalence import Structure
from qenum.search.orbits import orbit_labels
from qenum.search.refinement import Colouring, Graph

_EFFORT = 0.5
# The graph lacks the observables. An alternative is given up once they refuse this many maps.
_PATIENCE = 32


def automorphisms(
    columns: Columns, trivial: Sequence[Indices] = (), effort: float = _EFFORT
) -> list[np.ndarray]:
    """Generators of the group, or of a subgroup. Each sends column c to `generator[c]`.

    Args:
        trivial: Words that guide the search if the checks have more symmetry than the observables.
        effort: Estimated seconds, after which the generators found so far are returned.
    """
    if len(columns) < 2:
        return []
    allowance = Effort(effort)
    structure = Structure(columns, allowance)
    # The words come second, since a list of them that is cut short would hide the symmetry.
    search = SymmetrySearch(Graph(structure, (), allowance), allowance)
    found = search.generators(persist=not trivial)
    if search.gave_up and trivial:
        guided = SymmetrySearch(Graph(structure, trivial, allowance), allowance)
        found += guided.generators(persist=True)
    found += _swaps_of_twins(search.graph, found, allowance)
    return list({each.tobytes(): each for each in found}.values())


def isomorphism(first: Columns, second: Columns, effort: float = _EFFORT) -> np.ndarray | None:
    """For each column of `first`, the column of `second` that plays its part, or None."""
    return search_of(first, effort).isomorphism(second) if len(first) else None


def search_of(columns: Columns, effort: float) -> "SymmetrySearch":
    """One whose `generators` and `isomorphism` share their first choices, and the effort."""
    allowance = Effort(effort)
    return SymmetrySearch(Graph(Structure(columns, allowance), (), allowance), allowance)


class SymmetrySearch:
    def __init__(self, graph: Graph, effort: Effort):
        self.graph, self._effort = graph, effort
        self.gave_up, self._with_balls = False, graph.affords_balls()
        self._step_seconds = costs.SYMMETRY_STEP + costs.SYMMETRY_NODE * graph.size
        # The first sequence of choices: its colourings, and the colour chosen in all but the last.
        self._path: list[Colouring] = []
        self._chosen: list[np.uint64] = []

    @cached_property
    def _root(self) -> Colouring | None:
        return self.graph.root(self._with_balls)

    def isomorphism(self, columns: Columns) -> np.ndarray | None:
        own, other = self.graph.structure, Structure(columns, self._effort)
        if own.n != other.n or len(own.rows) != len(other.rows):
            return None
        maps = self.maps_onto(Graph(other, (), self._effort))
        return next((each for _, each in maps if each is not None), None)

    def maps_onto(self, target: Graph) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
        """As `maps`, from the start."""
        ours, theirs = self._root, target.root(self._with_balls)
        is_alike = ours and theirs and ours.trace == theirs.trace and self.graph.size == target.size
        if theirs and is_alike and self._descended:
            yield from self.maps(target, theirs, 0)

    @cached_property
    def _descended(self) -> bool:
        """Make the first sequence of choices, and say whether the effort sufficed."""
        colouring = self._root
        while colouring and self._effort.spend(self._step_seconds):
            check_time()
            self._path.append(colouring)
            if (colour := colouring.commonest()) is None:
                return True
            self._chosen.append(colour)
            colouring = self.graph.singled_out(colouring, colouring.cell(colour)[0])
        return False

    def maps(
        self, target: Graph, start: Colouring, depth: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
        """Each map of the nodes that extends `start`, with that of the columns if it passes."""
        # A stack, since a large group can be deeper than Python's limit on recursion.
        stack = [iter([start])]
        while stack and self._effort.spend(self._step_seconds):
            check_time()
            level = depth + len(stack) - 1
            if (colouring := next(stack[-1], None)) is None:
                stack.pop()
            elif level < len(self._chosen):
                stack.append(self._children(target, colouring, level))
            else:
                nodes = np.empty(target.size, np.int64)
                nodes[np.argsort(self._path[-1].colours)] = np.argsort(colouring.colours)
                permutation = self.graph.columns_under(nodes, target)
                passes = self.graph.structure.maps_onto(target.structure, permutation)
                yield nodes, permutation if passes else None

    def _children(self, target: Graph, parent: Colouring, level: int) -> Iterator[Colouring]:
        for node in parent.cell(self._chosen[level]):
            if child := target.singled_out(parent, node, self._path[level + 1]):
                yield child
            elif self._effort.left < 0:
                return

    def generators(self, persist: bool) -> list[np.ndarray]:
        """Unless told to persist, stop at the first alternative that is given up."""
        graph = self.graph
        found: list[np.ndarray] = []
        if not self._descended:
            return found
        labels = np.arange(graph.size)
        for level in reversed(range(len(self._chosen))):
            cell = self._path[level].cell(self._chosen[level])
            tried, settled = cell[:1], {int(labels[cell[0]])}
            for node in cell:
                if labels[node] in settled:
                    continue
                if self._effort.left < 0 or (self.gave_up and not persist):
                    return found
                if maps := self._map_to(node, level):
                    found.append(maps[1])
                    labels = orbit_labels([labels, maps[0]], graph.size)
                    self._effort.spend(3 * self._step_seconds)
                    settled = set(labels[tried].tolist())
                else:
                    tried.append(node)
                    settled.add(int(labels[node]))
        return found

    def _map_to(self, node: int, level: int) -> tuple[np.ndarray, np.ndarray] | None:
        """A symmetry that keeps the choices before `level`, and makes `node` the next."""
        start = self.graph.singled_out(self._path[level], node, self._path[level + 1])
        maps = self.maps(self.graph, start, level + 1) if start else ()
        for count, (nodes, permutation) in enumerate(maps, 1):
            if permutation is not None:
                return nodes, permutation
            if count == _PATIENCE:
                self.gave_up = True
                break
        return None


def _swaps_of_twins(graph: Graph, found: list[np.ndarray], effort: Effort) -> list[np.ndarray]:
    """A swap and a cycle of the equal columns of one node in each orbit."""
    structure, swaps = graph.structure, []
    classes = [twins for twins in graph.twins if len(twins) > 1]
    labels = orbit_labels(found, structure.n) if classes else np.arange(0)
    for twins in {int(labels[twins].min()): twins for twins in classes}.values():
        for moved in [twins[:2], twins] if len(twins) > 2 else [twins]:
            permutation = np.arange(structure.n)
            permutation[moved] = np.roll(moved, 1)
            if effort.left >= 0 and structure.maps_onto(structure, permutation):
                swaps.append(permutation)
    return swaps
