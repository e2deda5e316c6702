"""What a Qiskit operation does: its matrix, its parts or its tableau.

Anyone can call a gate "h", and Qiskit's `Clifford` and transpiler passes believe the name. So they
are not used here: only an operation's class, matrix and definition count.
"""

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from qenum.adapters.circuits import unitaries
from qenum.adapters.circuits.encoders import as_tableau
from qenum.adapters.circuits.program import check_instruction_count
from qenum.codes.export import import_qiskit
from qenum.runtime.deadline import in_time
from qenum.runtime.sdk_types import is_from

_MAX_MATRIX_QUBITS = 6
_MAX_REPEATS = 1000


class Step(NamedTuple):
    """An operation, the numbers of its qubits, and its clbits as its own circuit names them."""

    operation: Any
    qubits: list[int]
    clbits: Sequence[Any] = ()


@functools.cache
def classes() -> Any:
    """The module `qiskit.circuit`, with its `library` loaded."""
    import_qiskit("qiskit.circuit.library")
    return import_qiskit("qiskit.circuit")


@functools.cache
def _standard_classes() -> dict[str, type]:
    gates = classes().library.get_standard_gate_name_mapping()
    return {name: gate.base_class for name, gate in gates.items()}


def has_standard_name(operation: Any) -> bool:
    return operation.name in _standard_classes()


def is_standard(operation: Any) -> bool:
    """Whether this is Qiskit's own operation of its name. An open control changes the name."""
    return _standard_classes().get(operation.name) is getattr(operation, "base_class", False)


def is_measurement(operation: Any) -> bool:
    return isinstance(operation, classes().Measure) or is_from(
        operation, "qiskit_ibm_runtime", "MidCircuitMeasure"
    )


def is_reset(operation: Any) -> bool:
    return isinstance(operation, classes().Reset) or is_from(
        operation, "qiskit_ibm_runtime", "MidCircuitReset"
    )


def is_product_measurement(operation: Any) -> bool:
    return is_from(operation, "qiskit", "PauliProductMeasurement")


def steps_of(circuit: Any, qubits: Sequence[int]) -> Iterator[Step]:
    check_instruction_count(len(circuit.data))
    number = dict(zip(circuit.qubits, qubits))
    for instruction in in_time(circuit.data):
        places = [number[qubit] for qubit in instruction.qubits]
        yield Step(_as_meant(instruction.operation), places, instruction.clbits)


def _as_meant(operation: Any) -> Any:
    """The operation with its printed angles made exact, and its controls on the right gate."""
    kinds = classes()
    # `Gate.control` builds its definition by name, so a user's "x" would become a CX.
    if type(operation) is kinds.ControlledGate and _borrows_a_name(operation.base_gate):
        control = kinds.ControlModifier(operation.num_ctrl_qubits, operation.ctrl_state)
        return kinds.AnnotatedOperation(operation.base_gate, control)
    if not isinstance(operation, kinds.Gate) or not is_standard(operation):
        return operation
    angles = [unitaries.meant_angle(a) if isinstance(a, float) else a for a in operation.params]
    if angles == list(operation.params):
        return operation
    return operation.base_class(*angles, label=operation.label)


def _borrows_a_name(operation: Any) -> bool:
    """Whether it is, or is made with, a user's gate that has the name of one of Qiskit's."""
    if is_standard(operation) or _has_matrix(operation):
        return not is_standard(operation) and has_standard_name(operation)
    parts = getattr(operation, "definition", None) or ()
    return has_standard_name(operation) or any(_borrows_a_name(part.operation) for part in parts)


def is_idle(operation: Any) -> bool:
    """Whether it leaves the code alone: a wait, a phase, classical work or noise."""
    kinds = classes()
    if isinstance(operation, kinds.Delay | kinds.Store | kinds.library.GlobalPhaseGate):
        return True
    # The delay of OpenQASM 2 has no class in Qiskit.
    return is_noise(operation) or (operation.name == "delay" and _is_opaque(operation))


def is_noise(operation: Any) -> bool:
    """Whether it is an error placed in the circuit. QPY leaves Aer's as a definition by Kraus."""
    if operation.name not in ("kraus", "quantum_channel", "roerror"):
        return False
    if _comes_from(operation, "qiskit_aer") or _is_opaque(operation):
        return True
    parts = list(operation.definition or ())
    return len(parts) == 1 and parts[0].name == "kraus" and _is_opaque(parts[0].operation)


