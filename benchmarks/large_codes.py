"""Whole enumerators of large codes, disguised."""

import hashlib
from functools import partial

import numpy as np
import one_job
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


def _whole(build, *arguments):
    source = build(*arguments)

    def call():
        result = qenum.enumerators(source)
        assert result.ok and result.checks["macwilliams"]
        digest = hashlib.sha256(repr([*result.A, *result.B]).encode()).hexdigest()
        return f"A and B with the hash {digest[:6]}"

    return call


JOBS = {
    **{f"rotated surface code, d = {d}": partial(_whole, _surface, d) for d in (15, 17, 19)},
    "colour code, d = 15": lambda: _whole(disguised, codes.colour(15)),
    "toric code, d = 7": lambda: _whole(disguised, codes.toric(7)),
    "no symmetry: a shallow random code on 256 qubits": partial(_whole, _shallow_random_code, 16),
    "no symmetry: a random dense [[32,0]] code": lambda: _whole(
        codes.random_code, 32, 0, np.random.default_rng(0), 2000
    ),
}

if __name__ == "__main__":
    one_job.run(JOBS)
