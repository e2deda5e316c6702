"""`Report`: everything that `analyze` found out about a code."""

from dataclasses import dataclass

from qenum.algebra.deferred import matplotlib
from qenum.report import plots, serial, views
from qenum.report.findings import Findings


@dataclass(frozen=True, repr=False)
class Report(Findings):
    """A code's parameters, enumerators and distance, with the checks that were run on them.

    Attributes:
        k: The number of logical qudits. For a non-additive code it is log_q of the dimension.
        A: The stabilizers by weight, or None if they were out of reach.
        B: The normalizer by weight, or None.
        reason: Why A and B are missing.
        checks: The checks that were run, by name.
        notes: Remarks. Those that start with "WARNING: " come first, and head every view.
        fingerprint: That of the code, by which `attached` tells a current report from an old one.
        reading: The options with which the source was read.
        version: The release of qenum that made the report.
        read_as: One sentence on how the source was read. Reports from release 0.1 have none.
        classical: Whether the code is classical. B then counts its codewords, and A its dual.
    """

    def to_json(self) -> str:
        """One line of versioned JSON, with every digit."""
        return serial.dumps(self)

    @classmethod
    def from_json(cls, text: str | bytes) -> "Report":
        """Read what `to_json` wrote, in this release or an earlier one."""
        return cls(**serial.loads(text))

    def plot(self, ax: "matplotlib.axes.Axes | None" = None) -> "matplotlib.axes.Axes":
        """Draw A and B on a log scale, with the distance marked. Returns the matplotlib axes."""
        return plots.plot_report(self, ax)

    def __str__(self) -> str:
        return views.text(self)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return views.html(self)
