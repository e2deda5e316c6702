"""The errors that a fault leaves on the data qubits, from the gates of its circuit alone.

A *round* ends where an operation on several qubits follows a measurement. A qubit's *life* lasts
from one reset or one-qubit measurement to the next, and its *partners* are the lives with which it
shares a gate. A life is an ancilla if it is measured while a partner goes on, from the round after
the last in which it outlived one itself. Otherwise it holds data. `_settle_ties` decides for lives
that end together. A *flag* meets each of its partners twice, and so takes no data from them. It is
an ancilla, and says nothing of their roles.

stim's frame simulator follows a fault to the next measurement. What is then on data is set aside,
and what is on ancillas is followed further. The Pauli in which an ancilla was prepared is no error,
and spreads to the check that it measures, so the result is reduced by those checks.

A *hook* is a fault on an ancilla that leaves part of its check on two or more data qubits.

All this takes a life to stay on its qubit. Where gates swap two qubits, as after routing, the roles
change in the middle of a round, so nothing is said of data errors or hooks.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from qenum.error_models.instructions import targets_text

_COLLAPSING = {f"{kind}{basis}" for kind in ("M", "MR", "R") for basis in ("", "X", "Y")}
_PRODUCTS = "MPP", "MXX", "MYY", "MZZ"


class Spread(NamedTuple):
    """What became of one fault.

    Attributes:
        gate: The gate on its qubits in its tick, as in "after CX 1 2", or None if they are idle.
        data_error: A `stim.PauliString`, or None like `is_hook` if the roles are unknown.
    """

    gate: str | None
    data_error: Any
    is_hook: bool | None


@dataclass(eq=False)
class _Life:
    """It begins at the step `since`, in an eigenstate of `basis`. `first` and `last` are rounds."""

    qubit: int
    since: int = 0
    basis: str = "Z"
    until: float = math.inf
    first: float = math.inf
    last: float = math.inf
    partners: Counter["_Life"] = field(default_factory=Counter)
    ends_as_ancilla: bool | None = None

    @cached_property
    def is_flag(self) -> bool:
        return self.last < math.inf and set(self.partners.values()) == {2}

    @cached_property
    def peers(self) -> list["_Life"]:
        return [each for each in self.partners if not each.is_flag]

    @cached_property
    def outlived(self) -> float:
        """The last round in which it outlived a partner, or -1."""
        return max((each.last for each in self.peers if each.last < self.last), default=-1)

    def is_ancilla(self, round_: int) -> bool:
        return bool(self.ends_as_ancilla) and round_ > self.outlived

    def measures_check(self, round_: int) -> bool:
        """Where the data move, a qubit that joins older ones does so, and holds data afterwards."""
        joins = self.first == round_ and any(each.first < round_ for each in self.partners)
        return joins or self.is_ancilla(0)


class _Step(NamedTuple):
    """An instruction without its noise, with its round and the number of results before it."""

    instruction: Any
    groups: list[list[int]]
    round: int
    records: int
    measures: bool


class Spreading:
    """A circuit that `cuts.cut` has cut at its faults."""

    def __init__(self, pieces: Sequence[Any]):
        self._qubits = max(piece.num_qubits for piece in pieces)
        self._lives: dict[int, list[_Life]] = {}
        self._steps: list[_Step] = []
        self._results: list[_Life | None] = []
        self._observed: list[_Life | None] = []
        self._round, self._has_measured = 0, False
        self._ends = []
        for piece in pieces:
            for instruction in _shortened(piece.without_noise()):
                self._add(instruction)
            self._ends.append(len(self._steps))
        _settle_ties([life for own in self._lives.values() for life in own], self._observed)
        self._swaps = _has_swap(self._steps)

    def _add(self, instruction: Any) -> None:
        import stim

        name, gate = instruction.name, stim.gate_data(instruction.name)
        if name == "OBSERVABLE_INCLUDE":
            back = [t.value for t in instruction.targets_copy() if t.is_measurement_record_target]
            self._observed += [self._results[at] for at in back if -at <= len(self._results)]
        measures = gate.produces_measurements and name != "MPAD"
        acts = measures or gate.is_unitary or gate.is_reset
        if not acts and name not in ("TICK", "MPAD"):
            return
        groups = [
            [t.qubit_value for t in group if t.qubit_value is not None]
            for group in (instruction.target_groups() if acts else ())
        ]
        if self._has_measured and any(len(group) > 1 for group in groups):
            self._round, self._has_measured = self._round + 1, False
        self._has_measured |= measures
        self._steps.append(_Step(instruction, groups, self._round, len(self._results), measures))
        ended: list[_Life | None] = [None] * instruction.num_measurements
        if name in _COLLAPSING:
            lives = [self._collapse(qubit, name[-1].strip("MR") or "Z") for (qubit,) in groups]
            ended[:] = lives[: len(ended)]
        elif name not in _PRODUCTS:
            for group in (group for group in groups if len(group) > 1):
                joined = {self._lives_of(qubit)[-1] for qubit in group}
                for life in joined:
                    life.partners.update(joined - {life})
                    life.first = min(life.first, self._round)
        self._results += ended

    def _lives_of(self, qubit: int) -> list[_Life]:
        return self._lives.get(qubit) or self._lives.setdefault(qubit, [_Life(qubit)])

    def _collapse(self, qubit: int, basis: str) -> _Life:
        life = self._lives_of(qubit)[-1]
        life.until, life.last = len(self._steps), self._round
        self._lives[qubit].append(_Life(qubit, len(self._steps), basis))
        return life

    def _life(self, qubit: int, step: int) -> _Life:
        """That of the qubit just before the step."""
        return next(life for life in self._lives_of(qubit) if step < life.until)

    def of(self, index: int, qubits: list[int], pauli: dict[int, str], flips: bool) -> Spread:
        """The fault of that channel, which is on `qubits`. It may flip the channel's result."""
        before, at = self._ends[2 * index : 2 * index + 2]
        gate = None if flips and not pauli else self._gate(at, {*pauli})
        if self._swaps:
            return Spread(gate, None, None)
        steps, lives = self._steps, [self._life(qubit, before) for qubit in qubits]
        round_ = next((step.round for step in steps[before:] if step.measures), self._round)
        error = self._followed(at, pauli, flips, round_)
        checks = {
            life: self._followed(life.since, {life.qubit: life.basis}, False, round_)
            for life in sorted(_near(lives), key=lambda life: (life.qubit, life.since))
            if life.since <= before < life.until and life.measures_check(round_)
        }
        while True:
            lightest = min([error, *(error * c for c in checks.values())], key=lambda e: e.weight)
            if lightest is error:
                break
            error = lightest
        ancillas = [life for life in lives if life.qubit in pauli and life.is_ancilla(round_)]
        own = [checks[life] for life in _near(ancillas) if life in checks]
        # The channel of a gate may put an unrelated error on the gate's data qubit.
        stray = sum(_is_unlike(error, own, life.qubit) for life in lives if life not in ancillas)
        return Spread(gate, error, bool(ancillas) and error.weight - stray > 1)

    def _gate(self, at: int, qubits: set[int]) -> str | None:
        for when, steps in ("after", self._steps[:at][::-1]), ("before", self._steps[at:]):
            for instruction, groups, *_ in steps:
                if instruction.name == "TICK":
                    break
                own = [i for i, group in enumerate(groups) if not qubits.isdisjoint(group)]
                if own:
                    targets = instruction.target_groups()[own[-1 if when == "after" else 0]]
                    named = [targets_text([t]) for t in targets if t.qubit_value is not None]
                    joint = "*" if targets[0].pauli_type != "I" else " "
                    return f"{when} {instruction.name} {joint.join(named)}"
        return None

    def _followed(self, start: int, pauli: dict[int, str], flips: bool, round_: int) -> Any:
        """The data error of a Pauli before the step `start`, and of a flip of the last result."""
        import stim

        frame = stim.FlipSimulator(
            batch_size=1, num_qubits=self._qubits, disable_stabilizer_randomization=True
        )
        steps, data, spent = self._steps, stim.PauliString(self._qubits), set[int]()
        records = steps[start].records if start < len(steps) else len(self._results)
        frame.do(stim.Circuit("MPAD" + " 0" * (records - flips) + "\nMPAD(1) 0" * flips))
        for qubit, letter in pauli.items():
            frame.set_pauli_flip(letter, qubit_index=qubit, instance_index=0)

        def erase(qubits: set[int]) -> None:
            for qubit in qubits:
                frame.set_pauli_flip(0, qubit_index=qubit, instance_index=0)

        def wrong() -> set[int]:
            return set(frame.peek_pauli_flips(instance_index=0).pauli_indices())

        def set_aside(step: int) -> None:
            error = frame.peek_pauli_flips(instance_index=0)
            held = {q for q in wrong() - spent if not self._life(q, step).is_ancilla(round_)}
            for qubit in held:
                data[qubit] ^= error[qubit]
            erase(held)

        for index, step in enumerate(steps[start:], start):
            if step.round > round_:
                set_aside(index)
                erase(spent)
                round_, spent = step.round, set()
                if not wrong():
                    return data
            name = step.instruction.name
            ended = {qubit for (qubit,) in step.groups} if name in _COLLAPSING else set()
            if step.measures and step.round == round_:
                set_aside(index)
                spent |= ended
            frame.do(step.instruction)
            # Without its randomness, the simulator leaves the Pauli of a reset in place.
            erase(ended & wrong() if "R" in name else set())
        set_aside(len(steps))
        return data


