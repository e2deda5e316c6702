import numpy as np
import pytest
import stim
import sympy
from codes_for_tests import (
    FIVE,
    from_supports,
    random_qudit_code,
    random_tableau,
    rotated_surface,
    toric,
)
from oracles import assert_close, projector, qudit_projector, unitary

import qenum
from qenum import legos, networks


def random_network(seed, dense):
    """Up to three legos with random bonds, and the same state contracted by numpy."""
    rng = np.random.default_rng(seed)
    q = 3 if seed % 4 == 3 else 2
    network, operands, index = qenum.Network(), [], {}
    for name in range(rng.integers(1, 4)):
        size = int(rng.integers(2, 6 - q + 1))
        if dense and name != 1:
            state = unitary(q**size, rng)[0]
            lego = qenum.as_lego(state, q=q)
        elif q == 2:
            tableau = random_tableau(size, rng)
            lego = qenum.as_lego(tableau)
            state = np.linalg.eigh(projector(tableau.to_stabilizers(), size))[1][:, -1]
        else:
            rows = random_qudit_code(size, 0, q, rng)
            lego, state = (
                qenum.as_lego(rows, q=q),
                np.linalg.eigh(qudit_projector(rows, q))[1][:, -1],
            )
        network.add(name, lego)
        operands.append(state.reshape((q,) * size))
        index |= {(name, leg): len(index) + leg for leg in range(size)}
    legs = [list(index)[i] for i in rng.permutation(len(index))]
    while len(legs) > 7 - q or (len(legs) > 3 and rng.random() < 0.5):
        first, second = legs.pop(), legs.pop()
        network.connect(first, second)
        index[second] = index[first]
    network.mark_logical(*legs[1 : 1 + seed % 3])
    labelled = [
        [tensor, [index[name, leg] for leg in range(tensor.ndim)]]
        for name, tensor in enumerate(operands)
    ]
    output = [index[leg] for leg in network.physical_legs + network.logical_legs]
    return network, np.einsum(*sum(labelled, []), output).reshape(
        q ** len(network.physical_legs), -1
    )


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("seed", range(60))
def test_random_networks_equal_the_explicit_state(seed, dense):
    network, encoder = random_network(seed, dense)
    options = {"open_legs": [0][: seed % 2], "kind": ["scalar", "complete", "double"][seed % 5 % 3]}
    if np.linalg.norm(encoder) < 1e-9:
        with pytest.raises(qenum.CodeError, match="bond.*zero state"):
            qenum.enumerators(network, **options)
        return
    operator = encoder @ encoder.conj().T
    operator *= np.trace(operator) / np.trace(operator @ operator)
    expected = qenum.operator_enumerators(operator, q=network.q, **options)
    result = qenum.enumerators(network, normalization="trace", **options)
    assert_close(result.A, expected.A)
    assert_close(result.B, expected.B)
    assert result.ok
    if not dense and network.q == 2:
        code = qenum.as_code(network)
        assert np.allclose(projector(code.to_stim(), code.n), operator)


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 8, 10, 11, 13, 14, 19, 23])
def test_the_logical_operators_are_those_of_the_logical_legs(seed):
    network, encoder = random_network(seed, False)
    gram = encoder.conj().T @ encoder
    if gram[0, 0] > 1e-9 and np.allclose(gram, gram[0, 0] * np.eye(len(gram))):
        rebuilt = qenum.as_lego(network).to_numpy().reshape(-1)
        assert np.isclose(abs(np.vdot(rebuilt, encoder)), np.linalg.norm(encoder))
    elif np.linalg.norm(encoder) > 1e-9:
        assert network.q ** qenum.as_code(network).k == np.linalg.matrix_rank(encoder, 1e-9)


def densified(network, convert):
    copy = qenum.Network()
    for name, lego in network.legos.items():
        copy.add(name, qenum.as_lego(convert(lego.to_numpy()), k=lego.k))
    for bond in network.bonds:
        copy.connect(*bond)
    return copy


def test_both_contractions_agree():
    network = networks.rotated_surface(2, 3)
    exact, dense = (
        qenum.analyze(network),
        qenum.analyze(densified(network, lambda a: a.reshape(-1))),
    )
    assert_close(dense.A, exact.A)
    assert_close(dense.B, exact.B)
    assert (
        (dense.k, dense.distance.value) == (1, 2)
        and dense.ok
        and "tolerance" in dense.distance.method
    )


