"""Every reading of rows of numbers."""

from dataclasses import replace
from typing import Any

import numpy as np

from qenum.adapters.files.bit_rows import from_bits, from_gf4
from qenum.adapters.files.contents import Content, Matrix
from qenum.adapters.files.grammar.entries import Entries, entries_of, value_of, words_of
from qenum.adapters.files.grammar.letters import Product, from_products
from qenum.adapters.files.grammar.sheet import Row, Section, Sheet, Unreadable
from qenum.adapters.files.grammar.values import COMPUTES
from qenum.adapters.files.names import named
from qenum.adapters.files.pairs import are_orthogonal, lone_half, read_two
from qenum.adapters.matrices import CssPair
from qenum.codes.extension import finite_field
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError

_TWO_BLOCKS = (
    "Pass ‹layout='css'› if the blocks are X checks and Z checks, ‹layout='halves'› if they are "
    "the X and the Z part of the same rows, or ‹layout='xz'› for one matrix [X|Z]."
)


def read_numbers(sections: list[Section], sheet: Sheet) -> tuple[list[Content], str, int]:
    """The readings, what the rows are made of, and the fewest symbols that one has."""
    rows = [row for section in sections for row in section.rows]
    for row in (row for row in rows if row.library):
        raise Unreadable(row.line, f"builds a Pauli from numbers, and so {COMPUTES}")
    if sheet.hints.layout == "sparse":
        return [_lists(sections, sheet)], "numbers", 2
    if all(len(row.label) == 1 and row.axis for row in rows):
        sheet.choices.append("the first column tells X checks from Z checks")
    is_typed = all(row.axis for row in rows) or any(each.header for each in sections)
    lists = is_typed and sheet.q == 2 and sheet.hints.layout is None and _may_list_qubits(rows)
    try:
        contents, width = _matrices(sections, rows, sheet)
    except Unreadable:
        if not lists:
            raise
        return [_lists(sections, sheet)], "numbers", 2
    if lists and "|" not in rows[0].text:
        contents = [replace(each, option=each.option or "‹layout='css'›") for each in contents]
        contents.append(_lists(sections, sheet))
    return contents, "bits" if sheet.q == 2 else "numbers", width


def _may_list_qubits(rows: list[Row]) -> bool:
    """Whether no row repeats a number, and some row has two."""
    longest = 0
    for row in in_time(rows):
        for part in row.text.split("|"):
            words = part.replace(",", " ").split()
            is_packed = any(word[0] == "0" and word.isdecimal() and word != "0" for word in words)
            if len(set(words)) < len(words) or is_packed:
                return False
            longest = max(longest, len(words))
    return longest > 1 and not any(word in row.text.lower() for row in rows for word in "twz")


def _lists(sections: list[Section], sheet: Sheet) -> Content:
    """Rows that list the qubits of checks."""
    hints, products = sheet.hints, list[Product]()
    rows = [row for section in sections for row in section.rows]
    axes = {row.axis for row in rows} | {each.name.axis for each in sections if each.name} - {""}
    if not hints.checks_only and "|" not in rows[0].text:
        if axes == {""}:
            for block, axis in zip(_two_blocks(sections), "xz"):
                for row in block:
                    row.axis = axis
        elif len(axes) == 1 and any(
            each.name and each.name.kind and each.name.axis for each in sections
        ):
            raise lone_half(axes.pop())
    for section in sections:
        for row in in_time(section.rows):
            if row.text.count("|") != rows[0].text.count("|"):
                raise Unreadable(row.line, f"needs its bars as line {rows[0].line} has them.")
            if not row.axis and not hints.checks_only and "|" not in row.text:
                raise Unreadable(row.line, "lists qubits without a type. Start it with X: or Z:.")
            for axis in "xz" if section.twice else [row.axis or "x"]:
                products.append((row, _letters(row, axis, sheet), row.minus))
    generators, choice, first = from_products(products, sheet)
    source: Any = generators
    if hints.checks_only and len(axes) == 1:
        import scipy.sparse

        places = [(at, q - first) for at, (_, each, _) in enumerate(products) for q in each]
        ones = np.ones(len(places), np.uint8), tuple(np.reshape(places, (-1, 2)).T)
        source = Matrix(
            scipy.sparse.csr_array(ones, (len(products), generators.n)), axis=axes.pop()
        )
    choices = "each row lists the qubits of a check", choice
    return Content(source, sheet.form, choices, "‹layout='sparse'›", "sparse", first_qubit=first)


