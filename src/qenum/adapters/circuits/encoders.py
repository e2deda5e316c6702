"""A Clifford unitary as an encoder: its data inputs, and the others starting in |0>."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from qenum.adapters.circuits.program import check_qubit_count, check_tick
from qenum.adapters.paulis import from_stim
from qenum.codes import pauli
from qenum.codes.code import Code, check_size
from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.codes.origin import Origin, counted
from qenum.codes.pauli import Signed
from qenum.codes.sparse import packed
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError, distinct_indices, whole_number
from qenum.runtime.messages import Message
from qenum.runtime.sdk_types import is_from

_FROM_ZERO = {"R": "I", "RX": "H", "RY": "H_YZ"}
_LISTED = 12
STATE_NOTE = (
    "Read as a stabilizer state, so k = 0. If it encodes data, pass ‹k=› (the last k inputs) or "
    "‹logical_qubits=›."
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


def code_from_circuit(
    circuit: Any, tick: int | None, n: int | None, k: int | None, logical_qubits: Any
) -> Code:
    """The code of a circuit without measurements. Noise is passed over."""
    import stim

    check_qubit_count(circuit.num_qubits)
    if tick is not None:
        check_tick(tick, circuit.num_ticks)
    resets: dict[int, str] = {}
    gates = _block_tableau(circuit, circuit.num_qubits, tick, resets, set())
    start = stim.Tableau(circuit.num_qubits)
    for qubit, name in resets.items():
        start.append(stim.Tableau.from_named_gate(_FROM_ZERO[name]), [qubit])
    return code_from_tableau(start.then(gates), n, k, logical_qubits, resets, tick)


def _block_tableau(
    block: Any, n: int, tick: int | None, resets: dict[int, str], touched: set[int] | None
) -> Any:
    """The tableau of the gates. `resets` receives each qubit's last reset before its first gate.

    `touched` is the qubits that gates have acted on so far, or None from the first loop on.
    """
    import stim

    total, gates = stim.Tableau(n), stim.Circuit()

    def so_far() -> Any:
        tableau = gates.to_tableau()
        gates.clear()
        return total.then(tableau + stim.Tableau(n - len(tableau)))

    for item in in_time(block):
        if isinstance(item, stim.CircuitRepeatBlock):
            body, turns = item.body_copy(), item.repeat_count
            ends_inside = tick is not None and tick < turns * body.num_ticks
            turns = tick // body.num_ticks if tick is not None and ends_inside else turns
            total = so_far().then(_block_tableau(body, n, None, resets, None) ** turns)
            tick, touched = tick and tick - turns * body.num_ticks, None
            if ends_inside:
                return total.then(_block_tableau(body, n, tick, resets, None))
        elif item.name == "TICK" and tick is not None:
            if tick == 0:
                break
            tick -= 1
        elif (gate := stim.gate_data(item.name)).is_reset or (gate.is_unitary and item.name != "I"):
            item = _without_sweeps(item)
            qubits = [t.qubit_value for t in item.targets_copy() if not t.is_combiner]
            if None in qubits or gate.is_reset and (touched is None or touched & set(qubits)):
                raise CodeError(
                    f"'{str(item)[:40]}' is a reset or a classically controlled gate in "
                    "mid-circuit, so this is no encoder; nor does it measure anything. Pass only "
                    "the gates that encode, with any resets before them and outside loops."
                )
            if gate.is_reset:
                resets.update(dict.fromkeys(qubits, item.name))
                continue
            if touched is not None:
                touched.update(qubits)
            gates.append(item)
    return so_far()


def _without_sweeps(item: Any) -> Any:
    """Sweep bits are 0, as in stim unless they are set. Their Paulis could change only signs."""
    import stim

    if not any(target.is_sweep_bit_target for target in item.targets_copy()):
        return item
    groups = (g for g in item.target_groups() if not any(t.is_sweep_bit_target for t in g))
    return stim.CircuitInstruction(item.name, [target for group in groups for target in group])


def _signed(string: Any) -> Signed:
    row, sign, _ = from_stim(string)
    return pauli.signed(field_of(2), packed(row), sign)


def code_from_tableau(
    tableau: Any,
    n: int | None,
    k: int | None,
    logical_qubits: Any,
    resets: Collection[int] = (),
    tick: int | None = None,
) -> Code:
    """`resets` holds the inputs that the encoder resets, and `tick` is where it was cut short."""
    import stim

    if n is not None and n < len(tableau):
        raise CodeError(f"‹n={n}› is too small: the encoder acts on {len(tableau)} qubits.")
    n = len(tableau) if n is None else n
    check_size(n)
    tableau = tableau + stim.Tableau(n - len(tableau))
    count = whole_number(k or 0, "k")
    if count > n:
        raise CodeError(f"‹k={k}› is more than the encoder's {n} qubits.")
    data = tuple(range(n - count, n))
    if logical_qubits is not None:
        data = distinct_indices(logical_qubits, n, "logical_qubits")
        if k is not None and k != len(data):
            raise CodeError(
                f"‹k={k}› does not match the {len(data)} ‹logical_qubits›: give one of them."
            )
    if erased := [qubit for qubit in data if qubit in resets]:
        free = [qubit for qubit in range(n) if qubit not in resets]
        fix = f"name other inputs, such as ‹logical_qubits={free[-len(data) :]}›"
        fix = fix if len(free) >= len(data) else "read the circuit as a state with ‹k=0›"
        raise CodeError(
            f"Input {erased[0]} cannot carry data, because the circuit resets it. Remove that "
            f"reset, or {fix}."
        )
    generators = [_signed(tableau.z_output(qubit)) for qubit in sorted(set(range(n)) - set(data))]
    rows = tuple(row for row, _ in generators)
    logicals = tuple((_signed(tableau.x_output(i)), _signed(tableau.z_output(i))) for i in data)
    code = Code(Group(field_of(2), n, rows), tuple(p for _, p in generators), rows, None, logicals)
    notes = (Message(STATE_NOTE),) * (k is None and logical_qubits is None and len(resets) < n)
    return replace(code, notes=notes, origin=Origin(_sentence(n, data, bool(resets), tick)))


def _sentence(n: int, data: Sequence[int], resets: bool, tick: int | None) -> str:
    start = "|0>" + " or as they are reset" * resets
    size = counted(n, "qubit") + (f", up to tick {tick}," if tick is not None else "")
    if not data:
        return f"The state that a Clifford operation on {size} makes when all start in {start}."
    inputs = ", ".join(map(str, data)) if len(data) <= _LISTED else f"{data[0]}, ..., {data[-1]}"
    named = f"input{'s' * (len(data) > 1)} {inputs}"
    return f"An encoder on {size} with data on {named}, whose other inputs start in {start}."
