"""Generators that number their qubits: `X1 Z2`, or a list of numbers under an X or a Z."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from qenum.adapters.files.contents import (
    QUBIT_LISTS,
    Content,
    Generators,
    Hints,
    Matrix,
)
from qenum.adapters.files.names import Role, stem_of
from qenum.adapters.files.printed import remarks
from qenum.adapters.files.printed.numbers import cells_of
from qenum.adapters.files.printed.sheet import BROKEN_OFF, Row, Sheet
from qenum.adapters.paulis import Parsed, from_terms, parse_pauli
from qenum.codes.code import MAX_QUBITS, check_shape
from qenum.codes.origin import WARNING
from qenum.runtime.errors import CodeError

SPARSE = re.compile(
    r" *+([+-]?) *+(?:([ij])[* ]*+(?=[XYZ]))?((?:[IXYZixyz]_?\d++ *+(?:[*@⊗·] *+(?=\w))?)++)\.? *+"
)
_TERM = re.compile(r"([IXYZ])_?(\d+)")
_DENSE = re.compile(r" *+[+-]?[IXYZixyz_. ]++")
_TWO_COLUMNS = re.compile(r" *+(?:X_?\d++){2,}+ ++(?:Z_?\d++){2,}+ *+")
_LETTERS = {"I": 0, "X": 1, "Z": 2, "Y": 3}

# A generator's row in the file, its sign as a power of i, and a letter for each qubit number.
_Terms = tuple[Row, int, dict[int, int]]


def pieces_of(row: Row) -> list[str]:
    pieces = row.text.replace(";", ",").replace("\t", ",").split(",")
    return [piece for piece in pieces if piece.strip(" .")]


def read_sparse(sheet: Sheet, rows: list[Row], hints: Hints) -> Content:
    _refuse_wrapped_rows(sheet)
    _refuse_unclear_ends(rows, sheet)
    generators: list[_Terms] = []
    dense: list[tuple[int, Row, Parsed]] = []
    for row in rows:
        for piece in _generators_on(row, len(rows) == 1, sheet):
            if match := SPARSE.fullmatch(piece):
                sign = 2 * (match[1] == "-") + bool(match[2])
                letters, qubits = zip(*_TERM.findall(match[3].upper()))
                generators.append((row, sign, _terms(row, letters, qubits, sheet)))
            elif _DENSE.fullmatch(piece):
                dense.append((len(generators) + len(dense), row, parse_pauli(piece)))
            else:
                raise remarks.refusal(Row(row.line, piece), sheet)
    _note_indented_rows(generators, sheet)
    lengths = {parsed[2] for _, _, parsed in dense}
    if len(lengths) > 1 or lengths and min(lengths) < max(max(terms) for *_, terms in generators):
        row = min(dense, key=lambda each: each[2][2])[1]
        raise sheet.error(row, "numbers no qubits, unlike other rows, and is too short for them.")
    paulis, n = _numbered(generators, sheet, hints, min(lengths, default=None))
    for place, _, parsed in dense:
        paulis.insert(place, parsed)
    return Content(Generators(paulis, n), "a list of Paulis")


def _refuse_wrapped_rows(sheet: Sheet) -> None:
    """No length shows where such a row ends, so a line without a label may continue the last."""
    rows = sheet.rows
    stems = Counter(stem_of(row.label) for row in rows if row.label)
    bare = next((row for row in rows if not row.label), None)
    if bare and max(stems.values(), default=0) > 1:
        raise sheet.error(
            bare,
            "has no label, unlike other rows, and may continue the one above. Join the two lines, "
            "or give it a label.",
        )


def _note_indented_rows(generators: list[_Terms], sheet: Sheet) -> None:
    """A pasted text may lose the indent of its first line, so that one sets no margin."""

    def indent(row: Row) -> int:
        return len(text := row.text.expandtabs()) - len(text.lstrip())

    margin = min((indent(row) for row, _, _ in generators[1:]), default=0)
    for (above, _, before), (row, _, terms) in itertools.pairwise(generators):
        is_bare = not (row.label or above.label or above.text.rstrip().endswith(","))
        is_indented = indent(row) > max(margin, indent(above)) + 1 and row.line == above.line + 1
        if is_bare and is_indented and before.keys().isdisjoint(terms):
            sheet.notes.append(
                f"{WARNING}Line {row.line} is indented, and was read as a generator of its own. If "
                "it continues the line above, join the two."
            )
            return


def _refuse_unclear_ends(rows: list[Row], sheet: Sheet) -> None:
    """Where commas end generators a line's end need not, and a space may stand between two."""
    bare = [row for row in rows if not row.label or row is rows[0]]
    counts = [
        len(re.findall(r"\d[^,]*+, *+[+-]?[XYZ]_?\d++ *+[*@]? *+[XYZ]", row.text)) for row in bare
    ]
    ends = [row.text.rstrip().endswith(",") for row in rows[:-1]]
    is_sentence = len(set(counts)) > 1 or any(ends)
    if is_sentence and len(bare) == len(rows) and not all(ends):
        raise sheet.error(rows[ends.index(False)], BROKEN_OFF)
    if len(rows) > 1 and all(_TWO_COLUMNS.fullmatch(row.text) for row in rows):
        raise sheet.error(
            rows[0], "could be one generator or two. Put a comma between two, or close the gap."
        )


