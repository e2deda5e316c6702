"""The errors of a stim error model, read from its text, which is faster than its objects."""

import re
from collections.abc import Iterator
from typing import Any

from qenum.distances.faults import Fault
from qenum.runtime.errors import TooCostlyError

# The detectors that are flipped, and `_OBSERVABLES + i` for observable i. Effects add by `^`.
Effect = frozenset[int]
MAX_FAULTS = 5_000_000
_OBSERVABLES = 2**62
_ERROR_LINE = re.compile(r"^error(?:\[([^\]]*)\])?\(([^)]*)\)(.*)$", re.MULTILINE)


def require_few(faults: int) -> None:
    if faults > MAX_FAULTS:
        raise TooCostlyError(
            f"The error model unrolls to {faults:,} faults, over the limit of {MAX_FAULTS:,}. "
            "Use fewer rounds."
        )


def errors_of(model: Any) -> Iterator[tuple[str, float, Effect]]:
    """The tag, the probability and the effect of each error, with loops unrolled."""
    require_few(model.num_errors)
    for tag, probability, targets in _ERROR_LINE.findall(str(model.flattened())):
        flipped: set[int] = set()
        for target in targets.split():
            if target[0] == "D":
                flipped ^= {int(target[1:])}
            elif target[0] == "L":
                flipped ^= {_OBSERVABLES + int(target[1:])}
        yield tag, float(probability), frozenset(flipped)


def fault_of(effect: Effect) -> Fault:
    detectors, observables = sorted(effect), 0
    while detectors and detectors[-1] >= _OBSERVABLES:
        observables |= 1 << detectors.pop() - _OBSERVABLES
    return tuple(detectors), observables


def stim_targets(fault: Fault) -> list[Any]:
    import stim

    detectors, mask = fault
    observables = [i for i in range(mask.bit_length()) if mask >> i & 1]
    return [
        *map(stim.target_relative_detector_id, detectors),
        *map(stim.target_logical_observable_id, observables),
    ]
