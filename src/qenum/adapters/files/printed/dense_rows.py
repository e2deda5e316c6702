"""Generators with a symbol for every qubit: `XZZXI`, `X ⊗ Z`, or a letter in each cell."""

import re
from dataclasses import replace

from qenum.adapters.files.contents import Content, Generators, Hints
from qenum.adapters.files.printed import columns, remarks
from qenum.adapters.files.printed.sheet import SHORTENED, Row, Sheet, beside
from qenum.adapters.paulis import Parsed, parse_pauli
from qenum.codes.code import check_shape, check_size
from qenum.runtime.errors import CodeError

_DELIMITER = re.compile(r"[,;\t]")
_POWER = re.compile(
    r"([IXYZixyz])(?:\^ ?⊗ ?\^?(\d{1,9})|⊗ ?\^(\d{1,9})|⊗([2-9]|[1-9]\d{1,8})(?!\d))"
)
_PRODUCT = re.compile(r"(?<=[\w.·]) *+[⊗*@] *+(?=[\w.·])")
_SIGN = re.compile(r"[+-]1?")
_WORD = re.compile(r"[+-]?[ij]?[IXYZixyz_.]++")
_ALTERNATING_DOTS = re.compile(r"[+-]?\w(?: ?· ?\w)++")
_IDENTITY = re.compile(r"[Ii_.]")
_IDENTITY_NAMES = {"1": "1", "0": "0", "-": "a dash", "·": "a raised dot"}
_FORM = "a list of Paulis"


def has_powers(rows: list[Row]) -> bool:
    return any("⊗" in row.text and _POWER.search(row.text) for row in rows)


def read_dense(sheet: Sheet, rows: list[Row], hints: Hints) -> tuple[list[Content], int]:
    """Each reading of the rows, and the number of letters in a generator."""
    rows = [replace(row, text=_spelt_out(row, len(rows))) for row in rows]
    rows = _with_blank_cells_filled(rows, sheet)
    for row in rows:
        row.text = row.text.replace("|", " ")
    pieces = [replace(row, text=piece) for row in rows for piece in _pieces(row, rows, sheet)]
    pieces = _with_plain_identities(pieces, sheet, hints)
    _refuse_elision(pieces, sheet)
    readings, errors = [], []
    for layout, words in _groupings(pieces, sheet, hints):
        try:
            paulis = _parsed(words, sheet)
        except CodeError as error:
            errors.append(error)
            continue
        readings.append(Content(Generators(paulis), _FORM, _GROUPING[layout], f"layout={layout!r}"))
    if not readings:
        raise errors[0]
    is_qiskit = any(row.library == "Qiskit" for row in rows)
    sheet.choose("qubit 0 is last in a label of Qiskit's" if is_qiskit else "qubit 0 is first")
    return readings, readings[0].source.paulis[0][2]


_GROUPING: dict[str | None, tuple[str, ...]] = {
    None: (),
    "dense": ("the words on a line make one generator",),
    "words": ("each word is a generator",),
}


def _spelt_out(row: Row, count: int) -> str:
    text = row.text
    if "⊗" in text:
        powers = [int(m[2] or m[3] or m[4]) for m in _POWER.finditer(text)]
        check_size(max(sum(powers), 1))
        check_shape(count, sum(powers))
        text = _POWER.sub(lambda m: m[1] * int(m[2] or m[3] or m[4]), text)
    if "⊗" in text or "*" in text or "@" in text:
        text = _PRODUCT.sub("", text)
    return text


