"""`TensorEnumerator`: enumerators with open legs, and the paper's operations on them."""

import functools
import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from qenum.algebra import balls, polynomials
from qenum.algebra.basis import PHASES_PER_DIGIT, ErrorBasis, Letter
from qenum.algebra.deferred import sympy
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.macwilliams import transform
from qenum.algebra.on_legs import OnLegs
from qenum.algebra.polynomials import Exponents, Terms
from qenum.algebra.scalars import (
    Coefficient,
    Scalar,
    divide,
    exact_phase,
    tidy,
    without_numpy,
)
from qenum.algebra.weights import Weighting
from qenum.runtime.errors import CodeError

Word = tuple[int, ...]
# An operator on the open legs, as users write it and as they get it back.
Index = str | Sequence[Letter]
Label = str | tuple[Hashable, ...]
Entries = dict[tuple[Word, Word], dict[Exponents, Coefficient]]
LegMap = Callable[[Word, Word], Iterable[tuple[Word, Word, Scalar]]]

# A structure constant is of size 1, and a few products of matrices round it by less than this.
_ROUNDING = 1e-14
# How far a matrix of floats may be from unitary: far above rounding, and far below a mistake.
_UNITARY_TOLERANCE = 1e-9
# The printed form is a glance at the tensor. `items()` has the whole.
_SHOWN_ENTRIES, _SHOWN_TERMS = 16, 6


