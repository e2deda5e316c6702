"""Whole processes with an empty cache, and calls that are too large for their time limit."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.sparse
import stim
from jobs import codes, memory_circuit
from sparse import toric_checks

import qenum

ROOT = Path(__file__).parents[1]
_SURFACE = """
import stim, qenum
circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=5, rounds=5)
print(qenum.analyze(circuit, claimed_distance=5))
"""


def _analysis(generators, distance, limit=60):
    options = f"claimed_distance={distance}, time_limit={limit}"
    return f"import qenum; print(qenum.analyze({list(map(str, generators))}, {options}))"


def _process(script, cache, source):
    """The seconds until the process has ended, and whether it confirmed its claim."""
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(source)}
    environment.pop("QENUM_COMPILE", None)
    start = time.perf_counter()
    output = subprocess.check_output(
        [sys.executable, "-"], input=script, env=environment, text=True
    )
    return time.perf_counter() - start, "is confirmed" in output


def _cold(script, source):
    with tempfile.TemporaryDirectory() as empty:
        return _process(script, empty, source)


def _warm(script, source):
    with tempfile.TemporaryDirectory() as cache:
        _process("from qenum.cli import main; main(['--compile'])", cache, source)
        return min(_process(script, cache, source) for _ in range(3))


def processes(release):
    """Each job's name, and its (seconds, confirmed) here and in the `release`, if one is given."""
    gross = _analysis(codes.bicycle(144), 12, 10)
    shuffled = codes.disguise(codes.rotated_surface(9), np.random.default_rng(0))
    jobs = [
        ("examples/first_reports.py", (ROOT / "examples/first_reports.py").read_text(), _cold),
        ("`analyze`, surface code d = 5", _SURFACE, _cold),
        ("`analyze`, surface code d = 9, disguised", _analysis(shuffled, 9), _cold),
        ("`analyze`, [[72,12,6]]", _analysis(codes.bicycle(72), 6), _cold),
        ("`analyze`, [[144,12,12]], `time_limit=10`", gross, _cold),
        ("the same with a full cache", gross, _warm),
    ]
    sources = [ROOT / "src", *([release] if release else [])]
    for source in sources:
        # As pip does when it installs.
        subprocess.run([sys.executable, "-m", "compileall", "-q", source], check=True)
    return [(name, [run(script, each) for each in sources]) for name, script, run in jobs]


def _dense_code(n, k):
    tableau = stim.Tableau.random(n)
    return [tableau.z_output(index) for index in range(n - k)]


def _long_classical(n):
    random = np.random.default_rng(0)
    places = np.repeat(np.arange(n // 2), 6), random.permutation(3 * n) % n
    checks = scipy.sparse.csr_array((np.ones(3 * n, int), places), (n // 2, n))
    checks.data[:] = 1
    return qenum.as_code(checks, classical=True)


def _heavy_weights():
    weight = qenum.WeightFunction({"X": 1, "Y": 2**40, "Z": 3})
    return lambda **limit: qenum.enumerators(codes.rotated_surface(3), kind=weight, **limit)


def _call(function, source, **options):
    return lambda **limit: function(source, **options, **limit)


OVER_THE_LIMIT = {
    "`analyze`, toric code on 20,000 qubits": (
        5,
        lambda: _call(qenum.analyze, qenum.css(*toric_checks(100, True))),
    ),
    "the same on 49,928 qubits": (
        5,
        lambda: _call(qenum.analyze, qenum.css(*toric_checks(158, True))),
    ),
    "`distance`, dense [[600,60]]": (5, lambda: _call(qenum.distance, _dense_code(600, 60))),
    "`distance`, classical code of length 49,000": (
        5,
        lambda: _call(qenum.distance, _long_classical(49_000)),
    ),
    "`fault_distance`, d = 11, 1,000 rounds": (
        5,
        lambda: _call(qenum.fault_distance, memory_circuit(11, 1000)),
    ),
    "the same with its loop written out": (
        5,
        lambda: _call(qenum.fault_distance, memory_circuit(11, 1000).flattened()),
    ),
    "`enumerators`, [[3,1]] over GF(401)": (
        1,
        lambda: _call(
            qenum.enumerators, codes.random_qudit_code(3, 1, 401, np.random.default_rng(0)), q=401
        ),
    ),
    "`enumerators`, a custom weight of 2⁴⁰": (1, _heavy_weights),
    "`analyze`, an encoder of 2,000,002 instructions": (
        2,
        lambda: _call(qenum.analyze, stim.Circuit("H 0\nCX 0 1\n" * 1_000_001)),
    ),
}


def overrun(name):
    """The limit, the seconds that the call took, and what came of it."""
    limit, build = OVER_THE_LIMIT[name]
    call, start = build(), time.perf_counter()
    try:
        result = call(time_limit=limit)
        found = getattr(result, "distance", result)
        outcome = found.bounds_text() if isinstance(found, qenum.Distance) else "A and B"
    except (qenum.CodeError, qenum.TooCostlyError):
        outcome = "refused"
    return limit, time.perf_counter() - start, outcome
