import subprocess
import sys

import pytest
from codes_for_tests import FIVE, STEANE, bicycle

import qenum
from qenum.cli import main


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, generators in [
        ("five", FIVE),
        ("steane", STEANE),
        ("wide", bicycle(288)),
        ("bad", "XZ"),
    ]:
        (tmp_path / name).write_text("\n".join(map(str, generators)))


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("five", 0),
        ("five steane -d 3", 0),
        ("five -d 4", 1),
        ("bad", 2),
        ("absent five", 2),
        ("five -t -1", 2),
        ("five --plot no/such/folder.png", 2),
        ("wide -d 18 -t 0.3", 3),
    ],
)
def test_exit_codes(capsys, arguments, code):
    assert main(arguments.split()) == code
    assert capsys.readouterr().err.count("\n") == (code == 2)


def test_json_and_plots_for_several_files(capsys, tmp_path):
    assert main(["five", "--json", "steane", "--plot", "a.png"]) == 0
    reports = [qenum.Report.from_json(line) for line in capsys.readouterr().out.splitlines()]
    assert [(report.title, report.n) for report in reports] == [("five", 5), ("steane", 7)]
    assert (tmp_path / "a-2.png").read_bytes().startswith(b"\x89PNG")


def test_standard_input():
    done = subprocess.run(
        [sys.executable, "-m", "qenum"], input="XXXX\nZZZZ", capture_output=True, text=True
    )
    assert done.returncode == 0 and done.stdout.startswith("[[4,2,2]]")
