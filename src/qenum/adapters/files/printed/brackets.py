"""Parse nested brackets of any style into a tree. Nothing is evaluated."""

import re
from dataclasses import dataclass, field

from qenum.adapters.files.printed.sheet import Row, Sheet
from qenum.adapters.files.text import Line

_MAX_DEPTH = 30
_CLOSERS = {"[": "]", "{": "}", "(": ")"}
_TOKEN = re.compile(r"""[^\[\]{}()"']++|"[^"]*+"|'[^']*+'|.""")
_KEY = re.compile(r"\s*+([A-Za-z_]\w*+)\s*+(?::=|=>|->|=|:)")
_AFTER_KEY = re.compile(r"\s*+(?:=>|->|:)")
_NAME_CHARACTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_."


@dataclass(slots=True)
class Atom:
    line: int
    text: str
    quoted: bool = False


@dataclass(slots=True)
class Nest:
    """A pair of brackets.

    Attributes:
        callee: The name just before it, as in `array(`.
        flat: Its text line by line, if it holds no brackets, quotes or keys.
        items: Otherwise what it holds, each with its key if it has one.
    """

    line: int
    callee: str = ""
    flat: list[Line] | None = None
    items: list[tuple[str | None, "Atom | Nest"]] = field(default_factory=list)


@dataclass(slots=True)
class _Open:
    line: int
    callee: str
    closer: str
    # Plain text, as (line, text), between the quotes and the inner brackets.
    parts: list[Line | Atom | Nest] = field(default_factory=list)


class Unclosed(Exception):
    """The text ended inside the brackets."""


def parse(lines: list[Line], index: int, start: int, sheet: Sheet) -> tuple[Nest, int, int]:
    """The brackets that open next, at or after a column of a line, and where they end."""
    stack = [_Open(lines[index][0], "", "")]
    for at in range(index, len(lines)):
        number, text = lines[at]
        for match in _TOKEN.finditer(text, start if at == index else 0):
            token, parts = match[0], stack[-1].parts
            if token in _CLOSERS:
                stack.append(_Open(number, _take_callee(parts, number), _CLOSERS[token]))
                if len(stack) > _MAX_DEPTH:
                    raise sheet.error(Row(number, ""), "nests brackets too deeply for a code.")
            elif token in "]})":
                closed = stack.pop()
                if token != closed.closer:
                    raise sheet.error(
                        Row(number, ""),
                        f"has {token!r} where the bracket of line {closed.line} needs "
                        f"{closed.closer!r}. Mend the brackets.",
                    )
                if _has_empty_item(closed):
                    raise sheet.error(Row(number, ""), "has an empty cell. Fill it, or remove it.")
                if len(stack) == 1:
                    return _nest(closed), at, match.end()
                stack[-1].parts.append(_nest(closed))
            elif token[0] in "\"'":
                if len(token) == 1:
                    raise sheet.error(Row(number, ""), "has a quote that is not closed.")
                parts.append(Atom(number, token[1:-1], quoted=True))
            else:
                parts.append((number, token))
    raise Unclosed


def _has_empty_item(closed: _Open) -> bool:
    if not all(isinstance(part, tuple) for part in closed.parts):
        return False
    text = "".join(part[1] for part in closed.parts if isinstance(part, tuple)).replace(" ", "")
    return text.startswith(",") or ",," in text


def _take_callee(parts: list[Line | Atom | Nest], number: int) -> str:
    if not parts or not isinstance(last := parts[-1], tuple) or last[0] != number:
        return ""
    rest = last[1].rstrip(_NAME_CHARACTERS)
    parts[-1] = number, rest
    return last[1][len(rest) :]


def _nest(closed: _Open) -> Nest:
    plain = [part for part in closed.parts if isinstance(part, tuple)]
    if len(plain) == len(closed.parts) and not any("=" in text or ":" in text for _, text in plain):
        return Nest(closed.line, closed.callee, [line for line in plain if line[1].strip()])
    nest = Nest(closed.line, closed.callee)
    key: str | None = None
    for part in closed.parts:
        if not isinstance(part, tuple):
            nest.items.append((key, part))
            key = None
            continue
        number, text = part
        if (colon := _AFTER_KEY.match(text)) and nest.items:
            last = nest.items[-1][1]
            if isinstance(last, Atom) and nest.items[-1][0] is None:
                key, text = last.text, text[colon.end() :]
                nest.items.pop()
        for piece in re.split("[,;]", text):
            if named := _KEY.match(piece):
                key, piece = named[1], piece[named.end() :]
            if piece.strip():
                nest.items.append((key, Atom(number, piece.strip())))
                key = None
    if key is not None:
        nest.items.append((key, Atom(closed.line, "")))
    return nest
