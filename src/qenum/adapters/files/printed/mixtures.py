"""Refuse rows that may not all belong to one code."""

import re
from collections import Counter

from qenum.adapters.files.names import (
    AXES,
    Role,
    is_bare_axis,
    mentions_checks,
    mentions_others,
    names_a_place,
    role_of,
    stem_of,
)
from qenum.adapters.files.printed.sheet import Block, Kind, Row, Sheet

_TWO_WORDS = re.compile(r"[IXYZ_]{4}[ ,;\t]++[+-]?[IXYZ_]{4}")
BETWEEN_ROWS = (
    "stands between rows, and may say that those below it are something else. Write 'Stabilizers:' "
    "in its place if they are generators of the same code, or 'Logicals:' to leave them out."
)
_OTHER_SECTION = re.compile(r"\[\[|(?<!detect )(?<!detects )\berrors?\b|\bcode\b|example", re.I)
_NAMING_ADVICE = "Name them 'stabilizers', 'hx' or 'hz', or 'logicals' to leave them out."


def comment_role(comment: Row) -> Role | None:
    return role_of(comment.text) if len(comment.text) < 100 else None


def refuse_hidden_headings(sheet: Sheet) -> None:
    """A Markdown heading may start another code, or logicals. A plain comment only gets a note."""
    lines = [row.line for row in sheet.rows]
    first, last, taken = min(lines), max(lines), set(lines)
    doubtful = []
    for comment in sheet.comments:
        if not first < comment.line < last or comment.line in taken or comment_role(comment):
            continue
        is_doubtful = _OTHER_SECTION.search(comment.text) or mentions_others(comment.text)
        if is_doubtful and comment.label == "heading":
            raise sheet.error(comment, BETWEEN_ROWS)
        if is_doubtful or comment.label == "heading":
            doubtful.append(comment.line)
    if doubtful:
        sheet.notes.append(
            f"The rows below the comment on line {doubtful[0]} were read as more generators of the "
            "same code."
        )


def refuse_several_codes(sheet: Sheet, lists: set[int]) -> None:
    """Two sets of rows make one code only if their names tell how."""
    whole = [
        block for block in sheet.blocks if id(block) in lists or block.name and len(block.rows) > 1
    ]
    seen: dict[Role | None, Block] = {}
    for block in sorted(whole, key=lambda block: block.role in AXES):
        role = block.role or Role.CHECKS
        is_unknown = bool(block.name) and not block.role and not mentions_checks(block.name)
        first = seen.setdefault(role, block)
        others = [each for each in sheet.blocks[:2] if each is not block]
        if first is block:
            clash = others and is_unknown
            clash = clash or (block.role is Role.CHECKS and others and _is_nameless(others[0]))
            # A list named stabilizers is whole, so one named z is something else.
            total = seen.get(Role.CHECKS, block)
            if total is not block and total.name and role in AXES:
                clash, others = sheet.kind is Kind.PAULIS or is_bare_axis(block.name), [total]
        elif not first.name and not block.name:
            clash = False
        else:
            stems_differ = stem_of(first.name) != stem_of(block.name)
            by_place = names_a_place(first.name) and names_a_place(block.name)
            clash = not (sheet.kind is Kind.PAULIS and stems_differ and (by_place or role in AXES))
        if clash:
            other = others[0] if first is block else first
            raise sheet.error(
                Row(block.line, block.name),
                f"starts rows that may not belong with those of {_title(other)}. Give one code a "
                f"file. {_NAMING_ADVICE}",
            )


def _is_nameless(block: Block) -> bool:
    return not block.name and not block.role


def _title(block: Block) -> str:
    return f"line {block.line}" if block.line else f"“{block.name}”"


def refuse_strange_labels(block: Block, sheet: Sheet) -> None:
    """Among rows g1, g2 and so on, a row E or Syndrome is something else."""
    labels = {row.label for row in block.rows}
    strange = {label for label in labels if label and not role_of(label)}
    strange = {label for label in strange if not mentions_checks(label)}
    only_first = labels == {block.rows[0].label, ""} and not any(r.label for r in block.rows[1:])
    counts = Counter(row.label for row in block.rows if row.label in strange)
    is_list = sum(bool(_TWO_WORDS.search(row.text)) for row in block.rows if row.label in strange)
    if len(strange) > 1 and (max(counts.values()) > 1 or is_list > 1):
        row = next(row for row in block.rows if row.label in strange - {block.rows[0].label})
        raise sheet.error(
            row, "has a label that may be the name of a second code. Give one code a file."
        )
    beside_named = len(sheet.blocks) > 1 and not block.role
    if strange and (strange != labels and not only_first or beside_named):
        row = next(row for row in block.rows if row.label in strange)
        raise sheet.error(
            row,
            "has a label unlike those of the other rows, and may be no generator. Label it like "
            "them, or start it with #.",
        )
