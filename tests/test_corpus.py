"""Outside codes with known answers, from the folder that QENUM_CORPUS names."""

import re

import numpy as np
import pytest
import stim
from codes_for_tests import disguise, from_supports
from oracles import check_witness, corpus, corpus_path
from qiskit.qpy import QPY_VERSION

import qenum
from qenum import networks


def test_small_codes():
    for record in corpus("small_codes.jsonl"):
        report = qenum.analyze(record["generators"], n=record["n"])
        assert (report.k, report.distance.value, list(report.A)) == (
            record["k"],
            record["d"],
            record["A"],
        )
        assert report.ok and report.checks["second method"]


def test_best_known_codes():
    for record in corpus("best_known_codes.jsonl"):
        result = qenum.distance(record["generators"])
        assert result.value == record["d"]
        check_witness(record["generators"], result)


def test_certified_ldpc_codes():
    rng = np.random.default_rng(0)
    for record in corpus("certified_ldpc_codes.jsonl"):
        generators = from_supports(record["n"], record["x_checks"], record["z_checks"])
        for source in [generators, disguise(generators, rng)][: 1 + (record["n"] < 130)]:
            result = qenum.distance(source)
            assert result.value == record["d"]
            check_witness(source, result)


def test_enumerators_from_generators_and_from_networks():
    builders = {
        "rotated_surface": networks.rotated_surface,
        "planar_surface": networks.planar_surface,
    }
    builders |= {"toric": networks.toric, "pentagon": networks.pentagon}
    for record in corpus("enumerators.jsonl"):
        family, size = record["name"].rsplit("_", 1)
        sources = [qenum.as_code(record["generators"], n=record["n"])]
        if family in builders:
            sources.append(builders[family](*map(int, re.findall(r"\d+", size))))
        for source in sources:
            report = qenum.analyze(source)
            assert [list(map(str, side)) for side in (report.A, report.B)] == [
                record["A"],
                record["B"],
            ]
            assert report.ok and (report.k, report.distance.value) == (record["k"], record["d"])
            if "A_x" in record:
                a = qenum.enumerators(source, kind="double").A
                assert [str(a[w, 0]) for w in range(record["n"] + 1)] == record["A_x"]
                assert [str(a[0, w]) for w in range(record["n"] + 1)] == record["A_z"]


def test_circuits():
    for record in corpus("circuits.jsonl"):
        path = corpus_path(f"circuits/{record['file']}")
        if path.suffix == ".qpy" and path.read_bytes()[6] > QPY_VERSION:
            continue  # Saved by a newer Qiskit than the one installed.
        code = qenum.load(path)
        n, k, d = record["code"]
        found = qenum.distance(code, time_limit=None if code.n < 200 else 1)
        assert (code.n, code.k) == (n or code.n, k), record["file"]
        assert code.gauge_qubits == record.get("gauge_qubits", 0), record["file"]
        assert d is None or found.lower <= d <= found.upper, record["file"]
        assert code.n >= 200 or found.exact, record["file"]


def test_fault_distances():
    for record in corpus("circuits.jsonl"):
        if 0 < (record["fault_distance"] or 0) < 6:
            circuit = stim.Circuit.from_file(corpus_path(f"circuits/{record['file']}"))
            assert qenum.fault_distance(circuit).value == record["fault_distance"], record["file"]


def test_a_claim_that_holds_in_mid_cycle():
    code = qenum.load(corpus_path("circuits/midout_colour_d5.stim"))
    assert (
        "d is 3 between rounds and 5 at tick 3" in qenum.analyze(code, claimed_distance=5).notes[0]
    )


def test_lattice_surgery_keeps_two_logical_qubits_throughout():
    rows = qenum.timeline(qenum.load(corpus_path("circuits/lattice_surgery_cnot.stim")))
    assert {(row.code.k, row.distance.value) for row in rows} == {(2, 3)}


@pytest.mark.parametrize(
    ("names", "parameters"),
    [
        (["HX_36_8_4", "HZ_36_8_4"], (36, 8, 4, 2)),
        (["HX_72_8_8", "HZ_72_8_8"], (72, 8, 8, 2)),
        (["QX80", "QZ80"], (80, 18, 5, 2)),
        (["n5k1"], (5, 1, 3, 2)),
        (["n5k1A"], (5, 1, 3, 7)),
    ],
)
def test_matrices(names, parameters):
    code = qenum.load(*(corpus_path(f"matrices/{name}.mtx") for name in names))
    assert (code.n, code.k, qenum.distance(code).value, code.q) == parameters


@pytest.mark.parametrize(
    ("name", "options", "parameters"),
    [
        ("luci_torus.stim", {}, (8, 2, 2)),
        ("floquet_best_moment.stim", {}, (16, 2, 2)),
        ("colour_17_verified_zero.stim", {"k": 0}, (17, 0, 4)),
        ("weight_one_check.stim", {}, (4, 2, 2)),
        ("routed_loop.qpy", {}, (4, 2, 2)),
    ],
)
def test_circuits_that_feign_another_code(name, options, parameters):
    report = qenum.analyze(corpus_path(f"failing/{name}"), **options)
    assert report.ok and (report.n, report.k, report.distance.value) == parameters


@pytest.mark.parametrize(("name", "best"), [("torus", (16, 2, 4)), ("dropout", (35, 2, 5))])
def test_luci_circuits_in_mid_cycle(name, best):
    rows = qenum.timeline(corpus_path(f"failing/luci_{name}.stim"))
    assert best in {(row.code.n, row.code.k, row.distance.value) for row in rows}


@pytest.mark.parametrize(
    ("name", "advice"),
    [("colour_17_verified_zero", "k=0"), ("bare_qubit_in_observable", "qubit 30")],
)
def test_circuits_with_two_meanings(name, advice):
    with pytest.raises(qenum.CodeError, match=advice):
        qenum.as_code(corpus_path(f"failing/{name}.stim"))
