"""The echelon form of `linalg.py` for binary rows that are sets of columns.

The columns may be any integers, such as detectors that lie a billion rounds apart, and a row costs
only its ones. Where all rows are known beforehand, `triangular.py` orders them to avoid fill-in.
"""

from collections.abc import Set


class SparseEchelon:
    """A growing basis in which no two rows share their last column.

    Attributes:
        steps: The ones that `insert` has gone through, for callers that ration them.
    """

    def __init__(self) -> None:
        self._pivots: dict[int, tuple[frozenset[int], Set[int]]] = {}
        self.steps = 0

    def __len__(self) -> int:
        return len(self._pivots)

    def insert(self, row: frozenset[int], names: set[int] | None = None) -> frozenset[int]:
        """Add a row, and return its remainder, which is empty if it depends on the others.

        `names` names the row. It is changed in place to name the rows that add up to the remainder.
        """
        names = set() if names is None else names
        while row and (pivot := self._pivots.get(max(row))):
            row ^= pivot[0]
            names ^= pivot[1]
            self.steps += len(row) + len(pivot[1])
        if row:
            self._pivots[max(row)] = row, names
        return row

    def remainder(self, row: frozenset[int]) -> frozenset[int]:
        """What `insert` would return."""
        while row and (pivot := self._pivots.get(max(row))):
            row ^= pivot[0]
        return row

    def reduced(self, row: frozenset[int]) -> frozenset[int]:
        """The one row without a pivot that differs from this by the span. It is linear in `row`."""
        pivots = self._pivots
        while pivots and (leading := [column for column in row if column in pivots]):
            row ^= pivots[max(leading)][0]
        return row
