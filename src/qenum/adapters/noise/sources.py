"""What `noise=` can be, and which errors each kind gives an instruction. Conventions are Aer's."""

import math
from collections import defaultdict
from numbers import Real
from typing import Any

import numpy as np

from qenum.adapters.circuits.qiskit_circuits import described
from qenum.adapters.circuits.qiskit_gates import (
    classes,
    has_standard_name,
    is_measurement,
    is_reset,
)
from qenum.adapters.noise import channels
from qenum.adapters.noise.aer_errors import Errors
from qenum.adapters.noise.channels import Channel
from qenum.codes.export import import_qiskit
from qenum.runtime.errors import CodeError
from qenum.runtime.messages import warning
from qenum.runtime.printable import printable
from qenum.runtime.sdk_types import is_from

# A device does these by a change of frame, with no pulse.
_VIRTUAL = ("rz", "p", "u1")
# Models often leave these out, or use them only to mark a place, so they tell nothing of a basis.
_INCIDENTAL = (*_VIRTUAL, "id", "x", "y", "z", "delay")
_TRANSPILE = "Transpile the circuit for the backend, and pass the transpiled circuit."


class Source:
    """No noise but what the circuit holds. Subclasses add theirs.

    Attributes:
        words: What a sentence says that the noise is.
        follows_conditions: Whether a gate under a classical condition has noise.
    """

    words, follows_conditions = "", True

    def __init__(self) -> None:
        self.errors = Errors()

    def runs_whole(self, operation: Any) -> bool:
        """Whether it has errors as one instruction. If not, its parts have theirs."""
        # OpenQASM files define those of Qiskit's gates that their library lacks, such as `ecr`.
        return has_standard_name(operation) or isinstance(operation, classes().library.UnitaryGate)

    def channels(self, operation: Any, qubits: list[int]) -> list[Channel]:
        """What comes after the instruction, or before a measurement, on its qubits 0, 1, ..."""
        return []

    def readout(self, operation: Any, qubits: list[int]) -> list[Channel]:
        """What flips the result of a measurement, and leaves the qubit alone."""
        return []

    def review(self) -> list[str]:
        """Notes on the instructions that were asked about. Raises if the noise is not for them."""
        return []


def source_of(noise: Any) -> Source:
    if is_from(noise, "qiskit_aer", "AerBackend"):
        noise = getattr(noise.options, "noise_model", None)
    if noise is None:
        return Source()
    if is_from(noise, "qiskit_aer", "NoiseModel"):
        return Model(noise)
    if is_from(noise, "qiskit", "BackendV2"):
        return Device(noise.target, f"the backend '{printable(str(noise.name))}'")
    if is_from(noise, "qiskit", "Target"):
        return Device(noise, "the target")
    if isinstance(noise, Real):
        return Uniform(noise)
    raise CodeError(
        "The ‹noise› of a circuit must be a probability, an Aer NoiseModel or AerSimulator, a "
        f"backend or a Target, not {type(noise).__name__}."
    )


class Uniform(Source):
    """One probability for every gate, measurement and reset, as stim counts it."""

    follows_conditions = False

    def __init__(self, p: Any):
        super().__init__()
        # Past 3/4 a qubit is more than fully depolarised.
        if isinstance(p, bool) or not 0 <= p <= 0.75:
            raise CodeError(f"‹noise› must be a probability from 0 to 0.75, not {p!r}.")
        self.p = float(p)
        self.words = (
            f"depolarising noise of {self.p:g} after each gate, with flips of {self.p:g} on "
            "results and after resets"
        )

    def runs_whole(self, operation: Any) -> bool:
        return operation.num_qubits <= 2 and super().runs_whole(operation)

    def channels(self, operation: Any, qubits: list[int]) -> list[Channel]:
        if operation.num_clbits or operation.name in (*_VIRTUAL, "delay"):
            return []
        if is_reset(operation):
            return [channels.flip(self.p)]
        if len(qubits) > 2:
            raise too_wide(described(operation, qubits))
        return [channels.depolarizing(self.p, len(qubits))]

    def readout(self, operation: Any, qubits: list[int]) -> list[Channel]:
        return [channels.flip(self.p)]


def too_wide(gate: str) -> CodeError:
    return CodeError(
        f"A number for ‹noise› is for gates on one or two qubits, and {gate} is wider. Write it "
        "in such gates."
    )


