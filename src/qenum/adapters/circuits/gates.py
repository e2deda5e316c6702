"""The one table of stim's gates: what each does to Paulis, with signs left out.

A table of Paulis has two rows for each qubit q. Row 2q says which of the Paulis have an X part on
q, and row 2q + 1 which have a Z part. A Clifford gate then only adds rows to one another.
"""

import enum
import functools
from dataclasses import dataclass

X, Z, Y = 1, 2, 3
LETTERS = {"X": X, "Y": Y, "Z": Z}
Sources = tuple[tuple[int, ...], ...]


class Kind(enum.Enum):
    GATE = enum.auto()
    ROTATION = enum.auto()  # a quarter turn about a product of Paulis
    MEASURE = enum.auto()  # of single qubits
    PRODUCT = enum.auto()  # a measurement of one product of Paulis
    RESET = enum.auto()
    RECORD = enum.auto()  # results that measure nothing: padding and heralds
    FEEDBACK = enum.auto()
    DETECTOR = enum.auto()
    OBSERVABLE = enum.auto()
    TICK = enum.auto()
    NOISE = enum.auto()
    NOTHING = enum.auto()


@dataclass(frozen=True)
class Gate:
    """A row of the table.

    Attributes:
        kinds: What the gate does, in order. `MR` measures and then resets.
        width: The qubits in a group of targets, or 0 if the targets spell out products.
        letter: The basis of a measurement or a reset.
        forwards: For each row of the gate's qubits, the rows whose sum replaces it.
        backwards: The same for the inverse gate.
        name: stim's name for a unitary gate.
    """

    kinds: tuple[Kind, ...]
    width: int = 1
    letter: int = Z
    forwards: Sources = ()
    backwards: Sources = ()
    name: str = ""


_ANNOTATIONS = {
    "DETECTOR": Kind.DETECTOR,
    "OBSERVABLE_INCLUDE": Kind.OBSERVABLE,
    "TICK": Kind.TICK,
    "MPAD": Kind.RECORD,
}


@functools.cache
def gate(name: str) -> Gate:
    import stim

    data = stim.gate_data(name)
    width = 0 if data.takes_pauli_targets else 1 + data.is_two_qubit_gate
    if name in _ANNOTATIONS:
        return Gate((_ANNOTATIONS[name],))
    if data.is_unitary and not width:
        return Gate((Kind.ROTATION,), width)
    if data.is_unitary:
        forwards, backwards = _sources(name), _sources(data.inverse.name)
        idle = all(sources == (row,) for row, sources in enumerate(forwards))
        return Gate((Kind.NOTHING if idle else Kind.GATE,), width, Z, forwards, backwards, name)
    if name.startswith("HERALDED"):
        return Gate((Kind.NOISE, Kind.RECORD))
    if data.produces_measurements or data.is_reset:
        measures = (Kind.MEASURE if width == 1 else Kind.PRODUCT,) * data.produces_measurements
        return Gate(measures + (Kind.RESET,) * data.is_reset, width, LETTERS.get(name[-1], Z))
    return Gate((Kind.NOISE if data.is_noisy_gate else Kind.NOTHING,), width)


def _sources(name: str) -> Sources:
    import stim

    tableau = stim.gate_data(name).tableau
    qubits = range(len(tableau))
    images = [
        output(q).to_numpy() for q in qubits for output in (tableau.x_output, tableau.z_output)
    ]
    return tuple(
        tuple(source for source, image in enumerate(images) if image[part][qubit])
        for qubit in qubits
        for part in (0, 1)
    )


def controlled_letter(name: str, target: int) -> int:
    """The Pauli that a gate such as CX applies to this target, when the other is a result."""
    return LETTERS[(name.removeprefix("C").rjust(2, "Z").replace("C", ""))[target]]
