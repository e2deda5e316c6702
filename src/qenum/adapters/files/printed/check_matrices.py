"""Decide what blocks of numbers are: [X|Z], the matrices of a CSS code, or a code over GF(4)."""

import re

import numpy as np

from qenum.adapters.files.bit_rows import GF4_LAYOUTS, from_bits, from_gf4
from qenum.adapters.files.contents import GENERATOR_MATRIX, Content, Hints, Matrix
from qenum.adapters.files.names import AXES, Role, may_name_a_half, stem_of
from qenum.adapters.files.printed import fields, remarks
from qenum.adapters.files.printed.numbers import (
    DOUBTFUL_INDEX,
    Table,
    may_have_short_index,
    table_of,
)
from qenum.adapters.files.printed.sheet import LISTS, Row, Sheet
from qenum.adapters.matrices import CssPair
from qenum.runtime.errors import CodeError

_FORM = "a table"
_Z_FIRST = re.compile(
    r"(?<![a-z])(?:h_?)?z(?: part)? ?\| ?(?:h_?)?x(?![a-z])"
    r"|^\W*+z(?: part)?[\W_]++x(?: part)?\W*+$",
    re.I,
)


def read_matrices(sheet: Sheet, hints: Hints) -> tuple[list[Content], int]:
    """Each reading of the sheet's rows, and the number of entries in a row."""
    named_q = sheet.q or fields.in_prose(sheet)
    q = hints.q if hints.q != 2 else named_q or 2
    tables: list[Table] = []
    for block in sheet.blocks:
        bar_is_central = not hints.checks_only and block.role not in AXES
        tables.append(table_of(block, tables[-1] if tables else None, sheet, q, bar_is_central))
    if hints.checks_only and not (sheet.form or sheet.passed_over):
        sheet.notes += [DOUBTFUL_INDEX] * may_have_short_index(tables[0])
    width = tables[0].entries.shape[1]
    for table in tables[1:]:
        if table.entries.shape[1] != width:
            raise sheet.error(
                table.block.rows[0],
                f"has {table.entries.shape[1]} entries, but the rows before it have {width}.",
            )
    # Magma's title tells the field and n even if no entry is w.
    sizes = {each.n for each in remarks.statements(sheet, False)}
    is_gf4 = sheet.q == 4 or (named_q == 4 and sizes == {width} and not hints.checks_only)
    if hints.layout in GF4_LAYOUTS or is_gf4 or any(t.symbols for t in tables):
        return [_over_gf4(tables, sheet, hints)], width
    is_binary = all(table.entries.min() >= 0 and table.entries.max() < 2 for table in tables)
    if is_binary and named_q == 4 and not any(table.has_bar for table in tables):
        sheet.choose("GF(4) is named but all entries are 0 or 1: pass layout='gf4' for that field")
    if not sheet.q and named_q != 4 and (not is_binary or fields.qudits_named(sheet)):
        sheet.q = named_q
    _refuse_large_entries(tables, sheet, hints.q if hints.q != 2 else sheet.q or 2)
    return _readings(tables, sheet, hints), width


def _refuse_large_entries(tables: list[Table], sheet: Sheet, q: int) -> None:
    for table in tables:
        wrong = (table.entries >= q) | (table.entries < (0 if q in (2, 4) else 1 - q))
        if wrong.any():
            at = int(wrong.any(axis=1).argmax())
            index = " If the first column numbers the rows, remove it."
            raise sheet.error(
                table.block.rows[at],
                f"has the entry {table.entries[at][wrong[at]][0]}, out of range: entries are "
                f"whole numbers from 0 to {q - 1}. Reduce it modulo {q}, or pass q= for qudits, "
                "layout='gf4' for a code over GF(4), or layout='sparse' for numbers of qubits."
                + index
                * (DOUBTFUL_INDEX in sheet.notes),
            )


def _over_gf4(tables: list[Table], sheet: Sheet, hints: Hints) -> Content:
    text = " ".join(remarks.prose(sheet))
    entries = np.vstack([table.entries for table in tables])
    first = next((t for t in tables if t.symbols), tables[0]).block.rows
    symbolic = next((row for row in first if "w" in row.text or "a" in row.text), first[0])
    is_told = hints.layout in GF4_LAYOUTS
    symbols = sum(table.symbols for table in tables)
    if not is_told and symbols < 2 and sheet.q != 4 and fields.in_prose(sheet) != 4:
        raise sheet.error(symbolic, remarks.misplaced("w" if "w" in symbolic.text else "a"))
    if hints.checks_only or hints.q != 2 or any(t.has_bar or t.block.role in AXES for t in tables):
        raise CodeError(
            "The entries are in GF(4). qenum reads those only as Paulis on qubits, with an entry "
            "for each qubit. Checks of qudits or of classical codes need a prime field."
        )
    if not is_told and (sheet.q or fields.in_prose(sheet) or 4) != 4:
        raise sheet.error(symbolic, "has entries of a field that is neither prime nor GF(4).")
    if not is_told and np.count_nonzero(entries > 1) > symbols:
        if symbols:
            _refuse_large_entries([_without_symbols(table) for table in tables], sheet, 2)
        raise CodeError(
            "The entries are numbers for elements of GF(4). Pass layout='gf4' if each row is a "
            "generator, or layout='gf4_linear' if the rows span a linear code."
        )
    _refuse_large_entries(tables, sheet, 4)
    sheet.q = None
    says_linear = re.search(r"(?i)(?<!non)(?<!non-)linear", text) and "stabilised by" not in text
    is_linear = hints.layout == "gf4_linear" or (not is_told and bool(says_linear))
    generators, choices = from_gf4(entries, is_linear)
    return Content(generators, _FORM, choices)


