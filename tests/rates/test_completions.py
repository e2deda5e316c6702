"""The table of completions against a sum over all sets of columns."""

import math
import random
from collections import defaultdict

import numpy as np
import pytest

from qenum.rates.completions import bits_within, completions_of
from qenum.runtime.tasks import Resources


def random_columns(seed, observables, scale):
    rng = random.Random(seed)
    effects = [
        (tuple(sorted(rng.sample(range(9), rng.randint(0, 3)))), rng.getrandbits(observables))
        for _ in range(12)
    ]
    return effects, np.array([scale * rng.random() for _ in effects])


def every_set(effects, odds, hashes):
    sets = [(frozenset(), 0, 0, 1.0)]
    for (detectors, mask), own, hashed in zip(effects, odds.tolist(), hashes.tolist()):
        sets += [(s ^ set(detectors), m ^ mask, h ^ hashed, o * own) for s, m, h, o in sets]
    return sets


@pytest.mark.parametrize("bits", [6, 21])
@pytest.mark.parametrize("scale", [1e-7, 0.01, 0.9])
@pytest.mark.parametrize("observables", [0, 1, 3, 7])
def test_an_entry_bounds_the_completions_and_is_close_if_hashes_differ(observables, scale, bits):
    effects, odds = random_columns(observables, observables, scale)
    table = completions_of(effects, odds, bits, Resources.of(1))
    sets, by_syndrome = every_set(effects, odds, table.hashes), defaultdict(list)
    for syndrome, mask, _, own in sets:
        by_syndrome[syndrome].append((mask, own))
    for syndrome, mask, hashed, _ in sets[::7]:
        true = math.fsum(o for m, o in by_syndrome[syndrome] if m != mask or not observables)
        assert true <= float(table.odds[hashed])
        if bits > 20 and observables < 7:
            assert table.odds[hashed] == pytest.approx(true, 1e-5, 2e-10 * math.exp(odds.sum()))


def test_no_table_is_made_for_strong_noise():
    resources = Resources.of(1)
    assert bits_within(np.full(100, 0.01), 1, resources) > 20
    assert bits_within(np.full(2000, 0.01), 1, resources) == 0
    assert bits_within(np.array([1.0]), 1, resources) == 0
