"""Count the sets of faults that flip nothing, and those that flip no detector.

Both are the codewords of a classical code with one position for each fault. The parity checks of
the second are the detectors, and the first has the observables too. So each is planned, counted and
checked as any classical code is. Where the light sets are met one by one instead, a single search
gives both counts, since the observables tell them apart.
"""

import math
from dataclasses import replace

from qenum.algebra import checks as checking
from qenum.algebra.checks import Check, Checks, Skipped, warn_of_failures
from qenum.algebra.classical import WeightDistribution
from qenum.algebra.faults import FaultEnumerators
from qenum.algebra.polynomials import Terms
from qenum.codes.code import classical_code
from qenum.codes.group import Group
from qenum.enumeration.choice import TRUNCATED
from qenum.enumeration.classical import ClassicalPlan, make_classical_plan, run_classical_plan
from qenum.enumeration.light_words import LightWords
from qenum.enumeration.pieces import Query
from qenum.enumeration.route import run_routes
from qenum.enumeration.sums import CosetSum
from qenum.enumeration.verify import check_low_weights
from qenum.runtime import machine
from qenum.runtime.errors import TooCostlyError
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources
from qenum.runtime.warn import warn
from qenum.trellis.chain import Chain

# A search this quick is taken without a look at the trellis, unless that is plainly narrow.
# A longer count is announced.
_QUICK_SECONDS, _NARROW = 60, 16
# The estimate is planned as for a limit of this share of those seconds, so that it comes soon.
_ESTIMATING_SHARE = 1 / 10
# A circuit's faults come in a good order. If that is wider than this, no other is sought.
_HOPELESS_WIDTH, _FEW_FAULTS = 36, 600
_DETAILS = {
    "macwilliams": "the sets and their duals, counted separately, obey the MacWilliams identity",
    "low weights": "the sets of 1 and 2 faults equal direct counts from their effects",
    "sums": "A and B sum to the numbers of sets that the ranks give",
    "assembly": "A and B, as returned, follow from the counts of the model's parts",
}
_Counted = tuple[Terms, Terms, Checks, Skipped]


def count_fault_sets(
    detectors: Group, observables: Group, query: Query, resources: Resources, time_limit: float
) -> FaultEnumerators:
    """The rows say which faults flip each detector and each observable.

    Raises:
        TooCostlyError: The estimate is over the time limit or the memory.
    """
    both = detectors.spanned_by([*detectors.rows, *observables.rows])
    coset = CosetSum(detectors, query.weighting.legs, max_degree=query.max_weight)
    width = Chain.in_order(both.basis(), range(both.n)).width
    search, plans, quick = None, list[ClassicalPlan](), min(_QUICK_SECONDS, time_limit)

    def planned(limit: float) -> list[ClassicalPlan]:
        """An order is sought only briefly for a job that is over the limit."""
        codes = (classical_code(both.field, both.n, list(rows.rows)) for rows in (both, detectors))
        return [make_classical_plan(code, query, resources, limit) for code in codes]

    if decided(settings.searches_fault_sets, width > _NARROW) and LightWords.applies(coset):
        search = LightWords(coset, detectors, observables, quick, resources)
    searching = search.seconds / resources.workers if search else math.inf
    if searching > quick and (width <= _HOPELESS_WIDTH or both.n <= _FEW_FAULTS):
        plans = planned(_ESTIMATING_SHARE * quick)
        width = max(plan.width for plan in plans)
    fits = plans and max(plan.memory for plan in plans) <= resources.memory
    summing = sum(plan.seconds for plan in plans) if fits else math.inf
    if (seconds := min(searching, summing)) > time_limit or seconds == math.inf:
        fitting = _fitting(search, resources, time_limit)
        raise _too_costly(query, both.n, width, seconds, fitting)
    if seconds > _QUICK_SECONDS and resources.progress is not False:
        warn(
            f"{_subject(query, both.n)} will take about {machine.seconds_text(seconds)}."
            f"{_fitting(search, resources, _QUICK_SECONDS)}"
        )
    if search and searching <= summing:
        a, b, checks, skipped = _searched(search, both, detectors, resources)
    else:
        a, b, checks, skipped = _summed(planned(time_limit) if summing > _QUICK_SECONDS else plans)
    checks = {name: replace(c, detail=_DETAILS.get(name, c.detail)) for name, c in checks.items()}
    checks["B >= A"] = checking.check_dominance([(a, b)])
    warn_of_failures(checks)
    sides = (WeightDistribution(each, query.weighting, None, query.max_weight) for each in (a, b))
    return FaultEnumerators(next(sides), next(sides), checks, skipped)


def _searched(search: LightWords, both: Group, detectors: Group, resources: Resources) -> _Counted:
    a, b = (tally[()] for tally in run_routes([search], resources, "fault enumerators")[0])
    top = min(search.limit, 2)
    passed = check_low_weights(both, a, top).passed and check_low_weights(detectors, b, top).passed
    checks = {"low weights": Check(passed, ""), "integers": checking.check_integers([a, b])}
    return a, b, checks, dict.fromkeys(["macwilliams", "sums"], TRUNCATED)


def _summed(plans: list[ClassicalPlan]) -> _Counted:
    a, b = map(run_classical_plan, plans)
    checks = checking.merge_checks([a.checks, b.checks])
    skipped = {name: why for name, why in (a.skipped | b.skipped).items() if checks.get(name, True)}
    return a.B.terms, b.B.terms, {n: c for n, c in checks.items() if n not in skipped}, skipped


def _subject(query: Query, faults: int) -> str:
    sets = "all sets" if query.max_weight is None else f"the sets up to weight {query.max_weight}"
    return f"Counting {sets} of these {faults:,} faults"


def _fitting(search: LightWords | None, resources: Resources, allowed: float) -> str:
    """A sentence on the highest weight to which the search gets in this time, if there is one."""
    sentence = ""
    if not search:
        return sentence
    for weight in range(1, search.limit):
        if (seconds := search.seconds_to(weight) / resources.workers) > allowed:
            break
        sentence = f" With ‹max_weight={weight}› it takes about {machine.seconds_text(seconds)}."
    return sentence


def _too_costly(
    query: Query, faults: int, width: int, seconds: float, fitting: str
) -> TooCostlyError:
    fix = "Lower ‹max_weight›"
    if query.max_weight is None:
        fix = "Give ‹max_weight› for the light sets only"
    cost = "is out of reach"
    if seconds < 1e9:
        cost = f"would take about {machine.seconds_text(seconds)}"
        fix += ", or raise ‹time_limit›"
    return TooCostlyError(
        f"{_subject(query, faults)} {cost}: the trellis has the width {width}. "
        f"{fix}.{fitting} ‹qenum.fault_distance› counts those of the least weight.",
        seconds,
    )
