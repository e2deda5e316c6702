"""Find the rows in a tree of lists and dictionaries, printed or from JSON."""

import re
from dataclasses import replace

from qenum.adapters.files.contents import Stated
from qenum.adapters.files.names import Role, mentions_checks, role_of
from qenum.adapters.files.printed.brackets import Atom, Nest
from qenum.adapters.files.printed.calls import NEVER_EVALUATED, entries, unwrap
from qenum.adapters.files.printed.sheet import BROKEN_OFF, SHORTENED, Block, Row, Sheet, kind_of
from qenum.runtime.errors import CodeError

_SIZES = {"n": "n", "num_qubits": "n", "n_qubits": "n", "k": "k", "q": "q"}
_CONVENTIONS = "field", "format", "layout", "convention", "dimension", "p"
_ONE = re.compile(r"([+-]?)1(?:\.0*)?")
_RECORD_LABELS = "type", "basis", "kind", "name", "label", "id"


def blocks_in(node: Atom | Nest, name: str, sheet: Sheet) -> list[Block]:
    """The blocks of a value with this name."""
    inner = unwrap(node, sheet)
    data = inner.data
    if isinstance(data, Nest) and data.items:
        items = [item for _, item in data.items]
        if any(key for key, _ in data.items):
            return _blocks_by_key(data, name, sheet)
        if all(_holds_lists(item, sheet) for item in items):
            if len(items) > 2 or [len(_items(item, sheet)) for item in items] == [2, 2]:
                raise sheet.error(
                    Row(data.line, name),
                    "starts lists of lists of rows, which may be several codes. Give one list of "
                    "rows, or two that are named hx and hz.",
                )
            inherited = name if len(items) == 1 else ""
            return [block for item in items for block in blocks_in(item, inherited, sheet)]
        rows = [_row(item, inner.library, sheet) for item in items]
    elif isinstance(data, Nest):
        rows = _flat_rows(data, sheet)
    else:
        rows = [Row(data.line, data.text)]
    for row in rows:
        row.library = row.library or inner.library
    return [Block(node.line, name, role_of(name), _signed(rows, inner.signs, sheet))]


def _items(node: Atom | Nest, sheet: Sheet) -> list[tuple[str | None, Atom | Nest]]:
    data = unwrap(node, sheet).data
    return data.items if isinstance(data, Nest) else []


def _holds_lists(node: Atom | Nest, sheet: Sheet) -> bool:
    """Whether an item of a list is a matrix or a whole code, and so no row."""
    items = _items(node, sheet)
    if any(key for key, _ in items):
        return any(isinstance(item, Nest) and item.items for _, item in items)
    return bool(items) and all(isinstance(item, Nest) for _, item in items)


def _flat_rows(nest: Nest, sheet: Sheet) -> list[Row]:
    """As in MATLAB and Julia, a semicolon or the end of a line ends a row."""
    lines = nest.flat or []
    rows = [Row(n, piece) for n, text in lines for piece in text.split(";") if piece.strip()]
    if len(lines) == 1 and all(len(row.text.strip()) == 1 for row in rows):
        return [Row(*lines[0])]
    ends = [text.rstrip().endswith((",", ";")) for _, text in lines[:-1]]
    if not all(ends) and any(re.search(r"[XYZ]_?\d++ *+,", text) for _, text in lines):
        raise sheet.error(Row(*lines[ends.index(False)]), BROKEN_OFF)
    return rows


def _row(node: Atom | Nest, library: str | None, sheet: Sheet) -> Row:
    inner = unwrap(node, sheet, library)
    data = inner.data
    if isinstance(data, Atom):
        row = Row(data.line, data.text)
    elif data.flat is not None:
        row = Row(data.line, " ".join(text for _, text in data.flat))
        if ";" in row.text and re.search(r"\d[ ,]++\d", row.text):
            raise sheet.error(row, "has a matrix inside a list. Name the matrices hx and hz.")
    elif any(key for key, _ in data.items):
        row = _record(data, sheet)
    else:
        row = _tuple(data, sheet)
    row.library = row.library or inner.library
    return _signed([row], inner.signs, sheet)[0]


def _tuple(nest: Nest, sheet: Sheet) -> Row:
    """Cells in quotes, or a term as Qiskit lists it: ("XZ", 1) or ("XZ", [0, 3], 1)."""
    first, *rest = (item for _, item in nest.items)
    bare = [item.text for item in rest if isinstance(item, Atom) and not item.quoted]
    if isinstance(first, Atom) and first.quoted and rest:
        if isinstance(rest[0], Nest) and rest[0].flat is not None and len(bare) == len(rest) - 1:
            qubits = entries(rest[0])
            letters = first.text * (len(qubits) if len(first.text) == 1 else 1)
            if len(letters) == len(qubits) and all(map(str.isdigit, qubits)):
                terms = " ".join(f"{letter}_{qubit}" for letter, qubit in zip(letters, qubits))
                row = Row(nest.line, terms, library="Qiskit" if bare else None)
                return _signed([row], bare or None, sheet)[0]
        elif len(rest) == len(bare) == 1:
            return _signed([Row(nest.line, first.text, library="Qiskit")], bare, sheet)[0]
    cells = [item.text for item in (first, *rest) if isinstance(item, Atom)]
    if len(cells) < len(nest.items):
        raise sheet.error(
            Row(nest.line, "".join(cells)), f"has brackets inside a row. {NEVER_EVALUATED}"
        )
    return Row(nest.line, ",".join(cells))


