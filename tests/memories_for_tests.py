"""Seeded memory experiments without annotations, and a judge of the annotations that they get."""

from dataclasses import dataclass

import numpy as np
import stim
from circuits_for_tests import STYLES, Sample, random_sample, rounds_of, with_swaps
from codes_for_tests import STEANE, bacon_shor, colour, planar_surface, rotated_surface, toric
from oracles import rank

import qenum

ANNOTATIONS = "DETECTOR", "OBSERVABLE_INCLUDE"
MATCHABLE = {
    "repetition": ["ZZIII", "IZZII", "IIZZI", "IIIZZ"],
    "ring": ["ZZIII", "IZZII", "IIZZI", "IIIZZ", "ZIIIZ"],
    "rotated": rotated_surface(3),
    "planar": planar_surface(3, 3),
    "toric": toric(4),
}
CSS = MATCHABLE | {"Steane": STEANE, "colour": colour(5), "Bacon-Shor": bacon_shor(3, 3)}


def without(circuit, names=ANNOTATIONS):
    kept = stim.Circuit()
    for item in circuit:
        if item.name == "REPEAT":
            item = stim.CircuitRepeatBlock(item.repeat_count, without(item.body_copy(), names))
        if item.name not in names:
            kept.append(item)
    return kept


def parities(circuit, name="DETECTOR"):
    """The results of each detector, or of each observable."""
    found, count = {}, 0
    for item in circuit.flattened():
        if item.name == name:
            key = len(found) if name == "DETECTOR" else item.gate_args_copy()[0]
            for target in item.targets_copy():
                found[key] = found.get(key, frozenset()) ^ {count + target.value}
        count += item.num_measurements
    return list(found.values())


def rank_of(circuit, sets):
    rows = np.zeros((len(sets), circuit.num_measurements), int)
    for row, results in zip(rows, sets):
        row[list(results)] = 1
    return rank(rows)


def shuffled(circuit, rng):
    """The same operations on each qubit, in another of the orders that a transpiler may choose."""
    steps = [
        (f"{item.name}{'(0.5)' * (item.name == 'E')}", group)
        for item in circuit.flattened()
        for group in item.target_groups()
    ]
    keys, ready, result = [], {}, stim.Circuit()
    speeds = rng.exponential(size=circuit.num_qubits) ** 3
    for _, group in steps:
        qubits = [target.value for target in group]
        keys.append(max(ready.get(q, 0) for q in qubits) + speeds[qubits].max())
        ready |= dict.fromkeys(qubits, keys[-1])
    for index in np.argsort(keys, kind="stable"):
        name, group = steps[index]
        words = (f"{each.pauli_type.strip('I')}{each.value}" for each in group)
        result += stim.Circuit(f"{name} {'*'.join(words) if name == 'MPP' else ' '.join(words)}")
    return result


@dataclass
class Memory:
    """`probed` is the circuit with a random logical operator on each logical qubit."""

    choices: dict
    n: int
    k: int
    probed: stim.Circuit

    @property
    def circuit(self):
        return self.probed.without_noise()


def memory(seed):
    rng = np.random.default_rng(seed)
    choices = {
        "code": rng.choice([*CSS, "random", "random"]).item(),
        "style": rng.choice(STYLES).item(),
        "rounds": rng.choice([1, 2, 3, 4, 6]).item(),
        "disguise": rng.choice(["none", "loop", "swaps", "order"]).item(),
    }
    if choices["code"] == "random":
        # A logical operator on one qubit would leave the others to pass for rare checks.
        samples = iter(lambda: random_sample(rng), None)
        sample = next(each for each in samples if all(z.weight > 1 for _, z in each.logicals))
        n, flips = sample.n, [x for x, _ in sample.logicals]
        reads = [f"MPP {_product(z, '*')}" for _, z in sample.logicals]
        start, end = ["R " + " ".join(map(str, range(n))), *reads], reads
    else:
        code = qenum.as_code(CSS[choices["code"]], gauge=choices["code"] == "Bacon-Shor")
        sample, n = Sample([stim.PauliString(each) for each in CSS[choices["code"]]], []), code.n
        logicals = [stim.PauliString(str(e)) for pair in code.logical_operators() for e in pair]
        flips = [each for each in logicals if each.pauli_indices("X")]
        qubits = " ".join(map(str, rng.permutation(n)))
        start, end = [f"R {qubits}"] * int(rng.integers(2)), [f"M {qubits}"]
    start += [f"E(0.5) {_product(each, ' ')}" for each in flips]
    rounds, is_loop = (
        choices["rounds"],
        choices["disguise"] == "loop" != choices["style"] != "fresh",
    )
    body = without(rounds_of(sample, choices["style"], "none", 1 if is_loop else rounds, False))
    circuit = stim.Circuit("\n".join(start)) + body * (rounds**2 if is_loop else 1)
    circuit += stim.Circuit("\n".join(end))
    if choices["disguise"] in ("swaps", "order"):
        circuit = (with_swaps if choices["disguise"] == "swaps" else shuffled)(circuit, rng)
    return Memory(choices, n, len(flips), circuit)


def _product(string, joiner):
    return joiner.join(f"{'_XYZ'[string[q]]}{q}" for q in string.pauli_indices())


def is_right(case, annotated):
    """They span all fixed parities, and logical operators flip just the observables."""
    shots = case.probed.compile_sampler(seed=0).sample(64)
    converter = annotated.compile_m2d_converter()
    events, flips = converter.convert(measurements=shots, separate_observables=True)
    every = parities(annotated) + parities(annotated, "OBSERVABLE_INCLUDE")
    results = case.circuit.compile_sampler(seed=0).sample(annotated.num_measurements + 64)
    fixed = annotated.num_measurements - rank((results ^ results[0]).astype(int))
    return (
        not events.any()
        and rank(flips.astype(int)) == case.k == annotated.num_observables
        and rank_of(annotated, every) == fixed
    )


def is_matchable(noisy):
    try:
        noisy.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    except ValueError:
        return False
    return True
