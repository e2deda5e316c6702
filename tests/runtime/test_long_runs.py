"""Checkpoints, executors, interruption and portability."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
from checkpointed_jobs import JOBS
from codes_for_tests import bicycle, colour, rotated_surface

import qenum

TESTS = Path(__file__).parents[1]


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


def python(script, **environment):
    script = f"import qenum; from codes_for_tests import *; {script}"
    environment = {**os.environ, "PYTHONPATH": str(TESTS), **environment}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", script], env=environment, **pipes)


def wait_for_records(path, process, count):
    while not path.exists() or path.read_bytes().count(b"\n") < count:
        assert process.poll() is None, process.communicate()
        time.sleep(0.005)


def run_counting(path, d=15):
    with Counting(2) as executor:
        result = qenum.enumerators(rotated_surface(d), checkpoint=path, executor=executor)
    return result, executor.submitted


def test_a_killed_run_resumes(tmp_path):
    path = tmp_path / "run"
    expected, all_tasks = run_counting(None)
    with python(
        f"qenum.enumerators(rotated_surface(15), checkpoint={str(path)!r}, threads=1)"
    ) as process:
        wait_for_records(path, process, 6)
        process.kill()
    resumed, remaining = run_counting(path)
    assert resumed.ok and resumed.A == expected.A and remaining < all_tasks
    assert resumed.B[15] - resumed.A[15] == 491_520
    assert run_counting(path)[1] == 0


def test_damaged_records_are_computed_again(tmp_path):
    path = tmp_path / "run"
    expected, _ = run_counting(path, 11)
    lines = path.read_bytes().splitlines(keepends=True)
    lines[-2] = lines[-2][:-20] + bytes([lines[-2][-20] ^ 1]) + lines[-2][-19:]
    path.write_bytes(b"".join(lines)[:-30])
    with pytest.warns(UserWarning, match="2 damaged"):
        result, remaining = run_counting(path, 11)
    assert remaining == 2 and result.A == expected.A


def test_a_foreign_file_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "run"
    qenum.enumerators(rotated_surface(7), checkpoint=path)
    for content, cause in [
        (path.read_bytes(), "another job"),
        (b"my notes", "no qenum checkpoint"),
    ]:
        path.write_bytes(content)
        with pytest.raises(qenum.CodeError, match=cause):
            qenum.enumerators(colour(7), checkpoint=path)
        assert path.read_bytes() == content


def test_other_questions_about_one_code_share_a_checkpoint_without_mixing(tmp_path):
    for options in ({}, {"coset": "X"}, {"kind": "double"}, {"max_weight": 4}):
        saved = qenum.enumerators(rotated_surface(7), checkpoint=tmp_path / "run", **options)
        assert saved.B == qenum.enumerators(rotated_surface(7), **options).B


def test_a_version_1_checkpoint_opens(tmp_path):
    path = tmp_path / "run"
    path.write_bytes((TESTS / "stored" / "checkpoint_v1.txt").read_bytes())
    result = qenum.enumerators(rotated_surface(5), checkpoint=path)
    assert result.ok and result.B[5] == 160


@pytest.mark.parametrize("name", JOBS)
def test_a_checkpoint_of_the_first_release_is_reused_whole(name, tmp_path):
    stored = (TESTS / "stored" / "checkpoints_v1" / f"{name.replace(' ', '_')}.txt").read_bytes()
    (path := tmp_path / "run").write_bytes(stored)
    with Counting(2) as resumed, Counting(2) as fresh:
        assert JOBS[name](checkpoint=path, executor=resumed) == JOBS[name](executor=fresh)
    assert resumed.submitted == 0 < fresh.submitted
    assert path.read_bytes() == stored


def test_a_distance_search_resumes(tmp_path):
    counts = []
    for _ in range(2):
        with Counting(2) as executor:
            assert (
                qenum.distance(bicycle(90), checkpoint=tmp_path / "run", executor=executor).value
                == 10
            )
        counts.append(executor.submitted)
    assert counts[0] > counts[1] == 0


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
        wait_for_records(path, process, 3)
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
    process = python(f"import sys; qenum.analyze(STEANE); print({heavy} & set(sys.modules))")
    assert process.communicate()[0].strip() == "set()"
