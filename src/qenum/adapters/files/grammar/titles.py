"""Make sure that no title is a damaged row, since passing over a row gives another code."""

import itertools
import re

from qenum.adapters.files.grammar import tables
from qenum.adapters.files.grammar.labels import split_first_cell, split_label
from qenum.adapters.files.grammar.sheet import Row, Sheet, Unreadable
from qenum.adapters.files.names import named
from qenum.adapters.files.prose import CLASSICAL_PARAMETERS, PARAMETERS, may_be_sizes

_DATE = re.compile(r"\b(?:\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})\b(?:,? \d\d?(?::\d\d)+)?")
_SAMPLE = 20
_WORD = re.compile(r"[\w.^]*\w[\w.^]*")
_SYMBOLS = {
    "letters": re.compile(r"[IXYZ_.1]*[IXYZ][IXYZ_.1]*|[ixyz_.]+"),
    "terms": re.compile(r"(?:[IXYZ]_?\d+)+", re.I),
    "bits": re.compile(r"[01]+|[01]\.0*(?:e.*)?|true|false|w(?:\^2)?", re.I),
    "numbers": re.compile(r"\d+(?:\.0*)?"),
}
_DIGITS = "0123456789"
_ALPHABETS = {
    "letters": "IXYZixyz_.01",
    "terms": f"IXYZixyz_{_DIGITS}",
    "bits": "01.",
    "numbers": _DIGITS,
}
# Symbols that run together within a word.
_PIECES = {
    "letters": re.compile("[IXYZ_]+|^[ixyz_]+$|^[IXYZ_.1]+$"),
    "bits": re.compile(r"(?<![.\d])[01]+"),
}
_PIECES |= dict.fromkeys(["terms", "numbers"], re.compile("$^"))


def check_titles(sheet: Sheet, rows: list[Row], symbols: str, width: int) -> None:
    """Refuse a title or a label that could be a row, whole or damaged.

    Args:
        symbols: A key of `_SYMBOLS`, for what the rows are made of.
        width: The fewest symbols that a row has.
    """
    # Where blanks or dashes stand for identities, a row shows fewer symbols than it has.
    shown = (_longest_run(_words(row.text), symbols) for row in rows[:_SAMPLE] if sheet.titles)
    least = max(min([width, *(min(each, 3) for each in shown if 0 < each < width)]), 2)
    for number, text, error in sheet.titles:
        labels, value = split_label(_DATE.sub("", text))
        label, value = (" ".join(labels), value) if labels else split_first_cell(value)
        words = _words(value)
        if value.strip(" \t,;").isdecimal() and label[:1].isalpha():
            is_suspect = symbols == "bits" and _longest_run(words, symbols) >= max(width, 3)
        else:
            is_suspect = _resembles(words, symbols, width) or _is_row_label(label, symbols, width)
            fitting = [word for word in words if _SYMBOLS[symbols].fullmatch(word)]
            is_suspect |= bool(error) and len("".join(fitting)) > 1
            is_suspect |= bool(named(label)) and bool(words) and not re.search(r"[^\W\d]{2}", value)
        is_suspect |= _longest_run(_words(_DATE.sub("", text)), symbols) >= least
        if is_suspect or text.strip().startswith(("^", ".", "+", "@")):
            raise error or Unreadable(number, tables.no_row(value))
    rowless = {*sheet.name_lines, *(number for number, _, _ in sheet.titles)}
    for number, comment in sheet.asides:
        if number in rowless and _longest_run(_words(comment), symbols) >= width:
            raise Unreadable(
                number,
                f"has a {comment[0]} that makes a comment of what could be a row. Remove that "
                "sign, or start the line with it.",
            )
    for row in rows:
        is_index = row.label.isdecimal() and len(row.label) <= len(str(len(rows))) + 1
        if row.label and not is_index and _is_row_label(row.label, symbols, width):
            raise Unreadable(row.line, "has a label that could be a row. Give one row a line.")


def _words(text: str) -> list[str]:
    for numbers in PARAMETERS, CLASSICAL_PARAMETERS:
        text = numbers.sub(lambda match: "" if may_be_sizes(match) else match[0], text)
    return [word.rstrip(".") for word in _WORD.findall(text)]


def _is_row_label(label: str, symbols: str, width: int) -> bool:
    return not named(label) and _longest_run(_words(label), symbols) >= min(width, 3)


def _longest_run(words: list[str], symbols: str) -> int:
    """The most symbols that stand together, in a series of words or within one."""
    longest = 0
    for fits, run in itertools.groupby(words, lambda word: bool(_SYMBOLS[symbols].fullmatch(word))):
        pieces = [piece for word in run for piece in _PIECES[symbols].findall(word) or [""]]
        lengths = [max(len(piece), fits) for piece in pieces]
        if fits or max(lengths) > 3:
            longest = max(longest, sum(lengths) if fits else max(lengths))
    return longest


def _is_slip(signs: str, symbols: str, least: int) -> bool:
    """Whether all but one of the signs are symbols, and there are enough of those."""
    strays = sum(sign not in _ALPHABETS[symbols] for sign in signs)
    return (
        strays <= 1 and len(signs) - strays >= least and (symbols != "terms" or not signs.isdigit())
    )


def _resembles(words: list[str], symbols: str, width: int) -> bool:
    """Whether they are mostly symbols, hold as many together as a row, or are one slip from it."""
    fitting = sum(bool(_SYMBOLS[symbols].fullmatch(word)) for word in words)
    is_slip = _is_slip("".join(words), symbols, 2) or any(
        _is_slip(word, symbols, max(width - 2, 4))
        for word in words
        if symbols != "numbers" and not _SYMBOLS[symbols].fullmatch(word)
    )
    return is_slip or 2 * fitting > len(words) or _longest_run(words, symbols) >= width
