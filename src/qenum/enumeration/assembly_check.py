"""Check the polynomials that are returned against the code and the query's own weights.

The other checks show that each piece was counted rightly. This one shows that the result follows
from those counts. It calls nothing that split the code, reduced the variables, embedded the pieces
or multiplied them, and it never reads an `Embedding`. It takes the pieces as claims to be proved.

*The group.* The pieces must cover each digit of each site once. Every generator of the code must
lie in the product of their groups, and that product must be no larger than the code's group. The
two are then equal, and so are their duals. The pieces' offsets must add up to the query's coset.

*The weights.* Take a random point, in a group of prime order modulo a prime. The query's tables
then give each letter on each site a weight, and an open leg gives each digit a random one. For each
piece, solve for a point in its own variables at which its tables give every letter that same
weight, up to one factor for each site. These equations are linear in the logarithms. If they have
no solution, the piece has counted something else. For the halves of a CSS code, a letter's weight
must also be the product of those of its X and Z parts.

*The value.* The sum over the code is now the product of the pieces' values at their points, which
are numbers, and the returned polynomial must have that value. A wrong polynomial of degree D has
it with a probability of about D in 500 million. If the result is truncated, each total degree keeps
a value of its own. The MacWilliams identity alone would not do: it still holds if x and z are
swapped in both A and B.

*Off the diagonal.* Entry (P, P') is entry (P, P) times the eigenvalue of P' P† on the code. That is
found again by multiplying out the code's generators, and every such entry must be there.
"""

import functools
import math
import operator
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from qenum.algebra import polynomials
from qenum.algebra.checks import Check
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.pair import Enumerators
from qenum.algebra.polynomials import Terms
from qenum.algebra.scalars import root_of_unity
from qenum.algebra.tensor import Entries
from qenum.algebra.weights import Table, table_array
from qenum.codes import linalg, pauli
from qenum.codes.code import Code
from qenum.codes.group import Group
from qenum.enumeration.pieces import Piece, Query
from qenum.enumeration.sums import Tally

# The squares modulo this prime are a group of prime order, so their logarithms form a field.
# Below 2^30 it is one digit to Python, which makes remainders quick.
_PRIME, _SQUARE = 1_073_740_439, 4
_ORDER = _PRIME // 2

# The value at the point, by total degree if the query is truncated and else under the key 0.
Value = dict[int, int]


class Factor(NamedTuple):
    """A placed piece and its counts. If `exchanged`, its dual is the factor of the code's group."""

    piece: Piece
    tallies: tuple[Tally, Tally]
    exchanged: bool = False


def check_assembly(
    code: Code,
    query: Query,
    factors: Sequence[Factor],
    result: Enumerators[Any],
    normalization: str = "counts",
) -> Check:
    group = query.group_of(code)
    dimension = group.q**code.n // group.size if normalization == "trace" else 1
    passed = _is_product(group, factors) and _halves_add(group, query, factors)
    for side, (returned, scale) in enumerate([(result.A, dimension**2), (result.B, dimension)]):
        plain = isinstance(returned, Enumerator)
        entries = {((), ()): returned.terms} if plain else returned.entries
        diagonal = {left: terms for (left, right), terms in entries.items() if left == right}
        legs = [_leg_logs(leg) for leg in query.open_legs]
        passed = (
            passed
            and getattr(returned, "open_legs", ()) == query.open_legs
            and returned.max_weight == query.max_weight
            and _expected(group, query, factors, side, scale)
            == _value(diagonal, _logs(len(query.weighting.variables)), legs, group.q, query)
            and (plain or _has_its_phases(code, query, entries, diagonal))
        )
    return Check(passed, "A and B, as returned, follow from the counts of the code's parts")


def _lifted(group: Group, piece: Piece, rows: Iterable[int], axis: int) -> list[int]:
    """A piece's rows on the sites of the code."""
    own, sites = piece.coset.group, piece.sites
    if own.arity == group.arity and sites == tuple(range(len(sites))):
        return list(rows)
    scale = 1 if own.arity == group.arity else group.q**axis
    return [
        group.row_of((sites[site], scale * letter) for site, letter in own.letters_of(row).items())
        for row in rows
    ]


