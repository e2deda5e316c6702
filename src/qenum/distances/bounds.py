"""The one problem that every method solves, and what is known about it so far.

A *word* puts a letter on each *site*, and its weight is the number of letters that are not the
identity. Its pairings with the checks are its *syndrome*, and those with the observables are its
*mask*. Both are linear in the word. A word with zero syndrome is undetectable. It is then *trivial*
if its mask is zero, and else a *solution*. For a code, the sites are qudits, the checks are
stabilizers and the observables are logical operators. For a circuit, the sites are faults and the
checks are detectors.

`Bounds` holds an interval around the least weight of a solution, which can only shrink. The two
ends are trusted in different ways. The upper end is the weight of a witness, which `offer` tests
against the problem, so any heuristic may supply one. The lower end cannot be tested like that. It
rests on the argument at the head of the module of the `Method` that called `prove`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from qenum.codes.group import Group
from qenum.codes.sparse import SparseRows
from qenum.runtime.errors import Contradiction
from qenum.runtime.tasks import Resources
from qenum.search.columns import Columns
from qenum.search.light_rows import completed_columns

# The estimated time of a method that does not apply.
NEVER = math.inf


@dataclass(frozen=True)
class Problem:
    """Find the lightest word that flips an observable and no check.

    Attributes:
        parts: If they are known, groups of words with zero syndrome whose direct sum is all such.
        is_complete: Whether no light check was left out as redundant, which saves a search for any.
    """

    checks: Group
    observables: Group
    parts: tuple[Group, ...] = field(default=(), kw_only=True)
    is_complete: bool = field(default=False, kw_only=True)

    def solved_by(self, row: int) -> bool:
        return self.checks.commutes_with(row) and not self.observables.commutes_with(row)

    @cached_property
    def basis(self) -> Group:
        return self.checks.basis()

    @property
    def dimension(self) -> int:
        return self.checks.columns - self.checks.rank()

    @cached_property
    def words(self) -> Group:
        """All the words with zero syndrome."""
        if not self.parts or isinstance(self.checks.rows, SparseRows):
            return self.basis.commutant()
        rows = [row for part in self.parts for row in part.basis().rows]
        assert len(rows) == self.dimension
        return self.checks.spanned_by(rows)

    @cached_property
    def given_columns(self) -> Columns:
        """For q = 2."""
        return Columns.of(self.checks, self.observables)

    @cached_property
    def columns(self) -> Columns:
        """For q = 2. Light checks that were left out as redundant are back, as symmetry needs."""
        if self.is_complete:
            return self.given_columns
        return completed_columns(self.checks, self.observables)

    @cached_property
    def only_even(self) -> bool:
        """Whether the checks of a binary code imply the parity of all bits, so no word is odd."""
        checks = self.checks
        binary = checks.q == 2 and checks.arity == 1
        return binary and checks.holds((1 << checks.n) - 1)


class Bounds:
    """Proven bounds. They are valid at every moment, so a search may be ended at any.

    Attributes:
        best: The lightest solution's weight, the solution, and the method that found it.
        proof: The lower bound and its method.
        count: The number of solutions of minimum weight, if it is known.
        lightest: Every solution of minimum weight, if they were all listed.
        siblings: The other problems of the same code, whose checks may be trivial words here.
        symmetries: Verified permutations of `problem.columns`, once they have been sought.
    """

    def __init__(
        self, problem: Problem, candidates: Iterable[int], found_by: str = "the given operators"
    ):
        self.problem = problem
        given = problem.checks.spanned_by(candidates)
        weights = given.weights()
        rows = (given.rows[i] for i in sorted(range(len(weights)), key=weights.__getitem__))
        row = next(filter(problem.solved_by, rows))
        self.best = problem.checks.weight(row), row, found_by
        self.proof = 1, "a logical of weight 1"
        self.count: int | None = None
        self.lightest: list[int] | None = None
        self.siblings: Sequence[Bounds] = ()
        self.symmetries: list[np.ndarray] = []

    @property
    def lower(self) -> int:
        return self.proof[0]

    @property
    def upper(self) -> int:
        return self.best[0]

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    def offer(self, row: int, method: str) -> None:
        """Keep a solution if it is the lightest so far."""
        weight = self.problem.checks.weight(row)
        if weight < self.upper:
            if weight < self.lower or not self.problem.solved_by(row):
                raise Contradiction(f"The word from {method} contradicts what was proved.")
            self.best = weight, row, method

    def prove(self, lower: int, method: str) -> None:
        """Record that no solution is lighter than `lower`, which the caller has shown."""
        if lower > self.upper:
            raise Contradiction(f"The bound from {method} exceeds the weight of a witness.")
        if lower > self.lower:
            self.proof = lower, method


class Method(ABC):
    """A way to raise the lower bound, in steps that can be costed."""

    name: str

    def __init__(self, bounds: Bounds):
        self.bounds, self.problem = bounds, bounds.problem

    @abstractmethod
    def seconds_to(self, lower: int) -> float:
        """The estimated time, on one core, to prove this lower bound."""

    @abstractmethod
    def step(self, resources: Resources) -> None:
        """Do the next piece of work, and prove a bound only once all that it rests on is done.

        A step may only prepare later ones. If it is cut short, it raises `OutOfTime` and leaves the
        lower bound as it was.
        """

    def next_seconds(self) -> float:
        """The estimated time to raise the lower bound at all."""
        return self.seconds_to(self.bounds.lower + 1)
