"""Turn what the readers found in a file into one `Code`, and say how it was read.

A reader gives every reading that the file's text allows. Those that are no valid code drop out. If
two different codes remain, the file is refused with the options that choose between them. Only then
are titles, comments and the file's name heard, and all that they can do is refuse the code.
"""

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qenum.adapters.files import prose
from qenum.adapters.files.alist import ORIENTATIONS
from qenum.adapters.files.bit_rows import GF4_LAYOUTS, from_gf4
from qenum.adapters.files.contents import Content, Hints, Matrix
from qenum.adapters.files.names import Kind, named
from qenum.adapters.files.pairs import css_of, lone_half
from qenum.adapters.files.recognise import read_bytes, read_file
from qenum.adapters.matrices import CssPair, field_modulo, odd_width, over
from qenum.adapters.paulis import Generators
from qenum.adapters.sources import Reading, read_code
from qenum.codes.code import Code, check_shape, sizes_text
from qenum.codes.extension import finite_field
from qenum.codes.field import Field
from qenum.codes.origin import Origin, counted, qudits
from qenum.runtime.errors import CodeError, Reason, reworded, whole_number
from qenum.runtime.messages import marked
from qenum.runtime.sdk_types import is_from
from qenum.runtime.warn import warn_of

_OF_NUMBERS = "xz", "interleaved", "css", "halves", *GF4_LAYOUTS
LAYOUTS = *_OF_NUMBERS, "dense", "words", "sparse", *ORIENTATIONS
_COLUMNS = {"xz": "[X|Z]", "interleaved": "x0 z0 x1 z1 ..."}
_OTHER_MATRICES = (
    "for a CSS half give the Z checks too (‹z_path=›), and for a classical code pass "
    "‹classical=True›"
)
_TWO_OVER_GF4 = (
    "A matrix over GF(4) can be read in several ways. For rows [X|Z] on qudits of dimension 4 pass "
    "‹layout='xz'› with ‹q=4›. For Paulis on qubits pass ‹layout='gf4'› or ‹layout='gf4_linear'›, "
    f"and leave out ‹q=›; {_OTHER_MATRICES}."
)
_MAX_LISTED = 6


def name_of(path: Any) -> str:
    return str(getattr(path, "name", "<file>")) if hasattr(path, "read") else os.fsdecode(path)


@contextlib.contextmanager
def naming(*paths: Any) -> Iterator[None]:
    """Errors from inside start with the names of these files."""
    try:
        yield
    except CodeError as error:
        raise reworded(
            error, f"{' and '.join(map(name_of, paths))}: {marked(error)}"
        ) from error.__cause__


def contents_of(path: Any, hints: Hints) -> list[Content]:
    with naming(path):
        return read_file(read_bytes(path), name_of(path), hints)


def read_files(
    path: Any, z_path: Any, reading: Reading, layout: str | None, polynomial: str | None = None
) -> Code:
    if layout is not None and layout not in LAYOUTS:
        raise CodeError(f"‹layout={layout!r}› is unknown: use one of {', '.join(LAYOUTS)}.")
    if reading.classical and layout not in (None, "sparse", *ORIENTATIONS):
        raise CodeError(f"‹layout={layout!r}› is for quantum codes. Leave it out.")
    n = None if reading.n is None else whole_number(reading.n, "n")
    checks_only = z_path is not None or reading.classical
    q = whole_number(reading.q, "q", 2)
    if q == 4 and layout in GF4_LAYOUTS:
        raise CodeError(_TWO_OVER_GF4)
    # Two files are the two blocks of layout="css".
    own = None if z_path is not None and layout == "css" else layout
    hints = Hints(n, q, own, checks_only, reading.classical, reading.gauge)
    contents = contents_of(path, hints)
    if z_path is None:
        with naming(path):
            code = _one_code(contents, reading, layout, polynomial)
            if layout is None and not code.classical and all(map(_is_assumed, contents)):
                _check_name(name_of(path), code)
            return code
    z_contents = contents_of(z_path, hints)
    with naming(path, z_path):
        pairs = css_of(contents, z_contents, "file", hints)
        if layout != "css" and _seem_exchanged(name_of(path), name_of(z_path)):
            raise CodeError(
                "The first file holds the X checks and the second the Z checks, but their names "
                "say the opposite. Exchange them, or pass ‹layout='css'› to keep this order."
            )
        return _one_code(pairs, reading, layout, polynomial)


