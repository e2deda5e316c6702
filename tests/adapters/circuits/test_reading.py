import itertools

import pytest
import stim
from codes_for_tests import FIVE, STEANE, bacon_shor
from oracles import xz_rows
from qiskit import QuantumCircuit

import qenum

SIZES = {
    "repetition_code:memory": lambda d: d,
    "surface_code:rotated_memory_x": lambda d: d * d,
    "surface_code:rotated_memory_z": lambda d: d * d,
    "surface_code:unrotated_memory_x": lambda d: d * d + (d - 1) ** 2,
    "surface_code:unrotated_memory_z": lambda d: d * d + (d - 1) ** 2,
    "color_code:memory_xyz": lambda d: (3 * d * d + 1) // 4,
}


def surface(rounds, d=3):
    return stim.Circuit.generated("surface_code:rotated_memory_z", distance=d, rounds=rounds)


def same_group(code, generators):
    return code.stabilizer.canonical() == qenum.as_code(generators).stabilizer.canonical()


@pytest.mark.parametrize("task", SIZES)
@pytest.mark.parametrize("d", [3, 5, 7])
def test_stims_generated_circuits(task, d):
    for rounds, p in itertools.product([1, 2, 3, 100][task.startswith("color") :], [0, 0.01]):
        noise = {"after_clifford_depolarization": p, "before_measure_flip_probability": p}
        code = qenum.as_code(stim.Circuit.generated(task, distance=d, rounds=rounds, **noise))
        found = qenum.distance(code)
        assert (code.n, code.k) == (SIZES[task](d), 1)
        assert (found.x.value, found.z.value) == (d, 1 if task.startswith("rep") else d)


def test_a_repetition_codes_report_explains_its_distance():
    report = str(
        qenum.analyze(stim.Circuit.generated("repetition_code:memory", distance=5, rounds=3))
    )
    assert report.startswith("[[5,1,1]]") and "d_X = 5, d_Z = 1" in report


def test_the_witness_is_shown_on_the_circuits_qubits():
    circuit = surface(10**12)
    report = qenum.analyze(circuit)
    qubits = report.distance.circuit_witness.pauli_indices()
    assert set(qubits) < set(qenum.as_code(circuit).qubits) == {1, 3, 5, 8, 10, 12, 15, 17, 19}
    x, y = circuit.get_final_qubit_coordinates()[qubits[0]]
    assert f"{qubits[0]}({x:g},{y:g})" in str(report)


@pytest.mark.parametrize("rounds", [1, 2, 4])
@pytest.mark.parametrize("reset", [True, False])
def test_without_ticks_or_detectors(rounds, reset):
    kept = [
        i
        for i in surface(rounds).flattened()
        if i.name not in ("TICK", "DETECTOR", "OBSERVABLE_INCLUDE")
    ]
    circuit = stim.Circuit("\n".join(map(str, kept)).replace("MR", "MR" if reset else "M"))
    code = qenum.as_code(surface(3))
    assert qenum.as_code(circuit) == qenum.as_code(circuit, data_qubits=code.qubits) == code


def mpp(generators, spacing=1):
    strings = (stim.PauliString(g) for g in generators)
    products = (
        "*".join(f"{'_XYZ'[s[i]]}{spacing * i}" for i in s.pauli_indices()) for s in strings
    )
    return "MPP " + " ".join(products) + "\n"


def test_pauli_product_measurements_with_gaps_and_a_logical_readout():
    readout = "MPP Z0*Z7*Z14*Z21*Z28\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
    code = qenum.as_code(stim.Circuit(f"{readout}REPEAT 3 {{\n{mpp(FIVE, 7)}}}\n{readout}"))
    assert same_group(code, FIVE) and code.qubits == (0, 7, 14, 21, 28)
    assert same_group(qenum.as_code(stim.Circuit(mpp(FIVE) + "M 0 1 2 3 4")), FIVE)


