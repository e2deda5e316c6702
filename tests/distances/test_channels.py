"""Fault distances of circuits, against a brute force that uses only stim's sampler."""

import random
from collections import Counter

import pytest
import stim

import qenum
from qenum.distances.fault_distance import fault_result
from qenum.error_models.fault_sources import read_faults
from qenum.error_models.instructions import can_be_noisy

SHARED = {
    "DEPOLARIZE1": ("PAULI_CHANNEL_1", 3),
    "DEPOLARIZE2": ("PAULI_CHANNEL_2", 15),
    "HERALDED_ERASE": ("HERALDED_PAULI_CHANNEL_1", 4),
}


def unrolled(circuit, outer=(), iteration=0):
    """Each channel or gate as a place, a name, its arguments and its targets."""
    for offset, each in enumerate(circuit):
        frames = *outer, (offset, iteration)
        if each.name == "REPEAT":
            for index in range(each.repeat_count):
                yield from unrolled(each.body_copy(), frames, index)
            continue
        data, targets = stim.gate_data(each.name), each.targets_copy()
        if not data.is_noisy_gate and each.name != "MPAD":
            yield None, each.name, each.gate_args_copy(), targets
            continue
        size = len(targets) if data.takes_pauli_targets else 1 + data.is_two_qubit_gate
        for start in range(0, len(targets), size):
            yield (frames, start), each.name, each.gate_args_copy(), targets[start : start + size]


def patterns(steps, forced):
    """What the detectors and observables can show, with these outcomes certain and no others."""
    circuit = stim.Circuit()
    for place, name, arguments, targets in steps:
        if place:
            name, size = SHARED.get(name, (name, len(arguments)))
            name = name.replace("ELSE_", "")
            arguments = [float(forced.get(place) == index) for index in range(size)]
        circuit.append(name, targets, arguments)
    shots = circuit.compile_detector_sampler(seed=0).sample(256, append_observables=True)
    return {int.from_bytes(shot.tobytes(), "little") for shot in shots}


def channels_of(steps):
    channels, chain, reachable = [], [], True
    for place, name, arguments, _ in filter(lambda step: step[0], steps):
        arguments = arguments * SHARED.get(name, (name, 1))[1]
        outcomes = [(place, index) for index, p in enumerate(arguments) if p > 0]
        if name == "E":
            chain, reachable = [], True
            channels.append(chain)
        if name in ("E", "ELSE_CORRELATED_ERROR"):
            chain += outcomes * reachable
            reachable &= arguments != [1]
        else:
            channels.append(outcomes)
    return channels


def is_logical(pattern, circuit):
    return pattern != 0 and pattern % 256**circuit.num_detectors == 0


def brute_force(circuit):
    """The fault distance, or None, and the number of sets of effects that reach it."""
    steps = list(unrolled(circuit))
    chance = patterns(steps, {})
    sets = {pattern: {frozenset()} for pattern in chance}
    for channel in channels_of(steps):
        effects = {min(patterns(steps, dict([outcome]))) for outcome in channel}
        before = dict(sets)
        for pattern, ways in before.items():
            for effect in effects:
                longer = {way | {effect} for way in ways if effect not in way}
                both = sets.get(pattern ^ effect, set()) | longer
                least = min(map(len, both), default=0)
                sets[pattern ^ effect] = {way for way in both if len(way) == least}
    sizes = Counter(len(way) for p, ways in sets.items() if is_logical(p, circuit) for way in ways)
    return min(sizes.items(), default=(None, 0))


