"""Group rows under their headings, labels and comments, and set logical operators aside."""

import bisect
import re
from collections import Counter
from dataclasses import replace

from qenum.adapters.files.names import (
    AXES,
    Role,
    is_bare_axis,
    role_of,
    stem_of,
)
from qenum.adapters.files.printed import remarks
from qenum.adapters.files.printed.lines import Candidate, Entry, Heading, names_both_halves
from qenum.adapters.files.printed.mixtures import (
    BETWEEN_ROWS,
    comment_role,
    refuse_hidden_headings,
    refuse_several_codes,
    refuse_strange_labels,
)
from qenum.adapters.files.printed.sheet import Block, Kind, Row, Sheet, kind_of


def group(entries: list[Entry], sheet: Sheet) -> None:
    """Fill the sheet's kind, blocks and asides."""
    sheet.kind = _kind(entries)
    grouping = _Grouping(sheet)
    comments = iter(_comment_headings(sheet, entries))
    comment = next(comments, None)
    for entry in _with_strays_set_aside(entries, sheet.kind):
        line = entry.row.line if isinstance(entry, Candidate) else entry.line if entry else 0
        while comment and comment.line < line:
            grouping.add_comment(comment)
            comment = next(comments, None)
        grouping.add(entry)
        end = entry.rows[-1].line if isinstance(entry, Block) and entry.rows else 0
        while comment and comment.line <= end:
            comment = next(comments, None)
    _drop_logicals(sheet)
    if sheet.blocks:
        refuse_hidden_headings(sheet)
    refuse_several_codes(sheet, grouping.lists)
    for block in list(sheet.blocks):
        refuse_strange_labels(block, sheet)
        if names_both_halves(block.name or block.rows[0].label):
            block.role = Role.X
            rows = [replace(row) for row in block.rows]
            sheet.blocks.append(replace(block, role=Role.Z, rows=rows))


def _kind(entries: list[Entry]) -> Kind | None:
    """A header may be of the other kind, so most rows decide, and in a tie the last."""
    kinds: list[Kind | None] = []
    for entry in entries:
        if isinstance(entry, Candidate):
            kinds += [entry.kind] * (not _may_be_heading(entry) or not kinds)
        elif isinstance(entry, Block) and entry.role is not Role.OTHER:
            kinds += [kind_of(row.text) for row in entry.rows]
    counts = Counter(kind for kind in reversed(kinds) if kind in (Kind.NUMBERS, Kind.PAULIS))
    if not counts:
        return Kind.PAULIS if Kind.DOTS in kinds else None
    return max(counts, key=counts.__getitem__)


def _may_be_heading(entry: Candidate) -> bool:
    return not entry.row.label and entry.row.text.strip(" \t,;").upper() in ("X", "Z")


def _with_strays_set_aside(entries: list[Entry], kind: Kind | None) -> list[Entry]:
    """A line of the other kind is no row, nor is one whose label may be a mistyped entry."""

    def fits(entry: Candidate) -> bool:
        # Only a list gives a row of no kind, and its reader has the best error for it.
        return entry.kind in (kind, Kind.DOTS, None)

    rows = [entry for entry in entries if isinstance(entry, Candidate) and fits(entry)]
    # The first may be a header.
    all_labelled = len(rows) > 1 and all(entry.row.label for entry in rows[1:])
    if len(rows) == 1 and re.fullmatch(r"[gsSM]_?\d", rows[0].row.label):
        all_labelled = True
    kept: list[Entry] = []
    for entry in entries:
        if isinstance(entry, Candidate):
            row = entry.row
            is_word = len(row.label) > 3 and role_of(row.label) and len(row.text.strip()) > 2
            text = entry.whole or (f"{row.label}: {row.text}" if row.label else row.text)
            if not fits(entry) and len(text) < 40 and role_of(text) and not re.search(r"\d", text):
                entry = Heading(row.line, text.strip(" \t,;"))
            elif not fits(entry) or (
                entry.whole and (_is_caption(entry.whole) or not (all_labelled or is_word))
            ):
                entry = Row(row.line, text)
        kept.append(entry)
    return kept


def _is_caption(text: str) -> bool:
    return bool(
        re.fullmatch(r"(?i)\s*(table|figure|example|code|appendix) +[\dIVX.]{1,4}\s*", text)
    )


def _comment_headings(sheet: Sheet, entries: list[Entry]) -> list[Row]:
    """Comments on lines of their own that name a role, or end one by holding a row."""
    taken = {entry.row.line for entry in entries if isinstance(entry, Candidate)}
    return [
        comment
        for comment in sheet.comments
        if comment.line not in taken and (comment_role(comment) or kind_of(comment.text))
    ]


