"""`CodePlan`: the pieces of a code, and the routes by which each is counted."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from qenum.codes.code import Code, sizes_text
from qenum.codes.sparse import SparseRows
from qenum.codes.union_find import leader_of
from qenum.enumeration.choice import Routes, if_narrow, plan_piece
from qenum.enumeration.equal_pieces import as_copy_of, may_equal
from qenum.enumeration.modular import LARGEST_PRIME
from qenum.enumeration.narrow import Narrow
from qenum.enumeration.pieces import Piece, Query, is_tiny, split, whole
from qenum.enumeration.plan import Plan, refuse_contraction
from qenum.enumeration.route import Route
from qenum.enumeration.sums import BYTES_PER_TERM, count_exponents, top_exponents
from qenum.runtime import costs, machine
from qenum.runtime.errors import TooCostlyError
from qenum.runtime.machine import as_float
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources
from qenum.trellis.chain import STEP_COST, Chain
from qenum.trellis.order import Stakes, find_chain
from qenum.trellis.tables import LANES

# Pieces are compared if they take longer than this, unless they are many times over the limit.
_COPIES_FROM_SECONDS, _COPIES_WITHIN = 0.2, 1000
# Each is compared with so many others, for this share of its time and up to these seconds.
_MOST_COMPARED, _COMPARING_SHARE, _MOST_COMPARING = 3, 0.25, 5
_LOW_WEIGHTS = "‹qenum.enumerators with |›‹max_weight=› for the low weights only"
# The command always gives the distance.
_OR_DISTANCE = "‹, or qenum.distance for the distance alone|›"


@dataclass(frozen=True, repr=False, eq=False)
class CodePlan(Plan):
    """The plan of a stabilizer code.

    Attributes:
        placed: The pieces of the code, whose enumerators multiply.
        plans: The routes of each distinct piece.
        speed: How much faster this machine ran a sample of the work than the estimates assume.
    """

    code: Code
    placed: list[Piece]
    plans: dict[Piece, Routes]
    speed: float = 1.0

    @property
    def routes(self) -> list[Route]:
        return [route for plan in self.plans.values() for route in plan.routes]

    @cached_property
    def _chains(self) -> dict[Piece, Chain]:
        return {
            piece: plan.chain or find_chain(piece.coset.group, Stakes(0), self.resources)
            for piece, plan in self.plans.items()
        }

    @property
    def width(self) -> int:
        return max(chain.width for chain in self._chains.values())

    @property
    def order(self) -> list[int]:
        sites = (p.sites[site] for p in self.placed for site in self._chains[p].order)
        return list(dict.fromkeys(sites))

    @property
    def parts(self) -> int:
        return len(self.placed)

    @property
    def method(self) -> str:
        return "+".join(sorted({plan.a.method for plan in self.plans.values()}))

    @property
    def seconds(self) -> float:
        copied = costs.SIGNED_ENTRY + costs.RESULT_TERM * self._result_terms / self._patterns
        result = costs.RESULT_TERM * self._result_terms + self._entries * copied
        return self._route_seconds / self.speed + result

    @property
    def memory(self) -> int:
        running = self.threads * max(route.task_memory for route in self.routes)
        product = self._result_terms * (BYTES_PER_TERM + self.code.n / 4) * (self.parts > 1)
        entries = self._entries * (BYTES_PER_TERM + self._result_terms / self._patterns * 100)
        return int(running + sum(route.result_memory for route in self.routes) + product + entries)

    @cached_property
    def _local_size(self) -> float:
        """The number of stabilizers that act on the open legs alone."""
        legs = self.query.open_legs
        return as_float(self.code.q ** len(self.code.stabilizer.within(legs).rows)) if legs else 1

    @property
    def _patterns(self) -> float:
        return as_float(self.code.q ** (2 * len(self.query.open_legs))) / self._local_size

    @property
    def _entries(self) -> float:
        """The entries off the diagonal, which are copies of diagonal ones up to a sign."""
        return self._patterns * (self._local_size - 1)

    @cached_property
    def _result_terms(self) -> float:
        weighting = self.query.weighting.without(self.query.open_legs)
        tops = top_exponents(weighting.classes, len(weighting.variables))
        total = min(weighting.degree, self.query.max_weight or weighting.degree)
        terms = count_exponents(tops, total) * self._patterns
        return 2 * min(terms, as_float(math.prod(p.dual_size for p in self.placed)))

    def require_affordable(self, time_limit: float, share: float = 1) -> None:
        smaller = _LOW_WEIGHTS
        if self.query.max_weight is not None:
            smaller = "a lower ‹max_weight›"
        if len(self.query.weighting.variables) > 1:
            smaller = "fewer variables"
        if self.query.open_legs:
            smaller = "fewer open legs or variables"
        if self.query.weighting.stands_for and self.query.open_legs:
            smaller = "fewer legs that are open or weigh pairs, which cost the same"
        subject = f"{sizes_text(self.code)} code"
        refuse_contraction(self, time_limit, share, subject, smaller + _OR_DISTANCE)


def _refuse_by_length(code: Code, query: Query, core_seconds: float) -> None:
    """Refuse a long sparse code that no order would save, since planning it would take minutes."""
    rows = query.group_of(code).rows
    whole = query.max_weight is None and query.weighting.degree >= code.n
    if not isinstance(rows, SparseRows) or not whole:
        return
    leaders = list(range(code.n))
    for support in rows.supports:
        for column in support:
            leaders[leader_of(leaders, column // 2)] = leader_of(leaders, support[0] // 2)
    part_of = [leader_of(leaders, site) for site in range(code.n)]
    generators = Counter(part_of[support[0] // 2] for support in rows.supports)
    part, count = generators.most_common(1)[0]
    # A CSS half has about half the generators, at a quarter of a point for each site at best.
    sites = part_of.count(part)
    vectors = sites / 4 * count / 2 / math.log2(LARGEST_PRIME) / LANES
    if (seconds := vectors * sites * STEP_COST * costs.CELL) > core_seconds:
        raise TooCostlyError(
            f"The enumerators of this {sizes_text(code)} code would take over "
            f"{machine.seconds_text(seconds)} on one core, from its length alone. Try "
            f"{_LOW_WEIGHTS}{_OR_DISTANCE}; or raise ‹time_limit›.",
            seconds,
        )


def _planned_copy(piece: Piece, plans: dict[Piece, Routes], core_limit: float) -> Piece | None:
    """The piece as a copy of one of the last few alike, if those are worth the search."""
    stakes = {
        other: decided(settings.shortcut_stake, sum(route.seconds for route in plan.routes))
        for other, plan in plans.items()
    }
    most = _COPIES_WITHIN * core_limit
    dear = (pair for pair in stakes.items() if _COPIES_FROM_SECONDS < pair[1] < most)
    for other, seconds in [pair for pair in dear if may_equal(piece, pair[0])][-_MOST_COMPARED:]:
        if copy := as_copy_of(piece, other, min(_COMPARING_SHARE * seconds, _MOST_COMPARING)):
            return copy
    return None


def make_plan(code: Code, query: Query, resources: Resources, time_limit: float) -> CodePlan:
    is_plain = query.weighting.kind == "scalar" and query == Query(query.weighting)
    if is_plain and Narrow.applies(code.stabilizer):
        # Such a count is over before the code could be split, or another order sought.
        piece = whole(code, query)
        if routes := if_narrow(piece, Chain.of(code.stabilizer, range(code.n))):
            return CodePlan(query, resources, code, [piece], {piece: routes})
    _refuse_by_length(code, query, time_limit * resources.workers)
    placed, resources = split(code, query), resources.for_plan()
    plans: dict[Piece, Routes] = {}
    plan = CodePlan(query, resources, code, placed, plans)
    if not is_tiny(code) and plan._result_terms * BYTES_PER_TERM > resources.memory:
        time_limit = 0
    core_limit = time_limit * resources.workers
    for index, each in enumerate(placed):
        if each not in plans and (copy := _planned_copy(each, plans, core_limit)):
            placed[index] = copy
        elif each not in plans:
            place = {site: index for index, site in enumerate(each.sites)}
            hint = [place[site] for site in code.order_hint or () if site in place]
            plans[each] = plan_piece(each, resources, core_limit, hint)
    return plan
