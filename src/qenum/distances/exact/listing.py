"""The distance of a tiny code, from all its words. It needs no compiled code.

The words with zero syndrome get a basis that starts with a basis of those whose tag is zero too.
`Group.elements` lists the span of the first rows first, so all that follows is the solutions, once
each.
"""

import numpy as np

from qenum.codes import linalg
from qenum.distances.bounds import Bounds, Problem
from qenum.enumeration.listing import TINY_LETTERS
from qenum.runtime.settings import decided, settings

NAME = "listing"
# Listing ignores the deadline, so the elimination that comes before it must be short too.
_MAX_SITES = 64


def is_tiny(problem: Problem) -> bool:
    checks = problem.checks
    is_few = checks.n <= _MAX_SITES and checks.q**problem.dimension * checks.n <= TINY_LETTERS
    return decided(settings.lists_words, is_few)


def solve_by_listing(bounds: Bounds) -> None:
    words = bounds.problem.words
    untagged = words.centralizer_in(bounds.problem.tags.rows).rows
    tagged = linalg.independent(words.field, words.rows, modulo=untagged)
    solutions = words.spanned_by([*untagged, *tagged]).elements()[words.q ** len(untagged) :]
    weights = np.count_nonzero(solutions, axis=1)
    lightest = solutions[weights == weights.min()]
    bounds.offer(words.row_of(enumerate(lightest[0].tolist())), NAME)
    bounds.proof = int(weights.min()), NAME
    bounds.count = len(lightest)
    if words.arity == 1:
        bounds.lightest = words.field.pack(lightest)