def _axis_in(file_name: str) -> str:
    """The letter x or z, if the file is called nothing but Hx, z_checks or the like."""
    name = named(Path(file_name).name.partition(".")[0])
    return name.axis if name and name.kind not in (None, Kind.OTHER) else ""


def _check_name(file_name: str, code: Code) -> None:
    if axis := _axis_in(file_name):
        raise CodeError(
            f"The file's name says that it holds the {axis.upper()} checks, half of a CSS code. "
            f"For rows [X|Z] on {qudits(code.n, code.q)} pass ‹layout='xz'›; {_OTHER_MATRICES}."
        )


def _seem_exchanged(first: str, second: str) -> bool:
    """Whether the names say Z and then X, or differ only in those letters."""
    differences = {pair for pair in zip(first.lower(), second.lower()) if pair[0] != pair[1]}
    is_alike = len(first) == len(second) and differences == {("z", "x")}
    return is_alike or (_axis_in(first), _axis_in(second)) == ("z", "x")


def _one_code(
    contents: list[Content], reading: Reading, layout: str | None, polynomial: str | None
) -> Code:
    prose.check_field(contents[0], contents[0].q or reading.q)
    contents = [_with_extension(each, reading, layout, polynomial) for each in contents]
    codes, errors = _codes([each for each in contents if not each.refusal], reading, layout)
    if not codes:
        raise errors[0]
    # A list, since hashing a code takes its fingerprint.
    rivals: list[tuple[Code, Content]] = []
    for rival, other in codes:
        if all(rival != known for known, _ in rivals):
            rivals.append((rival, other))
    if len(rivals) > 1:
        raise _ambiguity(rivals)
    code, content = codes[0]
    for other in (each for each in contents if each.refusal):
        with contextlib.suppress(CodeError):
            rivals += _codes([other], reading, layout)[0]
    for rival, other in rivals:
        if other.refusal and rival != code and prose.fits_sizes(other, rival):
            raise CodeError(other.refusal)
    orders = [each.source.columns for _, each in codes if isinstance(each.source, Matrix)]
    if layout is None and "interleaved" not in orders:
        prose.check_layout(content, code)
    return _described(code, content)


def _with_extension(
    content: Content, reading: Reading, layout: str | None, polynomial: str | None
) -> Content:
    """Numbers over GF(p^m) have many meanings. Only a header or the user picks one, never prose."""
    q = content.q or reading.q
    if content.q and reading.q not in (2, q):
        raise CodeError(f"‹q={reading.q}› was given, but the file names GF({q}).")
    is_open = isinstance(content.source, Matrix | CssPair) and not content.extension
    if not is_open or not (conway := finite_field(q, classical=reading.classical)).polynomial:
        if polynomial is not None:
            raise CodeError(
                "‹polynomial=› is for a matrix over GF(p^m), with ‹q=›, in a file that does not "
                "give its own. Leave it out."
            )
        return content
    if q == 4 and layout is None and _is_assumed(content) and not reading.classical:
        raise CodeError(_TWO_OVER_GF4)
    if polynomial is None:
        raise CodeError(
            f"An integer can stand for an element of GF({q}) in many ways. If its digits in base "
            f"{conway.q} are coefficients modulo a polynomial, name that: for galois's default "
            f"pass ‹polynomial={conway.polynomial!r}›. Powers of a primitive element are read only "
            "from QDistRnd's Matrix Market files."
        )
    field = field_modulo(q, str(polynomial))
    for stated in prose.stated_polynomials(content):
        if field_modulo(q, stated) is not field:
            raise CodeError(
                f"The file states the polynomial {stated[:40]!r}, but ‹polynomial={polynomial!r}› "
                "was given. Pass the file's, or remove it there."
            )
    choice = f"an entry's digits in base {field.q} are its coefficients modulo {field.polynomial}"
    return replace(content, extension=field, choices=(*content.choices, choice))


