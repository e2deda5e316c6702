"""Matrix Market, with QDistRnd's conventions.

scipy's reader is not used, because it cannot name the line of an entry that is repeated, is on the
wrong side of the diagonal, or lies outside the field.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from qenum.adapters.files.contents import Content, Hints, Matrix
from qenum.adapters.files.preamble import line_at, passed_over, stated_in
from qenum.adapters.files.text import Line, Text, content_lines
from qenum.codes.code import check_shape
from qenum.codes.field import prime_field
from qenum.runtime.errors import CodeError, Reason

_BANNER = re.compile(r"^[ \t\"]*%%?MatrixMarket\b(.*)", re.I | re.M)
_VALUES = {"pattern": 0, "integer": 1, "unsigned-integer": 1, "real": 1, "double": 1, "complex": 2}
# The factors by which the real and the imaginary part are mirrored in the diagonal.
_MIRRORS = {"general": None, "symmetric": (1, 1), "skew-symmetric": (-1, -1), "hermitian": (1, -1)}
_FIELD_LINE = re.compile(r"^[ \t]*%[% \t]*Field(?:[ \t]*[:=]|[ \t]+(?=GF))(.*)", re.I | re.M)
_FIELD = re.compile(r"GF ?\( ?([0-9]{1,9}) ?(?:\^ ?([0-9]{1,2}) ?)?\)", re.I)
_INTERLEAVED = re.compile(r"(no[nt][ -]?|un|de-?)?inter(?:calated|leaved)", re.I)
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_SEPARATORS = str.maketrans(",;", "  ")


@dataclass(frozen=True)
class _Entries:
    """Positions from 0, a column of values for each part, and each entry's line in the file."""

    shape: tuple[int, int]
    places: np.ndarray
    values: np.ndarray
    lines: np.ndarray

    def refuse(self, text: Text, faulty: np.ndarray, cause: str) -> None:
        if faulty.any():
            raise text.error(int(self.lines[np.nonzero(faulty)[0]].min()), cause)


def looks_like_matrix_market(text: Text, suffix: str) -> bool:
    return suffix in (".mtx", ".mtxe") or "%matrixmarket" in text.plain[:4000].lower()


def read_matrix_market(text: Text, hints: Hints) -> Content:
    import scipy.sparse

    start, storage, kind, symmetry = _header(text)
    lines = content_lines(text.plain)
    title = [line for line in lines if line[0] < start]
    body = [line for line in lines if line[0] > start]
    if not body:
        raise text.error(start, "must be followed by the matrix's size and its entries.")
    field = _field(text)
    q = field or prime_field(hints.q).q
    entries = _entries(text, body, storage, _VALUES[kind], symmetry)
    choices = _checked(text, entries, q, named=field is not None)
    parts = [
        scipy.sparse.csr_array((values, tuple(entries.places.T)), entries.shape)
        for values in entries.values.T.astype(np.int64) % q
    ]
    for part in parts:
        part.data %= q
    comments = "\n".join(re.findall("%.*", text.plain))
    declared = {not negation for negation in _INTERLEAVED.findall(comments)} == {True}
    if len(parts) == 1 or hints.checks_only:
        if any(part.count_nonzero() for part in parts[1:]):
            raise CodeError("A complex matrix holds a whole code, X + iZ. Read this file alone.")
        matrix = Matrix(parts[0], "interleaved" if declared else "either")
        if declared and not hints.checks_only and hints.layout is None:
            choices.append("a comment gives the order of the columns")
    else:
        matrix = Matrix(scipy.sparse.hstack(parts), "xz")
        choices.append("X is the real part and Z the imaginary part")
    if field is None and (other := _FIELD.search(comments)) and other[0] != f"GF({q})":
        choices.append(f"the field is GF({q}), as the comment with {other[0]} is no 'Field:' line")
    return Content(
        matrix,
        "a Matrix Market file",
        tuple(choices),
        q=field,
        passed_over=passed_over(title),
        stated=stated_in("\n".join([comments, *(line for _, line in title)])),
    )


def _header(text: Text) -> tuple[int, str, str, str]:
    """The banner's line, and its words for the storage, the values and the symmetry."""
    example = "'%%MatrixMarket matrix coordinate integer general'"
    if (banner := _BANNER.search(text.plain)) is None:
        raise CodeError(f"The header must read like {example}.")
    number = line_at(text.plain, banner.start())
    words = [*re.findall(r"[\w-]+", banner[1].lower()), "", "", "", ""]
    for word, known in zip(words, (["matrix"], ["coordinate", "array"], [*_VALUES], [*_MIRRORS])):
        if word not in known:
            raise text.error(
                number, f"must read like {example}, with {' or '.join(known)} for {word[:20]!r}."
            )
    if words[1:3] == ["array", "pattern"]:
        raise text.error(number, "gives a pattern as an array. A pattern needs 'coordinate'.")
    return number, words[1], words[2], words[3]


def _field(text: Text) -> int | None:
    """The prime on QDistRnd's line `% Field: GF(7)`."""
    order = None
    for line in _FIELD_LINE.finditer(text.plain):
        cause = None
        if named := _FIELD.match(line[1].strip()):
            q = int(named[1]) ** int(named[2] or 1)
            cause = _unsupported(q, line[1])
            if order not in (None, q):
                cause = f"names a second field, after GF({order}). Keep one."
            order = q
        elif re.search(r"\d|GF", line[1]):
            cause = "must name the field as in '% Field: GF(7)'."
        if cause:
            raise text.error(line_at(text.plain, line.start()), cause)
    return order


