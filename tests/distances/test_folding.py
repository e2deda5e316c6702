"""Long loops, against the same sources unrolled by stim."""

import random

import pytest
import stim

import qenum
from qenum.error_models import fault_sources, model_text, stim_costs
from qenum.error_models.folding import Fold, Folding
from qenum.runtime.checkpoint import Checkpoint, digest

FOLDED = "with the loops folded"


@pytest.fixture
def eager(force):
    """Fold even where unrolling would be quicker."""
    force(folded_part=0.8)


def memory(task, d, rounds):
    noise = {"after_clifford_depolarization": 0.001, "before_measure_flip_probability": 0.001}
    return stim.Circuit.generated(task, distance=d, rounds=rounds, **noise)


def effect(targets):
    flipped = set()
    for target in targets:
        flipped ^= {str(target)} - {"^"}
    detectors = sorted(int(name[1:]) for name in flipped if name[0] == "D")
    return tuple(detectors), sum(1 << int(name[1:]) for name in flipped if name[0] == "L")


def effects(model):
    errors = (each for each in model.flattened() if each.type == "error")
    return [effect(each.targets_copy()) for each in errors if each.args_copy()[0]]


def is_logical(witness):
    detectors, mask = effect(target for error in witness for target in error.targets_copy())
    return mask and not detectors


def outcome(source):
    try:
        return qenum.fault_distance(source, threads=1)
    except qenum.CodeError:
        return None


def random_model(rng):
    """Loops in a row and in each other, with any shifts, and errors that reach far."""

    def errors(count, low):
        for _ in range(count):
            reach = rng.choice([3, 4, 4, 6, 6, 25])
            targets = [
                f"D{low + rng.randrange(reach)}" for _ in range(rng.choice([1, 2, 2, 2, 2, 3]))
            ]
            targets += [f"L{rng.randrange(2)}"] * (rng.random() < 0.2)
            yield f"error({rng.choice([0.1] * 9 + [0])}) {' '.join(targets)}"

    def block(depth):
        low = rng.choice([0, 0, 0, 2, 9])
        yield from errors(rng.randint(0, 3), low)
        for _ in range(rng.choice([[1, 1, 2, 3], [0, 0, 0, 1], [0, 0, 1], [0]][depth])):
            yield f"repeat {rng.choice([1, 2, 9, 14, 31][: 5 - depth])} {{"
            yield from block(depth + 1)
            yield "}"
            yield from errors(rng.randint(0, 2), low)
        yield f"shift_detectors {rng.choice([0, 1, 1, 2, 2, 3])}"
        yield from errors(rng.randint(0, 1), low)

    return stim.DetectorErrorModel("\n".join([*block(0), "logical_observable L1"]))


def random_lattice(rng):
    """A strip whose observable crosses it or runs along it, with shortcuts that drift."""
    w, passes = rng.randint(2, 6), rng.randint(8, 40)
    kind = rng.choice(["memory", "stability", "collecting"])
    body = [f"D{i} D{i + 1}" for i in range(w - 1) if rng.random() < 0.8]
    body += [f"D{i} D{i + w}" + " L0" * (kind == "collecting" and i == 0) for i in range(w)]
    for _ in range(rng.randint(0, 3)):
        reach = w * rng.randint(1, 5)
        body.append(" ".join(f"D{d}" for d in rng.sample(range(reach + w), rng.randint(2, 3))))
    head, tail = [], []
    if kind == "stability":
        head, tail = [f"D{i} L0" for i in range(w)], [f"D{i}" for i in range(w)]
    else:
        body += ["D0 L0", f"D{w - 1}"]
        tail = [f"D0 D{w - 1}"] * (rng.random() < 0.3)
    head, body, tail = ("".join(f"error(0.1) {t}\n" for t in part) for part in (head, body, tail))
    return stim.DetectorErrorModel(
        f"{head}repeat {passes} {{\n{body}shift_detectors {w}\n}}\n{tail}"
    )


