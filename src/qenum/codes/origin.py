"""How a code was read from its source. A report repeats this."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from qenum.runtime.messages import Message

# Always `Code`, which holds an origin and so cannot be imported here.
_Code = TypeVar("_Code")


@dataclass(frozen=True)
class Moments(Generic[_Code]):
    """A circuit's code at each tick.

    Attributes:
        codes: Each tick that is no mere repeat, with its code or None.
        repeats: Triples (start, stop, period): the ticks from start up to stop repeat the `period`
            ticks before them.
    """

    codes: tuple[tuple[int, _Code | None], ...]
    repeats: tuple[tuple[int, int, int], ...] = ()


@dataclass(frozen=True)
class Origin:
    """The reading of a source.

    Attributes:
        sentence: How it was read.
        evidence: What confirmed the reading, if anything could.
        when: The moment of a measured circuit at which the code stands, such as "between rounds".
        moments: Gives that circuit's code at each tick.
        stated_distance: The distance that a file states for its code, which is then a claim.
        other_stages: The codes that a circuit holds in turn with this one, in each period.
    """

    sentence: str
    evidence: str | None = None
    when: str | None = None
    moments: Callable[[], Moments[Any]] | None = None
    stated_distance: int | None = None
    other_stages: tuple[Any, ...] = ()

    def __post_init__(self) -> None:
        vars(self)["sentence"] = Message(self.sentence)


def kept_tick(tick: int, repeats: Sequence[tuple[int, int, int]]) -> int:
    """The tick that stands for this one. `repeats` is as in `Moments`, with inner loops first."""
    for start, stop, period in reversed(repeats):
        if start <= tick < stop:
            tick = start - period + (tick - start) % period
    return tick


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def symbols(n: int, q: int) -> str:
    return counted(n, "bit") if q == 2 else f"{counted(n, 'symbol')} of GF({q})"


def qudits(n: int, q: int) -> str:
    return counted(n, "qubit") if q == 2 else f"{counted(n, 'qudit')} of dimension {q}"
