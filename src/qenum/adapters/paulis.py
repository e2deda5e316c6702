"""Lists of Pauli strings: text, stim's and Qiskit's."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from qenum.codes.code import Code, check_shape, check_size, code_from_rows
from qenum.codes.field import prime_field
from qenum.codes.sparse import SPARSE_FROM_SITES, is_light, ones_in, packed
from qenum.codes.triangular import Support
from qenum.runtime.deadline import from_user
from qenum.runtime.errors import CodeError
from qenum.runtime.sdk_types import is_from

# The row, packed or as its support, the sign as a power of i, and the number of qubits.
Parsed = tuple[int | Support, int, int]

MINUS_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑", "-"))
_BASE_FOUR = str.maketrans("I_.XZY", "000123")
_BYTES_FOUR = bytes.maketrans(b"I_XZY", b"00123")
_SIGNS = {b"": 0, b"+": 0, b"+i": 1, b"-": 2, b"-i": 3}
# Up to here Python interleaves bits sooner than numpy does.
_FEW_BYTES = 32
_SPREAD = np.array([int(f"{byte:b}", 4) for byte in range(256)], "<u2")
_DENSE = re.compile(r"[IXYZ_.]+")
# As stim prints them, which needs none of the cleaning.
_PLAIN = re.compile(r"[+-]?([IXYZ_]+)")
_SPARSE = re.compile(r"(?:[IXYZ]_?\d+[* ]*)+")
_TERM = re.compile(r"([IXYZ])_?(\d+)")


@dataclass(frozen=True)
class Generators:
    """Pauli strings from a file, and the number of qubits if the file fixes it."""

    paulis: list[Parsed]
    n: int | None = None


def parse_pauli(text: str) -> Parsed:
    """Read `-XZ_Y`, left to right, or `X0*Z2`. As in stim, `i` before capitals is a phase."""
    if len(text) <= SPARSE_FROM_SITES and (plain := _PLAIN.fullmatch(text)):
        return _from_letters(text.encode(), len(plain[1]))
    body = text.translate(MINUS_SIGNS).strip()
    sign = 2 * body.startswith("-")
    body = body[1:].lstrip() if body[:1] in "+-" else body
    if re.match(r"[ij][* ]*[IXYZ_]|j", body) and not re.search("[xyz]", body):
        sign, body = sign + 1, body[1:].lstrip("* ")
    body = body.upper().replace("⊗", " ")
    if _SPARSE.fullmatch(body):
        terms = [(int(qubit), "IXZY".index(letter)) for letter, qubit in _TERM.findall(body)]
        if len({qubit for qubit, _ in terms}) < len(terms):
            raise CodeError(f"{text[:60]!r} names a qubit twice: give each one letter.")
        check_size(max(terms)[0] + 1)
        return from_terms(terms), sign, max(terms)[0] + 1
    body = "".join(body.split())
    if not _DENSE.fullmatch(body):
        fix = " For the checks of a classical code pass ‹classical=True›." if body.isdigit() else ""
        raise CodeError(
            f"{text[:60]!r} is not a Pauli string. Write it like 'XZZXI', '-X_Z' or 'X0*Z2'.{fix}"
        )
    digits = body.translate(_BASE_FOUR)
    if len(body) > SPARSE_FROM_SITES:
        letters = np.frombuffer(digits.encode(), np.uint8) - ord("0")
        qubits = letters.astype(bool).nonzero()[0]
        if is_light(len(qubits), len(body)):
            return from_terms(zip(qubits.tolist(), letters[qubits].tolist())), sign, len(body)
    return int(digits[::-1], 4), sign, len(body)


def _from_letters(text: bytes, length: int) -> Parsed:
    return int(text[: -length - 1 : -1].translate(_BYTES_FOUR), 4), _SIGNS[text[:-length]], length


def from_terms(terms: Iterable[tuple[int, int]]) -> int | Support:
    """The row with these (qubit, letter) pairs, in the form that takes less room."""
    ones = sorted([2 * qubit + z for qubit, letter in terms for z in (0, 1) if letter >> z & 1])
    return tuple(ones) if not ones or is_light(len(ones), ones[-1]) else packed(tuple(ones))


def interleave(xs: np.ndarray, zs: np.ndarray) -> int:
    """The row for X and Z bits that are packed eight to a byte."""
    if len(xs) <= _FEW_BYTES:
        # Binary digits that are read in base 4 have a zero between each two.
        x, z = (int(f"{int.from_bytes(bits.tobytes(), 'little'):b}", 4) for bits in (xs, zs))
        return x | z << 1
    return int.from_bytes((_SPREAD[xs] | _SPREAD[zs] << 1).tobytes(), "little")


def _from_bits(xs: np.ndarray, zs: np.ndarray) -> int | Support:
    n = 8 * len(xs)
    if n > SPARSE_FROM_SITES and is_light(int(np.count_nonzero(xs | zs)), n):
        return tuple(sorted([2 * q + z for z, bits in enumerate((xs, zs)) for q in ones_in(bits)]))
    return interleave(xs, zs)


def from_stim(string: Any) -> Parsed:
    if 0 < (length := len(string)) <= 8 * _FEW_BYTES:
        # stim prints a short string sooner than it fills two arrays.
        return _from_letters(str(string).encode(), length)
    sign = [1, 1j, -1, -1j].index(string.sign)
    return _from_bits(*string.to_numpy(bit_packed=True)), sign, length


def from_qiskit(pauli: Any) -> Parsed:
    xs, zs = (np.packbits(bits, bitorder="little") for bits in (pauli.x, pauli.z))
    return _from_bits(xs, zs), -int(pauli.phase) % 4, len(pauli.x)


def from_sparse_pauli_op(operator: Any) -> list[Parsed]:
    parsed = []
    for index, (pauli, coefficient) in enumerate(zip(operator.paulis, operator.coeffs)):
        number = isinstance(coefficient, complex)
        powers = [p for p in range(4) if number and abs(coefficient - 1j**p) < 1e-12]
        if not powers:
            raise CodeError(
                f"Term {index} has the coefficient {coefficient}, but a generator needs 1 or -1. "
                "For a general operator use ‹qenum.operator_enumerators›."
            )
        row, sign, length = from_qiskit(pauli)
        parsed.append((row, (sign + powers[0]) % 4, length))
    return parsed


def parse_all(items: Iterable[Any]) -> list[tuple[int, int, int]]:
    """As `parse_generators`, with every row packed."""
    return [(packed(row), sign, length) for row, sign, length in parse_generators(items)]


def parse_generators(items: Iterable[Any]) -> list[Parsed]:
    parsed: list[Parsed] = []
    longest, of_stim = 1, None
    for index, item in enumerate(from_user(items)):
        if isinstance(item, str):
            parsed.append(parse_pauli(item))
        elif type(item) is of_stim or is_from(item, "stim", "PauliString"):
            of_stim = type(item)
            parsed.append(from_stim(item))
        elif is_from(item, "qiskit", "Pauli"):
            parsed.append(from_qiskit(item))
        elif is_from(item, "qiskit", "SparsePauliOp") and len(item) == 1:
            parsed += from_sparse_pauli_op(item)
        else:
            raise TypeError(
                f"Generator {index} is a {type(item).__name__}. Give each as a stim.PauliString, "
                "a Qiskit Pauli or a str. Give circuits one at a time, or to qenum.screen."
            )
        # No more rows than qubits are always within the limit.
        if parsed[-1][2] > longest or len(parsed) > longest:
            longest = max(longest, parsed[-1][2])
            check_shape(len(parsed), longest)
    return parsed


def code_from_paulis(parsed: list[Parsed], n: int | None, gauge: bool, q: int) -> Code:
    if parsed and q != 2:
        raise CodeError(f"Pauli strings describe qubits. For ‹q={q}›, give a matrix [X|Z].")
    if not parsed and n is None:
        raise CodeError("The list of generators is empty. Give ‹n=›, the number of qubits.")
    longest = max((length for _, _, length in parsed), default=0)
    if n is not None and n < longest:
        raise CodeError(f"‹n={n}› is too small: the generators are on {longest} qubits.")
    rows, signs = [row for row, _, _ in parsed], [sign for _, sign, _ in parsed]
    return code_from_rows(prime_field(q), longest if n is None else n, rows, signs, gauge=gauge)
