"""Attached reports and the plug-ins."""

import gc
import io
import threading

import pytest
import sinter
import stim
from codes_for_tests import FIVE, STEANE
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.quantum_info import Clifford, StabilizerState
from qiskit.transpiler import CouplingMap, PassManager, TranspilerError

import qenum
from qenum.adapters import storage

TITLE = "a] b\n<script># \\"


def memory(d=3):
    task = "surface_code:rotated_memory_x"
    return stim.Circuit.generated(task, distance=d, rounds=3, after_clifford_depolarization=0.01)


def test_a_stim_circuit_carries_its_report_and_behaves_as_before(tmp_path):
    plain, circuit = memory(), memory()
    qenum.attach(circuit, title="first")
    assert qenum.attach(circuit, title=TITLE) is circuit and len(circuit) == len(plain) + 1
    circuit.to_file(tmp_path / "saved.stim")
    loaded = stim.Circuit.from_file(tmp_path / "saved.stim")
    assert (
        qenum.attached(loaded) == qenum.analyze(plain, title=TITLE)
        and qenum.attached(plain) is None
    )
    assert loaded.detector_error_model() == plain.detector_error_model()
    assert (
        loaded.compile_sampler(seed=1).sample(50) == plain.compile_sampler(seed=1).sample(50)
    ).all()


def test_a_quantum_circuit_carries_its_report():
    circuit = qenum.as_code(FIVE).to_qiskit_encoder()
    circuit.metadata = {"mine": 1}
    report = qenum.attached(qenum.attach(circuit, k=1, title=TITLE))
    packed = io.BytesIO()
    qpy.dump(circuit, packed)
    copies = [circuit.copy(), qpy.load(io.BytesIO(packed.getvalue()))[0]]
    for level in range(3):
        options = {
            "basis_gates": ["rz", "sx", "x", "cx"],
            "optimization_level": level,
            "seed_transpiler": 1,
        }
        copies += [
            transpile(circuit, **options),
            transpile(circuit, coupling_map=CouplingMap.from_line(8), **options),
        ]
    assert [qenum.attached(copy) == report for copy in copies] == [True] * 8
    assert report.distance.value == 3 and circuit.metadata["mine"] == 1


def test_a_measured_circuit_survives_a_layout():
    circuit = QuantumCircuit(5, 2)
    for data, ancilla in [(0, 3), (1, 3), (1, 4), (2, 4)]:
        circuit.cx(data, ancilla)
    circuit.measure([3, 4], [0, 1])
    moved = transpile(
        qenum.attach(circuit), coupling_map=CouplingMap.from_line(7), initial_layout=[5, 3, 1, 4, 2]
    )
    assert qenum.attached(moved).distance.x.value == 3


@pytest.mark.parametrize("change", ["h", "t", "x"])
def test_a_changed_object_has_no_report(change):
    circuit = qenum.attach(qenum.as_code(STEANE).to_qiskit_encoder(), k=1)
    getattr(circuit, change)(0)
    assert qenum.attached(circuit) is None
    tableau = qenum.attach(stim.Tableau(2))
    tableau.append(stim.Tableau.from_named_gate("H"), [0])
    assert qenum.attached(tableau) is None


def test_other_objects_keep_their_report_in_this_process():
    gc.collect()
    before, encoder = len(storage._beside), qenum.as_code(FIVE).to_qiskit_encoder()
    for make in (
        lambda: stim.Tableau(5),
        lambda: Clifford(encoder),
        lambda: StabilizerState(encoder),
        qenum.as_code(FIVE).to_qiskit,
    ):
        target = qenum.attach(make())
        assert qenum.attached(target).n == 5 and qenum.attached(make()) is None
    del target
    # A thread of the last call may hold its source for a moment yet.
    for thread in threading.enumerate():
        if thread.name.startswith("qenum"):
            thread.join(5)
    gc.collect()
    assert len(storage._beside) == before
    with pytest.raises(TypeError, match="nowhere"):
        qenum.attach(list(FIVE))


def test_a_given_report_must_be_that_of_the_object():
    encoder = qenum.as_code(FIVE).to_stim_encoder()
    with pytest.raises(qenum.CodeError, match="another code"):
        qenum.attach(encoder, qenum.analyze(STEANE), k=1)
    assert qenum.attached(qenum.attach(encoder, qenum.analyze(FIVE), k=1)).k == 1


def test_the_qiskit_pass():
    circuit = qenum.as_code(STEANE).to_qiskit_encoder()
    manager = PassManager([qenum.CodeAnalysis(claimed_distance=3, k=1)])
    manager.run(circuit)
    assert manager.property_set["qenum"].claim == "confirmed"
    with pytest.raises(TranspilerError, match="REFUTED"):
        PassManager([qenum.CodeAnalysis(claimed_distance=4, k=1)]).run(circuit)


def test_sinter_collects_the_proven_parameters():
    task = sinter.Task(circuit=memory(), json_metadata={"p": 0.01})
    (stats,) = sinter.collect(
        num_workers=1, tasks=[qenum.annotate_task(task)], decoders=["pymatching"], max_shots=100
    )
    assert stats.json_metadata == {"p": 0.01, "n": 9, "k": 1, "d": 3} and task.json_metadata == {
        "p": 0.01
    }
    with pytest.raises(qenum.CodeError, match="json_metadata has d = 5, but"):
        qenum.annotate_task(sinter.Task(circuit=memory(), json_metadata={"d": 5}))


def test_the_assertion_shows_the_offending_logical():
    with pytest.raises(
        AssertionError, match=qenum.distance(FIVE).witness_text().replace("*", r"\*")
    ):
        qenum.assert_distance(FIVE, 5)
