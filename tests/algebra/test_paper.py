"""The paper's theorems, against the definitions on explicit matrices with M1 != M2."""

import itertools
import re
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy
from codes_for_tests import FIVE, STEANE, random_code
from oracles import (
    assert_close,
    by_definition,
    flat,
    hermitian,
    kron,
    letters,
    listed_enumerators,
    projector,
    qudit_projector,
    unitary,
)

import qenum
from qenum import operator_enumerators

KINDS = ["scalar", "double", "refined", "complete"]
both_dimensions = pytest.mark.parametrize("q", [2, 3])


def operators(q, n, seed=0):
    rng = np.random.default_rng(seed)
    return hermitian(q**n, rng), hermitian(q**n, rng)


def sides(result):
    return result.A, result.B


@both_dimensions
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("legs", [[], [1], [2, 0]])
def test_definitions_and_macwilliams(q, kind, legs):
    m1, m2 = operators(q, 3)
    result = operator_enumerators(m1, m2, q=q, kind=kind, open_legs=legs)
    a, b = by_definition(m1, m2, q, kind, legs)
    assert_close(result.A, a)
    assert_close(result.B, b)
    if q == 2 or len(legs) < 2 or kind == "scalar":
        assert_close(result.A.macwilliams(), b)
    assert result.ok


@both_dimensions
def test_the_reduced_enumerator_has_its_own_identity(q):
    result = operator_enumerators(*operators(q, 2), q=q, open_legs=[0])
    assert result.B.reduced().is_diagonal and not result.B.is_diagonal
    assert_close(result.A.reduced().macwilliams(), result.B.reduced())


@both_dimensions
@pytest.mark.parametrize("legs", [[], [1], [1, 0]])
def test_local_unitaries_act_by_lambda_on_a_and_on_b(q, legs):
    rng = np.random.default_rng(1)
    m1, m2 = operators(q, 3 if q == 2 else 2)
    local = [unitary(q, rng) for _ in range(3 if q == 2 else 2)]
    u = kron(local)
    moved = by_definition(u @ m1 @ u.conj().T, u @ m2 @ u.conj().T, q, "scalar", legs)
    for found, expected in zip(sides(operator_enumerators(m1, m2, q=q, open_legs=legs)), moved):
        for leg in legs:
            found = found.conjugated(local[leg], [leg])
        assert_close(found, expected)


def test_lambda_of_an_entangling_unitary():
    m1, m2 = operators(2, 3)
    u = unitary(4, np.random.default_rng(0))
    whole = np.kron(u, np.eye(2))
    moved = by_definition(
        whole @ m1 @ whole.conj().T, whole @ m2 @ whole.conj().T, 2, "scalar", [0, 1]
    )
    assert_close(operator_enumerators(m1, m2, open_legs=[0, 1]).B.conjugated(u), moved[1])


@both_dimensions
def test_psi_commutes_with_lambda(q):
    a, u = (
        operator_enumerators(*operators(q, 2), q=q, open_legs=[0]).A,
        unitary(q, np.random.default_rng(2)),
    )
    assert_close(a.conjugated(u).psi(), a.psi().conjugated(u))


@both_dimensions
@pytest.mark.parametrize(("left", "right"), [([], []), ([0], []), ([], [0]), ([1], [0])])
def test_tensor_products(q, left, right):
    (m1, m2), (n1, n2) = operators(q, 2), operators(q, 1, 1)
    first = operator_enumerators(m1, m2, q=q, kind="double", open_legs=left)
    second = operator_enumerators(n1, n2, q=q, kind="double", open_legs=right)
    a, b = by_definition(np.kron(m1, n1), np.kron(m2, n2), q, "double", left + [2] * len(right))
    assert_close(first.A * second.A, a)
    assert_close(first.B * second.B, b)


@both_dimensions
def test_the_weighted_trace(q):
    m1, m2 = operators(q, 2)
    u = unitary(q, np.random.default_rng(3))
    for side, tensor in enumerate(sides(operator_enumerators(m1, m2, q=q, open_legs=[0, 1]))):
        assert_close(tensor.weighted_trace([0]), by_definition(m1, m2, q, "scalar", [1])[side])
        assert_close(tensor.weighted_trace(), by_definition(m1, m2, q)[side])
        assert_close(tensor.conjugated(u, [0]).weighted_trace([0]), tensor.weighted_trace([0]))


@pytest.mark.parametrize(("q", "legs"), [(2, [0, 2]), (2, [2, 1, 0]), (3, [0, 2])])
def test_the_trace_theorem_with_its_factor(q, legs):
    m1, m2 = operators(q, 3)
    traced = [np.einsum("iaijbj->ab", m.reshape((q,) * 6)) / q for m in (m1, m2)]
    expected = by_definition(*traced, q, "scalar", [0] * (1 in legs))
    for tensor, wanted in zip(sides(operator_enumerators(m1, m2, q=q, open_legs=legs)), expected):
        assert_close(tensor.trace(0, 2), wanted, q**4)


