"""The examples in the README, in docs/ and in examples/ run, and print what they show."""

import doctest
import re
import runpy
from pathlib import Path

import matplotlib
import pytest

import qenum

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_EXAMPLES = [page for page in PAGES if "```pycon" in page.read_text(encoding="utf-8")]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_on_a_page(page):
    blocks = re.findall(r"```pycon\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page.name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(examples).failed == 0


@pytest.mark.parametrize(
    ("script", "shown"),
    [
        ("first_reports", "[[81,1,9]]"),
        ("surface_code_from_legos", "[[25,1,4]]"),
        ("strip_heat_map", "checks passed: True"),
        ("holographic_code", "[[20,5,2]]"),
    ],
)
def test_the_example_scripts(script, shown, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{script}.py"))
    assert shown in capsys.readouterr().out


def test_links_and_named_tests_exist():
    tests = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("*.py"))
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for link in re.findall(r"\]\((?!http)([\w./-]+\.\w+)[#)]", text):
            assert (page.parent / link).exists(), link
        for name in re.findall(r"`(test_\w+)`", text):
            assert f"def {name}(" in tests, name


@pytest.mark.parametrize(
    ("name", "n", "k", "d", "count"),
    [
        ("surface_21", 441, 1, 21, 21 * 2**21),
        ("surface_25", 625, 1, 25, 25 * 2**25),
        ("toric_8", 128, 2, 8, 32),
        ("bicycle_72", 72, 12, 6, 180),
    ],
)
def test_the_kept_reports_open_and_obey_macwilliams(name, n, k, d, count):
    report = qenum.Report.from_json((ROOT / "examples" / "reports" / f"{name}.json").read_text())
    assert report.ok and (report.n, report.k, report.distance.value) == (n, k, d)
    assert report.A.macwilliams() == report.B and sum(report.A) == 2 ** (n - k)
    assert [report.B[w] - report.A[w] for w in range(d + 1)] == [0] * d + [count]
