"""What `Enumerator` and `TensorEnumerator` have in common."""

from qenum.algebra.weights import Weighting


class OnLegs:
    """A count of operators on n legs by their weights, perhaps only of the light ones."""

    weighting: Weighting
    max_weight: int | None
    # Above numpy's scalars, which would multiply the coefficients in 64 bits, and below its arrays.
    __array_priority__ = -1.0

    @property
    def n(self) -> int:
        """The number of legs, which are the code's qubits or qudits. Open legs are included."""
        return self.weighting.n

    @property
    def q(self) -> int:
        """The dimension of each leg: 2 for qubits."""
        return self.weighting.basis.q

    @property
    def truncated(self) -> bool:
        """Whether only the terms up to `max_weight` are known."""
        return self.max_weight is not None
