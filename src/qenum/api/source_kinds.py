"""Decide what a source is. A public call asks once, at its top, and follows the answer."""

import enum

import numpy as np

from qenum.adapters.operators import is_dense_type
from qenum.adapters.sources import Reading
from qenum.lego.lego import Lego
from qenum.lego.network import Network
from qenum.runtime.sdk_types import one_of_each_type


class SourceKind(enum.Enum):
    """What a source is, with the words for it in a message."""

    # Also whatever is none of the others, so that the reader of codes says what it accepts.
    CODE = "a code"
    DENSE_OPERATOR = "a dense operator"
    DENSE_NETWORK = "a network with dense legos"

    @property
    def is_dense(self) -> bool:
        return self in (SourceKind.DENSE_OPERATOR, SourceKind.DENSE_NETWORK)


def kind_of(source: object, reading: Reading) -> SourceKind:
    """A circuit counts as a code, since only the function called can ask for its faults."""
    if reading.classical:
        return SourceKind.CODE
    if isinstance(source, Lego | Network):
        return SourceKind.CODE if source.is_stabilizer else SourceKind.DENSE_NETWORK
    return SourceKind.DENSE_OPERATOR if _is_dense_operator(source) else SourceKind.CODE


def is_dense_tensor(source: object) -> bool:
    """The wider rule of `as_lego`, where a matrix of whole floats is an isometry, not checks."""
    if isinstance(source, np.ndarray) and source.dtype.kind in "biufc":
        return source.ndim != 2 or source.dtype.kind in "fc"
    return _is_dense_operator(source)


def _is_dense_operator(source: object) -> bool:
    """A projector, state or list of codewords that cannot be mistaken for a check matrix."""
    if isinstance(source, list | tuple) and source:
        return any(map(is_dense_type, one_of_each_type(source))) or any(
            _is_dense_operator(each[None]) for each in source if isinstance(each, np.ndarray)
        )
    if isinstance(source, np.ndarray) and source.dtype.kind in "fc" and source.ndim in (1, 2):
        fractional = source.dtype.kind == "c" or bool((np.nan_to_num(source) % 1).any())
        return fractional or source.ndim == 1
    return is_dense_type(source)
