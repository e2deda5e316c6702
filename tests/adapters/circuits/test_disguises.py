"""Whatever is done to the rounds of a code, the result is that code or an error."""

import numpy as np
import pytest
import stim
from circuits_for_tests import random_sample, rounds_of, shape, shape_of_code
from codes_for_tests import FIVE, STEANE
from schedules_for_tests import case, outcome

import qenum


@pytest.mark.parametrize("first", [0, 100])
def test_a_disguised_code_is_read_or_refused(first):
    outcomes = []
    for seed in range(first, first + 100):
        kind, rounds, circuit, is_right = case(seed)
        assert (result := outcome(circuit, is_right)) != "another code", (seed, kind)
        outcomes += [result] * (rounds > 1)
    assert outcomes.count("read") >= 0.95 * len(outcomes)


@pytest.mark.parametrize(
    "seed",
    [3225, 3900, 5921, 7102, 7166, 7548, 10454, 10508, 10834, 10982, 11157, 11226, 11817, 12337]
    + [14294, 14408, 14568, 14583, 15183, 16900, 107718, 109806],
)
def test_ends_and_exchanges_that_feign_a_code(seed):
    assert outcome(*case(seed)[2:]) != "another code"


@pytest.mark.parametrize("checks", [FIVE, ["XXXX", "ZZZZ"], STEANE])
@pytest.mark.parametrize("ending", ["", "M 0 1 2 3"])
@pytest.mark.parametrize("rounds", [1, 2, 3])
def test_a_qubit_that_takes_every_decomposed_product_is_no_ancilla(checks, ending, rounds):
    products = stim.Circuit()
    for check in checks * rounds:
        products.append("MPP", [stim.PauliString(check)])
    with pytest.raises(qenum.CodeError, match="the stabilizers instead"):
        qenum.as_code(products.decomposed() + stim.Circuit(ending))


@pytest.mark.parametrize("seed", range(30))
def test_checks_that_are_folded_one_at_a_time_give_the_unfolded_code(seed):
    rng = np.random.default_rng(seed)
    sample, rounds = random_sample(rng), int(rng.integers(1, 5))
    # A qubit with one letter in all its checks, at a ladder's end, cannot be told from an ancilla.
    while any(len({check[q] for check in sample.checks} - {0}) < 2 for q in range(sample.n)):
        sample = random_sample(rng)
    for ticks in (True, False):
        try:
            code = qenum.as_code(rounds_of(sample, "ladder", "none", rounds, seed % 2, ticks))
        except qenum.CodeError:
            assert not ticks or rounds < 3 or sample.is_subsystem
        else:
            assert shape_of_code(code) == shape(sample.checks)
