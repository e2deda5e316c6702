"""`as_error_model`, through which every fault verb reads its source."""

import contextlib
import copy
import io
from collections.abc import Sequence
from numbers import Real
from typing import Any, Unpack

import numpy as np

from qenum.adapters import experiments, fault_files
from qenum.adapters.any_source import is_path, read_code
from qenum.adapters.experiments import Experiment, is_circuit, is_encoder
from qenum.adapters.file_sources import name_of, naming
from qenum.adapters.files.contents import Content
from qenum.adapters.files.recognise import read_bytes
from qenum.adapters.sources import Reading
from qenum.api.hints import File, Noise, Source, WithDetectors
from qenum.api.keywords import ReadingOptions, keywords_of, takes_reading_options
from qenum.api.pauli_noise import FORMS, PauliNoise
from qenum.api.source_kinds import kind_of
from qenum.codes.code import require_quantum, sizes_text
from qenum.codes.origin import counted
from qenum.error_models.instructions import has_noise
from qenum.error_models.model import ErrorModel
from qenum.error_models.stim_costs import require_within_limits
from qenum.error_models.twirled import has_twirled
from qenum.runtime.errors import CodeError, check_switch
from qenum.runtime.messages import marked
from qenum.runtime.sdk_types import is_from
from qenum.runtime.twirl import noted
from qenum.runtime.warn import warn_of


@takes_reading_options
def as_error_model(
    source: "WithDetectors | File | Source",
    noise: "Noise | None" = None,
    *,
    twirl: bool = False,
    **options: Unpack[ReadingOptions],
) -> ErrorModel:
    """Read the channels of a noisy circuit, of an error model, or of a code under noise.

    A circuit that measures stands for its own faults, and an encoder for its code. A circuit
    without an observable gets its detectors and observables as in `to_stim`.

    Args:
        source: A circuit of stim or Qiskit, a `stim.DetectorErrorModel`, a file that holds one, an
            `ErrorModel`, or any other source of `as_code`.
        noise: For a circuit: a probability for uniform depolarising noise, an Aer `NoiseModel`, a
            backend or a `Target`. For a code: a depolarising rate, (p_x, p_y, p_z), or one such
            triple for each qubit.
        twirl: Replace a channel that is no Pauli channel by its Pauli twirl, and do not refuse it.

    Returns:
        The model, which every function of faults or rates takes as its source.

    Raises:
        CodeError: There is no noise, no observable is given or found, or an argument is invalid.

    Example:
        >>> model = as_error_model(["ZZI", "IZZ"], (0.1, 0, 0))
        >>> model.checks.toarray().tolist()
        [[1, 1, 0], [0, 1, 1]]
    """
    reading, file = Reading(**options), None
    check_switch(twirl, "twirl")
    if fault_files.is_file(source):
        source = source if noise is None else in_memory(source)
        file = fault_files.read_fault_file(source) if noise is None else fault_file(source)
    return model_of(source, file, noise, twirl, reading)


takes_fault_options = keywords_of(as_error_model)


def model_of(
    source: Any, file: Content | None, noise: Any, twirl: bool, reading: Reading
) -> ErrorModel:
    """`file` is what the source holds, if it is a file with a circuit or an error model."""
    given = file.source if file else source
    with naming_file(source):
        if stands_for_faults(given):
            return _of_faults(given, file, noise, twirl, reading)
        if is_circuit(given) and not isinstance(noise, Real | Sequence | np.ndarray):
            raise CodeError(
                "The circuit measures nothing, so it has no observable. Add its measurements. If "
                f"it is an encoder and its code is meant, give ‹noise=› as {FORMS}."
            )
    return _of_code(source, noise, reading)


def stands_for_faults(source: Any) -> bool:
    return is_model(source) or (is_circuit(source) and not is_encoder(source))


def may_have_faults(source: Any) -> bool:
    return is_circuit(source) or is_model(source) or fault_files.is_file(source)


def is_model(source: Any) -> bool:
    return isinstance(source, ErrorModel) or is_from(source, "stim", "DetectorErrorModel")


def naming_file(source: Any) -> contextlib.AbstractContextManager[Any]:
    return naming(source) if fault_files.is_file(source) else contextlib.nullcontext()


