"""`Lego`: the encoding tensor of a code, as a stabilizer state or as a dense array."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qenum.algebra.scalars import root_of_unity
from qenum.codes import pauli
from qenum.codes.code import Code, require_prime
from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.codes.pauli import Signed
from qenum.runtime.errors import CodeError, TooCostlyError

# The name of a lego in a network, and the number of one of its legs.
Leg = tuple[Hashable, int]

# 256 MB of complex numbers, of which building the state holds a few copies.
_MAX_AMPLITUDES = 2**24


@dataclass(frozen=True, eq=False, repr=False)
class Lego:
    """A building block of a `Network`: the encoding map of a code, seen as a tensor.

    It has a leg for each qubit: the physical legs 0 to n - 1, and then k logical legs. Get one from
    `qenum.legos` or `qenum.as_lego`.

    Attributes:
        n: The number of physical legs.
        k: The number of logical legs.
        q: The dimension of each leg, unless a dense lego has other `dims`: 2 for qubits.
        stabilizers: The tensor's stabilizers on all its legs, each packed as (row, phase), or None
            for a dense lego. `qenum.as_code(lego.as_state())` gives them in readable form.
        amplitudes: A dense lego's array, with one axis for each leg, or None.
        name: What `Network.draw` and messages call this kind of lego.
    """

    n: int
    k: int
    q: int
    stabilizers: tuple[Signed, ...] | None = None
    amplitudes: np.ndarray | None = None
    name: str = "lego"

    @property
    def legs(self) -> int:
        """The number of all legs, n + k."""
        return self.n + self.k

    @property
    def dims(self) -> tuple[int, ...]:
        """The dimension of each leg."""
        return (self.q,) * self.legs if self.amplitudes is None else self.amplitudes.shape

    @property
    def is_exact(self) -> bool:
        """Whether the tensor is held without rounding: as stabilizers, or as sympy numbers."""
        return self.amplitudes is None or self.amplitudes.dtype == object

    @property
    def is_stabilizer(self) -> bool:
        """Whether the tensor is held as stabilizers, which is exact and scales, or as an array."""
        return self.stabilizers is not None

    @property
    def group(self) -> Group:
        """The group of `stabilizers` without its signs. A dense lego's is empty."""
        return Group(field_of(self.q), self.legs, tuple(row for row, _ in self.stabilizers or ()))

    def as_state(self) -> "Lego":
        """The same tensor with every leg physical."""
        return replace(self, n=self.legs, k=0)

    def to_numpy(self) -> np.ndarray:
        """The amplitudes, with one axis for each leg. A stabilizer state comes normalised.

        Raises:
            TooCostlyError: A stabilizer lego has more than 2^24 amplitudes.
        """
        if self.amplitudes is not None:
            return self.amplitudes.astype(complex)
        if self.q**self.legs > _MAX_AMPLITUDES:
            raise TooCostlyError(
                f"A lego of {self.legs} legs is too large to hold as a dense array."
            )
        # Summing a stabilizer's powers projects on its fixed space. All the projections together
        # leave a multiple of the state, and a random start is not orthogonal to it.
        state = np.random.default_rng(0).normal(size=(self.q,) * self.legs).astype(complex)
        for row, phase in self.stabilizers or ():
            state = _projected(state, self.q, self.group.letters_of(row), phase)
            state /= np.linalg.norm(state)
        # A stabilizer state's non-zero amplitudes have one size, so the smaller ones are rounding.
        first = state.flat[np.argmax(abs(state) > abs(state).max() / 2)]
        return np.where(abs(state) > abs(first) / 2, state * abs(first) / first, 0)

    def scaled(self, exact: bool = False) -> np.ndarray:
        """A multiple of the amplitudes: floats of size up to 1, or exact numbers if `is_exact`."""
        if self.amplitudes is None:
            return _as_roots(self.to_numpy(), self.q, exact)
        return self.amplitudes if exact else (array := self.to_numpy()) / abs(array).max()

    def __repr__(self) -> str:
        kind = "stabilizer" if self.is_stabilizer else "dense"
        return f"<qenum.Lego {self.name}: {kind}, {self.n} physical and {self.k} logical legs>"


