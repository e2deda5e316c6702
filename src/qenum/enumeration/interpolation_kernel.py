"""Newton interpolation modulo a prime below 2^50, along one axis of a set of points."""

import numpy as np

from qenum.runtime.jit import helper_with, kernel


def _times_unbounded(a: int, b: int, p: int, _: float) -> int:
    return int(a) * int(b) % p


@helper_with(_times_unbounded)
def _times(a: int, b: int, p: int, reciprocal: float) -> int:
    """The float quotient is off by at most one, and the wrapped products cancel exactly."""
    rest = a * b - int(float(a) * float(b) * reciprocal) * p
    rest += p if rest < 0 else 0
    return rest - (p if rest >= p else 0)


@kernel(slowdown=200, compile_seconds=1)
def transform_axis(
    values: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
    nodes: np.ndarray,
    squared: bool,
    to_monomials: bool,
    p: int,
) -> None:
    """Turn each fibre's values into divided differences, or those into coefficients.

    Fibre f is `order[starts[f]:starts[f + 1]]`. Its points are `nodes`, or their squares.
    """
    reciprocal = 1.0 / p
    reach = 2 * len(nodes)
    inverse = np.ones(2 * reach + 1, np.int64)
    for i in range(2, reach + 1):
        inverse[reach + i] = _times(p - p // i, inverse[reach + p % i], p, reciprocal)
    for i in range(1, reach + 1):
        inverse[reach - i] = p - inverse[reach + i]
    fibre = np.zeros(len(nodes) + 1, np.int64)
    for row in values:
        for index in range(len(starts) - 1):
            places = order[starts[index] : starts[index + 1]]
            size = len(places)
            for i in range(size):
                fibre[i] = row[places[i]]
            for level in range(1, size):
                if to_monomials:
                    node = nodes[size - 1 - level]
                    node = (node * node if squared else node) % p
                    for i in range(size - 1 - level, size - 1):
                        value = fibre[i] - _times(fibre[i + 1], node, p, reciprocal)
                        fibre[i] = value + (p if value < 0 else 0)
                    continue
                for i in range(size - 1, level - 1, -1):
                    value = fibre[i] - fibre[i - 1]
                    value += p if value < 0 else 0
                    high, low = nodes[i], nodes[i - level]
                    if squared:
                        value = _times(value, inverse[reach + high + low], p, reciprocal)
                    fibre[i] = _times(value, inverse[reach + high - low], p, reciprocal)
            for i in range(size):
                row[places[i]] = fibre[i]
