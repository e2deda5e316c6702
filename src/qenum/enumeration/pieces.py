"""Split a code into pieces whose enumerators multiply.

If a group is a direct product and a word's weight is the sum of its factors' weights, then the
enumerator is the product of the factors' enumerators. The dual splits in the same way. This holds
for sets of sites that no generator joins. It also holds for the X and the Z half of a CSS code, but
only if the weight of Y is that of X plus that of Z, as in the double enumerator.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from qenum.algebra import polynomials
from qenum.algebra.weights import Table, Weighting, table_array, table_counts
from qenum.codes.code import Code
from qenum.codes.group import Group
from qenum.enumeration.listing import TINY_LETTERS
from qenum.enumeration.sums import CosetSum, Tally, is_hamming_table
from qenum.enumeration.variables import Embedding, fewest_variables


@dataclass(frozen=True)
class Query:
    """What is asked of a code: the options of `enumerators`, checked."""

    weighting: Weighting
    open_legs: tuple[int, ...] = ()
    max_weight: int | None = None
    coset: int = 0
    # Whether A counts the gauge group, whose elements need not commute.
    gauge: bool = False

    def group_of(self, code: Code) -> Group:
        return code.trivial if self.gauge else code.stabilizer


@dataclass(frozen=True)
class Piece:
    """A factor of A, and the factor of B that counts its dual.

    Two pieces are equal if they have the same sums, wherever they lie, and are then counted once.

    Attributes:
        dual_tables: The weights of the dual. The dual of a CSS code's X half is of Z type.
        sites: The code's number for each of its sites.
        embeddings: How its A and its B read in the variables of the whole code.
        axis: For a half of a CSS code, 0 if its group is of X type and 1 if it is of Z type.
    """

    coset: CosetSum
    dual_tables: tuple[Table, ...]
    dual_offset: int
    sites: tuple[int, ...] = field(compare=False)
    embeddings: tuple[Embedding, ...] = field(compare=False, default=())
    axis: int = field(compare=False, default=0)

    @cached_property
    def dual_group(self) -> Group:
        return dual_of(self.coset.group, self.coset.commuting)

    def dual_sum(self, group: Group) -> CosetSum:
        return CosetSum(
            group, self.dual_tables, self.coset.open_sites, self.dual_offset, self.coset.max_degree
        )

    @property
    def dual_is_hamming(self) -> bool:
        return all(map(is_hamming_table, table_counts(self.dual_tables)))

    @property
    def dual_size(self) -> int:
        return self.coset.group.p**self.coset.group.columns // self.coset.size


def dual_of(group: Group, commuting: bool) -> Group:
    """A stabilizer group's dual is itself and its logicals, which keeps the generators sparse."""
    own = group.rows if commuting else ()
    return group.spanned_by(own + group.commutant(modulo=own).rows)


def is_tiny(code: Code) -> bool:
    """Whether even the normalizer is listed in a millisecond or so, without compiled code."""
    return code.n < 20 and code.q ** (2 * code.n) // code.stabilizer.size * code.n <= TINY_LETTERS


def whole(code: Code, query: Query) -> Piece:
    tables, sites = (query.weighting.legs,) * 2, list(range(code.n))
    return _place(query.group_of(code), sites, tables, (query.coset,) * 2, (1, 1), query)


def split(code: Code, query: Query) -> list[Piece]:
    if is_tiny(code):
        return [whole(code, query)]
    group, legs, q = query.group_of(code), query.weighting.legs, code.q
    coset = group.spanned_by([query.coset])
    sides = [(group, (legs, legs), (coset, coset), (1, 1))]
    if all(_is_additive(table, q) for table in query.weighting.classes) and group.splits():
        x, z = (_half_tables(legs, q, axis) for axis in (0, 1))
        cosets = coset.half(0), coset.half(1)
        sides = [
            (group.half(0).basis(), (x, z), cosets, (1, q)),
            (group.half(1).basis(), (z, x), cosets[::-1], (q, 1)),
        ]
    placed = []
    for side, tables, offsets, scales in sides:
        for sites, part in connected_parts(side):
            own = tuple(tuple(each[site] for site in sites) for each in tables)
            rows = tuple(sum(offset.on_sites(sites).rows) for offset in offsets)
            placed.append(_place(part, sites, own, rows, scales, query))
    return placed


def connected_parts(group: Group) -> list[tuple[list[int], Group]]:
    components = group.components()
    if len(components) == 1:
        return [(components[0], group)]
    owner = {site: index for index, sites in enumerate(components) for site in sites}
    place = {site: index for sites in components for index, site in enumerate(sites)}
    rows: list[list[int]] = [[] for _ in components]
    for row in group.rows:
        shares: dict[int, list[tuple[int, int]]] = {}
        for site, letter in group.letters_of(row).items():
            shares.setdefault(owner[site], []).append((place[site], letter))
        for index, letters in shares.items():
            rows[index].append(group.row_of(letters))
    return [
        (sites, Group(group.field, len(sites), tuple(own), group.arity).basis())
        for sites, own in zip(components, rows)
    ]


@lru_cache(maxsize=8)
def _is_additive(table: Table, q: int) -> bool:
    """Whether the weight of X^a Z^b is that of X^a plus that of Z^b."""
    grid = table_array(table).reshape(q, q, -1)
    return bool((grid == grid[:1] + grid[:, :1]).all())


def _half_tables(legs: Sequence[Table], q: int, axis: int) -> tuple[Table, ...]:
    halves = {id(table): table[::q] if axis else table[:q] for table in legs}
    return tuple(halves[id(table)] for table in legs)


def _place(
    group: Group, sites: list[int], tables: tuple, offsets: tuple, scales: tuple, query: Query
) -> Piece:
    places = tuple(place for place, leg in enumerate(query.open_legs) if leg in sites)
    open_sites = tuple(sites.index(query.open_legs[place]) for place in places)
    reduced, embeddings = [], []
    for own, scale in zip(tables, scales):
        smaller, matrix, denominator = fewest_variables(own, open_sites, query.max_weight is None)
        reduced.append(smaller)
        embeddings.append(Embedding(matrix, denominator, places, scale))
    commuting = group.arity == 2 and not query.gauge
    coset = CosetSum(group, reduced[0], open_sites, offsets[0], query.max_weight, commuting)
    return Piece(coset, reduced[1], offsets[1], tuple(sites), tuple(embeddings), int(scales[0] > 1))


def multiply_tallies(tallies: list[Tally], max_degree: int | None) -> Tally:
    """The product, as a balanced tree. Pieces that share an open leg differ in its digits."""
    if len(tallies) == 1:
        return tallies[0]
    half = len(tallies) // 2
    left, right = (multiply_tallies(part, max_degree) for part in (tallies[:half], tallies[half:]))
    return {
        tuple(map(sum, zip(first, second))): terms
        for first, a in left.items()
        for second, b in right.items()
        if (terms := polynomials.truncated(polynomials.multiply(a, b), max_degree))
    }
