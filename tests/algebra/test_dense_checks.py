"""The MacWilliams checks of dense operators and networks fail on faults that keep the sums."""

import numpy as np
import pytest
from oracles import hermitian

import qenum
from qenum.algebra import dense


def spoil(monkeypatch, sides, change):
    right = dense.raw_tensors

    def wrong(*arguments):
        raw = right(*arguments)
        arrays = [change(t) if i in sides else t for i, t in enumerate(raw.values)]
        return raw._replace(values=np.stack(arrays))

    monkeypatch.setattr(dense, "raw_tensors", wrong)


def moved(array):
    array = array.copy()
    array[0, -2:] += np.array([1e-5, -1e-5]) * abs(array).max()
    return array


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("q", [2, 3])
@pytest.mark.parametrize("options", [{}, {"kind": "complete"}, {"open_legs": [1]}])
def test_an_operator(monkeypatch, side, q, options):
    first, second = (hermitian(q**3, np.random.default_rng(seed)) for seed in (0, 1))
    assert qenum.operator_enumerators(first, second, q=q, **options).checks["macwilliams"]
    spoil(monkeypatch, [side], moved)
    with pytest.warns(UserWarning, match=r"FAILED \(macwilliams\)"):
        qenum.operator_enumerators(first, second, q=q, **options)


def test_x_and_z_swapped_on_both_sides(monkeypatch):
    spoil(monkeypatch, [0, 1], lambda array: array[:, [0, 2, 1, 3]])
    with pytest.warns(UserWarning, match=r"FAILED \(macwilliams\)"):
        qenum.operator_enumerators(np.diag([1.0, 0]), kind="double")


def two_legos(q):
    rng, network = np.random.default_rng(0), qenum.Network()
    for name in range(2):
        network.add(name, qenum.as_lego(rng.normal(size=2 * q**3).view(complex), q=q))
    network.connect((0, 0), (1, 0))
    return network


def test_a_network_with_custom_weights():
    assert qenum.enumerators(two_legos(2), kind={"X": 1, "Y": 2, "Z": 1}).checks["macwilliams"]
    result = qenum.enumerators(two_legos(2), kind={"X": 1, "Y": 1, "Z": 2**40})
    assert "no MacWilliams identity" in result.skipped["macwilliams"] and "sums" in result.skipped