def check_witness(circuit, result):
    """The located outcomes can happen, in different channels, and do flip an observable unseen."""
    steps, forced = list(unrolled(circuit)), {}
    for fault in result.faults:
        (at,) = fault.circuit_error_locations
        frames = tuple((each.instruction_offset, each.iteration_index) for each in at.stack_frames)
        where = at.instruction_targets
        name = SHARED.get(where.gate, [where.gate])[0]
        paulis = {t.gate_target.value: t.gate_target.pauli_type for t in at.flipped_pauli_product}
        index = 0
        if "PAULI_CHANNEL" in name:
            for target in where.targets_in_range:
                index = 4 * index + "IXYZ".index(paulis.get(target.gate_target.value, "I"))
            index -= "HERALDED" not in name
        forced[frames, where.target_range_start] = index
    taken = [len(forced.items() & set(channel)) for channel in channels_of(steps)]
    assert max(taken) == 1 and sum(taken) == result.upper == len(result.witness)
    assert any(is_logical(pattern, circuit) for pattern in patterns(steps, forced))


def random_noise(rng, n):
    def p():
        return rng.choice([0.01, 0.01, 0.01, 0.3, 0.75, 1, 1e-300, 0])

    def sparse(size):
        chosen = rng.sample(range(size), rng.randint(2, 3))
        return ",".join(str(p() / 4 * (index in chosen)) for index in range(size))

    def product():
        return " ".join(rng.choice("XXXYZ") + str(q) for q in rng.sample(range(n), 2))

    a, b, c, d = rng.sample(range(n), 4)
    chain = f"E({p()}) {product()}" + "".join(
        f"\nELSE_CORRELATED_ERROR({p()}) {product()}" for _ in range(rng.randint(1, 3))
    )
    herald = rng.choice(["", "DETECTOR rec[-1]", "DETECTOR rec[-2] rec[-1]"])
    return rng.choice(
        [
            *[chain] * 6,
            *[f"PAULI_CHANNEL_2({sparse(15)}) {a} {b} {c} {d}"] * 3,
            f"PAULI_CHANNEL_1({sparse(3)}) {a} {b}",
            f"HERALDED_ERASE({p()}) {a} {b}\n{herald}",
            f"HERALDED_PAULI_CHANNEL_1({sparse(4)}) {a} {b}\n{herald}",
            f"{rng.choice('XYZ')}_ERROR({p()}) {a} {b} {a}",
            f"DEPOLARIZE1({p()}) {a}\nI_ERROR(0.1) {b}",
            f"DEPOLARIZE2({p()}) {a} {b}",
            f"MPAD({p()}) 0\nMZZ({p()}) {a} {b}\nDETECTOR rec[-1] rec[-2]",
            f"REPEAT 2 {{\nTICK\n{chain}\n}}",
        ]
    )


def clashing_noise(rng, n):
    """Bit flips, and chains whose branches together flip every qubit."""
    lines = [f"X_ERROR(0.1) {q}" for q in range(n) if rng.random() < 0.8]
    for _ in range(rng.randint(1, 3)):
        qubits, gate = rng.sample(range(n), n), "E"
        while qubits:
            flipped = [f"X{qubits.pop()}" for _ in range(min(rng.randint(2, 3), len(qubits)))]
            lines.append(f"{gate}(0.2) {' '.join(flipped)}")
            gate = "ELSE_CORRELATED_ERROR"
    return "\n".join(lines)


def random_circuit(seed):
    """A repetition code with noise, where some have random results or a second observable."""
    rng = random.Random(seed)
    if seed % 2:
        n = rng.randint(4, 6)
        lines = [random_noise(rng, n) for _ in range(rng.randint(2, 5))]
    else:
        n = rng.randint(5, 8)
        lines = [clashing_noise(rng, n), random_noise(rng, n)]
    if seed % 3 == 0:
        a, b = rng.sample(range(1, n), 2)
        lines.insert(rng.randrange(len(lines)), f"MXX({rng.choice([0, 0.1])}) {a} {b}")
    lines += [f"M({rng.choice([0, 0, 0, 0, 0.1, 1])}) {q}" for q in range(n)]
    lines += [f"DETECTOR rec[-{q}] rec[-{q + 1}]" for q in range(1, n)]
    lines.append(f"OBSERVABLE_INCLUDE(0) rec[-{n}]")
    if seed % 3 == 1:
        lines[-2] = lines[-2].replace("DETECTOR", "OBSERVABLE_INCLUDE(1)")
    return stim.Circuit("\n".join(lines))