def random_circuit(rng):
    """A repetition code under any noise, perhaps beside a qubit whose results are random."""
    n = rng.randint(3, 5)
    data = " ".join(map(str, range(n)))

    def noise():
        a, b, c = rng.sample(range(n), 3)
        return rng.choice(
            [
                *[f"X_ERROR(0.1) {data}"] * 3,
                f"DEPOLARIZE2(0.1) {a} {b}",
                f"PAULI_CHANNEL_1(0, 0.1, 0.1) {data}",
                f"PAULI_CHANNEL_2(0.1, 0, 0, 0.1, {'0, ' * 10}0) {a} {b}",
                f"E({rng.choice([0, 0.1, 1])}) X{a} X{b}\nELSE_CORRELATED_ERROR(0.1) X{c}",
                f"ELSE_CORRELATED_ERROR({rng.choice([0.1, 1])}) X{a} X{c}",
                f"E(0.1) X{a} X{b} X{n}",
                f"Y_ERROR(1) {a}",
                "",
            ]
        )

    pairs = " ".join(f"{q} {q + 1}" for q in range(n - 1))
    erasure = f"HERALDED_ERASE(0.1) {rng.randrange(n)}\n" * (rng.random() < 0.3)
    gauge = f"MX {n}\nM {n}\n" * (rng.random() < 0.3)
    extra = bool(erasure) + 2 * bool(gauge)
    checks = "".join(f"DETECTOR rec[-{i}] rec[-{i + n - 1 + extra}]\n" for i in range(1, n))
    checks += f"DETECTOR rec[-{n}]\n" * (bool(extra) and rng.random() < 0.7)
    checks += "OBSERVABLE_INCLUDE(0) rec[-1]\n" * (rng.random() < 0.2)

    def rounds(nested):
        body = f"{noise()}\nTICK\n{noise()}\n{erasure}{gauge}MZZ({rng.choice([0, 0.1])}) {pairs}\n"
        inner = rounds(False) if nested else ""
        return f"REPEAT {rng.choice([3, 12, 13, 17])} {{\n{body}{checks}{inner}}}\n"

    loops = "".join(rounds(rng.random() < 0.15) for _ in range(rng.choice([1, 1, 2])))
    last = "".join(f"DETECTOR rec[-{i}] rec[-{i + 1}] rec[-{i + n}]\n" for i in range(1, n))
    return stim.Circuit(
        f"MZZ {pairs}\n{loops}{noise()}\nM {data}\n{last}OBSERVABLE_INCLUDE(0) rec[-1]"
    )


def replayed(circuit, location):
    """What stim's sampler shows, with no noise but the located fault. Random detectors are None."""
    frames = [(each.instruction_offset, each.iteration_index) for each in location.stack_frames]
    where, flat = location.instruction_targets, stim.Circuit()

    def write(block, outer, iteration):
        for offset, each in enumerate(block):
            here = [*outer, (offset, iteration)]
            if each.name == "REPEAT":
                for index in range(each.repeat_count):
                    write(each.body_copy(), here, index)
            elif here != frames:
                flat.append(stim.Circuit(str(each)).without_noise())
            else:
                assert each.name == where.gate and flat.num_ticks == location.tick_offset
                flat.append("E", [t.gate_target for t in location.flipped_pauli_product], 1)
                start = 0
                for group in each.target_groups() if each.num_measurements else ():
                    wrong = start == where.target_range_start
                    name, targets = (each.name, group) if each.name[0] == "M" else ("MPAD", [0])
                    flat.append(name, targets, float(wrong))
                    start += len(group)

    write(circuit, [], 0)
    shots = flat.compile_detector_sampler(seed=0).sample(64, append_observables=True)
    return [int(column[0]) if len(set(column)) == 1 else None for column in shots.T]


def check_places(circuit, result):
    assert is_logical(result.witness) and len(result.faults) == result.upper
    for fault, error in zip(result.faults, result.witness):
        detectors, mask = effect(term.dem_target for term in fault.dem_error_terms)
        assert (detectors, mask) == effect(error.targets_copy())
        claimed = [int(d in detectors) for d in range(circuit.num_detectors)] + [mask]
        seen = replayed(circuit, fault.circuit_error_locations[0])
        assert all(bit in (None, claim) for bit, claim in zip(seen, claimed, strict=True))


