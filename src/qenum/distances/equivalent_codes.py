"""Whether two binary codes are one, up to the order of the sites and the letters at each.

Any permutation of X, Y and Z is a one-qubit Clifford, up to signs. So an equivalence is a
permutation of the columns, one for each letter of each site, that keeps the sites together and maps
one group onto the other.

Take the group's lightest words, then the lightest outside their span, and so on. These *layers* owe
nothing to the generators given, so an equivalence maps each onto its like. It is thus an
isomorphism of the graphs that join each column to its site and its words, and keeps every colour
that refinement gives. The search singles out one column of the first graph and tries each of that
colour in the second, until no two share a colour, so it misses none. It passes over a column only
if a verified automorphism takes one that failed to it. A collision of hashes only merges colours.

That holds for any number of the first layers, though the search is quickest once they span.
A map is accepted once it is seen to take a basis of one group into the other, of the same size.
"""

import contextlib
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from qenum.codes import linalg
from qenum.codes.code import Code
from qenum.codes.group import Group
from qenum.codes.sparsify import sparsify
from qenum.distances.bounds import Bounds, Problem
from qenum.distances.exact.solutions import solutions_of
from qenum.distances.solver import solve, with_light_checks
from qenum.runtime import clock
from qenum.runtime.deadline import OutOfTime, in_time, until
from qenum.runtime.errors import TooCostlyError
from qenum.runtime.tasks import Resources
from qenum.search.columns import Columns, Indices, row_of_columns, words_of
from qenum.search.effort import Effort
from qenum.search.equivalence import Structure
from qenum.search.refinement import Colouring, Graph

# A group of up to this many generators is listed whole, which is quicker than any search.
_LISTED_ROWS = 12
# The first turn of each job lasts at least this long, and each later one this many times longer.
_FIRST_SECONDS, _GROWTH = 0.2, 4


def are_equivalent(first: Code, second: Code, resources: Resources) -> bool:
    """The gauge group of a subsystem code fixes its stabilizer, so only that is compared."""
    groups = [code.trivial.spanned_by(tuple(code.trivial.rows)) for code in (first, second)]
    if len({(group.n, group.arity, group.rank()) for group in groups}) > 1:
        return False
    if first.k != second.k or all(map(groups[0].holds, groups[1].rows)):
        return first.k == second.k
    if first.classical:
        # The codewords serve as well as the checks, and may be far lighter.
        duals = [group.commutant() for group in groups]
        groups = min(groups, duals, key=lambda pair: sum(sparsify(pair[0]).weights()))
    pair, start = (_Layers(groups[0]), _Layers(groups[1])), clock.now()
    if not _alike(pair, 1, resources):
        return False
    # Heavy layers may be far too large, and the light ones enough. So the two jobs take turns.
    seconds = _FIRST_SECONDS + _GROWTH * (clock.now() - start)
    while not all(each.is_whole for each in pair):
        with contextlib.suppress(OutOfTime, TooCostlyError), _turn(resources, seconds) as turn:
            if not _alike(pair, first.n, turn):
                return False
            break
        with contextlib.suppress(OutOfTime), _turn(resources, seconds):
            return _has_map(pair)
        resources.check_time()
        seconds *= _GROWTH
    return _has_map(pair)


@contextlib.contextmanager
def _turn(resources: Resources, seconds: float) -> Iterator[Resources]:
    with until((own := resources.until(clock.now() + seconds)).deadline):
        yield own


