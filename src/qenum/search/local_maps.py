"""Symmetries of a problem on qudits: permutations of the sites, with a linear map at each site.

Such a *local map* is linear, and keeps weights if the matrix at every site is invertible. Suppose
that it sends a basis of one problem's undetectable words to undetectable words of another, and a
basis of the trivial words to trivial words, and that these spaces have the same dimensions in both
problems. Being one to one, it then maps each space onto its like, and hence the solutions onto the
solutions. `Spaces.verifies` tests just that, exactly, and no map is returned without it.
Multiplying every word by one non-zero number is always a symmetry.

The rest only proposes maps, and one that is missed costs only time. Colour refinement on the
supports of the checks proposes the permutation. The conditions above are then linear in the entries
of the matrices, so random combinations of them are solved, and an invertible solution is sought.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from qenum.codes.group import Group
from qenum.runtime import costs
from qenum.runtime.deadline import check_time
from qenum.search.columns import Columns, Indices
from qenum.search.effort import Effort
from qenum.search.equivalence import Structure
from qenum.search.refinement import Graph
from qenum.search.symmetry import SymmetrySearch

# With more entries in all the matrices, one elimination would keep a deadline waiting.
_MOST_UNKNOWNS = 1200
# A search takes about this many eliminations, and is given up at a multiple of that.
_ELIMINATIONS, _OVERRUN = 16, 4
# The equations beyond the number of unknowns, and the solutions that are tried for invertibility.
_SPARE_EQUATIONS, _TRIES = 24, 32
# The search for checks that were left out ends after this many echelon forms with nothing new.
_PATIENCE = 3


def seeking_seconds(checks: Group) -> float:
    """The estimated time of `local_symmetries`."""
    return _ELIMINATIONS * solving_seconds(
        matrix_unknowns(checks) if has_few_unknowns(checks) else 0
    )


def local_symmetries(checks: Group, observables: Group) -> list[np.ndarray]:
    """Generators of a group of symmetries. Each sends column c to `generator[c]`."""
    found = [_scaling(checks, observables)]
    if has_few_unknowns(checks):
        effort = Effort(_OVERRUN * seeking_seconds(checks))
        for structure in Spaces(checks, observables, effort).structures():
            SymmetrySearch(Graph(structure, (), effort), effort).generators(persist=True)
            found += structure.verified
    return found


def _scaling(checks: Group, observables: Group) -> np.ndarray:
    """Multiplication by a primitive element of the field, or else the identity.

    Over GF(p^m) chosen observables need not be linear, and either the words or the checks of a CSS
    half have dual digits. A multiple of a word pairs with a row as the word does with that multiple
    of the row, so it is enough that the rows' multiples add nothing to their span.
    """
    field, q = checks.field, checks.q
    plain = field.times(next(a for a in range(1, q) if len(set(field.powers_of(a))) == q - 1))
    dual = field.dual[plain[field.undual]]
    both = checks.spanned_by([*checks.rows, *observables.rows])

    def keeps(table: np.ndarray) -> bool:
        pairs = (checks, checks), (both, observables)
        return all(all(map(s.holds, g.with_letters(table[g.letters()]).rows)) for s, g in pairs)

    tables = [(plain, dual), (dual, plain)]
    if checks.arity == 2:
        tables = [((plain + q * dual[:, None]).ravel(),) * 2]
    kept = (words for words, rows in tables if field.degree == 1 or keeps(rows))
    letters = next(kept, np.arange(checks.alphabet))[1:]
    return (np.arange(checks.n)[:, None] * len(letters) + letters - 1).ravel()


def local_isomorphism(first: tuple[Group, Group], second: tuple[Group, Group]) -> np.ndarray | None:
    """For each column of one problem, that which plays its part in another."""
    if len({(g.q, g.arity, g.n) for g in (*first, *second)}) > 1:
        return None
    if not has_few_unknowns(first[0]) or not has_few_unknowns(second[0]):
        return None
    effort = Effort(_OVERRUN * seeking_seconds(first[0]))
    ours, theirs = (Spaces(*each, effort).structures() for each in (first, second))
    for own, other in zip(ours, theirs, strict=False):
        for _ in SymmetrySearch(Graph(own, (), effort), effort).maps_onto(Graph(other, (), effort)):
            if own.verified:
                return own.verified[0]
    return None


class Spaces:
    """The undetectable and the trivial words. Arrays are indexed by row, site and digit.

    Attributes:
        forms: For each space, the rows with which its words, and no others, have dot product zero.
    """

    def __init__(self, checks: Group, observables: Group, effort: Effort):
        self.checks, self.q, self.effort = checks, checks.q, effort
        rows = np.concatenate([checks.digits(), observables.digits()]).astype(np.int64)
        if checks.arity == 2:
            rows = rows[..., ::-1] * np.array([1, -1]) % self.q
        self.forms = rows[: len(checks.rows)], rows
        self._random = np.random.default_rng(0)

    @cached_property
    def bases(self) -> list[np.ndarray]:
        self.effort.spend(2 * solving_seconds(self.checks.columns))
        return [_kernel(each, self.q) for each in self.forms]

    def verifies(self, other: "Spaces", sites: np.ndarray, matrices: np.ndarray) -> bool:
        """Whether putting `matrices[s]` times the letter of site s at `sites[s]` is an equivalence.

        Args:
            matrices: Their entries are reduced modulo q.
        """
        q = self.q
        if sorted(sites.tolist()) != list(range(other.checks.n)) or not _invertible(matrices, q):
            return False
        for basis, like, forms in zip(self.bases, other.bases, other.forms, strict=True):
            moved = np.einsum("sij,rsj->rsi", matrices, basis) % q
            if len(basis) != len(like) or _product(_flat(moved), _flat(forms[:, sites]).T, q).any():
                return False
        return True

    def proposals(self, other: "Spaces", sites: np.ndarray) -> Iterator[np.ndarray]:
        """Matrices that may go with a permutation."""
        yield _identities(self.checks)
        unknowns = matrix_unknowns(self.checks)
        if self.checks.alphabet == 2 or not self.effort.spend(solving_seconds(unknowns)):
            return
        count = unknowns + _SPARE_EQUATIONS
        equations = sum(
            self._mixed(forms, count)[:, sites, :, None] * self._mixed(basis, count)[:, :, None]
            for basis, forms in zip(self.bases, other.forms, strict=True)
        )
        tries = self._mixed(_kernel(np.asarray(equations) % self.q, self.q), _TRIES)
        yield from [each for each in tries if _invertible(each, self.q)][:1]

    def _mixed(self, rows: np.ndarray, count: int) -> np.ndarray:
        """Random combinations of the rows."""
        factors = self._random.integers(self.q, size=(count, len(rows)))
        return _product(factors, _flat(rows), self.q).reshape(count, *rows.shape[1:])

    def structures(self) -> Iterator["Supports"]:
        """The supports of the checks, and then also of the light ones that a basis leaves out."""
        given = _supports(self.forms[0])
        yield Supports(self, given)
        supports, weights, idle = dict.fromkeys(given), set(map(len, given)), 0
        n, arity = self.checks.n, self.checks.arity
        while idle < _PATIENCE and self.effort.spend(solving_seconds(n * arity)):
            check_time()
            degrees = np.bincount(np.concatenate(list(supports)), minlength=n)
            if degrees.min() == degrees.max():
                break
            # A missing check leaves its sites in fewer checks. If they are the last to be made
            # pivots, it is likely to be a row of the echelon form.
            order = np.argsort(self._random.random(n) - degrees)
            rows = _echelon(self.forms[0][:, order], self.q)[:, np.argsort(order)]
            fresh = [s for s in _supports(rows) if len(s) in weights and s not in supports]
            supports.update(dict.fromkeys(fresh))
            idle = 0 if fresh else idle + 1
        if len(supports) > len(given):
            yield Supports(self, list(supports))


class Supports(Structure):
    """What the refinement sees. A permutation passes if some matrices make it an equivalence.

    Attributes:
        verified: The maps that have passed, as permutations of the columns.
    """

    def __init__(self, spaces: Spaces, supports: list[Indices]):
        super().__init__(Columns(tuple(supports), (0,) * spaces.checks.n), spaces.effort)
        self.spaces = spaces
        self.verified: list[np.ndarray] = []

    def maps_onto(self, other: Structure, permutation: np.ndarray) -> bool:
        assert isinstance(other, Supports)
        for matrices in self.spaces.proposals(other.spaces, permutation):
            if self.spaces.verifies(other.spaces, permutation, matrices):
                self.verified.append(_on_columns(self.spaces.q, permutation, matrices))
                return True
        return False


def matrix_unknowns(checks: Group) -> int:
    return checks.n * checks.arity**2


def has_few_unknowns(checks: Group) -> bool:
    """Whether matrices are sought at all. Over GF(p^m) they are not."""
    is_plain = checks.field.degree == 1 and checks.n > 1
    return is_plain and any(checks.rows) and matrix_unknowns(checks) <= _MOST_UNKNOWNS


def solving_seconds(size: int) -> float:
    return costs.FLINT_CALL + costs.FLINT_ENTRY * size**2 + costs.FLINT_PRODUCT * size**3


def _identities(checks: Group) -> np.ndarray:
    return np.tile(np.eye(checks.arity, dtype=np.int64), (checks.n, 1, 1))


def _invertible(matrices: np.ndarray, q: int) -> bool:
    determinants = matrices[:, 0, 0]
    if matrices.shape[1] == 2:
        determinants = determinants * matrices[:, 1, 1] - matrices[:, 0, 1] * matrices[:, 1, 0]
    return bool((determinants % q).all())


def _on_columns(q: int, sites: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """Letter a of site s is column s (alphabet - 1) + a - 1."""
    arity = matrices.shape[1]
    places, letters = q ** np.arange(arity), np.arange(1, q**arity)
    moved = places @ (matrices @ (letters // places[:, None] % q) % q)
    return (sites[:, None] * len(letters) + moved - 1).reshape(-1)


def _supports(rows: np.ndarray) -> list[Indices]:
    touched = (tuple(np.flatnonzero(row.any(axis=1)).tolist()) for row in rows)
    return list(dict.fromkeys(filter(None, touched)))


def _flat(rows: np.ndarray) -> np.ndarray:
    return rows.reshape(len(rows), np.prod(rows.shape[1:]))


def _product(left: np.ndarray, right: np.ndarray, q: int) -> np.ndarray:
    """Floats add integers exactly below 2^53, and each term is under q²."""
    return (left.astype(float) @ right.astype(float)).astype(np.int64) % q


def _kernel(rows: np.ndarray, q: int) -> np.ndarray:
    """A basis of the vectors whose dot product with every row is zero, in the shape of the rows."""
    from flint import nmod_mat

    vectors, count = nmod_mat(_flat(rows).tolist(), q).nullspace()
    entries = [int(vectors[i, j]) for j in range(count) for i in range(vectors.nrows())]
    return np.array(entries, np.int64).reshape(count, *rows.shape[1:])


def _echelon(rows: np.ndarray, q: int) -> np.ndarray:
    from flint import nmod_mat

    reduced, _ = nmod_mat(_flat(rows).tolist(), q).rref()
    return np.fromiter(map(int, reduced.entries()), np.int64).reshape(rows.shape)
