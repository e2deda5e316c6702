"""Error bases: the Pauli basis of any dimension, or a user's own."""

import functools
import numbers
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from qenum.algebra.scalars import root_of_unity
from qenum.codes import pauli
from qenum.runtime.errors import CodeError

# An operator on one leg: a name such as "X" or "X1Z2", a pair (a, b) for X^a Z^b, or its key or
# place in a user's own basis.
Letter = Hashable | list[int]

# The entries of Clifford gates and of Pauli products are roots of unity whose order divides 8q.
PHASES_PER_DIGIT = 8
# How far a user's matrix may be from unitary: far above rounding, and far below any real mistake.
_TOLERANCE = 1e-9
# A test that multiplies several of the matrices gathers their errors.
_PRODUCT_TOLERANCE = 100 * _TOLERANCE


@dataclass(frozen=True, eq=False)
class ErrorBasis:
    """q² unitaries that commute up to phases. Letter 0 is the identity.

    In the Pauli basis, letter a + q b is X^a Z^b, except that the qubit's letter 3 is Y.
    """

    q: int
    own_names: tuple[Any, ...] | None = None
    own_matrices: np.ndarray | None = None

    @property
    def is_pauli(self) -> bool:
        return self.own_names is None

    @property
    def size(self) -> int:
        return self.q**2

    def name(self, letter: int) -> Any:
        return self.own_names[letter] if self.own_names else pauli.letter_name(self.q, letter)

    def letter(self, label: Any) -> int:
        """The letter for a name, or for a pair (a, b) that means X^a Z^b."""
        if self.own_names is not None:
            if label in self.own_names:
                return self.own_names.index(label)
            raise CodeError(f"{label!r} is not in the error basis: use one of {self.own_names}.")
        if isinstance(label, str):
            text = label.upper().replace("_", "I")
            if self.q == 2 and text == "Y":
                return 3
            match = re.fullmatch(r"I|(?=.)(X\d*)?(Z\d*)?", text)
            label = (
                [int(part[1:] or 1) if part else 0 for part in match.groups()] if match else label
            )
        is_powers = isinstance(label, tuple | list) and len(label) == 2 and not self.is_pair(label)
        if is_powers and not any(power % 1 for power in label):
            return int(label[0]) % self.q + int(label[1]) % self.q * self.q
        examples = "I, X, Y or Z" if self.q == 2 else "a name like 'X1Z2' or a pair like (1, 2)"
        raise CodeError(f"{label!r} is not a Pauli: use {examples}.")

    def is_pair(self, label: Any) -> bool:
        """Whether it names two operators, and not one by its powers or by a user's key."""
        if not isinstance(label, tuple | list) or len(label) != 2:
            return False
        if self.own_names is not None:
            return label not in self.own_names
        return not all(isinstance(part, numbers.Real) for part in label)

    def pair(self, label: Any) -> tuple[int, int]:
        """The letters of (E, E'). One operator E stands for (E, E)."""
        left, right = label if self.is_pair(label) else (label, label)
        return self.letter(left), self.letter(right)

    def word(self, labels: Any, length: int) -> tuple[int, ...]:
        """The letters of an operator on `length` legs."""
        if isinstance(labels, str):
            compact = self.q == 2 and self.is_pauli and " " not in labels
            labels = list(labels) if compact else labels.split()
        if not isinstance(labels, list | tuple) or len(labels) != length:
            raise CodeError(
                f"{labels!r} must name one operator for each of the {length} open legs."
            )
        return tuple(self.letter(label) for label in labels)

    def label(self, word: tuple[int, ...]) -> Any:
        names = tuple(self.name(letter) for letter in word)
        return ("" if self.q == 2 else " ").join(names) if self.is_pauli else names

    def matrices(self, exact: bool = False) -> np.ndarray:
        """The operators as one array, of sympy numbers if `exact` and the basis has them."""
        if self.own_matrices is None:
            return _pauli_matrices(self.q, exact)
        return self.own_matrices if exact else self.own_matrices.astype(complex)

    @functools.cached_property
    def omega(self) -> np.ndarray:
        """The exponents e with D E = ζ^e E D, indexed by D and E."""
        if self.is_pauli:
            z, x = np.divmod(np.arange(self.size), self.q)
            return (np.outer(z, x) - np.outer(x, z)) % self.q
        return np.rint(np.angle(self._phases()) / (2 * np.pi) * self.q).astype(int) % self.q

    @functools.cached_property
    def defect(self) -> float:
        """How far the matrices are from being orthonormal and from commuting up to phases."""
        if self.is_pauli:
            return 0.0
        matrices = self.matrices()
        products, phases = matrices[:, None] @ matrices[None], np.exp(2j * np.pi / self.q)
        swapped = phases ** self.omega[..., None, None] * products.swapaxes(0, 1)
        overlaps = np.einsum("dij,eij->de", matrices.conj(), matrices) / self.q
        return float(max(abs(products - swapped).max(), abs(overlaps - np.eye(self.size)).max()))

    def _phases(self) -> np.ndarray:
        matrices = self.matrices()
        products = matrices[:, None] @ matrices[None]
        return np.einsum("deij,edij->de", products, products.conj()) / self.q

    def same_as(self, other: "ErrorBasis") -> bool:
        if self.is_pauli or other.is_pauli or self.q != other.q:
            return self is other
        return bool(np.allclose(self.matrices(), other.matrices()))

    def __reduce__(self) -> tuple:
        if self.is_pauli:
            return pauli_basis, (self.q,)
        return ErrorBasis, (self.q, self.own_names, self.own_matrices)


