"""`to_stim` on surface memories without annotations, beside stim's `missing_detectors`."""

import json
import sys
from functools import partial

import jobs  # noqa: F401
from memories_for_tests import parities, without
from noisy_models import generated
from one_job import peak_bytes, timed

import qenum

COLUMNS = ["job", "qenum", "peak memory", "results in a detector", "stim's `missing_detectors`"]


def _bare(rounds, is_flat):
    circuit = without(generated(15, rounds=rounds))
    return (circuit.flattened() if is_flat else circuit), None


def _twin(rounds):
    from qiskit_twins import memory_twin

    twin = memory_twin("surface_code:rotated_memory_z", 15, rounds, loops=False)
    return twin.circuit, twin.model


def _transpiled(rounds):
    from qiskit import transpile
    from qiskit_twins import twin_of

    twin = twin_of(generated(15, rounds=rounds).without_noise().flattened())
    return transpile(twin, basis_gates=["cz", "rz", "sx", "x"], optimization_level=1), 0.001


JOBS = {
    **{f"Qiskit with a `NoiseModel`, {r} rounds": partial(_twin, r) for r in (15, 30, 60, 120)},
    "the same transpiled to `cz`, `sx` and `rz`, 15 rounds": partial(_transpiled, 15),
    **{f"stim, {r} rounds written out": partial(_bare, r, True) for r in (15, 60)},
    **{f"stim, a loop of {r:,} rounds": partial(_bare, r, False) for r in (15, 10**6)},
}


def _one(name):
    """The best of three, and the most results in one detector. stim gets the written-out ones."""
    circuit, noise = JOBS[name]()
    seconds, found = timed(partial(qenum.to_stim, circuit, noise), 3)
    memory, peer = peak_bytes(), None
    if found.num_detectors > 10**6:
        return seconds, memory, "", None
    if "written out" in name:
        taken, missing = timed(circuit.missing_detectors)
        peer = taken, max(len(each.targets_copy()) for each in missing)
    return seconds, memory, max(map(len, parities(found))), peer


if __name__ == "__main__":
    print(json.dumps(_one(sys.argv[1])))
