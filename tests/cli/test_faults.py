import io
import itertools
import json
import random
import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stim
from scipy.io import mmwrite

import qenum
from qenum.api import fault_analysis
from qenum.cli.arguments import FLAGS, make_parser


@pytest.mark.parametrize("source", ["memory.dem", "memory.dem --faults", "memory.stim --faults"])
@pytest.mark.parametrize(("claim", "code"), [("2", 1), ("3", 0), ("4", 1)])
def test_claims(run, source, claim, code):
    found, out, err = run(*source.split(), "-d", claim)
    assert (found, err) == (code, "") and out.splitlines()[0].endswith("of fault distance 3")
    assert f"d = {claim} is {'REFUTED' if code else 'confirmed'}" in out


def test_a_model_from_a_pipe_among_codes(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("memory.dem").read_bytes())))
    code, out, _ = run("-", "five", "--json", "-d", "3")
    faults, five = map(json.loads, out.splitlines())
    assert code == 0 and (faults["format"], faults["version"]) == ("qenum-fault-report", 2)
    assert faults.keys() - five.keys() == {"source", "detectors", "observables"}
    assert faults["distance"].keys() - {"observables"} <= five["distance"].keys()
    assert faults["claim"] == five["claim"] == "confirmed"


def test_the_json_is_that_of_version_2(run):
    stored = json.loads((Path(__file__).parents[1] / "stored/fault_report_v2.json").read_text())
    Path("chain.stim").write_text(
        "HERALDED_ERASE(0.1) 0\nTICK\nE(0.1) X1 X2\nMPP Z1*Z3 Z2\nMPAD(0.1) 0\n"
        "DETECTOR rec[-4] rec[-1]\nDETECTOR rec[-2] rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    report = json.loads(run("chain.stim", "--faults", "--json", "-d", "3")[1])
    assert report | {"qenum": ""} == stored | {"qenum": ""}
    places = [fault["place"] for fault in report["distance"]["witness"]]
    assert [(p["ticks"], p["pauli"], p["measurement"]) for p in places] == [
        (0, None, 0),
        (1, "X1*X2", None),
        (1, None, 3),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_random_models_against_brute_force(run, seed):
    masks = random.Random(seed).sample(range(2, 64), 9)

    def flips(chosen):
        return sum(sum(mask >> bit for mask in chosen) % 2 << bit for bit in range(6))

    lines = [[f"D{i}" for i in range(5) if m >> i + 1 & 1] + ["L0"] * (m & 1) for m in masks]
    Path("random.dem").write_text("".join(f"error(0.1) {' '.join(line)}\n" for line in lines))
    least = next(w for w in range(9) if 1 in map(flips, itertools.combinations(masks, w)))
    distance = json.loads(run("random.dem", "--json")[1])["distance"]
    shown = [
        sum(2 << i for i in fault["detectors"]) + len(fault["observables"])
        for fault in distance["witness"]
    ]
    assert distance["lower"] == distance["upper"] == len(shown) == least
    assert set(shown) <= set(masks) and flips(shown) == 1


def test_a_bound_is_not_shown_as_a_distance(run, still_clock):
    stim.Circuit.generated(
        "color_code:memory_xyz", distance=5, rounds=3, after_clifford_depolarization=0.01
    ).to_file("colour.stim")
    code, out, _ = run("colour.stim", "--faults", "-t", "0", "-d", "3")
    assert code == 3 and out.startswith("colour.stim: circuit whose fault distance is not proved")
    assert "bounds only" in out and "undecided: raise --time-limit" in out


def test_a_false_witness_refutes_nothing(run, monkeypatch):
    true = fault_analysis.fault_distance

    def false(*arguments, **options):
        result = true(*arguments, **options)
        return replace(result, lower=2, upper=2, faults=result.faults[:2])

    monkeypatch.setattr(fault_analysis, "fault_distance", false)
    code, out, _ = run("memory.dem", "-d", "3")
    assert code == 4 and "FAILED witness" in out and "not proved" in out and "REFUTED" not in out


_FOR_FAULTS = "help version claimed_distance time_limit faults json threads memory_limit compile"
_FOR_FAULTS += " certificate verify count seed hint checkpoint at_least"
# These belong to other jobs.
_FOR_FAULTS += " error_rate postselect noise precision fault_enumerators decode shot_format"
_FOR_FAULTS += " decoder appended_observables observables priors only_observables twirl to_stim"


@pytest.mark.parametrize("name", sorted(FLAGS.keys() - _FOR_FAULTS.split()))
@pytest.mark.parametrize("source", ["memory.dem", "memory.stim --faults"])
def test_every_other_flag_is_refused(run, source, name):
    action = next(action for action in make_parser()._actions if action.dest == name)
    value = {"z_path": "five", "layout": "xz", "plot": "a.png", "q": "2"}.get(name, "0")
    code, out, err = run(*source.split(), FLAGS[name], *[value] * (action.nargs != 0))
    assert (code, out) == (2, "") and re.search(f"{FLAGS[name]} (applies to|says .* a) code", err)


def test_a_report_on_chosen_observables_says_so(run):
    Path("two.dem").write_text("error(0.1) L0\nerror(0.1) D0 L0 L1\nerror(0.1) D0")
    code, out, _ = run("two.dem", "--only-observables", "1", "-d", "2", "--json")
    assert code == 0 and "of fault distance 2 for L1" in str(qenum.from_json(out))
    for job in "--error-rate", "--fault-enumerators":
        assert "Only a flip of L1" in " ".join(
            run("two.dem", "--only-observables=1", job)[1].split()
        )
    for more in ["--only-observables=2"], ["--only-observables=1", "--certificate=proof"]:
        code, out, err = run("two.dem", *more)
        assert (code, out) == (2, "") and "--only-observables" in err


def test_checks_and_observables_in_two_files(run):
    Path("H.txt").write_text("1 1 0\n0 1 1\n")
    Path("L.csv").write_text("1,0,0\n")
    Path("p.txt").write_text('# by column\nprior\n"0.1"\n\n0,1;0,1\n')
    given = "H.txt", "--observables", "L.csv"
    code, out, _ = run(*given, "-d", "3", "--json", "--certificate", "proof")
    assert code == 0 and json.loads(out)["distance"]["upper"] == 3
    assert run(*given, "--verify", "proof")[0] == 0
    np.save("p.npy", [0.1] * 3)
    mmwrite("p.mtx", np.full((1, 3), 0.1))
    for priors in "0.1", "p.txt", "p.npy", "p.mtx":
        out = run(*given, "--priors", priors, "--error-rate", "--json")[1]
        assert json.loads(out)["value"] == pytest.approx(0.028)
    assert "--priors" in run(*given, "--error-rate")[2]
    Path("p.txt").write_text("0.1%\n0.1%\n0.1%\n")
    assert "percentages" in run(*given, "--priors", "p.txt", "--error-rate")[2]
    Path("L.csv").write_text("1,0\n")
    code, _, err = run(*given)
    assert code == 2 and "3 columns and the observables 2" in err
