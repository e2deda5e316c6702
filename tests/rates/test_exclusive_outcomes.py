"""Rates of circuits whose channels have exclusive outcomes, against a listing of the outcomes."""

import random
from fractions import Fraction

import numpy as np
import pytest
import stim
from noisy_models import joint, true_rate

import qenum
from qenum.rates import classes

_SIZES = {"PAULI_CHANNEL_1": 3, "PAULI_CHANNEL_2": 15, "HERALDED_PAULI_CHANNEL_1": 4}


def random_channel(rng, n):
    """The probability of each outcome, and the channel's text for any such probabilities."""
    name = rng.choice([*_SIZES, "chain", "X_ERROR"])
    size = _SIZES.get(name, 1 if name == "X_ERROR" else rng.randint(2, 5))
    chances = [rng.uniform(0.01, 0.3) / size**0.5 * (rng.random() < 0.7) for _ in range(size)]
    qubits = " ".join(map(str, rng.sample(range(n), 1 + (size == 15))))
    herald = "\nDETECTOR rec[-1]" * (name.startswith("HERALDED") and rng.random() < 0.8)
    if name != "chain":
        return chances, lambda own: f"{name}({','.join(map(repr, own))}) {qubits}{herald}", False
    paulis = [
        " ".join(f"{rng.choice('XYZ')}{q}" for q in rng.sample(range(n), rng.randint(1, 2)))
        for _ in chances
    ]
    gates = ["E", *["ELSE_CORRELATED_ERROR"] * size]
    return chances, lambda own: "\n".join(map("{}({!r}) {}".format, gates, own, paulis)), True


def random_circuit(seed):
    """Channels on a code with references, and for each its outcomes as stim samples them."""
    rng = random.Random(seed)
    checks, logicals = rng.choice(
        [
            (["Z0*Z1", "Z1*Z2"], ["Z0*Z9"]),
            (["X0*X1*X2*X3", "Z0*Z1*Z2*Z3"], ["X0*X1*X9", "Z0*Z2*Z9"]),
            (["X0*Z1*Z2*X3", "X1*Z2*Z3*X4", "X0*X2*Z3*Z4", "Z0*X1*X3*Z4"], ["Z0*Z1*Z2*Z3*Z4*Z9"]),
        ]
    )
    channels = [random_channel(rng, len(checks) + 1) for _ in range(rng.randint(3, 7))]

    def circuit(arguments):
        measured = f"MPP {' '.join(checks + logicals)}\n"
        noise = "\n".join(text(own) for (_, text, _), own in zip(channels, arguments))
        result, count = stim.Circuit(f"{measured}{noise}\n{measured}"), len(checks + logicals)
        for index in range(count):
            pair = [stim.target_rec(index - each) for each in (count, result.num_measurements)]
            if index < len(checks):
                result.append("DETECTOR", pair)
            else:
                result.append("OBSERVABLE_INCLUDE", pair, index - len(checks))
        return result

    def symptom(channel, outcome):
        certain = [
            [float((c, o) == (channel, outcome)) for o in range(len(chances))]
            for c, (chances, _, _) in enumerate(channels)
        ]
        shot = circuit(certain).compile_detector_sampler().sample(1, separate_observables=True)
        return [sum(int(bit) << i for i, bit in enumerate(bits[0])) for bits in shot]

    def sites(scale=1):
        for index, (chances, _, is_chain) in enumerate(channels):
            left, outcomes = 1, []
            for outcome, chance in enumerate(chances):
                own = type(scale)(chance) * scale if scale != 1 else chance
                outcomes.append((left * own, *symptom(index, outcome)))
                left *= 1 - own * is_chain
            yield outcomes

    return circuit([chances for chances, _, _ in channels]), sites


@pytest.mark.parametrize("seed", range(40))
def test_rates_and_leading_terms(seed):
    circuit, sites = random_circuit(seed)
    table, faint = joint(sites()), joint(sites(scale := Fraction(1, 10**12)))
    for postselect in False, True:
        rate, true = qenum.error_rate(circuit, postselect=postselect), true_rate(table, postselect)
        assert rate.kind == "exact" and rate.value == pytest.approx(true, rel=1e-11, abs=0)
        if true:
            order, coefficient = rate.leading
            assert coefficient == pytest.approx(true_rate(faint, postselect) / scale**order)
            assert sum(rate.budget.values()) == pytest.approx(1)
    assert rate.discard_rate == pytest.approx(1 - sum(table[0].values()), rel=1e-9)


