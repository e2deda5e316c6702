"""`as_code`, `css` and `as_lego`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qenum.adapters import operators, paulis, sources
from qenum.adapters.circuits import encoders
from qenum.adapters.matrices import CssPair
from qenum.adapters.sdk_types import is_from
from qenum.adapters.sources import Reading
from qenum.codes import pauli
from qenum.codes.code import Code, require_quantum
from qenum.codes.pauli import Signed
from qenum.lego.lego import Lego, dense_lego, encoding_tensor, with_logicals
from qenum.runtime.errors import CodeError, whole_number


def as_code(
    source: Any,
    *,
    n: int | None = None,
    k: int | None = None,
    logical_qubits: Sequence[int] | None = None,
    tick: int | None = None,
    gauge: bool = False,
    q: int = 2,
    data_qubits: Sequence[int] | None = None,
    classical: bool = False,
) -> Code:
    """Read a code from a stim or Qiskit object, a list of Paulis, a matrix or a network.

    Args:
        source: Generators, an encoder, a circuit with measurements, a matrix [X|Z], a `Lego`, a
            `Network` or a qLDPC code.
        n: The number of qubits, where the source would leave some out.
        k: For an encoder, how many of its last inputs carry data. Other sources must match it.
        logical_qubits: For an encoder, the inputs that carry data.
        tick: For a circuit, read the code at the TICK with this index.
        gauge: The generators are those of a subsystem code's gauge group.
        q: The prime dimension of the qudits of a matrix.
        data_qubits: For a circuit with measurements, the qubits that hold the code.
        classical: The rows of the matrix, or strings such as "1101", are the parity checks of a
            classical code.

    Raises:
        CodeError: The source is no valid code.
        TypeError: The source has an unknown type.

    Example:
        >>> as_code(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
        <qenum.Code [[5,1]]>
        >>> as_code([[1, 1, 0], [0, 1, 1]], classical=True)
        <qenum.Code [3,1], classical>
    """
    reading = Reading(n, k, logical_qubits, tick, gauge, q, data_qubits, classical)
    return sources.read_code(source, reading)


def css(hx: Any, hz: Any, *, gauge: bool = False, q: int = 2) -> Code:
    """The CSS code with X checks `hx` and Z checks `hz`, as dense or sparse matrices.

    Example:
        >>> css([[1, 1, 1, 1]], [[1, 1, 1, 1]])
        <qenum.Code [[4,2]]>
    """
    return sources.read_code(CssPair(hx, hz), Reading(gauge=gauge, q=q))


def read_operator(code: Code, operator: Any, name: str) -> Signed:
    """One Pauli on the code's qudits: a string, an SDK's Pauli, or a row [X|Z]."""
    group = code.stabilizer
    if isinstance(operator, np.ndarray | list | tuple):
        values = np.asarray(operator)
        if values.shape != (2 * code.n,) or values.dtype.kind not in "biu":
            raise CodeError(
                f"{name} must be a Pauli string, or a row [X|Z] of {2 * code.n} integers."
            )
        digits = values.astype(np.int64).reshape(2, -1).T[None] % code.q
        return pauli.plain(group.field, group.with_digits(digits).rows[0])
    ((row, sign, length),) = paulis.parse_all([operator])
    if code.q != 2 or length > code.n:
        raise CodeError(
            f"{name} is on {length} qubits, but the code has {code.n} of dimension {code.q}."
        )
    return pauli.signed(group.field, row, sign)


def as_lego(source: Any, *, logicals: Any = None, choi: bool = False, **reading: Any) -> Lego:
    """The encoding tensor of a source: physical legs 0 to n - 1, and then k logical legs.

    Args:
        source: Any source of `as_code`; or a dense state, or an isometry with q^n rows and q^k
            columns. An integer matrix is read as [X|Z], and a float or complex one as dense.
        logicals: The (X, Z) pair of each logical qubit. By default they are found.
        choi: Read a tableau or Clifford as the Choi state of its unitary: outputs, then inputs.
        **reading: The options of `as_code`. For a dense state, `k` makes its last legs logical.

    Example:
        >>> as_lego(["XXXX", "ZZZZ"])
        <qenum.Lego [[4,2]]: stabilizer, 4 physical and 2 logical legs>
    """
    if reading.get("classical") or (isinstance(source, Code) and source.classical):
        require_quantum(as_code(source, **reading), "A lego")
    if isinstance(source, Lego) and not (reading or logicals):
        return source
    array = isinstance(source, np.ndarray) and source.dtype.kind in "biufc"
    if operators.is_dense_type(source) or (
        array and (source.ndim != 2 or source.dtype.kind in "fc")
    ):
        return _dense_lego(source, Reading(**reading))
    if choi:
        tableau = encoders.as_tableau(source)
        reading["k"] = source.num_qubits if tableau is None else len(tableau)
    code = as_code(source, **reading)
    if logicals is not None:
        pairs = [
            (read_operator(code, x, "A logical"), read_operator(code, z, "A logical"))
            for x, z in logicals
        ]
        code = with_logicals(code, pairs)
    return encoding_tensor(code, f"[[{code.n},{code.k}]]")


def _dense_lego(source: Any, reading: Reading) -> Lego:
    q = whole_number(reading.q, "q", 2)
    if is_from(source, "qiskit", "DensityMatrix"):
        raise CodeError("A lego is a pure state or an isometry: use to_statevector().")
    array = operators.as_array(source, q, lambda _: None)
    legs = operators.leg_count(array.size, q)
    k = whole_number(reading.k or 0, "k")
    if array.ndim == 2 and 1 not in array.shape:
        k = operators.leg_count(array.shape[1], q)
    if k >= legs or reading.k not in (None, k):
        raise CodeError(f"k={reading.k} does not fit a tensor of shape {array.shape}.")
    return dense_lego(array, legs - k, k, q)
