"""Decode a file, however it was saved."""

import codecs
import re
import unicodedata
from dataclasses import dataclass

from qenum.adapters.paulis import MINUS_SIGNS
from qenum.runtime.errors import CodeError
from qenum.runtime.printable import printable

Line = tuple[int, str]
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_INVISIBLE = str.maketrans(dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a"))
# A spreadsheet's error value, such as #N/A, is a damaged cell and no comment.
COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?])|//|%).*")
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
        line = self.original.split("\n", number)[number - 1].strip(" ")
        shown = line if len(line) <= _QUOTED_LENGTH else line[:_QUOTED_LENGTH] + "…"
        shown = printable(shown, "\t")
        return CodeError(f"Line {number} (“{shown}”) {cause}")


def text_of(original: str) -> Text:
    original = "\n".join(original.translate(_INVISIBLE).splitlines())
    if original.isascii():
        return Text(original, original)
    # Normalising alone would turn a power into a subscript, and an ellipsis into three identities.
    plain = _SUPERSCRIPTS.sub(r"^\g<0>", original).replace("…", "⋯").replace("𝟙", "I")
    return Text(original, unicodedata.normalize("NFKC", plain).translate(MINUS_SIGNS))


def decode(data: bytes) -> Text:
    """Text that is no Unicode is read in the Windows code page, which extends Latin-1."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise CodeError(
                f"The file is damaged {encoding} text. Save it again as UTF-8."
            ) from error
        text = data.decode("cp1252", "replace")
    if "\0" in text.rstrip("\0"):
        raise CodeError(
            "The file is not text, nor a binary format that qenum reads. Export it as text or .npy."
        )
    return text_of(text.rstrip("\0"))


def content_lines(text: str) -> list[Line]:
    """The lines that hold more than comments and separators, with their numbers."""
    lines = (COMMENT.sub("", line).strip() for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip(",;\t \"'[]")]
