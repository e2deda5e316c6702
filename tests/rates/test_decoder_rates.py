"""The rate of a given decoder, against the decoding of every syndrome."""

import math
import pickle
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim
from decoders_for_tests import (
    Own,
    ThroughFiles,
    as_batch,
    blind_to,
    exact_rate,
    matcher,
    needs_correlated,
)
from matplotlib.figure import Figure
from noisy_models import generated, one_basis, random_model

import qenum
from qenum.rates.sampling.estimator import Estimator
from qenum.rates.sampling.mixture import Mixture
from qenum.rates.sampling.tally import Tally

# Otherwise a slow machine would cut checks short, and draw other shots.
pytestmark = pytest.mark.usefixtures("still_clock")


def repetition(p, d=5, rounds=2):
    return generated(d, "repetition_code:memory", p, rounds)


def matched_rate(circuit, mask=0):
    return exact_rate(circuit.detector_error_model(), matcher(circuit).decode_batch, mask)


def is_near(rate, true):
    """Within twice the reach of its interval."""
    assert rate.kind == "sampled" and all(rate.checks.values())
    return 2 * rate.lower - rate.value <= true <= 2 * rate.upper - rate.value


def torus(size, p):
    """Its two observables touch no boundary."""
    lines = []
    for x, y in np.ndindex(size, size):
        here, right, up = x * size + y, (x + 1) % size * size + y, x * size + (y + 1) % size
        lines.append(f"error({p * (1 + x / 7)}) D{here} D{right}" + " L0" * (x == 0))
        lines.append(f"error({p * (1 + y / 5)}) D{here} D{up}" + " L1" * (y == 0))
    return stim.DetectorErrorModel("\n".join(lines))


@pytest.mark.parametrize("family", ["paths", "trellis", "found"])
@pytest.mark.parametrize("p", [1e-2, 1e-6])
def test_each_family_gives_the_rate_of_matching(family, p, force):
    force(family=family, samples_plainly=False)
    circuit = repetition(p)
    assert is_near(qenum.error_rate(circuit, decoder="pymatching"), matched_rate(circuit))


def test_intervals_cover():
    circuit = one_basis(generated(3, p=1e-4))
    true = matched_rate(circuit)
    rates = [qenum.error_rate(circuit, decoder="pymatching", seed=seed) for seed in range(40)]
    assert sum(rate.lower <= true <= rate.upper for rate in rates) >= 35
    assert all(rate.upper <= 1.1 * rate.value for rate in rates)
    assert np.mean(list(map(float, rates))) == pytest.approx(true, rel=0.025)


@pytest.mark.parametrize("family", [None, "found"])
def test_a_torus_with_two_observables(family, force):
    import pymatching

    force(family=family)
    model = torus(4, 1e-5)
    true = exact_rate(model, pymatching.Matching.from_detector_error_model(model).decode_batch)
    assert is_near(qenum.error_rate(model, decoder="pymatching"), true)


def test_a_long_route_beside_a_rare_short_cut():
    """By steps from the boundary, the far end of the long route is nearer than its middle."""
    import pymatching

    ends = ["L0", *(f"D{i}" for i in range(12)), ""]
    lines = [f"error(1e-3) {a} {b}" for a, b in zip(ends, ends[1:])] + ["error(1e-30) D0 D11"]
    model = stim.DetectorErrorModel("\n".join(lines))
    true = exact_rate(model, pymatching.Matching.from_detector_error_model(model).decode_batch)
    assert is_near(qenum.error_rate(model, decoder="pymatching"), true)


@pytest.mark.parametrize("seed", range(12))
def test_a_poor_decoder_on_random_hypergraphs(seed):
    """It takes the probabilities to be equal, and some of them are over 1/2."""
    model = random_model(seed, chances=(1e-6, 1e-4) if seed % 3 else (0.01, 0.9))
    held = qenum.as_error_model(model)
    poor = qenum.Decoder(qenum.ErrorModel.from_matrices(held.checks, held.observables, 0.01))
    true = exact_rate(model, poor.decode_batch)
    rate = qenum.error_rate(model, decoder=poor)
    assert is_near(rate, true) if true else (rate.kind, rate.lower) == ("bounded", 0)


@pytest.mark.parametrize("name", ["bposd", "bplsd", "pymatching"])
def test_a_noisy_code(name):
    rate = qenum.error_rate([f"Z{i}*Z{i + 1}" for i in range(6)], (1e-5, 0, 0), decoder=name)
    assert is_near(rate, math.comb(7, 4) * 1e-20) and rate.decoder == name
    assert {len(each) for each in rate.failures} == {4} and rate.failures[0][0].tag[0] == "X"


