"""Sampled rates against exact ones, under noise that hides the logicals which matter."""

import itertools
import math
import random

import numpy as np
import pytest
import stim
from matplotlib.figure import Figure
from noisy_models import generated

import qenum
from qenum.networks import rotated_surface
from qenum.rates.sampling.mixture import Mixture

# Otherwise a slow machine would cut checks short, and draw other shots.
pytestmark = pytest.mark.usefixtures("still_clock")


def chains(*sizes):
    """Repetition codes side by side, each as (length, p), and the rate by the binomial law."""
    lines, first, log_right = [], 0, 0.0
    for observable, (n, p) in enumerate(sizes):
        ends = [f"L{observable}", *(f"D{first + i}" for i in range(n - 1)), ""]
        lines += [f"error({p}) {left} {right}" for left, right in zip(ends, ends[1:])]
        lost = (
            math.comb(n, k) * p**k * (1 - p) ** (n - k) / (1 + (2 * k == n))
            for k in range((n + 1) // 2, n + 1)
        )
        first, log_right = first + n - 1, log_right + math.log1p(-sum(lost))
    return stim.DetectorErrorModel("\n".join(lines)), -math.expm1(log_right)


def rival_chains(rng, _):
    """Their rates are within three orders, and their chances differ by up to thirty."""
    rate, lengths = 10 ** rng.uniform(-35, -4), [rng.randint(2, 15) for _ in range(3)]
    shares = [rate * 10 ** rng.uniform(-3, 0) / 2**n for n in lengths]
    model, true = chains(*((n, s ** (1 / ((n + 1) // 2))) for n, s in zip(lengths, shares)))
    return (model,), true


def rectangle(rng, noise_of):
    code = qenum.as_code(rotated_surface(*rng.choice([(3, 5), (2, 7), (5, 3), (3, 4), (4, 4)])))
    rate = qenum.error_rate(code, noise := noise_of(rng, code.n))
    assert rate.kind == "exact"
    return (code, noise), rate.value


def biased(rng, _):
    return tuple(10 ** rng.uniform(-14, -1.5) for _ in "XYZ")


def spread(rng, n):
    least = rng.uniform(-25, -4)
    return [[10 ** rng.uniform(least, -1) for _ in "XYZ"] for _ in range(n)]


@pytest.mark.parametrize(
    ("case", "noise_of"), [(rival_chains, None), (rectangle, biased), (rectangle, spread)]
)
def test_intervals_cover_rates_that_span_many_orders(case, noise_of, force):
    cases = [case(random.Random(seed), noise_of) for seed in range(40)]
    force(sums_syndromes=False)
    covered = 0
    for seed, (source, true) in enumerate(cases):
        rate = qenum.error_rate(*source, seed=seed)
        assert rate.kind == "sampled" and rate.value == pytest.approx(true, rel=0.2, abs=0)
        covered += rate.lower <= true <= rate.upper
    assert covered >= 35


def test_a_short_logical_of_rare_faults_between_two_long_ones():
    model, true = chains((7, 1e-6), (3, 1e-11), (31, 1e-6))
    assert true == pytest.approx(3.34999916e-22, rel=1e-8, abs=0)
    rates = [qenum.error_rate(model, seed=seed) for seed in range(10)]
    assert {rate.kind for rate in rates} == {"sampled"}
    assert sum(rate.lower <= true <= rate.upper for rate in rates) >= 8


def lopsided_chain(n, p, rare):
    """A chain of n common faults and some rare ones, and the rate of the likelier error."""
    chances, rate = [p] * n + list(rare), 0.0
    ends = ["L0", *(f"D{i}" for i in range(len(chances) - 1)), ""]
    lines = [f"error({each}) {a} {b}" for each, a, b in zip(chances, ends, ends[1:])]
    for k, *struck in itertools.product(range(n + 1), *[(0, 1)] * len(rare)):
        one = p**k * (1 - p) ** (n - k) * math.prod(r if s else 1 - r for r, s in zip(rare, struck))
        other = p ** (n - k) * (1 - p) ** k
        other *= math.prod(1 - r if s else r for r, s in zip(rare, struck))
        rate += math.comb(n, k) * min(one, other) / 2
    return "\n".join(lines), rate


@pytest.mark.parametrize(
    ("n", "p", "rare"),
    [(60, 0.1, [1e-60]), (40, 0.3, [1e-15]), (38, 0.01, [2e-18]), (59, 0.007, [2e-25, 7e-61])],
)
def test_a_rare_fault_that_outweighs_the_rest_of_its_logical(n, p, rare):
    """A lone fault of the same rate makes the result look sound."""
    text, half = lopsided_chain(n, p, rare)
    model = stim.DetectorErrorModel(f"{text}\nerror({half}) L1")
    rates = [qenum.error_rate(model, seed=seed) for seed in range(2)]
    assert [rate.value for rate in rates] == pytest.approx([2 * half] * 2, rel=0.1, abs=0)


@pytest.mark.parametrize("shape", [(3, 11), (11, 3)])
def test_a_long_thin_code_under_strong_bias(shape):
    """Without Y the two kinds of error hardly meet, and each alone is summed exactly."""
    code = qenum.as_code(rotated_surface(*shape))
    true = sum(qenum.error_rate(code, noise).value for noise in [(1e-10, 0, 0), (0, 0, 1e-4)])
    rates = [qenum.error_rate(code, (1e-10, 0, 1e-4), seed=seed) for seed in range(10)]
    assert sum(0.999 * rate.lower <= true <= 1.001 * rate.upper for rate in rates) >= 8


def miscount(monkeypatch, factor):
    """Every failure counts so many times too much."""
    weighed = Mixture.weighed

    def wrongly(mixture, failed, small, *given):
        found = weighed(mixture, failed, small / factor, *given)
        return found._replace(terms=factor * found.terms)

    monkeypatch.setattr(Mixture, "weighed", wrongly)


@pytest.mark.parametrize("factor", [0.1, 1e9])
def test_an_estimate_outside_the_proven_bounds_is_not_returned(monkeypatch, factor):
    model, true = chains((3, 1e-6), (41, 1e-6))
    miscount(monkeypatch, factor)
    rate = qenum.error_rate(model)
    assert rate.kind == "bounded" and rate.lower <= true <= rate.upper


def test_long_repetition_codes():
    model, true = chains((201, 1e-3))
    assert qenum.error_rate(model).value == pytest.approx(true, rel=0.15, abs=0)
    rate = qenum.error_rate([f"Z{i}*Z{i + 1}" for i in range(300)], (1e-3, 0, 0))
    assert (rate.kind, rate.value, rate.lower) == ("bounded", None, 0) and 0 < rate.upper < 1e-270


@pytest.mark.parametrize("postselect", [False, True])
def test_a_bound_is_no_value(postselect):
    rate = qenum.error_rate(generated(3), postselect=postselect, time_limit=0)
    assert postselect or "give decoder=" in rate.notes[1]
    assert rate.kind == "bounded" and rate.value is None and '"value": null' in rate.to_json()
    assert rate.discard_rate == (None if postselect else 0) and " to " in str(rate)
    for use in (
        float,
        lambda rate: rate < 1,
        lambda rate: sorted([rate, qenum.error_rate(["ZZ"], 0.1)]),
    ):
        with pytest.raises(qenum.CodeError, match="only bounded"):
            use(rate)


def test_rates_convert_and_sort():
    rates = [qenum.error_rate(["ZZI", "IZZ"], (p, 0, 0)) for p in (0.2, 0.1, 0.3)]
    assert list(map(float, sorted(rates))) == pytest.approx([0.028, 0.104, 0.216])
    assert f"{rates[1]:.1e}" == "2.8e-02" and f"{qenum.distance(['XX', 'ZZ']):>2}" == " 2"
    assert min(rates) is rates[1] and 0.02 < rates[1] <= 0.03 and rates[0] == rates[0].value


def test_a_plot_joins_no_bound_to_a_value():
    """The rate at the second scale is too small for floats, so it is only bounded."""
    ax = qenum.error_rate(chains((9, 1e-3))[0]).plot(Figure().subplots(), scales=[1e-60, 0.1, 1])
    line = ax.lines[0]
    assert np.isnan(line.get_ydata()).tolist() == [True, False, False]
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == [
        "the optimal decoder, exact",
        "the optimal decoder, bounds",
    ]
