"""The paper's general weight functions, against the definitions on explicit matrices."""

import itertools
from collections import Counter

import numpy as np
import pytest
import sympy
from codes_for_tests import FIVE
from oracles import assert_close, hermitian, kron, letters, projector, qudit_projector, unitary

import qenum
from qenum import operator_enumerators


def by_pairs(m1, m2, q, tables, open_legs=()):
    """A and B in the form of `by_definition`, for a dictionary of pairs on each leg."""
    basis, a, b = letters(q), Counter(), Counter()
    blank = 0 * np.array(next(iter(tables[0].values())))
    every = dict.fromkeys(itertools.product(basis, repeat=2), blank)
    legs = [(every if leg in open_legs else table).items() for leg, table in enumerate(tables)]
    words = {w: kron(map(basis.get, w)) for w in itertools.product(basis, repeat=len(tables))}
    lefts = {word: matrix.conj().T @ m1 for word, matrix in words.items()}
    rights = {word: matrix @ m2 for word, matrix in words.items()}
    for choice in itertools.product(*legs):
        pairs, rows = zip(*choice)
        e, f = zip(*pairs)
        key = *(tuple(word[leg] for leg in open_legs) for word in (e, f)), (*map(sum, zip(*rows)),)
        a[key] += lefts[e].trace() * rights[f].trace()
        b[key] += (lefts[e] * rights[f].T).sum()
    return a, b


def random_table(q, rng, count=12):
    pairs = list(itertools.product(letters(q), repeat=2))
    chosen = [0, *rng.choice(len(pairs), count, replace=False)]
    return {pairs[index]: tuple(rng.integers(0, 3, 2).tolist()) for index in chosen}


def own_variables(pairs):
    return {pair: tuple(int(pair == other) for other in pairs) for pair in pairs}


def assert_both(result, expected):
    assert_close(result.A, expected[0])
    assert_close(result.B, expected[1])
    assert result.ok


@pytest.mark.parametrize(
    ("q", "n", "legs"), [(2, 3, []), (2, 3, [1]), (3, 2, []), (3, 2, [0]), (4, 2, [])]
)
def test_the_definitions_of_pair_weights(q, n, legs):
    rng = np.random.default_rng(q)
    m1, m2 = hermitian(q**n, rng), hermitian(q**n, rng)
    tables = [random_table(q, rng, 3 * q * q) for _ in range(n)]
    result = operator_enumerators(m1, m2, q=q, kind=tables, open_legs=legs)
    assert_both(result, by_pairs(m1, m2, q, tables, legs))
    assert result.checks["macwilliams"]


@pytest.mark.parametrize("q", [2, 3, 4])
@pytest.mark.parametrize("shift", ["any", "Z"])
def test_the_identity_of_pair_weights(q, shift):
    """Both sets of pairs are closed under the transform, which mixes those with one E† E'."""
    rng, n = np.random.default_rng(0), 2 if q == 2 else 1
    pairs = itertools.product(letters(q), repeat=2)
    table = own_variables([(e, f) for e, f in pairs if shift == "any" and q < 4 or e[0] == f[0]])
    m1, m2 = hermitian(q**n, rng), hermitian(q**n, rng)
    result, (a, b) = operator_enumerators(m1, m2, q=q, kind=table), by_pairs(m1, m2, q, [table] * n)
    assert_both(result, (a, b))
    assert_close(result.A.macwilliams(), b)
    assert_close(result.B.macwilliams(), a)


def test_the_symbolic_map_of_exact_operators():
    table = own_variables([(e, f) for e in letters(2) for f in letters(2) if e[0] == f[0]])
    halves = np.random.default_rng(0).integers(-3, 4, (2, 4, 4))
    m1, m2 = (m + m.H for m in (sympy.Matrix(half) * (1 + sympy.I) for half in halves))
    result = operator_enumerators(m1, m2, kind=table)
    assert_both(result, by_pairs(np.array(m1, complex), np.array(m2, complex), 2, [table] * 2))
    factor, phi = result.A.macwilliams_map()
    image = factor * result.A.to_sympy().subs(phi, simultaneous=True)
    assert not result.A.errors and sympy.simplify(image - result.B.to_sympy()) == 0
    floats = operator_enumerators(np.array(m1, complex), np.array(m2, complex), kind=table)
    assert floats.A == result.A and floats.B == result.B and floats.B != result.B * (1 + 1e-9)


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ({"X": None, "Y": None, "Z": 1}, "Y has no weight"),
        (lambda e, f: int(e != f), "weigh the same"),
    ],
)
def test_no_identity(kind, cause):
    a = qenum.enumerators(["XX", "ZZ"], kind=kind).A
    assert a.macwilliams_map() is None
    with pytest.raises(qenum.CodeError, match=cause):
        a.macwilliams()


def test_the_papers_form_of_the_scalar_weight_function():
    def weight(e, f):
        return None if e != f else (1, 0) if e == "I" else (0, 1)

    result = qenum.enumerators(FIVE, kind=qenum.WeightFunction(weight, ["w", "z"]))
    assert result.B.to_sympy() == qenum.enumerators(FIVE).B.to_sympy(homogeneous=True)
    assert result.A.macwilliams() == result.B


