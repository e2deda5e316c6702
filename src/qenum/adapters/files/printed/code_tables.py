"""A page of codetables.de, whose account of a construction may hold numbers of any kind."""

import re

from qenum.adapters.files.printed.sheet import Sheet
from qenum.adapters.files.text import Line

_START = re.compile(r"\s*+Construction of a (\[\[.*\]\]) quantum code:", re.I)
_END = re.compile(r"\s*+stabilizer matrix:", re.I)
_ROW = re.compile(r"\s*+\[?[\d ]++\|")


def without_construction(lines: list[Line], sheet: Sheet) -> list[Line]:
    """Drop the steps between a page's title and its matrix. They name other codes, and no row."""
    kept: list[Line] = []
    steps: list[Line] | None = None
    for number, text in lines:
        if steps is None:
            kept.append((number, text))
            steps = [] if _START.match(text) else None
        elif _END.match(text):
            sheet.form = "a page of codetables.de"
            sheet.passed_over.append("the steps of the construction")
            fields = [
                m[0] for _, step in steps if (m := re.search(r"quantum code over GF\S+", step))
            ]
            kept += [(kept[-1][0], field) for field in fields[-1:] if "(2^2)" not in field]
            kept.append((number, text))
            steps = None
        elif _ROW.match(text):
            kept += [*steps, (number, text)]
            steps = None
        else:
            steps.append((number, text))
    return kept + (steps or [])
