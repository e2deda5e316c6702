"""Tables of noise, as the command reads them."""

import json

import pytest
from oracles import corpus_path

import qenum
from qenum.cli import main

CHECKS = ["ZZII", "IZZI", "IIZZ"]
NOISE = [[0.01, 0.02, 0.03], [0.04, 0.0, 0.05], [0.06, 0.001, 0.0], [0.02, 0.02, 0.07]]


def table(head, row):
    lines = (row.format(q=q, x=x, y=y, z=z) for q, (x, y, z) in enumerate(NOISE))
    return "\n".join([head, *lines])


@pytest.fixture
def run(tmp_path, capsys):
    def run(text):
        (code := tmp_path / "code.txt").write_text("\n".join(CHECKS))
        (noise := tmp_path / "noise.csv").write_text(text)
        status = main([str(code), "--postselect", "--noise", str(noise), "--json"])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)["value"]

    return run


def rate(noise):
    return pytest.approx(qenum.error_rate(CHECKS, noise, postselect=True).value, rel=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        table("", "{x} {y} {z}"),
        table("Calibration of 2024-05-01\n", "{x}, {y}, {z}"),
        table("# pz,px,py", "{z},{x},{y}"),
        table("Monday;;\nqubit;T1;p_z;p_y;p_x;note", "q{q};80;{z};{y};{x};ok").replace(".", ","),
        table("x,y,px,py,pz", "{q},1,{x},{y},{z}"),
        table("| qubit | px | py | pz |\n|---|---|---|---|", "| {q} | {x} | {y} | {z} |"),
        # As pandas' to_markdown writes it.
        table("|    |   pz |   px |   py |\n|---:|---:|---:|---:|", "|  {q} | {z} | {x} | {y} |"),
        table("$p_Z$,$p_X$,$p_Y$", "{z},{x},{y}"),
        table("P(Z) P(X) P(Y)", "{z} {x} {y}"),
        table("px,py,pz,T1 (us),note", "{x},{y},{z},80,"),
    ],
)
def test_titles_and_other_columns(run, text):
    assert run(text) == rate(NOISE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("", "{q},{x},{y},{z}"), "Line 2"),
        (table("# the order is Z, Y, X", "{z},{y},{x}"), "may name other columns"),
        (table("prob_z prob_y prob_x", "{z} {y} {x}"), "may name other columns"),
        (table("phase,both,bit", "{z},{y},{x}"), "may name other columns"),
        (table("px [%],py [%],pz [%]", "{x},{y},{z}"), "percentages"),
        (table("qubit,px,py", "{q},{x},{y}"), "once each"),
        (table("px,py,pz", "{x},{y},{z}") + "\n-,-,-", "not three numbers"),
        (table("qubit,px,py,pz", "{q},{x},{y},{z}").replace("\n1,", "\n7,"), "Sort the lines"),
    ],
)
def test_a_table_in_doubt_is_refused(run, text, cause):
    assert cause in run(text)


@pytest.mark.parametrize("unit", ["(1e-3)", "(ppm)", "[‰]", "x 1000", "per ms"])
@pytest.mark.parametrize(
    "head",
    [
        "px @,py @,pz @",
        "# px @,py @,pz @",
        "X @,Y @,Z @",
        "px,py,pz @",
        "px py pz @",
        "px,py,pz # @",
        "px,py,pz\n@,@,@",
        "rate @,rate @,rate @\npx,py,pz",
        "p_x and the others are in @\npx,py,pz",
    ],
)
def test_a_heading_that_says_more_than_its_name_is_refused(run, head, unit):
    assert "plain probabilities" in run(table(head.replace("@", unit), "{x},{y},{z}"))


def test_coordinates_do_not_stand_in_for_columns_with_units(run):
    head = "x,y,z,px (ppm),py (ppm),pz (ppm)"
    assert "plain probabilities" in run(table(head, "0,0.5,0,{x},{y},{z}"))


def test_the_corpus_s_table(run):
    text = corpus_path("failing/noise_indexed.csv").read_text()
    assert run(text) == rate([[0.01, 0.01, p_z] for p_z in (0.02, 0.03, 0.02, 0.04)])


@pytest.mark.parametrize("head", ["Rates in ppm", "# in units of 1e-3", "px,py,pz,unit"])
def test_a_unit_in_a_title_or_a_column_is_refused(run, head):
    assert "other units" in run(table(head, "{x},{y},{z}"))
