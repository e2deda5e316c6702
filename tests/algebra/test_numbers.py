"""Users' numbers, of any type, enter exact arithmetic exactly and leave it rightly rounded."""

import math
import random
from decimal import ROUND_HALF_UP, Context
from fractions import Fraction

import numpy as np
import pytest
from codes_for_tests import FIVE

import qenum
from qenum.algebra.scalars import short_text


def power_of_five(count):
    """Its value at z is (1 + 15 z^4)^count."""
    return math.prod([qenum.enumerators(FIVE).A] * count)


@pytest.mark.parametrize("number", [np.int8, np.uint8, np.int64, np.array])
def test_numpy_integers_do_not_wrap(number):
    a = power_of_five(9)
    assert a(number(4)) == 3841**9 and type(a(number(4))) is int
    assert a(Fraction(np.int64(1), np.int64(4))) == Fraction(271, 256) ** 9


def test_arrays_are_exact_and_broadcast():
    assert power_of_five(9)(np.arange(5)).tolist() == [(1 + 15 * z**4) ** 9 for z in range(5)]
    double = qenum.enumerators(["XXXX", "ZZZZ"], kind="double").A
    x, z = np.array([[10**6], [2]]), np.array([3, 10**6])
    expected = [[(1 + i**4) * (1 + j**4) for j in (3, 10**6)] for i in (10**6, 2)]
    assert double(x, z).tolist() == expected


@pytest.mark.parametrize("width", [np.float16, np.float32, np.float64, np.longdouble])
def test_floats_of_any_width_are_rounded_once(width):
    a, expected = power_of_five(40), float((1 + 15 * Fraction(3, 2) ** 4) ** 40)
    values = a(np.array([1.5, 0], width))
    assert a(width(1.5)) == expected and values.tolist() == [expected, 1] and values.dtype == float
    assert a(np.complex64(1.5j)) == expected


def test_terms_that_cancel_at_a_complex_point_lose_no_digits():
    z, exact = 0.359375 + 0.359375j, 1 - 60 * Fraction(23, 64) ** 4
    assert power_of_five(20)(z) == float(exact**20)
    assert (power_of_five(9) * 1j)(np.array([z])).tolist() == [1j * float(exact**9)]
    heavy = qenum.enumerators(["X"], kind={"X": 2**40 + 1, "Y": 1, "Z": 1}).A
    assert heavy(1j) == 1 + 1j


def test_a_slice_never_passes_off_known_weights_as_others():
    b = qenum.enumerators(FIVE, max_weight=3).B
    assert b[2:] == [0, 30] and b[::-1] == [30, 0, 0, 1]
    for unknown in slice(4, None), slice(5, 2, -1), slice(5):
        with pytest.raises(qenum.CodeError, match="is unknown"):
            b[unknown]
    with pytest.raises(IndexError, match="no last weight"):
        b[-1:]


def test_only_terms_of_one_meaning_are_added():
    swapped = qenum.WeightFunction({"X": (1, 0), "Y": (1, 1), "Z": (0, 1)}, ["z", "x"])
    classical = qenum.enumerators(np.ones((1, 5), int), q=4, classical=True)
    for first, second in [
        (qenum.enumerators(FIVE, kind="double"), qenum.enumerators(FIVE, kind=swapped)),
        (qenum.enumerators(FIVE), classical),
    ]:
        with pytest.raises(qenum.CodeError, match="with the same weights"):
            first.A + second.A


def test_numpy_factors_do_not_wrap():
    a, tensor = qenum.enumerators(FIVE).A, qenum.enumerators(FIVE, open_legs=[0]).A
    for factor in (np.int64(2**62), Fraction(np.int64(2**62))):
        assert (a * factor)[4] == (factor * a)[4] == 15 * 2**62
        assert (tensor * factor)["X"][3] == (factor * tensor)["X"][3] == 4 * 2**62


def test_printed_integers_are_rounded():
    assert short_text(4_447_460_000_000_000) == "~4.4475e15"
    assert short_text(-99_999_500_000_000_000) == "-~1.0000e17"
    generator, five_digits = random.Random(0), Context(5, ROUND_HALF_UP)
    for value in (generator.randrange(10**15, 10**digits) for digits in range(16, 200)):
        assert short_text(value) == f"~{five_digits.create_decimal(value):.4e}".replace("+", "")


@pytest.mark.parametrize(("rate", "power"), [(1e-120, -360), (1e-105, -315)])
def test_a_probability_that_underflows_warns(rate, power):
    code, words = ["ZZI", "IZZ"], f"about 1e{power}, too small for a float.*Fraction"
    with pytest.warns(UserWarning, match=words):
        assert qenum.undetected_error_probability(code, (rate, 0, 0)) < 1e-308
    with pytest.warns(UserWarning, match=words):
        qenum.logical_class_probabilities(code, "III", np.array([rate, 0, 0]))
    exact = qenum.undetected_error_probability(code, (Fraction(str(rate)), 0, 0))
    assert exact == Fraction(10) ** power


def test_a_value_outside_the_floats_warns_and_a_true_zero_does_not(recwarn):
    result = qenum.enumerators(FIVE)
    assert (result.B - result.A)(0.0) == 0 == qenum.undetected_error_probability(FIVE, 0.0)
    assert not recwarn
    with pytest.warns(UserWarning, match="about 1e-359, too small for a float"):
        (result.B - result.A)(1e-120)
    with pytest.warns(UserWarning, match="about 1e401, too large for a float"):
        assert result.A(1e100) == math.inf
