"""`to_stim`."""

from typing import Any, Unpack

from qenum.adapters import experiments, fault_files
from qenum.adapters.experiments import Experiment
from qenum.adapters.sources import Reading
from qenum.api.error_models import naming_file
from qenum.api.hints import CircuitNoise, File, OnQubits
from qenum.api.keywords import CircuitOptions, takes_reading_options
from qenum.codes.sdk_names import Circuit
from qenum.runtime.errors import CodeError, check_switch
from qenum.runtime.warn import warn_of


@takes_reading_options
def to_stim(
    circuit: "OnQubits | File",
    noise: "CircuitNoise | None" = None,
    *,
    twirl: bool = False,
    annotate: bool = True,
    **options: Unpack[CircuitOptions],
) -> Circuit:
    """A Clifford circuit as a stim circuit with noise, detectors and observables.

    Loops stay loops, the measurements keep their order, and your own annotations are kept. The
    qubits of a transpiled circuit are the device's. `as_error_model(circuit, noise).read_as` says
    which observables are taken.

    Args:
        circuit: A `QuantumCircuit`, a `stim.Circuit`, or a file that holds either.
        noise: A probability for uniform depolarising noise, or for a Qiskit circuit an Aer
            `NoiseModel`, a backend or a `Target`. Without it there is only the circuit's own.
        twirl: Replace a channel that is no Pauli channel by its Pauli twirl, and do not refuse it.
        annotate: Add the detectors and observables. Without, you can write your own.
        k: The number of logical qubits, where the circuit can be read in several ways.
        tick: Take the code at the TICK or barrier with this index, where it changes.
        gauge: The circuit measures a subsystem code.
        data_qubits: The qubits on which the data starts, in the numbers before transpiling.

    Returns:
        The circuit. Each channel that was added has a tag that names its instruction.

    Raises:
        CodeError: A gate is no Clifford, no logical readout is deterministic, or the noise is for
            other qubits or gates, or is no Pauli noise.

    Example:
        >>> import stim
        >>> bare = stim.Circuit("CX 0 3 1 3 1 4 2 4\\nMR 3 4") * 2 + stim.Circuit("M 0 1 2")
        >>> circuit = to_stim(bare, 0.001)
        >>> circuit.num_detectors, circuit.num_observables
        (6, 1)
    """
    check_switch(annotate, "annotate")
    return converted(circuit, noise, twirl, Reading(**options), annotate).source


def converted(
    source: Any, noise: Any, twirl: bool, reading: Reading, annotate: bool = True
) -> Experiment:
    check_switch(twirl, "twirl")
    file = fault_files.read_fault_file(source) if fault_files.is_file(source) else None
    circuit = file.source if file else source
    with naming_file(source):
        if file and not experiments.is_circuit(circuit):
            raise CodeError("This is a detector error model, and no circuit. Give its circuit.")
        if not experiments.is_circuit(circuit):
            raise TypeError(
                "to_stim takes a QuantumCircuit, a stim.Circuit, or a path or open file that holds "
                f"one, not {type(source).__name__}."
            )
        found = experiments.with_noise(circuit, noise, twirl)
        if annotate:
            found = experiments.with_annotations(found, circuit, reading)
        else:
            experiments.refuse_options(reading, "no annotations are asked for")
    warn_of(notes := (*(file.notes if file else ()), *found.notes))
    return found._replace(notes=notes)
