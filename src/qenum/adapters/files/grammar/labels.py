"""Take the label off the front of a line."""

import re
from collections.abc import Iterable

from qenum.adapters.files.grammar.sheet import PADDING, is_letters, is_numbers
from qenum.adapters.files.names import Kind, Name, named, stem_of

# Up to an assignment sign. Brackets belong to a label only as in S(1), S[1], S_{1,2} or [[5,1,3]].
_BRACKETS = r"\([^()=:]*\)|\[\[[^][]*\]\]|\[\d+\]|(?<=[_^])\{[^{}=:]*\}"
_LABEL = re.compile(rf"((?:[^=:<()\[\]{{}}]|{_BRACKETS}){{1,80}}?)(?::=|=|:|<-)")
_FIRST_CELL = re.compile(r'[ \t"]*([^\W\d][\w ^-]{0,40}?)"? *[\t,;|]|[ \t]*([^\W\d][\w^]*) ')
_UNQUOTED = str.maketrans("", "", "\"'")
_INDEXED = re.compile(r"[^\W\d]+\d[\d_]*")
NOT_CHECKS = frozenset({"logical", "destabilizer", "observable"})
# Where a second statement starts, as in "g1 = XX, g2 = ZZ".
NEXT_LABEL = re.compile(r"[,;\t](?= *[^\W\d](?:[\w^]|\(\d+\)|\{[^{}=:]*\})*[ \t]*:?=)")


def split_label(text: str) -> tuple[list[str], str]:
    """The labels that end in = or :, and the rest."""
    labels: list[str] = []
    while len(labels) < 2 and ("=" in text or ":" in text or "<-" in text):
        match = _LABEL.match(text)
        if not match or not match[1].strip(PADDING) or (labels and not named(match[1])):
            break
        labels.append(match[1].strip(PADDING + "*-"))
        text = text[match.end() :].removeprefix("**")
    return labels, text


def split_first_cell(text: str) -> tuple[str, str]:
    """A first cell or word that is a name or a numbered label, and the rest."""
    if match := _FIRST_CELL.match(text):
        for cell in match[1], text.split(None, 1)[0]:
            if cell and (named(cell) or _INDEXED.fullmatch(cell)):
                rest = text[match.end() :] if cell == match[1] else text.lstrip()[len(cell) :]
                return cell, rest
    return "", text


def split_row_label(text: str) -> tuple[str, str]:
    """X and X1 are Paulis too, so they are labels only of numbers or of a plain string."""
    label, rest = split_first_cell(text)
    if label and is_letters(text.translate(_UNQUOTED)):
        rest = rest.translate(_UNQUOTED)
        bare = rest.strip(PADDING)
        is_string = label[-1].isdigit() and bare.isalpha() and len(bare) > 1
        return (label, rest) if is_string or is_numbers(rest) else ("", text)
    return label, rest


def name_in(label: str) -> Name | None:
    """A name may be followed by a remark in brackets."""
    return named(label) or (named(label.partition(" (")[0]) if label.endswith(")") else None)


def sort_of(label: str) -> tuple[str, ...]:
    """What alike labels share. All names of generators are alike, as are numbers or Paulis."""
    if not label or is_numbers(label.strip("[](){}")):
        return ("0",) if label else ()
    name = name_in(label)
    if not name and is_letters(label):
        return ("pauli",)
    is_check = name and name.kind not in (None, Kind.OTHER) and not NOT_CHECKS & set(stem_of(label))
    return ("check",) if is_check else stem_of(label) or (label,)


def is_series(labels: Iterable[str]) -> bool:
    """Whether all are numbered and none is a name, as with A1, A2 and B1."""
    return all(label.rstrip(")]}")[-1:].isdigit() and not named(label) for label in labels)


def is_scalar(label: str, value: str, text: str) -> bool:
    """One number after a label, as in "n = 5", is no row unless it is bits or a lone qubit."""
    if not value.replace(".", "", 1).isdecimal():
        return False
    name = name_in(label)
    if name and name.axis and "=" not in text:
        return False
    return len(value) < 3 or not (name or _INDEXED.fullmatch(label) or label.isdecimal())
