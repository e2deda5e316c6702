"""Paulis from rows of bits, and from rows over GF(4)."""

import numpy as np

from qenum.adapters.paulis import Generators, interleave

GF4_LAYOUTS = "gf4", "gf4_linear"
# Multiplying by w takes 1 to w, w to w^2 and w^2 to 1.
_TIMES_W = np.array([0, 2, 3, 1], np.uint8)


def from_bits(xs: np.ndarray, zs: np.ndarray, minus: list[int] | None = None) -> Generators:
    packed = (np.packbits(bits.astype(bool), axis=1, bitorder="little") for bits in (xs, zs))
    rows = zip(*packed, minus or [0] * len(xs))
    return Generators([(interleave(x, z), 2 * sign, xs.shape[1]) for x, z, sign in rows])


def from_gf4(entries: np.ndarray, is_linear: bool) -> tuple[Generators, tuple[str, ...]]:
    """The generators of entries from 0 to 3, and the clauses that say how they were read."""
    meaning = "the entries 1, w and w^2 of GF(4), or 1, 2 and 3, are X, Z and Y"
    rows = "each row is one generator: for a linear code pass ‹layout='gf4_linear'›"
    if is_linear:
        rows = "the code is linear, so each row and w times it are generators"
        entries = np.vstack([entries, _TIMES_W[entries]])
    return from_bits(entries & 1, entries >> 1), (meaning, rows)
