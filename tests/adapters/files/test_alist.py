import numpy as np
import pytest
from codes_for_tests import BICYCLES, STEANE, bicycle_matrices
from files_for_tests import ldpc_alist, load, mackay_alist, said
from oracles import span, xz_rows

import qenum
from qenum.adapters.files.contents import Hints
from qenum.adapters.files.recognise import read_file

HAMMING = xz_rows(STEANE)[:3, :7]


@pytest.mark.parametrize("write_x", [mackay_alist, ldpc_alist])
@pytest.mark.parametrize("write_z", [mackay_alist, ldpc_alist])
def test_either_orientation_where_only_one_is_a_code(write_x, write_z):
    hx, hz = bicycle_matrices(*BICYCLES[72])
    code = load(write_x(hx), write_z(hz))
    assert code == qenum.css(hx, hz)
    assert ("transposed" in said(code)) == (ldpc_alist in (write_x, write_z))


def test_more_checks_than_qubits():
    many = np.vstack([HAMMING, HAMMING, HAMMING[:2]])
    code = load(mackay_alist(many), mackay_alist(HAMMING))
    assert code == qenum.as_code(STEANE)
    assert "columns come first" in said(code)
    group = np.array(span(xz_rows(["XXXX", "ZZZZ", "XXII", "ZZII"])))
    assert load(mackay_alist(group[1:])) == qenum.as_code(group)


def test_n_decides_where_both_orientations_are_codes():
    twice = np.vstack([np.array(span(HAMMING))[1:]] * 2)
    text = mackay_alist(twice)
    with pytest.raises(qenum.CodeError, match="n=7 for the first or n=14 for the second"):
        load(text, text)
    assert load(text, text, n=7) == qenum.as_code(STEANE)
    assert load(text, text, n=14) == qenum.css(twice.T, twice.T)


def test_checks_that_would_leave_no_codeword_are_transposed():
    (content,) = read_file(ldpc_alist(HAMMING).encode(), "", Hints(checks_only=True))
    assert (content.source.entries.toarray() == HAMMING).all()


def test_a_square_matrix_needs_its_orientation():
    square = np.vstack([HAMMING, HAMMING, HAMMING[:1]])
    code = qenum.as_code(square, classical=True)
    with pytest.raises(qenum.CodeError, match="'columns_first' for the first or .*'rows_first'"):
        load(ldpc_alist(square), classical=True)
    assert load(ldpc_alist(square), classical=True, layout="rows_first") == code
    assert load(mackay_alist(square), classical=True, layout="columns_first") == code


def test_padding_and_a_title():
    text = "Two checks\n4 1\n1 2\n1 1 0 0\n2\n1\n1\n0\n0\n1 2\n"
    code = load(text)
    assert code == qenum.as_code(["XX"])
    assert "passed over: line 1" in said(code)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2 1\n1 1\n1 0\n1\n1\n2\n", "disagree"),
        ("2 1\n2 2\n2 0\n2\n1 1\n1 1\n", "row 1 twice in column 1"),
        ("2 1 4\n1 1\n", "Line 1.*GF"),
        ("2 1\n1 -1\n", "Line 2.*whole"),
        ("4 999999999\n1 1\n", "999,999,999 rows, over the limit of 500,000"),
        ("2 1\n1 2\n1 1\n2\n1\n1\n1 2\n3 3\n3\n3\n", "values in GF"),
        ("words alone", "incomplete"),
    ],
)
def test_faults_are_named(text, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        load(text, name="h.alist")
