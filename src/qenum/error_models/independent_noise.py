"""A circuit in which every outcome of every channel is an independent error.

stim's model of it keeps the loops, and has the symptom of every fault of the given circuit. It may
have more, such as a branch that follows a certain one, so it serves only for lower bounds.
"""

from collections.abc import Iterator
from typing import Any

from qenum.error_models.instructions import CORRELATED, RECORD, Noise, can_be_noisy, targets_text
from qenum.error_models.stim_costs import parsed
from qenum.runtime.deadline import in_time

# So small that no sum of errors comes near the 1/2 by which a free flip is known.
_RARE = 1e-9


def with_independent_noise(circuit: Any) -> Any:
    return parsed(_lines(circuit, circuit.num_qubits))


def _lines(circuit: Any, spare: int) -> Iterator[str]:
    for instruction in in_time(circuit):
        if instruction.name == "REPEAT":
            body = "\n".join(_lines(instruction.body_copy(), spare))
            yield f"REPEAT {instruction.repeat_count} {{\n{body}\n}}"
        elif can_be_noisy(instruction.name):
            yield from _errors(Noise.of(instruction), spare)
        else:
            yield str(instruction)


def _errors(noise: Noise, spare: int) -> Iterator[str]:
    if not noise.outcomes:
        yield noise.noiseless_text
    elif noise.name in CORRELATED:
        yield f"E({_RARE}) {targets_text(noise.targets)}"
    elif noise.is_measurement or noise.name.startswith("DEPOLARIZE"):
        yield f"{noise.name}({_RARE}) {targets_text(noise.targets)}"
    else:
        for start, end in noise.spans:
            for mask in noise.outcomes:
                letters = (
                    ("IXZY"[mask >> 1 + 2 * i & 3], target.value)
                    for i, target in enumerate(noise.targets[start:end])
                )
                paulis = [f"{letter}{qubit}" for letter, qubit in letters if letter != "I"]
                # No error of stim's flips a result and a qubit, so a spare qubit is the herald.
                yield " ".join([f"E({_RARE})", *paulis, *[f"X{spare}"] * (mask & RECORD)])
            if noise.is_heralded:
                yield f"MR {spare}"
