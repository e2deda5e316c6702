"""`Report`: everything that `analyze` found out about a code."""

from dataclasses import dataclass

from qenum.algebra.deferred import matplotlib
from qenum.report import plots, serial, views
from qenum.report.findings import Findings


@dataclass(frozen=True, eq=False, repr=False)
class Report(Findings):
    """What `qenum.analyze` found: a code's parameters, enumerators and distance, all checked.

    Print it, show it in a notebook, `plot()` it or store it with `to_json()`.

    Attributes:
        n: The number of physical qubits or qudits.
        k: The number of logical ones. For a non-additive code it is log_q of the dimension.
        q: The dimension of each: 2 for qubits.
        A: The stabilizers by weight, or None if they were out of reach.
        B: The Paulis that commute with the stabilizers, by weight, or None.
        distance: The proven bounds on the distance, and a logical operator as their witness.
        checks: The checks that were run, by name.
        reason: Why A and B are missing, if they are.
        claimed_distance: The distance that the caller claimed. `claim` is the verdict on it.
        title: The caller's name for the code.
        notes: Remarks. Those that start with "WARNING: " come first, and head every view.
        is_css: Whether the code has generators that are each made of X alone or of Z alone.
        gauge_qubits: The number of gauge qubits of a subsystem code, and otherwise 0.
        fingerprint: That of the code, by which `attached` tells a current report from an old one.
            None if it would take over a tenth of the time limit; `attach` then adds it.
        reading: The options of `as_code` with which the source was read.
        version: The release of qenum that made the report.
        read_as: One sentence on how the source was read. Reports from release 0.1 have none.
        classical: Whether the code is classical. B then counts its codewords, and A its dual.
        skipped: The checks that were not run, by name, each with the reason.
    """

    def to_json(self) -> str:
        """One line of versioned JSON, with every digit."""
        return serial.dumps(self)

    @classmethod
    def from_json(cls, text: str | bytes) -> "Report":
        """Read what `to_json` wrote, in this release or an earlier one.

        Raises:
            CodeError: The text is no whole report, or its format is newer than this release.
        """
        return cls(**serial.loads(text))

    def plot(self, ax: "matplotlib.axes.Axes | None" = None) -> "matplotlib.axes.Axes":
        """Draw A and B on a log scale, with the distance marked.

        Args:
            ax: The matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The axes. Save them with `.figure.savefig(path)`.

        Raises:
            CodeError: The report has no enumerators.
        """
        return plots.plot_report(self, ax)

    def __eq__(self, other: object) -> bool:
        """Whether they say the same, witnesses included. Distances alone compare as numbers."""
        return self.to_json() == other.to_json() if isinstance(other, Report) else NotImplemented

    def __str__(self) -> str:
        return views.text(self)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return views.html(self)
