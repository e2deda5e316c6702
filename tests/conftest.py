import os
from pathlib import Path

# Otherwise the order of the tests would decide which form of a kernel each one meets. The tests in
# runtime/test_uncompiled.py hold the two forms against each other.
os.environ.setdefault("QENUM_COMPILE", "always")

# Two processes that add to one of numba's caches at once can lose each other's entries.
if worker := os.environ.get("PYTEST_XDIST_WORKER"):
    os.environ["NUMBA_CACHE_DIR"] = str(Path(__file__).parent / "__pycache__" / worker)
