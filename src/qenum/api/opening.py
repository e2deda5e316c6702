"""`from_json`."""

from qenum import checker
from qenum.report.fault_counts import FaultCounts
from qenum.report.faults import FaultReport
from qenum.report.rates import ErrorRate
from qenum.report.report import Report
from qenum.report.result import Result, parsed
from qenum.report.timeline import Timeline
from qenum.report.verification import Verification
from qenum.runtime.errors import CodeError

_CLASSES: tuple[type[Result], ...] = (
    Report,
    FaultReport,
    FaultCounts,
    ErrorRate,
    Timeline,
    Verification,
)


def from_json(text: str | bytes) -> Result:
    """Open any result that `to_json` or the command's `--json` wrote, in any release so far.

    A certificate that is not compressed opens too. It is replayed, which can take as long as
    `verify` does, so that nothing is returned that it does not prove.

    Args:
        text: The JSON of one result.

    Returns:
        A `Report`, `FaultReport`, `FaultCounts`, `ErrorRate`, `Timeline` or `Verification`,
        whichever the text's format is. Each of those has a `from_json` for its own format alone.

    Raises:
        CodeError: The text is no whole result, or its format is newer than this release.

    Example:
        >>> import qenum
        >>> from_json(qenum.error_rate(["ZZI", "IZZ"], (0.1, 0, 0)).to_json())
        ErrorRate(0.028, exact)
    """
    data = parsed(text, "result")
    if data["format"] == checker.FORMAT:
        from qenum.api.verifying import replayed

        return Verification(*replayed(data, None))
    for cls in _CLASSES:
        if data["format"] in cls._FORMATS:
            return cls._opened(data)
    raise CodeError(
        f"This is not a whole qenum result: its format is “{data['format']}”. If a later release "
        "wrote it, upgrade qenum."
    )
