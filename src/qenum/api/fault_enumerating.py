"""`fault_enumerators`."""

from dataclasses import replace
from typing import Unpack

from qenum.algebra.classical import hamming_weighting
from qenum.algebra.faults import FaultEnumerators
from qenum.api.error_models import naming_file, takes_fault_options
from qenum.api.hints import File, Indices, Noise, Source, WithDetectors
from qenum.api.keywords import FaultOptions
from qenum.api.options import DAY, Limits
from qenum.api.proving import all_faults, fault_model, faults_of
from qenum.codes.code import MAX_QUBITS
from qenum.distances.fault_problem import problem_of
from qenum.enumeration.fault_sets import count_fault_sets
from qenum.enumeration.pieces import Query
from qenum.runtime.errors import CodeError, TooCostlyError, whole_number


@takes_fault_options
def fault_enumerators(
    circuit_or_model: "WithDetectors | File | Source",
    noise: "Noise | None" = None,
    *,
    observables: "Indices | None" = None,
    max_weight: int | None = None,
    time_limit: float | None = DAY,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    **options: Unpack[FaultOptions],
) -> FaultEnumerators:
    """Count the trivial and the undetectable sets of faults, by their size.

    Faults with the same symptom are one, and one that flips nothing is none. Any set of them is
    counted, even one with two outcomes of one channel, just as in stim's error model.

    Args:
        circuit_or_model: A circuit of stim or Qiskit, a `stim.DetectorErrorModel`, a file that
            holds one, an `ErrorModel`, or with `noise` a code.
        noise: For a circuit: a probability for uniform depolarising noise, an Aer `NoiseModel`, a
            backend or a `Target`. For a code: a depolarising rate, (p_x, p_y, p_z), or one such
            triple for each qubit.
        observables: The numbers of those that count. The others are as if they were not there.
        max_weight: Count only the sets of up to so many faults, which suits a wide model.
        time_limit: Refuse a job that is estimated to take more seconds than this. A limit of
            under a day also stops one that runs over.
        threads: The number of threads; all cores by default.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.
        progress: Whether to show a progress bar; by default, for long work on a terminal. Unless
            it is False, a count of over a minute also begins with a warning that has its estimate.

    Returns:
        A counts the sets that flip nothing, and B those that flip no detector. So B - A counts the
        undetectable logical errors.

    Raises:
        CodeError: There is no noise, or no observable is given or found.
        TooCostlyError: The estimate is over a limit, or there are over 50,000 faults. The message
            names a lower `max_weight` that fits. A count is never returned in part.

    Example:
        >>> import stim
        >>> model = stim.DetectorErrorModel("error(0.1) D0 L0\\nerror(0.1) D0 D1\\nerror(0.1) D1")
        >>> result = fault_enumerators(model)
        >>> result.A, result.B
        (1, 1 + z^3)
    """
    limits = Limits.of(time_limit, threads, memory_limit, progress)
    limit = None if max_weight is None else whole_number(max_weight, "max_weight")

    def work() -> FaultEnumerators:
        model = fault_model("fault_enumerators", circuit_or_model, noise, **options)
        with naming_file(circuit_or_model):
            source = faults_of(model, observables)
        # By first detector, which is usually the order of time, the trellis is narrow.
        faults = sorted(filter(any, all_faults(source, "Counting faults").distinct))
        if not faults:
            raise CodeError("No fault flips a detector or an observable. Add noise that does.")
        if len(faults) > MAX_QUBITS:
            raise TooCostlyError(
                f"There are {len(faults):,} faults, over the limit of {MAX_QUBITS:,} for "
                "enumerators. ‹qenum.fault_distance› counts those of the least weight."
            )
        top = limit if limit is not None and limit < len(faults) else None
        problem, query = problem_of(faults), Query(hamming_weighting(2, len(faults)), (), top, 0)
        counts = count_fault_sets(
            problem.checks, problem.observables, query, limits.resources, limits.seconds
        )
        return replace(counts, twirled=model.twirled)

    return limits.stopping(work)
