"""`OperatorPlan`: the enumerators of dense operators, from their matrices or their codewords."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qenum.algebra import dense
from qenum.algebra.balls import Ball
from qenum.algebra.checks import Check
from qenum.algebra.codewords import Codewords, Sweep, inner_count
from qenum.algebra.dense_checks import check_mean_weights, check_transform
from qenum.algebra.pair import Enumerators, closed_sides
from qenum.algebra.pair_weights import pair_tensors, stand_in
from qenum.algebra.weights import Weighting
from qenum.enumeration.pieces import Query
from qenum.enumeration.plan import Plan
from qenum.enumeration.route import Route, run_routes
from qenum.enumeration.sums import BYTES_PER_TERM, count_monomials
from qenum.runtime import costs, machine
from qenum.runtime.errors import CodeError, TooCostlyError
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources, Task, ranges, saved_as, task_count

# B is summed apart from A, which checks both, if that takes no longer than this.
_CHECKING_SECONDS = 2
# Coefficients go as the square of an operator's entries, and must leave room for sums and bounds.
_MAX_DECADES = 135
_OTHER_WAY = "Use fewer open legs or variables, or build it as a Network of small legos"

Operator = np.ndarray | Codewords


@saved_as("codeword_sums")
def _sums(sweep: Sweep, start: int, end: int, stop: np.ndarray) -> np.ndarray:
    return sweep.sums(start, end, stop).view(np.int64)


def _check_range(operator: Operator) -> None:
    array, power = (operator.rows, 2) if isinstance(operator, Codewords) else (operator, 1)
    size = 1 if array.dtype == object else abs(array).max() or 1
    if power * abs(math.log10(size)) > _MAX_DECADES:
        raise CodeError(
            f"With entries of size {size:.1g}, the enumerators pass the range of floats. Divide "
            "the state or operator by its largest entry, or give it in sympy numbers."
        )


def _monomial_count(weighting: Weighting) -> float:
    return count_monomials(weighting.classes, len(weighting.variables))


class CodewordSums(Route):
    """A or B by a `Sweep`, whose slices are the tasks."""

    method = "codewords"

    def __init__(
        self, operators: list[Codewords], side: int, weighting: Weighting, legs: tuple[int, ...]
    ):
        self.operators, self.question = operators, (side, weighting, legs)
        q, n, inner = weighting.basis.q, weighting.n, inner_count(weighting, len(legs))
        counts = [len(each.rows) for each in operators]
        self.slices, size = q ** (n - inner), q ** (n + inner)
        transforms = counts[0] * counts[-1] if side else len(operators)
        entries = (q ** (2 * len(legs)) * (1 if side else len(operators))) ** 2
        products = size * entries // q ** (2 * len(legs))
        each = costs.CODEWORD_SLICE + size * costs.CODEWORD_TRACE * (n + 2 * inner) * math.log2(q)
        work = transforms * each + costs.CODEWORD_PRODUCT * (
            products * transforms if side else products + size * sum(counts) / q**inner
        )
        self.seconds = self.slices * work * (1 if q == 2 and not (side or legs) else 2)
        sums = int(entries * _monomial_count(weighting.without(legs)))
        self.task_memory = 16 * (4 * size + 3 * products + 3 * sums + 4 * sum(counts) * q**n)
        self.result_memory = 16 * (2 * sum(counts) * q**n + 4 * q ** (4 * inner))
        self.result_memory += 2 * BYTES_PER_TERM * sums

    @cached_property
    def sweep(self) -> Sweep:
        return Sweep.of(self.operators, *self.question)

    def tasks(self) -> list[Task]:
        self._total, count = np.zeros(()), task_count(self.seconds, self.slices)
        parts = ranges(self.slices, count)
        return [Task(_sums, self.sweep, part, self.seconds / count) for part in parts]

    def absorb(self, index: int, result: np.ndarray) -> None:
        self._total = self._total + result.view(complex)

    def finish(self, resources: Resources) -> Ball:
        _, weighting, legs = self.question
        defect = max(each.defect for each in self.operators) + weighting.n * weighting.basis.defect
        found = self.sweep.bounded(self._total, defect)
        sides = (
            dense.paired(a, weighting.basis.size, len(legs)) for a in (found.middle, found.radius)
        )
        return Ball(*sides)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class OperatorPlan(Plan):
    """The plan of dense operators.

    Attributes:
        operators: M1, and M2 if it differs.
        defect: The share of its norm by which a matrix may be off.
        as_matrix: Whether codewords are multiplied out.
    """

    operators: list[Operator]
    defect: float = 0
    as_matrix: bool = True

    @classmethod
    def of(cls, operators: list[Operator], query: Query, resources: Resources) -> "OperatorPlan":
        """The quicker of matrix and sweep that fits, or else the smaller.

        A matrix takes a general weight function directly or by its stand-in, by the memory.
        """
        for operator in operators:
            _check_range(operator)
        queries = dict.fromkeys([Query(*stand_in(query.weighting, query.open_legs)), query])
        plans = [cls(q, resources, operators=operators) for q in queries]
        matrix, sweep = min(plans, key=lambda plan: plan.memory), replace(plans[0], as_matrix=False)
        if not sweep.routes:
            return matrix
        best = min(sweep, matrix, key=lambda p: (max(p.memory, resources.memory), p.seconds))
        return sweep if decided(settings.sweeps_codewords, best is sweep) else matrix

    @cached_property
    def routes(self) -> list[CodewordSums]:
        """The sweeps for A and perhaps for B. There are none for a matrix."""
        words = [each for each in self.operators if isinstance(each, Codewords)]
        weighting, kind = self.query.weighting, self.query.weighting.kind
        if (
            self.as_matrix
            or weighting.is_general
            or len(words) < len(self.operators)
            or not (weighting.basis.is_pauli or kind == "scalar")
        ):
            return []
        a, b = (CodewordSums(words, side, weighting, self.query.open_legs) for side in range(2))
        if self._is_state:
            return [a]
        is_cheap = b.seconds < max(_CHECKING_SECONDS, self._transform_seconds)
        return [a, b] if kind == "custom" or decided(settings.counts_dual, is_cheap) else [a]

    @property
    def _transform_seconds(self) -> float:
        weighting = self.query.weighting.without(self.query.open_legs)
        terms, is_hamming = _monomial_count(weighting), weighting.kind in ("scalar", "double")
        return costs.TRANSFORMED_BALL * terms * (weighting.n if is_hamming else terms)

    @property
    def _overlaps(self) -> int:
        """The size of the matrix that the check of the mean weights makes for each leg."""
        words = self.routes[0].operators
        return self.query.weighting.basis.size * len(words[0].rows) * len(words[-1].rows)

    @property
    def _is_state(self) -> bool:
        first, *others = self.operators
        return not others and isinstance(first, Codewords) and len(first.rows) == 1

    @cached_property
    def _values(self) -> int:
        """The size of the arrays that a matrix is worked on in."""
        weighting, size = self.query.weighting, self.query.weighting.basis.size
        closed = weighting.without(self.query.open_legs)
        entries = size ** (2 * len(self.query.open_legs))
        if not weighting.is_general:
            return size**closed.n * entries
        half = range(closed.n // 2)
        ours, theirs = (
            int(_monomial_count(w)) for w in (closed.on_legs(half), closed.without(half))
        )
        return size**weighting.n * (ours + theirs) // 2 + ours * theirs * entries + size**4

    @property
    def method(self) -> str:
        return self.routes[0].method if self.routes else "matrix"

    @property
    def seconds(self) -> float:
        if not self.routes:
            products = sum(m.rows.size * len(m) for m in self.operators if isinstance(m, Codewords))
            per_value, weighting = costs.MATRIX_VALUE, self.query.weighting
            if weighting.is_general:
                per_value += costs.PAIRED_VALUE * max(
                    len(set(table)) for table in weighting.classes
                )
            return per_value * self._values + costs.CODEWORD_OVERLAP * products
        checks = costs.CODEWORD_OVERLAP * self._overlaps * len(self.operators[0]) * self.width
        transform = self._transform_seconds * (len(self.routes) == 1 and not self._is_state)
        return self._route_seconds + checks + transform

    @property
    def memory(self) -> int:
        if not self.routes:
            closed = self.query.weighting.without(self.query.open_legs)
            entries = closed.basis.size ** (2 * len(self.query.open_legs))
            terms = int(_monomial_count(closed)) * entries
            return dense.BYTES_PER_VALUE * self._values + 2 * BYTES_PER_TERM * terms
        running = self.threads * max(route.task_memory for route in self.routes)
        return max(running, 64 * self._overlaps) + sum(route.result_memory for route in self.routes)

    def require_affordable(self, time_limit: float, share: float = 1) -> None:
        n, q, memory = self.query.weighting.n, self.query.weighting.basis.q, self.resources.memory
        exact = any(
            isinstance(each, np.ndarray) and each.dtype == object for each in self.operators
        )
        dense.check_dense_cost(n, q, len(self.query.open_legs), exact, memory, self.memory)
        if self.seconds > time_limit * share:
            raise TooCostlyError(
                f"A dense enumerator on {n} legs would take about "
                f"{machine.seconds_text(self.seconds)}, over the limit of "
                f"{machine.seconds_text(time_limit)}. {_OTHER_WAY}; or raise ‹time_limit›.",
                self.seconds,
                self.memory,
            )

    def run(self, normalization: str) -> Enumerators:
        """Compute and check A and B."""
        if self.routes:
            return self._of_codewords(self.routes[0].operators, normalization)
        matrices = [m.matrix() if isinstance(m, Codewords) else m for m in self.operators]
        defect = self.defect + sum(
            m.matrix_defect for m in self.operators if isinstance(m, Codewords)
        )
        question = matrices[0], matrices[-1], self.query.weighting, self.query.open_legs
        tensors = pair_tensors if self.query.weighting.is_general else dense.raw_tensors
        return dense.dense_enumerators(*question, normalization, defect, tensors(*question, defect))

    def _of_codewords(self, operators: list[Codewords], normalization: str) -> Enumerators:
        first, second = operators[0], operators[-1]
        weighting, legs = self.query.weighting, self.query.open_legs
        traces, overlap = first.trace * second.trace, first.overlap(second)
        divisors = dense.divisors_of(traces, overlap, normalization)
        found = run_routes(self.routes, self.resources, "enumerators", ordered=True)
        a, b, monomials = found[0], found[-1], self.routes[0].sweep.monomials
        is_derived = len(found) == 1 and not self._is_state
        if is_derived:
            b = dense.transformed(a, monomials, weighting, legs)
        raw = dense.Raw(np.stack([a.middle, b.middle]), np.stack([a.radius, b.radius]), monomials)
        result = dense.normalised(raw, divisors, legs, weighting)
        closed = closed_sides(result)
        scale = first.trace.middle * second.trace.middle
        outcomes: dict[str, Check | str] = {
            "macwilliams": "B is the transform of A, since a separate sum would take too long"
            if is_derived
            else check_transform(*closed),
            "sums": dense.check_sums(raw, weighting, traces, overlap, scale),
            "mean weights": check_mean_weights(first.rows, second.rows, closed, divisors),
        }
        return dense.concluded(result, outcomes)