@functools.cache
def pauli_basis(q: int) -> ErrorBasis:
    return ErrorBasis(q)


@functools.cache
def _pauli_matrices(q: int, exact: bool) -> np.ndarray:
    matrices = np.zeros((q * q, q, q), object if exact else complex)
    for letter in range(q * q):
        b, a = divmod(letter, q)
        for j in range(q):
            matrices[letter, (j + a) % q, j] = root_of_unity(b * j, q, exact)
    if q == 2:
        matrices[3] *= root_of_unity(1, 4) if exact else 1j
    return matrices


def error_basis(operators: Any, q: int) -> ErrorBasis:
    """Validate a list, or a dictionary by name, of q² matrices."""
    if operators is None:
        return pauli_basis(q)
    named = dict(operators) if isinstance(operators, Mapping) else dict(enumerate(operators))
    if len(named) != q * q:
        raise CodeError(f"An error basis for q = {q} has {q * q} matrices, not {len(named)}.")
    arrays = {name: np.array(getattr(m, "tolist", lambda m=m: m)()) for name, m in named.items()}
    for name, array in arrays.items():
        if array.shape != (q, q):
            raise CodeError(f"Error basis element {name!r} has shape {array.shape}, not {(q, q)}.")
        matrix = array.astype(complex)
        if not np.allclose(matrix @ matrix.conj().T, np.eye(q), atol=_TOLERANCE, rtol=0):
            raise CodeError(f"Error basis element {name!r} is not unitary.")
    names = sorted(
        arrays, key=lambda name: not np.allclose(arrays[name].astype(complex), np.eye(q))
    )
    basis = ErrorBasis(q, tuple(names), np.array([arrays[name] for name in names]))
    matrices = basis.matrices()
    if not np.allclose(matrices[0], np.eye(q)):
        raise CodeError("An error basis must contain the identity.")
    overlaps = np.einsum("dij,eij->de", matrices.conj(), matrices) - q * np.eye(q * q)
    for faulty, cause in [
        (abs(overlaps), "are not orthogonal under the trace"),
        (abs(basis._phases() ** q - 1), "do not commute up to a root of unity"),
    ]:
        if faulty.max() > _PRODUCT_TOLERANCE:
            first, second = np.unravel_index(faulty.argmax(), faulty.shape)
            raise CodeError(f"Error basis elements {names[first]!r} and {names[second]!r} {cause}.")
    return basis
