"""A group as a chain of one lego per site: the minimal trellis of a site order.

A word of the group is a combination of independent generators, each with a coefficient. A generator
*spans* the sites from its first letter to its last, and the letter of a word at a site depends only
on the coefficients of the generators that span it. So a sum over all words can go site by site, and
need only remember the coefficients of the generators that cross the current cut. These are the
*bond*, their number is the *width*, and the bond has p^width states. In minimal-span form no two
generators start in the same column and no two end in one, and then no other choice of generators
has a smaller width at any cut.

If the bond does not fit in memory, some generators are *sliced*: their coefficients are fixed in
turn, and each choice is summed on its own. Fixing them adds one fixed word to all the others, so a
slice is a sum over a coset of the remaining generators, and the slices add up to the whole.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qenum.codes import linalg
from qenum.codes.group import Group

Span = tuple[int, int, int]
# The letters on the open legs.
Pattern = tuple[int, ...]
_MAX_SLICES = 2**40
# Estimates stop growing at 2^500, so that they stay finite floats.
_LARGEST_EXPONENT = 500
# Measured costs, in two-branch updates: the extra for a step that changes the width, the factor for
# the general kernel of qudits, and the start of a step.
_RESIZE_COST, _QUDIT_COST, STEP_COST = 0.8, 3, 40


@dataclass(frozen=True, eq=False)
class Orbits:
    """The slices by some rows outside a chain's group, in classes whose sums are equal.

    Attributes:
        firsts, lasts: Two members of each class, which may be one, as masks of the rows.
        twisted: Whether a member gives each word the sign of its pairing with it, and is not added.
    """

    rows: tuple[int, ...]
    firsts: np.ndarray
    lasts: np.ndarray
    sizes: np.ndarray
    twisted: bool = False


@dataclass(frozen=True)
class Chain:
    """Generators in minimal-span form, each as (first site, last site, row).

    Attributes:
        group: The group, with its sites in chain order.
        order: The original number of each site.
        closed: How many sites are summed over. Those after them are open legs.
        sliced: Generators taken out of the bond. Each of their combinations is a separate task.
        orbits: More slices, of which only one in each class is swept.
    """

    group: Group
    order: tuple[int, ...]
    closed: int
    spans: tuple[Span, ...]
    sliced: tuple[int, ...] = ()
    orbits: Orbits | None = None

    @classmethod
    def of(cls, group: Group, order: Sequence[int], open_count: int = 0) -> "Chain":
        return cls.in_order(group.on_sites(order), order, open_count)

    @classmethod
    def in_order(cls, moved: Group, order: Sequence[int], open_count: int = 0) -> "Chain":
        """The chain of a group whose sites have already been put in `order`."""
        spans = tuple(
            (first // moved.depth, last // moved.depth, row)
            for first, last, row in linalg.minimal_span(moved.field, moved.rows)
        )
        spanned = moved.spanned_by(row for _, _, row in spans)
        return cls(spanned, tuple(order), moved.n - open_count, spans)

    @property
    def source(self) -> Group:
        """The group with its sites back in their original order."""
        return self.group.on_sites(np.argsort(self.order).tolist())

    @cached_property
    def ends(self) -> np.ndarray:
        """The first and the last site of each span."""
        return np.array([*zip(*self.spans)][:2], np.int64).reshape(2, -1).T

    @cached_property
    def widths(self) -> np.ndarray:
        """The number of generators across each cut, from before site 0 to the open legs."""
        size = self.group.n + 1
        starts, ends = (np.bincount(side + 1, minlength=size) for side in self.ends.T)
        return np.cumsum(starts - ends)[: self.closed + 1]

    @cached_property
    def width(self) -> int:
        return int(self.widths.max())

    @cached_property
    def _site_cells(self) -> np.ndarray:
        exponents = np.maximum(self.widths[:-1], self.widths[1:]) * np.log2(self.group.p)
        return np.exp2(np.minimum(exponents, _LARGEST_EXPONENT))

    @property
    def slices(self) -> int:
        return self.group.p ** len(self.sliced) * (len(self.orbits.sizes) if self.orbits else 1)

    @cached_property
    def cells(self) -> float:
        """The bond states that one slice visits."""
        return float(self._site_cells.sum())

    @cached_property
    def fans(self) -> np.ndarray:
        """For each closed site, the number of branches into a state."""
        ends = np.bincount(self.ends[:, 1], minlength=self.closed)[: self.closed]
        return float(self.group.p) ** ends

    @cached_property
    def work(self) -> float:
        """The cost of all slices, in units of a two-branch update of one state."""
        # A step that changes the width ends a pass sooner, and so brings more memory traffic.
        resizes = self.widths[1:] != self.widths[:-1]
        per_cell = np.maximum(self.fans / 2, 1 + _RESIZE_COST * resizes)
        per_cell *= 1 if self.group.q == 2 else _QUDIT_COST
        one_slice = float(self._site_cells @ per_cell) + STEP_COST * self.closed
        return one_slice * float(min(self.slices, 2**_LARGEST_EXPONENT))

    def narrowed(self, width: int) -> "Chain | None":
        """Slice generators until the bond has at most `width`, or None if that is hopeless."""
        chain = self
        while chain.width > width:
            first, last = chain.ends.T
            excess = np.where(chain.widths > width, np.exp2(chain.widths - chain.width), 0)
            relief = np.concatenate([[0], np.cumsum(excess)])
            saving = np.concatenate([[0], np.cumsum(chain._site_cells / chain.cells)])
            inside = np.minimum(first, self.closed), np.minimum(last, self.closed)
            useful = (last < self.closed) & (relief[inside[1] + 1] > relief[inside[0] + 1])
            if not useful.any() or chain.group.p ** len(chain.sliced) > _MAX_SLICES:
                return None
            best = int(np.argmax(useful * (1 + saving[inside[1]] - saving[inside[0]])))
            spans = chain.spans[:best] + chain.spans[best + 1 :]
            chain = replace(chain, spans=spans, sliced=(*chain.sliced, chain.spans[best][2]))
        return chain

    def moved(self, row: int) -> int:
        """A row on the original sites, in chain order."""
        return row and self.group.spanned_by([row]).on_sites(self.order).rows[0]