class Device(Source):
    """The error rates of a `Target`, as `NoiseModel.from_backend` has them without relaxation.

    A gate's measured rate already holds its relaxation. A delay has no rate, so it has T1 and T2.
    """

    def __init__(self, target: Any, name: str):
        super().__init__()
        self._target, self._name = target, name
        self._has_rates, self._reset_rates = False, False
        self._broken: dict[str, None] = {}
        self.words = (
            f"the error rates of {name}, as depolarising noise and flipped results (T1 and T2 "
            "act only in the circuit's delays)"
        )

    def runs_whole(self, operation: Any) -> bool:
        return operation.name in self._target or super().runs_whole(operation)

    def channels(self, operation: Any, qubits: list[int]) -> list[Channel]:
        if operation.name == "delay":
            own = dict(enumerate(self._target.qubit_properties or ())).get(qubits[0])
            return _relaxation(operation, self._target.dt, own.t1, own.t2) if own else []
        if not (rate := self._rate(operation, qubits)) or operation.num_clbits:
            return []
        if not isinstance(operation, classes().Gate):
            self._reset_rates = True
            return []
        # The rate is an average infidelity, which is d / (d + 1) of the probability of a Pauli.
        if (total := rate * (1 + 0.5 ** len(qubits))) >= 1:
            self._broken[described(operation, qubits)] = None
        return [channels.depolarizing(min(total, 1.0), len(qubits))]

    def readout(self, operation: Any, qubits: list[int]) -> list[Channel]:
        rate, own = self._rate(operation, qubits), self._properties(operation, qubits)
        up, down = (getattr(own, name, rate) for name in ("prob_meas1_prep0", "prob_meas0_prep1"))
        return [channels.readout(np.array([[1 - up, up], [down, 1 - down]]))]

    def review(self) -> list[str]:
        if not self._has_rates:
            raise CodeError(
                f"No instruction of the circuit has an error rate in {self._name}. Pass a backend "
                "with calibrations, a NoiseModel or a probability as ‹noise›."
            )
        note = (
            f"The resets have no noise: as in Aer, their error rates in {self._name} are not used."
        )
        broken = (
            f"The gate {gate} always fails in {self._name}. Choose a layout that avoids it."
            for gate in self._broken
        )
        return list(map(warning, [*broken, *([note] if self._reset_rates else [])]))

    def _properties(self, operation: Any, qubits: list[int]) -> Any:
        if not self._target.instruction_supported(operation.name, tuple(qubits)):
            raise CodeError(
                f"The instruction {described(operation, qubits)} is not one that {self._name} "
                f"has, so its error rate is unknown. {_TRANSPILE}"
            )
        listed = self._target[operation.name]
        return listed.get(tuple(qubits)) or listed.get(None)

    def _rate(self, operation: Any, qubits: list[int]) -> float:
        rate = getattr(self._properties(operation, qubits), "error", None) or 0.0
        if not 0 <= rate <= 1:
            raise CodeError(
                f"The error rate of {described(operation, qubits)} in {self._name} is {rate}. "
                "Give it one from 0 to 1."
            )
        self._has_rates |= rate > 0
        return rate


def _relaxation(
    delay: Any, dt: float | None, t1: float | None, t2: float | None, excited: float = 0.0
) -> list[Channel]:
    t1, t2 = t1 or math.inf, t2 or math.inf
    if t1 == t2 == math.inf:
        return []
    duration, unit = delay.params[0], getattr(delay, "unit", "dt")
    if not isinstance(duration, Real) or (unit == "dt" and not dt):
        raise CodeError(
            f"The length in seconds of a delay of {duration} is unknown, and so is its "
            "relaxation. Give the delay as a number with a unit, such as 'ns'."
        )
    scale: Any = dt if unit == "dt" else import_qiskit("qiskit.utils").apply_prefix(1.0, unit)
    return [channels.relaxation(float(t1), float(t2), float(duration) * scale, excited)]


