"""The report of a code built with stim, and of one built with Qiskit."""

import stim
from qiskit.quantum_info import PauliList

import qenum

circuit = stim.Circuit.generated(
    "surface_code:rotated_memory_z", distance=9, rounds=9, after_clifford_depolarization=0.001
)
print(qenum.analyze(circuit, claimed_distance=9, title="stim's surface code"), end="\n\n")

stabilizers = PauliList(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
print(qenum.analyze(stabilizers, title="From Qiskit"))
