"""The MacWilliams check of dense enumerators, as they are returned, at a random point.

*An operator.* Its B is made from the terms of its A, by the transform. But at one point each also
follows from its definition, with no list of errors. Give each error E on a leg its weight c_E at
that point. B is then Tr(M2 N(M1)), where N applies the map M → Σ c_E E† M E to every leg, and A is
the same with the map M → Σ c_E Tr(E† M) E. An open leg has a random weight for each pair of errors,
which reaches the entries off the diagonal. This shares only the error basis with the computation.
The point lies on the unit circle, so that a fault in any one coefficient shows at its full size.

*A network.* Its A and B are contracted apart. If the Fourier transform of each leg's weights at a
point u is a multiple of its weights at another point v, then B(u) is A(v) times those multiples.
The logarithms of v and of the multiples solve linear equations. If those have no solution, the
weight function has no MacWilliams identity. Open legs are closed first.

*Codewords.* They are checked as a network is, and by the mean of each exponent. The terms of all
the errors that have one letter E on one leg add up to a product of small matrices, by Parseval's
identity on the other legs. So the means follow from the overlaps of the codewords' parts.

All are done in floats, also for exact input, and so miss a fault as small as the rounding.
"""

import cmath
import functools
import math
import random
from typing import Any

import numpy as np

from qenum.algebra.balls import middle_of
from qenum.algebra.checks import Check
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.pair import Enumerators
from qenum.algebra.scalars import Scalar, log_of
from qenum.algebra.weights import Table, Weighting, table_array
from qenum.runtime.deadline import check_time

# A point's coordinates are roots of unity of this prime order, so that high powers stay accurate.
_TURN = 2**31 - 1
# Rounding may take a share of the terms' sizes, and for each error and leg a share of the norms.
_RELATIVE, _PER_ERROR = 1e-9, 1e-14
# A user's own basis need be unitary only to about 1e-9.
_PER_ERROR_OF_OWN_BASIS = 1e-7
# The check of a network allows for the rounding of a whole contraction.
_NETWORK_TOLERANCE, _FIT_TOLERANCE = 1e-8, 1e-11


def check_by_definition(
    first: np.ndarray, second: np.ndarray, result: Enumerators, divisors: tuple[Scalar, Scalar]
) -> Check | str:
    """The check, or the reason why not. `result` is the definition's sums over `divisors`."""
    try:
        left = first.astype(complex, copy=False)
        right = left if second is first else second.astype(complex, copy=False)
        with np.errstate(over="raise", invalid="raise"):
            passed = _agrees(left, right, result, divisors)
    except (OverflowError, FloatingPointError):
        return "the operator's numbers are too large for the floats that it uses"
    return Check(passed, "A and its transform B agree with their definitions at a random point")


def _agrees(
    first: np.ndarray, second: np.ndarray, result: Enumerators[Any], divisors: tuple
) -> bool:
    weighting, legs = result.A.weighting, getattr(result.A, "open_legs", ())
    basis, generator = weighting.basis, random.Random(0)
    q, letters = basis.q, basis.matrices().reshape(basis.size, -1)
    turns = [generator.randrange(_TURN) for _ in weighting.variables]

    def monomial(exponents: tuple[int, ...]) -> complex:
        return cmath.exp(
            2j * math.pi * (sum(e * t for e, t in zip(exponents, turns)) % _TURN) / _TURN
        )

    def random_weights() -> np.ndarray:
        angles = [generator.random() for _ in range(basis.size**2)]
        return np.exp(2j * np.pi * np.reshape(angles, (basis.size, -1)))

    pair_weights = {leg: random_weights() for leg in legs}

    def gram(table: Table) -> np.ndarray:
        weights = np.array([0 if row is None else monomial(row) for row in table])
        if len(table) == basis.size:
            return _gram(letters, weights)
        return letters.T @ weights.reshape(basis.size, -1).T @ letters.conj()

    by_table = {table: gram(table) for table in weighting.classes}
    grams = [
        letters.T @ pair_weights[leg].T @ letters.conj() if leg in legs else by_table[table]
        for leg, table in enumerate(weighting.legs)
    ]
    per_error = _PER_ERROR if basis.is_pauli else _PER_ERROR_OF_OWN_BASIS
    noise = per_error * weighting.n * np.linalg.norm(first) * np.linalg.norm(second)
    passed = True
    for side, (returned, divisor) in enumerate(zip((result.A, result.B), divisors)):
        entries = returned.entries if legs else {((), ()): returned.terms}
        values = [
            complex(value * divisor) * monomial(exponents) * weight
            for pair, terms in entries.items()
            for weight in [math.prod(pair_weights[leg][e, f] for leg, e, f in zip(legs, *pair))]
            for exponents, value in terms.items()
        ]
        # Both maps have the same entries, in another order.
        maps = [g.reshape([q] * 4).transpose(3, 1, 2, 0) if side else g for g in grams]
        gap = abs(sum(values) - _overlap(second, maps, first, q))
        errors = math.prod(map(len, weighting.without(legs).legs)) * basis.size ** (2 * len(legs))
        passed &= bool(gap <= _RELATIVE * sum(map(abs, values)) + noise * errors)
    return passed


