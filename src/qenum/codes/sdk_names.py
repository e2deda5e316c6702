"""The types of stim, sinter, scipy and Qiskit, for annotations, without importing them.

A type checker sees the real classes. At run time each name is an empty class that prints as the
real one, so `help` and `typing.get_type_hints` work and a stim user needs no Qiskit. No object is
an instance of one: to recognise an SDK's object use `is_from`.
"""

from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.dagcircuit import DAGCircuit
    from qiskit.passmanager import PassManagerState
    from qiskit.quantum_info import PauliList
    from scipy.sparse import csc_matrix
    from sinter import Task
    from stim import Circuit, DetectorErrorModel, ExplainedError, PauliString
else:

    def _stand_in(module: str, name: str) -> type:
        return type(name, (), {"__module__": module})

    QuantumCircuit = _stand_in("qiskit", "QuantumCircuit")
    DAGCircuit = _stand_in("qiskit.dagcircuit", "DAGCircuit")
    PassManagerState = _stand_in("qiskit.passmanager", "PassManagerState")
    PauliList = _stand_in("qiskit.quantum_info", "PauliList")
    csc_matrix = _stand_in("scipy.sparse", "csc_matrix")
    Task = _stand_in("sinter", "Task")
    Circuit = _stand_in("stim", "Circuit")
    DetectorErrorModel = _stand_in("stim", "DetectorErrorModel")
    ExplainedError = _stand_in("stim", "ExplainedError")
    PauliString = _stand_in("stim", "PauliString")

# A string for qubits, but a row [X|Z] for qudits. Naming the array in the union would make every
# qubit user rule it out first. With `Any` the members of a string are checked and completed.
PauliOperator: TypeAlias = PauliString | Any

__all__ = [
    "Circuit",
    "DAGCircuit",
    "DetectorErrorModel",
    "ExplainedError",
    "PassManagerState",
    "PauliList",
    "PauliOperator",
    "PauliString",
    "QuantumCircuit",
    "Task",
    "csc_matrix",
]
