"""Notes on untouched qubits, and warnings at the head of every view."""

import json
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import qenum
from qenum.runtime.messages import WARNING


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (["X1 X2 X3 X4", "Z1 Z2 Z3 Z4"], {}, "touches qubit 0 "),
        (["XX", "ZZ"], {"n": 4}, "touches qubits 2, 3 "),
        (["ZZ"], {"n": 12}, "qubits 2, 3, 4, 5, 6, 7, 8, 9 and 2 more"),
        (["XIX", "ZII"], {"gauge": True}, "touches qubit 1 "),
        ([[1, 0, 2, 0]], {"q": 3}, "touches qudit 1 "),
    ],
)
def test_untouched_qubits_are_named(source, options, words):
    report = qenum.analyze(source, **options)
    assert words in report.notes[0] and report.distance.value == 1
    assert ("numbered from 1" in report.notes[0]) == ("qubit 0" in words)


def test_a_gauge_generator_counts_as_touching():
    assert not any("touches" in n for n in qenum.analyze(["XII", "ZII", "IZZ"], gauge=True).notes)


def test_a_warning_heads_every_view():
    warning = "The file states <b>[[5,1,3]]</b> \x1b[2J$x^$."
    code = replace(
        qenum.as_code(["XXXX", "ZZZZ"]),
        notes=("A plain note.", qenum.Message(warning, is_warning=True)),
    )
    text = qenum.analyze(code).to_json()
    assert json.loads(text)["notes"][0] == WARNING + warning
    report = qenum.Report.from_json(text)
    assert str(report).splitlines()[1].split()[:4] == ["WARNING", "The", "file", "states"]
    assert str(report).count("The file states") == 1 and "\x1b" not in str(report)
    first_row = report._repr_html_().split("<tr")[1]
    assert "background" in first_row and "WARNING" in first_row and "&lt;b&gt;" in first_row
    assert WARNING + warning in [each.get_text() for each in report.plot(Figure().subplots()).texts]
