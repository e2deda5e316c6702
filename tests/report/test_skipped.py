"""Every check is either run or named as skipped, in every view."""

import json
from html import escape
from pathlib import Path

import numpy as np
import pytest
from codes_for_tests import FIVE, STEANE

import qenum
from qenum import cli
from qenum.api import analysis
from qenum.enumeration.classical import CLASSICAL_CHECKS
from qenum.enumeration.run import QUANTUM_CHECKS


@pytest.mark.parametrize(
    ("options", "skipped"),
    [
        ({}, set()),
        ({"kind": "double"}, {"low weights", "shadow"}),
        ({"open_legs": [0]}, {"low weights", "shadow"}),
        ({"coset": "X"}, {"low weights", "shadow"}),
        ({"max_weight": 1}, {"macwilliams", "sums", "shadow"}),
    ],
)
def test_a_result_accounts_for_each_check(options, skipped):
    result = qenum.enumerators(FIVE, **options)
    assert set(result.skipped) == skipped and set(result.checks) == set(QUANTUM_CHECKS) - skipped
    assert result.ok and all(reason in repr(result) for reason in result.skipped.values())


def test_a_classical_result_does_too():
    result = qenum.enumerators(["1110", "0111"], classical=True, max_weight=2)
    assert sorted([*result.checks, *result.skipped]) == sorted(CLASSICAL_CHECKS)


@pytest.fixture
def out_of_reach(monkeypatch):
    monkeypatch.setattr(analysis, "_try_enumerators", lambda *_: "They are out of reach.")


def test_every_view_gives_the_names_and_the_reasons(out_of_reach):
    report = qenum.analyze(["ZZI", "IZZ"])
    assert report.ok and set(report.skipped) == {*QUANTUM_CHECKS, "second method"}
    for words in (*report.skipped, *report.skipped.values()):
        assert words in " ".join(str(report).split()) and escape(words) in report._repr_html_()
    assert json.loads(report.to_json())["skipped"] == report.skipped
    assert qenum.Report.from_json(report.to_json()) == report


def test_the_command_names_what_its_low_weights_skipped(out_of_reach, tmp_path, capsys):
    (path := tmp_path / "code.txt").write_text("\n".join(STEANE))
    assert cli.main([str(path), "--json", "--max-weight", "3"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert "truncated" in data["skipped"]["macwilliams"] and data["checks"]["assembly"]["passed"]
    assert not data["skipped"].keys() & data["checks"].keys()
    assert cli.main([str(path)]) == 0
    assert "assembly: A and B were not computed" in " ".join(capsys.readouterr().out.split())


def test_a_dense_code_has_no_second_method():
    report = qenum.analyze(np.diag([1, 0, 0, 1 + 0j]))
    assert report.checks["macwilliams"] and list(report.skipped) == ["second method"]


def test_stored_reports_open_with_and_without_the_key():
    stored = Path(__file__).parents[1] / "stored"
    assert qenum.Report.from_json((stored / "report_v1.json").read_text()).skipped == {}
    report = qenum.Report.from_json((stored / "report_v1_skipped.json").read_text())
    assert report.skipped == {"second method": "a witness of weight 1 is the whole proof"}
