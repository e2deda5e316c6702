"""Keep the rows that their names and labels make generators of one code."""

from collections import Counter
from dataclasses import replace

from qenum.adapters.files.contents import GENERATOR_MATRIX, NEEDS_GAUGE
from qenum.adapters.files.grammar.labels import NOT_CHECKS, is_series, name_in
from qenum.adapters.files.grammar.sheet import Row, Section, Sheet, Unreadable, has_letters
from qenum.adapters.files.names import Kind, Name, named, stem_of

_RENAME = "Label it like the other generators, or name it 'logical' to have it passed over."


def generators_in(sheet: Sheet) -> tuple[list[Section], list[int]]:
    """The sections with just their generators, and the lines of the rows that are none."""
    rows = [row for section in sheet.sections for row in section.rows]
    if any(row.unsplit for row in rows) and has_letters(rows):
        for row in rows:
            if row.unsplit:
                row.label, row.text = "", row.unsplit
    kept, others = [], list[int]()
    sections = [each for each in sheet.sections if each.rows or each.is_list]
    for section in _without_generator_matrix(sections, sheet):
        generators = _generators(section, others, sheet)
        if generators or (not section.rows and section.name and section.name.axis):
            kept.append(replace(section, rows=generators))
    for number, comment in sheet.asides:
        name = named(comment.lstrip("#%/"))
        if name and name.kind is Kind.OTHER and number not in others:
            raise Unreadable(
                number,
                "has a comment that names logical operators. Put the name on a line of its own "
                "above them, outside any list, or label each like Z_L.",
            )
    _check_one_code(kept, sheet)
    _check_labels([row for section in kept for row in section.rows], kept)
    return kept, others


def _without_generator_matrix(sections: list[Section], sheet: Sheet) -> list[Section]:
    if not sheet.hints.classical:
        return sections
    names = [each.name or named(each.rows[0].label if each.rows else "") for each in sections]
    spans = [each for each, name in zip(sections, names) if name and name.is_generator_matrix]
    if spans and len(spans) == len(sections):
        raise Unreadable(spans[0].line, GENERATOR_MATRIX)
    sheet.passed_over += [f"the generator matrix on line {each.line}" for each in spans]
    return [each for each in sections if not any(each is span for span in spans)]


def _generators(section: Section, others: list[int], sheet: Sheet) -> list[Row]:
    """A label holds until the next, and says more than the section's name does."""
    outer = section.name or Name(None, "", ())
    kind, axis, last = outer.kind, outer.axis, ""
    kept = []
    for row in section.rows:
        if row.label:
            name = named(row.label.partition(" (")[0]) or Name(None, "", ())
            kind, axis, last = name.kind or outer.kind, name.axis or outer.axis, row.label
            if outer.kind is Kind.OTHER and name.stem == ("pauli",):
                kind = Kind.OTHER
        elif kind is Kind.OTHER and outer.kind is not kind and not last.endswith("s"):
            raise Unreadable(row.line, f"follows a logical operator, and has no label. {_RENAME}")
        if kind is Kind.GAUGE and not sheet.hints.gauge:
            raise Unreadable(row.line if last else section.line, NEEDS_GAUGE)
        if kind is Kind.OTHER:
            others.append(row.line)
        else:
            row.axis = axis
            kept.append(row)
    return kept


def _check_one_code(sections: list[Section], sheet: Sheet) -> None:
    """Two lists are one code only if their names say which part of it each is."""
    if len(sections) < 2 or sheet.hints.layout in ("css", "halves"):
        return
    seen = set()
    for at, section in enumerate(sections):
        name = section.name
        is_part = name and (name.axis or name.kind in (Kind.SOME_CHECKS, Kind.GAUGE))
        with_gauge = any(each.name and each.name.kind is Kind.GAUGE for each in sections[:9])
        is_block = section.is_list or len(section.rows) > 1
        stem = name.stem if name else None
        if (is_block and stem in seen) or (section.is_list and not is_part and not with_gauge):
            raise Unreadable(
                sections[max(at, 1)].line,
                "starts a second list, which may not belong with the first. Give one code a file, "
                "or name its parts Hx and Hz. For two blocks pass ‹layout='css'› or "
                "‹layout='halves'›.",
            )
        if is_block:
            seen.add(stem)


def _check_labels(rows: list[Row], sections: list[Section]) -> None:
    """A label that is no name must be the only one, on the first row, or belong to a series.

    Beside named rows a series is not enough, since it may be one of logical operators.
    """
    labelled = [row for row in rows if row.label]
    stems = Counter(stem_of(row.label) for row in labelled)
    is_numbered = len(labelled) == len(rows) and is_series(row.label for row in rows)
    has_names = any(name_in(row.label) for row in labelled)
    for row in labelled:
        stem = stem_of(row.label)
        if NOT_CHECKS & set(stem):
            raise Unreadable(row.line, f"may be a logical operator. {_RENAME}")
        is_alike = is_numbered or stems[stem] > 1 or (row is rows[0] and len(stems) == 1)
        if stem and not name_in(row.label) and (has_names or not is_alike):
            raise Unreadable(row.line, f"has a label unlike the others. {_RENAME}")
    # A lone X or Z is the type of a check only where every row has a type, and keeps to it.
    labels = [(name_in(row.label), row) for row in labelled]
    labels += [(section.name, row) for section in sections for row in section.rows if section.name]
    if (bare := [row for name, row in labels if name and not name.kind]) and has_letters(rows):
        is_typed = all(row.axis for row in rows)
        for row in bare:
            if not is_typed or set(row.text.lower()) & set("xyz") - {row.axis}:
                raise Unreadable(row.line, f"may be a logical operator. {_RENAME}")
