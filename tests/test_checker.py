"""The checker accepts true bounds by each method, and nothing that is false or altered."""

import ast
import copy
import functools
import itertools
import operator
import random
import subprocess
import sys
from pathlib import Path

import pytest

from qenum import checker
from qenum.checker import Refused

STORED = Path(__file__).with_name("stored") / "certificates_v1"


def stored(name):
    return checker.parse((STORED / name).read_bytes())


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("bicycle_144.proof", "d = 12 for the [[144,12]] code listed"),
        ("five_qutrits.json", "d = 3 for the [[5,1]] code listed, with q = 3"),
        ("golay.json", "d = 7 for the [23,12] code listed"),
        ("repetition.json", "d = 3 for the 8 faults listed"),
    ],
)
def test_stored_certificates_hold(name, sentence):
    assert checker.check(stored(name)) == sentence


def test_it_runs_alone_on_the_standard_library(tmp_path):
    text = Path(checker.__file__).read_text(encoding="utf-8")
    for node in ast.walk(ast.parse(text)):
        assert not isinstance(node, ast.Assert), "python -O would skip it"
    (tmp_path / "checker.py").write_text(text, encoding="utf-8")
    (tmp_path / "cut").write_bytes((STORED / "bicycle_144.proof").read_bytes()[:-9])
    command = [sys.executable, "-I", "-S", "-O", "checker.py"]
    good, bad = (
        subprocess.run([*command, name], cwd=tmp_path, capture_output=True, text=True)
        for name in (STORED / "bicycle_144.proof", "cut")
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


def call_a_logical_harmless(data):
    source = data["source"]
    tree_of(data)["harmless"].append([p // 2 for p in source["tags"][data["parts"][1]["tags"][0]]])


def drop_a_logical(data):
    data["source"]["tags"][0] = data["source"]["checks"][0]


def keep_only_checks_as_symmetry(data):
    """With one tag left, a translation keeps the checks and moves the harmless words."""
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
    (keep_only_checks_as_symmetry, "keep the harmless"),
    (lambda d: tree_of(d)["harmless"][0].pop(), "called harmless"),
    (call_a_logical_harmless, "called harmless"),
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
    (lambda d: d.update(version=2), "version 1"),
    (lambda d: d.pop("parts"), "malformed"),
]


@pytest.mark.parametrize(("mutate", "reason"), MUTATIONS)
def test_an_altered_proof_is_refused(mutate, reason):
    data = stored("bicycle_144.proof")
    mutate(data)
    with pytest.raises(Refused, match=reason):
        checker.check(data)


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


@pytest.mark.parametrize("name", ["five_qutrits.json", "repetition.json"])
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


def test_no_tree_proves_too_much_with_every_harmless_word_and_symmetry():
    rng, symmetric = random.Random(3), 0
    for _ in range(60):
        part, distance, harmless = random_part(rng)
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
            "harmless": list(map(checker.places_of, sorted(harmless, key=int.bit_count)[:30])),
            "order": rng.sample(range(size), size),
            "lemmas": [{"prefix": p, "tokens": []} for p in pairs + [[c] for c in range(size)]],
        }
        GreedyTree(part, distance - 1, proof)
        for limit in (distance, distance + 1):
            with pytest.raises(Refused, match="closed early"):
                GreedyTree(part, limit, proof)
    assert symmetric > 10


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