def _is_product(group: Group, factors: Sequence[Factor]) -> bool:
    covered: list[list[int]] = [[] for _ in range(group.arity)]
    spanning, orthogonal = [], []
    exchanged_columns: list[int] = []
    for piece, _, exchanged in factors:
        own = piece.coset.group
        if own.n != len(piece.sites):
            return False
        for axis in range(group.arity) if own.arity == group.arity else [piece.axis]:
            covered[axis] += piece.sites
        rows = _lifted(group, piece, own.rows, piece.axis)
        if exchanged:
            orthogonal += rows
            exchanged_columns += group.columns_at(piece.sites)
        else:
            spanning += rows
    if any(sorted(sites) != list(range(group.n)) for sites in covered):
        return False
    field, rows = group.field, list(group.rows)
    rank = len(spanning) + len(exchanged_columns) - len(orthogonal)
    if exchanged_columns:
        if len(linalg.Echelon(field, orthogonal)) < len(orthogonal):
            return False
        if orthogonal and rows and any(group.pairings(orthogonal)):
            return False
        others = ~field.columns_mask(exchanged_columns)
        rows = [row & others for row in rows]
    rest = set(rows) - {0, *spanning}
    basis = linalg.Echelon(field, spanning if rest else ())
    return rank == len(group.rows) and all(row in basis for row in rest)


def _halves_add(group: Group, query: Query, factors: Sequence[Factor]) -> bool:
    if all(factor.piece.coset.group.arity == group.arity for factor in factors):
        return True
    grids = (table_array(table).reshape(group.q, group.q, -1) for table in query.weighting.classes)
    return all((grid - grid[0] == grid[:, :1]).all() for grid in grids)


@functools.lru_cache(maxsize=64)
def _logs(count: int, seed: int = 0) -> tuple[int, ...]:
    generator = random.Random(seed)
    return tuple(generator.randrange(1, _ORDER) for _ in range(count))


def _leg_logs(site: int) -> tuple[int, ...]:
    """Those of the X digit and the Z digit of an open leg."""
    return _logs(2, site + 1)


def _dot(left: Iterable[int], right: Iterable[int]) -> int:
    return sum(map(operator.mul, left, right)) % _ORDER


def _expected(
    group: Group, query: Query, factors: Sequence[Factor], side: int, scale: int
) -> Value | None:
    """The value that A or B must have, or None if some piece does not fit the query."""
    total, offset, limit = {0: scale % _PRIME}, 0, query.max_weight
    known: dict[tuple, Value | None] = {}
    for piece, tallies, exchanged in factors:
        coset, role, axis = piece.coset, side ^ exchanged, piece.axis ^ side
        offset += _lifted(group, piece, [(coset.offset, piece.dual_offset)[role]], axis)[0]
        opened = [piece.sites[site] for site in coset.open_sites]
        if set(opened) != set(query.open_legs).intersection(piece.sites):
            return None
        if coset.max_degree is not None and (limit is None or coset.max_degree < limit):
            return None
        half = coset.group.arity < group.arity
        letters = (slice(group.q), slice(None, None, group.q))[axis] if half else None
        wanted = query.weighting.legs
        tables = zip((coset.tables, piece.dual_tables)[role], piece.sites)
        pairs = Counter([(own, wanted[site]) for own, site in tables if site not in opened])
        key = id(tallies[role]), half, axis, tuple(opened), tuple(pairs.items())
        if key not in known:
            classes = [(own, t[letters] if letters else t, n) for (own, t), n in pairs.items()]
            legs = [_leg_logs(site)[axis * half :] for site in opened]
            variables = len((coset.tables, piece.dual_tables)[role][0][0])
            known[key] = _factor_value(tallies[role], variables, classes, legs, query)
        if (value := known[key]) is None:
            return None
        total = _times(total, value, limit)
    return total if offset == query.coset else None


def _factor_value(
    tally: Tally,
    variables: int,
    classes: list[tuple[Table, Table, int]],
    legs: list[tuple[int, ...]],
    query: Query,
) -> Value | None:
    """`classes` holds a table of the piece, the query's at the same sites, and their number."""
    point, q = _logs(len(query.weighting.variables)), query.weighting.basis.q
    if variables == len(point) and all(own is t or own == t for own, t, _ in classes):
        return _value(tally, point, legs, q, query)
    equations = []
    for own, table, _ in classes:
        for row, wanted in set(zip(own, table, strict=True)):
            if query.max_weight is not None and sum(row) != sum(wanted):
                return None
            step = _dot(wanted, point) - _dot(table[0], point)
            equations.append([*map(operator.sub, row, own[0]), step])
    if (solved := _solve(equations, variables)) is None:
        return None
    constant = sum(n * (_dot(table[0], point) - _dot(own[0], solved)) for own, table, n in classes)
    value = _value(tally, solved, legs, q, query)
    return _times(value, {0: pow(_SQUARE, constant % _ORDER, _PRIME)}, query.max_weight)


