"""Every verb takes the path of its source."""

import pytest
import stim
from codes_for_tests import FIVE

import qenum


@pytest.mark.parametrize("form", [str, lambda path: path])
def test_a_path_gives_what_its_code_gives(tmp_path, form):
    (tmp_path / "five.txt").write_text("\n".join(FIVE))
    path = form(tmp_path / "five.txt")
    assert qenum.as_code(path) == qenum.as_code(FIVE) and qenum.distance(path) == 3
    assert qenum.enumerators(path).A == qenum.enumerators(FIVE).A
    assert qenum.analyze(path, claimed_distance=3).claim == "confirmed"
    assert qenum.plan(path).width == qenum.plan(FIVE).width
    assert qenum.error_rate(path, 0.01) == qenum.error_rate(FIVE, 0.01)
    assert qenum.as_lego(path).n == 5
    qenum.assert_distance(path, 3)


def test_the_path_of_a_circuit(tmp_path):
    circuit = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=3)
    circuit.to_file(path := tmp_path / "memory.stim")
    assert str(qenum.timeline(path)) == str(qenum.timeline(circuit))
    assert qenum.error_rate(path, 0.01).value == qenum.error_rate(circuit, 0.01).value


def test_a_stated_distance_is_the_claim_unless_one_is_given(tmp_path):
    (path := tmp_path / "code.txt").write_text("# [[4,2,3]]\nXXXX\nZZZZ")
    assert qenum.analyze(path).claim == "refuted"
    assert qenum.analyze(path, claimed_distance=2).claim == "confirmed"


def test_a_path_that_names_no_file():
    with pytest.raises((qenum.CodeError, FileNotFoundError), match="missing.txt"):
        qenum.distance("missing.txt")
