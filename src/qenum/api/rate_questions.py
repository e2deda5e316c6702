"""The options that say which error rate is wanted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qenum.adapters.decoders import PERFECTIONIST, name_of
from qenum.api.options import Limits
from qenum.runtime.errors import CodeError, check_precision, whole_number


@dataclass(frozen=True)
class Question:
    decoder: Any
    postselect: Any
    precision: float
    seed: int

    @classmethod
    def of(
        cls, decoder: Any, postselect: Any, precision: Any, seed: Any, limits: Limits
    ) -> "Question":
        check_precision(precision)
        if decoder is not None and name_of(decoder) == PERFECTIONIST:
            return cls(None, True, precision, whole_number(seed, "seed"))
        for name, given in (
            ("checkpoint", limits.checkpoint),
            ("executor", limits.resources.executor),
        ):
            if decoder is None and given is not None:
                raise CodeError(f"‹{name}=› serves the sampling of a ‹decoder=›, so give one.")
        return cls(decoder, postselect, precision, whole_number(seed, "seed"))


def mask_of(postselect: Any, detectors: int) -> np.ndarray:
    """A bool for each detector. sinter holds such a mask as packed bits."""
    if isinstance(postselect, bool | np.bool_):
        return np.full(detectors, bool(postselect))
    given = np.asarray(postselect if isinstance(postselect, np.ndarray | Sequence) else None)
    if given.shape == (detectors,) and given.dtype.kind in "biu" and np.isin(given, (0, 1)).all():
        return given == 1
    if given.shape == (-(-detectors // 8),) and given.dtype == np.uint8:
        bits = np.unpackbits(given, bitorder="little")
        if not bits[detectors:].any():
            return bits[:detectors] == 1
    raise CodeError(
        f"‹postselect› must be True, False, or a mask with a bool for each of the {detectors:,} "
        "detectors, which may be packed as sinter's are. For a list of their numbers, give "
        f"np.isin(range({detectors}), numbers)."
    )
