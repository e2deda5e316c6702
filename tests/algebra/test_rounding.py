"""A float coefficient's bound holds the exact value, and rounding is never taken for a logical."""

import functools
import itertools
import json

import numpy as np
import pytest
import sympy
from scipy.stats import unitary_group

import qenum
from qenum.networks import concatenate

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
PAIRS = [["XX"], ["ZZ"]]
SHOR = [["XXI", "IXX"], ["ZZI", "IZZ"]]


def turned(tensor, unitaries):
    for leg, unitary in enumerate(unitaries):
        tensor = np.moveaxis(np.tensordot(unitary, tensor, (1, leg)), 0, leg)
    return tensor


def rotated(lego, seed=0):
    """The same code in floats, in another basis on each qubit."""
    unitaries = unitary_group.rvs(lego.q, lego.n, random_state=seed)
    return qenum.as_lego(turned(lego.to_numpy(), unitaries), k=lego.k, q=lego.q)


def seven_qubit_codewords(root):
    """Pollatsek and Ruskai's ((7,2,3)) code, on the Dicke states of even or of odd weight."""
    sizes = {0: root(15), 2: -root(7) / root(21), 4: root(21) / root(35), 6: root(21) / root(7)}
    zero = [sizes.get(word.bit_count(), 0) / 8 for word in range(128)]
    return [zero, zero[::-1]]


def holds(floats, exact):
    """Whether each exact coefficient lies within the bound, by the attributes alone."""
    keys = floats.terms.keys() | exact.terms
    return all(abs(floats[key] - complex(exact[key])) <= floats.errors.get(key, 0) for key in keys)


@pytest.mark.parametrize("seed", range(3))
def test_a_rotation_of_each_qubit_keeps_the_distance_of_a_large_network(seed):
    perfect = qenum.legos.perfect()
    exact = qenum.analyze(concatenate(*PAIRS * 2, perfect))
    report = qenum.analyze(concatenate(*PAIRS * 2, rotated(perfect, seed)), claimed_distance=12)
    assert (exact.distance.value, report.distance.value, report.claim) == (12, 12, "confirmed")
    assert holds(report.A, exact.A) and holds(report.B, exact.B)
    assert {e for e, v in report.A.items() if v > report.A.errors[e]} == exact.A.terms.keys()
    assert hash(report.A) == hash(exact.A)
    assert report.A == exact.A and report.B == exact.B and report.A != exact.B
    assert (report.B - report.A).items()[0][0] == (12,)
    assert qenum.Report.from_json(report.to_json()).B.errors == report.B.errors


def test_shors_code_over_a_non_additive_one():
    inner = qenum.as_lego(np.array(seven_qubit_codewords(np.sqrt)).T)
    assert qenum.distance(inner).value == 3
    report = qenum.analyze(concatenate(*SHOR, inner), claimed_distance=9)
    assert (report.n, report.distance.value, report.claim) == (63, 9, "confirmed")


def test_a_non_additive_code_over_itself():
    lego = qenum.as_lego(np.array(seven_qubit_codewords(np.sqrt)).T)
    assert qenum.distance(concatenate(lego, lego)).value == 9


def test_where_rounding_could_hide_a_logical_the_distance_is_bounds():
    network = concatenate(*PAIRS * 3, rotated(qenum.legos.perfect()))
    report = qenum.analyze(network, claimed_distance=24)
    assert report.distance.lower < 24 <= report.distance.upper
    assert report.claim == "undecided" and "rounding could hide" in str(report)


def test_a_gap_far_below_the_coefficient_is_still_a_logical():
    """The Bell pairs make A_6 about 4e7."""
    network = concatenate(*PAIRS, rotated(qenum.legos.perfect()))
    for name in range(200):
        network.add(("bell", name), qenum.as_lego(np.array([1.0, 0, 0, 1])))
    found = qenum.distance(network)
    assert found.lower <= 6 <= found.upper


def test_small_coefficients_between_huge_ones_are_kept():
    exact, floats = (qenum.networks.rotated_surface(2, 30) for _ in range(2))
    exact.add("spare", qenum.legos.stopper("Z"))
    floats.add("spare", qenum.as_lego(np.array([1.0, 0])))
    wanted, found = (qenum.enumerators(each, kind="double").B for each in (exact, floats))
    assert found.errors and holds(found, wanted) and found.terms.keys() == wanted.terms.keys()
    assert max(wanted.terms.values()) > 1e15


def test_the_bounds_stay_tight_along_a_chain_of_rotated_bonds():
    spider, length = qenum.as_lego(["XXXX", "ZZZZ"]).as_state(), 60
    gauges = unitary_group.rvs(2, length + 1, random_state=1)
    exact, floats = qenum.Network(), qenum.Network()
    for site in range(length):
        exact.add(site, spider)
        tensor = turned(spider.to_numpy(), [gauges[site].conj(), gauges[site + 1]])
        floats.add(site, qenum.as_lego(tensor))
        for network in (exact, floats) if site else ():
            network.connect((site - 1, 1), (site, 0))
    wanted, found = qenum.enumerators(exact).A, qenum.enumerators(floats).A
    assert holds(found, wanted) and found.terms.keys() == wanted.terms.keys()
    assert all(found.errors[key] < 1e-7 * value for key, value in wanted.items())