@dataclass(frozen=True, eq=False, repr=False)
class TensorEnumerator(OnLegs):
    """The enumerator of a code with some legs left open, so that it can be joined to others.

    It is a sparse matrix whose rows and columns are the operators on the open legs. Each entry is
    an `Enumerator` of the other legs. For a stabilizer code, the diagonal entry `A["XZ"]` counts
    the stabilizers that act as XZ on the open legs, and `A["XZ", "IY"]` is any entry. A qudit's
    operator is written `"X1Z2"` or `(1, 2)`, and several as `"X1Z2 I"` or as a list.

    Attributes:
        entries: The non-zero entries as plain data. `items()` gives them with readable indices.
        open_legs: The legs that the letters of an index refer to, in order.
        weighting: The weight function on each leg.
        dual_scale: The factor that keeps `macwilliams()` in this normalisation, or None if this
            enumerator has no partner.
        max_weight: For a truncated tensor, the largest total degree that is known.
        errors: For each entry that is not exact, the `errors` of its `Enumerator`.

    Example:
        >>> import qenum
        >>> A = qenum.enumerators(["XXXX", "ZZZZ"], open_legs=[0]).A
        >>> A["I"], A["X"], A.weighted_trace()
        (1, z^3, 1 + 3 z^4)
    """

    entries: Entries
    open_legs: tuple[int, ...]
    weighting: Weighting
    dual_scale: Coefficient | None = 1
    max_weight: int | None = None
    errors: dict[tuple[Word, Word], dict[Exponents, float]] = field(default_factory=dict)

    @property
    def _balls(self) -> Entries:
        """The entries to compute with, which carry their errors along."""
        return self.entries | {key: self._terms_of(key) for key in self.errors}

    def _terms_of(self, key: tuple[Word, Word]) -> Terms:
        return balls.joined(self.entries.get(key, {}), self.errors.get(key, {}))

    def _holding(self, entries: Entries, **changes: Any) -> "TensorEnumerator":
        """This tensor with other entries, such as a computation on `_balls` gave."""
        parts = dict(zip(entries, balls.split_all(entries.values())))
        values, errors = ({k: p[side] for k, p in parts.items() if p[side]} for side in (0, 1))
        return replace(self, entries=values, errors=errors, **changes)

    @functools.cached_property
    def _closed(self) -> Weighting:
        return self.weighting.without(self.open_legs)

    def _entry(self, key: tuple[Word, Word] | None, dual_scale: Scalar | None = None) -> Enumerator:
        """With no key, a zero of the entries' shape."""
        values, errors = (
            dict(each.get(key, {})) if key else {} for each in (self.entries, self.errors)
        )
        return Enumerator(values, self._closed, dual_scale, self.max_weight, errors)

    def __getitem__(self, index: Index | tuple[Index, Index]) -> Enumerator:
        """The entry of two operators on the open legs, or the diagonal entry of one."""
        pair = isinstance(index, tuple) and len(index) == 2
        pair = pair and all(isinstance(side, str | list | tuple) for side in index)
        sides = index if pair else (index, index)
        left, right = (self.weighting.basis.word(side, len(self.open_legs)) for side in sides)
        return self._entry((left, right))

    def items(self) -> list[tuple[tuple[Label, Label], Enumerator]]:
        """The non-zero entries, each with its pair of indices."""
        label = self.weighting.basis.label
        return [
            ((label(left), label(right)), self._entry((left, right)))
            for left, right in sorted(self.entries)
        ]

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[tuple[Label, Label]]:
        return (index for index, _ in self.items())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, TensorEnumerator):
            return NotImplemented
        same_legs = self.open_legs == other.open_legs and self._entry(None) == other._entry(None)
        keys = self.entries.keys() | other.entries
        return same_legs and all(balls.agree(self._terms_of(k), other._terms_of(k)) for k in keys)

    def __repr__(self) -> str:
        lines = [f"TensorEnumerator on open legs {self.open_legs}, {len(self):,} non-zero entries"]
        shown = self.items()[:_SHOWN_ENTRIES]
        lines += [f"  [{a}, {b}]  {entry.text(_SHOWN_TERMS)}" for (a, b), entry in shown]
        return "\n".join(lines + ["  ..."] * (len(self) > _SHOWN_ENTRIES))

    @property
    def is_diagonal(self) -> bool:
        """Whether every entry off the diagonal is zero, so that `reduced()` loses nothing."""
        return all(left == right for left, right in self.entries)

    def reduced(self) -> "TensorEnumerator":
        """The reduced tensor enumerator: this one with only its diagonal entries."""
        return self._holding({key: t for key, t in self._balls.items() if key[0] == key[1]})

    @overload
    def weighted_trace(self, legs: None = None) -> Enumerator: ...

    @overload
    def weighted_trace(self, legs: Sequence[int]) -> "TensorEnumerator | Enumerator": ...

    def weighted_trace(self, legs: Sequence[int] | None = None) -> "TensorEnumerator | Enumerator":
        """Close open legs, so that the operators on them count towards the weight again.

        Args:
            legs: The open legs to close; all by default.

        Returns:
            The tensor on the legs that stay open, or an `Enumerator` if none does.
        """
        closing = self._places(self.open_legs if legs is None else legs)
        kept = [place for place in range(len(self.open_legs)) if place not in closing]
        entries: Entries = {}
        for (left, right), terms in self._balls.items():
            monomials = [
                self.weighting.monomial(self.open_legs[p], left[p], right[p]) for p in closing
            ]
            if None not in monomials:
                for monomial in filter(None, monomials):
                    terms = polynomials.multiply(terms, {monomial: 1})
                total = entries.setdefault((_pick(left, kept), _pick(right, kept)), {})
                polynomials.add_into(total, polynomials.truncated(terms, self.max_weight))
        legs_left = _pick(self.open_legs, kept)
        return self._holding(_cleaned(entries), open_legs=legs_left).collapsed()

    def collapsed(self) -> "Enumerator | Any":
        """This tensor, or its one entry, an `Enumerator`, if no leg is open."""
        return self if self.open_legs else self._entry(((), ()), self.dual_scale)

    def __mul__(
        self, other: "TensorEnumerator | Enumerator | complex | Fraction | sympy.Expr"
    ) -> "TensorEnumerator":
        """The tensor product, whose second factor's legs are numbered from `n`; or a multiple."""
        if isinstance(other, Enumerator):
            other = as_tensor(other)
        if not isinstance(other, TensorEnumerator):
            return self._holding(_cleaned(self._balls, without_numpy(other)))
        shape = self._entry(None, self.dual_scale) * other._entry(None, other.dual_scale)
        theirs = other._balls
        entries = {
            (a + c, b + d): polynomials.truncated(polynomials.multiply(s, t), shape.max_weight)
            for (a, b), s in self._balls.items()
            for (c, d), t in theirs.items()
        }
        legs = self.open_legs + tuple(self.n + leg for leg in other.open_legs)
        weighting = self.weighting.joined(other.weighting)
        product = TensorEnumerator({}, legs, weighting, shape.dual_scale, shape.max_weight)
        return product._holding(_cleaned(entries))

    def __rmul__(self, other: "Enumerator | complex | Fraction | sympy.Expr") -> "TensorEnumerator":
        return as_tensor(other) * self if isinstance(other, Enumerator) else self * other

    def trace(self, first: int, second: int) -> "TensorEnumerator | Enumerator":
        """Join two open legs by a bond, as `Network.connect` does. It pairs E with its conjugate.

        The result is q⁴ times the enumerator of the operators with those legs projected on the
        normalised Bell state. The remaining legs are renumbered from 0, in order.

        Returns:
            The tensor on the legs that stay open, or an `Enumerator` if none does.
        """
        places = self._places([first, second])
        basis = self.weighting.basis
        pairing = _structure(conjugation_matrix(basis), self.q, self._exact)

        def join(left: Word, right: Word) -> Iterable[tuple[Word, Word, Scalar]]:
            yield (), (), tidy(pairing[left].conjugate() * pairing[right])

        kept = [place for place in range(len(self.open_legs)) if place not in places]
        entries = self._mapped(places, join, kept)
        legs = tuple(leg - (leg > first) - (leg > second) for leg in _pick(self.open_legs, kept))
        weighting = self.weighting.without([first, second])
        return self._holding(entries, open_legs=legs, weighting=weighting).collapsed()

    def psi(self) -> "TensorEnumerator":
        """The generalised Wigner transform Ψ: the open legs' part of the MacWilliams identity.

        The entries' polynomials are left as they are. `macwilliams()` transforms both.
        """
        matrices, q, exact = self.weighting.basis.matrices(), self.q, self._exact

        @functools.cache
        def wigner(left: Word, right: Word) -> list[tuple[Word, Word, Scalar]]:
            moved = matrices[left] @ matrices @ matrices[right].conj().T
            traces = _structure(np.einsum("fij,gij->fg", matrices.conj(), moved) / q, q, exact)
            return [
                ((int(f),), (int(g),), tidy(traces[f, g] * Fraction(1, q)))
                for f, g in zip(*np.nonzero(traces))
            ]

        result = self
        for place in range(len(self.open_legs)):
            result = result._holding(result._mapped([place], wigner))
        return result

    def conjugated(
        self, unitary: "ArrayLike | sympy.MatrixBase", legs: Sequence[int] | None = None
    ) -> "TensorEnumerator":
        """The enumerator, A or B, after a unitary acts on open legs: Λ(U), that of U M U†.

        Args:
            unitary: A numpy or sympy matrix on `legs`, the first leg its leftmost factor. The
                result stays exact for a sympy matrix and for a Clifford.
            legs: Open legs; all by default.

        Raises:
            CodeError: The matrix is not unitary, or does not fit the legs.
        """
        places = self._places(self.open_legs if legs is None else legs)
        words = list(itertools.product(range(self.q**2), repeat=len(places)))
        adjoint = _adjoint_action(unitary, self.weighting.basis, words, self._exact)
        rows = {
            word: [(other, value) for other, value in zip(words, row) if value != 0]
            for word, row in zip(words, adjoint)
        }

        def act(left: Word, right: Word) -> Iterable[tuple[Word, Word, Scalar]]:
            for (g, a), (h, b) in itertools.product(rows[left], rows[right]):
                yield g, h, tidy(a.conjugate() * b)

        return self._holding(self._mapped(places, act))

    def macwilliams(self) -> "TensorEnumerator":
        """B from A, or A from B: `psi` on the open legs, and the usual transform of each entry."""
        self._entry(None, self.dual_scale).macwilliams()
        scale = self.weighted_trace()._scale if self.errors else self.dual_scale
        entries = {key: transform(terms, self._closed) for key, terms in self._balls.items()}
        return self._holding(_cleaned(entries, scale), dual_scale=divide(1, self.dual_scale)).psi()

    def to_sympy(self, homogeneous: bool = False) -> "sympy.Expr":
        """The sum of the entries, each times a sympy symbol such as `e_XZ,IY`.

        Args:
            homogeneous: Give all terms one degree with further variables, which count identities.
        """
        return sympy.Add(
            *(
                entry.to_sympy(homogeneous) * sympy.Symbol(f"e_{left},{right}")
                for (left, right), entry in self.items()
            )
        )

    @property
    def _exact(self) -> bool:
        return not self.errors

    def _places(self, legs: Sequence[int]) -> list[int]:
        if len(set(legs)) < len(legs) or not set(legs) <= set(self.open_legs):
            raise CodeError(f"{list(legs)} must be distinct open legs, from {self.open_legs}.")
        return [self.open_legs.index(leg) for leg in legs]

    def _mapped(self, places: list[int], action: LegMap, kept: list[int] | None = None) -> Entries:
        """Apply a linear map to the letters at `places`, then keep the letters at `kept`."""

        def put(word: Word, letters: Word) -> Word:
            new = dict(zip(places, letters))
            return tuple(new.get(p, word[p]) for p in (range(len(word)) if kept is None else kept))

        entries: Entries = {}
        for (left, right), terms in self._balls.items():
            for new_left, new_right, factor in action(_pick(left, places), _pick(right, places)):
                if factor != 0:
                    total = entries.setdefault((put(left, new_left), put(right, new_right)), {})
                    polynomials.add_into(total, terms, factor)
        return _cleaned(entries)


