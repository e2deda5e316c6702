"""`to_stim` on surface memories without annotations, beside stim's `missing_detectors`.

Each job runs this file in a process of its own.
"""

import json
import resource
import sys
import time
from functools import partial

import jobs  # noqa: F401
from memories_for_tests import parities, without
from noisy_models import generated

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


def _timed(call):
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def _one(name):
    """The best of three, and the most results in one detector. stim gets the written-out ones."""
    circuit, noise = JOBS[name]()
    runs = [_timed(partial(qenum.to_stim, circuit, noise)) for _ in range(3)]
    memory, found = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024, runs[0][1]
    if found.num_detectors > 10**6:
        return min(seconds for seconds, _ in runs), memory, "", None
    peer = None
    if "written out" in name:
        seconds, missing = _timed(circuit.missing_detectors)
        peer = seconds, max(len(each.targets_copy()) for each in missing)
    return min(seconds for seconds, _ in runs), memory, max(map(len, parities(found))), peer


if __name__ == "__main__":
    print(json.dumps(_one(sys.argv[1])))
