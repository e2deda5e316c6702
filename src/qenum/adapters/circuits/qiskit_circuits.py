"""Translate a Clifford `QuantumCircuit`, measurements included, into a stim circuit."""

from collections.abc import Callable, Iterable, Sequence, Sized
from functools import partial
from numbers import Real
from typing import Any, TypeVar

from qenum.adapters.circuits import qiskit_gates
from qenum.adapters.circuits.program import check_instruction_count
from qenum.adapters.circuits.qiskit_gates import Step, Tableaux, classes, is_standard, steps_of
from qenum.adapters.circuits.rotations import CliffordWriter, not_clifford
from qenum.codes.export import import_qiskit
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError

_SAME_NAME = ["x", "y", "z", "h", "s", "cx", "cy", "cz", "swap", "iswap"]
_GATES = {name: name.upper() for name in _SAME_NAME} | {
    "id": "I",
    "sdg": "S_DAG",
    "sx": "SQRT_X",
    "sxdg": "SQRT_X_DAG",
}
_Translator = TypeVar("_Translator", bound="Translator")


def to_stim_circuit(circuit: Any) -> Any:
    """Barriers become TICKs. Paulis under a classical condition are corrections, and dropped."""
    return translated(circuit, partial(Translator, circuit.num_qubits))[1]


def translated(
    circuit: Any, new: Callable[[Tableaux, bool], _Translator]
) -> tuple[_Translator, Any]:
    """A translator and its circuit: gate by gate, or failing that with pairs of qubits merged."""
    _length(circuit, {})
    tableaux = Tableaux()
    try:
        return (translator := new(tableaux, False)), translator.translate(circuit)
    except CodeError as error:
        # Gates on a pair of qubits can make a Clifford though no two of their rotations cancel.
        try:
            return (translator := new(tableaux, True)), translator.translate(circuit)
        except (CodeError, import_qiskit().exceptions.QiskitError):
            raise error from None


def _length(circuit: Any, known: dict[int, Any]) -> int:
    """The instructions that must be read, within blocks and definitions too. Raises if too many.

    `known` holds each gate that was met, so that no other object can take its id.
    """
    kinds = classes()
    check_instruction_count(count := len(circuit.data))
    for instruction in in_time(circuit.data):
        if instruction.is_standard_gate():
            continue
        operation = instruction.operation
        if isinstance(operation, kinds.ControlFlowOp):
            turns = len(operation.params[0]) if _is_unrolled(operation) else 1
            count += turns * sum(_length(block, known) for block in operation.blocks)
        elif type(operation) in (kinds.Gate, kinds.Instruction) and id(operation) not in known:
            # A gate's tableau is worked out once, however often the gate is used.
            known[id(operation)] = operation
            count += _length(operation.definition, known) if operation.definition else 0
        check_instruction_count(count)
    return count


def _is_unrolled(operation: Any) -> bool:
    """Whether it is a loop whose body uses the counter, so that each turn is read by itself."""
    if not isinstance(operation, classes().ForLoopOp) or not isinstance(operation.params[0], Sized):
        return False
    _, counter, body = operation.params
    if not isinstance(counter, classes().Parameter):
        return False
    # The reader of OpenQASM 3 puts even an unused counter into the global phase.
    (gates := body.copy()).global_phase = 0
    return counter in gates.parameters


def _depends_on_outcomes(operation: Any) -> CodeError:
    return CodeError(
        f"The circuit's '{operation.name}' block holds more than Pauli corrections, so its code "
        "depends on the outcomes. Remove the block, or pass the stabilizers."
    )


def described(operation: Any, qubits: list[int]) -> str:
    kinds, shown = classes(), getattr(operation, "base_op", operation)
    values = getattr(shown, "params", ())
    angles = ", ".join(str(v) for v in values if isinstance(v, Real | kinds.ParameterExpression))
    modifiers = "" if shown is operation else f" with {operation.modifiers}"
    return f"'{shown.name}{f'({angles})' if angles else ''}'{modifiers} on qubits {qubits}"


