"""Turn what the readers found in a file into one `Code`, and say how it was read.

A reader gives every reading that the file's text allows. Those that are no valid code drop out. If
two different codes remain, the file is refused with the options that choose between them.
"""

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qenum.adapters import paulis
from qenum.adapters.files.bit_rows import GF4_LAYOUTS, from_gf4
from qenum.adapters.files.contents import (
    QUBIT_LISTS,
    Content,
    Generators,
    Hints,
    Matrix,
)
from qenum.adapters.files.names import Role, role_of
from qenum.adapters.files.recognise import read_bytes, read_file
from qenum.adapters.matrices import CssPair, odd_width
from qenum.adapters.sdk_types import is_from
from qenum.adapters.sources import Reading, read_code
from qenum.codes.code import Code, check_shape, sizes_text
from qenum.codes.origin import WARNING, Origin, counted, qudits
from qenum.runtime.errors import CodeError, Reason, reworded, whole_number
from qenum.runtime.warn import warn

LAYOUTS = "xz", "interleaved", "css", "halves", "gf4", "gf4_linear", "dense", "words", "sparse"
_COLUMNS = {"xz": "[X|Z]", "interleaved": "x0 z0 x1 z1 ..."}
_OTHER_MATRICES = "for a CSS half give the Z checks too (z_path=), and for a classical code pass "
_OTHER_MATRICES += "classical=True"
_EXCHANGED = (
    f"{WARNING}The first file was read as the X checks and the second as the Z checks, though "
    "their names say the opposite. If the names are right, exchange the files."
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
        raise reworded(error, f"{' and '.join(map(name_of, paths))}: {error}") from error.__cause__


def contents_of(path: Any, hints: Hints) -> list[Content]:
    with naming(path):
        return read_file(read_bytes(path), name_of(path), hints)


def read_files(path: Any, z_path: Any, reading: Reading, layout: str | None) -> Code:
    if layout is not None and layout not in LAYOUTS:
        raise CodeError(f"layout={layout!r} is unknown: use one of {', '.join(LAYOUTS)}.")
    if reading.classical and layout not in (None, "sparse"):
        raise CodeError(f"layout={layout!r} is for quantum codes. Leave it out.")
    n = None if reading.n is None else whole_number(reading.n, "n")
    checks_only = z_path is not None or reading.classical
    hints = Hints(n, whole_number(reading.q, "q", 2), layout, checks_only, reading.classical)
    contents = contents_of(path, hints)
    if z_path is None:
        with naming(path):
            return code_of_contents(contents, reading, layout)
    z_contents = contents_of(z_path, hints)
    with naming(path, z_path):
        pairs = _pair(contents, z_contents)
        if _seem_exchanged(name_of(path), name_of(z_path)):
            pairs = [replace(pair, notes=(*pair.notes, _EXCHANGED)) for pair in pairs]
        return code_of_contents(pairs, reading, layout)


def _seem_exchanged(first: str, second: str) -> bool:
    """Whether the names say Z and then X, or differ only in those letters."""
    differences = {pair for pair in zip(first.lower(), second.lower()) if pair[0] != pair[1]}
    roles = [role_of(Path(each).stem) for each in (first, second)]
    return roles == [Role.Z, Role.X] or (len(first) == len(second) and differences == {("z", "x")})


def code_of_contents(contents: list[Content], reading: Reading, layout: str | None) -> Code:
    codes: list[tuple[Code, Content]] = []
    errors = []
    for content in (each for one in contents for each in _column_orders(one, reading, layout)):
        try:
            codes.append((_code(content, reading), content))
        except CodeError as error:
            errors.append(error)
    if not codes:
        raise errors[0]
    code, content = codes[0]
    # A list, since hashing a code takes its fingerprint.
    rivals: list[tuple[Code, Content]] = []
    for rival, other in codes:
        if all(rival != known for known, _ in rivals):
            rivals.append((rival, other))
    if len(rivals) > 1:
        ways = ", or as ".join(_rival_text(*each) for each in rivals)
        ways_read = [other for _, other in rivals]
        places = zip(ways_read, ("first", "second", "third", "fourth"))
        options = " or ".join(f"{other.option} for the {place}" for other, place in places)
        half = all(isinstance(other.source, Matrix) for other in ways_read)
        half = half and not reading.classical
        raise CodeError(
            f"The file can be read in {'two' if len(rivals) == 2 else 'several'} ways: as {ways}. "
            f"Pass {options}{f'; {_OTHER_MATRICES}' * half}."
        )
    return _described(code, content)


def _rival_text(code: Code, content: Content) -> str:
    return f"a {sizes_text(code)} code, from {_shape_text(content, code)}"


def _pair(*files: list[Content]) -> list[Content]:
    """Each CSS code that two files can be."""
    xs, zs = ([one for one in each if isinstance(one.source, Matrix)] for each in files)
    if not xs or not zs:
        raise CodeError("With a Z file, each of the two files must hold one check matrix.")
    pairs = [(x, z) for x in xs for z in zs]
    fitting = [
        (x, z) for x, z in pairs if np.shape(x.source.entries)[1:] == np.shape(z.source.entries)[1:]
    ]
    return [_css(x, z) for x, z in fitting or pairs[:1]]


def _css(x: Content, z: Content) -> Content:
    roles = x.source.role, z.source.role
    if roles == (Role.Z, Role.X):
        raise CodeError("The first file names Z checks and the second X checks. Exchange them.")
    if roles in ((Role.Z, None), (None, Role.X)):
        named = "first file names Z" if roles[0] else "second file names X"
        raise CodeError(f"The {named} checks, but the X checks come first. Exchange the files.")
    if {x.first_qubit, z.first_qubit} == {0, 1}:
        raise CodeError(
            "One file seems to count its qubits from 0, and the other from 1. If both count from "
            "0, pass the number of qubits as n=."
        )
    if x.q and z.q and x.q != z.q:
        raise CodeError(f"The files name different fields, of orders {x.q} and {z.q}.")
    return Content(
        CssPair(x.source.entries, z.source.entries),
        f"two files, each {x.form}" if x.form == z.form else f"{x.form} and {z.form}",
        tuple(dict.fromkeys(x.choices + z.choices)),
        option=x.option or z.option,
        q=x.q or z.q,
        passed_over=tuple(
            f"{part} of the {axis} file" for axis, c in zip("XZ", (x, z)) for part in c.passed_over
        ),
        stated=x.stated + z.stated,
        notes=tuple(dict.fromkeys(x.notes + z.notes)),
    )


def _in_layout(content: Content, layout: str | None) -> Content:
    """Text has its layout by now. An array takes one of GF(4), and must not ignore another."""
    source = content.source
    if layout in GF4_LAYOUTS and isinstance(source, Matrix):
        shape = np.shape(source.entries) or (0,)
        check_shape(shape[0], shape[-1])
        entries = source.entries.toarray() if hasattr(source.entries, "tocsr") else source.entries
        if entries.ndim != 2 or not np.isin(entries, range(4)).all():
            raise CodeError(f"layout={layout!r} needs a matrix with entries from 0 to 3.")
        generators, choices = from_gf4(entries.astype(np.uint8), layout == "gf4_linear")
        return replace(content, source=generators, choices=(*content.choices, *choices))
    fits = {
        "css": isinstance(source, CssPair),
        "halves": isinstance(source, Matrix) and source.columns == "xz",
        "sparse": isinstance(source, Generators) or QUBIT_LISTS in content.choices,
    }.get(layout or "", layout in (None, *_COLUMNS) or isinstance(source, Generators))
    if not fits or (layout == "interleaved" and isinstance(source, CssPair)):
        raise CodeError(f"layout={layout!r} does not apply to {content.form}. Leave it out.")
    return content


def _column_orders(content: Content, reading: Reading, layout: str | None) -> list[Content]:
    """The content once for each order of a matrix's columns that is still open."""
    content = _in_layout(content, layout)
    matrix = content.source
    if not isinstance(matrix, Matrix) or reading.classical:
        return [content]
    if layout in _COLUMNS:
        return [replace(content, source=Matrix(matrix.entries, layout))]
    if matrix.role and matrix.columns not in _COLUMNS:
        has, lacks = ("hx", "hz") if matrix.role is Role.X else ("hz", "hx")
        raise CodeError(
            f"The file has {has} but no {lacks}. Add it, or give two files (z_path=). For a "
            "classical code pass classical=True, and for rows [X|Z] pass layout='xz'."
        )
    if matrix.columns != "either":
        return [content]
    return [
        replace(content, source=Matrix(matrix.entries, each), option=f"layout={each!r}")
        for each in _COLUMNS
    ]


def _code(content: Content, reading: Reading) -> Code:
    if content.q:
        if reading.q not in (2, content.q):
            raise CodeError(f"q={reading.q} was given, but the file names GF({content.q}).")
        reading = replace(reading, q=content.q)
    source = content.source
    if is_from(source, "stim", "DetectorErrorModel"):
        raise CodeError(
            "This is a detector error model, which holds faults and no code. Give it to "
            "qenum.fault_distance."
        )
    if isinstance(source, Generators):
        listed = paulis.ParsedList(source.paulis)
        return read_code(listed, replace(reading, n=reading.n or source.n))
    if isinstance(source, CssPair):
        pair = CssPair(*(_reduced(half, reading.q) for half in (source.hx, source.hz)))
        return read_code(pair, reading)
    if not isinstance(source, Matrix):
        return read_code(source, reading)
    entries = _reduced(source.entries, reading.q)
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
        cause = odd_width(np.shape(entries)[1]) if Reason.ODD_WIDTH.explains(error) else error
        raise CodeError(f"{cause} The rows were taken as [X|Z]; {_OTHER_MATRICES}.") from error


def _is_assumed(content: Content) -> bool:
    """Whether nothing in the file shows that its one matrix has an X and a Z part."""
    source = content.source
    return isinstance(source, Matrix) and (source.columns is None or content.option is not None)


def _reduced(matrix: Any, q: int) -> Any:
    """Files write q - 1 as -1."""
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
    sentence = code.origin.sentence.removesuffix(".") if code.origin else on
    return sentence[0].lower() + sentence[1:]


def _listed(parts: Sequence[str]) -> str:
    more = len(parts) - _MAX_LISTED
    return ", ".join(parts[:_MAX_LISTED]) + f" and {more:,} more" * (more > 0)


def _described(code: Code, content: Content) -> Code:
    clauses = [f"From {content.form}: {_shape_text(content, code)}", *content.choices]
    if content.passed_over:
        clauses.append(f"passed over: {_listed(content.passed_over)}")
    if _is_assumed(content) and not code.classical:
        clauses.append(_OTHER_MATRICES)
    sentence = "; ".join(clauses) + "."
    origin = replace(code.origin, sentence=sentence) if code.origin else Origin(sentence)
    notes = (*_disagreement(code, content), *content.notes, *code.notes)
    for note in notes[: len(notes) - len(code.notes)]:
        if note.startswith(WARNING):
            warn(note)
    return replace(code, origin=origin, notes=notes)


def _disagreement(code: Code, content: Content) -> list[str]:
    """A page may name several codes, such as those of a construction, so one match is enough."""
    found = {"n": code.n, "k": code.k}
    alike = {each.k: each.words for each in content.stated if each.n == code.n and each.k}
    if len(alike) > 1 and code.k in alike:
        first, second, *_ = alike.values()
        return [
            f"{WARNING}The file names several codes, “{first}” and “{second}”, and all its rows "
            "were read as one. Give one code a file."
        ]
    differences = [
        [name for name in found if getattr(stated, name) not in (None, found[name])]
        for stated in content.stated
    ]
    if not differences or not all(differences):
        return []
    stated, names = content.stated[0], differences[0]
    theirs = " and ".join(f"{name} = {getattr(stated, name)}" for name in names)
    ours = " and ".join(f"{name} = {found[name]}" for name in names)
    return [
        f"{WARNING}The file states “{stated.words}”, which has {theirs}, but its rows give {ours}. "
        "All numbers here are those of the rows: look for a row that is missing or mistyped."
    ]
