"""Mirrors, orbits of slices and equal pieces give the numbers of the plain contraction."""

import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stim
from codes_for_tests import bicycle, colour, disguise, planar_surface, rotated_surface, toric
from resuming import Counting, resumed_elsewhere

import qenum
from qenum.algebra.polynomials import multiply
from qenum.api.enumerating import query_of
from qenum.codes.sparsify import sparsify
from qenum.enumeration import shortcuts
from qenum.enumeration.choice import Routes
from qenum.enumeration.contraction import Contraction
from qenum.enumeration.pieces import Piece
from qenum.enumeration.reversal import best_mirror
from qenum.enumeration.route import run_routes
from qenum.enumeration.site_symmetries import SiteSymmetries
from qenum.enumeration.slice_orbits import _Search, orbits_of
from qenum.enumeration.staircase import Staircase
from qenum.enumeration.sums import CosetSum
from qenum.enumeration.unknowns import Unknowns
from qenum.runtime.checkpoint import Checkpoint
from qenum.runtime.tasks import Resources
from qenum.trellis.chain import Chain
from qenum.trellis.mirror import Mirror
from qenum.trellis.order import Stakes, find_chain

RESOURCES = Resources.of(1, progress=False)


def sum_of(code):
    return CosetSum(code.stabilizer, query_of(code).weighting.legs, commuting=not code.classical)


def plain(code):
    chain = find_chain(code.stabilizer, Stakes(0), RESOURCES)
    route = Contraction(sum_of(code), chain, RESOURCES)
    return run_routes([route], RESOURCES, "")[0][()]


def halved(code, mirror):
    route = Staircase(Unknowns(sum_of(code)), mirror, RESOURCES)
    return run_routes([route], RESOURCES, "")[0][()]


def by_orbits(code, chain):
    piece = Piece(sum_of(code), sum_of(code).tables, 0, ())
    route, check = shortcuts._by_orbits(piece, Unknowns(piece.coset), chain, RESOURCES)
    return Routes(piece, route, None, check).conclude(run_routes([route, check], RESOURCES, ""))


def shuffled(paulis, rng):
    order = rng.permutation(len(paulis[0]))
    return ["".join("IXYZ"[pauli[at]] for at in order.tolist()) for pauli in paulis]


@pytest.mark.parametrize("compile", ["always", "never"])
@pytest.mark.parametrize(
    "source", [rotated_surface(3), rotated_surface(9), planar_surface(3, 6), toric(4), colour(3)]
)
def test_half_the_chain_of_a_disguised_code(source, compile, monkeypatch):
    monkeypatch.setenv("QENUM_COMPILE", compile)
    code = qenum.as_code(disguise(source, np.random.default_rng(1)))
    chain = qenum.plan(code)._chains.popitem()[1]
    mirror = best_mirror(SiteSymmetries.of(sparsify(chain.group), 5), chain, RESOURCES)
    assert halved(code, mirror) == dict(qenum.enumerators(source).A.items())


