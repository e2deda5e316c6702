"""`certificate=` and `verify`, against brute force."""

import io
import json

import numpy as np
import pytest
import stim
from codes_for_tests import (
    FIVE,
    SHOR,
    STEANE,
    bacon_shor,
    bicycle,
    colour,
    disguise,
    five_qudit,
    random_code,
    random_qudit_code,
    rotated_surface,
)
from oracles import check_witness, listed_distance

import qenum
from qenum import checker
from qenum.distances.certificates import proofs
from qenum.distances.certificates.claims import fault_claim
from qenum.distances.reductions.reduction import Reduction
from qenum.runtime.tasks import Resources

pytestmark = pytest.mark.filterwarnings("error:The certificate")
HAMMING = np.array([[0, 0, 0, 1, 1, 1, 1], [0, 1, 1, 0, 0, 1, 1], [1, 0, 1, 0, 1, 0, 1]])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof"


def methods(path):
    return [part["proof"]["method"] for part in checker.parse(path.read_bytes())["parts"]]


def memory(task, rounds, distance=3):
    return stim.Circuit.generated(
        task, distance=distance, rounds=rounds, after_clifford_depolarization=0.01
    )


@pytest.mark.parametrize("method", ["table", "sets", "tree"])
def test_each_method_proves_the_distance_and_no_more(method, path, force):
    force(proof_method=method, pruning_seconds=0 if method == "tree" else None)
    rng, used = np.random.default_rng(0), set()
    samples = [(five_qudit(q), q) for q in (2, 3)]
    for q in [2, 2, 3] * 8:
        n = 6 if q == 2 else 4
        rows = random_qudit_code(n, int(rng.integers(0, 2)), q, rng)
        samples.append((np.vstack([rows, rng.integers(0, q, (rng.integers(2), 2 * n))]), q))
    for rows, q in samples:
        code = qenum.as_code(rows, q=q, gauge=True)
        if (q > 2 and method == "tree") or (code.gauge and not code.k):
            continue
        distance = listed_distance(rows, q)[0]
        qenum.distance(code, certificate=path)
        assert qenum.verify(path, code).value == distance
        data = checker.parse(path.read_bytes())
        source, refusals = checker.Source(data["source"]), []
        for each in data["parts"]:
            part = checker.Part(source, each["checks"], each["tags"])
            try:
                checker.check_part(part, distance, each["proof"], [])
            except checker.Refused as refusal:
                refusals.append(refusal)
        assert refusals or distance == 1
        used.update(methods(path))
    assert method in used


@pytest.mark.parametrize(
    ("generators", "options", "distance", "expected"),
    [
        (SHOR, {}, 3, ["graph", "graph"]),
        (rotated_surface(5), {}, 5, ["graph", "graph"]),
        (disguise(rotated_surface(7), np.random.default_rng(0)), {}, 7, ["graph", "graph"]),
        (bacon_shor(3, 4), {"gauge": True}, 3, ["graph", "graph"]),
        (["XX", "ZZ"], {}, 2, ["graph", "graph"]),
        (["ZZI", "IZZ"], {}, 1, []),
        (["XXII", "ZZII", "IXXI", "IIIZ"], {"gauge": True}, 1, []),
        (colour(9), {}, 9, ["sets", "sets"]),
        (bicycle(144), {}, 12, ["tree", "map"]),
        (HAMMING, {"classical": True}, 3, ["table"]),
        (np.array([[1, 1, 1, 0], [0, 1, 2, 1]]), {"classical": True, "q": 3}, 3, ["table"]),
    ],
)
def test_kinds_of_codes(generators, options, distance, expected, path):
    code = qenum.as_code(generators, **options)
    found = qenum.distance(code, certificate=path)
    replayed = qenum.verify(path, code)
    assert (replayed.value, replayed.letters, type(replayed)) == (
        distance,
        found.letters,
        type(found),
    )
    assert methods(path) == expected and path.stat().st_size < 100_000


def test_a_dense_code_is_proved_by_information_sets(path, force):
    force(proof_method="sets")
    generators = random_code(30, 0, np.random.default_rng(5), 1500)
    found = qenum.distance(generators, certificate=path)
    assert qenum.verify(path, generators).value == found.value
    assert methods(path) == ["sets"]


def test_a_proof_is_tied_to_the_group(path, tmp_path):
    qenum.assert_distance(STEANE, 3, certificate=path)
    other = [stim.PauliString(a) * stim.PauliString(b) for a, b in zip(STEANE, [*STEANE[1:], "I"])]
    check_witness(STEANE, qenum.verify(path, other))
    (tmp_path / "steane").write_text("\n".join(STEANE))
    assert qenum.verify(io.BytesIO(path.read_bytes()), tmp_path / "steane").value == 3
    for source, cause in [
        (FIVE, "n = 7"),
        (STEANE[1:], "different groups"),
        ([g[1:] + g[0] for g in STEANE], "different groups"),
        (qenum.as_code(HAMMING, classical=True), "quantum code"),
        (stim.DetectorErrorModel("error(0.1) L0"), "about a code"),
    ]:
        with pytest.raises(qenum.CodeError, match=f"not for this source.*{cause}"):
            qenum.verify(path, source)


def test_a_proof_that_is_too_large_gives_way_to_a_lower_bound(path, monkeypatch):
    monkeypatch.setattr(proofs, "MOST_TOKENS", 300)
    monkeypatch.setattr(proofs, "MOST_SECONDS", 0.2)
    with pytest.warns(UserWarning, match=r"only \d+ <= d <= 12, though.* nodes, over the limit"):
        assert qenum.distance(bicycle(144), certificate=path).value == 12
    assert 6 <= qenum.verify(path, bicycle(144)).lower < 12


