"""A reader that goes wrong is stopped by stim's flows."""

import pytest
import stim

import qenum
from qenum.adapters.circuits import reading
from qenum.adapters.circuits.candidates import Found


def one_check_less(found):
    return Found(found.group.spanned_by(found.group.rows[1:]), found.sites)


def one_check_more(found):
    logical = next(row for row in found.group.commutant().rows if not found.group.holds(row))
    return Found(found.group.spanned_by([*found.group.rows, logical]), found.sites)


@pytest.mark.parametrize("mistake", [one_check_less, one_check_more])
@pytest.mark.parametrize("rounds", [1, 4])
def test_a_wrong_group_is_never_returned(monkeypatch, mistake, rounds):
    circuit = stim.Circuit("MPP X0*X1*X2*X3 Z0*Z1*Z2*Z3\nTICK") * rounds
    assert qenum.as_code(circuit).k == 2
    claim_of = reading.claim_of
    monkeypatch.setattr(reading, "claim_of", lambda *at: claim_of(*at[:2], mistake(at[2])))
    with pytest.raises(qenum.CodeError, match="flows refute"):
        qenum.as_code(circuit)