@pytest.mark.parametrize("seed", range(40))
def test_the_listed_passes_give_every_image(seed):
    rng = random.Random(seed)
    model = random_model(rng)
    block, faults = model_text.read_model(model), effects(model)
    assert {error[:2] for error in block.unrolled()} == set(faults)
    assert all(map(block.probability_of, faults))
    moved = {(tuple(d + 1 for d in detectors), mask) for detectors, mask in faults}
    assert not any(map(block.probability_of, moved - set(faults)))
    for width in 1, rng.randint(2, 4):
        fold = Fold(folding := Folding(block, width), None)
        listed = [error[:2] for error in folding.listed()]
        assert len(listed) == folding.size and set(listed) <= set(faults)
        assert set(fold.faults) == set(map(fold.image, faults)) - {((), 0)}


@pytest.mark.parametrize("make", [random_model, random_lattice])
@pytest.mark.parametrize("seed", range(30))
def test_random_models_agree_with_their_unrolling(make, seed, eager):
    model = make(random.Random(seed))
    result, flat = outcome(model), outcome(model.flattened())
    assert (result and result.value) == (flat and flat.value)
    if result:
        assert is_logical(result.witness) and set(effects(result.witness)) <= set(effects(model))
        assert result.count is None or flat.count in (None, result.count)


@pytest.mark.parametrize("seed", range(25))
def test_random_circuits_agree_with_their_unrolling(seed, eager):
    circuit = random_circuit(random.Random(seed))
    result, flat = outcome(circuit), outcome(circuit.flattened())
    assert (result and result.value) == (flat and flat.value)
    if result:
        check_places(circuit, result)
        assert result.count is None or flat.count in (None, result.count)


@pytest.mark.parametrize("seed", range(12))
def test_reductions_nest_in_any_order(seed, force):
    circuit = random_circuit(random.Random(seed))
    flat = outcome(circuit.flattened())
    force(folded_part=0.8, merge_rounds=True, unroll_first=seed % 2 == 0, lists_words=False)
    result = outcome(circuit)
    assert (result and result.value) == (flat and flat.value)
    if result:
        check_places(circuit, result)
        counted = qenum.fault_distance(circuit, count=True, hint=result.witness)
        assert counted.value == flat.value and flat.count in (None, counted.count)


@pytest.mark.parametrize("rounds", [10**9, 10**9 + 1, 10**9 + 2])
@pytest.mark.parametrize(
    ("task", "d", "expected"),
    [
        ("repetition_code:memory", 5, 5),
        ("surface_code:rotated_memory_x", 3, 3),
        ("color_code:memory_xyz", 3, 2),
    ],
)
def test_memories_of_any_length(task, d, expected, rounds):
    circuit = memory(task, d, rounds)
    biased = str(circuit).replace("X_ERROR(0.001)", "PAULI_CHANNEL_1(0.1, 0, 0.2)")
    for source in circuit, circuit.detector_error_model(), stim.Circuit(biased):
        result = qenum.fault_distance(source)
        assert (result.value, result.count) == (expected, None) and is_logical(result.witness)


def test_a_weak_last_round_is_found_where_it_is(eager):
    def weakened(rounds):
        text = str(memory("repetition_code:memory", 5, rounds))
        return stim.Circuit(text.replace("}\n", "}\nE(0.25) X0 X2 X4 X6\n"))

    short, result = weakened(30), qenum.fault_distance(weakened(30))
    assert result.value == 2 and FOLDED in result.method
    check_places(short, result)
    assert all(error in list(short.detector_error_model().flattened()) for error in result.witness)
    long = weakened(10**7)
    result = qenum.fault_distance(long)
    (weak,) = (e for e in result.faults if "E(0.25)" in str(e))
    assert result.value == 2 and weak.circuit_error_locations[0].tick_offset == long.num_ticks
    assert weak.dem_error_terms[0].coords[-1] == 10**7


def stability(rounds):
    return stim.DetectorErrorModel(
        f"error(0.1) D0 L0\nrepeat {rounds} {{\nerror(0.1) D0 D1\nshift_detectors 1\n}}\n"
        "error(0.1) D0"
    )


