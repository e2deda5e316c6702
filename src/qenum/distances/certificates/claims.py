"""What a certificate is about: a code or a list of faults, a witness, and the parts to prove."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from qenum.checker import places_of
from qenum.codes.group import Group
from qenum.codes.pauli import row_of_shown
from qenum.codes.sparse import SparseRows
from qenum.distances.bounds import Bounds
from qenum.distances.code_distance import CodeSearch
from qenum.distances.exact.graph import GraphSearch
from qenum.distances.reductions.reduction import Reduction
from qenum.distances.result import Distance
from qenum.error_models.loops import Fault
from qenum.runtime.deadline import in_time

Json = dict[str, Any]
# The (place, digit) pairs of a vector.
_Entries = list[tuple[int, int]]


@dataclass(frozen=True)
class Claim:
    """A certificate's keys of the same names. The parts still lack their proofs.

    A part whose bound came from lifting has the `merged` checks that its proof will take over.
    """

    source: Json
    witness: list[Any]
    lower: int
    upper: int
    parts: list[Json]


def _written(entries: Iterable[tuple[int, int]]) -> list[Any]:
    return [place if digit == 1 else [place, digit] for place, digit in sorted(entries) if digit]


def _entries(group: Group) -> list[_Entries]:
    if isinstance(group.rows, SparseRows):
        return [[(place, 1) for place in row] for row in group.rows.supports]
    return list(map(group.field.entries, group.rows))


def _checks(bounds: Bounds) -> list[_Entries]:
    """The checks of the search, in the form of a graph if they can be given one."""
    checks = bounds.problem.checks
    if (columns := GraphSearch(bounds).columns) is None:
        return _entries(checks)
    rows: list[_Entries] = [[] for _ in range(len(checks.rows))]
    for site, column in in_time(enumerate(columns)):
        for check in column:
            rows[check].append((site, 1))
    return rows


def code_claim(search: CodeSearch, distance: Distance) -> Claim:
    """Each problem of the search is a part. The rows of a CSS half are of the other type."""
    code, group = search.code, search.code.trivial
    given = group if code.gauge else group.spanned_by(code.given_rows)
    generators, degree = _entries(given), group.field.degree
    problems: list[tuple[Bounds | None, int | None]] = [(search.problems[0], None)]
    if any(search.halves) and not code.classical:
        problems = [(half, 1 - axis) for axis, half in enumerate(search.halves)]
    checks: list[_Entries] = []
    observables: list[_Entries] = []
    parts = []
    for bounds, axis in problems:
        if bounds is None:
            # This type has no solution, but the checker still wants to see its checks.
            checks += generators
            continue
        own, logicals = _checks(bounds), _entries(bounds.problem.observables)
        if axis is not None:
            letters = search.frame[:, axis].repeat(degree, axis=0).tolist()
            own, logicals = (
                [[(2 * s + i, d * letters[s][i]) for s, d in row for i in (0, 1)] for row in rows]
                for rows in (own, logicals)
            )
        sums = [[len(checks) + index] for index in range(len(own))]
        numbers = list(range(len(observables), len(observables) + len(logicals)))
        parts.append({"checks": sums, "tags": numbers})
        checks, observables = checks + own, observables + logicals
    source: Json = {"kind": "classical" if code.classical else "quantum", "q": code.q, "n": code.n}
    if code.polynomial:
        source["polynomial"] = list(group.field.coefficients)
        symbols = given.spanned_by(given.over_field()).symbols().reshape(-1, code.n * group.arity)
        generators = [list(enumerate(row)) for row in symbols.tolist()]
    for key, rows in (("generators", generators), ("checks", checks), ("tags", observables)):
        source[key] = list(map(_written, rows))
    source |= {"bare": True} if search.bare else {}
    witness = _written(group.field.entries(row_of_shown(group, distance.letters)))
    return Claim(source, witness, distance.lower, distance.upper, parts)


def _sums(reduction: Reduction) -> dict[int, list[int]]:
    """The detectors that each merged one adds up, in rising order."""
    sums: dict[int, list[int]] = {target: [] for target in sorted(reduction.merge.values())}
    for detector, target in sorted(reduction.merge.items()):
        sums[target].append(detector)
    return sums


def fault_claim(
    faults: Sequence[Fault], witness: Sequence[Fault], lower: int, reductions: Sequence[Reduction]
) -> Claim:
    """Each reduction is a part. Without any, the whole problem is the only one."""
    # Two faults of a witness that shared a channel may have become one with a new symptom.
    number = {fault: index for index, fault in enumerate(dict.fromkeys([*faults, *witness]))}
    listed = [[list(detectors), places_of(mask)[::-1]] for detectors, mask in number]
    parts = []
    for reduction in reductions:
        sums = _sums(reduction)
        parts.append({"checks": [*sums.values()], "tags": places_of(reduction.observables)[::-1]})
        if reduction.lifted_from:
            place = {detector: index for index, detector in enumerate(sums)}
            merged = _sums(reduction.lifted_from).values()
            parts[-1]["merged"] = [[place[detector] for detector in each] for each in merged]
    if not parts:
        detectors, observables = (
            sorted({key for fault in listed for key in fault[i]}) for i in (0, 1)
        )
        parts = [{"checks": [[detector] for detector in detectors], "tags": observables}]
    chosen = sorted(number[fault] for fault in witness)
    return Claim({"kind": "faults", "faults": listed}, chosen, lower, len(chosen), parts)
