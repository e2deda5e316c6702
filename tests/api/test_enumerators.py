from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
import stim
import sympy
from codes_for_tests import (
    FIVE,
    STEANE,
    bacon_shor,
    bicycle,
    colour,
    disguise,
    five_qudit,
    planar_surface,
    random_code,
    random_qudit_code,
    rotated_surface,
)
from oracles import (
    assert_close,
    by_definition,
    listed_enumerators,
    normalizer,
    projector,
    qudit_projector,
    span,
    xz_rows,
)

import qenum


@pytest.mark.parametrize(
    ("source", "a", "b"),
    [
        (FIVE, [1, 0, 0, 0, 15, 0], [1, 0, 0, 30, 15, 18]),
        (["XXXX", "ZZZZ"], [1, 0, 0, 0, 3], [1, 0, 18, 24, 21]),
        (qenum.as_lego(FIVE).as_state(), *[[1, 0, 0, 0, 45, 0, 18]] * 2),
        (qenum.as_lego(["XXXX", "ZZZZ"]).as_state(), *[[1, 0, 0, 8, 21, 24, 10]] * 2),
    ],
)
def test_the_papers_values(source, a, b):
    result = qenum.enumerators(source)
    assert (list(result.A), list(result.B)) == (a, b) and result.ok
    assert all(type(value) is int for value in result.B)


@pytest.mark.parametrize("seed", range(30))
def test_random_codes_equal_a_listing_under_any_disguise(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 10))
    generators = random_code(n, int(rng.integers(n)), rng, int(rng.integers(1, 5 * n)))
    for source in (generators, disguise(generators, rng)):
        result = qenum.enumerators(source)
        assert [list(result.A), list(result.B)] == listed_enumerators(xz_rows(generators))
        assert (
            result.ok and result.A.macwilliams() == result.B and result.B.macwilliams() == result.A
        )


@pytest.mark.parametrize("generators", [rotated_surface(9), colour(9), planar_surface(3, 12)])
def test_large_codes_do_not_change_under_disguise(generators):
    result = qenum.enumerators(disguise(generators, np.random.default_rng(1)))
    assert result.ok and result.B == qenum.enumerators(generators).B


@pytest.mark.parametrize("seed", range(48))
def test_signed_codes_equal_the_definition_entry_by_entry(seed):
    """Few gates leave stabilizers of weight 1 and 2 on the open legs."""
    rng = np.random.default_rng(seed)
    generators = random_code(4, seed % 3, rng, seed % 5)
    kind, legs = (
        ["scalar", "double", "complete", "refined"][seed % 4],
        rng.permutation(4)[: 1 + seed % 2],
    )
    result = qenum.enumerators(generators, kind=kind, open_legs=legs, normalization="trace")
    matrix = projector(generators, 4)
    dense = qenum.operator_enumerators(matrix, kind=kind, open_legs=legs)
    for found, other, expected in zip(
        (result.A, result.B), (dense.A, dense.B), by_definition(matrix, matrix, 2, kind, list(legs))
    ):
        assert_close(found, expected)
        assert_close(other, expected)
    assert result.ok and result.A.macwilliams() == result.B


@pytest.mark.parametrize("seed", range(12))
def test_qutrit_codes_equal_the_definition(seed):
    rng = np.random.default_rng(seed)
    rows = random_qudit_code(3, seed % 2, 3, rng)
    kind, legs = ["scalar", "double", "complete", "refined"][seed % 4], [2, 0][: seed % 3]
    result = qenum.enumerators(rows, q=3, kind=kind, open_legs=legs, normalization="trace")
    matrix = qudit_projector(rows, 3)
    for found, expected in zip((result.A, result.B), by_definition(matrix, matrix, 3, kind, legs)):
        assert_close(found, expected)
    assert result.ok and (len(legs) > 1 or result.A.macwilliams() == result.B)


@pytest.mark.parametrize("q", [3, 5, 7, 11])
def test_the_five_qudit_code(q):
    report = qenum.analyze(five_qudit(q), q=q)
    assert report.ok and report.distance.value == 3
    assert list(report.A) == [1, 0, 0, 0, 5 * (q * q - 1), (q * q - 1) * (q * q - 4)]


def test_a_qudit_code_through_the_contraction():
    network = qenum.networks.concatenate(qenum.legos.perfect(3), qenum.legos.perfect(3))
    assert qenum.plan(network).method == "contraction"
    report = qenum.analyze(network)
    assert report.ok and report.checks["second method"] and report.distance.value == 9


def test_a_composite_dimension_points_to_the_dense_route():
    with pytest.raises(qenum.CodeError, match="composite.*operator_enumerators"):
        qenum.as_code(five_qudit(6), q=6)


@pytest.mark.parametrize("options", [{}, {"open_legs": [4, 2]}, {"coset": "YIZ"}])
def test_a_css_codes_double_enumerator_factors_rightly(options):
    """The complete enumerator does not split into halves, so it is an independent count."""
    code = qenum.as_code(planar_surface(3, 4))
    assert qenum.plan(code, kind="double").parts == 2
    double = qenum.enumerators(code, kind="double", **options)
    complete = qenum.enumerators(code, kind="complete", **options)
    for found, finer in [(double.A, complete.A), (double.B, complete.B)]:
        pairs = (
            [(found[i], entry) for i, entry in finer.items()]
            if "open_legs" in options
            else [(found, finer)]
        )
        for entry, counts in pairs:
            expected = Counter()
            for (nx, ny, nz), count in counts.items():
                expected[nx + ny, ny + nz] += count
            assert dict(entry.items()) == expected
    assert double.ok and complete.ok


