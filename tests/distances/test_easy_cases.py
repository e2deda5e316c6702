"""Bad schedules are split into their bases, and light logicals are found in models of any size."""

import random

import pytest
from easy_models import ACROSS, DOWN, GOOD, HOOKS, model_of, surface_memory

import qenum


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
