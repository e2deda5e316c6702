"""The gauge group of a circuit: everything that it measures, carried to one moment.

Each measured or reset Pauli is moved forwards through the gates. Where a single qubit is measured
or reset on the way, the part on that qubit is cut off: it has been read or thrown away, and what
remains is the action on the data. The group that arrives at the end is then moved back in the same
way to the moment that is wanted. In a subsystem code this is the gauge group. In a Floquet code it
takes in the logical operators too, which is how the reader tells the two apart.

A circuit can also *fold* a gauge operator onto a qubit of the code and measure it there. Cutting
that qubit off would split operators in two, while not cutting an ancilla would make it a gauge
qubit. So a qubit that holds data is never cut off.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from qenum.adapters.circuits import tables
from qenum.adapters.circuits.gates import Kind
from qenum.adapters.circuits.sweep import Event
from qenum.adapters.circuits.unrolling import Run
from qenum.codes import linalg
from qenum.codes.field import field_of
from qenum.runtime.deadline import in_time

_BITS = field_of(2)


def carried(
    run: Run,
    events: Mapping[int, Sequence[Event]],
    counted: range,
    positions: Collection[int],
    folded: bool,
) -> dict[int, list[int]]:
    """Generators at each position, from the events whose births lie in the range `counted`."""
    table, count = np.zeros(2 * run.n, object), 0
    end = max(min(counted.stop, len(run.operations)), *positions)
    for index in in_time(range(-1, end)):
        if index >= 0:
            tables.apply(table, run.operations[index], backwards=False)
        for event in events.get(index, ()):
            if not folded:
                _cut_off(table, run, index, event)
            if event[1] in counted:
                for row in tables.own_rows(event[0]):
                    table[row] ^= 1 << count
                count += 1
        # A fresh basis keeps the rows short in a long circuit.
        if count > 8 * run.n or index == end - 1:
            basis = _generators(table, count)
            table[:], count = _BITS.transpose(basis, 2 * run.n), len(basis)
    found = {end: _generators(table, count)}
    for index in in_time(reversed(range(min(positions), end))):
        for event in () if folded else events.get(index, ()):
            _cut_off(table, run, index, event)
        tables.apply(table, run.operations[index], backwards=True)
        if index in positions:
            found[index] = _generators(table, count)
    return found


def _cut_off(table: Any, run: Run, index: int, event: Event) -> None:
    if index < 0 or run.operations[index].kind is not Kind.PRODUCT:
        ((site, _),) = event[0]
        table[2 * site] = table[2 * site + 1] = 0


def _generators(table: Any, count: int) -> list[int]:
    return linalg.independent(_BITS, _BITS.transpose(table.tolist(), count))
