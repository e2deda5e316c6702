"""`min_weight_logicals`."""

from collections.abc import Iterator
from typing import Any, Unpack

from qenum.adapters.any_source import read_code
from qenum.adapters.sources import Reading
from qenum.api.error_models import as_error_model, has_faults, in_memory, naming_file
from qenum.api.hints import File, Noise, Observables, Source, WithDetectors
from qenum.api.keywords import ReadingOptions, takes_reading_options
from qenum.api.options import Limits
from qenum.api.proving import NOT_BARE, all_faults, faults_of, first_bounds
from qenum.api.source_kinds import kind_of
from qenum.api.stages import Weakest
from qenum.codes.sdk_names import PauliOperator
from qenum.distances import every_witness
from qenum.error_models.twirled import tagged
from qenum.runtime.errors import CodeError, whole_number

# A code's distance gets this share of the time, as a heavier half would use all that it is given.
_PROOF_SHARE = 1 / 2


@takes_reading_options
def min_weight_logicals(
    source: "Source | WithDetectors | File",
    *,
    noise: "Noise | None" = None,
    twirl: bool = False,
    observables: "Observables | None" = None,
    bare: bool = False,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    **options: Unpack[ReadingOptions],
) -> Iterator[PauliOperator]:
    """Every witness of the distance, each once. Their number is the `count` of the distance.

    The search is over when this returns, and the witnesses are made as they are asked for. So the
    list is never partial, and may be far too long to hold.

    Args:
        source: Any source of `as_code` or of `fault_distance`. A circuit with noise stands for its
            faults, and so does any source with `noise`. For its code give `as_code(circuit)`.
        noise: For a circuit: a probability for uniform depolarising noise, an Aer `NoiseModel`, a
            backend or a `Target`. For a code: a depolarising rate, (p_x, p_y, p_z), or one such
            triple for each qubit.
        twirl: Replace a channel that is no Pauli channel by its Pauli twirl, and do not refuse it.
        observables: Only these count, as in `distance` for a code and in `fault_distance`.
        bare: For a subsystem code, give the witnesses of the bare distance.
        time_limit: Seconds for the search; None for no limit.
        seed: For the random searches for a witness. It can change only the order.
        threads: The number of threads; all cores by default.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.
        progress: Whether to show a progress bar; by default, for long work on a terminal.

    Returns:
        Each in the form of `Distance.witness`: a `stim.PauliString`, a row [X|Z] for qudits, a
        classical codeword, or a `stim.DetectorErrorModel`. Signs are left out, and faults with the
        same symptom are one.

    Raises:
        CodeError: The source or an option is invalid, or the source has no distance.
        TooCostlyError: The distance was not proved, or its witnesses not all found, in the limits.

    Example:
        >>> sorted(str(each) for each in min_weight_logicals(["XXXX", "ZZZZ", "ZZII"]))[:3]
        ['+XX__', '+YY__', '+Z_Z_']
    """
    limits = Limits.of(time_limit, threads, memory_limit, progress)
    reading, seed = Reading(**options), whole_number(seed, "seed")
    resources = limits.resources.until(limits.deadline)

    def work() -> Iterator[Any]:
        given = in_memory(source)
        if noise is not None or has_faults(given):
            if bare:
                raise CodeError(NOT_BARE)
            model = as_error_model(given, noise, twirl=twirl, **options)
            with naming_file(given):
                faults = all_faults(faults_of(model, observables), "A list")
            witnesses = every_witness.of_faults(faults, seed, resources)
            return map(tagged, witnesses) if model.twirled else witnesses
        if (kind := kind_of(source, reading)).is_dense:
            raise CodeError(f"The distance of {kind.value} has no witness. Give its stabilizers.")
        early = resources.first(_PROOF_SHARE)
        first, _ = first_bounds(
            read_code(given, reading), limits, observables=observables, bare=bare
        )
        weakest = Weakest.of(first, seed, early)
        found = weakest.over_all_stages(weakest.search.run(seed, early))
        return every_witness.of_code(weakest.search, found, resources)

    return limits.within(work, "The search for every witness")
