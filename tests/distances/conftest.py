from types import SimpleNamespace

import pytest

from qenum.runtime import clock


@pytest.fixture(autouse=True)
def counted_time(monkeypatch):
    """The clock of the deadlines stands still, or moves by `tick` each time it is read.

    The scheduler weighs its steps against the time left, so with a real clock the machine would
    choose the methods, and decide whether a count or a proof is reached.
    """
    time = SimpleNamespace(now=0.0, tick=0.0)

    def now():
        time.now += time.tick
        return time.now

    monkeypatch.setattr(clock, "now", now)
    return time
