"""What stands beside the rows: titles, parameters and prose.

A line may be passed over only if it could not be a generator with a slip in it. So it must have a
word or a statement of parameters, and nothing that resembles this file's rows. The tests here only
ever refuse a file. None of them decides what a row means.
"""

import re

from qenum.adapters.files.contents import Stated
from qenum.adapters.files.names import mentions_others, role_of, stem_of
from qenum.adapters.files.preamble import PARAMETERS, stated_in
from qenum.adapters.files.printed.calls import NEVER_EVALUATED
from qenum.adapters.files.printed.sheet import COMMENT_ADVICE, SHORTENED, Kind, Row, Sheet
from qenum.codes.origin import WARNING
from qenum.runtime.errors import CodeError

_CLASSICAL = re.compile(r"(?<!\[)\[ ?(\d{1,9}) ?, ?(\d{1,9})(?: ?, ?\d{1,9})? ?\]")
_SETTING = re.compile(r"(?<![\w.])([nkdq]) ?[=:] ?(\d{1,9})\b", re.I)
FIELD = re.compile(r"GF ?\( ?(\d{1,6})(?:\^(\d))? ?\)", re.I)
_DATE = re.compile(r"\b\d{4}[-/.]\d\d?[-/.]\d\d?\b|\b\d\d?[-/.]\d\d?[-/.]\d{4}\b|\b\d\d?:\d\d\b")
LABEL = re.compile(r"\s*+([^:=]{1,100}?)\s*+(?::=|=|:|<-)")
_WORD = re.compile(r"[^\W\d_]++")
_TOKEN = re.compile(r"[\w.·]++")
_ENTRY = re.compile(r"[01](?:\.0*(?:e)?)?|w++|[.·]")
_TERM = re.compile(r"(?<![A-Za-z])[XYZxyz]_?\d")
_NAMED_CODE = re.compile(r"\b[IXYZ]++(?=[ -](?:\w++ )?(?:code|model|type|check|stabili))", re.I)
_CAPTION = re.compile(
    r"\b(?:table|fig(?:ure)?|section|appendix|chapter|part|type)\W++[IVX]++"
    r"|^ *+[IVX]++\. (?=\w{4})",
    re.I,
)
_AND_SO_ON = re.compile(
    r"\b(?:cyclic(?:ally)? (?:shift|perm|rot)|(?:its|their|all) (?:shift|translat|perm|rot)"
    r"|etc\b|and so on|\+ cyclic|and cyclic|same (?:for|with|as|supp|matri)|likewise"
    r"|similarly|together with|more (?:rows|gen|stab))|^ *+(?:\.\.\.|⋯) *+$",
    re.I,
)
_ELISION = re.compile(r"\.\.\.|⋯")
_NUMBER = re.compile(r"[+-]?\d++(?:\.\d*+)?(?:[eE][+-]?\d++)?|[.·]")
_LONG_LINE = 2000


def is_parameters(text: str) -> bool:
    """Whether text starts with a possible [[n,k,d]]. No row of bits has n above 1."""
    match = PARAMETERS.match(text)
    return match is not None and 1 < int(match[1]) >= int(match[2])


def has_word(text: str) -> bool:
    return any(
        len(word) >= (3 if word.isascii() else 2) and 2 * _pauli_letters(word) <= len(word)
        for word in _WORD.findall(text[:_LONG_LINE])
    )


def _pauli_letters(token: str) -> int:
    return sum(map(token.upper().count, "IXYZ_.·"))


def _without_statements(text: str) -> str:
    text = PARAMETERS.sub(lambda m: " parameters " if is_parameters(m[0]) else m[0], text)
    text = _CLASSICAL.sub(lambda m: " parameters " if int(m[1]) > 1 else m[0], text)
    for pattern in (_SETTING, FIELD, _DATE, _NAMED_CODE, _CAPTION):
        text = pattern.sub(" parameters ", text)
    return text


