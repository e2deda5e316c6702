"""Nest what stands in brackets, over as many lines as it takes."""

import re
from dataclasses import dataclass, field

from qenum.adapters.files.grammar.sheet import Unreadable
from qenum.adapters.files.text import Line
from qenum.runtime.deadline import in_time

_CLOSERS = dict(zip("[({⟨<", "])}⟩>"))
_TOKEN = re.compile(r"""("[^"]*"|'[^']*'|[][(){}⟨⟩<>])""")
_KEY = re.compile(r"([\w.]+) *[=:]")
_COMPLEX = re.compile(r"[-+]?[\d.]+ ?[-+] ?[\d.]+j")
_SCALAR_TYPES = "np.int", "np.uint", "np.float", "np.complex"
_MAX_DEPTH = 30


@dataclass(slots=True)
class Atom:
    line: int
    text: str
    is_quoted: bool = False


@dataclass(slots=True)
class Group:
    """A pair of brackets, the call or factor before it, and the text and groups within."""

    line: int
    prefix: str
    closer: str
    parts: list["str | Atom | Group"] = field(default_factory=list)

    def text(self) -> str | None:
        """All that it holds, unless that includes a group or a quoted string."""
        texts = [part for part in self.parts if isinstance(part, str)]
        return "".join(texts) if len(texts) == len(self.parts) else None

    def items(self) -> list[tuple[str, "Atom | Group"]]:
        """Its values, each with its key or ""."""
        items: list[tuple[str, Atom | Group]] = []
        key = ""
        for part in self.parts:
            if not isinstance(part, str):
                items.append((key, part))
                key = ""
                continue
            for piece in map(str.strip, part.replace(";", ",").split(",")):
                if piece.startswith(":") and items and isinstance(last := items[-1][1], Atom):
                    key, piece = last.text, piece[1:].strip()
                    items.pop()
                elif named := _KEY.match(piece):
                    key, piece = named[1], piece[named.end() :].strip()
                if piece:
                    items.append((key, Atom(self.line, piece)))
                    key = ""
        if key:
            raise Unreadable(self.line, f"has no value for {key[:20]!r}.")
        return items


def _take_prefix(parts: list[str | Atom | Group]) -> str:
    if not parts or not isinstance(text := parts[-1], str):
        return ""
    start = max(map(text.rfind, ",;=:\n")) + 1
    parts[-1] = text[:start]
    return text[start:].strip()


def _append_text(parts: list[str | Atom | Group], text: str) -> None:
    """Text goes on from text on its line, so that a number in brackets can be a prefix."""
    if parts and isinstance(last := parts[-1], str) and len(last) < 40 and "\n" not in last[-1:]:
        parts[-1] = last + text
    elif text:
        parts.append(text)


def read_group(lines: list[Line], at: int, text: str) -> tuple[Group, int, str]:
    """The group that opens in `text`, the index of its last line, and the rest of that line."""
    first, stack = at, [Group(lines[at][0], "", "")]
    while True:
        number, tokens = lines[at][0], _TOKEN.split(text)
        for index, token in enumerate(in_time(tokens)):
            top = stack[-1]
            if index % 2 == 0:
                _append_text(top.parts, token)
            elif token in _CLOSERS:
                if len(stack) > _MAX_DEPTH:
                    raise Unreadable(number, "nests its brackets too deeply for a list of rows.")
                stack.append(Group(number, _take_prefix(top.parts), _CLOSERS[token]))
            elif token[0] in "\"'":
                top.parts.append(Atom(number, token[1:-1], is_quoted=True))
            elif token != top.closer:
                raise Unreadable(number, f"has a {token!r} whose brackets fit no list.")
            elif (scalar := _scalar(stack.pop())) is not None:
                _append_text(stack[-1].parts, scalar)
            elif len(stack) == 1:
                return top, at, "".join(tokens[index + 1 :])
            else:
                stack[-1].parts.append(top)
        if len(stack) == 1:
            raise Unreadable(number, "is no list of rows.")
        end = next((i for i in range(at + 1, len(lines)) if _TOKEN.search(lines[i][1])), None)
        if end is None:
            return _first_row_alone(stack, lines, first), first, ""
        between = [line.strip() for _, line in lines[at + 1 : end]]
        _append_text(stack[-1].parts, "\n".join(["", *between, ""]))
        at, text = end, lines[end][1].strip()


def _scalar(group: Group) -> str | None:
    """The number in (1+0j) or np.int64(1)."""
    if group.closer != ")" or len(group.parts) != 1 or not isinstance(group.parts[0], str):
        return None
    if _COMPLEX.fullmatch(group.parts[0]) and group.prefix in ("", "+", "-"):
        return group.parts[0] if group.prefix != "-" else None
    return group.parts[0] if group.prefix.startswith(_SCALAR_TYPES) else None


def _first_row_alone(stack: list[Group], lines: list[Line], first: int) -> Group:
    """Where only the first row has brackets, they are no sign that the rest was cut off."""
    groups = [part for part in stack[1].parts if not isinstance(part, str)]
    only = groups[0] if len(stack) == 2 and len(groups) == 1 else None
    is_followed = any(line.strip() for _, line in lines[first + 1 :])
    if isinstance(only, Group) and is_followed and lines[first][1].rstrip().endswith(only.closer):
        return only
    raise Unreadable(stack[1].line, "opens a bracket that is never closed. Copy all of it again.")
