"""A circuit cut open at some of its channels. Only the passes that hold one leave their loops."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

# The offset of an instruction and, if it is a loop, a pass; and so on inwards. Last comes the span
# of the channel's targets.
_Path = tuple[tuple[int, int], ...]


def path_to(location: Any) -> _Path:
    """Of a `stim.CircuitErrorLocation`. Paths sort in the order of time."""
    frames, channel = location.stack_frames, location.instruction_targets
    # stim gives a loop's pass with the frame inside it.
    passes = [*(frame.iteration_index for frame in frames[1:]), 0]
    steps = zip((frame.instruction_offset for frame in frames), passes)
    return *steps, (channel.target_range_start, channel.target_range_end)


def cut(circuit: Any, paths: Sequence[_Path]) -> list[Any]:
    """Circuits that add up to this one. Each at an odd place is the channel of one sorted path."""
    pieces = [type(circuit)()]
    for part, is_channel in _parts(circuit, paths):
        if is_channel:
            pieces += part, type(circuit)()
        else:
            pieces[-1] += part
    return pieces


def _parts(block: Any, paths: Sequence[_Path]) -> Iterator[tuple[Any, bool]]:
    start = 0
    for offset, here in groupby(paths, lambda path: path[0][0]):
        yield block[start:offset], False
        instruction, start, done = block[offset], offset + 1, 0
        if instruction.name == "REPEAT":
            body = instruction.body_copy()
            for index, inside in groupby(here, lambda path: path[0][1]):
                yield body * (index - done), False
                yield from _parts(body, [path[1:] for path in inside])
                done = index + 1
            yield body * (instruction.repeat_count - done), False
            continue
        targets = instruction.targets_copy()
        for _, (first, end) in here:
            yield _on(block, instruction, targets[done:first]), False
            yield _on(block, instruction, targets[first:end]), True
            done = end
        yield _on(block, instruction, targets[done:]), False
    yield block[start:], False


def _on(block: Any, instruction: Any, targets: list[Any]) -> Any:
    part = type(block)()
    if targets:
        part.append(type(instruction)(instruction.name, targets, instruction.gate_args_copy()))
    return part
