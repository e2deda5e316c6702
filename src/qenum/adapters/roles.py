"""Tell a measured circuit's data qubits from its ancillas."""

from collections.abc import Collection
from dataclasses import dataclass, field

from qenum.adapters.program import (
    JOINT,
    MEASURE,
    MEASURE_JOINT,
    RESET,
    TICK,
    Loop,
    Operation,
    Program,
    unrolled,
)
from qenum.codes.errors import CodeError


@dataclass
class Timeline:
    """When each qubit interacts, and when it is measured or reset, over two turns of each loop."""

    last_interaction: dict[int, int] = field(default_factory=dict)
    first_collapse: dict[int, int] = field(default_factory=dict)
    reset_after: set[int] = field(default_factory=set)
    neighbours: dict[int, set[int]] = field(default_factory=dict)
    ticks: list[int] = field(default_factory=list)
    measures_jointly: bool = False

    @classmethod
    def of(cls, program: Program) -> "Timeline":
        line, seen = cls(), set()
        for time, operation in enumerate(unrolled(program, 2)):
            qubits = [qubit for group in operation.groups for qubit in group]
            if operation.kind in (JOINT, MEASURE_JOINT):
                line.last_interaction.update(dict.fromkeys(qubits, time))
                line.measures_jointly |= operation.kind == MEASURE_JOINT
                if operation.kind == JOINT and id(operation) not in seen:
                    seen.add(id(operation))
                    for group in operation.groups:
                        for qubit in group:
                            line.neighbours.setdefault(qubit, set()).update(set(group) - {qubit})
            elif operation.kind in (MEASURE, RESET):
                for qubit in line.last_interaction.keys() & qubits:
                    line.first_collapse.setdefault(qubit, time)
                    if operation.kind == RESET:
                        line.reset_after.add(qubit)
            elif operation.kind == TICK:
                line.ticks.append(time)
        return line


def find_data_qubits(line: Timeline) -> list[int]:
    """A qubit that is measured and then used again is an ancilla; one never measured is data.

    A qubit measured only at its end is data, unless other qubits are never measured, or it is
    measured earlier than the last ones, or it pairs with the data as the known ancillas do.
    """
    active, collapsed = set(line.last_interaction), line.first_collapse
    reused = {qubit for qubit, time in collapsed.items() if time < line.last_interaction[qubit]}
    if unmeasured := active - collapsed.keys():
        return sorted(unmeasured)
    end = max(line.last_interaction.values(), default=0)
    ancillas = reused or {qubit for qubit, time in collapsed.items() if time < end}
    if not ancillas and not line.measures_jointly:
        last = max(collapsed.values(), default=0)
        pause = max((time for time in line.ticks if time < last), default=0)
        early = {qubit for qubit, time in collapsed.items() if time < pause}
        ancillas = line.reset_after if line.reset_after < active and line.reset_after else early
        if not ancillas:
            raise CodeError(
                "The circuit measures all its qubits at the end and none before, so nothing tells "
                "data from ancillas. Pass data_qubits=; or, if it is an encoder, remove the "
                "measurements."
            )
    data = active - _with_their_side(ancillas, line.neighbours)
    if not data:
        raise CodeError(
            "Every qubit is measured in mid-circuit, so the data does not stay on fixed qubits. "
            "Pass the stabilizers instead."
        )
    return sorted(data)


def _with_their_side(ancillas: set[int], neighbours: dict[int, set[int]]) -> set[int]:
    """If gates only ever join the ancillas' side of a bipartite graph to the other, that side."""
    side = dict.fromkeys(ancillas, True)
    reached = list(ancillas)
    for qubit in reached:
        for other in neighbours.get(qubit, ()):
            if other not in side:
                side[other] = not side[qubit]
                reached.append(other)
            elif side[other] == side[qubit]:
                return ancillas
    return {qubit for qubit, is_ancilla in side.items() if is_ancilla}


def without_data_collapse(
    program: Program, data: Collection[int], active: Collection[int]
) -> Program:
    """Drop the data's preparation and readout, and the qubits that never interact."""
    cleaned: list[Operation | Loop] = []
    for item in program:
        if isinstance(item, Loop):
            cleaned.append(Loop(item.count, without_data_collapse(item.body, data, active)))
            continue
        collapses = item.kind in (MEASURE, RESET)
        keep = [
            group[0] in active and not (collapses and group[0] in data) for group in item.groups
        ]
        if any(keep) or item.kind == TICK:
            cleaned.append(item if all(keep) else item.only(keep))
    return tuple(cleaned)
