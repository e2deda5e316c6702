"""Sparse rows against packed elimination and stim."""

import hashlib
import random

import numpy as np
import pytest
import stim

import qenum
from qenum.codes import linalg, pauli
from qenum.codes.field import field_of, transposed_bits
from qenum.codes.group import Group
from qenum.codes.sparse import SparseRows, packed, support_of
from qenum.codes.triangular import first_independent

BITS = field_of(2)


def random_supports(rng, columns):
    count, heaviest = rng.randrange(2 * columns), min(rng.choice([2, 3, 6]), columns)
    rows = (rng.sample(range(columns), rng.randint(0, heaviest)) for _ in range(count))
    return tuple(tuple(sorted(row)) for row in rows)


@pytest.mark.parametrize("arity", [1, 2])
def test_sparse_groups_agree_with_packed_ones(arity):
    rng = random.Random(arity)
    for _ in range(80):
        n = rng.randint(1, 30)
        rows = SparseRows(random_supports(rng, n * arity))
        sparse, plain = (Group(BITS, n, each, arity) for each in (rows, tuple(rows)))
        assert tuple(sparse.basis().rows) == plain.basis().rows
        assert sparse.rank() == len(plain.basis().rows)
        assert (sparse.weights(), sparse.idle_sites()) == (plain.weights(), plain.idle_sites())
        assert list(sparse.transposed()) == list(plain.transposed())
        assert sparse.first_clash(rows) == plain.first_clash(plain.rows)
        assert sparse.components() == plain.components()
        if arity == 2:
            assert sparse.splits() == plain.splits()
            assert tuple(sparse.half(1).rows) == plain.half(1).rows
        words = plain.commutant().rows
        inside = linalg.combine(BITS, plain.rows, rng.getrandbits(len(rows)))
        for row in inside, inside ^ 1, rng.getrandbits(n * arity), *words[:1]:
            assert sparse.holds(row) == plain.holds(row)
            assert sparse.commutes_with(row) == plain.commutes_with(row)
        modulo = [linalg.combine(BITS, words, rng.getrandbits(len(words))) for _ in range(3)]
        found = sparse.commutant(modulo).rows
        assert len(found) == len(plain.commutant(modulo).rows)
        assert plain.spanned_by([*found, *modulo]).canonical() == plain.commutant().canonical()
        units = sparse.units(sparse.free_columns()).rows
        assert len(linalg.Echelon(BITS, [*rows, *units])) == n * arity == len(units) + plain.rank()


def test_packing_and_transposing():
    matrix = np.random.default_rng(0).integers(0, 2, (1100, 8003), np.uint8)
    rows = BITS.pack(matrix)
    assert transposed_bits(rows, 8003) == BITS.pack(matrix.T)
    assert support_of(rows[0]) == tuple(np.flatnonzero(matrix[0]))
    assert packed(support_of(rows[0])) == rows[0]


@pytest.mark.parametrize("q", [2, 5])
def test_the_lightest_vector_of_a_kernel(q):
    field, rng = field_of(q), np.random.default_rng(q)
    for count in range(12):
        group = Group(field, 12, tuple(field.pack(rng.integers(0, q, (count, 12)))), 1)
        lightest = min(group.commutant().rows, key=group.weight)
        assert linalg.lightest_in_kernel(field, group.rows, 12) == lightest


def scattered(rng, blocks, n):
    """Signed generators of small random states on scattered qubits, and products of them."""
    qubits, strings = rng.sample(range(n), 5 * blocks), []
    for block in range(blocks):
        circuit = stim.Circuit("I 4")
        for _ in range(30):
            circuit.append(*rng.choice([(g, rng.sample(range(5), 2)) for g in ("H", "S", "CX")]))
        own = circuit.to_tableau().to_stabilizers()[:4]
        for _ in range(3):
            first, second = rng.sample(own, 2)
            own.append(first * second)
        for small in own:
            strings.append(stim.PauliString(n) * small.sign)
            for place, qubit in enumerate(qubits[5 * block : 5 * block + 5]):
                strings[-1][qubit] = small[place]
    rng.shuffle(strings)
    return strings


def test_the_first_generator_of_the_wrong_sign_is_named():
    rng, refused = random.Random(0), 0
    for _ in range(15):
        strings = scattered(rng, 3, 1200)
        assert isinstance(qenum.as_code(strings).stabilizer.rows, SparseRows)
        for index in rng.sample(range(len(strings)), 2):
            strings[index] *= -1
        for count in range(1, len(strings) + 1):
            used = sorted({qubit for each in strings for qubit in each.pauli_indices()})
            short = [stim.PauliString([s[q] for q in used]) * s.sign for s in strings[:count]]
            try:
                stim.Tableau.from_stabilizers(
                    short, allow_redundant=True, allow_underconstrained=True
                )
            except ValueError:
                with pytest.raises(qenum.CodeError, match=f"no state: generator {count - 1} "):
                    qenum.as_code(strings)
                refused += 1
                break
    assert refused > 10
    assert first_independent([(), (0,), (0,)], [0, 0, 2]) == ([1], 2)


def stored_fingerprint(code):
    """The digest as it was first released."""
    rows = code.stabilizer.canonical().rows
    if code.classical:
        text = f"classical,{code.q},{code.n};" + ";".join(f"{row:x}" for row in rows)
    else:
        signs = pauli.SignedEchelon(code.stabilizer.field, code.generators)
        words = [f"{row:x},{signs.element(row)[1]}" for row in rows]
        words += [f"{row:x}" for row in code.gauge.canonical().rows] if code.gauge else []
        text = ";".join([f"{code.q},{code.n},[]", *words])
    return hashlib.sha256(text.encode()).hexdigest()


def test_fingerprints_are_those_that_were_stored():
    rng = random.Random(1)
    checks = BITS.unpack([packed(row) for row in random_supports(rng, 1100)[:900]], 1100)
    codes = [
        qenum.as_code(scattered(rng, 40, 1200)),
        qenum.as_code(scattered(rng, 3, 20)),
        qenum.as_code(checks, classical=True),
        qenum.as_code([], n=3, classical=True),
        qenum.css(None, checks),
        qenum.as_code([f"{rng.choice('+-')}Z{i}*Z{rng.randrange(i)}" for i in range(1, 1200)]),
        qenum.as_code(["X0*X1", "Z1*Z2", "-Z7*Z1300"], gauge=True),
        qenum.css([[1, 1, 1]], [[1, 2, 0], [0, 1, 2]], q=3),
    ]
    for code in codes:
        assert code.fingerprint == stored_fingerprint(code)
