"""`Plan`: what a call will cost, before it runs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from qenum.enumeration.pieces import Query
from qenum.enumeration.route import Route, threads_that_fit
from qenum.runtime import machine
from qenum.runtime.errors import TooCostlyError
from qenum.runtime.tasks import Resources

_MANY_SLICES = 1000


@dataclass(frozen=True, repr=False, eq=False)
class Plan(ABC):
    """How enumerators would be computed, and what that would cost. `qenum.plan` makes one.

    Unless the source is dense, the plan also has the `code` that was read.

    Attributes:
        query: What is to be counted.
        resources: The threads, memory and executor that the plan is for.
    """

    query: Query
    resources: Resources

    @property
    @abstractmethod
    def routes(self) -> Sequence[Route]:
        """The ways in which A, B and their checks would be computed, for all pieces."""

    @property
    @abstractmethod
    def method(self) -> str:
        """The route, such as "contraction" or "listing", or several joined by "+"."""

    @property
    @abstractmethod
    def seconds(self) -> float:
        """The estimated run time on the given threads, without planning."""

    @property
    @abstractmethod
    def memory(self) -> int:
        """The estimated peak bytes, beyond the interpreter's own."""

    @property
    def width(self) -> int:
        """The largest number of generators across a cut. The bond has q^width states.

        Over GF(p^m) each generator counts m times, and the bond has p^width states.
        """
        return self.query.weighting.n

    @property
    def order(self) -> list[int]:
        """The qubits in the narrowest order that was found, piece after piece."""
        return list(range(self.query.weighting.n))

    @property
    def parts(self) -> int:
        """The number of pieces whose enumerators multiply."""
        return 1

    @property
    def slices(self) -> int:
        """The largest number of slices that are swept, to fit the memory or to use a symmetry."""
        return max((route.slices for route in self.routes), default=1)

    @property
    def threads(self) -> int:
        """How many tasks run at once, which the memory may hold below the number of cores."""
        return (self.routes and threads_that_fit(self.routes, self.resources)) or 1

    @property
    def _route_seconds(self) -> float:
        workers = self.resources.workers if self.resources.executor else self.threads
        return sum(route.seconds for route in self.routes) / workers

    @abstractmethod
    def require_affordable(self, time_limit: float, share: float = 1) -> None:
        """Raise a `TooCostlyError` if the estimates pass a share of this time, or the memory."""

    def __repr__(self) -> str:
        sliced = f", {self.slices:,} slices" if self.slices > 1 else ""
        taken = " and ".join(dict.fromkeys(name for each in self.routes for name in each.shortcuts))
        return (
            f"Plan({self.method}, width {self.width}, {self.parts} part(s){sliced}, about "
            f"{machine.seconds_text(self.seconds)} on {self.threads} thread(s), "
            f"{machine.bytes_text(self.memory)}{taken and f', with {taken}'})"
        )


def refuse_contraction(
    plan: Plan, time_limit: float, share: float, subject: str, smaller: str
) -> None:
    """Unless it is affordable. `subject` names the source, and `smaller` a cheaper job."""
    memory_limit, is_slow = plan.resources.memory, plan.seconds > time_limit * share
    if not is_slow and plan.memory <= memory_limit:
        return
    seconds, memory = machine.seconds_text, machine.bytes_text
    estimate = f"about {seconds(plan.seconds)}" if plan.seconds < 3e16 else "billions of years"
    allowed = seconds(time_limit * share)
    if share < 1:
        allowed += f", which is their share of the call's {seconds(time_limit)}"
    over = [
        (is_slow, f"take {estimate}", allowed),
        (plan.memory > memory_limit, f"need about {memory(plan.memory)}", memory(memory_limit)),
    ]
    causes = (f"{cost}, over the limit of {limit}" for is_over, cost, limit in over if is_over)
    cause = "would " + ", and ".join(causes)
    fix = "raise ‹time_limit›‹, or use a cluster with executor=|›"
    if plan.memory > memory_limit or plan.slices > _MANY_SLICES:
        fix = "raise ‹memory_limit› and ‹time_limit›" if is_slow else "raise ‹memory_limit›"
    q = plan.query.weighting.basis.q
    if is_slow and plan.slices > _MANY_SLICES and plan.memory * q > memory_limit:
        cause += f", since the ‹memory_limit› cuts the work into {plan.slices:,} slices"
    raise TooCostlyError(
        f"The enumerators of this {subject} {cause} (the best contraction found has "
        f"width {plan.width}). Try {smaller}; or {fix}.",
        plan.seconds,
        plan.memory,
    )
