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


def test_the_two_schedules(capsys):
    runpy.run_path(str(ROOT / "examples" / "two_schedules.py"))["main"]()
    assert capsys.readouterr().out.splitlines() == [
        "together: d = 3, rate 0.000715009146, 28% from idling",
        "in turn: d = 3, rate 0.00260491594, 62% from idling",
    ]


def test_the_surface_curves(capsys):
    main = runpy.run_path(str(ROOT / "examples" / "surface_curves.py"))["main"]
    main("curves.png", range(3, 5, 2), 1000)
    assert re.fullmatch(r"d = 3: [6-9]\.\de-04 in a shot, .*\n", capsys.readouterr().out)
    assert Path("curves.png").stat().st_size > 10_000


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *PAGES[1:]], ids=lambda page: page.name
)
def test_links_lead_to_files_and_headings(page):
    text = page.read_text(encoding="utf-8")
    for link, anchor in re.findall(r"\]\(([\w./-]+\.\w+|(?=#))(?:#([\w-]+))?\)", text):
        target = page.parent / link if link else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), (link, anchor)


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert not [page.name for page in PAGES[1:] if f"](docs/{page.name}) |" not in readme]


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
