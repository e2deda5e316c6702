"""Choose, by estimated cost, how a piece's A, its B and its check are computed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from qenum.algebra import macwilliams
from qenum.algebra.checks import Check, Checks, Skipped
from qenum.algebra.polynomials import truncated
from qenum.algebra.scalars import divide
from qenum.codes.sparsify import sparsify
from qenum.enumeration.contraction import Contraction, Points
from qenum.enumeration.dual_counts import DualByCollisions, DualBySupports
from qenum.enumeration.light_words import LightWords
from qenum.enumeration.listing import Listing
from qenum.enumeration.narrow import Narrow
from qenum.enumeration.pieces import Piece, dual_of
from qenum.enumeration.route import LARGE_Q, Route
from qenum.enumeration.series import Series
from qenum.enumeration.shortcuts import shortened
from qenum.enumeration.staircase import Staircase
from qenum.enumeration.sums import CosetSum, Tally, count_exponents
from qenum.enumeration.unknowns import Unknowns
from qenum.enumeration.verify import DualAtRandomPoints, check_low_weights, letter_signs
from qenum.runtime import costs
from qenum.runtime.machine import seconds_text
from qenum.runtime.messages import Message
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources
from qenum.trellis.chain import Chain
from qenum.trellis.order import Stakes, find_chain

# The separate check may double the time, and may always take a second. A state has a cheap check of
# its own, so for one it gets a quarter of that.
_FREE_CHECK_SECONDS, _STATE_CHECK_SHARE = 1.0, 0.25
# A dense group is listed far faster than its dual is swept. So its check may take this many times
# the job's time, up to this many seconds.
_DENSE_CHECK_FACTOR, _DENSE_CHECK_SECONDS = 12, 5.0
# Up to here even all 2^n sets of sites are visited in moments.
_FEW_SITES = 10
# A route that does not fit is chosen only if none does, so that the refusal can describe it.
_OVER_MEMORY_PENALTY = 1e12
# The transform of a tensor holds 4^legs polynomials at once.
_MOST_TRANSFORMED_LEGS = 8
# Up to here a whole transform takes moments.
_SHORT_TRANSFORM_SITES = 256
# A longer search for the order of a staircase seldom repays itself, as measured. A job of fewer
# vectors than this gains little from a staircase, and is planned as a plain one.
_STAIRCASE_SEARCH_SHARE, _STAIRCASE_FROM_VECTORS = 0.13, 8
PARTIAL = "partial macwilliams"
TRUNCATED = "it needs every coefficient, and these are truncated"


class Counted(NamedTuple):
    """A piece's results."""

    a: Tally
    b: Tally
    checks: Checks
    skipped: Skipped

    def up_to(self, degree: int | None) -> "Counted":
        """A truncated piece may have been counted whole."""
        a, b = (
            {key: kept for key, terms in tally.items() if (kept := truncated(terms, degree))}
            for tally in (self.a, self.b)
        )
        return self._replace(a=a, b=b)


@dataclass
class Routes:
    """The routes of one piece.

    Attributes:
        b: None if B comes from A by the MacWilliams transform, or out of A's own route.
        check: A separate count of the dual, or None if every way is dear.
        unchecked: The reason to give if the whole MacWilliams identity is not checked.
    """

    piece: Piece
    a: Route
    b: Route | None = None
    check: Route | None = None
    chain: Chain | None = field(default=None, repr=False)
    unchecked: str = TRUNCATED

    @property
    def routes(self) -> list[Route]:
        return [route for route in (self.a, self.b, self.check) if route]

    def conclude(self, results: Sequence) -> Counted:
        """A, B and the checks, from the results of `routes`."""
        piece, coset = self.piece, self.piece.coset
        if isinstance(self.a, LightWords):
            a, b = results[0][0], results[-1][1]
        else:
            a, b = results[0], results[1] if self.b else _transform(results[0], piece)
        checks: Checks = {}
        if isinstance(self.check, Listing | Narrow):
            how = "listed" if isinstance(self.check, Listing) else "contracted"
            detail = f"the normalizer, {how} separately, agrees"
            checks["macwilliams"] = Check(results[-1] == b, detail)
        elif self.check and (check := results[-1].compare(a, b)) is not None:
            checks[PARTIAL if isinstance(self.check, DualByCollisions) else "macwilliams"] = check
        elif (
            piece.dual_size == coset.size
            and coset.commuting
            and not self.b
            and coset.max_degree is None
        ):
            checks["macwilliams"] = Check(a == b, "the state's A is its own MacWilliams transform")
        skipped = {} if "macwilliams" in checks else {"macwilliams": self.unchecked}
        if isinstance(self.a, Staircase) and self.a.unknowns.is_state:
            skipped["B >= A"] = "a state's B is its A, and that identity was used to find A"
        if coset.open_sites or piece.dual_offset or not piece.dual_is_hamming:
            skipped["low weights"] = "it needs Hamming weights, with no open leg and no coset"
        else:
            top = 2 if coset.max_degree is None else coset.max_degree
            checks["low weights"] = check_low_weights(coset.group, b[()], top)
        return Counted(a, b, checks, skipped)