class _Layers:
    """Each of `found` has a row of columns for each word."""

    def __init__(self, group: Group):
        self.group, self.found, self._spanned = group, list[np.ndarray](), list[int]()

    @property
    def is_whole(self) -> bool:
        return len(self._spanned) == self.group.rank()

    def add(self, resources: Resources) -> None:
        """A small group gives all its words of the next weight."""
        group, rank = self.group, self.group.rank()
        lower = self.found[-1].shape[1] + 1 if self.found else 1
        layer = self._listed(lower) if rank <= _LISTED_ROWS else self._searched(lower, resources)
        rows = (row_of_columns(group, word) for word in map(np.ndarray.tolist, layer))
        missing = rank - len(self._spanned)
        self._spanned += linalg.independent(group.field, rows, self._spanned, missing)
        self.found.append(layer)

    @cached_property
    def _elements(self) -> tuple[np.ndarray, np.ndarray]:
        return (letters := self.group.elements()), np.count_nonzero(letters, axis=1)

    def _listed(self, lower: int) -> np.ndarray:
        letters, weights = self._elements
        rows, sites = np.nonzero(words := letters[weights == weights[weights >= lower].min()])
        return (sites * (self.group.alphabet - 1) + words[rows, sites] - 1).reshape(len(words), -1)

    @cached_property
    def _light(self) -> tuple[Group, Group]:
        """Light generators, and checks. Those that commute with the group are checks of it too."""
        light = sparsify(self.group)
        central = [row for row, clash in zip(light.rows, light.pairings(light.rows)) if not clash]
        return light, light.spanned_by([*central, *light.commutant(modulo=central).rows])

    def _searched(self, lower: int, resources: Resources) -> np.ndarray:
        light, checks = self._light
        observables = light.spanned_by(self._spanned).commutant(modulo=checks.rows)
        bounds = Bounds(with_light_checks(Problem(checks, observables)), light.rows)
        bounds.prove(lower, "the layer before")
        if not bounds.exact:
            solve([bounds], 0, resources, counting=False)
        if not bounds.exact:
            raise OutOfTime
        return solutions_of(bounds, bounds.upper, resources)


def _alike(pair: tuple[_Layers, _Layers], count: int, resources: Resources) -> bool:
    """Whether the first layers have the same sizes, and end together."""
    for index in range(count):
        for each in pair:
            if len(each.found) == index and not each.is_whole:
                each.add(resources)
        ours, theirs = ([layer.shape for layer in each.found[index : index + 1]] for each in pair)
        if ours != theirs or not ours:
            return ours == theirs
    return True


def _has_map(pair: tuple[_Layers, _Layers]) -> bool:
    count = min(len(each.found) for each in pair)
    source, target = (_Side(each.group, each.found[:count]) for each in pair)
    with_balls = source.graph.affords_balls()
    start, end = source.graph.root(with_balls), target.graph.root(with_balls)
    assert start and end
    return start.trace == end.trace and _extends(source, start, target, end)


class _Side:
    """A group, and the graph of its layers."""

    def __init__(self, group: Group, layers: list[np.ndarray]):
        words = [tuple(word) for layer in layers for word in in_time(layer.tolist())]
        self.group, self.letters, effort = group, group.alphabet - 1, Effort(math.inf)
        size = group.n * self.letters
        sites = tuple(map(tuple, np.arange(size).reshape(group.n, -1).tolist()))
        # With a mask of its own, each column is a node of its own.
        self.graph = Graph(Structure(Columns(sites, tuple(range(size))), effort), words, effort)

    @cached_property
    def _basis(self) -> list[Indices]:
        return words_of(self.group)

    def maps_onto(self, other: "_Side", columns: np.ndarray) -> bool:
        sites, to = columns.reshape(self.group.n, -1) // self.letters, columns.tolist()
        moved = (row_of_columns(self.group, map(to.__getitem__, word)) for word in self._basis)
        return bool((sites == sites[:, :1]).all()) and all(map(other.group.holds, in_time(moved)))


def _extends(source: _Side, start: Colouring, target: _Side, end: Colouring) -> bool:
    """Whether some equivalence takes the colours of `start` to those of `end`."""
    # A stack, since a large group can be deeper than Python's limit on recursion.
    stack = [iter([(start, end)])]
    while stack:
        if (pair := next(stack[-1], None)) is None:
            stack.pop()
        elif (colour := pair[0].commonest()) is not None:
            stack.append(_choices(source, pair[0], target, pair[1], colour))
        else:
            columns = np.argsort(pair[1].colours)[np.argsort(np.argsort(pair[0].colours))]
            if (end.colours[columns] == start.colours).all() and source.maps_onto(target, columns):
                return True
    return False


def _choices(
    source: _Side, ours: Colouring, target: _Side, theirs: Colouring, colour: np.uint64
) -> Iterator[tuple[Colouring, Colouring]]:
    """The next is asked for only if the last led to no equivalence."""
    child, failed = source.graph.singled_out(ours, ours.cell(colour)[0]), list[Colouring]()
    assert child
    for node in theirs.cell(colour):
        other = target.graph.singled_out(theirs, node, child)
        if other and not any(_extends(target, each, target, other) for each in failed):
            yield child, other
            failed.append(other)
