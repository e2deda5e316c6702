"""A Clifford `QuantumCircuit` as the stim circuit with the same noise, results and feedback.

Feedback. Paulis commute up to a phase, so consecutive conditional blocks add up to one function of
the results for each X and each Z. Only those sums have to be affine.

Loops. The text of a turn depends only on the bits that it reads before it writes them, counted back
from the newest result. If a turn leaves those as it found them, every later turn has the same text,
and they make a REPEAT block. Until then, turns are written out.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qenum.adapters.circuits import qiskit_gates
from qenum.adapters.circuits.program import check_instruction_count
from qenum.adapters.circuits.qiskit_circuits import Translator, described
from qenum.adapters.circuits.qiskit_gates import Step, Tableaux, classes, is_standard, steps_of
from qenum.adapters.noise import channels, classical
from qenum.adapters.noise.channels import Channel
from qenum.adapters.noise.classical import ONE, ZERO, Bit, shifted
from qenum.adapters.noise.records import Records
from qenum.adapters.noise.sources import Source
from qenum.adapters.noise.tags import Tags
from qenum.runtime.errors import CodeError
from qenum.runtime.sdk_types import is_from

_FARTHEST_LOOKBACK = 2**24 - 1
_NOT_PAULI = "is not a Pauli channel: relaxation, damping and coherent errors are not"
_LOPSIDED = "is lopsided: how likely a result is to flip depends on its value"
_CONDITIONAL = (
    "happens only when its condition holds, so it is not a Pauli channel (to leave the gate "
    "without noise, give it a label of its own, and the noise as a NoiseModel)"
)
_TURNED = (
    "lies between rotations that are not Cliffords and cancel only later, which make it no Pauli "
    "channel (transpile at optimization level 1 to avoid them)"
)


@dataclass(frozen=True, eq=False)
class _Fault:
    """One channel of an instruction's noise.

    Attributes:
        qubits: Where the channel's qubits 0, 1, ... are.
        cause: Why it is a twirl, if it is one.
    """

    channel: Channel
    qubits: Sequence[int]
    tag: str
    instruction: str
    cause: str = _NOT_PAULI

    @functools.cached_property
    def text(self) -> str:
        return self.channel.text(self.tag, self.qubits)

    def becomes(self, channel: Channel, qubits: Sequence[int], cause: str) -> "_Fault":
        cause = self.cause if self.channel.is_twirl else cause
        return replace(self, channel=channel, qubits=qubits, cause=cause)

    def before(self, gate: Any, pair: Sequence[int]) -> "_Fault":
        """The same noise, before a gate on two qubits and not after it."""
        channel = self.channel.on(list(map(pair.index, self.qubits)))
        paulis = channels.all_paulis([0, 1])
        matrices = channels.pauli_matrices(2)[list(map(paulis.index, channel.outcomes))]
        images = channels.amplitudes_of(gate.conj().T @ matrices @ gate, 2)
        moved = channel.conjugated([dict(zip(paulis, image)) for image in images])
        return self.becomes(moved, pair, _TURNED)


@dataclass(frozen=True)
class _Composite:
    """An instruction that is read by its parts. They have no noise if it has its own."""

    definition: Any
    parts: list[Step]
    has_own_noise: bool
    origin: str


class NoisyTranslator(Translator):
    """Writes one circuit.

    Attributes:
        refusal: The error for the first noise that was twirled. It waits until the end, since a
            gate that is no Clifford, or a model for another circuit, is the deeper cause.
        has_placed_errors: Whether the circuit itself holds noise.
    """

    def __init__(self, circuit: Any, source: Source, tableaux: Tableaux, merge: bool):
        super().__init__(circuit.num_qubits, tableaux, merge)
        self.refusal: CodeError | None = None
        self.has_placed_errors = False
        self._circuit, self._source, self._tags = circuit, source, Tags(circuit)
        self._memory, self._written = classical.Memory(), 0
        self._records = Records(self._writer, self._memory)
        self._known: dict[Any, list[Step]] = {}
        self._owed: dict[tuple[int, str], Bit] = {}
        self._is_quiet, self._condition = False, ONE

    @staticmethod
    def _not_clifford(gate: str) -> CodeError:
        return CodeError(
            f"The gate {gate} is not a Clifford gate, so stim cannot follow faults through it. "
            "Remove it, or put a Clifford gate in its place. If an angle is meant to be a multiple "
            "of pi/2, give it in full."
        )

    def translate(self, circuit: Any) -> Any:
        self._block(circuit, range(circuit.num_qubits), ())
        self._pay()
        written = self._writer.finish()
        self._records.release(range(circuit.num_qubits))
        return written

    def _block(self, body: Any, qubits: Sequence[int], clbits: Sequence[Any]) -> None:
        self._written += len(body.data) + 1
        check_instruction_count(self._written)
        with self._memory.inside(body, clbits):
            self._steps(self._with_noise(steps_of(body, qubits)))

    def _with_noise(self, steps: Iterable[Step], origin: str = "") -> Iterator[Step]:
        """The steps, with each one's faults after it. A measurement writes its own."""
        kinds = classes()
        for step in steps:
            operation, qubits, clbits = step
            if not isinstance(operation, kinds.Gate | kinds.Reset | kinds.Delay):
                if qiskit_gates.is_noise(operation):
                    self.has_placed_errors = True
                    found = self._source.errors.channels(operation)
                    yield from [step] if clbits else self._faults(found, operation, qubits)
                    continue
                if _measures(operation) or isinstance(
                    operation, kinds.Barrier | kinds.ControlFlowOp | kinds.Store
                ):
                    yield step
                    continue
            if not qubits:
                continue
            is_whole, parts = self._source.runs_whole(operation), None
            if not is_whole or not (is_standard(operation) or isinstance(operation, kinds.Gate)):
                parts = qiskit_gates.parts_of(operation, qiskit_gates.matrix_of(operation))
            if parts is None:
                yield step
            else:
                is_built_in = qiskit_gates.is_built_in(operation)
                blamed = origin or (described(operation, qubits) if is_built_in else "")
                definition = operation.definition if clbits else None
                yield Step(_Composite(definition, parts, is_whole, blamed), qubits, clbits)
            if is_whole or parts is None:
                yield from self._noise_of(operation, qubits)

    def _noise_of(self, operation: Any, qubits: list[int]) -> list[Step]:
        is_delay = operation.name == "delay"
        if self._is_quiet or (is_delay and qubits[0] not in self._running):
            return []
        key = operation.name, getattr(operation, "label", None), *qubits
        if is_delay or isinstance(operation, classes().library.PauliGate):
            key += repr(operation.params[0]), getattr(operation, "unit", "")
        if key not in self._known:
            found = self._source.channels(operation, qubits)
            self._known[key] = self._faults(found, operation, qubits)
        return self._known[key]

    @functools.cached_property
    def _running(self) -> set[int]:
        """A schedule fills the device's other qubits with delays."""
        steps = steps_of(self._circuit, range(self._circuit.num_qubits))
        return {q for each, on, _ in steps if each.name not in ("delay", "barrier") for q in on}

    def _faults(self, found: list[Channel], operation: Any, qubits: list[int]) -> list[Step]:
        names = self._tags.of(operation, qubits), f"'{operation.name}' on qubits {qubits}"
        return [Step(_Fault(each, qubits, *names), qubits) for each in found if each.outcomes]

    def _step(self, step: Step, origin: str) -> None:
        operation, qubits, clbits = step
        if self._owed and not _is_classical(operation):
            self._pay()
        if isinstance(operation, _Fault):
            self._write(operation)
        elif isinstance(operation, _Composite):
            parts = (
                Step(each, [qubits[q] for q in on], bits) for each, on, bits in operation.parts
            )
            with self._memory.inside(operation.definition, clbits):
                was_quiet, self._is_quiet = (
                    self._is_quiet,
                    self._is_quiet or operation.has_own_noise,
                )
                self._steps(self._with_noise(parts, operation.origin), operation.origin)
                self._is_quiet = was_quiet
        elif clbits and qiskit_gates.is_noise(operation):
            (channel,) = self._source.errors.channels(operation) or [Channel({})]
            places = list(map(self._memory.place, clbits))
            self._flip(channel, places, f"'roerror' on {', '.join(map(self._tags.clbit, places))}")
        elif isinstance(operation, classes().Store):
            self._classical(step, self._condition)
        else:
            if qiskit_gates.is_reset(operation):
                self._records.release(qubits)
            super()._step(step, origin)

    def _gate(self, operation: Any, qubits: list[int], origin: str) -> None:
        """Users read the circuit, so a gate that stim has a name for is written by that name."""
        if len(qubits) <= 2 and (name := _stim_names().get(str(self._tableaux.of(operation)))):
            self._writer.clifford(name, qubits)
        else:
            super()._gate(operation, qubits, origin)

    def _write(self, fault: _Fault) -> None:
        if self._condition != ONE:
            share, given = classical.share(self._condition), fault.channel.outcomes
            halved = channels.mixture(((pauli, p * share) for pauli, p in given.items()), True)
            fault = fault.becomes(halved, fault.qubits, _CONDITIONAL)
        if self._writer.is_turned(fault.qubits):
            moved = self._pulled_back(fault)
            if moved.channel.is_twirl:
                self._writer.straighten(fault.qubits)
                moved = self._pulled_back(fault)
            fault = moved
        if fault.channel.is_twirl and not self.refusal:
            self._refuse(f"The noise of {fault.instruction} {fault.cause}")
        self._writer.noise(fault.text)

    def _pulled_back(self, fault: _Fault) -> _Fault:
        channel = fault.channel.on(fault.qubits)
        images = [self._writer.pulled_back(dict(pauli)) for pauli in channel.outcomes]
        return fault.becomes(channel.conjugated(images), range(self._writer.n), _TURNED)

    def _refuse(self, cause: str) -> None:
        self.refusal = self.refusal or CodeError(
            f"{cause}. Pass ‹twirl=True› to take its Pauli twirl, which is an approximation."
        )

    def _measure(
        self, step: Step, letters: dict[int, str], negated: bool = False, joint: bool = False
    ) -> None:
        operation, qubits, (clbit,) = step
        self._writer.expose(letters)
        for fault, _, _ in self._noise_of(operation, qubits):
            self._write(fault)
        place = self._memory.place(clbit)
        tag = f"{self._tags.of(operation, qubits)} -> {self._tags.clbit(place)}"
        self._records.measure(letters, negated, joint, place, tag)
        for channel in [] if self._is_quiet else self._source.readout(operation, qubits):
            self._flip(channel, [place], described(operation, qubits))

    def _flip(self, channel: Channel, places: list[Any], instruction: str) -> None:
        if channel.is_twirl:
            self._refuse(f"The readout error of {instruction} {_LOPSIDED}")
        self._records.flip(channel, places, instruction)

    def _loop(self, step: Step) -> None:
        (values, counter, body), memory, records = (
            step.operation.params,
            self._memory,
            self._records,
        )
        counted = memory.places(counter) if is_from(counter, "qiskit", "Var") else []
        for turn, value in enumerate(values):
            for place, bit in zip(counted, classical.constant(value, len(counted))):
                memory.write(place, bit)
            start, count, spent = len(memory.log), records.count, set(records.spent)
            memory.unread.clear()
            with self._writer.repeat(len(values) - turn, step.qubits) as loop:
                self._block(body, step.qubits, step.clbits)
                self._pay()
                added, log = records.count - count, memory.log[start:]
                inputs = {place: bit for place, bit in dict(log[::-1]).items() if bit is not None}
                loop.is_kept = (
                    turn + 1 < len(values)
                    and spent >= set(records.spent)
                    and inputs.keys().isdisjoint(counted)
                    and all(memory.values.get(p, ZERO) == shifted(inputs[p], added) for p in inputs)
                )
            memory.unread.clear()
            if loop.is_kept:
                skipped = added * (len(values) - turn - 1)
                records.count += skipped
                for place in {place for place, bit in log if bit is None}:
                    memory.values[place] = shifted(memory.values[place], skipped)
                return

    def _conditional(self, step: Step) -> None:
        self._classical(step, ONE)

    def _classical(self, step: Step, guard: Bit) -> None:
        """A store or a branch that is reached where the guard is 1."""
        operation, memory = step.operation, self._memory
        if isinstance(operation, classes().Store):
            memory.store(operation.lvalue, memory.evaluate(operation.rvalue), guard)
            return
        if not _is_classical(operation):
            raise _more_than_feedback(step)
        for condition, body in memory.branches(operation):
            if (condition := classical.both(guard, condition)) == ONE:
                self._block(body, step.qubits, step.clbits)
            elif condition:
                with memory.inside(body, step.clbits):
                    self._branch(step, body, condition)

    def _branch(self, block: Step, body: Any, condition: Bit) -> None:
        steps = steps_of(body, block.qubits)
        for is_classical, run in itertools.groupby(steps, lambda s: _is_classical(s.operation)):
            if is_classical:
                for step in run:
                    self._classical(step, condition)
            else:
                self._feed_back(block, list(run), condition)

    def _feed_back(self, block: Step, steps: list[Step], condition: Bit) -> None:
        """Steps that make a Pauli where the condition is 1."""
        local = {qubit: place for place, qubit in enumerate(block.qubits)}
        try:
            own = [Step(each, [local[q] for q in on]) for each, on, _ in steps]
            pauli, is_all = self._pauli_of(own, len(local))
        except ValueError as error:
            raise _more_than_feedback(block) from error
        if not is_all or any(step.clbits for step in steps):
            raise _more_than_feedback(block)
        saved = self._is_quiet, self._condition, self._owed
        self._is_quiet |= not self._source.follows_conditions
        noisy = list(self._with_noise(steps))
        kinds = _Fault, _Composite, classes().ControlFlowOp
        if any(isinstance(step.operation, kinds) for step in noisy):
            # Noise needs its place among the gates, so they always run and feedback undoes them.
            self._condition, self._owed = condition, {}
            self._steps(noisy)
            condition ^= ONE
        self._is_quiet, self._condition, self._owed = saved
        for place, letter in pauli.items():
            for part in "XZ" if letter == "Y" else letter:
                key = block.qubits[place], part
                self._owed[key] = self._owed.get(key, ZERO) ^ condition

    def _pay(self) -> None:
        """Write the Paulis of the conditional blocks since the last other step."""
        owed, self._owed = self._owed, {}
        for (qubit, letter), bit in owed.items():
            if any(len(monomial) > 1 for monomial in bit):
                raise classical.not_affine(
                    f"The condition for the correction {letter} on qubit {qubit}"
                )
            if bit >= ONE:
                self._writer.clifford(letter, [qubit])
            if backs := sorted(self._records.count - index for (index,) in bit - ONE):
                if backs[-1] > _FARTHEST_LOOKBACK:
                    raise CodeError(
                        f"A correction depends on a result {backs[-1]:,} measurements back, and "
                        f"stim's limit is {_FARTHEST_LOOKBACK:,}. Apply it sooner."
                    )
                pairs = " ".join(f"rec[-{back}] {qubit}" for back in backs)
                self._writer.correct([{qubit: letter}], f"C{letter} {pairs}")


@functools.cache
def _stim_names() -> dict[str, str]:
    import stim

    gates = stim.gate_data().values()
    return {str(g.tableau): g.name for g in gates if g.is_unitary and not g.takes_pauli_targets}


def _measures(operation: Any) -> bool:
    return qiskit_gates.is_measurement(operation) or qiskit_gates.is_product_measurement(operation)


def _is_classical(operation: Any) -> bool:
    return isinstance(operation, classes().IfElseOp | classes().SwitchCaseOp | classes().Store)


def _more_than_feedback(block: Step) -> CodeError:
    return CodeError(
        f"The circuit's '{block.operation.name}' block on qubits {block.qubits} does more than "
        "apply Paulis once, and results decide whether it runs. stim has no such feedback. Remove "
        "the block, or write out the branch that you mean to study."
    )
