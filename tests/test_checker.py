"""The checker accepts true bounds by each method, and nothing that is false or altered."""

import ast
import collections
import copy
import functools
import itertools
import operator
import random
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from qenum import checker
from qenum.checker import Refused

STORED = {path.name: path for path in Path(__file__).with_name("stored").glob("certificates_v*/*")}


def stored(name):
    return checker.parse(STORED[name].read_bytes())


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("bicycle_144.proof", "d = 12 for the [[144,12]] code listed"),
        ("five_qutrits.json", "d = 3 for the [[5,1]] code listed, with q = 3"),
        ("golay.json", "d = 7 for the [23,12] code listed"),
        ("repetition.json", "d = 3 for the 8 faults listed"),
        ("lifted.json", "d = 3 for the 36 faults listed"),
        ("bare.json", "d_bare = 3 for the [[3,1]] code listed"),
        ("five_qutrits_symmetric.json", "d = 3 for the [[5,1]] code listed, with q = 3"),
    ],
)
def test_stored_certificates_hold(name, sentence):
    assert checker.check(stored(name)) == sentence


def test_it_runs_alone_on_the_standard_library(tmp_path):
    text = Path(checker.__file__).read_text(encoding="utf-8")
    for node in ast.walk(ast.parse(text)):
        assert not isinstance(node, ast.Assert), "python -O would skip it"
    (tmp_path / "checker.py").write_text(text, encoding="utf-8")
    (tmp_path / "cut").write_bytes(STORED["bicycle_144.proof"].read_bytes()[:-9])
    command = [sys.executable, "-I", "-S", "-O", "checker.py"]
    good, bad = (
        subprocess.run([*command, name], cwd=tmp_path, capture_output=True, text=True)
        for name in (STORED["bicycle_144.proof"], "cut")
    )
    assert (good.returncode, good.stdout[:15]) == (0, "proved: d = 12 ")
    assert (bad.returncode, bad.stdout) == (1, "") and "cut short" in bad.stderr


