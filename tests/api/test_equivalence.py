"""`equivalent`, against a search through every map and against the classes of small codes."""

import itertools
from collections import defaultdict

import numpy as np
import pytest
import stim
from codes_for_tests import bacon_shor, bicycle, disguise, five_qudit, random_code, toric
from oracles import corpus, span, xz_rows

import qenum


def canonical(generators):
    """The least list of words under all 6^n n! maps."""
    words = span(xz_rows(generators))
    n = words.shape[1] // 2
    letters = words[:, :n] + 2 * words[:, n:]
    names = np.array([(0, *each) for each in itertools.permutations((1, 2, 3))])
    renamed = names[np.indices((6,) * n).reshape(n, -1).T[:, None, :], letters]
    places = 4 ** np.array(list(itertools.permutations(range(n))))
    return min(
        np.sort(renamed @ places.T, axis=1).transpose(0, 2, 1).reshape(-1, len(words)).tolist()
    )


@pytest.mark.parametrize("gauge", [False, True])
def test_against_every_map(gauge):
    rng = np.random.default_rng(0)
    codes = [random_code(4, 2, rng, gates=3) for _ in range(9)]
    if gauge:
        codes = [
            [stim.PauliString(row) for row in rng.integers(4, size=(2, 4)).tolist()] for _ in codes
        ]
    forms, answers = list(map(canonical, codes)), set()
    for (a, ours), (b, theirs) in itertools.combinations(zip(codes, forms), 2):
        answers.add(answer := qenum.equivalent(a, b, gauge=gauge))
        assert answer == (ours == theirs)
    assert answers == {True, False}


def test_small_codes_with_one_enumerator_differ_and_equal_their_disguises():
    alike, rng = defaultdict(list), np.random.default_rng(1)
    for row in corpus("small_codes.jsonl"):
        alike[tuple(row["A"])].append(row)
    for rows in [rows for rows in alike.values() if len(rows) > 1][::20]:
        first, second = (qenum.as_code(row["generators"], n=row["n"]) for row in rows[:2])
        hidden = disguise(first.to_stim(), rng)
        assert qenum.equivalent(first, hidden) and not qenum.equivalent(second, hidden)


def test_the_two_self_dual_codes_of_length_16_have_one_enumerator_but_differ():
    rng = np.random.default_rng(2)
    e8 = np.vstack([np.indices((2, 2, 2)).reshape(3, 8), np.ones(8, int)])
    d16 = np.vstack([np.kron(np.eye(7, 8) + np.eye(7, 8, 1), [1, 1]), np.tile([0, 1], 8)])
    pair = np.kron(np.eye(2, dtype=int), e8), d16.astype(int)
    assert not qenum.equivalent(*pair, classical=True)
    assert qenum.equivalent(pair[1], pair[1][:, rng.permutation(16)], classical=True)
    first, second = (qenum.css(each, each).to_stim() for each in pair)
    assert qenum.enumerators(first).A == qenum.enumerators(second).A
    assert not qenum.equivalent(first, disguise(second, rng), threads=1)


@pytest.mark.parametrize("name", ["bicycle", "toric", "dense", "subsystem", "cat"])
def test_larger_codes_equal_their_disguises(name):
    rng = np.random.default_rng(3)
    codes = {"bicycle": bicycle(72), "toric": toric(4), "subsystem": bacon_shor(3, 4)}
    # Its last generator has 2^39 images of one weight.
    codes["cat"] = ["X" * 40, *("I" * at + "ZZ" + "I" * (38 - at) for at in range(39))]
    options = {"gauge": name == "subsystem"}
    generators = codes.get(name) or random_code(18, 2, rng)
    assert qenum.equivalent(generators, disguise(generators, rng), threads=1, **options)
    changed = [stim.PauliString(g).after(stim.Circuit("CX 0 5")) for g in generators]
    assert not qenum.equivalent(generators, disguise(changed, rng), threads=1, **options)


def test_what_is_not_decided_is_refused():
    with pytest.raises(qenum.CodeError, match="q = 3"):
        qenum.equivalent(five_qudit(3), five_qudit(3), q=3)
    rng = np.random.default_rng(4)
    dense = random_code(120, 2, rng, gates=1200)
    with pytest.raises(qenum.TooCostlyError, match="time_limit"):
        qenum.equivalent(dense, disguise(dense, rng), time_limit=0, threads=1)
    assert not qenum.equivalent(["ZZ"], qenum.as_code(["11"], classical=True))
