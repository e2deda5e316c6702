"""Find a site order with narrow cuts, spending in proportion to what it would save.

The search finds light generators, and starts from the given order, a breadth-first one, and some
from the eigenvectors of the graph that the generators make of the sites. For q = 2, a beam search
on the exact widths then regrows each side of a narrow cut.

Every order gives the same sums, so nothing here can make a result wrong. The numbers in this module
and in its kernel are tuned on the benchmark's codes, and decide only how good an order is found.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qenum.codes.field import pack_words
from qenum.codes.group import Group
from qenum.codes.sparsify import sparsify
from qenum.runtime import costs
from qenum.runtime.compile_choice import Batch
from qenum.runtime.settings import settings
from qenum.runtime.tasks import Resources, Task, run_tasks
from qenum.trellis.beam_kernel import grow_order, search_beam
from qenum.trellis.chain import Chain
from qenum.trellis.plain_orders import (
    affinity_of,
    best_plain_chain,
    chain_score,
    quick_chain,
    score,
    spectral_guides,
    spectral_orders,
)
from qenum.trellis.tables import GUIDE, WANTED

MAX_BEAM_SITES = 2500
# Up to here, a hasty search for light generators is quick, and straight sweeps come before a beam.
_QUICK_SITES = 100
# Generators of a greater mean weight give a poor breadth-first order.
_HEAVY = 8
# In the estimates' seconds, what must be at stake for those sweeps.
_STRAIGHT_FROM_SECONDS = 1e-3
_MAX_SEARCH_SECONDS = 60
_HOPELESS_SEARCH_SECONDS = 2.0
_LEAST_SEARCH_SECONDS = 0.006
# A search this short always gets the usual share.
_SHORT_SEARCH_SECONDS = 0.01
_ROUNDS_AT_ONCE = 4
# The search gets this share of the time at stake, and for long runs this factor of its square root.
_SHARE, _ROOT_FACTOR = 0.3, 0.4
_POOL_SIZE, _NARROWEST_BEAM, _WIDEST_BEAM = 6, 4, 256
# A gain in the score, which is a logarithm to base 2, that counts as progress: 5%.
_PROGRESS = 0.07
# A search takes the number of states to a power below one. These are the least powers to expect,
# from the best spectral order and from the order that a scout has found.
_SPECTRAL_EXPONENT, _SCOUTED_EXPONENT = 0.45, 0.8
# With a limit as long as this, even a hopeless job is planned, so that its refusal is accurate.
_PATIENT_SECONDS = 3600
# A shorter job would gain less than even the shortest search takes uncompiled.
_WORTH_UNCOMPILED_SECONDS = 0.06


@dataclass(frozen=True)
class Stakes:
    """What a better order is worth, in seconds on one core.

    Attributes:
        per_cell: The contraction's time for each bond state.
        otherwise: The time of the best route that needs no order.
        limit: The time beyond which the job is refused anyway.
        share: The most of the time at stake that the search gets.
    """

    per_cell: float
    otherwise: float = math.inf
    limit: float = math.inf
    share: float = _SHARE

    def budget(self, cells: float) -> float:
        seconds = min(cells * self.per_cell, self.otherwise)
        linear = max(self.share * seconds, min(_SHARE * seconds, _SHORT_SEARCH_SECONDS))
        fair = min(linear, _ROOT_FACTOR * math.sqrt(seconds), _MAX_SEARCH_SECONDS)
        if seconds > self.limit:
            return min(fair, 0.1 * self.limit, _HOPELESS_SEARCH_SECONDS)
        return fair

    def cells_within(self, seconds: float) -> float:
        """The most cells with which the job takes no longer than this."""
        return seconds / self.per_cell if self.per_cell and self.otherwise > seconds else math.inf

    def is_hopeless(self, cells: float, exponent: float) -> bool:
        """Whether the job would be refused even if a search cut its states to this power."""
        return self.limit < min(cells**exponent * self.per_cell, _PATIENT_SECONDS)


def find_chain(
    group: Group, stakes: Stakes, resources: Resources, hint: Sequence[int] | None = None
) -> Chain:
    """The chain that a checkpoint's job had before, or else the best that a search finds."""
    if settings.given_order:
        return Chain.of(group, range(group.n))
    if resources.choices is None:
        return _search(group, stakes, resources, hint)

    def search() -> np.ndarray:
        chain = _search(group, stakes, resources, hint)
        return np.array([chain.spans != Chain.of(group, chain.order).spans, *chain.order])

    rows, worth = tuple(group.rows), f"{stakes.per_cell:.3g}"
    question = "chain", group.q, group.n, group.arity, rows, worth, tuple(hint or ())
    is_lightened, *order = resources.choices.settled(question, search).tolist()
    return Chain.of(sparsify(group) if is_lightened else group, order)