def _codes(
    contents: list[Content], reading: Reading, layout: str | None
) -> tuple[list[tuple[Code, Content]], list[CodeError]]:
    """The readings that are codes, and why the others are not."""
    codes, errors = [], []
    for content in (each for one in contents for each in _column_orders(one, reading, layout)):
        try:
            codes.append((_code(content, reading), content))
        except CodeError as error:
            errors.append(error)
    return codes, errors


def _ambiguity(rivals: list[tuple[Code, Content]]) -> CodeError:
    ways = (f"a {sizes_text(code)} code, from {_shape_text(each, code)}" for code, each in rivals)
    places = zip(rivals, ("first", "second", "third", "fourth"))
    fix = " or ".join(f"{each.option} for the {place}" for (_, each), place in places)
    if all(isinstance(each.source, Matrix) and not code.classical for code, each in rivals):
        fix += f"; {_OTHER_MATRICES}"
    count = "two" if len(rivals) == 2 else "several"
    return CodeError(
        f"The file can be read in {count} ways: as {', or as '.join(ways)}. Pass {fix}."
    )


def _in_layout(content: Content, layout: str | None) -> Content:
    """Text has its layout by now. An array takes one of GF(4), and must not ignore another."""
    source = content.source
    if layout == content.layout:
        return content
    if layout in GF4_LAYOUTS and isinstance(source, Matrix):
        if content.extension:
            raise CodeError(
                f"The file's field is that of its qudits. Leave out ‹layout={layout!r}›."
            )
        shape = np.shape(source.entries) or (0,)
        check_shape(shape[0], shape[-1])
        entries = source.entries.toarray() if hasattr(source.entries, "tocsr") else source.entries
        if entries.ndim != 2 or not np.isin(entries, range(4)).all():
            raise CodeError(f"‹layout={layout!r}› needs a matrix with entries from 0 to 3.")
        generators, choices = from_gf4(entries.astype(np.uint8), layout == "gf4_linear")
        return replace(content, source=generators, choices=(*content.choices, *choices))
    fits = {
        None: True,
        "xz": True,
        "interleaved": not isinstance(source, CssPair),
        "css": isinstance(source, CssPair),
        "halves": isinstance(source, Matrix) and source.columns == "xz",
    }.get(layout, isinstance(source, Generators) and layout not in ORIENTATIONS)
    if not fits:
        raise CodeError(f"‹layout={layout!r}› does not apply to {content.form}. Leave it out.")
    return content


def _column_orders(content: Content, reading: Reading, layout: str | None) -> list[Content]:
    """The content once for each order of a matrix's columns that is still open."""
    content = _in_layout(content, layout)
    matrix = content.source
    if not isinstance(matrix, Matrix) or reading.classical:
        return [content]
    if layout in _COLUMNS:
        return [replace(content, source=Matrix(matrix.entries, layout))]
    if matrix.axis and matrix.columns not in _COLUMNS:
        raise lone_half(matrix.axis)
    if matrix.columns != "either":
        return [content]
    return [
        replace(content, source=Matrix(matrix.entries, each), option=f"‹layout={each!r}›")
        for each in _COLUMNS
    ]


