"""Classical codes, against brute force and published weight distributions."""

import io
import json
import pickle
from pathlib import Path

import galois
import numpy as np
import pytest
import scipy.sparse
import stim
from classical_codes import bch, brute_force, golay, hamming, reed_muller, ternary_golay
from matplotlib.figure import Figure

import qenum

EXTENDED_HAMMING = reed_muller(1, 3)


def assert_codeword(word, checks, weight, q=2):
    assert isinstance(word, np.ndarray) and np.count_nonzero(word) == weight
    assert not (checks @ word % q).any()


@pytest.mark.parametrize(
    ("checks", "q", "name", "weights"),
    [
        (hamming(3), 2, "[7,4,3]", {3: 7, 4: 7, 7: 1}),
        (EXTENDED_HAMMING, 2, "[8,4,4]", {4: 14, 8: 1}),
        (golay(), 2, "[23,12,7]", {7: 253, 8: 506, 11: 1288, 12: 1288, 15: 506, 16: 253, 23: 1}),
        (ternary_golay(), 3, "[11,6,5]_3", {5: 132, 6: 132, 8: 330, 9: 110, 11: 24}),
        (bch(15, "721"), 2, "[15,7,5]", {5: 18, 6: 30, 7: 15, 8: 15, 9: 30, 10: 18, 15: 1}),
        (
            reed_muller(2, 5),
            2,
            "[32,16,8]",
            {8: 620, 12: 13888, 16: 36518, 20: 13888, 24: 620, 32: 1},
        ),
        (reed_muller(1, 6), 2, "[64,7,32]", {32: 126, 64: 1}),
    ],
)
def test_published_weight_distributions(checks, q, name, weights):
    report = qenum.analyze(checks, classical=True, q=q)
    assert str(report).startswith(f"{name} classical code\n") and report.ok
    assert {w: count for w, count in enumerate(report.B) if count} == {0: 1, **weights}
    assert report.A.macwilliams() == report.B and report.B.macwilliams() == report.A
    assert report.distance.count == weights[min(weights)]
    assert_codeword(report.distance.witness, checks, min(weights), q)
    assert report.n == 64 or "macwilliams" in report.checks