@pytest.mark.parametrize("seed", range(150))
def test_random_circuits_against_brute_force(seed):
    circuit = random_circuit(seed)
    distance, count = brute_force(circuit)
    if distance is None:
        with pytest.raises(qenum.CodeError, match="infinite|no noise"):
            qenum.fault_distance(circuit, time_limit=None)
        return
    result = qenum.fault_distance(circuit, time_limit=None)
    assert result.value == distance and result.count in (None, count)
    check_witness(circuit, result)
    try:
        hurried = qenum.fault_distance(circuit, time_limit=0)
    except qenum.TooCostlyError:
        return
    assert hurried.lower <= distance <= hurried.upper
    check_witness(circuit, hurried)


def repetition(noise, n=4):
    detectors = "\n".join(f"DETECTOR rec[-{q}] rec[-{q + 1}]" for q in range(1, n))
    qubits = " ".join(map(str, range(n)))
    return stim.Circuit(f"{noise}\nM {qubits}\n{detectors}\nOBSERVABLE_INCLUDE(0) rec[-{n}]")


FLIPS = "X_ERROR(0.1) 0 1 2 3\n"
CHAIN = "E(0.3) X0 X1\nELSE_CORRELATED_ERROR(0.3) X2 X3\n"
IX_OR_XI = "PAULI_CHANNEL_2(0.1,0,0,0.1,0,0,0,0,0,0,0,0,0,0,0)"


@pytest.mark.parametrize(
    ("noise", "distance"),
    [
        (FLIPS + CHAIN, 3),
        (CHAIN + CHAIN, 2),
        (f"REPEAT 2 {{\n{CHAIN}}}", 2),
        (FLIPS + "E(0.3) X0 X1\nTICK\nELSE_CORRELATED_ERROR(0.3) X2 X3", 3),
        (FLIPS + "E(0.3) X0 X1\nE(0) X0\nELSE_CORRELATED_ERROR(0.3) X2 X3", 2),
        (FLIPS + "E(1) X0\nELSE_CORRELATED_ERROR(0.3) X0 X1 X2 X3", 4),
        (FLIPS + "E(0.999999999) X0\nELSE_CORRELATED_ERROR(0.3) X0 X1 X2 X3", 1),
        (FLIPS + f"CX 0 1 2 3\n{IX_OR_XI} 0 2\nCX 0 1 2 3", 3),
        (FLIPS + "CX 0 1 0 2 0 3\nHERALDED_ERASE(0.1) 0\nDETECTOR rec[-1]\nCX 0 1 0 2 0 3", 4),
        ("HERALDED_ERASE(0.1) 0 1 2 3", 4),
        ("X_ERROR(1) 0 1 2 3 0 1 2 3", 4),
        ("DEPOLARIZE1(1) 0 1\nDEPOLARIZE2(1) 2 3", 3),
        ("DEPOLARIZE1(1e-300) 0 1\nDEPOLARIZE2(1e-300) 2 3", 3),
        ("X_ERROR(0) 0 1 2 3\nTICK\nDEPOLARIZE1(0.1) 0 1 2 3\nTICK\nX_ERROR(0) 0 1 2 3", 4),
        (FLIPS + "MPAD(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]", 1),
        (FLIPS + "MXX 2 3", 2),
    ],
)
def test_only_faults_that_can_happen_together_count(noise, distance):
    circuit = repetition(noise)
    result = qenum.fault_distance(circuit, time_limit=None)
    assert result.value == distance
    check_witness(circuit, result)


