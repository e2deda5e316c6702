"""Weight functions: the monomial that each letter contributes on each leg."""

import functools
import inspect
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any, Literal, cast, get_args

import numpy as np

from qenum.algebra.basis import ErrorBasis
from qenum.algebra.literals import Kind
from qenum.algebra.polynomials import Exponents
from qenum.runtime.errors import CodeError, TooCostlyError, whole_number

# A row for each letter. A general weight function may have one for each pair, and None for ⊥.
Table = tuple[Exponents, ...]
# The weight of one operator: an exponent, or one for each variable, or None for ⊥.
Weight = int | Iterable[int] | None
KINDS = get_args(Kind)
# A table has a row for each of q² letters and a column for each variable. This many take 40 MB.
_MAX_TABLE_ENTRIES = 5_000_000
# Exponents are added in signed 64-bit integers.
_MAX_DEGREE = 2**62
_LONG_FROM_ROWS = 256
_MAX_PAIRS = 2**20


class _LongTable(tuple):
    """A large qudit's table, of up to a million rows, which is hashed only once."""

    @functools.cached_property
    def _hash(self) -> int:
        return super().__hash__()

    def __hash__(self) -> int:
        return self._hash


def table_of(rows: Iterable[Any]) -> Table:
    table = tuple(rows)
    return table if len(table) < _LONG_FROM_ROWS else _LongTable(table)


@functools.lru_cache(maxsize=8)
def distinct_rows(table: Table) -> Table:
    """They are in the order of their first letters, and are few even for a large qudit."""
    return tuple(row for row in dict.fromkeys(table) if row is not None)


@functools.lru_cache(maxsize=8)
def row_indices(table: Table) -> np.ndarray:
    """For each letter, its place in `distinct_rows`."""
    place = {row: index for index, row in enumerate(distinct_rows(table))}
    return np.fromiter(map(place.__getitem__, table), np.int32, len(table))


def table_array(table: Table) -> np.ndarray:
    return np.array(distinct_rows(table), np.int64)[row_indices(table)]


def pair_rows(table: Table, size: int) -> list[Exponents | None]:
    """The row of each pair (E, E') of a basis of this size."""
    if len(table) > size:
        return list(table)
    return [table[e] if e == f else None for e in range(size) for f in range(size)]


def top_degree(table: Table) -> int:
    return max(map(sum, distinct_rows(table)))


@dataclass(frozen=True)
class WeightFunction:
    """Your own way to weigh an operator, to pass as `kind`.

    An operator on n legs contributes the product of its legs' monomials. With the weights X: 1,
    Y: 2 and Z: 1, for example, XYI counts as z^3.

    In general a pair (E, E′) is weighed: A sums Tr(E† M1) Tr(E′ M2), and B sums Tr(E† M1 E′ M2).
    The weight None is the paper's ⊥, which drops the term.

    Attributes:
        weights: For each operator on one leg, its exponent, or a tuple with one exponent for each
            variable. Give a dictionary, or a function of the operator's name. The identity may be
            left out, and then weighs nothing. For pairs, use keys such as `("X", "Y")`, where other
            pairs that are left out weigh None, or a function of two names.
        variables: The names of the variables. The default is z, or u0, u1, ... for several.

    Example:
        >>> import qenum
        >>> symplectic = qenum.WeightFunction({"X": 1, "Y": 2, "Z": 1})
        >>> list(qenum.enumerators(["XX", "ZZ"], kind=symplectic).A)
        [1, 0, 2, 0, 1]
        >>> qenum.enumerators(["-Z"], kind={("I", "Z"): 1, ("Z", "Z"): 2}).A
        1 - z + z^2
    """

    weights: Mapping[Any, Weight] | Callable[[str], Weight] | Callable[[str, str], Weight]
    variables: Sequence[str] | None = None

    def table(self, basis: ErrorBasis) -> Table:
        """The exponents of each operator of `basis`, in its order, with the identity first.

        If two different operators have a weight as a pair, there is a row for each pair.

        Raises:
            CodeError: An operator has no weight, or the weights have different lengths.
        """
        given = self._given(basis)
        for each in (self.variables, *given.values()):
            if isinstance(each, Mapping | Set):
                raise CodeError(
                    f"Give variables and their exponents as tuples, in one order, not as {each!r}."
                )
        rows = {
            pair: tuple(
                whole_number(exponent, f"The weight of {_pair_name(basis, pair)}")
                for exponent in (value if isinstance(value, Iterable) else [value])
            )
            for pair, value in given.items()
            if value is not None
        }
        lengths = {len(row) for row in rows.values()}
        if self.variables is not None:
            lengths |= {len(self.variables), len(set(self.variables))}
        if len(lengths) > 1 or 0 in lengths:
            raise CodeError("Every weight needs one exponent for each of the distinct variables.")
        if (0, 0) not in given:
            rows[0, 0] = (0,) * max(lengths, default=1)
        if not rows:
            raise CodeError("Every weight is None, so nothing would be counted: give one a number.")
        if all(e == f for e, f in rows):
            return table_of(rows.get((letter, letter)) for letter in range(basis.size))
        return table_of(map(rows.get, _pairs(basis)))

    def _given(self, basis: ErrorBasis) -> dict[tuple[int, int], Weight]:
        weights: Any = self.weights
        if not isinstance(weights, Mapping):
            if _takes_two(weights):
                return {pair: weights(*map(basis.name, pair)) for pair in _pairs(basis)}
            return {(letter, letter): weights(basis.name(letter)) for letter in range(basis.size)}
        labels: dict[tuple[int, int], Any] = {}
        for label in weights:
            if (first := labels.setdefault(basis.pair(label), label)) is not label:
                raise CodeError(
                    f"The weight function's keys {first!r} and {label!r} mean the same: keep one."
                )
        given = {pair: weights[label] for pair, label in labels.items()}
        missing = [letter for letter in range(1, basis.size) if (letter, letter) not in given]
        if missing and not any(map(basis.is_pair, weights)):
            raise CodeError(
                f"The weight function gives no weight for {basis.name(missing[0])!r}: add one, or "
                "None to drop its terms."
            )
        return given


