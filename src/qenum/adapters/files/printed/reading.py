"""Read a code that was typed, printed or pasted.

The text is respelt in one notation, and cut into rows, headings and asides. The rows are grouped
into blocks, and read as numbers or as Paulis. A file is accepted only if every aside is then shown
to hold no generator. Where the rows allow several readings, all are returned.
"""

from dataclasses import replace

from qenum.adapters.files.contents import Content, Hints
from qenum.adapters.files.printed import blocks, columns, fields, remarks, side_columns
from qenum.adapters.files.printed.check_matrices import read_matrices
from qenum.adapters.files.printed.code_tables import without_construction
from qenum.adapters.files.printed.json_text import blocks_in_json
from qenum.adapters.files.printed.lines import Entry, entries_in
from qenum.adapters.files.printed.notation import plain_lines
from qenum.adapters.files.printed.pauli_rows import read_paulis
from qenum.adapters.files.printed.sheet import Kind, Sheet
from qenum.adapters.files.printed.sparse_rows import lists_qubits, read_supports
from qenum.adapters.files.printed.tableaux import read_tableau
from qenum.adapters.files.text import Text
from qenum.runtime.errors import CodeError

_LAYOUTS = {
    Kind.NUMBERS: ("xz", "interleaved", "css", "halves", "gf4", "gf4_linear", "sparse"),
    Kind.PAULIS: ("dense", "words", "sparse", "xz", "interleaved"),
}


def read_printed(text: Text, hints: Hints) -> list[Content]:
    if tableau := read_tableau(text):
        return [tableau]
    sheet = Sheet(text)
    blocks.group(_entries(sheet, hints), sheet)
    readings, width = _readings(sheet, hints)
    headers = [
        aside
        for aside in sheet.asides
        if aside.line < sheet.blocks[0].rows[0].line
        and not remarks.has_word(aside.text)
        and columns.is_header_of_names(aside, width)
    ]
    if headers:
        sheet.asides.remove(headers[-1])
        sheet.passed_over.append(f"the header on line {headers[-1].line}")
    remarks.account_for(sheet, width)
    fields.doubt_qubits(sheet, hints.q)
    stated = (*sheet.stated, *remarks.statements(sheet, hints.classical))
    return [
        replace(
            content,
            form=sheet.form or content.form,
            choices=(*content.choices, *sheet.choices),
            option=content.option if len(readings) > 1 else None,
            q=sheet.q,
            passed_over=tuple(sheet.passed_over),
            stated=stated,
            notes=tuple(sheet.notes),
        )
        for content in readings
    ]


def _entries(sheet: Sheet, hints: Hints) -> list[Entry]:
    if (listed := blocks_in_json(sheet)) is not None:
        return [*listed]
    lines = plain_lines(sheet)
    for step in (
        without_construction,
        columns.without_borders,
        columns.with_column_groups_joined,
        side_columns.without_side_columns,
    ):
        lines = step(lines, sheet)
    if hints.layout != "dense":
        lines = side_columns.with_axes_as_labels(lines, sheet)
    return entries_in(lines, sheet)


def _readings(sheet: Sheet, hints: Hints) -> tuple[list[Content], int]:
    if not sheet.blocks or sheet.kind is None:
        if sheet.blocks:
            raise remarks.refusal(sheet.blocks[0].rows[0], sheet)
        for row in sheet.asides:
            if not remarks.is_prose(row.text, sheet) or remarks.resembles_row(row.text, None, 0):
                raise remarks.refusal(row, sheet)
        left_out = f" It has only {sheet.passed_over[-1]}." if sheet.passed_over else ""
        raise CodeError(f"The file holds no generators.{left_out}")
    if hints.layout not in (None, *_LAYOUTS[sheet.kind]):
        raise CodeError(f"layout={hints.layout!r} is not for rows of {sheet.kind.value}.")
    if sheet.kind is Kind.PAULIS:
        sheet.q = sheet.q or fields.qudits_named(sheet)
        return read_paulis(sheet, hints)
    if lists_qubits(sheet, hints):
        return [read_supports(sheet, hints)], 0
    return read_matrices(sheet, hints)