@pytest.mark.parametrize("seed", range(20))
def test_half_the_chain_of_a_random_reversible_code(seed):
    rng = np.random.default_rng(seed)
    rows = rng.random((rng.integers(1, 5), n := int(rng.integers(4, 14)))) < 0.4
    rows[0, 0] = True
    code = qenum.as_code(np.vstack([rows, rows[:, ::-1]]).astype(int), classical=True)
    half = Chain.of(code.stabilizer, range(n), n - n // 2 + seed % 2)
    assert halved(code, Mirror(half, lambda row: int(f"{row:0{n}b}"[::-1], 2))) == plain(code)


def test_a_false_symmetry_is_refused():
    code = qenum.as_code(np.array([[1, 1, 0, 0], [0, 1, 1, 0]]), classical=True)
    group = code.stabilizer

    def reverse(row):
        return int(f"{row:04b}"[::-1], 2)

    with pytest.raises(RuntimeError, match="does not keep the code"):
        halved(code, Mirror(Chain.of(group, range(4), 2), reverse))
    for inside, outside in (0b0011, 0b0110), (0b0110, 0b0011):
        with pytest.raises(RuntimeError, match="does not keep the code"):
            orbits_of(Chain.of(group.spanned_by([inside]), range(4)), [outside], [reverse])


def chains_with_orbits(code, count):
    search = _Search(SiteSymmetries.of(sparsify(code.stabilizer), 5), RESOURCES)
    trials = {t.work: t for t, _ in zip(search.trials(), range(count)) if t.work < np.inf}
    return [search.with_orbits(trial) for trial in trials.values()]


FIRST = list("XZIIIZX".ljust(26, "I"))
CYCLIC = [stim.PauliString("".join(np.roll(FIRST, at))) for at in range(26)]


def circulant(seed):
    rng = np.random.default_rng(seed)
    first = rng.permutation(24).reshape(2, 12) < 4
    rows = np.array([np.roll(first, shift, axis=1).ravel() for shift in range(12)])
    return qenum.as_code(rows.astype(int), classical=True)


@pytest.mark.parametrize("compile", ["always", "never"])
@pytest.mark.parametrize("source", [toric(4), CYCLIC, *map(circulant, range(2))])
def test_one_slice_of_each_orbit(source, compile, monkeypatch):
    monkeypatch.setenv("QENUM_COMPILE", compile)
    if isinstance(source, list):
        source = disguise(source, np.random.default_rng(0))
    code = qenum.as_code(source)
    chains = [each for each in chains_with_orbits(code, 12) if each.slices <= 40]
    assert any(chain.orbits.sizes.max() > 1 for chain in chains)
    for chain in *chains, chains[0].narrowed(max(chains[0].width - 1, 0)):
        counted = by_orbits(code, chain)
        assert counted.a[()] == plain(code) and counted.checks["macwilliams"]


def test_the_check_fails_if_an_orbit_holds_unequal_slices():
    code = qenum.as_code(toric(3))
    chain = max(chains_with_orbits(code, 12), key=lambda each: each.orbits.sizes.max())
    false = replace(chain.orbits, lasts=np.roll(chain.orbits.lasts, 1))
    assert not by_orbits(code, replace(chain, orbits=false)).checks["macwilliams"]


@pytest.fixture
def always(force):
    force(shortcut_stake=100)


def test_the_planner_takes_a_mirror(always, tmp_path):
    source = disguise(rotated_surface(15), np.random.default_rng(0))
    result = resumed_elsewhere(source, tmp_path / "run")
    assert qenum.plan(source).routes[0].mirror
    assert result.ok and result.A == qenum.enumerators(rotated_surface(15)).A


@pytest.mark.parametrize("seed", range(1, 4))
def test_a_ring_round_a_torus_is_found_in_any_disguise(seed):
    (route, _) = qenum.plan(disguise(toric(7), np.random.default_rng(seed))).routes
    assert route.chain.orbits and route.chain.work < 1e9


def test_the_planner_takes_orbits(tmp_path):
    source = disguise(toric(7), np.random.default_rng(0))
    result = resumed_elsewhere(source, tmp_path / "run")
    # The lightest logicals are the 2L straight loops of each type.
    assert result.ok and not result.skipped and result.B[7] == 28


@pytest.mark.parametrize("source", [rotated_surface(7), toric(4), bicycle(72)])
def test_equal_halves_are_counted_once(source, always, force):
    source = shuffled(source, np.random.default_rng(0))
    result = qenum.enumerators(source, kind="double")
    assert result.ok and len(qenum.plan(source, kind="double").plans) == 1
    force(shortcut_stake=0)
    assert len(qenum.plan(source, kind="double").plans) == 2
    assert result.B == qenum.enumerators(source, kind="double").B


@pytest.mark.parametrize("kind", ["scalar", "complete"])
def test_equal_parts_are_counted_once_and_others_are_not(kind, always):
    rng = np.random.default_rng(0)
    shapes = planar_surface(2, 4), planar_surface(2, 4), planar_surface(4, 2)
    n = len(shapes[0][0])
    source = [
        "I" * n * index + word + "I" * n * (2 - index)
        for index, shape in enumerate(shapes)
        for word in shuffled(shape, rng)
    ]
    assert len(qenum.plan(source, kind=kind).plans) == 2
    result = qenum.enumerators(source, kind=kind)
    parts = [qenum.enumerators(shape, kind=kind).A.terms for shape in shapes]
    assert result.ok and result.A.terms == multiply(multiply(*parts[:2]), parts[2])


def resumed(path):
    with Counting(2) as executor:
        result = qenum.enumerators(rotated_surface(15), checkpoint=path, executor=executor)
    return result.A, executor.submitted


@pytest.mark.parametrize("begun", [(), ("staircase",), ("staircase", "half chain")])
def test_a_nearly_finished_checkpoint_keeps_its_route(begun, always, force, tmp_path):
    force(shortcuts=begun)
    assert qenum.plan(rotated_surface(15)).routes[0].shortcuts == begun
    expected, _ = resumed(path := tmp_path / "run")
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-2]))
    force(shortcuts=None)
    assert resumed(path) == (expected, 2)


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "double", "coset": "Z" + "I" * 71},
        {"kind": [{"X": 1, "Y": 1 + (at > 0), "Z": int(at > 0)} for at in range(72)]},
    ],
)
def test_orbits_need_a_dual_that_is_symmetric_too(options, force):
    expected = qenum.enumerators(toric(6), **options)
    force(shortcut_stake=100, shortcuts=("staircase", "orbits"))
    assert "orbits" in repr(qenum.plan(toric(6), kind="double"))
    result = qenum.enumerators(toric(6), **options)
    assert result.ok and (result.A, result.B) == (expected.A, expected.B)


def fixed_routes():
    """One of each kind, with no search for an order or a symmetry."""
    rows = np.array([np.roll([1, 1, 1, 1, 1] + [0] * 7, at) for at in range(12)])
    code = qenum.as_code(rows, classical=True)
    group, unknowns = code.stabilizer, Unknowns(sum_of(code))
    words = [int("".join(map(str, row)), 2) for row in rows]
    inner = Chain.of(group.spanned_by(w for at, w in enumerate(words) if at % 4), range(12))
    orbits = orbits_of(inner, words[::4], [lambda row: (row << 4 | row >> 8) & 4095])
    mirror = Mirror(Chain.of(group, range(12), 6), lambda row: int(f"{row:012b}"[::-1], 2))
    swept = Chain.of(group, range(12)), mirror, replace(inner, orbits=orbits)
    return [Staircase(unknowns, each, RESOURCES) for each in swept]


def test_a_stored_checkpoint_of_each_shortcut_is_reused_whole(tmp_path):
    stored = Path(__file__).parents[1] / "stored" / "checkpoints_v1" / "shortcuts.txt"
    path = Path(shutil.copy(stored, tmp_path))
    found = run_routes(fixed_routes(), replace(RESOURCES, checkpoint=Checkpoint(path, "job")), "")
    assert found == [{(): {(w,): math.comb(12, w) for w in range(13)}}] * 3
    assert path.read_bytes() == stored.read_bytes()
