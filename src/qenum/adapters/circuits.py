"""The code inside a stim circuit.

At any moment the past has prepared one group of Paulis and the future will measure another. In a
circuit that keeps one stabilizer code the two commute, and together they generate its stabilizer.
"""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qenum.adapters import program as programs
from qenum.adapters.paulis import from_stim
from qenum.adapters.program import (
    JOINT,
    LOCAL,
    MEASURE,
    MEASURE_JOINT,
    RESET,
    TICK,
    Operation,
    Program,
)
from qenum.adapters.roles import Timeline, find_data_qubits, without_data_collapse
from qenum.adapters.tracking import Segment, Tracker
from qenum.codes import export, pauli
from qenum.codes.code import Code, code_from_rows
from qenum.codes.errors import CodeError, distinct_indices, whole_number
from qenum.codes.group import Group
from qenum.codes.sparsify import sparsify


def measures(circuit: Any) -> bool:
    return bool(circuit.num_measurements) and any(
        step.kind in (MEASURE, MEASURE_JOINT)
        for step in programs.unrolled(programs.read_program(circuit), 1)
    )


def code_from_rounds(circuit: Any, tick: int | None, data_qubits: Any, gauge: bool) -> Code:
    program = programs.read_program(circuit, programs.logical_readouts(circuit))
    line = Timeline.of(program)
    active = set(line.last_interaction)
    if data_qubits is not None:
        data = sorted(distinct_indices(data_qubits, circuit.num_qubits, "data_qubits"))
        active.update(data)
    elif not active:
        raise CodeError("No qubits of this circuit interact, so it measures no code.")
    else:
        data = find_data_qubits(line)
    qubits = sorted(active)
    ancillas = tuple((qubit,) for qubit in sorted(active.difference(data)))
    start = (Operation(RESET, "R", ancillas),) * bool(ancillas)
    program = start + without_data_collapse(program, set(data), active)
    if tick is None:
        group, kept = _between_rounds(program, qubits, data, gauge), data
    else:
        group, kept = _at_tick(program, qubits, data, whole_number(tick, "tick"))
    code = code_from_rows(group.field, group.n, sparsify(group.basis()).rows, gauge=gauge)
    if code.k == 0 and circuit.num_observables:
        raise CodeError(
            "The circuit's measurements fix its observables too, so they do not show where the "
            "stabilizer ends. Remove the logical measurements, or pass the stabilizers."
        )
    idle = set(range(group.n)).difference(*map(group.letters_of, code.trivial.rows))
    if idle and data_qubits is None and tick is None:
        raise CodeError(
            f"Qubit {kept[min(idle)]} looks like data, but no measured stabilizer acts on it, so "
            "the code is not determined. Pass data_qubits=, or the stabilizers."
        )
    coordinates = circuit.get_final_qubit_coordinates()
    where = "between rounds" if tick is None else f"at tick {tick}"
    return replace(
        code,
        circuit_qubits=tuple(kept),
        coordinates={q: tuple(coordinates[q]) for q in kept if q in coordinates},
        notes=(
            f"The code that the circuit measures, {where}, on {len(kept)} of its {len(qubits)} "
            "qubits.",
        ),
    )


def _joined(past: Group, future: Group) -> Group:
    return past.spanned_by(past.rows + future.rows).basis()


def _between_rounds(program: Program, qubits: list[int], data: list[int], gauge: bool) -> Group:
    # What follows the last measurement is a decoder or a change of basis for the readout.
    while (
        program and isinstance(program[-1], Operation) and program[-1].kind in (LOCAL, JOINT, TICK)
    ):
        program = program[:-1]
    forward = Tracker(qubits, data, every_layer=gauge)
    backward = Tracker(qubits, qubits, backwards=True)
    forward.run(program)
    for segment in reversed(forward.segments):
        backward.advance(segment)
    places = [forward.number[qubit] for qubit in data]
    on_data = functools.cache(lambda group: group.within(places))
    moments = list(dict.fromkeys(zip(forward.groups, reversed(backward.groups))))
    # Where the ancillas are in a pure state of their own, the data alone holds the code.
    ancillas = len(qubits) - len(data)
    clean = [
        (on_data(past), on_data(future))
        for past, future in moments
        if len(past.rows) == len(on_data(past).rows) + ancillas
    ]
    first, last = on_data(backward.groups[-1]), on_data(forward.groups[-1])
    if not last.rows or not clean:
        raise CodeError(
            "The circuit measures no stabilizer of its data qubits. Check data_qubits=."
        )
    if any(any(past.pairings(future.rows)) for past, future in clean):
        if gauge:
            return functools.reduce(_joined, (group for pair in clean for group in pair))
        raise CodeError(
            "The circuit measures operators that anticommute, so it does not keep one stabilizer "
            "code. Pass gauge=True for a subsystem code, or tick= for the code at one moment."
        )
    between = [_joined(past, future) for past, future in clean if past.rows and future.rows]
    group = max(between, key=lambda each: len(each.rows), default=last)
    if len(group.rows) < len(last.rows):
        group = last
    if group is last and not _returns(first, last, forward.segments, data):
        raise CodeError(
            "The circuit's one round leaves other stabilizers than it measures, so it does not "
            "determine the code. Give it more rounds, or pass data_qubits= or tick=."
        )
    return group


def _returns(first: Group, last: Group, segments: Sequence[Segment], data: list[int]) -> bool:
    """Whether the gates on the data alone carry what the round measures to what it leaves."""
    import stim

    place = {qubit: index for index, qubit in enumerate(data)}
    gates = (
        operation.only([place.keys() >= set(group) for group in operation.groups])
        for segment in segments
        for operation in segment
        if operation.kind in (LOCAL, JOINT)
    )
    local = stim.Circuit("\n".join(gate.text(place, False) for gate in gates))
    strings = export.stim_strings(first, [pauli.plain(first.field, row) for row in first.rows])
    moved = first.spanned_by(from_stim(string.after(local))[0] for string in strings)
    return moved.canonical() == last.canonical()


def _at_tick(
    program: Program, qubits: list[int], data: list[int], tick: int
) -> tuple[Group, list[int]]:
    programs.check_tick(tick, programs.tick_count(program))
    before, after = programs.split_at_tick(program, tick)
    past = Tracker(qubits, data).run(before)
    future = Tracker(qubits, qubits, backwards=True).run(programs.reversed_program(after))
    group = _joined(past, future.centralizer_in(past.rows))
    fixed = {min(group.letters_of(row)) for row in group.canonical().rows if group.weight(row) == 1}
    kept = [site for site in range(group.n) if site not in fixed]
    if not kept:
        raise CodeError(f"At tick {tick} every qubit is in a state of its own: there is no code.")
    return group.on_sites(kept), [qubits[site] for site in kept]