def _gram(letters: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Σ c_E E ⊗ E*. Paulis are sparse, so those with the same non-zero places go together."""
    alike: dict[bytes, list[int]] = {}
    for index, letter in enumerate(letters):
        alike.setdefault((letter != 0).tobytes(), []).append(index)
    gram = np.zeros((len(letters),) * 2, complex)
    for indices in alike.values():
        places = np.flatnonzero(letters[indices[0]])
        block = letters[np.array(indices)[:, None], places]
        gram[np.ix_(places, places)] += block.T * weights[indices] @ block.conj()
    return gram


def _overlap(second: np.ndarray, maps: list[np.ndarray], first: np.ndarray, q: int) -> complex:
    """Tr(M2 N(M1)), where N applies each map to the row and the column of its leg."""
    # Two qubits at once halve the passes over the matrix.
    step = 2 if q == 2 else 1
    blocks = [
        functools.reduce(_side_by_side, [m.reshape([q] * 4) for m in maps[leg : leg + step]])
        for leg in range(0, len(maps), step)
    ]
    shape = [len(block) for block in blocks] * 2
    paired = [axis for place in range(len(blocks)) for axis in (place, len(blocks) + place)]
    values = first.reshape(shape).transpose(paired)
    for block in blocks:
        check_time()
        size = len(block) ** 2
        values = values.reshape(size, -1).T @ block.reshape(size, size).T
    return complex(np.vdot(second.reshape(shape).transpose(paired).reshape(-1), values.reshape(-1)))


def _side_by_side(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.einsum("abcd,efgh->aebfcgdh", left, right).reshape([len(left) * len(right)] * 4)


def check_mean_weights(
    first: np.ndarray,
    second: np.ndarray,
    sides: tuple[Enumerator, Enumerator],
    divisors: tuple[Scalar, Scalar],
) -> Check:
    """`first` and `second` hold the codewords as rows. `sides` are A and B over `divisors`."""
    weighting = sides[0].weighting
    q, letters = weighting.basis.q, weighting.basis.matrices()
    wanted, scale = 0, 0.0
    for leg, table in enumerate(weighting.legs):
        check_time()
        u, v = (np.moveaxis(w.reshape(len(w), q**leg, q, -1), 2, 0) for w in (first, second))
        flat = [each.reshape(q, -1) for each in (u, v)]
        ours, theirs = (each @ each.conj().T for each in flat)
        overlaps = (
            flat[0].reshape(q * len(first), -1) @ flat[1].reshape(q * len(second), -1).conj().T
        )
        overlaps = overlaps.reshape(q, len(first), q, len(second))
        both = np.einsum("rapb,sacb->rspc", overlaps, overlaps.conj(), optimize=True)
        rows = letters.reshape(q * q, -1)
        of_a = (rows.conj() @ both.reshape(q * q, -1) * rows).sum(axis=1)
        of_b = (letters.conj() * (ours @ letters @ theirs)).sum(axis=(1, 2))
        wanted = wanted + np.array([of_a, of_b]) @ table_array(table) * q ** (weighting.n - 1)
        scale = abs(np.trace(ours) * np.trace(theirs)) * q**weighting.n * weighting.degree
    found = [
        sum(np.array(e, float) * value for e, value in side.terms.items()) * middle_of(divisor)
        for side, divisor in zip(sides, divisors)
    ]
    tolerance = _RELATIVE if weighting.basis.is_pauli else _PER_ERROR_OF_OWN_BASIS
    passed = all(np.all(abs(f - w) <= tolerance * scale) for f, w in zip(found, np.array(wanted)))
    return Check(passed, "the mean weights in A and B agree with the reduced operators")


def check_transform(a: Enumerator, b: Enumerator) -> Check | str:
    """The check of A and B that were found apart, or the reason why not."""
    generator, weighting = random.Random(0), a.weighting
    if not (any(a.terms.values()) and any(b.terms.values())):
        return "A or B is zero"
    # Small enough that no transformed weight comes near zero, where its logarithm would jump.
    reach = 0.5 / (a.q if a.kind in ("scalar", "double") else weighting.basis.size)
    logs = np.log([reach * generator.uniform(0.5, 1) for _ in a.variables])
    if (image := _image(weighting, logs)) is None:
        return "no MacWilliams identity was found for this weight function"
    factor, other_logs = image
    left = [log_of(value) + np.dot(e, logs) for e, value in b.terms.items()]
    factor += log_of(a.dual_scale)
    right = [log_of(value) + np.dot(e, other_logs) + factor for e, value in a.terms.items()]
    top = max(value.real for value in left + right)
    ours, theirs = (np.exp(np.array(side) - top) for side in (left, right))
    passed = abs(ours.sum() - theirs.sum()) <= _NETWORK_TOLERANCE * abs(theirs).sum()
    return Check(bool(passed), "B, contracted separately, agrees with A's transform at a point")


def _image(weighting: Weighting, logs: np.ndarray) -> tuple[complex, np.ndarray] | None:
    """The logarithms of h and of v with B(u) = h A(v), for those of u."""
    q, classes = weighting.basis.q, weighting.classes
    phases = np.exp(2j * np.pi * weighting.basis.omega / q)
    tables = [table_array(table).astype(float) for table in classes]
    images = np.concatenate([phases @ np.exp(table @ logs) / q for table in tables])
    if abs(images).min() < _FIT_TOLERANCE:
        return None
    markers = np.repeat(np.eye(len(tables)), len(phases), axis=0)
    matrix, wanted = np.hstack([markers, np.vstack(tables)]), np.log(images)
    solved = np.linalg.lstsq(matrix, wanted)[0]
    if abs(matrix @ solved - wanted).max() > _FIT_TOLERANCE:
        return None
    return complex(solved[: len(tables)] @ list(classes.values())), solved[len(tables) :]