def _letters(row: Row, axis: str, sheet: Sheet) -> dict[int, int]:
    """With a bar, the qubits with X come before it and those with Z after it."""
    letters: dict[int, int] = {}
    parts = row.text.split("|")
    for letter, part in zip((1, 2) if len(parts) > 1 else [1 + (axis == "z")], parts):
        qubits = [
            int(w) if w.isdecimal() and len(w) < 9 else value_of(w, row, sheet)
            for w in words_of(row, part)
        ]
        if len(set(qubits)) < len(qubits) or min(qubits, default=0) < 0 or len(parts) > 2:
            raise Unreadable(row.line, "must list each of its qubits once, by a number from 0 up.")
        letters |= {qubit: letters.get(qubit, 0) | letter for qubit in qubits}
    return letters


def _blocks(sections: list[Section], gaps: tuple[str, ...]) -> list[list[Row]]:
    blocks: list[list[Row]] = []
    for section in sections:
        for row in in_time(section.rows):
            if row is section.rows[0] or row.gap in gaps:
                blocks.append([])
            blocks[-1].append(row)
    return blocks


def _two_blocks(sections: list[Section]) -> list[list[Row]]:
    if len(blocks := _blocks(sections, () if len(sections) == 2 else ("blank",))) != 2:
        raise CodeError(
            "This layout needs two blocks of rows, the X first, with a blank line between them or "
            f"under the names Hx and Hz. The file has {len(blocks)}."
        )
    return blocks


def _entries(rows: list[Row], sections: list[Section], sheet: Sheet) -> Entries:
    entries = entries_of(rows, sheet)
    for section in sections:
        found = len(section.rows), entries.matrix.shape[1]
        if section.shape and section.shape[1:] != found and section.rows[:1] == rows[:1]:
            cause = "states another shape than the {} by {} below.".format(*found)
            raise Unreadable(section.shape[0], cause)
    return entries


def _matrices(sections: list[Section], rows: list[Row], sheet: Sheet) -> tuple[list[Content], int]:
    layout = sheet.hints.layout
    header = next((each.header for each in sections if each.header), "")
    is_whole = bool(header) or "|" in rows[0].text or layout not in (None, "css", "halves")
    axes = {row.axis for row in rows} | {
        each.name.axis for each in sections if not each.rows and each.name
    }
    axes |= {axis for each in sections if each.twice for axis in "xz"}
    if not is_whole and len(axes) > 1:
        for row in in_time(rows):
            if not row.axis:
                raise Unreadable(row.line, "may not belong with the X or the Z checks. Name it.")
        both = [row for each in sections if each.twice for row in each.rows]
        return _pair(
            [both or [row for row in rows if row.axis == axis] for axis in "xz"], sections, sheet
        )
    if not is_whole and layout:
        return _pair(_two_blocks(sections), sections, sheet)
    entries = _entries(rows, sections, sheet)
    matrix, width = entries.matrix, entries.matrix.shape[1]
    if entries.is_gf4:
        if entries.is_barred or sheet.hints.checks_only or sheet.q != 2:
            raise Unreadable(
                rows[0].line,
                "has entries of GF(4) where a prime field is needed. They are read as Paulis on "
                "qubits. For a code over GF(4) write w as 2 and w^2 as 3, and pass ‹q=4›.",
            )
        generators, choices = from_gf4(matrix.astype(np.uint8), layout == "gf4_linear")
        return [Content(generators, sheet.form, choices, layout=layout or "gf4")], width
    if not (header or entries.is_barred):
        if layout is None and not sheet.hints.checks_only:
            _check_one_block(sections, matrix, sheet)
        axis = axes.pop() if len(axes) == 1 else ""
        is_table = not (rows[0].columns or sections[0].is_list)
        counts = is_table and np.array_equal(matrix[:, 0], np.arange(len(matrix)))
        return [_signed(Matrix(matrix, None, axis, counts), entries.minus, sheet)], width
    if width % 2:
        raise Unreadable(rows[0].line, "has an odd number of entries, so it has no two halves.")
    x, z = np.hsplit(matrix, 2)[:: -1 if header == "zx" else 1]
    order = ("the header puts the Z part first",) if header == "zx" else ()
    halves = _signed(Matrix(np.hstack([x, z]), "xz"), entries.minus, sheet)
    halves = replace(
        halves, choices=order, option="‹layout='halves'›" if header == "pair" else None
    )
    css = Content(CssPair(x, z), sheet.form, option="‹layout='css'›")
    if layout == "css" or (header == "pair" and layout is None and (x.any(1) & z.any(1)).any()):
        return [css] if layout else [halves, css], width
    return [halves], width


