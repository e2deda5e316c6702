"""A Qiskit analysis pass. Importing this module imports Qiskit."""

from typing import TYPE_CHECKING, Any

from qenum.api.analysis import analyze
from qenum.codes.export import import_qiskit
from qenum.report.views import claim_text

if TYPE_CHECKING:
    from qiskit.transpiler import AnalysisPass
else:
    AnalysisPass = import_qiskit("qiskit.transpiler").AnalysisPass


class CodeAnalysis(AnalysisPass):
    """Put the circuit's `Report` in the property set, under "qenum".

    Args:
        claimed_distance: A distance to confirm or refute.
        fail_on_refuted: Raise a `TranspilerError` if the claim is refuted.
        **options: The other options of `analyze`.
    """

    def __init__(
        self, claimed_distance: int | None = None, *, fail_on_refuted: bool = True, **options: Any
    ):
        super().__init__()
        self.options = {"claimed_distance": claimed_distance, **options}
        self.fail_on_refuted = fail_on_refuted

    def run(self, dag: Any) -> None:
        circuit = import_qiskit("qiskit.converters").dag_to_circuit(dag)
        report = self.property_set["qenum"] = analyze(circuit, **self.options)
        if self.fail_on_refuted and report.claim == "refuted":
            raise import_qiskit("qiskit.transpiler").TranspilerError(claim_text(report))
