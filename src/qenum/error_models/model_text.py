"""The errors of a stim error model, read from its text, which is faster than its objects."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from qenum.codes.sparse import support_of
from qenum.error_models.loops import MAX_FAULTS, Block, Error, Fault, Loop, shifted
from qenum.runtime.deadline import check_time
from qenum.runtime.errors import TooCostlyError

# Among the numbers of targets, observable i has this one plus i.
OBSERVABLES = 2**62
# stim cannot name a detector beyond this.
MAX_INDEX = 2**60
# A fault has a bit for each observable up to its last, and a few bytes can name any.
_MAX_OBSERVABLES = 100_000
# No call to stim can be stopped, so it prints this many instructions at a time.
_PIECE = 20_000
_TAG = r"(?:\[[^\]]*\])?"
_LINE = re.compile(
    r"^ *(?:error(?:\[([^\]]*)\])?\(([^)]*)\)(.*)"
    rf"|(shift_detectors|repeat){_TAG}(?:\([^)]*\))? (\d+)|\}})",
    re.MULTILINE,
)


def require_few(faults: int) -> None:
    if faults > MAX_FAULTS:
        raise TooCostlyError(
            f"The error model unrolls to {faults:,} faults, over the limit of {MAX_FAULTS:,}. "
            "Use fewer rounds."
        )


def require_few_observables(source: Any) -> None:
    if source.num_observables > _MAX_OBSERVABLES:
        raise TooCostlyError(
            f"The source numbers {source.num_observables:,} observables, over the limit of "
            f"{_MAX_OBSERVABLES:,}. Number them from 0 without gaps."
        )


def require_indexable(size: int, noun: str) -> None:
    if size >= MAX_INDEX:
        raise TooCostlyError(
            f"The loops unroll to more {noun} than the limit of {MAX_INDEX:,}. Use fewer rounds."
        )


def texts_of(source: Any) -> Iterator[str]:
    """The text of a circuit or an error model, in pieces of whole instructions."""
    if len(source) <= _PIECE:
        return iter([str(source)])
    return (str(source[at : at + _PIECE]) for at in range(0, len(source), _PIECE))


def read_model(model: Any) -> Block:
    """The errors of non-zero probability. Each loop is read once."""
    block, shift = Block([[]], []), 0
    around: list[tuple[Block, int, int]] = []
    # Few spellings occur, and a look-up is quicker than a conversion.
    number_of, value_of = cache(_target_number), cache(float)
    for text in texts_of(model):
        check_time()
        for tag, probability, targets, name, number in _LINE.findall(text):
            if probability:
                if (value := value_of(probability)) > 0:
                    detectors, mask = fault_in(sorted(map(number_of, targets.split())))
                    if shift:
                        detectors = tuple(map(shift.__add__, detectors))
                    block.runs[-1].append((detectors, mask, value, tag and _unescaped(tag)))
            elif name == "repeat":
                around.append((block, shift, int(number)))
                block, shift = Block([[]], []), 0
            elif name:
                shift += int(number)
            else:
                outer, start, passes = around.pop()
                _add_loop(outer, Loop(start, passes, shift, block))
                block, shift = outer, start + passes * shift
    if block.loops or shift:
        require_indexable(block.extent[1], "detectors")
    return block


def _unescaped(tag: str) -> str:
    return tag.replace(r"\C", "]").replace(r"\n", "\n").replace(r"\r", "\r").replace(r"\B", "\\")


def _add_loop(block: Block, loop: Loop) -> None:
    if not loop.passes or not loop.body.size:
        return
    if loop.shift:
        block.loops.append(loop)
        block.runs.append([])
    else:
        # Every pass has the same errors, and no loop within shifts anything either.
        block.runs[-1].extend(shifted(loop.body.runs[0], loop.start))


def _target_number(target: str) -> int:
    return -1 if target == "^" else int(target[1:]) + OBSERVABLES * (target[0] == "L")


def fault_in(numbers: list[int]) -> Fault:
    """The fault of an error, from the numbers of its targets in rising order."""
    if not numbers or (numbers[0] >= 0 and len(set(numbers)) == len(numbers)):
        return _split_off_observables(numbers)
    flipped: set[int] = set()
    for number in numbers:
        flipped ^= {number}
    return _split_off_observables(sorted(flipped - {-1}))


def all_errors(model: Block) -> Iterator[Error]:
    require_few(model.size)
    return model.unrolled()


def _split_off_observables(numbers: list[int]) -> Fault:
    observables = 0
    while numbers and numbers[-1] >= OBSERVABLES:
        observables |= 1 << numbers.pop() - OBSERVABLES
    return tuple(numbers), observables


def fault_from(targets: Iterable[Any]) -> Fault:
    """The fault with these of stim's targets."""
    return fault_in(sorted(_target_number(str(target)) for target in targets))


def stim_targets(fault: Fault) -> list[Any]:
    import stim

    return [
        *map(stim.target_relative_detector_id, fault[0]),
        *map(stim.target_logical_observable_id, support_of(fault[1])),
    ]


def stim_model(errors: Iterable[Error]) -> Any:
    import stim

    model = stim.DetectorErrorModel()
    for detectors, mask, probability, tag in errors:
        model.append("error", probability, stim_targets((detectors, mask)), tag=tag)
    return model
