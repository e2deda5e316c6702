"""A reading of a circuit that is yet to be chosen and verified."""

import enum
import functools
from collections.abc import Sequence
from dataclasses import dataclass

from qenum.adapters.circuits.cuts import Frame, touched_sites
from qenum.adapters.circuits.history import History
from qenum.codes.group import Group


class Style(enum.Enum):
    STABILIZER = enum.auto()
    SUBSYSTEM = enum.auto()
    FLOQUET = enum.auto()
    STATE = enum.auto()


@dataclass(frozen=True)
class Found:
    """Generators on all sites, and the sites that make up the code."""

    group: Group
    sites: list[int]

    @classmethod
    def of(cls, history: History, frame: Frame, group: Group | None = None) -> "Found":
        """The frame's stabilizer, or this group. Data that a check fixes alone stays in it."""
        group = group or frame.stabilizer
        if history.roles.splits and history.is_clean(frame):
            wires = history.wires.at(frame.position)
            alone = [row for site, row in frame.fixed.items() if wires[site] in history.roles.data]
            group = group.spanned_by([*group.rows, *alone]).canonical() if alone else group
        return cls(group, touched_sites(group))

    @functools.cached_property
    def centre(self) -> Group:
        return self.group.centralizer_in(self.group.rows)

    @property
    def gauge_qubits(self) -> int:
        return (len(self.group.rows) - len(self.centre.rows)) // 2

    @property
    def k(self) -> int:
        return len(self.sites) - len(self.centre.rows) - self.gauge_qubits


@dataclass(frozen=True, eq=False)
class Candidate:
    """One code that a circuit can be said to hold.

    Attributes:
        steady: All frames that the circuit measures before and after. A single pass has none.
        folded: Whether gauge operators are measured on the code's own qubits.
        doubt: Why it may not be what the user means. It then stands only if `option` is given.
        option: The name of the option that asks for it.
    """

    history: History
    frame: Frame
    found: Found
    style: Style = Style.STABILIZER
    steady: Sequence[Frame] = ()
    folded: bool = False
    doubt: str | None = None
    option: str = "data_qubits"

    @functools.cached_property
    def wires(self) -> set[int]:
        return self.history.wires_of(self.frame, self.found.sites)

    @functools.cached_property
    def idle(self) -> set[int]:
        """The data wires that no check ever acts on."""
        idle = set(self.history.roles.data) - self.wires
        for frame in self.steady if idle else ():
            idle -= self.history.wires_of(frame, [*frame.sites, *frame.fixed])
        return idle

    @property
    def is_observed(self) -> bool:
        """Whether the circuit has an observable for each logical qubit."""
        return 0 < self.found.k <= len(self.history.observables_at(self.frame))

    @property
    def recurs(self) -> bool:
        """Whether it is steady once more, a whole round later."""
        alike = [frame for frame in self.steady if frame.k == self.frame.k]
        return bool(alike) and alike[-1].position >= alike[0].round_end > alike[0].position
