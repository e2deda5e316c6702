"""Rows of Pauli letters: take off what numbers or marks the rows, and choose their reader."""

import re

from qenum.adapters.files.contents import Content, Hints
from qenum.adapters.files.printed.dense_rows import has_powers, read_dense
from qenum.adapters.files.printed.numbers import cells_of, take_sizes
from qenum.adapters.files.printed.remarks import refusal
from qenum.adapters.files.printed.sheet import Row, Sheet
from qenum.adapters.files.printed.sparse_rows import SPARSE, pieces_of, read_sparse

_INDEX = re.compile(r"\s*+(\d{1,6})(?: *+[,;|\t]| )")
_LETTERS = r"[IXYZ_]{2,}+|[IXYZ_](?: *+[,;\t] *+[IXYZ_])++"
_COEFFICIENT = re.compile(rf"\s*+(?:1[\s,;*]++|(?=[+-]))([+-]?(?:{_LETTERS}))[\s,;]*+")
_BULLET = re.compile(r" *+- (?=[^\t,;]*[IXYZixyz_])")


def read_paulis(sheet: Sheet, hints: Hints) -> tuple[list[Content], int]:
    """Each reading of the rows, and their number of letters, which is 0 if they number qubits."""
    rows = sheet.rows
    for block in sheet.blocks:
        _take_row_numbers(block.rows, sheet)
    if hints.layout != "dense":
        _take_coefficients(rows, sheet)
    if len(sheet.blocks) == 1 and len(sheet.blocks[0].gaps) == 1 and len(rows) > 2:
        sheet.choose("the rows on both sides of the gap or rule are generators")
    if _has_bullets(rows):
        sheet.choose("the dash before each row is a bullet and no sign")
        for row in rows:
            row.text = row.text.lstrip()[2:]
    if _numbers_qubits(rows, hints):
        content = read_sparse(sheet, rows, hints)
        _take_sizes(sheet, content)
        return [content], 0
    readings, width = read_dense(sheet, rows, hints)
    _take_sizes(sheet, readings[0])
    return readings, width


def _has_bullets(rows: list[Row]) -> bool:
    """A dash and a space before every row, unless dashes are identities as well."""
    return len(rows) > 1 and all(
        _BULLET.match(row.text) and not re.search(r"\w *+-", row.text) for row in rows
    )


def _take_row_numbers(rows: list[Row], sheet: Sheet) -> None:
    if not _INDEX.match(rows[0].text):
        return
    matches = [match for row in rows if (match := _INDEX.match(row.text))]
    numbers = [int(match[1]) for match in matches]
    if numbers == list(range(numbers[0], numbers[0] + len(rows))) and numbers != [1]:
        for aside in sheet.asides:
            index = _INDEX.match(aside.text)
            if index and int(index[1]) in (numbers[0] - 1, numbers[-1] + 1) and not aside.label:
                raise refusal(aside, sheet)
        sheet.choose("the first column numbers the rows")
        for row, match in zip(rows, matches):
            row.text = row.text[match.end() :]
        # pandas heads a single column of strings with its number.
        sheet.asides = [aside for aside in sheet.asides if cells_of(aside.text[:20]) != ["0"]]


def _take_coefficients(rows: list[Row], sheet: Sheet) -> None:
    """A 1 that stands apart before a word is its sign, if every other row has such a sign too."""
    matches = [match for row in rows if (match := _COEFFICIENT.fullmatch(row.text))]
    if len(matches) == len(rows) and any("1" in row.text for row in rows):
        sheet.choose("the first column holds the signs; if 1 is the identity, pass layout='dense'")
        for row, match in zip(rows, matches):
            row.text = match[1]


def _numbers_qubits(rows: list[Row], hints: Hints) -> bool:
    """A digit is the number of a qubit, unless it is a power or the file's identity."""
    if hints.layout in ("dense", "words") or has_powers(rows):
        return False
    digits = {digit for digit in "0123456789" if any(digit in row.text for row in rows)}
    numbered = (SPARSE.fullmatch(piece) for row in rows for piece in pieces_of(row))
    return (
        bool(digits)
        and (all if digits in ({"0"}, {"1"}) else any)(numbered)
        or (
            digits in ({"0"}, {"1"})
            and any(re.search("[Ii_]", row.text) for row in rows)
            and any(SPARSE.fullmatch(row.text) for row in rows)
        )
    )


def _take_sizes(sheet: Sheet, content: Content) -> None:
    paulis = content.source.paulis
    for aside in sheet.asides:
        cells = cells_of(aside.text[:100])
        is_above = aside.line < sheet.blocks[0].rows[0].line and not aside.label
        if is_above and 0 < len(cells) < 4 and all(re.fullmatch(r"\d{1,6}", c) for c in cells):
            sheet.asides.remove(aside)
            take_sizes(aside, len(paulis), {paulis[0][2]}, sheet)
            return
