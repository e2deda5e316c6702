"""`Report`: everything that `analyze` found out about a code."""

import textwrap
from dataclasses import dataclass, field
from typing import Any

from qenum._version import __version__
from qenum.algebra.checks import Checks
from qenum.algebra.classical import named
from qenum.algebra.enumerator import Enumerator
from qenum.codes.origin import WARNING
from qenum.distances.result import Distance
from qenum.report import serial, views
from qenum.report.remarks import warnings_in
from qenum.runtime.errors import CodeError


@dataclass(frozen=True, repr=False)
class Report:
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

    n: int
    k: int | float
    q: int
    A: Enumerator | None
    B: Enumerator | None
    distance: Distance
    checks: Checks
    reason: str | None = None
    claimed_distance: int | None = None
    title: str | None = None
    notes: tuple[str, ...] = ()
    is_css: bool = False
    gauge_qubits: int = 0
    fingerprint: str | None = None
    reading: dict[str, Any] = field(default_factory=dict)
    version: str = __version__
    read_as: str = ""
    classical: bool = False

    @property
    def claim(self) -> str | None:
        """ "confirmed", "refuted" or "undecided"; None if no distance was claimed."""
        if self.claimed_distance is None:
            return None
        if not all(self.checks.values()):
            return "undecided"
        if not self.distance.lower <= self.claimed_distance <= self.distance.upper:
            return "refuted"
        return "confirmed" if self.distance.exact else "undecided"

    @property
    def ok(self) -> bool:
        """Whether every check passed and no claim was refuted."""
        return all(self.checks.values()) and self.claim != "refuted"

    def to_json(self) -> str:
        """One line of versioned JSON, with every digit."""
        return serial.dumps(self)

    @classmethod
    def from_json(cls, text: str | bytes) -> "Report":
        """Read what `to_json` wrote, in this release or an earlier one."""
        return cls(**serial.loads(text))

    def plot(self, ax: Any = None) -> Any:
        """Draw A and B on a log scale, with the distance marked. Returns the matplotlib axes."""
        from qenum.algebra.plot import plot_enumerators

        if self.A is None:
            raise CodeError(f"There are no enumerators to plot. {self.reason}")
        curves = named(self.A, self.B) if self.classical else {"A": self.A, "B": self.B}
        ax = plot_enumerators(curves, self.distance.value, ax)
        ax.set_title(views.heading(self), parse_math=False)
        if alarms := [textwrap.fill(WARNING + each, 80) for each in warnings_in(self.notes)]:
            ax.annotate(
                "\n".join(alarms),
                (0.5, 1),
                (0, 8),
                xycoords=ax.title,
                textcoords="offset points",
                ha="center",
                va="bottom",
                fontsize="small",
                color="white",
                backgroundcolor="#b00020",
                parse_math=False,
            )
        ax.annotate(
            textwrap.fill(self.read_as, 90),
            (0.5, 0),
            (0, -4),
            xycoords=ax.xaxis.label,
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize="small",
            parse_math=False,
        )
        return ax

    def __str__(self) -> str:
        return views.text(self)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return views.html(self)
