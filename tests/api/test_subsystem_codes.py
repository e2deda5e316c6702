"""The bare distance and the gauge group's enumerators, against lists of all Paulis."""

import json
from collections import Counter

import numpy as np
import pytest
import stim
from codes_for_tests import FIVE, bacon_shor, disguise
from oracles import normalizer, span, weights, xz_rows

import qenum
from qenum.cli import main


def random_gauge_groups(q, n, css, count):
    rng = np.random.default_rng([q, n, css])
    while count:
        rows = rng.integers(0, q, (rng.integers(n - 1, 2 * n - 1), 2 * n))
        if css:
            rows *= np.repeat(np.eye(2, dtype=int)[rng.integers(0, 2, len(rows))], n, axis=1)
        code = qenum.as_code(rows, gauge=True, q=q)
        if code.k and code.gauge_qubits:
            count -= 1
            yield rows, code


def bare_logicals(rows, q):
    inside = set(map(tuple, span(rows, q).tolist()))
    return np.array([row for row in normalizer(rows, q).tolist() if tuple(row) not in inside])


def as_row(witness):
    return tuple(
        (xz_rows([witness])[0] if isinstance(witness, stim.PauliString) else witness).tolist()
    )


CASES = [(2, 6, False), (2, 7, True), (3, 4, False), (3, 4, True)]


@pytest.mark.parametrize("lists_words", [None, False])
@pytest.mark.parametrize("q, n, css", CASES)
def test_the_bare_distance_is_that_of_the_list(q, n, css, lists_words, force, tmp_path):
    force(lists_words=lists_words)
    differs = False
    for rows, code in random_gauge_groups(q, n, css, 6):
        bare = bare_logicals(rows, q)
        d = weights(bare).min()
        lightest = set(map(tuple, bare[weights(bare) == d].tolist()))
        found = qenum.distance(code, bare=True, certificate=tmp_path / "proof", threads=1)
        assert found == d and found.count in (len(lightest), None) and found.bare
        assert as_row(found.witness) in lightest
        assert qenum.verify(tmp_path / "proof", code, bare=True) == d
        assert set(map(as_row, qenum.min_weight_logicals(code, bare=True))) == lightest
        assert qenum.distance(code, bare=True, at_least=d) >= d
        assert qenum.distance(code, bare=True, at_least=d + 1) < d + 1
        if css:
            only_x = bare[~bare[:, n:].any(axis=1)]
            assert found.x == weights(only_x).min() and found.x.bare
        differs |= qenum.distance(code) < d
    assert differs


@pytest.mark.parametrize("q, n, css", CASES)
def test_the_gauge_group_is_counted_as_in_the_list(q, n, css):
    for rows, code in random_gauge_groups(q, n, css, 2):
        groups = span(rows, q), normalizer(rows, q)
        scalar = qenum.enumerators(code, group="gauge")
        double = qenum.enumerators(code, group="gauge", kind="double")
        low = qenum.enumerators(code, group="gauge", max_weight=2)
        shift = np.eye(2 * n, dtype=int)[0]
        coset = qenum.enumerators(code, group="gauge", coset=shift)
        for side, group in zip("AB", groups):
            counts = np.bincount(weights(group), minlength=n + 1).tolist()
            assert getattr(scalar, side) == counts and getattr(low, side) == counts[:3]
            halves = (group != 0).reshape(-1, 2, n).sum(axis=2).tolist()
            assert getattr(double, side).terms == Counter(map(tuple, halves))
            moved = np.bincount(weights((group + shift) % q), minlength=n + 1)
            assert getattr(coset, side) == moved.tolist()
        for each in scalar, double:
            assert each.ok and each.A.macwilliams() == each.B and each.B.macwilliams() == each.A


def test_both_distances_follow_from_the_four_groups():
    code = qenum.as_code(disguise(bacon_shor(4, 5), np.random.default_rng(0)), gauge=True)
    own, gauge = qenum.enumerators(code), qenum.enumerators(code, group="gauge")
    assert gauge.ok and "macwilliams" in gauge.checks and "B >= A" in gauge.skipped
    for logicals, bare in (own.B - gauge.A, False), (gauge.B - own.A, True):
        found = qenum.distance(code, bare=bare)
        assert logicals.items()[0] == ((found.value,), found.count)
    with pytest.raises(qenum.CodeError, match="gauge group"):
        gauge.shadow()


