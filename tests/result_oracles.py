"""The exact distribution of a small circuit's results, from a density matrix for each history."""

import itertools
from collections import defaultdict

import numpy as np
import stim
from qiskit.circuit import CASE_DEFAULT, Clbit, ControlFlowOp
from qiskit.circuit.classical import expr
from qiskit.quantum_info import DensityMatrix, Kraus, Operator, Pauli

RESET = Kraus([np.array([[1, 0], [0, 0]]), np.array([[0, 1], [0, 0]])])


def assert_same_results(circuit, converted):
    """`circuit` is a `QuantumCircuit` that holds all its noise."""
    want, got = qiskit_results(circuit), stim_results(converted, circuit.num_qubits)
    assert max(abs(want[each] - got[each]) for each in {*want, *got}) < 1e-11


def _projected(state, pauli, qubits):
    identity = np.eye(2 ** len(qubits))
    for bit in (0, 1):
        after = state.evolve(Operator((identity + (-1) ** bit * pauli.to_matrix()) / 2), qubits)
        if after.trace().real > 1e-15:
            yield bit, after


def _merged(pairs):
    total = {}
    for key, state in pairs:
        total[key] = total[key] + state if key in total else state
    return total


def _pauli(targets):
    """The Pauli and the qubits of stim's targets."""
    sign = "-" * (sum(target.is_inverted_result_target for target in targets) % 2)
    letters = "".join(target.pauli_type.replace("I", "Z") for target in targets[::-1])
    return Pauli(sign + letters), [target.value for target in targets]


def _mixed(state, terms):
    total = state * (1 - sum(p for p, _, _ in terms))
    return sum((state.evolve(pauli, qubits) * p for p, pauli, qubits in terms if p), total)


def stim_results(circuit, n):
    states, items = {(): DensityMatrix.from_int(0, 2**n)}, list(circuit.flattened())
    for at, item in enumerate(items):
        if item.name == "E":
            chain = itertools.takewhile(lambda each: each.name.startswith("ELSE"), items[at + 1 :])
            terms, left = [], 1
            for each in (item, *chain):
                terms.append((left * each.gate_args_copy()[0], *_pauli(each.targets_copy())))
                left -= terms[-1][0]
            states = {record: _mixed(state, terms) for record, state in states.items()}
        elif not item.name.startswith("ELSE"):
            for group in item.target_groups():
                states = _merged(
                    pair for each in states.items() for pair in _stim_step(item, group, *each)
                )
    return defaultdict(float, {record: state.trace().real for record, state in states.items()})


def _stim_step(item, group, record, state):
    name, numbers, qubits = item.name, item.gate_args_copy(), [each.value for each in group]
    if name in ("M", "MPP"):
        (p,) = numbers or [0]
        for bit, after in _projected(state, *_pauli(group)):
            yield (*record, bit), after * (1 - p)
            yield from [((*record, 1 - bit), after * p)] if p else []
    elif name == "R":
        yield record, state.evolve(RESET, qubits)
    elif group[0].is_measurement_record_target:
        yield record, state.evolve(Pauli(name[1]), qubits[1:]) if record[qubits[0]] else state
    elif stim.gate_data(name).is_unitary:
        matrix = np.array(stim.gate_data(name).unitary_matrix, dtype=complex)
        exact = np.round(matrix / matrix.flat[abs(matrix).argmax()])
        yield record, state.evolve(Operator(exact / np.linalg.norm(exact[0])), qubits)
    else:
        words = list(itertools.product("IXYZ", repeat=len(qubits)))[1:]
        words = [name[0]] if name.endswith("_ERROR") else words
        shares = numbers if len(numbers) > 1 else [numbers[0] / len(words)] * len(words)
        terms = [(p, Pauli("".join(word)), qubits[::-1]) for p, word in zip(shares, words)]
        yield record, _mixed(state, terms)


