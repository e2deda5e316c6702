"""Checks of a piece's A and B, by other means than those that found them.

*At random points.* The MacWilliams identity says that a sum over a group equals the sum over its
dual with every site's weights Fourier transformed, divided by the size of the dual. So one sweep of
the dual gives A at one point, and another gives B. Two different polynomials of degree D agree at a
random point modulo p with probability at most D / p. Here p is about ten million for qubits, and A
and B each get four points with different primes. The points come from a fixed seed.

This check shares the order of the sites, the scheduler and the point kernel with a contraction. It
does not share the primes, the points, the symmetries, the interpolation or the Chinese remainder
theorem, and it sweeps another group with other weights. A fault in the shared code is therefore
missed only if it respects the identity. The check starts from the piece. `assembly_check.py` ties
the pieces to the code and to what is returned, and `dual_counts.py` replaces a dear sweep.

Where a contraction sweeps one slice of each orbit, so does the check. It sweeps the dual of the
subgroup, and gives each word the sign of its pairing with the slice's word. Those signs add up to
the number of slices on the dual of the whole group, and cancel elsewhere. It then shares the
subgroup and the orbits, which `slice_orbits.py` proves, but takes another member of each orbit.

*At low weights.* B_1 and B_2 are counted from the syndromes of single letters. That shares only the
arithmetic of rows with any route.
"""

import functools
import itertools
import math
import random

import numpy as np

from qenum.algebra import polynomials
from qenum.algebra.checks import Check
from qenum.algebra.weights import distinct_rows, row_indices
from qenum.codes.field import Field, digits_of
from qenum.codes.group import Group, add_letters
from qenum.enumeration import modular
from qenum.enumeration.pieces import Piece
from qenum.enumeration.route import Route
from qenum.enumeration.sums import Tally
from qenum.runtime import costs
from qenum.runtime.deadline import check_time
from qenum.runtime.tasks import Resources, Task
from qenum.trellis.chain import Chain
from qenum.trellis.costs import fit_memory, letter_seconds, state_bytes, sweep_seconds
from qenum.trellis.sweep import LaneSums, Sweep, balanced
from qenum.trellis.tables import LANES

_A_LANES = LANES // 2
_SIDES = slice(_A_LANES), slice(_A_LANES, LANES)
_BELOW_THE_OTHERS = 0.7
# A residue has 24 bits and q 10, so sums of residues times halves of residues fit a double.
_HALF_BITS = 12


class DualAtRandomPoints(Route):
    """Contract the dual group, at eight random points modulo eight fresh primes.

    Four lanes use the dual's own weights and must equal B. Four use the Fourier transform of A's
    weights and must equal A, by the MacWilliams identity. Open legs get random weights.
    """

    method = "check"

    def __init__(self, piece: Piece, chain: Chain, resources: Resources, reserved: int):
        self.piece, self.chain = piece, fit_memory(chain, resources, reserved)
        group, tables = chain.group, len(piece.coset.classes) + len(piece.coset.open_sites)
        # A coset can give each site a table of its own.
        tables = group.n if piece.coset.offset or piece.dual_offset else tables
        self.task_memory, self.slices = state_bytes(self.chain), self.chain.slices
        self.result_memory = 32 * LANES * tables * group.alphabet
        self.seconds = (
            costs.CHECK_START
            + sweep_seconds(self.chain, 1)
            + letter_seconds(chain, 3 * LANES * tables, 1)
            + _A_LANES * tables * group.q * group.alphabet * costs.FOURIER_PHASE
        )
        self.primes = _fresh_primes(group.p, max(self.chain.fans))
        if len(self.primes) < LANES:
            self.seconds = math.inf

    def tasks(self) -> list[Task]:
        piece, coset, group = self.piece, self.piece.coset, self.piece.coset.group
        generator = random.Random(len(group.rows))
        variables = max(coset.variables, len(piece.dual_tables[0][0]))
        self.points = [[generator.randrange(2, p) for _ in range(variables)] for p in self.primes]
        self.open_weights = [
            [[generator.randrange(1, p) for _ in range(group.alphabet)] for _ in coset.open_sites]
            for p in self.primes
        ]
        shifts = group.spanned_by([coset.offset, piece.dual_offset]).letters().T.tolist()
        kinds: dict[tuple, int] = {}
        site_class, representatives = [], []
        for site in self.chain.order:
            leg = site if site in coset.open_sites else None
            key = id(coset.tables[site]), id(piece.dual_tables[site]), *shifts[site], leg
            if key not in kinds:
                kinds[key] = len(kinds)
                representatives.append(site)
            site_class.append(kinds[key])
        weights = [self._local_weights(site, shifts[site]) for site in representatives]
        moduli = np.array(self.primes)
        sweep, tables = Sweep.of(self.chain, 0, np.array(site_class)), np.stack(weights, axis=1)
        if self.chain.orbits:
            assert (tables == tables[:, :1]).all()
            tables = tables[:, :1] * letter_signs(group)
        self.sums = LaneSums(self.chain, sweep, balanced(tables, moduli), moduli)
        return self.sums.tasks

    def _local_weights(self, site: int, shifts: list[int]) -> np.ndarray:
        """By lane and letter."""
        coset, group = self.piece.coset, self.piece.coset.group
        sides = []
        for lanes, tables, shift in zip(_SIDES, (coset.tables, self.piece.dual_tables), shifts):
            if site in coset.open_sites:
                weights = np.array(self.open_weights[lanes])[:, coset.open_sites.index(site)]
            else:
                rows = distinct_rows(tables[site])
                values = [
                    [math.prod(map(pow, point, row, itertools.repeat(p))) % p for row in rows]
                    for point, p in zip(self.points[lanes], self.primes[lanes])
                ]
                weights = np.array(values)[:, row_indices(tables[site])]
            if shift:
                weights = weights[:, add_letters(group.p, np.arange(group.alphabet), shift)]
            sides.append(weights)
        transformed = [_fourier(own, group, p) for own, p in zip(sides[0], self.primes)]
        return np.array([*transformed, *sides[1]])

    def absorb(self, index: int, result: np.ndarray) -> None:
        self.sums.absorb(index, result)

    def finish(self, resources: Resources) -> "DualAtRandomPoints":
        return self

    def compare(self, a: Tally, b: Tally) -> Check:
        passed, copies = True, 2 ** len(self.chain.orbits.rows) if self.chain.orbits else 1
        for lane, (prime, contracted) in enumerate(
            zip(self.primes, self.sums.totals()[0].tolist())
        ):
            value = sum(
                polynomials.evaluate_mod(terms, self.points[lane], prime)
                * math.prod(
                    weights[letter] for weights, letter in zip(self.open_weights[lane], pattern)
                )
                for pattern, terms in (a if lane < _A_LANES else b).items()
            )
            scale = copies * (self.piece.dual_size if lane < _A_LANES else 1)
            passed &= value * scale % prime == contracted
        return Check(passed, "the normalizer, contracted separately at random points, agrees")


