"""Take the markup off LaTeX and HTML, so that a table has a row a line and tabs between cells."""

import html
import re

from qenum.adapters.files.text import Line

RULE = "---"
_BEGIN, _END, _BREAK = "\x02", "\x03", "\x04"
_ROW_MARKS = re.compile(f"([{_BEGIN}{_END}{_BREAK}])")
_MACRON = "\N{COMBINING MACRON}"
_GROUP = r"\{(?:[^{}\n]|\{[^{}\n]*+\})*+\}"
_ROWS = (
    r"\{(?:[a-zA-Z]*[mM]atrix|aligned|align|eqnarray|IEEEeqnarray|split|gather(?:ed)?|cases)\*?\}"
)
_COLUMNS = r"\{(?:array|tabular|longtable|tblr|NiceArray|NiceTabular)\}"
_FONTS = (
    r"math(?:rm|bf|sf|tt|it|cal|bb|scr)|text(?:rm|bf|sf|tt|it|sc)?|bm|boldsymbol|emph|hat"
    r"|operatorname|mbox|ensuremath|bf|rm|tt|sf|it"
)
_SPACING = (
    r"[hv]line|(?:top|mid|bottom)rule|hdashline|q?quad|nonumber|notag|centering|displaystyle"
    r"|small|footnotesize|scriptsize|langle|rangle|item"
)
_LATEX = [
    (r"\\\\\*?(?:\[[\d.-]+\s?[a-z]{2}\])?|\\(?:cr|tabularnewline)\b", _BREAK),
    (rf"\\begin{_COLUMNS}(?:\[\w\])?\s?{_GROUP}|\\begin{_ROWS}(?:\[[lcr|]+\])?", _BEGIN),
    (rf"\\end(?:{_COLUMNS}|{_ROWS})", _END),
    (rf"\\(?:begin|end)\{{\w+\*?\}}(?:\[[!htbpH]+\])?|\\(?:label|tag|[hv]?phantom){_GROUP}", ""),
    (rf"\\(?:cline|cmidrule(?:\(\w+\))?|[hv]space\*?|(?:text|cell|row)?color){_GROUP}", ""),
    (rf"\\multi(?:column|row){_GROUP}{_GROUP}", ""),
    (r"\\(?:middle|[bB]igg?)?(?:\||vert\b|mid\b|vrule\b)|\\(?:left|right)\|", "|"),
    (r"\\(?:left|right|[bB]igg?[lr]?)\s?(?:[.()\[\]]|\\[{}]|\\[lr]angle)", " "),
    (r"\\(?:mathbb|mathds|mathbbm)\s?\{?[1I]\}?|\\(?:openone|id|Id|identity)(?![a-zA-Z])", "I"),
    (r"\\(?:mathbb|mathbf)\s?\{?F\}?_\{?(\d+)\}?", r"GF(\1)"),
    (rf"\\(?:{_FONTS})(?![a-zA-Z]) ?", ""),
    (rf"\\(?:{_SPACING})(?![a-zA-Z])|\\[,;:! {{}}\[\]()]|~", " "),
    (r"\\otimes(?![a-zA-Z])", "⊗"),
    (r"\\cdot(?![a-zA-Z])", "·"),
    (r"\\[lcvd]?dots(?![a-zA-Z])", "⋯"),
    (r"\\(?:omega|alpha)(?![a-zA-Z])", "w"),
    (r"\\sigma(?![a-zA-Z])", "σ"),
    (r"\\equiv(?![a-zA-Z])|\\coloneqq", "="),
    (r"\\llbracket ?|\[ \[", "[["),
    (r" ?\\rrbracket|\] \]", "]]"),
    (r"\\(?:bar|overline) ?[{ ]*+(\w)", rf"\1{_MACRON}"),
    (r"\\([XZ])(?:bar|L|log)(?![a-zA-Z])", rf"\1{_MACRON}"),
    (r"\\([IXYZ])(?![a-zA-Z])", r"\1"),
    (r"\\_", "_"),
    # Braces keep X_{1,2} apart from X_1, 2.
    (r"_\{(\d+(?:, ?\d+)++)\}", r"(\1)"),
    (r"(?<=\d)[}$]++(?=\d)", " "),
    (r"[{}$]", ""),
    (r"& *+(:?=)(?: *+&)?|(:?=) *+&", r"\1\2"),
]
_SWITCHED_OFF = re.compile(
    r"\\begin\{comment\}(?:[^\\]++|\\(?!end\{comment\}))*+(?:\\end\{comment\})?"
    r"|\\iffalse(?:[^\\]++|\\(?!fi\b))*+(?:\\fi)?"
)
_HTML = [
    (r"<(script|style|head)\b[^<]*+(?:<(?!/?\1)[^<]*+)*+</\1>", lambda m: "\n" * m[0].count("\n")),
    (r"<table\b[^<>]*+>", _BEGIN),
    (r"</table>", _END),
    (r"</tr>|<br ?/?>", _BREAK),
    (r"</t[dh]>(?=\s*+<t[dh]\b)", "\x05"),
    (r"<sub>", "_"),
    (r"<sup>", "^"),
    (r"<[a-z/!][^<>]*+>", lambda m: "\n" * m[0].count("\n")),
]


def is_latex(text: str) -> bool:
    return (
        "$" in text
        or " & " in text
        or "\\" in text
        and bool(re.search(r"\\(?:[a-zA-Z]{2}|[\\(\[IXYZ])", text))
    )


def is_html(text: str) -> bool:
    return "</" in text and bool(re.search(r"</(?:html|body|pre|table)>", text, re.I))


def without_html(text: str) -> list[Line]:
    for pattern, plain in _HTML:
        text = re.sub(pattern, plain, text, flags=re.I)  # type: ignore[call-overload]
    lines = [(number, html.unescape(line)) for number, line in enumerate(text.split("\n"), 1)]
    return _by_rows([(number, line.replace("\xa0", " ")) for number, line in lines], "\x05")


def without_latex(lines: list[Line]) -> list[Line]:
    text = "\n".join(line for _, line in lines)
    text = _SWITCHED_OFF.sub(lambda part: "\n" * part[0].count("\n"), text)
    for pattern, plain in _LATEX:
        text = re.sub(pattern, plain, text)
    return _by_rows([(old[0], line) for old, line in zip(lines, text.split("\n"))], "&")


def _by_rows(lines: list[Line], between_cells: str) -> list[Line]:
    """Inside a table only a mark ends a row. Outside, the end of a line does too."""
    rows: list[Line] = []
    pieces: list[Line] = []
    depth = 0

    def end_row() -> None:
        if pieces:
            row = " ".join(piece for _, piece in pieces)
            if between_cells in row:
                row = row.replace("\t", " ").replace(between_cells, "\t")
            rows.append((pieces[0][0], row))
            pieces.clear()

    for number, line in lines:
        if not depth and not line.strip():
            rows.append((number, ""))
        for piece in _ROW_MARKS.split(line):
            if piece in (_BEGIN, _END, _BREAK):
                end_row()
                if piece != _BREAK:
                    depth = max(depth + (1 if piece == _BEGIN else -1), 0)
                    rows.append((number, RULE))
            elif piece.strip():
                pieces.append((number, piece))
        if not depth:
            end_row()
    end_row()
    return rows
