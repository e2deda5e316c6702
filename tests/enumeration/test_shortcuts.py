"""Forms and mirrors give the numbers that the plain contraction and a listing give."""

import numpy as np
import pytest
import stim
from codes_for_tests import colour, disguise, planar_surface, random_code, rotated_surface, toric

import qenum
from qenum.api.enumerating import query_of
from qenum.enumeration import choice, shortcuts
from qenum.enumeration.contraction import Contraction
from qenum.enumeration.even_forms import Form
from qenum.enumeration.reversal import best_mirror
from qenum.enumeration.route import run_routes
from qenum.enumeration.sums import CosetSum
from qenum.runtime.tasks import Resources
from qenum.trellis.chain import Chain
from qenum.trellis.mirror import Mirror

RESOURCES = Resources.of(1, progress=False)


def sum_of(code):
    tables = query_of(code).weighting.legs
    return CosetSum(code.stabilizer, tables, commuting=not code.classical)


def contracted(code, form=None, mirror=None):
    chain = Chain.of(code.stabilizer, range(code.n))
    route = Contraction(sum_of(code), chain, RESOURCES, form, mirror)
    return run_routes([route], RESOURCES, "")[0][()]


def even_code(n, k, rng):
    """Commuting Paulis of even weight, drawn one by one."""
    found = []
    while len(found) < n - k:
        pauli = stim.PauliString(rng.integers(0, 4, n).tolist())
        if pauli.weight and pauli.weight % 2 == 0 and all(map(pauli.commutes, found)):
            try:
                stim.Tableau.from_stabilizers([*found, pauli], allow_underconstrained=True)
            except ValueError:
                continue
            found.append(pauli)
    return found


@pytest.mark.parametrize("n", range(2, 12))
def test_each_form_holds_its_codes(n):
    rng = np.random.default_rng(n)
    for generators in even_code(n, n % 2, rng), random_code(n, 0, rng):
        code = qenum.as_code(generators)
        form = Form.of(sum_of(code))
        assert contracted(code, form) == dict(qenum.enumerators(code).A.items())


def test_the_number_of_unknowns():
    assert [len(Form(d * d, 1, True).nodes) for d in (9, 13)] == [27, 57]
    assert [len(Form(60, 0, even).nodes) for even in (False, True)] == [31, 11]


def test_other_codes_have_no_form():
    rng = np.random.default_rng(0)
    for generators in even_code(6, 1, rng), even_code(7, 2, rng), planar_surface(3, 3):
        assert Form.of(sum_of(qenum.as_code(generators))) is None


@pytest.mark.parametrize("compile", ["always", "never"])
@pytest.mark.parametrize(
    "source", [rotated_surface(3), rotated_surface(9), planar_surface(3, 6), toric(3), colour(3)]
)
def test_half_the_chain_of_a_disguised_code(source, compile, monkeypatch):
    monkeypatch.setenv("QENUM_COMPILE", compile)
    code = qenum.as_code(disguise(source, np.random.default_rng(1)))
    mirror = best_mirror(qenum.plan(code)._chains.popitem()[1], 5, RESOURCES)
    assert contracted(code, mirror=mirror) == dict(qenum.enumerators(source).A.items())


@pytest.mark.parametrize("seed", range(20))
def test_half_the_chain_of_a_random_reversible_code(seed):
    rng = np.random.default_rng(seed)
    rows = rng.random((rng.integers(1, 5), n := int(rng.integers(4, 14)))) < 0.4
    rows[0, 0] = True
    code = qenum.as_code(np.vstack([rows, rows[:, ::-1]]).astype(int), classical=True)
    group = code.stabilizer
    half = Chain.of(group, range(n), n - n // 2 + seed % 2)
    mirror = Mirror(half, lambda row: int(f"{row:0{n}b}"[::-1], 2))
    assert contracted(code, mirror=mirror) == contracted(code)


def test_a_false_symmetry_is_refused():
    code = qenum.as_code(np.array([[1, 1, 0, 0], [0, 1, 1, 0]]), classical=True)
    mirror = Mirror(Chain.of(code.stabilizer, range(4), 2), lambda row: int(f"{row:04b}"[::-1], 2))
    with pytest.raises(RuntimeError, match="does not keep the code"):
        contracted(code, mirror=mirror)


@pytest.fixture
def always(monkeypatch):
    monkeypatch.setattr(shortcuts, "_FORM_FROM_SECONDS", 0)
    monkeypatch.setattr(shortcuts, "_MIRROR_FROM_SECONDS", 0)


def test_what_a_form_implies_is_not_called_a_check(always):
    source = disguise(rotated_surface(11), np.random.default_rng(0))
    (route,) = (plan.a for plan in qenum.plan(source).plans.values())
    result = qenum.enumerators(source)
    assert route.form and route.mirror and result.B[11] == 22528
    assert result.ok and "macwilliams" in result.checks
    assert "sums" in result.skipped and "sums" not in result.checks


def test_the_separate_check_catches_a_wrong_value_under_a_form(always, monkeypatch):
    true = Form.coefficients

    def false(form, values, primes):
        values[3] += 1
        return true(form, values, primes)

    monkeypatch.setattr(Form, "coefficients", false)
    with pytest.warns(UserWarning, match="FAILED"):
        assert not qenum.enumerators(rotated_surface(11)).checks["macwilliams"]


def test_no_form_is_assumed_without_that_check(always, monkeypatch):
    monkeypatch.setattr(choice.DualAtRandomPoints, "result_memory", 2**60, raising=False)
    (plan,) = qenum.plan(rotated_surface(11)).plans.values()
    assert plan.a.form is None
