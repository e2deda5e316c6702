"""The rows in a list, a call or a dictionary. Calls come from a closed list, and are never run."""

import re
from collections.abc import Iterator

from qenum.adapters.files.contents import SHORTENED
from qenum.adapters.files.grammar import tables
from qenum.adapters.files.grammar.brackets import Atom, Group
from qenum.adapters.files.grammar.sheet import Row, Section, Sheet, Unreadable, is_letters, is_row
from qenum.adapters.files.names import Kind, named, size_named
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError

Value = Atom | Group
COMPUTES = "computes something, and qenum never evaluates a file. Print the result, and save that."
# The calls that leave their rows as they are, each with the library whose order of qubits it has.
_PLAIN = "array asarray tensor matrix rbind c gf gf2 logical bool bitmatrix int int8 int64 uint8"
_CALLS = dict.fromkeys(["", *_PLAIN.split(), "float64", "css", "css_code", "csscode"], "")
_SPARSE = "csr_matrix", "csr_array", "csc_matrix", "csc_array"
_CALLS |= dict.fromkeys(_SPARSE, "")
_CALLS |= dict.fromkeys(["paulistring", "densepaulistring", "qubitoperator"], "stim")
_CALLS |= dict.fromkeys(["pauli", "paulilist", "sparsepauliop", "stabilizerstate"], "qiskit")
_CALLS |= {"from_list": "qiskit"}
_OPTIONS = {"dtype", "shape", "order", "coeffs", "coefficient", "nrow", "ncol", "byrow"}
_FACTOR = re.compile(r"([-+]?(?:[\d.]+(?:[-+][\d.]+j)?)?) *\*?")
_GOES_ON = re.compile(r"(?<=[,;]) *\.\.\. *\n(?=\s*[-\d])")
ELLIPSIS = re.compile(r"(?<![\w.])\.\.\.(?![\w.])|[⋯⋮⋱]")


def is_minus(line: int, coefficient: str) -> bool:
    try:
        value = complex(coefficient + "1" if coefficient in "+-" else coefficient.replace(" ", ""))
    except ValueError:
        value = 0
    if value not in (1, -1):
        shown = coefficient[:20]
        raise Unreadable(line, f"has the coefficient {shown}, but a generator needs 1 or -1.")
    return value == -1


def sections_of(value: Group, sheet: Sheet) -> Iterator[tuple[str, Section]]:
    """Each list that the value holds, with its key or ""."""
    items = _items(value)
    if any(key and key not in _OPTIONS for key, _ in items):
        _library(value)
        yield from _dictionary(value, sheet)
    elif items and all(_is_dictionary(item) for _, item in items):
        records = [item for _, item in items if isinstance(item, Group)]
        if len(records) == 1 and any(_depth(item) > 1 for _, item in records[0].items()):
            yield from _dictionary(records[0], sheet)
        else:
            yield "", _records(records, sheet)
    elif not value.prefix and len(items) > 1 and all(_is_matrix(item) for _, item in items):
        yield from (("", Section(v.line, rows=_rows(v, sheet), is_list=True)) for _, v in items)
    else:
        rows = _rows(value, sheet)
        yield "", Section(value.line, rows=rows, is_list=len(rows) != 1 or _is_matrix(value))


def _items(value: Value) -> list[tuple[str, Value]]:
    """Nothing for a plain row, which is never split into its entries here."""
    if isinstance(value, Atom) or ((text := value.text()) is not None and "=" not in text):
        return []
    return value.items()


def _is_dictionary(value: Value) -> bool:
    return isinstance(value, Group) and value.closer == "}" and any(k for k, _ in _items(value))


def _depth(value: Value) -> int:
    """How deep brackets nest along the first items. A call is no level."""
    if isinstance(value, Atom):
        return 0
    inner = max((_depth(part) for part in value.parts[:3] if isinstance(part, Group)), default=0)
    return inner + (value.closer != ")" or not value.prefix)


