"""Plan and assemble a classical code's weight distribution.

The engine counts a group and gets its dual by the MacWilliams transform. Either the checks or the
codewords may be that group, so each part of the code takes the side that is cheaper to count.
"""

from dataclasses import dataclass, replace

from qenum.algebra import checks as checking
from qenum.algebra import polynomials
from qenum.algebra.checks import Check, warn_of_failures
from qenum.algebra.classical import ClassicalEnumerators, WeightDistribution
from qenum.codes.code import Code
from qenum.codes.group import Group
from qenum.enumeration.assembly_check import Factor, check_assembly
from qenum.enumeration.choice import TRUNCATED, Routes, plan_piece
from qenum.enumeration.code_plan import CodePlan
from qenum.enumeration.listing import Listing
from qenum.enumeration.pieces import (
    Piece,
    Query,
    connected_parts,
    multiply_tallies,
)
from qenum.enumeration.run import checks_of, count_pieces
from qenum.enumeration.sums import CosetSum
from qenum.runtime.tasks import Resources

# A listing this quick is taken without a look at the other routes.
_QUICK_SECONDS = 0.2
# Past this length the transform to all n + 1 coefficients costs more than a few low weights.
MAX_WHOLE_SITES = 2000
# Each of these is either run or named as skipped.
CLASSICAL_CHECKS = "macwilliams", "low weights", "integers", "sums", "assembly"
_DETAILS = {
    "macwilliams": "the code and its dual, counted separately, obey the MacWilliams identity",
    "low weights": "the words of weight 1 and 2 equal direct counts from the columns",
}


@dataclass(frozen=True, repr=False, eq=False)
class ClassicalPlan(CodePlan):
    """`exchanged` says of each placed piece whether its group is the codewords, not the checks."""

    exchanged: tuple[bool, ...] = ()


def make_classical_plan(
    code: Code, query: Query, resources: Resources, time_limit: float
) -> ClassicalPlan:
    chosen: dict[Group, tuple[Routes, bool]] = {}
    placed, exchanged, resources = [], [], resources.for_plan()
    for sites, checks in connected_parts(code.stabilizer):
        if checks not in chosen:
            chosen[checks] = _plan_part(checks, query, resources, time_limit * resources.workers)
        plan, is_exchanged = chosen[checks]
        placed.append(replace(plan.piece, sites=tuple(sites)))
        exchanged.append(is_exchanged)
    plans = {plan.piece: plan for plan, _ in chosen.values()}
    return ClassicalPlan(query, resources, code, placed, plans, exchanged=tuple(exchanged))


def _plan_part(
    checks: Group, query: Query, resources: Resources, limit: float
) -> tuple[Routes, bool]:
    """A trellis is as wide for either side, and best found from the checks, which may be sparse."""
    tables = query.weighting.legs[: checks.n]

    def piece(group: Group, max_weight: int | None) -> Piece:
        return Piece(CosetSum(group, tables, max_degree=max_weight), tables, 0, ())

    exchanged = 2 * len(checks.rows) > checks.columns
    given = piece(checks, query.max_weight)
    if query.max_weight is not None and checks.n > MAX_WHOLE_SITES:
        return plan_piece(given, resources, limit), False
    smaller = piece(given.dual_group if exchanged else checks, None)
    listing = Listing(smaller.coset).seconds
    if listing > _QUICK_SECONDS and smaller != given:
        plan = plan_piece(given, resources, min(limit, listing))
        if listing > limit or sum(route.seconds for route in (plan.a, plan.b) if route) < listing:
            return plan, False
    return plan_piece(smaller, resources, limit), exchanged


def run_classical_plan(plan: ClassicalPlan) -> ClassicalEnumerators:
    code, limit = plan.code, plan.query.max_weight
    found = count_pieces(plan)
    factors = [Factor(p, found[p][:2], flag) for p, flag in zip(plan.placed, plan.exchanged)]
    a, b = (
        multiply_tallies(
            [
                {(): polynomials.truncated(tallies[side ^ exchanged][()], limit)}
                for _, tallies, exchanged in factors
            ],
            limit,
        )[()]
        for side in (0, 1)
    )
    checks, skipped = checks_of(found.values())
    checks = {name: replace(c, detail=_DETAILS.get(name, c.detail)) for name, c in checks.items()}
    checks["integers"] = checking.check_integers([a, b])
    if limit is None:
        sizes = code.q ** (code.n - code.k), code.q**code.k
        passed = checking.check_sums([a], [b], sizes).passed
        checks["sums"] = Check(passed, "A and B sum to the sizes of the dual code and the code")
    else:
        skipped["sums"] = TRUNCATED
    weighting = plan.query.weighting
    dual, own = (WeightDistribution(terms, weighting, max_weight=limit) for terms in (a, b))
    result = ClassicalEnumerators(dual, own, checks, skipped)
    checks = checks | {"assembly": check_assembly(code, plan.query, factors, result)}
    warn_of_failures(checks)
    return replace(result, checks=checks)
