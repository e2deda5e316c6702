"""Read a source with its noise, for the error rates and the decoder."""

import numbers
import sys
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from qenum.adapters import fault_files, noisy_sources
from qenum.adapters.any_source import read_code
from qenum.adapters.file_sources import naming
from qenum.adapters.noisy_sources import NoisySource
from qenum.adapters.sources import Reading
from qenum.api.source_kinds import kind_of
from qenum.codes.code import Code, require_quantum, sizes_text
from qenum.codes.origin import counted
from qenum.codes.sparsify import sparsify
from qenum.error_models import channels
from qenum.runtime.errors import CodeError
from qenum.runtime.messages import marked
from qenum.runtime.sdk_types import is_from
from qenum.runtime.warn import warn_of

_FORMS = "a depolarising rate, (p_x, p_y, p_z), or one such triple for each qubit"
# Floats that stand for probabilities with the sum 1 may exceed it by this much.
ROUNDING = 1e-15
MEASURED_CIRCUIT = (
    "The file holds a measured circuit, whose error rate is not that of its code under ‹noise=›. "
    "Put the noise in the circuit, in stim's format, and leave out ‹noise=›. For the code alone, "
    "with perfect measurements, give a file of its generators."
)


@dataclass(frozen=True)
class Noisy:
    """`code` is None for a circuit or an error model."""

    source: NoisySource
    read_as: str
    notes: tuple[str, ...] = ()
    code: Code | None = None


def read_noisy(source: Any, noise: Any, deadline: float, own_checks: bool = False) -> Noisy:
    """A code's detectors are light generators, which help the searches, or else `own_checks`."""
    if fault_files.is_file(source) and noise is not None:
        return _noisy_code(_code_in_file(source), noise, own_checks)
    if fault_files.is_file(source):
        file = fault_files.read_fault_file(source)
        warn_of(file.notes)
        with naming(source):
            return read_noisy_file(file, deadline)
    if is_from(source, "qiskit", "QuantumCircuit"):
        raise CodeError(
            "A circuit stands for its own faults here, and a Qiskit circuit marks no detectors or "
            "observables. Give it in stim's format, with its noise. For the code of the circuit "
            "under ‹noise=›, with perfect measurements, give qenum.as_code(circuit)."
        )
    if not is_from(source, "stim", "Circuit", "DetectorErrorModel"):
        return _noisy_code(source, noise, own_checks)
    if noise is not None:
        raise CodeError(
            "A circuit or an error model has its own noise, so leave out ‹noise=›. For the code of "
            "a circuit under that noise, give qenum.as_code(circuit)."
        )
    form = "a circuit" if is_from(source, "stim", "Circuit") else "an error model"
    sizes = counted(source.num_detectors, "detector"), counted(source.num_observables, "observable")
    fault_files.require_within_limits(source)
    return Noisy(_faults(source, deadline), f"From {form}: {' and '.join(sizes)}.")


def _code_in_file(path: Any) -> Code:
    """The code in a file, which must hold no circuit that could be meant in its place."""
    code = read_code(path, Reading())
    if code.origin and code.origin.when:
        raise CodeError(MEASURED_CIRCUIT)
    return code


def read_noisy_file(file: fault_files.FaultFile, deadline: float) -> Noisy:
    file.require_within_limits()
    return Noisy(_faults(file.source, deadline), file.read_as, file.notes)


def _faults(source: Any, deadline: float) -> NoisySource:
    if not source.num_observables:
        raise CodeError(
            "There is no observable, so no fault can be a logical one. Add OBSERVABLE_INCLUDE."
        )
    if not is_from(source, "stim", "Circuit"):
        return noisy_sources.of_error_model(source)
    if not channels.has_noise(source):
        raise CodeError(
            "There is no noise, so there are no faults. Add noise channels of non-zero "
            "probability to the circuit."
        )
    return noisy_sources.of_circuit(source, deadline)