# ZII commutes with the stabilizer, which is trivial, but a bare operator must commute with XXI too.
CHAIN = ["XXI", "IXX", "ZZI", "IZZ"]


def test_a_bare_distance_is_never_shown_as_the_dressed_one():
    code = qenum.as_code(CHAIN, gauge=True)
    assert qenum.distance(code) == 1 and list(qenum.screen([code], bare=True)) == [3]
    with pytest.raises(qenum.CodeError, match="applies to a code"):
        next(qenum.screen([code], bare=True, noise=0.1))
    assert repr(qenum.distance(code, bare=True)).startswith("Distance(d_bare = 3, d_X_bare = 3")
    report = qenum.analyze(code, bare=True, claimed_distance=3)
    assert str(report).startswith("[[3,1]] CSS subsystem code\n  bare distance")
    assert "d = 3" not in str(report) and "d_bare = 3 is confirmed" in str(report)
    assert json.loads(report.to_json())["format"] == "qenum-bare-report"
    assert str(qenum.from_json(report.to_json())) == str(report)
    with pytest.raises(qenum.CodeError, match="bare"):
        qenum.attach(xz_rows(CHAIN), report, gauge=True)


def test_a_certificate_proves_only_the_distance_that_it_names(tmp_path):
    code, path = qenum.as_code(CHAIN, gauge=True), tmp_path / "proof.json"
    for bare in True, False:
        d = qenum.distance(code, bare=bare, certificate=path)
        assert qenum.verify(path) == d and qenum.verify(path).bare == bare
        with pytest.raises(qenum.CodeError, match="bare"):
            qenum.verify(path, code, bare=not bare)
        data = json.loads(path.read_text())
        assert data["version"] == 2 + bare
        assert qenum.from_json(qenum.from_json(path.read_text()).to_json()).distance.bare == bare
        if not data["source"].pop("bare", False):
            data["source"]["bare"] = True
        with pytest.raises(qenum.CodeError, match="refused"):
            qenum.from_json(json.dumps(data))


def test_the_command_gives_the_bare_distance(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chain").write_text("\n".join(CHAIN))
    given = ["chain", "--gauge", "--bare"]
    for more in ["-d3", "--certificate=proof"], ["-d3", "--verify=proof"], ["--at-least=3"]:
        assert main(given + more) == 0
        assert "d_bare = 3" in (out := capsys.readouterr().out) and "d = 3" not in out
    assert main(["chain", "--gauge", "-d3", "--verify=proof"]) == 2
    assert "--bare" in capsys.readouterr().err


def test_hints_and_observables_go_with_bare():
    code = qenum.as_code(CHAIN, gauge=True)
    assert qenum.distance(code, bare=True, hint="YYY", observables=["ZZZ"]) == 3
    with pytest.raises(qenum.CodeError, match="must be bare"):
        qenum.distance(code, bare=True, hint="ZII")


def test_a_stabilizer_code_is_its_own_gauge_group():
    assert qenum.distance(FIVE, bare=True) == 3
    assert qenum.enumerators(FIVE, group="gauge") == qenum.enumerators(FIVE)


@pytest.mark.parametrize(
    "verb, source, options",
    [
        (qenum.distance, ["XX", "ZZ"], {"bare": True}),
        (qenum.distance, ["110"], {"bare": True, "classical": True}),
        (qenum.distance, FIVE, {"bare": "no"}),
        (qenum.min_weight_logicals, FIVE, {"bare": True, "noise": 0.1}),
        (qenum.enumerators, FIVE, {"group": "centre"}),
        (qenum.enumerators, ["110"], {"group": "gauge", "classical": True}),
        (qenum.enumerators, FIVE, {"group": "gauge", "open_legs": [0]}),
        (qenum.enumerators, FIVE, {"group": "gauge", "normalization": "trace"}),
    ],
)
def test_what_has_no_meaning_is_refused(verb, source, options):
    with pytest.raises(qenum.CodeError, match="bare|group"):
        verb(source, **options)