@both_dimensions
def test_a_state_has_a_equal_to_b_in_the_invariant_ring(q):
    rng = np.random.default_rng(0)
    result = operator_enumerators(unitary(q**3, rng)[0], q=q)
    assert_close(result.A, result.B)
    gap = sympy.expand(result.invariant_form().doit() - result.A.to_sympy(homogeneous=True))
    assert max(map(abs, gap.as_coefficients_dict().values())) < 1e-9


def test_the_even_invariant_ring():
    w, z = sympy.symbols("w z")
    bell, six = w**2 + 3 * z**2, w**6 + 15 * w**4 * z**2 + 15 * w**2 * z**4 + 33 * z**6
    repetition = qenum.as_lego(["YYIII", "YIYII", "YIIYI", "YIIIY"]).as_state()
    assert qenum.enumerators(repetition).A.to_sympy(homogeneous=True) == six
    perfect = qenum.enumerators(qenum.legos.perfect().as_state())
    assert perfect.invariant_form(even=True).doit() == (5 * bell**3 - 3 * six) / 2
    for source, even in [(FIVE, False), (["XI", "IX"], True)]:
        with pytest.raises(qenum.CodeError, match="outside the invariant ring"):
            qenum.enumerators(source).invariant_form(even=even)


@pytest.mark.parametrize("generators", [FIVE, STEANE, random_code(6, 1, np.random.default_rng(0))])
def test_the_encoding_tensor_theorem(generators):
    code = qenum.enumerators(generators, normalization="trace")
    a, b = [0, *code.A, 0], [0, *code.B]
    expected = [Fraction(a[d + 1] - a[d], 4) + Fraction(b[d], 2) for d in range(len(b))]
    assert list(qenum.enumerators(qenum.as_lego(generators).as_state()).A) == expected


@pytest.mark.parametrize("k", [1, 2])
def test_the_logical_legs_hold_a_and_b(k):
    generators = random_code(5, k, np.random.default_rng(k))
    tensor = qenum.enumerators(qenum.as_lego(generators).as_state(), open_legs=range(5, 5 + k)).A
    code = qenum.enumerators(generators, normalization="trace")
    assert tensor.is_diagonal and list(4**k * tensor["I" * k]) == list(code.A)
    assert [2**k * sum(entry[w] for _, entry in tensor.items()) for w in range(6)] == list(code.B)


def test_the_bacon_shor_tensor():
    tensor = qenum.enumerators(qenum.legos.bacon_shor(), open_legs=[2, 3]).A
    degrees = {"II": 0, "IX": 2, "XI": 2, "XX": 2, "ZZ": 2, "ZY": 1, "YZ": 1, "YY": 2}
    assert {index: entry.items() for index, entry in tensor.items()} == {
        (word, word): [((degree,), 1)] for word, degree in degrees.items()
    }
    assert list(tensor["XY"]) == list(tensor["II", "XX"]) == [0, 0, 0]


def test_off_diagonal_entries_need_a_local_stabilizer_and_carry_its_sign():
    assert qenum.enumerators(FIVE, open_legs=[2]).B.is_diagonal
    minus = qenum.enumerators(["-Z"], open_legs=[0]).A
    assert {index: entry[0] for index, entry in minus.items()} == {
        ("I", "I"): 1, ("I", "Z"): -1, ("Z", "I"): -1, ("Z", "Z"): 1,
    }  # fmt: skip
    result = qenum.enumerators(["ZII", "IZZ"], open_legs=[0, 1])
    assert result.B["IX", "ZX"] and not result.A["IX", "ZX"]


def test_a_users_weight_function_with_a_map():
    m1, m2 = operators(2, 3)
    result = operator_enumerators(m1, m2, kind={"X": 1, "Y": 2, "Z": 1})
    b = by_definition(m1, m2, 2, lambda a, b, q: [a + b])[1]
    assert_close(result.B, b)
    assert_close(result.A.macwilliams(), b)


@pytest.mark.parametrize(
    "kind", [*KINDS, {"X": 1, "Y": 2, "Z": 1}, {"X": (1, 0), "Y": (0, 1), "Z": (1, 0)}]
)
def test_the_symbolic_map(kind):
    result = qenum.enumerators(["XYZ", "ZZI"], kind=kind, normalization="trace")
    factor, phi = result.A.macwilliams_map()
    image = factor * result.A.to_sympy().subs(phi, simultaneous=True)
    assert sympy.cancel(image - result.B.to_sympy()) == 0


