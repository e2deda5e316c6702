"""Write measurements, and give them their readout errors.

stim flips one result with `M(p)`, and has nothing that flips several together. But an X before a
measurement flips its result too, and differs only in the state that it leaves. So a correlated
error can stand for a correlated readout error, if each qubit is next reset or never used again.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from qenum.adapters.circuits.rotations import CliffordWriter
from qenum.adapters.noise.channels import Channel, bracketed
from qenum.adapters.noise.classical import Memory, result
from qenum.runtime.errors import CodeError


@dataclass
class _Measurement:
    """`qubit` was last used in the line `previous`. `before` is noise that shares the line."""

    line: int
    qubit: int
    previous: int
    is_joint: bool
    tag: str
    flip: float = 0.0
    is_twirl: bool = False
    before: str = ""

    @property
    def head(self) -> str:
        noise = f"{bracketed(self.tag, self.is_twirl)}({self.flip!r})" if self.flip else ""
        return f"{self.before}{'MPP' if self.is_joint else 'M'}{noise}"


class Records:
    """The results so far.

    Attributes:
        count: How many there are.
        spent: The qubits that a readout error has flipped, with the line of their measurement.
    """

    def __init__(self, writer: CliffordWriter, memory: Memory):
        self._writer, self._memory = writer, memory
        self.count = 0
        self.spent: dict[int, int] = {}

    def measure(
        self, letters: dict[int, str], negated: bool, joint: bool, place: Any, tag: str
    ) -> None:
        if not self.spent.keys().isdisjoint(letters):
            raise _not_last()
        qubit, last_use = min(letters), self._writer.last_use
        previous = last_use[qubit]
        self._writer.measure(letters, negated, joint)
        measurement = _Measurement(last_use[qubit], qubit, previous, joint, tag)
        self._memory.write(place, result(self.count), measurement)
        self.count += 1

    def flip(self, channel: Channel, places: list[Any], instruction: str) -> None:
        """Apply a readout error, whose qubit i is the clbit `places[i]`."""
        for factor in channel.factors:
            own: dict[int, Any] = {i: self._memory.unread.get(places[i]) for i in factor.qubits}
            if None in own.values():
                raise CodeError(
                    f"The readout error {instruction} does not follow a measurement into each of "
                    "its clbits. Put it after the measurement, in the same block and before any "
                    "use of the result."
                )
            first = min(own.values(), key=lambda each: each.line)
            if len(own) == 1:
                (p,) = factor.outcomes.values()
                first.flip += p - 2 * p * first.flip
                first.is_twirl |= factor.is_twirl
            else:
                if any(each.is_joint or each.previous >= first.line for each in own.values()):
                    raise _not_last()
                self.spent |= {each.qubit: each.line for each in own.values()}
                qubits = [own[i].qubit if i in own else 0 for i in range(len(places))]
                tag = " ".join(["roerror", *(str(each.qubit) for each in own.values())])
                first.before += factor.text(tag, qubits) + "\n"
            self._writer.amend(first.line, first.head)

    def release(self, qubits: Iterable[int]) -> None:
        """The state of these qubits is about to be lost."""
        for qubit in qubits:
            if qubit in self.spent and self.spent.pop(qubit) != self._writer.last_use[qubit]:
                raise _not_last()


def _not_last() -> CodeError:
    return CodeError(
        "stim can correlate the readout errors of qubits only if they are measured side by side, "
        "and each is then reset or not used again. Measure them in one layer and reset them after "
        "the error, or give each clbit its own readout error."
    )
