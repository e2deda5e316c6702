"""Follow which Paulis a program has fixed, whatever state its data came in."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from qenum.adapters.program import (
    MEASURE,
    MEASURE_JOINT,
    RESET,
    TICK,
    Loop,
    Operation,
    Program,
    check_qubit_count,
)
from qenum.codes import linalg
from qenum.codes.errors import CodeError
from qenum.codes.field import field_of
from qenum.codes.group import Group

MAX_TURNS = 1000
Segment = tuple[Operation, ...]
_COLLAPSES = (MEASURE, RESET, MEASURE_JOINT)


class Tracker:
    """A stim simulation in which each unknown input is half of a Bell pair.

    Attributes:
        segments: What has run, cut after each layer of measurements, with loops cut short.
        groups: The unsigned stabilizer group before the first segment and after each.
    """

    def __init__(
        self,
        qubits: Sequence[int],
        unknown: Collection[int],
        backwards: bool = False,
        every_layer: bool = False,
    ):
        import stim

        check_qubit_count(len(qubits))
        self.number = {qubit: index for index, qubit in enumerate(qubits)}
        self.backwards = backwards
        self.least_layer = 0 if every_layer else len(qubits) / 16
        self.simulator = stim.TableauSimulator(seed=0)
        self.simulator.set_num_qubits(len(qubits) + len(unknown))
        for partner, qubit in enumerate(unknown, len(qubits)):
            self.simulator.h(partner)
            self.simulator.cnot(partner, self.number[qubit])
        self._circuits: dict[Segment, stim.Circuit] = {}
        self._transitions: dict[tuple[int, Segment], Group] = {}
        self._interned: dict[Group, Group] = {}
        self.segments: list[Segment] = []
        self.groups = [self._read_group()]

    def _read_group(self) -> Group:
        """A Pauli is a stabilizer when the inverse tableau maps it to a product of Zs."""
        count, field = len(self.number), field_of(2)
        x2x, _, z2x = self.simulator.current_inverse_tableau().to_numpy(bit_packed=True)[:3]
        images = np.stack([x2x[:count], z2x[:count]], axis=1).reshape(2 * count, -1)
        rows = linalg.relations(field, [int.from_bytes(row.tobytes(), "little") for row in images])
        group = Group(field, count, tuple(rows)).canonical()
        return self._interned.setdefault(group, group)

    def advance(self, segment: Segment) -> None:
        import stim

        if segment not in self._circuits:
            ordered = reversed(segment) if self.backwards else segment
            text = "\n".join(operation.text(self.number, self.backwards) for operation in ordered)
            self._circuits[segment] = stim.Circuit(text)
        self.simulator.do_circuit(self._circuits[segment])
        key = id(self.groups[-1]), segment
        if key not in self._transitions:
            self._transitions[key] = self._read_group()
        self.segments.append(segment)
        self.groups.append(self._transitions[key])

    def run(self, program: Program) -> Group:
        """Run a program, given in the order of time that this tracker follows."""
        waiting: list[Operation] = []
        for item in (*program, None):
            if isinstance(item, Operation):
                waiting += [item] * (item.kind != TICK)
                continue
            for segment in self._layers(waiting):
                self.advance(segment[::-1] if self.backwards else segment)
            waiting = []
            if item:
                self._loop(item)
        return self.groups[-1]

    def _layers(self, operations: list[Operation]) -> Iterable[Segment]:
        """Cut after each run of measurements, if enough of them make it worth reading the group."""
        begin = collapsed = 0
        for index, operation in enumerate(operations, 1):
            collapsed += len(operation.groups) * (operation.kind in _COLLAPSES)
            run_ends = index == len(operations) or operations[index].kind not in (MEASURE, RESET)
            enough = operation.kind in _COLLAPSES and collapsed >= self.least_layer
            if index == len(operations) or (run_ends and enough):
                yield tuple(operations[begin:index])
                begin, collapsed = index, 0

    def _loop(self, loop: Loop) -> None:
        """The group is all the state there is, so once it repeats, whole periods can be skipped."""
        first_seen: dict[int, int] = {}
        turn, count = 0, loop.count
        while turn < count:
            period = turn - first_seen.setdefault(id(self.groups[-1]), turn)
            if period:
                count = min(count, turn + period + (count - turn) % period)
            if turn == MAX_TURNS:
                raise CodeError(
                    f"A REPEAT block has not settled after {MAX_TURNS:,} turns, so it does not "
                    "measure one code. Pass tick= with an earlier tick."
                )
            self.run(loop.body)
            turn += 1
