"""The way in: a circuit and its noise, as one stim circuit."""

from dataclasses import dataclass
from typing import Any

from qenum.adapters.circuits.qiskit_circuits import translated
from qenum.adapters.circuits.qiskit_gates import Tableaux
from qenum.adapters.noise.sources import Uniform, source_of
from qenum.adapters.noise.stim_circuits import with_uniform_noise
from qenum.adapters.noise.translator import NoisyTranslator
from qenum.runtime.errors import CodeError
from qenum.runtime.sdk_types import is_from


@dataclass(frozen=True)
class NoisyCircuit:
    """A circuit with its noise.

    Attributes:
        circuit: A `stim.Circuit` on the qubits that really run, with no new annotations.
        sentence: Where the noise came from, or "" if none was added.
        notes: What else a user should know of the noise.
    """

    circuit: Any
    sentence: str = ""
    notes: tuple[str, ...] = ()


def noisy_circuit(circuit: Any, noise: Any, twirl: bool) -> NoisyCircuit:
    """The stim circuit that gives the same results as a Clifford circuit under this noise.

    Args:
        circuit: A `QuantumCircuit` or a `stim.Circuit`, which has no noise if `noise` is given.
        noise: A probability, or for Qiskit None, a noise model, a simulator, a backend or a target.
        twirl: Take the Pauli twirl of noise that is not a Pauli channel. Its tag then says so.

    Raises:
        CodeError: stim cannot do what the circuit does, or the noise is for another circuit.
    """
    if is_from(circuit, "stim", "Circuit"):
        return _of_stim(circuit, noise)

    def attempt(tableaux: Tableaux, merge: bool) -> tuple[NoisyTranslator, Any]:
        translator = NoisyTranslator(circuit, source, tableaux, merge)
        return translator, translator.translate(circuit)

    source = source_of(noise)
    translator, written = translated(circuit, attempt)
    notes = source.review()
    if translator.refusal and not twirl:
        raise translator.refusal
    placed = "the errors placed in the circuit" if translator.has_placed_errors else ""
    words = ", and ".join(filter(None, [source.words, placed]))
    return NoisyCircuit(written, words and f"The noise is {words}.", tuple(notes))


def _of_stim(circuit: Any, noise: Any) -> NoisyCircuit:
    if not isinstance(source := source_of(noise), Uniform):
        raise CodeError(
            f"The ‹noise› of a stim circuit must be a probability: a {type(noise).__name__} "
            "describes Qiskit's instructions. Pass it with the Qiskit circuit."
        )
    return NoisyCircuit(with_uniform_noise(circuit, source.p), f"The noise is {source.words}.")