def _takes_two(function: Callable[..., object]) -> bool:
    """Whether it cannot be called with one name alone."""
    try:
        inspect.signature(function).bind("I")
    except (TypeError, ValueError) as error:
        return isinstance(error, TypeError)
    return False


def _pairs(basis: ErrorBasis) -> Iterable[tuple[int, int]]:
    if basis.size**2 > _MAX_PAIRS:
        raise TooCostlyError(f"For q = {basis.q} there are too many pairs to weigh each of them.")
    return itertools.product(range(basis.size), range(basis.size))


def _pair_name(basis: ErrorBasis, pair: tuple[int, int]) -> str:
    return repr(basis.name(pair[0]) if pair[0] == pair[1] else tuple(map(basis.name, pair)))


@dataclass(frozen=True)
class Weighting:
    """A weight function on every leg, with the variables that the legs share.

    Attributes:
        stands_for: The general weight function in whose place this one is computed, and the
            number of open legs that it was asked for with.
    """

    kind: Kind | Literal["custom"]
    basis: ErrorBasis
    variables: tuple[str, ...]
    legs: tuple[Table, ...]
    stands_for: "tuple[Weighting, int] | None" = None

    @property
    def n(self) -> int:
        return len(self.legs)

    @functools.cached_property
    def classes(self) -> dict[Table, int]:
        """The distinct tables, each with its number of legs."""
        return table_counts(self.legs)

    @property
    def degree(self) -> int:
        """The largest total degree of a term."""
        return sum(count * top_degree(table) for table, count in self.classes.items())

    @functools.cached_property
    def is_general(self) -> bool:
        """Whether it weighs pairs, or gives some letter ⊥."""
        return self.kind == "custom" and any(
            len(table) > self.basis.size or None in table for table in self.classes
        )

    def monomial(self, leg: int, left: int, right: int) -> Exponents | None:
        """That of a pair of letters on this leg, or None for ⊥."""
        table, size = self.legs[leg], self.basis.size
        if len(table) > size:
            return table[left * size + right]
        return table[left] if left == right else None

    def on_legs(self, legs: Sequence[int]) -> "Weighting":
        return replace(self, legs=tuple(self.legs[leg] for leg in legs))

    def without(self, legs: Sequence[int]) -> "Weighting":
        return self.on_legs([leg for leg in range(self.n) if leg not in legs]) if legs else self

    def mixes(self, other: "Weighting") -> bool:
        """Whether terms of both mean the same, so that they may be added and multiplied."""
        return self.variables == other.variables and self.basis.same_as(other.basis)

    def joined(self, other: "Weighting") -> "Weighting":
        if not self.mixes(other):
            raise CodeError("Both enumerators must have the same variables and error basis.")
        return replace(
            self,
            kind=self.kind if self.kind == other.kind else "custom",
            legs=self.legs + other.legs,
        )


