"""Networks with dense legos, against the definitions on the explicit encoding map."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
import stim
import sympy
from codes_for_tests import random_qudit_code, random_tableau
from oracles import assert_close, by_definition, projector, unitary

import qenum
from qenum import legos, networks
from qenum.lego.dense import products, run
from qenum.lego.dense.plan import NetworkPlan
from qenum.runtime import costs

T = np.diag([1, 1j**0.5])
WAYS = "fused", "split", "dense"


def random_lego(rng, *dims, k=0):
    return qenum.as_lego(rng.normal(size=2 * math.prod(dims)).view(complex), dims=dims, k=k)


def joined(parts, *bonds, logical=()):
    network = qenum.Network()
    for name, lego in parts.items() if isinstance(parts, dict) else enumerate(parts):
        network.add(name, lego)
    for bond in bonds:
        network.connect(*bond)
    network.mark_logical(*logical)
    return network


def operator_of(network):
    """V V†, scaled as a projector."""
    legs = [(name, leg) for name, lego in network.legos.items() for leg in range(lego.legs)]
    index = {leg: number for number, leg in enumerate(legs)}
    index |= {second: index[first] for first, second in network.bonds}
    operands = [
        each
        for name, lego in network.legos.items()
        for each in (lego.to_numpy(), [index[name, leg] for leg in range(lego.legs)])
    ]
    output = [index[leg] for leg in network.physical_legs + network.logical_legs]
    encoder = np.einsum(*operands, output, optimize="greedy")
    encoder = encoder.reshape(network.q ** len(network.physical_legs), -1)
    operator = encoder @ encoder.conj().T
    return operator * np.trace(operator) / np.trace(operator @ operator)


def assert_as_defined(network, kind="scalar", open_legs=(), **options):
    operator = operator_of(network)
    found = qenum.enumerators(
        network, kind=kind, open_legs=open_legs, normalization="trace", **options
    )
    a, b = by_definition(operator, operator, network.q, kind, open_legs)
    assert_close(found.A, a)
    assert_close(found.B, b)
    assert found.ok


def holds(floats, exact):
    keys = floats.terms.keys() | exact.terms
    return all(abs(Fraction(floats[k]) - exact[k]) <= floats.errors.get(k, 0) for k in keys)


@pytest.mark.parametrize("q", [2, 3, 4])
@pytest.mark.parametrize(
    ("kind", "open_legs"), [("scalar", ()), ("double", (1,)), ("complete", ())]
)
def test_bonds_of_mixed_dimensions(q, kind, open_legs):
    rng = np.random.default_rng(q)
    parts = random_lego(rng, 3, q, 5, 1, 2, 2), random_lego(rng, 5, q, 2), legos.z_spider(3, 3)
    network = joined(
        [*parts, random_lego(rng, 2, 3, 6, k=1)],
        ((0, 2), (1, 0)),
        ((0, 4), (0, 5)),
        ((1, 2), (3, 0)),
        ((3, 1), (2, 0)),
        ((2, 1), (0, 0)),
        logical=[(2, 2)],
    )
    network.apply(rng.normal(size=(5, 5)), (1, 0))
    assert (network.q, network.physical_legs) == (q, [(0, 1), (1, 1)])
    assert_as_defined(network, kind, open_legs)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", range(8))
def test_stabilizer_legos_around_dense_ones(force, seed, way):
    """Three legs are open, so some stabilizers often act on them alone."""
    force(stabilizer_legos=way)
    rng, q = np.random.default_rng(seed), 2 + seed % 2
    codes = (random_tableau(n, rng) if q == 2 else random_qudit_code(n, 0, q, rng) for n in (4, 3))
    first, second = (qenum.as_lego(code, q=q) for code in codes)
    network = joined(
        [first, random_lego(rng, q, q, q), random_lego(rng, q, 2, k=1), second],
        ((0, 0), (1, 0)),
        ((3, 1), (1, 1)),
        ((0, 2), (2, 0)),
        ((0, 1), (3, 0)),
        logical=[(0, 3)][: q - 2 + (seed % 4 == 0)],
    )
    assert_as_defined(network, "complete", [(), (0,), (1,)][seed % 3])


@pytest.mark.parametrize("way", WAYS)
def test_exact_legos_stay_exact_beside_stabilizer_ones(force, way):
    force(stabilizer_legos=way)
    w = qenum.as_lego(sympy.Matrix([0, 1, sympy.I, 0, sympy.sqrt(2), 0, 0, 1]))
    network = joined([qenum.as_lego(["-YYI", "XXZ"]), w], ((0, 0), (1, 0)), ((0, 1), (1, 1)))
    assert not qenum.enumerators(network).B.errors
    assert_as_defined(network, "double")


def test_gates_on_physical_legs_cost_nothing():
    rng, plain = np.random.default_rng(0), networks.rotated_surface(5)
    network = networks.rotated_surface(5)
    for number, leg in enumerate(plain.physical_legs):
        network.apply(T, leg)
        network.apply("H", leg)
        network.add(number, qenum.as_lego(3 * unitary(2, rng)))
        network.connect(leg, (number, 1))
    assert qenum.plan(network).method == qenum.plan(plain).method
    found, wanted = qenum.analyze(network), qenum.enumerators(plain)
    assert (found.A.terms, found.B.terms, found.distance) == (wanted.A.terms, wanted.B.terms, 5)
    large = joined([qenum.as_lego(plain)])
    large.apply(T, (0, 3))
    assert qenum.enumerators(large).B.terms == wanted.B.terms


@pytest.mark.parametrize(
    ("gate", "options"),
    [(T, {"kind": "double"}), (T, {"open_legs": (0,)}), (np.diag([1, 1 + 1e-6]), {})],
)
def test_a_gate_is_kept_where_it_matters(gate, options):
    network = joined([qenum.as_lego(["XXI", "ZZZ"])])
    for each in (gate, "H"):
        network.apply(each, (0, 0))
    assert_as_defined(network, **options)


def test_many_gates_on_one_leg_keep_the_bounds_tight():
    network = joined([qenum.as_lego(["XXI", "ZZZ"])])
    for gate in [T, "H"] * 100:
        network.apply(gate, (0, 0))
    assert max(qenum.enumerators(network, kind="double").B.errors.values()) < 1e-8
    assert_as_defined(network, "double")


def with_lego(network, name, lego):
    return joined({**network.legos, name: lego}, *network.bonds)


def test_dense_legos_far_apart():
    network = surface = networks.rotated_surface(3, 12)
    for name in (1, 1), (1, 4), (0, 6), (1, 10):
        network = with_lego(network, name, qenum.as_lego(legos.code_512().to_numpy(), k=1))
    found, wanted = qenum.enumerators(network, time_limit=600), qenum.enumerators(surface)
    assert holds(found.A, wanted.A) and holds(found.B, wanted.B)


def test_a_dense_lego_in_a_large_code():
    surface = networks.rotated_surface(7)
    tensor = np.moveaxis(legos.code_512().to_numpy(), 4, -1) @ unitary(2, np.random.default_rng(0))
    network = with_lego(surface, (3, 3), qenum.as_lego(np.moveaxis(tensor, -1, 4), k=1))
    found, wanted = qenum.analyze(network), qenum.enumerators(surface)
    assert holds(found.A, wanted.A) and holds(found.B, wanted.B)
    assert all(found.B.errors[key] < 1e-9 * value for key, value in wanted.B.items())
    assert (found.k, found.distance.value) == (1, 7)
    assert sorted(qenum.plan(network).order) == list(range(49))


@pytest.mark.parametrize("seed", range(16))
def test_only_an_isometry_has_a_distance(force, seed):
    force(stabilizer_legos="fused")
    rng = np.random.default_rng(seed)
    network = joined(
        [qenum.as_lego(random_tableau(6, rng)), qenum.as_lego(unitary(8, rng)[:, :4].ravel())],
        ((0, 0), (1, 3)),
        ((0, 1), (1, 4 if seed % 2 else 2)),
        logical=[(0, leg) for leg in range(2, 3 + seed % 3)],
    )
    operator = operator_of(network)
    if np.allclose(operator @ operator, operator):
        assert qenum.distance(network).value == qenum.operator_distance(operator).value
    else:
        with pytest.raises(qenum.CodeError, match="no isometry"):
            qenum.distance(network)


def test_an_isometry_onto_six_codewords():
    """The ((5,6,2)) code of Rains, Hardin, Shor and Sloane, from the graph state of a ring."""
    ring = projector([("ZXZII" * 2)[i : i + 5] for i in range(5)], 5)[:, 0]
    words = ["IIIII", *(("ZZIZI" * 2)[i : i + 5] for i in range(5))]
    isometry = np.array([stim.PauliString(w).to_unitary_matrix(endian="big") @ ring for w in words])
    lego = qenum.as_lego(isometry.T)
    report = qenum.analyze(lego)
    assert (lego.dims, report.k, report.distance.value) == ((2,) * 5 + (6,), math.log(6, 2), 2)
    assert report.A == [1, 0, 0, 0, 5 / 3, 8 / 3]
    qenum.enumerators(lego, kind="double", k=math.log(6, 2))


def w_state(n):
    site = np.zeros((2, 2, 2))
    site[0, 0, 0] = site[0, 1, 1] = site[1, 0, 1] = 1
    tensors = site[:1], *[site] * (n - 2), site[..., 1:]
    bonds = (((name, 2), (name + 1, 0)) for name in range(n - 1))
    return joined([qenum.as_lego(each, dims=each.shape) for each in tensors], *bonds)


def test_a_long_matrix_product_state():
    """Z on w qubits has the expectation 1 - 2w/n, and XX or YY with any Z's has ±2/n."""
    n = 100
    wanted = [
        math.comb(n, w) * (Fraction(n - 2 * w, n) ** 2 + Fraction(4 * w * (w - 1), n * n))
        for w in range(n + 1)
    ]
    found = qenum.enumerators(w_state(n))
    for side, (w, value) in itertools.product((found.A, found.B), enumerate(wanted)):
        assert abs(Fraction(side[w]) - value) <= side.errors[w,] < 1e-6 * value


