"""Matrix Market, with QDistRnd's conventions."""

import io
import re

from qenum.adapters.files.contents import Content, Matrix
from qenum.adapters.files.text import Text, content_lines
from qenum.codes.code import check_shape
from qenum.codes.errors import CodeError

_FORM = "a Matrix Market file"
_BANNER = re.compile(r"^[ \t]*%%MatrixMarket\s+matrix\s+(\w+)\s+(\w+)\s+([\w-]+)", re.I | re.M)


def looks_like_matrix_market(text: Text, suffix: str) -> bool:
    return suffix in (".mtx", ".mtxe") or "%%matrixmarket" in text.plain[:4000].lower()


def read_matrix_market(whole: Text) -> Content:
    import scipy.io
    import scipy.sparse

    text = whole.plain
    banner = _BANNER.search(text)
    if banner is None:
        raise CodeError(
            "The header must read like '%%MatrixMarket matrix coordinate integer general'."
        )
    form, kind, symmetry = (word.lower() for word in banner.groups())
    start = text.count("\n", 0, banner.end()) + 1
    lines = [
        (n, re.sub(r"[,;\s]+", " ", line).strip()) for n, line in content_lines(text) if n > start
    ]
    if not lines or not re.fullmatch(
        r"\d+ \d+ \d+" if form == "coordinate" else r"\d+ \d+", lines[0][1]
    ):
        raise whole.error(lines[0][0] if lines else start, "must give the matrix's size.")
    rows, columns, *count = map(int, lines[0][1].split())
    check_shape(rows, columns // 2)
    expected = count[0] if count else rows * columns
    if expected != len(lines) - 1 and (count or symmetry == "general"):
        raise whole.error(
            lines[0][0], f"announces {expected} entries, but {len(lines) - 1} follow."
        )
    numbers = 2 * bool(count) + {"pattern": 0, "complex": 2}.get(kind, 1)
    for line in lines[1:]:
        if (
            not re.fullmatch(r"[+-]?\d[\d.eE+-]*( [+-]?\d[\d.eE+-]*)*", line[1])
            or line[1].count(" ") != numbers - 1
        ):
            raise whole.error(line[0], f"must hold {numbers} numbers.")
    body = dict(lines)
    header = f"%%MatrixMarket matrix {form} {'real' if kind == 'integer' else kind} {symmetry}"
    cleaned = [header, *(body.get(n, "%" * (n < lines[0][0])) for n in range(2, lines[-1][0] + 1))]
    try:
        matrix = scipy.sparse.coo_array(
            scipy.io.mmread(io.BytesIO("\n".join([*cleaned, ""]).encode()))
        )
    except (ValueError, OverflowError) as error:
        raise CodeError(f"The Matrix Market file is malformed. {error}") from error
    field = re.search(r"^%\s*Field:\s*GF\((\d+)(?:\^(\d))?\)", text, re.I | re.M)
    q = int(field[1]) ** int(field[2] or 1) if field else None
    if kind == "complex":
        return Content(Matrix(scipy.sparse.hstack([matrix.real, matrix.imag]), "xz"), _FORM, q=q)
    declared = re.search(r"^%.*inter(calated|leaved)", text, re.I | re.M)
    return Content(Matrix(matrix, "interleaved" if declared else "either"), _FORM, q=q)