def y_or_flips(probabilities):
    """The logical errors are Y on the first three of three Bell pairs, and X on four qubits."""
    noise = f"PAULI_CHANNEL_1{probabilities} 4 6 8"
    return repetition(FLIPS) + stim.Circuit(f"""
        H 4 6 8
        CX 4 5 6 7 8 9
        {noise}
        MPP Y4*Y5 Y6*Y7 Y8*Y9 Z4*Z5 Z6*Z7 Z8*Z9
        DETECTOR rec[-6]
        DETECTOR rec[-5]
        DETECTOR rec[-4]
        DETECTOR rec[-3] rec[-2]
        DETECTOR rec[-2] rec[-1]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)


@pytest.mark.parametrize("p", [0.25, 0.004, 1e-9, 1e-100])
def test_a_y_is_neither_lost_nor_invented(p):
    assert qenum.fault_distance(y_or_flips((p * (1 - p), p * p, p * (1 - p)))).value == 3
    assert qenum.fault_distance(y_or_flips((p, 0, p))).value == 4


def test_a_clash_in_every_round_is_no_harder():
    """Each round has its own impossible witness of weight 2."""
    circuit = stim.Circuit(f"""
        REPEAT 60 {{
            {FLIPS}{CHAIN}
            CX 0 4 1 4 1 5 2 5 2 6 3 6
            MR 4 5 6
            CX rec[-1] 3 rec[-2] 3 rec[-3] 3 rec[-2] 2 rec[-3] 2 rec[-3] 1
            DETECTOR rec[-1]
            DETECTOR rec[-2]
            DETECTOR rec[-3]
        }}
        M 0
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)
    assert qenum.fault_distance(circuit, time_limit=None).value == 3


def test_bounds_are_not_shown_as_exact():
    circuit = repetition(FLIPS + CHAIN)
    result = qenum.fault_distance(circuit, time_limit=0)
    assert result.lower < 3 <= result.upper and result.value is None and result.count is None
    check_witness(circuit, result)


def test_every_witness_may_be_impossible():
    circuit = repetition(f"{IX_OR_XI} 0 2 1 3")
    with pytest.raises(qenum.CodeError, match="can happen together.*infinite"):
        qenum.fault_distance(circuit, time_limit=None)
    with pytest.raises(qenum.TooCostlyError, match="may be infinite"):
        qenum.fault_distance(circuit, time_limit=0)


def test_detected_erasures_alone_flip_nothing_unseen():
    erasures = "".join(f"HERALDED_ERASE(0.1) {q}\nDETECTOR rec[-1]\n" for q in range(40))
    with pytest.raises(qenum.CodeError, match="infinite"):
        qenum.fault_distance(repetition(erasures, 40), time_limit=0)


@pytest.mark.parametrize("p", [0.1, 1])
def test_two_faults_of_a_depolarising_channel_become_one(p):
    """A search that is cut short may offer one flip of each qubit."""
    circuit = repetition(f"DEPOLARIZE2({p}) 0 1 2 3")
    flips = [((2,), 1), ((1, 2), 0), ((0, 1), 0), ((0,), 0)]
    result = fault_result(read_faults(circuit), flips, (1, "a single fault"), None)
    assert (result.lower, result.upper) == (1, 2)
    check_witness(circuit, result)


def test_a_plain_circuit_is_not_read_again_to_place_a_witness(monkeypatch):
    """That would come after the deadline."""
    circuit = repetition("X_ERROR(0) 0 1 2 3\nDEPOLARIZE2(0.1) 0 1 2 3")
    faults = read_faults(circuit)
    monkeypatch.delattr("qenum.error_models.faults.ChannelFaults")
    flips = [((2,), 1), ((1, 2), 0), ((0, 1), 0), ((0,), 0)]
    result = fault_result(faults, flips, (1, "a single fault"), None)
    assert result.upper == 2
    check_witness(circuit, result)


def test_every_noisy_gate_of_stim_is_known():
    gates = stim.gate_data().values()
    assert all(can_be_noisy(g.name) for g in gates if g.is_noisy_gate or g.produces_measurements)