@pytest.mark.parametrize("tasks", [1, 8])
def test_bounds_hold_where_the_amplitudes_cancel(force, tasks):
    """The bond carries a matrix that is far from unitary, and its inverse."""
    force(tasks=tasks)
    rng, gauge = np.random.default_rng(0), np.array([[9, 8], [10, 9]])
    left, right = rng.integers(-3, 4, (4, 2)), rng.integers(-3, 4, (2, 4))
    exact = qenum.enumerators(sympy.Matrix((left @ right).ravel()))
    halves = left @ gauge / 3, np.array([[9, -8], [-10, 9]]) @ right / 7
    found = qenum.enumerators(joined([qenum.as_lego(h.ravel()) for h in halves], ((0, 2), (1, 0))))
    assert holds(found.A, exact.A) and holds(found.B, exact.B)


@pytest.mark.parametrize("gauge", [[[2, 1], [1, 1]], [[1, 1], [1, 1 + 1 / 64]], [[1, 1j], [0, 9]]])
def test_bounds_stay_tight_in_any_basis_on_the_bonds(gauge):
    n, site, inverse = 24, np.zeros((2, 2, 2)), np.linalg.inv(gauge)
    site[0, 0, 0] = site[1, 1, 1] = 1
    middle = np.einsum("ab,bpc,cd->apd", inverse, site, gauge)
    tensors = np.array([gauge]), *[middle] * (n - 2), inverse[..., None]
    bonds = (((name, 2), (name + 1, 0)) for name in range(n - 1))
    found = qenum.enumerators(joined([qenum.as_lego(t, dims=t.shape) for t in tensors], *bonds))
    for side, w in itertools.product((found.A, found.B), range(0, n + 1, 2)):
        value = math.comb(n, w) + 2 ** (n - 1) * (w == n)
        assert abs(side[w] - value) <= side.errors[w,] < 1e-2 * value


