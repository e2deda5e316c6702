"""The trellis that sums the probability of each logical class of a syndrome.

The errors with a given syndrome are one of them plus every *undetectable* word, which flips no
detector. Give each undetectable word one more digit for each observable, which says whether the
word flips it, and leave those digits open. One sweep along the chain of these longer words then
ends with a sum for each class. Detectors can be left open in the same way, which gives many
syndromes at once.

A code and its dual have the same widths. So an order is costed on the detectors' rows, which are
few, and the undetectable words are built only for the order that is used.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qenum.codes import linalg
from qenum.rates.sites import BITS, Sites
from qenum.runtime import costs, machine
from qenum.runtime.errors import TooCostlyError
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources, Task, run_tasks
from qenum.trellis.chain import Chain
from qenum.trellis.costs import state_bytes
from qenum.trellis.floats import FloatSweep, Sums, coset_seconds, open_rows
from qenum.trellis.order import MAX_BEAM_SITES, Stakes, find_chain
from qenum.trellis.plain_orders import best_plain_chain
from qenum.trellis.sections import Section, SectionSweep, sections_of
from qenum.trellis.spread import SpreadSweep, spread_bytes
from qenum.trellis.tables import LANES

# The packed rows of a chain take memory in proportion to the square of this.
MAX_SITES = 40_000
# With fewer states than this in all, one lane is quick enough for a single sum.
_SPREAD_FROM_CELLS, _SPREAD_FROM_WIDTH = 3e7, 4
# No order is sought that would have to be this much narrower than the plain ones of a circuit.
_HOPELESS_WIDTH = 44
# For many syndromes, nor is one for a model this long and this wide, where it would take seconds.
_LONG, _VAIN_WIDTH = 600, 26
# A job is started if its estimate is within this share of the time left. Beyond the other two
# figures, higher limits would not help.
_TIME_SHARE, _HOPELESS_SECONDS, _HOPELESS_BYTES = 0.8, 1e6, 2**40
# A smaller result may have lost terms to underflow.
LEAST_TRUSTED = 1e-280


@dataclass(frozen=True, eq=False)
class ClassTrellis:
    """The words with zero on the rows `closed`, by their values on the rows `opened`.

    Output 0 has zero on the opened rows too. The lowest digits of an output's number change only
    the first opened rows, as far as that is possible.
    """

    sites: Sites
    closed: Sequence[int]
    opened: Sequence[int]

    @classmethod
    def of(cls, sites: Sites) -> "ClassTrellis":
        return cls(sites, sites.checks, linalg.independent(BITS, sites.observables, sites.checks))

    @property
    def _legs(self) -> int:
        return -(-len(self.opened) // self.sites.arity)

    @cached_property
    def _constraints(self) -> list[int]:
        digits, room = self.sites.columns.size, self._legs * self.sites.arity
        padded = [*self.opened, *[0] * (room - len(self.opened))]
        return [*self.closed, *(row | 1 << digits + leg for leg, row in enumerate(padded))]

    def _chain_of(self, rows: Sequence[int]) -> Chain:
        group = self.sites.group(rows, self._legs)
        return Chain.in_order(group, range(group.n), self._legs)

    @cached_property
    def _dual(self) -> Chain:
        return self._chain_of(self._constraints)

    @cached_property
    def chain(self) -> Chain:
        columns = self.sites.columns.size + self._legs * self.sites.arity
        return self._chain_of(linalg.short_kernel(BITS.transpose(self._constraints, columns)))

    @property
    def width(self) -> int:
        return self._dual.width

    @cached_property
    def cells(self) -> float:
        if not self.sites.is_wide:
            return self._dual.cells
        # Each digit starts a generator, unless a constraint ends there.
        starts, ends = self.sites.starts, np.sort(self._dual.ends[:, 1])
        fresh = np.diff(starts) - np.diff(np.searchsorted(ends, starts))
        return float(np.exp2(np.minimum(self._dual.widths[starts[:-1]] + fresh, 500)).sum())

    @property
    def seconds(self) -> float:
        """For one syndrome, on one core."""
        if self.sites.is_wide:
            return (self.cells + self.sites.weights.size) * costs.SECTION_BRANCH / LANES
        return coset_seconds(self._dual)

    @property
    def bytes_per_thread(self) -> int:
        return state_bytes(self._dual) * (2 if self.sites.is_wide else 1)

    @cached_property
    def words(self) -> list[int]:
        """An undetectable word for each digit of an output's number."""
        return [row & (1 << self.sites.columns.size) - 1 for row in open_rows(self.chain)]

    @cached_property
    def sections(self) -> list[Section]:
        return sections_of(self.chain, self.sites.starts // self.sites.arity)

    @cached_property
    def sweep(self) -> FloatSweep | SectionSweep:
        return self._sweep(self.sites.weights)

    def weighted(self, weights: np.ndarray) -> FloatSweep | SectionSweep:
        return self.sweep if weights is self.sites.weights else self._sweep(weights)

    def _sweep(self, weights: np.ndarray) -> FloatSweep | SectionSweep:
        if self.sites.is_wide:
            return SectionSweep(self.chain, self.sections, weights)
        return FloatSweep(self.chain, weights)

    @property
    def _spreads(self) -> bool:
        is_large = decided(settings.spreads, self.cells > _SPREAD_FROM_CELLS)
        return is_large and self.width >= _SPREAD_FROM_WIDTH and self.sites.digits.shape[1] == 1

    def one_sum(self, weights: np.ndarray, offset: np.ndarray, resources: Resources) -> Sums:
        if self._spreads:
            return SpreadSweep(self.chain, weights, offset).sums(resources)
        sweep, seconds = self.weighted(weights), LANES * self.seconds
        task = Task(sweep.sums, offset[None], (), seconds, light=True)
        return dict(run_tasks([task], resources))[0]

    def reached(self, allowed: np.ndarray, offset: np.ndarray, resources: Resources) -> np.ndarray:
        """Which outputs hold a word of allowed letters. This tells a true 0 from an underflow."""
        if allowed.all():
            return np.ones(2 ** len(self.words), bool)
        return self.one_sum(allowed.astype(float), offset, resources).values[0] > 0

    def require(self, seconds: float, memory: float, resources: Resources) -> None:
        """Raise `TooCostlyError` unless a job of this cost fits the limits."""
        start = f"The trellis has the width {self.width}"
        if seconds > _HOPELESS_SECONDS or memory > _HOPELESS_BYTES:
            raise TooCostlyError(f"{start}, which is far too wide to sum.", seconds)
        short = {
            "‹time_limit›": seconds > _TIME_SHARE * resources.seconds_left,
            "‹memory_limit›": memory > resources.memory,
        }
        if limits := [name for name, is_short in short.items() if is_short]:
            raise TooCostlyError(
                f"{start}, and needs about {machine.seconds_text(seconds)} and "
                f"{machine.bytes_text(memory)}. Raise {' and '.join(limits)}.",
                seconds,
                int(memory),
            )

    def require_one_sum(self, resources: Resources) -> None:
        if self._spreads:
            self.require(self.seconds / resources.threads, spread_bytes(self._dual), resources)
        else:
            self.require(LANES * self.seconds, self.bytes_per_thread, resources)


def narrowest(sites: Sites, sweeps: float, limit: float, resources: Resources) -> ClassTrellis:
    """The trellis of the best order that is worth finding for so many syndromes.

    Args:
        limit: The seconds on one core beyond which the job would be refused anyway.

    Raises:
        TooCostlyError: There are too many sites to look at their width.
    """
    if len(sites) > MAX_SITES:
        raise TooCostlyError(
            f"The model has {len(sites):,} noisy places, over the limit of {MAX_SITES:,} for a "
            "trellis. Use fewer rounds, or a smaller code."
        )

    def best(orders: Iterable[Sequence[int] | np.ndarray]) -> ClassTrellis:
        both_ways = (order[::step] for order in orders for step in (1, -1))
        options = (ClassTrellis.of(sites.in_order(order)) for order in both_ways)
        return min(options, key=lambda trellis: math.log2(trellis.cells + 1) + trellis.width / 2)

    plain = best(_orders_by_detectors(sites))
    is_hopeless = (
        plain.width > _HOPELESS_WIDTH and sites.columns.size // sites.arity > MAX_BEAM_SITES
    )
    if is_hopeless or plain.width < 4:
        return plain
    group = plain.sites.group([*plain.closed, *plain.opened])
    found = best_plain_chain(group, None)
    is_vain = sweeps > 1 and group.n > _LONG and min(found.width, plain.width) > _VAIN_WIDTH
    if group.n <= MAX_BEAM_SITES and not is_vain:
        found = find_chain(group, Stakes(sweeps * costs.FLOAT_CELL / LANES, limit=limit), resources)
    sites = plain.sites
    return best([range(len(sites)), sites.near_order(found.order)])


def _orders_by_detectors(sites: Sites) -> Iterator[Sequence[int]]:
    """Detectors are usually numbered in the order of time."""
    flipped = [
        sorted(detector for detectors, _ in own for detector in detectors)
        for own in sites.symptoms_by_site()
    ]
    yield range(len(sites))
    for step in 1, -1:
        yield sorted(range(len(sites)), key=[each[::step] for each in flipped].__getitem__)
