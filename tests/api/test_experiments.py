"""Circuits without annotations, through every verb of faults, against stim's own and Aer."""

import io
import pickle
from dataclasses import replace

import numpy as np
import pytest
import stim
from matplotlib.figure import Figure
from qiskit import ClassicalRegister, QuantumCircuit, qasm2, transpile
from qiskit.circuit.classical import expr
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import (
    CouplingMap,
    PassManager,
    TranspilerError,
    generate_preset_pass_manager,
)
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, amplitude_damping_error, depolarizing_error, pauli_error
from qiskit_twins import memory_twin

import qenum
from qenum.api import fault_analysis

ONE = {"threads": 1}
IN_LINE, APART = [0, 2, 4, 1, 3], [3, 1, 2, 0, 4]
DEVICE = {"coupling_map": CouplingMap.from_line(5), "basis_gates": ["cx", "rz", "sx", "x"]}


def repetition(rounds=2):
    """Data 0 to 2, with no barrier. The clbits are in two registers, against the order of time."""
    circuit = QuantumCircuit(5)
    circuit.add_register(final := ClassicalRegister(3), checks := ClassicalRegister(2 * rounds))
    for start in reversed(range(0, 2 * rounds, 2)):
        circuit.cx([0, 1, 1, 2], [3, 4, 3, 4])
        circuit.measure([3, 4], checks[start : start + 2])
        circuit.reset([3, 4])
    circuit.measure([2, 0, 1], final)
    return circuit


def damping():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.01, 2), "cx")
    model.add_all_qubit_quantum_error(amplitude_damping_error(0.01), "measure")
    return model


def test_every_verb_gives_a_twin_what_stims_own_circuit_gets(tmp_path):
    original, circuit, model = memory_twin("repetition_code:memory", rounds=2)
    found = qenum.fault_distance(circuit, model, certificate=tmp_path / "proof", count=True, **ONE)
    wanted = qenum.fault_distance(original, count=True, **ONE)
    assert (found.value, found.count, found.twirled) == (3, wanted.count, False)
    assert qenum.verify(tmp_path / "proof", circuit, model) == 3
    assert len(list(qenum.min_weight_logicals(circuit, noise=model, **ONE))) == wanted.count
    assert list(qenum.screen([circuit], noise=model, **ONE)) == [3]
    assert list(qenum.screen([circuit], **ONE)) == [qenum.distance(circuit, **ONE)] == [1]
    placed = memory_twin("repetition_code:memory", placed=True).circuit
    assert list(qenum.screen([placed], **ONE)) == [3]
    ours, theirs = (
        qenum.fault_enumerators(*each, **ONE) for each in ([circuit, model], [original])
    )
    assert (ours.A, ours.B) == (theirs.A, theirs.B)
    rate = qenum.error_rate(circuit, model, **ONE)
    assert rate.value == pytest.approx(qenum.error_rate(original, **ONE).value, rel=1e-9)
    assert "twirl" not in rate.to_json() and any("[cx " in name for name in rate.budget)
    assert qenum.Decoder(circuit, model).num_detectors == original.num_detectors


@pytest.mark.filterwarnings("ignore:.*no DETECTOR")
def test_only_a_circuit_without_an_observable_is_completed():
    whole = memory_twin("repetition_code:memory").original.flattened()

    def without(*names):
        return stim.Circuit("\n".join(str(each) for each in whole if each.name not in names))

    blind, bare = without("DETECTOR"), without("DETECTOR", "OBSERVABLE_INCLUDE")
    assert qenum.fault_distance(blind) == 1 == qenum.fault_distance(blind.without_noise(), 0.01)
    assert qenum.fault_distance(qenum.to_stim(blind)) == 3 == qenum.fault_distance(bare)
    assert qenum.fault_distance(io.StringIO(str(bare.without_noise())), 0.01) == 3
    assert len(qenum.as_error_model(bare).read_as) > len(qenum.as_error_model(whole).read_as)
    with pytest.raises(qenum.CodeError, match="its own noise"):
        qenum.fault_distance(bare, 0.01)


