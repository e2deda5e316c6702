import numpy as np
import pytest
from codes_for_tests import FIVE, bicycle, colour, disguise, planar_surface
from oracles import kron, letters, span

import qenum
from qenum.codes import linalg, pauli
from qenum.codes.css_frame import find_css_frame, into_frame
from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.codes.sparsify import sparsify


@pytest.mark.parametrize("seed", range(20))
def test_a_short_kernel_is_a_basis_with_distinct_ends(seed):
    field, rng = field_of(2), np.random.default_rng(seed)
    matrix = (rng.random((rng.integers(1, 8), 10)) < 0.3).astype(int)
    words = linalg.short_kernel(field.pack(matrix.T))
    every = np.arange(2**10)[:, None] >> np.arange(10) & 1
    assert 2 ** len(words) == (~(every @ matrix.T % 2).any(axis=1)).sum()
    assert not (field.unpack(words, 10) @ matrix.T % 2).any()
    assert len(set(map(field.low, words))) == len(set(map(field.top, words))) == len(words)


@pytest.mark.parametrize("q", [2, 3, 5])
@pytest.mark.parametrize("shape", [(3, 5), (6, 4), (3, 16)])
def test_kernels(q, shape):
    field, matrix = field_of(q), np.random.default_rng(q).integers(0, q, shape)
    kernel = linalg.kernel(field, field.pack(matrix), shape[1])
    assert not (matrix @ field.unpack(kernel, shape[1]).T % q).any()
    assert q ** (shape[1] - len(linalg.independent(field, kernel))) == len(span(matrix, q))


@pytest.mark.parametrize("arity", [1, 2])
@pytest.mark.parametrize(
    ("rows", "others", "n"), [(3, 4, 5), (20, 30, 32), (31, 9, 97), (400, 300, 300), (200, 0, 7)]
)
def test_binary_pairings_of_every_size(rows, others, n, arity):
    field, rng = field_of(2), np.random.default_rng(n)
    left, right = (rng.integers(0, 2, (count, n * arity)) for count in (rows, others))
    found = Group(field, n, tuple(field.pack(left)), arity).pairings(field.pack(right))
    swapped = right[:, np.arange(n * arity) ^ arity - 1]
    assert (field.unpack(found, others) == left @ swapped.T % 2).all()


@pytest.mark.parametrize("q", [2, 3, 5])
def test_signed_products_equal_matrix_products(q):
    rng, group = np.random.default_rng(q), Group(field_of(q), 2, ())

    def matrix(signed):
        word = group.spanned_by([signed[0]]).digits()[0].tolist()
        sign = np.exp(1j * np.pi * pauli.sign_of(group.field, signed) / q)
        return sign * kron(letters(q)[tuple(pair)] for pair in word)

    for _ in range(20):
        a, b = ((group.row_of(enumerate(rng.integers(0, q * q, 2).tolist())), 2) for _ in range(2))
        assert np.allclose(matrix(pauli.multiply(group.field, a, b)), matrix(a) @ matrix(b))
        assert np.allclose(matrix(pauli.inverse(group.field, a)), matrix(a).conj().T)


def test_long_sparse_rows_behave_as_short_ones():
    group = qenum.as_code(planar_surface(3, 200)).stabilizer
    order = np.random.default_rng(0).permutation(group.n)
    assert (group.on_sites(order.tolist()).digits() == group.digits()[:, order]).all()
    with pytest.raises(qenum.CodeError, match="anticommute"):
        qenum.as_code([*planar_surface(3, 200), "X900"])


@pytest.mark.parametrize("generators", [bicycle(72), colour(7)])
def test_a_disguise_comes_off(generators):
    group = qenum.as_code(disguise(generators, np.random.default_rng(0))).stabilizer
    light = sparsify(group)
    assert max(map(light.weight, light.rows)) == 6 and light.canonical() == group.canonical()
    assert not group.splits() and into_frame(group, find_css_frame(group)).splits()


def test_the_five_qubit_code_is_css_in_no_frame():
    assert find_css_frame(qenum.as_code(FIVE).stabilizer) is None
