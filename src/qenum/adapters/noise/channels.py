"""Pauli channels: the one that is nearest to any channel, and how stim writes it.

Write each Kraus operator as a sum of Paulis, K = sum a_P P. The channel is then sum chi_PQ P rho Q,
with chi_PQ the sum of a_P conj(a_Q) over the operators. It is a Pauli channel just if chi is
diagonal, and the diagonal is its Pauli twirl in any case.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from qenum.adapters.circuits.unitaries import PAULIS
from qenum.runtime import twirl
from qenum.runtime.printable import printable

# Each qubit that a Pauli acts on, in rising order, with its letter.
Pauli = tuple[tuple[int, str], ...]
# A line of stim: its name, its arguments, and its qubits with any letters that they have.
_Form = tuple[str, str, Pauli]
# Numbers this near, as a share of the error's size, are equal. Rates are kept to nine digits.
_SHARE = 1e-10
# What double precision leaves of a zero, in a matrix whose largest entries are near 1.
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Channel:
    """At most one of some Paulis happens.

    Attributes:
        outcomes: The probability of each Pauli that can happen, other than the identity.
        is_twirl: Whether it only stands for a channel that is not a Pauli channel.
    """

    outcomes: Mapping[Pauli, float]
    is_twirl: bool = False

    @property
    def qubits(self) -> list[int]:
        return sorted({qubit for pauli in self.outcomes for qubit, _ in pauli})

    def on(self, qubits: Sequence[int]) -> "Channel":
        """With qubit i moved to `qubits[i]`."""
        moved = (tuple(sorted((qubits[q], a) for q, a in pauli)) for pauli in self.outcomes)
        return Channel(dict(zip(moved, self.outcomes.values())), self.is_twirl)

    def conjugated(self, images: Sequence[Mapping[Pauli, complex]]) -> "Channel":
        """With a sum of Paulis in place of each outcome."""
        paulis = sorted({(), *itertools.chain(*images)})
        amplitudes = np.array([[image.get(pauli, 0) for pauli in paulis] for image in images])
        roots = np.sqrt(list(self.outcomes.values()))
        channel = twirl_of(paulis, roots[:, None] * amplitudes)
        return Channel(channel.outcomes, channel.is_twirl or self.is_twirl)

    def text(self, tag: str, qubits: Sequence[int]) -> str:
        """Its lines of stim, with qubit i on `qubits[i]`."""
        tag = bracketed(tag, self.is_twirl)
        return "\n".join(
            f"{name}{tag}({numbers}) " + " ".join(f"{a}{qubits[q]}" for q, a in targets)
            for name, numbers, targets in self._forms
        )

    @functools.cached_property
    def _forms(self) -> list[_Form]:
        return [form for factor in self.factors for form in _forms(factor)]

    @functools.cached_property
    def factors(self) -> list["Channel"]:
        """Independent channels that make it, with one for each qubit that is independent."""
        found, left = [], self
        for qubit in self.qubits:
            own, rest = left._part(qubit, True), left._part(qubit, False)
            # Counting first spares a wide channel the product.
            size = (len(own.outcomes) + 1) * (len(rest.outcomes) + 1) - 1
            if rest.outcomes and size == len(left.outcomes) and _is_near(left, _product(own, rest)):
                found.append(own)
                left = rest
        return [*found, left] if left.outcomes else found

    def _part(self, qubit: int, is_own: bool) -> "Channel":
        """What happens to the qubit, or to the others."""
        parts = (tuple(each for each in p if (each[0] == qubit) is is_own) for p in self.outcomes)
        return mixture(zip(parts, self.outcomes.values()), self.is_twirl)


def mixture(terms: Iterable[tuple[Pauli, float]], is_twirl: bool = False) -> Channel:
    outcomes: dict[Pauli, float] = defaultdict(float)
    for pauli, probability in terms:
        if pauli and probability:
            outcomes[pauli] += float(probability)
    return Channel(dict(outcomes), is_twirl)


def pauli_of(letters: Iterable[str], qubits: Iterable[int] | None = None) -> Pauli:
    places = itertools.count() if qubits is None else qubits
    return tuple((qubit, letter) for qubit, letter in zip(places, letters) if letter != "I")


def all_paulis(qubits: Sequence[int]) -> list[Pauli]:
    """In the order of stim's arguments, after the identity."""
    return [pauli_of(word, qubits) for word in itertools.product("IXYZ", repeat=len(qubits))]


@functools.lru_cache
def depolarizing(p: float, n: int) -> Channel:
    """As in stim, p is the probability of any Pauli other than the identity."""
    return mixture((pauli, p / (4**n - 1)) for pauli in all_paulis(range(n)))