def _is_opaque(operation: Any) -> bool:
    return not _has_matrix(operation) and operation.definition is None


def is_built_in(operation: Any) -> bool:
    """Whether Qiskit wrote its definition, so that its parts mean nothing to the user."""
    derived = isinstance(operation, classes().AnnotatedOperation | classes().ControlledGate)
    return derived or is_standard(operation) or _comes_from(operation, "qiskit.circuit.library")


def _comes_from(operation: Any, module: str) -> bool:
    # The classes of Qiskit's shared gates, such as `HGate()`, have None for their module.
    return (type(operation).__module__ or "").startswith(module)


def _is_clifford(operation: Any) -> bool:
    return isinstance(operation, import_qiskit("qiskit.quantum_info").Clifford)


def _has_matrix(operation: Any) -> bool:
    # A gate from OpenQASM 2 only multiplies out its definition, printed angles and all.
    if _comes_from(operation, "qiskit.qasm2"):
        return False
    method = getattr(type(operation), "to_matrix", classes().Gate.to_matrix)
    return hasattr(operation, "__array__") or method is not classes().Gate.to_matrix


def _operator(source: Any) -> np.ndarray | None:
    try:
        matrix = import_qiskit("qiskit.quantum_info").Operator(source).data
    except (import_qiskit().exceptions.QiskitError, TypeError, ValueError):
        return None
    return matrix if np.isfinite(matrix).all() else None


def matrix_of(operation: Any) -> np.ndarray | None:
    """The operation's own matrix, unless it is too wide or has unbound parameters."""
    held = isinstance(operation, classes().library.UnitaryGate)
    if _has_matrix(operation) and (held or operation.num_qubits <= _MAX_MATRIX_QUBITS):
        return _operator(operation)
    return None


def parts_of(operation: Any, matrix: np.ndarray | None) -> list[Step] | None:
    """Smaller operations that do the same, global phase included, or None if there are none."""
    kinds, qubits = classes(), range(operation.num_qubits)
    if isinstance(operation, kinds.AnnotatedOperation) and (matrix is None or len(qubits) != 2):
        return _annotated_parts(operation)
    if _is_clifford(operation):
        circuit = operation.to_circuit()
    else:
        circuit = getattr(operation, "definition", None)
    if matrix is not None and not _agrees(circuit, matrix):
        circuit = kinds.library.UnitaryGate(matrix).definition if len(qubits) == 2 else None
        if not _agrees(circuit, matrix):
            return None
    if circuit is None:
        return None
    phase = [Step(kinds.library.GlobalPhaseGate(circuit.global_phase), [])]
    return list(steps_of(circuit, qubits)) + phase * (circuit.global_phase != 0)


def _agrees(definition: Any, matrix: np.ndarray) -> bool:
    """A definition can be an approximation: Trotter steps, or a synthesis without small angles."""
    defined = None if definition is None else _operator(definition)
    if defined is None:
        return False
    overlap = complex(np.vdot(defined, matrix)) / len(matrix)
    return abs(defined * overlap - matrix).max() <= unitaries.TOLERANCE / 2


def _peeled(operation: Any) -> tuple[Any, Any, float | None]:
    """What the last modifier acts on, that modifier, and its exponent unless it is a control."""
    *others, last = operation.modifiers or [classes().PowerModifier(1)]
    inner = classes().AnnotatedOperation(operation.base_op, others) if others else operation.base_op
    inverse = isinstance(last, classes().InverseModifier)
    return inner, last, -1 if inverse else getattr(last, "power", None)


def _annotated_parts(operation: Any) -> list[Step] | None:
    """Controls and inverses distribute over the parts, and a whole power repeats them."""
    kinds = classes()
    inner, modifier, power = _peeled(operation)
    if power is not None and power != -1:
        if power % 1 or abs(power) > _MAX_REPEATS:
            return None
        once = inner if power > 0 else kinds.AnnotatedOperation(inner, kinds.InverseModifier())
        return [Step(once, list(range(inner.num_qubits)))] * abs(int(power))
    if (parts := parts_of(inner, matrix_of(inner))) is None:
        return None
    controls, steps = list(range(operation.num_qubits - inner.num_qubits)), []
    for part, qubits, _ in parts[:: -1 if power else 1]:
        if qubits or controls:
            modified = kinds.AnnotatedOperation(part, modifier)
            steps.append(Step(modified, controls + [len(controls) + qubit for qubit in qubits]))
    return steps


