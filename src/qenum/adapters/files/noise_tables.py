"""Pauli noise as text: one rate, one triple, or a table with a triple for each qubit."""

import re

from qenum.adapters.files.text import content_lines, decode
from qenum.runtime.errors import CodeError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_HEADING = re.compile(r"(?:p_?)?([xyz])", re.IGNORECASE)
_MEND = "Give p_x, p_y and p_z on one line for each qubit, as in 0.001, 0, 2e-3."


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


def noise_table(data: bytes) -> list[list[float]]:
    """A first line such as `px,pz,py` gives the order of the columns."""
    text, order, table = decode(data), "xyz", []
    for index, (number, line) in enumerate(content_lines(text.plain)):
        cells = _cells(line)
        named = "".join(found[1].lower() for found in map(_HEADING.fullmatch, cells) if found)
        if not index and len(cells) == 3 and sorted(named) == list("xyz"):
            order = named
        elif len(cells) == 3 and all(map(_NUMBER.fullmatch, cells)):
            table.append([float(cells[order.index(letter)]) for letter in "xyz"])
        else:
            raise text.error(number, f"is not three numbers. {_MEND}")
    if not table:
        raise CodeError(f"The file holds no noise. {_MEND}")
    return table
