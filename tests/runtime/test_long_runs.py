"""Executors, interruption and portability."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor

import pytest
from codes_for_tests import bicycle, colour, rotated_surface
from resuming import python, wait_for_records

import qenum


def test_a_process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert qenum.enumerators(colour(9), executor=pool).B == qenum.enumerators(colour(9)).B
        assert qenum.distance(bicycle(90), executor=pool).value == 10


def test_a_dask_cluster_that_loses_a_worker():
    from dask.distributed import Client, LocalCluster

    expected = qenum.enumerators(rotated_surface(17))
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        victim, pid = next(iter(client.run(os.getpid).items()))
        finished, killed = threading.Event(), []

        def kill_when_busy():
            while not killed and not finished.wait(0.02):
                if client.processing().get(victim):
                    os.kill(pid, signal.SIGKILL)
                    killed.append(pid)

        killer = threading.Thread(target=kill_when_busy)
        killer.start()
        try:
            result = qenum.enumerators(rotated_surface(17), executor=client)
        finally:
            finished.set()
            killer.join()
        assert killed and result.ok and (result.A, result.B) == (expected.A, expected.B)
        assert qenum.distance(bicycle(144), executor=client).value == 12


@pytest.mark.parametrize(
    "call",
    [
        "enumerators(rotated_surface(19)",
        "distance(bicycle(756), time_limit=None",
    ],
)
def test_ctrl_c_stops_the_work(tmp_path, call):
    path = tmp_path / "run"
    listen = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with python(f"{listen}; qenum.{call}, checkpoint={str(path)!r})") as process:
        wait_for_records(path, process, 2)
        process.send_signal(signal.SIGINT)
        try:
            assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


def test_the_progress_bar_gives_the_time_left(capsys):
    qenum.enumerators(rotated_surface(9))
    assert capsys.readouterr().err == ""
    qenum.enumerators(rotated_surface(9), progress=True)
    assert "left" in capsys.readouterr().err


def test_a_processor_without_vector_extensions_gets_the_same_numbers(tmp_path):
    script = "print(list(qenum.enumerators(rotated_surface(11)).B))"
    process = python(script, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path))
    assert process.communicate()[0].strip() == str(list(qenum.enumerators(rotated_surface(11)).B))


def test_a_small_code_needs_no_compiler_and_no_qiskit():
    heavy = "{'numba', 'qiskit', 'sympy', 'ldpc', 'scipy', 'matplotlib'}"
    script = f"import sys; qenum.analyze(STEANE); print({heavy} & set(sys.modules))"
    process = python(script, QENUM_COMPILE="auto")
    assert process.communicate()[0].strip() == "set()"