def _signed(source: Matrix | CssPair, minus: list[bool], sheet: Sheet) -> Content:
    """A matrix has no signs, so rows with a minus become Paulis."""
    if not any(minus):
        return Content(source, sheet.form)
    if isinstance(source, CssPair):
        matrix = np.block([[source.hx, 0 * source.hx], [0 * source.hz, source.hz]])
    else:
        matrix = source.entries
    is_half = sheet.hints.checks_only or (isinstance(source, Matrix) and source.axis)
    if sheet.q != 2 or is_half or matrix.shape[1] % 2 or sheet.hints.layout == "interleaved":
        raise CodeError("Signs are read only beside the X and Z parts of qubits. Remove them.")
    x, z = np.hsplit(matrix, 2)
    return Content(from_bits(x, z, list(map(int, minus))), sheet.form)


def _pair(
    blocks: list[list[Row]], sections: list[Section], sheet: Sheet
) -> tuple[list[Content], int]:
    halves = [_entries(block, sections, sheet) if block else None for block in blocks]
    width = max(half.matrix.shape[1] for half in halves if half)
    if any(half and half.is_gf4 for half in halves):
        raise CodeError("X checks and Z checks need a prime field, but these are over GF(4).")
    x, z = (half.matrix if half else np.zeros((0, width), np.uint8) for half in halves)
    names = [each.name for each in sections if each.name and each.name.axis]
    layout = sheet.hints.layout
    if layout is None and names and all(name.is_half for name in names):
        layout = "halves"
    elif layout is None and not (names and all(name.kind is None for name in names)):
        layout = "css"
    minus = [sign for half in halves if half for sign in half.minus]
    if any(minus) and layout == "css" and x.shape[1] == z.shape[1]:
        return [_signed(CssPair(x, z), minus, sheet)], width
    contents = read_two(x, z, sheet.form, layout, sheet.q)
    # Rows [X|Z] of a CSS code are often sorted under the same two names.
    half = width // 2
    may_be_whole = sheet.hints.layout is None and layout != "halves" and len(x) and len(z)
    is_even = x.shape[1] == z.shape[1] == 2 * half
    if may_be_whole and is_even and not x[:, half:].any() and not z[:, :half].any():
        whole = Content(Matrix(np.vstack([x, z]), "xz"), sheet.form, option="‹layout='xz'›")
        contents = [whole, replace(contents[0], option="‹layout='css'›")]
    return contents, width


def _check_one_block(sections: list[Section], matrix: np.ndarray, sheet: Sheet) -> None:
    """Refuse rows that seem to be Hx above Hz, since those can commute as [X|Z] by chance."""
    for number, comment in sheet.asides:
        if (name := named(comment.lstrip("#%/"))) and name.axis:
            raise Unreadable(
                number,
                "has a comment that names X or Z checks. Put the name on a line of its own above "
                "them, outside any list. For rows [X|Z] pass ‹layout='xz'›.",
            )
    blocks = _blocks(sections, ("blank", "comment"))
    if len(blocks) != 2:
        return
    x, z = np.vsplit(matrix, [len(blocks[0])])
    may_commute = finite_field(sheet.q).polynomial or are_orthogonal(x, z, sheet.q)
    if (may_commute and x.any(0).all() and z.any(0).all()) or matrix.shape[1] % 2:
        raise Unreadable(blocks[1][0].line, f"starts a second block of rows. {_TWO_BLOCKS}")
