"""The standard legos. Each is an encoding tensor; `as_state()` makes all its legs physical."""

from qenum.lego.standard import (
    bacon_shor,
    bell,
    code_422,
    code_512,
    gate,
    hadamard,
    perfect,
    steane,
    stopper,
    x_spider,
    z_spider,
)

__all__ = [
    "bacon_shor",
    "bell",
    "code_422",
    "code_512",
    "gate",
    "hadamard",
    "perfect",
    "steane",
    "stopper",
    "x_spider",
    "z_spider",
]
