"""The distance of a code: its problems, one or two, and their bounds as one `Distance`.

A Pauli that commutes with the stabilizers is trivial exactly if it also commutes with all the
logical operators, the bare ones in a subsystem code. So those are the observables. For k = 0 the
distance is the least weight of a stabilizer, and the observables are chosen so that only the
identity flips none.

In a CSS code, a Pauli commutes with the stabilizers exactly if its X part and its Z part both do,
and it is trivial exactly if both are. So one part of any logical operator is itself logical, and
is no heavier. The distance is thus the smaller of the distances of two classical problems, the
halves. Its lower bound is the smaller of their lower bounds, and its witness the lighter of their
witnesses. One-qubit Cliffords change no weight, so the same holds for a code that is CSS in another
frame.

A bare logical operator commutes with the whole gauge group. So for the bare distance the gauge
generators are the checks, and the observables are the same. What is left trivial is the stabilizer.

If only some logical operators are chosen, they alone are the observables. A Pauli that flips one
has a part that does, so the halves still give the distance, though one of them may have no
solution.

The counts of the halves do not simply add, since a lightest logical may mix X and Z; see
`_count_both`. Every witness is checked once more against the code itself before it is returned.
"""

import contextlib
from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np

from qenum.codes import linalg, pauli
from qenum.codes.code import Code
from qenum.codes.css_frame import find_css_frame, into_frame
from qenum.codes.group import Group
from qenum.codes.sparse import SparseRows
from qenum.distances.bounds import Bounds, Problem
from qenum.distances.exact import listing
from qenum.distances.result import Distance
from qenum.distances.scheduler import EXACT, Goal
from qenum.distances.solver import ENDLESS, Patience, solve, with_light_checks
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.errors import CodeError, Contradiction
from qenum.runtime.tasks import Resources

Halves = tuple[Bounds | None, Bounds | None]
# A goal is tried on the given checks for these estimated seconds, before lighter ones are sought.
_AS_GIVEN_SECONDS = 0.007


def _complement(group: Group) -> Group:
    """Observables under which every non-identity word counts, as it does when k = 0.

    With the group they span everything, and only the identity pairs to zero with everything.
    """
    return group.units(group.free_columns())


def _given(code: Code) -> Group:
    group = code.stabilizer
    return group if code.given_rows == group.rows else group.spanned_by(code.given_rows)


def _whole(code: Code, chosen: Group | None, bare: bool) -> Bounds:
    if code.k == 0:
        return Bounds(Problem(code.trivial, _complement(code.trivial)), code.stabilizer.rows)
    logicals = code.trivial.commutant(modulo=code.stabilizer)
    checks, trivial = _given(code), code.trivial
    if bare and code.gauge:
        checks, trivial = code.gauge, code.stabilizer
    return Bounds(Problem(checks, chosen or logicals, parts=(trivial, logicals)), logicals.rows)


def whole_problem(search: "CodeSearch") -> Problem:
    return _whole(search.code, search.chosen, search.bare).problem


def _halves(checks: Group, gauge: Group | None, k: int, chosen: Group | None, bare: bool) -> Halves:
    """The X-type and the Z-type problem, as classical codes."""
    own = [checks.half(axis) for axis in (0, 1)]
    trivial = [gauge.half(axis) for axis in (0, 1)] if gauge else own

    def half(problem: Problem, words: Group) -> Bounds | None:
        """With the trivial words, these span all the undetectable ones."""
        return Bounds(problem, words.rows) if any(map(problem.solved_by, words.rows)) else None

    if k == 0:
        x, z = (half(Problem(trivial[1 - a], _complement(trivial[1 - a])), own[a]) for a in (0, 1))
        return x, z
    logicals = [trivial[1 - axis].commutant(modulo=own[axis]) for axis in (0, 1)]
    tested, unflipped = (trivial, own) if bare else (own, trivial)
    if chosen:
        x, z = (half(Problem(tested[1 - a], chosen.half(1 - a)), logicals[a]) for a in (0, 1))
        return x, z
    problems = [
        Problem(tested[1 - a], logicals[1 - a], parts=(unflipped[a], logicals[a])) for a in (0, 1)
    ]
    x, z = (Bounds(problem, words.rows) for problem, words in zip(problems, logicals))
    if all(_row_set(first) == _row_set(second) for first, second in (own, trivial)):
        return x, x
    # Rows that were mixed may still span the same. A look at one spares most codes the elimination.
    first, second = trivial
    may_be = not isinstance(first.rows, SparseRows) and all(
        rows.commutes_with(row) for row in first.rows[:1] for rows in (own[0], logicals[0])
    )
    if may_be and first.rank() == second.rank() and all(map(second.holds, first.rows)):
        x = z = min(x, z, key=lambda each: sum(each.problem.checks.weights()))
    return x, z


