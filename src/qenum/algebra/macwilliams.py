"""The MacWilliams transform, which gives B from A, for any weight function that allows it.

Expand the operators M1 and M2 in the error basis. A word D adds Tr(D† M1) Tr(D M2) times its own
monomial to A. Conjugating D by an error E only multiplies it by a phase ω(D, E), so D adds to B the
same number times q^-n Σ_E ω(D, E) u^wt(E). Phases and monomials both multiply over the legs. That
factor is therefore the product, over the letters of D, of f_D = (1/q) Σ_E ω(D, E) u^wt(E), where D
and E are now single letters.

A records only the monomial of each word. So it determines B if all words with one monomial have the
same product of f_D, and a term of A can then be mapped through any one such word. For the scalar
and double enumerators this is a substitution of linear forms for the variables.

For other weight functions the condition is tested. Two words with one monomial differ by an integer
relation between the letters' monomials, in which each class of legs keeps its number of letters.
These relations form a lattice. If non-zero f_D satisfy a basis of it, they satisfy all of it, since
a non-zero polynomial can be cancelled. If they do not, the transform is refused. The test is exact,
because the root of unity ζ is kept as a variable modulo its cyclotomic polynomial.

A general weight function is treated alike, with the pairs (D, D') as its letters. Their factor is
(1/q²) Σ Tr(E† D E' D'†) u^wt(E, E'). A pair of weight ⊥ is not recorded, so its factor must be 0.
"""

import functools
import math
import operator
from collections import Counter
from fractions import Fraction
from typing import Any

import numpy as np

from qenum.algebra import polynomials
from qenum.algebra.basis import PHASES_PER_DIGIT, ErrorBasis
from qenum.algebra.polynomials import Exponents, Terms
from qenum.algebra.scalars import exact_phase, is_float, root_of_unity
from qenum.algebra.weights import Table, Weighting
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError, TooCostlyError

# Each relation between weights is tested with powers as high as its coefficients.
_MAX_RELATION = 10_000


def hamming_transform(terms: Terms, axis: int, n: int, alphabet: int) -> Terms:
    """Put (w + (alphabet - 1) z, w - z) for (w, z) in one variable, without the factor 1/q."""
    return polynomials.substitute_axis(terms, axis, n, (1, alphabet - 1), (1, -1))


def transform(terms: Terms, weighting: Weighting) -> Terms:
    """A(Φ(u))."""
    n, q = weighting.n, weighting.basis.q
    if weighting.kind == "scalar":
        image = hamming_transform(terms, 0, n, q * q)
    elif weighting.kind == "double":
        image = {(z, x): value for (x, z), value in terms.items()}
        image = hamming_transform(hamming_transform(image, 0, n, q), 1, n, q)
    else:
        image = _require_map(weighting).apply(terms) if n else terms
    return polynomials.cleaned(image, Fraction(1, q**n))


def symbolic_map(weighting: Weighting) -> tuple[Any, dict[Any, Any]] | None:
    """(h, Φ) with B(u) = h A(Φ(u)) for plain enumerators, or None if there is no such map."""
    letters = _letter_map(weighting)
    return None if letters.obstacle else letters.symbolic()


def _require_map(weighting: Weighting) -> "_LetterMap":
    letters = _letter_map(weighting)
    if letters.obstacle:
        raise CodeError(
            f"This weight function has no MacWilliams map: {letters.obstacle}. So A does not "
            "determine B; use the B that was computed directly."
        )
    return letters


@functools.lru_cache(maxsize=16)
def _letter_map(weighting: Weighting) -> "_LetterMap":
    return _LetterMap(weighting)


def _phases(table: Table, basis: ErrorBasis) -> list[list[tuple[int, Exponents]]]:
    """The terms of q f for each row: a power of the root of order 8q, and a monomial."""
    if len(table) == basis.size:
        powers = (basis.omega * PHASES_PER_DIGIT).tolist()
        return [[(e, row) for e, row in zip(each, table) if row is not None] for each in powers]
    letters, turn = basis.matrices(), PHASES_PER_DIGIT * basis.q
    terms: list[list[tuple[int, Exponents]]] = [[] for _ in table]
    for pair, row in in_time(enumerate(table)):
        if row is not None:
            e, f = divmod(pair, basis.size)
            moved = (letters[e].conj().T @ letters @ letters[f]).reshape(basis.size, -1)
            traces = (moved @ letters.conj().reshape(basis.size, -1).T).ravel() / basis.q
            for place in np.flatnonzero(abs(traces) > 0.5):
                if exact_phase(traces[place], turn) is None:
                    raise CodeError(
                        "The MacWilliams map of pairs needs a basis whose products differ from its "
                        "elements by roots of unity. Use the B that was computed directly."
                    )
                terms[place].append((round(np.angle(traces[place]) / math.tau * turn) % turn, row))
    return terms


def _name(basis: ErrorBasis, table: Table, row: int) -> str:
    if len(table) == basis.size:
        return str(basis.name(row))
    return "({}, {})".format(*map(basis.name, divmod(row, basis.size)))