@pytest.mark.parametrize("q", [3, 7, 1021])
def test_packed_sums_are_those_of_the_digits(q):
    field, rng = checker.Field(q), random.Random(q)
    for factor in (1, q - 1, q // 2):
        a, b = ([q - 1, 0, *rng.choices(range(q), k=300)] for _ in range(2))
        total = [(x + factor * y) % q for x, y in zip(a, b)]
        a, b, total = (field.pack(tuple(enumerate(digits))) for digits in (a, b, total))
        assert field.add(a, b, factor) == total


def tree_of(data):
    return data["parts"][0]["proof"]


def swap(values, i=0, j=1):
    values[i], values[j] = values[j], values[i]


def close_first_node(data):
    tree_of(data)["lemmas"][0]["tokens"][:] = [-1]


def call_a_logical_trivial(data):
    source = data["source"]
    tree_of(data)["harmless"].append([p // 2 for p in source["tags"][data["parts"][1]["tags"][0]]])


def drop_a_logical(data):
    data["source"]["tags"][0] = data["source"]["checks"][0]


def keep_only_checks_as_symmetry(data):
    """With one observable left, a translation keeps the checks and moves the trivial words."""
    del data["parts"][0]["tags"][1:]


MUTATIONS = [
    (close_first_node, "closed early"),
    (lambda d: tree_of(d)["lemmas"][0]["tokens"].pop(), "before its root"),
    (lambda d: tree_of(d)["lemmas"][0]["tokens"].append(-1), "after its end"),
    (lambda d: tree_of(d)["lemmas"].pop(0), "closed early"),
    (lambda d: tree_of(d)["lemmas"].clear(), "still hold a solution"),
    (lambda d: tree_of(d)["lemmas"].insert(0, {"prefix": [], "tokens": [-1]}), "no prefix"),
    (lambda d: tree_of(d)["lemmas"].insert(0, {"prefix": [3, 3], "tokens": [-1]}), "twice"),
    (lambda d: swap(tree_of(d)["symmetries"][0]), "keep the checks"),
    (lambda d: tree_of(d)["symmetries"].append([0] * 144), "no permutation"),
    (lambda d: tree_of(d)["symmetries"].clear(), "closed early|still hold"),
    (keep_only_checks_as_symmetry, "keep the trivial"),
    (lambda d: tree_of(d)["harmless"][0].pop(), "called trivial"),
    (call_a_logical_trivial, "called trivial"),
    (lambda d: tree_of(d)["harmless"].clear(), "closed early"),
    (lambda d: tree_of(d)["order"].reverse(), "closed early"),
    (lambda d: tree_of(d)["order"].pop(), "order is no permutation"),
    (lambda d: tree_of(d)["checks"].append([5]), "does not follow"),
    (lambda d: swap(d["parts"][1]["proof"]["moves"]), "keep the checks"),
    (lambda d: d["parts"][1]["proof"].update(part=1), "whole one"),
    (lambda d: d["parts"][1]["proof"].update(method="trust"), "unknown"),
    (lambda d: d["parts"][1]["proof"].update(method="graph"), "no graph"),
    (lambda d: d["parts"].pop(), "none of the parts"),
    (drop_a_logical, "miss a logical"),
    (lambda d: d["source"]["tags"].append([0]), "does not commute"),
    (lambda d: d["source"]["checks"].append(d["source"]["tags"][0]), "no product"),
    (lambda d: d["source"].update(checks=d["source"]["checks"][:72]), "check is missing"),
    (lambda d: d["source"].update(q=4), "not prime"),
    (lambda d: d["witness"].pop(), "no solution"),
    (lambda d: d.update(witness=d["source"]["checks"][0], upper=6, lower=6), "no solution"),
    (lambda d: d["witness"].append(d["witness"][0]), "place twice"),
    (lambda d: d.update(upper=11, lower=11), "do not fit"),
    (lambda d: d.update(lower=13), "do not fit"),
    (lambda d: d.update(lower=True), "whole one"),
    (lambda d: d.update(version=4), "up to version 3"),
    (lambda d: d.pop("parts"), "malformed"),
]


@pytest.mark.parametrize(("mutate", "reason"), MUTATIONS)
def test_an_altered_proof_is_refused(mutate, reason):
    data = stored("bicycle_144.proof")
    mutate(data)
    with pytest.raises(Refused, match=reason):
        checker.check(data)


@pytest.mark.parametrize(
    ("mutate", "reason"),
    [
        (lambda d: d["source"]["faults"].append([[2], [2]]), "lifts to a solution"),
        (lambda d: tree_of(d).update(method="tree"), "does not follow"),
        (lambda d: tree_of(d)["merged"].pop(), "whole one|does not follow"),
        (lambda d: tree_of(d)["lemmas"].pop(0), "closed early|still hold"),
        (close_first_node, "closed early"),
        (lambda d: swap(tree_of(d)["symmetries"][0]), "does not keep"),
        (lambda d: tree_of(d)["harmless"].append([0, 1]), "called trivial"),
    ],
)
def test_an_altered_lift_is_refused(mutate, reason):
    data = stored("lifted.json")
    mutate(data)
    with pytest.raises(Refused, match=reason):
        checker.check(data)


@pytest.mark.parametrize(
    ("mutate", "reason"),
    [
        (lambda proof: proof.pop("symmetries"), "do not reach"),
        (lambda proof: proof["sets"][0].update(level=0), "do not reach"),
        (lambda proof: proof["sets"][0]["sites"].append(0), "site twice"),
        (lambda proof: swap(proof["symmetries"][0]), "moves the solutions"),
        (lambda proof: proof["symmetries"][0].pop(), "not invertible"),
        (lambda proof: proof["symmetries"].append([[]] * 10), "not invertible"),
    ],
)
def test_altered_symmetries_of_information_sets_are_refused(mutate, reason):
    data = stored("five_qutrits_symmetric.json")
    mutate(tree_of(data))
    with pytest.raises(Refused, match=reason):
        checker.check(data)


def test_a_symmetry_must_keep_weights():
    source = checker.Source({"kind": "faults", "faults": [[[0], []], [[1], []], [[], [0]]]})
    with pytest.raises(Refused, match="spreads a site"):
        checker.site_orbits(checker.Part(source, [[0], [1]], [0]), [[[0, 1], [1], [2]]])


def test_a_proof_with_a_node_altered_is_refused():
    """Each inner node of the first tree is needed, so another column cannot stand in for it."""
    data, rng = stored("bicycle_144.proof"), random.Random(0)
    tokens = tree_of(data)["lemmas"][0]["tokens"]
    inner = [i for i, token in enumerate(tokens[:-1]) if min(token, tokens[i + 1]) >= 0]
    for index in rng.sample(inner, 10):
        before, tokens[index] = tokens[index], (tokens[index] + 71) % 144
        with pytest.raises(Refused):
            checker.check(data)
        tokens[index] = before


def paths(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from paths(value[key], (*path, key))


@pytest.mark.parametrize("name", ["five_qutrits.json", "repetition.json", "lifted.json"])
def test_nonsense_anywhere_is_refused_or_changes_no_bound(name):
    data = stored(name)
    for path in list(paths(data))[1:]:
        for nonsense in (None, -1, 1.5, "x", [[]], {}):
            altered = copy.deepcopy(data)
            functools.reduce(operator.getitem, path[:-1], altered)[path[-1]] = nonsense
            try:
                assert checker.check(altered).startswith("d = 3 ")
            except Refused:
                continue


def random_part(rng, most_checks=None):
    """Faults in two cycles of five that a shift maps onto themselves, and their distance."""
    while True:
        faults = []
        for _ in range(2):
            checks = rng.sample(range(10), rng.randint(1, most_checks or 4))
            tags = [j for j in range(2) if rng.random() < 0.5]
            faults += [[[c - c % 5 + (c + s) % 5 for c in checks], tags] for s in range(5)]
        if rng.random() < 0.6:
            faults += [[rng.sample(range(10), 2), [0] * rng.randrange(2)] for _ in range(3)]
        source = checker.Source({"kind": "faults", "faults": faults})
        part = checker.Part(source, [[c] for c in range(rng.choice([5, 8, 10]))], [0, 1])
        effects = [0]
        for column in part.columns:
            effects += [effect ^ part.field.pack(column) for effect in effects]
        if weights := [word.bit_count() for word, e in enumerate(effects) if 0 < e < 4]:
            return part, min(weights), [w for w, e in enumerate(effects) if w and not e]


def accepts(part, limit, proof):
    try:
        checker.check_part(part, limit, proof, [])
    except Refused:
        return False
    return True


def test_graphs_and_tables_prove_just_what_is_true():
    rng = random.Random(1)
    for method, most_checks in [("graph", 2), ("table", None)] * 40:
        part, distance, _ = random_part(rng, most_checks)
        for limit in range(7):
            assert accepts(part, limit, {"method": method}) == (limit < distance)


def test_no_information_sets_prove_too_much():
    rng, proved = random.Random(2), 0
    for _ in range(60):
        part, distance, _ = random_part(rng)
        for _ in range(8):
            sites = rng.sample(range(len(part.sites)), len(part.sites))
            cuts = [0, *sorted(rng.choices(range(len(sites) + 1), k=rng.randint(1, 3)))]
            sets = [
                {"sites": sites[a:b], "level": rng.randrange(4)} for a, b in zip(cuts, cuts[1:])
            ]
            assert not accepts(part, distance, {"method": "sets", "sets": sets})
            assert not accepts(part, distance, {"method": "sets", "sets": sets * 9})
            proved += distance > 2 and accepts(part, distance - 1, {"method": "sets", "sets": sets})
    assert proved > 20


def linear_part(rng):
    """A code with a symmetry that has a matrix at each site, its distance, and that symmetry."""
    q, arity, cycles = rng.choice(
        [(2, 1, [7, 1]), (2, 1, [5, 5]), (2, 1, [9]), (3, 1, [4, 2]), (3, 1, [7]), (2, 2, [5])]
    )
    starts, size = itertools.accumulate(cycles, initial=0), sum(cycles) * arity
    sites = [start + (s + 1) % m for start, m in zip(starts, cycles) for s in range(m)]
    # Row p is the image of place p.
    move = np.zeros((size, size), int)
    for site, target in enumerate(sites):
        block = [[rng.randrange(1, q)]]
        if arity == 2:
            block = rng.choice([[[1, 0], [0, 1]], [[0, 1], [1, 1]], [[0, 1], [1, 0]]])
        move[site * arity :, target * arity :][:arity, :arity] = block
    words = np.array(list(itertools.product(range(q), repeat=size)))
    powers = [np.linalg.matrix_power(move, e) % q for e in range(size)]
    while True:
        mixed = sum(rng.randrange(q) * power for power in powers) % q
        seed = mixed @ words[rng.randrange(len(words))]
        checks = np.array([power @ seed for power in powers]) % q
        if len(silent := words[~(words @ checks.T % q).any(axis=1)][1:]):
            break
    keyed = enumerate(checks.T)
    effects = [[(key, int(d)) for key, d in enumerate(row) if d] + [(~p, 1)] for p, row in keyed]
    source = SimpleNamespace(field=checker.Field(q), symptoms=effects, depth=arity, kind="code")
    part = checker.Part(source, [[c] for c in range(size)], list(range(size)))
    distance = silent.reshape(len(silent), -1, arity).any(axis=2).sum(axis=1).min()
    return part, distance, [[[p, int(d)] for p, d in enumerate(row) if d] for row in move]


def test_no_information_sets_prove_too_much_with_symmetry():
    rng, gained = random.Random(5), 0
    for _ in range(80):
        part, distance, symmetry = linear_part(rng)
        n = len(part.sites)
        other = rng.sample(symmetry, len(symmetry))
        for _ in range(6):
            sets = [
                {"sites": rng.sample(range(n), rng.randint(1, n)), "level": rng.randrange(3)}
                for _ in range(rng.randint(1, 2))
            ]
            plain = {"method": "sets", "sets": sets}
            for symmetries in [symmetry], [symmetry, other]:
                assert not accepts(part, distance, plain | {"symmetries": symmetries})
            if accepts(part, distance - 1, plain | {"symmetries": [symmetry]}):
                gained += not accepts(part, distance - 1, plain)
    assert gained > 10


class GreedyTree(checker.Tree):
    """Writes each tree itself, and closes every node that the checker would let it."""

    def _replay(self, prefix, tokens, banned):
        replay, tokens = super()._replay, []

        def grow(chosen):
            for column in [*(c for c in range(self.problem.size) if c not in chosen), None]:
                try:
                    replay(prefix, [*tokens, -1], banned)
                except Refused as error:
                    if "before its root" not in str(error):
                        if column is None:
                            raise
                        tokens.append(column)
                        grow({*chosen, column})
                        continue
                tokens.append(-1)
                return

        grow(set(prefix))
        replay(prefix, tokens, banned)


def is_symmetry(part, moves):
    try:
        part.binary.require_map(moves, part.binary)
    except Refused:
        return False
    return True


def test_no_tree_proves_too_much_with_every_trivial_word_and_symmetry():
    rng, symmetric = random.Random(3), 0
    for _ in range(60):
        part, distance, trivial = random_part(rng)
        size = len(part.columns)
        shift = [c - c % 5 + (c + 1) % 5 if c < 10 else c for c in range(size)]
        swaps = (
            [{a: b, b: a}.get(c, c) for c in range(size)]
            for a, b in itertools.combinations(range(size), 2)
        )
        symmetries = [moves for moves in (shift, *swaps) if is_symmetry(part, moves)]
        symmetric += bool(symmetries)
        pairs = [rng.sample(range(size), min(2, size)) for _ in range(2)]
        proof = {
            "checks": list(map(checker.places_of, part.binary.checks)),
            "symmetries": symmetries,
            "harmless": list(map(checker.places_of, sorted(trivial, key=int.bit_count)[:30])),
            "order": rng.sample(range(size), size),
            "lemmas": [{"prefix": p, "tokens": []} for p in pairs + [[c] for c in range(size)]],
        }
        GreedyTree(part, distance - 1, proof)
        for limit in (distance, distance + 1):
            with pytest.raises(Refused, match="closed early"):
                GreedyTree(part, limit, proof)
    assert symmetric > 10


class GreedyListingTree(GreedyTree, checker.ListingTree):
    pass


def test_lifting_proves_just_what_is_true(monkeypatch):
    """The merged problem has a symmetry and trivial words that the faults above it lack."""
    monkeypatch.setattr(checker, "ListingTree", GreedyListingTree)
    rng, outcomes = random.Random(4), collections.Counter()
    for _ in range(120):
        below, least, trivial = random_part(rng, 3)
        # Check c of the merged problem is the sum of 2c and 2c + 1.
        faults = [
            [
                [2 * (r - 2) + (rng.random() < 0.3) for r, _ in column if r >= 2],
                [r for r, _ in column if r < 2],
            ]
            for column in below.columns + rng.choices(below.columns, k=2)
        ]
        source = checker.Source({"kind": "faults", "faults": faults})
        part = checker.Part(source, [[c] for c in range(2 * below.checks)], [0, 1])
        effects = list(map(part.field.pack, part.columns))
        sets = (s for w in range(1, least + 1) for s in itertools.combinations(effects, w))
        lifts = any(0 < functools.reduce(operator.xor, each) < 4 for each in sets)
        size = len(below.columns)
        shift = [c - c % 5 + (c + 1) % 5 if c < 10 else c for c in range(size)]
        proof = {
            "method": "lift",
            "merged": [[2 * c, 2 * c + 1] for c in range(below.checks)],
            "checks": list(map(checker.places_of, below.binary.checks)),
            "symmetries": [shift] * is_symmetry(below, shift),
            "harmless": list(map(checker.places_of, sorted(trivial, key=int.bit_count)[:30])),
            "order": rng.sample(range(size), size),
            "lemmas": [{"prefix": [c], "tokens": []} for c in range(size)],
        }
        assert accepts(part, least, proof) != lifts
        assert not accepts(part, least + 1, proof)
        silent = itertools.combinations(range(size), least)
        packed = list(map(below.field.pack, below.columns))
        assert GreedyListingTree(below, least, proof).words == {
            checker.mask_of(word)
            for word in silent
            if 0 < functools.reduce(operator.xor, (packed[c] for c in word)) < 4
        }
        outcomes[lifts, bool(proof["symmetries"])] += least > 1
    assert len(outcomes) == 4 and min(outcomes.values()) >= 3


def test_the_covering_bound_is_exact():
    """Six checks in triples need two columns, and 6 / 3 must not be rounded above that."""
    faults = [[[*range(6)], [0]], [[0, 1, 2], []], [[3, 4, 5], []]]
    part = checker.Part(
        checker.Source({"kind": "faults", "faults": faults}), [[c] for c in range(6)], [0]
    )
    proof = {
        "checks": list(map(checker.places_of, part.binary.checks)),
        "symmetries": [],
        "harmless": [],
        "order": [0, 1, 2],
        "lemmas": [{"prefix": [0], "tokens": [-1]}],
    }
    checker.Tree(part, 2, proof)
    with pytest.raises(Refused, match="closed early"):
        checker.Tree(part, 3, proof)
