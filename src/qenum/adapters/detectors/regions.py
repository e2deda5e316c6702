"""Which parities each one-qubit fault would flip, whatever noise the circuit has.

Each parity's Pauli is carried backwards, as in `circuits/annotations.py`. Here a row of the table
is a set of parities, so a step costs the same however long the circuit is.
"""

import functools
import operator
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from qenum.adapters.circuits import tables
from qenum.adapters.circuits.gates import Kind
from qenum.adapters.circuits.program import Operation, Pauli
from qenum.adapters.circuits.unrolling import Run
from qenum.adapters.detectors.parities import Parity
from qenum.adapters.detectors.probes import Probe
from qenum.runtime.deadline import in_time

# Parities, by their places in a list.
Symptom = frozenset[int]
_NOTHING = Symptom()


@dataclass(frozen=True)
class Region:
    """A fixed parity with the faults that flip it, and a bit for each probe that does.

    Faults that flip the same parities count once, so no choice of gates or bases matters.
    """

    results: Parity
    faults: frozenset[int]
    marks: int

    def size(self) -> int:
        return len(self.faults)

    def __xor__(self, other: "Region") -> "Region":
        return Region(
            self.results ^ other.results, self.faults ^ other.faults, self.marks ^ other.marks
        )


def regions_of(run: Run, parities: Sequence[Parity], probes: Sequence[Probe]) -> list[Region]:
    symptoms, marks = _symptoms(run, parities, probes)
    faults: list[list[int]] = [[] for _ in parities]
    for fault, symptom in in_time(enumerate(symptoms)):
        for index in symptom:
            faults[index].append(fault)
    return list(map(Region, parities, map(frozenset, faults), marks))


def _symptoms(
    run: Run, parities: Sequence[Parity], probes: Sequence[Probe]
) -> tuple[Collection[Symptom], list[int]]:
    placed = defaultdict[int, list[tuple[int, Pauli]]](list)
    for index, factors in enumerate(probes):
        for position, pauli in factors:
            placed[position] += [(index, pauli)] * bool(pauli)
    readers: dict[int, Symptom] = defaultdict(Symptom)
    for index, parity in enumerate(parities):
        for result in parity:
            readers[result] |= {index}
    table, symptoms, marks = [_NOTHING] * (2 * run.n), dict[Symptom, None](), [0] * len(parities)
    partners: list[int | None] = [None] * run.n

    def note(site: int) -> None:
        partners[site] = None
        x, z = table[2 * site], table[2 * site + 1]
        symptoms[x] = symptoms[z] = symptoms[x ^ z] = None

    def multiply(pauli: Pauli, into: Symptom) -> None:
        for row in tables.own_rows(pauli):
            table[row] ^= into

    def probe(position: int) -> None:
        for index, pauli in placed.get(position, ()):
            for parity in tables.clashing(table, pauli):
                marks[parity] ^= 1 << index

    for position, operation in in_time(reversed(list(enumerate(run.operations)))):
        probe(position + 1)
        for group in operation.groups:
            # Faults within a run of gates on one pair, such as a swap's three, do not count.
            if len(group) > 1 and (partners[group[1]], partners[group[0]]) != group:
                note(group[0])
                note(group[1])
                partners[group[1]], partners[group[0]] = group
            _undo(operation, group, table)
        for index, pauli in reversed(list(enumerate(operation.paulis))):
            if not pauli or operation.kind is Kind.OBSERVABLE:
                continue
            for site, _ in pauli:
                note(site)
            if operation.kind is Kind.RESET:
                table[2 * site] = table[2 * site + 1] = _NOTHING
            elif operation.kind is Kind.FEEDBACK:
                readers[run.lookups[position][0]] ^= tables.clashing(table, pauli)
            elif operation.kind is Kind.ROTATION:
                multiply(pauli, tables.clashing(table, pauli))
            else:
                multiply(pauli, readers[run.results[position] + index])
        if operation.results:
            results = range(*run.results[position : position + 2])
            symptoms.update(dict.fromkeys(readers[result] for result in results))
    probe(0)
    for site in range(run.n):
        note(site)
    return symptoms, marks


def _undo(operation: Operation, group: Sequence[int], table: list[Symptom]) -> None:
    assert operation.gate
    rows = [2 * site + part for site in group for part in (0, 1)]
    before = [table[row] for row in rows]
    for row, sources in zip(rows, operation.gate.backwards):
        table[row] = functools.reduce(operator.xor, map(before.__getitem__, sources))
