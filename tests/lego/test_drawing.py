import itertools
from collections import Counter

import numpy as np
import pytest
from matplotlib.figure import Figure

import qenum
from qenum import legos, networks


def drawn(network, inches=9):
    ax = network.draw(Figure((inches, inches)).subplots())
    return ax, {collection.get_label(): collection for collection in ax.collections}


def place(text):
    return complex(*text.get_position())


def pair():
    network = qenum.Network()
    network.add("left", legos.code_422(), position=(0, 0))
    network.add("right", legos.perfect(), position=(1, 0))
    network.connect(("left", 2), ("right", 5))
    return network


def test_each_leg_has_its_number_beside_its_lego():
    ax, _ = drawn(pair())
    numbers = [text for text in ax.texts if text.get_text().isdigit()]
    for x in (0, 1):
        assert sorted(t.get_text() for t in numbers if abs(place(t) - x) < 0.5) == list("012345")
    on_bond = [t for t in numbers if abs(place(t).imag) < 1e-9 and 0 < place(t).real < 1]
    assert [t.get_text() for t in sorted(on_bond, key=lambda t: place(t).real)] == ["2", "5"]
    assert {"left", "right"} <= {text.get_text() for text in ax.texts}


def test_gates_stand_on_their_legs_in_order():
    network = pair()
    network.apply("h", ("right", 5))
    network.apply("S", ("right", 5))
    network.apply(np.diag([1, 1j**0.5]), ("left", 0))
    with pytest.raises(qenum.CodeError, match="no gate 'T'"):
        network.apply("T", ("left", 0))
    texts = {text.get_text(): place(text) for text in drawn(network)[0].texts}
    assert 0.5 < texts["H, S"].real < 1 and texts["H, S"].imag == pytest.approx(0)
    assert np.angle(texts["U"]) == pytest.approx(
        np.angle(min((place(t) for t in drawn(network)[0].texts if t.get_text() == "0"), key=abs))
    )


def test_stoppers_differ_from_legos_in_shape_and_size():
    _, parts = drawn(networks.rotated_surface(3))
    marks = [parts[name] for name in ("[[5,1,2]]", "X stopper", "Z stopper")]
    assert len({len(mark.get_paths()[0].vertices) for mark in marks}) == 3
    assert all(mark.get_sizes().max() < marks[0].get_sizes().min() / 3 for mark in marks[1:])


def square_torus(side):
    network = qenum.Network()
    for x, y in itertools.product(range(side), repeat=2):
        network.add((x, y), legos.z_spider(5), position=(x, y))
    for x, y in itertools.product(range(side), repeat=2):
        network.connect(((x, y), 0), (((x + 1) % side, y), 2))
        network.connect(((x, y), 1), ((x, (y + 1) % side), 3))
    return network


@pytest.mark.parametrize(
    ("network", "wrapping"),
    [(networks.toric(2), 7), (networks.toric(3, 4), 13), (square_torus(3), 6)],
)
def test_no_bond_of_a_torus_crosses_the_lattice(network, wrapping):
    ax, parts = drawn(network)
    inner, halves = parts["bond"].get_segments(), parts["wrapping bond"].get_segments()
    assert (len(inner), len(halves)) == (len(network.bonds) - wrapping, 2 * wrapping)
    assert max(abs(line[-1] - line[0]).max() for line in inner) == pytest.approx(1)
    low, high = np.concatenate(inner).min(axis=0), np.concatenate(inner).max(axis=0)
    assert all(((half[1:] < low) | (half[1:] > high)).any(axis=1).all() for half in halves)
    tags = Counter(text.get_text() for text in ax.texts if text.get_text().isalpha())
    assert list(tags.values()) == [2] * wrapping


def test_open_networks_have_no_wrapping_bond():
    for network in (networks.planar_surface(3), networks.pentagon(2), networks.compass(["XZ"])):
        assert "wrapping bond" not in drawn(network)[1]


def test_a_bond_goes_around_a_lego_in_its_way():
    network = pair()
    network.add("far", legos.bell(), position=(2, 0))
    network.connect(("left", 0), ("far", 0))
    detour = drawn(network)[1]["bond"].get_segments()[1]
    assert np.hypot(*(detour - (1, 0)).T).min() > 0.25


def test_a_large_network_keeps_only_its_gates_as_text():
    network = networks.rotated_surface(15)
    network.apply("H", ((7, 7), 4))
    assert [text.get_text() for text in drawn(network)[0].texts] == ["H"]


def test_names_stay_text_and_one_lego_draws():
    network = qenum.Network()
    with pytest.raises(qenum.CodeError, match="empty"):
        drawn(network)
    network.add("$x^$", legos.perfect())
    ax, _ = drawn(network)
    ax.figure.draw_without_rendering()
    assert "$x^$" in [text.get_text() for text in ax.texts]
    network = qenum.Network()
    network.add(0, legos.stopper("Y"))
    assert len(drawn(network)[1]["Y stopper"].get_offsets()) == 1


@pytest.mark.parametrize("size", [2, 3, 4])
def test_the_legend_is_inside_the_figure(size):
    ax = qenum.networks.toric(size).draw()
    ax.figure.draw_without_rendering()
    assert ax.get_legend().get_window_extent().y0 >= 0