def test_a_state_lost_in_rounding_is_not_called_orthogonal():
    halves = qenum.as_lego(np.array([1, 0.3, 1, 0.3])), qenum.as_lego(np.array([0.3, -1]))
    with pytest.raises(qenum.CodeError, match="rounding of floats cannot tell from the zero"):
        qenum.enumerators(joined(halves, ((0, 1), (1, 0))))


def test_a_square_of_dense_legos_is_not_swept():
    network = networks.rotated_surface(4)
    for leg in network.physical_legs:
        network.apply(np.diag([1, 0.5]), leg)
    assert qenum.plan(network, threads=1).width <= 4 * 4


def test_blocks_are_joined_in_pairs(monkeypatch):
    monkeypatch.setattr(costs, "ENCODER_START", math.inf)
    rng = np.random.default_rng(0)
    grid = {(i, j): random_lego(rng, 2, 2, 2, 2, 2) for i in range(3) for j in range(3)}
    bonds = [(((i, j), 1), ((i, j + 1), 3)) for i in range(3) for j in range(2)]
    bonds += [(((i, j), 2), ((i + 1, j), 4)) for i in range(2) for j in range(3)]
    free = {(name, leg) for name in grid for leg in range(5)} - {*itertools.chain(*bonds)}
    network = joined(grid, *bonds)
    for leg in sorted(free)[3:]:
        network.add(leg, random_lego(rng, 2))
        network.connect(leg, (leg, 0))
    assert any(not step.tensors for step in qenum.plan(network).layout.steps[:-1])
    assert_as_defined(network)