def resembles_row(text: str, kind: Kind | None, width: int) -> bool:
    """Whether part of the text is close to a row of the file, or to any row of another kind.

    Args:
        width: The number of entries in the file's rows, or 0 if they number their qubits.
    """
    text = _without_statements(text)
    terms = len(_TERM.findall(text))
    if "⊗" in text or terms > 1 or (terms and kind is Kind.PAULIS and not width):
        return True
    if kind is not Kind.NUMBERS and re.search(rf"[IXYZ_]{{{max(4, width - 1)}}}", text):
        return True
    entries = run = 0
    enough = min(width, max(3, width // 2)) if width > 1 else 3
    for token in _TOKEN.findall(text):
        token = token.rstrip(".") or token
        size, letters = len(token), _pauli_letters(token)
        run = run + 1 if size == letters == 1 else 0
        if kind is not Kind.PAULIS:
            entries += bool(_ENTRY.fullmatch(token) or (not width and kind and token.isdigit()))
            bits = token.count("0") + token.count("1")
            entries += bits if size > 1 and bits >= size - 1 and (bits > 4 or size >= width) else 0
        is_word = token[1:].islower() and letters < size
        if (
            max(run, entries) >= enough
            or (size >= 4 and 4 * letters >= 3 * size and not is_word)
            or (kind is Kind.PAULIS and size == letters == width > 1)
            or (kind is Kind.PAULIS and token.isupper() and 1 < width - 1 <= letters >= size - 1)
        ):
            return True
    return False


def account_for(sheet: Sheet, width: int) -> None:
    """Refuse the file unless every aside may be passed over, and list those that are."""
    rows = sheet.rows
    stems, names = _names_in(sheet)
    for aside in sheet.asides:
        if _AND_SO_ON.search(aside.text) and (len(rows) < 3 or aside.line >= rows[0].line):
            raise sheet.error(aside, "stands for more generators. Write each of them out.")
        if aside.label:
            # A label or a remark on a line that has a row.
            if not role_of(aside.text) and resembles_row(aside.text, sheet.kind, width):
                raise refusal(aside, sheet)
        elif not _is_prose(aside.text, stems, names) or resembles_row(
            aside.text, sheet.kind, width
        ):
            raise refusal(aside, sheet)
    for comment in sheet.comments:
        is_late = len(rows) < 3 or "..." in comment.text
        if is_late and comment.line >= rows[0].line and _AND_SO_ON.search(comment.text):
            sheet.notes.append(
                f"{WARNING}The comment on line {comment.line} may stand for more generators. Only "
                "those that are written out were read."
            )
            break
    _doubt_unmarked_logicals(sheet)
    whole = sorted({aside.line for aside in sheet.asides if not aside.label})
    sheet.passed_over[:0] = line_ranges(whole)
    sheet.passed_over += [
        f"the comment on line {comment.line}"
        for comment in sheet.comments
        if resembles_row(comment.text, sheet.kind, width) or _AND_SO_ON.search(comment.text)
    ]


def _doubt_unmarked_logicals(sheet: Sheet) -> None:
    """A caption may say that some rows are logical operators, and no label says which."""
    mention = next((aside for aside in sheet.asides if mentions_others(aside.text)), None)
    if mention is None or any("logical" in part for part in sheet.passed_over):
        return
    is_divided = any(0 < len(block.gaps) < 3 and len(block.rows) > 2 for block in sheet.blocks)
    if is_divided or re.search(r"(?i)\b(rows?|last|bottom|below the|lower)\b", mention.text):
        raise sheet.error(
            mention,
            "speaks of logical operators, but no row is marked as one. Put 'Logicals:' above them, "
            "or start this line with # if all rows are stabilizers.",
        )
    sheet.notes.append(
        f"Line {mention.line} speaks of logical operators, but all rows were read as stabilizers."
    )


def line_ranges(numbers: list[int]) -> list[str]:
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number <= runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return [f"line {a}" if a == b else f"lines {a} to {b}" for a, b in runs]


def is_prose(text: str, sheet: Sheet) -> bool:
    return _is_prose(text, *_names_in(sheet))


def _names_in(sheet: Sheet) -> tuple[set[str], set[str]]:
    """The stems of the rows' labels, and the names of the blocks."""
    labels = {row.label for row in sheet.rows} - {""}
    return set(map(stem_of, labels)), {block.name for block in sheet.blocks} - {""}


def _is_prose(text: str, stems: set[str], names: set[str]) -> bool:
    target = re.match(
        r"\s*+(?:del )?(\w++) ?(?:\.(?!rank|shape|n(?:rows|cols))|[\[(]|[-+*^|:]?=)", text
    )
    if (target and target[1] in names) or re.search(r"(?i)css_?(?:code)?\((\w++), ?\1\)", text):
        return False
    if re.search(r"""Pauli\w*+\(\W?["']""", text):
        return False
    unlisted = re.sub(r"^\s*+\w\)", "", text)
    if sum(map(unlisted.count, "])")) > sum(map(unlisted.count, "[(")):
        return False
    if label := LABEL.match(text):
        value = text[label.end() :].strip(" ;\t")
        if not value:
            return stem_of(label[1]) not in stems and bool(_WORD.search(label[1]))
        if stem_of(label[1]) in stems or role_of(label[1]):
            if value.isdigit():
                return stem_of(label[1]) not in stems
            is_sentence = "=" not in label[0] and not re.search(r"\w[(\[]|\w\.\w", value)
            return is_sentence and has_word(_without_statements(value))
        if re.fullmatch(r"[\d.e-]{1,10}", value):
            return label[1][0].isalpha()
    return has_word(_without_statements(text))


def misplaced(cell: str) -> str:
    return f"has {cell[:20]!r} where a number belongs. {COMMENT_ADVICE}"


def refusal(row: Row, sheet: Sheet) -> CodeError:
    """Why text that may hold a generator is none."""
    label = LABEL.match(row.text)
    text = row.text[label.end() :] if label and row.text[label.end() :].strip() else row.text
    if _ELISION.search(text):
        return sheet.error(row, SHORTENED)
    if re.search(r"[A-Za-z]{2}[(\[]|\w\.[A-Za-z]|\w\[.*=", row.text[:200]):
        return sheet.error(row, f"computes something. {NEVER_EVALUATED}")
    cells = re.findall(r"[^\s,;|\[\]()\"']++", text[: 10 * _LONG_LINE])
    strange = next((cell for cell in cells if not _NUMBER.fullmatch(cell)), None)
    mostly_numbers = 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= len(cells)
    if strange and (sheet.kind is Kind.NUMBERS or sheet.kind is None and mostly_numbers):
        return sheet.error(row, misplaced(strange))
    if re.search(r"[\[\](){}]", text):
        return sheet.error(row, f"is not a generator: its brackets fit no list. {COMMENT_ADVICE}")
    if sheet.kind is Kind.NUMBERS:
        return sheet.error(row, f"is no row of the matrix. {COMMENT_ADVICE}")
    return sheet.error(
        row, f"is not a generator. Write one like XZZXI, -X_Z or X0*Z2. {COMMENT_ADVICE}"
    )


def statements(sheet: Sheet, classical: bool) -> list[Stated]:
    """The parameters that titles and comments claim."""
    found: list[Stated] = []
    settings: dict[str, int] = {}
    for text in prose(sheet):
        found += stated_in(text, _CLASSICAL if classical else PARAMETERS)
        settings |= {name.lower(): int(value) for name, value in _SETTING.findall(text)}
    claimed = {name: settings[name] for name in "nk" if name in settings}
    if claimed and not found:
        words = ", ".join(f"{name} = {value}" for name, value in claimed.items())
        found.append(Stated(claimed.get("n"), claimed.get("k"), words))
    return found


def prose(sheet: Sheet) -> list[str]:
    rows = sorted(sheet.asides + sheet.comments, key=lambda row: row.line)
    return [row.text[:_LONG_LINE] for row in rows] + [block.name for block in sheet.blocks]