def _with_blank_cells_filled(rows: list[Row], sheet: Sheet) -> list[Row]:
    """In a table with a letter a cell and no I, a blank cell is the identity."""
    if not all(_DELIMITER.search(row.text) or len(row.text.strip()) == 1 for row in rows):
        return rows
    if any(re.search(r"[Ii_.·01]|[^\s,;+-] *+[^\s,;]", row.text) for row in rows):
        return rows
    table = [[cell.strip() for cell in _DELIMITER.split(row.text)] for row in rows]
    width = max(map(len, table))
    # An editor that trims the ends of lines takes the last tabs with it.
    is_trimmed = any("\t" in row.text for row in rows) and all(cells[-1] for cells in table)
    if is_trimmed and sum(len(cells) == width for cells in table) > 1:
        table = [cells + [""] * (width - len(cells)) for cells in table]
    inner_blanks = any("" in "\t".join(cells).strip().split("\t") for cells in table)
    margins = {(cells[0] == "", len(cells) - cells.count("")) for cells in table}
    for row, cells in zip(rows, table):
        # Rows that differ only by a delimiter at the end have no blank cells.
        if len(cells) != len(table[0]) and not inner_blanks and len(margins) == 1:
            return rows
        if len(cells) != len(table[0]):
            raise sheet.error(
                row, f"has {len(cells)} cells, but {beside(row, rows[0])} has {len(table[0])}."
            )
    used = [i for i, column in enumerate(zip(*table)) if any(column)]
    if not used:
        return rows
    if any(len(columns.column_order(aside.text, width) or ()) == width for aside in sheet.asides):
        # The header names every column, blank ones too.
        used = [0, width - 1]
    table = [cells[used[0] : used[-1] + 1] for cells in table]
    has_signs = all(cells[0] in ("", "+", "-") for cells in table)
    if used[-1] - used[0] + 1 < width:
        sheet.choose("blank columns at the edges are no qubits")
    if not any("" in cells[has_signs:] for cells in table):
        return rows
    sheet.choose("a blank cell is the identity")
    filled = (
        cells[0] * has_signs + "".join(cell or "I" for cell in cells[has_signs:]) for cells in table
    )
    return [replace(row, text=text) for row, text in zip(rows, filled)]


def _pieces(row: Row, rows: list[Row], sheet: Sheet) -> list[str]:
    """The generators that delimiters set apart. A row of single letters is one."""
    if not _DELIMITER.search(row.text):
        return [row.text]
    cells = [cell.strip() for cell in _DELIMITER.split(row.text.strip(" \t,;"))]
    if (
        len(cells) > 1
        and cells[-1] in ("+", "+1", "-1")
        or len(cells) == 2
        and cells[1] == "-"
        and len(cells[0]) > 1
    ):
        cells = [cells[-1][0] + cells[0], *cells[1:-1]]
    elif len(cells) > 1 and _SIGN.fullmatch(cells[0]):
        cells = [cells[0][0] + cells[1], *cells[2:]]
    if all(len(cell) <= 1 for cell in [cells[0].lstrip("+-"), *cells[1:]]):
        if "" in cells:
            raise sheet.error(row, "has an empty cell. Fill it with I, or remove the column.")
        return ["".join(cells)]
    if len(rows) > 1 and any(re.fullmatch("[Ii_]{2,}", cell) for cell in cells) and len(cells) > 1:
        return [" ".join(cells)]
    return [cell for cell in cells if cell]


def _with_plain_identities(pieces: list[Row], sheet: Sheet, hints: Hints) -> list[Row]:
    """Another symbol stands for the identity only in a file that has no I, and uses it twice."""
    text = "\n".join(piece.text.strip() for piece in pieces)
    last = pieces[-1].text.rstrip()
    first_size, last_size = (len(re.sub("[ +-]", "", each)) for each in (pieces[0].text, last))
    if text.count(".") == 1 and last.endswith(".") and last_size > first_size:
        # The full stop of a sentence.
        pieces[-1].text, text = last[:-1], text[:-1]
    has_identity = bool(_IDENTITY.search(text))
    if "·" in text and all(_ALTERNATING_DOTS.fullmatch(piece.text.strip()) for piece in pieces):
        if has_identity or "1" in text:
            text = text.replace("·", "")
            pieces = [replace(piece, text=piece.text.replace("·", "")) for piece in pieces]
        elif hints.layout != "dense":
            raise sheet.error(
                pieces[0],
                "has dots that may be products or identities. Leave them out, or write I for them.",
            )
    symbols = [symbol for symbol in "10·" if symbol in text]
    if re.search(r"[^\n]-", text):
        symbols.append("-")
    if len(symbols) != 1 or has_identity or (text.count(symbols[0]) < 2 and hints.layout is None):
        return pieces
    sheet.choose(f"{_IDENTITY_NAMES[symbols[0]]} is the identity")
    return [replace(piece, text=piece.text.upper().replace(symbols[0], "I")) for piece in pieces]


