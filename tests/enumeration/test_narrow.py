"""Whole polynomials on a narrow chain, against a listing of all words and the other routes."""

import numpy as np
import pytest
from codes_for_tests import disguise, planar_surface, random_code, rotated_surface

import qenum
from qenum.enumeration.narrow import Narrow


def is_narrow(source, **options):
    return all(isinstance(route, Narrow) for route in qenum.plan(source, **options).routes)


def counts_by_weight(rows, arity):
    """Of the span of these rows, which have all X digits before all Z digits."""
    messages = np.arange(2 ** len(rows))[:, None] >> np.arange(len(rows)) & 1
    words = (messages @ rows % 2).reshape(len(messages), arity, -1)
    return np.bincount(words.any(axis=1).sum(axis=1), minlength=words.shape[2] + 1).tolist()


@pytest.mark.parametrize("seed", range(24))
def test_small_codes_against_all_their_words(seed, force, monkeypatch):
    force(counts_narrow=True)
    monkeypatch.setenv("QENUM_COMPILE", "always" if seed % 2 else "never")
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 11))
    code = qenum.as_code(random_code(n, int(rng.integers(n)), rng, int(rng.integers(1, 8 * n))))
    found = qenum.enumerators(code)
    assert is_narrow(code) and found.ok and found.checks["macwilliams"]
    assert [found.A[w] for w in range(n + 1)] == counts_by_weight(code.to_numpy(), 2)


@pytest.mark.parametrize("compiling", ["always", "never"])
def test_the_longest_counts_and_css_halves_agree_with_the_other_routes(
    compiling, force, monkeypatch
):
    monkeypatch.setenv("QENUM_COMPILE", compiling)
    shuffled = disguise(rotated_surface(5), np.random.default_rng(0))
    strip = planar_surface(2, 21)
    for source, kind in (strip, "scalar"), (shuffled, "scalar"), (rotated_surface(7), "double"):
        force(counts_narrow=False)
        expected = qenum.enumerators(source, kind=kind)
        force(counts_narrow=True)
        found = qenum.enumerators(source, kind=kind)
        assert found.ok and (found.A, found.B) == (expected.A, expected.B)
    assert is_narrow(rotated_surface(7), kind="double") and is_narrow(planar_surface(2, 20))
    # The normalizer of this one has 2^63 words.
    assert not is_narrow(strip)
