"""States and lists of codewords, against the definitions on their explicit projectors."""

import math
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sympy
from oracles import assert_close, by_definition, flat, letters, unitary
from qiskit.quantum_info import Statevector

import qenum
from qenum import operator_enumerators
from qenum.algebra.codewords import Sweep


@pytest.fixture(autouse=True)
def sweep(force):
    """These jobs are small enough to be quicker as matrices."""
    force(sweeps_codewords=True)


def vectors(count, size, seed=0):
    return np.random.default_rng(seed).normal(size=(count, 2 * size)).view(complex)


def span_of(words):
    return words.T @ np.linalg.pinv(words.T)


def holds(found, exact):
    keys = found.terms.keys() | exact.terms
    return all(abs(found[key] - complex(exact[key])) <= found.errors.get(key, 0) for key in keys)


@pytest.mark.parametrize(("q", "n"), [(2, 4), (3, 3), (4, 2)])
@pytest.mark.parametrize(("kind", "legs"), [("scalar", []), ("complete", []), ("double", [1])])
def test_the_definitions(force, q, n, kind, legs):
    first, second = vectors(3, q**n), vectors(2, q**n, 1)
    a, b = by_definition(span_of(first), span_of(second), q, kind, legs)
    for apart in (True, False) if q == 2 or kind in ("scalar", "double") else (True,):
        force(counts_dual=apart)
        result = operator_enumerators(list(first), list(second), q=q, kind=kind, open_legs=legs)
        assert_close(result.A, a)
        assert_close(result.B, b)
        assert result.ok and ("macwilliams" in result.checks) == apart


@pytest.mark.parametrize(("q", "n"), [(2, 1), (2, 8), (3, 5), (4, 4), (11, 1)])
@pytest.mark.parametrize("count", [1, 3])
def test_they_agree_with_their_matrix(q, n, count):
    words = vectors(min(count, q**n - 1), q**n)
    own = [{"I": 1, "X": 2, "Y": 0, "Z": leg} for leg in range(n)]
    cases = [{}, {"kind": own if q == 2 else "double"}]
    for options in cases + [{"open_legs": [n - 1]}] * (q < 4 < n and count == 1):
        found = operator_enumerators(list(words), q=q, **options)
        wanted = operator_enumerators(span_of(words), q=q, **options)
        assert_close(found.A, wanted.A)
        assert_close(found.B, wanted.B)
        assert found.ok


def test_a_vector_is_not_normalised_and_takes_any_partner_and_basis():
    first, second = vectors(2, 16)
    matrices = [np.outer(v, v.conj()) for v in (first, second)]
    u = unitary(2, np.random.default_rng(0))
    basis = [u @ each @ u.conj().T for each in letters(2).values()]
    for options in (
        {"open_legs": [3, 1]},
        {"basis": basis, "open_legs": [0]},
        {"basis": basis, "kind": "complete"},
    ):
        wanted = operator_enumerators(*matrices, **options)
        for partner in second, matrices[1]:
            found = operator_enumerators(first, partner, **options)
            assert found.A == wanted.A and found.B == wanted.B and found.ok
    assert not flat(operator_enumerators(np.zeros(4)).A)


@pytest.mark.parametrize(("q", "n"), [(2, 4), (3, 2)])
@pytest.mark.parametrize("apart", [True, False])
def test_the_bounds_hold_the_exact_values_of_nearly_dependent_codewords(force, q, n, apart):
    force(counts_dual=apart)
    words = np.random.default_rng(0).integers(-9, 10, (2, q**n))
    exact = operator_enumerators([sympy.Matrix(word) for word in words], q=q)
    found = operator_enumerators([words[0] / 7, (words[0] + words[1] / 1024) / 3], q=q)
    assert holds(found.A, exact.A) and holds(found.B, exact.B)
    assert max(found.B.errors.values()) < 1e-7