@pytest.mark.parametrize("q", [2, 3])
@pytest.mark.parametrize("options", [{}, {"kind": "complete"}, {"open_legs": [1]}])
def test_the_bounds_of_operators_hold_the_exact_values(q, options):
    rng, size = np.random.default_rng(q), q**2 * (4 - q)
    halves = rng.integers(-9, 10, (2, size, size))
    first, second = (sympy.Matrix(half + half.T) / 7 for half in halves)
    exact = qenum.operator_enumerators(first, second, q=q, **options)
    found = qenum.operator_enumerators(
        *(np.array(m, float) for m in (first, second)), q=q, **options
    )
    for floats, wanted in (found.A, exact.A), (found.B, exact.B), (found.A.macwilliams(), exact.B):
        assert floats == wanted and floats != wanted * (1 + 1e-9)
        entries = [(floats[key], wanted[key]) for key in wanted] if "open_legs" in options else []
        assert all(itertools.starmap(holds, entries or [(floats, wanted)]))


@pytest.mark.parametrize("legs", [[0], [3, 1]])
def test_the_bounds_of_a_network_with_open_legs(legs):
    code = qenum.as_lego(["XXXX", "ZZZZ"])
    floats = qenum.as_lego(code.to_numpy(), k=2)
    exact, found = (
        qenum.enumerators(concatenate(["XX"], ["ZZ"], lego), open_legs=legs)
        for lego in (qenum.legos.perfect(), qenum.as_lego(qenum.legos.perfect().to_numpy(), k=1))
    )
    assert found.A == exact.A and found.B == exact.B and list(found.B) == list(exact.B)
    assert qenum.enumerators(floats, open_legs=legs).B == qenum.enumerators(code, open_legs=legs).B


def test_what_follows_from_floats_prints_no_noise():
    exact, found = qenum.enumerators(FIVE), qenum.enumerators(rotated(qenum.legos.perfect()))
    for derive in (
        lambda pair: pair.B - pair.A,
        lambda pair: pair.A.macwilliams(),
        lambda pair: pair.B.macwilliams(),
        lambda pair: pair.A * pair.B * 3,
        lambda pair: pair.shadow(),
        lambda pair: pair.unitary()[1],
    ):
        assert holds(derive(found), derive(exact))
        assert derive(found).terms.keys() == derive(exact).terms.keys()
    assert repr(found.B - found.A) == "30 z^3 + 18 z^5"
    assert all(type(value) is float for value in found.B.terms.values())


def test_no_tolerance_leaves_the_bound_to_decide():
    codewords = list(rotated(qenum.legos.steane()).to_numpy().reshape(128, 2).T)
    assert qenum.operator_distance(codewords, tolerance=0).value == 3


def test_a_projector_that_was_saved_with_few_digits():
    words = rotated(qenum.legos.steane()).to_numpy().reshape(128, 2)
    projector = 2 * words @ words.conj().T + 1e-12 * np.eye(128)
    assert qenum.operator_distance(projector.round(12)).value == 3


def test_enumerators_are_hashable():
    ghz = functools.reduce(np.add, np.eye(8)[[0, 7]]) / np.sqrt(2)
    sources = FIVE, FIVE[::-1], rotated(qenum.legos.perfect()), ["XXX", "ZZI", "IZZ"], ghz
    assert len({qenum.enumerators(source).A for source in sources}) == 2
    assert {qenum.enumerators(FIVE, kind="double").B: 1}[qenum.enumerators(FIVE, kind="double").B]


def test_a_bound_is_never_shown_as_a_value():
    """A sum with far larger numbers loses nearly all digits."""
    exact = qenum.enumerators(qenum.networks.rotated_surface(3))
    a = qenum.Enumerators.from_coefficients(map(float, exact.A), k=1).A
    found = (a + exact.A * 10**16) - exact.A * 10**16
    assert holds(found, exact.A) and found.terms.keys() >= exact.A.terms.keys()
    assert found.text(1).count("±") and r"\pm" in found._repr_latex_()


def test_every_view_of_a_stored_report_shows_a_wide_bound():
    data = json.loads(qenum.analyze(rotated(qenum.legos.perfect())).to_json())
    data["A"][0], data["A"][1], data["A"][4] = 1.000000004, 0, 15.04
    data["errors"]["A"][:5] = 2e-8, 9e6, 1e-12, 0, 0.5
    report = qenum.Report.from_json(json.dumps(data))
    assert repr(report.A) == "1 + (0 ± 9e+06) z + (15.04 ± 0.5) z^4" and repr(report.A) in str(
        report
    )
    assert report._repr_html_().count("(0 ± 9e+06)") == 2
    assert r"(0 \pm 9 \times 10^{6})" in report.A._repr_latex_()


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_rounding_vanishes_at_any_scale(scale):
    state = rotated(qenum.legos.perfect().as_state()).to_numpy().ravel() * scale
    assert list(qenum.operator_enumerators(state).A.terms) == [(0,), (4,), (6,)]
    tensor = qenum.operator_enumerators(state, open_legs=[0]).A
    assert tensor.is_diagonal and (tensor * 3).is_diagonal and len(tensor["I"].terms) == 2


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_what_floats_cannot_hold_is_refused(scale):
    state = np.array([1.0, 0, 0, 1])
    for source in state * scale, np.outer(state, state) * scale**2:
        with pytest.raises(qenum.CodeError, match="range of floats"):
            qenum.operator_enumerators(source)
    assert qenum.operator_distance(np.outer(state, state) * scale).value == 2
