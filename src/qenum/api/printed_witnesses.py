"""Read a witness back from the text that a report prints for it."""

import re

from qenum.codes.code import Code
from qenum.runtime.errors import CodeError

_COORDINATES = re.compile(r"(?<=\d)\([-+\d.e, ]*\)")
_QUDIT = re.compile(r"(?:X(\d{1,9}))?(?:Z(\d{1,9}))?@(\d{1,9})")
_NUMBERS = r"\d{1,9}(?:, \d{1,9})*"
_WORD = re.compile(rf"the word with ({_NUMBERS}) at positions? ({_NUMBERS})")


def from_printed(code: Code, text: str) -> str | list[int]:
    """A Pauli string or a row for the same operator. Any other text is returned on one line."""
    text = " ".join(text.split())
    if code.polynomial:
        text, _, named = text.partition(" over ")
        if named not in ("", own := code.stabilizer.field.name):
            raise CodeError(f"The hint is over another field than the code, which is over {own}.")
    if code.classical and (word := _WORD.fullmatch(text)):
        digits, places = ([int(each) for each in part.split(",")] for part in word.groups())
        if len(digits) in (1, len(places)):
            return _row(code, dict(zip(places, digits * len(places))))
    terms = [term for part in text.split("*") if (term := _QUDIT.fullmatch(part.strip()))]
    if code.q > 2 and not code.classical and len(terms) == text.count("*") + 1:
        sites = [int(term[3]) for term in terms]
        if len(set(sites)) < len(sites):
            raise CodeError("The hint names a qudit twice. Give each one term, as in X1Z2@0.")
        xs, zs = ({site: int(term[i] or 0) for site, term in zip(sites, terms)} for i in (1, 2))
        return _row(code, xs) + _row(code, zs)
    return _COORDINATES.sub("", text)


def _row(code: Code, entries: dict[int, int]) -> list[int]:
    if (last := max(entries)) >= code.n:
        raise CodeError(f"The hint names place {last}, but the code has 0 to {code.n - 1}.")
    return [entries.get(site, 0) for site in range(code.n)]
