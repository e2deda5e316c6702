"""Information sets with symmetry, on disguised cyclic codes and their kin."""

import itertools

import numpy as np
import pytest
from flint import nmod_poly

import qenum
from qenum import checker
from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.distances.bounds import NEVER, Bounds, Problem
from qenum.distances.certificates.listings import Listings
from qenum.distances.exact.zimmermann import InformationSet
from qenum.distances.exact.zimmermann_orbits import OrbitZimmermann
from qenum.runtime.tasks import Resources, run_tasks


def disguised(rows, q, rng):
    """Rows by site and digit, mixed and shuffled, with a matrix of determinant 1 at each site."""
    count, n, arity = rows.shape
    lower, upper = np.tril(rng.integers(q, size=(2, count, count)), -1) + np.eye(count, dtype=int)
    rows = np.einsum("ab,bsi->asi", lower @ upper.T % q, rows[:, rng.permutation(n)])
    for step in range(3 * (arity - 1)):
        rows[..., step % 2] += rng.integers(q, size=n) * rows[..., 1 - step % 2]
    return rows % q


def symmetric_rows(q, arity, cycles, rng):
    """Checks, and observables beyond them, whose spans a shift of each cycle of sites keeps."""
    length, starts = cycles[0], np.cumsum([0, *cycles])
    shift = np.concatenate([np.roll(np.arange(a, b), 1) for a, b in itertools.pairwise(starts)])
    factors = [
        f for f, count in (nmod_poly([0, 1], q) ** length - 1).factor()[1] for _ in range(count)
    ]

    def orbit(row):
        return np.array(
            list(itertools.accumulate([shift] * length, lambda r, s: r[s], initial=row))
        )

    rows = []
    for _ in range(2 * arity):
        seeds, product = orbit(rng.integers(q, size=(starts[-1], arity))), nmod_poly([1], q)
        for factor in factors:
            product *= factor if rng.random() < 0.5 else 1
        rows.append(orbit(sum(int(c) * row for c, row in zip(product.coeffs(), seeds)) % q))
    return np.concatenate(rows[:arity]), np.concatenate(rows[arity:])


@pytest.mark.parametrize(
    ("q", "arity", "cycles"),
    [
        (2, 1, [15]),
        (2, 1, [15, 1]),
        (2, 1, [7, 7]),
        (3, 1, [8]),
        (3, 1, [4, 4, 1]),
        (5, 1, [6]),
        (2, 2, [7]),
        (3, 2, [4]),
    ],
)
def test_every_bound_holds_from_the_worst_witness(q, arity, cycles, force):
    force(tasks=3)
    rng, n, closed = np.random.default_rng(q + sum(cycles)), sum(cycles), [0, 0]
    words = np.indices((q,) * (n * arity)).reshape(n, arity, -1).transpose(2, 0, 1)
    twisted = words if arity == 1 else words[..., ::-1] * [1, -1]
    for trial in range(12):
        checks, observables = symmetric_rows(q, arity, cycles, rng)
        if trial % 2:
            both = disguised(np.concatenate([checks, observables]), q, np.random.default_rng(trial))
            alone = np.concatenate([checks, 0 * observables])
            checks, observables = disguised(alone, q, np.random.default_rng(trial)), both
        flipped, flipping = (
            (twisted.reshape(len(words), -1) @ rows.reshape(len(rows), -1).T.astype(float) % q).any(
                1
            )
            for rows in (checks, observables)
        )
        if not checks.any() or not len(solutions := words[flipping & ~flipped]):
            continue
        weights, group = solutions.any(axis=2).sum(axis=1), Group(field_of(q), n, (), arity)
        problem = Problem(group.with_digits(checks), group.with_digits(observables))
        bounds = Bounds(problem, group.with_digits(solutions[[weights.argmax()]]).rows)
        method = OrbitZimmermann(bounds)
        while not bounds.exact and method.seconds_to(bounds.upper) < NEVER:
            method.step(Resources.of(1))
            assert bounds.lower <= weights.min() <= bounds.upper
        closed[trial % 2] += bounds.exact and bool(method.symmetries)
    assert min(closed) >= 1


def bch_checks(primitive, errors):
    """The binary rows of the odd powers of a root, for a designed distance of 2 errors + 1."""
    degree, powers = primitive.bit_length() - 1, [1]
    while len(powers) < 2**degree - 1:
        powers.append(min(2 * powers[-1], 2 * powers[-1] ^ primitive))
    n = len(powers)
    rows = [np.array(powers)[np.arange(n) * odd % n] for odd in range(1, 2 * errors, 2)]
    return np.array([row >> bit & 1 for row in rows for bit in range(degree)])


def test_a_disguised_bch_code():
    rng, checks = np.random.default_rng(0), bch_checks(0b10000011, 4)
    hx = disguised(checks[..., None], 2, rng)[..., 0]
    found = qenum.distance(qenum.css(hx, np.cumsum(hx, axis=0) % 2))
    assert (found.value, found.method, found.count) == (9, "Brouwer-Zimmermann", None)


@pytest.mark.parametrize("extended", [False, True])
def test_a_certificate_carries_the_symmetry(extended, force, tmp_path):
    force(proof_method="sets")
    checks = bch_checks(0b1000011, 4)
    if extended:
        checks = np.vstack([np.pad(checks, ((0, 0), (0, 1))), np.ones(64, int)])
    checks = disguised(checks[..., None], 2, np.random.default_rng(1))[..., 0]
    code, path = qenum.as_code(checks, classical=True), tmp_path / "proof.json"
    qenum.distance(code, certificate=path)
    assert qenum.verify(path, code).value == 9 + extended
    assert checker.parse(path.read_bytes())["parts"][0]["proof"]["symmetries"]


@pytest.mark.parametrize("q", [2, 3, 5])
def test_the_checker_accepts_the_matrices_at_the_sites(q, tmp_path):
    rows = np.array([np.roll([[1, 0], [0, 1], [0, -1], [-1, 0], [0, 0]], s, 0) for s in range(4)])
    rows = disguised(rows, q, np.random.default_rng(q)).transpose(0, 2, 1).reshape(4, -1)
    qenum.distance(qenum.as_code(rows, q=q), certificate=(path := tmp_path / "proof"))
    data = checker.parse(path.read_bytes())
    (listed,) = data["parts"]
    part = checker.Part(checker.Source(data["source"]), listed["checks"], listed["tags"])
    listed["proof"] = Listings(part).orbits(2, 900, Resources.of(1)).proof
    assert listed["proof"]["symmetries"] and checker.check(data).startswith("d = 3 ")


@pytest.mark.parametrize(("q", "arity", "n"), [(2, 1, 12), (3, 1, 8), (2, 2, 7)])
def test_the_shards_meet_every_light_word_of_a_level_once(q, arity, n, force):
    force(tasks=3)
    digits = np.random.default_rng(q).integers(q, size=(n * arity, n + 3, arity))
    digits[:, 3:] = np.eye(n * arity, dtype=int).reshape(-1, n, arity)
    words = Group(field_of(q), n + 3, (), arity).with_digits(digits)
    chosen, letters = InformationSet.of(words, list(range(n + 3))), words.elements()
    used, weights = np.count_nonzero(letters[:, 3:], axis=1), np.count_nonzero(letters, axis=1)
    for chosen.done in range(n):
        level = chosen.done + 1
        tasks = chosen.listing_tasks(level + 3, 2**20)
        met = np.concatenate([rows for _, rows in run_tasks(tasks, Resources.of(1))])
        expected = np.count_nonzero((used == level) & (weights < level + 3))
        assert len(met) == len(np.unique(met, axis=0)) == expected