def gates_of(tableau: Any) -> list[tuple[str, list[int]]]:
    """stim gates that make it, each with its qubits."""
    return [
        (gate.name, [target.value for target in group])
        for gate in tableau.to_circuit()
        for group in gate.target_groups()
    ]


class Tableaux:
    """The tableaux of one circuit's operations, each worked out once."""

    def __init__(self) -> None:
        # An entry holds its operation, so that no other object can take its id.
        self._known: dict[Any, tuple[Any, Any]] = {}
        self._gates: dict[int, list[tuple[str, list[int]]]] = {}

    def gates(self, operation: Any) -> list[tuple[str, list[int]]] | None:
        """stim gates that do the same, or None unless it is a Clifford or made of Cliffords."""
        if (tableau := self.of(operation)) is None:
            return None
        if id(tableau) not in self._gates:
            self._gates[id(tableau)] = gates_of(tableau)
        return self._gates[id(tableau)]

    def of(self, operation: Any) -> Any:
        key = (operation.name, *operation.params) if is_standard(operation) else id(operation)
        if key not in self._known:
            self._known[key] = operation, self._worked_out(operation)
        return self._known[key][1]

    def _worked_out(self, operation: Any) -> Any:
        import stim

        kinds, total = classes(), stim.Tableau(operation.num_qubits)
        if _is_clifford(operation):
            return as_tableau(operation)
        if isinstance(operation, kinds.library.PermutationGate):
            # Place i receives the qubit that was at `pattern[i]`.
            places, n = np.argsort(operation.pattern), operation.num_qubits
            xs, zs = (
                [stim.PauliString(n) * stim.PauliString(f"{p}{q}") for q in places] for p in "XZ"
            )
            return stim.Tableau.from_conjugated_generators(xs=xs, zs=zs)
        if isinstance(operation, kinds.Barrier) or is_idle(operation):
            return total
        if operation.num_clbits or isinstance(operation, kinds.ControlFlowOp):
            return None
        if (matrix := matrix_of(operation)) is not None:
            return unitaries.matrix_tableau(matrix)
        if isinstance(operation, kinds.AnnotatedOperation):
            inner, _, power = _peeled(operation)
            if power is not None and power % 1 == 0 and (tableau := self.of(inner)) is not None:
                return tableau ** int(power)
        if is_standard(operation) or (parts := parts_of(operation, None)) is None:
            return None
        for part, qubits, _ in parts:
            if (tableau := self.of(part)) is None:
                return None
            total.append(tableau, qubits)
        return total


def merged_pairs(steps: Iterable[Step]) -> Iterator[Step]:
    """The same steps, with each stretch of gates on one pair of qubits multiplied together.

    An operation with a method `before`, as noise has, is moved to the start of its stretch.
    """
    kinds, operator = classes(), import_qiskit("qiskit.quantum_info").Operator
    products: dict[tuple[int, ...], Any] = {}
    pair_of: dict[int, tuple[int, ...]] = {}

    def close(qubits: Iterable[int]) -> Iterator[Step]:
        for qubit in qubits:
            if pair := pair_of.get(qubit):
                del pair_of[pair[0]], pair_of[pair[1]]
                product = kinds.library.UnitaryGate(products.pop(pair), check_input=False)
                yield Step(product, list(pair))

    for step in steps:
        operation, qubits, _ = step
        barrier = isinstance(operation, kinds.Barrier)
        matrix = _operator(operation) if len(qubits) in (1, 2) and not barrier else None
        pair = pair_of.get(qubits[0], ()) if qubits else ()
        if matrix is not None and set(qubits) <= set(pair):
            products[pair] = products[pair].compose(matrix, [pair.index(q) for q in qubits])
            continue
        if hasattr(operation, "before") and pair and set(qubits) <= set(pair):
            yield Step(operation.before(products[pair].data, pair), list(pair))
            continue
        yield from close(list(pair_of) if barrier else qubits)
        if matrix is not None and len(qubits) == 2:
            products[tuple(qubits)] = operator(matrix)
            pair_of.update(dict.fromkeys(qubits, tuple(qubits)))
        else:
            yield step
    yield from close(list(pair_of))