def test_an_encoder_stands_for_its_code():
    code = qenum.as_code(["ZZI", "IZZ"])
    for encoder in code.to_qiskit_encoder(), io.StringIO(str(code.to_stim_encoder())):
        assert qenum.error_rate(encoder, (0.1, 0, 0), k=1).value == pytest.approx(0.028)
    assert qenum.fault_distance(code, (0.1, 0, 0)) == 3
    with pytest.raises(qenum.CodeError, match="measures nothing"):
        qenum.error_rate(code.to_qiskit_encoder(), damping())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "no noise.*Give noise="),
        ({"noise": 0}, "probability 0"),
        ({"noise": (0.1, 0, 0)}, "must be a probability"),
        ({"noise": damping()}, "measure.*twirl=True"),
        ({"noise": 0.1, "twirl": "no"}, "True or False"),
        ({"noise": 0.1, "n": 1}, "n= says how to read a code"),
        ({"noise": 0.1, "data_qubits": [9]}, "use 0 to 4"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(qenum.CodeError, match=words):
        qenum.fault_distance(repetition(), **options)


def test_shots_of_aer_become_detection_events():
    circuit = repetition().copy_empty_like()
    circuit.x(0)
    circuit.compose(repetition(), inplace=True)
    ran = transpile(circuit, **DEVICE, initial_layout=APART, seed_transpiler=0)
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.03, 2), "cx")
    order = [ran.find_bit(each.clbits[0]).index for each in ran.data if each.name == "measure"]
    for noise, shots in (None, 10), (model, 4000):
        simulator = AerSimulator(noise_model=noise, max_parallel_threads=1)
        memory = simulator.run(ran, shots=shots, memory=True, seed_simulator=0).result()
        bits = np.array([list(key.replace(" ", "")[::-1]) for key in memory.get_memory()]) == "1"
        converted = qenum.to_stim(ran, noise)
        convert = converted.compile_m2d_converter().convert
        seen = convert(measurements=bits[:, order], append_observables=True).mean(axis=0)
        wanted = converted.compile_detector_sampler(seed=0).sample(10**5, append_observables=True)
        assert len(seen) == 7 and seen == pytest.approx(wanted.mean(axis=0), abs=0.025)


@pytest.mark.parametrize("form", ["qiskit", "file", "model"])
def test_every_view_says_that_the_noise_was_twirled(form, tmp_path):
    source, options = repetition(), {"noise": damping(), "twirl": True}
    if form != "qiskit":
        circuit, source, options = qenum.to_stim(source, **options), tmp_path / "saved", {}
        model = circuit.detector_error_model(approximate_disjoint_errors=True)
        (circuit if form == "file" else model).to_file(source)
    found = qenum.fault_distance(source, certificate=tmp_path / "proof.json", **options, **ONE)
    rate, counts = (
        f(source, **options, **ONE) for f in (qenum.error_rate, qenum.fault_enumerators)
    )
    model = qenum.as_error_model(source, **options)
    results = [rate, rate.per_round(2), qenum.FaultCounts(counts)]
    results += [qenum.from_json(each.to_json()) for each in results]
    results += [qenum.from_json((tmp_path / "proof.json").read_text())]
    results += [qenum.from_json(results[-1].to_json())]
    shown = [
        *(found, pickle.loads(pickle.dumps(found)), counts, pickle.loads(pickle.dumps(model))),
        *(*results, results[-1].distance, results[-3].counts, qenum.Decoder(source, **options)),
        *(qenum.verify(tmp_path / "proof.json"), *qenum.screen([source], **options, **ONE)),
        qenum.verify(tmp_path / "proof.json", source, **options),
        qenum.as_error_model(model.to_stim(approximate_disjoint_errors=True)),
        next(qenum.min_weight_logicals(source, **options, **ONE)),
    ]
    texts = [found.explain(), *map(str, shown), *map(repr, shown)]
    texts += [text for each in results for text in (each._repr_html_(), each.to_json())]
    texts += [rate.plot(Figure().subplots(), scales=[1, 2]).get_legend().get_texts()[0].get_text()]
    texts += [counts.plot(Figure().subplots()).get_title("left")]
    assert [text for text in texts if "twirled" not in text] == []


def test_a_twirl_that_changes_nothing_is_not_reported():
    assert not qenum.error_rate(repetition(), 0.01, twirl=True, **ONE).twirled


def test_a_gate_that_openqasm_defines_is_still_one_gate():
    circuit = transpile(repetition(), basis_gates=["ecr", "rz", "sx", "x"], optimization_level=1)
    rate = qenum.error_rate(io.StringIO(qasm2.dumps(circuit)), 0.001, **ONE)
    assert rate.value == pytest.approx(qenum.error_rate(circuit, 0.001, **ONE).value, rel=1e-12)


def test_a_delay_of_a_stretched_length():
    circuit = repetition()
    circuit.delay(expr.mul(circuit.add_stretch("s"), 2), 0)
    assert qenum.error_rate(circuit, 0.001, **ONE) == qenum.error_rate(repetition(), 0.001, **ONE)


def test_a_broken_coupler_gives_a_warning():
    backend = GenericBackendV2(5, ["cx", "rz", "sx", "x"], seed=0)
    backend.target["cx"][0, 3].error = 1.0
    with pytest.warns(UserWarning, match=r"'cx' on qubits \[0, 3\] always fails"):
        qenum.to_stim(repetition(), backend)


def test_the_noisy_circuit_without_annotations():
    bell = QuantumCircuit(2)
    bell.h(0), bell.cx(0, 1), bell.measure_all()
    with pytest.raises(qenum.CodeError, match="annotate=False"):
        qenum.to_stim(bell, 0.01)
    circuit = qenum.to_stim(bell, 0.01, annotate=False)
    assert (
        qenum.fault_distance(circuit + stim.Circuit("OBSERVABLE_INCLUDE(0) rec[-1] rec[-2]")) == 1
    )