def _generators_on(row: Row, is_alone: bool, sheet: Sheet) -> list[str]:
    pieces = pieces_of(row)
    if len(pieces) > 1 and all(re.fullmatch(r" *+[+-]?[A-Za-z]_?\d++ *+", p) for p in pieces):
        if is_alone:
            raise sheet.error(
                row, "could be one generator or several. Join terms with *, or give one a line."
            )
        return [" ".join(pieces)]
    if (
        len(pieces) == 1
        and "*" in row.text
        and " " in row.text
        and re.search(r"\d ++[+-]?[XYZ]", row.text)
    ):
        raise sheet.error(
            row, "joins some terms with * and some with spaces. Put commas between generators."
        )
    return pieces


def _terms(row: Row, letters: Sequence[str], qubits: Sequence[str], sheet: Sheet) -> dict[int, int]:
    if max(map(len, qubits), default=0) > 9 or max(map(int, qubits), default=0) > MAX_QUBITS:
        raise sheet.error(row, f"names a qubit past the limit of {MAX_QUBITS:,} qubits.")
    terms = dict(zip(map(int, qubits), map(_LETTERS.__getitem__, letters)))
    if len(terms) < len(qubits):
        raise sheet.error(
            row,
            "names a qubit twice. Give each one letter, and put commas between generators. If 1 "
            "stands for the identity, pass layout='dense'.",
        )
    return terms


def _first_number(generators: list[_Terms], n: int | None, sheet: Sheet) -> int:
    """Whether the file counts qubits from 0 or from 1."""
    numbers = [(min(terms), max(terms)) for _, _, terms in generators if terms]
    lowest, highest = min(numbers)[0], max(last for _, last in numbers)
    if lowest == 0 or any(row.library for row, _, _ in generators):
        sheet.choose("qubits are counted from 0")
        return 0
    if n is None:
        sheet.choose(
            "qubits are counted from 1, since no generator touches qubit 0: to count from 0 pass "
            f"n={highest + 1}"
        )
        return 1
    first = int(highest >= n)
    sheet.choose(
        f"qubits are counted from {first}, since there are {n} and the last named is {highest}"
    )
    return first


def _numbered(
    generators: list[_Terms], sheet: Sheet, hints: Hints, length: int | None = None
) -> tuple[list[Parsed], int | None]:
    n = hints.n or sheet.n or length
    first = _first_number(generators, n, sheet)
    row, _, terms = max(generators, key=lambda generator: max(generator[2], default=0))
    size = max(terms) + 1 - first
    if size > (hints.n or sheet.n or size):
        raise sheet.error(row, f"names qubit {max(terms)}, but n={n} is too small for that.")
    check_shape(len(generators), size)
    paulis = [
        (from_terms((qubit - first, letter) for qubit, letter in terms.items()), sign, size)
        for _, sign, terms in generators
    ]
    return paulis, sheet.n


def lists_qubits(sheet: Sheet, hints: Hints) -> bool:
    """Whether rows of numbers name qubits, which a row of a matrix over its field cannot do."""
    if hints.layout is not None:
        return hints.layout == "sparse"
    if any(block.role not in (Role.X, Role.Z) for block in sheet.blocks):
        return False
    largest, widths = 0, set()
    for row in sheet.rows:
        cells = cells_of(row.text)
        if len(set(cells)) < len(cells) or not all(
            re.fullmatch(r"0|[1-9]\d{0,4}", c) for c in cells
        ):
            return False
        largest = max([largest, *map(int, cells)])
        widths.add(len(cells))
    if all(re.fullmatch(r"[01]{2,}", row.text.strip()) for row in sheet.rows):
        return False
    is_board = all(block.name.startswith("checks ") for block in sheet.blocks)
    is_board |= all(stem_of(row.label) in ("x", "z") for row in sheet.rows)
    has_other_width = sheet.n is not None and widths != {sheet.n}
    return is_board or has_other_width or largest >= max(hints.q, sheet.q or 2)


def read_supports(sheet: Sheet, hints: Hints) -> Content:
    _refuse_wrapped_rows(sheet)
    generators: list[_Terms] = []
    for block in sheet.blocks:
        if block.role not in (Role.X, Role.Z) and not hints.checks_only:
            raise CodeError("Lists of qubits need headings that tell X checks from Z checks.")
        for row in block.rows:
            cells = cells_of(row.text)
            if wrong := next((cell for cell in cells if not cell.isdecimal()), None):
                raise sheet.error(row, remarks.misplaced(wrong))
            letters = "XZ"[block.role is Role.Z] * len(cells)
            generators.append((row, 0, _terms(row, letters, cells, sheet)))
    if not any(terms for _, _, terms in generators):
        raise CodeError("The file holds no generators.")
    sheet.choose(QUBIT_LISTS)
    roles = {block.role for block in sheet.blocks}
    if not hints.checks_only:
        return Content(Generators(*_numbered(generators, sheet, hints)), "lists of qubits")
    if len(roles) > 1:
        raise CodeError("The file holds both X checks and Z checks, but one matrix is wanted here.")
    n = hints.n or sheet.n
    first = _first_number(generators, n, sheet)
    matrix = Matrix(_sparse_matrix(generators, n, first), role=roles.pop())
    return Content(matrix, "a table", first_qubit=first)


def _sparse_matrix(generators: list[_Terms], n: int | None, first: int) -> object:
    import scipy.sparse

    places = np.array(
        [(i, qubit - first) for i, each in enumerate(generators) for qubit in each[2]]
    )
    shape = len(generators), max(n or 0, int(places[:, 1].max()) + 1)
    check_shape(*shape)
    return scipy.sparse.csr_array((np.ones(len(places), np.uint8), tuple(places.T)), shape)
