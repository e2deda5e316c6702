"""Which Paulis the past has fixed at a moment, and since when.

The sweep starts from the fully mixed state. Each generator carries its *birth*: the earliest
measurement or reset that it rests on. When a measurement anticommutes with several generators, the
youngest is multiplied into the others and dropped, so none becomes older. When it is a product of
generators, it replaces the oldest of them. The generators born after any time then span exactly
what the circuit since that time fixes.

Run backwards, the same sweep finds what the future will measure, and how soon. Signs play no part,
and a reset counts as a measurement whose result nobody sees.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from qenum.adapters.circuits import tables
from qenum.adapters.circuits.program import Pauli
from qenum.adapters.circuits.unrolling import Run, Unsettled
from qenum.codes import linalg
from qenum.codes.field import field_of
from qenum.codes.sparse import support_of
from qenum.runtime.deadline import check_time, in_time

# A Pauli that is measured or reset, its birth, and whether its result is recorded.
Event = tuple[Pauli, int, bool]
# Generators with their births, youngest first. Backwards, a birth is minus a position.
Dated = Sequence[tuple[int, int]]


@dataclass
class Swept:
    """The outcome of a sweep.

    Attributes:
        groups: The group at each position asked for.
        clashes: The positions of the measurements that destroyed a generator.
        destroys: Whether any measurement or reset did.
        foreseen: The labels of the probes that lay in the group.
    """

    groups: dict[int, Dated]
    clashes: list[int]
    foreseen: set[int]
    destroys: bool = False


def sweep(
    run: Run,
    events: Mapping[int, Sequence[Event]],
    positions: Collection[int],
    backwards: bool,
    probes: Mapping[int, Sequence[tuple[Pauli, int]]] | None = None,
) -> Swept:
    """Follow the group through the run.

    `events` holds the collapses that count, by position. Those at -1 precede the circuit. `probes`
    holds labelled Paulis that are only looked up in the group.
    """
    basis, swept = Basis(run.n), Swept({}, [], set())
    wanted = {*positions, *(position for seam in run.seams for position in seam)}
    count = len(run.operations)
    for index in in_time(range(count - 1, -2, -1) if backwards else range(-1, count)):
        if index + backwards in wanted:
            swept.groups[index + backwards] = basis.generators()
        if index >= 0:
            tables.apply(basis.table, run.operations[index], backwards)
        for pauli, birth, recorded in events.get(index, ())[:: -1 if backwards else 1]:
            check_time()
            if basis.measure(pauli, birth):
                swept.destroys = True
                swept.clashes += [index] * recorded
        if probes:
            swept.foreseen.update(label for p, label in probes.get(index, ()) if basis.holds(p))
    if count in wanted and not backwards:
        swept.groups[count] = basis.generators()
    check_seams(run, swept.groups)
    return swept


def check_seams(run: Run, groups: Mapping[int, Dated]) -> None:
    for seam in run.seams:
        before, after = ([row for row, _ in groups[position]] for position in seam)
        if len(before) != len(after) or linalg.independent(field_of(2), before, after):
            raise Unsettled


class Basis:
    """A table of n conjugate pairs of Paulis, in columns 2i and 2i + 1 of packed bytes.

    The odd column of a pair with a birth is a generator, and the even one is its partner. So the
    columns that anticommute with a Pauli show at once which generators it clashes with, whether it
    is a product of generators, and of which.
    """

    def __init__(self, n: int):
        self.table = np.zeros((2 * n, -(-n // 4)), np.uint8)
        rows = np.arange(2 * n)
        self.table[rows, rows // 8] = 1 << rows % 8
        self._births = [-math.inf] * n
        self._generators = 0

    def holds(self, pauli: Pauli) -> bool:
        return self._is_product(self._clashing(pauli))

    def measure(self, pauli: Pauli, birth: int) -> bool:
        """Make this Pauli a generator, and say whether it anticommuted with one."""
        destroys = bool((clashing := self._clashing(pauli)) & self._generators)
        self._put(pauli, birth, clashing)
        return destroys

    def _clashing(self, pauli: Pauli) -> int:
        return int.from_bytes(tables.clashing(self.table, pauli).tobytes(), "little")

    def _is_product(self, clashing: int) -> bool:
        return not clashing & ~(self._generators >> 1)

    def _put(self, pauli: Pauli, birth: int, clashing: int) -> int:
        """Return the pair that the Pauli takes."""
        if destroyed := clashing & self._generators:
            pivot = max(support_of(destroyed)[::-1], key=lambda column: self._births[column >> 1])
        elif unfixed := clashing & ~(self._generators >> 1):
            pivot = unfixed.bit_length() - 1
        else:
            pivot = min(support_of(clashing)[::-1], key=lambda column: self._births[column >> 1])
        pair = pivot >> 1
        if clashing != 1 << 2 * pair or not self._generators >> 2 * pair + 1 & 1:
            marks = np.frombuffer(clashing.to_bytes(self.table.shape[1], "little"), np.uint8)
            self._replace(pivot, marks, pauli)
        self._births[pair] = birth
        self._generators |= 2 << 2 * pair
        return pair

    def _replace(self, pivot: int, marks: np.ndarray, pauli: Pauli) -> None:
        """Multiply the pivot into the marked columns. It and the Pauli become the new pair."""
        byte, partner = self.table[:, pivot >> 3], 1 << (pivot & 6)
        support = (byte & 1 << (pivot & 7)).nonzero()[0]
        self.table[support] ^= marks
        byte &= 255 ^ 3 * partner
        byte[support] |= partner
        for row in tables.own_rows(pauli):
            byte[row] |= 2 * partner

    def generators(self) -> Dated:
        check_time()
        columns = np.ascontiguousarray(self.table.T)
        packed = [np.packbits(columns & 2 << 2 * i, axis=1, bitorder="little") for i in range(4)]
        pairs = [pair for pair, birth in enumerate(self._births) if birth > -math.inf]
        pairs.sort(key=self._births.__getitem__, reverse=True)
        return [
            (
                int.from_bytes(packed[pair & 3][pair >> 2].tobytes(), "little"),
                int(self._births[pair]),
            )
            for pair in pairs
        ]