def _transforms(piece: Piece) -> bool:
    """Whether B follows from A cheaply. Otherwise the dual is counted in its own right."""
    coset = piece.coset
    few_legs = not coset.open_sites or (
        coset.group.q == 2 and len(coset.open_sites) <= _MOST_TRANSFORMED_LEGS
    )
    plain = coset.max_degree is None and not coset.offset and not piece.dual_offset
    return plain and few_legs and coset.is_hamming and piece.dual_is_hamming


def _transform(a: Tally, piece: Piece) -> Tally:
    coset, group = piece.coset, piece.coset.group
    legs, closed = len(coset.open_sites), group.n - len(coset.open_sites)
    size = coset.size
    a = {
        p: macwilliams.hamming_transform(terms, 0, closed, group.alphabet) for p, terms in a.items()
    }
    if not legs:
        return {(): {weight: divide(value, size) for weight, value in a[()].items()}}
    values = np.zeros((group.alphabet,) * legs + (closed + 1,), object)
    for pattern, terms in a.items():
        for (weight,), value in terms.items():
            values[(*pattern, weight)] = value
    for axis in range(legs):
        signs = letter_signs(group).astype(object)
        values = np.moveaxis(np.tensordot(signs, values, (1, axis)), 0, axis)
    b: Tally = {}
    for index in zip(*(axis.tolist() for axis in np.nonzero(values))):
        b.setdefault(index[:-1], {})[index[-1:]] = divide(values[index], size)
    return b


def plan_piece(
    piece: Piece, resources: Resources, limit: float, hint: Sequence[int] | None = None
) -> Routes:
    """`limit` is the time on one core beyond which the call would be refused."""
    coset, listing = piece.coset, Listing(piece.coset)
    transforms = _transforms(piece)
    if listing.tiny and (dual := Listing(piece.dual_sum(piece.dual_group))).tiny and transforms:
        return Routes(piece, listing, None, dual)
    stakes = Stakes(_vectors(coset) * costs.CELL, listing.seconds, limit)
    if coset.max_degree is not None:
        if coset.group.q >= LARGE_Q and listing.seconds < _FREE_CHECK_SECONDS:
            # The dual of a large qudit code is dear even at low weights, but its transform is not.
            whole = replace(piece, coset=replace(coset, max_degree=None))
            if _transforms(whole) and coset.group.n <= _SHORT_TRANSFORM_SITES:
                return plan_piece(whole, resources, limit, hint)
        return _plan_truncated(piece, stakes, resources, hint)
    is_long = stakes.per_cell >= _STAIRCASE_FROM_VECTORS * costs.CELL
    if is_long and Staircase.applies(coset):
        per_cell = min(stakes.per_cell, Staircase.vectors(Unknowns(coset)) * costs.CELL)
        stakes = replace(stakes, per_cell=per_cell, share=_STAIRCASE_SEARCH_SHARE)
    chain = find_chain(coset.group, stakes, resources, hint)
    if plan := if_narrow(piece, chain):
        return plan
    plan, dual_sum, dual_chain = _on_chain(piece, chain, resources)
    seconds = sum(_price(route, resources) for route in plan.routes)
    reserved = sum(route.result_memory for route in plan.routes)
    options: list[Route] = [DualAtRandomPoints(piece, dual_chain, resources, reserved)]
    if transforms:
        options.append(Listing(dual_sum))
    by_columns = transforms and not coset.open_sites
    if by_columns and coset.group.q >= LARGE_Q and coset.group.n <= _FEW_SITES:
        options.append(DualBySupports(coset.group))
    check = min(options, key=lambda route: _price(route, resources))
    allowed = max(seconds, _FREE_CHECK_SECONDS)
    self_dual = transforms and coset.commuting and piece.dual_size == coset.size
    if self_dual:
        allowed *= _STATE_CHECK_SHARE
    elif isinstance(plan.a, Listing):
        # The longer check must not get a job refused that fits its limit.
        longer = min(_DENSE_CHECK_FACTOR * seconds, _DENSE_CHECK_SECONDS, limit / 2 - seconds)
        allowed = max(allowed, longer)
    if decided(settings.counts_dual, _price(check, resources) <= allowed):
        plan.check = check
        if isinstance(plan.a, Contraction):
            plan.a, plan.check = shortened(piece, plan.a, check, chain, resources, limit)
        return plan
    plan.unchecked = _why_dear(check, resources)
    if by_columns and not self_dual:
        if (supports := DualBySupports(coset.group)).seconds <= _FREE_CHECK_SECONDS:
            plan.check = supports
        elif (collisions := DualByCollisions(coset.group)).depth > 1:
            fits = reserved + plan.a.task_memory + collisions.result_memory <= resources.memory / 2
            plan.check = collisions if fits and seconds + collisions.seconds < limit else None
    return plan


