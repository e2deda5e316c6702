"""Networks with dense legos: gates on a surface code, a concatenation, a matrix product state."""

from functools import partial

import numpy as np
import one_job

import qenum

_LIMITS = {"time_limit": 120, "memory_limit": "2 GB"}


def _enumerators(network):
    found = qenum.enumerators(network, **_LIMITS)
    return f"A(1) = {float(found.A(1)):.6g}"


def _with_gates(d, gate):
    network = qenum.networks.rotated_surface(d)
    for leg in network.physical_legs if gate is not None else ():
        network.apply(gate, leg)
    return partial(_enumerators, network)


def _with_random_legos(d, *names):
    surface, network = qenum.networks.rotated_surface(d), qenum.Network()
    generator = np.random.default_rng(0)
    for name, lego in surface.legos.items():
        if name in names:
            lego = qenum.as_lego(generator.normal(size=(32, 4)).view(complex))
        network.add(name, lego)
    for bond in surface.bonds:
        network.connect(*bond)
    return partial(_enumerators, network)


def _concatenated():
    """Pollatsek and Ruskai's code, on the Dicke states of even or of odd weight."""
    sizes = {0: 15**0.5, 2: -((1 / 3) ** 0.5), 4: 0.6**0.5, 6: 3**0.5}
    zero = [sizes.get(word.bit_count(), 0) / 8 for word in range(128)]
    lego = qenum.as_lego(np.array([zero, zero[::-1]]).T)
    network = qenum.networks.concatenate(lego, lego)
    return lambda: f"d = {qenum.distance(network, **_LIMITS).value}"


def _w_state(n):
    """The bond says whether the excitation lies to its left."""
    site, network = np.zeros((2, 2, 2)), qenum.Network()
    site[0, 0, 0] = site[0, 1, 1] = site[1, 0, 1] = 1
    for name, tensor in enumerate([site[0], *[site] * (n - 2), site[..., 1]]):
        network.add(name, qenum.as_lego(tensor.ravel()))
        if name:
            network.connect((name - 1, 1 + (name > 1)), (name, 0))
    return partial(_enumerators, network)


_SURFACE = "d = 7 surface code, "
JOBS = {
    "d = 9 surface code": partial(_with_gates, 9, None),
    "d = 9 surface code, a T gate on every qubit": partial(_with_gates, 9, np.diag([1, 1j**0.5])),
    _SURFACE + "a random lego in the middle": partial(_with_random_legos, 7, (3, 3)),
    _SURFACE + "three in a row": partial(_with_random_legos, 7, (3, 2), (3, 3), (3, 4)),
    _SURFACE + "three apart": partial(_with_random_legos, 7, (1, 1), (3, 3), (5, 5)),
    "((7,2,3)) concatenated with itself, distance": _concatenated,
    "W state of 100 qubits, as a matrix product state": partial(_w_state, 100),
}


if __name__ == "__main__":
    one_job.run(JOBS)
