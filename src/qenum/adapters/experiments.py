"""A user's circuit, made into a stim circuit with noise, detectors and observables."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from qenum.adapters.circuits.program import measures
from qenum.adapters.circuits.qiskit_circuits import translated
from qenum.adapters.circuits.qiskit_gates import classes, is_noise
from qenum.adapters.sources import Reading
from qenum.error_models.instructions import has_noise
from qenum.runtime.errors import CodeError, distinct_indices, reworded
from qenum.runtime.messages import CLOSE, OPEN, marked, warning
from qenum.runtime.sdk_types import is_from

# The reading options that tell a circuit's observables from its detectors.
FOR_OBSERVABLES = "k", "tick", "gauge", "data_qubits"
OWN_NOISE = (
    "A noisy stim circuit or an error model has its own noise, so leave out ‹noise=›. For the code "
    "of a circuit under that noise, give ‹qenum.as_code(circuit)|a file of its generators›."
)


class Experiment(NamedTuple):
    """A stim circuit or error model, with sentences on what was added to it."""

    source: Any
    sentences: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def is_circuit(source: Any) -> bool:
    return is_from(source, "stim", "Circuit") or is_from(source, "qiskit", "QuantumCircuit")


def is_encoder(source: Any) -> bool:
    """Whether it is a circuit that reads nothing out, and so can stand only for its code."""
    if is_from(source, "qiskit", "QuantumCircuit"):
        return not any(instruction.clbits for instruction in source.data)
    return is_circuit(source) and not (
        source.num_observables or measures(source) or has_noise(source)
    )


def has_placed_errors(circuit: Any) -> bool:
    """Whether a Qiskit circuit holds noise, also in its blocks and composite instructions."""
    operations = (each.operation for each in circuit.data if not each.is_standard_gate())
    return any(is_noise(each) or any(map(has_placed_errors, _bodies(each))) for each in operations)


def _bodies(operation: Any) -> Sequence[Any]:
    """A gate is unitary, so it need not be taken apart."""
    if isinstance(operation, classes().ControlFlowOp):
        return operation.blocks
    is_gate = isinstance(operation, classes().Gate)
    definition = None if is_gate else getattr(operation, "definition", None)
    return [] if definition is None else [definition]


def with_noise(circuit: Any, noise: Any, twirl: bool) -> Experiment:
    """The stim circuit that gives the same results as a Clifford circuit under this noise."""
    is_stim = is_from(circuit, "stim", "Circuit")
    if is_stim and noise is None:
        return Experiment(circuit)
    if is_stim and has_noise(circuit):
        raise CodeError(OWN_NOISE)
    # These and the annotator take time to import, which a complete circuit need not pay.
    from qenum.adapters.noise.sources import Uniform, source_of
    from qenum.adapters.noise.stim_circuits import with_uniform_noise
    from qenum.adapters.noise.translator import NoisyTranslator

    source = source_of(noise)
    if is_stim:
        if not isinstance(source, Uniform):
            raise CodeError(
                f"The ‹noise› of a stim circuit must be a probability: a {type(noise).__name__} "
                "describes Qiskit's instructions. Pass it with the Qiskit circuit."
            )
        return Experiment(with_uniform_noise(circuit, source.p), (f"The noise is {source.words}.",))
    translator, written = translated(circuit, partial(NoisyTranslator, circuit, source))
    notes = source.review()
    if translator.refusal and not twirl:
        raise translator.refusal
    placed = "the errors placed in the circuit" if translator.has_placed_errors else ""
    words = ", and ".join(filter(None, [source.words, placed]))
    return Experiment(written, (f"The noise is {words}.",) if words else (), tuple(notes))


def with_annotations(noisy: Experiment, written: Any, reading: Reading) -> Experiment:
    """`written` is the user's circuit, in whose numbers `data_qubits` is given and advised."""
    from qenum.adapters.detectors.annotating import annotated

    refuse_options(reading, "a circuit stands for its faults here", FOR_OBSERVABLES)
    layout = getattr(written, "layout", None)
    wires = list(layout.initial_index_layout() if layout else ())
    wires += range(len(wires), written.num_qubits)
    if reading.data_qubits is not None:
        data = distinct_indices(reading.data_qubits, len(wires), "data_qubits")
        reading = replace(reading, data_qubits=[wires[qubit] for qubit in data])
    try:
        circuit, sentence, notes = annotated(noisy.source, reading)
    except CodeError as error:
        raise _renumbered(error, wires) from error.__cause__
    return Experiment(circuit, (*noisy.sentences, sentence), (*noisy.notes, *notes))


def as_it_is(found: Experiment) -> Experiment:
    """A source with observables gets no detectors, which rounds without any will hardly mean."""
    circuit = found.source
    if not is_circuit(circuit) or circuit.num_detectors:
        return found
    if circuit.num_measurements <= circuit.num_qubits:
        return found
    note = warning(
        "The circuit has an observable and no DETECTOR, so no fault is detected. "
        "‹qenum.to_stim|--to-stim› adds the detectors."
    )
    return found._replace(notes=(*found.notes, note))


def _renumbered(error: CodeError, wires: list[int]) -> CodeError:
    """The error with the user's numbers in its advice, where it has those of the wires."""
    own = {
        f"{name}={value}": f"{name}={sorted(map(wires.index, value))}"
        for name, value in error.options
        if name == "data_qubits" and isinstance(value, list)
    }
    parts = (part.partition(CLOSE) for part in marked(error).split(OPEN))
    return reworded(error, OPEN.join(own.get(term, term) + end + rest for term, end, rest in parts))


def refuse_options(reading: Reading, cause: str, allowed: tuple[str, ...] = ()) -> None:
    for name in reading.named():
        if name not in allowed:
            raise CodeError(f"‹{name}=› says how to read a code, but {cause}. Leave it out.")
