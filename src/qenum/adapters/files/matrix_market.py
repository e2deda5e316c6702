"""Matrix Market, through scipy, with QDistRnd's conventions."""

import io
import re
from typing import Any, NamedTuple

import numpy as np

from qenum.adapters.files.compression import reading
from qenum.adapters.files.contents import Content, Hints, Matrix
from qenum.adapters.files.text import COMMENT, Line, Text, content_lines, line_at, passed_over
from qenum.adapters.matrices import field_modulo
from qenum.codes.code import check_shape
from qenum.codes.extension import finite_field
from qenum.codes.field import Field
from qenum.codes.origin import counted
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError
from qenum.runtime.messages import marked

_BANNER = re.compile(r"^[ \t\"]*%%?MatrixMarket\b(.*)", re.I | re.M)
_FIELD_LINE = re.compile(r"%[% \t]*(?:Field[ \t]*[:=]|Field +(?=GF)|Ring *[:=] *(?=Z))(.*)", re.I)
_FIELD = re.compile(r"(GF|Z) ?\( ?([0-9]{1,9}) ?(?:\^ ?([0-9]{1,2}) ?)?\)", re.I)
_NUMBER = re.compile(r"-?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_RECORDS = re.compile(r"(?:\s+PrimitiveP\(x\): *(.+?))?(?:\s+Format: *(\S+))?[\s,;\"]*", re.I)
# QDistRnd's WriteMTXE ends its comments with this line, in place of "Format: PowerInt".
_POWERS = "% Powers of GF({}) primitive element and -1 for Zero are given"
# The ways to write an element of GF(p^m), by QDistRnd's names.
_FORMATS = {
    "powerint": "entries are powers of a root of {polynomial}, with -1 for zero",
    "vectorint": "an entry's digits in base {p} are its coefficients in a root of {polynomial}",
    "additiveint": "entries are taken modulo {p}",
}
_SEPARATORS = str.maketrans(',;"', "   ")


class _FieldLine(NamedTuple):
    field: Field
    format: str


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
    named = _field(text, comments)
    field = named.field if named else finite_field(hints.q)
    q = field.order
    matrix = _matrix(text, start, banner[1], "\n".join(lines))
    if not field.polynomial:
        parts = [matrix.real, matrix.imag] if matrix.dtype.kind == "c" else [matrix]
        parts = [scipy.sparse.csr_array(part, copy=True) for part in parts]
        choices = [_reduce(text, part, q, is_named=named is not None) for part in parts]
    elif not named:
        raise CodeError(f"The file has no 'Field:' line below its first. {_spell_out(field)}")
    elif "general" not in (words := banner[1].lower()) or "pattern" in words:
        raise CodeError(f"Over GF({q}) the header must say 'general', and not 'pattern'.")
    else:
        parts = _extension_parts(matrix, field, named.format)
        choices = [_FORMATS[named.format].format(polynomial=field.polynomial, p=field.q)]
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
        q=named and q,
        extension=field if field.polynomial else None,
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
            matrix = scipy.io.mmread(io.BytesIO(data))
            if symmetry != "general" and storage == "coordinate" and _has_repeats(matrix):
                raise CodeError(
                    f"The header says {symmetry}, so an entry and its mirror image must be given "
                    "once. If the file lists all entries, write 'general' there."
                )
            return matrix
        except CodeError:
            raise
        except ValueError as error:
            place, _, cause = str(error).partition(": ")
            if not place.startswith("Line "):
                raise
            number = min(start + int(place[5:]) - 1, text.plain.count("\n") + 1)
            raise text.error(number, f"is not Matrix Market: {cause.rstrip('.')}.") from None


def _has_repeats(listed: Any) -> bool:
    return np.unique([listed.row, listed.col], axis=1).shape[1] < listed.nnz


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


def _extension_parts(matrix: Any, field: Field, form: str) -> list[Any]:
    """The real and the imaginary part, as integers whose digits are coefficients."""
    import scipy.sparse

    if isinstance(matrix, np.ndarray):
        places, values = np.indices(matrix.shape).reshape(2, -1), matrix.ravel()
    elif _has_repeats(matrix):
        raise CodeError("The file gives an entry twice. Give each once.")
    else:
        places, values = np.array([matrix.row, matrix.col]), matrix.data
    q, p = field.order, field.q
    powers, parts = field.powers_of(p), []
    if form == "powerint" and len(set(powers)) < q - 1:
        raise CodeError(f"Entries are powers of a root, but {field.polynomial} is not primitive.")
    for part in (values.real, values.imag) if values.dtype.kind == "c" else (values,):
        if (wrong := ~(abs(part) < 2**53) | (part % 1 != 0)).any():
            raise CodeError(
                f"The entry {part[wrong][0]:g} is no whole number of at most 15 digits."
            )
        part = part.astype(np.int64)
        if form == "powerint":
            part = np.where(part == -1, 0, np.array(powers)[part % (q - 1)])
        else:
            part = np.where((part < 0) | (form == "additiveint"), part % p, part)
        parts.append(scipy.sparse.csr_array((part, tuple(places)), matrix.shape))
    return parts


def _field(text: Text, comments: list[Line]) -> _FieldLine | None:
    """QDistRnd's line, such as `% Field: GF(8) PrimitiveP(x): x^3+x+1 Format: PowerInt`."""
    found = None
    for number, comment in comments:
        if not (line := _FIELD_LINE.match(comment)):
            continue
        if named := _FIELD.match(line[1].strip()):
            try:
                own = _field_line(named, {each.rstrip(' ,;"\t') for _, each in comments})
            except CodeError as error:
                cause = f"names a field that cannot be used: {marked(error)}"
                raise text.error(number, cause) from None
            if found not in (None, own):
                raise text.error(
                    number, f"names a second field, after GF({found.field.order}). Keep one."
                )
            found = own
        elif re.search(r"\d|GF", line[1]):
            raise text.error(number, "must name the field as in '% Field: GF(7)'.")
    return found


def _field_line(named: re.Match[str], comments: set[str]) -> _FieldLine:
    """Over GF(p^m) nothing has a default, which a comment could contradict unseen."""
    field, rest = finite_field(int(named[2]) ** int(named[3] or 1)), named.string[named.end() :]
    if not field.polynomial:
        if "format:" in rest.lower() and "additiveint" not in rest.lower():
            raise CodeError("over a prime field the only format that is read is AdditiveInt.")
        return _FieldLine(field, "additiveint")
    if named[1].upper() == "Z":
        raise CodeError(
            f"the integers modulo {field.order} are a ring, and not GF({field.order}). Give the "
            "code's dense projector to ‹qenum.operator_enumerators›."
        )
    records = _RECORDS.fullmatch(rest)
    polynomial, form = records.groups() if records else (None, None)
    form = (form or ("PowerInt" if _POWERS.format(field.order) in comments else "")).lower()
    if not polynomial or form not in _FORMATS:
        raise CodeError(f"it must give the polynomial and the format alone. {_spell_out(field)}")
    return _FieldLine(field_modulo(field.order, polynomial), form)


def _spell_out(field: Field) -> str:
    return (
        f"For QDistRnd's defaults write '% Field: GF({field.order}) PrimitiveP(x): "
        f"{str(field.polynomial).replace(' ', '')} Format: PowerInt', and for the integers of "
        "galois end that with 'VectorInt'."
    )
