"""`Plan`: what a call will cost, before it runs."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

from qenum.codes.code import Code, sizes_text
from qenum.codes.sparse import SparseRows
from qenum.codes.union_find import leader_of
from qenum.enumeration.choice import Routes, if_narrow, plan_piece
from qenum.enumeration.equal_pieces import as_copy_of, may_equal
from qenum.enumeration.modular import LARGEST_PRIME
from qenum.enumeration.narrow import Narrow
from qenum.enumeration.pieces import Piece, Query, is_tiny, split, whole
from qenum.enumeration.route import Route, threads_that_fit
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
_MANY_SLICES = 1000
_LOW_WEIGHTS = "‹qenum.enumerators with |›‹max_weight=› for the low weights only"
# The command always gives the distance.
_OR_DISTANCE = "‹, or qenum.distance for the distance alone|›"


@dataclass(frozen=True, repr=False)
class Plan:
    """How a code's enumerators would be computed, and what that would cost. `qenum.plan` makes one.

    Attributes:
        code: The code that was read. A network with dense legos has None.
        query: What is to be counted.
        placed: The pieces of the code, whose enumerators multiply.
        plans: The routes of each distinct piece.
        resources: The threads, memory and executor that the plan is for.
        speed: How much faster this machine ran a sample of the work than the estimates assume.
    """

    code: Code
    query: Query
    placed: list[Piece]
    plans: dict[Piece, Routes]
    resources: Resources
    speed: float = field(default=1.0)

    @property
    def routes(self) -> list[Route]:
        """The ways in which A, B and their checks would be computed, for all pieces."""
        return [route for plan in self.plans.values() for route in plan.routes]

    @cached_property
    def _chains(self) -> dict[Piece, Chain]:
        return {
            piece: plan.chain or find_chain(piece.coset.group, Stakes(0), self.resources)
            for piece, plan in self.plans.items()
        }

    @property
    def width(self) -> int:
        """The largest number of generators across a cut. The bond has q^width states.

        Over GF(p^m) each generator counts m times, and the bond has p^width states.
        """
        return max(chain.width for chain in self._chains.values())

    @property
    def order(self) -> list[int]:
        """The qubits in the narrowest order that was found, piece after piece."""
        sites = (p.sites[site] for p in self.placed for site in self._chains[p].order)
        return list(dict.fromkeys(sites))

    @property
    def parts(self) -> int:
        """The number of pieces whose enumerators multiply."""
        return len(self.placed)

    @property
    def slices(self) -> int:
        """The largest number of slices that are swept, to fit the memory or to use a symmetry."""
        return max(route.chain.slices if hasattr(route, "chain") else 1 for route in self.routes)

    @property
    def threads(self) -> int:
        """How many tasks run at once, which the memory may hold below the number of cores."""
        return threads_that_fit(self.routes, self.resources) or 1

    @property
    def method(self) -> str:
        """The route, such as "contraction" or "listing", or several joined by "+"."""
        return "+".join(sorted({plan.a.method for plan in self.plans.values()}))

    @property
    def seconds(self) -> float:
        """The estimated run time on the given threads, without planning."""
        work = sum(route.seconds for route in self.routes) / self.speed
        workers = self.resources.workers if self.resources.executor else self.threads
        return work / workers + costs.RESULT_TERM * self._result_terms

    @property
    def memory(self) -> int:
        """The estimated peak bytes, beyond the interpreter's own."""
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
        """Raise a `TooCostlyError` if the estimates pass a share of this time, or the memory."""
        memory_limit, is_slow = self.resources.memory, self.seconds > time_limit * share
        if not is_slow and self.memory <= memory_limit:
            return
        seconds, memory = machine.seconds_text, machine.bytes_text
        estimate = f"about {seconds(self.seconds)}" if self.seconds < 3e16 else "billions of years"
        allowed = seconds(time_limit * share)
        if share < 1:
            allowed += f", which is their share of the call's {seconds(time_limit)}"
        over = [
            (is_slow, f"take {estimate}", allowed),
            (self.memory > memory_limit, f"need about {memory(self.memory)}", memory(memory_limit)),
        ]
        causes = (f"{cost}, over the limit of {limit}" for is_over, cost, limit in over if is_over)
        cause = "would " + ", and ".join(causes)
        mend = "raise ‹time_limit›‹, or use a cluster with executor=|›"
        if self.memory > memory_limit or self.slices > _MANY_SLICES:
            mend = "raise ‹memory_limit›" + " and ‹time_limit›" * is_slow
        q = self.query.weighting.basis.q
        if is_slow and self.slices > _MANY_SLICES and self.memory * q > memory_limit:
            cause += f", since the ‹memory_limit› cuts the work into {self.slices:,} slices"
        raise TooCostlyError(
            f"The enumerators of this {self._subject} {cause} (the best contraction found has "
            f"width {self.width}). Try {self._smaller}; or {mend}.",
            self.seconds,
            self.memory,
        )

    @property
    def _subject(self) -> str:
        return f"{sizes_text(self.code)} code"

    @property
    def _smaller(self) -> str:
        """What would make the job cheaper."""
        smaller = _LOW_WEIGHTS
        if self.query.max_weight is not None:
            smaller = "a lower ‹max_weight›"
        if len(self.query.weighting.variables) > 1:
            smaller = "fewer variables"
        if self.query.open_legs:
            smaller = "fewer open legs or variables"
        return smaller + _OR_DISTANCE

    def __repr__(self) -> str:
        sliced = f", {self.slices:,} slices" if self.slices > 1 else ""
        taken = " and ".join(dict.fromkeys(name for each in self.routes for name in each.shortcuts))
        return (
            f"Plan({self.method}, width {self.width}, {self.parts} part(s){sliced}, about "
            f"{machine.seconds_text(self.seconds)} on {self.threads} thread(s), "
            f"{machine.bytes_text(self.memory)}{taken and f', with {taken}'})"
        )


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


def make_plan(code: Code, query: Query, resources: Resources, time_limit: float) -> Plan:
    is_plain = query.weighting.kind == "scalar" and query == Query(query.weighting)
    if is_plain and Narrow.applies(code.stabilizer):
        # Such a count is over before the code could be split, or another order sought.
        piece = whole(code, query)
        if routes := if_narrow(piece, Chain.of(code.stabilizer, range(code.n))):
            return Plan(code, query, [piece], {piece: routes}, resources)
    _refuse_by_length(code, query, time_limit * resources.workers)
    placed, resources = split(code, query), resources.for_plan()
    plans: dict[Piece, Routes] = {}
    plan = Plan(code, query, placed, plans, resources)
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
