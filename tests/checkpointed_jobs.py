"""Calls that together run every kind of task that a checkpoint saves."""

import numpy as np
from codes_for_tests import bicycle, colour, planar_surface, random_code, random_qudit_code

import qenum


def _dense(n, k):
    return random_code(n, k, np.random.default_rng(0))


def _amplitudes(count):
    """Whole numbers, so that no processor rounds them otherwise."""
    return np.random.default_rng(0).integers(-3, 4, count).astype(float)


def _dense_network():
    surface, network = qenum.networks.rotated_surface(5), qenum.Network()
    for name, lego in surface.legos.items():
        network.add(name, qenum.as_lego(_amplitudes((32, 2))) if name == (2, 2) else lego)
    for bond in surface.bonds:
        network.connect(*bond)
    return network


# The strips are narrow enough to keep their order. A search for one follows eigenvectors, which
# differ between processors, and another order makes other tasks.
JOBS = {
    "contraction": lambda **run: qenum.enumerators(planar_surface(2, 60), **run).B,
    "series": lambda **run: qenum.enumerators(planar_surface(3, 60), max_weight=12, **run).B,
    "listing": lambda **run: qenum.enumerators(_dense(20, 1), **run).B,
    "qudits": lambda **run: (
        qenum.enumerators(random_qudit_code(20, 9, 3, np.random.default_rng(0)), q=3, **run).B
    ),
    "light words": lambda **run: qenum.enumerators(bicycle(144), max_weight=4, **run).B,
    "clusters": lambda **run: qenum.distance(bicycle(72), **run).value,
    "dense distance": lambda **run: qenum.distance(_dense(40, 2), **run).value,
    "lattice distance": lambda **run: qenum.distance(colour(9), **run).value,
    "codewords": lambda **run: qenum.enumerators(_amplitudes(2**11), **run).A,
    "dense network": lambda **run: qenum.enumerators(_dense_network(), **run).A,
}
