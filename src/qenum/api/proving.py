"""`distance`, `operator_distance` and `fault_distance`."""

import time
import warnings
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from qenum.adapters import error_models, fault_files, operators
from qenum.adapters.file_sources import naming
from qenum.adapters.sdk_types import is_from
from qenum.algebra.dense import check_dense_cost
from qenum.algebra.pair import FLOAT_TOLERANCE, Enumerators
from qenum.api.enumerating import enumerators, operator_enumerators
from qenum.api.options import dense_network, is_dense_operator, with_checkpoint
from qenum.api.reading import as_code
from qenum.codes.origin import WARNING
from qenum.distances.classical_distance import search_for
from qenum.distances.dense_distance import distance_from
from qenum.distances.exclusive import ExclusiveSearch
from qenum.distances.result import Distance
from qenum.lego.dense_network import gram_matrix
from qenum.runtime import machine
from qenum.runtime.checkpoint import Checkpoint, digest
from qenum.runtime.errors import CodeError, whole_number
from qenum.runtime.tasks import Resources, time_allowed


def distance(
    source: Any,
    *,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    executor: Any = None,
    checkpoint: Any = None,
    **reading: Any,
) -> Distance:
    """A code's distance, or the bounds that could be proved in the time, with a witness.

    For k = 0 it is the least weight of a stabilizer, and for a subsystem code the dressed distance.

    Args:
        source: Any source of `as_code`, a network with dense legos, or a dense code.
        time_limit: Seconds, after which the bounds so far are returned; None for no limit.
        seed: For the random searches for a witness. It cannot change an exact result.
        threads: As in `enumerators`, like `memory_limit`, `progress`, `executor` and `checkpoint`.
        **reading: The options of `as_code`.

    Example:
        >>> result = distance(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
        >>> result.value, result.count, result.witness.weight
        (3, 30, 3)
    """
    deadline = time.monotonic() + time_allowed(time_limit)
    resources = Resources.of(threads, memory_limit, progress, executor).until(deadline)
    if (dense := dense_code_enumerators(source, memory_limit, reading)) is not None:
        return distance_from(dense, FLOAT_TOLERANCE)
    code = as_code(source, **reading)
    return search_for(code).run(
        whole_number(seed, "seed"), with_checkpoint(resources, checkpoint, code)
    )


def dense_code_enumerators(
    source: Any, memory_limit: Any, reading: dict[str, Any]
) -> Enumerators | None:
    """A and B of a dense source, once it is known to be a code. None for any other source."""
    reading = dict(reading)
    if reading.pop("classical", False):
        return None
    if network := dense_network(source):
        result = enumerators(network, memory_limit=memory_limit)
        if network.logical_legs:
            operators.require_projector(
                gram_matrix(network), "The network's encoding map is no isometry"
            )
        return result
    return (
        _projector_enumerators(source, memory_limit, **reading)
        if is_dense_operator(source)
        else None
    )


def _projector_enumerators(code: Any, memory_limit: Any, q: int = 2) -> Enumerators:
    q, memory = whole_number(q, "q", 2), machine.parse_memory(memory_limit)
    matrix = operators.as_operator(
        code, q, lambda n: check_dense_cost(n, q, 0, False, memory), "The code"
    )
    operators.require_projector(matrix, "The operator is not a projector")
    return operator_enumerators(matrix, q=q, normalization="counts", memory_limit=memory)


def operator_distance(
    code: Any,
    *,
    q: int = 2,
    tolerance: float = FLOAT_TOLERANCE,
    memory_limit: float | str | None = None,
) -> Distance:
    """The distance of any code, additive or not, given as a projector or a list of codewords.

    It is the first weight w at which B_w exceeds A_w, both normalised to A_0 = B_0 = 1. sympy input
    is compared exactly, and floats differ when the gap is over `tolerance * max(1, A_w)`.

    Example:
        >>> operator_distance([[1, 0, 0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0, 0, 1]]).value
        1
    """
    return distance_from(_projector_enumerators(code, memory_limit, q), tolerance)


def fault_distance(
    circuit_or_dem: Any,
    *,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    executor: Any = None,
    checkpoint: Any = None,
) -> Distance:
    """The fewest faults that flip an observable of a noisy stim circuit and trip no detector.

    In a circuit, a fault is an outcome of non-zero probability of one noise channel, and a witness
    takes at most one from each channel or chain of correlated errors. The randomness of a gauge
    detector is free. In an error model, a fault is one error, whole: `^` does not split it. The
    result's `faults` locate the witness in the circuit. The options are those of `distance`.

    Args:
        circuit_or_dem: A `stim.Circuit`, a `stim.DetectorErrorModel`, or a path or open file that
            holds either.

    Raises:
        CodeError: There is no noise or no observable, or no faults can flip one unseen; or the
            file holds neither a circuit nor an error model.
        TooCostlyError: There are too many faults, or the limits were reached before any witness
            was found whose faults can happen together.

    Example:
        >>> import stim
        >>> circuit = stim.Circuit.generated(
        ...     "repetition_code:memory", distance=4, rounds=2, after_clifford_depolarization=0.01
        ... )
        >>> fault_distance(circuit).value
        4
    """
    deadline = time.monotonic() + time_allowed(time_limit)
    resources = Resources.of(threads, memory_limit, progress, executor).until(deadline)
    faults = _faults_of(circuit_or_dem)
    if checkpoint is not None:
        resources = replace(
            resources, checkpoint=Checkpoint(checkpoint, digest(str(sorted(faults.distinct))))
        )
    search = ExclusiveSearch(faults.distinct, faults.homes)
    seed = whole_number(seed, "seed")
    with naming(circuit_or_dem) if fault_files.is_file(circuit_or_dem) else nullcontext():
        search.run(seed, resources)
    return faults.result(search.witness, search.proof, search.count)


def _faults_of(source: Any) -> error_models.Faults:
    if fault_files.is_file(source):
        file = fault_files.read_fault_file(source)
        for note in file.notes:
            if note.startswith(WARNING):
                warnings.warn(note, stacklevel=3)
        with naming(source):
            file.require_within_limits()
            return _faults_of(file.source)
    if not is_from(source, "stim", "Circuit", "DetectorErrorModel"):
        raise TypeError(
            "fault_distance takes a stim.Circuit, a stim.DetectorErrorModel, or a path or open "
            f"file that holds one, not {type(source).__name__}."
        )
    if is_from(source, "stim", "DetectorErrorModel") and not source.num_observables:
        raise CodeError(
            "The error model has no observable, such as L0, so no fault can be a logical one. "
            "Make it from a circuit with OBSERVABLE_INCLUDE."
        )
    return error_models.read_faults(source)