@pytest.mark.parametrize(
    ("checks", "d", "count"),
    [(bch(127, "11554743"), 7, 48387), (hamming(8), 3, 255 * 254 // 6)],
)
def test_the_distance_of_a_code_of_high_rate(checks, d, count):
    found = qenum.distance(checks, classical=True)
    assert (found.value, found.count) == (d, count)
    assert_codeword(found.witness, checks, d)


@pytest.mark.parametrize(("q", "longest"), [(2, 10), (3, 6), (5, 4), (23, 2)])
def test_random_checks_against_brute_force(q, longest):
    """They include zero columns, redundant rows, direct sums, and k = 0 and k = n."""
    random = np.random.default_rng(q)
    for _ in range(30):
        n = int(random.integers(1, longest + 1))
        shape = random.integers(0, n + 2), n
        checks = random.integers(0, q, shape) * (random.random(shape) < random.uniform(0.2, 1))
        a, b = brute_force(checks, q)
        code = qenum.as_code(checks, classical=True, q=q)
        result, low = qenum.enumerators(code), qenum.enumerators(code, max_weight=n // 2)
        assert (list(result.A), list(result.B), q**code.k) == (a, b, sum(b)) and result.ok
        assert (list(low.A), list(low.B)) == (a[: n // 2 + 1], b[: n // 2 + 1]) and low.ok
        if code.k == 0:
            for verb in (qenum.distance, qenum.analyze):
                with pytest.raises(qenum.CodeError, match="only the zero word"):
                    verb(code)
            continue
        d = next(w for w in range(1, n + 1) if b[w])
        report = qenum.analyze(code)
        assert report.ok and qenum.Report.from_json(report.to_json()) == report
        assert any("No check" in note for note in report.notes) == (not checks.any(axis=0).all())
        for found in (report.distance, qenum.distance(code)):
            assert (found.value, found.count) == (d, b[d])
            assert_codeword(found.witness, checks, d, q)


def test_a_long_code_goes_through_the_trellis():
    """A codeword of the chain is a path in which each triple has even parity."""
    n = 121
    checks = np.array([np.roll(np.arange(n) < 3, shift) for shift in range(0, n - 2, 2)])
    paths = [np.eye(1, n + 1, bit, dtype=object)[0] for bit in (0, 1)]
    for _ in checks:
        paths = [paths[0] + np.roll(paths[1], 1), np.roll(paths[0], 2) + np.roll(paths[1], 1)]
    assert qenum.plan(checks, classical=True).method == "contraction"
    result = qenum.enumerators(checks, classical=True)
    assert list(result.B) == list(sum(paths)) and result.checks["macwilliams"]
    assert list(qenum.enumerators(checks, classical=True, max_weight=5).B) == list(sum(paths))[:6]


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        scipy.sparse.coo_array,
        galois.GF2,
        lambda h: h.astype(float),
        lambda h: list(h.astype(float)),
        lambda h: h.astype(bool),
        lambda h: np.vstack([h, h[0] ^ h[1], 0 * h[0]]),
        lambda h: ["".join(map(str, row)) for row in h],
        lambda h: np.array([", ".join(map(str, row)) for row in h]),
    ],
)
def test_every_form_gives_the_same_code(form):
    code = qenum.as_code(form(EXTENDED_HAMMING), classical=True)
    assert code == qenum.as_code(EXTENDED_HAMMING, classical=True)
    assert qenum.distance(form(EXTENDED_HAMMING), classical=True).value == 4
    assert repr(code) == "<qenum.Code [8,4], classical>"
    assert (
        qenum.as_code(code.to_numpy(), classical=True) == code != qenum.css(None, code.to_numpy())
    )


def test_files_fields_and_empty_lists():
    text = "\n".join(" ".join(map(str, row)) for row in EXTENDED_HAMMING)
    assert qenum.analyze(qenum.load(io.StringIO(text), classical=True)).distance.value == 4
    assert qenum.distance(["1 1 1 1", "1 2 3 10"], classical=True, q=11).value == 3
    assert list(qenum.enumerators([], classical=True, n=3).B) == [1, 3, 3, 1]
    ternary = galois.GF(3, compile="python-calculate")(ternary_golay())
    assert (
        qenum.as_code(ternary, classical=True).q == qenum.as_code([*ternary], classical=True).q == 3
    )


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (["XX", "ZZ"], {}, "Row 0, 'XX', is not a parity check"),
        (["110", "01"], {}, "differ in length"),
        (["1 10 1"], {}, "not a parity check"),
        (["0011"], {"q": 13}, "with spaces or commas"),
        (["120"], {}, "out of range"),
        ([1, 1, 0], {}, "row 0 is a int"),
        ([], {}, "Give n="),
        (["11"], {"n": 3}, "has n = 2"),
        (["11"], {"q": 6}, "classical codes need a power of a prime"),
        (["11"], {"gauge": True}, "gauge=True does not apply"),
        (stim.Circuit("H 0"), {}, "not a Circuit"),
        (qenum.as_code(["ZZ"]), {}, "already read"),
        (np.array([[0.5, 0.5]]), {}, "out of range"),
    ],
)
def test_what_is_no_matrix_of_checks_is_refused(source, options, words):
    for verb in (qenum.as_code, qenum.analyze, qenum.distance, qenum.enumerators):
        with pytest.raises(qenum.CodeError, match=words):
            verb(source, classical=True, **options)


@pytest.mark.parametrize(
    "verb",
    [
        qenum.as_lego,
        qenum.timeline,
        qenum.networks.tanner,
        qenum.networks.concatenate,
        qenum.Code.to_stim,
        qenum.Code.to_qiskit,
        qenum.Code.logical_operators,
        qenum.Code.to_stim_encoder,
        lambda code: qenum.undetected_error_probability(code, 0.1),
        lambda code: qenum.logical_class_probabilities(code, "X", 0.1),
        lambda code: qenum.enumerators(code, kind="double"),
        lambda code: qenum.enumerators(code, open_legs=[0]),
        lambda code: qenum.enumerators(code, coset="X"),
        lambda code: qenum.enumerators(code, normalization="trace"),
        lambda code: qenum.enumerators(code).shadow(),
        lambda code: qenum.enumerators(code).unitary(),
        lambda code: qenum.enumerators(code).invariant_form(),
    ],
)
def test_no_verb_gives_a_quantum_number(verb):
    with pytest.raises(qenum.CodeError, match="is classical|A classical code has"):
        verb(qenum.as_code(EXTENDED_HAMMING, classical=True))


def test_distributions_stay_classical():
    b = pickle.loads(pickle.dumps(qenum.enumerators(["110", "011"], classical=True).B))
    pair = qenum.enumerators(["110000", "011000", "000110", "000011"], classical=True)
    assert b * b == pair.B and (b * b).macwilliams() == pair.A
    factor, substitution = b.macwilliams_map()
    assert (factor * b.to_sympy().subs(substitution) / b(1)).equals(b.macwilliams().to_sympy())
    quantum = qenum.enumerators(["XX", "ZZ"]).A
    for left, right in [(b, quantum), (quantum, b)]:
        with pytest.raises(qenum.CodeError, match="same variables and error basis"):
            left * right


def test_claims_and_views():
    reports = [qenum.analyze(hamming(3), classical=True, claimed_distance=d) for d in (2, 3, 4)]
    assert [report.claim for report in reports] == ["refuted", "confirmed", "refuted"]
    assert "no non-zero codeword is lighter than 3" in " ".join(str(reports[0]).split())
    report = reports[2]
    for view in (str(report), report._repr_html_(), report.plot(Figure().subplots()).get_title()):
        assert "[7,4,3] classical code" in view
        assert not any(word in view for word in ("[[", "qubit", "logical", "stabilizer"))
    code = qenum.attach(qenum.as_code(hamming(3), classical=True))
    assert qenum.attached(code).classical


def test_a_bound_is_never_shown_as_a_distance(still_clock):
    checks = np.random.default_rng(0).integers(0, 2, (150, 300))
    report = qenum.analyze(checks, classical=True, time_limit=0, claimed_distance=30)
    assert report.distance.value is None and report.claim == "undecided" and report.B is None
    assert str(report).startswith("[300,150] classical code") and "[[" not in str(report)
    assert_codeword(report.distance.witness, checks, report.distance.upper)
    assert qenum.Report.from_json(report.to_json()) == report
    with pytest.raises(qenum.TooCostlyError, match=r"this \[300,150\] code"):
        qenum.enumerators(checks, classical=True, time_limit=3)


def test_the_stored_format_opens():
    text = (Path(__file__).parents[1] / "stored" / "classical_report_v1.json").read_text()
    assert (json.loads(text)["format"], json.loads(text)["version"]) == (
        "qenum-classical-report",
        1,
    )
    report = qenum.Report.from_json(text)
    assert (
        report.classical and report.B[5] == 132 and json.loads(report.to_json()) == json.loads(text)
    )
    assert_codeword(report.distance.witness, ternary_golay(), 5, 3)
