"""Write a Clifford circuit whose single gates need not be Cliffords.

A transpiler leaves rotations by arbitrary angles that cancel a few gates later. So the circuit so
far is held as a Clifford circuit followed by pending Pauli rotations, and none may be left at the
end. A rotation waits through any measurement or correction that it commutes with. It is dropped
only where it cannot be seen: about a Pauli that is being measured or already has a value it is a
phase, and on a qubit that is being reset it is erased.

Noise is written into the Clifford circuit, so it must first be pulled back through the rotations.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from qenum.adapters.circuits import unitaries
from qenum.runtime.errors import CodeError

# Every gate visits every pending rotation, so a circuit far from a Clifford must fail early.
_ROTATIONS_A_QUBIT, _SPARE_ROTATIONS = 6, 100
# The same for noise, whose terms can double at each rotation.
_MOST_TERMS = 4**5


def not_clifford(gate: str) -> CodeError:
    return CodeError(
        f"The gate {gate} is not a Clifford gate, so the circuit defines no stabilizer code. If an "
        "angle is meant to be a multiple of pi/2, give it in full. For a general state pass its "
        "Statevector to ‹qenum.operator_enumerators›."
    )


class _Correction(str):
    """A line of Paulis that depend on results."""


def _without_corrections(lines: list[str]) -> Any:
    import stim

    return stim.Circuit("\n".join(line for line in lines if not isinstance(line, _Correction)))


@dataclass
class Repeat:
    """A loop that is being written. Its body stands once, with no loop, unless `is_kept`."""

    is_kept: bool = True


@dataclass(eq=False)
class _Rotation:
    """exp(i angle axis / 2), where the axis is a signed `stim.PauliString`."""

    axis: Any
    angle: float
    origin: str


class CliffordWriter:
    """Collects the lines of a stim circuit on n qubits. `finish` returns the circuit.

    Attributes:
        last_use: For each qubit, the last line with a gate, a measurement or a reset on it.
    """

    def __init__(self, n: int, refusal: Callable[[str], CodeError]):
        self.n, self._refusal = n, refusal
        self._lines: list[str] = []
        self.last_use = [-1] * n
        self._runs: dict[int, tuple[np.ndarray, str]] = {}
        self._pending: list[_Rotation] = []
        self._simulator: Any = None
        self._simulated = 0

    def clifford(self, name: str, qubits: list[int]) -> None:
        if len(qubits) == 1 and qubits[0] in self._runs:
            before, origin = self._runs[qubits[0]]
            self._runs[qubits[0]] = unitaries.cliffords()[name] @ before, origin
            return
        for qubit in qubits:
            self._close_run(qubit)
        self._write(" ".join([name, *map(str, qubits)]), qubits)
        if self._pending:
            import stim

            gate = stim.Circuit(self._lines[-1])
            for rotation in self._pending:
                if rotation.axis[qubits[0]] or rotation.axis[qubits[-1]]:
                    rotation.axis = rotation.axis.after(gate)

    def rotate(self, matrix: np.ndarray, qubit: int, origin: str) -> None:
        """Any one-qubit gate. It joins the qubit's run of them."""
        before, origin = self._runs.get(qubit) or self._take_pending(qubit, origin)
        self._runs[qubit] = matrix @ before, origin

    def expose(self, letters: dict[int, str]) -> None:
        """Get ready to measure this product. Pauli noise may still come first."""
        for qubit in letters:
            self._close_run(qubit)
        if self._pending:
            pauli = self._string(letters)
            self._clear(lambda axis: not axis.commutes(pauli))
            self._pending = [r for r in self._pending if (r.axis * pauli).weight]

    def measure(self, letters: dict[int, str], negated: bool = False, joint: bool = False) -> None:
        """Measure Z on one qubit or, with `joint`, any product of Paulis."""
        self.expose(letters)
        product = "*".join(f"{letter * joint}{qubit}" for qubit, letter in letters.items())
        self._write(f"{'MPP' if joint else 'M'} {'!' * negated}{product}", letters)

    def amend(self, line: int, head: str) -> None:
        """Put other text in place of all that comes before the target of a measurement."""
        self._lines[line] = f"{head} {self._lines[line].rpartition(' ')[2]}"

    def noise(self, text: str) -> None:
        """Channels that act before the pending rotations."""
        self._lines.append(text)

    def is_turned(self, qubits: Sequence[int]) -> bool:
        """Whether a pending rotation acts on these qubits."""
        for qubit in qubits:
            self._close_run(qubit)
        return bool(self._pending) and any(r.axis[q] for r in self._pending for q in qubits)

    def straighten(self, qubits: Sequence[int]) -> None:
        """Get rid of as many of the rotations on these qubits as can go."""
        with suppress(CodeError):
            self._clear(lambda axis: any(axis[qubit] for qubit in qubits))

    def pulled_back(self, letters: dict[int, str]) -> dict[tuple[tuple[int, str], ...], float]:
        """The sum of Paulis that does before the pending rotations what this one does after."""
        import stim

        terms = {str(self._string(letters)): 1.0}
        for rotation in self._pending[::-1]:
            turned: dict[str, float] = defaultdict(float)
            for word, amplitude in terms.items():
                if (pauli := stim.PauliString(word)).commutes(rotation.axis):
                    turned[word] += amplitude
                    continue
                other = -1j * rotation.axis * pauli
                turned[word] += amplitude * math.cos(rotation.angle)
                turned[f"+{str(other)[1:]}"] += (
                    amplitude * math.sin(rotation.angle) * other.sign.real
                )
            if len(terms := turned) > _MOST_TERMS:
                raise self._refusal(rotation.origin)
        return {
            tuple((q, letter) for q, letter in enumerate(word[1:]) if letter != "_"): amplitude
            for word, amplitude in terms.items()
        }

    def reset(self, qubit: int) -> None:
        self._close_run(qubit)
        self._take_pending(qubit, "")
        self._clear(lambda axis: axis[qubit])
        self._write(f"R {qubit}", [qubit])

    def correct(self, paulis: Sequence[dict[int, str]], feedback: str = "") -> None:
        """Paulis that may or may not be applied.

        Without the `feedback` that applies them, one marker is left, which no code depends on.
        """
        self._close_runs()
        strings = [self._string(letters) for letters in paulis] if self._pending else []
        self._clear(lambda axis: not all(map(axis.commutes, strings)))
        self._lines.append(_Correction(feedback or f"CX sweep[0] {min(paulis[0])}"))

    def tick(self) -> None:
        self._close_runs()
        self._lines.append("TICK")

    @contextmanager
    def repeat(self, turns: int, qubits: Sequence[int]) -> Iterator[Repeat]:
        """A loop on these qubits. Rotations on the others wait until it is over."""
        self._settle(qubits)
        start = len(self._lines)
        self._lines.append("")
        # What holds before the first turn need not hold before the second.
        self._simulator, self._simulated = None, len(self._lines)
        waiting, self._pending = self._pending, []
        yield (loop := Repeat())
        self._settle(qubits)
        self._pending = waiting
        if loop.is_kept:
            self._lines[start] = f"REPEAT {turns} {{"
            self._lines.append("}")

    def finish(self) -> Any:
        import stim

        self._close_runs()
        self._clear(lambda axis: True)
        return stim.Circuit("\n".join(self._lines))

    def unconditional(self) -> Any:
        """The finished circuit without its corrections."""
        return _without_corrections(self._lines)

    def _write(self, line: str, qubits: Iterable[int]) -> None:
        for qubit in qubits:
            self.last_use[qubit] = len(self._lines)
        self._lines.append(line)

    def _string(self, letters: dict[int, Any]) -> Any:
        import stim

        string = stim.PauliString(self.n)
        for qubit, letter in letters.items():
            string[qubit] = letter
        return string

    def _settle(self, qubits: Sequence[int]) -> None:
        self._close_runs()
        self._clear(lambda axis: any(axis[qubit] for qubit in qubits))

    def _clear(self, obstructs: Callable[[Any], Any]) -> None:
        """Get rid of the pending rotations whose axes are in the way, or raise."""
        while blocking := [r for r in self._pending if obstructs(r.axis)]:
            count = len(self._pending)
            for qubit in sorted({q for r in blocking for q in r.axis.pauli_indices()}):
                if qubit not in self._runs:
                    self._merge_pending(qubit)
            if len(self._pending) >= count and not self._drop_phase():
                raise self._refusal(blocking[0].origin)

    def _merge_pending(self, qubit: int) -> None:
        count = len(self._pending)
        run = self._take_pending(qubit, "")
        if len(self._pending) < count:
            self._runs[qubit] = run
            self._close_run(qubit)

    def _drop_phase(self) -> bool:
        """Drop a rotation about a Pauli that the measurements and resets so far have fixed."""
        import stim

        lines = [line for line in self._lines[self._simulated :] if line != "}"]
        if self._simulator is None:
            if not any(line.startswith(("M", "R ")) for line in lines):
                return False
            # Each qubit starts as half of a Bell pair, so nothing is assumed about the input.
            self._simulator = stim.TableauSimulator(seed=0)
            self._simulator.h(*range(self.n))
            self._simulator.cx(*(q + self.n * half for q in range(self.n) for half in (0, 1)))
        self._simulator.do(_without_corrections(lines))
        self._simulated = len(self._lines)
        for index, rotation in enumerate(self._pending):
            if self._simulator.peek_observable_expectation(rotation.axis) and all(
                rotation.axis.commutes(earlier.axis) for earlier in self._pending[:index]
            ):
                del self._pending[index]
                return True
        return False

    def _take_pending(self, qubit: int, origin: str) -> tuple[np.ndarray, str]:
        """Remove the rotations on this qubit alone that can be done last, and multiply them."""
        matrix = np.eye(2)
        later: set[int] = set()
        for rotation in self._pending[::-1]:
            if not (letter := rotation.axis[qubit]):
                continue
            if rotation.axis.weight == 1 and later <= {letter}:
                self._pending.remove(rotation)
                angle, origin = rotation.angle * rotation.axis.sign.real, rotation.origin
                matrix = matrix @ unitaries.rotation_matrix(letter, angle)
            else:
                later.add(letter)
        return matrix, origin

    def _close_runs(self) -> None:
        for qubit in list(self._runs):
            self._close_run(qubit)

    def _close_run(self, qubit: int) -> None:
        if qubit not in self._runs:
            return
        matrix, origin = self._runs.pop(qubit)
        name, turns = unitaries.split(matrix)
        self.clifford(name, [qubit])
        self._pending += [_Rotation(self._string({qubit: p}), angle, origin) for p, angle in turns]
        if len(self._pending) > _ROTATIONS_A_QUBIT * self.n + _SPARE_ROTATIONS:
            raise self._refusal(self._pending[0].origin)
