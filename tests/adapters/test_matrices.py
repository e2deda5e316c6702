"""What a lone matrix is read as, and matrices with very many rows."""

import io
import tracemalloc

import numpy as np
import pytest
import scipy.sparse

import qenum
from qenum.codes import linalg
from qenum.codes.field import field_of
from qenum.codes.group import Group

BASIS = np.eye(16)
CODEWORDS = [BASIS[0b0000] + BASIS[0b1111], BASIS[0b0011] + BASIS[0b1100]]


def test_a_lone_matrix_says_how_it_was_read():
    read_as = qenum.analyze([[1, 1, 0, 0], [0, 0, 1, 1], [1, 1, 1, 1]]).read_as
    assert read_as.startswith("A matrix of 3 rows [X|Z] on 2 qubits")
    assert "qenum.css(hx, hz)" in read_as and "classical=True" in read_as


@pytest.mark.parametrize("vectors", [CODEWORDS, np.array(CODEWORDS), np.array(CODEWORDS).tolist()])
def test_floats_that_could_be_codewords_warn_and_the_advice_works(vectors):
    with pytest.warns(UserWarning, match="could be 2 codewords on 4 qubits"):
        report = qenum.analyze(vectors)
    assert (report.n, report.k) == (8, 6) and "WARNING" in str(report).splitlines()[1]
    assert "[np.array(v, complex) for v in vectors]" in report.notes[0]
    with pytest.warns(UserWarning, match="read as a check matrix.*could be .* codewords? on"):
        qenum.distance(vectors)
    other = qenum.analyze([np.array(v, complex) for v in vectors])
    assert (other.n, other.k, other.distance.value) == (4, 1, 2) and "[X|Z]" in other.read_as


def test_a_float_projector_warns():
    projector = np.diag([1.0, 0, 0, 1])
    with pytest.warns(UserWarning, match="could be a projector on 2 qubits"):
        qenum.as_code(projector)
    assert list(qenum.analyze(np.array(projector, complex)).A) == [1, 0, 1]


def test_codewords_that_are_no_checks_get_the_same_advice():
    with pytest.raises(qenum.CodeError, match="If this is 2 codewords on 4 qubits, pass"):
        qenum.analyze([BASIS[0] - BASIS[15], CODEWORDS[1]])


@pytest.mark.filterwarnings("error")
def test_checks_from_loadtxt_and_integers_do_not_warn():
    report = qenum.analyze(np.loadtxt(io.StringIO("1 1 1 1 0 0 0 0\n0 0 0 0 1 1 1 1")))
    assert (report.n, report.k, report.distance.value, report.notes) == (4, 2, 2, ())
    assert "for 2 codewords on 3 qubits" in report.read_as
    assert qenum.as_code(np.array(CODEWORDS, int)).notes == ()


def test_tall_input_needs_memory_in_proportion():
    count, random = 6000, np.random.default_rng(0)
    bell = random.integers(0, 2, (count, 2)) @ np.array([[1, 1, 0, 0], [0, 0, 1, 1]])
    anything, expected = random.integers(0, 2, (count, 4)), qenum.as_code(["XX", "ZZ"])
    tracemalloc.start()
    try:
        assert qenum.as_code(bell).k == 0 and qenum.css(bell[:, :2], bell[:, 2:]) == expected
        assert qenum.as_code(["XX", "ZZ", "-YY"] * (count // 3)) == expected
        assert qenum.as_code(anything, gauge=True).gauge_qubits == 2
        assert qenum.css(anything, anything, gauge=True).gauge_qubits == 4
        with pytest.raises(qenum.CodeError, match=r"Generators 6000 \(XX\) and 6001 \(ZI\)"):
            qenum.as_code(["II"] * count + ["XX", "ZI"] * 5)
        with pytest.raises(qenum.CodeError, match="Row 6000 of hx and row 1 of hz"):
            qenum.css([[1, 1]] * count + [[1, 0]], [[0, 0]] + [[1, 1]] * count)
        # All pairs of rows would take 144 MB.
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("q", [2, 3, 1021])
def test_redundant_rows_change_nothing(q):
    random, field = np.random.default_rng(q), field_of(q)
    basis = np.hstack([np.eye(5, dtype=int), random.integers(0, q, (5, 3))])
    factors = random.integers(0, q, (1500, 5)) * (np.arange(1500)[:, None] // 300 >= np.arange(5))
    matrix = factors @ basis % q
    rows, one_by_one = field.pack(matrix), linalg.Echelon(field)
    assert linalg.independent(field, rows) == [row for row in rows if one_by_one.insert(row)]
    pairings = field.unpack(Group(field, 4, tuple(rows)).pairings(field.pack(basis)), 5)
    twisted = matrix[:, 1::2] @ basis[:, ::2].T - matrix[:, ::2] @ basis[:, 1::2].T
    assert (pairings == twisted % q).all()
    tall, short = (qenum.distance(each, classical=True, q=q) for each in (matrix, basis))
    assert tall.value == short.value is not None


@pytest.mark.parametrize(
    "read",
    [qenum.as_code, lambda m: qenum.css(m, None), lambda m: qenum.as_code(m, classical=True)],
)
def test_a_sparse_matrix_obeys_the_limit_on_rows(read):
    with pytest.raises(qenum.CodeError, match="1,000,000,000,000 rows, over the limit of 500,000"):
        read(scipy.sparse.coo_array((10**12, 4)))


def test_a_list_of_operators_is_no_list_of_codewords():
    x, z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])
    with pytest.raises(qenum.CodeError, match="has a square matrix"):
        qenum.operator_enumerators([np.kron(x, x), np.kron(z, z)])


def test_a_masked_entry_is_not_read():
    with pytest.raises(qenum.CodeError, match="masked entries"):
        qenum.as_code(np.ma.masked_equal([[1, 1, 0, 0], [0, 0, 1, 1]], 1))


def test_a_stack_along_either_end_is_refused(tmp_path):
    np.save(path := tmp_path / "stack.npy", [[[1, 0]] * 4, [[0, 1]] * 4])
    with pytest.raises(qenum.CodeError, match="in two ways"):
        qenum.load(path)
