"""Every witness of a distance, each once.

A minimum-weight logical of a CSS code has an X part or a Z part that is logical too, and so fills
its whole support. The supports are thus those of the halves' solutions. On each, every word with
zero syndrome and a tag is a witness, as none is lighter. One-qubit Cliffords change no support, so
the frame in which the halves were found does not matter.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qenum.codes import linalg
from qenum.codes.field import Field
from qenum.distances.bounds import Problem
from qenum.distances.code_distance import CodeSearch, whole_problem
from qenum.distances.exact.solutions import solutions_of
from qenum.distances.fault_problem import is_logical
from qenum.distances.reductions.outcomes import ExclusiveSearch
from qenum.distances.result import Distance
from qenum.distances.scheduler import INFINITE
from qenum.error_models.faults import Faults
from qenum.runtime.errors import Contradiction, TooCostlyError
from qenum.runtime.tasks import Resources


def of_code(search: CodeSearch, found: Distance, resources: Resources) -> Iterator[Any]:
    """`found` is the search's result."""
    _require_exact(found.lower, found.upper)
    supports: set[tuple[int, ...]] = set()
    for bounds in search.problems:
        checks = bounds.problem.checks
        if bounds.lightest and bounds.upper == found.upper:
            supports.update(tuple(sorted(checks.letters_of(row))) for row in bounds.lightest)
        else:
            sites = solutions_of(bounds, found.upper, resources) // (checks.alphabet - 1)
            supports.update(map(tuple, sites.tolist()))
    code = search.code
    problem = search.problems[0].problem if code.classical else whole_problem(code, search.chosen)
    return (
        replace(found, letters=tuple(problem.checks.letters_of(row).items())).witness
        for row in _solutions_on(sorted(supports), problem, found.count)
    )


def _solutions_on(
    supports: Sequence[tuple[int, ...]], problem: Problem, count: int | None
) -> Iterator[int]:
    checks, tags, met = problem.checks, problem.tags, 0
    field, arity = checks.field, checks.arity
    place = {site: index for index, site in enumerate({site for own in supports for site in own})}
    units = checks.spanned_by(
        1 << (site * arity + digit) * field.bits for site in place for digit in range(arity)
    )
    syndromes, tagged = units.pairings(checks.rows), units.pairings(tags.rows)
    # A word is followed by its tag, so that one addition gives both.
    shift = len(tags.rows) * field.bits
    for sites in supports:
        columns = [place[site] * arity + digit for site in sites for digit in range(arity)]
        own = [units.rows[column] << shift | tagged[column] for column in columns]
        relations = linalg.relations(field, [syndromes[column] for column in columns])
        for word in _span(field, [linalg.combine(field, own, each) for each in relations]):
            if word & (1 << shift) - 1:
                met += 1
                if checks.weight(word >> shift) != len(sites):
                    raise Contradiction("A logical is lighter than the distance that was proved.")
                yield word >> shift
    if count not in (None, met):
        raise Contradiction("The logicals that were listed contradict their count.")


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
