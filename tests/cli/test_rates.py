"""Error rates, fault enumerators and decoding from the command line."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stim

import qenum
from qenum.cli.exits import BAD_INPUT, OK

STORED = Path(__file__).parent.parent / "stored"
CHAIN = "error(0.125) D0 L0\nerror(0.25) D0 D1\nerror(0.25) D1\n"


@pytest.mark.parametrize("flag", ["--error-rate", "--postselect"])
@pytest.mark.parametrize("name", ["memory.stim", "memory.dem"])
def test_the_rate_is_that_of_python(run, name, flag):
    code, out, err = run(name, flag, "--json", "--plot", "rate.svg")
    rate = qenum.error_rate(name, postselect=flag == "--postselect")
    assert (code, err) == (OK, "") and json.loads(out)["value"] == rate.value
    assert "factor on all noise" in Path("rate.svg").read_text()


@pytest.mark.parametrize(
    ("flag", "stored"),
    [("--postselect", "error_rate_v2.json"), ("--fault-enumerators", "fault_enumerators_v1.json")],
)
def test_the_json_keeps_its_keys(run, flag, stored):
    Path("chain.dem").write_text(CHAIN)
    printed, kept = json.loads(run("chain.dem", flag, "--json")[1]), (STORED / stored).read_text()
    for key, value in json.loads(kept).items():
        is_float = isinstance(value, float) or key in ("budget", "discard_bounds", "leading")
        assert key in ("qenum", "version") or printed[key] == (
            pytest.approx(value) if is_float else value
        )


@pytest.mark.parametrize(
    "text",
    [
        "0.1 0 0.2\n" * 4 + "0 0.3 0\n",
        "\ufeffpz,px,py\r\n" + "0.2,0.1,0\r\n" * 4 + "0,0,3e-1\r\n",
        "# pz px py\n" + "0.2 0.1 0\n" * 4 + "0 0 0.3\n",
        "# from a spreadsheet\n" + "0,1;0;0,2\n" * 4 + "0;0,3;0\n;;\n",
    ],
)
def test_noise_for_each_qubit(run, text):
    Path("noise.csv").write_bytes(text.encode())
    printed = json.loads(run("five", "--error-rate", "--noise", "noise.csv", "--json")[1])
    noise = [(0.1, 0, 0.2)] * 4 + [(0, 0.3, 0)]
    assert printed["value"] == qenum.error_rate(qenum.load("five"), noise).value


@pytest.mark.parametrize("comment", ["columns: pz, px, py", "order: ZXY"])
def test_a_comment_that_may_name_other_columns_is_refused(run, comment):
    Path("noise.txt").write_text(f"# {comment}\n" + "0.1 0 0\n" * 5)
    assert "may name other columns" in run("five", "--error-rate", "--noise", "noise.txt")[2]


def test_the_reading_shows_the_order_of_the_columns(run):
    Path("noise.txt").write_text("z x y\n0.3 0.1 0.2\n" + "0.1 0 0\n" * 4)
    printed = json.loads(run("five", "--error-rate", "--noise", "noise.txt", "--json")[1])
    assert "(p_x, p_y, p_z) = (0.1, 0.2, 0.3) on the first" in printed["read_as"]


def test_text_does_not_pass_for_packed_shots(run):
    Path("shots").write_text("0001\n")
    code, _, error = run("five", "--decode", "shots", "--noise", "0.1", "--shot-format", "b8")
    assert code == BAD_INPUT and "beyond the last detector" in error


def test_the_table_of_sets(run):
    Path("chain.dem").write_text(CHAIN)
    code, out, _ = run("chain.dem", "--fault-enumerators")
    assert code == OK and out.splitlines()[-1].split() == ["3", "0", "1", "1"]
    assert "up to weight 2" in run("chain.dem", "--fault-enumerators", "--max-weight", "2")[1]


@pytest.mark.parametrize("form", ["01", "b8", "dets", "hits", "r8", "ptb64"])
def test_each_format_of_shots(run, form):
    circuit = stim.Circuit.from_file("memory.stim")
    events = circuit.compile_detector_sampler(seed=0).sample(128)
    events[-1] = False
    stim.write_shot_data_file(
        data=events, path=f"shots.{form}", format=form, num_detectors=circuit.num_detectors
    )
    flips = qenum.Decoder(circuit).decode_batch(events)[:, 0]
    assert run("memory.stim", "--decode", f"shots.{form}")[1].split() == list(map(str, flips))
    assert np.any(flips)


def test_a_code_is_decoded_to_paulis(run):
    Path("repetition").write_text("ZZI\nIZZ")
    Path("shots").write_text("00\n10\n01")
    out = run("repetition", "--noise", "0.1,0,0", "--decode", "shots")[1]
    assert out.split() == ["III", "XII", "IIX"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("five --error-rate", "give --noise"),
        ("five --noise 0.1", "needs --decode or --decoder or --error-rate or"),
        ("five --error-rate --noise 2", "no probability"),
        ("five --error-rate --noise 0.1,0.1", "2 numbers"),
        ("five --error-rate --noise five", "Line 1"),
        ("five --error-rate --noise 0.1 --precision 0", "--precision must be"),
        ("five --error-rate --noise 1/10", "is no decimal rate"),
        ("five --count", "Add --faults"),
        ("memory.stim --error-rate --noise 0.1", "leave out --noise"),
        ("memory.stim --error-rate -d 3", "does not go with --error-rate"),
        ("memory.stim --postselect -k 1", "is taken as it is"),
        ("memory.stim --postselect -n 1", "needs --noise"),
        ("memory.stim --decode five", "five: These are no shots of 6 detectors"),
    ],
)
def test_bad_input(run, arguments, words):
    code, out, err = run(*arguments.split())
    assert (code, out) == (BAD_INPUT, "") and words in err


def test_stored_error_rates_open():
    old, new, bounded = (
        qenum.ErrorRate.from_json((STORED / f"error_rate_{name}.json").read_bytes())
        for name in ("v1", "v2", "v1_bounded")
    )
    assert replace(old, version=new.version).to_json() == new.to_json()
    assert old.kind == "exact" and old.leading[0] == 3
    stored = json.loads((STORED / "error_rate_v1_bounded.json").read_text())
    assert (bounded.value, bounded.discard_rate) == (None, None)
    assert (bounded.lower, bounded.upper) == (stored["value"], stored["upper"])
    with pytest.raises(qenum.CodeError, match="not a whole qenum error rate"):
        qenum.ErrorRate.from_json((STORED / "report_v1.json").read_text())


@pytest.mark.parametrize("form", ["01", "b8", "r8", "hits", "ptb64"])
@pytest.mark.parametrize("detectors", [8, 12, 16])
def test_appended_observables_are_never_taken_for_shots(run, form, detectors):
    circuit = stim.Circuit.generated(
        "repetition_code:memory",
        distance=5,
        rounds=detectors // 4 - 1,
        before_round_data_depolarization=0.2,
    )
    circuit.to_file("chain.stim")
    shots = 64 * detectors * (detectors + 1) // 4
    events, flips = circuit.compile_detector_sampler(seed=0).sample(
        shots, separate_observables=True
    )
    wanted = "".join(f"{flip}\n" for (flip,) in qenum.Decoder(circuit).decode_batch(events))
    for appended, data in enumerate([events, np.hstack([events, flips])]):
        sizes = {"num_detectors": detectors, "num_observables": appended}
        stim.write_shot_data_file(data=data, path=f"shots.{form}", format=form, **sizes)
        flags = "chain.stim", "--decode", f"shots.{form}"
        assert run(*flags, "--appended-observables", str(appended)) == (OK, wanted, "")
        code, out, err = run(*flags)
        if appended or form == "ptb64":
            assert (code, out) == (BAD_INPUT, "") and "--appended-observables" in err
        else:
            assert (code, out) == (OK, wanted)
