import pytest
import stim
from codes_for_tests import FIVE

import qenum


@pytest.mark.parametrize("resets", ["RX 0 0", "R 0\nRX 0", "RY 0 1\nR 1\nRX 0"])
def test_the_last_reset_decides_how_a_qubit_starts(resets):
    assert qenum.as_code(stim.Circuit(f"{resets}\nCX 0 1")) == qenum.as_code(["XX", "ZZ"])


def test_an_input_that_is_reset_carries_no_data():
    tableau = stim.Tableau.from_stabilizers(
        [stim.PauliString(each) for each in FIVE], allow_underconstrained=True
    )
    circuit = tableau.to_circuit("graph_state")
    with pytest.raises(qenum.CodeError, match=r"resets it.*k=0"):
        qenum.as_code(circuit, k=1)
    assert qenum.as_code(circuit, k=0) == qenum.as_code(tableau)


def test_the_inputs_that_the_error_advises_work():
    circuit = stim.Circuit("R 1 2\nCX 0 1 0 2")
    with pytest.raises(qenum.CodeError, match=r"such as logical_qubits=\[0\]"):
        qenum.as_code(circuit, k=1)
    assert qenum.as_code(circuit, logical_qubits=[0]) == qenum.as_code(["ZZI", "ZIZ"])
