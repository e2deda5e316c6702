"""Respell what each language prints in one notation, with comments and prompts taken out.

Every rule here rewrites a spelling that has one meaning. What no rule knows stays as it is, and
gets an error later.
"""

import re
from collections.abc import Callable

from qenum.adapters.files.printed import latex
from qenum.adapters.files.printed.sheet import Row, Sheet
from qenum.adapters.files.text import COMMENT, Line
from qenum.codes.errors import CodeError
from qenum.codes.field import prime_field

_SYMBOLS = str.maketrans(
    dict.fromkeys("⎡⎢⎣⎤⎥⎦⎛⎜⎝⎞⎟⎠⟨⟩〈〉", " ")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("│∣┃║", "|")
    | dict.fromkeys("─━═┼┬┴├┤┌┐└┘╞╡╪╒╕╘╛╤╧", "-")
    | dict.fromkeys("⋅∙", "·")
    | dict.fromkeys("⋮⋱", "⋯")
    | {"ω": "w", "α": "w", "⟦": "[[", "⟧": "]]", "≡": "=", "⨂": "⊗", "\u0305": "\u0304"}
)
_BLOCK_COMMENT = re.compile(r"/\*(?:[^*/]++|\*(?!/)|/(?!\*))*+\*/|\(\*[^*]*+\*\)")
_PROMPT = r"^(?:>>>|>>|>(?= )|(?:gap|julia|octave(?::\d+)?)>|sage:|(?:In ?|Out)\[\d+\](?::=|[:=]))"
_NUMBER_TYPE = r"(?:np|numpy)\.(?:u?int|float|str_|bool_?)\d*"
_ONE = r"1(?:\.0*+)?"
_PAULI = r"(?=[ (\['\"]*+[IXYZ_])"

# Each rule has a piece of text without which it cannot match, so that most cost nothing.
_SPELLINGS = [
    ("`", r"^ *+```\w*+|`", ""),
    ("**", r"\*\*([^*\n]++)\*\*", r"\1"),
    ("•", r"^ *+•", " "),
    ("* ", r"^ *+\* ", "  "),
    ("- ", r"^ *+- (?=[\[\"'])", "  "),
    ("(", r"^ *+(?:[pP]rint(?:ln|Array)?|[dD]isp(?:lay)?|show)\(([\w.]++)\);*+ *+$", r"\1:"),
    ("[,", r"^ *+\[,(\d++)\]((?: *+\[,(\d++)\])*+) *+$", r"Columns \1"),
    (",]", r"^ *+\[\d++,\]", ""),
    ("] ", r'^ *+\[\d++\] (?= *+")|^ *+\[\d++,\d++\] =', ""),
    ("<", r"<(?= ?[+-]?[IXYZ_]{2}| ?[XYZ]_?\d)", " "),
    (">", r"(?<=[IXYZ_\d]) ?>(?=[.,]? *+$)", " "),
    ("np.", rf"{_NUMBER_TYPE}\(([^()]*+)\)", r"\1"),
    ("rue", r"\b(?:np\.)?[Tt]rue_?\b", "1"),
    ("alse", r"\b(?:np\.)?[Ff]alse_?\b", "0"),
    ("TRUE", r"\bTRUE\b", "1"),
    ("FALSE", r"\bFALSE\b", "0"),
    ("0x", r"\b0x0{1,15}(\d)\b", r"\1"),
    ("j)", r"(?:np\.complex\d++)?\((-?\d\.?0*+)[+-]0\.?0*+j\)", r"\1.0"),
    ("j", r"(?<=[\d.])[+-]0\.?0*+j", ""),
    (".0.0", r"\.0\.0\b", ".0"),
    ("}[", r"\b(?:SubArray|Vector|Matrix)\{[\w{}, .]{1,200}\}(?=\[)", ""),
    (")(", r"(?:galois\.)?(GF\([\d^*]++\))\(", r"matrix(\1, "),
    (
        "σ",
        r"σ[_^]\{?([xyzXYZ])\}?(?:[_^]\{?\(?(\d++)\)?\}?)?",
        lambda m: m[1].upper() + (m[2] or ""),
    ),
    ("σ", r"σ_\{?(\d++)\}?\^\{?([xyzXYZ])\}?", lambda m: m[2].upper() + m[1]),
    ("w\u0304", "w\u0304", "w^2"),
    ("{", r"(?<=[\w\u0304])([_^])\{([⊗ ]*+\w++)\}", r"\1\2"),
    ("^(", r"(?<=[IXYZ])\^\((\d++)\)", r"_\1"),
    # A Pauli on one qubit, as cirq, PennyLane and others print it.
    ("(", r"\b(?:cirq|qml|qp)\.(?=(?:Pauli)?[IXYZ]\(|LineQubit|q\()", ""),
    ("(", r"\b(?:q|LineQubit)\((\d++)\)", r"\1"),
    ("(", r"(?<![A-Za-z])(?:Pauli)?([IXYZ])\((?:wires=)?\[?(\d++)\]?\)", r"\1_\2"),
    ("[", r"(?<![A-Za-z])([IXYZ])\[(\d++)\](?! *+=)", r"\1_\2"),
    # A coefficient of 1 or -1, and the brackets that come with it.
    (" [", rf"(?<![\w.])(-?){_ONE} \[([IXYZ\d ]*+)\](?: \+$)?", r"\1\2"),
    ("*", rf"(?<![\w.^])\+?(-?){_ONE} ?\* ?{_PAULI}(?:\(([IXYZ\d_ @*]++)\))?", r"\1\2"),
    ("1", rf"^ *+(?:([+-]){_ONE}|1\.0++)[ ,\t]++(?=[IXYZ_])", r"\1"),
    (
        ",",
        r"([XYZ])(?<![\w*@)}] .)(?<![\w*@)}].)_?[({\[](\d++(?:, ?\d++)++)[)}\]](?=[,;.]? *+$)",
        lambda m: " ".join(f"{m[1]}_{qubit.strip()}" for qubit in m[2].split(",")),
    ),
]


