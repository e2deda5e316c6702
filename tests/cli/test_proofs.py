"""--certificate and --verify."""

import json
import shutil
from pathlib import Path

import pytest

from qenum.cli.exits import BAD_INPUT, OK, REFUTED

STORED = Path(__file__).parents[1] / "stored"


def test_a_code_is_certified_and_verified(run):
    assert run("five", "--certificate", "proof")[0] == OK
    code, out, _ = run("--verify", "proof")
    assert code == OK and "d = 3 for the [[5,1]] code" in out and "not compared" in out
    code, out, _ = run("--verify", "proof", "five", "-d", "4")
    assert code == REFUTED and "the same as five" in out and "REFUTED" in out
    Path("other").write_text("XXXX\nZZZZ")
    code, out, err = run("--verify", "proof", "other")
    assert (code, out) == (BAD_INPUT, "") and "not for this source" in err
    assert "about a code" in run("--verify", "proof", "memory.stim", "--faults")[2]
    code, out, err = run("--verify", "five")
    assert (code, out) == (BAD_INPUT, "") and "have it written again" in err


def test_faults_are_certified_and_verified(run):
    assert run("memory.stim", "--faults", "--certificate", "proof.json")[0] == OK
    assert json.loads(Path("proof.json").read_text())["lower"] == 3
    assert run("--verify", "proof.json", "memory.stim", "--faults", "-d", "3")[0] == OK
    code, out, err = run("--verify", "proof.json", "memory.stim", "-d", "3")
    assert (code, out) == (BAD_INPUT, "") and "add --faults" in err


def test_the_json_keeps_its_keys(run):
    shutil.copy(STORED / "certificates_v1" / "golay.json", ".")
    printed = json.loads(run("--verify", "golay.json", "--json", "-d", "7")[1])
    assert json.loads((STORED / "verification_v1.json").read_text()).items() <= printed.items()


@pytest.mark.parametrize("name", ["five", "missing/proof"])
def test_a_bad_path_is_refused_first(run, name):
    before = Path("five").read_text()
    code, out, err = run("five", "--certificate", name)
    assert (code, out) == (BAD_INPUT, "") and "cannot be saved" in err
    assert Path("five").read_text() == before


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("five five --certificate p", "single FILE"),
        ("--verify p --certificate q", "--certificate does not go with --verify"),
        ("--verify p --classical", "none is given"),
    ],
)
def test_flags_that_do_not_go_together(run, flags, cause):
    code, _, err = run(*flags.split())
    assert code == BAD_INPUT and cause in err
