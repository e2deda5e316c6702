"""Each route on its own against a plain listing, whatever the planner would choose."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from codes_for_tests import random_code, random_qudit_code, rotated_surface
from oracles import MONOMIALS, span

import qenum
from qenum.algebra.basis import pauli_basis
from qenum.algebra.weights import weighting_of
from qenum.enumeration.contraction import Contraction
from qenum.enumeration.light_words import LightWords
from qenum.enumeration.listing import Listing
from qenum.enumeration.pieces import dual_of
from qenum.enumeration.route import run_routes
from qenum.enumeration.series import Series
from qenum.enumeration.sums import CosetSum
from qenum.runtime.tasks import Resources
from qenum.trellis.chain import Chain

RESOURCES = Resources.of()


def run(route):
    return {p: terms for p, terms in run_routes([route], RESOURCES, "")[0].items() if terms}


def listed(coset, kind):
    group = coset.group
    q, n = group.q, group.n
    rows = (
        group.spanned_by([coset.offset, *group.rows]).digits().transpose(0, 2, 1).reshape(-1, 2 * n)
    )
    tally = {}
    for element in ((span(rows[1:].astype(int), q) + rows[0]) % q).tolist():
        pairs = list(zip(element[:n], element[n:]))
        closed = [MONOMIALS[kind](*pairs[i], q) for i in range(n) if i not in coset.open_sites]
        exponents = tuple(map(sum, zip(*closed)))
        pattern = tuple(pairs[i][0] + q * pairs[i][1] for i in coset.open_sites)
        if coset.max_degree is None or sum(exponents) <= coset.max_degree:
            tally.setdefault(pattern, Counter())[exponents] += 1
    return tally


def random_job(seed):
    rng = np.random.default_rng(seed)
    q = [2, 2, 2, 3, 5][seed % 5]
    n = int(rng.integers(3, {2: 9, 3: 6, 5: 4}[q]))
    k = int(rng.integers(0, 3))
    if q == 2:
        code = qenum.as_code(random_code(n, k, rng, gates=int(rng.integers(2, 4 * n))))
    else:
        code = qenum.as_code(random_qudit_code(n, k, q, rng), q=q)
    group = dual_of(code.stabilizer, True) if seed % 3 == 0 else code.stabilizer
    kind = str(rng.choice(["scalar", "double", "complete" if q == 2 else "scalar"]))
    offset = group.row_of(enumerate(rng.integers(0, q * q, n).tolist())) * (seed % 2)
    legs = tuple(rng.permutation(n)[: rng.integers(0, 3)].tolist())
    coset = CosetSum(group, weighting_of(kind, pauli_basis(q), n).legs, legs, offset)
    order = [site for site in rng.permutation(n).tolist() if site not in legs] + list(legs)
    return coset, Chain.of(group, order, len(legs)), kind


@pytest.mark.parametrize("seed", range(90))
def test_every_route_equals_the_listing(seed):
    coset, chain, kind = random_job(seed)
    expected = listed(coset, kind)
    assert run(Listing(coset)) == expected
    assert run(Contraction(coset, chain, RESOURCES)) == expected
    sliced = chain.narrowed(max(chain.width - 2, 0)) or chain
    assert run(Contraction(coset, sliced, RESOURCES)) == expected
    cut = replace(coset, max_degree=2)
    assert run(Series(cut, sliced, RESOURCES)) == listed(cut, kind)


@pytest.mark.parametrize("seed", range(40))
def test_the_cluster_search_counts_the_light_words(seed):
    coset, _, kind = random_job(seed)
    coset = replace(coset, open_sites=(), offset=0, max_degree=2 + seed % 4)
    route = LightWords(coset, coset.group.commutant(), coset.group.spanned_by([]), 1e9, RESOURCES)
    assert run_routes([route], RESOURCES, "")[0][0] == listed(coset, kind)


@pytest.mark.parametrize("kind", ["scalar", "double", "complete"])
@pytest.mark.parametrize("legs", [(), (3, 1)])
def test_blocked_passes_equal_the_compiled_listing(kind, legs):
    """A random order makes the bond much wider than one block."""
    rng = np.random.default_rng(5)
    group = qenum.as_code(random_code(19, 1, rng)).stabilizer
    coset = CosetSum(
        group, weighting_of(kind, pauli_basis(2), 19).legs, legs, group.row_of([(4, 3)])
    )
    chain = Chain.of(group, [s for s in range(19) if s not in legs] + list(legs), len(legs))
    assert chain.width > 11 and Listing(coset).compiled
    assert run(Contraction(coset, chain, RESOURCES)) == run(Listing(coset))


@pytest.mark.parametrize("seed", range(6))
def test_half_the_points_suffice_for_the_cosets_of_an_even_group(seed):
    rng = np.random.default_rng(seed)
    code = qenum.as_code(rotated_surface(3))
    offset = [0, code.logical_pairs[0][0][0], 1][seed % 3]
    legs = (int(rng.integers(9)),) * (seed % 2)
    coset = CosetSum(
        code.stabilizer, weighting_of("scalar", pauli_basis(2), 9).legs, legs, offset, None, True
    )
    chain = Chain.of(
        code.stabilizer, [s for s in range(9) if s not in legs] + list(legs), len(legs)
    )
    route = Contraction(coset, chain, RESOURCES)
    assert route.points.squared == (seed % 3 != 2)
    assert run(route) == listed(coset, "scalar")


@pytest.mark.parametrize("n", [2, 12, 14, 70])
def test_a_quarter_of_the_points_suffice_for_a_self_complementary_code(n):
    rows = np.random.default_rng(n).integers(0, 2, (8, n))
    rows[:, 0] ^= rows.sum(axis=1) % 2
    group = qenum.css(np.vstack([rows, np.ones(n, int)]), None).stabilizer.half(0)
    coset = CosetSum(group, (((0,), (1,)),) * n)
    route = Contraction(coset, Chain.of(group, range(n)), RESOURCES)
    assert route.points.mirrored and run(route) == run(Listing(coset))


def test_large_exponents_fall_back_to_full_modular_weights():
    group = qenum.as_code(random_code(6, 1, np.random.default_rng(0))).stabilizer
    coset = CosetSum(group, weighting_of({"X": 9, "Y": 1, "Z": 4}, pauli_basis(2), 6).legs)
    route = Contraction(coset, Chain.of(group, range(6)), RESOURCES)
    assert not route.points.small
    assert run(route) == run(Listing(coset))


@pytest.mark.parametrize(("rows", "n"), [(15, 150), (11, 600)])
def test_a_long_group_is_listed_across_several_words(rows, n):
    group = qenum.css(np.random.default_rng(1).integers(0, 2, (rows, n)), None).stabilizer
    coset = CosetSum(group, weighting_of("scalar", pauli_basis(2), n).legs)
    assert Listing(coset).compiled
    assert run(Listing(coset)) == run(Contraction(coset, Chain.of(group, range(n)), RESOURCES))