def conjugation_matrix(basis: ErrorBasis) -> np.ndarray:
    """c with E* = Σ_G c[E, G] G."""
    conjugates = basis.matrices().conj()
    return np.einsum("eij,gij->eg", conjugates, conjugates) / basis.q


def as_tensor(plain: Enumerator) -> TensorEnumerator:
    empty = TensorEnumerator({}, (), plain.weighting, plain.dual_scale, plain.max_weight)
    return empty._holding({((), ()): plain._balls})


def _pick(word: Word, places: Sequence[int]) -> Word:
    return tuple(word[place] for place in places)


def _cleaned(entries: Entries, factor: Scalar = 1) -> Entries:
    tidied = ((key, polynomials.cleaned(terms, factor)) for key, terms in entries.items())
    return {key: terms for key, terms in tidied if terms}


def _structure(values: np.ndarray, q: int, exact: bool, defect: float = 0) -> np.ndarray:
    """Structure constants: exact if they are all zero or roots of unity, else floats.

    `defect` is how far from unitary the matrices behind them are.
    """
    flat = values.ravel().tolist()
    snapped: list[Any]
    snapped = [exact_phase(value, PHASES_PER_DIGIT * q) for value in flat] if exact else [None]
    if None in snapped:
        snapped = [balls.Ball(v, _ROUNDING + defect) if abs(v) > _ROUNDING else 0 for v in flat]
    return np.array(snapped, object).reshape(values.shape)