class _LetterMap:
    """The images q f_D of the distinct monomials, as polynomials over Z[ζ]."""

    def __init__(self, weighting: Weighting):
        import flint

        self.weighting = weighting
        self.q, self.count = weighting.basis.q, len(weighting.variables)
        phases = {table: _phases(table, weighting.basis) for table in weighting.classes}
        turn = PHASES_PER_DIGIT * self.q
        unit = math.gcd(turn, *{e for each in phases.values() for row in each for e, _ in row})
        self.order = turn // unit
        self.ring = flint.fmpz_mpoly_ctx.get(("t", self.count + 1), "lex")
        cyclotomic = flint.fmpz_poly.cyclotomic(self.order).coeffs()
        self.cyclotomic = self.ring.from_dict(
            {(power, *[0] * self.count): value for power, value in enumerate(cyclotomic)}
        )
        self.obstacle = ""
        self.images: dict[Exponents, Any] = {}
        self.class_rows: list[list[int]] = []
        for index, table in enumerate(weighting.classes):
            marker = tuple(int(index == other) for other in range(len(weighting.classes)))
            first = len(self.images)
            for letter, (row, terms) in enumerate(zip(table, in_time(phases[table]))):
                counts = Counter((e // unit, *monomial) for e, monomial in terms)
                image = self.ring.from_dict(counts) % self.cyclotomic
                if row is None:
                    if image != 0:
                        name = _name(weighting.basis, table, letter)
                        self.obstacle = f"{name} has no weight, but its transform has"
                elif self.images.setdefault(row + marker, image) != image:
                    names = [_name(weighting.basis, table, a) for a in (table.index(row), letter)]
                    self.obstacle = "{} and {} weigh the same but transform differently".format(
                        *names
                    )
            self.class_rows.append(list(range(first, len(self.images))))
        self.relations = self._relations()
        if not self.obstacle and not all(map(self._respects, self.relations)):
            self.obstacle = "two words of equal weight transform differently"

    def _relations(self) -> list[list[int]]:
        """A basis of the whole lattice of integer relations between the monomials."""
        import flint

        size, width = len(self.images), len(next(iter(self.images)))
        rows = [[*key, *(int(i == j) for j in range(size))] for i, key in enumerate(self.images)]
        reduced = flint.fmpz_mat(rows).hnf().tolist()
        return [[int(v) for v in row[width:]] for row in reduced if not any(row[:width])]

    def _respects(self, relation: list[int]) -> bool:
        if max(map(abs, relation)) > _MAX_RELATION:
            raise TooCostlyError(
                "These weights are too far apart to test for a MacWilliams map. Use the B that "
                "was computed directly, or give the heavy letters a variable of their own."
            )
        left, right = (self._product([max(s * c, 0) for c in relation]) for s in (1, -1))
        return bool(left == right and left != 0)

    def _product(self, counts: Any) -> Any:
        product = self.ring.constant(1)
        for image, count in zip(self.images.values(), counts):
            if count:
                product = product * image**count % self.cyclotomic
        return product

    @functools.cached_property
    def _words(self) -> dict[Exponents, Exponents]:
        """For each exponent tuple, how often one word that has it uses each monomial."""
        words = {(0,) * self.count: (0,) * len(self.images)}
        keys = [key[: self.count] for key in self.images]
        for rows, legs in zip(self.class_rows, self.weighting.classes.values()):
            for _ in range(legs):
                longer = {}
                for exponents, counts in in_time(words.items()):
                    for row in rows:
                        key = tuple(map(operator.add, exponents, keys[row]))
                        if key not in longer:
                            longer[key] = (*counts[:row], counts[row] + 1, *counts[row + 1 :])
                words = longer
        return words

    def _counts(self, exponents: Exponents) -> Exponents:
        if self.weighting.kind != "complete":
            return self._words[exponents]
        rest = self.weighting.n - sum(exponents)
        return tuple(
            exponents[key.index(1)] if any(key[: self.count]) else rest for key in self.images
        )

    def apply(self, terms: Terms) -> Terms:
        import flint

        exact = not any(map(is_float, terms.values()))
        result: Terms = {}
        if all(isinstance(value, int | Fraction) for value in terms.values()):
            scale = math.lcm(*(value.denominator for value in terms.values()))
            words = flint.fmpz_mpoly_ctx.get(("m", len(self.images)), "lex")
            lifted = words.from_dict({self._counts(e): int(v * scale) for e, v in terms.items()})
            image = lifted.compose(*self.images.values(), ctx=self.ring) % self.cyclotomic
            self._add_image(result, image, Fraction(1, scale), exact)
        else:
            for exponents, value in in_time(terms.items()):
                self._add_image(result, self._product(self._counts(exponents)), value, exact)
        return result

    def _add_image(self, total: Terms, image: Any, factor: Any, exact: bool) -> None:
        for monomial, value in image.terms():
            power, *exponents = map(int, monomial)
            term = {tuple(exponents): int(value) * root_of_unity(power, self.order, exact)}
            polynomials.add_into(total, term, factor)

    def symbolic(self) -> tuple[Any, dict[Any, Any]]:
        import sympy

        symbols = [sympy.Symbol(name) for name in self.weighting.variables]
        images = []
        for image in self.images.values():
            terms: Terms = {}
            self._add_image(terms, image, Fraction(1, self.q), True)
            monomials = (v * sympy.prod(map(pow, symbols, e)) for e, v in terms.items())
            images.append(sympy.factor(sum(monomials)))
        # Solve for the logarithms of Φ and of the homogenisers. Free variables map to 1.
        matrix = sympy.Matrix(list(self.images))
        rows = matrix.T.rref()[1]
        columns = matrix.rref()[1]
        powers = matrix.extract(list(rows), list(columns)).inv()
        solved = [sympy.Integer(1)] * matrix.cols
        for index, column in enumerate(columns):
            solved[column] = sympy.prod(images[r] ** e for r, e in zip(rows, powers.row(index)))
        factor = sympy.prod(map(pow, solved[self.count :], self.weighting.classes.values()))
        return factor, dict(zip(symbols, solved))