@pytest.mark.parametrize(("k", "method"), [(0, "codewords"), (1, "matrix"), (4, "matrix")])
@pytest.mark.parametrize(("kind", "open_legs"), [("scalar", ()), ("double", (1,))])
def test_a_small_encoding_map_is_taken_whole(monkeypatch, k, method, kind, open_legs):
    monkeypatch.setattr(costs, "MATRIX_VALUE", 1e-6 if k else 1)
    monkeypatch.setattr(NetworkPlan, "seconds", 1e6)
    rng = np.random.default_rng(k)
    network = joined([random_lego(rng, *[2] * (2 + k), k=k), legos.z_spider(3)], ((0, 0), (1, 1)))
    network.apply(T, (0, 1))
    assert qenum.plan(network, kind=kind, open_legs=open_legs).method == method
    assert_as_defined(network, kind, open_legs)
    if k:
        with pytest.raises(qenum.CodeError, match="no isometry"):
            qenum.distance(network)


def test_gates_on_a_small_code_need_no_blocks():
    network = networks.rotated_surface(3)
    wanted = qenum.enumerators(network, kind="double")
    for leg in network.physical_legs:
        network.apply(T, leg)
        network.apply(T.conj(), leg)
    found = qenum.enumerators(network, kind="double", k=1, memory_limit="300 MB")
    assert holds(found.A, wanted.A) and holds(found.B, wanted.B)


def test_slices_are_shared_and_saved(force, monkeypatch, tmp_path):
    force(tasks=4)
    rng, path = np.random.default_rng(0), tmp_path / "run"
    network = joined([random_lego(rng, 2, 2, 3), random_lego(rng, 3, 2, 2, k=1)], ((0, 2), (1, 0)))
    assert qenum.plan(network).slices >= 4
    with ThreadPoolExecutor(2) as executor:
        assert_as_defined(network, executor=executor, checkpoint=path, progress=True)
    monkeypatch.setattr(products, "_product", None)
    assert_as_defined(network, checkpoint=path)
    with pytest.raises(qenum.CodeError, match="another job"):
        qenum.enumerators(w_state(3), checkpoint=path)


