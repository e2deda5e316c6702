"""Each rule of the pruned search, alone and with the others, against a listing of all words."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from codes_for_tests import bacon_shor, bicycle, colour, disguise, random_code, toric

import qenum
from qenum.distances.code_distance import CodeSearch
from qenum.distances.exact import pruned
from qenum.distances.reductions.twins import Twin
from qenum.runtime.tasks import Resources, new_flag
from qenum.search.closure import every_lightest
from qenum.search.columns import Columns
from qenum.search.lemmas import outline
from qenum.search.pruned import OUTCOME_FIELDS, LemmaTables
from qenum.search.pruned_kernel import FINISHED, FOUND, TOKENS

RESOURCES = Resources.of(1)


def cyclic_problem(seed):
    """A problem made of circulants, the shift that keeps it, and all its undetectable words."""
    rng = np.random.default_rng(seed)
    length, blocks = [(1, 14), (3, 5), (4, 4), (5, 3), (7, 2), (8, 2), (2, 7)][seed % 7]
    n = length * blocks
    shift = np.roll(np.arange(n).reshape(blocks, length), 1, axis=1).ravel()

    def with_shifts(rows):
        shifted = [np.roll(rows.reshape(-1, blocks, length), i, axis=2) for i in range(length)]
        return np.concatenate(shifted).reshape(-1, n)

    every = (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(np.float32)
    while True:
        checks = with_shifts(rng.random((max(blocks // 2, 1), n)) < rng.uniform(0.25, 0.45))
        observables = with_shifts(rng.random((1, n)) < 0.5)
        # An observable that is the same all round leaves many trivial words.
        observables = observables.sum(axis=0, keepdims=True) % 2 if seed % 3 else observables
        undetectable = every[~(every @ checks.T.astype(np.float32) % 2).any(axis=1)].astype(int)
        is_logical = (undetectable @ observables.T % 2).any(axis=1)
        if is_logical.any() and undetectable[is_logical].sum(axis=1).min() > 1 + seed % 2:
            break
    masks = tuple((observables.T @ 2 ** np.arange(len(observables))).tolist())
    supports = [
        [tuple(np.flatnonzero(row).tolist()) for row in rows] for rows in (checks, undetectable)
    ]
    solutions, trivial = (
        list(itertools.compress(supports[1], t)) for t in (is_logical, ~is_logical)
    )
    return Columns(tuple(filter(None, supports[0])), masks), shift, solutions, trivial[1:]


def search(proof, limit, shards):
    tasks = proof.tasks(limit, shards * 1.001e-3, 5000)
    results = [task.function(task.shared, *task.arguments, new_flag()) for task in tasks]
    assert all(result[FINISHED] or result[FOUND] for result in results)
    return np.sort(np.concatenate([r[OUTCOME_FIELDS:] for r in results]).reshape(-1, limit))


@pytest.mark.parametrize("seed", range(70))
def test_every_combination_of_rules(seed, force, monkeypatch):
    columns, shift, solutions, trivial = cyclic_problem(seed)
    distance = min(map(len, solutions))
    lightest = {word for word in solutions if len(word) == distance}
    monkeypatch.setenv("QENUM_COMPILE", "never" if seed % 5 == 0 else "always")
    force(shard_turns=seed % 4 * 3 + 0.1, dear_caps=seed % 2 == 0)
    light = sorted(trivial, key=len)[:60]
    rules = ([], [shift]), ([], light), (1, 3), ("plain", "sifted", "masked")
    for symmetries, words, shards, kernel in itertools.product(*rules):
        force(pruned_kernel=kernel)
        lemmas = outline(columns, symmetries, words)
        proof = LemmaTables.of(columns, lemmas, kernel == "sifted")
        assert not len(search(proof, distance - 1, shards))
        listed = every_lightest(search(proof, distance, shards), symmetries, words, 10**5, 10**5)
        assert sorted(map(tuple, listed.tolist())) == sorted(lightest)


@pytest.mark.parametrize("seed", range(24))
def test_masks_walk_the_same_tree(seed, force):
    """Runs of every length, and columns in no check or in up to 12."""
    rng = np.random.default_rng(seed)
    degree, height = [3, 4, 5, 6, 8, 12][seed % 6], [24, 100, 200, 400][seed // 6]
    n = 22 * height // (degree + 2)
    force(pruned_kernel="masked", shard_turns=seed % 3 * 5 + 0.1)

    def near(check, count):
        return (check + rng.choice(16, count, replace=False)) % height

    matrix = np.zeros((height, n), bool)
    for column in range(n):
        matrix[near(column * height // n, rng.integers(column > 3, degree + 1)), column] = True
    checks = tuple(tuple(np.flatnonzero(row).tolist()) for row in matrix if row.any())
    columns = Columns(checks, tuple((rng.random(n) < 5 / n).astype(int).tolist())[2:] + (1, 1))
    sizes = rng.integers(2, 7, n)
    # Any sets serve as caps here, since only the two kernels are compared.
    sets = [
        tuple(sorted(((start + rng.choice(30, size, replace=False)) % n).tolist()))
        for start, size in enumerate(sizes)
    ]
    proof = LemmaTables.of(columns, outline(columns, [], sets))
    assert proof.masked
    for task in proof.tasks(5, 2.001e-3, 10**5):
        forms = proof, replace(proof, masked=None)
        masked, plain = (task.function(form, *task.arguments, new_flag()) for form in forms)
        masked[TOKENS] = plain[TOKENS]
        assert masked[FINISHED] and masked.tolist() == plain.tolist()


CODES = {
    "toric": lambda: toric(5),
    "colour": lambda: colour(7),
    "bicycle": lambda: bicycle(72),
    "subsystem": lambda: bacon_shor(3, 5),
    "not CSS": lambda: random_code(24, 1, np.random.default_rng(5), 70),
    "state": lambda: random_code(22, 0, np.random.default_rng(1), 150),
}


@pytest.mark.parametrize("name", CODES)
def test_codes_get_the_distance_and_count_of_the_plain_search(name):
    code = qenum.as_code(CODES[name](), gauge=True)
    plain = qenum.distance(code)
    search = CodeSearch(code)
    for bounds in search.problems:
        bounds.siblings = search.problems
        method = pruned.PrunedSearch(bounds)
        while not bounds.exact:
            method.step(RESOURCES)
        method.count(RESOURCES)
    result = search.result()
    assert plain.count and (result.value, result.count) == (plain.value, plain.count)


def test_the_rules_shrink_the_tree_of_a_shuffled_code_without_its_redundant_checks():
    shuffled = disguise(bicycle(144), np.random.default_rng(0), rotate=False)
    found = qenum.distance(shuffled)
    assert (found.value, found.count) == (12, 3780)
    x, z = CodeSearch(qenum.as_code(qenum.as_code(bicycle(144)).to_stim())).problems
    x.siblings = [z]
    method = pruned.PrunedSearch(x)
    while method.next_limit <= 10:
        method.step(RESOURCES)
    assert x.lower == 12 and method.nodes[10] < 3000
    Twin.of(x, z).share()
    assert z.lower == 12


def test_a_count_that_ties_make_huge_is_given_up():
    """The search for the 9⁹ lightest logicals of this code ends only by being given up."""
    code = qenum.as_code(disguise(bacon_shor(9, 9), np.random.default_rng(0)), gauge=True)
    found = qenum.distance(code, time_limit=None)
    assert (found.value, found.count) == (9, None)


def test_halves_of_different_distance_are_no_twins():
    assert Twin.of(*CodeSearch(qenum.as_code(bacon_shor(3, 4), gauge=True)).problems) is None


def test_a_large_bicycle_code():
    found = qenum.distance(bicycle(288))
    assert (found.x.value, found.z.value, found.method) == (18, 18, pruned.NAME)


@pytest.mark.parametrize("seed", range(6))
def test_a_leap_past_the_distance_proves_nothing(seed, force):
    """The first witness is a poor one, so the limit just below it holds lighter solutions."""
    force(pruning_seconds=0)
    code = qenum.as_code(disguise(toric(3 + seed % 2), np.random.default_rng(seed), rotate=False))
    bounds = CodeSearch(code).problems[0]
    words = bounds.problem.words.rows
    rows = itertools.accumulate(words, lambda a, b: a ^ b, initial=bounds.best[1])
    row = max(filter(bounds.problem.solved_by, rows), key=int.bit_count)
    bounds.best = row.bit_count(), row, "a heavy word"
    method, limits = pruned.PrunedSearch(bounds), []
    while not bounds.exact:
        method._leap = (bounds.upper - 1) // method.stride * method.stride
        limits.append(method.next_limit)
        method.step(RESOURCES)
    assert bounds.lower == 3 + seed % 2 <= limits[0]
