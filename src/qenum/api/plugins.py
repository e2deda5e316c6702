"""Helpers for sinter and for users' own test suites."""

import copy
from typing import Any

from qenum.adapters.circuits.observables import observable_models
from qenum.api.analysis import analyze
from qenum.api.attaching import attached
from qenum.api.proving import distance, fault_distance
from qenum.api.reading import as_code
from qenum.distances.result import Distance
from qenum.report.report import Report
from qenum.report.views import claim_text
from qenum.runtime.errors import CodeError


def annotate_task(task: Any, *, time_limit: float | None = 60, **reading: Any) -> Any:
    """A copy of a `sinter.Task` with its code's n, k and proven d in `json_metadata`.

    If the distance is not proved in time, `d_lower` and `d_upper` are added and `d` is not.

    A `d` of yours may also be the distance of the observables that the circuit measures, as it is
    for a repetition code. It is then kept, and `d_observable` and `d_code` are added.

    Raises:
        CodeError: The metadata is no dictionary, or it holds an n, k or d that is wrong, or the
            reading of the circuit is in doubt.
    """
    import stim

    metadata = {} if task.json_metadata is None else task.json_metadata
    if not isinstance(metadata, dict):
        raise CodeError(
            f"json_metadata must be a dictionary or None, not {type(metadata).__name__}."
        )
    circuit = stim.Circuit.from_file(task.circuit_path) if task.circuit is None else task.circuit
    report = None if reading else attached(circuit)
    code = None
    if report and report.ok and report.distance.exact:
        n, k, found = report.n, report.k, report.distance
    else:
        code = as_code(circuit, **reading)
        if code.origin and code.origin.doubtful:
            raise CodeError(
                "The reading of the task's circuit is in doubt, so no numbers are added. "
                "qenum.analyze(task.circuit) says why. If you mean the qubits that it finds, "
                "name them with data_qubits=."
            )
        n, k, found = code.n, code.k, distance(code, time_limit=time_limit)
    bounds = {"d": found.value} if found.exact else {"d_lower": found.lower, "d_upper": found.upper}
    proved = {"n": n, "k": k, **bounds}
    if found.x and found.z and found.x.exact and found.z.exact and found.x.value != found.z.value:
        proved |= {"d_x": found.x.value, "d_z": found.z.value}
    if "d" in metadata and not _allows(found, metadata["d"]):
        code = code or as_code(circuit, **(report.reading if report else {}))
        models = observable_models(circuit, code)
        observed = [fault_distance(model, time_limit=time_limit) for model in models]
        # Observables that cannot be placed on the code may be of either type.
        possible = observed or [d for d in (found.x, found.z) if d and circuit.num_observables]
        values = {each.value for each in observed}
        proved_too = {"d_observable": values.pop()} if len(values) == 1 and all(values) else {}
        if not any(_allows(each, metadata["d"]) for each in possible):
            raise _contradiction("d", metadata, proved | proved_too)
        proved = {"d_code" if key == "d" else key: v for key, v in proved.items()} | proved_too
    for key in proved.keys() & metadata.keys():
        if metadata[key] != proved[key]:
            raise _contradiction(key, metadata, proved)
    result = copy.copy(task)
    result.json_metadata, result._unvalidated_strong_id = {**metadata, **proved}, None
    return result


def _allows(found: Distance, claimed: Any) -> bool:
    return claimed in range(found.lower, found.upper + 1)


def _contradiction(key: str, metadata: dict[str, Any], proved: dict[str, Any]) -> CodeError:
    return CodeError(
        f"json_metadata has {key} = {metadata[key]!r}, but the circuit's code has {proved}. "
        "Correct that entry, or rename it if it means something else."
    )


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
