"""The field that a file's titles and comments name.

Entries above 1 show that a named field is meant. Bits do not, since a code on qubits may come from
a construction over any field.
"""

import re

from qenum.adapters.files.preamble import PARAMETERS
from qenum.adapters.files.printed import remarks
from qenum.adapters.files.printed.sheet import Sheet
from qenum.codes.origin import WARNING

_ORDER = re.compile(r"(?<![\w.])(?:[qp]|dimension|field) ?[=:] ?(\d{1,5})(?![\w.])", re.I)
_OF_THE_CODE = re.compile(
    r"(?:code|matrix|stabili[sz]ers?|generators|checks|entries) (?:is |are )?(?:over|in) +GF"
    r"|^field\W|^ *over +GF",
    re.I,
)


def in_prose(sheet: Sheet) -> int | None:
    """The one order above 2. A quantum code "over GF(p^2)" is one on qudits of dimension p."""
    orders = set()
    for text in remarks.prose(sheet):
        for match in remarks.FIELD.finditer(text):
            p, power = int(match[1]), int(match[2] or 1)
            orders.add(p if p > 2 and power == 2 and "quantum" in text.lower() else p**power)
        orders |= {int(order) for order in _ORDER.findall(text)}
        orders |= {int(match[3]) for match in PARAMETERS.finditer(text) if match[3]}
        orders |= {3} if re.search(r"(?i)qutrit|ternary", text) else set()
    orders -= {0, 1, 2}
    return orders.pop() if len(orders) == 1 else None


def qudits_named(sheet: Sheet) -> int | None:
    """The order, if it is said of the code itself. GF(4) is the usual way to write qubits."""
    is_said = any(
        _OF_THE_CODE.search(text) or any(match[3] for match in PARAMETERS.finditer(text))
        for text in remarks.prose(sheet)
    )
    order = in_prose(sheet) if is_said else None
    return None if order == 4 else order


def doubt_qubits(sheet: Sheet, q: int) -> None:
    if q == 2 and not sheet.q and (order := in_prose(sheet)) not in (None, 4):
        sheet.notes.append(
            f"{WARNING}The file mentions a field or a dimension of {order}, but its rows were read "
            "over GF(2). For qudits, give rows of numbers and pass q=."
        )
