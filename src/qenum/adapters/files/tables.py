"""Text files that list generators: Pauli strings, or rows of numbers."""

import re

import numpy as np

from qenum.adapters.files.text import Line, content_lines, line_error
from qenum.adapters.paulis import Parsed, parse_pauli
from qenum.codes.errors import CodeError

_MAX_TITLE_LINES = 12
_DECORATION = re.compile(r"[\[\]\"'“”‘’{}()<>⟨⟩]")
_PARAMETERS = re.compile(r"\[\[ *\d+ *, *\d+ *(, *\d+ *)?\]\]")
_SEPARATORS = re.compile(r"[,;\s]+")
_NUMBER = r"[+-]?\d+(?:\.\d*)?(?:[eE][+-]?\d+)?"
_NUMERIC_LINE = re.compile(r"[\d\s,;|.+\-eE]*\d[\d\s,;|.+\-eE]*")
_LABEL = re.compile(r"^\w+\s*[:=]\s*")
_RULE = re.compile(r"[-=+|,;:\s]*|```\w*")


def read_table(text: str) -> np.ndarray | list[Parsed]:
    """A matrix or a list of Paulis, whichever the last line is."""
    lines = content_lines(text)
    lines[:-1] = [(number, _PARAMETERS.sub("parameters", line)) for number, line in lines[:-1]]
    lines = [(number, _DECORATION.sub(" ", line).strip()) for number, line in lines]
    lines = [line for line in lines if not _RULE.fullmatch(line[1])]
    if not lines:
        raise CodeError("The file holds no generators.")
    numeric = sum(bool(_NUMERIC_LINE.fullmatch(line)) for _, line in lines)
    if 2 * numeric > len(lines) or _digits_in_numbers(lines[-1][1]) > 1:
        return _read_numbers(lines)
    return _read_paulis(lines)


def _without_title(lines: list[Line], is_title: list[bool]) -> list[Line]:
    """Only what could not be a mistyped generator is passed over, and only at the top."""
    count = next((index for index, title in enumerate(is_title) if not title), 0)
    return lines[count:] if count <= _MAX_TITLE_LINES else lines


def _digits_in_numbers(line: str) -> int:
    cells = re.split(
        r"[,;\s|]+", re.sub(r"[.,]0+([eE][+-]?0+)?(?=[\s;])|\.\d*([eE][+-]?\d+)?", "", line)
    )
    digits = (sum(map(str.isdigit, cell)) for cell in cells)
    return sum(count for count, cell in zip(digits, cells) if count > 0.6 * len(cell))


def _read_numbers(lines: list[Line]) -> np.ndarray:
    full_row = _digits_in_numbers(lines[-1][1])
    titles = [
        not _NUMERIC_LINE.fullmatch(line) and _digits_in_numbers(line) < 0.7 * full_row
        for _, line in lines[: _MAX_TITLE_LINES + 1]
    ]
    body = _without_title(lines, titles)
    header, lines = " ".join(line for _, line in lines[: len(lines) - len(body)][-1:]), body
    packed = all(
        re.fullmatch(r"[01]{2,}(\s*[|\s]\s*[01]{2,})?", line.strip(",; \t")) for _, line in lines
    )
    rows = [_numbers(line, packed) for line in lines]
    if len(rows) > 1 and len(rows[0]) > 3 and rows[0] == list(range(len(rows[0]))):
        # The header that pandas writes, and perhaps its column of row numbers.
        indexed = all(
            row[0] == i and len(row) == len(rows[0]) + 1 for i, row in enumerate(rows[1:])
        )
        lines, rows = lines[1:], [row[indexed:] for row in rows[1:]]
    for line, row in zip(lines, rows):
        if len(row) != len(rows[0]):
            raise line_error(
                line, f"has {len(row)} entries, but line {lines[0][0]} has {len(rows[0])}."
            )
    return np.array(rows)[:, _column_order(header, len(rows[0]))]


def _column_order(header: str, count: int) -> list[int]:
    """A header such as x0,z0,x1,z1 says where each column of [X|Z] is."""
    names = [(axis, int(qubit)) for axis, qubit in re.findall(r"\b([XZ])_?(\d+)\b", header.upper())]
    return sorted(range(count), key=names.__getitem__ if len(set(names)) == count else None)


def _numbers(line: Line, packed: bool) -> list[float]:
    text = line[1].rstrip(",; \t")
    if ";" in text or ("\t" in text and re.search(r"\d,0+\t", text)):
        text = re.sub(r"(?<=\d),(?=0+\b)", ".", text)
    if re.search(r"\d *([,;]) *\1|\d *\t *\t", text):
        raise line_error(line, "has an empty cell. Fill it with 0, or remove the column.")
    halves = [
        list("".join(half.split()))
        if packed
        else [cell for cell in _SEPARATORS.split(half) if cell]
        for half in text.strip("|").split("|")
    ]
    if len(halves) == 2 and len(halves[0]) != len(halves[1]):
        raise line_error(
            line, f"has {len(halves[0])} entries before the bar and {len(halves[1])} after."
        )
    cells = [cell for half in halves for cell in half]
    for cell in set(cells):
        if not re.fullmatch(_NUMBER, cell):
            raise line_error(
                line, f"has {cell[:20]!r} where a number belongs. Start a comment with #."
            )
    return [float(cell) if not cell.isdigit() else int(cell[:18]) for cell in cells]


def _read_paulis(lines: list[Line]) -> list[Parsed]:
    def is_title(line: str) -> bool:
        line = re.sub(r"[\s,;*+-]", "", _LABEL.sub("", line) or line).upper()
        letters = re.sub(r"(?<=[A-Z_])\d+", "", line) or line
        return sum(letter in "IXYZ_." for letter in letters) < 0.5 * len(letters)

    lines = _without_title(lines, [is_title(line) for _, line in lines[: _MAX_TITLE_LINES + 1]])
    parsed: list[Parsed] = []
    dense: list[tuple[Line, int]] = []
    for line in lines:
        for word in _words(line, len(lines) == 1):
            try:
                parsed.append(parse_pauli(word))
            except CodeError as error:
                raise line_error(
                    line, f"is not a generator: {error} Start a comment with #."
                ) from None
            if not re.search(r"\d", word):
                dense.append((line, parsed[-1][2]))
    for line, length in dense:
        if length != dense[0][1]:
            raise line_error(
                line, f"has {length} letters, but line {dense[0][0][0]} has {dense[0][1]}."
            )
    return parsed


def _words(line: Line, alone: bool) -> list[str]:
    """The generators on a line, which may also spread one generator over its cells."""
    text = _LABEL.sub("", line[1]).strip(",; \t")
    cells = [cell.strip() for cell in re.split(r"[,;\t]", text) if cell.strip()]
    if all(re.fullmatch(r"[+-]|[+-]?[A-Za-z_.]", cell) for cell in cells):
        return ["".join(cells)]
    if len(cells) > 1 and all(re.fullmatch(r"[+-]?[A-Za-z]\d+", cell) for cell in cells):
        if alone:
            raise line_error(
                line, "could be one generator or several. Join terms with *, or give one a line."
            )
        return [" ".join(cells)]
    spaced = text.split()
    if (
        alone
        and len(cells) == 1
        and all(re.fullmatch(r"[+-]?[A-Za-z_.]{2,}", word) for word in spaced)
    ):
        return spaced
    return cells