def _code(content: Content, reading: Reading) -> Code:
    if content.q:
        reading = replace(reading, q=content.q)
    source = content.source
    if is_from(source, "stim", "DetectorErrorModel"):
        raise CodeError(
            "This is a detector error model, which holds faults and no code. Give it to "
            "‹qenum.fault_distance|qenum --faults›."
        )
    if isinstance(source, Generators):
        return read_code(source, replace(reading, n=reading.n or source.n))
    if isinstance(source, CssPair):
        halves = (_elements(half, reading.q, content.extension) for half in (source.hx, source.hz))
        return read_code(CssPair(*halves), reading)
    if not isinstance(source, Matrix):
        return read_code(source, reading)
    entries = _elements(source.entries, reading.q, content.extension)
    if reading.classical or np.ndim(entries) != 2:
        return read_code(entries, reading)
    if source.columns == "interleaved":
        entries = entries[:, np.argsort(np.arange(entries.shape[1]) % 2, kind="stable")]
    try:
        return read_code(entries, reading)
    except CodeError as error:
        is_unrelated = Reason.OVER_LIMIT.explains(error) or Reason.NEEDLESS_OPTION.explains(error)
        if is_unrelated or not _is_assumed(content):
            raise
        cause = (
            odd_width(np.shape(entries)[1]) if Reason.ODD_WIDTH.explains(error) else marked(error)
        )
        raise CodeError(f"{cause} The rows were taken as [X|Z]; {_OTHER_MATRICES}.") from error


def _is_assumed(content: Content) -> bool:
    """Whether nothing in the file shows that its one matrix has an X and a Z part."""
    source = content.source
    return isinstance(source, Matrix) and (source.columns is None or content.option is not None)


def _elements(matrix: Any, q: int, extension: Field | None) -> Any:
    """The matrix as a source. Files write q - 1 as -1, over a prime field."""
    if extension and matrix is not None:
        return over(extension, matrix)
    if hasattr(matrix, "tocsr"):
        check_shape(matrix.shape[0], matrix.shape[-1] // 2)
        matrix = matrix.tocsr().astype(float)
        matrix.data += q * ((matrix.data < 0) & (matrix.data > -q))
    elif isinstance(matrix, np.ndarray) and matrix.dtype.kind in "if" and q > 2:
        matrix = np.where((matrix < 0) & (matrix > -q), matrix + np.int16(q), matrix)
    return matrix


def _shape_text(content: Content, code: Code) -> str:
    source, on = content.source, f"on {qudits(code.n, code.q)}"
    if isinstance(source, Generators):
        kind = "gauge generator" if code.gauge else "generator"
        return f"{counted(len(source.paulis), kind)} {on}"
    if isinstance(source, CssPair):
        x, z = (0 if half is None else np.shape(half)[0] for half in (source.hx, source.hz))
        return f"{counted(x, 'row')} of X checks and {counted(z, 'row')} of Z checks {on}"
    if isinstance(source, Matrix) and not code.classical:
        rows = counted(np.shape(source.entries)[0], "row")
        return f"{rows} {_COLUMNS[source.columns or 'xz']} {on}"
    sentence = marked(code.origin.sentence).removesuffix(".") if code.origin else on
    return sentence[0].lower() + sentence[1:]


def _listed(parts: Sequence[str]) -> str:
    shown, more = ", ".join(parts[:_MAX_LISTED]), len(parts) - _MAX_LISTED
    return f"{shown} and {more:,} more" if more > 0 else shown


def _described(code: Code, content: Content) -> Code:
    clauses = [f"From {content.form}: {_shape_text(content, code)}", *content.choices]
    if content.passed_over:
        clauses.append(f"passed over: {_listed(content.passed_over)}")
    if _is_assumed(content) and not code.classical:
        clauses.append(_OTHER_MATRICES)
    sentence = "; ".join(clauses) + "."
    claim = prose.stated_distance(content, code)
    origin = replace(code.origin or Origin(sentence), sentence=sentence, stated_distance=claim)
    warn_of(content.notes)
    return replace(code, origin=origin, notes=(*content.notes, *code.notes))
