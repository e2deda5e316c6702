"""Enumerators that are entered as numbers, and their formulas."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from codes_for_tests import FIVE, STEANE, five_qudit
from oracles import listed_enumerators, xz_rows

import qenum

given = qenum.Enumerators.from_coefficients


@pytest.mark.parametrize("rows, q", [(xz_rows(STEANE), 2), (five_qudit(3), 3)])
@pytest.mark.parametrize("scale", [1, 4, Fraction(1, 3), sympy.Rational(1, 3), 0.1])
def test_b_is_the_normalizer(rows, q, scale):
    a, b = listed_enumerators(rows, q)
    result, computed = given([scale * each for each in a], k=1, q=q), qenum.enumerators(rows, q=q)
    assert result.ok and [a, b] == [result.A, result.B] and result.B.macwilliams() == a
    assert result.shadow() == computed.shadow() and result.unitary() == computed.unitary()
    assert "macwilliams" in result.skipped and "macwilliams" not in result.checks
    assert bool(result.B.errors) == isinstance(scale, float)


def test_a_code_need_not_be_a_stabilizer_code():
    result = given([1, 0, 0, 0, Fraction(5, 3), Fraction(8, 3)], k=math.log2(6))
    assert result.ok and result.B == [1, 0, 20, 50, 75, 46]
    assert "none" in result.skipped["integers"]
    state = np.random.default_rng(0).normal(size=(32, 2)) @ [1, 1j]
    a = qenum.operator_enumerators(state).A
    assert given(a, k=0).ok and given(list(a), k=0).ok


@pytest.mark.parametrize(
    "a, k, failed",
    [
        ([1, 0, 0, 12, 3], 0, {"shadow"}),  # No four qubits are absolutely maximally entangled.
        ([1, 0, 0, 0, 15], 1, {"sums"}),
        ([1, 0, 0, 0, 15, Fraction(1, 10**30)], 1, {"sums"}),
        ([1, 0, 0, 3], 1, {"shadow"}),
        ([1, 1, 0, 6], 0, {"B >= A"}),
        ([1, -1, 4], 0, {"A >= 0"}),
    ],
)
def test_an_impossible_a_is_told(a, k, failed):
    with pytest.warns(UserWarning, match="No code with"):
        result = given(a, k=k)
    assert failed <= {name for name, check in result.checks.items() if not check}
    assert not result.ok and "FAILED" in repr(result) and "FAILED" in result._repr_latex_()


def test_errors_bound_all_that_follows():
    exact, rng = qenum.enumerators(FIVE), np.random.default_rng(0)
    for _ in range(10):
        a = np.array(list(exact.A)) + rng.choice([-0.05, 0.05], 6) * (np.arange(6) > 0)
        result = given(a, k=1, errors=0.0501)
        assert result.ok and list(result.A) == pytest.approx(a)
        assert result.B == exact.B and result.shadow() == exact.shadow()
        assert result.B[0] == pytest.approx(a.sum() / 16) and "±" in repr(result.B)
    assert result.B.errors[0,] == pytest.approx(5 * 0.0501 / 16)
    with pytest.warns(UserWarning, match="No code with"):
        assert not given(a, k=1, errors=[0] + [0.001] * 5).ok


@pytest.mark.parametrize(
    "a, options",
    [
        *((a, {}) for a in ([], [1], [0, 1], "11", {0: 1, 1: 1}, 3, [1, math.nan], [1, 1j])),
        *(([1, each], {}) for each in ("1", None, sympy.Symbol("a"))),
        *(([1, 1], {"k": k}) for k in (-1, 2, 0.5, "1")),
        *(([1, 1], {"errors": each}) for each in (-1, [0], [1, 1], math.inf)),
        ([1, 1], {"q": 1}),
        (qenum.enumerators(five_qudit(3), q=3).A, {}),
    ],
)
def test_bad_input_is_refused(a, options):
    with pytest.raises(qenum.CodeError):
        given(a, **{"k": 0} | options)


def test_formulas_say_what_the_text_says():
    five = qenum.enumerators(FIVE)
    for enumerator, latex in [
        (five.A, r"1 + 15\,z^{4}"),
        (five.A * Fraction(-1, 15), r"-\frac{1}{15} - z^{4}"),
        (five.A * 10**20, r"{\sim}1.0000 \times 10^{20} + {\sim}1.5000 \times 10^{21}\,z^{4}"),
        (given([1, 0.97], k=0, errors=0.05).A, r"1 + (0.97 \pm 0.05)\,z"),
        (qenum.enumerators(FIVE, max_weight=2).A, r"1 \ \text{(truncated at weight 2)}"),
    ]:
        assert enumerator._repr_latex_() == rf"$\displaystyle {latex}$"
    assert r"B &= 1 + 30\,z^{3}" in five._repr_latex_()
    long = qenum.enumerators(five_qudit(3), q=3, kind="complete").A._repr_latex_()
    assert "more terms" in long
    assert qenum.enumerators(FIVE, open_legs=[0])._repr_latex_() is None


@pytest.mark.parametrize("name", ["<b>", "$x$", r"\href{a}{b}", "a b", "}"])
def test_a_users_words_stay_text(name):
    kind = qenum.WeightFunction({"X": 1, "Y": 1, "Z": 1}, variables=[name])
    result = qenum.enumerators(FIVE, kind=kind)
    assert result._repr_latex_() is None and result.A._repr_latex_() is None
    assert (qenum.enumerators(FIVE).A * sympy.Symbol(name))._repr_latex_() is None


def test_fractions_rule_out_only_what_they_do():
    assert "none" not in given([1, 0, 0, 32, 48], k=0, q=3).skipped["integers"]
    assert "shadow" in given([1, 0, 0, 0, 35, 42, 28, 22], k=0).skipped["integers"]


def test_short_floats_have_fewer_good_digits():
    w_state = np.array([1, 1 / 3, 3, 11 / 3], np.float32)
    assert given(w_state, k=0).ok and given(iter(w_state), k=0).ok
    with pytest.warns(UserWarning, match="No code with"):
        given(w_state + np.float32([0, 0, 0, 1e-3]), k=0)
