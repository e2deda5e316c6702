"""The distance of a code given by its projector, read from A and B.

Let P be the projector and K its rank. An error E adds Tr(E P E† P) / K to B_w / B_0, and |Tr(E P)|²
/ K² to A_w / A_0. By the Cauchy-Schwarz inequality the first is at least the second, with equality
exactly if P E P is a multiple of P, which is what it means to detect E. No error can make up for
another, so the distance is the first weight at which the two ratios differ. For K = 1 they never
do, and the distance is the first positive weight at which A is not zero.

Floats are compared to a tolerance, so that result is no proof, and its `method` says so.
"""

from qenum.algebra.pair import Enumerators, first_gap
from qenum.algebra.scalars import divide, is_float
from qenum.distances.result import Distance
from qenum.runtime.errors import CodeError


def code_dimension(enumerators: Enumerators) -> int:
    """K, from the sums of a projector's enumerators in any normalisation."""
    a, b = enumerators.A, enumerators.B
    return round(abs(complex(divide(sum(b) * a[0], sum(a) * b[0]))) ** 0.5)


def distance_from(enumerators: Enumerators, tolerance: float) -> Distance:
    """Errors of weight w are all detected exactly when B_w / B_0 = A_w / A_0."""
    a = enumerators.A
    gap = first_gap(a, enumerators.B, code_dimension(enumerators) == 1, tolerance)
    if gap is None:
        raise CodeError(
            f"A and B agree to within tolerance={tolerance:g} at every weight: lower it."
        )
    method = f"enumerators, to a tolerance of {tolerance:g}" if is_float(a[0]) else "enumerators"
    return Distance(gap[0], gap[0], method, n=a.n, q=a.q)