def qiskit_results(circuit):
    """A history is the results, the value of each clbit and variable, and who wrote each clbit."""
    n = circuit.num_qubits
    states = _run(circuit, range(n), {((), frozenset()): DensityMatrix.from_int(0, 2**n)})
    results = defaultdict(float)
    for (record, _), state in states.items():
        results[record] += state.trace().real
    return results


def _run(circuit, wires, states):
    for item in circuit.data:
        qubits = [wires[circuit.find_bit(qubit).index] for qubit in item.qubits]
        states = _merged(
            ((record, frozenset(dict(memory).items())), after)
            for (before, held), state in states.items()
            for (record, memory), after in _qiskit_step(item, qubits, before, dict(held), state)
        )
    return states


def _qiskit_step(item, qubits, record, memory, state):
    operation = item.operation
    if item.name in ("measure", "pauli_product_measurement"):
        pauli = Pauli("Z") if item.name == "measure" else Pauli(operation._to_pauli_data())
        for bit, after in _projected(state, pauli, qubits):
            written = {item.clbits[0]: bit, ("from", item.clbits[0]): len(record)}
            yield ((*record, bit), memory | written), after
    elif item.name == "roerror":
        truth = sum(memory[bit] << i for i, bit in enumerate(item.clbits))
        for reading, p in enumerate(operation.params[truth]):
            new = {bit: reading >> i & 1 for i, bit in enumerate(item.clbits)}
            at = {memory["from", bit]: value for bit, value in new.items()}
            yield (tuple(at.get(i, old) for i, old in enumerate(record)), memory | new), state * p
    elif item.name == "store":
        place = operation.lvalue if operation.lvalue.standalone else operation.lvalue.var
        yield (record, memory | {place: _value(operation.rvalue, memory)}), state
    elif isinstance(operation, ControlFlowOp):
        states = {(record, frozenset(memory.items())): state}
        for block in _blocks(operation, memory):
            states = _run(block, qubits, states)
        yield from states.items()
    elif item.name == "barrier":
        yield (record, memory), state
    else:
        error = getattr(operation, "_quantum_error", None)
        channel = RESET if item.name == "reset" else error.to_quantumchannel() if error else None
        yield (record, memory), state.evolve(operation if channel is None else channel, qubits)


def _blocks(operation, memory):
    if operation.name == "for_loop":
        return operation.blocks * len(operation.params[0])
    if operation.name == "switch_case":
        cases = operation.cases()
        block = cases.get(_value(operation.target, memory), cases.get(CASE_DEFAULT))
        return [] if block is None else [block]
    if operation.name == "box":
        return operation.blocks
    condition = operation.condition
    if isinstance(condition, tuple):
        holds = _value(condition[0], memory) == condition[1]
    else:
        holds = _value(condition, memory)
    return operation.blocks[:1] if holds else operation.blocks[1:]


def _value(node, memory):
    if isinstance(node, Clbit) or (isinstance(node, expr.Var) and node.standalone):
        return memory.get(node, 0)
    if not isinstance(node, expr.Expr):
        return sum(memory.get(bit, 0) << i for i, bit in enumerate(node))
    mask = (1 << getattr(node.type, "width", 1)) - 1
    match node:
        case expr.Var():
            return _value(node.var, memory)
        case expr.Value():
            return int(node.value)
        case expr.Cast():
            value = _value(node.operand, memory)
            return value & mask if hasattr(node.type, "width") else int(bool(value))
        case expr.Index():
            return _value(node.target, memory) >> _value(node.index, memory) & 1
        case expr.Unary():
            return ~_value(node.operand, memory) & mask
    a, b = _value(node.left, memory), _value(node.right, memory)
    values = {"XOR": a ^ b, "AND": a & b, "OR": a | b, "LEFT": a << b, "RIGHT": a >> b}
    values |= {"EQUAL": a == b, "NOT_EQUAL": a != b, "LESS": a < b, "GREATER": a > b, "ADD": a + b}
    return int(values.get(node.op.name, values.get(node.op.name.partition("_")[2]))) & mask
