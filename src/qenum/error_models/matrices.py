"""An error model as matrices of checks and observables, with a column for each fault."""

from collections.abc import Sequence
from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np

from qenum.codes.extension import galois_kinds
from qenum.codes.sparse import support_of
from qenum.error_models.columns import FaultColumns
from qenum.error_models.model_text import require_few
from qenum.runtime.errors import CodeError


class Matrices(NamedTuple):
    checks: Any
    observables: Any
    priors: np.ndarray | None
    exclusive: Sequence[range] = ()

    @classmethod
    def of(cls, checks: Any, observables: Any, priors: Any) -> "Matrices":
        checks, observables = _bits(checks, "checks"), _bits(observables, "observables")
        if (count := checks.shape[1]) != observables.shape[1]:
            raise CodeError(
                f"The checks have {count:,} columns and the observables {observables.shape[1]:,}, "
                "but both need one for each fault. Transpose a matrix that has a row for each."
            )
        require_few(count)
        return cls(checks, observables, None if priors is None else _priors(priors, count))

    @classmethod
    def of_columns(cls, columns: FaultColumns) -> "Matrices":
        """Without those that cannot happen, or flip nothing."""
        kept = np.array(list(map(any, columns.symptoms)), bool) & (columns.probabilities > 0)
        source, symptoms = columns.source, list(compress(columns.symptoms, kept))
        checks = _matrix([own for own, _ in symptoms], source.num_detectors)
        flipped = _matrix([list(support_of(mask)) for _, mask in symptoms], source.num_observables)
        starts = np.flatnonzero(np.diff(columns.sites[kept], prepend=-1, append=-1)).tolist()
        exclusive = [range(start, end) for start, end in pairwise(starts) if end > start + 1]
        return cls(checks, flipped, columns.probabilities[kept], exclusive)

    def to_stim(self, tagged: bool = True) -> Any:
        """Without priors each error is certain, as it is within a witness."""
        import stim

        priors = np.ones(self.checks.shape[1]) if self.priors is None else self.priors
        targets = zip(_targets(self.checks, "D"), _targets(self.observables, "L"))
        lines = [
            f"error{f'[{column}]' if tagged else ''}({prior!r}){detectors}{observables}"
            for column, (prior, (detectors, observables)) in enumerate(
                zip(priors.tolist(), targets)
            )
        ]
        for name, matrix in ("detector D", self.checks), ("logical_observable L", self.observables):
            if matrix.shape[0]:
                lines.append(f"{name}{matrix.shape[0] - 1}")
        return stim.DetectorErrorModel("\n".join(lines))


def _targets(matrix: Any, letter: str) -> list[str]:
    words, starts = [f" {letter}{row}" for row in matrix.indices.tolist()], matrix.indptr.tolist()
    return ["".join(words[start:end]) for start, end in zip(starts, starts[1:])]


def _matrix(supports: Sequence[Sequence[int]], height: int) -> Any:
    from scipy.sparse import csc_matrix

    rows = [row for support in supports for row in support]
    entries = np.ones(len(rows), np.uint8), rows, np.cumsum([0, *map(len, supports)])
    return csc_matrix(entries, (height, len(supports)))


def _bits(given: Any, name: str) -> Any:
    from scipy import sparse

    for order in {kind.order for kind in galois_kinds(given)} - {2}:
        raise CodeError(
            f"The {name} are over GF({order}), but an error model is over GF(2). Give binary "
            "matrices, or for a code over that field use ‹qenum.distance›."
        )
    try:
        held = given if sparse.issparse(given) else np.atleast_2d(np.asarray(given))
        if held.dtype.kind not in "biuf":
            raise TypeError(f"they hold {held.dtype}")
        # In floats, repeated entries add up without overflow.
        matrix = sparse.csc_matrix(held.astype(float))
    except (TypeError, ValueError) as error:
        raise CodeError(f"The {name} must be a matrix of zeros and ones: {error}.") from error
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if len(wrong := matrix.data[matrix.data != 1]):
        raise CodeError(
            f"The {name} must be zeros and ones, but hold {wrong[0]:g}. Reduce them modulo 2."
        )
    return matrix.astype(np.uint8)


def _priors(given: Any, count: int) -> np.ndarray:
    try:
        priors = np.broadcast_to(np.squeeze(np.array(given, float)), count).copy()
    except (TypeError, ValueError):
        raise CodeError(
            f"The priors must be one probability, or one for each of the {count:,} columns."
        ) from None
    if len(wrong := priors[~((priors >= 0) & (priors <= 1))]):
        raise CodeError(f"The priors must be probabilities from 0 to 1, but hold {wrong[0]:g}.")
    return priors