def _noisy_code(source: Any, noise: Any, own_checks: bool) -> Noisy:
    if (kind := kind_of(source, Reading())).is_dense:
        raise CodeError(f"Pauli noise needs a stabilizer or subsystem code, not {kind.value}.")
    code = require_quantum(read_code(source, Reading()), "Pauli noise")
    if noise is None:
        raise CodeError(f"A code has no noise of its own. Give ‹noise=›, as {_FORMS}.")
    if code.q != 2:
        raise CodeError(
            f"This is for qubits, but q = {code.q}. For qudits, use undetected_error_probability() "
            "and logical_class_probabilities() in Python."
        )
    if not code.k:
        raise CodeError(
            "With k = 0 there is no logical qubit, so no error can be a logical one. If the source "
            "is an encoder, name its data inputs with ‹k=› (to qenum.as_code() in Python)."
        )
    chances = pauli_chances(noise, code.n)
    first = "(p_x, p_y, p_z) = ({:g}, {:g}, {:g})".format(*chances[0, [0, 2, 1]])
    if (chances != chances[0]).any():
        text = f"Pauli noise that is given for each qubit, such as {first} on the first"
    elif np.ndim(noise):
        text = f"{first} on each qubit"
    else:
        text = f"a depolarising error with the chance {float(noise):g} on each qubit"
    read_as = f"The {sizes_text(code)} code under {text}, with perfect measurements."
    if code.origin:
        read_as = f"{marked(code.origin.sentence)} {read_as}"
    checks = None if own_checks else sparsify(code.stabilizer)
    return Noisy(noisy_sources.of_code(code, chances, checks), read_as, (), code)


def noise_by_qubit(noise: Any, n: int) -> list[list[Any]] | None:
    """The triple of each qubit, or None if the noise is one rate or one triple for all."""
    if not _is_list(noise):
        return None
    if not any(map(_is_list, noise)):
        if len(noise) != 3:
            mend = " For a depolarising rate on each qubit, give [[p / 3] * 3 for p in rates]."
            raise CodeError(
                f"The noise has {counted(len(noise), 'number')}, but it must be {_FORMS}."
                + mend * (len(noise) == n)
            )
        return None
    if len(noise) != n:
        raise CodeError(
            f"The noise has {counted(len(noise), 'row')}, but the code has {counted(n, 'qubit')}. "
            "Give one triple (p_x, p_y, p_z) for each."
        )
    for qubit, triple in enumerate(noise):
        if not _is_list(triple) or len(triple) != 3:
            raise CodeError(f"The noise of qubit {qubit} must be (p_x, p_y, p_z), not {triple!r}.")
    return list(map(list, noise))


def _is_list(value: Any) -> bool:
    return isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim > 0)


def pauli_chances(noise: Any, n: int) -> np.ndarray:
    """The chances of X, Z and Y, which is the order of the letters, for each qubit."""
    rows = noise_by_qubit(noise, n)
    table = []
    for qubit, row in enumerate(rows or [list(noise) if _is_list(noise) else [noise]]):
        given = [p[()] if isinstance(p, np.ndarray) else p for p in row]
        name = f"The noise {tuple(given)!r} of qubit {qubit}" if rows else f"The noise {noise!r}"
        if not all(isinstance(p, numbers.Real) and not isinstance(p, bool) for p in given):
            raise CodeError(f"{name} is not made of numbers. Give {_FORMS}.")
        if not all(0 <= p <= 1 for p in given) or sum(given) > 1 + ROUNDING:
            raise CodeError(f"{name} is no probability: rates are from 0 to 1, as is their sum.")
        # As elsewhere, a float is read as its decimal digits, which matters for float32.
        exact = [Fraction(str(p)) for p in given]
        if any(0 < p < sys.float_info.min for p in exact):
            raise CodeError(f"{name[:200]} is too small for a float. Give 0, or at least 1e-307.")
        table.append([exact[0] / 3] * 3 if len(exact) == 1 else exact)
    return np.broadcast_to(np.array(table, float)[:, [0, 2, 1]], (n, 3))
