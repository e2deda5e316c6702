"""What stands above a file's data: titles, comments and the parameters that they state."""

import re
from collections.abc import Iterable, Iterator

from qenum.adapters.files.contents import Stated
from qenum.adapters.files.text import Line, content_lines

_PARAMETERS = re.compile(r"\[\[ ?([0-9]{1,9}) ?, ?([0-9]{1,9})(?: ?,[ 0-9]{1,10})?\]\]")


def first_lines(text: str) -> Iterator[Line]:
    """`content_lines` one at a time, so that recognising a large file costs little."""
    for number, line in enumerate(re.finditer(r"^.*", text, re.M), 1):
        if line[0]:
            yield from ((number, content) for _, content in content_lines(line[0]))


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def passed_over(lines: Iterable[Line]) -> tuple[str, ...]:
    return tuple(f"line {number}" for number, _ in lines)


def stated_in(text: str) -> tuple[Stated, ...]:
    return tuple(Stated(int(m[1]), int(m[2]), m[0]) for m in _PARAMETERS.finditer(text))
