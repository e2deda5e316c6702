"""A stim circuit as a tree of operations and loops, on the qubits that interact."""

import functools
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from qenum.adapters.circuits.gates import LETTERS, Gate, Kind, controlled_letter, gate
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError, whole_number

MAX_INSTRUCTIONS = 2_000_000
MAX_CIRCUIT_QUBITS = 12_000
COLLAPSES = (Kind.MEASURE, Kind.PRODUCT, Kind.RESET)
Pauli = tuple[tuple[int, int], ...]
_LINE = re.compile(r" *(\w+)(?:\[[^\]]*\])?(?:\(([^)]*)\))? ?(.*)")


@dataclass(frozen=True, eq=False)
class Operation:
    """One instruction, or a part of one.

    Attributes:
        groups: The targets of a gate. No qubit occurs twice.
        paulis: What is measured, reset, turned about or applied, as (qubit, letter) pairs.
        records: How many results back an annotation or a feedback looks.
        index: The number of an observable.
        results: How many results the operation adds to the record.
    """

    kind: Kind
    gate: Gate | None = None
    groups: tuple[tuple[int, ...], ...] = ()
    paulis: tuple[Pauli, ...] = ()
    records: tuple[int, ...] = ()
    index: int = 0
    results: int = 0

    @functools.cached_property
    def rows(self) -> list[Any]:
        """For each row of a gate's table, where it lies for every group of targets."""
        if len(self.groups) == 1:
            return [2 * qubit + part for qubit in self.groups[0] for part in (0, 1)]
        return [2 * qubits + part for qubits in np.array(self.groups).T for part in (0, 1)]

    def renumbered(self, site: Mapping[int, int]) -> "Operation":
        if not (self.groups or self.paulis):
            return self
        groups = (tuple(site[q] for q in group) for group in self.groups if group[0] in site)
        paulis = (tuple((site[q], a) for q, a in pauli if q in site) for pauli in self.paulis)
        return replace(self, groups=tuple(groups), paulis=tuple(paulis))


@dataclass(frozen=True, eq=False)
class Loop:
    count: int
    body: "Block"


Block = Sequence[Operation | Loop]


@dataclass(frozen=True)
class Program:
    """A circuit whose operations name sites: places in the list `qubits`.

    Attributes:
        noisy: The circuit's qubits on which a noise channel acts.
        touched: The circuit's qubits on which anything acts. Not all of them have sites.
    """

    body: Block
    qubits: tuple[int, ...]
    noisy: frozenset[int]
    touched: frozenset[int]


def check_qubit_count(count: int) -> None:
    if count > MAX_CIRCUIT_QUBITS:
        raise CodeError(
            f"The circuit uses {count:,} qubits, over the limit of {MAX_CIRCUIT_QUBITS:,}. Pass "
            "its stabilizers instead."
        )


def check_instruction_count(count: int) -> None:
    if count > MAX_INSTRUCTIONS:
        raise CodeError(
            f"The circuit has over {MAX_INSTRUCTIONS:,} instructions, which is the limit. Write "
            "what repeats as a loop, such as a REPEAT block, or pass the stabilizers instead."
        )


def check_length(circuit: Any) -> None:
    """Refuse a stim circuit of too many instructions. The body of a loop counts once."""
    import stim

    count, blocks = 0, [circuit]
    while blocks:
        block = blocks.pop()
        check_instruction_count(count := count + len(block))
        blocks += [i.body_copy() for i in in_time(block) if isinstance(i, stim.CircuitRepeatBlock)]


def check_tick(tick: int, ticks: int) -> None:
    if whole_number(tick, "tick") >= ticks:
        fix = "numbered from 0" if ticks else "so leave ‹tick=› out"
        raise CodeError(f"‹tick={tick}› does not exist: the circuit has {ticks} TICKs, {fix}.")


def measures(circuit: Any) -> bool:
    """Whether the circuit measures a qubit. Padding and heralds do not count."""
    return bool(circuit.num_measurements) and bool(
        re.search(r"^ *M(?!PAD)\w*(\[[^\]]*\])?(\([^)]*\))? \S", str(circuit), re.MULTILINE)
    )


def read_program(circuit: Any, also: Collection[int] = ()) -> Program:
    """Parse a circuit. Qubits that nothing joins or reads are left out, except those in `also`."""
    lines = str(circuit).split("\n")
    check_instruction_count(len(lines))
    parser = _Parser()
    body = parser.block(iter(lines))
    qubits = sorted(parser.interacting.union(parser.read, also))
    check_qubit_count(len(qubits))
    site = {qubit: index for index, qubit in enumerate(qubits)}
    renumbered = functools.cache(lambda operation: operation.renumbered(site))

    def on_sites(block: Block) -> Block:
        items = (
            Loop(item.count, on_sites(item.body)) if isinstance(item, Loop) else renumbered(item)
            for item in block
        )
        return [i for i in items if isinstance(i, Loop) or i.kind is not Kind.GATE or i.groups]

    touched = frozenset().union(qubits, parser.noisy, parser.gated)
    return Program(on_sites(body), tuple(qubits), frozenset(parser.noisy), touched)