def in_memory(source: Any) -> Any:
    """With a file's bytes in memory, so that it can be read twice."""
    if not is_path(source):
        return source
    with naming(source):
        file = io.BytesIO(read_bytes(source))
    file.name = name_of(source)
    return file


def fault_file(source: Any) -> Content | None:
    """The circuit or error model in a file that is `in_memory`, or None if it holds neither."""
    with contextlib.suppress(CodeError):
        return fault_files.read_fault_file(copy.copy(source))
    return None


def unwrapped(source: Any) -> Any:
    """In place of a file that is `in_memory`, its circuit or error model if it has one."""
    file = fault_file(source) if fault_files.is_file(source) else None
    return file.source if file else source


def has_faults(source: Any) -> bool:
    """Whether a source that is `in_memory` is an error model or a noisy circuit."""
    if is_from(source := unwrapped(source), "stim", "Circuit"):
        return source != source.without_noise()
    if is_circuit(source):
        return not is_encoder(source) and experiments.has_placed_errors(source)
    return is_model(source)


def _of_faults(
    source: Any, file: Content | None, noise: Any, twirl: bool, reading: Reading
) -> ErrorModel:
    if is_circuit(source):
        found = experiments.with_noise(source, noise, twirl)
        _require_noise(found.source, noise)
    elif noise is None:
        found = Experiment(source)
    else:
        raise CodeError(experiments.OWN_NOISE)
    if is_circuit(source) and not found.source.num_observables:
        found = experiments.with_annotations(found, source, reading)
    else:
        cause = "an error model, or a circuit with observables, is taken as it is"
        experiments.refuse_options(reading, cause)
        found = experiments.as_it_is(found)
    if isinstance(source, ErrorModel):
        return source
    warn_of(notes := (*(file.notes if file else ()), *found.notes))
    if file:
        require_within_limits(found.source)
    read_as = " ".join(
        map(marked, filter(None, [_sentence(source, file, found), *found.sentences]))
    )
    return ErrorModel._of_stim(found.source, read_as, noted(notes, has_twirled(found.source)))


def _require_noise(circuit: Any, noise: Any) -> None:
    if has_noise(circuit):
        return
    fix = "Give ‹noise=›, such as 0.001 for uniform noise, or add noise channels to the circuit."
    if noise is not None:
        fix = "All that ‹noise=› gives this circuit has the probability 0. Give other noise."
    raise CodeError(f"There is no noise, so there are no faults. {fix}")


def _sentence(source: Any, file: Content | None, found: Experiment) -> str:
    form = "a Qiskit circuit" if is_from(source, "qiskit") else "a circuit"
    fault = "one outcome of one noise channel"
    if not is_circuit(source):
        form, fault = "an error model", "one whole error, independent of the others"
    detectors, observables = found.source.num_detectors, found.source.num_observables
    clauses = [f"{counted(detectors, 'detector')} and {counted(observables, 'observable')}"]
    if file:
        form, clauses = file.form, [*clauses, f"a fault is {fault}", *file.choices]
        if file.passed_over:
            clauses.append(f"passed over: {', '.join(file.passed_over)}")
    return f"From {form}: {'; '.join(clauses)}."


def _of_code(source: Any, noise: Any, reading: Reading) -> ErrorModel:
    if (kind := kind_of(source, reading)).is_dense:
        raise CodeError(f"Pauli noise needs a stabilizer or subsystem code, not {kind.value}.")
    code = require_quantum(read_code(source, reading), "Pauli noise")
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
    table = PauliNoise.of(noise, code.n).in_floats()
    first = "(p_x, p_y, p_z) = ({:g}, {:g}, {:g})".format(*table[0, [0, 2, 1]])
    if (table != table[0]).any():
        text = f"Pauli noise that is given for each qubit, such as {first} on the first"
    elif np.ndim(noise):
        text = f"{first} on each qubit"
    else:
        text = f"a depolarising error of probability {table[0].sum():g} on each qubit"
    read_as = f"The {sizes_text(code)} code under {text}, with perfect measurements."
    if code.origin:
        read_as = f"{marked(code.origin.sentence)} {read_as}"
    return ErrorModel._of_code(code, table, read_as)
