"""`--at-least`, for many files."""

from pathlib import Path

import pytest

import qenum
from qenum.runtime import streams


@pytest.mark.parametrize("threads", ["1", "2"])
def test_each_file_gets_its_line_in_order_and_a_bad_one_loses_no_other(run, monkeypatch, threads):
    monkeypatch.setattr(streams, "_LOCAL_SECONDS", 0)
    Path("four").write_text("XXXX\nZZZZ")
    Path("bad").write_text("XX\nZI")
    files = ["five", "bad", "four", "missing", "memory.dem"] * 20
    code, out, err = run(*files, "--at-least", "3", "--threads", threads)
    lines = ["five: passes", "four: fails", "memory.dem: passes"] * 20
    assert code == 2 and [line.partition(",")[0] for line in out.splitlines()] == lines
    assert [line.split(": ")[1] for line in err.splitlines()] == ["bad", "missing"] * 20


def test_the_exit_code_and_the_json_hold_the_answer(run):
    assert [run("five", "--at-least", d)[0] for d in "34"] == [0, 1]
    assert [run("memory.stim", "--faults", "--at-least", d)[0] for d in "34"] == [0, 1]
    out = run("five", "memory.dem", "--at-least", "3", "--json")[1]
    assert [qenum.from_json(line).distance >= 3 for line in out.splitlines()] == [True, True]
    out = run("five", "memory.dem", "--at-least", "4", "--json")[1]
    assert [qenum.from_json(line).ok for line in out.splitlines()] == [False, False]
    assert ", count " in run("memory.dem", "--at-least", "3", "--count")[1]
    code, _, err = run("five", "--at-least", "3", "-d", "3")
    assert code == 2 and "--claimed-distance does not go with --at-least" in err