@dataclass
class _Parser:
    """Reads stim's own text, which is several times faster than its Python objects."""

    interacting: set[int] = field(default_factory=set)
    read: set[int] = field(default_factory=set)
    noisy: set[int] = field(default_factory=set)
    gated: set[int] = field(default_factory=set)
    _known: dict[tuple[str, str, str], list[Operation]] = field(default_factory=dict)

    def block(self, lines: Iterator[str]) -> Block:
        items: list[Operation | Loop] = []
        for line in in_time(lines):
            if not (match := _LINE.match(line)):
                if line.strip():
                    break
                continue
            name, arguments, targets = match.groups("")
            if name == "REPEAT":
                items.append(Loop(int(targets.split()[0]), self.block(lines)))
                continue
            key = name, arguments * (name != "DETECTOR"), targets
            if key not in self._known:
                self._known[key] = [
                    operation
                    for part in _in_turn(gate(name), targets.split())
                    for kind in gate(name).kinds
                    for operation in self._operations(kind, name, arguments, part)
                ]
                for each in self._known[key]:
                    if each.kind in (Kind.MEASURE, Kind.PRODUCT, Kind.OBSERVABLE):
                        self.read.update(qubit for pauli in each.paulis for qubit, _ in pauli)
            items += self._known[key]
        return items

    def _operations(
        self, kind: Kind, name: str, arguments: str, targets: list[str]
    ) -> Iterator[Operation]:
        row = gate(name)
        if kind is Kind.TICK:
            yield Operation(kind)
        elif kind is Kind.RECORD:
            yield Operation(kind, results=len(targets))
        elif kind is Kind.NOISE and arguments.strip("0, "):
            factors = (factor for target in targets for factor in target.split("*") if factor)
            self.noisy.update(int(factor.lstrip("!XYZ")) for factor in factors)
        elif kind in (Kind.DETECTOR, Kind.OBSERVABLE):
            records = tuple(int(target[5:-1]) for target in targets if target[0] == "r")
            paulis = tuple(_product(target) for target in targets if target[0] != "r")
            index = int(float(arguments)) if kind is Kind.OBSERVABLE else 0
            yield Operation(kind, paulis=paulis, records=records, index=index)
        elif kind is Kind.GATE:
            yield from self._gates(name, targets)
        elif kind in (Kind.MEASURE, Kind.RESET):
            paulis = tuple(((int(target.lstrip("!")), row.letter),) for target in targets)
            yield Operation(kind, paulis=paulis, results=len(paulis) * (kind is Kind.MEASURE))
        elif kind in (Kind.PRODUCT, Kind.ROTATION):
            if row.width:
                qubits = [name[-1] + target.lstrip("!") for target in targets]
                targets = list(map("*".join, zip(qubits[::2], qubits[1::2])))
            yield from self._products(kind, tuple(map(_product, targets)))

    def _products(self, kind: Kind, paulis: tuple[Pauli, ...]) -> Iterator[Operation]:
        if kind is Kind.PRODUCT and all(len(pauli) == 1 for pauli in paulis):
            yield Operation(Kind.MEASURE, paulis=paulis, results=len(paulis))
            return
        for pauli in paulis:
            if kind is Kind.PRODUCT or len(pauli) > 1:
                self.interacting.update(qubit for qubit, _ in pauli)
            yield Operation(kind, paulis=(pauli,), results=int(kind is Kind.PRODUCT))

    def _gates(self, name: str, targets: list[str]) -> Iterator[Operation]:
        """Layers of gates on distinct qubits, and the Paulis that results control."""
        row = gate(name)
        layer: list[tuple[int, ...]] = []
        busy: set[int] = set()
        for words in zip(*[iter(targets)] * row.width):
            group = tuple(int(word) for word in words if word.isdigit())
            if layer and (len(group) < row.width or not busy.isdisjoint(group)):
                yield Operation(Kind.GATE, row, tuple(layer))
                layer, busy = [], set()
            if len(group) == row.width:
                layer.append(group)
                busy.update(group)
                self.gated.update(group)
                self.interacting.update(group * (row.width - 1))
            elif group and (control := words[words[0].isdigit()]).startswith("rec"):
                letter = controlled_letter(name, int(words[1].isdigit()))
                yield Operation(
                    Kind.FEEDBACK, paulis=(((group[0], letter),),), records=(int(control[5:-1]),)
                )
        if layer:
            yield Operation(Kind.GATE, row, tuple(layer))


def _in_turn(row: Gate, targets: list[str]) -> Iterator[list[str]]:
    """The targets, cut where a gate of two steps repeats a qubit: `MR 0 0` resets in between."""
    start, seen = 0, set[str]()
    for index, target in enumerate(targets if len(row.kinds) > 1 else ()):
        if (qubit := target.lstrip("!")) in seen:
            yield targets[start:index]
            start, seen = index, set()
        seen.add(qubit)
    yield targets[start:]


def _product(text: str) -> Pauli:
    letters: dict[int, int] = {}
    for factor in text.replace("!", "").split("*"):
        qubit = int(factor[1:])
        letters[qubit] = letters.get(qubit, 0) ^ LETTERS[factor[0]]
    return tuple(sorted((qubit, letter) for qubit, letter in letters.items() if letter))
