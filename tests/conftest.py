import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from qenum.runtime import clock
from qenum.runtime.settings import settings

# Otherwise the order of the tests would decide which form of a kernel each one meets. The tests in
# runtime/test_uncompiled.py hold the two forms against each other.
os.environ.setdefault("QENUM_COMPILE", "always")

# Otherwise the speed of the machine would decide which shots a seeded test draws.
settings.decoding_seconds = 5e-6
# And whether a source is read before a short time limit is over.
settings.grace_seconds = 4

# Two processes that add to one of numba's caches at once can lose each other's entries.
if worker := os.environ.get("PYTEST_XDIST_WORKER"):
    os.environ["NUMBA_CACHE_DIR"] = str(Path(__file__).parent / "__pycache__" / worker)


@pytest.fixture
def force(monkeypatch):
    """`force(tasks=3)` sets fields of qenum.runtime.settings until the test ends."""

    def set_fields(**fields):
        for name, value in fields.items():
            monkeypatch.setattr(settings, name, value)

    return set_fields


@pytest.fixture
def still_clock(monkeypatch):
    """Only estimates meet a time limit. No time passes, but what the test adds to `.now`.

    Each reading of the clock adds `.tick`.
    """
    still = SimpleNamespace(now=clock.now(), tick=0)

    def now():
        still.now += still.tick
        return still.now

    monkeypatch.setattr(clock, "now", now)
    return still
