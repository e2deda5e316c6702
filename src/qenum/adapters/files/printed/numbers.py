"""Rows of numbers, as one array for each block."""

import re
from dataclasses import dataclass

import numpy as np

from qenum.adapters.files.contents import Stated
from qenum.adapters.files.printed import columns, remarks
from qenum.adapters.files.printed.sheet import SHORTENED, Block, Row, Sheet, beside
from qenum.codes.code import check_shape
from qenum.codes.origin import WARNING

_DIGITS = bytes.maketrans(b"0123456789", bytes(range(10)))
_NOT_SINGLE_DIGITS = re.compile(r"[^0-9 \t,;]|\d\d")
_PACKED = re.compile(r"[\s,;|]*+(?:[0-9]{2,}+[\s,;|]*+)++")
_EMPTY_CELL = re.compile(r"[\d.] *+(?:, *+,|; *+;|\t *+\t)[\s,;]*+[-\d]")
_DECIMAL_COMMAS = re.compile(r"(?:-?\d++,0++(?:[eE][+-]?0++)?(?:[;\t ]++|$))++")
_NUMBER = re.compile(r"[+-]?\d++(?:\.\d*+)?(?:[eE][+-]?\d++)?")
_GF4 = {"w": 2, "a": 2, "w^1": 2, "a^1": 2, "w^2": 3, "a^2": 3, "w+1": 3, "a+1": 3, "1+w": 3}
_COUNTING = (
    WARNING + "{} counts upwards, as a {} does, and was read as {}. If it is one, remove it."
)
DOUBTFUL_INDEX = _COUNTING.format("The first column", "column of row numbers", "entries")
_LARGEST = 2**30
_ROWS_THAT_SHOW_AN_INDEX = 4


@dataclass
class Table:
    """A block's entries.

    Attributes:
        has_bar: Whether a bar stands in the middle of every row.
        signs: The bit after a second bar, for each row.
        symbols: How many entries were written as w or w^2, and are held as 2 and 3.
        order: Where a header put each column.
    """

    block: Block
    entries: np.ndarray
    has_bar: bool
    signs: list[int] | None
    symbols: int
    order: list[int] | None = None


def cells_of(text: str) -> list[str]:
    return text.replace(",", " ").replace(";", " ").replace("|", " ").split()


