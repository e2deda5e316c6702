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

    def shadow(self) -> NoReturn:
        """Raises `CodeError`: only quantum codes have this."""
        raise _codes_only("Rains' shadow")

    def unitary(self) -> NoReturn:
        """Raises `CodeError`: only quantum codes have this."""
        raise _codes_only("The unitary enumerator")

    def invariant_form(self, even: bool = False) -> NoReturn:
        """Raises `CodeError`: only quantum codes have this."""
        raise _codes_only("The invariant form")

    def plot(self, ax: "matplotlib.axes.Axes | None" = None) -> "matplotlib.axes.Axes":
        """Draw the trivial and the logical sets on a log scale. Returns the axes."""
        lightest = self.lightest() if self.ok else None
        sides = {"A, trivial sets": self.A, "B - A, logical sets": self.B - self.A}
        axes = plot_enumerators(sides, lightest and lightest[0], ax)
        if self.twirled:
            axes.set_title(twirl.LABEL, loc="left", fontsize="small")
        return axes


def _codes_only(name: str) -> CodeError:
    return CodeError(f"{name} is defined for quantum codes, but these are sets of faults.")
