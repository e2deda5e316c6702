"""Write a Clifford circuit whose single gates need not be Cliffords.

A transpiler leaves rotations by arbitrary angles that cancel a few gates later. So the circuit so
far is held as a Clifford followed by pending Pauli rotations, and none may be left at the end.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from qenum.codes.errors import CodeError

_TOLERANCE = 1e-7
_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def not_clifford(gate: str) -> CodeError:
    return CodeError(
        f"The gate {gate} is not a Clifford gate, so the circuit defines no stabilizer code. For a "
        "general state pass its Statevector to qenum.operator_enumerators."
    )


@functools.cache
def _cliffords() -> dict[str, np.ndarray]:
    """The 24 one-qubit gates, with stim's single-precision matrices rounded to the exact ones."""
    import stim

    matrices = {}
    for name, gate in stim.gate_data().items():
        if gate.is_unitary and gate.is_single_qubit_gate:
            rough = gate.tableau.to_unitary_matrix(endian="big").astype(complex)
            exact = np.round(rough / rough.flat[np.argmax(abs(rough))])
            matrices[name] = exact / np.sqrt(np.linalg.det(exact))
    return matrices


@dataclass
class _Rotation:
    """cos + i sin times the axis, a signed `stim.PauliString`."""

    axis: Any
    cos: float
    sin: float
    origin: str


class CliffordWriter:
    def __init__(self, n: int):
        self.n = n
        self.lines: list[str] = [f"I {n - 1}"] if n else []
        self._runs: dict[int, tuple[np.ndarray, str]] = {}
        self._pending: list[_Rotation] = []

    def clifford(self, name: str, qubits: list[int]) -> None:
        if len(qubits) == 1 and qubits[0] in self._runs:
            self.rotate(_cliffords()[name], qubits[0], "")
            return
        for qubit in qubits:
            self._close_run(qubit)
        self.lines.append(" ".join([name, *map(str, qubits)]))
        if self._pending:
            import stim

            gate = stim.Circuit(self.lines[-1])
            for rotation in self._pending:
                rotation.axis = rotation.axis.after(gate)

    def rotate(self, matrix: np.ndarray, qubit: int, origin: str) -> None:
        """Any one-qubit gate. It joins the qubit's run of them."""
        before, origin = self._runs.get(qubit) or (self._take_pending(qubit), origin)
        self._runs[qubit] = matrix @ before, origin

    def collapse(self, name: str, qubit: int) -> None:
        """A measurement or a reset, which a rotation about Z on its qubit cannot affect."""
        self._close_run(qubit)
        for rotation in list(self._pending):
            if rotation.axis[qubit] == 3 and rotation.axis.weight == 1:
                self._pending.remove(rotation)
            elif rotation.axis[qubit]:
                raise not_clifford(rotation.origin)
        self.lines.append(f"{name} {qubit}")

    def settle(self, line: str = "", whole: bool = True) -> None:
        """Write a line that is no gate. With `whole`, all before it must be a Clifford."""
        for qubit in list(self._runs):
            self._close_run(qubit)
        if whole and self._pending:
            raise not_clifford(self._pending[0].origin)
        self.lines.append(line)

    def _take_pending(self, qubit: int) -> np.ndarray:
        for index in reversed(range(len(self._pending))):
            axis, later = self._pending[index].axis, self._pending[index + 1 :]
            if axis.pauli_indices() == [qubit] and all(axis.commutes(r.axis) for r in later):
                rotation = self._pending.pop(index)
                return (
                    rotation.cos * np.eye(2)
                    + 1j * rotation.sin * axis.sign * _PAULIS[axis[qubit] - 1]
                )
        return np.eye(2)

    def _close_run(self, qubit: int) -> None:
        """Split the run into a Clifford and at most one rotation about a Pauli axis."""
        import stim

        if qubit not in self._runs:
            return
        matrix, origin = self._runs.pop(qubit)
        names, cliffords = zip(*_cliffords().items())
        rests = matrix / np.sqrt(np.linalg.det(matrix) + 0j) @ np.conj(cliffords).transpose(0, 2, 1)
        sines = np.einsum("cij,pji->cp", rests, _PAULIS).imag / 2
        axes = abs(sines) > _TOLERANCE
        best = int(np.argmin(axes.sum(axis=1)))
        if axes[best].sum() > 1:
            raise not_clifford(origin)
        self.clifford(names[best], [qubit])
        for letter in np.flatnonzero(axes[best]):
            axis = stim.PauliString(self.n)
            axis[qubit] = int(letter) + 1
            self._pending.append(
                _Rotation(axis, np.trace(rests[best]).real / 2, sines[best, letter], origin)
            )
