import numpy as np
import pytest
from codes_for_tests import FIVE, five_qudit
from files_for_tests import load, market, said
from oracles import xz_rows

import qenum

ROWS = xz_rows(FIVE)
BANNER = "%%MatrixMarket matrix coordinate integer general\n"
SQUARE = np.array([[1, 1, 0, 0], [1, 1, 1, 1], [0, 1, 1, 0], [0, 1, 0, 1]])
SKEW = np.triu(SQUARE, 1) - np.triu(SQUARE, 1).T


def test_unsigned_integers():
    text = market(ROWS.astype(np.uint64))
    assert "unsigned-integer" in text
    assert load(text) == qenum.as_code(FIVE)


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize(
    ("symmetry", "matrix"),
    [("symmetric", SQUARE), ("skew-symmetric", SKEW), ("hermitian", SQUARE + 1j * SKEW)],
)
def test_the_missing_half_is_mirrored(symmetry, matrix, dense):
    whole = np.hstack([matrix.real, matrix.imag]) if symmetry == "hermitian" else matrix
    text = market(matrix, dense, symmetry=symmetry)
    found = load(text, q=3, layout="xz", gauge=True)
    assert found == qenum.as_code(whole.astype(int) % 3, q=3, gauge=True)


@pytest.mark.parametrize("q", [2, 3, 7])
def test_entries_are_reduced_in_a_named_field(q):
    rows = five_qudit(q) + q * np.random.default_rng(q).integers(-3, 4, (4, 10))
    for matrix in (rows, rows[:, :5] + 1j * rows[:, 5:]):
        code = load(market(matrix, comment=f" Field: GF({q}) Format: AdditiveInt"))
        assert code == qenum.as_code(five_qudit(q), q=q)
        assert f"modulo {q}" in said(code)


def test_titles_and_stated_parameters_are_reported():
    assert "passed over: line 1" in said(load("My code\n" + market(ROWS)))
    with pytest.raises(qenum.CodeError, match="Line 2.*states k = 2"):
        load(market(ROWS, comment="[[5,2,3]]"))


@pytest.mark.parametrize("comment", ["intercalated columns", "not interleaved"])
def test_a_comment_does_not_choose_the_order_of_the_columns(comment):
    text = market(np.array([[1, 1, 0, 0]]), comment=comment)
    with pytest.raises(qenum.CodeError, match="two ways"):
        load(text)
    assert load(text, layout="interleaved") == qenum.as_code(["YI"])


def test_a_field_in_a_title_is_not_taken_and_not_ignored():
    text = market(five_qudit(3) - 3 * (five_qudit(3) == 2), comment="[[5,1,3]]_3")
    with pytest.raises(qenum.CodeError, match="Pass q=3"):
        load(text)
    assert load(text, q=3) == qenum.as_code(five_qudit(3), q=3)


def test_repeated_entries_are_added():
    text = BANNER + "% Field: GF(2)\n1 2 3\n1 1 1\n1 2 1\n1 2 1"
    assert load(text) == qenum.as_code(["X"])


def test_a_symmetric_file_that_lists_both_halves_is_refused():
    text = market(SQUARE, comment=" Field: GF(2)", symmetry="general")
    with pytest.raises(qenum.CodeError, match="mirror image"):
        load(text.replace("general", "symmetric"), classical=True)


def test_a_ring_of_prime_order_is_that_field():
    text = market(np.array([[1, -1]]), comment=" Ring: Z(3)")
    assert load(text, classical=True) == qenum.as_code([[1, 2]], q=3, classical=True)


def test_a_complex_matrix_is_no_css_half():
    text = market(ROWS[:, :5] + 1j * ROWS[:, 5:])
    with pytest.raises(qenum.CodeError, match="whole code"):
        load(text, text)


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("% Field: GF(6)\n1 2 1\n1 1 0", "Line 2.*power of a prime"),
        ("% Field: GF(2^3) PrimitiveP(x): x^3+1 Format: PowerInt\n1 2 0", "monic irreducible"),
        ("% Field: GF(9) PrimitiveP(x): x^2+1 Format: PowerInt\n1 2 0", "not primitive"),
        ("% Field: GF(4) PrimitiveP(x): x^2+x+1 Format: PowerInt\n1 2 2\n1 1 1\n1 1 1", "twice"),
        ("% Field: GF(7) Format: PowerInt\n1 2 1\n1 1 1", "Line 2.*format"),
        ("% Field: F_4\n1 2 1\n1 1 1", "Line 2.*name the field"),
        ("% Field: GF(3)\n% Field: GF(5)\n1 2 0", "Line 3.*second field"),
        ("% Field: GF(999999999^99)\n1 2 0", "Line 2.*field that cannot be used.*limit"),
        ("1 2 1\n1 1 2", "Line 3.*Field: GF"),
        ("1 2 1\n1 1 0.5", "Line 3.*whole"),
        ("1 2 1\n1 1 nan", "Line 3.*whole"),
        ("1 2 1\n0 1 1", "Line 3.*out of bounds"),
        ("1 2 2\n1 1 1\n1 1 1", "Line 4.*the entry 2"),
        ("1 2 2\n1 1 1\n1\t2", "Line 4 .“1\t2”. must hold 3"),
        ("1 2 1\n1 1 1 1", "Line 3.*must hold 3"),
        ("1 2 99999999999\n1 1 1", "Line 2.*but 1 follow"),
        ("500001 2 0", "500,001 rows, over the limit of 500,000"),
    ],
)
def test_faults_are_named(rest, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        load(BANNER + rest)
