"""The distance of a classical code: one problem, in which every non-zero codeword counts.

The parity checks fix a codeword's digits at their pivots from its other digits. So a codeword is
zero exactly if those other digits are, and they serve as the observables. Where the dual code is
small enough to list, the MacWilliams transform of its weights gives all the weights of the code
exactly. That proves the distance and the count, and leaves only a witness to be found.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qenum.algebra.checks import check_integers
from qenum.algebra.classical import WeightDistribution, hamming_weighting
from qenum.codes import linalg
from qenum.codes.code import Code
from qenum.codes.group import Group
from qenum.codes.sparse import SparseRows
from qenum.distances.bounds import Bounds, Problem
from qenum.distances.code_distance import CodeSearch
from qenum.distances.result import Distance
from qenum.distances.scheduler import Goal
from qenum.distances.solver import ENDLESS, Patience
from qenum.enumeration.classical import MAX_WHOLE_SITES
from qenum.enumeration.listing import Listing
from qenum.enumeration.route import run_routes
from qenum.enumeration.sums import CosetSum
from qenum.enumeration.verify import check_low_weights
from qenum.runtime.errors import CodeError, Contradiction
from qenum.runtime.tasks import Resources

# The dual is listed only if that takes at most this long, and only over fields up to this size.
_DUAL_SECONDS, _MAX_DUAL_Q = 2.0, 19
# A long sparse code's first witness is the lightest of this many words of a basis.
_FIRST_WORDS = 2000


@dataclass(frozen=True, eq=False, repr=False)
class ClassicalDistance(Distance):
    """What was proved about the least weight of a non-zero codeword."""

    @property
    def witness(self) -> np.ndarray:
        """A codeword of weight `upper`, as a vector of n integers."""
        word = np.zeros(self.n, np.int64)
        for site, digit in self.letters:
            word[site] = digit
        return word

    def witness_text(self) -> str:
        """The non-zero positions of the witness, with their digits if q > 2."""
        sites, digits = (", ".join(map(str, column)) for column in zip(*self.letters))
        places = f"position{'s' * (len(self.letters) > 1)} {sites}"
        return f"the word with {'1' if self.q == 2 else digits} at {places}{self._field_text}"

    def explain(self) -> str:
        """A line for each non-zero position of the witness."""
        return "\n".join(f"{digit} at position {site}" for site, digit in self.letters)


def _first_words(checks: Group, free: list[int]) -> Sequence[int]:
    """Light words of a basis of the code, all of which would take room in proportion to n²."""
    if not isinstance(checks.rows, SparseRows):
        return [linalg.lightest_in_kernel(checks.field, checks.rows, checks.columns)]
    spread = free[:: -(-len(free) // _FIRST_WORDS)]
    return checks.rows.triangular.kernel(checks.idle_sites()[:1] or spread, checks.n)


class ClassicalSearch(CodeSearch):
    """The search of a CSS half with no stabilizers of its own type."""

    def __init__(self, code: Code):
        if code.k == 0:
            raise CodeError(
                f"These checks have rank {code.n}, so the [{code.n},0] code holds only the zero "
                "word and has no distance. Each row must be one check and each column one "
                "position: is the matrix transposed?"
            )
        checks = code.stabilizer
        free = checks.free_columns()
        self.bounds = Bounds(
            Problem(checks.spanned_by(code.given_rows), checks.units(free)),
            _first_words(checks, free),
            "a basis of the code",
        )
        self.bounds.proof = 1, "a codeword of weight 1"
        self.code, self.whole, self.halves = code, None, (self.bounds, None)

    def _work(
        self, seed: int, resources: Resources, patience: Patience, counting: bool, goal: Goal
    ) -> None:
        # A search that is a check on the enumerators must not lean on them.
        if patience is ENDLESS and counting and (dual := self._dual(resources)):
            if not goal.counts:
                # The search gets as long as the listing would take, and may well spare it.
                super()._work(seed, resources, Patience(effort=dual.seconds), counting, goal)
                if self.decides(goal):
                    return
            self._bound_from_dual(dual, resources)
        super()._work(seed, resources, patience, counting, goal)

    def _dual(self, resources: Resources) -> Listing | None:
        """A code of high rate has a small dual, whose weights give d and leave only the witness."""
        code = self.code
        if 2 * code.k <= code.n or code.n > MAX_WHOLE_SITES or code.q > _MAX_DUAL_Q:
            return None
        listing = Listing(CosetSum(code.stabilizer, hamming_weighting(code.q, code.n).legs))
        return (
            listing if listing.seconds <= min(_DUAL_SECONDS, resources.seconds_left / 2) else None
        )

    def _bound_from_dual(self, listing: Listing, resources: Resources) -> None:
        code = self.code
        dual = run_routes([listing], resources, "distance: the dual code")[0][()]
        resources.check_time()
        words = WeightDistribution(dual, hamming_weighting(code.q, code.n)).macwilliams()
        if not check_integers([words.terms]) or not check_low_weights(code.stabilizer, words.terms):
            raise Contradiction("The weights of the dual code are those of no code.")
        (weight,), count = words.items()[1]
        self.bounds.prove(weight, "the MacWilliams transform of the dual code")
        self.bounds.count = count

    def result(self) -> ClassicalDistance:
        side, checks = self._side(self.bounds, None), self.code.stabilizer
        row = checks.row_of(side.letters)
        if not row or not checks.commutes_with(row) or checks.weight(row) != side.upper:
            raise Contradiction(f"The witness from {side.method} is not a codeword.")
        return ClassicalDistance(**vars(side))


def search_for(code: Code, bare: bool = False) -> CodeSearch:
    return ClassicalSearch(code) if code.classical else CodeSearch(code, bare=bare)