def letter_signs(group: Group) -> np.ndarray:
    """For q = 2 and each two letters, -1 if they pair to 1, and otherwise 1."""
    return _signs(group.field, group.arity)


@functools.cache
def _signs(field: Field, arity: int) -> np.ndarray:
    site = Group(field, 1, (), arity)
    letters = [site.row_of([(0, letter)]) for letter in range(site.alphabet)]
    return np.array([[1 - 2 * site.pairing(a, b) for b in letters] for a in letters])


@functools.cache
def _fresh_primes(q: int, fan: float) -> list[int]:
    """They have q-th roots of unity, and lie below the primes that any contraction uses."""
    limit = min(modular.full_width_limit(fan), modular.USUAL_LEAST_PRIME) * _BELOW_THE_OTHERS
    return list(itertools.islice(modular.primes_below(int(limit), 2 * q), LANES))


def _fourier(weights: np.ndarray, group: Group, prime: int) -> np.ndarray:
    """Σ_a weights[a] ζ^pairing(a, b), for each letter b."""
    if (q := group.q) == 2:
        return letter_signs(group) @ weights % prime
    p = group.p
    root = next(r for g in range(2, prime) if (r := pow(g, (prime - 1) // p, prime)) != 1)
    digits = digits_of(np.arange(q), p, group.field.degree)
    powers, dots = np.array([pow(root, e, prime) for e in range(p)]), digits @ digits.T % p
    phases = powers[dots]
    if group.arity == 1:
        return phases @ weights % prime
    half = _product_mod(powers[-dots], weights.reshape(q, q).T, prime)
    return _product_mod(half, phases, prime).reshape(-1)


def _product_mod(left: np.ndarray, right: np.ndarray, prime: int) -> np.ndarray:
    """In doubles, since numpy takes seconds over large matrices of integers."""
    high, low = (
        (left.astype(float) @ part.astype(float)).astype(np.int64)
        for part in np.divmod(right, 1 << _HALF_BITS)
    )
    return ((high << _HALF_BITS) + low) % prime


def _lines(field: Field, first: int, *others: int) -> list[int]:
    """The syndromes of a site's letters, from those of its digits.

    A letter stands for its q - 1 multiples, so its syndrome is scaled to end in the digit 1.
    """
    if (q := field.q) == 2:
        lines = [first]
        for other in others:
            lines += [other, *[other ^ line for line in lines]]
        return lines
    check_time()
    rows = [first, *others]
    letters = np.concatenate([np.arange(q**top, 2 * q**top) for top in range(len(rows))])
    sums = digits_of(letters, q, len(rows)) @ field.unpack(rows, field.top(max(*rows, 1)) + 1) % q
    lasts = sums[np.arange(len(sums)), -1 - (sums[:, ::-1] > 0).argmax(axis=1)]
    inverses = np.array([0, *(pow(digit, -1, q) for digit in range(1, q))])
    return field.pack(sums * inverses[lasts, None] % q)


def check_low_weights(group: Group, dual_counts: dict, top: int = 2) -> Check:
    """Count the dual's words of weight up to 2, or `top` if less, from letters' syndromes."""
    field, q, depth = group.field, group.p, group.depth
    columns = field.transpose(group.rows, group.columns)
    # Pairs of letters on distinct sites: both undetectable, or with syndromes that can cancel.
    undetectable = cancelling = 0
    seen = {0: 0}
    for digits in zip(*(columns[digit::depth] for digit in range(depth))):
        lines = _lines(field, *digits)
        for line in lines:
            if not line:
                undetectable += seen[0]
            elif line in seen:
                cancelling += seen[line]
        for line in lines:
            seen[line] = seen.get(line, 0) + 1
    counts = [1, (q - 1) * seen[0], (q - 1) ** 2 * undetectable + (q - 1) * cancelling]
    passed = all(dual_counts.get((w,), 0) == count for w, count in enumerate(counts[: top + 1]))
    return Check(passed, "B_1 and B_2 equal direct counts from the syndromes")
