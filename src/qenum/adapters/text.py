"""Decode a file, however it was saved."""

import codecs
import re
import unicodedata

from qenum.adapters.paulis import MINUS_SIGNS
from qenum.codes.errors import CodeError

Line = tuple[int, str]
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_INVISIBLE = str.maketrans(dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a"))
# A spreadsheet's error value, such as #N/A, is a damaged cell and no comment.
_COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?])|//|%).*")


def decode(data: bytes) -> str:
    """Text with plain newlines, spaces and minus signs.

    A legacy code page is read as Latin-1: only ASCII carries data, so no guess can change a code.
    """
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
        text = data.decode("latin-1")
    if "\0" in text.rstrip("\0"):
        raise CodeError("The file is not text, nor .npy, .npz or QPY. Export it in one of those.")
    text = text.rstrip("\0").translate(_INVISIBLE)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(MINUS_SIGNS)
    return "\n".join(text.splitlines())


def content_lines(text: str) -> list[Line]:
    """The lines that hold more than comments and separators, with their numbers."""
    lines = (_COMMENT.sub("", line).strip() for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip(",;\t \"'[]")]


def line_error(line: Line, cause: str) -> CodeError:
    shown = line[1] if len(line[1]) <= 50 else line[1][:47] + "..."
    return CodeError(f"Line {line[0]} ({shown!r}) {cause}")
