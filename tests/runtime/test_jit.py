import subprocess
import sys

KERNEL = """
from qenum.runtime.jit import kernel
from sample.inner.helpers import scaled

@kernel(slowdown=1, compile_seconds=1)
def run(x):
    return scaled(x)
"""
HELPERS = """
from qenum.runtime.jit import helper
from sample.inner.constants import (
    FACTOR,
)

@helper
def scaled(x):
    return FACTOR * x
"""


def test_a_kernel_is_cached_until_something_that_it_imports_changes(tmp_path):
    (inner := tmp_path / "sample" / "inner").mkdir(parents=True)
    (inner / "kernels.py").write_text(KERNEL)
    (inner / "helpers.py").write_text(HELPERS)

    def run(factor):
        (inner / "constants.py").write_text(f"FACTOR = {factor}")
        script = "from sample.inner.kernels import run; print(run(1))\n"
        script += "print(len(run.loaded[0].stats.cache_hits))"
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert [run(2), run(2), run(3)] == [["2", "0"], ["2", "1"], ["3", "0"]]
