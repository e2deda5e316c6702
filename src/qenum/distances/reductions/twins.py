"""Two problems that are one up to a permutation of the columns, as a code's halves often are.

A verified isomorphism maps the solutions of one problem onto those of the other, and keeps their
weights. So the two have the same distance and the same count, and only one need be searched.
"""

from dataclasses import dataclass

import numpy as np

from qenum.distances.bounds import Bounds
from qenum.search.columns import row_of_columns
from qenum.search.local_maps import local_isomorphism
from qenum.search.symmetry import SymmetrySearch, isomorphism


@dataclass(frozen=True)
class Twin:
    """`copy` learns what is found for `source`, whose column c is its column `forth[c]`."""

    source: Bounds
    copy: Bounds
    forth: np.ndarray

    @classmethod
    def of(
        cls, source: Bounds, copy: Bounds, search: SymmetrySearch | None = None
    ) -> "Twin | None":
        """A `search` of the source's given columns spares that for the checks left out."""
        first, second = source.problem, copy.problem
        shapes = {(p.checks.q, p.checks.arity, p.checks.n, p.dimension) for p in (first, second)}
        if len(shapes) > 1 or first.checks.arity > 1:
            return None
        if search:
            forth = search.isomorphism(second.given_columns)
        elif first.checks.q == 2:
            forth = isomorphism(first.columns, second.columns)
        else:
            forth = local_isomorphism(
                (first.checks, first.observables), (second.checks, second.observables)
            )
        return None if forth is None else cls(source, copy, forth)

    def share(self) -> None:
        source, copy = self.source, self.copy
        for giver, taker in (copy, source), (source, copy):
            if giver.upper < taker.upper:
                columns = self.forth if giver is source else np.argsort(self.forth)
                taker.offer(self._moved([giver.best[1]], columns)[0], giver.best[2])
            taker.prove(*giver.proof)
        if source.count is not None and copy.count is None:
            copy.lightest = source.lightest and sorted(self._moved(source.lightest, self.forth))
            copy.count = source.count

    def _moved(self, rows: list[int], columns: np.ndarray) -> list[int]:
        checks = self.source.problem.checks
        field, letters = checks.field, checks.alphabet - 1
        if checks.q == 2:
            return field.pack(field.unpack(rows, len(columns))[:, np.argsort(columns)])
        words = ([s * letters + a - 1 for s, a in checks.letters_of(row).items()] for row in rows)
        return [row_of_columns(checks, columns[word].tolist()) for word in words]