def _without_symbols(table: Table) -> Table:
    digits = [
        max(map(int, re.findall(r"(?<!\^)\d{1,9}", row.text)), default=0)
        for row in table.block.rows
    ]
    return Table(table.block, np.array(digits)[:, None], False, None, 0)


def _readings(tables: list[Table], sheet: Sheet, hints: Hints) -> list[Content]:
    roles = {table.block.role for table in tables}
    if hints.classical:
        _refuse_generator_matrix(sheet)
    if hints.layout in ("xz", "interleaved"):
        return [_stacked(tables, sheet, hints)]
    if roles & set(AXES):
        return _by_role(tables, sheet, hints)
    blocks = [part for table in tables for part in np.split(table.entries, table.block.gaps)]
    stacked = _stacked(tables, sheet, hints)
    if hints.layout in ("css", "halves"):
        if len(blocks) != 2:
            raise CodeError(
                f"layout={hints.layout!r} needs two blocks of rows. Put a blank line between "
                "them, or head them Hx and Hz."
            )
        return _of_two_blocks(blocks[0], blocks[1], hints.layout, named=False)
    if len(blocks) != 2 or hints.checks_only or any(table.has_bar for table in tables):
        return [stacked]
    # A blank line inside [X|Z] means nothing, but both matrices of a code touch every qubit.
    if sheet.form != LISTS and not all(block.any(axis=0).all() for block in blocks):
        return [stacked]
    return [stacked, *_of_two_blocks(blocks[0], blocks[1], None, named=False)]


def _refuse_generator_matrix(sheet: Sheet) -> None:
    for block in sheet.blocks:
        name = block.name or block.remark
        if re.fullmatch(r"g|gen(erator)?( matrix)?( g)?", stem_of(name)) and not name[-1].isdigit():
            raise sheet.error(Row(block.line, name), GENERATOR_MATRIX)


def _stacked(tables: list[Table], sheet: Sheet, hints: Hints) -> Content:
    entries = np.vstack([table.entries for table in tables])
    has_bar = all(table.has_bar for table in tables)
    names = [text for block in sheet.blocks for text in (block.name, block.remark)]
    choices: tuple[str, ...] = ()
    has_halves = entries.shape[1] % 2 == 0 and not hints.checks_only
    if has_halves and any(map(_Z_FIRST.search, names + remarks.prose(sheet))):
        entries, has_bar = np.roll(entries, entries.shape[1] // 2, axis=1), True
        choices = ("the file's columns are [Z|X], as it says",)
    if any(table.signs for table in tables) and entries.max() < 2:
        signs = [sign for table in tables for sign in table.signs or [0] * len(table.entries)]
        x, z = np.hsplit(entries, 2)
        choices += ("the rows are [X|Z|sign], with 1 for a minus",)
        return Content(from_bits(x, z, signs), _FORM, choices, "layout='xz'")
    matrix = Matrix(entries, "xz" if has_bar else None)
    return Content(matrix, _FORM, choices, "layout='xz'")


def _by_role(tables: list[Table], sheet: Sheet, hints: Hints) -> list[Content]:
    x, z = (
        np.vstack(parts) if parts else None
        for parts in ([t.entries for t in tables if t.block.role is role] for role in AXES)
    )
    width = tables[0].entries.shape[1]
    is_xz = width % 2 == 0 and not hints.checks_only and hints.layout is None
    is_xz = is_xz and (x is None or not x[:, width // 2 :].any())
    is_xz = is_xz and (z is None or not z[:, : width // 2].any())
    stray = next((table.block for table in tables if table.block.role not in AXES), None)
    if is_xz and x is not None and z is not None and all(map(_is_named_h, tables)):
        return [*_of_two_blocks(x, z, "css", named=True), _stacked(tables, sheet, hints)]
    if is_xz and (stray or tables[0].has_bar or not all(map(_is_named_h, tables))):
        return [_stacked(tables, sheet, hints)]
    if stray:
        raise sheet.error(
            Row(stray.line, stray.name),
            "starts rows that are named neither X checks nor Z checks, beside some that are. Head "
            "them Hx or Hz, or pass layout='xz' if all rows are [X|Z].",
        )
    if x is None or z is None:
        lone, role = (z, Role.Z) if x is None else (x, Role.X)
        if sheet.empty_roles & set(AXES) - {role} and not hints.checks_only:
            return [Content(CssPair(x, z), _FORM)]
        return [Content(Matrix(lone, role=role), _FORM)]
    if hints.checks_only:
        raise CodeError("The file holds both X checks and Z checks, but one matrix is wanted here.")
    names = [table.block.name or table.block.remark for table in tables]
    may_be_halves = all(may_name_a_half(name) or stem_of(name) in ("x", "z") for name in names)
    may_be_halves &= len(tables) == 2 and not any(row.label for row in tables[0].block.rows[1:])
    layout = hints.layout if hints.layout == "halves" or may_be_halves else "css"
    return _of_two_blocks(x, z, layout, named=True)


def _is_named_h(table: Table) -> bool:
    return stem_of(table.block.name or table.block.remark) in ("h x", "h z")


def _of_two_blocks(x: np.ndarray, z: np.ndarray, layout: str | None, named: bool) -> list[Content]:
    order = () if named else ("the first block is X and the second Z",)
    readings = []
    if layout != "halves":
        readings.append(Content(CssPair(x, z), _FORM, order, "layout='css'"))
    if layout != "css" and x.shape == z.shape:
        choices = ("the two blocks are the halves of the rows", *order)
        readings.append(Content(Matrix(np.hstack([x, z]), "xz"), _FORM, choices, "layout='halves'"))
    if not readings:
        raise CodeError(f"Blocks of {len(x)} and {len(z)} rows are not the halves of [X|Z].")
    return readings