@pytest.mark.parametrize("legs", [[], [2]])
def test_codes_networks_and_codewords(legs):
    rng, generators = np.random.default_rng(1), ["-XYZ", "ZZI"]
    matrix, lego = projector(generators, 3), qenum.as_lego(generators)
    diagonal = {((0, 0),) * 2: (0, 0), ((1, 1),) * 2: (0, 1), ((0, 1),) * 2: (1, 0)}
    sources = generators, qenum.as_lego(lego.to_numpy(), k=1), list(lego.to_numpy().reshape(8, 2).T)
    for tables in [random_table(2, rng), random_table(2, rng), diagonal], [diagonal] * 3:
        expected = by_pairs(matrix, matrix, 2, tables, legs)
        for source in sources:
            options = {"kind": tables, "open_legs": legs, "normalization": "trace"}
            assert_both(qenum.enumerators(source, **options), expected)


def test_a_qutrit_code():
    rows, table = np.array([[1, 2, 0, 0]]), random_table(3, np.random.default_rng(0), 50)
    matrix = qudit_projector(rows, 3)
    result = qenum.enumerators(rows, q=3, kind=table, normalization="trace")
    assert_both(result, by_pairs(matrix, matrix, 3, [table] * 2))


def test_a_large_state_with_one_leg_of_pairs_needs_no_matrix():
    state, table = (
        np.kron(unitary(2, np.random.default_rng(0))[0], np.eye(2**8)[0]),
        {("X", "Y"): 1},
    )
    kind = [table] + [{"X": 1, "Y": 1, "Z": None}] * 8
    x, y = (np.vdot(state[::256], letters(2)[1, b] @ state[::256]) for b in range(2))
    assert qenum.plan(state, kind=kind).method == "codewords"
    assert np.allclose(list(qenum.enumerators(state, kind=kind).A), [1, x * y] + [0] * 8)


def test_dropped_letters_and_low_weights_of_a_large_code():
    code, kind = qenum.networks.rotated_surface(5), {"X": 1, "Y": None, "Z": None}
    double = qenum.enumerators(code, kind="double").B
    wanted = [double[w, 0] for w in range(26)]
    assert list(qenum.enumerators(code, kind=kind).B) == wanted
    assert list(qenum.enumerators(code, kind=kind, max_weight=5).B) == wanted[:6]


def test_a_users_basis():
    rng, table = np.random.default_rng(0), {(0, 0): 0, (1, 3): 1, 2: 2}
    u, m1, m2 = unitary(2, rng), hermitian(2, rng), hermitian(2, rng)
    basis = [u @ each @ u.conj().T for each in letters(2).values()]
    found = operator_enumerators(m1, m2, basis=basis, kind=table).B
    wanted = [np.trace(basis[e] @ m1 @ basis[f] @ m2) for e, f in [(0, 0), (1, 3), (2, 2)]]
    assert np.allclose(list(found), wanted)


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ({("X", "Q"): 1}, "'Q' is not a Pauli"),
        ({("X", 1): 1}, "1 is not a Pauli"),
        ({("X", "Y", "Z"): 1}, "not a Pauli"),
        ({("X", "Y"): -1}, r"weight of \('X', 'Y'\)"),
        ({("X", "Y"): 1, "Z": (1, 2)}, "one exponent for each"),
        (lambda e, f: None, "Every weight is None"),
        ({"X": 1, "Y": 1}, "no weight for 'Z'"),
    ],
)
def test_bad_weights(kind, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        qenum.enumerators(["XX"], kind=kind)


def test_two_keys_for_one_pair_are_refused():
    with pytest.raises(qenum.CodeError, match="mean the same"):
        qenum.enumerators(["XX", "ZZ"], kind={"X": 1, ("X", "X"): 2})


@pytest.mark.parametrize(
    ("weight", "variables", "cause"),
    [
        ({1, 0}, None, "in one order"),
        ({0: 1, 1: 0}, None, "in one order"),
        ((1, 0), {"a", "b"}, "in one order"),
        (1, ["a", "a"], "distinct variables"),
    ],
)
def test_exponents_must_match_their_variables(weight, variables, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        qenum.enumerators(FIVE, kind=qenum.WeightFunction(dict.fromkeys("XYZ", weight), variables))


def test_powers_are_whole():
    with pytest.raises(qenum.CodeError, match="is not a Pauli"):
        qenum.enumerators(FIVE, open_legs=[0]).A[[(0.5, 1)]]


def test_the_claim_of_k_does_not_depend_on_the_weights():
    lego = qenum.as_lego(unitary(16, np.random.default_rng(0))[:, :2])
    kind = {("X", "Y"): 1, ("Z", "Z"): 2}
    assert qenum.enumerators(lego, kind=kind, k=1).ok
    with pytest.raises(qenum.CodeError, match="k = 1"):
        qenum.enumerators(lego, kind=kind, k=0)


def test_a_plan_counts_the_entries_off_the_diagonal():
    kind = {(e, f): 1 for e in "IXYZ" for f in "IXYZ"}
    with pytest.raises(qenum.TooCostlyError, match="would take"):
        qenum.enumerators(
            qenum.networks.rotated_surface(3, 4), kind=kind, time_limit=100, memory_limit="100 GB"
        )
