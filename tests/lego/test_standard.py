"""Each standard lego is a state, whose stabilizers give the same as its amplitudes."""

import numpy as np
import pytest

import qenum
from qenum import legos

QUBITS = [legos.code_422(), legos.code_512(), legos.steane(), legos.bacon_shor()]
QUBITS += map(legos.gate, ["I", "X", "Y", "Z", "H", "S", "S_DAG", "SQRT_X", "SQRT_X_DAG"])
QUDITS = [
    lego
    for q in (2, 3)
    for lego in (
        *(make(q) for make in (legos.perfect, legos.bell, legos.hadamard)),
        *(spider(3, q) for spider in (legos.x_spider, legos.z_spider)),
        *(legos.stopper(letter, q) for letter in "XYZ"),
    )
]


@pytest.mark.parametrize("lego", QUBITS + QUDITS, ids=lambda lego: lego.name)
def test_a_standard_lego_is_a_state(lego):
    amplitudes = lego.to_numpy().ravel()
    assert np.linalg.norm(amplitudes) == pytest.approx(1)
    dense = qenum.enumerators(amplitudes, q=lego.q).A
    assert list(qenum.enumerators(lego.as_state()).A) == pytest.approx(list(dense))


def test_the_logical_leg_of_the_bacon_shor_lego():
    inner = qenum.as_lego(["XXXX", "ZZZZ", "YZIX"])
    for lego in legos.bacon_shor(), inner:
        assert qenum.distance(qenum.networks.concatenate(legos.perfect(), lego)) == 6
