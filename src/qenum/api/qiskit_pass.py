"""A Qiskit analysis pass. Importing this module imports Qiskit."""

import inspect
from typing import TYPE_CHECKING

from qenum.api.analysis import analyze
from qenum.api.hints import (
    Executor,
    Indices,
    Path,
    PauliOrRow,
)
from qenum.api.options import options_for
from qenum.codes.export import import_qiskit
from qenum.codes.sdk_names import DAGCircuit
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
        time_limit: As in `analyze`, like the options up to `hint`.
        n: As in `as_code`, like the options after it.
    """

    def __init__(
        self,
        claimed_distance: int | None = None,
        *,
        fail_on_refuted: bool = True,
        time_limit: float | None = 60,
        title: str | None = None,
        seed: int = 0,
        threads: int | None = None,
        memory_limit: float | str | None = None,
        progress: bool | None = None,
        executor: "Executor | None" = None,
        checkpoint: "Path | None" = None,
        certificate: "Path | None" = None,
        hint: "PauliOrRow | None" = None,
        n: int | None = None,
        k: int | None = None,
        logical_qubits: "Indices | None" = None,
        tick: int | None = None,
        gauge: bool = False,
        q: int = 2,
        data_qubits: "Indices | None" = None,
        classical: bool = False,
    ) -> None:
        super().__init__()
        self.options = options_for(analyze, locals())
        self.fail_on_refuted = fail_on_refuted

    def run(self, dag: DAGCircuit) -> None:
        """Analyze the circuit. A pass manager calls this."""
        circuit = import_qiskit("qiskit.converters").dag_to_circuit(dag)
        report = self.property_set["qenum"] = analyze(circuit, **self.options)
        if self.fail_on_refuted and report.claim == "refuted":
            raise import_qiskit("qiskit.transpiler").TranspilerError(claim_text(report))


# Qiskit's metaclass would show the arguments as (*args, **kwargs).
_, *_PARAMETERS = inspect.signature(CodeAnalysis.__init__).parameters.values()
CodeAnalysis.__signature__ = inspect.Signature(_PARAMETERS)
