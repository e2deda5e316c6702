"""Matrix Market, through scipy, with QDistRnd's conventions."""

import io
import re
from typing import Any

import numpy as np

from qenum.adapters.files.compression import reading
from qenum.adapters.files.contents import Content, Hints, Matrix
from qenum.adapters.files.text import COMMENT, Line, Text, content_lines, line_at, passed_over
from qenum.codes.code import check_shape
from qenum.codes.field import prime_field
from qenum.codes.origin import counted
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError, Reason
from qenum.runtime.messages import marked

_BANNER = re.compile(r"^[ \t\"]*%%?MatrixMarket\b(.*)", re.I | re.M)
_FIELD_LINE = re.compile(r"%[% \t]*Field(?:[ \t]*[:=]|[ \t]+(?=GF))(.*)", re.I)
_FIELD = re.compile(r"GF ?\( ?([0-9]{1,9}) ?(?:\^ ?([0-9]{1,2}) ?)?\)", re.I)
_NUMBER = re.compile(r"-?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_SEPARATORS = str.maketrans(',;"', "   ")


def looks_like_matrix_market(text: Text) -> bool:
    return bool(_BANNER.search(text.plain, 0, 4000))


def read_matrix_market(text: Text, hints: Hints) -> Content:
    import scipy.sparse

    if (banner := _BANNER.search(text.plain)) is None:
        raise CodeError(
            "The header must read like '%%MatrixMarket matrix coordinate integer general'."
        )
    start, head = line_at(text.plain, banner.start()), text.plain[: banner.start()]
    lines = text.plain[banner.end() :].split("\n")
    comments = []
    for at, line in enumerate(lines):
        if ("%" in line or "#" in line or "/" in line) and (comment := COMMENT.search(line)):
            comments.append((start + at, comment[0]))
            lines[at] = line[: comment.start()]
    field = _field(text, comments)
    q = field or prime_field(hints.q).q
    matrix = _matrix(text, start, banner[1], "\n".join(lines))
    parts = [matrix.real, matrix.imag] if matrix.dtype.kind == "c" else [matrix]
    parts = [scipy.sparse.csr_array(part, copy=True) for part in parts]
    choices = [_reduce(text, part, q, is_named=field is not None) for part in parts]
    if len(parts) == 1 or hints.checks_only:
        if any(part.count_nonzero() for part in parts[1:]):
            raise CodeError("A complex matrix holds a whole code, X + iZ. Read this file alone.")
        source = Matrix(parts[0], "either")
    else:
        source = Matrix(scipy.sparse.hstack(parts), "xz")
        choices.append("X is the real part and Z the imaginary part")
    return Content(
        source,
        "a Matrix Market file",
        tuple(dict.fromkeys(filter(None, choices))),
        q=field,
        passed_over=passed_over(content_lines(head)),
        prose=(*enumerate(head.split("\n"), 1), *comments),
    )


def _matrix(text: Text, start: int, banner: str, body: str) -> Any:
    """`body` is what follows the banner, from the end of its line."""
    import scipy.io

    # scipy stops at the first sign that it does not expect, and so reads the integer 1.5 as 1.
    banner = " ".join(banner.translate(_SEPARATORS).lower().split())
    banner = banner.replace("unsigned-", "").replace("integer", "real")
    body = body.translate(_SEPARATORS).replace(" +", " ")
    blanks = body[: len(body) - len(body.lstrip())].count("\n")
    data = ("%%MatrixMarket " + banner + "\n%" * (blanks - 1) + f"\n{body.strip()}\n").encode()
    with reading("Matrix Market file"):
        try:
            rows, columns, count, storage, kind, symmetry = scipy.io.mminfo(io.BytesIO(data))
            check_shape(rows, columns if kind == "complex" else columns // 2)
            width = 2 * (storage == "coordinate") + {"pattern": 0, "complex": 2}.get(kind, 1)
            if storage == "array" and symmetry != "general":
                count = rows * (rows + 1 - 2 * (symmetry == "skew-symmetric")) // 2
            if symmetry != "general" and rows != columns:
                raise text.error(start + blanks, f"is not square, but the header says {symmetry}.")
            _check_entries(text, start, body, count, width, 2 + (storage == "coordinate"))
            return scipy.io.mmread(io.BytesIO(data))
        except CodeError:
            raise
        except ValueError as error:
            place, _, cause = str(error).partition(": ")
            if not place.startswith("Line "):
                raise
            number = min(start + int(place[5:]) - 1, text.plain.count("\n") + 1)
            raise text.error(number, f"is not Matrix Market: {cause.rstrip('.')}.") from None


def _check_entries(text: Text, start: int, body: str, count: int, width: int, sizes: int) -> None:
    """scipy makes room for the entries that are announced, and ignores the rest of each line."""
    words = body.split()
    if len(words) == sizes + count * width and all(map(_NUMBER.fullmatch, set(words))):
        return
    (first, _), *lines = content_lines("\n" * (start - 1) + body)
    for number, line in in_time(lines):
        if len(line.split()) != width or not all(map(_NUMBER.fullmatch, line.split())):
            raise text.error(number, f"must hold {counted(width, 'whole number')}.")
    raise text.error(first, f"announces {count} entries, but {len(lines)} follow.")


def _reduce(text: Text, matrix: Any, q: int, is_named: bool) -> str | None:
    """Take the entries modulo q. An unnamed GF(2) is a default, which a 2 puts in doubt."""
    values = matrix.data
    faults = {
        "is no whole number of at most 15 digits.": ~(abs(values) < 2**53) | (values % 1 != 0),
        "is out of range for qubits. Pass the right ‹q=›, or add the line '% Field: GF(2)' to have "
        "entries taken modulo 2.": (abs(values) > 1) & (q == 2 and not is_named),
    }
    for cause, faulty in faults.items():
        for at in np.flatnonzero(faulty)[:1]:
            row, column = np.searchsorted(matrix.indptr, at, "right"), matrix.indices[at] + 1
            entry = f"the entry {values[at]:g} in row {row} and column {column}"
            place = re.compile(rf"^ *{row}[ \t]+{column}[ \t]+\S+.*", re.M)
            for line in list(place.finditer(text.plain))[-1:]:
                raise text.error(line_at(text.plain, line.start()), f"gives {entry}, which {cause}")
            raise CodeError(f"The file has {entry}, which {cause}")
    matrix.data = values.astype(np.int64) % q
    return f"entries are taken modulo {q}" if (matrix.data != values).any() else None


def _field(text: Text, comments: list[Line]) -> int | None:
    """The prime on QDistRnd's line `% Field: GF(7)`."""
    order = None
    for number, comment in comments:
        if not (line := _FIELD_LINE.match(comment)):
            continue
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
            raise text.error(number, cause)
    return order


def _unsupported(q: int, records: str) -> str | None:
    try:
        prime_field(q)
    except CodeError as error:
        if not Reason.COMPOSITE_ORDER.explains(error):
            return f"names a field that cannot be used: {marked(error)}"
        return (
            "names no prime field. Over GF(p^m) the entries are powers of a primitive element, "
            "which qenum does not read. Write each qudit as m qudits over GF(p)."
        )
    stored = re.search(r"Format: *(\S*)", records, re.I)
    if stored and stored[1].lower() not in ("additiveint", "vectorint"):
        return "stores entries in a format that is not read. Write them as integers modulo p."
    return None
