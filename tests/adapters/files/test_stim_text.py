import pytest
import stim

from qenum.adapters.files.contents import Hints
from qenum.adapters.files.recognise import read_file


@pytest.mark.parametrize("name", ["model.dem", "model.txt"])
def test_an_error_model_is_recognised(name):
    model = stim.Circuit.generated(
        "repetition_code:memory", distance=3, rounds=30, after_clifford_depolarization=0.125
    ).detector_error_model(decompose_errors=True)
    (content,) = read_file(str(model).encode(), name, Hints())
    assert content.source.approx_equals(model, atol=1e-12)
    assert content.form == "a detector error model"