def test_a_code_under_depolarising_noise_is_matched_by_basis():
    code = qenum.as_code(qenum.networks.rotated_surface(3))
    rate = qenum.error_rate(code, 1e-4, decoder="pymatching")
    halves = sum(qenum.error_rate(code, p).value for p in [(2e-4 / 3, 0, 0), (0, 0, 2e-4 / 3)])
    assert 0.8 * halves < rate.value < 1.1 * halves


def test_a_decoder_may_answer_a_code_with_corrections():
    code, noise = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"], 1e-4
    rate = qenum.error_rate(code, noise, decoder=qenum.Decoder(code, noise))
    assert is_near(rate, qenum.error_rate(code, noise).value)
    with pytest.raises(qenum.CodeError, match="does not have the syndrome"):
        qenum.error_rate(code, noise, decoder=Own(lambda shots: np.zeros((len(shots), 10))))


def test_erasure_with_and_without_heralds():
    d, p = 9, 1e-3
    qubits = " ".join(map(str, range(d)))
    lines = [f"HERALDED_ERASE({p}) {qubits}", f"M {qubits}", "OBSERVABLE_INCLUDE(0) rec[-1]"]
    lines += [f"DETECTOR rec[-{i}] rec[-{i + 1}]" for i in range(1, d)]
    blind = stim.Circuit("\n".join(lines))
    heeding = blind + stim.Circuit("\n".join(f"DETECTOR rec[-{d + i + 1}]" for i in range(d)))
    rate = qenum.error_rate(blind, decoder="pymatching")
    assert is_near(rate, math.comb(d, 5) * (p / 2) ** 5)
    assert is_near(qenum.error_rate(heeding, decoder=qenum.Decoder(heeding)), p**d / 2)


@pytest.mark.parametrize(
    "decoder",
    [
        lambda circuit: sinter.BUILT_IN_DECODERS["pymatching"],
        lambda circuit: ThroughFiles(),
        lambda circuit: sinter.BUILT_IN_DECODERS["pymatching"].compile_decoder_for_dem(
            dem=circuit.detector_error_model(decompose_errors=True)
        ),
        matcher,
    ],
)
def test_every_form_of_a_decoder(decoder):
    circuit = repetition(1e-4)
    rate = qenum.error_rate(circuit, decoder=decoder(circuit))
    assert is_near(rate, matched_rate(circuit))
    assert set(rate.checks) == {
        "single faults",
        "likely sets",
        "higher noise",
        "effective samples",
    }
    assert pickle.loads(pickle.dumps(rate)) == rate == qenum.from_json(rate.to_json())


@needs_correlated
def test_the_other_names_of_sinter():
    circuit = repetition(1e-4)
    model = circuit.detector_error_model(decompose_errors=True)
    for name in "vacuous", "pymatching-correlated":
        true = exact_rate(model, as_batch(sinter.BUILT_IN_DECODERS[name], model))
        assert is_near(qenum.error_rate(circuit, decoder=name), true)
    kept = qenum.error_rate(circuit, postselect=True)
    assert qenum.error_rate(circuit, decoder="perfectionist") == kept
    assert qenum.error_rate(circuit, decoder="pymatching", postselect=True).value == kept.value


def test_common_failures_are_sampled_plainly():
    circuit = repetition(0.12)
    rate = qenum.error_rate(circuit, decoder="pymatching")
    assert is_near(rate, matched_rate(circuit)) and list(rate.skipped) == ["higher noise"]


@pytest.mark.parametrize("p", [0.03, 1e-4])
def test_a_mask_of_detectors(p):
    circuit, chosen = repetition(p), [0, 1, 5, 10]
    mask, bits = np.isin(range(12), chosen), sum(1 << at for at in chosen)
    rate = qenum.error_rate(circuit, decoder="pymatching", postselect=mask)
    assert is_near(rate, matched_rate(circuit, bits)) and "on 4 detectors" in str(rate)
    events = circuit.compile_detector_sampler(seed=0).sample(10**6)
    assert 1 - rate.discard_rate == pytest.approx(1 - events[:, mask].any(axis=1).mean(), rel=0.04)
    packed = np.packbits(mask, bitorder="little")
    assert qenum.error_rate(circuit, decoder="pymatching", postselect=packed) == rate
    best = exact_rate(circuit.detector_error_model(), qenum.Decoder(circuit).decode_batch, bits)
    assert is_near(qenum.error_rate(circuit, postselect=mask.tolist()), best)


