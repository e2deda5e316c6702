"""Steps that are taken in pairs give the sums of the numpy sweep, which takes them one by one."""

import numpy as np
import pytest
from codes_for_tests import disguise, planar_surface, rotated_surface, toric

import qenum
from qenum.enumeration.modular import primes_below
from qenum.trellis import sweep as sweeps
from qenum.trellis.chain import Chain


@pytest.mark.parametrize("source", [rotated_surface(11), planar_surface(7, 7), toric(4)])
@pytest.mark.parametrize(("z", "bits"), [(3, 30), (100, 38), (-100, 44)])
def test_twins_on_a_random_coset_with_open_legs(source, z, bits):
    rng = np.random.default_rng(bits)
    code = qenum.as_code(disguise(source, rng))
    chain = Chain.of(code.stabilizer, qenum.plan(code).order, 3)
    offset = code.stabilizer.row_of(enumerate(rng.integers(0, 4, code.n).tolist()))
    sweep = sweeps.Sweep.of(chain, offset, np.zeros(chain.closed, np.int64))
    assert sweep.schedule.twins(True).places.any()
    weights, moduli = np.ones((1, 1, 4, 8)), np.full((1, 8), next(primes_below(2**bits)))
    weights[:, :, 1:] = z - np.sign(z) * np.arange(8)
    found, expected = (
        make(sweep, weights, moduli, True)(sweep.slice_at(0), np.zeros(1, np.int64)) % moduli
        for make in (sweeps._compiled, sweeps._uncompiled)
    )
    assert np.array_equal(found, expected)
