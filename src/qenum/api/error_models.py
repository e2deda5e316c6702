"""`as_error_model`, through which every fault verb reads its source."""

import contextlib
import io
from typing import Any, Unpack

import numpy as np

from qenum.adapters import fault_files
from qenum.adapters.any_source import is_path, read_code
from qenum.adapters.file_sources import name_of, naming
from qenum.adapters.files.recognise import read_bytes
from qenum.adapters.sources import Reading
from qenum.api.hints import File, Noise, Source, WithDetectors
from qenum.api.keywords import ReadingOptions, takes_reading_options
from qenum.api.pauli_noise import FORMS, pauli_probabilities
from qenum.api.source_kinds import kind_of
from qenum.codes.code import require_quantum, sizes_text
from qenum.error_models.model import ErrorModel
from qenum.runtime.errors import CodeError
from qenum.runtime.messages import marked
from qenum.runtime.sdk_types import is_from
from qenum.runtime.warn import warn_of

MEASURED_CIRCUIT = (
    "The file holds a measured circuit, whose error rate is not that of its code under ‹noise=›. "
    "Put the noise in the circuit, in stim's format, and leave out ‹noise=›. For the code alone, "
    "with perfect measurements, give a file of its generators."
)


@takes_reading_options
def as_error_model(
    source: "WithDetectors | File | Source",
    noise: "Noise | None" = None,
    **options: Unpack[ReadingOptions],
) -> ErrorModel:
    """Read the channels of a noisy circuit, of an error model, or of a code under noise.

    Args:
        source: A noisy `stim.Circuit`, a `stim.DetectorErrorModel`, a file that holds either, an
            `ErrorModel`, or any source of `as_code` but a circuit.
        noise: For a code: a depolarising rate, (p_x, p_y, p_z), or one such triple for each qubit.

    Returns:
        The model, which every function of faults or rates takes as its source.

    Raises:
        CodeError: There is no noise or no observable, or the source or the noise is invalid.

    Example:
        >>> model = as_error_model(["ZZI", "IZZ"], (0.1, 0, 0))
        >>> model.checks.toarray().tolist()
        [[1, 1, 0], [0, 1, 1]]
    """
    reading = Reading(**options)
    if fault_files.is_file(source) and noise is None:
        file = fault_files.read_fault_file(source)
        warn_of(file.notes)
        with naming(source):
            _refuse_options(reading)
            return file.model()
    if is_from(source, "qiskit", "QuantumCircuit"):
        raise CodeError(
            "A circuit stands for its own faults here, and a Qiskit circuit marks no detectors or "
            "observables. Give it in stim's format, with its noise. For the code of the circuit "
            "under ‹noise=›, with perfect measurements, give qenum.as_code(circuit)."
        )
    if not has_own_noise(source):
        return _of_code(source, noise, reading)
    if noise is not None:
        raise CodeError(
            "A circuit or an error model has its own noise, so leave out ‹noise=›. For the code of "
            "a circuit under that noise, give qenum.as_code(circuit)."
        )
    _refuse_options(reading)
    return source if isinstance(source, ErrorModel) else ErrorModel._of_stim(source)


def has_own_noise(source: Any) -> bool:
    return isinstance(source, ErrorModel) or is_from(
        source, "stim", "Circuit", "DetectorErrorModel"
    )


def held(source: Any) -> Any:
    """With a file's bytes in memory, so that it can be read twice."""
    if not is_path(source):
        return source
    with naming(source):
        file = io.BytesIO(read_bytes(source))
    file.name = name_of(source)
    return file


def has_faults(source: Any) -> bool:
    """Whether a source that is `held` is an error model or a noisy circuit, and not a code."""
    if isinstance(source, io.BytesIO):
        file, source = source, None
        with contextlib.suppress(CodeError):
            source = fault_files.read_fault_file(file).source
        file.seek(0)
    if is_from(source, "stim", "Circuit"):
        return source != source.without_noise()
    return has_own_noise(source)


def _refuse_options(reading: Reading) -> None:
    if given := reading.given():
        raise CodeError(
            f"‹{next(iter(given))}=› says how to read a code, but a circuit or an error model "
            "stands for its faults here. Leave it out."
        )


def _of_code(source: Any, noise: Any, reading: Reading) -> ErrorModel:
    if (kind := kind_of(source, reading)).is_dense:
        raise CodeError(f"Pauli noise needs a stabilizer or subsystem code, not {kind.value}.")
    code = require_quantum(read_code(source, reading), "Pauli noise")
    if fault_files.is_file(source) and code.origin and code.origin.when:
        raise CodeError(MEASURED_CIRCUIT)
    if noise is None:
        raise CodeError(f"A code has no noise of its own. Give ‹noise=›, as {FORMS}.")
    if code.q != 2:
        raise CodeError(
            f"This is for qubits, but q = {code.q}. For qudits, use undetected_error_probability() "
            "and logical_class_probabilities() in Python."
        )
    if not code.k:
        raise CodeError(
            "With k = 0 there is no logical qubit, so no error can be a logical one. If the source "
            "is an encoder, name its data inputs with ‹k=›."
        )
    table = pauli_probabilities(noise, code.n)
    first = "(p_x, p_y, p_z) = ({:g}, {:g}, {:g})".format(*table[0, [0, 2, 1]])
    if (table != table[0]).any():
        text = f"Pauli noise that is given for each qubit, such as {first} on the first"
    elif np.ndim(noise):
        text = f"{first} on each qubit"
    else:
        text = f"a depolarising error of probability {float(noise):g} on each qubit"
    read_as = f"The {sizes_text(code)} code under {text}, with perfect measurements."
    if code.origin:
        read_as = f"{marked(code.origin.sentence)} {read_as}"
    return ErrorModel._of_code(code, table, read_as)