class Model(Source):
    """An Aer `NoiseModel`. It has no public way to its errors that keeps them as they are."""

    words = "the errors of the NoiseModel"

    def __init__(self, model: Any):
        super().__init__()
        self._model = model
        self._everywhere, self._local = model._default_quantum_errors, model._local_quantum_errors
        # Only a model that was made from a backend lists this, and its list is then complete.
        self._is_device = "measure" in model.basis_gates
        self._used: set[str] = set()
        # For each kind of instruction, those that got no error, each with an example.
        self._noiseless: dict[str, dict[str, str]] = defaultdict(dict)
        if joint := [list(qubits) for qubits in model._local_readout_errors if len(qubits) > 1]:
            raise CodeError(
                f"The NoiseModel has a readout error on the qubits {joint[0]} together, which Aer "
                "never applies, since it measures one qubit at a time. Give each qubit its own, "
                "or append the ReadoutError to the circuit, on the clbits of those measurements."
            )
        for each in model._custom_noise_passes:
            if not is_from(each, "qiskit_aer", "RelaxationNoisePass") or each._ops != (
                classes().Delay,
            ):
                raise CodeError(
                    f"The NoiseModel holds a {type(each).__name__} of its own. Run that pass on "
                    "the circuit, which places its errors there, and leave it out of the model."
                )

    def runs_whole(self, operation: Any) -> bool:
        name = _name(operation)
        is_pauli = isinstance(operation, classes().library.PauliGate)
        listed = name in self._everywhere or name in self._local
        return listed or is_pauli or super().runs_whole(operation)

    def channels(self, operation: Any, qubits: list[int]) -> list[Channel]:
        name = _name(operation)
        error = self._local.get(name, {}).get(tuple(qubits), self._everywhere.get(name))
        if error is not None and error.num_qubits > len(qubits):
            raise CodeError(
                f"The NoiseModel has an error on {error.num_qubits} qubits for "
                f"{described(operation, qubits)}. Give it one of the instruction's size."
            )
        found = [] if error is None else self.errors.channels(error)
        for each in self._model._custom_noise_passes if operation.name == "delay" else ():
            if (qubit := qubits[0]) < len(each._t1s):
                times = each._t1s[qubit], each._t2s[qubit], each._p1s[qubit]
                found = found + _relaxation(operation, each._dt, *times)
        self._count(operation, qubits, bool(found or self.readout(operation, qubits)))
        return found

    def readout(self, operation: Any, qubits: list[int]) -> list[Channel]:
        model = self._model
        error = model._local_readout_errors.get(tuple(qubits), model._default_readout_error)
        return self.errors.channels(error) if is_measurement(operation) and error else []

    def _count(self, operation: Any, qubits: list[int], is_noisy: bool) -> None:
        name, model = _name(operation), self._model
        if is_noisy:
            self._used.add(name)
            return
        own = "measure" if operation.num_clbits else name if is_reset(operation) else operation.name
        alias = "" if name == own else f", which Aer knows as '{name}'"
        example = described(operation, qubits) + alias
        # On a device, a gate that has errors has them on every coupler.
        is_uncoupled = len(qubits) > 1 and name in self._local
        is_outside = max(qubits) > max(model.noise_qubits, default=math.inf)
        if self._is_device and (is_uncoupled or is_outside or own not in model.basis_gates):
            raise CodeError(
                f"The NoiseModel is that of a backend which does not have {example}. {_TRANSPILE}"
            )
        if kind := _kind(own, len(qubits)):
            self._noiseless[kind].setdefault(name, example)

    def review(self) -> list[str]:
        """A model is for another circuit if it has errors for a kind, and none of them is used."""
        offered, notes = self._offered(), list[str]()
        for kind, noiseless in self._noiseless.items():
            if kind not in offered:
                continue
            if self._used.isdisjoint(offered[kind]):
                missed = f"the circuit's {kind}, such as {min(noiseless.values())}"
                raise _for_another_circuit(missed, offered[kind])
            # A label of its own is how Aer's users exempt a gate.
            standard = classes().library.get_standard_gate_name_mapping().keys() | {"unitary"}
            if missed := ", ".join(noiseless[name] for name in sorted(standard & noiseless.keys())):
                note = f"The NoiseModel has errors for some {kind}, but none for {missed}."
                notes.append(warning(note) if kind == _kind("cx", 2) else note)
        if offered and not self._used:
            every = {name: words for each in offered.values() for name, words in each.items()}
            raise _for_another_circuit("anything in the circuit", every)
        return notes

    def _offered(self) -> dict[str, dict[str, str]]:
        """For each kind of instruction, the names that have errors, and words for them."""
        offered: dict[str, dict[str, str]] = defaultdict(dict)
        for name, errors in [*self._local.items(), ("measure", self._model._local_readout_errors)]:
            if qubits := list(min(errors, default=())):
                offered[_kind(name, len(qubits))][name] = f"'{name}' on qubits such as {qubits}"
        for name, error in self._everywhere.items():
            offered[_kind(name, error.num_qubits)][name] = f"'{name}'"
        return offered


def _name(operation: Any) -> str:
    """What Aer looks an error up by. A gate with a label does not fall back on its name."""
    if is_measurement(operation):
        return "measure"
    if is_reset(operation):
        return "reset"
    if isinstance(operation, classes().library.PauliGate):
        return operation.params[0]
    return getattr(operation, "label", None) or operation.name


def _kind(name: str, width: int) -> str:
    if name in _INCIDENTAL:
        return ""
    return {"measure": "measurements", "reset": "resets"}.get(name, f"{width}-qubit gates")


def _for_another_circuit(missed: str, offered: dict[str, str]) -> CodeError:
    return CodeError(
        f"The NoiseModel gives no error to {missed}: its errors are for "
        f"{', '.join(sorted(offered.values()))}. Transpile the circuit to the model's gates and "
        "qubits, or add errors for the circuit's own. If no noise is meant there, leave the unused "
        "errors out of the model."
    )