@pytest.mark.parametrize(
    "weights", [{"X": 1, "Y": 1, "Z": 0}, {"X": 1, "Y": 3, "Z": 2}, {"X": 1, "Y": 2, "Z": 5}]
)
def test_a_users_weight_function_without_a_map(weights):
    generators = random_code(3, 1, np.random.default_rng(0))
    result = qenum.enumerators(generators, kind=weights, normalization="trace")
    table = [0, weights["X"], weights["Z"], weights["Y"]]
    matrix = projector(generators, 3)
    assert_close(result.B, by_definition(matrix, matrix, 2, lambda a, b, q: [table[a + 2 * b]])[1])
    assert result.ok and result.A.macwilliams_map() is None
    with pytest.raises(qenum.CodeError, match="no MacWilliams map"):
        result.A.macwilliams()


@both_dimensions
def test_unitary_and_shadow_enumerators(q):
    m1, m2 = operators(q, 2)
    result = operator_enumerators(m1, m2, q=q)
    kept = [[np.einsum(s, m.reshape((q,) * 4)) for m in (m1, m2)] for s in ("aibi->ab", "iaib->ab")]
    partial = [
        np.trace(m1) * np.trace(m2),
        sum(np.trace(a @ b) for a, b in kept),
        np.trace(m1 @ m2),
    ]
    a, b = result.unitary()
    assert np.allclose(list(a), partial) and np.allclose(list(b), partial[::-1])
    signed = [sum(partial), 2 * (partial[0] - partial[2]), partial[0] - partial[1] + partial[2]]
    assert np.allclose(list(result.shadow()), signed[::-1])


def test_the_qubit_shadow_is_b_with_the_spin_flipped_operator():
    m1, m2 = operators(2, 3)
    y = kron([letters(2)[1, 1]] * 3)
    assert_close(operator_enumerators(m1, m2).shadow(), by_definition(m1, y @ m2.conj() @ y, 2)[1])


def test_the_homogeneous_double_enumerator():
    w, x, y, z = sympy.symbols("w x y z")
    for generator, monomial in [("X", x * w), ("Y", x * z), ("Z", y * z)]:
        assert qenum.enumerators([generator], kind="double").A.to_sympy(True) == y * w + monomial


@both_dimensions
def test_the_complete_enumerator_holds_the_others(q):
    found = {kind: sides(operator_enumerators(*operators(q, 2), q=q, kind=kind)) for kind in KINDS}
    x, z = 0.3, 0.7
    listed = [(1, 0), (1, 1), (0, 1)] if q == 2 else list(letters(q))[1:]
    for scalar, double, refined, complete in zip(*found.values()):
        assert np.isclose(complete(*[z] * len(listed)), scalar(z))
        assert np.isclose(complete(*(x ** (a > 0) * z ** (b > 0) for a, b in listed)), double(x, z))
        assert np.isclose(refined(*[x] * (q - 1), *[z] * (q - 1)), double(x, z))


def test_only_the_scalar_enumerator_is_invariant():
    m1, m2 = operators(2, 2)
    u = np.kron(unitary(2, np.random.default_rng(0)), np.eye(2))
    for kind in KINDS:
        before = operator_enumerators(m1, m2, kind=kind)
        after = operator_enumerators(u @ m1 @ u.conj().T, u @ m2 @ u.conj().T, kind=kind)
        assert (before.A == after.A) == (before.B == after.B) == (kind == "scalar")


@both_dimensions
def test_a_stabilizer_codes_enumerators_count_its_groups(q):
    rows = np.array([[1, q - 1, 0, 0, 0, 0], [0, 0, 0, 1, 1, 0]])
    matrix, result = qudit_projector(rows, q), qenum.enumerators(rows, q=q)
    assert [list(side) for side in sides(result)] == listed_enumerators(rows, q)
    for side, wanted, factor in zip(
        sides(result), by_definition(matrix, matrix, q), (q**-2, 1 / q)
    ):
        assert_close(side, wanted, factor)


def test_the_printed_enumerators():
    for generators, a, b, tensor in [
        (FIVE, [1, 0, 0, 0, 15, 0], [1, 0, 0, 30, 15, 18], [1, 0, 0, 0, 45, 0, 18]),
        (["XXXX", "ZZZZ"], [1, 0, 0, 0, 3], [1, 0, 18, 24, 21], [1, 0, 0, 8, 21, 24, 10]),
    ]:
        assert sides(qenum.enumerators(generators)) == (a, b)
        assert tensor == qenum.enumerators(qenum.as_lego(generators).as_state()).A
    perfect = qenum.enumerators(qenum.legos.perfect().as_state(), open_legs=[3, 4, 5]).A
    assert [len(entry.items()) for _, entry in perfect.items()] == [1] * 64
    assert len(qenum.enumerators(qenum.legos.bacon_shor(), open_legs=range(4)).A.reduced()) == 8