@pytest.mark.parametrize("seed", range(40, 60))
def test_the_decoder_has_the_probability_of_each_class(seed):
    circuit, sites = random_circuit(seed)
    table = joint(sites())
    shots = [[s >> i & 1 for i in range(circuit.num_detectors)] for s in table]
    true = np.array([[own.get(c, 0) for c in range(4)] for own in table.values()])
    found = qenum.Decoder(circuit).probabilities(shots)
    assert found == pytest.approx((true / true.sum(axis=1, keepdims=True))[:, : found.shape[1]])


@pytest.mark.parametrize("seed", range(60, 90))
def test_sampled_rates_and_bounds(seed, monkeypatch, force):
    circuit, sites = random_circuit(seed)
    table = joint(sites())
    force(sums_syndromes=False)
    rate = qenum.error_rate(circuit, precision=0.05)
    assert rate.value == pytest.approx(true_rate(table, False), rel=0.08, abs=0)
    monkeypatch.setattr(classes, "MAX_SITES", -1)
    for postselect in False, True:
        rate = qenum.error_rate(circuit, postselect=postselect)
        assert rate.lower <= true_rate(table, postselect) <= rate.upper


def erased_repetition_code(d, p):
    qubits = " ".join(map(str, range(d)))
    heralds = "".join(f"DETECTOR rec[-{i + 1}]\n" for i in range(d))
    checks = "".join(f"DETECTOR rec[-{i}] rec[-{i + 1}]\n" for i in range(1, d))
    end = f"M {qubits}\n{checks}OBSERVABLE_INCLUDE(0) rec[-1]"
    return stim.Circuit(f"HERALDED_ERASE({p}) {qubits}\n{heralds}{end}")


@pytest.mark.parametrize("d", [3, 7])
def test_a_repetition_code_under_erasure_fails_only_if_all_is_erased(d):
    rate = qenum.error_rate(circuit := erased_repetition_code(d, 0.01))
    assert rate.kind == "exact" and rate.value == pytest.approx(0.01**d / 2, rel=1e-12, abs=0)
    assert rate.leading == (d, pytest.approx(0.01**d / 2, rel=1e-12, abs=0))
    assert qenum.error_rate(circuit, postselect=True) == 0


def test_a_long_erased_code_is_sampled():
    rate = qenum.error_rate(erased_repetition_code(21, 0.1))
    assert rate.kind == "sampled" and rate.value == pytest.approx(0.1**21 / 2, rel=0.1, abs=0)


def test_a_chain_past_the_limit_is_only_bounded():
    branches = "".join(f"ELSE_CORRELATED_ERROR(0.01) X{q}\n" for q in range(1, 10))
    ends = "".join(f"DETECTOR rec[-{q}]\n" for q in range(2, 11))
    text = f"E(0.01) X0\n{branches}M 0 1 2 3 4 5 6 7 8 9\n{ends}OBSERVABLE_INCLUDE(0) rec[-1]"
    rate = qenum.error_rate(stim.Circuit(text))
    assert rate.kind == "bounded" and rate.lower <= 0.01 * 0.99**9 <= rate.upper
    with pytest.raises(qenum.TooCostlyError, match="limit is 8"):
        qenum.Decoder(stim.Circuit(text))


@pytest.mark.parametrize("setting", ["always", "never"])
def test_wide_sites_with_and_without_the_compiler(setting, monkeypatch):
    monkeypatch.setenv("QENUM_COMPILE", setting)
    circuit, sites = random_circuit(5)
    assert max(map(len, qenum.as_error_model(circuit).exclusive)) > 3
    true = true_rate(joint(sites()), False)
    assert qenum.error_rate(circuit).value == pytest.approx(true, rel=1e-11, abs=0)


@pytest.mark.parametrize("certain", ["X_ERROR(1)", "PAULI_CHANNEL_1(0.25, 0.75, 0)", "E(1) X0 #"])
@pytest.mark.parametrize("p", [1e-9, 1e-17, 1e-200])
def test_a_rare_flip_beside_a_certain_one(certain, p):
    circuit = stim.Circuit(f"{certain} 0\nX_ERROR({p}) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    assert qenum.error_rate(circuit).value == pytest.approx(p, rel=1e-12, abs=0)
