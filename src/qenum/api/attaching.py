"""`attach` and `attached`."""

import contextlib
import inspect
from dataclasses import fields, replace
from typing import Any, TypeVar, Unpack

import numpy as np

from qenum.adapters import storage
from qenum.adapters.sources import Reading, read_as_stored, read_code
from qenum.api.analysis import analyze
from qenum.api.hints import Dense, Source
from qenum.api.keywords import AnalysisOptions, keywords_of
from qenum.api.proving import distance
from qenum.api.source_kinds import kind_of
from qenum.api.stages import stages_of
from qenum.lego.lego import Lego
from qenum.lego.network import Network
from qenum.report.report import Report
from qenum.runtime.checkpoint import digest
from qenum.runtime.errors import CodeError

Holder = TypeVar("Holder", bound=Source | Dense)


@keywords_of(analyze)
def attach(
    sdk_object: "Holder",
    report: Report | None = None,
    *,
    claimed_distance: int | None = None,
    **options: Unpack[AnalysisOptions],
) -> "Holder":
    """Store a report on a stim or Qiskit object, array or network, in place of any earlier one.

    A `QuantumCircuit` keeps it in its metadata and a `stim.Circuit` in a tag, so it is saved with
    them. For other objects it is kept in this process only, for as long as the object lives.

    Args:
        sdk_object: The object, which is changed in place.
        report: Its report. By default `analyze` makes one. With a report, only the options that
            say how to read the object may be given.
        claimed_distance: A distance to confirm or refute.

    Returns:
        The same object.

    Raises:
        CodeError: The report is that of another code, or is given with a dense source.
        TypeError: The object has nowhere to keep a report, as a list has not.

    Example:
        >>> import stim
        >>> circuit = attach(stim.Circuit("H 0\\nCX 0 1"))
        >>> list(attached(stim.Circuit(str(circuit))).A)
        [1, 0, 3]
    """
    storage.require_storage(sdk_object)
    if report is None:
        report = _fingerprinted(analyze(sdk_object, claimed_distance=claimed_distance, **options))
    elif not isinstance(report, Report):
        raise TypeError(f"report must be a qenum.Report, not {type(report).__name__}.")
    else:
        reading = _only_reading({"claimed_distance": claimed_distance, **options})
        report = _fitted(_fingerprinted(report), sdk_object, reading)
    if report.distance.bare:
        raise CodeError(
            "An attached report stands for the code's distance, which a bare one may exceed. "
            "Leave out ‹bare=True›, or keep this report with its to_json()."
        )
    snapshot = _snapshot(sdk_object) if report.fingerprint is None else None
    storage.store(sdk_object, report.to_json(), snapshot)
    return sdk_object


def _snapshot(source: object) -> object:
    """What a dense source holds, since its report has no fingerprint. None for other sources."""
    if not kind_of(source, Reading()).is_dense:
        return None
    if isinstance(source, Network):
        legos = [(name, lego, _snapshot(lego)) for name, lego in source.legos.items()]
        return legos, source.bonds, source.physical_legs, source.logical_legs
    array = np.array(source.amplitudes if isinstance(source, Lego) else source)
    return array.tolist() if array.dtype == object else digest(array)


def _fingerprinted(report: Report) -> Report:
    """`analyze` leaves out a fingerprint that it has no time for, but a stored report needs one."""
    code = report._unhashed
    return report if code is None else replace(report, fingerprint=code.fingerprint, _unhashed=None)


def _only_reading(options: dict[str, Any]) -> Reading:
    reading = {name: value for name, value in options.items() if hasattr(Reading, name)}
    for name, value in options.items():
        default = inspect.signature(analyze).parameters[name].default
        if name not in reading and (value is not None if default is None else value != default):
            raise TypeError(
                f"attach() takes {name}= only without a report. Give it to qenum.analyze, when "
                "the report is made."
            )
    return Reading(**reading)


def _fitted(report: Report, sdk_object: object, reading: Reading) -> Report:
    """The report, with the options that read its code from this object."""
    if kind_of(sdk_object, reading).is_dense:
        raise CodeError(
            "A dense source has no fingerprint by which to tell that a report is its own. Leave "
            "the report out, and attach makes one."
        )
    given = reading.given()
    for options in [given] if given else [report.reading, given]:
        if _describes(fitted := replace(report, reading=options), sdk_object):
            return fitted
    raise CodeError(
        "The report is that of another code. Leave it out to analyze this object, or pass the "
        "options, such as ‹k=›, with which to read it."
    )


def attached(sdk_object: "Source | Dense") -> Report | None:
    """The report that `attach` stored on an object.

    Returns:
        The report, or None if the object has none or its code has changed since.

    Raises:
        CodeError: The stored report is damaged.
    """
    text = storage.fetch(sdk_object)
    report = None if text is None else Report.from_json(text)
    if (snapshot := storage.fetch_snapshot(sdk_object)) is not None:
        return report if snapshot == _snapshot(sdk_object) else None
    return report if report and _describes(report, sdk_object) else None


def _describes(report: Report, sdk_object: object) -> bool:
    names = {field.name for field in fields(Reading)}
    reading = Reading(**{name: value for name, value in report.reading.items() if name in names})
    with contextlib.suppress(CodeError):
        code = read_code(sdk_object, reading)
        stages = stages_of(code)
        # Release 0.2 took one stage for the circuit, which was right only for the weakest.
        is_of_one_stage = len(stages) > 1 and code.notes[1] not in report.notes
        if is_of_one_stage and distance(code).upper < report.distance.lower:
            return False
        if any(stage.fingerprint == report.fingerprint for stage in stages):
            return True
    with contextlib.suppress(CodeError):
        return any(c.fingerprint == report.fingerprint for c in read_as_stored(sdk_object, reading))
    return False
