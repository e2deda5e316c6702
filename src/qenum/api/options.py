"""What the long calls share: their resources, and the sources that are no stabilizer code."""

from dataclasses import replace
from typing import Any

import numpy as np

from qenum.adapters.operators import is_dense_type
from qenum.codes.code import Code
from qenum.lego.lego import Lego
from qenum.lego.network import Network, network_of
from qenum.runtime.checkpoint import Checkpoint
from qenum.runtime.tasks import Resources

DAY = 86_400.0


def with_checkpoint(resources: Resources, path: Any, code: Code) -> Resources:
    return (
        resources
        if path is None
        else replace(resources, checkpoint=Checkpoint(path, code.fingerprint))
    )


def dense_network(source: Any) -> Network | None:
    network = network_of(source) if isinstance(source, Lego) else source
    return network if isinstance(network, Network) and not network.is_stabilizer else None


def is_dense_operator(source: Any) -> bool:
    """A projector, state or list of codewords that cannot be mistaken for a check matrix."""
    if isinstance(source, list | tuple) and source:
        return any(
            is_dense_type(each) or (isinstance(each, np.ndarray) and is_dense_operator(each[None]))
            for each in source
        )
    if isinstance(source, np.ndarray) and source.dtype.kind in "fc" and source.ndim in (1, 2):
        fractional = source.dtype.kind == "c" or bool((np.nan_to_num(source) % 1).any())
        return fractional or source.ndim == 1
    return is_dense_type(source)
