"""The distance of a code given by its projector, read from A and B.

Let P be the projector and K its rank. An error E adds Tr(E P E† P) / K to B_w / B_0, and |Tr(E P)|²
/ K² to A_w / A_0. By the Cauchy-Schwarz inequality the first is at least the second, with equality
exactly if P E P is a multiple of P, which is what it means to detect E. No error can make up for
another, so the distance is the first weight at which the two ratios differ. For K = 1 they never
do, and the distance is the first positive weight at which A is not zero.

In floats a gap comes with a bound on its rounding, and counts only above that bound and above a
tolerance for the input's own inexactness. No float shows that a gap is 0. A weight passes as
detected if its gap is proved to be far below the 1 that an undetected Pauli adds to a stabilizer
code's, and `method` gives the largest gap that can have passed. Any other weight is undecided, and
the result is then bounds.
"""

from decimal import ROUND_CEILING, Context

from qenum.algebra.balls import RESOLUTION, Ball
from qenum.algebra.pair import Enumerators, gaps
from qenum.algebra.scalars import divide
from qenum.distances.result import Distance
from qenum.runtime.errors import CodeError
from qenum.runtime.warn import warn

FLOAT_TOLERANCE = 1e-9


def code_dimension(enumerators: Enumerators) -> int:
    """K, from the sums of a projector's enumerators in any normalisation."""
    a, b = enumerators.A, enumerators.B
    return round(abs(complex(divide(sum(b) * a[0], sum(a) * b[0]))) ** 0.5)


def distance_from(enumerators: Enumerators, tolerance: float = FLOAT_TOLERANCE) -> Distance:
    """Errors of weight w are all detected exactly when B_w / B_0 = A_w / A_0."""
    a, is_state = enumerators.A, code_dimension(enumerators) == 1
    lower, upper, passed = None, None, tolerance
    for weight, gap in gaps(a, enumerators.B, is_state):
        if isinstance(gap, Ball):
            size = 1 if is_state else min(max(1, a[weight] / a[0]), RESOLUTION / FLOAT_TOLERANCE)
            is_logical = gap.middle.real > max(gap.radius, tolerance * size)
            largest = abs(gap.middle) + gap.radius
            if is_logical and largest < RESOLUTION:
                warn(
                    f"The undetected errors of weight {weight} add up to only {largest:.1g}. If "
                    "the amplitudes were rounded, give ‹qenum.operator_distance› a tolerance "
                    "above that."
                )
            if not is_logical and largest - tolerance * size > RESOLUTION:
                lower = lower or weight
            elif not is_logical and not lower:
                passed = max(
                    passed, float(Context(1, ROUND_CEILING).create_decimal(largest / size))
                )
        else:
            is_logical = gap != 0
        if is_logical:
            upper = weight
            break
    if not (lower := lower or upper):
        raise CodeError(
            f"A and B agree to within ‹tolerance={tolerance:g}› at every weight: lower it."
        )
    method = f"enumerators, to a tolerance of {passed:g}" if a.errors else "enumerators"
    return Distance(lower, upper or a.n, method, n=a.n, q=a.q)