def _record(nest: Nest, sheet: Sheet) -> Row:
    """A generator as a dictionary: of qubits by letter, of letters by qubit, or of fields."""
    fields = {key or "": entries(item) for key, item in nest.items}
    if fields.keys() <= {"X", "Y", "Z"} and all(
        len(set(qubits)) == len(qubits) and all(map(str.isdigit, qubits))
        for qubits in fields.values()
    ):
        x, y, z = (set(fields.get(letter, ())) for letter in "XYZ")
        both = y | (x & z)
        letters = [("X", x - both), ("Z", z - both), ("Y", both)]
        terms = [f"{letter}_{qubit}" for letter, qubits in letters for qubit in sorted(qubits)]
        return Row(nest.line, " ".join(terms))
    if all(key.isdigit() for key in fields):
        return Row(nest.line, " ".join(f"{''.join(fields[key])}_{key}" for key in fields))
    labels = [" ".join(fields.pop(key)) for key in _RECORD_LABELS if key in fields]
    fields.pop("weight", None)
    signs = fields.pop("sign", None) or fields.pop("coeff", None)
    if len(fields) != 1:
        raise sheet.error(
            Row(nest.line, ", ".join(fields)),
            "has keys that do not make one generator. Give one code, with a string or a list for "
            "each generator.",
        )
    label = next(filter(role_of, labels), "")
    return _signed([Row(nest.line, " ".join(*fields.values()), label)], signs, sheet)[0]


def _signed(rows: list[Row], signs: list[str] | None, sheet: Sheet) -> list[Row]:
    if signs is None or not rows:
        return rows
    if "..." in signs:
        raise sheet.error(rows[0], SHORTENED)
    if len(signs) != len(rows):
        raise sheet.error(rows[0], f"starts {len(rows)} terms with {len(signs)} coefficients.")
    for row, sign in zip(rows, signs):
        if sign not in ("+", "-") and not _ONE.fullmatch(sign):
            raise sheet.error(row, f"has the coefficient {sign[:20]}, but a generator needs ±1.")
        if sign.startswith("-"):
            text = row.text.strip()
            row.text = text[1:] if text.startswith("-") else "-" + text.removeprefix("+")
    return rows


def _blocks_by_key(nest: Nest, name: str, sheet: Sheet) -> list[Block]:
    """Keys that name rows win. Without any, the one key that holds rows is taken."""
    named: list[tuple[str, Atom | Nest]] = []
    others: list[tuple[str, Atom | Nest]] = []
    sizes: dict[str, int] = {}
    for key, item in nest.items:
        if key is None:
            raise sheet.error(Row(item.line, name), "has a value without a key, in a dictionary.")
        if isinstance(item, Atom) and not item.quoted and len(item.text) < 10:
            if key.lower() in _SIZES and item.text.isdigit():
                sizes[_SIZES[key.lower()]] = int(item.text)
            elif key.lower() in _CONVENTIONS:
                sheet.comments.append(Row(item.line, f"{key}: {item.text}"))
        elif key.lower() in _CONVENTIONS and isinstance(item, Atom):
            sheet.comments.append(Row(item.line, f"{key}: {item.text}"))
        elif role_of(key) or (isinstance(item, Nest) and item.items and mentions_checks(key)):
            named.append((key, item))
        elif (
            isinstance(item, Nest)
            or kind_of(item.text)
            and not item.text.replace(".", "", 1).isdigit()
        ):
            others.append((key, item))
    _state(sizes, sheet)
    singles = named or others
    if singles and all(isinstance(item, Atom) for _, item in singles):
        sheet.passed_over += [f"the key “{key[:40]}”" for key, _ in others if named]
        rows = [replace(_row(item, None, sheet), label=key) for key, item in singles]
        return [Block(nest.line, name, role_of(name), rows)]
    used = named or [(key, item) for key, item in others if isinstance(item, Nest) and item.items]
    if not named and len(used) != 1:
        keys = [key for key, _ in nest.items][:12]
        raise CodeError(
            f"The keys {keys} do not say where the generators are. Name them 'stabilizers', or "
            "'hx' and 'hz'."
        )
    if role_of(name) and named and (lists := [k for k, each in others if isinstance(each, Nest)]):
        raise CodeError(f"The key “{lists[0][:40]}” under “{name}” is none of 'X', 'Z' and 'S'.")
    taken = {key for key, _ in used}
    sheet.passed_over += [f"the key “{key[:40]}”" for key, _ in others if key not in taken]
    blocks = []
    for key, item in used:
        full = f"{name} {key}" if role_of(name) and role_of(key) else key
        if role_of(full) is Role.OTHER:
            sheet.passed_over.append(f"the key “{key[:40]}”")
        else:
            blocks += blocks_in(item, full, sheet)
    return blocks


def _state(sizes: dict[str, int], sheet: Sheet) -> None:
    sheet.n, sheet.q = sizes.get("n", sheet.n), sizes.pop("q", sheet.q)
    if sizes:
        words = ", ".join(f"{name}: {value}" for name, value in sizes.items())
        sheet.stated.append(Stated(sizes.get("n"), sizes.get("k"), words))