@pytest.mark.parametrize("tries_sets", [True, False])
def test_very_uneven_noise_with_and_without_a_mask(tries_sets, monkeypatch):
    """The likeliest logicals wind, and a few sets of faults make up the rate."""
    import pymatching

    if not tries_sets:
        monkeypatch.setattr(Estimator, "_try_sets", lambda *_: None)
    covered = 0
    for seed in range(24):
        random, lines = np.random.default_rng(seed), []
        for x, y in np.ndindex(5, 3):
            ends = f"D{3 * x + y - 3}" if x else "L0", f"D{3 * x + y}" * (x < 4)
            lines += [" ".join(ends), *[f"D{3 * x + y} D{3 * x + y + 1}"] * (x < 4 and y < 2)]
        text = "\n".join(f"error({10 ** random.uniform(-9, -2)}) {line}" for line in lines)
        model, mask = stim.DetectorErrorModel(text), random.random(12) < seed % 2 / 3
        sound = pymatching.Matching.from_detector_error_model(model)
        true = exact_rate(model, sound.decode_batch, mask @ (1 << np.arange(12)))
        rate = qenum.error_rate(model, decoder="pymatching", postselect=mask)
        assert rate.value == pytest.approx(true, rel=0.2, abs=0)
        covered += rate.lower <= true <= rate.upper
    assert covered >= 20


def test_a_site_that_is_as_likely_to_err_as_not(force):
    """Its two probabilities are rounded to just above 1/2."""
    force(samples_plainly=False)
    lines = [f"error({p}) D0 L0" for p in (0.2, 0.2, 0.5)] + ["error(0.1) D0"]
    model = stim.DetectorErrorModel("\n".join(lines))
    assert is_near(qenum.error_rate(model, decoder="pymatching"), 0.1)


def test_a_blind_spot_on_three_faults_of_a_small_model():
    ends = ["L0", *(f"D{i}" for i in range(14)), ""]
    model = stim.DetectorErrorModel("\n".join(f"error(1e-4) {a} {b}" for a, b in pairwise(ends)))
    sound, spot = qenum.Decoder(model), np.isin(range(14), [1, 2, 6, 7, 11, 12])
    blind = Own(lambda shots: sound.decode_batch(shots) ^ (shots == spot).all(axis=1)[:, None])
    assert is_near(qenum.error_rate(model, decoder=blind), 1e-12)


def test_a_plot_leaves_out_noise_that_stim_cannot_model():
    rate = qenum.error_rate(repetition(0.08, 3), decoder="pymatching")
    assert rate.plot(Figure().subplots(), scales=[1, 2, 12]).lines[0].get_xdata().tolist() == [1, 2]


def test_a_decoder_that_discards_shots():
    """In sinter's way, by one more byte."""
    circuit = repetition(0.02)
    sound = matcher(circuit)

    class Doubting(sinter.CompiledDecoder):
        def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
            events = bit_packed_detection_event_data
            found = sound.decode_batch(events, bit_packed_shots=True, bit_packed_predictions=True)
            return np.hstack([found, events[:, :1] & 6])

    rate = qenum.error_rate(circuit, decoder=Doubting())
    assert is_near(rate, matched_rate(circuit, 6)) and rate.postselect and rate.discard_rate > 0.1


