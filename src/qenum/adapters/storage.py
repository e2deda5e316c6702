"""Where an SDK object keeps the text of a report. docs/formats.md describes each place."""

import base64
import binascii
import weakref
import zlib
from dataclasses import replace
from typing import Any

from qenum.adapters.sdk_types import is_from
from qenum.adapters.sources import Reading, read_code
from qenum.codes import pauli
from qenum.codes.code import Code
from qenum.runtime.errors import CodeError

METADATA_KEY = "qenum"
TAG_PREFIX = "qenum-report:"
_MAX_REPORT_BYTES = 2**28
# By the identity of an object: its report, and what the object held at that time.
_beside: dict[int, tuple[str, object]] = {}


def _tagged_places(circuit: Any) -> list[int]:
    return [
        i for i, item in enumerate(circuit) if item.name == "I" and item.tag.startswith(TAG_PREFIX)
    ]


def store(target: Any, text: str, snapshot: object = None) -> None:
    """An object that has no fingerprint is known again by its snapshot."""
    if is_from(target, "qiskit", "QuantumCircuit"):
        target.metadata = {**target.metadata, METADATA_KEY: text}
    elif is_from(target, "stim", "Circuit"):
        for place in reversed(_tagged_places(target)):
            target.pop(place)
        # Base 64 needs no escaping, whatever the report's title holds.
        target.append(
            "I", [], tag=TAG_PREFIX + base64.b64encode(zlib.compress(text.encode())).decode()
        )
    else:
        if id(target) not in _beside:
            weakref.finalize(target, _beside.pop, id(target), None)
        _beside[id(target)] = text, snapshot


def require_storage(target: Any) -> None:
    try:
        weakref.ref(target)
    except TypeError:
        raise TypeError(
            f"A {type(target).__name__} has nowhere to keep a report. Attach it to a circuit, "
            "Tableau, Clifford, PauliList, state, array or network, or to qenum.as_code(source)."
        ) from None


def fetch_snapshot(target: Any) -> object:
    return _beside.get(id(target), (None, None))[1]


def fetch(target: Any) -> str | None:
    if is_from(target, "qiskit", "QuantumCircuit"):
        return target.metadata.get(METADATA_KEY)
    if not is_from(target, "stim", "Circuit"):
        return _beside.get(id(target), (None, None))[0]
    if not (places := _tagged_places(target)):
        return None
    try:
        packed = base64.b64decode(target[places[-1]].tag.removeprefix(TAG_PREFIX))
        return zlib.decompressobj().decompress(packed, _MAX_REPORT_BYTES).decode()
    except (binascii.Error, zlib.error, ValueError) as error:
        raise CodeError("The report in this circuit's tag is damaged. Attach it again.") from error


def code_before_layout(circuit: Any, reading: Reading) -> Code | None:
    """A transpiled circuit's code, on the qubits of the circuit that it came from."""
    layout = getattr(circuit, "layout", None)
    if layout is None:
        return None
    inputs, outputs = layout.initial_index_layout(filter_ancillas=True), layout.final_index_layout()
    if "measure" in circuit.count_ops() or circuit.has_control_flow_op():
        data = reading.data_qubits and [inputs[qubit] for qubit in reading.data_qubits]
        code = read_code(circuit, replace(reading, data_qubits=data))
        virtual = sorted(inputs.index(qubit) for qubit in code.qubits if qubit in inputs)
        moved = _on_sites(code, [code.qubits.index(inputs[qubit]) for qubit in virtual])
        return moved and replace(moved, circuit_qubits=tuple(virtual))
    data = reading.logical_qubits or range(len(inputs) - (reading.k or 0), len(inputs))
    prepared = {place for qubit, place in enumerate(inputs) if qubit not in data}
    free = [place for place in range(circuit.num_qubits) if place not in prepared]
    return _on_sites(read_code(circuit, Reading(logical_qubits=free)), outputs)


def _on_sites(code: Code, sites: list[int]) -> Code | None:
    """The code on these sites, in this order, or None if it reaches beyond them."""
    before, after = code.stabilizer, code.stabilizer.on_sites(sites)
    if list(map(before.weight, before.rows)) != list(map(after.weight, after.rows)):
        return None
    signs = (pauli.sign_of(before.field, generator) for generator in code.generators)
    phases = tuple(pauli.signed(after.field, row, sign)[1] for row, sign in zip(after.rows, signs))
    return Code(after, phases, after.rows, code.gauge and code.gauge.on_sites(sites))
