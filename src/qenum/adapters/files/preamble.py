"""What stands above a file's data: titles, comments and the parameters that they state."""

import re
from collections.abc import Iterable, Iterator

from qenum.adapters.files.contents import Stated
from qenum.adapters.files.text import Line, content_lines

# The groups are n, k and the dimension of the qudits.
PARAMETERS = re.compile(
    r"\[\[ ?(?:n ?= ?)?(\d{1,9}) ?, ?(?:k ?= ?)?(\d{1,9})(?: ?, ?[\w≤≥<>=?. -]{1,12}){0,2} ?\]\]"
    r"(?:_?\{?(\d{1,5})\}?)?"
)


def first_lines(text: str) -> Iterator[Line]:
    """`content_lines` one at a time, so that recognising a large file costs little."""
    for number, line in enumerate(re.finditer(r"^.*", text, re.M), 1):
        if line[0]:
            yield from ((number, content) for _, content in content_lines(line[0]))


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def passed_over(lines: Iterable[Line]) -> tuple[str, ...]:
    return tuple(f"line {number}" for number, _ in lines)


def stated_in(text: str, pattern: re.Pattern[str] = PARAMETERS) -> tuple[Stated, ...]:
    found = (Stated(int(match[1]), int(match[2]), match[0]) for match in pattern.finditer(text))
    return tuple(each for each in found if 1 < (each.n or 0) >= (each.k or 0))
