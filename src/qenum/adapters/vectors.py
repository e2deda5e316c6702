"""Numbers that could be rows [X|Z] or the amplitudes of codewords: say which were taken.

`np.loadtxt` gives check matrices as floats, and `np.eye` gives basis states as floats too. So an
array of whole floats is read as checks, and one of complex type as amplitudes.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from qenum.adapters import matrices
from qenum.codes.code import Code
from qenum.codes.origin import Origin, counted, qudits
from qenum.runtime.errors import CodeError, Reason, reworded
from qenum.runtime.messages import marked, warning
from qenum.runtime.warn import warn_of

_FOR_AMPLITUDES = (
    "pass [np.array(v, complex) for v in vectors] to qenum.analyze or qenum.operator_distance"
)
_FOR_PROJECTOR = "pass np.array(matrix, complex) to qenum.analyze or qenum.operator_distance"
_OTHER_MATRICES = (
    "for a CSS half give the Z checks too, with ‹qenum.css(hx, hz)›, and for a classical code pass "
    "‹classical=True›"
)


def code_from_lone_matrix(source: Any, q: int, gauge: bool) -> Code:
    """Read rows [X|Z], and name the other things that one matrix could be."""
    try:
        code = matrices.code_from_matrix(source, q, gauge)
    except CodeError as error:
        if Reason.OVER_LIMIT.explains(error) or not (rival := _rival(source, q)):
            raise
        raise reworded(error, f"{marked(error)} If this is {rival[0]}, {rival[1]}.") from error
    rows = counted(source.shape[0] if hasattr(source, "shape") else len(source), "row")
    reading = f"{rows} [X|Z] on {qudits(code.n, code.q)}"
    clauses, notes = [f"A matrix of {reading}", _OTHER_MATRICES], code.notes
    if rival := _rival(source, code.q):
        clauses.append(f"for {rival[0]}, {rival[1]}")
        # A check matrix from a file is one array, and as a rule touches every qubit.
        if not isinstance(source, np.ndarray) or _is_projector(source) or code.trivial.idle_sites():
            doubt = (
                f"These floats were read as a check matrix, {reading}, but they could be "
                f"{rival[0]}. For that reading, {rival[1]}. If they are checks, give them as "
                "integers."
            )
            notes += (warning(doubt),)
            warn_of(notes[-1:])
    return replace(code, origin=Origin("; ".join(clauses) + "."), notes=notes)


def _rival(source: Any, q: int) -> tuple[str, str] | None:
    """What else floats of this shape could be, and how to have them read so."""
    if hasattr(source, "tocsr") or not isinstance(q, int | np.integer) or q < 2:
        return None
    try:
        array = np.asarray(source)
    except ValueError:
        return None
    if array.ndim != 2 or array.dtype.kind not in "fc":
        return None
    count, length = array.shape
    legs = round(math.log(max(length, 1), q))
    if not legs or q**legs != length or not 0 < count <= length:
        return None
    if count < length:
        return f"{counted(count, 'codeword')} on {qudits(legs, q)}", _FOR_AMPLITUDES
    return (f"a projector on {qudits(legs, q)}", _FOR_PROJECTOR) if _is_projector(array) else None


def _is_projector(array: np.ndarray) -> bool:
    """Whether it is a multiple of one, as far as its symmetry and one product show."""
    if array.shape[0] != array.shape[1] or not np.allclose(array, array.conj().T):
        return False
    once = array @ np.random.default_rng(0).random(len(array))
    return bool(np.allclose(array @ once * np.trace(array), once * np.vdot(array, array)))


def dense_sentence(source: Any, n: int, q: int) -> str:
    """How a dense code was read, with the way to checks if its entries could be those."""
    sentence = f"A projector or its codewords on {qudits(n, q)}"
    parts = source if isinstance(source, list | tuple) else [source]
    if all(isinstance(part, np.ndarray) and np.isin(part, range(q)).all() for part in parts):
        sentence += "; for rows [X|Z] of a check matrix, give a matrix of integers"
    return sentence + "."