def test_exact_dense_legos_give_exact_enumerators():
    network = qenum.Network()
    network.add("w", qenum.as_lego(sympy.Matrix([0, 1, 1, 0, 1, 0, 0, 0])))
    network.add("wire", legos.bell())
    network.connect(("w", 0), ("wire", 0))
    w = sympy.Matrix([0, 1, 1, 0, 1, 0, 0, 0])
    assert qenum.enumerators(network).A == qenum.operator_enumerators(w, normalization="counts").A


def test_a_dense_map_that_is_no_isometry_has_no_distance():
    with pytest.raises(qenum.CodeError, match="no isometry"):
        qenum.distance(qenum.as_lego(np.random.default_rng(0).normal(size=(8, 2))))


@pytest.mark.parametrize("dense", [False, True])
def test_the_zero_state_names_its_bond(dense):
    network = qenum.Network()
    network.add("ghz", legos.z_spider(4))
    for leg, sign in enumerate(["Z", "-Z", "X"]):
        network.add(
            sign, qenum.as_lego(legos.stopper(sign).to_numpy()) if dense else legos.stopper(sign)
        )
        network.connect(("ghz", leg), (sign, 0))
    with pytest.raises(
        qenum.CodeError, match=r"\('ghz', [01]\)-\('-?Z', 0\).* gives .*the zero state"
    ):
        qenum.analyze(network)


@pytest.mark.parametrize("name", ["I", "X", "Y", "Z", "H", "S", "S_DAG", "SQRT_X", "SQRT_X_DAG"])
def test_gates_on_a_leg(name):
    tableau = stim.Tableau.from_named_gate(name)
    expected = qenum.as_code([stim.PauliString(g).after(tableau, [1]) for g in FIVE])
    for gate in (
        name,
        qenum.as_lego(tableau, choi=True),
        tableau.to_unitary_matrix(endian="big").round(0) if name in "XYZS" else name,
    ):
        network = qenum.Network()
        network.add("a", legos.perfect())
        network.apply(gate, ("a", 1))
        assert_close(*(qenum.enumerators(s, open_legs=[1, 2, 3, 4]).A for s in (network, expected)))


def test_as_lego_keeps_signs_and_given_logicals():
    lego = qenum.as_lego(["-ZZ"], logicals=[("-YY", "ZI")])
    assert qenum.as_code(lego.as_state()) == qenum.as_code(["-ZZI", "-YYX", "ZIZ"])
    for logicals, cause in [
        ([("XI", "ZI")], "commute"),
        ([("ZI", "IZ")], "partner"),
        ([], "k = 1"),
    ]:
        with pytest.raises(qenum.CodeError, match=cause):
            qenum.as_lego(["ZZ"], logicals=logicals)
    cnot = stim.Tableau.from_named_gate("CX")
    assert np.allclose(
        2 * qenum.as_lego(cnot, choi=True).to_numpy().reshape(4, 4),
        cnot.to_unitary_matrix(endian="big"),
    )


@pytest.mark.parametrize(
    ("source", "parameters"),
    [
        (legos.perfect(), (5, 1, 3)),
        (legos.perfect(5).as_state(), (6, 0, 4)),
        (legos.code_422(), (4, 2, 2)),
        (legos.code_512(), (5, 1, 2)),
        (legos.steane(), (7, 1, 3)),
        (legos.bacon_shor(), (4, 1, 2)),
        (legos.x_spider(3, q=3), (3, 0, 2)),
        (legos.hadamard(), (2, 0, 2)),
        (networks.planar_surface(4), (25, 1, 4)),
        (networks.planar_surface(5, 2), (14, 1, 2)),
        (networks.rotated_surface(4, 7), (28, 1, 4)),
        (networks.toric(3, 5), (30, 2, 3)),
        (networks.pentagon(2), (25, 11, 3)),
        (networks.compass(["XZX", "XXZ"]), (12, 1, 3)),
        (networks.concatenate(*[legos.steane()] * 3), (343, 1, 27)),
        (networks.concatenate(legos.code_422(), legos.code_422()), (8, 2, 2)),
    ],
)
def test_parameters(source, parameters):
    code = qenum.as_code(source)
    assert (code.n, code.k, qenum.distance(source).value) == parameters


