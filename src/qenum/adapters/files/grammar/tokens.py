"""Split a text into lines and comments, and give each symbol one spelling."""

import contextlib
import json
import re
from collections.abc import Callable

from qenum.adapters.files.grammar import web_pages
from qenum.adapters.files.grammar.sheet import Sheet, Unreadable
from qenum.adapters.files.text import COMMENT, Line, line_at, text_of
from qenum.codes.code import check_size
from qenum.runtime.deadline import check_time, in_time
from qenum.runtime.errors import CodeError

# BREAK ends a row within a line of the file. COMMENTED and JOINED stand for a line that was all
# comment, and for one that was moved up. `Text` has removed all three, which are line breaks.
BREAK, COMMENTED, JOINED = "\v", "\x1c", "\f"
_STRING_OR_COMMENT = re.compile(rf'("[^"\\]*(?:\\.[^"\\]*)*")|(?<!\\){COMMENT.pattern}')
# A line without one of these is blank, or a rule such as "|---|".
SYMBOL = re.compile(r"[^\W_]|[⋯⋮⋱[{]|^ *\.\.\.,? *$")
_MAX_POWERS = 2**28
_LATEX = re.compile(
    r"\\(?:(begin|end)\{[\w*]+\}(?:\{[lcr|@{}*\d ]*\}|\[[a-z!]+\])*|(?:label|tag|cline)\{[^{}]*\}"
    r"|(?:left|right|[bB]igg?[lr]?)\b(?:\\?[()\[\]{}.])?|(\\)(?:\[\w+\])?|([A-Za-z]+)|(.))"
)
_COMMANDS = {
    "*": "otimes",
    "·": "cdot",
    "×": "times",
    "⋯": "dots ldots cdots vdots ddots",
    "⟨": "langle",
    "⟩": "rangle",
    "[[": "llbracket",
    "]]": "rrbracket",
    "|": "mid vert vline",
    "σ": "sigma",
    "w": "omega",
    "I": "openone",
    "bar_": "bar overline",
    BREAK: "quad qquad cr",
    "": "hline toprule midrule bottomrule nonumber notag centering text textbf texttt mathrm "
    "mathbf mathbb mathbbm mathcal mathsf mathtt operatorname hat",
}
_MEANINGS = {name: symbol for symbol, names in _COMMANDS.items() for name in names.split()}
_SIGNS = str.maketrans({"⊗": "*", "⋅": "·", "⟦": "[[", "⟧": "]]"} | dict.fromkeys("⎡⎢⎣⎤⎥⎦", " "))


def _latex(match: re.Match[str]) -> str:
    environment, row_end, command, sign = match.groups()
    if command:
        return _MEANINGS.get(command, command + " ")
    return BREAK if environment or row_end else sign if sign and sign in "{}_" else ""


def _each_qubit(match: re.Match[str]) -> str:
    return "*".join(match[1] + qubit.strip() for qubit in match[2].split(","))


def _observable(match: re.Match[str]) -> str:
    """Its terms, and an identity on the last qubit, which no term need touch."""
    return f"PauliString([{match[2].replace(' + ', ', ')}, (I{int(match[1]) - 1})])"


# Each spelling has a sign without which it cannot occur, so that plain text is not searched.
_SPELLINGS: list[tuple[str, re.Pattern[str], str | Callable[[re.Match[str]], str]]] = [
    (sign, re.compile(pattern), meaning)  # type: ignore[misc]
    for sign, pattern, meaning in [
        ("\\mathbb", r"\\mathbbm?\{1\}", "I"),
        ("\\", _LATEX.pattern, _latex),
        ("{", r"\{(?:(?<=[_^]\{)([\w*^ ]*|\(\d+\))|([IXYZ]|[A-Za-z]\w*(?<![IXYZ\d])))\}", r"\1\2"),
        ("σ", r"σ(_\d+)?[_^]([xyzXYZ])(?:\^\(?(\d+)\)?)?", r"\2\1\3"),
        ("\N{COMBINING MACRON}", r"(\w)\N{COMBINING MACRON}", r"bar_\1"),
        ("(q", r"\((?:q|q_)\((\d+)\)\)", r"(\1)"),
        ("cirq", r"cirq\.([IXYZ])\(cirq\.LineQubit\((\d+)\)\)", r"\1\2"),
        (
            "(",
            r"(?<![\w.])(?:qml\.)?(?:Pauli)?([IXYZxyz])\((?:wires=\[)?(\d[\d, ]*)\]?\)",
            _each_qubit,
        ),
        ("_{", r"([IXYZxyz])_\{(\d[\d, ]*)\}", _each_qubit),
        ("<Sparse", r"<SparseObservable with .* on (\d{1,9}) qubits?: (.*)>", _observable),
        ("[,", r"\[,(\d+)\]|(?m:^ *\[(\d+),\])", lambda m: f"q{m[1]}" if m[1] else m[2]),
    ]
]
_SIDE_BY_SIDE = re.compile(r"\\end\{\w*(?:matrix|array)\}[ &]*\n?[ &]*\\begin\{\w*(?:matrix|array)")
# A list of qubits, as in X_{1,2,3}, needs its letter only once.
_COORDINATES = re.compile(r"([XYZ])_?[{(]\d+,[\d, ]+[})][ *@]*\1_?[{(]\d+,")
_POWER = re.compile(r"([IXYZixyz])(?:\^ *\* *|\*\^|\*(?=[2-9]|1\d))(\d{1,9})")