def _solve(equations: list[list[int]], count: int) -> list[int] | None:
    """One solution modulo the order. Each equation ends in its right side."""
    pivots: dict[int, list[int]] = {}
    for row in equations:
        for column, other in pivots.items():
            if factor := row[column] % _ORDER:
                row = [(a - factor * b) % _ORDER for a, b in zip(row, other)]
        first = next((column for column, value in enumerate(row) if value % _ORDER), None)
        if first == count:
            return None
        if first is not None:
            inverse = pow(row[first], -1, _ORDER)
            pivots[first] = [value * inverse % _ORDER for value in row]
    solution = [0] * count
    for column, row in reversed(pivots.items()):
        solution[column] = (row[-1] - _dot(row, solution)) % _ORDER
    return solution


@functools.lru_cache(maxsize=2**12)
def _leg_weight(logs: tuple[int, ...], letter: int, q: int) -> int:
    return pow(_SQUARE, _dot((letter % q, letter // q), logs), _PRIME)


def _value(
    tally: Tally, logs: Sequence[int], legs: Sequence[tuple[int, ...]], q: int, query: Query
) -> Value:
    point = [pow(_SQUARE, log, _PRIME) for log in logs]

    value: Value = defaultdict(int)
    for pattern, terms in tally.items():
        weight = math.prod(_leg_weight(logs, letter, q) for logs, letter in zip(legs, pattern))
        by_degree: dict[int, Terms] = {0: terms}
        if query.max_weight is not None:
            by_degree = {}
            for exponents, count in terms.items():
                by_degree.setdefault(sum(exponents), {})[exponents] = count
        for degree, own in by_degree.items():
            value[degree] += weight * polynomials.evaluate_mod(own, point, _PRIME)
    return _reduced(value)


def _times(left: Value, right: Value, limit: int | None) -> Value:
    product: Value = defaultdict(int)
    for i, a in left.items():
        for j, b in right.items():
            if i + j <= (limit or 0):
                product[i + j] += a * b
    return _reduced(product)


def _reduced(value: Value) -> Value:
    return {degree: each % _PRIME for degree, each in value.items() if each % _PRIME}


def _has_its_phases(code: Code, query: Query, entries: Entries, diagonal: Tally) -> bool:
    group, field, q, legs = code.stabilizer, code.stabilizer.field, code.q, query.open_legs
    closed = ~field.columns_mask(2 * leg + axis for leg in legs for axis in (0, 1))
    # The stabilizers on the open legs alone, as products of the generators.
    local: list[pauli.Signed] = [(0, 0)]
    for relation in linalg.relations(field, [row & closed for row in group.rows]):
        product: pauli.Signed = 0, 0
        for index, times in field.entries(relation):
            for _ in range(times):
                product = pauli.multiply(field, product, (group.rows[index], code.phases[index]))
        for index in range(len(local) * (q - 1)):
            local.append(pauli.multiply(field, local[index], product))
    for row, phase in local[1:]:
        letters = group.letters_of(row)
        steps = [divmod(letters.get(leg, 0), q) for leg in legs]
        flipped = 2 * group.pairing(row, query.coset) - phase
        for left, terms in diagonal.items():
            right = tuple((a + x) % q + (a // q + z) % q * q for a, (z, x) in zip(left, steps))
            # In units of π / q: Z X = ζ X Z, and a qubit's Y is i X Z.
            power = flipped - 2 * sum(z * (a % q) for a, (z, _) in zip(left, steps))
            power += right.count(3) - left.count(3) if q == 2 else 0
            eigenvalue = root_of_unity(power, 2 * q)
            wanted = terms if eigenvalue == 1 else polynomials.cleaned(terms, eigenvalue)
            if entries.get((left, right)) != wanted:
                return False
    return len(entries) == len(diagonal) * len(local)
