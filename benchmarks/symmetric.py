"""Whole enumerators beside those of a release: of large codes, disguised, and of small ones.

Each job runs this file in a process of its own, which may import a release in place of this source.
"""

import hashlib
import json
import resource
import sys
import time
from functools import partial

import numpy as np
import stim
from jobs import codes, disguised

import qenum


def _surface(d):
    return disguised(codes.rotated_surface(d))


def _shallow_random_code(side):
    """Random gates on random edges of a grid, so that the code is narrow and has no symmetry."""
    rng, n, circuit = np.random.default_rng(0), side * side, stim.Circuit()
    for step, parity in [(1, 0), (side, 0), (1, 1), (side, 1), (1, 0)]:
        for qubit in range(n):
            circuit.append(rng.choice(["I", "H", "S", "C_XYZ", "C_ZYX", "SQRT_X"]), [qubit])
        for qubit in range(n):
            place = qubit // step % side
            if place % 2 == parity and place + 1 < side:
                circuit.append("CX", [qubit, qubit + step])
    tableau = stim.Tableau.from_circuit(circuit)
    return disguised([tableau.z_output(qubit) for qubit in range(n) if qubit % 10])


# By name: what builds the code, and of how many runs the best is taken.
LARGE = {
    **{f"rotated surface code, d = {d}": (partial(_surface, d), 3) for d in (15, 17)},
    "rotated surface code, d = 19": (partial(_surface, 19), 1),
    "colour code, d = 15": (lambda: disguised(codes.colour(15)), 3),
    "toric code, d = 7": (lambda: disguised(codes.toric(7)), 1),
    "no symmetry: a shallow random code on 256 qubits": (partial(_shallow_random_code, 16), 2),
    "no symmetry: a random dense [[32,0]] code": (
        lambda: codes.random_code(32, 0, np.random.default_rng(0), 2000),
        3,
    ),
}
SMALL = {
    f"surface code on {d * d} qubits{remark}": (partial(build, d), 100)
    for remark, build in (("", codes.rotated_surface), (", disguised", _surface))
    for d in (5, 7, 9)
}

if __name__ == "__main__":
    qenum.enumerators(_surface(13))
    build, repeats = (LARGE | SMALL)[sys.argv[1]]
    source, times = build(), []
    for _ in range(repeats):
        start = time.perf_counter()
        result = qenum.enumerators(source)
        times.append(time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    assert result.ok and result.checks["macwilliams"]
    digest = hashlib.sha256(repr([*result.A, *result.B]).encode()).hexdigest()
    print(json.dumps([min(times), digest, peak * 1024]))