def lines_of(text: str, sheet: Sheet) -> tuple[list[Line], dict[int, str]]:
    """The lines with their numbers in the file, and the comment that each number has."""
    text = web_pages.without_markup(text, sheet, BREAK)
    comments: dict[int, str] = {}
    if any(sign in text for sign in ("#", "%", "//", "\\")):
        text = "\n".join(_joined(_uncommented(text.split("\n"), comments)))
    if "\\" in text or "$" in text:
        sheet.form = "LaTeX"
    _check_before_spelling(text)
    text = spelled(text)
    lines = list(enumerate(text.split("\n"), 1))
    if BREAK in text or JOINED in text:
        lines = [(number, part) for number, line in lines for part in _parts(line)]
    return lines, {number: spelled(comment) for number, comment in comments.items()}


def _check_before_spelling(text: str) -> None:
    """Refuse what the spellings would turn into other rows."""
    if "{" not in text and "(" not in text:
        return
    for pattern, cause in [
        (_SIDE_BY_SIDE, "sets two matrices side by side. Write them as one."),
        (_COORDINATES, "seems to name qubits by coordinates. Give each qubit one number."),
    ]:
        if match := pattern.search(text):
            raise Unreadable(line_at(text, match.start()), cause)


def text_after(lines: list[Line], at: int) -> str:
    """The next line that holds anything."""
    following = (lines[each][1] for each in range(at + 1, len(lines)))
    return next((text.strip() for text in following if SYMBOL.search(text)), "")


def _parts(line: str) -> list[str]:
    if BREAK in line:
        return [part for part in line.split(BREAK) if part.strip(" ")]
    return [] if line == JOINED else [line]


def spelled(text: str) -> str:
    has_powers = "⊗" in text or "\\otimes" in text
    text = text if text.isascii() else text.translate(_SIGNS)
    text = text.replace("$", "").replace("`", "").replace("&=", "=").replace("&", "\t")
    for sign, pattern, meaning in _SPELLINGS:
        check_time()
        if sign in text:
            text = pattern.sub(meaning, text)
    if has_powers:
        powers = [int(power) for _, power in _POWER.findall(text)]
        check_size(max([1, *powers]))
        if sum(powers) > _MAX_POWERS:
            raise CodeError(f"The powers are over the limit of {_MAX_POWERS:,} letters in all.")
        text = _POWER.sub(lambda match: match[1] * int(match[2]), text)
    return text


def _uncommented(lines: list[str], comments: dict[int, str]) -> list[str]:
    def kept(match: re.Match[str]) -> str:
        if match[1]:
            return _unescaped(match[1]) if "\\" in match[1] else match[1]
        comments[number] = match[0]
        return ""

    for number, line in in_time(enumerate(lines, 1)):
        if "#" in line or "%" in line or "//" in line or '"' in line:
            line = _STRING_OR_COMMENT.sub(kept, line)
            lines[number - 1] = line if line.strip() or number not in comments else COMMENTED
    return lines


def _unescaped(string: str) -> str:
    """A string of JSON's, without the backslashes that would pass for LaTeX."""
    with contextlib.suppress(ValueError):
        plain = text_of(json.loads(string)).plain
        return '"{}"'.format(plain.translate(str.maketrans('"\\\n', "'  ")))
    return string


def _joined(lines: list[str]) -> list[str]:
    """GAP ends a line that goes on with a backslash. pandas sets one apart, after a header."""
    start = 0
    for at, line in in_time(enumerate(lines)):
        goes_on = line.endswith("\\") and not line.endswith("\\\\")
        lines[at] = line[:-1] if goes_on else line
        if not goes_on or (line.endswith("  \\") and line[-4:-3].isalnum()):
            lines[start : at + 1] = ["".join(lines[start : at + 1])] + [JOINED] * (at - start)
            start = at + 1
    return lines