def test_a_users_weights_may_differ_from_leg_to_leg():
    generators = disguise(colour(5), np.random.default_rng(0))
    left, right = (qenum.WeightFunction({"X": 1, "Y": 1, "Z": 1}, [name]) for name in "ab")
    result = qenum.enumerators(generators, kind=[left] * 9 + [right] * 10)
    assert result.ok and result.A.macwilliams() == result.B
    by_total = [sum(c for (i, j), c in result.B.items() if i + j == w) for w in range(20)]
    assert by_total == list(qenum.enumerators(generators).B)


def test_a_homogeneous_weight_function():
    kind = qenum.WeightFunction(lambda name: (1, 0) if name == "I" else (0, 1), ["w", "z"])
    result = qenum.enumerators(rotated_surface(5), kind=kind)
    assert result.B.to_sympy() == qenum.enumerators(rotated_surface(5)).B.to_sympy(homogeneous=True)


@pytest.mark.parametrize("seed", range(8))
def test_cosets(seed):
    rng = np.random.default_rng(seed)
    generators = random_code(4, 1, rng, seed)
    error = stim.PauliString(rng.integers(0, 4, 4).tolist())
    result = qenum.enumerators(generators, coset=error, open_legs=[1], normalization="trace")
    code, flip = projector(generators, 4), error.to_unitary_matrix(endian="big").astype(complex)
    assert_close(result.A, by_definition(flip @ code, code @ flip, 2, "scalar", [1])[0])
    assert_close(result.B, by_definition(flip @ code @ flip, code, 2, "scalar", [1])[1])
    with pytest.raises(qenum.CodeError, match="coset"):
        result.A.macwilliams()


@pytest.mark.parametrize("generators", [rotated_surface(9), planar_surface(3, 40), STEANE])
@pytest.mark.parametrize("kind", ["scalar", "double"])
def test_truncation_keeps_the_first_coefficients(generators, kind):
    whole, cut = (qenum.enumerators(generators, kind=kind, max_weight=w) for w in (None, 6))
    assert cut.ok and cut.truncated and not whole.truncated
    for full, part in [(whole.A, cut.A), (whole.B, cut.B)]:
        assert part.items() == [term for term in full.items() if sum(term[0]) <= 6]


def test_a_truncated_series_refuses_what_it_cannot_know():
    a = qenum.enumerators(STEANE, max_weight=4).A
    assert list(a) == [1, 0, 0, 0, 21] and "truncated" in repr(a) and a.to_sympy().getO()
    for ask in (lambda: a[5], lambda: a[:7], a.macwilliams, lambda: a(1)):
        with pytest.raises(qenum.CodeError, match="truncated"):
            ask()


def test_a_wide_ldpc_code_truncated():
    result = qenum.enumerators(bicycle(144), max_weight=10)
    assert list(result.A)[:7] == [1, 0, 0, 0, 0, 0, 144] and result.A == result.B
    small = qenum.enumerators(bicycle(72), max_weight=6)
    assert small.B[6] - small.A[6] == qenum.distance(bicycle(72)).count
    assert qenum.enumerators(bicycle(288), max_weight=6, kind="double").A[6, 0] == 144


def test_a_subsystem_code_counts_its_centre_and_what_commutes_with_it():
    result = qenum.enumerators(bacon_shor(2, 3), gauge=True)
    assert [list(result.A), list(result.B)] == listed_enumerators(
        xz_rows(["XXXXXX", "ZZIZZI", "IZZIZZ"])
    )


def chance(elements, rates):
    n = elements.shape[1] // 2
    px, py, pz = rates
    table = np.array([1 - sum(rates), px, pz, py], object)
    return table[elements[:, :n] + 2 * elements[:, n:]].prod(axis=1).sum()


@pytest.mark.parametrize("seed", range(4))
def test_probabilities_equal_sums_over_errors(seed):
    code = qenum.as_code(random_code(5, 1 + seed % 2, np.random.default_rng(seed)))
    rows, rates = code.to_numpy(), (Fraction(1, 10), Fraction(1, 50), Fraction(2, 7))
    undetected = chance(normalizer(rows), rates) - chance(span(rows), rates)
    assert qenum.undetected_error_probability(code, rates) == undetected
    symbols = sympy.symbols("a b c")
    assert qenum.undetected_error_probability(code, symbols).subs(zip(symbols, rates)) == undetected
    error = xz_rows(["XIYII"])
    classes = qenum.logical_class_probabilities(code, "XIYII", rates)
    flipped = error + xz_rows([code.logical_operators()[0][0]])
    total = chance((normalizer(rows) + error) % 2, rates)
    assert classes["X".ljust(code.k, "I")] == chance((span(rows) + flipped) % 2, rates) / total
    assert len(classes) == 4**code.k and sum(classes.values()) == 1


def test_depolarising_noise_follows_from_b_minus_a():
    result, p = qenum.enumerators(rotated_surface(7)), Fraction(1, 1000)
    expected = (1 - p) ** 49 * (result.B(p / 3 / (1 - p)) - result.A(p / 3 / (1 - p)))
    assert qenum.undetected_error_probability(rotated_surface(7), p) == expected
    assert qenum.undetected_error_probability(rotated_surface(7), 0.001) == float(expected)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"open_legs": [1, 1]}, "repeated"),
        ({"open_legs": [5]}, "does not exist"),
        ({"kind": "triple"}, "unknown"),
        ({"kind": {"X": 1}}, "no weight for"),
        ({"kind": ["scalar"] * 2}, "one a leg"),
        ({"max_weight": -1}, "max_weight"),
        ({"coset": "XXXXXX"}, "6 qubits"),
        ({"normalization": "one"}, "unknown"),
        ({"threads": 0}, "threads"),
        ({"memory_limit": "lots"}, "memory_limit"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        qenum.enumerators(FIVE, **options)