def _refuse_elision(pieces: list[Row], sheet: Sheet) -> None:
    """Three dots are three identities only in a file that has no other sign for one."""
    dotted = next((piece for piece in pieces if "..." in piece.text), None)
    if dotted and (
        all(piece.text.rstrip().endswith("...") for piece in pieces)
        or any(re.search("[Ii_]", piece.text) or piece.library for piece in pieces)
        or any(re.search(r"(?:^|\s)\.\.\.(?:\s|$)", piece.text) for piece in pieces)
        and len(pieces[0].text.strip(" +-")) != 3
    ):
        raise sheet.error(dotted, SHORTENED)


def _groupings(pieces: list[Row], sheet: Sheet, hints: Hints) -> list[tuple[str | None, list[Row]]]:
    """Spaces may stand inside a generator, as in `ZZI III III`, or between two."""
    split = [re.sub(r"(?<![^ ])([+-]) ++", r"\1", piece.text).split() for piece in pieces]
    joined = [replace(piece, text="".join(words)) for piece, words in zip(pieces, split)]
    if hints.layout != "dense":
        _refuse_blanks_for_identities(pieces, joined, split, sheet)
    if max(map(len, split)) == 1:
        return [(None, joined)]
    words = [word.lstrip("+-") for each in split for word in each]
    sizes = set(map(len, words))
    may_split = len(sizes) == 1 and sizes != {1} and all(word.strip("Ii_.") for word in words)
    if hints.layout == "dense" or not (may_split or hints.layout == "words"):
        return [(None, joined)]
    apart = [replace(piece, text=word) for piece, each in zip(pieces, split) for word in each]
    if hints.layout == "words" or len(pieces) == 1:
        return [("words", apart)]
    return [("dense", joined), ("words", apart)]


def _refuse_blanks_for_identities(
    pieces: list[Row], joined: list[Row], split: list[list[str]], sheet: Sheet
) -> None:
    if any(_IDENTITY.search(piece.text) for piece in pieces):
        return
    spellings: dict[str, str] = {}
    for piece, word, words in zip(pieces, joined, split):
        is_moved = spellings.setdefault(word.text, piece.text.rstrip()) != piece.text.rstrip()
        gaps = {len(gap) for gap in re.findall(" +", piece.text.strip(" +-"))}
        is_uneven = (
            len(words) > 1
            and all(len(each) < len(word.text) for each in words)
            and (len(gaps) > 1 or len({len(each.lstrip("+-")) for each in words}) > 1)
        )
        if is_moved and " " in piece.text.rstrip() + spellings[word.text] or is_uneven:
            raise sheet.error(
                piece,
                "has spaces that may stand for identities. Write I for each, or pass "
                "layout='dense' to ignore the spaces.",
            )


def _parsed(words: list[Row], sheet: Sheet) -> list[Parsed]:
    paulis: list[Parsed] = []
    order = None
    for word in words:
        text = word.text
        if not _WORD.fullmatch(text):
            raise remarks.refusal(word, sheet)
        row, sign, length = _parse(word, sheet)
        if not paulis:
            check_shape(len(words), length)
            order = columns.take_header(sheet, word.line, 0, length)
        elif length != paulis[0][2]:
            raise sheet.error(
                word, f"has {length} letters, but {beside(word, words[0])} has {paulis[0][2]}."
            )
        letters = text[-length:].upper()
        if word.library == "Qiskit":
            row = parse_pauli(letters[::-1])[0]
        elif order:
            row = parse_pauli("".join(letters[column] for column in order))[0]
        paulis.append((row, sign, length))
    return paulis


def _parse(word: Row, sheet: Sheet) -> Parsed:
    try:
        return parse_pauli(word.text)
    except CodeError:
        raise remarks.refusal(word, sheet) from None
