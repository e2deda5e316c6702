"""Light words counted by orbits, against the same words met one by one."""

import numpy as np
import pytest
from codes_for_tests import bicycle, disguise, toric

import qenum
from qenum.api.enumerating import query_of
from qenum.codes.sparsify import sparsify
from qenum.enumeration import light_words
from qenum.enumeration.route import run_routes
from qenum.enumeration.sums import CosetSum
from qenum.runtime.tasks import Resources

RESOURCES = Resources.of(1)
CYCLIC = ["".join(np.roll(list("XZZX" + "I" * 9), i)) for i in range(13)]


@pytest.mark.parametrize("kind", ["scalar", "double", "complete"])
@pytest.mark.parametrize(
    ("generators", "weight"),
    [
        (toric(3), 6),
        (bicycle(72), 6),
        (CYCLIC, 7),
        (disguise(toric(4), np.random.default_rng(0), False), 6),
    ],
)
def test_orbits_give_the_same_terms(generators, weight, kind, monkeypatch, force):
    monkeypatch.setenv("QENUM_COMPILE", "never" if kind == "double" else "always")
    code = qenum.as_code(generators)
    group = sparsify(code.stabilizer)
    coset = CosetSum(group, query_of(code, kind).weighting.legs, max_degree=weight)
    found = []
    for stake, table in (0, False), (100, False), (100, True):
        force(shortcut_stake=stake, last_column_table=table)
        route = light_words.LightWords(coset, group, group.commutant(group.rows), 1e-3, RESOURCES)
        assert bool(route.orbits) == bool(stake)
        found.append(run_routes([route], RESOURCES, ""))
    assert found[0] == found[1] == found[2] and len(found[0][0][1][()]) > 1
