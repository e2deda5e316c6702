"""Run one of the largest jobs once, with a checkpoint, and keep its report in examples/reports/.

python benchmarks/largest.py NAME CHECKPOINT
"""

import resource
import sys
import time
from pathlib import Path

import numpy as np
from jobs import codes

import qenum

REPORTS = Path(__file__).parents[1] / "examples" / "reports"
JOBS = {
    "surface_21": ("Rotated surface code, d = 21", lambda: codes.rotated_surface(21)),
    "surface_25": ("Rotated surface code, d = 25", lambda: codes.rotated_surface(25)),
    "toric_8": ("Toric code, d = 8", lambda: codes.toric(8)),
    "bicycle_72": ("Bivariate bicycle code [[72,12,6]]", lambda: codes.bicycle(72)),
}

if __name__ == "__main__":
    name, checkpoint = sys.argv[1:]
    title, build = JOBS[name]
    source = codes.disguise(build(), np.random.default_rng(0))
    options = {"time_limit": None, "memory_limit": "12GB", "checkpoint": checkpoint}
    start = time.perf_counter()
    report = qenum.analyze(source, title=f"{title}, disguised", **options)
    seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    assert report.ok and report.checks["macwilliams"]
    REPORTS.mkdir(exist_ok=True)
    (REPORTS / f"{name}.json").write_text(report.to_json() + "\n")
    print(report, f"{seconds:.0f} s, {peak * 1024 / 1e9:.2f} GB", sep="\n")
