"""Pauli noise as text: one rate, one triple, or a table with a triple for each qubit."""

import re

from qenum.adapters.files.names import words_of
from qenum.adapters.files.text import COMMENT, Line, Text, content_lines, decode
from qenum.runtime.errors import CodeError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_HEADING = re.compile(r"(p_?)?([xyz])", re.IGNORECASE)
# One letter, or all three as one word such as ZXY.
_MENTION = re.compile(r"p?([xyz]|xyz|xzy|yxz|yzx|zxy|zyx)")
_QUBIT_HEADINGS = "qubit", "q", "index", "id", ""
_FIX = (
    "Give p_x, p_y and p_z on one line for each qubit, as in 0.001, 0, 2e-3. Under a heading such "
    "as qubit,px,py,pz they may be in any order, and among other columns."
)


def _cells(line: str) -> list[str]:
    """Between semicolons or tabs, a comma is a decimal one."""
    line = line.strip("[]()| ").rstrip(",;[]() \t")
    if re.search("[;\t]", line) and not re.search(r",\s|\.", line):
        line = line.replace(",", ".")
    cells = re.split(r" *[,;\t|] *", line) if re.search("[,;\t|]", line) else line.split()
    return [cell.strip("\"' ") for cell in cells]


def typed_noise(text: str) -> float | list[float] | None:
    """None if the text is not made of numbers."""
    cells = " ".join(cell or "?" for cell in _cells(text.strip(",; \t"))).split()
    if not cells or not all(map(_NUMBER.fullmatch, cells)):
        return None
    return float(cells[0]) if len(cells) == 1 else list(map(float, cells))


def _places(headings: list[str]) -> list[int] | None:
    """Where p_x, p_y and p_z are. Beside those, plain x and y are coordinates."""
    found = [(at, match) for at, cell in enumerate(headings) if (match := _HEADING.fullmatch(cell))]
    found = [(at, match) for at, match in found if match[1]] or found
    places = {match[2].lower(): at for at, match in found}
    return [places[letter] for letter in "xyz"] if len(found) == len(places) == 3 else None


def _is_data(cells: list[str], places: list[int]) -> bool:
    """Whether a line has numbers under the headings, or more numbers than words."""
    numbers = {at for at, cell in enumerate(cells) if _NUMBER.fullmatch(cell)}
    return len(numbers.intersection(places)) > 1 or 2 * len(numbers) > len(cells)


def noise_table(data: bytes) -> list[list[float]]:
    """Titles, a heading that may stand in a comment, and then a line for each qubit."""
    text, headings, places = decode(data), ["x", "y", "z"], [0, 1, 2]
    lines, rows, prose = dict(content_lines(text.plain)), list[tuple[int, list[str]]](), []
    is_headed = False
    for number, line in enumerate(text.plain.split("\n"), 1):
        if not rows and ("percent" in line.lower() or "%" in line.lstrip("% ")):
            raise text.error(number, f"speaks of percentages, but probabilities are read. {_FIX}")
        cells = _cells(line.split("#")[0] if number in lines else line.lstrip("#%/ \t"))
        # In a comment, only the three names alone are a heading, and anything more is prose.
        if not rows and (named := _places(cells)) and (number in lines or len(cells) == 3):
            headings, places, is_headed = cells, named, True
        elif number not in lines or not line.strip("|-:` "):
            prose.append((number, line))
        elif rows or _is_data(cells, places):
            rows.append((number, cells))
        elif (
            cells[0].lower() in _QUBIT_HEADINGS[:-1]
            and len(cells) == 3
            or any(match and match[1] for match in map(_HEADING.fullmatch, cells))
        ):
            raise text.error(number, f"does not name p_x, p_y and p_z once each. {_FIX}")
        else:
            prose.append((number, line))
    _check_prose(text, prose, places, is_headed)
    if not rows:
        cause = f"and the lines below it hold no noise. {_FIX}"
        raise text.error(min(lines), cause) if lines else CodeError(f"The file is empty. {_FIX}")
    table = []
    for number, cells in rows:
        cells = " ".join(cells).split() if len(headings) == 3 else cells
        if not max(places) < len(cells) <= len(headings) or not all(
            _NUMBER.fullmatch(cells[at]) for at in places
        ):
            raise text.error(number, f"is not three numbers, one under each heading. {_FIX}")
        table.append([float(cells[at]) for at in places])
    _check_order(text, [each.lower() for each in headings], rows)
    return table


def _check_prose(text: Text, prose: list[Line], places: list[int], is_headed: bool) -> None:
    """Refuse a title or a comment that may give the columns another meaning."""
    order = "".join(sorted("xyz", key=lambda letter: places["xyz".index(letter)]))
    for number, line in prose:
        letters = "".join(m[1] for m in map(_MENTION.fullmatch, words_of(line)) if m)
        cells = _cells(line)
        is_triple = len(cells) == 3 and all(cells) and any(sign in line for sign in ",;\t")
        is_heading = is_triple and not is_headed and not COMMENT.match(line) and letters != order
        if is_heading or (len(letters) > 1 and letters not in (order, order[:2])):
            raise text.error(number, f"may name other columns, but is no heading. {_FIX}")


def _check_order(text: Text, headings: list[str], rows: list[tuple[int, list[str]]]) -> None:
    """The lines are taken in the code's order, so a column of qubits must not say otherwise."""
    at = next((headings.index(each) for each in _QUBIT_HEADINGS if each in headings), None)
    qubits = [
        (n, cells[at].lstrip("qQ")) for n, cells in rows if at is not None and at < len(cells)
    ]
    numbers = [(number, int(qubit[:9])) for number, qubit in qubits if qubit.isdecimal()]
    for (_, above), (number, qubit) in zip(numbers, numbers[1:]):
        if qubit <= above:
            raise text.error(number, f"follows qubit {above}. Sort the lines by their qubits.")