def _search(
    group: Group, stakes: Stakes, resources: Resources, hint: Sequence[int] | None
) -> Chain:
    """The effort is counted, never timed, so the same input gives the same order on one machine.

    Only a small job does without the beam search as long as that is not compiled.
    """
    best = best_plain_chain(group, hint, _enough_cells(group, stakes, resources))
    round_seconds = _round_seconds(group, _NARROWEST_BEAM)
    floor = _LEAST_SEARCH_SECONDS if group.n > 4 and best.width > 3 and not resources.hasty else 0
    if max(stakes.budget(best.cells), floor) < 4 * round_seconds and best.width < 24:
        return best
    is_quick = resources.hasty and group.n <= _QUICK_SITES
    sparse = sparsify(group, quick=is_quick)
    resources.check_time()
    if is_quick:
        found = quick_chain(sparse, stakes.cells_within(_STRAIGHT_FROM_SECONDS))
    else:
        found = best_plain_chain(sparse, hint)
    best = min(best, found, key=chain_score)
    if group.n > MAX_BEAM_SITES or 4 * round_seconds > max(stakes.budget(best.cells), floor):
        return best
    affinity = affinity_of(sparse)
    if group.q > 2:
        return _best_spectral_chain(sparse, affinity, best)
    if rough := _instead_of_search(sparse, affinity, best, stakes, resources):
        return rough
    return Chain.of(sparse, _beam_search(sparse, affinity, best, stakes, floor, resources))


def _enough_cells(group: Group, stakes: Stakes, resources: Resources) -> float:
    """With so few, a hasty job is done before another order is tried.

    A small one tries none on heavy generators, since it seeks light ones next.
    """
    if not (resources.hasty and stakes.per_cell):
        return 0
    if group.n <= _QUICK_SITES and sum(group.weights()) > _HEAVY * len(group.rows):
        return math.inf
    return costs.PLAIN_ORDER_SITE * group.n / stakes.per_cell


def _instead_of_search(
    group: Group, affinity: np.ndarray, start: Chain, stakes: Stakes, resources: Resources
) -> Chain | None:
    """A rough order, if the job is hopeless, or would be done before an uncompiled search is."""
    # A checkpoint's tasks must come out the same in every process.
    choice = search_beam.choice
    uncompiled = choice and resources.checkpoint is None and not choice.compiles(Batch())
    if not uncompiled and not stakes.is_hopeless(start.cells, _SCOUTED_EXPONENT):
        return None
    rough = _best_spectral_chain(group, affinity, start)
    seconds = min(rough.cells * stakes.per_cell, stakes.otherwise)
    if choice and uncompiled and seconds < min(_WORTH_UNCOMPILED_SECONDS, stakes.limit):
        choice.charge(seconds)
        return rough
    if stakes.is_hopeless(rough.cells, _SPECTRAL_EXPONENT):
        return rough
    if stakes.is_hopeless(rough.cells, _SCOUTED_EXPONENT):
        rough = _scout(group, affinity, rough, resources)
    return rough if stakes.is_hopeless(rough.cells, _SCOUTED_EXPONENT) else None


def _best_spectral_chain(group: Group, affinity: np.ndarray, start: Chain) -> Chain:
    orders = spectral_orders(group, affinity)
    return min([start, *(Chain.of(group, order) for order in orders)], key=chain_score)


def _scout(group: Group, affinity: np.ndarray, start: Chain, resources: Resources) -> Chain:
    """The best order after one round of the narrowest beam."""
    guide = np.argsort(start.order) / group.n
    taste = np.array([0.6, 1, 0.02, 0, start.width])
    arguments = np.zeros(0, np.int64), guide, _NARROWEST_BEAM, taste, 0
    seconds = 2 * _round_seconds(group, _NARROWEST_BEAM)
    task = Task(_grow, (_column_words(group), affinity), arguments, seconds, light=True)
    ((_, found),) = run_tasks([task], resources.quiet())
    return min([start, *(Chain.of(group, o.tolist()) for o, _ in found)], key=chain_score)


