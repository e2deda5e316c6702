"""Arguments that are unusual but valid, and those that must not pass for valid ones."""

import pytest
import sinter
import stim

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
