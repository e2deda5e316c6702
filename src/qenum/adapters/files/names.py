"""The closed list of names for sections, rows, arrays and sheets."""

import functools
import re
from dataclasses import dataclass
from enum import Enum


class Kind(Enum):
    CHECKS = "stabilizers"
    SOME_CHECKS = "the stabilizers at one kind of place"
    GAUGE = "gauge generators"
    OTHER = "logical operators or destabilizers"


# Where a name has words of two kinds, as "logical Paulis" has, the first kind here counts.
_NOUNS = {
    Kind.OTHER: "logical log l bar encoded observable destabilizer destab normalizer",
    Kind.GAUGE: "gauge",
    Kind.SOME_CHECKS: "plaquette star face vertex",
    Kind.CHECKS: "stabilizer stab generator gen check parity pcm pauli symplectic h s g m",
}
_WORDS = {kind: frozenset(nouns.split()) for kind, nouns in _NOUNS.items()}
_FILLERS = {"the", "type", "operator", "op", "string", "matrix", "row", "list", "group", "support"}
_FILLERS |= {"code", "self", "print"}
_HALVES = "part", "half"
_KNOWN = {"x", "z", *_HALVES, *_FILLERS, *(noun for nouns in _WORDS.values() for noun in nouns)}
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\s_.:=*`\"'^()\[\]{},;-]")
# An axis that is run together with a noun, as in hx, SZ or xstabs.
_AXIS = re.compile(r"(.*?)([xz])(.*)")
_LONGEST, _MOST_DIGITS = 80, 5


@dataclass(frozen=True)
class Name:
    """What a name says of its rows.

    Attributes:
        kind: None for an axis alone, which leaves open what the rows are.
        axis: "x", "z" or "".
        stem: Its words in the singular, without a number or fillers.
    """

    kind: Kind | None
    axis: str
    stem: tuple[str, ...]

    @property
    def is_half(self) -> bool:
        return any(word in _HALVES for word in self.stem)

    @property
    def is_generator_matrix(self) -> bool:
        """Whether, for a classical code, its rows are codewords and no checks."""
        return self.stem in (("g",), ("gen",), ("generator",))


def _singular(word: str) -> str:
    word = word.replace("iser", "izer")
    return word[:-1] if word.endswith("s") and word[:-1] in _KNOWN else word


def words_of(text: str) -> list[str]:
    words = []
    for word in (_singular(each.lower()) for each in _WORD.findall(text)):
        joined = None if word in _KNOWN else _AXIS.fullmatch(word)
        parts = [_singular(part) for part in joined.groups() if part] if joined else []
        words += parts if parts and _KNOWN.issuperset(parts) else [word]
    return words


def size_named(text: str) -> str | None:
    """Which of n, k, d and q a key, an array or the left side of an equation is."""
    words = set(words_of(text)) - {"the", "code", "minimum", "min"}
    if len(text) > 1 and words and words <= {"d", "distance"}:
        return "d"
    if words - {"size", "order"} == {"field"}:
        return "q"
    return text if text in ("n", "k", "d", "q") else None


def stem_of(text: str) -> tuple[str, ...]:
    """What g1 and g2 share."""
    return tuple(word for word in words_of(text) if not word.isdigit())


@functools.lru_cache(maxsize=1024)
def named(text: str) -> Name | None:
    """None unless the text is words from the list, with at most one axis and one number."""
    words = words_of(text) if len(text) <= _LONGEST else []
    stem = tuple(word for word in words if not word.isdigit() and word not in _FILLERS)
    axes = [word for word in stem if word in ("x", "z")]
    numbers = [word for word in words if word.isdigit()]
    if len(axes) > 1 or len(numbers) > 1 or not _KNOWN.issuperset(stem):
        return None
    if numbers and len(numbers[0]) > _MOST_DIGITS:
        return None
    # Rows are dropped for these short words, so they must stand as in lx, Z_L, bar X or L1.
    is_whole = len(stem) == 2 * len(axes) or (stem == ("l",) and "L" in text)
    if {"l", "log", "bar"} & set(stem) and not is_whole:
        return None
    kind = next((kind for kind, nouns in _WORDS.items() if nouns & set(stem)), None)
    # A "logical code" or a "logical check" is no logical operator, and rows are dropped for this.
    if kind is Kind.OTHER and {"code", "check", "stabilizer"} & set(words):
        return None
    if not (kind or axes) or words[0].isdigit():
        return None
    return Name(kind, "".join(axes), stem)
