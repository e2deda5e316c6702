"""The slices of a circuit's detectors and observables: the Pauli that each tracks at a moment.

They are found backwards. A result that an annotation reads multiplies the measured Pauli into its
slice, and a reset ends the slice on that qubit. A detector whose slice anticommutes with a
measurement or a reset is random, says nothing about the code, and is left out.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from qenum.adapters.circuits import tables
from qenum.adapters.circuits.gates import Kind
from qenum.adapters.circuits.program import COLLAPSES
from qenum.adapters.circuits.unrolling import Run, Unsettled
from qenum.codes.field import field_of
from qenum.runtime.deadline import check_time, in_time


@dataclass(frozen=True)
class Slices:
    """The slices at one moment that are not the identity. Observables keep their numbers."""

    detectors: tuple[int, ...]
    observables: dict[int, int]


def slices_at(run: Run, positions: Collection[int]) -> dict[int, Slices]:
    numbers = sorted({each.index for each in run.operations if each.kind is Kind.OBSERVABLE})
    observables = (1 << len(numbers)) - 1
    wanted = {*positions, *(position for seam in run.seams for position in seam)}
    # Bit i of a row stands for annotation i, with the observables first.
    table = np.zeros(2 * run.n, object)
    readers: dict[int, int] = defaultdict(int)
    count, random, saved = len(numbers), 0, {len(run.operations): table.tolist()}
    for position in in_time(reversed(range(len(run.operations)))):
        operation = run.operations[position]
        tables.apply(table, operation, backwards=True)
        mask = 0
        if operation.kind is Kind.DETECTOR:
            mask, count = 1 << count, count + 1
        elif operation.kind is Kind.OBSERVABLE:
            mask = 1 << numbers.index(operation.index)
            for row in (row for pauli in operation.paulis for row in tables.own_rows(pauli)):
                table[row] ^= mask
        elif operation.kind is Kind.FEEDBACK and operation.paulis[0]:
            mask = tables.clashing(table, operation.paulis[0])
        elif operation.kind in COLLAPSES:
            for index, pauli in reversed(list(enumerate(operation.paulis))):
                if not pauli:
                    continue
                if clashing := tables.clashing(table, pauli):
                    random |= clashing
                    table &= ~clashing
                if operation.kind is Kind.RESET:
                    table[2 * pauli[0][0]] = table[2 * pauli[0][0] + 1] = 0
                elif reading := readers.pop(run.results[position] + index, 0):
                    for row in tables.own_rows(pauli):
                        table[row] ^= reading
        for result in run.lookups.get(position, ()):
            readers[result] ^= mask
        if position in wanted:
            saved[position] = table.tolist()
    for row in table[::2]:
        random |= row
    for before, after in run.seams:
        if any((one ^ other) & observables for one, other in zip(saved[before], saved[after])):
            raise Unsettled
    kept = ~random | observables
    found = {}
    for position in positions:
        check_time()
        columns = field_of(2).transpose([row & kept for row in saved[position]], count)
        found[position] = Slices(
            tuple(filter(None, columns[len(numbers) :])),
            {number: row for number, row in zip(numbers, columns) if row},
        )
    return found


def logical_products(run: Run) -> set[int]:
    """The positions of product measurements that prepare or read an observable.

    Such a product feeds an observable, is measured no more than twice, and never feeds a detector.
    """
    read: dict[Kind, set[int]] = defaultdict(set)
    for position, results in run.lookups.items():
        read[run.operations[position].kind].update(results)
    places = defaultdict(list)
    for position, operation in in_time(enumerate(run.operations)):
        if operation.kind is Kind.PRODUCT:
            places[operation.paulis].append(position)
    return {
        position
        for positions in places.values()
        if len(positions) <= 2 and read[Kind.DETECTOR].isdisjoint(run.results[p] for p in positions)
        for position in positions
        if run.results[position] in read[Kind.OBSERVABLE]
    }
