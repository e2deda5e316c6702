import itertools

import numpy as np
import pytest
import stim

import qenum


def noisy(task, d, rounds=3):
    noise = {"after_clifford_depolarization": 0.001, "before_measure_flip_probability": 0.001}
    return stim.Circuit.generated(task, distance=d, rounds=rounds, **noise)


def symptoms(errors):
    flipped = set()
    for error in errors:
        for target in error.targets_copy():
            flipped ^= {str(target)} - {"^"}
    return flipped


def is_logical(errors):
    flipped = symptoms(errors)
    return bool(flipped) and all(name.startswith("L") for name in flipped)


@pytest.mark.parametrize("seed", range(120))
def test_random_models_against_brute_force(seed):
    """Some are two independent halves and their unions, as circuits of CSS codes are."""
    rng = np.random.default_rng(seed)

    def part(first):
        detectors = first + rng.choice(4, rng.integers(1, 3 + seed % 2), replace=False)
        observables = [
            f"L{i}" for i in range(2) if rng.random() < 0.3 and (seed % 3 or i == first // 4)
        ]
        return " ".join([*(f"D{d}" for d in detectors), *observables])

    halves = [[part(first) for _ in range(5)] for first in (0, 4)]
    unions = [
        f"{rng.choice(halves[0])} ^ {rng.choice(halves[1]) if seed % 5 else part(4)}"
        for _ in range(3)
    ]
    model = stim.DetectorErrorModel("\n".join(f"error(0.1) {t}" for t in sum(halves, unions)))
    sets = (chosen for size in range(1, 11) for chosen in itertools.combinations(model, size))
    lightest = next(filter(is_logical, sets), None)
    if lightest is None:
        with pytest.raises(
            qenum.CodeError, match="infinite" if model.num_observables else "no observable"
        ):
            qenum.fault_distance(model)
        return
    result = qenum.fault_distance(model)
    assert result.value == len(lightest) == len(result.faults) and is_logical(result.witness)


@pytest.mark.parametrize(
    ("task", "d"),
    [
        ("repetition_code:memory", 7),
        ("surface_code:rotated_memory_x", 7),
        ("surface_code:unrotated_memory_z", 5),
    ],
)
def test_graphlike_circuits_agree_with_stim(task, d):
    circuit = noisy(task, d, 6)
    decomposed = circuit.detector_error_model(decompose_errors=True)
    assert qenum.fault_distance(circuit).value == len(circuit.shortest_graphlike_error()) == d
    assert qenum.fault_distance(decomposed).value == d


@pytest.mark.parametrize("d", [3, 5])
def test_the_faults_are_located_in_the_circuit(d):
    circuit = noisy("color_code:memory_xyz", d)
    result = qenum.fault_distance(circuit)
    found = circuit.search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=4,
        dont_explore_edges_with_degree_above=4,
        dont_explore_edges_increasing_symptom_degree=False,
    )
    assert result.value == len(found) == len(result.faults) and is_logical(result.witness)
    assert all(fault.circuit_error_locations for fault in result.faults)


def test_a_separator_does_not_split_a_fault():
    model = stim.DetectorErrorModel(
        "error(0.1) D0 L0 ^ D1\nerror(0.1) D0\nerror(0.1) D1\nerror(0) L0"
    )
    assert qenum.fault_distance(model).value == 3


def test_bounds_hold_without_time():
    result = qenum.fault_distance(noisy("surface_code:rotated_memory_z", 5), time_limit=0)
    assert result.lower <= 5 <= result.upper and is_logical(result.witness)


def test_circuits_without_a_fault_distance():
    with pytest.raises(qenum.CodeError, match="no noise"):
        qenum.fault_distance(stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2))
    with pytest.raises(qenum.CodeError, match="no code|no deterministic"):
        qenum.fault_distance(stim.Circuit("X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]"))
    with pytest.raises(TypeError, match="fault_distance takes a stim.Circuit.*not list"):
        qenum.fault_distance(["XX"])


@pytest.mark.parametrize("noise", ["DEPOLARIZE1(0.001)", "PAULI_CHANNEL_1(0.1, 0.2, 0.3)"])
def test_released_checkpoints_name_the_same_job(noise, tmp_path):
    text = str(noisy("color_code:memory_xyz", 3)).replace("DEPOLARIZE1(0.001)", noise)
    qenum.fault_distance(stim.Circuit(text), checkpoint=tmp_path / "saved")
    assert '"job": "fabca7f737758f19facfb7995fea8e4f"' in (tmp_path / "saved").read_text()
