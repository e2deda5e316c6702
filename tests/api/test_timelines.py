import json
import pickle
from pathlib import Path

import pytest
import stim
from circuits_for_tests import folded_surface
from codes_for_tests import STEANE, bacon_shor
from matplotlib.figure import Figure

import qenum
from qenum.cli import main


def memory(task="surface_code:rotated_memory_z", rounds=3):
    return stim.Circuit.generated(task, distance=3, rounds=rounds)


def test_each_row_is_the_code_at_its_tick():
    circuit = memory()
    rows = qenum.timeline(circuit)
    assert [row.tick for row in rows] == list(range(circuit.num_ticks))
    for row in rows:
        assert row.code == qenum.as_code(circuit, tick=row.tick)
        assert row.distance.value == qenum.distance(row.code).value
    assert {row.code.n for row in rows} == {9, 13, 15}


@pytest.mark.parametrize("task", ["surface_code:rotated_memory_x", "color_code:memory_xyz"])
def test_a_folded_tick_has_the_code_that_holds_its_detectors(task):
    circuit = memory(task, 40)
    rows, regions = qenum.timeline(circuit), circuit.detecting_regions(targets=["D"])
    assert len(rows) < circuit.num_ticks / 2 and "repeated" in str(rows)
    for tick in range(100, 130):
        code = rows.at(tick).code
        slices = [each[tick] for each in regions.values() if tick in each]
        restricted = [stim.PauliString([each[q] for q in code.qubits]) for each in slices]
        assert code.k == 1 and all(a.commutes(b) for a in restricted for b in code.to_stim())


def test_a_trillion_rounds_have_as_few_rows_as_a_hundred():
    rows = qenum.timeline(memory(rounds=10**12))
    assert len(rows) == len(qenum.timeline(memory(rounds=100)))
    assert rows[-1].tick == 7 * 10**12 - 1 and rows.at(7 * 10**11 + 3).code.n == 13
    with pytest.raises(qenum.CodeError, match="no code at tick"):
        rows.at(7 * 10**12)


def test_a_subsystem_code_stays_one_at_every_tick():
    checks = [stim.PauliString(each) for each in bacon_shor(3, 3)]
    circuit = stim.Circuit()
    for check in checks * 3:
        circuit.append("MPP", stim.target_combined_paulis(check))
        circuit.append("TICK")
    rows = qenum.timeline(circuit)
    assert {(r.code.n, r.code.k, r.code.gauge_qubits, r.distance.value) for r in rows} == {
        (9, 1, 4, 3)
    }


def test_an_encoder_has_a_timeline():
    circuit = (
        stim.Circuit("TICK\n") + qenum.as_code(STEANE).to_stim_encoder() + stim.Circuit("TICK")
    )
    assert [row.distance.value for row in qenum.timeline(circuit, k=1)] == [1, 3]


def test_a_refuted_claim_names_the_tick_at_which_it_holds():
    code = pickle.loads(pickle.dumps(qenum.as_code(folded_surface(3))))
    report = qenum.analyze(code, claimed_distance=3)
    tick = next(row.tick for row in qenum.timeline(code) if row.distance.value == 3)
    assert report.claim == "refuted"
    assert f"d is {report.distance.value} between rounds and 3 at tick {tick}" in report.notes[0]
    assert "The code changes" in report.notes[-1]
    assert "another moment" not in str(qenum.analyze(code, claimed_distance=7))


def test_the_views():
    rows = qenum.timeline(memory(rounds=50))
    assert str(rows).splitlines()[0].split() == ["tick", "n", "k", "d"]
    assert rows._repr_html_().count("<tr>") == len(str(rows).splitlines())
    curves = {line.get_label(): line for line in rows.plot(Figure().subplots()).lines}
    assert list(curves["n"].get_ydata()) == [row.code.n for row in rows]


def test_the_command(tmp_path, capsys):
    memory().to_file(path := tmp_path / "memory.stim")
    assert main([str(path), "--timeline", "--plot", str(tmp_path / "ticks.png")]) == 0
    assert capsys.readouterr().out.endswith(f"{qenum.timeline(memory())}\n")
    assert (tmp_path / "ticks.png").stat().st_size
    assert main([str(path), "--timeline", "--json"]) == 0
    text = capsys.readouterr().out
    assert json.loads(text)["timeline"]["rows"][3]["n"] == 13
    assert qenum.Report.from_json(text).n == 9


@pytest.mark.parametrize("source", [STEANE, stim.Circuit("MPP X0*X1 Z0*Z1")])
def test_a_source_without_ticks_is_refused(source):
    with pytest.raises(qenum.CodeError, match="TICKs"):
        qenum.timeline(source)


def test_the_stored_format_is_still_written():
    stored = Path(__file__).parents[1] / "stored" / "timeline_v1.json"
    circuit = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=6)
    assert json.loads(qenum.timeline(circuit).to_json()) == json.loads(stored.read_text())