def _adjoint_action(unitary: Any, basis: ErrorBasis, words: list[Word], exact: bool) -> np.ndarray:
    """c[G, E] = Tr(G† U† E U) / dimension."""
    symbolic = exact and hasattr(unitary, "free_symbols")
    matrix = np.array(unitary.tolist() if symbolic else unitary, object if symbolic else complex)
    size = basis.q ** len(words[0])
    if matrix.shape != (size, size):
        raise CodeError(f"The unitary has shape {matrix.shape}, but its legs need {(size, size)}.")
    defect = (matrix.conj().T @ matrix - np.eye(size, dtype=int)).ravel().tolist()
    if not all(d.simplify() == 0 if symbolic else abs(d) < _UNITARY_TOLERANCE for d in defect):
        raise CodeError("The matrix is not unitary.")
    letters = basis.matrices(symbolic)
    operators = np.array([functools.reduce(np.kron, letters[list(word)]) for word in words])
    moved = (matrix.conj().T @ operators @ matrix).reshape(len(words), -1)
    traces = operators.conj().reshape(len(words), -1) @ moved.T
    if symbolic:
        return np.frompyfunc(lambda value: divide(value, size), 1, 1)(traces)
    return _structure(traces / size, basis.q, exact, 2 * size * max(map(abs, defect)))
