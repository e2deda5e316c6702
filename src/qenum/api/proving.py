"""`distance` and `fault_distance`."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Unpack

from qenum.adapters.any_source import read_code
from qenum.adapters.sources import Reading
from qenum.api.certifying import CertificateFile, refuse_for_dense
from qenum.api.dense_sources import dense_code_enumerators
from qenum.api.error_models import as_error_model, may_have_faults, naming_file, takes_fault_options
from qenum.api.given_witnesses import FaultHint, search_from
from qenum.api.hints import (
    Dense,
    Errors,
    Executor,
    File,
    Indices,
    Noise,
    Path,
    PauliOrRow,
    Source,
    WithDetectors,
)
from qenum.api.keywords import FaultOptions, ReadingOptions, takes_reading_options
from qenum.api.observables import NO_CERTIFICATE, chosen_logicals, with_only
from qenum.api.options import Limits, goal_of
from qenum.api.source_kinds import kind_of
from qenum.api.stages import Weakest
from qenum.codes.code import Code, require_quantum
from qenum.distances.classical_distance import search_for
from qenum.distances.code_distance import CodeSearch
from qenum.distances.dense_distance import distance_from
from qenum.distances.fault_distance import FaultDistance
from qenum.distances.result import Distance
from qenum.error_models import fault_sources
from qenum.error_models.fault_sources import LongFaults
from qenum.error_models.faults import Faults
from qenum.error_models.model import ErrorModel
from qenum.runtime.checkpoint import digest
from qenum.runtime.errors import CodeError, TooCostlyError, check_switch, whole_number
from qenum.runtime.messages import marked
from qenum.runtime.tasks import Resources

NOT_BARE = "‹bare=True› applies to a code, and not to faults. Leave it out."


@takes_reading_options
def distance(
    source: "Source | Dense",
    *,
    bare: bool = False,
    observables: "Iterable[PauliOrRow] | None" = None,
    at_least: int | None = None,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    executor: "Executor | None" = None,
    checkpoint: "Path | None" = None,
    certificate: "Path | None" = None,
    hint: "PauliOrRow | None" = None,
    **options: Unpack[ReadingOptions],
) -> Distance:
    """A code's distance, or the bounds that could be proved in the time, with a witness.

    For k = 0 it is the least weight of a stabilizer. For a subsystem code it is the dressed
    distance, unless `bare`. Where a circuit's code changes within a period, it is the least over
    those stages.

    Args:
        source: Any source of `as_code`, a network with dense legos, or a dense code.
        bare: For a subsystem code, count only the logical operators that commute with the whole
            gauge group. Their least weight, the bare distance, may be above the dressed one.
        observables: Logical operators, each in a form of `hint`. The result is then the least
            weight of an undetectable Pauli that fails to commute with one of them.
        at_least: Stop as soon as the bounds decide `result >= at_least`, and count nothing.
        time_limit: Seconds, after which the bounds so far are returned; None for no limit.
            Reading the source counts, and compiling does not.
        seed: For the random searches for a witness. It cannot change an exact result.
        threads: The number of threads; all cores by default.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.
        progress: Whether to show a progress bar; by default, for long work on a terminal.
        executor: A `concurrent.futures` executor or a Dask client, to run the tasks.
        checkpoint: A file that saves finished tasks, and from which a killed run resumes.
        certificate: A file to write a proof of the bounds to, which `verify` replays. The search
            then stops at half of the time limit. If the proof does not fit the rest, or is too
            large, a warning says so and the file proves a smaller lower bound.
        hint: A logical operator that you know, as a string, an SDK's Pauli or a row [X|Z]; or a
            classical codeword. It is verified, and the upper bound is at most its weight.

    Returns:
        The bounds. Its `value` is the distance if they meet, and else None.

    Raises:
        CodeError: The source or an option is invalid, the hint is no witness, or the certificate's
            path cannot be written.
        TooCostlyError: The source could not be read in the time, or is dense and over the limits.

    Example:
        >>> result = distance(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
        >>> result.value, result.count, result.witness.weight
        (3, 30, 3)
        >>> distance(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"], at_least=4) >= 4
        False
    """
    limits = Limits.of(time_limit, threads, memory_limit, progress, executor, checkpoint)
    reading, goal = Reading(**options), goal_of(at_least)
    if observables is not None and certificate is not None:
        raise CodeError(NO_CERTIFICATE)
    source_kind = kind_of(source, reading)
    file = CertificateFile.checked(certificate, limits, source)
    if source_kind.is_dense:
        refuse_for_dense(
            certificate=certificate, hint=hint, observables=observables, bare=bare or None
        )
        dense = dense_code_enumerators(source, source_kind, reading, limits)
        return distance_from(dense)
    search, resources = limits.within(
        lambda: first_bounds(read_code(source, reading), limits, hint, observables, bare)
    )
    seed = whole_number(seed, "seed")
    resources = resources.until((file.searching if file else limits).deadline)
    weakest = Weakest.of(search, seed, resources, goal)
    found = weakest.search.run(seed, resources, goal=goal)
    if file:
        file.save_code(weakest.search, found, bool(weakest.others))
    return weakest.over_all_stages(found)


def first_bounds(
    code: Code, limits: Limits, hint: Any = None, observables: Any = None, bare: bool = False
) -> tuple[CodeSearch, Resources]:
    """A search that has a witness, and the resources with which to go on."""
    check_switch(bare, "bare")
    if (bare := bool(bare)) and not require_quantum(code, "‹bare=True›").k:
        raise CodeError("With k = 0 there is no logical operator, so leave out ‹bare=True›.")
    chosen = None if observables is None else chosen_logicals(code, observables)
    asked = [*map(hex, chosen.rows if chosen else ()), *(["bare"] if bare else [])]
    resources = limits.saving(
        lambda: digest((code.fingerprint, asked)) if asked else code.fingerprint
    )
    if hint is not None:
        return search_from(code, hint, chosen, bare), resources
    return CodeSearch(code, chosen, bare) if chosen else search_for(code, bare), resources


@takes_fault_options
def fault_distance(
    circuit_or_dem: "WithDetectors | File | Source",
    noise: "Noise | None" = None,
    *,
    observables: "Indices | None" = None,
    at_least: int | None = None,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    executor: "Executor | None" = None,
    checkpoint: "Path | None" = None,
    certificate: "Path | None" = None,
    hint: "Errors | None" = None,
    count: bool | None = None,
    **options: Unpack[FaultOptions],
) -> Distance:
    """The fewest faults that flip an observable of a noisy circuit and no detector.

    In a circuit, a fault is an outcome of non-zero probability of one noise channel, and a witness
    takes at most one from each channel or chain of correlated errors. The randomness of a gauge
    detector is free. In an error model, a fault is one error, whole: `^` does not split it.
    Hyperedges count too. The result's `faults` locate the witness in the circuit.

    Args:
        circuit_or_dem: A circuit of stim or Qiskit, a `stim.DetectorErrorModel`, a path or open
            file that holds one, an `ErrorModel`, or with `noise` a code.
        noise: For a circuit: a probability for uniform depolarising noise, an Aer `NoiseModel`, a
            backend or a `Target`. For a code: a depolarising rate, (p_x, p_y, p_z), or one such
            triple for each qubit.
        observables: The numbers of those that count. A witness flips at least one of them, and may
            flip any other.
        at_least: Stop as soon as the bounds decide `result >= at_least`, and count nothing. With
            `count=True`, a distance that passes is still proved and counted.
        time_limit: Seconds, after which the bounds so far are returned; None for no limit.
        seed: For the random searches for a witness. It cannot change an exact result.
        threads: The number of threads; all cores by default.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.
        progress: Whether to show a progress bar; by default, for long work on a terminal.
        executor: A `concurrent.futures` executor or a Dask client, to run the tasks.
        checkpoint: A file that saves finished tasks, and from which a killed run resumes.
        certificate: A file to write a proof of the bounds to, which `verify` replays. The search
            then stops at half of the time limit.
        hint: A witness that you know: a `stim.DetectorErrorModel`, or a list of its errors or of
            `stim.ExplainedError`, as stim's searches return them. It is verified.
        count: Whether to count the minimum-weight witnesses too. None counts them if that is cheap,
            and True gives the count all that the proof leaves of the time limit.

    Returns:
        The bounds, with an error model as the witness.

    Raises:
        CodeError: There is no noise; no observable is given or found; no undetectable faults flip
            one; the file holds neither a circuit nor an error model; or the hint is no witness.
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
    limits = Limits.of(time_limit, threads, memory_limit, progress, executor, checkpoint)
    seed = whole_number(seed, "seed")
    check_switch(count, "count")
    goal = goal_of(at_least, count)
    if observables is not None and certificate is not None:
        raise CodeError(NO_CERTIFICATE)
    file = CertificateFile.checked(certificate, limits, circuit_or_dem)

    def first_search() -> tuple[ErrorModel, Faults | LongFaults, FaultDistance, Resources]:
        """All that comes before there are any bounds to return."""
        model = fault_model("fault_distance", circuit_or_dem, noise, **options)
        with naming_file(circuit_or_dem):
            faults = faults_of(model, observables)
        faults, resources = _with_checkpoint(faults, limits)
        with naming_file(circuit_or_dem):
            return model, faults, FaultDistance(faults), resources

    model, faults, search, resources = limits.within(first_search)
    with naming_file(circuit_or_dem):
        needed_by = "certificate" if file else None if hint is None else "hint"
        every = limits.within(lambda: all_faults(faults, f"‹{needed_by}=›")) if needed_by else None
        given = FaultHint.checked(hint, every) if every and hint is not None else None
        if given:
            search.start_from(given.witness)
        deadline = (file.searching if file else limits).deadline
        found = search.run(seed, resources.until(deadline), count, goal)
    found = replace(given.improved(found) if given else found, twirled=model.twirled)
    if file and every:
        file.save_faults(every, search.proof, found, seed)
    return found


def all_faults(faults: Faults | LongFaults, needed_by: str = "A certificate") -> Faults:
    try:
        return faults.unrolled() if isinstance(faults, LongFaults) else faults
    except TooCostlyError as error:
        raise TooCostlyError(f"{needed_by} needs the loops unrolled. {marked(error)}") from error


def _with_checkpoint(
    faults: Faults | LongFaults, limits: Limits
) -> tuple[Faults | LongFaults, Resources]:
    try:
        return faults, limits.saving(lambda: fault_sources.fingerprint(faults))
    except CodeError as refusal:
        if not isinstance(faults, LongFaults):
            raise
        # A release that never folded named the job by its unrolled faults, and saved work on those.
        try:
            return _with_checkpoint(faults.unrolled(), limits)
        except TooCostlyError:
            raise refusal from None


def fault_model(caller: str, source: Any, noise: Any, **options: Any) -> ErrorModel:
    if noise is None and not may_have_faults(source):
        raise TypeError(
            f"{caller} takes a stim.Circuit, a QuantumCircuit, a stim.DetectorErrorModel, a path "
            f"or open file that holds one, or a qenum.ErrorModel, not {type(source).__name__}. For "
            "a code, give noise= too."
        )
    return as_error_model(source, noise, **options)


def faults_of(model: ErrorModel, observables: Any = None) -> Faults | LongFaults:
    return with_only(model, observables)._faults()
