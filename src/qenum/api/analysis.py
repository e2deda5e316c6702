"""`analyze`: the enumerators and the distance, each a check on the other."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Unpack

from qenum.adapters.any_source import read_code
from qenum.adapters.sources import Reading
from qenum.algebra.checks import Check, Checks
from qenum.algebra.classical import ClassicalEnumerators
from qenum.algebra.pair import Enumerators, first_gap
from qenum.api.certifying import CertificateFile, refuse_for_dense
from qenum.api.dense_sources import dense_code_enumerators, logical_qudits, read_as
from qenum.api.enumerating import carry_out, plan_for, query_of
from qenum.api.hints import Dense, Executor, Path, PauliOrRow, Source
from qenum.api.keywords import ReadingOptions, takes_reading_options
from qenum.api.options import Limits, goal_of_claim
from qenum.api.proving import first_bounds
from qenum.api.source_kinds import SourceKind, kind_of
from qenum.api.stages import Weakest
from qenum.api.timelines import claim_at_other_ticks
from qenum.codes.code import Code
from qenum.codes.origin import Origin, qudits
from qenum.distances.classical_distance import search_for
from qenum.distances.code_distance import CodeSearch
from qenum.distances.dense_distance import code_dimension, distance_from
from qenum.distances.result import Distance
from qenum.distances.scheduler import WITNESS_SHARE, Goal
from qenum.distances.solver import ENDLESS, Patience
from qenum.enumeration.classical import CLASSICAL_CHECKS
from qenum.enumeration.pieces import is_tiny
from qenum.enumeration.run import QUANTUM_CHECKS
from qenum.report.remarks import notes_on, warnings_first
from qenum.report.report import Report
from qenum.runtime import clock
from qenum.runtime.deadline import OutOfTime, until
from qenum.runtime.errors import Contradiction, TooCostlyError, whole_number
from qenum.runtime.messages import marked
from qenum.runtime.tasks import Resources

# The enumerators are started if their estimate fits the first share, and stopped at the second.
_PLANNED_SHARE, _ENUMERATOR_SHARE = 0.5, 0.8
# Estimated seconds, never the clock's: a slow machine or a first compilation drops no check.
_SECOND_METHOD_SECONDS = 2.0
_FINGERPRINT_SHARE, _LEAST_FINGERPRINT_SECONDS = 0.1, 0.3


@takes_reading_options
def analyze(
    source: "Source | Dense",
    *,
    claimed_distance: int | None = None,
    bare: bool = False,
    time_limit: float | None = 60,
    title: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    executor: "Executor | None" = None,
    checkpoint: "Path | None" = None,
    certificate: "Path | None" = None,
    hint: "PauliOrRow | None" = None,
    **options: Unpack[ReadingOptions],
) -> Report:
    """A code's enumerators and proven distance, checked against each other.

    If the enumerators are out of reach, the report says why and still has the distance.

    Args:
        source: Any source of `as_code`, a network with dense legos, or a dense code.
        claimed_distance: A distance to confirm or refute. By default it is one that a file states.
            Once it is refuted, only what is quick is still computed.
        bare: For a subsystem code, give the bare distance, and judge the claim by that.
        time_limit: Seconds for the whole call, apart from compiling; None for no limit.
        title: A name for the code, which the report shows.
        seed: For the random searches for a witness. It cannot change an exact result.
        threads: The number of threads; all cores by default.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.
        progress: Whether to show a progress bar; by default, for long work on a terminal.
        executor: A `concurrent.futures` executor or a Dask client, to run the tasks.
        checkpoint: A file that saves finished tasks, and from which a killed run resumes.
        certificate: A file to write a proof of the distance's bounds to, which `verify` replays.
            The search then stops at half of the time limit.
        hint: A logical operator that you know, as a string, an SDK's Pauli or a row [X|Z]; or a
            classical codeword. It is verified, and the upper bound is at most its weight.

    Returns:
        A report, which prints as a summary. A refuted claim raises nothing: see its `claim`.

    Raises:
        CodeError: The source or an option is invalid.
        TooCostlyError: The source could not be read in the time, or is dense and over the limits.

    Example:
        >>> report = analyze(["XXXX", "ZZZZ"], claimed_distance=2)
        >>> report.k, report.distance.value, report.claim, list(report.A)
        (2, 2, 'confirmed', [1, 0, 0, 0, 3])
    """
    limits = Limits.of(time_limit, threads, memory_limit, progress, executor, checkpoint)
    reading = Reading(**options)
    claim = (
        None if claimed_distance is None else whole_number(claimed_distance, "claimed_distance", 1)
    )
    source_kind = kind_of(source, reading)
    file = CertificateFile.checked(certificate, limits, source)
    if source_kind.is_dense:
        refuse_for_dense(certificate=certificate, hint=hint, bare=bare or None)
        report = _dense_report(source, source_kind, reading, limits)
    else:
        search, resources = limits.within(
            lambda: first_bounds(read_code(source, reading), limits, hint, bare=bare)
        )
        code, seed = search.code, whole_number(seed, "seed")
        claim = claim or (code.origin.stated_distance if code.origin and not bare else None)
        searching = file.searching if file else limits
        goal = goal_of_claim(claim)
        weakest = Weakest.of(search, seed, resources.until(searching.deadline), goal)
        report = _code_report(weakest.search, seed, resources, searching, goal)
        if file:
            file.save_code(weakest.search, report.distance, bool(weakest.others))
        least = weakest.over_all_stages(report.distance)
        report = replace(report, distance=least, reading=reading.given())
        if claim and not bare and replace(report, claimed_distance=claim).claim == "refuted":
            rest = limits.resources.quiet().until(limits.deadline)
            others = claim_at_other_ticks(code, report.distance, claim, seed, rest)
            report = replace(report, notes=warnings_first(others + report.notes))
    return replace(report, claimed_distance=claim, title=None if title is None else str(title))


def _dense_report(
    source: object, source_kind: SourceKind, reading: Reading, limits: Limits
) -> Report:
    result = dense_code_enumerators(source, source_kind, reading, limits)
    n, q = result.A.n, result.A.q
    k = logical_qudits(code_dimension(result), q)
    distance = distance_from(result)
    sentence = read_as(source, source_kind, n, q)
    skipped = result.skipped | {"second method": "only A and B give a dense code's distance"}
    return Report(
        n, k, q, result.A, result.B, distance, result.checks, read_as=sentence, skipped=skipped
    )


def _try_enumerators(
    code: Code, resources: Resources, limit: float, is_moot: Callable[[float], bool]
) -> Enumerators | str:
    """The enumerators, or the reason why not. `is_moot` is told the seconds that they need."""
    resources = replace(resources, hasty=resources.checkpoint is None)

    def work() -> Enumerators | str:
        planned = plan_for(code, query_of(code), resources, limit * _PLANNED_SHARE)
        goes_on = planned.resources.has_begun
        planned.require_affordable(math.inf if goes_on else limit, _PLANNED_SHARE)
        if not goes_on and is_moot(planned.seconds):
            return "They would take long, and the claim is refuted. Correct it, or leave it out."
        return carry_out(planned)

    try:
        if is_tiny(code):
            return carry_out(
                plan_for(code, query_of(code), replace(resources, deadline=math.inf), limit)
            )
        with resources.enforced():
            return work()
    except TooCostlyError as error:
        return marked(error)
    except OutOfTime:
        return "They did not finish within their share of the time limit. Raise ‹time_limit›."


def _fingerprint(code: Code, limits: Limits) -> str | None:
    """None if it takes too long, as it can on many thousands of qubits."""
    allowed = max(_FINGERPRINT_SHARE * limits.seconds, _LEAST_FINGERPRINT_SECONDS)
    if is_tiny(code):
        return code.fingerprint
    end = min(clock.now() + allowed, limits.deadline + _LEAST_FINGERPRINT_SECONDS)
    with contextlib.suppress(OutOfTime), until(end):
        return code.fingerprint
    return None


def _code_report(
    search: CodeSearch, seed: int, resources: Resources, limits: Limits, goal: Goal
) -> Report:
    def is_refuted_sooner(seconds: float) -> bool:
        if seconds <= goal.grace:
            return False
        brief = Patience(effort=WITNESS_SHARE * seconds)
        search.run(seed, share, brief, counting=False, goal=replace(goal, grace=0))
        return search.decides(goal)

    code = search.code
    fingerprint = _fingerprint(code, limits)
    notes = notes_on(code) if is_tiny(code) else limits.within(lambda: notes_on(code))
    share = resources.until(limits.start + limits.seconds * _ENUMERATOR_SHARE)
    found = _try_enumerators(code, share, limits.seconds, is_refuted_sooner)
    result, reason = (None, found) if isinstance(found, str) else (found, None)
    checks: Checks = dict(result.checks) if result else {}
    gap = _lightest(result, code) if result and result.ok else None
    patience = Patience(seconds=_SECOND_METHOD_SECONDS, known=gap[0]) if gap else ENDLESS
    distance = search.run(
        seed, resources.until(limits.deadline), patience, counting=not gap, goal=goal
    )
    if gap:
        distance = _with_enumerators(distance, *gap, checks)
    elif distance.exact and distance.upper > 1:
        checks |= _second_method(search, distance, seed, resources.quiet().until(limits.deadline))
    names = CLASSICAL_CHECKS if code.classical else QUANTUM_CHECKS
    skipped = dict(result.skipped) if result else dict.fromkeys(names, "A and B were not computed")
    if "second method" not in checks:
        skipped["second method"] = _why_one_method(distance)
    report = report_on(code, distance, checks, reason, fingerprint)
    sides: dict[str, Any] = {"A": result.A, "B": result.B} if result else {}
    return replace(report, notes=notes, skipped=skipped, **sides)


def report_on(
    code: Code,
    distance: Distance,
    checks: Checks,
    reason: str | None,
    fingerprint: str | None = None,
) -> Report:
    """What a report has without the enumerators."""
    origin = code.origin or Origin(f"A stabilizer code on {qudits(code.n, code.q)}.")
    if origin.evidence is not None:
        checks["reading"] = Check(True, origin.evidence)
    return Report(
        code.n,
        code.k,
        code.q,
        None,
        None,
        distance,
        checks,
        reason,
        notes=code.notes,
        is_css=code.is_css,
        gauge_qubits=code.gauge_qubits,
        fingerprint=fingerprint,
        _unhashed=None if fingerprint else code,
        read_as=origin.sentence,
        classical=code.classical,
    )


def _why_one_method(distance: Distance) -> str:
    if not distance.exact:
        return "no method proved the distance"
    if distance.upper == 1:
        return "a witness of weight 1 is the whole proof"
    return "no other method proves the distance in a few seconds, or in the time that was left"


def _lightest(result: Enumerators, code: Code) -> tuple[int, int] | None:
    """The distance and the count that A and B give, which for a subsystem code they do not."""
    if isinstance(result, ClassicalEnumerators):
        return result.lightest()
    return first_gap(result.A, result.B, code.k == 0) if code.gauge is None or not code.k else None


def _with_enumerators(distance: Distance, value: int, count: int, checks: Checks) -> Distance:
    """Compare the search with the distance and the count that A and B give, then merge them."""
    agrees = distance.lower <= value <= distance.upper and distance.count in (None, count)
    if distance.exact or not agrees:
        detail = (
            f"the enumerators (d = {value}, count {count}) agree with {distance.method} "
            f"({distance.bounds_text()})"
        )
        checks["second method"] = Check(agrees, detail)
    if not agrees:
        return distance
    method = f"enumerators and {distance.method}" if distance.exact else "enumerators"
    return replace(
        distance, lower=value, method=method, count=count if value == distance.upper else None
    )


def _second_method(search: CodeSearch, first: Distance, seed: int, resources: Resources) -> Checks:
    """Prove the distance again without the methods that did it, if that is cheap."""
    patience = Patience(
        banned={bounds.proof[1] for bounds in search.problems},
        seconds=_SECOND_METHOD_SECONDS / 2,
        known=first.n,
        effort=_SECOND_METHOD_SECONDS / len(search.problems),
        confirming=first.upper,
    )
    try:
        with resources.enforced():
            again = search_for(search.code, search.bare)
        second = again.run(seed + 1, resources, patience, counting=False)
    except OutOfTime:
        return {}
    except Contradiction as error:
        return {"second method": Check(False, f"a second search is consistent: {error}")}
    agrees = second.lower <= first.upper <= second.upper
    detail = (
        f"{second.method} ({second.bounds_text()}) agrees with {first.method} "
        f"({first.bounds_text()})"
    )
    return {"second method": Check(agrees, detail)} if second.exact or not agrees else {}
