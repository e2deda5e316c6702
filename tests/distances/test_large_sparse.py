"""Long sparse codes have their known distances, however they arrive, and are never packed whole."""

import io
import itertools

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import stim

import qenum
from qenum.codes.sparse import SparseRows


def product_code(first, second, rng):
    """The hypergraph product, shuffled, with products of neighbouring checks among the rows."""
    kron, eye = scipy.sparse.kron, lambda size: np.eye(size, dtype=int)
    (a, b), (c, d) = first.shape, second.shape
    hx = scipy.sparse.hstack([kron(first, eye(d)), kron(eye(a), second.T)]).toarray()
    hz = scipy.sparse.hstack([kron(eye(b), second), kron(first.T, eye(c))]).toarray()
    order = rng.permutation(hx.shape[1])
    return [rng.permutation(np.vstack([h, h[:60] ^ h[1:61], h[:5]]))[:, order] for h in (hx, hz)]


def ring(size):
    return np.eye(size, dtype=int) + np.roll(np.eye(size, dtype=int), 1, 1)


def texts(hx, hz, letters=None):
    letters = letters or ["XZ"] * hx.shape[1]
    return [
        "*".join(f"{letters[qubit][axis]}{qubit}" for qubit in np.flatnonzero(row))
        for axis, checks in enumerate((hx, hz))
        for row in checks
    ]


def market(matrix):
    file = io.BytesIO()
    scipy.io.mmwrite(file, scipy.sparse.coo_array(matrix))
    return io.BytesIO(file.getvalue())


@pytest.fixture(scope="module")
def toric():
    return product_code(ring(21), ring(26), np.random.default_rng(0))


@pytest.fixture
def never_packed(force, monkeypatch):
    force(sparsifies=False)
    monkeypatch.setattr(SparseRows, "__iter__", lambda rows: pytest.fail("all rows were packed"))


FORMS = {
    "scipy": lambda hx, hz: qenum.css(scipy.sparse.csr_array(hx), scipy.sparse.csc_array(hz)),
    "numpy": qenum.css,
    "stim": lambda hx, hz: qenum.as_code(list(map(stim.PauliString, texts(hx, hz)))),
    "letters": lambda hx, hz: qenum.as_code([str(stim.PauliString(t)) for t in texts(hx, hz)]),
    "text file": lambda hx, hz: qenum.load(io.BytesIO("\n".join(texts(hx, hz)).encode())),
    "Matrix Market": lambda hx, hz: qenum.load(market(hx), market(hz)),
}


@pytest.mark.parametrize("form", FORMS)
def test_toric_code(toric, form, never_packed):
    code = FORMS[form](*toric)
    found = qenum.distance(code)
    assert (code.k, found.value, found.x.value, found.z.value) == (2, 21, 21, 21)
    xs, zs = found.witness.to_numpy()
    assert not (toric[0] @ zs % 2).any() and not (toric[1] @ xs % 2).any()
    assert code == qenum.css(*toric)


def test_planar_code(never_packed):
    code = qenum.css(*product_code(ring(20)[1:], ring(30)[1:], np.random.default_rng(1)))
    found = qenum.distance(code)
    assert (code.k, {found.x.value, found.z.value}) == (1, {20, 30})


def test_toric_code_in_another_frame(toric, never_packed):
    pairs = list(itertools.permutations("XYZ", 2))
    letters = [pairs[i] for i in np.random.default_rng(2).integers(0, 6, toric[0].shape[1])]
    strings = list(map(stim.PauliString, texts(*toric, letters)))
    found = qenum.distance(strings)
    assert found.value == found.witness.weight == 21
    assert all(map(found.witness.commutes, strings))


def test_classical_codes():
    assert qenum.distance(scipy.sparse.csr_array(ring(1500)), classical=True).value == 1500
    hamming = [[number >> bit & 1 for number in range(1, 8)] for bit in range(3)]
    found = qenum.distance(scipy.sparse.block_diag([np.array(hamming)] * 150), classical=True)
    assert found.value == 3 and found.count in (None, 7 * 150)


def test_a_state():
    found = qenum.distance([f"Z{i}*X{(i + 1) % 1100}*Z{(i + 2) % 1100}" for i in range(1100)])
    assert found.value == 3


def test_checks_that_clash_are_named(toric):
    hx, hz = toric
    lone = np.eye(1, hx.shape[1], 7, dtype=int)
    with pytest.raises(qenum.CodeError, match=f"Row {hx[:, 7].argmax()} of hx and row 0 of hz"):
        qenum.css(scipy.sparse.csr_array(hx), np.vstack([lone, hz]))
