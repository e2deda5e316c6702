"""Split a code into pieces whose enumerators multiply."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from qenum.algebra import polynomials
from qenum.algebra.polynomials import Terms
from qenum.algebra.weights import Table, Weighting, table_counts
from qenum.codes.code import Code
from qenum.codes.group import Group
from qenum.enumeration.job import Job, Tally
from qenum.enumeration.listing import TINY_LETTERS
from qenum.trellis.chain import Pattern


@dataclass(frozen=True)
class Query:
    """What is asked of a code."""

    weighting: Weighting
    open_legs: tuple[int, ...] = ()
    max_weight: int | None = None
    coset: int = 0


@dataclass(frozen=True)
class Piece:
    """A factor of A, and the factor of B that counts its dual.

    Attributes:
        dual_tables: The weights of the dual. The dual of a CSS code's X half is of Z type.
    """

    job: Job
    dual_tables: tuple[Table, ...]
    dual_offset: int

    @cached_property
    def dual_group(self) -> Group:
        return dual_of(self.job.group, self.job.commuting)

    def dual_job(self, group: Group) -> Job:
        return Job(
            group, self.dual_tables, self.job.open_sites, self.dual_offset, self.job.max_degree
        )

    @property
    def dual_size(self) -> int:
        return self.job.group.q**self.job.group.columns // self.job.size


def dual_of(group: Group, commuting: bool) -> Group:
    """A stabilizer group's dual is itself and its logicals, which keeps the generators sparse."""
    own = group.rows if commuting else ()
    return group.spanned_by(own + group.commutant(modulo=own).rows)


@dataclass(frozen=True)
class Embedding:
    """How a piece's results read in the variables and the open legs of the whole code.

    Attributes:
        matrix: The exponents are ((own exponents, 1) @ matrix) / denominator.
        legs: For each open site, its place among the code's open legs.
        letter_scale: q for a Z half, whose letters are the Z digits.
    """

    matrix: np.ndarray
    denominator: int
    legs: tuple[int, ...]
    letter_scale: int

    def apply(self, tally: Tally, leg_count: int) -> Tally:
        return {
            self._pattern(p, leg_count): self._terms(terms) for p, terms in tally.items() if terms
        }

    def _pattern(self, pattern: Pattern, leg_count: int) -> Pattern:
        letters = dict(zip(self.legs, pattern))
        return tuple(self.letter_scale * letters.get(leg, 0) for leg in range(leg_count))

    def _terms(self, terms: Terms) -> Terms:
        exponents = (np.array(list(terms)) @ self.matrix[:-1] + self.matrix[-1]) // self.denominator
        return dict(zip(zip(*exponents.T.tolist()), terms.values()))


@dataclass(frozen=True)
class PlacedPiece:
    piece: Piece
    sites: tuple[int, ...]
    a: Embedding
    b: Embedding


def is_tiny(code: Code) -> bool:
    """Whether even the normalizer is listed in a millisecond or so, without compiled code."""
    return (
        code.n < 20 and code.q ** (2 * code.n - len(code.stabilizer.rows)) * code.n <= TINY_LETTERS
    )


def split(code: Code, query: Query) -> list[PlacedPiece]:
    group, legs, q = code.stabilizer, query.weighting.legs, code.q
    coset = group.spanned_by([query.coset])
    everything = list(range(code.n))
    if is_tiny(code):
        return [_place(group, everything, (legs, legs), (query.coset,) * 2, (1, 1), query)]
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


def _is_additive(table: Table, q: int) -> bool:
    """Whether the weight of X^a Z^b is that of X^a plus that of Z^b."""
    grid = np.array(table).reshape(q, q, -1)
    return bool((grid == grid[:1] + grid[:, :1]).all())


def _half_tables(legs: Sequence[Table], q: int, axis: int) -> tuple[Table, ...]:
    halves = {id(table): table[::q] if axis else table[:q] for table in legs}
    return tuple(halves[id(table)] for table in legs)


def _place(
    group: Group, sites: list[int], tables: tuple, offsets: tuple, scales: tuple, query: Query
) -> PlacedPiece:
    places = tuple(place for place, leg in enumerate(query.open_legs) if leg in sites)
    open_sites = tuple(sites.index(query.open_legs[place]) for place in places)
    reduced, embeddings = [], []
    for own, scale in zip(tables, scales):
        smaller, matrix, denominator = _fewest_variables(own, open_sites, query.max_weight is None)
        reduced.append(smaller)
        embeddings.append(Embedding(matrix, denominator, places, scale))
    job = Job(group, reduced[0], open_sites, offsets[0], query.max_weight, group.arity == 2)
    return PlacedPiece(Piece(job, reduced[1], offsets[1]), tuple(sites), *embeddings)


def _fewest_variables(
    tables: tuple[Table, ...], open_sites: tuple[int, ...], free: bool
) -> tuple[tuple[Table, ...], np.ndarray, int]:
    """Drop unused variables and, if `free` of a degree limit, those that others determine."""
    classes = table_counts([t for site, t in enumerate(tables) if site not in open_sites])
    count = len(tables[0][0])
    kept, matrix, denominator = [0], np.eye(2, 1, dtype=int), 1
    lowest = dict.fromkeys(classes, (0,) * count)
    if count > 1 and classes:
        lowest = {table: tuple(np.min(table, axis=0).tolist()) for table in classes}
        steps = np.unique(np.vstack([np.array(table) - table[0] for table in classes]), axis=0)
        if free and steps.any():
            kept, rows = _independent_columns(steps)
        else:
            kept = [v for v in range(count) if any(np.array(t)[:, v].any() for t in classes)] or [0]
            rows = np.eye(count, dtype=int)[kept].astype(object)
            lowest = dict.fromkeys(classes, (0,) * count)
        constant = sum(
            legs * (np.array(table[0]) - (np.array(table[0]) - lowest[table])[kept] @ rows)
            for table, legs in classes.items()
        )
        denominator = int(np.lcm.reduce([Fraction(value).denominator for value in rows.flat]))
        matrix = (np.vstack([rows, constant]) * denominator).astype(np.int64)
    elif count > 1:
        matrix = np.zeros((2, count), np.int64)
    else:
        return tables, matrix, 1
    smaller = {
        id(table): tuple(tuple(row[v] - lowest.get(table, row)[v] for v in kept) for row in table)
        for table in {id(table): table for table in tables}.values()
    }
    return tuple(smaller[id(table)] for table in tables), matrix, denominator


def _independent_columns(steps: np.ndarray) -> tuple[list[int], np.ndarray]:
    """Columns that span the rest, and the rational matrix with steps = steps[:, columns] @ it."""
    import flint

    reduced, rank = flint.fmpq_mat(steps.tolist()).rref()
    rows = [[Fraction(int(v.p), int(v.q)) for v in row] for row in reduced.tolist()[:rank]]
    return [next(i for i, value in enumerate(row) if value) for row in rows], np.array(rows, object)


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
