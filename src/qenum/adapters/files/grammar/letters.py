"""Every reading of rows of Pauli letters."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

from qenum.adapters.files.contents import Content
from qenum.adapters.files.grammar import tables
from qenum.adapters.files.grammar.sheet import Row, Sheet, Unreadable
from qenum.adapters.files.grammar.values import is_minus
from qenum.adapters.paulis import Generators, Parsed, from_terms, parse_pauli
from qenum.codes.code import MAX_QUBITS, check_shape
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError

_LEADING = re.compile(r"[\s,]*([-+]?\d[\d.]*(?:[-+][\d.]+j)?)(?:\s*[,*]\s*|\s+)(?=\S)")
_TERM = re.compile(r"([IXYZ])[_ ]?(\d+)")
_STARTS_WITH_TERM = re.compile(r"[-+\s,]*[IXYZ][_ ]?\d", re.I)
_NOT_TERMS = re.compile(r"[^\s*@·]")
_SIGN = re.compile(r"(?:^|(?<=,))\s*([-+])\s+")
_PRODUCT = re.compile(r"(?<=[\w.]) *[*@] *(?=[\w.])|[*@]")
_TWICE = "names a qubit twice. Give each one letter. If 1 is the identity, pass ‹layout='dense'›."


def read_letters(rows: list[Row], sheet: Sheet) -> tuple[list[Content], str, int]:
    """The readings, what the rows are made of, and the fewest symbols that one has."""
    rows = _without_leading(rows, sheet)
    digits = {digit for digit in "0123456789" if any(digit in row.text for row in rows)}
    is_terms = bool(digits) and all(_STARTS_WITH_TERM.match(row.text) for row in rows)
    if digits in ({"0"}, {"1"}):
        is_terms = sheet.hints.layout != "dense" and all(_is_terms(row.text) for row in rows)
    if is_terms or len(digits) > 1 or digits - {"0", "1"}:
        return list(_numbered(rows, sheet)), "terms", 1
    contents = list(_strings(_with_identities(rows, sheet), sheet))
    return contents, "letters", min(each.source.paulis[0][2] for each in contents)


def _is_terms(text: str) -> bool:
    return not _TERM.sub("", text.upper()).strip("+-*@·,;. \t\n")


def _without_leading(rows: list[Row], sheet: Sheet) -> list[Row]:
    """Take off bullets, and a first column of numbers that count the rows or give their signs."""
    if all(row.text.lstrip().startswith("- ") for row in rows):
        sheet.choices.append("the dash before each row is a bullet")
        return [replace(row, text=row.text.lstrip()[2:]) for row in rows]
    matches = list(itertools.takewhile(bool, (_LEADING.match(row.text) for row in rows)))
    numbers = [match[1] for match in matches if match]
    if len(numbers) < len(rows) or (sheet.hints.layout == "dense" and len({*numbers}) == 1):
        return rows
    counts = any(numbers == [str(at + first) for at in range(len(rows))] for first in (0, 1))
    sheet.choices.append(f"the first column {'numbers the rows' if counts else 'holds signs'}")
    return [
        replace(
            row,
            text=row.text[match.end() :],
            minus=row.minus != (not counts and is_minus(row.line, match[1])),
        )
        for row, match in zip(rows, matches)
        if match
    ]


def _with_identities(rows: list[Row], sheet: Sheet) -> list[Row]:
    """Where no row has I, _ or a dot, one of 1, 0, a dash, a raised dot or a blank cell is I."""
    texts = [_without_products(row.text.replace(";", ",")) for row in rows]
    if texts[-1].rstrip().endswith(".") and not any("." in t.rstrip()[:-1] for t in texts):
        is_stop = len({len(text.strip(" ,.")) for text in texts}) == 1 or len(texts) == 1
        texts[-1] = texts[-1].rstrip()[:-1] if is_stop else texts[-1]
    whole = "\n".join(texts)
    if any(sign in whole for sign in "Ii_."):
        texts = [text.replace("·", "") for text in texts] if "·" in whole else texts
    elif stand_in := next((sign for sign in "10·" if sign in whole), None) or _dash(texts):
        if stand_in == "·" and all(set(text.strip()[1::2]) == {"·"} for text in texts):
            raise Unreadable(rows[0].line, "has dots that may be products or identities. Use I.")
        texts = [text.replace(stand_in, "I" if whole.isupper() else "_") for text in texts]
        sheet.choices.append(f"{stand_in!r} is the identity")
    elif "," in whole and all(
        len(cell.strip()) < 2 for cell in whole.replace("\n", ",").split(",")
    ):
        texts = _without_blanks(texts, sheet)
    else:
        _check_spaces(rows, texts)
    return [row if text == row.text else replace(row, text=text) for row, text in zip(rows, texts)]


def _without_products(text: str) -> str:
    """The factors of XX ⊗ ZZ make one word."""
    return _PRODUCT.sub("", text) if "*" in text or "@" in text else text


def _dash(texts: list[str]) -> str | None:
    """A dash that follows a letter or ends a row is no sign."""
    return "-" if any(re.search(r"[\w-][ ,]*-(?!\w\w)|[\w-]-", text) for text in texts) else None


def _without_blanks(texts: list[str], sheet: Sheet) -> list[str]:
    cells = [[cell.strip() for cell in text.split(",")] for text in texts]
    filled = [at for row in cells for at, cell in enumerate(row) if cell]
    first, last = min(filled), max(filled)
    if any(first or len(row) > last + 1 for row in cells):
        sheet.choices.append("blank columns at the edges are no qubits")
    if not all(all(row[first : last + 1]) for row in cells):
        sheet.choices.append("a blank cell is the identity")
    return [",".join(cell or "_" for cell in row[first : last + 1]) for row in cells]


def _check_spaces(rows: list[Row], texts: list[str]) -> None:
    """Without an identity, spaces that differ from row to row may stand for it."""
    bare = [text.strip(" ,+-") for text in texts]
    gaps = [[at for at, sign in enumerate(text) if sign == " "] for text in in_time(bare)]
    indents: dict[str, int] = {}
    for row, text, gap in zip(rows, bare, gaps):
        is_shifted = indents.setdefault(text, row.indent) != row.indent
        if is_shifted or (gap != gaps[0] and "," not in text + bare[0] and not row.label):
            raise Unreadable(row.line, "has spaces that may stand for identities. Write I there.")


def _strings(rows: list[Row], sheet: Sheet) -> Iterator[Content]:
    """A line of several words is one generator ("dense"), or each word is one ("words")."""
    texts = [row.text.strip(" ,\n") for row in rows]
    layouts, words = ["dense"], []
    if any("," in text or " " in text or "\n" in text for text in texts):
        texts = [_SIGN.sub(r"\1", text) for text in in_time(texts)]
        words = [text.replace(",", " ").split() for text in texts]
        layouts = _layouts(texts, words, sheet.hints.layout)
        if sheet.hints.layout is None and len(rows) > 1 and _has_side_column(words):
            raise Unreadable(
                rows[0].line,
                "has a lone symbol beside its string, the same in every row. Remove it if it is a "
                "type or a sign, or pass ‹layout='dense'› if it is a qubit.",
            )
    for layout in layouts:
        if layout == "words":
            pairs = [(row, word) for row, each in zip(rows, words) for word in each]
            choices = ["each word is a generator"]
        else:
            pairs, choices = list(zip(rows, texts)), []
        check_shape(len(pairs), 1)
        paulis = [_string(row, text) for row, text in in_time(pairs)]
        for (row, _), (_, _, length) in zip(pairs, paulis):
            if length != paulis[0][2]:
                raise Unreadable(
                    row.line, f"has {length} letters, but line {rows[0].line} has {paulis[0][2]}."
                )
        is_reversed = any(row.library == "qiskit" for row in rows)
        choices.append(f"qubit 0 is {'last in a label' if is_reversed else 'first in a string'}")
        yield Content(Generators(paulis), sheet.form, tuple(choices), f"‹layout={layout!r}›")


def _has_side_column(words: list[list[str]]) -> bool:
    if any(len(each) != 2 for each in words):
        return False
    narrow, wide = sorted(map(set, zip(*words)), key=lambda column: max(map(len, column)))
    return len(narrow) == max(map(len, narrow)) == 1 < min(len(w.lstrip("+-")) for w in wide)


def _layouts(texts: list[str], words: list[list[str]], given: str | None) -> list[str]:
    if given in ("dense", "words"):
        return [given]
    distinct = {word.lstrip("+-") for each in words for word in each}
    lengths = set(map(len, distinct))
    if max(map(len, words)) == 1 or lengths <= {0, 1}:
        return ["dense"]
    if len(texts) == 1:
        return ["words"]
    # A word without X, Y or Z is no generator, but may well be a block of one.
    has_idle = not all(word.strip("Ii_.") for word in distinct)
    if any("," in text for text in texts):
        return ["words", "dense"] if has_idle else ["words"]
    if len(set(map(len, words))) > 1 and len(lengths) == 1:
        return ["words"]
    return ["dense"] if has_idle or len(lengths) > 1 else ["dense", "words"]


def _string(row: Row, text: str) -> Parsed:
    if "," in text:
        if not all(map(str.strip, text.split(","))):
            raise Unreadable(row.line, "has an empty cell. Write the identity as I.")
        text = text.replace(",", "")
    if row.library == "qiskit":
        letters = text.lstrip("+-" if text.islower() else "+-i")
        text = text[: len(text) - len(letters)] + letters[::-1]
    try:
        if "1" in text or "0" in text:
            raise Unreadable(row.line, tables.no_row(""))
        packed, sign, length = parse_pauli(text)
    except CodeError:
        raise Unreadable(row.line, tables.no_row("")) from None
    return packed, (sign + 2 * row.minus) % 4, length


def _numbered(rows: list[Row], sheet: Sheet) -> Iterator[Content]:
    """Cells of one term each are one generator ("dense"), or each cell is one ("words")."""
    cells = [
        [cell for cell in row.text.replace(";", ",").split(",") if cell.strip()]
        for row in in_time(rows)
    ]
    layouts = ["words"]
    if any(len(each) > 1 for each in cells):
        if sheet.hints.layout in ("dense", "words"):
            layouts = [sheet.hints.layout]
        elif any(len(each) == len(_TERM.findall(",".join(each).upper())) > 1 for each in cells):
            layouts = ["dense", "words"]
    for layout in layouts:
        if layout == "dense":
            pairs = [(row, " ".join(each)) for row, each in zip(rows, cells)]
        else:
            pairs = [(row, cell) for row, each in zip(rows, cells) for cell in each]
        products = [_product(row, text) for row, text in in_time(pairs)]
        if sheet.hints.layout is None:
            _check_continuations(products)
        generators, choice, _ = from_products(products, sheet)
        yield Content(generators, sheet.form, (choice,), f"‹layout={layout!r}›")


Product = tuple[Row, dict[int, int], bool]
_LETTERS = {letter: index for index, letter in enumerate("IXZY")}


def _product(row: Row, text: str) -> Product:
    """The row, its letter on each qubit, and whether it has a minus."""
    before, *parts = _TERM.split(text.upper().rstrip(" ."))
    if not parts or _NOT_TERMS.search("".join(parts[2::3])) or max(map(len, parts[1::3])) > 9:
        raise Unreadable(row.line, tables.no_row(""))
    letters = dict(zip(map(int, parts[1::3]), map(_LETTERS.__getitem__, parts[::3])))
    if 3 * len(letters) < len(parts):
        raise Unreadable(row.line, _TWICE)
    factor = before.strip(" *\t\n")
    return row, letters, row.minus != bool(factor and is_minus(row.line, factor))


def _check_continuations(products: list[Product]) -> None:
    """A row on other qubits than the one above, and set unlike it, may be the rest of it."""
    for (above, first, _), (row, second, _) in itertools.pairwise(in_time(products)):
        if row.label or row.line == above.line or row.library:
            continue
        ends = [
            each.text.rstrip().endswith(",") and each.text.count(",") == 1 for each in (above, row)
        ]
        is_unlike = row.indent > above.indent or above.label or ends == [False, True]
        if is_unlike and first.keys().isdisjoint(second):
            raise Unreadable(
                row.line,
                f"may continue line {above.line}. Join the two, or pass ‹layout='dense'› for one "
                "generator a line.",
            )


def from_products(products: list[Product], sheet: Sheet) -> tuple[Generators, str, int]:
    """The generators, a clause on how their qubits are counted, and the first qubit's number."""
    filled = [letters for _, letters, _ in products if letters]
    low, high = min(map(min, filled), default=0), max(map(max, filled), default=0)
    is_free = low > 0 and not any(row.library for row, _, _ in products)
    first = int(is_free and sheet.n in (None, high))
    n = sheet.n or high + 1 - first
    for row, letters, _ in products if high - first >= min(n, MAX_QUBITS) else ():
        if (qubit := max(letters, default=0)) - first >= MAX_QUBITS:
            raise Unreadable(row.line, f"names a qubit past the limit of {MAX_QUBITS:,} qubits.")
        if qubit - first >= n:
            raise Unreadable(row.line, f"names qubit {qubit}, for which ‹n={n}› is too small.")
    check_shape(len(products), n)
    paulis = [
        (
            from_terms([(q - 1, p) for q, p in letters.items()] if first else letters.items()),
            2 * minus,
            n,
        )
        for _, letters, minus in in_time(products)
    ]
    choice = f"qubits are counted from {first}"
    if first and sheet.n is None:
        choice += f", since no generator touches qubit 0: to count from 0 pass ‹n={high + 1}›"
    return Generators(paulis, n), choice, first
