"""Whatever is done to the rounds of a code, the result is that code or an error."""

import numpy as np
import pytest
from circuits_for_tests import random_case, random_sample, rounds_of, shape, shape_of_code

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
