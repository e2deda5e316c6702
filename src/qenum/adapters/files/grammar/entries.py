"""Turn rows of numbers into a matrix."""

import functools
import re
from dataclasses import dataclass

import numpy as np

from qenum.adapters.files.bit_rows import GF4_LAYOUTS
from qenum.adapters.files.grammar.sheet import SPACED, Row, Sheet, Unreadable
from qenum.codes.code import check_shape
from qenum.codes.field import prime_field
from qenum.runtime.deadline import in_time

# GAP's elements of a prime field, as `tokens` spells 0*Z(5), Z(5) and Z(5)^2.
POWER = re.compile(r"(0\*)?Z(\d{1,5})(?:\^(\d{1,9}))?")
_WORDS = {"true": 1, "false": 0, ".": 0, "·": 0}
_GF4 = {"w": 2, "w^2": 3, "w2": 3}
_TIGHT = str.maketrans("", "", " \n")
_DIGITS_ONLY = str.maketrans(".", "0", " \n,|")
_ZEROED = str.maketrans("123456789.", "0000000000")


@dataclass(frozen=True)
class Entries:
    """A matrix, whether a bar parts its halves, whether it is over GF(4), and its signs."""

    matrix: np.ndarray
    is_barred: bool
    is_gf4: bool
    minus: list[bool]


@functools.cache
def _primitive_root(p: int) -> int:
    """GAP's Z(p) is the least one."""
    field = prime_field(p)
    return next(g for g in range(1, p) if len(set(field.powers_of(g))) == p - 1)


def value_of(word: str, row: Row, sheet: Sheet) -> int:
    if power := POWER.fullmatch(word):
        sheet.state(row.line, "q", p := int(power[2]))
        return 0 if power[1] else pow(_primitive_root(p), int(power[3] or 1), p)
    plain = word.lower().removeprefix("np.").rstrip("_").replace("ω", "w")
    try:
        value = float(int(plain, 16) if plain[:2] == "0x" else (_WORDS | _GF4).get(plain, plain))
    except (ValueError, OverflowError):
        value = 0.5
    if not value.is_integer() or abs(value) > 10**9:
        raise Unreadable(row.line, f"has {word[:20]!r} where a whole number belongs.")
    return int(value)


def _check_cells(row: Row, text: str) -> None:
    if "," in text and ",," in text.translate(_TIGHT).strip(","):
        raise Unreadable(row.line, "has an empty cell. Write 0 there.")


def words_of(row: Row, text: str) -> list[str]:
    _check_cells(row, text)
    return text.translate(SPACED).split()


def _part(row: Row, text: str, is_alone: bool, sheet: Sheet, seen: dict[str, int]) -> np.ndarray:
    """The entries on one side of a bar. Digits may run together, in groups of one length."""
    digits = text.translate(_DIGITS_ONLY)
    is_plain = digits.isascii() and digits.isdecimal()
    is_single = is_plain and "00" not in text.translate(_ZEROED)
    _check_cells(row, text)
    words = [] if is_single else text.translate(SPACED).split()
    # Among bits that run together a dot is 0, as GAP prints it.
    is_packed = is_plain and sheet.q < 10 and len(set(map(len, words))) == 1
    is_packed = is_packed and ("." not in text or (len(words) == 1 and "0" not in text))
    if is_alone and sheet.hints.layout is None:
        cells = text.strip(" ,").split(",")
        is_grouped = len(cells) > 1 and all(len(cell.split()) > 1 for cell in cells)
        if is_grouped or (is_packed and len(words) > 1):
            raise Unreadable(row.line, "may be one row or several. Give each a line.")
    if is_single or is_packed:
        return np.frombuffer(digits.encode(), np.uint8) - ord("0")
    for word in set(words) - seen.keys():
        seen[word] = value_of(word, row, sheet)
    return np.array(list(map(seen.__getitem__, words)), np.int32)


def entries_of(rows: list[Row], sheet: Sheet) -> Entries:
    check_shape(len(rows), 1)
    seen: dict[str, int] = {}
    arrays, minus, bars = [], [], rows[0].text.count("|")
    margin = _margin(rows[0])
    for row in in_time(rows):
        parts = [_part(row, text, len(rows) == 1, sheet, seen) for text in row.text.split("|")]
        if len(parts) != bars + 1 or len(parts) > 3:
            raise Unreadable(
                row.line, "needs its bars as the other rows have them: X|Z or X|Z|sign."
            )
        if bars and len(parts[0]) != len(parts[1]):
            raise Unreadable(
                row.line, f"has {len(parts[0])} entries before the bar, and {len(parts[1])} after."
            )
        if bars == 2 and parts[2].tolist() not in ([0], [1]):
            raise Unreadable(row.line, "must have one bit after its second bar, for the sign.")
        if _margin(row) != margin:
            raise Unreadable(
                row.line, f"has an empty cell that line {rows[0].line} has not, or lacks one."
            )
        minus.append(row.minus != (bars == 2 and bool(parts[2][0])))
        arrays.append(np.concatenate(parts[:2]) if bars else parts[0])
        if row.columns and len(arrays[-1]) % (row.columns[1] - row.columns[0] + 1 or 1):
            raise Unreadable(row.line, "lacks an entry for a column of its header. Write 0 there.")
        if len(arrays[-1]) != len(arrays[0]):
            is_list = max(arrays[0].max(initial=0), arrays[-1].max(initial=0)) >= sheet.q
            raise Unreadable(
                row.line,
                f"has {len(arrays[-1])} entries, but line {rows[0].line} has {len(arrays[0])}."
                + (" If the rows list qubits, pass ‹layout='sparse'›." if is_list else ""),
            )
    if bars == 2:
        sheet.choices.append("the last bit is the sign, with 1 for a minus")
    is_gf4 = any(word[0] in "wWω" for word in seen)
    entries = Entries(np.array(arrays), bool(bars), is_gf4, minus)
    _check_range(entries, rows, sheet)
    if (
        is_gf4
        and sheet.hints.layout is None
        and len(places := np.argwhere(entries.matrix > 1)) == 1
    ):
        raise Unreadable(
            rows[places[0, 0]].line, "has the only 'w' among bits. For GF(4) pass ‹layout='gf4'›."
        )
    return entries


def _margin(row: Row) -> int:
    """The number of blank cells before the first entry."""
    text = row.text.lstrip(" ")
    return text[: len(text) - len(text.lstrip(" ,"))].count(",") if text[:1] == "," else 0


def _check_range(entries: Entries, rows: list[Row], sheet: Sheet) -> None:
    matrix = entries.matrix
    is_gf4 = entries.is_gf4 or sheet.hints.layout in GF4_LAYOUTS
    q = 4 if is_gf4 else sheet.q
    if not matrix.size or (matrix.max() < q and int(matrix.min()) > (-1 if is_gf4 else -q)):
        return
    at, column = np.argwhere((matrix >= q) | (matrix.astype(int) <= (-1 if is_gf4 else -q)))[0]
    fix = (
        "Pass the right ‹q=›, or ‹layout='gf4'› for GF(4), or ‹layout='sparse'› for lists of "
        "qubits."
    )
    if any(np.array_equal(matrix[:, 0], np.arange(len(rows)) + first) for first in (0, 1)):
        fix = f"If the first column numbers the rows, remove it or add a header. {fix}"
    raise Unreadable(
        rows[at].line, f"has the entry {matrix[at, column]}, out of range for GF({q}). {fix}"
    )
