"""Hand signed Paulis and encoders over to stim and Qiskit."""

import importlib
from collections.abc import Sequence
from types import ModuleType

import numpy as np

from qenum.codes import pauli
from qenum.codes.group import Group
from qenum.codes.pauli import Signed
from qenum.codes.sdk_names import Circuit, PauliList, PauliString, QuantumCircuit
from qenum.runtime.errors import CodeError


def import_qiskit(module: str = "qiskit") -> ModuleType:
    """A module of Qiskit, or an error that says how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            "This needs Qiskit, which is not installed. Install qenum with its qiskit extra, "
            'qenum[qiskit]: run pip install ".[qiskit]" in the clone.'
        ) from error


def xz_matrix(group: Group) -> np.ndarray:
    """Rows [X|Z], or the checks of a classical code, that are independent if the group's are."""
    if group.field.degree == 1:
        return np.hstack(list(group.digits().transpose(2, 0, 1))).astype(np.int64)
    return np.hstack(list(group.spanned_by(group.over_field()).symbols().transpose(2, 0, 1)))


def _bits_and_signs(group: Group, paulis: Sequence[Signed]) -> tuple[np.ndarray, list[int]]:
    if group.q != 2:
        raise CodeError(f"stim and Qiskit hold qubits only, but q = {group.q}. Use to_numpy().")
    bits = group.spanned_by(row for row, _ in paulis).digits().astype(bool)
    return bits, [pauli.sign_of(group.field, each) for each in paulis]


def stim_strings(group: Group, paulis: Sequence[Signed]) -> list[PauliString]:
    """Signed Paulis on the qubits of the group, for stim."""
    import stim

    return [
        stim.PauliString.from_numpy(xs=row[:, 0].copy(), zs=row[:, 1].copy(), sign=1 - sign)
        for row, sign in zip(*_bits_and_signs(group, paulis))
    ]


def qiskit_paulis(group: Group, paulis: Sequence[Signed]) -> PauliList:
    """Signed Paulis on the qubits of the group, for Qiskit."""
    bits, signs = _bits_and_signs(group, paulis)
    pauli_list = import_qiskit("qiskit.quantum_info").PauliList
    return pauli_list.from_symplectic(bits[..., 1], bits[..., 0], np.array(signs, np.int64))


def stim_encoder(
    group: Group, stabilizers: Sequence[Signed], logicals: Sequence[tuple[Signed, Signed]]
) -> Circuit:
    """A Clifford that takes Z on its first inputs to the stabilizers, and the rest to logicals."""
    import stim

    zs = stim_strings(group, [*stabilizers, *(z for _, z in logicals)])
    logical_xs = stim_strings(group, [x for x, _ in logicals])
    draft = stim.Tableau.from_stabilizers(zs)
    xs = []
    for index in range(len(stabilizers)):
        destabilizer = draft.x_output(index)
        for logical_x, logical_z in zip(logical_xs, zs[len(stabilizers) :]):
            if not destabilizer.commutes(logical_x):
                destabilizer *= logical_z
        xs.append(destabilizer)
    circuit = stim.Circuit()
    circuit.append("I", range(group.n))
    return circuit + stim.Tableau.from_conjugated_generators(xs=xs + logical_xs, zs=zs).to_circuit()


def qiskit_circuit(circuit: Circuit, n: int) -> QuantumCircuit:
    """Translate the H, S and CX gates that stim's elimination writes."""
    result = import_qiskit().QuantumCircuit(n)
    for instruction in circuit:
        if instruction.name != "I":
            for targets in instruction.target_groups():
                getattr(result, instruction.name.lower())(*(target.value for target in targets))
    return result