def _round_seconds(group: Group, beam: int) -> float:
    if group.q > 2:
        return costs.QUDIT_ORDER_PAIR * group.n**2
    words = -(-max(len(group.rows), group.columns - len(group.rows)) // 64)
    step = costs.BEAM_STEP + costs.BEAM_WORD * group.columns * (words + 1) + costs.BEAM_RIVAL * beam
    return costs.BEAM_ROUND + beam * group.n * step


def _grow(
    shared: tuple,
    prefix: np.ndarray,
    guide: np.ndarray,
    beam: int,
    taste: np.ndarray,
    seed: int,
    stop: np.ndarray,
) -> np.ndarray:
    """Grow an order, then regrow each of its sides from a narrow cut. Returns all three."""
    columns, affinity = shared
    found = [grow_order(columns, affinity, prefix, guide, beam, taste, seed, stop)]
    margin = len(guide) * (25 + (seed >> 20) % 4 * 5) // 100
    for turn in (1, 2):
        order, widths = found[-1]
        middle = widths[margin : len(order) - margin]
        cut = margin + len(middle) - int(np.argmin(middle[::-1]))
        # The pull towards the guide's direction keeps a front from tilting into a dead end.
        taste = taste.copy()
        taste[GUIDE] = abs(taste[GUIDE]) * np.sign(guide[order[:cut]].mean() - guide.mean())
        taste[WANTED] = min(taste[WANTED], widths[cut - 1] + 1 + seed // 2**22 % 2)
        kept = order[cut:][::-1].copy()
        found.append(grow_order(columns, affinity, kept, guide, beam, taste, seed + turn, stop))
    return np.array(found)


def _column_words(group: Group) -> np.ndarray:
    sides = [pack_words(g.digits().transpose(2, 1, 0)) for g in (group, group.commutant())]
    columns = np.zeros((2, max(side.shape[2] for side in sides), group.columns), np.int64)
    for target, side in zip(columns, sides):
        target[: side.shape[2]] = side.reshape(group.columns, side.shape[2]).T
    return columns


class _Found(NamedTuple):
    score: float
    cells: float
    width: int
    order: list[int]


def _beam_search(
    group: Group,
    affinity: np.ndarray,
    start: Chain,
    stakes: Stakes,
    floor: float,
    resources: Resources,
) -> list[int]:
    """Keep one end of a good order, or nothing, and grow the rest again, round after round."""
    n, shared = group.n, (_column_words(group), affinity)
    guides = [np.argsort(np.argsort(g)) / n for g in spectral_guides(affinity, 8)]
    generator = random.Random(0)
    pool = [_Found(chain_score(start), start.cells, start.width, list(start.order))]
    spent = improved_at = 0.0
    rounds = 0
    while spent < (budget := max(stakes.budget(pool[0].cells), floor)):
        if rounds >= 16 and spent > 2.5 * improved_at + budget / 3:
            break
        tasks = []
        for _ in range(_ROUNDS_AT_ONCE):
            beam = _NARROWEST_BEAM
            while beam < _WIDEST_BEAM and _round_seconds(group, 2 * beam) < min(budget / 400, 0.15):
                beam *= 2
            taste = [generator.choice([0.1, 0.6, 3]), generator.choice([0.1, 1, 3]), 0.02, 0]
            taste.append(pool[0].width - generator.choice([0, 1]))
            kept = pool[min(generator.randrange(len(pool)), generator.randrange(len(pool)))].order
            prefix = kept[:: generator.choice([1, -1])][: generator.randrange(1, n * 3 // 4 + 2)]
            guide = guides[rounds * 3 % len(guides)]
            if rounds < len(guides) or generator.random() < 0.2:
                prefix = []
                taste[GUIDE] = generator.choice([1, -1]) * math.sqrt(n) * generator.random()
                if rounds >= len(guides) and generator.random() < 0.5:
                    prefix, taste[GUIDE] = [generator.randrange(n)], 0
            rounds += 1
            arguments = np.array(prefix, np.int64), guide, beam, np.array(taste), rounds << 20
            seconds = 2 * _round_seconds(group, beam)
            tasks.append(Task(_grow, shared, arguments, seconds, light=True))
        before = pool[0].score
        results = dict(run_tasks(tasks, resources.quiet()))
        for order, widths in np.concatenate([results[index] for index in range(len(tasks))]):
            peaks = np.minimum(np.maximum(widths, np.append(0, widths[:-1])), 500)
            cells = float(np.exp2(peaks).sum())
            if all(cells != other.cells for other in pool):
                width = int(widths.max())
                found = _Found(score(cells, width), cells, width, order.tolist())
                pool = sorted([*pool, found])[:_POOL_SIZE]
        spent += sum(task.seconds for task in tasks)
        improved_at = spent if pool[0].score < before - _PROGRESS else improved_at
    return pool[0].order
