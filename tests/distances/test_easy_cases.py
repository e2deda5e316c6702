"""Bad schedules are split into their bases, and light logicals are found in models of any size."""

import itertools
import random

import pytest
from easy_models import ACROSS, DIAGONAL, DOWN, GOOD, HOOKS, model_of, planted, surface_memory

import qenum
from qenum.distances.witnesses.samples import Neighbourhoods
from qenum.runtime.tasks import Resources


def errors_of(model):
    """The detectors of each error, and whether it flips the observable."""
    rows = [error.targets_copy() for error in model.flattened() if error.type == "error"]
    return [
        ({t.val for t in row if t.is_relative_detector_id()}, row[-1].is_logical_observable_id())
        for row in rows
    ]


def shuffled(model, generator):
    name = generator.sample(range(model.num_detectors), model.num_detectors)
    errors = [(map(name.__getitem__, own), flips) for own, flips in errors_of(model)]
    return model_of(generator.sample(errors, len(errors)))


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("schedule", ["good", "hooks", "across", "down", "mixed"])
def test_hooks_along_the_lattice_leave_a_graph_in_each_basis(schedule, basis):
    generator = random.Random(0)
    order = {
        "good": GOOD,
        "hooks": HOOKS,
        "across": lambda _: ACROSS,
        "down": lambda _: DOWN,
        "mixed": lambda _: generator.choice([ACROSS, DOWN])[:: generator.choice([1, -1])],
    }[schedule]
    circuit = surface_memory(5, order, basis, in_step=order in (GOOD, HOOKS))
    expected = len(circuit.shortest_graphlike_error())
    assert expected == {"good": 5, "hooks": 3}.get(schedule, expected)
    for source in circuit, shuffled(circuit.detector_error_model(), generator):
        found = qenum.fault_distance(source, count=False)
        assert (found.value, found.method) == (expected, "graph search")


@pytest.mark.parametrize("seed", range(4))
def test_any_order_of_each_plaquette_against_stim(seed):
    generator = random.Random(seed)
    circuit = surface_memory(3, lambda _: generator.sample(ACROSS, 4), in_step=False)
    witness = circuit.search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=8,
        dont_explore_edges_with_degree_above=8,
        dont_explore_edges_increasing_symptom_degree=False,
    )
    assert qenum.fault_distance(circuit).value == len(witness)


def test_diagonal_hooks_keep_the_distance_with_rounds_merged():
    model = surface_memory(7, lambda _: DIAGONAL, in_step=False).detector_error_model()
    found = qenum.fault_distance(shuffled(model, random.Random(0)))
    assert found.value == 7 and found.method.endswith("search, with rounds merged")


def is_logical(errors):
    flipped = set()
    for own, flips in errors:
        flipped ^= {*own, *["L"] * flips}
    return flipped == {"L"}


def small_model(seed):
    """Its errors, and by brute force the size and the number of its lightest logicals."""
    generator = random.Random(seed)
    drawn = (generator.sample(range(10), generator.randint(2, 4)) for _ in range(9 + seed % 7))
    errors = sorted({(tuple(sorted(own)), generator.random() < 0.3) for own in drawn})
    for size in range(1, len(errors) + 1):
        if count := sum(map(is_logical, itertools.combinations(errors, size))):
            return errors, size, count
    return errors, None, 0


@pytest.mark.parametrize("in_order", [True, False])
def test_the_search_without_a_matrix_against_brute_force(force, in_order):
    force(matrix_entries=0, eliminates_in_order=in_order, tasks=None if in_order else 3)
    sizes = set()
    for errors, size, count in map(small_model, range(40)):
        sizes.add(size)
        if size is None:
            with pytest.raises(qenum.CodeError, match="infinite"):
                qenum.fault_distance(model_of(errors) + model_of([((11,), True)]))
            continue
        found = qenum.fault_distance(model_of(errors), count=True)
        assert (found.value, found.count) == (size, count)
        assert is_logical(errors_of(found.witness))
    assert sizes >= {None, 3, 4, 5, 6}


@pytest.mark.parametrize(("weight", "reach"), [(2, None), (4, None), (5, 400), (6, None)])
def test_a_planted_logical_is_found_among_many_faults(weight, reach):
    found = qenum.fault_distance(planted(6000, 2500, weight, reach))
    assert (found.value, found.count) == (weight, 1)
    assert is_logical(errors_of(found.witness))


def test_a_bound_without_a_matrix_is_certified(force, tmp_path):
    force(matrix_entries=0)
    found = qenum.fault_distance(planted(300, 200, 4), certificate=tmp_path / "proof.json")
    assert (found.value, found.method) == (4, "sparse cluster search")
    assert qenum.verify(tmp_path / "proof.json").lower == 4


def test_a_heavy_logical_is_found_in_its_neighbourhood():
    """A ring of 30 faults on three detectors each, beside a long strip that holds no logical."""
    ring = [((i, (i + 1) % 30, 30 + i // 2), int(i == 0)) for i in range(30)]
    strip = [((i, i + 1, i + 2), 0) for i in range(44, 5000)]
    faults = [(tuple(sorted(own)), mask) for own, mask in strip + ring]
    assert sorted(Neighbourhoods(faults, 0).seek(1e-3, Resources.of(1))) == sorted(faults[-30:])
