"""Every witness of a distance, each once.

A minimum-weight logical of a CSS code has an X part or a Z part that is logical too, and so fills
its whole support. The supports are thus those of the halves' solutions. On each, every undetectable
word that flips an observable is a witness, as none is lighter. One-qubit Cliffords change no
support, so the frame in which the halves were found does not matter.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from qenum.codes import linalg
from qenum.codes.field import Field
from qenum.codes.pauli import shown_letters
from qenum.distances.bounds import Bounds, Problem
from qenum.distances.code_distance import CodeSearch, whole_problem
from qenum.distances.counting import graph_sets
from qenum.distances.exact.solutions import solutions_of
from qenum.distances.fault_problem import is_graphlike, is_logical
from qenum.distances.reductions.outcomes import ExclusiveSearch
from qenum.distances.result import Distance
from qenum.distances.scheduler import INFINITE
from qenum.error_models.faults import Faults
from qenum.runtime.errors import Contradiction, TooCostlyError
from qenum.runtime.tasks import Resources


def of_code(search: CodeSearch, found: Distance, resources: Resources) -> Iterator[Any]:
    """`found` is the search's result."""
    _require_exact(found.lower, found.upper)
    supports = [_supports(bounds, found.upper, resources) for bounds in search.problems]
    code = search.code
    problem = search.problems[0].problem if code.classical else whole_problem(search)
    solutions = _Solutions(problem)
    # A support that both halves have is taken from the first.
    earlier = _Solutions(search.problems[0].problem)
    later = (sites for own in supports[1:] for sites in own if not any(earlier.on(sites)))

    def witnesses() -> Iterator[Any]:
        count = 0
        for row in chain.from_iterable(map(solutions.on, chain(supports[0], later))):
            letters, count = problem.checks.letters_of(row), count + 1
            if len(letters) != found.upper:
                raise Contradiction("A logical is lighter than the distance that was proved.")
            yield replace(found, letters=shown_letters(code.stabilizer.field, letters)).witness
        if found.count not in (None, count):
            raise Contradiction("The logicals that were listed contradict their count.")

    return witnesses()


def _supports(bounds: Bounds, weight: int, resources: Resources) -> Iterable[Sequence[int]]:
    """Those of the solutions of this weight, each once. A graph's may be too many to hold."""
    checks = bounds.problem.checks
    if bounds.lower > weight:
        return ()
    if bounds.lightest:
        return sorted({tuple(sorted(checks.letters_of(row))) for row in bounds.lightest})
    if checks.alphabet == 2 and bounds.exact:
        columns = bounds.problem.given_columns
        if is_graphlike(edges := list(zip(columns.checks_of, columns.observables))):
            return graph_sets(edges, weight)
    sites = solutions_of(bounds, weight, resources) // (checks.alphabet - 1)
    return dict.fromkeys(map(tuple, sites.tolist()))


class _Solutions:
    """Those of a problem that lie within a given support."""

    def __init__(self, problem: Problem):
        self._checks = checks = problem.checks
        self._syndromes, self._observables = checks.transposed(), problem.observables.transposed()
        self._shift = len(problem.observables.rows) * checks.field.bits

    def on(self, sites: Sequence[int]) -> Iterator[int]:
        checks, shift = self._checks, self._shift
        field, columns = checks.field, checks.columns_at(sites)
        # A word's twist has its pairings as dot products. Its mask is added along with it.
        own = [checks.twist(1 << c * field.bits) << shift | self._observables[c] for c in columns]
        relations = linalg.relations(field, [self._syndromes[column] for column in columns])
        words = _span(field, [linalg.combine(field, own, each) for each in relations])
        return (word >> shift for word in words if word & (1 << shift) - 1)


def _span(field: Field, rows: list[int]) -> Iterator[int]:
    """In a Gray code: step t adds the row whose index is the power of q that divides t."""
    word = 0
    for step in range(1, field.q ** len(rows)):
        index = next(index for index in range(len(rows)) if step % field.q ** (index + 1))
        yield (word := field.add(word, rows[index]))


def of_faults(faults: Faults, seed: int, resources: Resources) -> Iterator[Any]:
    search = ExclusiveSearch(faults.distinct, faults.homes)
    search.run(seed, resources, counting=np.inf)
    if search.upper == INFINITE:
        raise search.without_witness()
    _require_exact(search.lower, search.upper)
    if (sets := search.every_witness()) is None:
        raise TooCostlyError(
            f"The fault distance is {search.upper}, but its witnesses are too many to find within "
            "the limits. Raise ‹time_limit›, or use fewer rounds."
        )

    def described(witness: list[Any]) -> Any:
        if not is_logical(witness):
            raise Contradiction("The faults that were listed are no witness.")
        return faults.describe(witness, locating=False)[0]

    return map(described, sets)


def _require_exact(lower: int, upper: int) -> None:
    if lower < upper:
        raise TooCostlyError(
            f"The distance is from {lower} to {upper}, and must be proved before its witnesses can "
            "be listed. Raise ‹time_limit›."
        )
