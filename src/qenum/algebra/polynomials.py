"""Sparse polynomials as dictionaries from exponent tuples to coefficients.

The fast paths are taken only for integers, and use flint's integers of any size, so they are exact.
A product in several variables is made in one, by reading each exponent tuple as the digits of a
number. Each digit has room for the sum of the factors' highest exponents, so no digit carries into
the next, and the tuples can be read back.
"""

import functools
import itertools
import math
import operator
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from qenum.algebra.scalars import Scalar, tidy
from qenum.runtime import costs
from qenum.runtime.deadline import check_time, in_time

Exponents = tuple[int, ...]
Terms = dict[Exponents, Scalar]
Line = tuple[int, int]
# Up to this many pairs of terms, and up to this degree, plain Python is used.
_FEW_PAIRS, _SMALL_DEGREE = 200, 12
# Up to this degree a substitution is one cached matrix, and a value is found by Horner's rule.
_MATRIX_DEGREE = 100
# A product is made densely only if it has fewer places than this for each pair of terms.
_PLACES_PER_PAIR = 20
# Up to this many terms are evaluated without numpy, and more in blocks of this many.
_FEW_TERMS, _BLOCK_TERMS = 24, 2**17


def add_into(total: Terms, terms: Terms, factor: Scalar = 1) -> None:
    for exponents, value in terms.items():
        total[exponents] = total.get(exponents, 0) + factor * value


