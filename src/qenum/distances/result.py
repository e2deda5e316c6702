"""`Distance`: proven bounds, and the operator or the faults that prove the upper one."""

import numbers
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qenum.codes import pauli
from qenum.codes.field import field_name
from qenum.codes.sdk_names import DetectorErrorModel, ExplainedError, PauliOperator, PauliString
from qenum.distances.fault_witness import NO_CIRCUIT, Scene, placed
from qenum.distances.pickling import picklable
from qenum.runtime import twirl
from qenum.runtime.errors import CodeError
from qenum.runtime.printable import printable


@dataclass(frozen=True, eq=False, repr=False)
class Distance:
    """What was proved about a distance.

    It compares with numbers and with other distances as the integer that it stands for, and `int`
    converts it. Where its bounds leave the answer open, either raises `CodeError`.

    Attributes:
        lower: No logical operator is lighter than this.
        upper: The weight of the witness.
        method: What proved the bounds.
        count: The number of logical operators of minimum weight, if it is known exactly.
        x: For a CSS code, the same for logicals made of X alone. None if there are none.
        z: The same for Z.
        faults: From `fault_distance`, the witness's faults: `stim.ExplainedError`s that locate
            them in a circuit, or the `stim.DemInstruction`s of an error model.
        n: The number of the code's qudits.
        q: Their dimension.
        letters: The witness as pairs (site, x + q z), for X^x Z^z on that site.
        qubits: For a code found in a circuit, the circuit's number for each site.
        coordinates: The circuit's coordinates for those numbers.
        error_model: From `fault_distance`, the witness.
        observables: If only some were chosen, their numbers, or a code's operators as text.
        twirled: Whether it is the fault distance under the Pauli twirl of the noise.
        bare: Whether it is the bare distance, which is shown as d_bare.
        polynomial: For q = p^m, that of the field whose elements the witness holds.

    Example:
        >>> import qenum
        >>> found = qenum.distance(["XXXX", "ZZZZ"])
        >>> found.exact, found.value, found.witness.weight
        (True, 2, 2)
        >>> found == 2, found >= 3, int(found)
        (True, False, 2)
    """

    lower: int
    upper: int
    method: str
    count: int | None = None
    x: "Distance | None" = None
    z: "Distance | None" = None
    n: int = 0
    q: int = 2
    letters: tuple[tuple[int, int], ...] = ()
    qubits: tuple[int, ...] | None = None
    coordinates: Mapping[int, tuple[float, ...]] = field(default_factory=dict)
    faults: tuple[ExplainedError | Any, ...] = ()
    error_model: DetectorErrorModel | None = None
    observables: tuple[int, ...] | tuple[str, ...] | None = None
    twirled: bool = False
    bare: bool = False
    _scene: Scene | None = None
    polynomial: str | None = None

    @property
    def exact(self) -> bool:
        """Whether the bounds meet, so that the distance is proved."""
        return self.lower == self.upper

    @property
    def value(self) -> int | None:
        """The distance, or None unless the bounds meet."""
        return self.lower if self.exact else None

    @property
    def witness(self) -> PauliOperator:
        """A logical operator of weight `upper`, as a `stim.PauliString` on the code's n qubits.

        For qudits it is a row [X|Z], and for a fault distance a `stim.DetectorErrorModel` of
        `upper` errors. A code given by dense operators has none.
        """
        if not self.letters:
            return self.error_model
        if self.q == 2:
            return self._pauli_string(tuple(range(self.n)))
        row = np.zeros((2, self.n), np.int64)
        for site, letter in self.letters:
            row[1, site], row[0, site] = divmod(letter, self.q)
        return row.reshape(-1)

    @property
    def circuit_witness(self) -> PauliOperator:
        """The witness on the qubit numbers of the circuit that the code was found in."""
        return self._pauli_string(self.qubits) if self.qubits and self.letters else self.witness

    def _pauli_string(self, qubits: tuple[int, ...]) -> PauliString:
        import stim

        string = stim.PauliString(max(qubits) + 1)
        for site, letter in self.letters:
            string[qubits[site]] = pauli.QUBIT_LETTERS[letter]
        return string

    def witness_text(self) -> str:
        """The witness on the user's qubit numbers, with their coordinates if there are any."""
        if self.error_model is not None:
            return "; ".join(str(error) for error in self.error_model)
        return "*".join(self._letter_texts("" if self.q == 2 else "@")) + self._field_text

    @property
    def _field_text(self) -> str:
        return f" over {field_name(self.q, self.polynomial)}" if self.polynomial else ""

    def _letter_texts(self, joint: str) -> list[str]:
        qubits = self.qubits or range(self.n)
        return [
            placed(pauli.letter_name(self.q, letter) + joint, qubits[site], self.coordinates)
            for site, letter in self.letters
        ]

    def explain(self) -> str:
        """The witness in words, with a line for each fault, or for each qubit of a code's.

        In a circuit a line has the tick, the channel, the gate and the coordinates, and the errors
        that the fault leaves on the data qubits, modulo the check being measured. A fault on an
        ancilla that leaves two or more is called a hook.

        Example:
            >>> import qenum
            >>> print(qenum.distance(["XX", "ZZ"]).explain())
            X on qubit 0
            X on qubit 1
        """
        if self._scene:
            lines = list(map(str, self._scene.plain(self.faults)))
            return "\n".join([*lines, *twirl.noted((), self.twirled)])
        lines = self._letter_texts(f" on {'qubit' if self.q == 2 else 'qudit'} ")
        return "\n".join(lines) or "This distance holds no witness."

    def to_crumble_url(self) -> str:
        """A link that opens the circuit in Crumble, with every fault of the witness marked.

        A pass of a loop that holds a fault is written out. A wrong result is marked as a Pauli
        before the measurement, which a second mark undoes after it.

        Raises:
            CodeError: This is not the fault distance of a circuit.
        """
        if not self._scene:
            raise CodeError(NO_CIRCUIT)
        return self._scene.crumble_url(self.faults)

    def bounds_text(self, name: str = "d") -> str:
        """The bounds as "d = 3" or "3 <= d <= 5", with `name` in place of d."""
        name += "_bare" if self.bare else ""
        return f"{name} = {self.lower}" if self.exact else f"{self.lower} <= {name} <= {self.upper}"

    def __index__(self) -> int:
        if not self.exact:
            raise self._undecided("what it is")
        return self.lower

    def __format__(self, spec: str) -> str:
        return format(int(self), spec) if spec else str(self)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Distance) and self._statement == other._statement:
            return True
        return self._compared(operator.eq, other)

    def __lt__(self, other: "Distance | float") -> bool:
        return self._compared(operator.lt, other)

    def __le__(self, other: "Distance | float") -> bool:
        return self._compared(operator.le, other)

    def __gt__(self, other: "Distance | float") -> bool:
        return self._compared(operator.gt, other)

    def __ge__(self, other: "Distance | float") -> bool:
        return self._compared(operator.ge, other)

    def __hash__(self) -> int:
        return hash(self.lower if self.exact else self._statement)

    @property
    def _statement(self) -> tuple:
        """Bounds that agree in all this are copies of one result."""
        witness = self.letters, str(self.error_model)
        return self.lower, self.upper, self.method, self.n, self.bare, *witness

    def _compared(self, relation: Callable[[Any, Any], bool], other: object) -> bool:
        if not isinstance(other, Distance | numbers.Real):
            return NotImplemented
        ends: tuple = (other.lower, other.upper) if isinstance(other, Distance) else (other,)
        # The answer can change only at the ends of the bounds, and where two of them meet.
        ours = {self.lower, self.upper} | {d for d in ends if d in range(self.lower, self.upper)}
        theirs = {*ends} | {d for d in ours if ends[0] < d < ends[-1]}
        answers = {bool(relation(d, e)) for d in ours for e in theirs}
        if len(answers) > 1:
            shown = other.bounds_text("d'") if isinstance(other, Distance) else other
            raise self._undecided(f"how it compares with {shown}")
        return answers.pop()

    def _undecided(self, question: str) -> CodeError:
        return CodeError(
            f"The bounds {self.bounds_text()} do not decide {question}. Use .lower and .upper, or "
            "raise ‹time_limit› and leave out any ‹at_least›."
        )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"faults": picklable(self.faults)}

    def __copy__(self) -> "Distance":
        return self

    def __str__(self) -> str:
        lines = self.explain().splitlines() if self._scene else ()
        return "\n  ".join([repr(self), *lines])

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        """A notebook shows the lines of a lone distance, but not those of each in a list."""
        printer.text(str(self) if len(printer.stack) == 1 else repr(self))

    def __repr__(self) -> str:
        names = (f"L{each}" if isinstance(each, int) else each for each in self.observables or ())
        parts = [" for ".join(filter(None, [self.bounds_text(), " or ".join(names)]))]
        parts += [
            side.bounds_text(name) for name, side in (("d_X", self.x), ("d_Z", self.z)) if side
        ]
        parts += [f"count {self.count}"] * (self.count is not None)
        caveat = twirl.caveat(self.twirled)
        return f"Distance({', '.join(parts)}, by {printable(self.method)}{caveat})"