def test_the_families_are_the_textbook_codes():
    assert qenum.as_code(networks.rotated_surface(5)) == qenum.as_code(rotated_surface(5))
    assert qenum.enumerators(networks.toric(4)).A == qenum.enumerators(toric(4)).A
    assert [len(networks.pentagon(layers).physical_legs) for layers in (1, 2, 3, 4)] == [
        5,
        25,
        95,
        355,
    ]
    strip = qenum.distance(networks.planar_surface(3, 8))
    assert (strip.z.value, strip.x.value) == (3, 8)
    chequered = networks.compass(["XZXZ", "ZXZX"] * 2)
    assert qenum.enumerators(chequered).A == qenum.enumerators(rotated_surface(5)).A
    shor = qenum.enumerators(networks.compass(["XX", "XX"]), kind="double").A
    assert (shor[2, 0], shor[0, 6]) == (9, 3)


@pytest.mark.parametrize("seed", range(5))
def test_a_compass_code_cuts_the_bacon_shor_stabilizers(seed):
    cells = np.random.default_rng(seed).choice(["X", "Z"], (3, 4))
    qubits = np.arange(20).reshape(5, 4).T

    def pieces(grid, cuts):
        for line, row in enumerate(cuts):
            for columns in np.split(np.arange(grid.shape[1]), np.flatnonzero(row) + 1):
                yield grid[line : line + 2, columns].ravel()

    expected = from_supports(20, pieces(qubits, cells == "X"), pieces(qubits.T, cells.T == "Z"))
    assert qenum.as_code(networks.compass(cells)) == qenum.as_code(expected)


@pytest.mark.parametrize("seed", range(5))
def test_the_tanner_network_of_any_checks(seed):
    tableau = random_tableau(6, np.random.default_rng(seed))
    code = qenum.as_code(tableau, k=seed % 3)
    assert qenum.as_code(networks.tanner(code)) == code
    qutrits = qenum.as_code(random_qudit_code(4, 1, 3, np.random.default_rng(seed)), q=3)
    assert qenum.as_code(networks.tanner(qutrits)) == qutrits


def test_a_logical_leg_can_be_left_open():
    network = qenum.Network()
    network.add("a", legos.perfect())
    assert qenum.as_code(network).k == 1
    network.mark_physical(("a", 5))
    assert list(qenum.enumerators(network).A) == [1, 0, 0, 0, 45, 0, 18]


def test_a_bad_call_leaves_the_network_as_it_was():
    network = qenum.Network()
    network.add("a", legos.perfect())
    network.add("qutrit", legos.bell(3))
    network.connect(("a", 0), ("a", 1))
    before = repr(network), network.bonds, network.logical_legs
    for call, arguments, cause in [
        (network.add, ("a", legos.bell()), "already has"),
        (network.connect, (("a", 2), ("b", 0)), "no lego named 'b'"),
        (network.connect, (("a", 2), ("a", 6)), "no leg 6"),
        (network.connect, (("a", 2), ("a", 0)), "already used"),
        (network.connect, (("a", 2), ("a", 2)), "used twice"),
        (network.connect, (("a", 2), ("qutrit", 0)), "different dimensions"),
        (network.mark_logical, (("a", 2), ("a", 0)), "already used"),
        (network.apply, ("T", ("a", 2)), "no gate"),
    ]:
        with pytest.raises(qenum.CodeError, match=cause):
            call(*arguments)
        assert (repr(network), network.bonds, network.logical_legs) == before


def test_draw_shows_each_lego_bond_and_leg():
    from matplotlib.figure import Figure

    for network in (networks.pentagon(2), random_network(2, True)[0]):
        drawn = {c.get_label(): c for c in network.draw(Figure().subplots()).collections}
        assert len(drawn.pop("bond").get_segments()) == len(network.bonds)
        assert len(drawn.pop("physical leg").get_segments()) == len(network.physical_legs)
        assert len(drawn.pop("logical leg").get_segments()) == len(network.logical_legs)
        assert sum(len(points.get_offsets()) for points in drawn.values()) == len(network.legos)


def test_tanner_names_itself_when_an_option_is_wrong():
    with pytest.raises(TypeError, match=r"tanner\(\) got an unexpected keyword argument 'gage'"):
        networks.tanner(["XX", "ZZ"], gage=True)
    with pytest.raises(TypeError, match="leave out tick="):
        networks.tanner([[1, 1]], [[1, 1]], tick=0)
    assert qenum.as_code(networks.tanner(["ZZ"], n=3)).n == 3
