"""JSON objects. A JSON array is read like any other printed list, which keeps its line numbers."""

import json
from typing import Any

from qenum.adapters.files.printed.brackets import Atom, Nest
from qenum.adapters.files.printed.lists import blocks_in
from qenum.adapters.files.printed.sheet import Block, Sheet
from qenum.codes.errors import CodeError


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
            raise sheet.text.error(
                error.lineno, "starts a second JSON object. Give one code a file."
            ) from error
        return None
    except (RecursionError, ValueError):
        return None
    sheet.form = "JSON"
    return blocks_in(tree, "", sheet)


def _object(pairs: list[tuple[str, Any]]) -> Nest:
    values = dict(pairs)
    if len(values) < len(pairs):
        raise CodeError("A JSON object has the same key twice. Keep one of them.")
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