def exchanges(tableau: Any) -> bool:
    """Whether a Clifford on two qubits is a SWAP, with or without a CX, up to one-qubit gates.

    Just then, the part of its tableau from the first qubit to itself is singular.
    """
    x, z = tableau.x_output_pauli(0, 0), tableau.z_output_pauli(0, 0)
    return not (x and z and x != z)


def _has_swap(steps: list[_Step]) -> bool:
    """Whether some gates in a row on one pair of qubits exchange them."""
    import stim

    runs: dict[int, tuple[list[int], Any]] = {}
    for instruction, groups, *_ in steps:
        data = stim.gate_data(instruction.name)
        size = data.is_single_qubit_gate + 2 * data.is_two_qubit_gate
        gate = data.tableau if data.is_unitary and size else None
        for group in groups:
            if gate is None:
                for qubit in group:
                    runs.pop(qubit, None)
                continue
            run = runs.get(group[0]) if len(group) == size else None
            if len(group) == 2 and (run is None or run is not runs.get(group[1])):
                run = runs[group[0]] = runs[group[1]] = group, stim.Tableau(2)
            if run:
                pair, tableau = run
                tableau.append(gate, list(map(pair.index, group)))
                if exchanges(tableau):
                    return True
    return False


def _near(lives: list[_Life]) -> set[_Life]:
    return {each for life in lives for each in (life, *life.partners)}