def test_a_leg_is_diagonal_unless_it_factors_out():
    whole = qenum.enumerators(["XXXXI", "ZZZZI", "IIIIY"], open_legs=[4])
    for tensor, rest in zip(sides(whole), sides(qenum.enumerators(["XXXX", "ZZZZ"]))):
        assert dict(tensor.items()) == {(e, f): rest for e in "IY" for f in "IY"}
    for leg in range(4):
        others = qenum.enumerators(["XXXXI", "ZZZZI", "IIIIY"], open_legs=[leg])
        assert others.A.is_diagonal and others.B.is_diagonal


@both_dimensions
def test_psi_by_its_formula(q):
    tensor, basis = operator_enumerators(*operators(q, 1), q=q, open_legs=[0]).A, letters(q)
    wanted = Counter()
    for ((e,), (g,), exponents), value in flat(tensor).items():
        for f, h in itertools.product(basis, repeat=2):
            trace = np.trace(basis[f].conj().T @ basis[e] @ basis[h] @ basis[g].conj().T)
            wanted[(f,), (h,), exponents] += value * trace / q**2
    assert_close(tensor.psi(), wanted)


@both_dimensions
def test_the_substitutions_as_corrected(q):
    """At a random point, with the variables of the identity at 1."""
    rng, m, n = np.random.default_rng(0), operators(q, 2), 2
    found = {kind: operator_enumerators(*m, q=q, kind=kind) for kind in KINDS}
    fourier = np.exp(2j * np.pi / q) ** np.outer(range(q), range(q)) / q**0.5
    x, z, u = rng.random(q), rng.random(q), rng.random((q, q))
    x[0] = z[0] = u[0, 0] = 1

    def value(side, *groups):
        scale = np.prod([group[0] ** n for group in groups])
        return scale * side(*(each / group[0] for group in groups for each in group[1:]))

    def hamming(t, size):
        return np.array([1 + (size - 1) * t, 1 - t]) / size**0.5

    order = [0, 2, 3, 1] if q == 2 else list(range(q * q))
    complete = np.einsum("bc,ad,cd->ab", fourier, fourier.conj(), u)
    for kind, point, image in [
        ("scalar", [z[:2]], [hamming(z[1], q * q)]),
        ("double", [x[:2], z[:2]], [hamming(z[1], q), hamming(x[1], q)]),
        ("refined", [x, z], [fourier.conj() @ z, fourier @ x]),
        ("complete", [u.ravel()[order]], [complete.ravel()[order]]),
    ]:
        assert np.isclose(value(found[kind].B, *point), value(found[kind].A, *image))


def test_an_open_leg_is_a_weight_function():
    pairs = list(itertools.product("IXYZ", repeat=2))
    names = [f"e_{e},{f}" for e, f in pairs]
    units = qenum.WeightFunction({p: [int(p == other) for other in pairs] for p in pairs}, names)
    weighed = qenum.enumerators(["-YZ", "IZ"], kind=[units, "scalar"])
    opened = qenum.enumerators(["-YZ", "IZ"], open_legs=[0])
    for ours, theirs in zip(sides(weighed), sides(opened)):
        assert ours.to_sympy() == theirs.to_sympy().expand()
    assert weighed.A.macwilliams() == weighed.B


def test_the_tensor_identity_over_a_users_weight_function():
    m1, m2 = operators(2, 3)
    result = operator_enumerators(m1, m2, kind={"X": 1, "Y": 2, "Z": 1}, open_legs=[1])
    assert_close(result.A.macwilliams(), by_definition(m1, m2, 2, lambda a, b, q: [a + b], [1])[1])


def test_the_trace_theorem_in_a_basis_that_lacks_its_conjugates():
    m1, m2 = operators(2, 3)
    u = unitary(2, np.random.default_rng(0))
    basis = [u @ each @ u.conj().T for each in letters(2).values()]
    traced = [np.einsum("iaijbj->ab", m.reshape((2,) * 6)) / 2 for m in (m1, m2)]
    result = operator_enumerators(m1, m2, basis=basis, open_legs=[0, 2])
    for tensor, wanted in zip(sides(result), by_definition(*traced, 2)):
        assert_close(tensor.trace(0, 2), wanted, 2**4)


def test_the_table_of_results_names_tests_that_exist():
    root = Path(__file__).parents[2]
    tests = "".join(path.read_text(encoding="utf-8") for path in root.glob("tests/**/test_*.py"))
    named = re.findall(r"`(test_\w+)`", (root / "docs/networks.md").read_text(encoding="utf-8"))
    assert named and not [name for name in named if f"def {name}(" not in tests]