def test_bounds_that_have_not_met_are_certified(path):
    found = qenum.distance(code := qenum.as_code(bicycle(144)), certificate=path, time_limit=0)
    replayed = qenum.verify(path, code)
    assert (replayed.lower, replayed.upper) == (found.lower, found.upper) and not found.exact


@pytest.mark.parametrize(
    "circuit",
    [
        memory("surface_code:rotated_memory_x", 3),
        memory("color_code:memory_xyz", 3, 5),
        memory("repetition_code:memory", 200).detector_error_model(),
        stim.Circuit("""
            X_ERROR(0.1) 0 1
            M 0 1
            H 2
            M 2
            DETECTOR rec[-1]
            DETECTOR rec[-2] rec[-3]
            OBSERVABLE_INCLUDE(3) rec[-2]
        """),
    ],
    ids=["surface", "colour", "folded", "gauge"],
)
def test_faults(circuit, path, force):
    force(folded_part=0.25)
    found = qenum.fault_distance(circuit, certificate=path)
    assert qenum.verify(path, circuit).value == len(qenum.verify(path).witness) == found.value
    with pytest.raises(qenum.CodeError, match="faults and the source has .* are the same"):
        qenum.verify(path, memory("repetition_code:memory", 2))
    with pytest.raises(qenum.CodeError, match="about faults"):
        qenum.verify(path, FIVE)


EXCLUSIVE = """
    E(0.1) X0
    ELSE_CORRELATED_ERROR(0.1) X0 X1
    E(0.1) X0 X2
    E(0.1) X2 X3
    E(0.1) X3 X1
    M 0 1 2 3
    DETECTOR rec[-4]
    DETECTOR rec[-2]
    DETECTOR rec[-1]
    OBSERVABLE_INCLUDE(0) rec[-3]
"""


def test_a_bound_that_rests_on_exclusive_outcomes_is_not_claimed(path):
    circuit = stim.Circuit(EXCLUSIVE)
    with pytest.warns(UserWarning, match="only 2 <= d <= 4.* as independent"):
        assert qenum.fault_distance(circuit, certificate=path).value == 4
    assert qenum.verify(path, circuit).bounds_text() == "2 <= d <= 4"
    qenum.fault_distance(stim.Circuit(EXCLUSIVE.replace("ELSE_", "")), certificate=path)
    with pytest.raises(qenum.CodeError, match="two outcomes of one channel"):
        qenum.verify(path, circuit)


def test_merged_detectors_and_a_part_without_a_solution(force):
    force(proof_method="tree", pruning_seconds=0)
    faults = [((0,), 1), ((0, 1), 0), ((1, 2), 0), ((2,), 0), ((3,), 0), ((4, 5, 6), 2)]
    kept, merged = {d: d for d in range(7)}, {0: 0, 1: 1, 2: 1}
    for merge, lower in ((kept, 4), (merged, 3)):
        reductions = [Reduction(merge, 1), Reduction(kept, 2)]
        data = proofs.certify(
            fault_claim(faults, faults[:4], lower, reductions), Resources.of()
        ).data
        assert checker.check(data).startswith(("d = 4", "3 <= d <= 4")[lower == 3])
    with pytest.raises(checker.Refused, match="light cycle"):
        checker.check(data | {"lower": 4})


def test_bad_paths_are_refused_before_the_source_is_read(tmp_path):
    for function in (qenum.distance, qenum.analyze, qenum.fault_distance):
        for name in (tmp_path, tmp_path / "missing" / "proof", "", f"{tmp_path}/new/", "a\0"):
            with pytest.raises(qenum.CodeError, match="cannot be saved.*Give another path"):
                function(None, certificate=name)
        with pytest.raises(TypeError, match="path of a file"):
            function(None, certificate=True)
        with pytest.raises(qenum.CodeError, match="also uses"):
            function(None, certificate=tmp_path / "a", checkpoint=tmp_path / "a")
    with pytest.raises(qenum.CodeError, match="dense operators"):
        qenum.distance(np.array([1, 0, 0, 1]) / np.sqrt(2), certificate=tmp_path / "a")
    assert not list(tmp_path.iterdir())


def test_what_is_no_certificate(path):
    with pytest.raises(qenum.CodeError, match="cannot be read"):
        qenum.verify(path)
    for text in ("XXXX", "[]", qenum.analyze(FIVE).to_json()):
        with pytest.raises(qenum.CodeError, match="no qenum certificate"):
            qenum.verify(io.StringIO(text))


def test_only_a_certificate_is_overwritten(tmp_path):
    (path := tmp_path / "mine.txt").write_text("XXXX\nZZZZ")
    with pytest.raises(qenum.CodeError, match="no certificate, which was left as it is"):
        qenum.distance(["XX", "ZZ"], certificate=path)
    assert path.read_text() == "XXXX\nZZZZ"
    path.write_text("")
    for generators in ["XX", "ZZ"], ["ZZ"]:
        found = qenum.distance(generators, certificate=path)
        assert qenum.verify(path, generators).value == found.value


def test_each_wrong_way_to_hand_over_a_certificate_names_its_mend(path):
    qenum.distance(["XXXX", "ZZZZ"], certificate=path)
    with pytest.raises(qenum.CodeError, match="is a certificate, not a code.*qenum.verify"):
        qenum.load(path)
    with pytest.raises(qenum.CodeError, match="BytesIO"):
        qenum.verify(path.read_bytes())
    with path.open(encoding="utf-8") as text, pytest.raises(qenum.CodeError, match='"rb"'):
        qenum.verify(text)
    false = checker.parse(path.read_bytes()) | {"upper": 3}
    with pytest.raises(qenum.CodeError, match="altered or wrongly made"):
        qenum.verify(io.BytesIO(json.dumps(false).encode()))
