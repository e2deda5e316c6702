"""A Qiskit analysis pass. Importing this module imports Qiskit."""

import copy
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Unpack

from qenum.api.analysis import analyze
from qenum.api.keywords import (
    AnalysisOptions,
    keywords_of,
)
from qenum.codes.export import import_qiskit
from qenum.codes.sdk_names import DAGCircuit, PassManagerState, QuantumCircuit
from qenum.report.report import claim_text

if TYPE_CHECKING:
    from qiskit.transpiler import AnalysisPass
else:
    AnalysisPass = import_qiskit("qiskit.transpiler").AnalysisPass

# Qiskit's passes that choose a layout and leave it to `ApplyLayout`.
_CHOOSING_PASSES = {"SetLayout", "TrivialLayout", "DenseLayout", "VF2Layout", "CSPLayout"}


@keywords_of(analyze)
class CodeAnalysis(AnalysisPass):
    """Put the circuit's `Report` in the property set, under "qenum".

    After layout and routing too, the numbers of qubits are those of the circuit as it was written.

    Args:
        claimed_distance: A distance to confirm or refute.
        fail_on_refuted: Raise a `TranspilerError` if the claim is refuted.
    """

    def __init__(
        self,
        claimed_distance: int | None = None,
        *,
        fail_on_refuted: bool = True,
        **options: Unpack[AnalysisOptions],
    ) -> None:
        super().__init__()
        self.options = options
        self.claimed_distance = claimed_distance
        self.fail_on_refuted = fail_on_refuted
        self._given_layout, self._since_last_change = None, set[str]()

    def __call__(self, circuit: QuantumCircuit, property_set: dict | None = None) -> QuantumCircuit:
        """Analyze one circuit. Qiskit would hide its layout from `run`."""
        self._given_layout = circuit.layout
        try:
            return super().__call__(circuit, property_set)
        finally:
            self._given_layout = None

    def execute(
        self, passmanager_ir: DAGCircuit, state: PassManagerState, callback: Callable | None = None
    ) -> tuple[DAGCircuit, PassManagerState]:
        """Run as a step of a pass manager, which tells what has run since the last change."""
        self._since_last_change = {each.name() for each in state.workflow_status.completed_passes}
        return super().execute(passmanager_ir, state, callback)

    def _layout_of(self, dag: DAGCircuit) -> Any:
        """What the passes so far did to the qubits. A layout may be chosen and not yet applied."""
        transpiler, properties = import_qiskit("qiskit.transpiler"), copy.copy(self.property_set)
        device = import_qiskit().QuantumRegister(dag.num_qubits(), "q")
        if dag.qubits != list(device) or self._since_last_change & _CHOOSING_PASSES:
            properties["layout"] = None
        return transpiler.TranspileLayout.from_property_set(dag, properties)

    def run(self, dag: DAGCircuit) -> None:
        """Analyze the circuit. A pass manager calls this."""
        circuit = import_qiskit("qiskit.converters").dag_to_circuit(dag)
        # This is how a pass manager hands a layout to its result. There is no public setter.
        circuit._layout = self._layout_of(dag) or self._given_layout
        report = self.property_set["qenum"] = analyze(
            circuit, claimed_distance=self.claimed_distance, **self.options
        )
        if self.fail_on_refuted and report.claim == "refuted":
            raise import_qiskit("qiskit.transpiler").TranspilerError(claim_text(report))


# Qiskit's metaclass would show the arguments as (*args, **kwargs).
_, *_PARAMETERS = inspect.signature(CodeAnalysis.__init__).parameters.values()
CodeAnalysis.__signature__ = inspect.Signature(_PARAMETERS)