def _is_unlike(error: Any, checks: list[Any], qubit: int) -> bool:
    """Whether the error there is not the letter of any check, nor the Y that holds an X and a Z."""
    letters = {check[qubit] for check in checks} - {0}
    return bool(letters) and "IXYZ"[error[qubit]] in "XZ" and error[qubit] not in letters


def _shortened(circuit: Any) -> Iterator[Any]:
    """One pass stands for a loop of rounds. Passes of gates alone run modulo their period."""
    for instruction in circuit:
        if instruction.name != "REPEAT":
            yield instruction
            continue
        body, passes = instruction.body_copy(), instruction.repeat_count
        try:
            power = tableau = body.to_tableau()
        except (ValueError, IndexError):  # It measures, resets or reads a result.
            passes = 1
        else:
            period, identity = 1, type(tableau)(len(tableau))
            while period < passes and power != identity:
                power, period = power * tableau, period + 1
            passes = passes % period or period
        for _ in range(passes):
            yield from _shortened(body)


def _settle_ties(lives: list[_Life], observed: list[_Life | None]) -> None:
    """Say which lives end as ancillas.

    In the last round, a life that has outlived no partner is an ancilla of one that has. What ends
    with an ancilla, as the rest of a cat state does, is one too. In a circuit of one round, the
    lives that end in an observable hold data, their partners are ancillas, and so on.
    """
    for life in lives:
        if life.last == math.inf or not life.partners:
            life.ends_as_ancilla = False
        elif life.is_flag or any(each.last > life.last for each in life.peers):
            life.ends_as_ancilla = True
        elif life.outlived >= 0:
            life.ends_as_ancilla = False
        elif any(each.outlived >= 0 for each in life.peers):
            life.ends_as_ancilla = True

    def pass_on(reached: list[_Life], alternating: bool) -> None:
        for life in reached:
            for other in life.partners:
                if other.ends_as_ancilla is None:
                    other.ends_as_ancilla = life.ends_as_ancilla != alternating
                    reached.append(other)

    pass_on(
        [life for life in lives if life.ends_as_ancilla and not life.is_flag], alternating=False
    )
    data = [life for life in observed if life and life.ends_as_ancilla is None]
    for life in data:
        life.ends_as_ancilla = False
    pass_on(data, alternating=True)
