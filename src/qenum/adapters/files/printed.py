"""Codes that were typed, printed or pasted."""

from qenum.adapters.files.contents import Content, Generators, Hints, Matrix
from qenum.adapters.files.tables import read_table
from qenum.adapters.files.text import Text


def read_printed(text: Text, hints: Hints) -> list[Content]:
    table = read_table(text.plain)
    return [Content(Generators(table) if isinstance(table, list) else Matrix(table), "a table")]
