import functools
import itertools
import math
import operator
import random

import numpy as np
import pytest
import stim

import qenum
from qenum import checker
from qenum.distances.fault_problem import is_logical
from qenum.distances.faults import FaultSearch
from qenum.distances.reductions.lifting import Lifts
from qenum.distances.reductions.reduction import Reduction
from qenum.distances.reductions.rounds import find_rounds
from qenum.error_models import fault_sources
from qenum.error_models.fault_sources import read_faults
from qenum.runtime.tasks import Resources

RESOURCES = Resources.of(1)


def brute_force(faults):
    """The distance and the count, from the number of sequences of faults that reach each effect."""
    place = {d: i for i, d in enumerate({d for detectors, _ in faults for d in detectors})}
    effects = [sum(1 << place[d] for d in each) | mask << len(place) for each, mask in faults]
    states = np.arange(1 << max([len(place), *map(int.bit_length, effects)]))
    ways = (states == 0).astype(float)
    for weight in range(1, len(place) + 2):
        ways = sum((ways[states ^ effect] for effect in effects), 0 * ways)
        if found := ways[:: 1 << len(place)][1:].sum():
            return weight, round(found / math.factorial(weight))
    return math.inf, 0


def shuffled(faults, generator):
    used = sorted({d for detectors, _ in faults for d in detectors})
    name = dict(zip(used, generator.sample(range(3 * len(used)), len(used))))
    renamed = [(tuple(sorted(map(name.get, detectors))), mask) for detectors, mask in faults]
    return generator.sample(renamed, len(renamed)), name


def memory(seed):
    """A few checks over some rounds. Faults may span two rounds, and some rounds are irregular."""
    generator = random.Random(seed)
    checks, rounds = generator.choice([(2, 6), (3, 4), (3, 4), (4, 3)])
    faults = {((d, d + checks), 0) for d in range(checks * (rounds - 1))}
    for _ in range(checks + 1):
        met = generator.sample(range(checks), generator.randint(1, min(checks, 3)))
        mask = generator.randrange(4) if generator.random() < 0.5 else 0
        for _ in range(generator.randint(1, 2)):
            detectors = sorted(check + checks * generator.randrange(2) for check in met)
            for shift in range(0, checks * rounds - detectors[-1], checks):
                faults.add((tuple(d + shift for d in detectors), mask))
    for _ in range(seed % 3):
        odd = generator.sample(range(checks * rounds), generator.randint(1, 3))
        faults.add((tuple(sorted(odd)), generator.randrange(2)))
    if seed % 4 == 0:
        # A second class, with an observable of its own, and faults that touch both.
        first, other = sorted(faults), [((20,), 4), ((20, 21), 0), ((21,), 0)]
        faults.update(other)
        faults.update((a + b, m ^ n) for a, m in generator.sample(first, 3) for b, n in other)
    return shuffled(sorted(faults), generator)[0]


def check_against_brute_force(faults, seed):
    distance, count = brute_force(faults)
    if distance == math.inf:
        return None
    search = FaultSearch(faults)
    search.run(seed, RESOURCES)
    assert search.proof[0] == len(search.witness) == distance
    assert is_logical(search.witness) and set(search.witness) <= set(faults)
    assert search.count in (None, count)
    if reductions := search.proof.reductions:
        kept = functools.reduce(operator.or_, (each.observables for each in reductions))
        assert all(mask & kept == mask for _, mask in faults)
        assert all(brute_force(each.images(faults))[0] >= distance for each in reductions)
    return search


def test_merged_bounds_against_brute_force(force):
    force(merge_rounds=True)
    searches = [check_against_brute_force(memory(seed), seed) for seed in range(60)]
    assert sum("merged" in search.proof.method for search in searches if search) >= 10


def test_parts_that_fit_no_matrix_against_brute_force(force):
    force(matrix_entries=0)
    searches = [check_against_brute_force(memory(seed), seed) for seed in range(0, 120, 2)]
    split = [search for search in searches if search and search.parts(RESOURCES)]
    assert sum(search.count and "sparse" in search.proof.method or 0 for search in split) >= 3


def test_lifted_bounds_against_brute_force(force):
    force(merge_rounds=True, lists_words=False, pruning_seconds=0.02)
    searches = [check_against_brute_force(memory(seed), seed) for seed in range(150)]
    lifted = [search for search in searches if search and "lifting" in search.proof.method]
    assert len(lifted) >= 3 and all(search.proof.reductions for search in lifted)


@pytest.mark.filterwarnings("error:The certificate")
def test_a_lifted_bound_is_certified_by_lifting(force, tmp_path):
    force(merge_rounds=True, lists_words=False, pruning_seconds=0.02)
    lifted = 0
    for seed in range(150):
        if (distance := brute_force(faults := memory(seed))[0]) in (1, 2, math.inf):
            continue
        targets = (
            [f"D{d}" for d in detectors] + [f"L{j}" for j in checker.places_of(mask)]
            for detectors, mask in faults
        )
        model = stim.DetectorErrorModel("\n".join(f"error(0.1) {' '.join(t)}" for t in targets))
        if "lifting" in qenum.fault_distance(model, count=False).method:
            force(proof_method="tree")
            qenum.fault_distance(model, certificate=(path := tmp_path / f"{seed}.json"))
            assert qenum.verify(path, model).value == distance
            lifted += '"lift"' in path.read_text()
    assert lifted >= 3


