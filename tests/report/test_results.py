"""Every result shows as text and HTML, and comes back whole from its JSON."""

import html.parser
import inspect
import json
import pickle
import re
import typing
from pathlib import Path

import matplotlib.axes
import pytest
import stim

import qenum
from qenum.cli import main

STORED = Path(__file__).parents[1] / "stored"
RESULTS = sorted(p for p in STORED.glob("*.json") if not p.name.startswith("measured_circuits"))
HOSTILE = "<img src=x onerror='a'>&amp;\x1b[2J</script>"
CIRCUIT = stim.Circuit.generated(
    "repetition_code:memory", distance=3, rounds=9, after_clifford_depolarization=0.01
)


class Page(html.parser.HTMLParser):
    def __init__(self, result):
        super().__init__()
        self.tags, self.words = set(), []
        self.feed(result._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.words += data.split()


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_stored_result_opens_whole(path):
    stored, result = json.loads(path.read_bytes()), qenum.from_json(path.read_bytes())
    again = json.loads(result.to_json())
    changed = {key for key in stored if again[key] != stored[key]}
    # An error rate is written in the newest version, which has no bound for an unknown value.
    upgraded = {"version"} if path.stem.startswith("error_rate") else set()
    upgraded |= {"value", "discard_rate"} if path.stem.startswith("error_rate_v1") else set()
    if path.stem == "fault_report_v1":
        upgraded = {"version", "distance"}
        for old, new in zip(stored["distance"]["witness"], again["distance"]["witness"]):
            assert old["place"].items() <= new["place"].items()
    assert changed <= upgraded
    assert type(result).from_json(result.to_json()) == result == pickle.loads(pickle.dumps(result))
    assert set(str(result).split()) <= set(Page(result).words)


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_damaged_result_is_refused_or_shows(path):
    stored = json.loads(path.read_bytes())
    for key in stored:
        without = {name: value for name, value in stored.items() if name != key}
        for data in [without, *(stored | {key: value} for value in (None, -1, "x", [7], {"a": 1}))]:
            try:
                result = qenum.from_json(json.dumps(data))
            except qenum.CodeError:
                continue
            assert str(result) and result._repr_html_() and result.to_json()
    with pytest.raises(qenum.CodeError, match="upgrade"):
        qenum.from_json(json.dumps(stored | {"version": 99}))


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_users_words_are_only_ever_text(path):
    stored = json.loads(path.read_bytes())
    words = {"title": HOSTILE, "read_as": HOSTILE, "notes": ["a", f"WARNING: {HOSTILE}"]}
    words |= {"budget": {HOSTILE: 1.0}, "checks": {HOSTILE: {"passed": False, "detail": HOSTILE}}}
    result = qenum.from_json(json.dumps(stored | {k: v for k, v in words.items() if k in stored}))
    assert "img" not in Page(result).tags and "<" not in result.to_json()
    assert "\x1b" not in str(result) + result._repr_html_()
    if "notes" in stored:
        assert [note.is_warning for note in result.notes] == [False, True]
        assert str(result).splitlines()[1].split()[:2] == ["WARNING", "<img"]
        assert "<img" in Page(result).words


@pytest.mark.parametrize(
    "flags",
    [
        "--timeline --max-weight 2 -d 1",
        "--faults --count -d 4",
        "--error-rate --postselect",
        "--fault-enumerators --max-weight 3",
        "--faults --verify proof -d 3",
    ],
)
def test_the_commands_json_prints_as_the_command_does(flags, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    CIRCUIT.to_file("memory.stim")
    if "proof" in flags:
        qenum.fault_distance(CIRCUIT, certificate="proof")
    printed = []
    for more in [], ["--json"]:
        main(["memory.stim", *flags.split(), *more])
        printed.append(capsys.readouterr().out)
    result = qenum.from_json(printed[1])
    assert f"{result}\n" == printed[0].removeprefix("proof: ")
    assert f"{result.to_json()}\n" == printed[1]


def test_a_stored_timeline_has_its_numbers_and_no_codes():
    ticks = qenum.timeline(CIRCUIT)
    stored = qenum.Timeline.from_json(ticks.to_json())
    assert stored.repeats and str(stored) == str(ticks)
    code, row = qenum.as_code(CIRCUIT, tick=20), stored.at(20)
    assert (row.n, row.k, row.distance) == (code.n, code.k, qenum.distance(code))
    with pytest.raises(qenum.CodeError, match="no codes"):
        _ = row.code


def test_the_doubts_of_release_0_2_are_kept():
    ticks = json.loads((STORED / "timeline_v1.json").read_bytes())
    ticks["rows"][1]["doubtful"] = True
    assert "1?" in str(qenum.from_json(json.dumps(ticks)))
    replay = json.loads((STORED / "verification_v1.json").read_bytes()) | {"doubtful": True}
    opened = qenum.from_json(json.dumps(replay))
    assert opened.claim == "undecided" and "WARNING" in str(opened)


def test_stored_counts_are_enumerators():
    counts = qenum.fault_enumerators(CIRCUIT, max_weight=3)
    stored = qenum.from_json(qenum.FaultCounts(counts).to_json()).counts
    assert stored == counts and stored.lightest()[0] == len(CIRCUIT.shortest_graphlike_error())


def test_a_certificate_opens_only_if_it_holds():
    text = (STORED / "certificates_v1" / "golay.json").read_text()
    assert qenum.from_json(text).distance == 7
    with pytest.raises(qenum.CodeError, match="refused"):
        qenum.from_json(json.dumps(json.loads(text) | {"lower": 8}))


def test_an_error_carries_options_that_work(tmp_path):
    path = tmp_path / "n=5 time_limit.txt"
    path.write_text("1 1 1 1\n\n1 1 1 1\n")
    with pytest.raises(qenum.CodeError, match="second block") as caught:
        qenum.load(path)
    options = pickle.loads(pickle.dumps(caught.value)).options
    assert type(str(caught.value)) is str and "‹" not in str(caught.value)
    assert options == (("layout", "css"), ("layout", "halves"), ("layout", "xz"))
    codes = [qenum.load(path, **{name: value}) for name, value in options]
    assert codes == [qenum.as_code(each) for each in (["XXXX", "ZZZZ"], ["YYYY"], ["YY"])]


def test_a_refusal_and_a_note_carry_their_options(still_clock):
    toric = qenum.networks.toric(12)
    with pytest.raises(qenum.TooCostlyError) as caught:
        qenum.enumerators(toric, time_limit=20)
    assert qenum.Option("max_weight") in caught.value.options
    (note,) = qenum.analyze(stim.Circuit("H 0\nCX 0 1")).notes
    assert note.options == (("k", None), ("logical_qubits", None)) and not note.is_warning


def test_no_mark_reaches_a_user():
    rows = [[1, 1, 0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 1, 1, 1, 1]]
    readers = qenum.analyze(rows), qenum.as_error_model(rows, 0.1), qenum.error_rate(rows, 0.1)
    for said in (qenum.as_code(rows).origin.sentence, *(each.read_as for each in readers)):
        assert "pass classical=True" in said and said.options == (("classical", True),)


def test_each_type_that_is_returned_is_exported():
    public = [getattr(qenum, name) for name in qenum.__all__]
    members = [m for each in filter(inspect.isclass, public) for _, m in inspect.getmembers(each)]
    returned, late = set(), {"matplotlib": matplotlib}
    for function in filter(inspect.isfunction, public + members):
        if function.__module__.startswith("qenum") and not function.__name__.startswith("_"):
            hint = repr(typing.get_type_hints(function, None, late).get("return"))
            returned |= set(re.findall(r"qenum[\w.]*\.(\w+)", hint))
    assert "TimelineRow" in returned and returned <= set(qenum.__all__)
