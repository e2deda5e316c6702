"""A checkpoint saves a job's work, wherever and however the job is resumed."""

import math
import warnings
from dataclasses import replace

import numpy as np
import pytest
from checkpointed_jobs import JOBS
from codes_for_tests import bicycle, colour, disguise, rotated_surface, toric
from resuming import TESTS, Counting, python, resumed_elsewhere, task_records, wait_for_records

import qenum
from qenum.runtime.checkpoint import Checkpoint
from qenum.runtime.tasks import Resources
from qenum.trellis.order import Stakes, find_chain


def run_counting(path, d=15):
    with Counting(2) as executor:
        result = qenum.enumerators(rotated_surface(d), checkpoint=path, executor=executor)
    return result, executor.submitted


def test_a_killed_run_resumes(tmp_path):
    path = tmp_path / "run"
    script = f"qenum.enumerators(rotated_surface(15), checkpoint={str(path)!r}, threads=1)"
    with python(script, OPENBLAS_NUM_THREADS="1") as process:
        wait_for_records(path, process, 5)
        process.kill()
    saved = len(task_records(path))
    lines = path.read_bytes().split(b"\n")[:-1]
    (tmp_path / "unbegun").write_bytes(b"".join(line + b"\n" for line in lines[:-saved]))
    expected, all_tasks = run_counting(tmp_path / "unbegun")
    with warnings.catch_warnings():
        # The process may have died in mid-line.
        warnings.filterwarnings("ignore", ".*1 damaged or unfinished")
        resumed, remaining = run_counting(path)
        assert run_counting(path)[1] == 0
    assert resumed.ok and resumed.A == expected.A and remaining == all_tasks - saved
    assert resumed.B[15] - resumed.A[15] == 491_520


def torus_checks(d):
    return np.array([row.to_numpy()[0] for row in toric(d) if row.pauli_indices("X")], int)


def shuffled(generators):
    return disguise(generators, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (rotated_surface(13), {"kind": "double"}),
        (rotated_surface(11), {"open_legs": [3]}),
        (rotated_surface(13), {"max_weight": 20}),
        (shuffled(colour(11)), {}),
        (torus_checks(9), {"classical": True}),
    ],
)
def test_a_job_resumes_with_other_eigenvectors(source, options, tmp_path):
    assert resumed_elsewhere(source, tmp_path / "run", **options).ok


def test_a_job_keeps_its_order_when_the_time_limit_is_raised(tmp_path):
    def order(name, limit):
        saved = Checkpoint(tmp_path / name, "job")
        resources = replace(Resources.of(1), checkpoint=saved).for_plan()
        chain = find_chain(group, Stakes(1e-5, limit=limit), resources)
        resources.choices.keep()
        saved.put("a task", np.zeros(1))
        return chain.order

    group = qenum.as_code(shuffled(colour(11))).stabilizer
    assert order("run", 1e-9) == order("run", math.inf) != order("other", math.inf)


def test_a_job_that_has_begun_is_not_refused_by_its_whole_estimate(tmp_path, monkeypatch):
    source, path = rotated_surface(11), tmp_path / "run"
    expected = qenum.enumerators(source, checkpoint=path)
    monkeypatch.setattr("qenum.enumeration.code_plan.CodePlan.seconds", 1e4)
    assert qenum.enumerators(source, checkpoint=path, time_limit=600).A == expected.A
    assert qenum.analyze(source, checkpoint=path, time_limit=600).A == expected.A
    for options in {"checkpoint": tmp_path / "new"}, {"checkpoint": path, "kind": "double"}:
        with pytest.raises(qenum.TooCostlyError, match="would take"):
            qenum.enumerators(source, time_limit=600, **options)


def test_a_refused_plan_binds_no_later_one(tmp_path):
    report = qenum.analyze(bicycle(144), checkpoint=(path := tmp_path / "run"), time_limit=20)
    assert report.A is None and task_records(path) and b'"choice ' not in path.read_bytes()


def test_a_stored_checkpoint_with_choices_is_reused_whole_on_any_machine(tmp_path):
    stored = (TESTS / "stored" / "checkpoint_v1_choices.txt").read_bytes()
    (path := tmp_path / "run").write_bytes(stored)
    assert resumed_elsewhere(rotated_surface(13), path).ok and path.read_bytes() == stored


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


# These are still cut as when they were stored. Take a name out when a better plan changes that.
SAME_TASKS = {"contraction", "series", "listing", "qudits", "light words"}


@pytest.mark.parametrize("name", JOBS)
def test_a_stored_checkpoint_keeps_its_records(name, tmp_path):
    stored = (TESTS / "stored" / "checkpoints_v1" / f"{name.replace(' ', '_')}.txt").read_bytes()
    (path := tmp_path / "run").write_bytes(stored)
    with Counting(2) as resumed, Counting(2) as fresh:
        assert JOBS[name](checkpoint=path, executor=resumed) == JOBS[name](executor=fresh)
    assert path.read_bytes().startswith(stored)
    if name in SAME_TASKS:
        assert resumed.submitted == 0 < fresh.submitted and path.read_bytes() == stored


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


def test_an_unfinished_last_record_is_reported_once(tmp_path):
    path = tmp_path / "run"
    expected, _ = run_counting(path, 11)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.warns(UserWarning, match="1 damaged"):
        run_counting(path, 11)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result, remaining = run_counting(path, 11)
    assert remaining == 0 and result.A == expected.A