def table_of(
    block: Block, above: Table | None, sheet: Sheet, q: int, bar_is_central: bool
) -> Table:
    """Read a block, and take its headers and row numbers out.

    Without a header of its own it has that of the table above, as Z checks below X checks do.
    """
    after = above.block.rows[-1].line if above else 0
    _split_rows_on_one_line(block)
    size_line = _take_size_line(block)
    order, has_header = _take_headers(block, after, sheet, q)
    rows = block.rows
    is_packed = all(_PACKED.fullmatch(row.text) for row in rows) and (
        q <= 10 and (q == 2 or all(row.text.count(",") + row.text.count(" ") < 2 for row in rows))
    )
    reader = _RowReader(sheet, is_packed, bar_is_central)
    values = [reader.read(rows[0])]
    width = len(values[0])
    if not width:
        raise sheet.error(rows[0], "has a row without entries.")
    check_shape(len(rows), max(width // 2, 1))
    for row in rows[1:]:
        values.append(reader.read(row))
        if len(values[-1]) != width:
            cause = f"has {len(values[-1])} entries, but {beside(row, rows[0])} has {width}."
            if _as_array(values[-1]).max(initial=0) >= q or _as_array(values[0]).max() >= q:
                cause += " If the rows list numbers of qubits, pass layout='sparse'."
            raise sheet.error(row, cause)
    if reader.signs and len(reader.signs) != len(rows):
        raise sheet.error(rows[0], "starts rows of which only some end in a bar and a sign.")
    if all(isinstance(row, bytes) for row in values):
        entries = np.frombuffer(b"".join(map(bytes, values)), np.uint8).reshape(len(rows), width)
    else:
        entries = np.array([_as_array(row) for row in values], np.int32)
    if not has_header:
        order = columns.take_header(sheet, rows[0].line, after, width)
    if order and len(order) != width:
        raise sheet.error(rows[0], f"has {width} entries, but its header names {len(order)}.")
    if not order and above and len(above.order or ()) == width:
        order = above.order
    _check_sizes(block, size_line, width, sheet)
    entries = entries[:, order] if order else entries
    has_bar = reader.bars == len(rows)
    return Table(block, entries, has_bar, reader.signs or None, reader.symbols, order)


def may_have_short_index(table: Table) -> bool:
    """Whether a CSV table starts as pandas numbers one or two rows, which bits can do as well."""
    rows = table.block.rows
    is_counted = table.entries[:, 0].tolist() in ([0], [0, 1])
    return is_counted and all("," in row.text for row in rows)


def _as_array(row: bytes | np.ndarray) -> np.ndarray:
    return np.frombuffer(row, np.uint8) if isinstance(row, bytes) else row


def _split_rows_on_one_line(block: Block) -> None:
    """MATLAB's `1 0; 0 1` without its brackets, or words of bits with commas between them."""
    if len(block.rows) == 1:
        row = block.rows[0]
        text = row.text.strip(" \t,;")
        pieces = [text]
        if ";" in text and re.search(r"\d[ ,]++\d", text) and not _DECIMAL_COMMAS.fullmatch(text):
            pieces = text.split(";")
        elif re.fullmatch(r"[01|]{2,}+(?: *+[,;] *+[01|]{2,}+)++", text):
            pieces = re.split("[,;]", text)
        if len(pieces) > 1:
            block.rows = [Row(row.line, piece, row.label) for piece in pieces]


def _take_size_line(block: Block) -> Row | None:
    """A first line such as `4 10` or `5,1,3`, which is shorter than a row and is not all bits."""
    first, *rest = block.rows[:2]
    cells = cells_of(first.text[:100])
    if not rest or first.label or not 0 < len(cells) < 4 or not all(map(str.isdigit, cells)):
        return None
    if first.line == rest[0].line or any(len(cell) > 6 or cell[0] == "0" != cell for cell in cells):
        return None
    below = cells_of(rest[0].text)
    is_as_long = len(below) == len(cells) and len(below[0]) <= max(len(cells[0]), 3)
    if max(map(int, cells)) < 2 or not below or is_as_long or _counts_columns(cells):
        return None
    block.gaps = [gap - 1 for gap in block.gaps if gap > 1]
    return block.rows.pop(0)


def _check_sizes(block: Block, size_line: Row | None, width: int, sheet: Sheet) -> None:
    height = len(block.rows)
    if block.shape and block.shape not in ((height, width), (height, 0)):
        raise sheet.error(
            Row(block.line, ""),
            f"announces another shape than that of the {height} by {width} entries below it. "
            "Copy the whole matrix again.",
        )
    if size_line:
        take_sizes(size_line, height, {width, width // 2 if width % 2 == 0 else width}, sheet)


def take_sizes(line: Row, height: int, widths: set[int], sheet: Sheet) -> None:
    """Accept a line of numbers above the rows as their shape, or as n, k and d."""
    sizes = [int(cell) for cell in cells_of(line.text)]
    is_shape = any(
        sizes in ([height], [width], [height, width], [width, height]) for width in widths
    )
    if not is_shape and (len(sizes) < 2 or sizes[0] not in widths or sizes[1] > sizes[0]):
        raise sheet.error(
            line,
            f"is neither a row, nor the shape or the parameters of the {height} rows below it. "
            "Mend it, or start it with #.",
        )
    if not is_shape:
        sheet.stated.append(Stated(sizes[0], sizes[1], line.text.strip()))
    sheet.passed_over.append(f"the sizes on line {line.line}")


def _take_headers(block: Block, after: int, sheet: Sheet, q: int) -> tuple[list[int] | None, bool]:
    """Take out a first row that numbers the columns, and a first column that numbers the rows."""
    first = block.rows[0]
    head = cells_of(first.text)
    below = cells_of(block.rows[1].text) if block.rows[1:] else []
    is_over_index = len(below) == len(head) + 1 and below[0] in ("0", "1")
    counts = _counts_columns(head) and (len(head) > q or is_over_index)
    counts |= head == ["0", "1"] and is_over_index and first.text.startswith(",")
    if _counts_columns(head) and not counts and below and not sheet.form:
        sheet.notes.append(_COUNTING.format(f"Line {first.line}", "header", "a row"))
    order = None
    if counts and len(block.rows) > 1:
        block.rows.pop(0)
        block.gaps = [gap - 1 for gap in block.gaps if gap > 1]
        sheet.passed_over.append(f"the header on line {first.line}")
        order = list(range(len(head)))
    rows = block.rows
    firsts = [(cells_of(row.text[:40]) or [""])[0] for row in rows]
    if firsts not in (_counting(0, len(rows)), _counting(1, len(rows))):
        return order, order is not None
    width = len(cells_of(rows[0].text)) - 1
    order = order or columns.take_header(sheet, rows[0].line, after, width)
    if len(order) == width if order else len(rows) >= max(_ROWS_THAT_SHOW_AN_INDEX, q + 1):
        sheet.choose("the first column numbers the rows")
        for row in rows:
            row.text = re.sub(r"^[\s,;|]*+\d++ *+[,;|\t]?", "", row.text)
    elif len(rows) > 2 and not sheet.form:
        sheet.notes.append(DOUBTFUL_INDEX)
    return order, order is not None


def _counts_columns(cells: list[str]) -> bool:
    return len(cells) > 2 and cells in (_counting(0, len(cells)), _counting(1, len(cells)))


def _counting(start: int, count: int) -> list[str]:
    return [str(number) for number in range(start, start + count)]


def _evenly_spaced(text: str) -> str | None:
    """The digits of a row such as "1, 0, 1". Slices find them much faster than a pattern does."""
    between = ", " if text.startswith(", ", 1) else text[1:2]
    if between not in (", ", " ", ",", "\t", ";"):
        return None
    digits = text[:: len(between) + 1]
    is_even = len(text) == len(digits) + text.count(between) * len(between)
    return (
        digits if is_even and digits.isascii() and digits.isdigit() and text[-1].isdigit() else None
    )


class _RowReader:
    """Reads the rows of a block, and counts what they have in common."""

    def __init__(self, sheet: Sheet, is_packed: bool, bar_is_central: bool) -> None:
        self.sheet, self.is_packed, self.bar_is_central = sheet, is_packed, bar_is_central
        self.bars = self.symbols = 0
        self.signs: list[int] = []
        self.margin: int | None = None
        self.values: dict[str, int] = {".": 0, "·": 0}

    def read(self, row: Row) -> bytes | np.ndarray:
        if not self.margin and (digits := _evenly_spaced(row.text.strip(" "))):
            self.margin = 0
            return digits.encode().translate(_DIGITS)
        self._refuse_empty_cells(row)
        text = row.text.strip(" \t,;|")
        if ",0" in text and (";" in text or "\t" in text) and _DECIMAL_COMMAS.fullmatch(text):
            text = text.replace(",", ".")
        if "|" in text:
            text = self._without_bars(text, row)
        return self._entries(text, row)

    def _refuse_empty_cells(self, row: Row) -> None:
        lead = row.text[: len(row.text) - len(row.text.lstrip(" \t,;"))]
        margin = lead.count(",") + lead.count(";") + lead.count("\t") * ("\t" in row.text.strip())
        self.margin = margin if self.margin is None else self.margin
        if margin != self.margin or _EMPTY_CELL.search(row.text):
            raise self.sheet.error(row, "has an empty cell. Fill it with 0, or remove the column.")

    def _without_bars(self, text: str, row: Row) -> str:
        parts = text.split("|")
        if len(parts) in (2, 3):
            symbols = self.symbols
            sizes = [len(self._entries(part, row)) for part in parts]
            self.symbols = symbols
            if len(parts) == 3 and sizes[0] == sizes[1] and parts[2].strip(" \t,") in ("0", "1"):
                self.signs.append(int(parts.pop().strip(" \t,")))
            if len(parts) == 2 and sizes[0] != sizes[1] and self.bar_is_central:
                raise self.sheet.error(
                    row, f"has {sizes[0]} entries before the bar and {sizes[1]} after."
                )
            self.bars += len(parts) == 2 and sizes[0] == sizes[1]
        return " ".join(parts)

    def _entries(self, text: str, row: Row) -> bytes | np.ndarray:
        if self.is_packed and text.isascii() or not _NOT_SINGLE_DIGITS.search(text):
            return text.encode().translate(_DIGITS, b" \t,;")
        cells = cells_of(text)
        for cell in set(cells) - self.values.keys():
            self.values[cell] = self._value(cell, row)
        if "." in cells and re.search(r"\d\.", text):
            raise self.sheet.error(row, remarks.misplaced("."))
        if "w" in text or "a" in text:
            self.symbols += sum(cell in _GF4 for cell in cells)
        return np.fromiter(map(self.values.__getitem__, cells), np.int32, len(cells))

    def _value(self, cell: str, row: Row) -> int:
        if cell in _GF4:
            return _GF4[cell]
        if "..." in cell or "⋯" in cell:
            raise self.sheet.error(row, SHORTENED)
        if not _NUMBER.fullmatch(cell) or re.match(r"0\d", cell):
            raise self.sheet.error(row, remarks.misplaced(cell))
        value = float(cell)
        if abs(value) > _LARGEST or value % 1:
            raise self.sheet.error(
                row, f"has the entry {cell[:20]}, but entries are small whole numbers."
            )
        return int(value)
