"""The distance of a tiny code, from all its words. It needs no compiled code.

The words with zero syndrome get a basis that starts with a basis of those whose mask is zero too.
`Group.elements` lists the span of the first rows first, so all that follows is the solutions, once
each.
"""

import bisect
from typing import Any

import numpy as np

from qenum.codes import linalg
from qenum.codes.group import Group
from qenum.distances.bounds import Bounds, Problem
from qenum.enumeration.listing import TINY_LETTERS
from qenum.runtime.settings import decided, settings

NAME = "listing"
# Listing ignores the deadline, so the elimination that comes before it must be short too.
_MAX_SITES = 64


def is_tiny(problem: Problem) -> bool:
    checks = problem.checks
    is_few = checks.n <= _MAX_SITES and checks.p**problem.dimension * checks.n <= TINY_LETTERS
    return decided(settings.lists_words, is_few)


def solve_by_listing(bounds: Bounds) -> None:
    checks, observables = bounds.problem.checks, bounds.problem.observables
    words, shift = bounds.problem.words, checks.columns * checks.field.bits
    # With its mask after its last column, a row of an echelon form is trivial if it ends earlier.
    longer = [obs << shift | row for row, obs in zip(words.rows, words.pairings(observables.rows))]
    rows = sorted(linalg.Echelon(words.field, longer).pivots.values())
    trivial_rank = bisect.bisect(rows, mask := (1 << shift) - 1)
    words = words.spanned_by([row & mask for row in rows])
    fits_word = shift <= 64 and words.q == 2
    lightest = (_lightest_packed if fits_word else _lightest)(words, trivial_rank)
    bounds.offer(lightest[0], NAME)
    bounds.proof = words.weight(lightest[0]), NAME
    bounds.count = len(lightest)
    if words.arity == 1:
        bounds.lightest = lightest


def _lightest(words: Group, trivial_rank: int) -> list[int]:
    solutions = words.elements()[words.p**trivial_rank :]
    weights = np.count_nonzero(solutions, axis=1)
    return list(words.with_letters(solutions[weights == weights.min()]).rows)


def _lightest_packed(words: Group, trivial_rank: int) -> list[int]:
    """The same for binary rows that fit a machine word. Each element is a sum from three lists."""
    spans = [[0], [0], [0]]
    for index, row in enumerate(words.rows):
        span = spans[3 * index // len(words.rows)]
        span += [row ^ each for each in span]
    kind: Any = np.uint32 if words.columns <= 32 else np.uint64
    low, middle, high = (np.array(span, kind) for span in spans)
    solutions: Any = (high[:, None] ^ (middle[:, None] ^ low).ravel()).ravel()[1 << trivial_rank :]
    weights = np.bitwise_count(words.support(solutions))
    return solutions[(weights == weights[weights.argmin()]).nonzero()].tolist()
