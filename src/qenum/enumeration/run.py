"""Run a plan, and assemble the checked enumerators of its code."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from qenum.algebra import checks as checking
from qenum.algebra import polynomials
from qenum.algebra.checks import Checks, Skipped, warn_of_failures
from qenum.algebra.pair import Enumerators, GaugeEnumerators
from qenum.algebra.scalars import divide, root_of_unity
from qenum.algebra.tensor import Entries, TensorEnumerator
from qenum.codes import pauli
from qenum.codes.code import Code
from qenum.codes.group import add_letters
from qenum.enumeration.assembly_check import Factor, check_assembly
from qenum.enumeration.choice import PARTIAL, TRUNCATED, Counted
from qenum.enumeration.code_plan import CodePlan
from qenum.enumeration.pieces import Piece, Query, multiply_tallies
from qenum.enumeration.route import run_routes
from qenum.enumeration.sums import Tally
from qenum.runtime.deadline import in_time
from qenum.trellis.chain import Pattern

# Each of these is either run or named as skipped.
QUANTUM_CHECKS = "macwilliams", "low weights", "integers", "sums", "B >= A", "shadow", "assembly"


def count_pieces(plan: CodePlan) -> dict[Piece, Counted]:
    """Run all routes, and give each distinct piece's A, B and checks."""
    if plan.resources.choices:
        plan.resources.choices.keep()
    results = iter(run_routes(plan.routes, plan.resources, "enumerators"))
    return {
        piece: each.conclude([next(results) for _ in each.routes]).up_to(piece.coset.max_degree)
        for piece, each in plan.plans.items()
    }


def checks_of(pieces: Collection[Counted]) -> tuple[Checks, Skipped]:
    """A check has failed if any piece failed it, and has passed only if it reached them all."""
    checks = checking.merge_checks(each.checks for each in pieces)
    skipped = {n: why for each in pieces for n, why in each.skipped.items() if checks.get(n, True)}
    unreached = any("macwilliams" in own.skipped and PARTIAL not in own.checks for own in pieces)
    if unreached and checks.get(PARTIAL):
        skipped[PARTIAL] = "it is out of reach for one part of the code"
    return {name: check for name, check in checks.items() if name not in skipped}, skipped


def run_plan(plan: CodePlan, normalization: str = "counts") -> Enumerators:
    code, query, found = plan.code, plan.query, count_pieces(plan)
    legs = len(query.open_legs)
    factors = [Factor(piece, found[piece][:2]) for piece in plan.placed]
    a, b = (
        _product([p.embeddings[side].apply(own[side], legs) for p, own, _ in factors], query)
        for side in (0, 1)
    )
    checks, skipped = checks_of(found.values())
    result = assemble(code, query, a, b, checks, normalization)
    checks = {
        name: check for name, check in result.checks.items() if name not in skipped or not check
    }
    checks |= {"assembly": check_assembly(code, query, factors, result, normalization)}
    warn_of_failures(checks)
    return replace(result, checks=checks, skipped=skipped | result.skipped)


def _product(tallies: list[Tally], query: Query) -> Tally:
    """Multiply factors in the same variables first, which keeps the products dense."""
    if len(tallies) == 1:
        return tallies[0]
    by_variables: dict[tuple[bool, ...], list[Tally]] = {}
    for tally in tallies:
        used = tuple(map(any, zip(*(exponents for terms in tally.values() for exponents in terms))))
        by_variables.setdefault(used, []).append(tally)
    products = [multiply_tallies(each, query.max_weight) for each in by_variables.values()]
    return multiply_tallies(products, query.max_weight)


def assemble(
    code: Code, query: Query, a: Tally, b: Tally, checks: Checks, normalization: str
) -> Enumerators:
    size = query.group_of(code).size
    dimension = divide(code.q**code.n, size)
    checks = dict(checks)
    skipped: Skipped = {}
    checks["integers"] = checking.check_integers([*a.values(), *b.values()])
    if query.max_weight is None:
        checks["sums"] = checking.check_sums(a.values(), b.values(), (size, size * dimension**2))
    else:
        skipped["sums"] = TRUNCATED
    tensors = [
        TensorEnumerator(
            _entries(code, query, tally),
            query.open_legs,
            query.weighting,
            None if query.coset else scale,
            query.max_weight,
        )
        for tally, scale in ((a, dimension), (b, divide(1, dimension)))
    ]
    if query.gauge:
        skipped |= dict.fromkeys(("B >= A", "shadow"), "it holds only if the group commutes")
        return GaugeEnumerators(tensors[0].collapsed(), tensors[1].collapsed(), checks, skipped)
    checks["B >= A"] = checking.check_dominance((a[key], b.get(key, {})) for key in a)
    whole = not (query.open_legs or query.coset) and query.max_weight is None
    if whole and query.weighting.kind == "scalar":
        checks["shadow"] = checking.check_shadow(tensors[0].collapsed())
    else:
        skipped["shadow"] = "it needs the whole scalar enumerator, with no open leg and no coset"
    if normalization == "trace":
        tensors = [
            replace(tensor * factor, dual_scale=tensor.dual_scale and 1)
            for tensor, factor in zip(tensors, (dimension**2, dimension))
        ]
    return Enumerators(tensors[0].collapsed(), tensors[1].collapsed(), checks, skipped)


def _entries(code: Code, query: Query, diagonal: Tally) -> Entries:
    """Add the entries (P, P') where P' P† is a stabilizer: the diagonal times its eigenvalue."""
    entries: Entries = {(pattern, pattern): terms for pattern, terms in diagonal.items()}
    group, legs = code.stabilizer, query.open_legs
    if not legs or not (local := group.within(legs)).rows:
        return entries
    field, patterns = group.field, np.array(list(diagonal), np.int64).reshape(-1, len(legs))
    signs = pauli.SignedEchelon(field, code.generators)

    def row_of(pattern: Pattern) -> int:
        return group.row_of(zip(legs, pattern))

    lefts = [pauli.plain(field, row_of(pattern)) for pattern in diagonal]
    inverses = [pauli.inverse(field, left) for left in lefts]
    for letters in in_time(local.elements()[1:]):
        row = row_of(letters.tolist())
        # The coset's error flips the stabilizers that it does not commute with.
        phase = signs.element(row)[1] - 2 * group.pairing(row, query.coset)
        others = add_letters(code.q, patterns, letters).tolist()
        for (pattern, terms), other, left, inverse in zip(
            diagonal.items(), others, lefts, inverses
        ):
            right = pauli.plain(field, field.add(left[0], row))
            eigenvalue = root_of_unity(pauli.multiply(field, right, inverse)[1] - phase, 2 * code.q)
            entries[pattern, tuple(other)] = (
                terms if eigenvalue == 1 else polynomials.cleaned(terms, eigenvalue)
            )
    return entries
