"""A stim circuit stripped to what decides its code: gates, measurements, resets and ticks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from qenum.codes.errors import CodeError, whole_number

MAX_INSTRUCTIONS = 2_000_000
MAX_CIRCUIT_QUBITS = 12_000
LOCAL, JOINT, MEASURE, RESET, MEASURE_JOINT, TICK = range(6)
_PAIR_MEASUREMENTS = {"MXX": "X", "MYY": "Y", "MZZ": "Z"}


@dataclass(frozen=True)
class Operation:
    """One instruction. Each group is a tuple of qubits, with a Pauli word where it needs one."""

    kind: int
    name: str
    groups: tuple[tuple[int, ...], ...] = ()
    words: tuple[str, ...] = ()

    def only(self, keep: Sequence[bool]) -> "Operation":
        groups = tuple(group for group, kept in zip(self.groups, keep) if kept)
        return Operation(
            self.kind, self.name, groups, tuple(w for w, k in zip(self.words, keep) if k)
        )

    def text(self, number: dict[int, int], backwards: bool) -> str:
        """Signs do not matter here, and backwards in time a reset acts as a measurement."""
        import stim

        name, groups = self.name, list(zip(self.groups, self.words or [""] * len(self.groups)))
        if backwards:
            groups.reverse()
            name = "M" + name[1:] if self.kind == RESET else name
            name = stim.gate_data(name).inverse.name if self.kind in (LOCAL, JOINT) else name
        targets = (
            "*".join(f"{p}{number[q]}" for p, q in zip(word, group))
            if word
            else " ".join(str(number[q]) for q in group)
            for group, word in groups
        )
        return " ".join([name, *targets])


@dataclass(frozen=True)
class Loop:
    count: int
    body: "Program"


Program = tuple[Operation | Loop, ...]


def read_program(circuit: Any, skipped: frozenset[int] = frozenset()) -> Program:
    """`skipped` numbers measurements outside loops that are to be left out."""
    import stim

    if len(circuit) > MAX_INSTRUCTIONS:
        raise CodeError(
            f"The circuit has over {MAX_INSTRUCTIONS:,} instructions: use REPEAT blocks."
        )
    program: list[Operation | Loop] = []
    known: dict[str, list[Operation]] = {}
    measured = 0
    for instruction in circuit:
        if isinstance(instruction, stim.CircuitRepeatBlock):
            program.append(Loop(instruction.repeat_count, read_program(instruction.body_copy())))
        elif instruction.name == "TICK":
            program.append(Operation(TICK, "TICK"))
        elif _acts(instruction.name):
            if (text := str(instruction)) not in known:
                known[text] = _operations(instruction)
            program += [
                operation
                for index, operation in enumerate(known[text], measured)
                if operation.groups and not (operation.kind == MEASURE_JOINT and index in skipped)
            ]
        measured += instruction.num_measurements
    if _unrolled_size(tuple(program)) > MAX_INSTRUCTIONS:
        raise CodeError(
            f"Two turns of each REPEAT block unroll to over the limit of {MAX_INSTRUCTIONS:,} "
            "instructions. Nest fewer blocks."
        )
    return tuple(program)


def _unrolled_size(program: Program) -> int:
    return sum(
        min(i.count, 2) * _unrolled_size(i.body) + 1 if isinstance(i, Loop) else 1 for i in program
    )


def check_qubit_count(count: int) -> None:
    if count > MAX_CIRCUIT_QUBITS:
        raise CodeError(
            f"The circuit uses {count:,} qubits, over the limit of {MAX_CIRCUIT_QUBITS:,}. Pass "
            "its stabilizers instead."
        )


def check_tick(tick: int, ticks: int) -> None:
    if whole_number(tick, "tick") >= ticks:
        raise CodeError(
            f"tick={tick} does not exist: the circuit has {ticks} TICKs, numbered from 0."
        )


def _acts(name: str) -> bool:
    import stim

    gate = stim.gate_data(name)
    measures = gate.produces_measurements and name.startswith("M") and name != "MPAD"
    return name not in ("I", "II") and (gate.is_unitary or gate.is_reset or measures)


def _operations(instruction: Any) -> list[Operation]:
    import stim

    name, gate = instruction.name, stim.gate_data(instruction.name)
    # A gate controlled by a measurement or a sweep bit is a Pauli, which only changes signs.
    targets = [g for g in instruction.target_groups() if all(t.qubit_value is not None for t in g)]
    groups = tuple(tuple(target.value for target in group) for group in targets)
    if gate.takes_pauli_targets or name in _PAIR_MEASUREMENTS:
        pair = _PAIR_MEASUREMENTS.get(name, "") * 2
        words = [pair or "".join(target.pauli_type for target in group) for group in targets]
        kind, name = (JOINT, name) if gate.is_unitary else (MEASURE_JOINT, "MPP")
        return [Operation(kind, name, (group,), (word,)) for group, word in zip(groups, words)]
    if gate.is_unitary:
        return [Operation(JOINT if gate.is_two_qubit_gate else LOCAL, name, groups)]
    basis = name[-1] if name[-1] in "XY" else ""
    measure, reset = Operation(MEASURE, "M" + basis, groups), Operation(RESET, "R" + basis, groups)
    return [measure] * gate.produces_measurements + [reset] * gate.is_reset


def unrolled(program: Program, most: int) -> Iterator[Operation]:
    """The operations, with at most `most` turns of each loop."""
    for item in program:
        if isinstance(item, Loop):
            for _ in range(min(item.count, most)):
                yield from unrolled(item.body, most)
        else:
            yield item


def reversed_program(program: Program) -> Program:
    return tuple(
        Loop(item.count, reversed_program(item.body)) if isinstance(item, Loop) else item
        for item in reversed(program)
    )


def tick_count(program: Program) -> int:
    return sum(
        i.count * tick_count(i.body) if isinstance(i, Loop) else i.kind == TICK for i in program
    )


def split_at_tick(program: Program, tick: int) -> tuple[Program, Program]:
    """What comes before and after the TICK with this index."""
    for index, item in enumerate(program):
        ticks = tick_count((item,))
        if tick < ticks:
            before, after = program[:index], program[index + 1 :]
            if isinstance(item, Loop):
                turn, inside = divmod(tick, ticks // item.count)
                head, tail = split_at_tick(item.body, inside)
                before += (Loop(turn, item.body), *head)
                after = (*tail, Loop(item.count - turn - 1, item.body), *after)
            return before, after
        tick -= ticks
    return program, ()


def logical_readouts(circuit: Any) -> frozenset[int]:
    """The measurements outside loops that feed an observable and no detector."""
    import stim

    used: dict[str, set[int]] = {"DETECTOR": set(), "OBSERVABLE_INCLUDE": set()}

    def scan(block: Any, measured: int) -> None:
        for instruction in block:
            if isinstance(instruction, stim.CircuitRepeatBlock):
                scan(instruction.body_copy(), measured)
            elif instruction.name in used:
                records = (
                    t.value for t in instruction.targets_copy() if t.is_measurement_record_target
                )
                used[instruction.name].update(measured + offset for offset in records)
            measured += instruction.num_measurements

    if circuit.num_observables and (
        "MPP" in (text := str(circuit)) or any(m in text for m in _PAIR_MEASUREMENTS)
    ):
        scan(circuit, 0)
    return frozenset(used["OBSERVABLE_INCLUDE"] - used["DETECTOR"])
