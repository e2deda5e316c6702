"""The logical operators of a code that a stim circuit measures.

An observable's detecting region, cut at one moment, is a Pauli. It is a logical operator of the
code only at a moment when the data sit on the code's qubits and in the code's basis. The detectors
show which moments those are: their cuts are then stabilizers.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from qenum.codes.code import Code
from qenum.error_models.model import ErrorModel
from qenum.runtime.deadline import check_time, in_time

# Loops are cut short by a multiple of this, which keeps the usual periods of a schedule.
_PERIOD = 12
# stim numbers the Paulis I, X, Y, Z, and a `Group` I, X, Z, Y.
_LETTER_OF_STIM = 0, 1, 3, 2


def observable_models(circuit: Any, code: Code) -> list[ErrorModel]:
    """For each form that the observables take, the error model of one-qubit errors on the code.

    Its detectors are the code's stabilizers. The list is empty if no moment shows the code.
    """
    try:
        regions = _with_ticks(circuit).without_noise().detecting_regions()
    except (ValueError, IndexError):
        return []
    stabilizer, site = code.stabilizer.basis(), {q: i for i, q in enumerate(code.qubits)}
    checks: dict[int, set[int]] = defaultdict(set)
    observables: dict[int, list[int]] = defaultdict(list)
    for target, region in regions.items():
        check_time()
        for tick, cut in region.items():
            letters = ((site[q], _LETTER_OF_STIM[cut[q]]) for q in cut.pauli_indices() if q in site)
            if target.is_logical_observable_id():
                observables[tick].append(stabilizer.row_of(letters))
            else:
                checks[tick].add(stabilizer.row_of(letters))

    def rank(*rows: int) -> int:
        return len(stabilizer.spanned_by(rows).basis().rows)

    forms: dict[int, dict[tuple[int, ...], tuple[int, ...]]] = defaultdict(dict)
    for rows, cuts in {(tuple(rows), frozenset(checks[t])) for t, rows in observables.items()}:
        form = stabilizer.spanned_by(stabilizer.rows + rows).canonical()
        if (
            len(form.rows) == len(stabilizer.rows) + circuit.num_observables
            and not any(code.trivial.pairings(rows))
            and rank(*stabilizer.rows, *cuts) == len(stabilizer.rows)
        ):
            forms[rank(*cuts)][tuple(form.rows)] = rows
    # The moments with the most stabilizers to show are the ones to trust.
    most = max(forms, default=0)
    if not most:
        return []
    model = ErrorModel._of_code(code, np.full((code.n, 3), 0.01))
    return [model._with(code.stabilizer, rows) for rows in forms[most].values()]


def _with_ticks(block: Any) -> Any:
    """The block with short loops, and a TICK after each stretch of measurements and resets."""
    import stim

    result, collapsed = stim.Circuit(), False
    for item in in_time(block):
        if isinstance(item, stim.CircuitRepeatBlock):
            turns = min(item.repeat_count, _PERIOD + item.repeat_count % _PERIOD)
            result += _with_ticks(item.body_copy()) * turns
            continue
        gate = stim.gate_data(item.name)
        if collapsed and not (gate.is_reset or gate.produces_measurements):
            result.append("TICK")
        collapsed = gate.is_reset or gate.produces_measurements
        result.append(item)
    return result
