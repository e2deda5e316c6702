"""Whatever is done to the rounds of a code, the result is that code or an error."""

import numpy as np
import pytest
import stim
from circuits_for_tests import random_case, random_sample, rounds_of, shape, shape_of_code
from codes_for_tests import FIVE, STEANE

import qenum


@pytest.mark.parametrize(("route", "count"), [(False, 150), (True, 15)])
def test_a_disguised_code_is_read_or_refused(route, count):
    read = 0
    for seed in range(count):
        sample, circuit, choices = random_case(np.random.default_rng(seed), route)
        try:
            code = qenum.as_code(circuit)
        except qenum.CodeError:
            # Two annotated rounds leave nothing to guess.
            assert choices["stripped"] or choices["rounds"] == 1 or choices["style"] == "fresh"
            continue
        assert shape_of_code(code) == shape(sample.checks), (seed, choices)
        read += 1
    assert read >= 0.8 * count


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