@pytest.mark.parametrize("faults", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_a_blind_spot_is_caught(faults, seed):
    circuit = one_basis(generated(7, p=1e-5, rounds=2))
    model = qenum.as_error_model(circuit)
    chosen = np.random.default_rng(seed).choice(len(model.priors), faults, replace=False)
    detectors = np.flatnonzero(model.checks[:, chosen].sum(axis=1) % 2)
    rate = qenum.error_rate(circuit, decoder=blind_to(circuit, detectors))
    assert rate.value > 0.8 * model.priors[chosen].prod() and len(rate.failures[0]) <= faults
    assert "due to the decoder, and not to the circuit" in rate.notes[0]


def test_failures_fail_and_are_as_light_as_can_be():
    circuit = generated(5)
    rate, sound = qenum.error_rate(circuit, decoder="pymatching"), matcher(circuit)
    assert {len(failure) for failure in rate.failures} == {3} and not rate.notes
    for failure in rate.failures:
        flipped = np.zeros(circuit.num_detectors + 1, np.uint8)
        for target in (target for error in failure for target in error.targets_copy()):
            flipped[target.val if target.is_relative_detector_id() else -1] ^= 1
        assert sound.decode(flipped[:-1])[0] != flipped[-1]
        assert {error.tag for error in failure} <= set(rate.budget)
        assert len(circuit.explain_detector_error_model_errors(dem_filter=failure)) == 3


def test_the_budget_is_the_slope_of_the_rate():
    def circuit(flips):
        options = {"before_measure_flip_probability": 1e-3, "after_clifford_depolarization": 2e-3}
        options["before_measure_flip_probability"] *= flips
        return stim.Circuit.generated("repetition_code:memory", distance=5, rounds=2, **options)

    def scaled(flips, rest):
        text = str(circuit(flips)).replace("(0.002)", f"({0.002 * rest})")
        return math.log(exact_rate(stim.Circuit(text).detector_error_model(), sound.decode_batch))

    sound = matcher(circuit(1))
    share = (scaled(1.01, 1) - scaled(1, 1)) / (scaled(1.01, 1.01) - scaled(1, 1))
    budget = qenum.error_rate(circuit(1), decoder="pymatching", precision=0.03).budget
    assert sum(budget.values()) == pytest.approx(1)
    flips = sum(each for name, each in budget.items() if name.startswith("X_ERROR"))
    assert flips == pytest.approx(share, abs=0.02)


def test_wrong_weights_fail_the_check_at_a_higher_noise(monkeypatch):
    weighed = Mixture.weighed

    def too_low(mixture, *given):
        found = weighed(mixture, *given)
        return found._replace(terms=found.terms / (1 if mixture.is_plain.all() else 20))

    monkeypatch.setattr(Mixture, "weighed", too_low)
    circuit = repetition(1e-4)
    rate = qenum.error_rate(circuit, decoder="pymatching")
    assert rate.kind == "bounded" and rate.lower <= matched_rate(circuit) <= rate.upper
    assert not rate.checks["higher noise"] and "FAILED higher noise" in str(rate)


def test_an_interval_allows_for_a_heavy_tail():
    """Most samples of such terms lack the largest, and look low and precise. 156 would cover."""
    random, covered = np.random.default_rng(0), 0
    for _ in range(200):
        lower, upper = Tally(10**6, random.random(2000) ** -0.75).interval()
        covered += lower <= 4 * 2000 / 10**6 <= upper
    assert covered >= 163


@pytest.mark.parametrize("shots", [0, 200, 2000])
def test_too_little_time_gives_bounds(shots, still_clock):
    def slow(events):
        still_clock.now += 60 * (decoder.shots > shots)
        return sound.decode_batch(events)

    sound, decoder = matcher(circuit := repetition(1e-4)), Own(slow)
    rate = qenum.error_rate(circuit, decoder=decoder, threads=1)
    assert (rate.kind, rate.value) == ("bounded", None)
    assert rate.lower <= matched_rate(circuit) <= rate.upper
    assert "time_limit" in rate.notes[0] and "99.9%" in repr(rate)


def test_a_seed_repeats():
    circuit = generated(5)
    rates = [qenum.error_rate(circuit, decoder="pymatching", seed=3, threads=n) for n in (1, 2)]
    assert rates[0].to_json() == rates[1].to_json()
    assert rates[0].value != qenum.error_rate(circuit, decoder="pymatching", seed=4).value


@pytest.mark.parametrize("p", [0.3, 0.7, 1e-3, 1e-17])
@pytest.mark.parametrize("rounds", [1, 7, 2.5])
def test_per_round_is_sinters(p, rounds):
    rate = qenum.ErrorRate(p, p / 2, 1.0, "sampled").per_round(rounds)
    for own, whole in (rate.value, p), (rate.lower, p / 2), (rate.upper, 1.0):
        theirs = sinter.shot_error_rate_to_piece_error_rate(whole, pieces=rounds)
        assert own == pytest.approx(theirs, rel=1e-9, abs=0)
    assert qenum.from_json(rate.to_json()).rounds == rounds


def test_several_rates_share_their_axes():
    ax = Figure().subplots()
    for d in 3, 5:
        rate = qenum.error_rate(repetition(1e-3, d), decoder="pymatching").per_round(2)
        assert rate.plot(ax, scales=[0.01, 1, 10], p=1e-3, label=f"d = {d}") is ax
    noise, rates = ax.lines[1].get_data()
    assert noise == pytest.approx([1e-5, 1e-3, 1e-2]) and len(ax.collections) == 2
    assert rates == pytest.approx([matched_rate(repetition(p)) / 2 for p in noise], rel=0.2, abs=0)
    assert ax.get_ylabel() == "logical errors in a round"


def test_version_3_opens():
    stored = Path(__file__).parents[1] / "stored" / "error_rate_v3.json"
    rate = qenum.ErrorRate.from_json(stored.read_bytes())
    assert rate.to_json() == stored.read_text().strip()
    assert (rate.decoder, rate.postselected, rate.rounds) == ("pymatching", 1, 2)
    assert isinstance(rate.failures[0], stim.DetectorErrorModel) and rate.checks["higher noise"]