def _is_matrix(value: Value) -> bool:
    """Whether it is a list of lists of numbers."""
    inner = value
    while items := _items(inner):
        inner = items[0][1]
    return _depth(value) > 1 and isinstance(inner, Group) and not is_letters(inner.text() or "")


def _library(group: Group) -> str:
    if _FACTOR.fullmatch(group.prefix):
        return ""
    if group.prefix == "Z":
        raise Unreadable(
            group.line, "has GAP's elements of GF(p^m). Save them with QDistRnd's WriteMTXE."
        )
    if (call := group.prefix.lstrip("+-").rpartition(".")[2].lower()) not in _CALLS:
        raise Unreadable(group.line, COMPUTES)
    return _CALLS[call]


def _row(line: int, text: str) -> Row:
    if ("..." in text or not text.isascii()) and ELLIPSIS.search(text):
        raise Unreadable(line, SHORTENED)
    if not is_row(text):
        raise Unreadable(line, tables.no_row(text))
    return Row(line, text)


def _rows(value: Value, sheet: Sheet) -> list[Row]:
    if isinstance(value, Atom):
        if "..." in value.text and len(value.text) > 10:
            raise Unreadable(value.line, SHORTENED)
        return [_row(value.line, value.text)]
    library, items = _library(value), _items(value)
    if items:
        rows = _arguments(value, items, sheet)
    else:
        text = value.text() or ""
        pieces = (_GOES_ON.sub("\n", text) if "..." in text else text).split(";")
        is_cells = all(len(piece.strip()) <= 1 for piece in pieces)
        rows, line = [], value.line
        for piece in [",".join(pieces)] if is_cells else in_time(pieces):
            if piece.strip():
                rows.append(_row(line + piece.startswith("\n"), piece.strip()))
            line += piece.count("\n")
    factor = _FACTOR.match(value.prefix)
    minus = bool(factor and factor[1] and is_minus(value.line, factor[1]))
    for row in rows if library or minus else ():
        row.library, row.minus = row.library or library, row.minus != minus
    return rows


def _arguments(group: Group, items: list[tuple[str, Value]], sheet: Sheet) -> list[Row]:
    options = {key: value for key, value in items if key}
    values = [value for key, value in items if not key]
    # In MATLAB and Julia, lists with semicolons are blocks of one matrix, side by side or stacked.
    lists = [value for value in values if isinstance(value, Group)]
    around = [group, *(lists if group.closer == "]" and len(lists) > 1 else ())]
    has_blocks = any(isinstance(part, str) and ";" in part for g in around for part in g.parts)
    if options.keys() - _OPTIONS or (has_blocks and lists):
        raise Unreadable(group.line, COMPUTES)
    if group.closer == ")" and group.prefix[-1:].isalnum() and group.prefix not in ("c", "rbind"):
        return _call(group, values, options, sheet)
    atoms = [value.text for value in values if isinstance(value, Atom)]
    if len(atoms) == len(values) and all(len(text) <= 1 for text in atoms):
        return [_row(group.line, ",".join(atoms))]
    is_term = group.closer == ")" and len(atoms) == 2 and is_letters(atoms[0])
    if is_term and atoms[1].lstrip("+-")[:1].isdigit():
        return [_term(group.line, atoms[0], values[1:-1], atoms[1])]
    return [row for value in in_time(values) for row in _rows(value, sheet)]


def _term(line: int, label: str, between: list[Value], coefficient: str) -> Row:
    """A tuple of Qiskit's: a label, the qubits of its letters if it is sparse, a coefficient."""
    if between:
        qubits = _cell(between[0]).replace(",", " ").split()
        if len(qubits) != len(label) or len(between) > 1 or not all(map(str.isdecimal, qubits)):
            raise Unreadable(line, "needs one qubit for each letter of a term.")
        label = " ".join(map(str.__add__, label, qubits))
    return Row(line, label, minus=is_minus(line, coefficient), library="qiskit")


