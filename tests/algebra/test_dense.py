from fractions import Fraction

import numpy as np
import pytest
import sympy
from codes_for_tests import FIVE
from oracles import assert_close, by_definition, hermitian, kron, letters, projector, unitary
from qiskit.quantum_info import DensityMatrix, Operator, SparsePauliOp, Statevector

import qenum
from qenum import operator_enumerators


def rains_projector():
    """The ((5,6,2)) code of Rains, Hardin, Shor and Sloane."""
    paulis = dict(zip("IZXY", letters(2).values()))

    def cyclic(word):
        return sum(kron(paulis[letter] for letter in word[i:] + word[:i]) for i in range(5))

    total = 3 * np.eye(32) + cyclic("IZYYZ") + cyclic("IXZZX") - cyclic("IYXXY")
    return (total + 2 * cyclic("ZXYYX") - 2 / 5 * cyclic("ZZZZZ")) / 16


def test_the_non_additive_code():
    matrix = rains_projector()
    exact = sympy.Matrix(np.rint(16 * matrix.real).astype(int)) / 16
    result = operator_enumerators(exact, normalization="counts")
    assert list(result.A) == [1, 0, 0, 0, Fraction(5, 3), Fraction(8, 3)]
    assert list(result.B) == [1, 0, 20, 50, 75, 46] and result.A.macwilliams() == result.B
    codewords = list(np.linalg.eigh(matrix)[1].T[-6:])
    for code in (exact, matrix, codewords):
        assert qenum.distance(code).value == qenum.operator_distance(code).value == 2
    report = qenum.analyze(exact, claimed_distance=2)
    assert str(report).startswith("((5,6,2))") and report.claim == "confirmed"
    assert qenum.Report.from_json(report.to_json()) == report


def test_the_tolerance_decides_for_an_approximate_code():
    rng = np.random.default_rng(0)
    codewords = np.linalg.eigh(projector(FIVE, 5))[1].T[-2:] + 1e-4 * rng.normal(size=(2, 32))
    with pytest.warns(UserWarning, match="If the amplitudes were rounded"):
        assert qenum.operator_distance(list(codewords)).value == 1
    assert qenum.operator_distance(list(codewords), tolerance=1e-4).value == 3


@pytest.mark.parametrize("q", [2, 3, 5])
def test_sympy_input_gives_exact_output(q):
    rng = np.random.default_rng(q)
    size = 4 if q == 2 else q
    exact = [sympy.Matrix(rng.integers(-3, 4, (size, size))) * (1 + sympy.I) / 3 for _ in range(2)]
    m1, m2 = (m + m.H for m in exact)
    legs = [1] * (q == 2)
    result = operator_enumerators(m1, m2, q=q, open_legs=legs)
    expected = by_definition(np.array(m1, complex), np.array(m2, complex), q, "scalar", legs)
    assert_close(result.B, expected[1])
    assert result.ok and result.A.macwilliams() == result.B
    plain = result.A.weighted_trace() if legs else result.A
    assert all(isinstance(value, int | Fraction) for value in plain)


@pytest.mark.parametrize("q", [4, 6])
def test_composite_dimensions(q):
    rng = np.random.default_rng(0)
    m1, m2 = hermitian(q * q, rng), hermitian(q * q, rng)
    result = operator_enumerators(m1, m2, q=q, kind="double")
    assert_close(result.B, by_definition(m1, m2, q, "double")[1])
    assert_close(result.A.macwilliams(), result.B)


def test_qiskit_objects_keep_their_qubit_numbers():
    state = Statevector.from_label("r+0")
    expected = qenum.enumerators(["ZII", "IXI", "IIY"], open_legs=[0], kind="complete").A
    matrix = DensityMatrix(state)
    for source in (state, matrix, Operator(matrix.data), SparsePauliOp.from_operator(matrix.data)):
        assert_close(operator_enumerators(source, open_legs=[0], kind="complete").A, expected)


def test_a_users_error_basis():
    rng = np.random.default_rng(0)
    u = unitary(4, rng)
    basis = [
        u @ np.kron(a, b) @ u.conj().T for a in letters(2).values() for b in letters(2).values()
    ]
    m1, m2 = hermitian(16, rng), hermitian(16, rng)
    result = operator_enumerators(m1, m2, q=4, basis=basis, open_legs=[1])
    e, f = (np.kron(np.eye(4), basis[index]) for index in (3, 7))
    assert np.isclose(result.B[[3], [7]][0], np.trace(e.conj().T @ m1 @ f @ m2))
    assert_close(result.A.macwilliams(), result.B)
    assert_close(result.A.weighted_trace(), by_definition(m1, m2, 4)[0])
    complete = operator_enumerators(m1, m2, q=4, basis=basis, kind="complete")
    assert_close(complete.A.macwilliams(), complete.B)


PAULIS = list(letters(2).values())


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ([np.triu(np.ones((2, 2)))], {}, "not Hermitian"),
        ([np.eye(3)], {}, "not a power"),
        ([np.ones((2, 4))], {}, "square"),
        ([np.eye(2), np.eye(4)], {}, "same size"),
        ([np.eye(2) * np.nan], {}, "NaN"),
        ([sympy.eye(2) * sympy.nan], {}, "NaN"),
        ([np.eye(4)], {"open_legs": [0, 0]}, "repeated"),
        ([np.eye(4)], {"open_legs": [2]}, "does not exist"),
        ([PAULIS[1]], {"normalization": "counts"}, "zero"),
        ([np.eye(2)], {"basis": PAULIS[:3]}, "4 matrices"),
        ([np.eye(2)], {"basis": [*PAULIS[:3], 2 * PAULIS[3]]}, "not unitary"),
        ([np.eye(2)], {"basis": [*PAULIS[:3], PAULIS[2]]}, "not orthogonal"),
        ([np.eye(2)], {"basis": [1j * p for p in PAULIS]}, "identity"),
    ],
)
def test_bad_operators(arguments, options, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        operator_enumerators(*arguments, **options)


def test_an_operator_too_large_is_refused_before_it_is_built():
    with pytest.raises(qenum.TooCostlyError, match="30 legs with 0 open is too large"):
        operator_enumerators(SparsePauliOp("Z" * 30))
    with pytest.raises(qenum.TooCostlyError, match="fewer legs"):
        operator_enumerators(np.eye(2**7), open_legs=range(7))


def test_only_a_projector_has_a_distance():
    with pytest.raises(qenum.CodeError, match="not a projector"):
        qenum.operator_distance(np.diag([1.0, 0.5]))
