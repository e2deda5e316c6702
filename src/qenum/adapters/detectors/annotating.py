"""A circuit with the detectors and observables that it lacks."""

import contextlib
import functools
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from qenum.adapters.circuits import unrolling
from qenum.adapters.circuits.gates import Kind
from qenum.adapters.circuits.program import measures
from qenum.adapters.circuits.reading import MeasuredCircuit, Options
from qenum.adapters.circuits.unrolling import Run, Unsettled
from qenum.adapters.detectors import local_basis
from qenum.adapters.detectors.memories import BY_HAND
from qenum.adapters.detectors.parities import Parity, fixed_parities, parity_of
from qenum.adapters.detectors.probes import Probes
from qenum.adapters.detectors.regions import Region, regions_of
from qenum.adapters.detectors.writing import with_annotations
from qenum.adapters.sources import Reading
from qenum.codes.code import sizes_text
from qenum.codes.origin import counted
from qenum.codes.sparse_echelon import SparseEchelon
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError

# A detector may last a few turns, so a loop needs these more at each end to show its steady ones.
_MARGIN = 3
_LISTED = 12
_NO_READOUT = "The circuit has no deterministic logical readout"


def annotated(circuit: Any, reading: Reading) -> tuple[Any, str, tuple[str, ...]]:
    """The circuit, one sentence on what was added to it, and notes on the observables."""
    if not measures(circuit):
        raise CodeError(
            f"{_NO_READOUT}: it measures nothing. Add rounds of checks, and then measure the data."
        )
    options = Options(reading.data_qubits, reading.gauge, reading.k, BY_HAND, advises_states=False)
    # The annotations should not depend on the noise, and without it stim joins gates into layers.
    measured = MeasuredCircuit(circuit.without_noise().without_tags(), options)
    probes = functools.cache(lambda: Probes.of(measured, reading))
    for run in unrolling.runs(measured.program, _MARGIN, folds=False):
        with contextlib.suppress(Unsettled):
            return _annotated(circuit, run, probes)
    raise AssertionError("the runs end in an error")


def _annotated(
    circuit: Any, run: Run, find_probes: Callable[[], Probes]
) -> tuple[Any, str, tuple[str, ...]]:
    found = fixed_parities(run, backwards=False)
    given, observed = _annotations(run)
    if run.has_observables and not _rank_beyond([*given, *observed], found):
        return circuit.copy(), "", ()
    probes = find_probes()
    parities = [*given, *dict.fromkeys([*found, *fixed_parities(run, backwards=True)])]
    if _rank_beyond(found, given):
        raise CodeError(
            "A DETECTOR of the circuit is random even without noise, so the others cannot be "
            "completed. Remove it."
        )
    regions = regions_of(run, parities, probes.placed_in(run))
    own, others = regions[: len(given)], regions[len(given) :]
    detectors, logical = local_basis.split(own, others, len(probes.logicals))
    added = [region.results for region in detectors]
    marks = _marks(own), _marks(detectors), _marks(logical)
    probes.confirm(*marks, observed=_rank_beyond([*given, *added], observed))
    observables = [] if run.has_observables else [region.results for region in logical]
    _check_observables(probes, run, given, added, observed or observables)
    written = with_annotations(circuit, run, added, observables)
    if not _is_deterministic(written):
        if run.skips:
            raise Unsettled
        raise CodeError(
            "stim finds that a detector or an observable of the annotated circuit is random "
            f"even without noise. If it is one of yours, remove it. Otherwise {BY_HAND}"
        )
    return written, *_remarks(probes, circuit, written, run, observables)


def _annotations(run: Run) -> tuple[list[Parity], list[Parity]]:
    """The detectors, and the observables that are parities of results alone."""
    detectors, observables, with_paulis = [], defaultdict[int, Parity](Parity), set()
    for position, operation in enumerate(run.operations):
        if operation.kind is Kind.DETECTOR:
            detectors.append(parity_of(run.lookups.get(position, ())))
        elif operation.kind is Kind.OBSERVABLE:
            observables[operation.index] ^= parity_of(run.lookups.get(position, ()))
            with_paulis |= {operation.index} if operation.paulis else set()
    return detectors, [each for i, each in observables.items() if each and i not in with_paulis]


def _marks(regions: Sequence[Region]) -> list[int]:
    return [region.marks for region in regions]


def _span(parities: Sequence[Parity]) -> SparseEchelon:
    basis = SparseEchelon()
    for parity in in_time(parities):
        basis.insert(parity)
    return basis


def _rank_beyond(parities: Sequence[Parity], others: Sequence[Parity]) -> int:
    basis = _span(parities if others else ())
    return sum(bool(basis.insert(each)) for each in in_time(others))


def _check_observables(
    probes: Probes, run: Run, given: list[Parity], added: list[Parity], observables: list[Parity]
) -> None:
    code = f"{sizes_text(probes.code)} code"
    if not (observables or run.has_observables):
        raise CodeError(
            f"{_NO_READOUT}: no parity of its results follows a logical operator of its {code} "
            "and is fixed without noise. Measure all the data at the end, in the basis in which "
            "it was prepared."
        )
    if run.has_observables and (
        _rank_beyond([*given, *added], observables) < _rank_beyond(given, observables)
        or not all(map(_span(given).remainder, observables))
    ):
        raise CodeError(
            f"An observable of the circuit, or a product of them, follows no logical operator of "
            f"its {code}, so a full set of detectors would hold it. If it is meant, {BY_HAND}"
        )


def _is_deterministic(circuit: Any) -> bool:
    """stim's own test, which takes in the turns that were not followed."""
    try:
        circuit.without_noise().detector_error_model()
    except ValueError:
        return False
    return True


def _remarks(
    probes: Probes, before: Any, after: Any, run: Run, observables: list[Parity]
) -> tuple[str, tuple[str, ...]]:
    added = counted(after.num_detectors - before.num_detectors, "detector")
    if not observables:
        return f"qenum added {added}.", ()
    code = probes.code
    sentence = (
        f"qenum added {added}, and {counted(len(observables), 'observable')} for the "
        f"{counted(code.k, 'logical qubit')} of the {sizes_text(code)} code that it measures."
    )
    texts = [
        f"L{index} is {_listed(sorted(map(run.true_result, parity)))}"
        for index, parity in enumerate(observables[:_LISTED])
    ]
    more = f"; and so on for {len(observables) - _LISTED} more" if observables[_LISTED:] else ""
    return sentence, (f"Counting the measurements from 0, {'; '.join(texts)}{more}.",)


def _listed(results: Sequence[int]) -> str:
    shown = ", ".join(map(str, results[-_LISTED:]))
    if len(results) == 1:
        return f"result {shown}"
    return f"the parity of results {shown}{' and earlier ones' if results[_LISTED:] else ''}"
