"""What titles and comments can do: refuse a reading, and claim a distance. They never choose one.

These checks run on a reading that the rows and the options have settled already.
"""

import re
from collections.abc import Iterator

from qenum.adapters.files.contents import Content, Matrix
from qenum.adapters.files.names import size_named
from qenum.adapters.files.text import quoted
from qenum.codes.code import Code
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError

_SIZES = r" *(?:n *= *)?(\d{1,9}) *, *(?:k *= *)?(\d{1,9}) *(?:, *(?:d *= *)?([^][\n]{1,16}))?"
PARAMETERS = re.compile(rf"\[\[{_SIZES}\]\](?:_?(\d{{1,5}}))?")
CLASSICAL_PARAMETERS = re.compile(rf"(?<!\[)\[{_SIZES}\](?!\])(?:_(\d{{1,5}}))?")
# "n = 5", but no part of a formula such as "n = 2^m - 1" or "n - k = 4", however it is spaced.
_OPERAND = r"(?:\b(?:\d*[^\W\d](?:_\w+|\d*)|\d+)\b|[()])"
_SPACED_OPERATOR = re.compile(rf"({_OPERAND}) *([-+*/^×·]| x ) *(?={_OPERAND})")
_VALUE = re.compile(r"(?<![\w.^/*+-])([nkq]) *[=:] *(\d{1,9})(?![-\w^*/+(]|\.\d| [*/+^x×] )", re.I)
_CLAUSE_END = re.compile(r"[,;()\t#%]|//|\.(?!\d)")
_EQUATION = re.compile(r"([^=:]+)[=:] *(\d{1,9})(?: +and\b| |$)")
_FIELD = re.compile(r"\b(?:GF ?\( ?|F_)(\d{1,5})(?:\^(\d)\b)?|\b(qutrit)", re.I)
_MODULUS = re.compile(r"^(?:p|prime|characteristic|modulus): (\d{1,5})$")
_POLYNOMIAL = re.compile(r"^polynomial: (.+)$")
# Prose that says that the rows are too few or too many, unless a stated n and k bear them out.
_MORE = re.compile(
    r"\b(?:shifts|permutations|translat(?:es|ions)|same supports?)\b|^\W*(?:\.\.\.|⋯)\W*$", re.I
)
_FEWER = re.compile(r"\b(?:logicals|logical[ _-](?:op|[XZ]\b)|destabili[sz]er)", re.I)
# The word, or the name of a matrix with the mark of a transpose, as in H^T.
_TRANSPOSED = re.compile(r"transpos|^\W*H_?[xz]?[ ^._{]*(?:t|top|intercal)\W*$", re.I)
# Prose that names another layout than the one that is assumed.
_ORDER = re.compile(
    r"\b(?:H_?)?Z *\| *(?:H_?)?X\b|inter(?:leav|calat)|\bx_?\d\W+z_?\d\W+x_?\d", re.I
)
_LINEAR = re.compile(r"\blinear\W+(?:\S+ )?(?:code|over)|GF\(4\)-linear", re.I)


def may_be_sizes(match: re.Match[str]) -> bool:
    """Whether some code has the n and k in these brackets. [1,1,0] can only be a row."""
    return 1 < int(match[1]) >= int(match[2])


def _mentions(content: Content, pattern: re.Pattern[str]) -> Iterator[tuple[str, re.Match[str]]]:
    for number, line in in_time(content.prose):
        for match in pattern.finditer(_tight(line) if pattern is _VALUE else line):
            yield quoted(number, line), match


def _tight(line: str) -> str:
    """The line's equations, with each operator as an unspaced star."""
    return _SPACED_OPERATOR.sub(r"\1*", line) if "=" in line or ":" in line else ""


def _distances(content: Content) -> Iterator[int]:
    """Each d whose clause holds only equations. Other words may make it another quantity."""
    for _, line in in_time(content.prose):
        for clause in _CLAUSE_END.split(_tight(line).replace("*(", "*")):
            at, stated = 0, []
            clause = clause.strip(" *-")
            while (match := _EQUATION.match(clause, at)) and (
                size := size_named(match[1].strip().lower())
            ):
                at = match.end()
                stated += [int(match[2])] if size == "d" else []
            if at == len(clause):
                yield from stated


def _characteristic(order: int) -> int:
    return next((p for p in range(2, min(order, 10**5)) if order % p == 0), order)


def check_field(content: Content, q: int) -> None:
    """A field agrees with q if it extends GF(q), as GF(4) does for qubits."""
    fields = _mentions(content, _FIELD)
    orders = [(at, 3 if m[3] else int(m[1]) ** int(m[2] or 1)) for at, m in fields]
    for pattern in PARAMETERS, CLASSICAL_PARAMETERS:
        orders += [(at, int(m[4])) for at, m in _mentions(content, pattern) if m[4]]
    orders += [(at, int(m[2][:5])) for at, m in _mentions(content, _VALUE) if m[1] == "q"]
    orders += [(at, int(m[1])) for at, m in _mentions(content, _MODULUS) if not content.q]
    orders = [(at, order) for at, order in orders if order > 1]
    if orders and not any(order % q == 0 for _, order in orders):
        at, order = orders[0]
        prime = _characteristic(order)
        raise CodeError(
            f"{at} names a field of order {order}, but the rows would be read over GF({q}). Pass "
            f"‹q={prime if q % prime else order}›, or remove those words."
        )


