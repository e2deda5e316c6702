"""Rates, leading terms and bounds against the whole joint distribution of small models."""

import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import stim
from codes_for_tests import bacon_shor, disguise, planar_surface, random_code, rotated_surface
from noisy_models import generated, joint, random_model, sites_of, sites_of_code, true_rate
from oracles import corpus_path

import qenum
from qenum.api import optimal_rates
from qenum.runtime.errors import TooCostlyError

TINY = Fraction(1, 10**14)
both_ways = pytest.mark.parametrize("postselect", [False, True])


def noisy_code(seed):
    """Some qubits lack one, two or all of their errors."""
    rng = random.Random(seed)
    n = rng.randint(3, 6)
    generators = random_code(n, rng.randint(1, 2), np.random.default_rng(seed))
    code = qenum.as_code(generators if seed % 5 else ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
    zeros = rng.choice([0, 0.3, 0.6])
    noise = [[rng.uniform(0, 0.1) * (rng.random() > zeros) for _ in "XYZ"] for _ in range(code.n)]
    return code, noise


def cases(count):
    for seed in range(count):
        model = random_model(seed, 2 + seed % 2)
        yield pytest.param((model,), sites_of(model), id=f"model{seed}")
        code, noise = noisy_code(seed)
        yield pytest.param((code, noise), sites_of_code(code, noise), id=f"code{seed}")


@pytest.fixture
def too_wide(monkeypatch):
    def refuse(*_):
        raise TooCostlyError("It is too wide.")

    monkeypatch.setattr(optimal_rates, "narrowest", refuse)


@both_ways
@pytest.mark.parametrize(("source", "sites"), list(cases(40)))
def test_exact_rate_and_leading_term(source, sites, postselect):
    rate, table = qenum.error_rate(*source, postselect=postselect), joint(sites)
    assert rate.kind == "exact" and rate.lower == rate.value == rate.upper
    assert rate.value == pytest.approx(true_rate(table, postselect), rel=1e-11, abs=0)
    discarded = 1 - sum(table[0].values()) if postselect else 0
    assert rate.discard_rate == pytest.approx(discarded, abs=1e-13)
    if rate.value:
        order, coefficient = rate.leading
        faint = true_rate(joint(sites, TINY), postselect)
        assert coefficient == pytest.approx(float(faint / TINY**order), rel=1e-9)
        assert sum(rate.budget.values()) == pytest.approx(1)
    else:
        assert rate.leading is None and not rate.budget


@both_ways
@pytest.mark.parametrize(("source", "sites"), list(cases(40)))
def test_bounds_hold(source, sites, postselect, too_wide):
    rate, table = qenum.error_rate(*source, postselect=postselect, precision=1e-3), joint(sites)
    true = true_rate(table, postselect)
    assert rate.lower <= true <= rate.upper and (rate.upper == 0) == (true == 0)
    assert rate.kind == "bounded" or not true
    if postselect:
        lower, upper = rate.discard_bounds
        assert lower - 1e-15 <= 1 - sum(table[0].values()) <= upper + 1e-15


@both_ways
@pytest.mark.parametrize("seed", range(15))
def test_bounds_hold_at_any_noise(seed, postselect, too_wide):
    model = random_model(seed, 2, (0.2, 0.95))
    rate = qenum.error_rate(model, postselect=postselect)
    assert rate.lower <= true_rate(joint(sites_of(model)), postselect) <= rate.upper


@pytest.mark.parametrize("task", ["surface_code:rotated_memory_x", "color_code:memory_xyz"])
def test_bounds_close_in_on_a_circuit(task, request):
    circuit = generated(3, task)
    exact = qenum.error_rate(circuit, postselect=True)
    request.getfixturevalue("too_wide")
    rate = qenum.error_rate(circuit, postselect=True, precision=0.01)
    assert rate.lower <= exact.value <= rate.upper < 1.02 * rate.lower
    assert rate.discard_bounds[0] <= exact.discard_rate <= rate.discard_bounds[1]
    assert "only bounded. It is too wide." in str(rate)


@both_ways
@pytest.mark.parametrize("seed", range(12))
def test_a_share_is_the_logarithmic_slope_of_the_term(seed, postselect):
    errors = [each for each in random_model(seed) if each.type == "error"]

    def rate(factors):
        lines = (
            f"error[e{i}]({e.args_copy()[0] * f}) {' '.join(map(str, e.targets_copy()))}"
            for i, (e, f) in enumerate(zip(errors, factors))
        )
        model = stim.DetectorErrorModel("\n".join([*lines, "logical_observable L0"]))
        return qenum.error_rate(model, postselect=postselect)

    plain, step = rate([1] * len(errors)), 1e-7
    for index in range(len(errors)) if plain.leading else ():
        order, changed = rate([1 + step * (i == index) for i in range(len(errors))]).leading
        share = sum(s for name, s in plain.budget.items() if f"[e{index}]" in name)
        assert math.log(changed / plain.leading[1]) / step / order == pytest.approx(share, abs=1e-5)


def test_halves_in_many_passes(force):
    whole = qenum.error_rate(generated(3))
    force(passes_of_halves=8)
    assert qenum.error_rate(generated(3)).leading == pytest.approx(whole.leading, rel=1e-12)


@both_ways
@pytest.mark.parametrize("noise", [(1e-9, 1e-9, 1e-9), (1e-9, 0, 2e-9), (0, 1e-9, 0)])
@pytest.mark.parametrize("source", [rotated_surface(3), planar_surface(3, 4), bacon_shor(3, 3)])
def test_the_leading_term_is_the_rate_at_faint_noise(source, noise, postselect):
    code = qenum.as_code(source, gauge=len(source) == 12)
    rate = qenum.error_rate(code, noise, postselect=postselect)
    assert rate.leading[1] == pytest.approx(rate.value, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("task", "postselect", "value"),
    [
        ("surface_code:rotated_memory_z", True, 1.13163329523e-7),
        ("surface_code:rotated_memory_z", False, 6.10098209053e-4),
        ("color_code:memory_xyz", False, 2.74663055109e-3),
    ],
)
def test_values_from_separate_programs(task, postselect, value):
    rate = qenum.error_rate(generated(3, task), postselect=postselect)
    assert rate.kind == "exact" and rate.value == pytest.approx(value, rel=1e-10, abs=0)


def test_cultivation():
    rate = qenum.error_rate(corpus_path("circuits/cultivation_d3.stim"), postselect=True)
    assert rate.value == pytest.approx(3.41662646947e-7, rel=1e-10, abs=0)
    assert rate.discard_rate == pytest.approx(0.313215102286, rel=1e-10)


def test_the_bounds_of_a_wide_cultivation_close_in():
    path = corpus_path("circuits/cultivation_d5.stim")
    rate = qenum.error_rate(path, postselect=True, precision=0.5, time_limit=None)
    # The published odds of the logical sets up to weight 5.
    assert 2.5e-10 < rate.lower < rate.upper < 1.6 * rate.lower and rate.upper > 2.8618e-10


def test_one_sum_spread_over_the_lanes(force):
    force(spreads=True)
    rate = qenum.error_rate(generated(3), postselect=True)
    assert rate.value == pytest.approx(1.13163329523e-7, rel=1e-10, abs=0)
    for seed in range(30):
        model = random_model(seed, 4)
        true = true_rate(joint(sites_of(model)), True)
        assert qenum.error_rate(model, postselect=True).value == pytest.approx(true, rel=1e-11)


@pytest.mark.parametrize("noise", [0.1, 1e-5])
def test_intervals_cover_the_exact_rate(noise, monkeypatch, force, still_clock):
    code = qenum.as_code(disguise(rotated_surface(3), np.random.default_rng(0)))
    exact = qenum.error_rate(code, noise).value
    force(sums_syndromes=False)
    monkeypatch.setattr(optimal_rates, "_leading", lambda *_: (None, []))
    rates = [qenum.error_rate(code, noise, seed=seed) for seed in range(100)]
    assert all(rate.kind == "sampled" and rate.upper < 1.11 * rate.value for rate in rates)
    assert sum(rate.lower <= exact <= rate.upper for rate in rates) >= 89
    assert np.mean([rate.value for rate in rates]) == pytest.approx(exact, rel=0.015)


@pytest.mark.parametrize("faint", [1e-4, 1e-6, 1e-8, 1e-12, 1e-100])
@pytest.mark.parametrize("seed", range(8))
def test_a_rare_discard_keeps_its_digits_beside_strong_silent_noise(seed, faint):
    code, noise = noisy_code(seed)
    noise = [[faint * p for p in row] for row in noise]
    # One more qubit has a check to itself, which its likely Z errors pass.
    code = qenum.as_code([*code.to_stim(), f"Z{code.n}"])
    noise.append([faint, faint / 3, 0.3])
    model = random_model(seed, 2, (faint / 10, faint))
    model += stim.DetectorErrorModel("error(0.4) L0\nerror(1) D9 L0\nerror(1) D9")
    for source, sites in ((code, noise), sites_of_code(code, noise)), ((model,), sites_of(model)):
        exact = [[(Fraction(p), *flips) for p, *flips in outcomes] for outcomes in sites]
        true = 1 - sum(joint(exact)[0].values())
        found = qenum.error_rate(*source, postselect=True).discard_rate
        assert found == pytest.approx(float(true), rel=1e-9, abs=0)


def bell_pair(channel):
    return stim.Circuit(f"""
        MPP X0*X1 Z0*Z1
        PAULI_CHANNEL_1({", ".join(map(repr, channel))}) 0
        MPP X0*X1 Z0*Z1
        DETECTOR rec[-2] rec[-4]
        OBSERVABLE_INCLUDE(0) rec[-1] rec[-3]
    """)


@pytest.mark.parametrize("rare", [1e-3, 1e-9, 1e-18, 1e-200])
def test_a_biased_channel_keeps_its_digits(rare):
    rate = qenum.error_rate(bell_pair((rare, rare, 0.1)))
    assert not rate.approximated and rate.value == pytest.approx(2 * rare, rel=1e-12, abs=0)


@pytest.mark.parametrize("x", [0.1, 1e-15, 1e-200])
@pytest.mark.parametrize("z", [0.01, 1e-20, 1e-200])
def test_a_channel_without_y_keeps_its_outcomes_apart(x, z):
    """Were X and Z independent, the two together would make a Y."""
    rate = qenum.error_rate(bell_pair((x, 0, z)))
    assert rate.value == pytest.approx(x, rel=1e-12, abs=0)


@pytest.mark.parametrize("x", [1e-12, 0.123, 0.49999, 0.5, 0.9])
@pytest.mark.parametrize("z", [1e-12, 0.01, 0.4999999, 0.5, 0.8])
def test_a_channel_of_independent_flips_is_exact_despite_its_rounding(x, z):
    rate = qenum.error_rate(bell_pair((x * (1 - z), x * z, z * (1 - x))))
    assert not rate.approximated and rate.value == pytest.approx(min(x, 1 - x), rel=1e-12, abs=0)


def test_channels_are_named():
    circuit = stim.Circuit("""
        R 0 1
        X_ERROR[idle](0.01) 0
        PAULI_CHANNEL_2(0.02, 0, 0, 0.03, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0) 0 1
        M 0 1
        DETECTOR rec[-1]
        OBSERVABLE_INCLUDE(0) rec[-2]
    """)
    rate = qenum.error_rate(circuit, postselect=True)
    assert rate.budget == pytest.approx({"PAULI_CHANNEL_2 0 1": 0.75, "X_ERROR[idle] 0": 0.25})


def test_a_qubit_that_lacks_an_error_can_rule_out_all_logical_sets(too_wide):
    code, noise = noisy_code(106)
    rate = qenum.error_rate(code, noise, postselect=True, time_limit=None)
    assert rate.upper == true_rate(joint(sites_of_code(code, noise)), True) == 0


def test_dense_generators_do_not_hide_the_leading_term(still_clock):
    plain = rotated_surface(7)
    terms = (
        qenum.error_rate(source, 0.01, precision=1).leading
        for source in (plain, disguise(plain, np.random.default_rng(0)))
    )
    assert next(terms) == pytest.approx(next(terms), rel=1e-12)


def test_bad_options():
    with pytest.raises(qenum.CodeError, match="postselect must be True, False, or a mask"):
        qenum.error_rate(["ZZ"], 0.1, postselect="no")
    with pytest.raises(qenum.CodeError, match="list of positive numbers"):
        qenum.error_rate(["ZZ"], 0.1).plot(scales=2)


def test_a_plot_recomputes_each_scale_even_after_pickling():
    rate = pickle.loads(pickle.dumps(qenum.error_rate(["ZZI", "IZZ"], (0.1, 0, 0))))
    scales, values = rate.plot(scales=[0.5, 1, 2, 20]).lines[0].get_data()
    assert list(scales) == [0.5, 1, 2]
    assert values == pytest.approx([3 * p**2 - 2 * p**3 for p in (0.05, 0.1, 0.2)])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((["ZZ"], 1.5), "no probability"),
        ((["ZZ"], (0.5, 0.4, 0.3)), "no probability"),
        ((["ZZ"], float("nan")), "no probability"),
        ((["ZZ"], Fraction(1, 10**400)), "too small for a float"),
        ((["ZZ"], [0.1, 0.1]), "for p in rates"),
        ((["ZZ"], [(0.1, 0, 0)] * 3), "3 rows, but the code has 2"),
        ((["ZZ"],), "no noise of its own"),
        ((["ZZ", "XX"], 0.1), "k = 0"),
        ((generated(3), 0.1), "leave out noise="),
        ((generated(3, p=0),), "no noise"),
    ],
)
def test_bad_input(arguments, words):
    for call in qenum.error_rate, qenum.Decoder:
        with pytest.raises(qenum.CodeError, match=words):
            call(*arguments)


def test_a_trellis_with_more_states_than_a_float_can_count_gives_bounds():
    edges = np.random.default_rng(0).integers(0, 2500, (9000, 2))
    lines = [f"error(0.001) D{a} D{b}" + " L0" * (i % 50 == 0) for i, (a, b) in enumerate(edges)]
    rate = qenum.error_rate(stim.DetectorErrorModel("\n".join(lines)), time_limit=None)
    assert rate.kind == "bounded" and 0 < rate.lower < rate.upper