def test_limits_slice_or_refuse(force):
    force(grace_seconds=600)
    lego = random_lego(np.random.default_rng(0), *[2] * 7, k=1)
    limit = qenum.plan(lego).memory // 2
    sliced = qenum.plan(lego, memory_limit=limit)
    assert sliced.slices > 1 and sliced.memory <= limit
    assert qenum.enumerators(lego, memory_limit=limit).B == qenum.enumerators(lego).B
    for limits in ({"memory_limit": 1000}, {"time_limit": 0}):
        with pytest.raises(qenum.TooCostlyError, match="network with dense legos would"):
            qenum.enumerators(lego, **limits)
    with pytest.raises(qenum.TooCostlyError, match="range of floats"):
        qenum.plan(w_state(1100))


def test_bad_dimensions_are_explained():
    for options, cause in [({}, "dims="), ({"dims": (2, 4)}, "not fit"), ({"dims": (0,)}, "dims")]:
        with pytest.raises(qenum.CodeError, match=cause):
            qenum.as_lego(np.ones((3, 2, 3)), **options)
    lego = qenum.as_lego(np.ones(6), dims=(2, 3))
    with pytest.raises(qenum.CodeError, match="different dimensions"):
        joined([lego], ((0, 0), (0, 1)))
    with pytest.raises(qenum.CodeError, match=r"mixes legs of dimensions \[2, 3\]"):
        qenum.enumerators(lego)


@pytest.mark.parametrize(
    ("q", "kind"), [(2, "scalar"), (2, "double"), (3, "refined"), (2, "complete")]
)
def test_a_fault_in_b_fails_the_check(monkeypatch, q, kind):
    rng, right = np.random.default_rng(0), run._raw
    network = joined([random_lego(rng, q, q, q) for _ in range(2)], ((0, 0), (1, 0)))
    result = qenum.enumerators(network, kind=kind, normalization="trace")
    assert result.ok and result.checks["macwilliams"] and not result.skipped

    def wrong(*arguments):
        raw = right(*arguments)
        raw.values[1] *= 1 + 1e-3 * np.arange(raw.values.shape[2])
        return raw

    monkeypatch.setattr(run, "_raw", wrong)
    with pytest.warns(UserWarning, match="FAILED.*macwilliams"):
        qenum.enumerators(network, kind=kind)


def test_an_array_whose_legs_are_in_doubt_is_refused():
    checks = np.kron(np.eye(2), np.ones(4))
    for array, options, cause in [
        (checks, {}, "too wide to be an isometry"),
        (np.ones((2, 3, 2)), {"dims": (3, 2, 2)}, "order of its axes"),
        (np.ones((2, 4, 2)), {}, "a leg on each"),
        (list(np.eye(8)[[0, 4]]), {"dims": (2, 2, 2, 2), "k": 1}, "A list holds codewords"),
    ]:
        with pytest.raises(qenum.CodeError, match=cause):
            qenum.as_lego(array, **options)
    assert qenum.distance(networks.concatenate(checks.astype(int), legos.perfect())) == 6
    assert qenum.as_lego(np.ones((6, 2)), dims=(2, 3, 1, 2)).legs == 4


def test_a_sympy_gate_stays_exact_as_a_lego():
    network, angle = joined([legos.stopper("X")]), sympy.Symbol("t", real=True)
    with pytest.raises(qenum.CodeError, match="pass qenum.as_lego"):
        network.apply(sympy.diag(1, sympy.exp(sympy.I * angle)), (0, 0))
    with pytest.raises(qenum.CodeError, match="holds the symbol t"):
        qenum.as_lego(sympy.diag(1, angle))
    network.apply(qenum.as_lego(sympy.diag(1, (3 + 4 * sympy.I) / 5)), (0, 0))
    assert qenum.enumerators(network, kind="complete").A[1, 0, 0] * 25 == 9