class Translator:
    """Writes what a code depends on. The translator of noise adds results and feedback to it."""

    _not_clifford = staticmethod(not_clifford)

    def __init__(self, n: int, tableaux: Tableaux, merge: bool):
        self._writer = CliffordWriter(n, self._not_clifford)
        self._tableaux, self._merge = tableaux, merge
        self._collapses = self._corrects = False

    def translate(self, circuit: Any) -> Any:
        if circuit.num_qubits:
            self._writer.clifford("I", [circuit.num_qubits - 1])
        self._steps(steps_of(circuit, range(circuit.num_qubits)))
        return self._writer.finish()

    def _block(self, body: Any, qubits: Sequence[int], clbits: Sequence[Any]) -> None:
        self._steps(steps_of(body, qubits))

    def _steps(self, steps: Iterable[Step], origin: str = "", merge: bool = True) -> None:
        """`origin` is the gate that an error blames, if the steps are Qiskit's parts of it."""
        merged = qiskit_gates.merged_pairs(steps) if self._merge and merge else steps
        for step in in_time(merged):
            self._step(step, origin)

    def _step(self, step: Step, origin: str) -> None:
        kinds, writer, (operation, qubits, _) = classes(), self._writer, step
        if (name := _GATES.get(operation.name)) and is_standard(operation):
            writer.clifford(name, qubits)
        elif qiskit_gates.is_measurement(operation):
            self._measure(step, {qubits[0]: "Z"})
        elif qiskit_gates.is_reset(operation):
            self._collapses = True
            writer.reset(qubits[0])
        elif isinstance(operation, kinds.Barrier):
            writer.tick()
        elif qiskit_gates.is_product_measurement(operation):
            # The public `pauli` method is younger than the class.
            z, x, phase = operation._to_pauli_data()
            letters = {q: "IXZY"[int(a) + 2 * int(b)] for q, a, b in zip(qubits, x, z) if a or b}
            self._measure(step, letters, bool(phase), joint=True)
        elif isinstance(operation, kinds.ControlFlowOp):
            self._control_flow(step)
        elif not qiskit_gates.is_idle(operation):
            self._gate(operation, qubits, origin)

    def _measure(
        self, step: Step, letters: dict[int, str], negated: bool = False, joint: bool = False
    ) -> None:
        self._collapses = True
        self._writer.measure(letters, negated, joint)

    def _gate(self, operation: Any, qubits: list[int], origin: str) -> None:
        if (gates := self._tableaux.gates(operation)) is not None:
            for name, places in gates:
                self._writer.clifford(name, [qubits[place] for place in places])
            return
        matrix = qiskit_gates.matrix_of(operation)
        blamed = origin or described(operation, qubits)
        if matrix is not None and len(qubits) == 1:
            self._writer.rotate(matrix, qubits[0], blamed)
            return
        parts = None
        if matrix is not None or not is_standard(operation):
            parts = qiskit_gates.parts_of(operation, matrix)
        if parts is None:
            raise self._unreadable(operation, matrix, blamed)
        if qiskit_gates.is_built_in(operation):
            origin = blamed
        placed = (Step(part, [qubits[place] for place in places]) for part, places, _ in parts)
        self._steps(placed, origin, merge=len(qubits) > 2 or matrix is None)

    def _unreadable(self, operation: Any, matrix: Any, blamed: str) -> CodeError:
        kinds, base = classes(), getattr(operation, "base_op", operation)
        if isinstance(base, kinds.BreakLoopOp | kinds.ContinueLoopOp):
            return CodeError(
                f"The circuit's loop holds a '{base.name}', so its rounds are not all alike. "
                "Write the rounds out, or pass the stabilizers."
            )
        if matrix is None and isinstance(base, kinds.Instruction) and base.is_parameterized():
            return CodeError(
                f"The gate {blamed} is not a Clifford gate while it has unbound parameters. Give "
                "them values with ‹assign_parameters()›."
            )
        if matrix is None and base is not operation:
            return CodeError(
                f"The gate {blamed} has no matrix of a workable size and cannot be taken apart. "
                "Write it out in Clifford gates."
            )
        if matrix is None and not is_standard(operation):
            return CodeError(
                f"The operation {blamed} has neither a definition nor a matrix, so what it does "
                "is unknown. Define it, or remove it. If it is a delay from OpenQASM 2, save the "
                "circuit as QPY or OpenQASM 3."
            )
        return self._not_clifford(blamed)

    def _control_flow(self, step: Step) -> None:
        kinds, (operation, qubits, clbits) = classes(), step
        if isinstance(operation, kinds.BoxOp):
            self._block(operation.blocks[0], qubits, clbits)
        elif isinstance(operation, kinds.ForLoopOp) and isinstance(operation.params[0], Sized):
            values, counter, body = operation.params
            if _is_unrolled(operation):
                for value in values:
                    self._block(body.assign_parameters({counter: value}), qubits, clbits)
            elif len(values):
                self._loop(step)
        else:
            self._conditional(step)

    def _loop(self, step: Step) -> None:
        values, _, body = step.operation.params
        with self._writer.repeat(len(values), step.qubits):
            self._block(body, step.qubits, step.clbits)

    def _conditional(self, step: Step) -> None:
        operation, qubits, _ = step
        if paulis := [p for body in operation.blocks for p in self._paulis(operation, body)]:
            self._corrects = True
            self._writer.correct([{qubits[q]: p for q, p in each.items()} for each in paulis])

    def _paulis(self, operation: Any, body: Any) -> list[dict[int, str]]:
        """Paulis that generate all that a conditional block can do. Raises if there is more."""
        n = body.num_qubits
        try:
            pauli, is_all = self._pauli_of(steps_of(body, range(n)), n)
        except ValueError as error:
            raise _depends_on_outcomes(operation) from error
        if not is_all:
            return [{qubit: letter} for qubit in range(n) for letter in "XZ"]
        return [pauli] if pauli else []

    def _pauli_of(self, steps: Iterable[Step], n: int) -> tuple[dict[int, str], bool]:
        """The Pauli that the steps make, and whether that is all: no condition among them adds any.

        Raises:
            ValueError: They do more than a Pauli does.
        """
        inner = Translator(n, self._tableaux, self._merge)
        inner._steps(steps)
        inner._writer.finish()
        if inner._collapses:
            raise ValueError("The steps measure or reset.")
        pauli = inner._writer.unconditional().to_tableau().to_pauli_string()
        return {q: "IXYZ"[pauli[q]] for q in pauli.pauli_indices()}, not inner._corrects
