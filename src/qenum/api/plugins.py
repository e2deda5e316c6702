"""Helpers for sinter and for users' own test suites."""

import copy
from typing import Any

from qenum.api.analysis import analyze
from qenum.api.attaching import attached
from qenum.api.proving import distance
from qenum.api.reading import as_code
from qenum.codes.errors import CodeError
from qenum.report.report import Report
from qenum.report.views import claim_text


def annotate_task(task: Any, *, time_limit: float | None = 60, **reading: Any) -> Any:
    """A copy of a `sinter.Task` with its code's n, k and proven d in `json_metadata`.

    If the distance is not proved in time, `d_lower` and `d_upper` are added and `d` is not.

    Raises:
        CodeError: The metadata is no dictionary, or it holds an n, k or d that is wrong.
    """
    import stim

    metadata = {} if task.json_metadata is None else task.json_metadata
    if not isinstance(metadata, dict):
        raise CodeError(
            f"json_metadata must be a dictionary or None, not {type(metadata).__name__}."
        )
    circuit = stim.Circuit.from_file(task.circuit_path) if task.circuit is None else task.circuit
    report = None if reading else attached(circuit)
    if report and report.ok and report.distance.exact:
        n, k, found = report.n, report.k, report.distance
    else:
        code = as_code(circuit, **reading)
        n, k, found = code.n, code.k, distance(code, time_limit=time_limit)
    bounds = {"d": found.value} if found.exact else {"d_lower": found.lower, "d_upper": found.upper}
    proved = {"n": n, "k": k, **bounds}
    if found.x and found.z and found.x.exact and found.z.exact and found.x.value != found.z.value:
        proved |= {"d_x": found.x.value, "d_z": found.z.value}
    for key in proved.keys() & metadata.keys():
        if metadata[key] != proved[key]:
            raise CodeError(
                f"json_metadata has {key} = {metadata[key]!r}, but the circuit's code has "
                f"{proved}. Correct that entry, or rename it if it means something else."
            )
    result = copy.copy(task)
    result.json_metadata, result._unvalidated_strong_id = {**metadata, **proved}, None
    return result


def assert_distance(source: Any, expected: int, **options: Any) -> Report:
    """Fail a test unless the distance is proved to be `expected`. The options are `analyze`'s.

    Raises:
        AssertionError: With the report, which shows the lighter logical if there is one.

    Example:
        >>> assert_distance(["XXXX", "ZZZZ"], 2).claim
        'confirmed'
    """
    __tracebackhide__ = True
    report = analyze(source, claimed_distance=expected, **options)
    if report.claim != "confirmed":
        raise AssertionError(f"{claim_text(report)}\n{report}")
    return report
