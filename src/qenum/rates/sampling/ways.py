"""Ways to draw shots that fail more often than ordinary ones, each with a known probability.

Every way forces some flips into an ordinary shot. Forcing flip j multiplies the probability of a
shot by 1 / p_j if the shot has that flip, and by 0 if not. So the *ratio* Q(e) / P(e) of a way is a
sum over what it could have forced.

- `Planted` draws a logical, and gives each of its edges the weight `stay` for forcing nothing and
  `gain` times p_j for forcing its flip j. No flip is on two edges of a logical, so the ratio is
  Σ_L Π_edges (stay + the gains of its flips in e) / Z, a weighted enumerator of the logicals. With
  the odds o, the weights stay = √o and stay + gain = 1 / √o draw a logical by Bhattacharyya's bound
  and flip each of its edges with probability 1/2.
- `Heated` raises the noise everywhere, or round one of several centres. It knows no logicals, and
  so meets the failures that are near none.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qenum.rates.sampling.edges import Edges
from qenum.rates.sampling.flips import Flips
from qenum.rates.sampling.graph import LogicalGraph, PathDrawer
from qenum.rates.sampling.regions import Regions
from qenum.rates.sampling.sets import Sets
from qenum.runtime.deadline import check_time
from qenum.runtime.tasks import Resources

_MOST_ENTRIES = 2**21
# These keep weights and their exponentials within the range of floats.
_TINY, _LARGEST_LOG = 1e-300, 600


class Forced(NamedTuple):
    """Pairs of a shot and a flip, and for each shot a number that its ratio is not below."""

    owners: np.ndarray
    flips: np.ndarray
    least_ratios: np.ndarray


@dataclass(frozen=True, eq=False)
class Planted:
    """The weights above, times factors that a pilot tunes.

    Attributes:
        on, off: For an edge that is flipped, and for one that is not. Each may be by edge.
        elsewhere: For a flip that detectors outside the edges see too.
    """

    flips: Flips
    edges: Edges
    graph: LogicalGraph
    odds: np.ndarray
    on: np.ndarray | float = 1.0
    off: np.ndarray | float = 1.0
    elsewhere: float = 1.0
    is_plain = False

    @property
    def can_draw(self) -> bool:
        return _TINY < self.total < math.inf

    @cached_property
    def _stays(self) -> np.ndarray:
        return np.maximum(np.sqrt(self.odds) * self.off, _TINY)

    @cached_property
    def _gains(self) -> np.ndarray:
        edges = self.edges
        gains = np.append(self.on * (1 - self.odds) / np.sqrt(self.odds), 0)[edges.of_flip]
        seen = gains if edges.gains is None else edges.gains * (edges.of_flip >= 0)
        return np.where(edges.elsewhere > 0, self.elsewhere * seen, gains)

    @cached_property
    def weights(self) -> np.ndarray:
        """Of each edge, in the draw of a logical."""
        return self._stays + self.edges.flips.sums(self._gains * self.flips.probabilities)

    @cached_property
    def total(self) -> float:
        return self.graph.total(self.weights)

    @cached_property
    def drawer(self) -> PathDrawer:
        return self.graph.drawer(self.weights)

    @cached_property
    def _running(self) -> np.ndarray:
        """Edge i has the range from i to i + 1, which its flips and then its stay share out."""
        own = self.edges.flips
        shares = (self._gains * self.flips.probabilities)[own.items] / self.weights[own.owners]
        running = np.append(0, np.cumsum(shares))
        return own.owners + running[1:] - running[own.starts[own.owners]]

    def forced(self, count: int, random: np.random.Generator) -> Forced:
        owners, edges = self.drawer.draw(count, random)
        places = np.searchsorted(self._running, edges + random.random(len(edges)), "right")
        is_on = places < self.edges.flips.starts[edges + 1]
        flips, factors = self.edges.flips.items[places[is_on]], self._stays[edges]
        factors[is_on] += self._gains[flips]
        logs = np.bincount(owners, np.log(factors), count) - math.log(self.total)
        return Forced(owners[is_on], flips, np.exp(np.minimum(logs, _LARGEST_LOG)))

    def ratios(self, shots: Sets, resources: Resources) -> np.ndarray:
        raised = Sets(shots.starts, np.maximum(self.edges.of_flip[shots.items], 0))
        sums = self.graph.totals(self._stays, raised, self._gains[shots.items], resources)
        with np.errstate(over="ignore"):
            return sums / self.total

    def least_size(self) -> int:
        """About that of the smallest logical, or 0 if that is too long to tell."""
        if not self.graph.total(weights := np.full(len(self.edges), 1e-3)):
            return 0
        return int(
            np.bincount(self.graph.drawer(weights).draw(64, np.random.default_rng(0))[0]).min()
        )

    def under(self, flips: Flips) -> "Planted":
        return replace(self, flips=flips, odds=self.edges.odds(flips))

    def bolder(self) -> "Planted":
        return bolder if (bolder := replace(self, on=2 * self.on)).can_draw else self

    def moves(self, step: float) -> list["Planted"]:
        """More faults on a logical, longer logicals, more rare faults, and more seen elsewhere."""
        moved = [replace(self, on=self.on * step, off=self.off * off) for off in (1 / step, step)]
        rarity = np.log(self.odds) @ self.odds / self.odds.sum() - np.log(self.odds)
        moved.append(replace(self, on=self.on * step ** rarity.clip(-3, 3)))
        if self.edges.elsewhere.any():
            moved.append(replace(self, elsewhere=self.elsewhere * step**2))
        return moved


@dataclass(frozen=True, eq=False)
class Heated:
    """A Poisson number of flips in one of the regions. With the mean `extra` 0, shots are plain."""

    flips: Flips
    extra: float
    regions: Regions
    can_draw = True

    @property
    def is_plain(self) -> bool:
        return not self.extra

    def forced(self, count: int, random: np.random.Generator) -> Forced:
        owners = np.repeat(np.arange(count), random.poisson(self.extra, count))
        centres = random.integers(self.regions.count, size=count)
        return Forced(owners, self.regions.drawn(centres[owners], random), np.zeros(count))

    def ratios(self, shots: Sets, resources: Resources) -> np.ndarray:
        found = np.ones(shots.number)
        step = max(_MOST_ENTRIES * shots.number // (self.regions.count * len(shots.items) + 1), 1)
        for first in range(0, shots.number if self.extra else 0, step):
            check_time()
            own = shots.taken(np.arange(first, min(first + step, shots.number)))
            used, places = np.unique(own.items, return_inverse=True)
            rises = np.expm1(self.extra * self.regions.shares(used))
            logs = Sets(own.starts, places).sums(
                np.log1p(rises / self.flips.probabilities[used, None])
            )
            with np.errstate(over="ignore"):
                found[first : first + step] = np.exp(logs - self.extra).mean(axis=1)
        return found

    def under(self, flips: Flips) -> "Heated":
        return replace(self, flips=flips)

    def _times(self, factor: float) -> "Heated":
        # With more than one for each flip, a shot is as random as it can get.
        return replace(self, extra=min(self.extra * factor, len(self.flips), _LARGEST_LOG))

    def bolder(self) -> "Heated":
        return self._times(math.sqrt(2))

    def moves(self, step: float) -> list["Heated"]:
        return [self._times(step)]


Way = Planted | Heated