def if_narrow(piece: Piece, chain: Chain) -> Routes | None:
    applies = Narrow.applies(chain.group) and not piece.coset.open_sites and _transforms(piece)
    both = Narrow.both(chain) if applies else None
    return Routes(piece, both[0], None, both[1], chain) if both else None


def _why_dear(check: Route, resources: Resources) -> str:
    if _price(check, resources) > check.seconds:
        return Message("a separate count of the dual does not fit the ‹memory_limit›")
    cost = f"about {seconds_text(check.seconds)}" if check.seconds < 3e9 else "centuries"
    return f"a separate count of the dual would take {cost} on one core"


def _on_chain(piece: Piece, chain: Chain, resources: Resources) -> tuple[Routes, CosetSum, Chain]:
    """The routes of A and B, with the dual's sum and its chain, which has the same widths."""
    resources.check_time()
    dual_chain = Chain.in_order(dual_of(chain.group, piece.coset.commuting), chain.order)
    dual_sum = piece.dual_sum(dual_chain.source)
    b = None if _transforms(piece) else cheapest_route(dual_sum, dual_chain, resources)
    a = cheapest_route(piece.coset, chain, resources)
    return Routes(piece, a, b, chain=chain), dual_sum, dual_chain


def _plan_truncated(
    piece: Piece, stakes: Stakes, resources: Resources, hint: Sequence[int] | None
) -> Routes:
    """The search for light words is costed first: it may leave little for an order to win."""
    group = piece.coset.group
    plan, dual_sum, _ = _on_chain(piece, find_chain(group, Stakes(0), resources, hint), resources)
    seconds = sum(_price(route, resources) for route in plan.routes)
    if seconds < 0.05 + 2e-4 * group.n:
        return plan
    options = [plan]
    if searches := _searches(piece, dual_sum, seconds, resources):
        options.append(replace(plan, a=searches[0], b=searches[1] if searches[1:] else None))
        stakes = replace(stakes, otherwise=sum(route.seconds for route in searches))
    options.append(_on_chain(piece, find_chain(group, stakes, resources, hint), resources)[0])
    return min(options, key=lambda each: sum(_price(route, resources) for route in each.routes))


def _vectors(coset: CosetSum) -> float:
    """Roughly how many sweeps of eight lanes the sum takes."""
    vectors = Points(coset).vectors
    if coset.max_degree is None:
        return vectors
    return min(3 * vectors, 6 * count_exponents(coset.degrees, coset.max_degree))


def _price(route: Route, resources: Resources) -> float:
    fits = route.task_memory + route.result_memory <= resources.memory
    return route.seconds * (1 if fits else _OVER_MEMORY_PENALTY)


def cheapest_route(coset: CosetSum, chain: Chain, resources: Resources) -> Route:
    options: list[Route] = [Listing(coset)]
    if coset.classes and not (options[0].seconds < 1e-3 and _price(options[0], resources) < 1):
        if coset.open_sites:
            closed = [site for site in chain.order if site not in coset.open_sites]
            source = chain.source
            chains = (
                Chain.of(source, [*sites, *coset.open_sites], len(coset.open_sites))
                for sites in (closed, closed[::-1])
            )
            chain = min(chains, key=lambda each: each.work)
        options.append(Contraction(coset, chain, resources))
        if coset.max_degree is not None:
            options.append(Series(coset, chain, resources))
    return min(options, key=lambda route: _price(route, resources))


def _searches(piece: Piece, dual_sum: CosetSum, rival: float, resources: Resources) -> list[Route]:
    """Routes that meet the light words one by one, if that beats `rival` seconds."""
    coset, group = piece.coset, piece.coset.group
    if not (LightWords.applies(coset) and LightWords.applies(dual_sum)):
        return []
    # The search learns its cost from its lower levels, and the first says nothing of a large q.
    pairs = group.n * group.alphabet**2 * (coset.max_degree != 1)
    if (least := pairs * costs.CLUSTER_LETTER_PAIR) > rival:
        return []
    checks, nothing = sparsify(group), group.spanned_by([])
    if coset.commuting:
        # One search of the normalizer counts both sides, which the logicals tell apart.
        logicals = group.commutant(modulo=group.rows)
        routes: list[Route] = [LightWords(coset, checks, logicals, rival, resources)]
    else:
        sides = (coset, sparsify(dual_sum.group)), (dual_sum, checks)
        routes = [LightWords(own, rows, nothing, rival, resources) for own, rows in sides]
    for route in routes:
        route.seconds = max(route.seconds, least)
    return routes if sum(route.seconds for route in routes) < rival else []
