"""`Distance`: proven bounds, and the operator or the faults that prove the upper one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qenum.codes import pauli
from qenum.codes.sdk_names import DetectorErrorModel, ExplainedError, PauliOperator, PauliString


@dataclass(frozen=True, repr=False)
class Distance:
    """What was proved about a distance.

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

    Example:
        >>> import qenum
        >>> found = qenum.distance(["XXXX", "ZZZZ"])
        >>> found.exact, found.value, found.witness.weight
        (True, 2, 2)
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
    coordinates: Mapping[int, tuple[float, ...]] = field(default_factory=dict, hash=False)
    faults: tuple[ExplainedError | Any, ...] = field(default=(), hash=False)
    error_model: DetectorErrorModel | None = field(default=None, hash=False)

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
        words = []
        for site, letter in self.letters:
            qubit = self.qubits[site] if self.qubits else site
            place = ",".join(f"{value:g}" for value in self.coordinates.get(qubit, ()))
            name = pauli.letter_name(self.q, letter) + ("" if self.q == 2 else "@")
            words.append(f"{name}{qubit}" + (f"({place})" if place else ""))
        return "*".join(words)

    def bounds_text(self, name: str = "d") -> str:
        """The bounds as "d = 3" or "3 <= d <= 5", with `name` in place of d."""
        return f"{name} = {self.lower}" if self.exact else f"{self.lower} <= {name} <= {self.upper}"

    def __repr__(self) -> str:
        parts = [self.bounds_text()]
        parts += [
            side.bounds_text(name) for name, side in (("d_X", self.x), ("d_Z", self.z)) if side
        ]
        parts += [f"count {self.count}"] * (self.count is not None)
        return f"Distance({', '.join(parts)}, by {self.method})"
