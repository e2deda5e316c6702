"""The enumerators of a circuit's or an error model's faults."""

from dataclasses import dataclass
from typing import NoReturn

from qenum.algebra.deferred import matplotlib
from qenum.algebra.pair import Enumerators
from qenum.algebra.plot import plot_enumerators
from qenum.runtime import twirl
from qenum.runtime.errors import CodeError


@dataclass(frozen=True, repr=False)
class FaultEnumerators(Enumerators):
    """What `fault_enumerators` returns: sets of faults, counted by their size.

    Attributes:
        A: The sets that flip nothing.
        B: The sets that flip no detector.
        checks: The checks that were run on them, by name.
        skipped: The checks that were not run, by name, each with the reason.
        twirled: Whether the faults are those of the Pauli twirl of the noise.
    """

    twirled: bool = False

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *twirl.noted((), self.twirled)])

    def lightest(self) -> tuple[int, int] | None:
        """The least weight of a logical set and their number, if any was counted."""
        return next(((w, count) for (w,), count in (self.B - self.A).items() if count), None)

    def _of_projector(self) -> NoReturn:
        raise CodeError("This is defined for quantum codes, but these are sets of faults.")

    def _repr_latex_(self) -> str | None:
        """Only the text has room for the note on twirling."""
        return None if self.twirled else super()._repr_latex_()

    def plot(
        self, ax: "matplotlib.axes.Axes | None" = None, *, label: str | None = None
    ) -> "matplotlib.axes.Axes":
        """Draw the trivial and the logical sets on a log scale, as `Enumerators.plot` does."""
        first = self.lightest() if self.ok else None
        sides = {"A, trivial sets": self.A, "B - A, logical sets": self.B - self.A}
        axes = plot_enumerators(sides, (first[0], f"d = {first[0]}") if first else None, ax, label)
        if self.twirled:
            axes.set_title(twirl.LABEL, loc="left", fontsize="small")
        return axes
