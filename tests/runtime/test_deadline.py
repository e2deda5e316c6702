"""A deadline ends only qenum's own work. The tests move the clock, and so time nothing."""

import io
import itertools
import math
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import stim
from codes_for_tests import bicycle, rotated_surface

import qenum
from qenum.runtime import clock
from qenum.runtime.deadline import OutOfTime, check_time, in_time, until
from qenum.runtime.tasks import Resources, Task, run_tasks

HOUR = 3600
MEMORY = stim.Circuit.generated(
    "color_code:memory_xyz", distance=3, rounds=3, after_clifford_depolarization=0.01
)


class Clock:
    """It stands still until it is moved. `events` are run at the readings of those numbers."""

    def __init__(self):
        self.time, self.readings, self.events = 0.0, 0, {}

    def now(self):
        self.readings += 1
        self.events.pop(self.readings, lambda: None)()
        return self.time

    def run_out(self):
        self.time += HOUR


@pytest.fixture
def fake(monkeypatch):
    monkeypatch.setattr(clock, "now", (made := Clock()).now)
    return made


def linger():
    """Give any other thread the chance to interfere."""
    for _ in range(100):
        time.sleep(0.001)


@pytest.mark.parametrize(
    ("rows", "options"), [(["XXXX", "ZZZZ"], {}), (["110", "011"], {"classical": True})]
)
def test_a_generator_runs_its_finally_to_the_end(rows, options, fake):
    lock = threading.Lock()

    def generators():
        lock.acquire()
        try:
            yield from rows
        finally:
            fake.run_out()
            linger()
            assert qenum.as_code(rotated_surface(3)).k == 1
            lock.release()

    with pytest.raises(qenum.TooCostlyError, match="Reading the source"):
        qenum.distance(generators(), time_limit=0, **options)
    assert not lock.locked()


def test_an_endless_generator_is_closed_between_two_items(fake):
    lock = threading.Lock()

    def generators():
        with lock:
            for count in itertools.count():
                if count == 5:
                    fake.run_out()
                yield "ZZ"

    with pytest.raises(qenum.TooCostlyError, match="Reading the source") as kept:
        qenum.distance(generators(), time_limit=1)
    assert kept.value and not lock.locked()


def test_a_signal_handler_runs_to_its_end(fake):
    steps = []

    def handler(*_):
        steps.append("began")
        fake.run_out()
        linger()
        steps.append("ended")

    fake.events[10] = lambda: signal.raise_signal(signal.SIGINT)
    before = signal.signal(signal.SIGINT, handler)
    try:
        with pytest.raises(qenum.TooCostlyError):
            qenum.distance(bicycle(72), time_limit=0)
    finally:
        signal.signal(signal.SIGINT, before)
    assert steps == ["began", "ended"]


def test_ctrl_c_ends_a_call_and_takes_its_deadline_along(fake):
    def press():
        raise KeyboardInterrupt

    fake.events[10] = press
    with pytest.raises(KeyboardInterrupt):
        qenum.distance(bicycle(72))
    fake.run_out()
    assert qenum.as_code(bicycle(72)).k == 12


def holds(value):
    return lambda found: found.lower - 1e-12 <= value <= found.upper + 1e-12


@pytest.mark.parametrize(
    ("call", "is_right"),
    [
        (lambda: qenum.distance(io.StringIO("\n".join(map(str, bicycle(72))))), holds(6)),
        (lambda: qenum.analyze(rotated_surface(5)).distance, holds(5)),
        (lambda: qenum.fault_distance(MEMORY), holds(2)),
        (lambda: qenum.error_rate(["ZZI", "IZZ"], (0.1, 0, 0)), holds(0.028)),
        (lambda: qenum.enumerators(["XXXX", "ZZZZ"], time_limit=60), lambda e: e.B[2] == 18),
    ],
)
def test_wherever_the_time_runs_out_a_call_is_refused_or_right(call, is_right, fake):
    assert is_right(call())
    total = fake.readings
    for reading in range(2, total, total // 25 + 1):
        fake.readings, fake.events = 0, {reading: fake.run_out}
        try:
            assert is_right(call())
        except qenum.TooCostlyError as error:
            assert "time_limit" in str(error)


def test_an_inner_deadline_leaves_the_outer_work_running_but_not_the_reverse(fake):
    with until(2 * HOUR):
        with pytest.raises(OutOfTime), until(1):
            list(in_time(fake.run_out() for _ in range(1)))
        check_time()
        with pytest.raises(OutOfTime), until(math.inf):
            check_time(2 * HOUR)


def test_a_list_may_grow_while_it_is_run_over():
    numbers = [0]
    for number in in_time(numbers):
        numbers += [number + 1] * (number < 500)
    assert numbers == list(range(501))


def test_another_thread_has_no_part_in_the_deadline(fake):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(int).result()
        with until(-1):
            assert pool.submit(qenum.as_code, bicycle(72)).result().k == 12


def test_an_import_does_not_count_against_reading(fake, monkeypatch):
    def generators():
        monkeypatch.setitem(sys.modules, "a_slow_library", sys)
        fake.run_out()
        yield from ("XXXX", "ZZZZ")

    assert qenum.distance(generators(), time_limit=1).value == 2


def test_a_task_on_a_worker_is_stopped_at_the_deadline():
    began = []

    def until_stopped(_, stop):
        began.append(stop)
        while not stop[0]:
            time.sleep(0.001)

    with ThreadPoolExecutor(1) as pool, pytest.raises(OutOfTime):
        resources = Resources.of(1, executor=pool).until(clock.now() + 0.1)
        list(run_tasks([Task(until_stopped, None, (), 1)], resources))
    assert all(stop[0] for stop in began)


def test_the_clock_stands_still_in_a_pause():
    with clock.paused():
        start = clock.now()
        with until(start + 0.001):
            time.sleep(0.05)
            check_time()
        assert clock.now() == start
    assert start <= clock.now() <= time.monotonic() - 0.05