def test_a_distance_that_grows_with_the_rounds(eager, force):
    force(widen_folds=False)
    assert qenum.fault_distance(stability(500)).value == 502
    with pytest.raises(qenum.TooCostlyError, match="at least .*all of them are needed.*over the"):
        qenum.fault_distance(stability(10**9))


def test_a_distance_that_falls_with_the_rounds(eager):
    """Two far errors meet only if the loop reaches from one to the other."""
    for passes, expected in (150, 5), (250, 3):
        model = stim.DetectorErrorModel(f"""
            error(0.1) D1004 D1009 L0
            repeat {passes} {{
                error(0.1) D0 L0
                error(0.1) D0 D1
                error(0.1) D1 D2
                error(0.1) D2 D3
                error(0.1) D3
                error(0.1) D4
                shift_detectors 5
            }}
        """)
        assert qenum.fault_distance(model).value == expected


def test_bounds_that_do_not_meet_are_no_distance():
    """A fold lets both branches happen, though the circuit has them only once."""
    chain = "E(0.1) X0 X2\nELSE_CORRELATED_ERROR(0.1) X4 X6\nREPEAT"
    text = str(memory("repetition_code:memory", 4, 10**7)).replace("REPEAT", chain)
    result = qenum.fault_distance(stim.Circuit(text))
    assert (result.lower, result.upper, result.value) == (2, 3, None)


def test_bounds_hold_without_time():
    result = qenum.fault_distance(memory("color_code:memory_xyz", 3, 10**6), time_limit=0)
    assert result.lower <= 2 <= result.upper and is_logical(result.witness)


def test_long_files_are_read(tmp_path):
    circuit = memory("repetition_code:memory", 3, 10**9)
    for source in circuit, circuit.detector_error_model():
        source.to_file(tmp_path / "saved")
        assert qenum.fault_distance(tmp_path / "saved").value == 3


def test_a_loop_without_a_period_is_refused_before_stim_unrolls_it(monkeypatch):
    monkeypatch.setattr(stim_costs, "_TRIAL_SECONDS", 0)
    loop = "REPEAT 1000000000 {\nM(0.1) 0\nDETECTOR rec[-1]\nCX rec[-1] 1\n}\n"
    circuit = stim.Circuit(f"X_ERROR(0.1) 0\n{loop}M 1\nOBSERVABLE_INCLUDE(0) rec[-1]")
    with pytest.raises(qenum.TooCostlyError, match="fewer rounds"):
        qenum.fault_distance(circuit)


def test_indices_that_stim_cannot_hold_are_refused():
    loops = "repeat 1000000000000 {\n" * 2 + "error(0.1) D0 L0\nshift_detectors 1\n}\n}"
    with pytest.raises(qenum.TooCostlyError, match="more detectors than the limit"):
        qenum.fault_distance(stim.DetectorErrorModel(loops))


def test_checkpoints_of_unrolled_and_of_folded_jobs_open(tmp_path, eager):
    circuit, other = (memory("color_code:memory_xyz", 3, rounds) for rounds in (40, 43))
    job = digest(str(sorted(set(effects(circuit.detector_error_model())))))
    Checkpoint(tmp_path / "released", job)
    for name in "released", "new", "new":
        result = qenum.fault_distance(circuit, checkpoint=tmp_path / name)
        assert result.value == 2 and (FOLDED in result.method) == (name == "new")
        with pytest.raises(qenum.CodeError, match="another job"):
            qenum.fault_distance(other, checkpoint=tmp_path / name)


def test_work_in_pieces_gives_what_one_call_does(monkeypatch):
    model = memory("color_code:memory_xyz", 3, 12).detector_error_model()
    whole = fault_sources.read_faults(model).distinct
    monkeypatch.setattr(model_text, "_PIECE", 7)
    faults = fault_sources.read_faults(model)
    assert faults.distinct == whole == list(dict.fromkeys(effects(model)))
    assert fault_sources.fingerprint(faults) == digest(str(sorted(whole)))
    monkeypatch.setattr(stim_costs, "_PIECE", 7)
    circuit = stim.Circuit(str(memory("color_code:memory_xyz", 3, 12)).replace("0.001", "0.6"))
    assert fault_sources.read_faults(circuit).distinct == sorted(whole)