def plain_lines(sheet: Sheet) -> list[Line]:
    """The file's lines in the one notation, each with the number of the line that it came from."""
    text = sheet.text.plain
    if latex.is_html(text):
        sheet.form, lines = "an HTML page", latex.without_html(text)
    else:
        lines = list(enumerate(text.split("\n"), 1))
    lines = _rewritten(lines, _without_prompts)
    lines = _without_comments(lines, sheet)
    lines = _joined(lines)
    lines = _rewritten(lines, lambda text: _without_field_elements(text, sheet))
    if any(latex.is_latex(line) for _, line in lines):
        sheet.form, lines = sheet.form or "LaTeX", latex.without_latex(lines)
    return _rewritten(lines, _respelt)


def _rewritten(lines: list[Line], rewrite: Callable[[str], str]) -> list[Line]:
    text = "\n".join(line for _, line in lines)
    new = rewrite(text)
    return lines if new == text else [(old[0], line) for old, line in zip(lines, new.split("\n"))]


def _without_prompts(text: str) -> str:
    if not text.isascii():
        text = text.translate(_SYMBOLS)
    if "/*" in text or "(*" in text:
        text = _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    if ">>> " in text:
        text = re.sub(r"^\.\.\. ", "    ", text, flags=re.M)
    has_prompt = any(mark in text for mark in (">", "sage:", "In[", "In [", "Out["))
    return re.sub(_PROMPT, "", text, flags=re.M) if has_prompt else text


def _without_comments(lines: list[Line], sheet: Sheet) -> list[Line]:
    """Of several blank lines in a row, one is kept."""
    kept: list[Line] = []
    for number, line in lines:
        if ("#" in line or "%" in line or "//" in line) and (comment := COMMENT.search(line)):
            sheet.comments.append(Row(number, comment[0].lstrip("#%/ ").rstrip()))
            line = line[: comment.start()].rstrip(" ")
        if line or (kept and kept[-1][1]):
            kept.append((number, line))
    return kept


def _joined(lines: list[Line]) -> list[Line]:
    """GAP and Python continue a line after a backslash, and MATLAB after three dots."""
    if not any(line.rstrip().endswith(("\\", "...")) for _, line in lines):
        return lines
    may_be_matlab = any(";" in line and "..." in line or "];" in line for _, line in lines)
    joined: list[tuple[int, list[str]]] = []
    continues = False
    for number, line in lines:
        if not continues:
            joined.append((number, []))
        end = line.rstrip()
        continues = end.endswith("\\") and not end.endswith("\\\\")
        if may_be_matlab and re.fullmatch(r"[\d;,\['\"] ?\.\.\.", end[-5:].lstrip()):
            continues, end = True, end[:-3] + " \\"
        joined[-1][1].append(end[:-1] if continues else line)
    return [(number, "".join(pieces)) for number, pieces in joined]


def _without_field_elements(text: str, sheet: Sheet) -> str:
    """GAP writes a power of a field's generator as Z(p)^k, and Magma calls the generator $.1."""
    text = text.replace("$.1", "w").replace("F.1", "w")
    if "z = Z(4)" in text:
        text = re.sub(r"\bz\^1\b", "w", text.replace("z = Z(4)", "GF(4)")).replace("z^2", "w^2")
    if "One(" in text:
        one = r"One\((?:GF\((\d++)\)|\w++)\)"
        sheet.q = next((int(order) for order in re.findall(one, text) if order), None)
        text = re.sub(rf" ?\* ?{one}|{one} ?\* ?", "", text)
    if "Z(" not in text or not re.search(r"[0\]] ?\* ?Z\(\d|Z\(\d++\)\^\d|Z\(2\^2\)", text):
        return text
    text = text.replace("Z(2^2)", "Z(4)")
    orders = {int(order[:9]) for order in set(re.findall(r"Z\((\d++)\)", text))}
    if len(orders) > 1 and orders != {2, 4} or not orders:
        raise CodeError("The entries are not those of one prime field, nor of GF(4).")
    sheet.form, sheet.q = "GAP's output", max(orders)
    text = re.sub(r"(?<=\]) ?\* ?Z\(\d++\)(?:\^\d++)?|Z\(\d++\)(?:\^\d++)? ?\* ?(?=\[)", "", text)
    text = re.sub(r"\b0 ?\* ?Z\(\d++\)(?:\^0)?", "0", text)
    root = 1 if sheet.q == 4 else _primitive_root(sheet.q)

    def element(match: re.Match[str]) -> str:
        power = int(match[2] or 1)
        if match[1] == "4":
            return ("1", "w", "w^2")[power % 3]
        return str(pow(root, power, int(match[1])))

    return re.sub(r"Z\((\d++)\)(?:\^(\d{1,9}))?", element, text)


def _primitive_root(p: int) -> int:
    """GAP's Z(p) is the smallest one."""
    prime_field(p)
    proper = [(p - 1) // factor for factor in range(2, p) if (p - 1) % factor == 0]
    return next(g for g in range(1, p) if all(pow(g, order, p) != 1 for order in proper))


def _respelt(text: str) -> str:
    for needed, pattern, spelling in _SPELLINGS:
        if needed in text:
            text = re.sub(pattern, spelling, text, flags=re.M)  # type: ignore[call-overload]
    return text
