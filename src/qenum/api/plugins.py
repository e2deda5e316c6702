"""Helpers for sinter and for users' own test suites."""

import copy
from typing import Any, Unpack

from qenum.adapters.circuits.observables import observable_models
from qenum.adapters.sources import Reading, read_code
from qenum.api.analysis import analyze
from qenum.api.attaching import attached
from qenum.api.hints import Dense, Source
from qenum.api.keywords import AnalysisOptions, ReadingOptions, keywords_of, takes_reading_options
from qenum.api.proving import distance, fault_distance
from qenum.api.reading import as_code
from qenum.codes.sdk_names import Task
from qenum.distances.result import Distance
from qenum.report.report import Report, claim_text
from qenum.runtime.errors import CodeError, whole_number


def sinter_decoders() -> dict[str, Any]:
    """`Decoder` under the name "qenum", for the `custom_decoders` of `sinter.collect`.

    On sinter's command line, pass `--custom_decoders_module_function qenum:sinter_decoders`.
    """
    from qenum.api.sinter_decoder import SinterDecoder

    return {"qenum": SinterDecoder()}


@takes_reading_options
def annotate_task(
    task: Task,
    *,
    time_limit: float | None = 60,
    **options: Unpack[ReadingOptions],
) -> Task:
    """A copy of a `sinter.Task` with its code's n, k and proven d in `json_metadata`.

    If the distance is not proved in time, `d_lower` and `d_upper` are added and `d` is not.

    A `d` of yours may also be the distance of the observables that the circuit measures, as it is
    for a repetition code. It is then kept, and `d_observable` and `d_code` are added.

    If no option says how to read the circuit, a report that is attached to it is used, with the
    options that made it.

    Args:
        task: The task, which is not changed.
        time_limit: Seconds for a distance, after which its bounds are added; None for no limit.

    Raises:
        CodeError: The metadata is no dictionary, or it holds an n, k or d that is wrong, or the
            circuit has no one reading.
    """
    import stim

    metadata = {} if task.json_metadata is None else task.json_metadata
    if not isinstance(metadata, dict):
        raise CodeError(
            f"json_metadata must be a dictionary or None, not {type(metadata).__name__}."
        )
    circuit = stim.Circuit.from_file(task.circuit_path) if task.circuit is None else task.circuit
    reading = Reading(**options)
    # gauge=False is a choice too, which an attached report may not share.
    report = None if reading.named() or options.get("gauge") is not None else attached(circuit)
    code = None
    if report and report.ok and report.distance.exact:
        sizes, found = {"n": report.n, "k": report.k}, report.distance
    else:
        code = as_code(circuit, **report.reading) if report else read_code(circuit, reading)
        sizes, found = {"n": code.n, "k": code.k}, distance(code, time_limit=time_limit)
    bounds = {"d": found.value} if found.exact else {"d_lower": found.lower, "d_upper": found.upper}
    proved = {**sizes, **bounds}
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


@keywords_of(analyze)
def assert_distance(
    source: "Source | Dense",
    expected: int,
    **options: Unpack[AnalysisOptions],
) -> Report:
    """Fail a test unless the distance is proved to be `expected`.

    Args:
        source: Any source of `analyze`.
        expected: The distance.

    Returns:
        The report that confirms it.

    Raises:
        AssertionError: With the report, which shows a logical of lower weight if there is one.

    Example:
        >>> assert_distance(["XXXX", "ZZZZ"], 2).claim
        'confirmed'
    """
    __tracebackhide__ = True
    expected = whole_number(expected, "expected")
    report = analyze(source, claimed_distance=expected, **options)
    if report.claim != "confirmed":
        raise AssertionError(f"{claim_text(report)}\n{report}")
    return report
