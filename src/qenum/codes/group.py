"""Unsigned groups of Paulis, and their classical halves, as subspaces over sites."""

import functools
import itertools
import operator
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qenum.codes import linalg
from qenum.codes.field import Field, digits_of, is_sparse
from qenum.codes.sparse import SPARSE_FROM_SITES, Rows, SparseRows, held, packed, support_of
from qenum.codes.triangular import Support, Triangular
from qenum.codes.union_find import leader_of
from qenum.runtime.deadline import check_time, in_time

# Dense products are made in blocks of about this many entries, but of no fewer rows than this.
_BLOCK_ENTRIES, _LEAST_BLOCK_ROWS = 2**22, 256
# Fewer pairings than this are made one by one, which saves unpacking the rows.
_FEW_PAIRINGS = 200
# Binary pairings are made word by word up to this many products of words.
_FEW_WORDS = 2**19
# A longer row is too dear to copy once for each letter.
_SHORT_ROW_BITS = 2048
# Up to this many letters, unpacking them all is quicker than visiting those of light rows.
_FEW_LETTERS = 2**16


@functools.lru_cache(maxsize=64)
def x_mask(field: Field, n: int) -> int:
    """The X digits of a Pauli row on `n` sites."""
    return _every(field, 2, n * field.degree)


@functools.lru_cache(maxsize=64)
def _every(field: Field, step: int, count: int) -> int:
    """A mask of so many digits, `step` apart."""
    return field.mask * (((1 << step * count * field.bits) - 1) // ((1 << step * field.bits) - 1))


@dataclass(frozen=True)
class Group:
    """The span of `rows` on `n` sites.

    A Pauli site (`arity` 2) holds the digits x, z, and its letter is x + q z: for qubits
    I, X, Z, Y = 0, 1, 2, 3. A classical site (`arity` 1) holds one digit.

    Over GF(p^m) a site holds m of those in a row, x0 z0 x1 z1 ..., as `extension.py` explains, and
    x and z in its letter are the numbers with these digits. Rows, ranks and pairings are then over
    GF(p). Since q is p^m, whatever asks for q = 2 gets true qubits and bits only.
    """

    field: Field
    n: int
    rows: Rows
    arity: int = 2

    @property
    def q(self) -> int:
        """The dimension of a site."""
        return self.field.order

    @property
    def p(self) -> int:
        """The prime modulo which digits are added."""
        return self.field.q

    @property
    def depth(self) -> int:
        """The number of digits at a site."""
        return self.arity * self.field.degree

    @property
    def columns(self) -> int:
        return self.n * self.arity * self.field.degree

    @property
    def size(self) -> int:
        """The number of elements, if the rows are independent."""
        return self.field.q ** len(self.rows)

    def columns_at(self, sites: Iterable[int]) -> list[int]:
        depth = self.depth
        return [site * depth + digit for site in sites for digit in range(depth)]

    @property
    def alphabet(self) -> int:
        return self.q**self.arity

    def spanned_by(self, rows: Iterable[int]) -> "Group":
        kept = rows if isinstance(rows, SparseRows) else tuple(rows)
        return Group(self.field, self.n, kept, self.arity)

    def basis(self) -> "Group":
        """The rows that are independent of those before them."""
        if isinstance(self.rows, SparseRows):
            return self.spanned_by(self.rows.basis)
        echelon, rows = self._eliminated
        basis = self.spanned_by(rows)
        vars(basis)["_eliminated"] = echelon, basis.rows
        return basis

    def canonical(self) -> "Group":
        return self.spanned_by(linalg.Echelon(self.field, self.rows).canonical())

    def holds(self, row: int) -> bool:
        """Whether the row is in the span."""
        if isinstance(self.rows, SparseRows):
            return self.rows.triangular.holds(support_of(row))
        return row in self._echelon

    @functools.cached_property
    def _eliminated(self) -> tuple[linalg.Echelon, Sequence[int]]:
        """One elimination serves the basis, the rank and every test of a row."""
        echelon = linalg.Echelon(self.field)
        return echelon, linalg.independent(self.field, self.rows, echelon)

    @property
    def _echelon(self) -> linalg.Echelon:
        return self._eliminated[0]

    def rank(self) -> int:
        return len(self.rows.triangular if isinstance(self.rows, SparseRows) else self._echelon)

    def free_columns(self) -> list[int]:
        """The columns whose unit vectors complete the rows to a basis of everything."""
        rows = self.rows
        pivots: Collection[int] = (
            rows.triangular.pivots if isinstance(rows, SparseRows) else self._echelon.pivots
        )
        return [column for column in range(self.columns) if column not in pivots]

    def units(self, columns: Iterable[int]) -> "Group":
        """The unit vectors at these columns."""
        if self.q > 2:
            return self.spanned_by(1 << column * self.field.bits for column in columns)
        return self.spanned_by(held(self.field, self.n, self.arity, [(c,) for c in columns]))

    def support(self, row: int) -> int:
        """A mask with the first digit of each non-identity site non-zero."""
        if self.field.degree > 1:
            shifted = (row >> digit * self.field.bits for digit in range(self.depth))
            return functools.reduce(operator.or_, shifted) & _every(self.field, self.depth, self.n)
        if self.arity == 1:
            return row
        return (row | row >> self.field.bits) & x_mask(self.field, self.n)

    def weight(self, row: int) -> int:
        support = self.support(row)
        return support.bit_count() if self.field.q == 2 else len(self.field.entries(support))

    def weights(self) -> list[int]:
        """The weight of each row."""
        if isinstance(self.rows, SparseRows):
            shift = self.arity - 1
            return [len({column >> shift for column in row}) for row in self.rows.supports]
        if self.q == 2 and self.arity == 1:
            return list(map(int.bit_count, self.rows))
        if self.q == 2:
            mask = x_mask(self.field, self.n)
            return [((row | row >> 1) & mask).bit_count() for row in self.rows]
        return list(map(self.weight, self.rows))

    def supports(self) -> Iterable[Support]:
        """The columns of the ones of each row, over GF(2)."""
        rows = self.rows
        return rows.supports if isinstance(rows, SparseRows) else map(support_of, rows)

    def idle_sites(self) -> list[int]:
        """The sites that no row touches."""
        if isinstance(self.rows, SparseRows):
            uses = np.bincount(self.rows.entries[1] // self.arity, minlength=self.n)
            return np.flatnonzero(uses == 0).tolist()
        touched = self.letters_of(functools.reduce(operator.or_, self.rows, 0))
        return [site for site in range(self.n) if site not in touched]

    def letters_of(self, row: int) -> dict[int, int]:
        """The non-identity letters of a row, by site."""
        q = self.field.order
        if self.arity == 1 and q == self.field.q:
            return dict(self.field.entries(row))
        letters: dict[int, int] = {}
        if q == 2 and row.bit_length() <= _SHORT_ROW_BITS:
            while row:
                site = row.bit_length() - 1 >> 1
                letters[site] = letter = row >> 2 * site
                row ^= letter << 2 * site
            return letters
        depth, values = self.depth, _digit_values(self.field, self.arity)
        for column, digit in self.field.entries(row):
            site = column // depth
            letters[site] = letters.get(site, 0) + digit * values[column % depth]
        return letters

    def row_of(self, letters: Iterable[tuple[int, int]]) -> int:
        """The row with these (site, letter) pairs."""
        bits, q = self.field.bits, self.q
        if q == 2 and self.n > SPARSE_FROM_SITES:
            ones = (self.arity * s + d for s, a in letters for d in (0, 1) if a >> d & 1)
            return packed(tuple(sorted(ones)))
        if self.field.degree > 1:
            values, depth = list(enumerate(_digit_values(self.field, self.arity))), self.depth
            entries = ((s * depth + d, a // value) for s, a in letters for d, value in values)
            return self.field.from_entries(entries)
        row = 0
        for site, letter in letters:
            row |= (letter % q | letter // q << bits) << site * self.arity * bits
        return row

    def digits(self) -> np.ndarray:
        """The rows as an array indexed by row, site and digit of the letter."""
        matrix, degree = self.field.unpack(self.rows, self.columns), self.field.degree
        if degree > 1:
            matrix = matrix.reshape(-1, degree, self.arity).swapaxes(1, 2)
        return matrix.reshape(len(self.rows), self.n, self.arity * degree)

    def symbols(self) -> np.ndarray:
        """The field's elements by row, site and X or Z, for Paulis or for parity checks."""
        symbols = digits_of(self.letters(), self.q, self.arity)
        symbols[..., -1] = self.field.undual[symbols[..., -1]]
        return symbols

    def with_symbols(self, symbols: np.ndarray) -> "Group":
        """The inverse of `symbols`."""
        field, (count, n, arity) = self.field, symbols.shape
        own = np.concatenate([symbols[..., :-1], field.dual[symbols[..., -1:]]], axis=2)
        digits = digits_of(own, field.q, field.degree)
        return self.with_digits(digits.reshape(count, n, arity * field.degree))

    def scaled(self, row: int, factor: int) -> int:
        """A Pauli or a parity check times an element of the field."""
        if self.field.degree == 1:
            return self.field.add(0, row, factor)
        return self.with_symbols(self.field.times(factor)[self.spanned_by([row]).symbols()]).rows[0]

    def multiples(self, row: int) -> list[int]:
        """A basis over GF(p) of the multiples of a Pauli or a parity check, itself first."""
        return [row, *(self.scaled(row, self.p**power) for power in range(1, self.field.degree))]

    def over_field(self) -> list[int]:
        """The Paulis or checks that are no sums of multiples of those before them."""
        span = linalg.Echelon(self.field)
        new = (row for row in in_time(self.rows) if row not in span)
        return [linalg.independent(self.field, self.multiples(row), span)[0] for row in new]

    def blocks(self, rows: int) -> Iterator[slice]:
        """So many rows of this length in blocks that are quick to unpack, with checks between."""
        step = _BLOCK_ENTRIES // max(self.columns, 1) + 1
        for start in range(0, rows, step):
            check_time()
            yield slice(start, start + step)

    def _selected(self, index: tuple) -> tuple[int, ...]:
        """The rows with only the sites and digits that `index` picks from `digits`."""
        rows: tuple[int, ...] = ()
        for block in self.blocks(len(self.rows)):
            rows += tuple(self.with_digits(self.spanned_by(self.rows[block]).digits()[index]).rows)
        return rows

    def transposed(self) -> Sequence[int]:
        """Each column, as a packed row."""
        if isinstance(self.rows, SparseRows):
            return self.rows.transposed(self.columns)
        return self.field.transpose(self.rows, self.columns)

    def letters(self) -> np.ndarray:
        """The rows as an array of letters."""
        digits = self.digits().astype(np.int64)
        if self.field.degree > 1:
            return digits @ self.p ** np.arange(self.depth)
        return digits[..., 0] + self.q * digits[..., 1] if self.arity == 2 else digits[..., 0]

    def letter_entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The row, the site and the value of each non-identity letter, row by row."""
        if len(self.rows) * self.n <= _FEW_LETTERS:
            rows, sites = np.nonzero(letters := self.letters())
            return rows, sites, letters[rows, sites]
        each = list(map(self.letters_of, in_time(self.rows)))
        sites = np.fromiter(itertools.chain.from_iterable(each), np.int64)
        values = np.fromiter(itertools.chain.from_iterable(own.values() for own in each), np.int64)
        return np.repeat(np.arange(len(each)), list(map(len, each))), sites, values

    def elements(self) -> np.ndarray:
        """The letters of all p^rows elements. Those of the first j rows' span come first."""
        # A byte must hold the sum of two letters.
        table = np.zeros((1, self.n), np.uint8 if self.alphabet <= 128 else np.int32)
        for row in self.letters().astype(table.dtype):
            blocks = [table]
            for _ in range(self.p - 1):
                blocks.append(add_letters(self.p, blocks[-1], row))
            table = np.concatenate(blocks)
        return table

    def with_digits(self, digits: np.ndarray) -> "Group":
        (count, n, depth), degree = digits.shape, self.field.degree
        if degree > 1:
            digits = digits.reshape(-1, depth // degree, degree).swapaxes(1, 2)
        rows = self.field.pack(digits.reshape(count, n * depth))
        return Group(self.field, n, tuple(rows), depth // degree)

    def with_letters(self, letters: np.ndarray) -> "Group":
        return self.with_digits(digits_of(letters, self.p, self.depth))

    def on_sites(self, sites: Sequence[int]) -> "Group":
        """The rows restricted to `sites`, in that order."""
        if len(sites) == self.n and list(sites) == list(range(self.n)):
            return self
        if not is_sparse(self.rows, self.columns):
            moved = self._selected(np.s_[:, np.asarray(sites, np.int64)])
            return Group(self.field, len(sites), moved, self.arity)
        place = {site: index for index, site in enumerate(sites)}
        rows = (
            self.row_of((place[s], a) for s, a in self.letters_of(row).items() if s in place)
            for row in in_time(self.rows)
        )
        return Group(self.field, len(sites), tuple(rows), self.arity)

    def within(self, sites: Sequence[int]) -> "Group":
        """The subgroup that acts on `sites` alone, restricted to them."""
        chosen = set(sites)
        moved = self.on_sites([*sites, *(s for s in range(self.n) if s not in chosen)])
        pivots = linalg.Echelon(self.field, moved.rows).pivots
        rows = tuple(row for last, row in pivots.items() if last < len(sites) * self.depth)
        return Group(self.field, len(sites), rows, self.arity)

    def half(self, axis: int) -> "Group":
        """The non-zero X digits (axis 0) or Z digits (axis 1) of the rows, as a classical code."""
        if isinstance(self.rows, SparseRows):
            parts = (tuple([c >> 1 for c in row if c & 1 == axis]) for row in self.rows.supports)
            return Group(self.field, self.n, SparseRows(tuple(filter(None, parts))), 1)
        if is_sparse(self.rows, self.columns):
            entries, build = self.field.entries, self.field.from_entries
            rows: Sequence[int] = [
                build((c >> 1, digit) for c, digit in entries(row) if c & 1 == axis)
                for row in in_time(self.rows)
            ]
        else:
            mask = x_mask(self.field, self.n) << axis * self.field.bits
            own = self.spanned_by([row for row in self.rows if row & mask])
            degree = self.field.degree
            rows = own._selected(np.s_[:, :, axis * degree : (axis + 1) * degree])
        return Group(self.field, self.n, tuple(filter(None, rows)), 1)

    def splits(self) -> bool:
        """Whether X-type and Z-type operators generate the group."""
        if isinstance(self.rows, SparseRows):
            if all(len({column & 1 for column in row}) < 2 for row in self.rows.supports):
                return True
            # The group lies within the product of its halves, so they are equal if their ranks are.
            return self.rank() == self.half(0).rank() + self.half(1).rank()
        mask = x_mask(self.field, self.n)
        mixed = [row for row in self.rows if 0 != row & mask != row]
        return all(self.holds(row & mask) for row in in_time(mixed))

    def twist(self, row: int) -> int:
        """The row whose dot product with b is the exponent of ζ in `row b = ζ^e b row`."""
        if self.arity == 1:
            return row
        bits, mask = self.field.bits, x_mask(self.field, self.n)
        return self.field.add(row >> bits & mask, (row & mask) << bits, -1)

    def _twisted(self) -> list[int]:
        if self.arity == 1:
            return list(self.rows)
        if self.p > 2:
            return list(map(self.twist, in_time(self.rows)))
        mask = x_mask(self.field, self.n)
        return [row >> 1 & mask | (row & mask) << 1 for row in self.rows]

    def pairing(self, row: int, other: int) -> int:
        return self.field.dot(self.twist(row), other)

    def commutes_with(self, row: int) -> bool:
        """Whether it pairs to zero with every row."""
        twisted, dot = self.twist(row), self.field.dot
        if isinstance(self.rows, SparseRows):
            return not self.rows.dots(twisted, self.columns).any()
        if self.p == 2:
            return 1 not in [(twisted & other).bit_count() & 1 for other in self.rows]
        return not any(dot(twisted, other) for other in self.rows)

    def commutant(self, modulo: "Iterable[int] | Group" = ()) -> "Group":
        """What commutes with every row, modulo a subgroup of it."""
        if isinstance(self.rows, SparseRows):
            modulo = modulo.rows if isinstance(modulo, Group) else modulo
            # Each coset has just one vector that is zero at the subgroup's pivots.
            if not isinstance(modulo, SparseRows):
                modulo = SparseRows(tuple(map(support_of, modulo)))
            fixed, swap = modulo.triangular.pivots, self.arity - 1
            form = Triangular(
                [tuple([c ^ swap for c in r if c ^ swap not in fixed]) for r in self.rows.supports]
            )
            free = [c for c in range(self.columns) if c not in fixed and c not in form.pivots]
            return self.spanned_by(form.kernel(free, self.columns))
        known = modulo._echelon if isinstance(modulo, Group) else modulo
        return self.spanned_by(linalg.kernel(self.field, self._twisted(), self.columns, known))

    def pairings(self, others: Sequence[int]) -> list[int]:
        """For each row, its pairings with `others`, as a packed row."""
        field = self.field
        if field.q == 2 and len(self.rows) * len(others) < _FEW_PAIRINGS:
            found = []
            for row in self._twisted():
                bits = 0
                for other in reversed(others):
                    bits += bits + ((row & other).bit_count() & 1)
                found.append(bits)
            return found
        if is_sparse(self.rows, self.columns):
            by_column = field.transpose(others, self.columns)
            return [linalg.combine(field, by_column, self.twist(row)) for row in in_time(self.rows)]
        words = -(-self.columns // 64)
        if field.q == 2 and len(self.rows) * len(others) * words < _FEW_WORDS:
            # A product of matrices would wake numpy's threads, which takes longer than this.
            shared = np.zeros((len(self.rows), len(others)), np.uint64)
            for own, other in zip(_words_of(self._twisted(), words), _words_of(others, words)):
                shared ^= own[:, None] & other
            return field.pack(np.bitwise_count(shared) & 1)
        # Floats add integers exactly below 2^24 and 2^53, and a sum is at most columns (q - 1)².
        exact: Any = np.float32 if field.q == 2 else np.float64
        right = field.unpack(others, self.columns).astype(exact).reshape(-1, self.arity)
        if self.arity == 2:
            # The twist is antisymmetric, so it moves to the other side with a sign.
            right = right[..., ::-1] * np.array([-1, 1], exact)
        right = right.reshape(len(others), self.columns).T
        step = max(_BLOCK_ENTRIES // max(*right.shape, 1), _LEAST_BLOCK_ROWS)
        found = []
        for start in range(0, len(self.rows), step):
            check_time()
            left = field.unpack(self.rows[start : start + step], self.columns).astype(exact)
            found += field.pack((left @ right).astype(np.int64) % field.q)
        return found

    def first_clash(self, others: Sequence[int]) -> tuple[int, int] | None:
        """The first row that does not commute with all of `others`, and the first such other."""
        if isinstance(self.rows, SparseRows) and isinstance(others, SparseRows):
            by_column, swap = others.transposed(self.columns).supports, self.arity - 1
            for support in in_time(self.rows.supports):
                odd: set[int] = set()
                for column in support:
                    odd.symmetric_difference_update(by_column[column ^ swap])
                if odd:
                    return packed(support), others[min(odd)]
            return None
        if self.arity == 2 and others is self.rows:
            # One of a pair that clashes has an X and the other a Z, so CSS rows need few pairings.
            masks = (x_mask(self.field, self.n) << axis * self.field.bits for axis in (0, 1))
            xs, zs = ([row for row in others if row & mask] for mask in masks)
            if not any(self.spanned_by(xs).pairings(zs)):
                return None
        for row, clashes in zip(self.rows, self.pairings(others)):
            if clashes:
                return row, others[self.field.low(clashes)]
        return None

    def centralizer_in(self, others: Sequence[int]) -> "Group":
        """The elements of this group that commute with all of `others`."""
        relations = linalg.relations(self.field, self.pairings(others))
        return self.spanned_by(linalg.combine(self.field, self.rows, c) for c in in_time(relations))

    def components(self) -> list[list[int]]:
        """The finest split of the sites over which the group is a direct product.

        The reduced echelon form is unique, so that of a product is made of those of its factors.
        No row of it straddles two factors, and it is enough to join the sites of each row.
        """
        field, step = self.field, self.depth * self.field.bits
        leaders = list(range(self.n))
        covered: dict[int, int] = {}
        for row in in_time(self.canonical().rows):
            rest = self.support(row)
            root, merged = leader_of(leaders, (rest.bit_length() - 1) // step), 0
            while rest:
                site = (rest.bit_length() - 1) // step
                other = leader_of(leaders, site)
                merged |= covered.pop(other, 0) or field.mask << site * step
                leaders[other] = root
                rest ^= rest & merged
            covered[root] = merged
        parts: dict[int, list[int]] = {}
        for site in range(self.n):
            parts.setdefault(leader_of(leaders, site), []).append(site)
        return list(parts.values())


@functools.cache
def _digit_values(field: Field, arity: int) -> list[int]:
    """What each digit of a site, in the order of the columns, counts in its letter."""
    powers = range(field.degree)
    return [field.q**power * field.order**axis for power in powers for axis in range(arity)]


def _words_of(rows: Iterable[int], words: int) -> np.ndarray:
    """By word and row."""
    data = b"".join([row.to_bytes(8 * words, "little") for row in rows])
    return np.frombuffer(data, "<u8").reshape(-1, words).T.copy()


def add_letters(p: int, first: Any, second: Any) -> Any:
    """The letter of a product of Paulis, for numbers or arrays: digit by digit, modulo p."""
    if p == 2:
        return first ^ second
    total, place = (first + second) % p, p
    largest = max(np.max(first, initial=0), np.max(second, initial=0))
    while place <= largest:
        total, place = total + (first // place + second // place) % p * place, place * p
    return total
