"""JSON objects. A JSON array is read like any other printed list, which keeps its line numbers."""

import json
from typing import Any

from qenum.adapters.files.printed.brackets import Atom, Nest
from qenum.adapters.files.printed.lists import blocks_in
from qenum.adapters.files.printed.sheet import Block, Sheet
from qenum.runtime.errors import CodeError


def blocks_in_json(sheet: Sheet) -> list[Block] | None:
    """None unless the text is JSON with keys."""
    text = sheet.text.plain.strip()
    if not text.startswith(("{", "[")) or ":" not in text:
        return None
    try:
        tree = _tree(json.loads(text, object_pairs_hook=_object))
    except CodeError:
        raise
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and text[error.pos] == "{":
            return _blocks_in_lines(text, error.lineno, sheet)
        return None
    except (RecursionError, ValueError):
        return None
    sheet.form = "JSON"
    return blocks_in(tree, "", sheet)


def _blocks_in_lines(text: str, second: int, sheet: Sheet) -> list[Block]:
    """JSON Lines with a generator a line. Lines that are whole codes are refused."""
    try:
        lines = filter(str.strip, text.split("\n"))
        records = [json.loads(line, object_pairs_hook=_object) for line in lines]
        if any(isinstance(value, Nest) for each in records for _, value in each.items):
            raise ValueError("A line holds a list.")
        sheet.form = "JSON Lines"
        return blocks_in(_tree(records), "", sheet)
    except (AttributeError, RecursionError, ValueError) as error:
        raise sheet.text.error(
            second, "starts a second JSON object. Give one code a file."
        ) from error


def _object(pairs: list[tuple[str, Any]]) -> Nest:
    values = dict(pairs)
    if len(values) < len(pairs):
        raise CodeError("A JSON object has the same key twice. Keep one of them.")
    if values.get("format") == "qenum-certificate":
        raise CodeError("This is a certificate, not a code. Replay it with qenum.verify.")
    if str(values.get("format")).startswith("qenum-"):
        raise CodeError(
            "This is a qenum report, not a code. Open it with qenum.Report.from_json, or give the "
            "file that it was made from."
        )
    return Nest(0, items=[(key, _tree(value)) for key, value in pairs])


def _tree(value: Any) -> Atom | Nest:
    if isinstance(value, Nest):
        return value
    if isinstance(value, str):
        return Atom(0, value, quoted=True)
    if not isinstance(value, list):
        return Atom(0, str(int(value) if isinstance(value, bool) else value))
    if set(map(type, value)) <= {int, float, bool}:
        text = " ".join(map(str, value)).replace("True", "1").replace("False", "0")
        return Nest(0, flat=[(0, text)] if value else [])
    return Nest(0, items=[(None, _tree(each)) for each in value])