def _row_set(group: Group) -> set:
    return set(group.rows.supports if isinstance(group.rows, SparseRows) else group.rows)


class CodeSearch:
    """One search for a code's distance. `result` is valid at any moment.

    Attributes:
        chosen: The logical operators of which a witness must flip one, if not all count.
        bare: Whether a witness must commute with the whole gauge group.
    """

    chosen: Group | None = None
    bare = False

    def __init__(self, code: Code, chosen: Group | None = None, bare: bool = False):
        if code.k == 0 and not code.stabilizer.rows:
            raise CodeError(
                "This gauge group leaves no logical qubit and no stabilizer: no distance."
            )
        self.code, self.chosen, self.bare = code, chosen, bare
        self.whole: Bounds | None = None
        self.halves: Halves = None, None
        if code.is_css:
            self.halves = _halves(_given(code), code.gauge, code.k, chosen, bare)
        else:
            self.whole = _whole(code, chosen, bare)
        # `verified` needs this elimination, and runs when the time is up.
        _trivial(code).rank()

    @cached_property
    def frame(self) -> np.ndarray:
        return np.tile(np.eye(2, dtype=int), (self.code.n, 1, 1))

    @property
    def problems(self) -> list[Bounds]:
        halves = list(dict.fromkeys(half for half in self.halves if half))
        return halves or ([self.whole] if self.whole else [])

    def run(
        self,
        seed: int,
        resources: Resources,
        patience: Patience = ENDLESS,
        counting: bool = True,
        goal: Goal = EXACT,
    ) -> Distance:
        problems = self.problems
        if not patience.banned and all(listing.is_tiny(each.problem) for each in problems):
            for bounds in problems:
                listing.solve_by_listing(bounds)
        elif goal.grace or not self.decides(goal):
            with contextlib.suppress(OutOfTime), resources.enforced():
                self._work(seed, resources, patience, counting, goal)
        for bounds in () if goal.counts else self.problems:
            bounds.count = None
        return self.result()

    def decides(self, goal: Goal) -> bool:
        lowers, uppers = zip(*((each.lower, each.upper) for each in self.problems))
        return goal.is_decided(min(lowers), min(uppers))

    def _work(
        self, seed: int, resources: Resources, patience: Patience, counting: bool, goal: Goal
    ) -> None:
        code = self.code
        if self.whole and (frame := find_css_frame(code.trivial)) is not None:
            self.frame = frame
            gauge, chosen = (g and into_frame(g, frame) for g in (code.gauge, self.chosen))
            self.halves = _halves(into_frame(_given(code), frame), gauge, code.k, chosen, self.bare)
        if not goal.counts and patience is ENDLESS:
            # Most candidates of a search come with light checks, and are decided in moments.
            brief = Patience(seconds=_AS_GIVEN_SECONDS, known=code.n, effort=_AS_GIVEN_SECONDS)
            solve(self.problems, seed, resources, brief, False, goal)
            if self.decides(goal):
                return
        for bounds in self.problems:
            bounds.problem = with_light_checks(bounds.problem)
        solve(self.problems, seed, resources, patience, counting, goal)

    def _side(self, bounds: Bounds, axis: int | None) -> Distance:
        lower, proved_by = bounds.proof
        upper, row, found_by = bounds.best
        code, letters = self.code, bounds.problem.checks.letters_of(row)
        qubits, chosen = code.qubits if code.coordinates else (), self.chosen
        if axis is not None:
            units = (self.frame[:, axis] @ [1, code.q]).tolist()
            letters = {site: digit * units[site] for site, digit in letters.items()}
        method = (
            proved_by
            if lower == upper
            else f"{proved_by if lower > 1 else 'the trivial bound'} (lower), {found_by} (upper)"
        )
        return Distance(
            lower,
            upper,
            method,
            bounds.count if lower == upper else None,
            n=code.n,
            q=code.q,
            letters=pauli.shown_letters(code.stabilizer.field, letters),
            polynomial=code.polynomial,
            qubits=code.circuit_qubits,
            coordinates={
                q: code.coordinates[q]
                for s in letters
                if qubits and (q := qubits[s]) in code.coordinates
            },
            observables=tuple(pauli.describe(chosen, r) for r in chosen.rows) if chosen else None,
            bare=self.bare,
        )

    def result(self) -> Distance:
        halves = self.halves
        x, z = (self._side(half, axis) if half else None for axis, half in enumerate(halves))
        sides = [side for side in (x, z) if side]
        if not sides and self.whole:
            return verified(self._side(self.whole, None), self.code, self.chosen)
        for side in sides:
            verified(side, self.code, self.chosen)
        lightest = min(sides, key=lambda side: (side.upper, side.lower))
        weakest = min(sides, key=lambda side: (side.lower, side.upper))
        result = replace(lightest, lower=weakest.lower, method=weakest.method, count=None)
        if result.exact and not self.chosen:
            result = replace(result, count=_count_both(halves, result.upper))
        return replace(result, x=x, z=z) if self.code.is_css else result


