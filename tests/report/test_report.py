import json
from html import escape
from pathlib import Path

import numpy as np
import pytest
import stim
from codes_for_tests import FIVE, STEANE, bacon_shor, bicycle, five_qudit, planar_surface
from matplotlib.figure import Figure
from qiskit.quantum_info import PauliList

import qenum
from qenum.algebra.scalars import decimal_text
from qenum.report import serial

STORED = Path(__file__).parents[1] / "stored"
TITLE = "a] b\n<script>alert(1)</script> $x^$ \x1b[31m"


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (FIVE, {"claimed_distance": 4, "title": TITLE}),
        (planar_surface(3, 30), {}),
        (bicycle(144), {}),
        (five_qudit(3), {"q": 3}),
        (bacon_shor(3, 3), {"gauge": True}),
        (stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=3), {}),
        (stim.Tableau(3), {"logical_qubits": range(1)}),
    ],
)
def test_json_keeps_everything(source, options):
    report = qenum.analyze(source, **options)
    restored = qenum.Report.from_json(report.to_json())
    assert restored == report and str(restored) == str(report)
    assert report.A is None or restored.A.macwilliams() == report.B


def test_numbers_beyond_pythons_digit_limit():
    assert serial._number_in(decimal_text(7**9000)) == 7**9000


def test_version_1_reports_open():
    report = qenum.Report.from_json((STORED / "report_v1.json").read_bytes())
    assert list(report.B) == [1, 0, 0, 21, 21, 126, 42, 45] and report.claim == "confirmed"
    assert report.distance.witness.weight == 3 and report.distance.x.count == 7
    assert qenum.attached(stim.Circuit.from_file(STORED / "attached_v1.stim")).distance.value == 3


def test_reports_that_version_1_attached_to_measured_circuits_open():
    texts = json.loads((STORED / "measured_circuits_v1.json").read_text())
    reports = [qenum.attached(stim.Circuit(text)) for text in texts]
    assert [report.n for report in reports] == [7, 9, 5, 5, 4, 4]
    assert not any(report.read_as or "read as" in str(report) for report in reports)


@pytest.mark.parametrize("task", ["surface_code:unrotated_memory_z", "color_code:memory_xyz"])
def test_a_report_on_another_long_circuit_is_not_attached(task):
    own, other = (
        stim.Circuit.generated(each, distance=3, rounds=50)
        for each in ("surface_code:rotated_memory_z", task)
    )
    assert qenum.attached(other + qenum.attach(own)[-1:]) is None


def test_reports_that_release_0_2_attached_to_measured_circuits_open():
    """Some of these single passes now need an option to be read."""
    texts = json.loads((STORED / "measured_circuits_0_2.json").read_text())
    reports = [qenum.attached(stim.Circuit(text)) for text in texts]
    assert [report.n for report in reports] == [3, 3, 5, 5, 18, 5, 4, 9]


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (FIVE, {}, "4 stabilizer generators on 5 qubits, with qubit 0 first"),
        (PauliList(FIVE), {}, "qubit 0 last"),
        (bacon_shor(2, 2), {"gauge": True}, "4 gauge generators"),
        (five_qudit(3), {"q": 3}, "[X|Z] on 5 qudits of dimension 3"),
        (qenum.css([[1, 1, 1, 1]], [[1, 1, 1, 1]]), {}, "the X checks and then the Z checks"),
        (stim.Tableau(3), {"k": 2}, "data on inputs 1, 2"),
        (stim.Circuit("RX 0\nCX 0 1"), {}, "as they are reset"),
        (qenum.as_lego(FIVE), {}, "network of legos"),
        (np.diag([1, 0, 0, 1 + 0j]), {}, "projector"),
    ],
)
def test_every_view_says_how_the_source_was_read(source, options, words):
    report = qenum.analyze(source, **options)
    assert words in report.read_as and report.read_as in " ".join(str(report).split())
    assert escape(report.read_as) in report._repr_html_()
    assert json.loads(report.to_json())["read_as"] == report.read_as
    (caption,) = report.plot(Figure().subplots()).texts
    assert caption.get_text().split() == report.read_as.split()


def test_other_json_is_refused():
    data = json.loads(qenum.analyze(FIVE).to_json())
    with pytest.raises(qenum.CodeError, match="upgrade"):
        qenum.Report.from_json(json.dumps(data | {"version": 3}))
    for text in ("", "[]", "{}", json.dumps(data | {"A": data["A"][:-1]})):
        with pytest.raises(qenum.CodeError, match="not a whole"):
            qenum.Report.from_json(text)


def test_the_text_view():
    lines = str(qenum.analyze(STEANE)).splitlines()
    assert lines[0] == "[[7,1,3]] CSS code"
    assert "1 + 21 z^4 + 42 z^6" in lines[5] and "21 logicals of weight 3" in lines[4]


def test_a_title_stays_text():
    report = qenum.analyze(FIVE, title=TITLE)
    assert "<script>" not in report._repr_html_() + report.to_json() and "\x1b" not in str(report)
    assert "&lt;script&gt;" in report._repr_html_()
    report.plot(Figure().subplots()).figure.draw_without_rendering()


def test_coefficients_beyond_floats_plot(still_clock):
    report = qenum.analyze(planar_surface(3, 220))
    curves = report.plot(Figure().subplots()).lines
    assert max(curves[0].get_ydata()) > 308 and list(curves[2].get_xdata()) == [3, 3]
    double = qenum.enumerators(planar_surface(3, 220), kind="double")
    image = double.plot(Figure().subplots()).images[0].get_array()
    assert image.max() > 308 and image.count() == len(double.A.items())
