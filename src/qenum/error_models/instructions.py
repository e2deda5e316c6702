"""What each of stim's noisy instructions can do: its channels, and their outcomes.

A channel is one target, pair or product of one instruction. An outcome is a mask of the flips that
it makes: `RECORD` for the channel's measurement result or herald, then an X bit and a Z bit for
each of its qubits. For a correlated error, `PRODUCT` stands for all its Paulis together.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from qenum.runtime.deadline import in_time

RECORD = PRODUCT = 1
CORRELATED = "E", "ELSE_CORRELATED_ERROR"
_X, _Y, _Z = 0b010, 0b110, 0b100
_PAIRS = [first | second << 2 for first in (0, _X, _Y, _Z) for second in (0, _X, _Y, _Z)][1:]
_HERALDED = [RECORD | pauli for pauli in (0, _X, _Y, _Z)]
# In the order of the instruction's arguments. A single argument is shared out among them.
_OUTCOMES = {
    "X_ERROR": [_X],
    "Y_ERROR": [_Y],
    "Z_ERROR": [_Z],
    "DEPOLARIZE1": [_X, _Y, _Z],
    "DEPOLARIZE2": _PAIRS,
    "PAULI_CHANNEL_1": [_X, _Y, _Z],
    "PAULI_CHANNEL_2": _PAIRS,
    "HERALDED_ERASE": _HERALDED,
    "HERALDED_PAULI_CHANNEL_1": _HERALDED,
    "I_ERROR": [],
    "II_ERROR": [],
    **{name: [PRODUCT] for name in CORRELATED},
    **{
        name: [RECORD]
        for name in ("M", "MX", "MY", "MR", "MRX", "MRY", "MXX", "MYY", "MZZ", "MPP", "MPAD")
    },
}
# stim lets the outcomes of these happen together or converts them inexactly; MPAD it cannot locate.
_NEVER_PLAIN = "PAULI_CHANNEL", "HERALDED", "ELSE_CORRELATED_ERROR", "MPAD"
# Within this range no probability rounds to zero in stim's model, and no two cancel.
_PLAIN_RANGE = 1e-12, 0.5
# Folding a loop of fewer passes saves too little.
_LONG_LOOP = 12


@dataclass(frozen=True)
class Noise:
    """One instruction that can be noisy.

    Attributes:
        outcomes: The probability of each outcome that can happen.
        targets: As stim lists them, with the `*` of a product.
        spans: Where each channel starts and ends among the targets.
    """

    name: str
    tag: str
    arguments: list[float]
    outcomes: dict[int, float]
    targets: list[Any]
    spans: list[tuple[int, int]]

    @classmethod
    def of(cls, instruction: Any) -> "Noise":
        name, arguments = instruction.name, instruction.gate_args_copy()
        masks, targets = _OUTCOMES[name], instruction.targets_copy()
        shared = (arguments[0] / len(masks) or arguments[0] for _ in masks)
        outcomes = {m: p for m, p in zip(masks, shared if len(arguments) == 1 else arguments) if p}
        given = name, instruction.tag, arguments, outcomes, targets
        if name in CORRELATED:
            return cls(*given, [(0, len(targets))])
        spans, start = [], 0
        for group in instruction.target_groups():
            end = start + (2 * len(group) - 1 if name == "MPP" else len(group))
            spans.append((start, end))
            start = end
        return cls(*given, spans)

    @cached_property
    def masks(self) -> tuple[int, ...]:
        return tuple(self.outcomes)

    @cached_property
    def probabilities(self) -> tuple[float, ...]:
        return tuple(self.outcomes.values())

    @property
    def is_measurement(self) -> bool:
        return self.name.startswith("M")

    @property
    def is_heralded(self) -> bool:
        return self.name.startswith("HERALDED")

    @property
    def noiseless_text(self) -> str:
        """The instruction without its noise, which still gives its results."""
        if self.is_measurement:
            return f"{self.name} {targets_text(self.targets)}"
        return "MPAD" + " 0" * len(self.spans) if self.is_heralded else ""


def targets_text(targets: list[Any]) -> str:
    """Signs are left out, since they change no symptom."""
    return " ".join(
        "*" if t.is_combiner else f"{t.pauli_type.strip('I')}{t.value}" for t in targets
    )


def can_be_noisy(name: str) -> bool:
    return name in _OUTCOMES


def _instructions(circuit: Any) -> Iterator[Any]:
    """Each instruction once, however often it is repeated."""
    for instruction in in_time(circuit):
        if instruction.name == "REPEAT":
            yield from _instructions(instruction.body_copy())
        else:
            yield instruction


def has_noise(circuit: Any) -> bool:
    """An `I_ERROR` needs no argument: it stands for noise that stim does not simulate."""
    return any(
        can_be_noisy(each.name) and any(each.gate_args_copy() or [not _OUTCOMES[each.name]])
        for each in _instructions(circuit)
    )


def has_long_noisy_loop(circuit: Any, outer: int = 1) -> bool:
    for loop in in_time(each for each in circuit if each.name == "REPEAT"):
        body, passes = loop.body_copy(), outer * loop.repeat_count
        if has_noise(body) if passes >= _LONG_LOOP else has_long_noisy_loop(body, passes):
            return True
    return False


def is_plain(circuit: Any) -> bool:
    """Whether stim's error model holds just the faults that can happen, and none excludes another.

    Two outcomes of a depolarising channel make a third, so no lightest witness takes both.
    """
    low, high = _PLAIN_RANGE
    for instruction in _instructions(circuit):
        if can_be_noisy(name := instruction.name):
            given = [p for p in instruction.gate_args_copy() if p]
            if given and (name.startswith(_NEVER_PLAIN) or not low <= given[0] <= high):
                return False
    return True


@cache
def is_closed(outcomes: tuple[int, ...]) -> bool:
    """Whether any two of these outcomes together make a third."""
    return all(a == b or a ^ b in outcomes for a in outcomes for b in outcomes)


@dataclass(frozen=True)
class Unrounded:
    """Unpickles as the circuit. stim's own pickle keeps only six digits of a probability."""

    circuit: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self.circuit), (unrounded_text(self.circuit),)


def unrounded_text(circuit: Any) -> str:
    return "\n".join(_unrounded_lines(circuit))


def _unrounded_lines(circuit: Any) -> Iterator[str]:
    for each in circuit:
        if each.name == "REPEAT":
            loop = type(circuit)()
            loop.append(type(each)(each.repeat_count, type(circuit)(), tag=each.tag))
            yield from (str(loop).partition("\n")[0], *_unrounded_lines(each.body_copy()), "}")
        elif arguments := each.gate_args_copy():
            head, _, tail = str(each).rpartition("(")
            digits = ",".join(repr(argument).removesuffix(".0") for argument in arguments)
            yield f"{head}({digits}){tail.partition(')')[2]}"
        else:
            yield str(each)
