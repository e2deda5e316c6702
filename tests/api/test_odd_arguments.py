"""Arguments that are unusual but valid, and those that must not pass for valid ones."""

import numpy as np
import pytest
import sinter
import stim
import sympy
from qiskit.quantum_info import Statevector

import qenum


def test_a_task_is_read_as_its_attached_report_was_even_if_that_refutes_a_claim():
    circuit = qenum.attach(stim.Circuit("CX 2 0 2 1"), k=1, claimed_distance=3)
    task = sinter.Task(circuit=circuit, skip_validation=True)
    assert qenum.annotate_task(task).json_metadata["k"] == 1


def test_a_correlated_error_may_be_written_as_a_product():
    circuit = stim.Circuit("REPEAT 3 {\nE(0.1) X0*X1 X2\nMPP Z0*Z1 Z1*Z2\n}")
    assert qenum.as_code(circuit).k == 1


def test_rates_that_pass_one_only_by_rounding():
    assert qenum.undetected_error_probability(["Z"], (1 - 0.7, 0.7, 0)) == 0
    assert qenum.undetected_error_probability(["ZZ"], (1 - 0.7, 0.7, 0)) == pytest.approx(1)


@pytest.mark.parametrize("tolerance", [-1, float("nan"), float("inf")])
def test_a_tolerance_is_a_number_from_zero_up(tolerance):
    with pytest.raises(qenum.CodeError, match="tolerance must"):
        qenum.operator_distance([1.0, 0, 0, 1.0], tolerance=tolerance)


def test_choi_needs_a_unitary():
    with pytest.raises(TypeError, match="choi=True takes"):
        qenum.as_lego(["XX", "ZZ"], choi=True)


def test_an_assertion_needs_its_distance():
    with pytest.raises(qenum.CodeError, match="expected"):
        qenum.assert_distance(["XXXX", "ZZZZ"], None)


def bell(kind):
    return kind([2**-0.5, 0, 0, 2**-0.5])


@pytest.mark.parametrize(
    ("build", "entries"),
    [
        (lambda: bell(np.array), lambda state: state),
        (lambda: bell(Statevector), lambda state: state.data),
        (lambda: sympy.Matrix([1, 0, 0, 1]) / sympy.sqrt(2), lambda state: state),
    ],
)
def test_a_dense_state_keeps_its_report_until_it_changes(build, entries):
    state = qenum.attach(build(), title="Bell")
    assert qenum.attached(state).title == "Bell" and qenum.attached(build()) is None
    assert list(qenum.attached(state).A) == pytest.approx([1, 0, 3])
    entries(state)[0], entries(state)[3] = 1, 0
    assert qenum.attached(state) is None


def test_a_dense_network_keeps_its_report_until_it_changes():
    network = qenum.Network()
    network.add("a", qenum.as_lego(bell(np.array)))
    assert qenum.attached(qenum.attach(network)).n == 2
    network.mark_logical(("a", 1))
    assert qenum.attached(network) is None


def test_a_given_report_cannot_be_tied_to_a_dense_state():
    with pytest.raises(qenum.CodeError, match="Leave the report out"):
        qenum.attach(bell(np.array), qenum.analyze(bell(np.array)))


def test_a_row_with_entries_past_q_is_reduced_with_a_warning():
    with pytest.warns(UserWarning, match="coset has the entry 3, and was read .* modulo 2"):
        found = qenum.enumerators(["ZZ"], coset=[3, 0, 0, 2])
    assert found.A == qenum.enumerators(["ZZ"], coset="XI").A


@pytest.mark.filterwarnings("error")
def test_a_negative_power_is_an_inverse():
    checks = np.array([[0, 0, 1, 1]])
    found, same = (qenum.enumerators(checks, q=3, coset=[0, 0, 1, z]) for z in (-1, 2))
    assert found.A == same.A and found.A[0] == 0


def test_a_row_of_whole_floats_is_a_row():
    checks = np.array([[1.0, 1, 0, 0], [0, 0, 1, 1]])
    assert qenum.enumerators(checks, coset=checks[0]).A == qenum.enumerators(checks).A
    with pytest.raises(qenum.CodeError, match="4 integers"):
        qenum.enumerators(checks, coset=checks[0] / 2)


@pytest.mark.parametrize("coset", ["X1Z2 I I", "XII", [(1, 0), (0, 0), (0, 0)]])
def test_a_qudit_coset_is_only_ever_asked_for_as_a_row(coset):
    with pytest.raises(qenum.CodeError, match=r"(Give|must be) a row \[X\|Z\] of 6"):
        qenum.enumerators(qenum.css([[1, 1, 1]], [[1, 1, 1]], q=3), coset=coset)
