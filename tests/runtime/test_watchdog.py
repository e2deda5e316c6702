"""A deadline ends work that never looks at the clock."""

import _thread
import itertools
import math
import sys
import time
import weakref

import numpy as np
import pytest

from qenum.runtime import clock
from qenum.runtime.watchdog import OutOfTime, watched


def spin():
    for _ in itertools.count():
        pass


def soon():
    return clock.now() + 0.01


def test_an_endless_loop_is_ended_and_the_flag_is_set():
    stop = np.zeros(1, np.int64)
    with pytest.raises(OutOfTime):
        watched(spin, soon(), stop)
    assert stop[0] == 1


def test_results_and_errors_pass_through():
    assert watched(lambda: 7, clock.now() + 1e9) == watched(lambda: 7, math.inf) == 7
    with pytest.raises(ZeroDivisionError):
        watched(lambda: 1 / 0, clock.now() + 1e9)


@pytest.mark.parametrize("reaction", [lambda: "half a result", lambda: int("x"), spin])
def test_work_cannot_hide_the_interruption(reaction):
    def work():
        try:
            spin()
        except BaseException:
            return reaction()

    with pytest.raises(OutOfTime):
        watched(work, soon())


def test_an_inner_deadline_leaves_the_outer_work_running_but_not_the_reverse():
    def outer(deadline):
        try:
            watched(spin, deadline)
        except OutOfTime:
            return "went on"

    assert watched(lambda: outer(soon()), clock.now() + 1e9) == "went on"
    with pytest.raises(OutOfTime):
        watched(lambda: outer(clock.now() + 1e9), soon())


def test_a_module_is_never_left_half_imported(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text(
        "import time\nfor _ in range(100): time.sleep(0.001)\ndone = True"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(OutOfTime):
        watched(lambda: (__import__("slow_module"), spin()), soon())
    assert sys.modules.pop("slow_module").done


def test_no_interruption_arrives_after_the_work_has_ended():
    left = np.ones((150, 150))
    for _ in range(40):
        end = clock.now() + 0.01

        def work(end=end):
            while clock.now() < end:
                left @ left
            return left @ left

        try:
            assert watched(work, end)[0, 0] == 150
        except OutOfTime:
            assert clock.now() >= end


def test_the_clock_stands_still_in_a_pause():
    with clock.paused():
        start = clock.now()
        assert watched(lambda: time.sleep(0.05) or "done", start + 0.001) == "done"
        assert clock.now() == start
    assert start <= clock.now() <= time.monotonic() - 0.05


def test_a_watchdog_that_wakes_late_does_not_hold_the_work(monkeypatch):
    sleepers = []
    monkeypatch.setattr(_thread, "start_new_thread", lambda watch, _: sleepers.append(watch))
    source = np.zeros(1)
    alive = weakref.ref(source)
    watched(source.sum, clock.now() + 60)
    del source
    assert len(sleepers) == 1 and alive() is None


def test_an_interruption_does_not_end_a_watchdog_that_is_just_starting(monkeypatch):
    def start_watchdogs():
        while True:
            watched(lambda: sum(number for number in range(3000)), clock.now() + 60)

    monkeypatch.setattr(sys, "unraisablehook", (strays := []).append)
    for _ in range(60):
        with pytest.raises(OutOfTime):
            watched(start_watchdogs, clock.now() + 0.001)
    assert not strays
