"""The channels of Aer's errors, and of the errors that a circuit holds. Aer is never imported."""

import math
from typing import Any

import numpy as np

from qenum.adapters.circuits import qiskit_gates
from qenum.adapters.circuits.qiskit_gates import classes, is_standard
from qenum.adapters.noise import channels
from qenum.adapters.noise.channels import Channel, Pauli, mixture, pauli_of
from qenum.codes.export import import_qiskit
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError
from qenum.runtime.sdk_types import is_from

# A channel that is no list of Paulis is read through a matrix of 16**n entries.
_MAX_DENSE_QUBITS = 5
_LETTERS = {"id": "I", "x": "X", "y": "Y", "z": "Z"}
_RESET = np.array([[[1, 0], [0, 0]], [[0, 1], [0, 0]]])
# How far Aer lets the sum of an error's probabilities be from 1.
_SUM_TOLERANCE = 1e-8


class Errors:
    """Reads each error once, however often it is used."""

    def __init__(self) -> None:
        # An entry holds its error, so that no other object can take its id.
        self._known: dict[int, tuple[Any, list[Channel]]] = {}
        self._lifted: dict[Any, np.ndarray] = {}

    def channels(self, error: Any) -> list[Channel]:
        """The independent channels of an error of Aer's, or of an instruction that is one."""
        error = getattr(error, "_quantum_error", error)
        if id(error) not in self._known:
            self._known[id(error)] = error, [c for c in self._read(error) if c.outcomes]
        return self._known[id(error)][1]

    def _read(self, error: Any) -> list[Channel]:
        if is_from(error, "qiskit_aer", "ReadoutError"):
            return [channels.readout(np.array(error.probabilities))]
        if is_from(error, "qiskit_aer", "PauliLindbladError"):
            _require(bool((error.rates >= 0).all()))
            flips = -np.expm1(-2 * error.rates) / 2
            return [mixture([term]) for term in zip(_paulis(error.generators), flips)]
        if is_from(error, "qiskit_aer", "PauliError"):
            _require(min(error.probabilities) >= 0, sum(error.probabilities))
            return [mixture(zip(_paulis(error.paulis), error.probabilities))]
        n = error.num_qubits
        if is_from(error, "qiskit_aer", "QuantumError"):
            terms = [list(qiskit_gates.steps_of(each, range(n))) for each in error.circuits]
            paulis = list(map(_pauli, terms))
            if None not in paulis:
                return [mixture(zip(paulis, error.probabilities))]  # type: ignore[arg-type]
            return [self._dense(terms, error.probabilities, n)]
        if error.name == "roerror":
            return [channels.readout(np.array(error.params, dtype=float))]
        return [self._dense([[(error, list(range(n)), ())]], [1.0], n)]

    def _dense(self, terms: list[Any], probabilities: list[float], n: int) -> Channel:
        if n > _MAX_DENSE_QUBITS:
            raise CodeError(
                f"An error on {n} qubits is given by matrices, and the limit for those is "
                f"{_MAX_DENSE_QUBITS} qubits. Give it as a PauliError, or as smaller errors."
            )
        operators = [
            math.sqrt(p) * self._kraus(steps, n) for steps, p in in_time(zip(terms, probabilities))
        ]
        amplitudes = channels.amplitudes_of(np.concatenate(operators), n)
        _require(True, np.vdot(amplitudes, amplitudes).real)
        return channels.twirl_of(channels.all_paulis(range(n)), amplitudes)

    def _kraus(self, steps: Any, n: int) -> np.ndarray:
        """Kraus operators of the steps, one after another. Nothing small is cut off."""
        total = np.eye(2**n, dtype=complex)[None]
        for operation, qubits, _ in steps:
            own = self._own_kraus(operation)
            key = own.tobytes(), own.shape, tuple(qubits), n
            if key not in self._lifted:
                whole = import_qiskit("qiskit.quantum_info").Operator(np.eye(2**n))
                self._lifted[key] = np.array([whole.compose(each, qubits).data for each in own])
            total = (self._lifted[key][:, None] @ total).reshape(-1, 4**n)
            # Any operators with the same Gram matrix make the same channel.
            total = np.asarray(np.linalg.qr(total, mode="r")) if len(total) > 4**n else total
            total = total.reshape(-1, 2**n, 2**n)
        return total

    def _own_kraus(self, operation: Any) -> np.ndarray:
        if isinstance(operation, classes().Reset):
            return _RESET
        if operation.name == "kraus" and operation.params:
            return np.array(operation.params, dtype=complex)
        if is_standard(operation) and hasattr(operation, "__array__"):
            return np.array([operation.to_matrix()])
        if (matrix := qiskit_gates.matrix_of(operation)) is not None:
            return matrix[None]
        if isinstance(operation, classes().Barrier):
            return np.eye(2**operation.num_qubits)[None]
        if (parts := qiskit_gates.parts_of(operation, None)) is None:
            raise CodeError(
                f"An error holds the operation '{operation.name}', which has neither a definition "
                "nor a matrix, so what it does is unknown. Build the error again in Python."
            )
        return self._kraus([part for part in parts if part.qubits], operation.num_qubits)


def _require(is_positive: bool, total: float = 1.0) -> None:
    if not is_positive or not abs(total - 1) <= _SUM_TOLERANCE:
        raise CodeError(
            "An error has negative rates, or probabilities that do not add up to 1, so it is no "
            "channel. Give the noise itself, and not its inverse or a part of it."
        )


def _paulis(listed: Any) -> list[Pauli]:
    return [pauli_of("IXZY"[code] for code in row) for row in (listed.x + 2 * listed.z).tolist()]


def _pauli(steps: list[Any]) -> Pauli | None:
    """The product of the steps, if each is a Pauli gate."""
    product: dict[int, int] = {}
    for operation, qubits, _ in steps:
        if isinstance(operation, classes().library.PauliGate):
            letters = operation.params[0][::-1]
        elif operation.name in _LETTERS and is_standard(operation):
            letters = _LETTERS[operation.name]
        else:
            return None
        for qubit, letter in zip(qubits, letters):
            product[qubit] = product.get(qubit, 0) ^ "IXZY".index(letter)
    return tuple((qubit, "IXZY"[code]) for qubit, code in sorted(product.items()) if code)
