"""A list of faults as the problem that the searches solve."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.codes.sparse import support_of
from qenum.codes.sparse_echelon import SparseEchelon
from qenum.codes.triangular import Support, Triangular, rows_by_column
from qenum.distances.bounds import Bounds, Problem
from qenum.distances.exact.graph import shortest_cycle
from qenum.error_models.loops import Fault
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources
from qenum.search.columns import Columns

# A problem holds a bit for each detector and fault, so this many take 256 MiB.
MAX_ENTRIES = 2**31
# Elimination in order is given up after this many steps, and this many for each fault.
_LEAST_STEPS, _STEPS_PER_FAULT = 1_000_000, 50
NO_WITNESS = (
    "No set of these faults flips an observable and no detector, so the fault "
    "distance is infinite. Add noise that can flip an observable undetected."
)


def is_graphlike(faults: Sequence[Fault]) -> bool:
    return all(len(detectors) <= 2 for detectors, _ in faults)


def is_logical(witness: Sequence[Fault]) -> bool:
    flipped: set[int] = set()
    observables = 0
    for detectors, mask in witness:
        flipped ^= set(detectors)
        observables ^= mask
    return observables != 0 and not flipped


def flipped_by(fault: Fault) -> tuple[int, ...]:
    """In rising order, its observables as negative numbers and then its detectors."""
    detectors, mask = fault
    return _as_negative(mask) + detectors if mask else detectors


@lru_cache(4096)
def _as_negative(mask: int) -> tuple[int, ...]:
    return tuple(sorted(~at for at in support_of(mask)))


def any_logical(faults: Sequence[Fault]) -> list[Fault]:
    """Raises `CodeError` if there is none."""
    return quick_logical(faults) or _peeled_logical(faults)


def quick_logical(faults: Sequence[Fault]) -> list[Fault]:
    """Sparse elimination, in order of time, until an observable is left over.

    Where the detectors are in no such order the rows fill up, and it returns no faults.
    """
    # The observables are the negative columns, so they are the last to be cleared.
    basis, most = SparseEchelon(), _LEAST_STEPS + _STEPS_PER_FAULT * len(faults)
    last = np.array([detectors[-1] if detectors else -1 for detectors, _ in in_time(faults)])
    lengths = np.array([len(detectors) for detectors, _ in in_time(faults)])
    for index in in_time(np.lexsort((lengths, last)).tolist()):
        if not decided(settings.eliminates_in_order, basis.steps <= most):
            return []
        row = basis.insert(frozenset(flipped_by(faults[index])), used := {index})
        if row and max(row) < 0:
            return [faults[i] for i in sorted(used)]
    raise CodeError(NO_WITNESS)


def _peeled_logical(faults: Sequence[Fault]) -> list[Fault]:
    """An observable that is no sum of detectors is flipped by a vector of their kernel."""
    detectors, observables = _rows(faults)
    span = Triangular(detectors)
    for observable in observables:
        if (column := span.telling_column(observable)) is not None:
            return [faults[i] for i in support_of(span.kernel([column], len(faults))[0])]
    raise CodeError(NO_WITNESS)


def graph_witness(edges: Sequence[Fault], resources: Resources) -> list[Fault] | None:
    ends = [edge[0] for edge in edges]
    # The search allocates by the highest detector, and a window's lie far apart.
    if max((pair[-1] for pair in ends if pair), default=0) > 2 * len(ends):
        used = sorted({detector for pair in ends for detector in pair})
        number = {detector: index for index, detector in enumerate(used)}
        ends = [tuple(map(number.__getitem__, pair)) for pair in ends]
    cycle = shortest_cycle(ends, [edge[1] for edge in edges], resources)
    return None if cycle is None else [edges[index] for index in cycle]


def _rows(faults: Sequence[Fault]) -> tuple[list[Support], list[Support]]:
    """Those of the detectors, and those of the observables."""
    rows = rows_by_column(map(flipped_by, faults))
    keys = sorted(rows)
    observables = [tuple(rows[key]) for key in reversed(keys) if key < 0]
    return [tuple(rows[key]) for key in keys if key >= 0], observables


def sparse_columns(faults: Sequence[Fault]) -> Columns:
    return Columns(tuple(_rows(faults)[0]), tuple(mask for _, mask in faults))


def problem_of(faults: Sequence[Fault]) -> Problem:
    """A site for each fault, and a check for each detector."""
    field = field_of(2)
    groups = (
        Group(field, len(faults), tuple(map(field.columns_mask, in_time(supports))), 1)
        for supports in _rows(faults)
    )
    return Problem(*groups)


def matrix_entries(faults: Sequence[Fault]) -> int:
    return len({d for detectors, _ in in_time(faults) for d in detectors}) * len(faults)


def fits_matrix(faults: Sequence[Fault]) -> bool:
    return matrix_entries(faults) <= decided(settings.matrix_entries, MAX_ENTRIES)


def bounds_of(faults: Sequence[Fault], witness: list[Fault], is_complete: bool = False) -> Bounds:
    return Bounds(replace(problem_of(faults), is_complete=is_complete), [row_of(witness, faults)])


def row_of(witness: Sequence[Fault], faults: Sequence[Fault]) -> int:
    chosen = set(witness)
    return field_of(2).columns_mask(i for i, fault in enumerate(faults) if fault in chosen)


def faults_in(row: int, bounds: Bounds, faults: Sequence[Fault]) -> list[Fault]:
    return [faults[site] for site in bounds.problem.checks.letters_of(row)]