def stated_polynomials(content: Content) -> list[str]:
    return [match[1] for _, match in _mentions(content, _POLYNOMIAL)]


def check_layout(content: Content, code: Code) -> None:
    """For a reading whose layout was assumed."""
    source = content.source
    if isinstance(source, Matrix) and not code.classical:
        for at, match in _mentions(content, _ORDER):
            if source.columns is None or content.option or "|" in match[0]:
                raise CodeError(
                    f"{at} speaks of another order of the columns than [X|Z]. Pass ‹layout='xz'› "
                    "or ‹layout='interleaved'›, or put the header [Z|X] on a line above the rows."
                )
    if content.layout == "gf4":
        sized = _mentions(content, CLASSICAL_PARAMETERS)
        linear = [*_mentions(content, _LINEAR), *(m for m in sized if int(m[1][1]) == code.n)]
        for at, _ in linear:
            raise CodeError(
                f"{at} speaks of a linear code. Pass ‹layout='gf4_linear'› if each row gives two "
                "generators, or ‹layout='gf4'› if it is one."
            )


def fits_sizes(content: Content, code: Code) -> bool:
    try:
        _check_sizes(content, code)
    except CodeError:
        return False
    return True


def stated_distance(content: Content, code: Code) -> int | None:
    """The d that the file claims. Raises if its n or k is not that of the rows."""
    values, own = _check_sizes(content, code)
    if not own and not values["k"]:
        _check_count(content)
    claims = {int(d) for d in own if d.isdecimal()}
    claims = {content.sizes["d"]} if "d" in content.sizes else claims or {*_distances(content)}
    # Several distances are those of several codes, and a code with k = 0 may be given d = 0.
    return (claims.pop() or None) if len(claims) == 1 else None


def _check_sizes(
    content: Content, code: Code
) -> tuple[dict[str, list[tuple[str, int]]], list[str]]:
    """Where each of n and k is given a value, and the d of each [[n,k,d]] of this code."""
    found = {"n": code.n, "k": code.k}
    values: dict[str, list[tuple[str, int]]] = {name: [] for name in "nkq"}
    for at, match in _mentions(content, _VALUE):
        values[match[1].lower()].append((at, int(match[2])))
    values |= {name: [("The file", value)] for name, value in content.sizes.items()}
    for name, right in found.items():
        if values[name] and all(value != right for _, value in values[name]):
            raise _contradiction(values[name][0][0], {name: values[name][0][1]}, found)
    return values, _own_parameters(content, code, found | {"q": code.q})


def _own_parameters(content: Content, code: Code, found: dict[str, int]) -> list[str]:
    """Beside this code's parameters, prose may name codes of other lengths."""
    mentions = _mentions(content, CLASSICAL_PARAMETERS if code.classical else PARAMETERS)
    stated = [
        (at, {"n": int(m[1]), "k": int(m[2]), "q": int(m[4] or code.q)}, m[3] or "")
        for at, m in mentions
        if may_be_sizes(m)
    ]
    alike = [each for each in stated if each[1]["n"] == code.n]
    for at, sizes, _ in alike or ([] if "k" in content.sizes else stated):
        if sizes != found:
            raise _contradiction(at, sizes, found)
    return [d.strip() for _, _, d in alike]


def _contradiction(at: str, stated: dict[str, int], found: dict[str, int]) -> CodeError:
    names = [name for name in stated if stated[name] != found[name]]
    theirs, ours = (" and ".join(f"{x} = {each[x]}" for x in names) for each in (stated, found))
    return CodeError(
        f"{at} states {theirs}, but the rows give {ours}. Look for a row that is missing or "
        "mistyped, or for an option that is needed. If the statement is wrong, remove it."
    )


def _check_count(content: Content) -> None:
    confirm = "If the rows are the generators as they stand, state [[n,k]] in a comment."
    for doubt in content.doubts:
        raise CodeError(f"{doubt} {confirm}")
    for at, _ in _mentions(content, _MORE):
        raise CodeError(f"{at} may stand for more generators. Write each one out. {confirm}")
    for at, _ in _mentions(content, _TRANSPOSED) if isinstance(content.source, Matrix) else ():
        raise CodeError(f"{at} speaks of a transpose. Give a row for each generator. {confirm}")
    for at, _ in () if content.marks_others else _mentions(content, _FEWER):
        raise CodeError(
            f"{at} speaks of logical operators, but no row is marked as one. Put them under a "
            f"line 'logicals', or label them like Z_L. {confirm}"
        )