@functools.lru_cache
def flip(p: float) -> Channel:
    return mixture([(pauli_of("X"), p)])


@functools.cache
def pauli_matrices(n: int) -> np.ndarray:
    """Those of `all_paulis`, with qubit 0 as the lowest bit, as Qiskit has it."""
    words = itertools.product([np.eye(2), *PAULIS], repeat=n)
    return np.array([functools.reduce(np.kron, word[::-1]) for word in words])


def amplitudes_of(operators: np.ndarray, n: int) -> np.ndarray:
    """A row for each matrix, with its coefficient on each of `all_paulis`."""
    return operators.reshape(-1, 4**n) @ pauli_matrices(n).reshape(4**n, -1).conj().T / 2**n


def twirl_of(paulis: Sequence[Pauli], amplitudes: np.ndarray) -> Channel:
    """From the amplitudes of a channel's Kraus operators. The first Pauli is the identity."""
    chi = amplitudes.T @ amplitudes.conj()
    diagonal = chi.diagonal().real
    size = diagonal[1:].sum()
    is_twirl = abs(chi - np.diag(diagonal)).max() > _SHARE * size + _ROUNDING
    # A fault that only rounding made would lower the fault distance.
    floor = _ROUNDING * (size + _ROUNDING)
    return mixture((term for term in zip(paulis, diagonal) if term[1] > floor), bool(is_twirl))


def readout(matrix: np.ndarray) -> Channel:
    """The flips of results, as Xs. Row t has the probability of each reading if t is the truth."""
    values = np.arange(len(matrix))
    flips = matrix[values[:, None], values[:, None] ^ values][:, 1:]
    is_twirl = np.ptp(flips, axis=0).max() > _SHARE * flips.max()
    bits = range(len(matrix).bit_length())
    paulis = (pauli_of("IX"[value >> bit & 1] for bit in bits) for value in values[1:])
    return mixture(zip(paulis, flips.mean(axis=0)), bool(is_twirl))


def relaxation(t1: float, t2: float, seconds: float, excited: float = 0.0) -> Channel:
    """Thermal relaxation. Only a drift towards |0> or |1> keeps it from being a Pauli channel."""
    decayed, dephased = -math.expm1(-seconds / t1), -math.expm1(-seconds / min(t2, 2 * t1))
    probabilities = [0, decayed / 4, decayed / 4, max(dephased / 2 - decayed / 4, 0)]
    return mixture(zip(all_paulis([0]), probabilities), decayed > 0 and excited != 0.5)


def bracketed(tag: str, is_twirl: bool = False) -> str:
    """Any text as the tag in a line of stim."""
    escaped = printable(tag).replace("\\", "\\B").replace("]", "\\C")
    return f"[{twirl.TAG if is_twirl else ''}{escaped}]"


def _forms(channel: Channel) -> Iterator[_Form]:
    qubits, outcomes = channel.qubits, channel.outcomes
    n, targets, total = len(qubits), tuple((q, "") for q in qubits), math.fsum(outcomes.values())
    if n == len(outcomes) == 1:
        yield f"{min(outcomes)[0][1]}_ERROR", repr(min(total, 1.0)), targets
    elif n > 2 or len(outcomes) == 1:
        name, left = "E", 1.0
        for pauli, p in outcomes.items():
            yield name, repr(p / max(left, p)), pauli
            name, left = "ELSE_CORRELATED_ERROR", left - p
    # stim cannot analyse a depolarising channel that goes past the fully mixed state.
    elif total <= 1 - 4**-n and _is_near(channel, depolarizing(total, n).on(qubits)):
        # Sharing a probability out and adding it up again changes its last digit.
        yield f"DEPOLARIZE{n}", f"{total:.15g}", targets
    else:
        each = (repr(outcomes.get(pauli, 0)) for pauli in all_paulis(qubits)[1:])
        yield f"PAULI_CHANNEL_{n}", ",".join(each), targets


def _is_near(a: Channel, b: Channel) -> bool:
    return a.outcomes.keys() == b.outcomes.keys() and all(
        math.isclose(p, b.outcomes[pauli], rel_tol=_SHARE) for pauli, p in a.outcomes.items()
    )


def _product(*channels: Channel) -> Channel:
    """Of two channels on different qubits."""
    terms = ([((), 1 - sum(c.outcomes.values())), *c.outcomes.items()] for c in channels)
    return mixture((tuple(sorted(a + b)), p * q) for (a, p), (b, q) in itertools.product(*terms))