def table_counts(legs: Sequence[Table]) -> dict[Table, int]:
    """Count by identity first: the tables of large qudits are slow to hash."""
    by_identity = dict(zip(map(id, legs), legs))
    if len(by_identity) == 1:
        return {legs[0]: len(legs)}
    counts: Counter[Table] = Counter()
    for identity, count in Counter(map(id, legs)).items():
        counts[by_identity[identity]] += count
    return dict(counts)


def weighting_of(kind: Any, basis: ErrorBasis, n: int) -> Weighting:
    """Read the `kind` argument: a name, a weight function, or one weight function for each leg."""
    if isinstance(kind, str):
        variables, table = _built_in(kind, basis)
        return Weighting(cast(Kind, kind), basis, variables, (table,) * n)
    weighting = _custom(kind, basis, n)
    if weighting.degree >= _MAX_DEGREE:
        raise CodeError(
            "These weights can add up to 2^62 or more, which is too large. To keep two counts "
            "apart, give each a variable of its own."
        )
    return weighting


def _custom(kind: Any, basis: ErrorBasis, n: int) -> Weighting:
    if not isinstance(kind, list | tuple):
        variables, table = _one_leg(kind, basis)
        return Weighting("custom", basis, variables, (table,) * n)
    if len(kind) != n:
        raise CodeError(f"kind lists {len(kind)} weight functions for {n} legs: give one a leg.")
    distinct = {id(each): _one_leg(each, basis) for each in {id(k): k for k in kind}.values()}
    variables = tuple(dict.fromkeys(name for names, _ in distinct.values() for name in names))
    tables = {
        key: table_of(
            row and tuple(dict(zip(names, row)).get(v, 0) for v in variables) for row in table
        )
        for key, (names, table) in distinct.items()
    }
    return Weighting("custom", basis, variables, tuple(tables[id(each)] for each in kind))


def _one_leg(kind: Any, basis: ErrorBasis) -> tuple[tuple[str, ...], Table]:
    if isinstance(kind, str):
        return _built_in(kind, basis)
    if isinstance(kind, Mapping) or callable(kind):
        kind = WeightFunction(kind)
    if not isinstance(kind, WeightFunction):
        raise TypeError(
            f"kind must be one of {KINDS}, a WeightFunction, a dictionary of weights, or a list "
            f"of them with one for each leg, not {type(kind).__name__}."
        )
    table = kind.table(basis)
    count = len(distinct_rows(table)[0])
    default = ("z",) if count == 1 else tuple(f"u{index}" for index in range(count))
    return tuple(map(str, kind.variables or default)), table


@functools.lru_cache(maxsize=32)
def _built_in(kind: str, basis: ErrorBasis) -> tuple[tuple[str, ...], Table]:
    q, letters = basis.q, range(basis.size)
    if kind not in KINDS:
        raise CodeError(f"‹kind={kind!r}› is unknown: use one of {KINDS} or a WeightFunction.")
    if kind == "scalar":
        return ("z",), table_of([(0,)] + [(1,)] * (basis.size - 1))
    if kind != "complete" and not basis.is_pauli:
        raise CodeError(f"‹kind={kind!r}› needs the Pauli basis: use 'scalar' or 'complete'.")
    if kind == "double":
        return ("x", "z"), table_of(
            [(0, 0), *[(1, 0)] * (q - 1)] + [(0, 1), *[(1, 1)] * (q - 1)] * (q - 1)
        )
    if basis.size * (basis.size if kind == "complete" else 2 * q) > _MAX_TABLE_ENTRIES:
        raise TooCostlyError(f"‹kind={kind!r}› has too many variables for q = {q}: try 'double'.")
    if kind == "refined":
        names = tuple(f"{axis}{power}" for axis in "xz" for power in range(1, q))
        return names, table_of(
            tuple(int(digit == power) for digit in (a % q, a // q) for power in range(1, q))
            for a in letters
        )
    listed = list(letters[1:])
    if basis.is_pauli:
        listed = [1, 3, 2] if q == 2 else sorted(listed, key=lambda a: (a % q, a // q))
    names = tuple(f"u_{basis.name(a)}" for a in listed)
    if basis.is_pauli and q == 2:
        names = ("x", "y", "z")
    return names, table_of(tuple(int(a == b) for b in listed) for a in letters)
