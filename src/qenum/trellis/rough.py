"""Upper bounds on a Hamming sum at points t between 0 and 1, by a sweep in floats.

The sweep is that of the exact sums, with a modulus so large that no reduction changes anything. All
terms are positive, so the relative error is a few roundings for each site. The sum lies between 1
and the size of the group, which must be small enough that neither end of the range of doubles
matters. The last bits can differ between machines, and each value is a bound all the same. A
checkpoint keeps them, so that the tasks which are planned from them stay the same.

Of a sliced chain only the first slice is swept. A site's weights 1, t, t, t have the Fourier
transform 1 + 3t, 1 - t, 1 - t, 1 - t, which is never negative. The sum over a coset is a signed sum
of products of those, and the group's own has all signs positive. So no slice exceeds the first.
"""

import numpy as np

from qenum.runtime.tasks import saved_as
from qenum.trellis.mirror import Joint, joined_sums
from qenum.trellis.sweep import Sweep, slice_sums
from qenum.trellis.tables import LANES

MOST_GENERATORS = 900
_NO_MODULUS = np.full((1, LANES), 2.0**1000)


@saved_as("rough_logs")
def rough_logs(
    shared: tuple[Sweep, Joint | None], weights: np.ndarray, stop: np.ndarray
) -> np.ndarray:
    """The logarithm to base 2 of each lane's bound, as the bits of a double."""
    sweep, joint = shared
    if joint:
        sums = joined_sums(sweep, joint, np.asarray, stop)(weights, _NO_MODULUS[0])
    else:
        sums = slice_sums(sweep, weights[None], _NO_MODULUS, True)(sweep.slice_at(0), stop)[0, 0]
    return (np.log2(np.ones(LANES) if stop[0] else sums) + sweep.sliced_rows).view(np.int64)
