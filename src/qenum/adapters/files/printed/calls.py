"""See through the calls around a printed list, such as `array(..., dtype=uint8)`.

Only a call that is known to leave its rows as they are is seen through. Any other could compute
something, so it is refused.
"""

import re
from dataclasses import dataclass

from qenum.adapters.files.names import Role, role_of
from qenum.adapters.files.printed.brackets import Atom, Nest
from qenum.adapters.files.printed.sheet import Row, Sheet

_QISKIT = re.compile(
    r"(Pauli|PauliList|SparsePauliOp(\.from_list)?|StabilizerState(\.from_stabilizer_list)?)$",
    re.I,
)
_STIM = re.compile(r"(?<!Dense)PauliString$")
_HARMLESS = re.compile(
    r"(as)?array|(immutable|mutable)?(dense|sparse)?_?matrix|bitmatrix|mat|matrixform|tensor"
    r"|(csr|csc|coo|lil)_(matrix|array)|sparse|gf\d*|tuple|set|c|rbind|dataframe|logical"
    r"|bool|u?int\d*|float\d*|double|string|any|(dense)?paulistring|qubitoperator|stabilizercode"
    r"|from_stabilizers|as_code|analyze|pauli|paulilist|sparsepauliop|from_list|stabilizerstate"
    r"|from_stabilizer_list|css_?code|css|dict|rec"
)
# MATLAB's sparse(i, j, v) takes positions and values.
_ONE_MATRIX = re.compile(r"(sparse|matrix|array|tensor)$")
_IDLE_KEYWORDS = "dtype", "copy", "ndmin", "sparse", "allow_redundant", "allow_underconstrained"
_TYPE = re.compile(r"((np|numpy|torch)\.)?(u?int|float|bool_?|object|str)\d*|[FK]|ZZ|GF2")
NEVER_EVALUATED = "qenum never evaluates a file's text, so print the result and give that."


@dataclass
class Unwrapped:
    """A call's data, and what the call says about it.

    Attributes:
        library: The library whose order of qubits applies.
        signs: The coefficients of the rows, as text.
    """

    data: Atom | Nest
    library: str | None = None
    signs: list[str] | None = None


def unwrap(node: Atom | Nest, sheet: Sheet, library: str | None = None) -> Unwrapped:
    signs = None
    while isinstance(node, Nest) and node.callee:
        where = Row(node.line, "")
        if not _HARMLESS.fullmatch(node.callee.rpartition(".")[2].lower()):
            raise sheet.error(where, f"calls {node.callee[:40]}. {NEVER_EVALUATED}")
        if not library:
            library = "Qiskit" if _QISKIT.search(node.callee) else None
            library = "stim" if _STIM.search(node.callee) else library
        if node.flat is not None:
            return Unwrapped(Nest(node.line, flat=node.flat), library, signs)
        data, numbers, options = _arguments(node, sheet)
        options = {key: item for key, item in options.items() if role_of(key) is not Role.OTHER}
        if not data and options:
            # As in dict(hx=..., hz=...).
            return Unwrapped(Nest(node.line, items=list(node.items)), library, signs)
        if len(data) > 1 and _ONE_MATRIX.search(node.callee.lower()):
            cause = "builds a matrix from several lists, which need not be its rows"
            raise sheet.error(where, f"{cause}. {NEVER_EVALUATED}")
        if coefficients := options.pop("coeffs", None) or options.pop("coefficient", None):
            signs = entries(unwrap(coefficients, sheet).data)
        if len(data) == 1 and (numbers or options.keys() & {"nrow", "ncol"}):
            data = [_shaped(unwrap(data[0], sheet).data, numbers, options, sheet)]
        if options or (numbers and len(data) != 1):
            name = next(iter(options), "its numbers")
            raise sheet.error(where, f"has an argument of unknown effect: {name}. Leave it out.")
        node = data[0] if len(data) == 1 else Nest(node.line, items=[(None, each) for each in data])
    return Unwrapped(node, library, signs)


def entries(node: Atom | Nest) -> list[str]:
    if isinstance(node, Atom):
        return [node.text]
    if node.flat is None:
        return [entry for _, item in node.items for entry in entries(item)]
    return [entry for _, text in node.flat for entry in text.replace(",", " ").split()]


def _arguments(
    call: Nest, sheet: Sheet
) -> tuple[list[Atom | Nest], list[int], dict[str, Atom | Nest]]:
    """The data, the whole numbers before it, and the keywords that matter."""
    data: list[Atom | Nest] = []
    numbers: list[int] = []
    options: dict[str, Atom | Nest] = {}
    for key, item in call.items:
        bare = item.text if isinstance(item, Atom) and not item.quoted else ""
        is_field = isinstance(item, Nest) and item.callee in ("GF", "galois.GF", "FiniteField")
        is_empty_shape = key == "shape" and entries(item)[:1] == ["0"]
        if is_field or (key == "order" and bare):
            order = re.fullmatch(r"(\d{1,6})(?:(?:\^|\*\*|(?= ))\s?(\d))?", " ".join(entries(item)))
            if not order:
                raise sheet.error(Row(call.line, ""), "names a field of unknown order.")
            sheet.q = int(order[1]) ** int(order[2] or 1)
        elif key in _IDLE_KEYWORDS or is_empty_shape or (not key and _TYPE.fullmatch(bare)):
            continue
        elif key and key != "data":
            options[key] = item
        elif not data and re.fullmatch(r"\d{1,9}", bare):
            numbers.append(int(bare))
        elif len(data) == 1 and call.callee.endswith(("SparsePauliOp", "QubitOperator")):
            options["coeffs"] = item
        else:
            data.append(item)
    return data, numbers, options


def _shaped(
    data: Atom | Nest, numbers: list[int], options: dict[str, Atom | Nest], sheet: Sheet
) -> Nest:
    """Magma and Sage fill a matrix of a given shape by rows, and R by columns unless it is told."""
    cells = entries(data)
    in_r = not numbers
    given = {
        key: "".join(entries(options.pop(key))[:1])
        for key in ("nrow", "ncol", "byrow")
        if key in options
    }
    sizes = {key: int(value) for key, value in given.items() if re.fullmatch(r"\d{1,9}", value)}
    if len(numbers) == 2:
        sizes = {"nrow": numbers[0], "ncol": numbers[1]}
    width = sizes.get("ncol") or len(cells) // (sizes.get("nrow") or len(cells) + 1)
    height = sizes.get("nrow") or len(cells) // (width or 1)
    if not width or width * height != len(cells) or given.keys() - sizes.keys():
        raise sheet.error(
            Row(data.line, ""),
            f"starts {len(cells)} entries, which do not fill a matrix of the given shape. Give "
            "the numbers of both rows and columns, or a list for each row.",
        )
    by_columns = in_r and not sizes.get("byrow")
    rows = (
        cells[i::height] if by_columns else cells[i * width : (i + 1) * width]
        for i in range(height)
    )
    inner = (Nest(data.line, flat=[(data.line, " ".join(row))]) for row in rows)
    return Nest(data.line, items=[(None, row) for row in inner])
