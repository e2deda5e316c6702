"""`attach` and `attached`."""

import contextlib
from dataclasses import fields, replace
from typing import Any

from qenum.adapters import storage
from qenum.adapters.sources import Reading, read_code, read_gauge_fixed
from qenum.api.analysis import analyze
from qenum.report.report import Report
from qenum.runtime.errors import CodeError


def attach(sdk_object: Any, report: Report | None = None, **reading: Any) -> Any:
    """Store a report on a stim or Qiskit object, in place of any earlier one. Returns the object.

    A `QuantumCircuit` keeps it in its metadata and a `stim.Circuit` in a tag, so it is saved with
    them. For other objects it is kept in this process only, for as long as the object lives.

    Args:
        sdk_object: The object, which is changed in place.
        report: Its report. By default `analyze` makes one.
        **reading: The options of `as_code` and, without a `report`, those of `analyze`.

    Raises:
        CodeError: The report is that of another code.

    Example:
        >>> import stim
        >>> circuit = attach(stim.Circuit("H 0\\nCX 0 1"))
        >>> list(attached(stim.Circuit(str(circuit))).A)
        [1, 0, 3]
    """
    storage.require_storage(sdk_object)
    if report is None:
        report = analyze(sdk_object, **reading)
    elif not isinstance(report, Report):
        raise TypeError(f"report must be a qenum.Report, not {type(report).__name__}.")
    else:
        report = replace(report, reading=Reading(**reading).given()) if reading else report
        if not _describes(report, sdk_object):
            raise CodeError(
                "The report is that of another code. Leave it out to analyze this object, or pass "
                "the options, such as k=, with which to read it."
            )
    storage.store(sdk_object, report.to_json())
    return sdk_object


def attached(sdk_object: Any) -> Report | None:
    """The object's report, or None if it has none or its code has changed since."""
    text = storage.fetch(sdk_object)
    report = None if text is None else Report.from_json(text)
    return report if report and _describes(report, sdk_object) else None


def _describes(report: Report, sdk_object: Any) -> bool:
    names = {field.name for field in fields(Reading)}
    reading = Reading(**{name: value for name, value in report.reading.items() if name in names})
    for read in (read_code, storage.code_before_layout, read_gauge_fixed):
        with contextlib.suppress(CodeError):
            code = read(sdk_object, reading)
            if code and code.fingerprint == report.fingerprint:
                return True
    return False