def test_the_default_noise_of_the_pass_may_lie_between_any_rotations():
    circuit = QuantumCircuit(5)
    circuit.ry(0.3, 0), circuit.cx(0, 1), circuit.id(0), circuit.cx(0, 1), circuit.ry(-0.3, 0)
    circuit = repetition().compose(circuit, front=True)
    manager = PassManager([qenum.CodeAnalysis(claimed_fault_distance=1, fail_on_refuted=False)])
    manager.run(circuit)
    assert manager.property_set["qenum_faults"].twirled


def pipeline(layout, **options):
    manager = generate_preset_pass_manager(1, **DEVICE, initial_layout=layout, seed_transpiler=0)
    manager.post_scheduling = PassManager([qenum.CodeAnalysis(**options, **ONE)])
    return manager


def test_a_pipeline_fails_when_routing_has_cost_distance():
    manager = pipeline(
        IN_LINE, claimed_fault_distance=3, claimed_distance=1, noise=damping(), twirl=True
    )
    manager.run(repetition())
    assert {manager.property_set[key].claim for key in ("qenum", "qenum_faults")} == {"confirmed"}
    with pytest.raises(TranspilerError, match="(?s)fault distance 3 is refuted.*tagged cx"):
        pipeline(APART, claimed_fault_distance=3).run(repetition())
    manager = pipeline(APART, claimed_fault_distance=3, fail_on_refuted=False)
    routed = qenum.to_stim(manager.run(repetition()), 0.001)
    lightest = routed.search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=9,
        dont_explore_edges_with_degree_above=9,
        dont_explore_edges_increasing_symptom_degree=False,
    )
    report = manager.property_set["qenum_faults"]
    assert report.distance.upper == len(lightest) == 2
    assert {(each.place.is_hook, each.place.data_error) for each in report.witness} == {
        (None, None)
    }
    assert qenum.from_json(report.to_json()) == report


@pytest.mark.parametrize("basis", [["cx", "h"], ["cz", "rz", "sx"], ["ecr", "rz", "sx", "x"]])
def test_a_hook_is_told_without_barriers(basis):
    """One ancilla takes each check of the Steane code in turn, which costs distance."""
    checks = [0, 2, 4, 6], [1, 2, 5, 6], [3, 4, 5, 6]
    circuit = QuantumCircuit(8, 19)
    for clbit, check in enumerate(checks * 4):
        if clbit // 3 % 2:
            circuit.cx(check, 7)
        else:
            circuit.h(7), circuit.cx(7, check), circuit.h(7)
        circuit.measure(7, clbit), circuit.reset(7)
    circuit.measure(range(7), range(12, 19))
    ran = transpile(circuit, basis_gates=basis, optimization_level=1)
    lines = qenum.fault_distance(ran, 0.001, **ONE).explain().splitlines()
    (hook,) = (line for line in lines if "is a hook" in line)
    assert len(lines) == 2 and "on 2 data qubits" in hook and " 7" in hook.partition("tagged")[2]


def test_data_qubits_are_advised_and_taken_in_the_numbers_that_were_written():
    """Qubit 6 is read out and never checked, so it may be spare or data."""
    circuit = QuantumCircuit(7, 11)
    for start in 0, 2, 4:
        for qubit in 1, 2, 4:
            circuit.append(depolarizing_error(0.01, 1).to_instruction(), [qubit])
        circuit.cx([0, 1, 2, 4], 3)
        circuit.h(5), circuit.cx(5, [0, 1, 2, 4]), circuit.h(5)
        circuit.measure([3, 5], [start, start + 1]), circuit.reset([3, 5])
    circuit.measure([0, 1, 2, 4, 6], range(6, 11))
    device = {"coupling_map": CouplingMap.from_full(8), "optimization_level": 0}
    moved = transpile(circuit, **device, initial_layout=[7, 3, 0, 1, 6, 2, 5])
    rates = []
    for each in circuit, moved:
        with pytest.raises(qenum.CodeError, match=r"data_qubits=\[0, 1, 2, 4\]"):
            qenum.error_rate(each)
        rates.append(qenum.error_rate(each, data_qubits=[0, 1, 2, 4], **ONE).value)
    assert rates[0] == pytest.approx(rates[1])


def test_an_undecided_claim_does_not_pass_silently(monkeypatch):
    true = qenum.fault_distance

    def stopped(*arguments, **options):
        return replace(true(*arguments, **options), lower=2)

    monkeypatch.setattr(fault_analysis, "fault_distance", stopped)
    with pytest.raises(TranspilerError, match="undecided.*time_limit"):
        pipeline(IN_LINE, claimed_fault_distance=3).run(repetition())
    with pytest.warns(UserWarning, match="undecided"):
        pipeline(IN_LINE, claimed_fault_distance=3, fail_on_refuted=False).run(repetition())


def test_noise_within_a_composite_instruction_makes_a_circuit_noisy():
    idle = QuantumCircuit(3)
    for qubit in range(3):
        idle.append(pauli_error([("X", 0.1), ("I", 0.9)]), [qubit])
    circuit = repetition().compose(idle.to_instruction(), range(3), front=True)
    assert list(qenum.screen([circuit], **ONE)) == [3]
