"""A Clifford unitary as an encoder: its data inputs, and the others starting in |0>."""

from dataclasses import replace
from typing import Any

from qenum.adapters.circuits.program import check_qubit_count, check_tick
from qenum.adapters.paulis import from_stim, is_from
from qenum.codes import pauli
from qenum.codes.code import Code, check_size
from qenum.codes.errors import CodeError, distinct_indices, whole_number
from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.codes.pauli import Signed

STATE_NOTE = (
    "Read as a stabilizer state, so k = 0. If it encodes data, pass k= (the last k inputs) or "
    "logical_qubits=."
)


def as_tableau(source: Any) -> Any:
    """The `stim.Tableau` of a tableau, simulator, Clifford or stabilizer state, or else None."""
    if is_from(source, "stim", "Tableau"):
        return source
    if is_from(source, "stim", "TableauSimulator"):
        return source.current_inverse_tableau().inverse()
    if is_from(source, "qiskit", "StabilizerState"):
        source = source.clifford
    if not is_from(source, "qiskit", "Clifford"):
        return None
    import stim

    return stim.Tableau.from_numpy(
        x2x=source.destab_x.copy(),
        x2z=source.destab_z.copy(),
        z2x=source.stab_x.copy(),
        z2z=source.stab_z.copy(),
        x_signs=source.destab_phase.copy(),
        z_signs=source.stab_phase.copy(),
    )


def circuit_tableau(circuit: Any, tick: int | None) -> Any:
    """The tableau of a circuit without measurements. Noise and leading resets are passed over."""
    check_qubit_count(circuit.num_qubits)
    if tick is not None:
        check_tick(tick, circuit.num_ticks)
    return _block_tableau(circuit, circuit.num_qubits, tick, set())


def _block_tableau(block: Any, n: int, tick: int | None, touched: set[int] | None) -> Any:
    """`touched` is the qubits used so far, or None inside a loop."""
    import stim

    total, gates = stim.Tableau(n), stim.Circuit()

    def so_far() -> Any:
        tableau = gates.to_tableau()
        gates.clear()
        return total.then(tableau + stim.Tableau(n - len(tableau)))

    for item in block:
        if isinstance(item, stim.CircuitRepeatBlock):
            body, turns = item.body_copy(), item.repeat_count
            ends_inside = tick is not None and tick < turns * body.num_ticks
            turns = tick // body.num_ticks if tick is not None and ends_inside else turns
            total = so_far().then(_block_tableau(body, n, None, None) ** turns)
            tick, touched = tick and tick - turns * body.num_ticks, None
            if ends_inside:
                return total.then(_block_tableau(body, n, tick, None))
        elif item.name == "TICK" and tick is not None:
            if tick == 0:
                break
            tick -= 1
        elif (gate := stim.gate_data(item.name)).is_reset or (gate.is_unitary and item.name != "I"):
            qubits = [t.qubit_value for t in item.targets_copy() if not t.is_combiner]
            if None in qubits or (
                gate.is_reset and (touched is None or touched.intersection(qubits))
            ):
                raise CodeError(
                    f"'{str(item)[:40]}' is a reset or a classically controlled gate in "
                    "mid-circuit, so this is no encoder; nor does it measure anything. Remove it."
                )
            if touched is not None:
                touched.update(qubits)
            if gate.is_reset:
                gates.append({"R": "I", "RX": "H", "RY": "H_YZ"}[item.name], qubits)
            else:
                gates.append(item)
    return so_far()


def _signed(string: Any) -> Signed:
    row, sign, _ = from_stim(string)
    return pauli.signed(field_of(2), row, sign)


def code_from_tableau(tableau: Any, n: int | None, k: int | None, logical_qubits: Any) -> Code:
    import stim

    if n is not None and n < len(tableau):
        raise CodeError(f"n={n} is too small: the encoder acts on {len(tableau)} qubits.")
    n = len(tableau) if n is None else n
    check_size(n)
    tableau = tableau + stim.Tableau(n - len(tableau))
    count = whole_number(k or 0, "k")
    if count > n:
        raise CodeError(f"k={k} is more than the encoder's {n} qubits.")
    data = tuple(range(n - count, n))
    if logical_qubits is not None:
        data = distinct_indices(logical_qubits, n, "logical_qubits")
        if k is not None and k != len(data):
            raise CodeError(
                f"k={k} does not match the {len(data)} logical_qubits: give one of them."
            )
    generators = [_signed(tableau.z_output(qubit)) for qubit in sorted(set(range(n)) - set(data))]
    rows = tuple(row for row, _ in generators)
    logicals = tuple((_signed(tableau.x_output(i)), _signed(tableau.z_output(i))) for i in data)
    code = Code(Group(field_of(2), n, rows), tuple(p for _, p in generators), rows, None, logicals)
    return replace(code, notes=(STATE_NOTE,)) if k is None and logical_qubits is None else code