@pytest.mark.parametrize("d", [3, 5])
def test_gauge_detectors_count_only_through_their_products(d):
    """A Bacon-Shor memory with a detector on each random ZZ result, not on each stabilizer."""
    qubits = " ".join(map(str, range(d * d)))
    xx = " ".join(f"{q} {q + 1}" for q in range(d * d) if q % d < d - 1)
    zz = " ".join(f"{q} {q + d}" for q in range(d * d - d))
    m = d * d - d
    again = "\n".join(f"DETECTOR rec[-{i}] rec[-{i + 2 * m}]" for i in range(1, m + 1))
    last = "\n".join(f"DETECTOR rec[-{i}] rec[-{i + d}] rec[-{i + d * d}]" for i in range(1, m + 1))
    circuit = stim.Circuit(f"""
        MXX {xx}
        MZZ {zz}
        REPEAT {d} {{
            DEPOLARIZE1(0.01) {qubits}
            MXX(0.01) {xx}
            MZZ(0.01) {zz}
            {again}
        }}
        M(0.01) {qubits}
        {last}
        OBSERVABLE_INCLUDE(0) {" ".join(f"rec[-{i}]" for i in range(1, d + 1))}
    """)
    assert qenum.fault_distance(circuit).value == d


@pytest.mark.parametrize(
    "source",
    [
        repetition("Z_ERROR(0.1) 0 1 2 3"),
        repetition("PAULI_CHANNEL_1(0, 0, 1) 0"),
        repetition("I_ERROR(0.1) 0"),
        repetition("II_ERROR[leakage] 0 1"),
        repetition("MXX 2 3\nE(0.1) X2 X3"),
        stim.DetectorErrorModel("error(0.1) D0 ^ D0\nlogical_observable L0"),
    ],
)
def test_noise_without_effect_is_still_noise(source):
    with pytest.raises(qenum.CodeError, match="The noise has no effect.*infinite"):
        qenum.fault_distance(source)


def test_randomness_is_not_noise():
    with pytest.raises(qenum.CodeError, match="no noise"):
        qenum.fault_distance(repetition("MXX 2 3\nX_ERROR(0) 0"))
    with pytest.raises(qenum.CodeError, match="non-deterministic observables"):
        qenum.fault_distance(repetition(FLIPS + "H 0"))


def test_long_loops_that_add_no_effect_are_not_unrolled():
    loop = "REPEAT 1000000000 {{\n{}\nTICK\n}}\n"
    result = qenum.fault_distance(repetition(loop.format("Z 0") + FLIPS + CHAIN))
    assert result.value == 3 and result.faults[0].circuit_error_locations[0].tick_offset == 10**9
    assert qenum.fault_distance(repetition(loop.format("Z 0") + FLIPS)).value == 4
    assert qenum.fault_distance(repetition(loop.format(CHAIN))).value == 2


def test_locations_are_spelled_as_stim_spells_them():
    noise = {"after_clifford_depolarization": 0.625, "before_measure_flip_probability": 0.625}
    circuit = stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=4, **noise)
    loop = "REPEAT 2 {\nTICK\nREPEAT 3 {\nTICK\n}\n}\n"
    tagged = "HERALDED_ERASE(0) 2\nPAULI_CHANNEL_1[idle](0, 0.25, 0) 1 0\nMY[read](0.25) 4 5\n"
    ends = "PAULI_CHANNEL_1(0.5, 0, 0) 2 3\nMPP(0.25) Z1*Z2 Z0*Z1*Z2\nDETECTOR(1, 2) rec[-1]"
    for source in circuit, repetition(loop + tagged + ends):
        result = qenum.fault_distance(source)
        known = source.explain_detector_error_model_errors(dem_filter=result.witness)
        places = {str(e.dem_error_terms): list(map(str, e.circuit_error_locations)) for e in known}
        for fault in result.faults:
            assert str(fault.circuit_error_locations[0]) in places[str(fault.dem_error_terms)]
