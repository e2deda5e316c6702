"""Pauli noise as text: one rate, one triple, or a table with a triple for each qubit."""

import io
import re

import numpy as np

from qenum.adapters.files.names import words_of
from qenum.adapters.files.text import COMMENT, Line, Text, content_lines, decode
from qenum.runtime.errors import CodeError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
# One letter, or all three as one word such as ZXY.
_MENTION = re.compile(r"\b(p ?)?([xyz]|xyz|xzy|yxz|yzx|zxy|zyx)\b")
_QUBIT_HEADINGS = "qubit", "q", "index", "id", ""
_UNITS = "%", "‰", "percent", "per cent", "mille", "ppm", "ppb", "unit", "10^"
_OTHER_UNITS = "speaks of percentages or other units, but plain probabilities are read."
_BARE = "A heading is the name alone, and the numbers are plain probabilities."
_FIX = (
    "Give p_x, p_y and p_z on one line for each qubit, as in 0.001, 0, 2e-3. Under a heading such "
    "as qubit,px,py,pz they may be in any order, and among other columns."
)


def _cells(line: str) -> list[str]:
    """Between semicolons or tabs, a comma is a decimal one."""
    line = line.strip(" ").removeprefix("|").removesuffix("|").rstrip(",; \t").strip(" ")
    line = line.strip("[](), ") if line.startswith(("[", "(")) else line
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


def _names_unit(line: str) -> bool:
    return any(unit in line.lower().lstrip("% ") for unit in _UNITS)


def _mentions(text: str) -> list[re.Match[str]]:
    return list(_MENTION.finditer(" ".join(words_of(text))))


def _places(headings: list[str]) -> list[int] | None:
    """Where p_x, p_y and p_z are. Each heading must be the name alone, since more may be a unit.

    Plain x, y and z are coordinates where any other heading speaks of a letter.
    """
    names = ["".join(words_of(cell.replace("$", ""))) for cell in headings]
    is_plain = sum(bool(_mentions(cell)) for cell in headings) == 3
    for wanted in (["px", "py", "pz"], ["x", "y", "z"])[: 1 + is_plain]:
        if all(names.count(name) == 1 for name in wanted):
            return list(map(names.index, wanted))
    return None


def _is_data(cells: list[str], places: list[int]) -> bool:
    """Whether a line has numbers under the headings, or more numbers than words."""
    numbers = {at for at, cell in enumerate(cells) if _NUMBER.fullmatch(cell)}
    return len(numbers.intersection(places)) > 1 or 2 * len(numbers) > len(cells)


def noise_table(data: bytes) -> list[list[float]]:
    """Titles, a header that may stand in a comment, and then a line for each qubit."""
    text, headings, places = decode(data), ["x", "y", "z"], [0, 1, 2]
    lines, rows, prose = dict(content_lines(text.plain)), list[tuple[int, list[str]]](), []
    header = 0
    for number, line in enumerate(text.plain.split("\n"), 1):
        if not line.strip(",;[]\t \"'") or not line.strip("|-:`+= "):
            continue
        if not rows and _names_unit(line):
            raise text.error(number, f"{_OTHER_UNITS} {_FIX}")
        cells = _cells(line.split("#")[0])
        if number in lines and (rows or _is_data(cells, places)):
            rows.append((number, cells))
            continue
        if header and not rows:
            raise text.error(number, f"stands between the header and the rows. {_BARE} {_FIX}")
        cells = _cells(line if number in lines else line.lstrip("#%/ \t"))
        # In a comment, only the three names alone are a header, and anything more is prose.
        if not rows and (named := _places(cells)) and (number in lines or len(cells) == 3):
            headings, places, header = cells, named, number
        else:
            prose.append((number, line))
    _check_prose(text, prose, places)
    if not rows:
        cause = f"and the lines below it hold no noise. {_FIX}"
        raise text.error(min(lines), cause) if lines else CodeError(f"The file is empty. {_FIX}")
    table = []
    width = max(len(" ".join(cells).split() if len(headings) == 3 else cells) for _, cells in rows)
    # A last column may be blank throughout, but then only its separators show that it is one.
    is_padded = text.plain.split("\n")[rows[0][0] - 1].rstrip(" ").endswith((",", ";", "\t"))
    if header and max(places) < width < len(headings) and not is_padded:
        raise text.error(header, f"has words that head no column. {_BARE} {_FIX}")
    for number, cells in rows:
        cells = " ".join(cells).split() if len(headings) == 3 else cells
        if not max(places) < len(cells) <= len(headings) or not all(
            _NUMBER.fullmatch(cells[at]) for at in places
        ):
            raise text.error(number, f"is not three numbers, one under each heading. {_FIX}")
        table.append([float(cells[at]) for at in places])
    _check_order(text, [each.lower() for each in headings], rows)
    return table


def _check_prose(text: Text, prose: list[Line], places: list[int]) -> None:
    """Refuse a title or a comment that speaks of the columns, or has a cell above each."""
    for number, line in prose:
        mentions, cells = _mentions(line), _cells(line)
        is_about = len("".join(m[2] for m in mentions)) > 1 or any(m[1] for m in mentions)
        is_table = any(sign in line for sign in ",;\t|") and not COMMENT.match(line)
        is_above = len(cells) > max(places) and all(cells[at] for at in places)
        if is_about or (is_table and is_above):
            raise text.error(
                number,
                "may name other columns or units, since it does not name p_x, p_y and p_z once "
                f"each. {_BARE} {_FIX}",
            )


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


def numbers_in(data: bytes, name: str) -> np.ndarray:
    """A row or a column of numbers, as .npy, Matrix Market or text. Raises `ValueError`."""
    if name.lower().endswith(".npy"):
        return np.load(io.BytesIO(data)) if data else np.zeros(0)
    if name.lower().endswith(".mtx"):
        from scipy import sparse
        from scipy.io import mmread

        return sparse.coo_array(mmread(io.BytesIO(data))).toarray()
    text, numbers = decode(data), list[float]()
    for number, line in enumerate(text.plain.split("\n"), 1):
        if _names_unit(line):
            raise text.error(number, _OTHER_UNITS)
    for number, line in content_lines(text.plain):
        cells = " ".join(_cells(line)).split()
        if all(map(_NUMBER.fullmatch, cells)):
            numbers += map(float, cells)
        elif numbers or _NUMBER.match(cells[0]):
            raise text.error(number, "is not made of plain probabilities.")
    return np.array(numbers)
