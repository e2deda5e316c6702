"""A file's text, however it was saved, and its numbered lines."""

import itertools
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from qenum.adapters.paulis import MINUS_SIGNS
from qenum.runtime.errors import CodeError
from qenum.runtime.printable import printable

Line = tuple[int, str]
# Rows are ASCII but for a few signs, so one Western code page stands for all the legacy ones.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1252", "latin_1"]
_INVISIBLE = str.maketrans(dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a"))
# A spreadsheet's error value, such as #N/A, is a damaged cell and no comment. Nor is a URL one.
COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?])|//(?<![ps]://)|%).*")
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_QUOTED_LENGTH = 70


@dataclass(frozen=True)
class Text:
    """A file's text, twice, with the same lines.

    Attributes:
        original: As it stands in the file, for errors to quote.
        plain: With plain spaces, digits and minus signs, for readers to parse.
    """

    original: str
    plain: str

    def error(self, number: int, cause: str) -> CodeError:
        """An error about the line with this number, counted from 1."""
        line = self.original.split("\n", number)[number - 1]
        return CodeError(f"{quoted(number, line)} {cause}")


def quoted(number: int, line: str) -> str:
    line = line.strip(" ")
    shown = line if len(line) <= _QUOTED_LENGTH else line[:_QUOTED_LENGTH] + "…"
    return "Line {} (“{}”)".format(number, printable(shown, "\t"))


def text_of(original: str) -> Text:
    if original.isascii():
        original = "\n".join(original.replace("\x1a", "").splitlines())
        return Text(original, original)
    original = "\n".join(original.translate(_INVISIBLE).splitlines())
    # Normalising alone would turn a power into a subscript, and an ellipsis into three identities.
    plain = _SUPERSCRIPTS.sub(r"^\g<0>", original).replace("…", "⋯").replace("𝟙", "I")
    return Text(original, unicodedata.normalize("NFKC", plain).translate(MINUS_SIGNS))


def decode(data: bytes) -> Text:
    from charset_normalizer import from_bytes

    # Its own ranking looks for a human language, and takes "+XZZX_" for Chinese in UTF-16.
    matches = from_bytes(
        data, steps=1, threshold=math.inf, cp_isolation=_ENCODINGS, preemptive_behaviour=False
    )
    text = min(map(str, matches), key=_foreign, default="\0.").rstrip("\0")
    if "\0" in text:
        raise CodeError(
            "The file is not text, nor a binary format that qenum reads. Export it as text or .npy."
        )
    return text_of(text)


def _foreign(text: str) -> float:
    """The share of characters that are not plain ASCII."""
    return 1 - (len(text.encode("ascii", "ignore")) - text.count("\0")) / max(len(text), 1)


def content_lines(text: str) -> list[Line]:
    """The lines that hold more than comments and separators, with their numbers."""
    lines = (COMMENT.sub("", line).strip() for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip(",;\t \"'[]")]


def first_lines(text: str) -> Iterator[Line]:
    """`content_lines` one at a time, so that recognising a large file costs little."""
    for number, line in enumerate(re.finditer(r"^.*", text, re.M), 1):
        if line[0]:
            yield from ((number, content) for _, content in content_lines(line[0]))


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def spans(numbers: Iterable[int]) -> tuple[str, ...]:
    """Such as "line 1" and "lines 4 to 6"."""
    runs = itertools.groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0])
    lists = ([number for _, number in run] for _, run in runs)
    return tuple(f"lines {s[0]} to {s[-1]}" if len(s) > 1 else f"line {s[0]}" for s in lists)


def passed_over(lines: Iterable[tuple[int, *tuple[object, ...]]]) -> tuple[str, ...]:
    return spans(line[0] for line in lines)
