"""A code that changes within a period is as weak as its weakest stage."""

import pytest
import stim
from schedules_for_tests import case, honeycomb_edges

import qenum
from qenum.api import analysis
from qenum.cli import main


@pytest.mark.parametrize("seed", [371, 431, 151])
def test_the_distance_is_that_of_the_weakest_stage(seed):
    code = qenum.as_code(circuit := case(seed)[2])
    stages = [each.to_stim() for each in (code, *code.origin.other_stages)]
    assert sorted(qenum.distance(each).value for each in stages) == [1, 2]
    assert qenum.distance(circuit) == qenum.distance(code) == 1
    verdicts = [qenum.analyze(circuit, claimed_distance=d).claim for d in (1, 2)]
    assert verdicts == ["confirmed", "refuted"]
    assert qenum.attached(qenum.attach(circuit)).distance == 1


def test_a_certificate_of_one_stage_proves_only_an_upper_bound(tmp_path):
    circuit = stim.Circuit()
    for name, edges in zip(["MXX", "MYY", "MZZ"] * 4, honeycomb_edges(3, 3) * 4):
        circuit.append(name, [qubit for edge in edges for qubit in edge])
        circuit.append("TICK")
    with pytest.warns(UserWarning, match="weakest stage"):
        found = qenum.distance(circuit, certificate=tmp_path / "proof.json")
    checked = qenum.verify(tmp_path / "proof.json", circuit)
    assert found.value > 1 and (checked.lower, checked.upper) == (1, found.value)


@pytest.mark.parametrize("seed", [371, 871])
def test_the_command_keeps_to_the_weakest_stage(seed, tmp_path, monkeypatch, capsys):
    """It is not the first, and for one seed it has more qubits."""
    (circuit := case(seed)[2]).to_file(path := tmp_path / "stages.stim")
    whole = qenum.analyze(circuit)
    monkeypatch.setattr(analysis, "_try_enumerators", lambda *_: "They are out of reach.")
    main([str(path), "--json", "--max-weight", "2"])
    main([str(path), "--json", "--at-least", "3"])
    low, screened = map(qenum.from_json, capsys.readouterr().out.splitlines())
    assert low.low_weights == {"A": list(whole.A)[:3], "B": list(whole.B)[:3]}
    assert screened.distance.witness == qenum.distance(circuit, at_least=3).witness
