"""Cancel two-qubit gates in pairs, where all that stands between them commutes with them.

A router's swap and its return are six CXs, of which Qiskit drops two if they commute with what lies
between. Without the swaps a CX is then left on each side, and checks are measured in a code that
nobody wrote.

Up to one-qubit gates, each such gate is C(P, Q), which applies Q to one qubit if P of the other is
-1. Gates that take P to ±P' and Q to ±Q' take it to C(±P', ±Q'). That is undone by C(P', Q'), but
for Q' if P' has a minus and P' if Q' has one. So the circuit stays the same.
"""

import functools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qenum.adapters.circuits.qiskit_gates import gates_of
from qenum.runtime.deadline import in_time

_CONTROLLED = frozenset(f"{first}C{second}" for first in "XYZ" for second in "XYZ")


class Step(NamedTuple):
    """A line of stim. One without qubits, such as a tick, lets no gate pass.

    Attributes:
        targets: Their text, for a step that is no plain gate.
        is_from_swap: Whether the gate stood beside a swap. A pair without one is the user's own.
    """

    gate: str
    qubits: tuple[int, ...] = ()
    targets: str = ""
    is_from_swap: bool = False

    def __str__(self) -> str:
        return f"{self.gate} {self.targets or ' '.join(map(str, self.qubits))}"


@dataclass
class _Axis:
    """The Pauli on one qubit with which its latest gates commute.

    Attributes:
        gates: For each other qubit, the place of the last gate with it, and the sign at that time.
    """

    letter: str
    sign: complex = 1
    gates: dict[int, tuple[int, complex]] = field(default_factory=dict)


def controlled_form(tableau: Any, is_from_swap: bool) -> list[Step]:
    """A two-qubit Clifford that exchanges nothing, as at most one C(P, Q) and one-qubit gates."""
    import stim

    first, second = (
        [p for p in "XYZ" if tableau(stim.PauliString(shape.format(p))).weight == 1]
        for shape in ("{}I", "I{}")
    )
    steps = []
    if len(first) == 1:
        steps.append(Step(f"{first[0]}C{second[0]}", (0, 1), "", is_from_swap))
        tableau = stim.Tableau.from_named_gate(steps[0].gate).then(tableau)
    return steps + [Step(gate, (place,)) for gate, (place,) in gates_of(tableau)]


def without_pairs(steps: list[Step]) -> list[Step]:
    """Each pair that goes may let an outer one meet."""
    while (fewer := _without_innermost(steps)) != steps:
        steps = fewer
    return steps


def _without_innermost(steps: list[Step]) -> list[Step]:
    kept, axes = [[step] for step in steps], dict[int, _Axis]()
    for place, step in enumerate(in_time(steps)):
        if step.gate in _CONTROLLED:
            for qubit, letter in zip(step.qubits, step.gate[::2]):
                if qubit not in axes or axes[qubit].letter != letter:
                    axes[qubit] = _Axis(letter)
            ends = step.qubits, step.qubits[::-1]
            met = [axes[own].gates.pop(other) for own, other in ends if other in axes[own].gates]
            if len(met) == 2 and (step.is_from_swap or steps[met[0][0]].is_from_swap):
                kept[met[0][0]], kept[place] = [], []
                for (own, other), (_, sign) in zip(ends, met):
                    if axes[own].sign != sign:
                        kept[place].append(Step(axes[other].letter, (other,)))
            else:
                for own, other in ends:
                    axes[own].gates[other] = place, axes[own].sign
        elif len(step.qubits) != 1 or step.targets:
            for qubit in step.qubits or list(axes):
                axes.pop(qubit, None)
        elif axis := axes.get(step.qubits[0]):
            axis.letter, sign = _turned(step.gate, axis.letter)
            axis.sign *= sign
    return [step for each in kept for step in each]


@functools.cache
def _turned(gate: str, letter: str) -> tuple[str, complex]:
    import stim

    image = stim.Tableau.from_named_gate(gate)(stim.PauliString(letter))
    return "IXYZ"[image[0]], image.sign