def _call(group: Group, values: list[Value], options: dict[str, Value], sheet: Sheet) -> list[Row]:
    """One list, and beside it only a field, a shape or coefficients."""
    data, shape = list[Value](), []
    for value in values:
        if isinstance(value, Group) and value.prefix == "GF" and (q := _order(value)):
            sheet.state(group.line, "q", q)
        elif isinstance(value, Atom) and not value.is_quoted and value.text.isdecimal():
            shape.append(int(value.text[:9]))
        elif not (data and isinstance(value, Atom) and value.text.rpartition(".")[2] in _CALLS):
            data.append(value)
    if len(data) != 1 or len(shape) > 2:
        raise Unreadable(group.line, COMPUTES)
    rows = _rows(data[0], sheet)
    # A tuple gives scipy the values and their places.
    is_tuple = isinstance(data[0], Group) and data[0].closer == ")" and not data[0].prefix
    if is_tuple and group.prefix.endswith(_SPARSE):
        raise Unreadable(group.line, COMPUTES)
    if group.prefix == "Matrix" and len(shape) == len(rows) == 1:
        raise Unreadable(
            group.line,
            "gives one size, which is the width in Magma and the height in Sage. Give both.",
        )
    if "order" in options and (q := _order(options["order"])):
        sheet.state(group.line, "q", q)
    if signs := options.get("coeffs") or options.get("coefficient"):
        coefficients = _cell(signs).split(",")
        if len(coefficients) != len(rows):
            raise Unreadable(group.line, "needs one coefficient for each generator.")
        for row, coefficient in zip(rows, coefficients):
            row.minus ^= is_minus(group.line, coefficient.strip() or "0")
    if shape or options.keys() & {"nrow", "ncol"}:
        is_r = isinstance(data[0], Group) and data[0].prefix == "c"
        by_rows = not is_r or (
            "byrow" in options and _cell(options["byrow"]) not in ("F", "FALSE", "0")
        )
        sizes = dict(zip(("nrow", "ncol"), map(str, shape)))
        sizes |= {key: _cell(options[key]) for key in ("nrow", "ncol") if key in options}
        return _reshaped(group.line, rows, sizes, by_rows)
    return rows


def _order(value: Value) -> int | None:
    """That of a field, written like 7 or 2^3."""
    match = re.fullmatch(r"(\d{1,9})(?:(?:\^|\*\*)(\d\d?))?", _cell(value))
    return int(match[1]) ** int(match[2] or 1) if match else None


def _reshaped(line: int, rows: list[Row], sizes: dict[str, str], by_rows: bool) -> list[Row]:
    entries = [word for row in rows for word in row.text.replace(",", " ").split()]
    given = {key: int(size[:9]) if size.isdecimal() else 0 for key, size in sizes.items()}
    height = given.get("nrow") or len(entries) // (given.get("ncol") or len(entries) + 1)
    width = given.get("ncol") or len(entries) // (height or 1)
    if not entries or height * width != len(entries) or len(rows) not in (1, height):
        raise Unreadable(line, "has entries that do not fill the shape that it gives.")
    cuts = (
        slice(i * width, (i + 1) * width) if by_rows else slice(i, None, height)
        for i in range(height)
    )
    return [Row(line, ",".join(entries[cut])) for cut in cuts]


def _cell(value: Value) -> str:
    """A value as the text of one cell."""
    if isinstance(value, Atom):
        return value.text
    text = value.text()
    return ",".join(_cell(item) for _, item in value.items()) if text is None else text.strip()


def _no_key(line: int, keys: list[str]) -> Unreadable:
    listed = ", ".join(repr(key[:20]) for key in list(dict.fromkeys(keys))[:8])
    return Unreadable(
        line,
        f"holds no generators under a known key: it has {listed}. Give one code, under the key "
        "'stabilizers', or under 'hx' and 'hz'.",
    )


