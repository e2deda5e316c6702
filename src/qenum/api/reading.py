"""`as_code`, `css` and `as_lego`."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from qenum.adapters import operators, paulis
from qenum.adapters.any_source import read_code
from qenum.adapters.circuits import encoders
from qenum.adapters.circuits.layouts import as_written
from qenum.adapters.matrices import CssPair, check_elements
from qenum.adapters.sources import Reading
from qenum.api.hints import Dense, Matrix, PauliOrRow, Source
from qenum.api.keywords import ReadingOptions, takes_reading_options
from qenum.api.source_kinds import is_dense_tensor
from qenum.codes import pauli
from qenum.codes.code import Code, require_quantum
from qenum.codes.pauli import Signed
from qenum.lego.lego import Lego, dense_lego, encoding_tensor, with_logicals
from qenum.runtime.errors import CodeError, subject, whole_number
from qenum.runtime.messages import Message
from qenum.runtime.sdk_types import is_from
from qenum.runtime.warn import warn, warn_of_unused


@takes_reading_options
def as_code(source: "Source", **options: Unpack[ReadingOptions]) -> Code:
    """Read a code from a stim or Qiskit object, a list of Paulis, a matrix or a network.

    Args:
        source: Generators, an encoder, a circuit with measurements, a matrix [X|Z], a `Lego`, a
            `Network`, a code of bposd, mqt.qecc, panqec, PlanqTN, qecsim or qLDPC, or the path of
            a file that `load` reads.

    Returns:
        The validated code, which is itself a source.

    Raises:
        CodeError: The source is no valid code.
        TypeError: The source has an unknown type.

    Example:
        >>> as_code(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
        <qenum.Code [[5,1]]>
        >>> as_code([[1, 1, 0], [0, 1, 1]], classical=True)
        <qenum.Code [3,1], classical>
    """
    return read_code(source, Reading(**options))


def css(hx: "Matrix | None", hz: "Matrix | None", *, gauge: bool = False, q: int = 2) -> Code:
    """The CSS code with X checks `hx` and Z checks `hz`, as dense or sparse matrices.

    Args:
        hx: One row for each X check, or None if there are none.
        hz: The same for Z.
        gauge: The checks generate a subsystem code's gauge group.
        q: The dimension of the qudits: a prime, or a power of one.

    Raises:
        CodeError: The matrices differ in width, or their checks do not commute.

    Example:
        >>> css([[1, 1, 1, 1]], [[1, 1, 1, 1]])
        <qenum.Code [[4,2]]>
    """
    return read_code(CssPair(hx, hz), Reading(gauge=gauge, q=q))


def read_operator(code: Code, operator: PauliOrRow, name: str) -> Signed:
    """One Pauli on the code's qudits: a string, an SDK's Pauli, or a row [X|Z]."""
    group, name = code.stabilizer, subject(name)
    if isinstance(operator, np.ndarray | list | tuple):
        symbols = _row_symbols(code, operator, name)
        return pauli.plain(group.field, group.with_symbols(symbols).rows[0])
    if code.q != 2:
        raise CodeError(
            f"{name} is a Pauli on qubits, but the code's qudits have dimension {code.q}. Give a "
            f"row [X|Z] of {2 * code.n} integers."
        )
    ((row, sign, length),) = paulis.parse_all([operator])
    if length > code.n:
        raise CodeError(f"{name} is on {length} qubits, but the code has {code.n}.")
    return pauli.signed(group.field, row, sign)


def readings(code: Code, hint: Any, name: str) -> list[int]:
    """The qubits of a code from a circuit have two numberings. Either may give a witness."""
    is_row = isinstance(hint, np.ndarray | list | tuple)
    is_pauli = is_from(hint, "stim", "PauliString") or is_from(hint, "qiskit", "Pauli")
    if not (is_row or is_pauli or isinstance(hint, str)):
        raise TypeError(
            f"{Message(name)} must be a logical operator, as a str, a stim.PauliString, a Qiskit "
            f"Pauli or a row [X|Z], not {type(hint).__name__}."
        )
    group, rows = code.stabilizer, []
    if code.circuit_qubits and not is_row:
        ((row, _, length),) = paulis.parse_all([hint])
        sites = {qubit: site for site, qubit in enumerate(code.qubits)}
        letters = group.letters_of(row)
        if not (others := letters.keys() - sites.keys()):
            rows.append(group.row_of((sites[qubit], a) for qubit, a in letters.items()))
        elif length > code.n:
            named = "The hint" if name == "hint" else name
            raise CodeError(f"{named} acts on qubit {min(others)}, which is none of the code's.")
        if length > code.n:
            return rows
    return [*rows, read_operator(code, hint, name)[0]]


def read_error(code: Code, operator: Any, name: str) -> int:
    """Unlike a witness, an error cannot show which numbering is meant. It is on the code's."""
    row = read_operator(code, operator, name)[0]
    if code.circuit_qubits and not isinstance(operator, np.ndarray | list | tuple):
        ((_, _, length),) = paulis.parse_all([operator])
        is_spelt_out = length == code.n and not any(map(str.isdigit, str(operator)))
        if not is_spelt_out and readings(code, operator, name)[0] != row:
            raise CodeError(
                f"{subject(name)} could be on the code's qubits, 0 to {code.n - 1}, or on the "
                "circuit's, which a report prints. Give a letter for each of the code's."
            )
    return row


def _row_symbols(code: Code, row: Any, name: str) -> np.ndarray:
    values, q = np.asarray(row), code.q
    is_whole = values.dtype.kind in "biu" or (
        values.dtype.kind == "f" and np.isfinite(values).all() and not (values % 1).any()
    )
    if values.shape != (2 * code.n,) or not is_whole:
        string = "a Pauli string, or " if q == 2 else ""
        fix = " For one of X or of Z alone, fill the other half with zeros."
        raise CodeError(
            f"{name} must be {string}a row [X|Z] of {2 * code.n} integers."
            + (fix if values.shape == (code.n,) else "")
        )
    check_elements(code.stabilizer.field, row, name)
    entries = list(map(int, values.tolist()))
    if outside := [entry for entry in entries if abs(entry) >= q]:
        warn(
            f"{name} has the entry {outside[0]}, and was read as a row [X|Z] modulo {q}. If that "
            f"is meant, give its entries from 0 to {q - 1}."
        )
    return np.array([entry % q for entry in entries]).reshape(2, -1).T[None]


@takes_reading_options
def as_lego(
    source: "Source | Dense",
    *,
    logicals: "Iterable[Sequence[PauliOrRow]] | None" = None,
    choi: bool = False,
    dims: Sequence[int] | None = None,
    **options: Unpack[ReadingOptions],
) -> Lego:
    """The encoding tensor of a source: physical legs 0 to n - 1, and then k logical legs.

    Args:
        source: Any source of `as_code`; or a dense state, a list of orthonormal codewords, or an
            isometry with q^n rows and a column for each. Codewords whose number is no power of q
            share one logical leg. An integer matrix is read as [X|Z], and a float or complex one
            as dense.
        logicals: The (X, Z) pair of each logical qubit. By default they are found.
        choi: Read a tableau or Clifford as the Choi state of its unitary: outputs, then inputs.
        dims: For a dense tensor, the dimension of each leg, such as its `shape`. By default all
            are q.
        k: For an encoder, how many of its last inputs carry data. For a dense state, how many of
            its last legs are logical.

    Raises:
        CodeError: The source is no valid quantum code or tensor, or the logicals are not its own.

    Example:
        >>> as_lego(["XXXX", "ZZZZ"])
        <qenum.Lego [[4,2]]: stabilizer, 4 physical and 2 logical legs>
    """
    reading = Reading(**options)
    if reading.classical or (isinstance(source, Code) and source.classical):
        require_quantum(read_code(source, reading), "A lego")
    if isinstance(source, Lego) and not (reading.named() or logicals):
        warn_of_unused("a lego", choi=choi, dims=dims)
        return source
    if is_dense_tensor(source) or dims is not None:
        warn_of_unused("a dense tensor", logicals=logicals, choi=choi, **reading.for_stabilizers())
        return _dense_lego(source, reading, dims)
    code = read_code(source, replace(reading, k=_width(source)) if choi else reading)
    if logicals is not None:
        pairs = [
            (read_operator(code, x, "A logical"), read_operator(code, z, "A logical"))
            for x, z in logicals
        ]
        code = with_logicals(code, pairs)
    return encoding_tensor(code, f"[[{code.n},{code.k}]]")


def _width(unitary: Any) -> int:
    tableau = encoders.as_tableau(unitary)
    if tableau is None and not hasattr(unitary, "num_qubits"):
        raise TypeError(
            f"choi=True takes a tableau, a Clifford or a circuit, not a {type(unitary).__name__}."
        )
    if is_from(unitary, "qiskit", "QuantumCircuit"):
        unitary = as_written(unitary)
    return unitary.num_qubits if tableau is None else len(tableau)


def _dense_lego(source: Any, reading: Reading, dims: Sequence[int] | None) -> Lego:
    q = whole_number(reading.q, "q", 2)
    if is_from(source, "qiskit", "DensityMatrix"):
        raise CodeError("A lego is a pure state or an isometry: use to_statevector().")
    array = operators.as_array(source, q, lambda _: None)
    k = whole_number(reading.k or 0, "k")
    if dims is not None and isinstance(source, list | tuple) and array.ndim == 2 <= len(array):
        raise CodeError(
            "A list holds codewords, and ‹dims=› goes with an array. Leave it out, or pass "
            "np.stack(codewords, axis=-1), whose last axis is the logical one."
        )
    if dims is None and isinstance(source, list | tuple):
        # Elsewhere a list stands for its span, which its columns give only if they are an isometry.
        if operators.projector_rank(array.conj() @ array.T) != len(array):
            raise CodeError(
                "The codewords of a lego must be orthogonal and of one length. Make them so, or "
                "for another map pass the matrix that has them as its columns."
            )
        array = array.T
    if dims is not None:
        if not isinstance(dims, Iterable):
            raise TypeError(f"dims must list the dimension of each leg, not be {dims!r}.")
        dims = [whole_number(size, "Each of dims", 1) for size in dims]
        # Legs may split the axes or join them. Anything else would scramble the entries.
        ours, theirs = ({1, *np.cumprod(each, dtype=object)} for each in (dims, array.shape))
        if math.prod(dims) != array.size or not (ours <= theirs or theirs <= ours):
            raise CodeError(
                f"‹dims={dims}› does not fit a tensor of shape {array.shape}. List the legs in the "
                "order of its axes."
            )
    elif array.ndim > 2 and set(array.shape) != {q}:
        raise CodeError(
            f"The axes of a tensor of shape {array.shape} are not all of dimension q = {q}. For a "
            f"leg on each pass ‹dims={array.shape}›, or flatten it for legs of dimension q."
        )
    elif array.ndim == 2 and 1 not in array.shape:
        if len(array) < array.shape[1]:
            raise CodeError(
                f"A matrix of shape {array.shape} is too wide to be an isometry. Give checks as "
                "integers, codewords as a list or as columns, and any other tensor with ‹dims=›."
            )
        logical = _legs_of(array.shape[1], q) or [array.shape[1]]
        dims, k = [q] * operators.leg_count(len(array), q) + logical, len(logical)
    elif not (dims := _legs_of(array.size, q)):
        raise CodeError(
            f"The dimension {array.size} is not a power of q = {q}. Pass the right ‹q=›, or each "
            "leg's in ‹dims=›."
        )
    if k >= len(dims) or reading.k not in (None, k):
        raise CodeError(f"‹k={reading.k}› does not fit a tensor of shape {array.shape}.")
    reading.require(n=len(dims) - k)
    return dense_lego(array.reshape(dims), k, q)


def _legs_of(size: int, q: int) -> list[int]:
    """The legs of dimension q that make up this size, or none if it is no power of q."""
    legs = [q] * round(math.log(max(size, 1), q))
    return legs if math.prod(legs) == size else []
