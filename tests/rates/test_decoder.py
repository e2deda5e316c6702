"""`Decoder`, and the chances of a code's classes, against the whole joint distribution."""

from fractions import Fraction

import numpy as np
import pytest
import sinter
import stim
from codes_for_tests import planar_surface, random_code, rotated_surface
from noisy_models import generated, joint, random_model, sites_of, sites_of_code

import qenum


def bits(numbers, count):
    return np.array(list(numbers))[:, None] >> np.arange(count) & 1


def check_probabilities(decoder, table):
    found = decoder.probabilities(bits(table, decoder.num_detectors))
    for row, classes in zip(found, table.values(), strict=True):
        wanted = [classes.get(c, 0) / sum(classes.values()) for c in range(len(row))]
        assert row == pytest.approx(wanted, rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", range(30))
def test_an_error_model(seed):
    model = random_model(seed)
    decoder, table = qenum.Decoder(model), joint(sites_of(model))
    check_probabilities(decoder, table)
    flips = decoder.decode_batch(bits(table, model.num_detectors))
    for row, classes in zip(flips, table.values()):
        assert classes[row @ (1 << np.arange(len(row)))] == pytest.approx(max(classes.values()))
    for syndrome in sorted(set(range(2**model.num_detectors)) - set(table))[:3]:
        with pytest.raises(qenum.CodeError, match="of shot 1 cannot occur"):
            decoder.decode_batch(bits([0, syndrome], model.num_detectors))


@pytest.mark.parametrize("seed", range(20))
def test_a_code(seed):
    rng = np.random.default_rng(seed)
    code = qenum.as_code(random_code(5, 1 + seed % 2, rng))
    noise = rng.uniform(0, 0.2, (5, 3)) * (rng.random((5, 3)) > seed % 3 / 3)
    decoder, table = qenum.Decoder(code, noise), joint(sites_of_code(code, noise))
    check_probabilities(decoder, table)
    logicals = [each for x, z in code.logical_operators() for each in (z, x)]
    for syndrome, classes in table.items():
        x, z = decoder.decode(bits([syndrome], decoder.num_detectors)[0]).astype(bool).reshape(2, 5)
        correction = stim.PauliString.from_numpy(xs=x, zs=z)
        own, flips = (
            sum((not correction.commutes(row)) << i for i, row in enumerate(rows))
            for rows in (code.to_stim(), logicals)
        )
        assert own == syndrome and classes[flips] == pytest.approx(max(classes.values()))


@pytest.mark.parametrize("seed", range(8))
def test_noise_for_each_qubit_in_fractions_and_in_floats(seed):
    rng = np.random.default_rng(seed)
    code = qenum.as_code(random_code(5, 1, rng))
    noise = [[Fraction(int(p), 50) for p in row] for row in rng.integers(0, 9, (5, 3))]
    classes = joint(sites_of_code(code, noise))[0]
    wrong = sum(p for flips, p in classes.items() if flips)
    assert qenum.undetected_error_probability(code, noise) == wrong
    assert qenum.undetected_error_probability(code, noise, exact=False) == pytest.approx(wrong)
    exact = qenum.logical_class_probabilities(code, "IIIII", noise)
    total = sum(classes.values())
    assert sorted(exact.values()) == sorted(classes.get(c, 0) / total for c in range(4))
    assert qenum.logical_class_probabilities(code, "IIIII", noise, exact=False) == pytest.approx(
        {name: float(chance) for name, chance in exact.items()}
    )


def test_floats_stand_in_where_fractions_are_too_dear(still_clock):
    code = qenum.as_code(planar_surface(13, 13))
    chance = qenum.undetected_error_probability(code, (1e-4, 0, 0), time_limit=20)
    assert chance == pytest.approx(13e-52 * (1 - 1e-4) ** (code.n - 13), rel=0.05, abs=0)


def test_shots_of_the_wrong_shape():
    decoder = qenum.Decoder(rotated_surface(3), 0.1)
    for call, shots, words in [
        (decoder.decode, [0] * 7, r"must be \(8,\)"),
        (decoder.decode, [0] * 9, "Redundant generators have no event"),
        (decoder.decode, [[0] * 8], "Use decode_batch"),
        (decoder.decode_batch, [[0] * 8, [0]], "differ in length"),
        (decoder.decode_batch, [[2] * 8], "0 or 1"),
        (decoder.probabilities, "01", "zeros and ones"),
    ]:
        with pytest.raises(qenum.CodeError, match=words):
            call(shots)
    assert decoder.decode_batch(np.zeros((0, 8), bool)).shape == (0, 18)
    assert decoder.decode_batch([]).shape == (0, 18)
    assert (
        decoder.decode(np.array([True] + [0] * 7, object)) == decoder.decode(np.eye(8)[0])
    ).all()


def test_a_wide_model_is_refused_with_its_width():
    with pytest.raises(qenum.TooCostlyError, match=r"the width \d\d, over"):
        qenum.Decoder(generated(7))


def test_sinter_collects_the_optimal_rate():
    circuit = generated(3, "repetition_code:memory", p=0.03)
    (stats,) = sinter.collect(
        num_workers=1,
        tasks=[sinter.Task(circuit=circuit)],
        decoders=["qenum"],
        custom_decoders=qenum.sinter_decoders(),
        max_shots=100_000,
    )
    expected = stats.shots * qenum.error_rate(circuit).value
    assert abs(stats.errors - expected) < 6 * expected**0.5
