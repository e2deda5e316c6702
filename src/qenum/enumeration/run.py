"""Run a plan, and assemble the checked enumerators of its code."""

from dataclasses import replace
from typing import Literal

from qenum.algebra import checks as checking
from qenum.algebra import polynomials
from qenum.algebra.checks import Checks
from qenum.algebra.pair import Enumerators
from qenum.algebra.scalars import Scalar, divide, root_of_unity
from qenum.algebra.tensor import Entries, TensorEnumerator
from qenum.codes import pauli
from qenum.codes.code import Code
from qenum.enumeration.pieces import Piece, Query, multiply_tallies
from qenum.enumeration.plan import Plan
from qenum.enumeration.route import run_routes
from qenum.enumeration.sums import Tally
from qenum.runtime.warn import warn
from qenum.trellis.chain import Pattern

_SIDES: tuple[Literal[0], Literal[1]] = 0, 1


def count_pieces(plan: Plan) -> dict[Piece, tuple[Tally, Tally, Checks]]:
    """Run all routes, and give each distinct piece's A, B and checks."""
    results = iter(run_routes(plan.routes, plan.resources, "enumerators"))
    return {
        piece: each.conclude([next(results) for _ in each.routes])
        for piece, each in plan.plans.items()
    }


def warn_of_failures(checks: Checks) -> None:
    if failed := ", ".join(name for name, check in checks.items() if not check):
        warn(f"qenum's checks FAILED ({failed}). Do not use these numbers.")


def run_plan(plan: Plan, normalization: str = "counts") -> Enumerators:
    code, query, found = plan.code, plan.query, count_pieces(plan)
    legs = len(query.open_legs)
    a, b = (
        _product([p.embeddings[side].apply(found[p][side], legs) for p in plan.placed], query)
        for side in _SIDES
    )
    checks = checking.merge_checks(checks for _, _, checks in found.values())
    if any("macwilliams" not in checks for _, _, checks in found.values()) and all(checks.values()):
        checks.pop("macwilliams", None)
    result = assemble(code, query, a, b, checks, normalization)
    warn_of_failures(result.checks)
    return result


def _product(tallies: list[Tally], query: Query) -> Tally:
    """Multiply factors in the same variables first, which keeps the products dense."""
    by_variables: dict[tuple[bool, ...], list[Tally]] = {}
    for tally in tallies:
        used = tuple(map(any, zip(*(exponents for terms in tally.values() for exponents in terms))))
        by_variables.setdefault(used, []).append(tally)
    products = [multiply_tallies(each, query.max_weight) for each in by_variables.values()]
    return multiply_tallies(products, query.max_weight)


def assemble(
    code: Code, query: Query, a: Tally, b: Tally, checks: Checks, normalization: str
) -> Enumerators:
    size = code.q ** len(code.stabilizer.rows)
    dimension = code.q**code.n // size
    checks = dict(checks)
    checks["integers"] = checking.check_integers([*a.values(), *b.values()])
    if query.max_weight is None:
        checks["sums"] = checking.check_sums(a.values(), b.values(), (size, size * dimension**2))
    checks["B >= A"] = checking.check_dominance((a[key], b.get(key, {})) for key in a)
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
    whole = not (query.open_legs or query.coset) and query.max_weight is None
    if whole and query.weighting.kind == "scalar":
        checks["shadow"] = checking.check_shadow(tensors[0].collapsed())
    if normalization == "trace":
        tensors = [
            replace(tensor * factor, dual_scale=tensor.dual_scale and 1)
            for tensor, factor in zip(tensors, (dimension**2, dimension))
        ]
    return Enumerators(tensors[0].collapsed(), tensors[1].collapsed(), checks)


def _entries(code: Code, query: Query, diagonal: Tally) -> Entries:
    """Add the entries (P, P') where P' P† is a stabilizer: the diagonal times its eigenvalue."""
    entries: Entries = {(pattern, pattern): terms for pattern, terms in diagonal.items()}
    group, legs = code.stabilizer, query.open_legs
    if not legs or not (local := group.within(legs)).rows:
        return entries
    field = group.field
    signs = pauli.SignedEchelon(field, code.generators)

    def row_of(pattern: Pattern) -> int:
        return group.row_of(zip(legs, pattern))

    for letters in local.elements()[1:].tolist():
        row = row_of(letters)
        # The coset's error flips the stabilizers that it does not commute with.
        phase = signs.element(row)[1] - 2 * group.pairing(row, query.coset)
        for pattern, terms in diagonal.items():
            left = pauli.plain(field, row_of(pattern))
            right = pauli.plain(field, field.add(left[0], row))
            ratio = pauli.multiply(field, right, pauli.inverse(field, left))
            eigenvalue: Scalar = root_of_unity(ratio[1] - phase, 2 * code.q)
            moved = group.letters_of(right[0])
            other = tuple(moved.get(leg, 0) for leg in legs)
            entries[pattern, other] = (
                terms if eigenvalue == 1 else polynomials.cleaned(terms, eigenvalue)
            )
    return entries