def _records(records: list[Group], sheet: Sheet) -> Section:
    """Dictionaries that each hold one generator are a table, with their keys as its header."""
    dictionaries = [dict(record.items()) for record in records]
    keys = list(dict.fromkeys(key for each in dictionaries for key in each))
    if not any(map(tables.holds_rows, keys)):
        raise _no_key(records[0].line, keys)
    body = []
    for record, each in in_time(zip(records, dictionaries)):
        for key in filter(tables.holds_rows, each):
            if _depth(each[key]) > 1 or len(_items(each[key])) > 1:
                raise Unreadable(record.line, "holds a whole code among others. Give one a file.")
        body.append((record.line, [_cell(each[key]) if key in each else "" for key in keys]))
    return tables.section_of(records[0].line, keys, body, sheet)


def _dictionary(group: Group, sheet: Sheet) -> Iterator[tuple[str, Section]]:
    items = group.items()
    values = dict(items)
    if len(values) < len(items) or "" in values:
        raise Unreadable(group.line, "has the same key twice, or a value without a key.")
    _refuse_own_formats(_cell(values["format"]) if "format" in values else "")
    if group.closer == "}":
        sheet.form = "JSON"
    if tables.is_record({key: _cell(v) for key, v in items if _depth(v) < 2 and not _items(v)}):
        yield "", _records([group], sheet)
        return
    scalars = {key for key, v in items if isinstance(v, Atom) and not is_letters(v.text)}
    used = [key for key, v in items if named(key) and (key not in scalars or _is_bits(v))]
    lists = [key for key, value in items if isinstance(value, Group)]
    if not (used := used or (lists if len(lists) == 1 else [])):
        raise _no_key(group.line, list(values))
    for key, value in items:
        name = named(key)
        if key not in used:
            _pass_over(key, value, sheet)
        elif name and name.kind is Kind.OTHER:
            yield key, Section(value.line, rows=[Row(value.line, "")], is_list=True)
        elif isinstance(value, Atom):
            yield key, Section(value.line, rows=_rows(value, sheet))
        else:
            for inner, section in sections_of(value, sheet):
                _note_columns([each for each in items if each[0] not in used], section, sheet)
                yield (f"{key} {inner}" if named(f"{key} {inner}") else inner or key), section


def _note_columns(others: list[tuple[str, Value]], section: Section, sheet: Sheet) -> None:
    """A list with an item for each row is a column beside them."""
    for key, value in others:
        items = [item for _, item in value.items()] if isinstance(value, Group) else []
        cells = [item.text for item in items if isinstance(item, Atom)]
        if len(cells) == len(items) == len(section.rows):
            tables.note_odd_row(key, cells, section.rows, sheet)


def _is_bits(value: Value) -> bool:
    return isinstance(value, Atom) and value.is_quoted and is_row(value.text)


def _is_pauli(text: str) -> bool:
    """A sum in small letters, such as 1 + x + x^3, is a polynomial."""
    return len(text) > 2 and is_letters(text) and not (text.islower() and "+" in text.lstrip("+ "))


def _pass_over(key: str, value: Value, sheet: Sheet) -> None:
    if size := size_named(key.lower()):
        stated = dict(_items(value)).get(size, value)
        if isinstance(stated, Atom) and stated.text.isdecimal():
            sheet.state(stated.line, size, int(stated.text[:9]))
            return
    strings = [each for _, each in _items(value) if not _] or [value]
    texts = [each.text for each in strings if isinstance(each, Atom) and each.is_quoted]
    if key != "name" and texts and all(map(_is_pauli, texts)):
        raise Unreadable(
            value.line,
            f"has Paulis under the key {key[:20]!r}. Name them 'stabilizers' or 'logicals'.",
        )
    if isinstance(value, Atom):
        sheet.prose.append((value.line, f"{key}: {value.text}"))
    sheet.passed_over.append(f"the key {key[:40]!r}")


def _refuse_own_formats(stated: str) -> None:
    if stated == "qenum-certificate":
        raise CodeError("This is a certificate, not a code. Replay it with ‹qenum.verify›.")
    if stated.startswith("qenum-"):
        raise CodeError(
            "This is a qenum report, not a code. Open it with ‹qenum.from_json›, or give the "
            "file that it was made from."
        )