def test_the_lifts_are_all_the_witnesses_as_light_as_the_reduction():
    outcomes = set()
    for seed in range(60):
        faults, generator = memory(seed), random.Random(seed)
        used = sorted({d for detectors, _ in faults for d in detectors})
        reduction = Reduction({d: generator.randrange(12) for d in used[seed % 2 :]}, 7)
        images = reduction.images(faults)
        if (least := brute_force(images)[0]) > 3:
            continue
        words = itertools.combinations(range(len(images)), least)
        words = [word for word in words if is_logical([images[i] for i in word])]
        lifts = Lifts(reduction, faults, images)
        expected = list(filter(is_logical, itertools.combinations(sorted(faults), least)))
        assert sorted(tuple(lift) for word in words for lift in lifts.of(word)) == expected
        outcomes.add((least, bool(expected)))
    assert len(outcomes) >= 5


def test_an_image_cancels_merged_detectors_and_drops_the_rest():
    reduction = Reduction({0: 7, 1: 7, 2: 3}, 0b10)
    faults = [((0, 1), 1), ((0, 2, 5), 3), ((1, 2), 2), ((0, 1, 2), 0), ((5,), 2)]
    assert reduction.images(faults) == [((3, 7), 2), ((3,), 0), ((), 2)]


def colour_code(distance, rounds):
    noise = {"after_clifford_depolarization": 0.001, "before_measure_flip_probability": 0.001}
    return stim.Circuit.generated(
        "color_code:memory_xyz", distance=distance, rounds=rounds, **noise
    )


def test_the_checks_and_rounds_of_a_shuffled_model_are_found():
    circuit = colour_code(7, 8)
    faults, name = shuffled(read_faults(circuit).distinct, random.Random(0))
    place = {name[old]: at for old, at in circuit.get_detector_coordinates().items()}
    rounds = find_rounds(faults, 1)
    assert [len({tuple(place[d][:2]) for d in chain}) for chain in rounds.chains] == [1] * 18
    assert len({(time, place[d][2]) for d, time in rounds.times.items()}) == 8


@pytest.mark.parametrize("rounds", [8, 9, 10])
def test_a_basis_that_turns_is_found_in_a_shuffled_model(rounds):
    faults, _ = shuffled(read_faults(colour_code(9, rounds)).distinct, random.Random(rounds))
    search = FaultSearch(faults)
    search.run(0, RESOURCES, counting=False)
    assert search.proof[0] == len(search.witness) == 5
    assert search.proof[1].endswith("with rounds merged")


def test_a_ring_removes_a_word_that_winds_through_time(force):
    """Three faults close once the rounds are merged, but really end a round away."""
    force(merge_rounds=True)
    each_round = [((0, 4), 0), ((1, 5), 0), ((2, 6), 0), ((3, 7), 0)]
    each_round += [((0, 1, 3), 1), ((1, 2), 0), ((2, 3, 4), 0)]
    faults = [(tuple(4 * t + d for d in each), m) for t in range(8) for each, m in each_round]
    search = FaultSearch(faults)
    search.run(0, RESOURCES)
    (ring,) = search.proof.reductions
    assert search.proof[0] == len(search.witness) == 4
    assert len(set(ring.merge.values())) == 8 and brute_force(ring.images(faults))[0] == 4


def test_a_hard_source_with_loops_is_unrolled_and_merged(force):
    force(folded_part=0.25, unroll_first=True)
    circuit = colour_code(7, 40)
    assert isinstance(read_faults(circuit), fault_sources.LongFaults)
    result = qenum.fault_distance(circuit)
    assert result.value == 4 and result.method.endswith("with rounds merged")


def long_memory(rounds, odd):
    """Seven checks of a cyclic code in each round, and in the middle faults that occur once."""
    each = [(0, 1, 3), (1, 2, 4), (2, 3, 5), (3, 4, 6), (0, 4, 5), (1, 5, 6), (0, 2, 6)]
    body = [f"error(0.1) {' '.join(f'D{d}' for d in own)}" for own in each]
    body = "\n".join([body[0] + " L0", *body[1:], *(f"error(0.1) D{d} D{d + 7}" for d in range(7))])
    loop = f"repeat {rounds} {{\n{body}\nshift_detectors 7\n}}\n"
    sets = itertools.islice(itertools.combinations(range(7), 4), odd)
    middle = "".join(f"error(0.1) {' '.join(f'D{d}' for d in own)}\n" for own in sets)
    return stim.DetectorErrorModel(loop + middle + loop)


def test_rounds_are_found_despite_an_irregular_one():
    faults = read_faults(long_memory(30, 35)).distinct
    assert sorted(map(len, find_rounds(faults, 1).chains)) == [61] * 7


def test_a_model_that_fits_no_matrix_is_searched_as_it_stands_or_is_folded(force):
    model = long_memory(30, 0)
    expected = brute_force(read_faults(long_memory(1, 0).flattened()[:15]).distinct)[0]
    force(matrix_entries=100_000, merge_rounds=False)
    flat = qenum.fault_distance(model.flattened())
    assert (flat.value, flat.method) == (expected, "sparse cluster search")
    force(folded_part=0.25, unroll_first=True)
    folded = qenum.fault_distance(model)
    assert folded.value == expected and folded.method.endswith("with the loops folded")
