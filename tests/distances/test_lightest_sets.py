"""The lightest witnesses of a model: every one, once, by each way of finding them."""

import itertools
import math
import random

import numpy as np
import pytest
import stim
from noisy_models import generated, one_basis
from oracles import corpus_path

import qenum
from qenum.distances.exact import pruned
from qenum.distances.fault_problem import is_logical
from qenum.distances.faults import FaultSearch
from qenum.runtime.errors import CodeError
from qenum.runtime.tasks import Resources


def edges(generator, nodes, masks):
    """A strip with chords, which has long and tied tagged cycles."""
    pairs = [(a, b) for a, b in itertools.combinations(nodes, 2) if b - a < 3]
    found = [(pair, 0) for pair in pairs if generator.random() < 0.75]
    found += [((node,), generator.choice(masks)) for node in nodes[:2]]
    return found + [((node,), 0) for node in nodes[-2:]]


def model(seed):
    """By turns a graph, two graphs with faults that touch both, and a hypergraph."""
    generator = random.Random(seed)
    faults = edges(generator, range(generator.randint(3, 7)), [1, 1, 2, 3])
    if seed % 3 == 1:
        other = edges(generator, range(10, generator.randint(13, 15)), [4, 4, 5])
        both = [(generator.choice(faults), generator.choice(other)) for _ in range(5)]
        faults += other + [(a + b, m ^ n) for (a, m), (b, n) in both]
    if seed % 3 == 2:
        faults += [(tuple(sorted(generator.sample(range(7), 3))), 0) for _ in range(4)]
    faults = sorted(set(faults))
    return generator.sample(faults, len(faults))


@pytest.mark.parametrize("seed", range(150))
def test_the_sets_are_those_of_a_listing(seed, force):
    if seed % 2:
        force(lists_words=False, pruning_seconds=0)
    faults = model(seed)
    try:
        search = FaultSearch(faults)
    except CodeError:
        return
    search.run(seed, Resources.of(1), counting=math.inf)
    subsets = itertools.combinations(range(len(faults)), len(search.witness))
    wanted = [each for each in subsets if is_logical([faults[i] for i in each])]
    assert sorted(map(tuple, np.sort(search.sets.words()).tolist())) == wanted
    assert search.count == len(wanted)
    weights = np.random.default_rng(seed).random(len(faults))
    sums = [sum(weights[list(w)].prod() for w in wanted if i in w) for i in range(len(faults))]
    assert search.sets.weighed(weights) == pytest.approx(sums)


@pytest.mark.parametrize(
    ("task", "d", "count"),
    [
        ("surface_code:rotated_memory_z", 3, 136),
        ("surface_code:rotated_memory_z", 5, 14_391),
        ("color_code:memory_xyz", 3, 8),
    ],
)
def test_counts_of_other_programs(task, d, count):
    assert qenum.fault_distance(generated(d, task)).count == count
    assert qenum.fault_distance(generated(d, task), count=False).count in (None, count)


@pytest.mark.parametrize(("qubits", "count"), [(72, 912), (90, 450)])
def test_counts_on_one_basis_of_the_bicycle_circuits(qubits, count):
    circuit = stim.Circuit.from_file(corpus_path(f"circuits/bivariate_bicycle_{qubits}.stim"))
    assert qenum.fault_distance(one_basis(circuit), count=True).count == count


@pytest.mark.parametrize("name", ["cultivation_d3", "bicycle_18_reference_qubits", "shyps_49"])
def test_a_cheap_count_comes_unasked(name):
    circuit = stim.Circuit.from_file(corpus_path(f"circuits/{name}.stim"))
    found = qenum.fault_distance(circuit)
    counts = qenum.fault_enumerators(circuit, max_weight=found.value)
    assert found.count == counts.B[found.value] - counts.A[found.value]


def test_an_unasked_count_lists_no_more_than_it_can_use(monkeypatch):
    """One basis of this circuit has 7,534 lightest words, which are too many to lift unasked."""
    listed, every_lightest = [], pruned.every_lightest

    def recorded(*arguments):
        listed.append(every_lightest(*arguments))
        return listed[-1]

    monkeypatch.setattr(pruned, "every_lightest", recorded)
    circuit = stim.Circuit.from_file(corpus_path("circuits/superdense_colour_d5.stim"))
    assert qenum.fault_distance(circuit).count is None
    assert listed and all(words is None for words in listed)


def test_a_count_beyond_64_bits_is_exact():
    """Each of the 70 stages can be crossed through either of two nodes."""
    lines = ["error(0.1) D0 L0", "error(0.1) D210"]
    for start in range(0, 210, 3):
        for middle in start + 1, start + 2:
            lines += [f"error(0.1) D{start} D{middle}", f"error(0.1) D{middle} D{start + 3}"]
    found = qenum.fault_distance(stim.DetectorErrorModel("\n".join(lines)))
    assert (found.value, found.count) == (142, 2**70)


def test_a_folded_circuit_is_unrolled_for_a_count_that_is_asked_for():
    circuit = generated(3, "repetition_code:memory", rounds=4000)
    flat = circuit.detector_error_model(flatten_loops=True)
    assert qenum.fault_distance(circuit).count is None
    assert qenum.fault_distance(circuit, count=True).count == qenum.fault_distance(flat).count > 0