def _unsupported(q: int, records: str) -> str | None:
    try:
        prime_field(q)
    except CodeError as error:
        if not Reason.COMPOSITE_ORDER.explains(error):
            return f"names a field that cannot be used: {error}"
        return (
            "names no prime field. Over GF(p^m) the entries are powers of a primitive element, "
            "which qenum does not read. Write each qudit as m qudits over GF(p)."
        )
    stored = re.search(r"Format: *(\S*)", records, re.I)
    if stored and stored[1].lower() not in ("additiveint", "vectorint"):
        return "stores entries in a format that is not read. Write them as integers modulo p."
    return None


def _numbers(text: Text, lines: list[Line], count: int) -> np.ndarray:
    """A row of `count` whole numbers for each line."""
    if not lines:
        return np.zeros((0, count))
    rows = (line.translate(_SEPARATORS) for _, line in lines)
    try:
        table = np.loadtxt(rows, ndmin=2, comments=None)
    except ValueError:
        table = np.zeros((0, 0))
    if table.shape != (len(lines), count):
        for number, line in lines:
            words = line.translate(_SEPARATORS).split()
            if len(words) != count or not all(map(_NUMBER.fullmatch, words)):
                raise text.error(number, f"must hold {count} number{'s' * (count > 1)}.")
        raise CodeError("The entries must be numbers with spaces between them.")
    faulty = ~(abs(table) < 2**53) | (table != np.floor(table))
    if faulty.any():
        number = lines[np.nonzero(faulty)[0][0]][0]
        raise text.error(number, "must hold whole numbers, of at most 15 digits.")
    return table


def _entries(text: Text, body: list[Line], storage: str, parts: int, symmetry: str) -> _Entries:
    (first, size), lines = body[0], body[1:]
    sparse, mirror = storage == "coordinate", _MIRRORS[symmetry]
    words = size.translate(_SEPARATORS).split()
    if len(words) != 2 + sparse or not all(re.fullmatch("[0-9]{1,30}", word) for word in words):
        wanted = "rows, columns and entries" if sparse else "rows and columns"
        raise text.error(first, f"must give the matrix's size: its numbers of {wanted}.")
    rows, columns, *count = map(int, words)
    check_shape(rows, columns * max(parts, 1) // 2)
    if mirror and rows != columns:
        raise text.error(first, f"is not square, but the header says {symmetry}.")
    skew = symmetry == "skew-symmetric"
    stored = rows * (rows + 1 - 2 * skew) // 2 if mirror else rows * columns
    expected = count[0] if sparse else stored
    if expected != len(lines):
        raise text.error(first, f"announces {expected} entries, but {len(lines)} follow.")
    table = _numbers(text, lines, 2 * sparse + parts)
    if sparse:
        places = table[:, :2].astype(np.int64) - 1
    elif mirror:
        places = np.transpose(np.triu_indices(rows, skew)[::-1])
    else:
        places = np.transpose(np.divmod(np.arange(expected), max(rows, 1))[::-1])
    values = table[:, 2 * sparse :] if parts else np.ones((expected, 1))
    numbers = np.fromiter((number for number, _ in lines), np.int64, expected)
    entries = _Entries((rows, columns), places, values, numbers)
    entries.refuse(
        text,
        (places < 0) | (places >= entries.shape),
        f"is outside the {rows} by {columns} matrix, whose rows and columns are counted from 1.",
    )
    return _mirrored(text, entries, mirror) if mirror else entries


def _mirrored(text: Text, half: _Entries, mirror: tuple[int, int]) -> _Entries:
    off = half.places[:, 0] != half.places[:, 1]
    images = half.values * mirror[: half.values.shape[1]]
    half.refuse(text, ~off[:, None] & (images != half.values), "breaks the header's symmetry.")
    whole = _Entries(
        half.shape,
        np.vstack([half.places, half.places[off, ::-1]]),
        np.vstack([half.values, images[off]]),
        np.concatenate([half.lines, half.lines[off]]),
    )
    whole.refuse(text, _repeats(whole), "repeats a position or its mirror image. Give each once.")
    return whole


def _repeats(entries: _Entries) -> Any:
    keys = entries.places @ (entries.shape[1], 1)
    order = np.lexsort((entries.lines, keys))
    repeated = np.zeros(len(keys), bool)
    repeated[order[1:]] = np.diff(keys[order]) == 0
    return repeated


def _checked(text: Text, entries: _Entries, q: int, named: bool) -> list[str]:
    """What must be said of the entries. An unnamed GF(2) is a default, which a 2 puts in doubt."""
    choices = []
    repeated = _repeats(entries) & entries.values.any(axis=1)
    if named or q == 2:
        # scipy adds such entries, and QDistRnd keeps the last.
        entries.refuse(text, repeated, "repeats a position. Give each entry once.")
    if repeated.any():
        choices.append("entries at the same position are added")
    if q == 2 and not named:
        entries.refuse(
            text,
            abs(entries.values) > 1,
            "has an entry out of range for qubits. Pass the right q=, or add the line "
            "'% Field: GF(2)' to have entries taken modulo 2.",
        )
    if ((entries.values < 0) | (entries.values >= q)).any():
        choices.append(f"entries are taken modulo {q}")
    return choices
