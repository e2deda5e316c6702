"""A Qiskit analysis pass. Importing this module imports Qiskit."""

import copy
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Unpack

from qenum.adapters.experiments import FOR_OBSERVABLES, is_encoder
from qenum.adapters.sources import Reading
from qenum.api.analysis import analyze
from qenum.api.error_models import as_error_model
from qenum.api.fault_analysis import analyze_faults
from qenum.api.hints import CircuitNoise
from qenum.api.keywords import AnalysisOptions, keywords_of
from qenum.api.options import Limits
from qenum.codes.export import import_qiskit
from qenum.codes.sdk_names import DAGCircuit, PassManagerState, QuantumCircuit
from qenum.report.faults import FaultReport
from qenum.report.report import Report, claim_text
from qenum.runtime.errors import CodeError, whole_number
from qenum.runtime.messages import Message
from qenum.runtime.twirl import caveat
from qenum.runtime.warn import warn

if TYPE_CHECKING:
    from qiskit.transpiler import AnalysisPass
else:
    AnalysisPass = import_qiskit("qiskit.transpiler").AnalysisPass

# Qiskit's passes that choose a layout and leave it to `ApplyLayout`.
_CHOOSING_PASSES = {"SetLayout", "TrivialLayout", "DenseLayout", "VF2Layout", "CSPLayout"}
# A fault distance depends only on where faults can be, and not on how likely they are.
_ANY_NOISE = 0.001
# These options serve one proof, which is the code's if there are two.
_OF_ONE_PROOF = "certificate", "checkpoint", "hint", "bare"


@keywords_of(analyze)
class CodeAnalysis(AnalysisPass):
    """Check a circuit's code, or its fault distance, in a pass manager.

    The code's `Report` goes into the property set under "qenum". With `claimed_fault_distance`,
    `noise` or `twirl`, a `FaultReport` goes under "qenum_faults", and the code is analysed only if
    its distance is claimed too. Put the pass last, so that it sees the gates that will run.

    After layout and routing too, the numbers of qubits are those of the circuit as it was written.
    Only the faults of a witness are on the device's qubits.

    Args:
        claimed_distance: A distance of the code to confirm or refute.
        fail_on_refuted: Raise a `TranspilerError` if a claim is refuted, or if that of the fault
            distance is undecided. Any undecided claim that does not raise gives a warning.
        claimed_fault_distance: A fault distance to confirm or refute.
        noise: A probability, an Aer `NoiseModel`, a backend or a `Target`. By default every
            operation can fail.
        twirl: Replace a channel that is no Pauli channel by its Pauli twirl, and do not refuse it.
    """

    def __init__(
        self,
        claimed_distance: int | None = None,
        *,
        fail_on_refuted: bool = True,
        claimed_fault_distance: int | None = None,
        noise: "CircuitNoise | None" = None,
        twirl: bool = False,
        **options: Unpack[AnalysisOptions],
    ) -> None:
        super().__init__()
        self.options = options
        self.claimed_distance = claimed_distance
        self.fail_on_refuted = fail_on_refuted
        if claimed_fault_distance is not None:
            claimed_fault_distance = whole_number(
                claimed_fault_distance, "claimed_fault_distance", 1
            )
        self.claimed_fault_distance, self.noise, self.twirl = claimed_fault_distance, noise, twirl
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
        options: dict[str, Any] = dict(self.options)
        of_faults = self.claimed_fault_distance or self.noise is not None or self.twirl
        if self.claimed_distance is not None or not of_faults:
            report = analyze(circuit, claimed_distance=self.claimed_distance, **options)
            self.property_set["qenum"] = report
            self._judge(report, claim_text, "refuted")
            options = {name: each for name, each in options.items() if name not in _OF_ONE_PROOF}
        if of_faults:
            faults = self.property_set["qenum_faults"] = self._faults(circuit, options)
            self._judge(faults, _verdict_text, "refuted", "undecided")

    def _faults(self, circuit: QuantumCircuit, options: dict[str, Any]) -> FaultReport:
        if is_encoder(circuit):
            raise CodeError(
                "The circuit measures nothing, so it has no fault distance. For the code of an "
                "encoder, give only ‹claimed_distance=›."
            )
        if options.pop("bare", False):
            raise CodeError("‹bare=True› applies to a code: give ‹claimed_distance=› too.")
        reading = {name: options.pop(name) for name in vars(Reading()) if name in options}
        if self.claimed_distance is not None:
            reading = {name: each for name, each in reading.items() if name in FOR_OBSERVABLES}
        limits = Limits.of(options.pop("time_limit", 60))
        # Noise of no given kind may also act between rotations that are not Cliffords.
        noise, twirl = (_ANY_NOISE, True) if self.noise is None else (self.noise, self.twirl)
        model = limits.within(lambda: as_error_model(circuit, noise, twirl=twirl, **reading))
        options["time_limit"] = limits.seconds_left
        title = options.pop("title", None)
        return analyze_faults(model, self.claimed_fault_distance, title, **options)

    def _judge(self, report: Report | FaultReport, text: Callable[..., str], *failing: str) -> None:
        if self.fail_on_refuted and report.claim in failing:
            # Qiskit prints its errors' messages with their line breaks escaped.
            error = import_qiskit("qiskit.transpiler").TranspilerError(text(report))
            error.add_note(str(report))
            raise error
        if report.claim == "undecided":
            warn(text(report))


def _verdict_text(report: FaultReport) -> str:
    bounds, twirled = report.distance.bounds_text(), caveat(report.distance.twirled)
    fix = " Raise ‹time_limit›." if report.claim == "undecided" and report.ok else ""
    claim = f"The fault distance {report.claimed_distance} is {report.claim}"
    return Message(f"{claim}: {bounds}{twirled}.{fix}")


# Qiskit's metaclass would show the arguments as (*args, **kwargs).
_, *_PARAMETERS = inspect.signature(CodeAnalysis.__init__).parameters.values()
CodeAnalysis.__signature__ = inspect.Signature(_PARAMETERS)