def cleaned(terms: Terms, factor: Scalar = 1) -> Terms:
    """The terms times `factor`, tidied and without zeros."""
    if type(factor) is Fraction and set(map(type, terms.values())) == {int}:
        top, bottom = factor.numerator, factor.denominator
        if top and not any(value % bottom for value in in_time(terms.values())):
            return {exponents: value // bottom * top for exponents, value in terms.items() if value}
    tidied = ((exponents, tidy(value * factor)) for exponents, value in in_time(terms.items()))
    return {exponents: value for exponents, value in tidied if value != 0}


def truncated(terms: Terms, max_degree: int | None) -> Terms:
    if max_degree is None:
        return terms
    return {exponents: value for exponents, value in terms.items() if sum(exponents) <= max_degree}


def all_integers(values: Iterable[Scalar]) -> bool:
    return set(map(type, values)) <= {int}


def multiply(left: Terms, right: Terms) -> Terms:
    if len(left) * len(right) > _FEW_PAIRS and all_integers([*left.values(), *right.values()]):
        keys = [np.array(list(terms), np.int64) for terms in (left, right)]
        tops = [key.max(axis=0) for key in keys]
        if not np.minimum(*tops).any():
            # The factors share no variable, so no two products have the same exponents.
            # The factors' own integers are reused, which saves making millions of them.
            columns = [
                itertools.chain.from_iterable(
                    map(itertools.repeat, ours, itertools.repeat(len(right)))
                    if top
                    else itertools.repeat(theirs, len(left))
                )
                for ours, theirs, top in zip(zip(*left), zip(*right), tops[0])
            ]
            product: Terms = {}
            rows = zip(*columns)
            for a in in_time(left.values()):
                product.update(
                    zip(itertools.islice(rows, len(right)), map(a.__mul__, right.values()))
                )
            return product
        box = tuple((tops[0] + tops[1] + 1).tolist())
        if math.prod(box) < _PLACES_PER_PAIR * len(left) * len(right):
            return _dense_product(keys, [left, right], box)
    product = {}
    for first, a in left.items():
        check_time()
        for second, b in right.items():
            exponents = tuple(map(operator.add, first, second))
            product[exponents] = product.get(exponents, 0) + a * b
    return product


def _dense_product(keys: list[np.ndarray], factors: list[Terms], box: Exponents) -> Terms:
    """Kronecker substitution into one variable, where flint multiplies fast."""
    import flint

    product = flint.fmpz_poly([1])
    for key, terms in zip(keys, factors):
        places = np.ravel_multi_index(tuple(key.T), box)
        dense = np.zeros(places.max() + 1, object)
        dense[places] = list(terms.values())
        factor = flint.fmpz_poly(dense.tolist())
        bits = (product.length() + len(dense)) * (product.height_bits() + factor.height_bits())
        check_time(costs.POLYNOMIAL_BIT * bits)
        product *= factor
    found = {place: int(value) for place, value in enumerate(in_time(product.coeffs())) if value}
    exponents = np.unravel_index(list(found), box)
    return dict(zip(zip(*(axis.tolist() for axis in exponents)), found.values()))


def substitute(coefficients: Sequence[Scalar], w: Line, z: Line) -> list[Scalar]:
    """Σ c_i (w0 + w1 t)^(n-i) (z0 + z1 t)^i, as its n + 1 coefficients."""
    n = len(coefficients) - 1
    if n <= _SMALL_DEGREE or not all_integers(coefficients):
        return [sum(map(operator.mul, row, coefficients)) for row in _substitution(n, w, z)]
    import flint

    if n <= _MATRIX_DEGREE:
        column = flint.fmpz_mat(n + 1, 1, list(coefficients))
        return list(map(int, (_integer_substitution(n, w, z) * column).entries()))

    bits = max(int(value).bit_length() for value in coefficients)

    @functools.cache
    def power(line: Line, exponent: int) -> Any:
        return flint.fmpz_poly(list(line)) ** exponent

    def part(low: int, high: int) -> Any:
        if high - low == 1:
            return coefficients[low]
        middle = (low + high) // 2
        left, right = part(low, middle), part(middle, high)
        check_time(costs.POLYNOMIAL_BIT * (high - low) * (bits + high - low))
        return power(w, high - middle) * left + power(z, middle - low) * right

    result = [int(value) for value in part(0, n + 1).coeffs()]
    return result + [0] * (n + 1 - len(result))


@functools.lru_cache(maxsize=128)
def _substitution(n: int, w: Line, z: Line) -> list[list[int]]:
    def power(line: Line, e: int) -> np.ndarray:
        terms = [math.comb(e, j) * line[0] ** (e - j) * line[1] ** j for j in range(e + 1)]
        return np.array(terms, object)

    return np.array([np.convolve(power(w, n - i), power(z, i)) for i in range(n + 1)]).T.tolist()


@functools.lru_cache(maxsize=16)
def _integer_substitution(n: int, w: Line, z: Line) -> Any:
    import flint

    first, second = flint.fmpz_poly(list(w)), flint.fmpz_poly(list(z))
    columns = ((first ** (n - i) * second**i).coeffs() for i in range(n + 1))
    return flint.fmpz_mat([each + [0] * (n + 1 - len(each)) for each in columns]).transpose()


def substitute_axis(terms: Terms, axis: int, n: int, w: Line, z: Line) -> Terms:
    """`substitute` in one variable, homogenised to degree n."""
    fibres: dict[Exponents, list[Scalar]] = {}
    for exponents, value in in_time(terms.items()):
        others = exponents[:axis] + exponents[axis + 1 :]
        if others not in fibres:
            fibres[others] = [0] * (n + 1)
        fibres[others][exponents[axis]] = value
    return {
        (*others[:axis], degree, *others[axis:]): value
        for others, fibre in in_time(fibres.items())
        for degree, value in enumerate(substitute(fibre, w, z))
        if value != 0
    }


def evaluate_mod(terms: Terms, point: Sequence[int], modulus: int) -> int:
    """The value of an integer polynomial modulo a number below 2^31, so products fit int64."""
    if len(point) == 1 and len(terms) <= _MATRIX_DEGREE:
        # The terms mostly come in rising order, so each power follows from the last.
        total, power, last, (base,) = 0, 1, 0, point
        for (exponent,), value in terms.items():
            step = exponent - last
            power = power * base**step % modulus if 0 < step < 3 else pow(base, exponent, modulus)
            total, last = total + value * power, exponent
        return total % modulus
    if len(terms) <= _FEW_TERMS:
        moduli = [modulus] * len(point)
        return sum(v * math.prod(map(pow, point, e, moduli)) for e, v in terms.items()) % modulus
    residues = map(operator.mod, terms.values(), itertools.repeat(modulus))
    exponents, total = itertools.chain.from_iterable(terms), 0
    for start in range(0, len(terms), _BLOCK_TERMS):
        check_time()
        count = min(_BLOCK_TERMS, len(terms) - start)
        values = np.fromiter(residues, np.int64, count)
        columns = np.fromiter(exponents, np.int64, count * len(point)).reshape(count, -1).T
        for base, column in zip(point, columns):
            values = values * _powers_mod(base, column, modulus) % modulus
        total += int(values.sum())
    return total % modulus


def _powers_mod(base: int, exponents: np.ndarray, modulus: int) -> np.ndarray:
    if exponents.min() < 0 or (top := int(exponents.max())) > 8 * len(exponents):
        distinct, places = np.unique(exponents, return_inverse=True)
        return np.array([pow(base, e, modulus) for e in distinct.tolist()])[places]
    powers = [1]
    for _ in range(top):
        powers.append(powers[-1] * base % modulus)
    return np.array(powers)[exponents]