def _projected(state: np.ndarray, q: int, letters: dict[int, int], phase: int) -> np.ndarray:
    """Apply the sum of the powers of a stabilizer, which has these letters on these axes."""
    term = state
    for _ in range(q - 1):
        for leg, letter in letters.items():
            z, x = divmod(letter, q)
            phases = np.exp(2j * np.pi * z * np.arange(q) / q)
            term = np.roll(term * phases.reshape(-1, *[1] * (state.ndim - leg - 1)), x, leg)
        term = term * np.exp(1j * np.pi * phase / q)
        state = state + term
    return state


def _as_roots(array: np.ndarray, q: int, exact: bool) -> np.ndarray:
    """A stabilizer tensor without its rounding, as zeros and roots of unity."""
    roots = [root_of_unity(power, 2 * q, exact) for power in range(2 * q)]
    powers = np.rint(np.angle(array) * q / np.pi).astype(int) % (2 * q)
    table = np.array([*roots, 0], object if exact else complex)
    return table[np.where(abs(array) > abs(array).max() / 2, powers, -1)]


def stabilizer_projector(q: int, letters: Sequence[int], phase: int, exact: bool) -> np.ndarray:
    """A multiple of the projector on what a Pauli fixes, with its outputs and then its inputs."""
    identity = np.eye(q ** len(letters)).reshape((q,) * 2 * len(letters))
    return _as_roots(_projected(identity, q, dict(enumerate(letters)), phase), q, exact)


def encoding_tensor(code: Code, name: str = "lego") -> Lego:
    """Σ |x_L>|x>, which X_L ⊗ X and Z_L ⊗ Z† stabilize."""
    if code.gauge is not None:
        raise CodeError("A subsystem code has no single encoding tensor: fix its gauge first.")
    group, stabilizers = require_prime(code, "A lego").stabilizer, code.generators
    for leg, pair in enumerate(code.logical_pairs, code.n):
        for (row, phase), letter in zip(pair, (1, (code.q - 1) * code.q)):
            stabilizers.append((row | group.row_of([(leg, letter)]), phase))
    return Lego(code.n, code.k, code.q, tuple(stabilizers), name=name)


def with_logicals(code: Code, pairs: Sequence[tuple[Signed, Signed]]) -> Code:
    """The code with these (X, Z) pairs, which are validated."""
    group = code.stabilizer
    if len(pairs) != code.k:
        raise CodeError(f"logicals has {len(pairs)} (X, Z) pairs, but the code has k = {code.k}.")
    flat = [operator for pair in pairs for operator in pair]
    rows = [row for row, _ in flat]
    for index, operator in enumerate(flat):
        name = f"Logical {'XZ'[index % 2]} of pair {index // 2}"
        if operator[0].bit_length() > group.columns * group.field.bits:
            raise CodeError(f"{name} acts on more than the code's {code.n} qubits.")
        if pauli.sign_of(group.field, operator) % 2:
            raise CodeError(f"{name} has a phase of ±i. Give it the sign + or -.")
        if any(group.pairing(operator[0], row) for row in group.rows):
            raise CodeError(f"{name} does not commute with the stabilizers.")
        wanted = [
            (1 if index % 2 else code.q - 1) * (other == index ^ 1) for other in range(len(flat))
        ]
        if [group.pairing(operator[0], row) for row in rows] != wanted:
            raise CodeError(
                f"{name} must pair with its partner as X does with Z, and commute with the rest."
            )
    return replace(code, given_logicals=tuple(pairs))


def dense_lego(amplitudes: np.ndarray, k: int, q: int) -> Lego:
    """`amplitudes` has an axis for each leg."""
    if not any(amplitudes.flat):
        raise CodeError("The tensor is zero, so it is no state.")
    return Lego(amplitudes.ndim - k, k, q, amplitudes=amplitudes.copy(), name="dense")