def test_a_state_whose_matrix_would_not_fit():
    """A W state has terms from its Z words, and from those with one XX or YY."""
    n, state = 11, np.zeros(2**11, complex)
    state[1 << np.arange(n)] = n**-0.5
    hops = [0, 0, *(4 * n * (n - 1) * math.comb(n - 2, w) for w in range(n - 1))]
    wanted = [(math.comb(n, w) * (n - 2 * w) ** 2 + hops[w]) / n**2 for w in range(n + 1)]
    plan = qenum.plan(Statevector(state), threads=1)
    assert plan.method == "codewords" and plan.memory < 2e7 and "slices" in repr(plan)
    tracemalloc.start()
    report = qenum.analyze(Statevector(state), memory_limit="20 MB", threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e7 and report.A == wanted == report.B and report.distance.value == 1
    assert max(report.A.errors.values()) < 1e-7


def test_a_lego_alone_is_its_codewords_if_it_is_an_isometry():
    skewed = vectors(3, 8).T
    for columns, method in (5 * np.linalg.qr(skewed)[0], "codewords"), (skewed, "dense"):
        lego, matrix = qenum.as_lego(columns), columns @ columns.conj().T
        matrix *= np.trace(matrix) / np.trace(matrix @ matrix)
        found = qenum.enumerators(lego, kind="complete", normalization="trace")
        assert_close(found.B, by_definition(matrix, matrix, 2, "complete")[1])
        assert qenum.plan(lego).method == method


def test_limits():
    state = vectors(1, 2**18)[0]
    with pytest.raises(qenum.TooCostlyError, match="would take about .* raise time_limit"):
        qenum.distance(state, time_limit=200, threads=1)
    with pytest.raises(qenum.TooCostlyError, match="GB allowed"):
        operator_enumerators(state, memory_limit="10 MB")
    with pytest.raises(qenum.CodeError, match="Codeword 2 is zero or a combination"):
        qenum.operator_distance([state[:8], state[8:16], state[:8] - state[8:16]])


def test_a_checkpoint_resumes_to_the_same_digits(force, monkeypatch, tmp_path):
    force(tasks=4)
    words, path = list(vectors(2, 2**6)), tmp_path / "saved"
    with ThreadPoolExecutor(2) as executor:
        whole = qenum.enumerators(words, checkpoint=path, executor=executor)
    path.write_text("".join(path.read_text().splitlines(True)[:-3]))
    right, calls = Sweep.sums, []
    monkeypatch.setattr(Sweep, "sums", lambda *given: calls.append(1) or right(*given))
    resumed = operator_enumerators(words, checkpoint=path, normalization="counts", threads=1)
    assert len(calls) == 3 and (resumed.A.terms, resumed.B.terms) == (whole.A.terms, whole.B.terms)
    with pytest.raises(qenum.CodeError, match="another job"):
        qenum.enumerators(words[0], checkpoint=path)


@pytest.mark.parametrize(("count", "check"), [(1, "macwilliams"), (3, "mean weights")])
def test_a_fault_that_keeps_the_sums_is_seen(force, monkeypatch, count, check):
    force(counts_dual=False)
    right, shift = Sweep.sums, 1e-4 * np.array([0, 0, 1, -1, 0])
    monkeypatch.setattr(Sweep, "sums", lambda *given: right(*given) + shift)
    with pytest.warns(UserWarning, match=f"FAILED.*{check}"):
        operator_enumerators(list(vectors(count, 16)))


def test_many_codewords_are_multiplied_out_if_that_fits(force):
    force(sweeps_codewords=None)
    words, kind = list(vectors(20, 256)), {"X": 1, "Y": 2, "Z": 1}
    assert qenum.plan(words, kind=kind).method == "matrix"
    assert qenum.plan(words, kind=kind, memory_limit="4 MB", threads=1).method == "codewords"
    assert qenum.plan(vectors(1, 2**12)[0]).method == "codewords"
    found, wanted = (operator_enumerators(m, kind=kind) for m in (words, span_of(np.array(words))))
    assert found.ok and list(found.B) == pytest.approx(list(wanted.B))


def test_a_list_of_codewords_is_a_lego():
    perfect = qenum.legos.perfect()
    words = list(perfect.to_numpy().reshape(32, 2).T)
    assert np.array_equal(qenum.as_lego(words).to_numpy(), perfect.to_numpy())
    found, wanted = (qenum.networks.concatenate(["XX"], code) for code in (words, perfect))
    assert qenum.enumerators(found).B == qenum.enumerators(wanted).B
    with pytest.raises(qenum.CodeError, match="orthogonal and of one length"):
        qenum.as_lego([words[0], words[0] + words[1]])
