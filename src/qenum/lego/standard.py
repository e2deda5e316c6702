"""The standard legos, written as the stabilizers of their tensors."""

import functools
from collections.abc import Sequence

from qenum.codes import pauli
from qenum.codes.code import code_from_rows
from qenum.codes.field import prime_field
from qenum.codes.group import Group
from qenum.lego.lego import Lego, encoding_tensor
from qenum.runtime.errors import CodeError, whole_number

_FOUR_TWO_TWO = ["XXXXII", "ZZZZII", "XXIIXI", "IZZIZI", "IXXIIX", "ZZIIIZ"]
_GATES = {
    "I": ("X", "Z"),
    "X": ("X", "-Z"),
    "Y": ("-X", "-Z"),
    "Z": ("-X", "Z"),
    "H": ("Z", "X"),
    "S": ("Y", "Z"),
    "S_DAG": ("-Y", "Z"),
    "SQRT_X": ("X", "-Y"),
    "SQRT_X_DAG": ("X", "Y"),
}


def _from_words(name: str, k: int, words: Sequence[str], q: int = 2) -> Lego:
    """Words over all the legs. For qudits a lower-case x or z is the inverse."""
    group = Group(prime_field(q), len(words), ())
    letters = {"I": 0, "X": 1, "Z": q, "Y": 1 + q, "x": q - 1, "z": (q - 1) * q}
    stabilizers = tuple(
        pauli.signed(
            group.field,
            group.row_of((leg, letters[letter]) for leg, letter in enumerate(word.lstrip("-"))),
            q * word.startswith("-"),
        )
        for word in words
    )
    return Lego(len(words) - k, k, q, stabilizers, name=name)


def perfect(q: int = 2) -> Lego:
    """The perfect [[6,0,4]] tensor, which encodes the [[5,1,3]] code. Leg 5 is logical.

    It is called perfect because any three of its legs map unitarily to the other three.

    Args:
        q: The prime dimension of each leg.
    """
    checks = ["XZzxII", "IXZzxI", "xIXZzI", "zxIXZI"]
    if q == 2:
        return _from_words("perfect", 1, [*checks, "XXXXXX", "ZZZZZZ"])
    rows = _from_words("", 0, checks, q).group.rows
    return encoding_tensor(code_from_rows(prime_field(q), 5, rows), "perfect")


def code_422() -> Lego:
    """The [[4,2,2]] code. Logical leg 4 acts as X0 X1 and Z1 Z2, and leg 5 as X1 X2 and Z0 Z1."""
    return _from_words("[[4,2,2]]", 2, _FOUR_TWO_TWO)


def code_512() -> Lego:
    """The [[5,1,2]] code of the paper's surface code: `code_422` with leg 4 made physical."""
    return _from_words("[[5,1,2]]", 1, _FOUR_TWO_TWO)


def steane() -> Lego:
    """The [[7,1,3]] code. Leg 7 is logical."""
    words = ["IIIXXXXI", "IXXIIXXI", "XIXIXIXI", "XXXXXXXX"]
    return _from_words("Steane", 1, words + [word.replace("X", "Z") for word in words])


def bacon_shor() -> Lego:
    """The paper's [[4,1,2]] Bacon-Shor code in the Y gauge: XXXX, ZZZZ, YZIX. Leg 4 is logical."""
    return _from_words("Bacon-Shor", 1, ["XXXXI", "ZZZZI", "YZIXI", "XXIIX", "ZIIZZ"])


def _spider(name: str, legs: int, q: int, everywhere: str, pair: str) -> Lego:
    legs = whole_number(legs, "legs", 1)
    pairs = ["I" * leg + pair + "I" * (legs - leg - 2) for leg in range(legs - 1)]
    return _from_words(name, 0, [everywhere * legs, *pairs], q)


def z_spider(legs: int, q: int = 2) -> Lego:
    """Σ |j...j> on this many legs of prime dimension q: the bit-flip repetition code's tensor.

    No leg is logical until `Network.mark_logical` makes it so.
    """
    return _spider("Z spider", legs, q, "X", "Zz")


def x_spider(legs: int, q: int = 2) -> Lego:
    """The Z spider in the X basis: the phase-flip repetition code's tensor. No leg is logical."""
    return _spider("X spider", legs, q, "Z", "Xx")


def bell(q: int = 2) -> Lego:
    """Σ |jj> on two legs of prime dimension q. In a network it is a plain wire."""
    return _spider("Bell", 2, q, "X", "Zz")


def hadamard(q: int = 2) -> Lego:
    """The Hadamard or Fourier gate, as a state on two legs."""
    return _from_words("H", 0, ["ZX", "XZ"], q)


def stopper(stabilizer: str, q: int = 2) -> Lego:
    """A state of one leg, which closes the leg that it is connected to.

    Args:
        stabilizer: The Pauli that fixes it: "X" for |+>, "Z" for |0>, or "Y". For qubits also
            "-X", "-Y" or "-Z".
        q: The prime dimension of the leg.
    """
    word = stabilizer.upper().removeprefix("+")
    if word not in ("X", "Y", "Z") + (("-X", "-Y", "-Z") if q == 2 else ()):
        raise CodeError(
            f"There is no stopper {stabilizer!r}: use 'X', 'Y', 'Z' or, for qubits, '-X'."
        )
    return _from_words(word, 0, [word], q)


def gate(name: str) -> Lego:
    """A one-qubit Clifford gate, with output leg 0 and input leg 1.

    Args:
        name: As in stim: I, X, Y, Z, H, S, S_DAG, SQRT_X or SQRT_X_DAG.
    """
    if name.upper() not in _GATES:
        raise CodeError(f"There is no gate {name!r}: use one of {list(_GATES)}, or a matrix.")
    x, z = _GATES[name.upper()]
    return _from_words(name.upper(), 1, [x + "X", z + "Z"])


@functools.lru_cache(maxsize=256)
def controlled_pauli(letter: int, q: int) -> Lego:
    """Σ_c |c> ⊗ P^c, with legs output, input and control."""
    group = Group(prime_field(q), 3, ())
    z, x = divmod(letter, q)
    rows = [
        [(0, letter), (2, 1)],
        [(0, 1), (1, 1), (2, z * q)],
        [(0, q), (1, (q - 1) * q), (2, -x % q * q)],
    ]
    stabilizers = tuple(pauli.plain(group.field, group.row_of(row)) for row in rows)
    return Lego(3, 0, q, stabilizers, name=f"C{pauli.letter_name(q, letter)}")
