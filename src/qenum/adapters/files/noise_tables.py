"""Pauli noise as text: one rate, one triple, or a table with a triple for each qubit."""

import re

from qenum.adapters.files.text import content_lines, decode
from qenum.runtime.errors import CodeError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_HEADING = re.compile(r"(?:p_?)?([xyz])", re.IGNORECASE)
# One letter, or all three as one word such as ZXY.
_MENTION = re.compile(r"\b(?:p_?)?([xyz]|xyz|xzy|yxz|yzx|zxy|zyx)\b", re.IGNORECASE)
_MEND = (
    "Give just p_x, p_y and p_z on one line for each qubit, as in 0.001, 0, 2e-3. A heading may "
    "name these three in any order."
)


def _cells(line: str) -> list[str]:
    """Between semicolons or tabs, a comma is a decimal one."""
    line = line.strip(",;[]() \t")
    if re.search("[;\t]", line) and not re.search(r",\s|\.", line):
        line = line.replace(",", ".")
    return [cell.strip("\"'") for cell in re.split(r"\s*[,;\t]\s*| +", line.strip())]


def typed_noise(text: str) -> float | list[float] | None:
    """None if the text is not made of numbers."""
    cells = _cells(text)
    if not all(map(_NUMBER.fullmatch, cells)):
        return None
    return float(cells[0]) if len(cells) == 1 else list(map(float, cells))


def _order(line: str) -> str | None:
    """The letters that a heading names, in its order."""
    named = [found and found[1].lower() for found in map(_HEADING.fullmatch, _cells(line))]
    return "".join(map(str, named)) if len(named) == 3 and set(named) == set("xyz") else None


def noise_table(data: bytes) -> list[list[float]]:
    """A heading such as `px,pz,py` gives the order of the columns, even in a comment."""
    text, order, table = decode(data), "xyz", list[list[float]]()
    rows = dict(content_lines(text.plain))
    for number, line in enumerate(text.plain.split("\n"), 1):
        cells = _cells(rows.get(number, ""))
        if named := _order(rows.get(number) or line.strip("#%/ \t")):
            order = named
        elif number not in rows:
            mentioned = "".join(_MENTION.findall(line)).lower()
            if len(mentioned) > 1 and mentioned not in (order, order[:2]):
                raise text.error(number, f"may name other columns, but is no heading. {_MEND}")
        elif len(cells) == 3 and all(map(_NUMBER.fullmatch, cells)):
            table.append([float(cells[order.index(letter)]) for letter in "xyz"])
        else:
            raise text.error(number, f"is not three numbers. {_MEND}")
    if not table:
        raise CodeError(f"The file holds no noise. {_MEND}")
    return table