class _Grouping:
    """Reads entries in order. A heading holds until the next one, or to the end of its list."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.lists: set[int] = set()
        self.heading: Block | None = None
        self.block: Block | None = None
        self.role_from_label = False
        self.section: Block | None = None
        self.aside: Row | None = None
        self.gap = False

    def add_comment(self, comment: Row) -> None:
        if role := comment_role(comment):
            if self._is_under_logicals(comment.text):
                return
            if not (self.heading and self.heading.name):
                self.heading = Block(comment.line, role=role, remark=comment.text)
        elif self.heading and not self.heading.name and self.heading.role is Role.OTHER:
            # The comment headed rows that are commented out too.
            self.heading = Block(comment.line)

    def add(self, entry: Entry) -> None:
        if entry is None:
            self.gap = True
        elif isinstance(entry, Row):
            self._add_aside(entry)
        elif isinstance(entry, Heading):
            if self._is_under_logicals(entry.name):
                self.heading = Block(entry.line, role=Role.OTHER)
            elif entry.name or not self.heading:
                self.heading = Block(entry.line, entry.name, role_of(entry.name))
            self.heading.shape = entry.shape
        elif isinstance(entry, Block):
            self._add_list(entry)
        else:
            self._add_row(entry.row)

    def _is_under_logicals(self, name: str) -> bool:
        """A bare "Z-type" below "Logical operators" is a part of that section."""
        section = self.heading or self.section
        return section is not None and section.role is Role.OTHER and is_bare_axis(name)

    def _add_aside(self, aside: Row) -> None:
        self.sheet.asides.append(aside)
        if not aside.label and self.sheet.blocks:
            self.aside = self.aside or aside

    def _add_list(self, block: Block) -> None:
        if self._is_under_logicals(block.name):
            block.role = Role.OTHER
        self.section = self.heading or self.section
        if self.heading and (not block.name or self.heading.role is Role.OTHER and not block.role):
            block.name, block.role = self.heading.name, self.heading.role
            block.shape, block.remark = self.heading.shape, self.heading.remark
        self._refuse_aside_before(block.role)
        self.sheet.blocks += _split_by_labels(block)
        self.lists.add(id(block))
        self.heading = self.block = None

    def _add_row(self, row: Row) -> None:
        role = role_of(row.label) if row.label else None
        if self.heading:
            self.aside = None if self.heading.role or self.heading.shape else self.aside
            self.block = self.section = self.heading
            self.heading, self.role_from_label = None, False
            self.sheet.blocks.append(self.block)
        self._refuse_aside_before(role)
        block = self.block
        if block is None or self._starts_block(row, role, block):
            self._refuse_bare_logical(row, role)
            self.role_from_label = role is not None
            block = self.block = Block(row.line, role=role, remark=row.label)
            self.sheet.blocks.append(block)
        elif self.gap and block.rows:
            block.gaps.append(len(block.rows))
        self.gap = False
        block.rows.append(row)

    def _starts_block(self, row: Row, role: Role | None, block: Block) -> bool:
        is_word = role is not None and len(stem_of(row.label)) > 3
        if block.role is Role.OTHER and role is not Role.OTHER and not is_word:
            if (role is None and self.role_from_label) or (
                role is Role.CHECKS and not self.role_from_label
            ):
                raise self.sheet.error(
                    row,
                    "follows a logical operator, and may be another. Put 'Stabilizers:' above it "
                    "if it is not.",
                )
            return self.role_from_label
        if role is None or role is block.role:
            return False
        if role is Role.CHECKS:
            return block.role is not None and (self.role_from_label or is_word)
        return True

    def _refuse_aside_before(self, role: Role | None) -> None:
        aside, self.aside = self.aside, None
        if aside and role is None:
            if not remarks.is_prose(aside.text, self.sheet):
                raise remarks.refusal(aside, self.sheet)
            raise self.sheet.error(aside, BETWEEN_ROWS)

    def _refuse_bare_logical(self, row: Row, role: Role | None) -> None:
        """The bar over a logical X or Z is lost when a page is copied."""
        before = self.block.role if self.block and self.block.rows else Role.OTHER
        if stem_of(row.label) in ("x", "z") and before not in (*AXES, Role.OTHER):
            raise self.sheet.error(
                row,
                f"may be a logical operator. Label it {row.label[0]}_L to leave it out, or label "
                "it like the other generators.",
            )


def _split_by_labels(block: Block) -> list[Block]:
    """Records such as {"type": "X", "qubits": [0, 1]} carry their roles one by one."""
    roles = [role_of(row.label) for row in block.rows]
    if block.role is Role.OTHER or not roles or not set(roles) <= set(AXES):
        return [block]
    return [
        Block(block.line, role=axis, rows=[r for r, own in zip(block.rows, roles) if own is axis])
        for axis in AXES
    ]


def _drop_logicals(sheet: Sheet) -> None:
    """Rows that a name, a label or a comment calls logical operators are no generators."""
    named = [comment for comment in sheet.comments if comment_role(comment)]
    places = [comment.line for comment in named]
    row_lines = {row.line for row in sheet.rows} if named else set()
    dropped: list[Row] = []
    for block in sheet.blocks:
        kept: list[Row] = []
        for row in block.rows:
            is_logical = block.role is Role.OTHER or bool(
                row.label and role_of(row.label) is Role.OTHER
            )
            if named and (at := bisect.bisect_right(places, row.line)):
                comment = named[at - 1]
                heads_it = block.line < comment.line and comment.line not in row_lines
                if comment.line == row.line or heads_it:
                    is_logical |= comment_role(comment) is Role.OTHER
            (dropped if is_logical else kept).append(row)
        block.rows = kept
    lines = remarks.line_ranges(sorted({row.line for row in dropped if row.line}))
    if dropped:
        where = f" on {', '.join(lines[:4])}{' and more' * (len(lines) > 4)}" if lines else ""
        sheet.passed_over.append(f"the logical operators or destabilizers{where}")
    sheet.empty_roles = {block.role for block in sheet.blocks if not block.rows}
    sheet.blocks = [block for block in sheet.blocks if block.rows]
