"""What a name, a row's label or a heading says about the rows that go with it."""

import functools
import re
from enum import Enum


class Role(Enum):
    X = "X checks"
    Z = "Z checks"
    CHECKS = "stabilizers"
    GAUGE = "gauge generators"
    OTHER = "logical operators or destabilizers"


AXES = Role.X, Role.Z

_PLACES = r"plaq(uette)?s?|stars?|vert(ex|ices)?|faces?|boundary|bulk"
_CHECKS = re.compile(
    r"stab(ili[sz]er)?s?|gen(erator)?s?|checks?|parity|pcm|paulis?|pauli_?strings?|[hsgm]"
    rf"|strings?|symplectic|{_PLACES}"
)
_OTHER = re.compile(r"l|log(ical)?s?|destab(ili[sz]er)?s?|normali[sz]ers?|observables?|bar|encoded")
_FILLER = re.compile(
    r"the|of|a|and|for|are|type|basis|matrix|mat|list|group|set|rows?|op(erator)?s?|supports?"
    r"|parts?|half|bits|block|code|self|binary|\d+"
)
_OTHERS_IN_PROSE = re.compile(
    r"\b(?:logicals|destabili[sz]ers?|(?:logical|encoded)\W+(?:op|[XZ]\b|Pauli|obs))", re.I
)
# Letters that are run together, as in hx, Lz, SX1 or xs.
_JOINED = re.compile(r"([hsgmlp]|stab|checks?|pcm|log|logical)?([xz])(s|l|bar|stabs?|checks?)?")


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name.replace("\N{COMBINING MACRON}", " bar "))
    words = []
    for word in re.findall(r"[^\W\d_]+|\d+", spaced.lower()):
        joined = _JOINED.fullmatch(word)
        words += [part for part in joined.groups() if part and part != "p"] if joined else [word]
    return words


@functools.lru_cache(maxsize=1024)
def role_of(name: str) -> Role | None:
    """The role, if every word of the name is a known one. A sentence about rows gives none."""
    every = _words(name)
    words = [word for word in every if not _FILLER.fullmatch(word)]
    axes = {word for word in words if word in ("x", "y", "z")}
    # A row with a label or a slip, such as "M1 X Z Z X" or "10x01", is no name.
    numbers = list(filter(str.isdigit, every))
    if (
        sum(map(axes.__contains__, words)) > min(len(axes), 2)
        or len(numbers) > 2
        or len("".join(numbers)) > 4
    ):
        return None
    if every and every[0] in numbers or "y" in axes and len(axes) == len(words) > 1:
        return None
    # Rows are dropped for this one letter, so it must stand as in "Lx", "Z_L" or "L1".
    if "l" in words and not (len(words) == 2 and len(axes) == 1 or re.fullmatch(r"L\d*", name)):
        return None
    rest = [word for word in words if word not in axes]
    if not words or not all(
        _CHECKS.fullmatch(word) or _OTHER.fullmatch(word) or word == "gauge" for word in rest
    ):
        return None
    if any(_OTHER.fullmatch(word) for word in rest):
        # "Stabilizers and logical operators" heads both, and a "logical block" has checks.
        is_mixed = "and" in every and any(map(_CHECKS.fullmatch, rest))
        is_mixed |= not {"block", "code", "check", "checks", "parity"}.isdisjoint(every)
        return None if is_mixed else Role.OTHER
    if "gauge" in rest:
        return Role.GAUGE
    return Role.X if axes == {"x"} else Role.Z if axes == {"z"} else Role.CHECKS


@functools.lru_cache(maxsize=1024)
def stem_of(name: str) -> str:
    """The name without its numbers, which g1 and g2 share."""
    return " ".join(word for word in _words(name) if not word.isdigit())


def mentions_checks(name: str) -> bool:
    """Whether a free label, such as "first generator", is one for checks and nothing else."""
    words = _words(name)
    return any(map(_CHECKS.fullmatch, words)) and not any(map(_OTHER.fullmatch, words))


def mentions_others(name: str) -> bool:
    """Whether prose speaks of operators that are no checks. "One logical qubit" does not."""
    return bool(_OTHERS_IN_PROSE.search(name))


def is_bare_axis(name: str) -> bool:
    """Whether a name such as "Z-type" or "zs" leaves open what its rows are."""
    words = [word for word in _words(name) if not _FILLER.fullmatch(word)]
    return words[:1] in (["x"], ["z"]) and words[1:] in ([], ["s"])


def names_a_place(name: str) -> bool:
    """Whether the name is for the checks at one kind of place, as "plaquettes" is."""
    return any(map(re.compile(_PLACES).fullmatch, _words(name)))


def may_name_a_half(name: str) -> bool:
    """Whether an X or Z block may hold one half of every generator, as "X part" may."""
    return any(word in ("part", "half", "bits") for word in _words(name))
