"""Noisy circuits and error models, and their rates by a listing of all their errors."""

import itertools
import random
from collections import defaultdict

import stim

_NOISE = (
    "after_clifford_depolarization",
    "after_reset_flip_probability",
    "before_measure_flip_probability",
    "before_round_data_depolarization",
)


def generated(d, task="surface_code:rotated_memory_z", p=1e-3, rounds=None):
    return stim.Circuit.generated(task, distance=d, rounds=rounds or d, **dict.fromkeys(_NOISE, p))


def one_basis(circuit):
    """Only the detectors of the memory's basis, which are the only kind in the first round.

    The kind is told by a fourth coordinate, or else by the place.
    """
    steps = list(circuit.flattened())

    def kind(step):
        place = step.gate_args_copy()
        return place[3] // 3 if len(place) > 3 else tuple(place[:2])

    first = next(at for at, step in enumerate(steps) if step.name == "DETECTOR")
    own = set(map(kind, itertools.takewhile(lambda step: step.name == "DETECTOR", steps[first:])))
    kept = stim.Circuit()
    for step in steps:
        if step.name != "DETECTOR" or kind(step) in own:
            kept.append(step)
    return kept


def random_model(seed, widest=3, chances=(0.001, 0.2)):
    """Effects may repeat, be empty, or flip only an observable."""
    rng = random.Random(seed)
    detectors, observables = rng.randint(2, 7), rng.randint(1, 3)
    lines = [f"detector D{detectors - 1}", f"logical_observable L{observables - 1}"]
    for _ in range(detectors + rng.randint(1, 7)):
        size = min(rng.choices(range(widest + 1), [1] + [15] * widest)[0], detectors)
        targets = [f"D{d}" for d in rng.sample(range(detectors), size)]
        targets += [f"L{o}" for o in range(observables) if rng.random() < 0.25]
        lines.append(f"error({rng.uniform(*chances):.4g}) {' '.join(targets)}")
    return stim.DetectorErrorModel("\n".join(lines))


def sites_of(model):
    """For each error its one outcome: the chance, the syndrome and the class."""
    sites = []
    for error in (each for each in model.flattened() if each.type == "error"):
        flips = [0, 0]
        for target in error.targets_copy():
            if not target.is_separator():
                flips[target.is_logical_observable_id()] ^= 1 << target.val
        sites.append([(error.args_copy()[0], *flips)])
    return sites


def sites_of_code(code, noise):
    """`noise` has (p_x, p_y, p_z) for each qubit. The products with the Paulis are stim's."""
    logicals = [stim.PauliString(each) for x, z in code.logical_operators() for each in (z, x)]
    sites = []
    for qubit, chances in enumerate(noise):
        sites.append([])
        for letter, chance in zip("XYZ", chances):
            error = stim.PauliString(f"{letter}{qubit}")
            flips = (
                sum((not error.commutes(row)) << i for i, row in enumerate(rows))
                for rows in (code.to_stim(), logicals)
            )
            sites[-1].append((chance, *flips))
    return sites


def joint(sites, scale=1):
    """The chance of each class by syndrome. A `Fraction` as the scale makes it exact."""
    table = {(0, 0): 1}
    for outcomes in sites:
        scaled = [(type(scale)(p) * scale if scale != 1 else p, s, c) for p, s, c in outcomes]
        table, before = defaultdict(int), table
        for chance, syndrome, flips in [(1 - sum(p for p, _, _ in scaled), 0, 0), *scaled]:
            for (s, c), value in before.items() if chance else ():
                table[s ^ syndrome, c ^ flips] += value * chance
    by_syndrome = defaultdict(dict)
    for (syndrome, flips), value in table.items():
        by_syndrome[syndrome][flips] = value
    return dict(by_syndrome)


def true_rate(table, postselect):
    if postselect:
        return sum(p for flips, p in table[0].items() if flips) / sum(table[0].values())
    return sum(sum(sorted(classes.values())[:-1]) for classes in table.values())