@pytest.mark.parametrize("rounds", [1, 3])
def test_a_subsystem_code_is_never_read_as_one_of_its_gauges(rounds):
    circuit = stim.Circuit(mpp(bacon_shor(3, 3))) * rounds
    code = qenum.as_code(circuit)
    assert code == qenum.as_code(circuit, gauge=True)
    assert (code.k, code.gauge_qubits, qenum.distance(code).value) == (1, 4, 3)


def test_a_circuit_that_switches_codes_says_so():
    circuit = (
        stim.Circuit(mpp(FIVE)) * 5
        + stim.Circuit("TICK\n" + mpp(["ZZIII", "IZZII", "IIZZI", "IIIZZ"])) * 5
    )
    code = qenum.as_code(circuit)
    assert same_group(code, FIVE) and "The code changes" in code.notes[1]
    assert same_group(qenum.as_code(circuit, tick=0), FIVE)


def test_each_tick_has_a_code_that_holds_its_detectors():
    circuit = surface(5)
    regions = circuit.detecting_regions(targets=["D"])
    for tick in range(14, 21):
        code = qenum.as_code(circuit, tick=tick)
        slices = [region[tick] for region in regions.values() if tick in region]
        restricted = [stim.PauliString([s[qubit] for qubit in code.qubits]) for s in slices]
        assert code.k == 1 and same_group(code, xz_rows(restricted))
    assert {qenum.as_code(surface(1, 5), tick=tick).k for tick in range(7)} == {1}
    with pytest.raises(qenum.CodeError, match="does not exist"):
        qenum.as_code(circuit, tick=35)


def extraction(generators, rounds, fresh, readout):
    n, m = len(generators[0]), len(generators)
    circuit = QuantumCircuit(n + (m * rounds if fresh else 1), n + 1)
    for index, generator in enumerate(generators * rounds):
        ancilla = n + index * fresh
        circuit.h(ancilla)
        for qubit, letter in enumerate(generator):
            if letter != "I":
                getattr(circuit, "c" + letter.lower())(ancilla, qubit)
        circuit.h(ancilla)
        circuit.measure(ancilla, n)
        if not fresh:
            circuit.reset(ancilla)
    with circuit.if_test((circuit.clbits[n], 1)):
        circuit.x(0)
    if readout:
        circuit.measure(range(n), range(n))
    return circuit


@pytest.mark.parametrize(
    ("rounds", "fresh", "readout"), list(itertools.product([1, 2], [0, 1], [0, 1]))
)
@pytest.mark.parametrize("generators", [FIVE, STEANE, ["XYZI", "ZZIX"]])
def test_qiskit_circuits_that_measure_through_ancillas(generators, rounds, fresh, readout):
    assert same_group(qenum.as_code(extraction(generators, rounds, fresh, readout)), generators)


@pytest.mark.parametrize(("rounds", "options"), [(1, {"data_qubits": range(5)}), (2, {})])
def test_rounds_between_an_encoder_and_a_decoder(rounds, options):
    encoder = qenum.as_code(FIVE).to_qiskit_encoder()
    circuit = extraction(FIVE, rounds, True, False).compose(encoder, range(5), front=True)
    assert same_group(qenum.as_code(circuit, **options), FIVE)
    assert same_group(qenum.as_code(circuit.compose(encoder.inverse(), range(5)), **options), FIVE)


def test_an_encoder_that_is_measured_is_refused():
    circuit = qenum.as_code(STEANE).to_qiskit_encoder()
    circuit.measure_all()
    with pytest.raises(qenum.CodeError, match="remove the measurements"):
        qenum.as_code(circuit)


def test_deeply_nested_loops_are_refused():
    with pytest.raises(qenum.CodeError, match="over the limit of 2,000,000 instructions"):
        qenum.as_code(stim.Circuit("REPEAT 2 {\n" * 40 + "MPP X0*X1\n" + "}\n" * 40))