def _count_both(halves: Halves, distance: int) -> int | None:
    """The number of logicals of weight `distance`, if the halves have listed theirs.

    One part of such a logical is logical, and so already fills its whole support. The other part is
    any word of the other type that has zero syndrome and lies within that support. There are
    p^(digits - rank) of those, for the digits and the rank of the checks on these sites. A logical
    whose parts are both logical, on one support, is met from both halves and is taken off once.
    """
    total, supports = 0, []
    for half, other in (halves, halves[::-1]):
        if half is None or half.lower > distance:
            continue
        if half.lightest is None or half.count is None:
            return None
        if other is None:
            return half.count
        checks = other.problem.checks
        columns, depth, p = checks.transposed(), checks.depth, checks.p
        supports.append(Counter(tuple(checks.letters_of(row)) for row in half.lightest))
        for sites, count in supports[-1].items():
            own = sites if depth == 1 else checks.columns_at(sites)
            rank = len(linalg.Echelon(checks.field, [columns[column] for column in own]))
            total += count * p ** (len(own) - rank)
    if len(supports) == 2:
        total -= sum(count * supports[1][sites] for sites, count in supports[0].items())
    return total


def _trivial(code: Code) -> Group:
    """The group that a witness must lie outside, or for k = 0 inside."""
    return code.trivial if code.k else code.stabilizer


def verified(distance: Distance, code: Code, chosen: Group | None = None) -> Distance:
    """Check the witness against the code itself, apart from the problem that it solved."""
    group = code.trivial if distance.bare else code.stabilizer
    row = pauli.row_of_shown(group, distance.letters)
    commutes, inside = group.commutes_with(row), _trivial(code).holds(row)
    if not commutes or inside == (code.k > 0) or group.weight(row) != distance.upper:
        raise Contradiction(f"The witness from {distance.method} is not a logical operator.")
    if chosen and chosen.commutes_with(row):
        raise Contradiction(f"The witness from {distance.method} flips no chosen operator.")
    return distance
