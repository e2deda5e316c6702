import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from codes_for_tests import FIVE, STEANE, bicycle

import qenum
from qenum.adapters.file_sources import LAYOUTS
from qenum.cli import main, reports


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, generators in [
        ("five", FIVE),
        ("steane", STEANE),
        ("wide", bicycle(756)),
        ("bad", "XZ"),
    ]:
        (tmp_path / name).write_text("\n".join(map(str, generators)))


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ("five", 0, "[[5,1,3]]"),
        ("five steane -d 3", 0, "d = 3 is confirmed"),
        ("five -d 4", 1, "d = 4 is REFUTED"),
        ("bad", 2, "anticommute"),
        ("absent five", 2, "absent: The file cannot be read"),
        ("five steane -t -1", 2, "--time-limit must be"),
        ("five --plot no/such/folder.png", 2, "The plot cannot be saved"),
        ("wide -d 34 -t 0", 3, "d = 34 is undecided"),
    ],
)
def test_exit_codes(capsys, still_clock, arguments, code, words):
    assert main(arguments.split()) == code
    out, err = capsys.readouterr()
    assert err.count("\n") == (code == 2) and words in (err if code == 2 else out)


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


@pytest.mark.parametrize("whole", [True, False])
def test_low_weights(capsys, monkeypatch, whole):
    if not whole:
        monkeypatch.setattr(
            reports, "analyze", lambda *a, **k: replace(qenum.analyze(*a, **k), A=None, B=None)
        )
    assert main(["five", "--max-weight", "4", "--json"]) == 0
    low = json.loads(capsys.readouterr().out)["low_weights"]
    assert low == {"A": ["1", "0", "0", "0", "15"], "B": ["1", "0", "0", "30", "15"]}
    assert main(["five", "--max-weight", "9"]) == 0
    assert capsys.readouterr().out.split()[-6:] == ["4", "15", "15", "5", "0", "18"]


@pytest.mark.parametrize(("claim", "code"), [("4", 0), ("2", 1)])
def test_the_extended_hamming_code(capsys, tmp_path, claim, code):
    (tmp_path / "hamming").write_text("11111111\n00001111\n00110011\n01010101\n")
    assert main(["hamming", "--classical", "-d", claim, "--max-weight", "4", "--json"]) == code
    report = json.loads(capsys.readouterr().out)
    assert (report["n"], report["k"], report["distance"]["lower"]) == (8, 4, 4)
    assert report["low_weights"]["B"] == ["1", "0", "0", "0", "14"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_reaches_the_reader(monkeypatch, layout):
    seen = []
    monkeypatch.setattr(reports, "load", lambda *_, **k: seen.append(k) or qenum.as_code(FIVE))
    assert main(["five", "--layout", layout]) == 0 and seen == [{"layout": layout}]


@pytest.mark.parametrize(
    ("flags", "kept", "cause"),
    [
        ("code.svg --plot code.svg", "code.svg", "replace an input"),
        ("code.svg --plot linked.svg", "code.svg", "replace an input"),
        ("five --plot figure", "figure.png", "figure.png, which exists"),
        ("five five --plot figure.png", "figure-2.png", "figure-2.png, which exists"),
    ],
)
def test_a_plot_replaces_only_the_file_that_was_named_for_it(run, flags, kept, cause):
    Path(kept).write_text("XXXX\nZZZZ")
    Path("linked.svg").hardlink_to(kept)
    code, out, err = run(*flags.split())
    assert (code, out) == (2, "") and cause in err and Path(kept).read_text() == "XXXX\nZZZZ"
