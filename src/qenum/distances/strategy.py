"""Choose, step by step, the method that is expected to close a problem soonest.

Nothing in this module proves anything. `Solver.advance` only decides what runs next: one step of an
exact method, or a spell of random search for a lighter witness. Each exact method proves its bounds
from its own work, whatever the others have done, and `Bounds` keeps the best of them. The methods
can therefore be mixed in any order and stopped at any time. A poor estimate of a cost wastes time,
or leaves a wider interval, but cannot make a bound false.

Given several problems, such as the X and Z halves of a code, `solve` always works on the one with
the smallest lower bound. That one holds back the bound on the least of their distances.
"""

from collections.abc import Collection, Sequence

from qenum.codes.sparsify import sparsify
from qenum.distances import listing
from qenum.distances.bounds import NEVER, Bounds, Method, Problem
from qenum.distances.cluster import COUNTING_SECONDS, ClusterSearch
from qenum.distances.graph import GraphSearch
from qenum.distances.minplus import MinPlus
from qenum.distances.upper import Decoder, InformationSets
from qenum.distances.zimmermann import BrouwerZimmermann
from qenum.runtime.tasks import Resources

_UPPER_SHARE = 0.1
_DECODER_FROM_SECONDS = 20
_DECODER_MAX_ENTRIES = 3e7


def with_light_checks(problem: Problem, resources: Resources) -> Problem:
    """Keep the given checks, whose redundancy helps, unless lighter ones exist."""
    given, sparse = problem.checks, sparsify(problem.basis, resources.stop)
    heaviest = [max(map(given.weight, group.rows), default=0) for group in (given, sparse)]
    totals = [sum(map(given.weight, group.rows)) for group in (given, sparse)]
    keep = heaviest[0] <= heaviest[1] and totals[0] <= 2 * totals[1]
    return problem if keep else Problem(sparse, problem.tags)


class Solver:
    """The methods of one problem. Effort is counted in estimated seconds, so runs repeat."""

    def __init__(
        self, bounds: Bounds, seed: int, resources: Resources, banned: Collection[str] = ()
    ):
        self.bounds, self.resources = bounds, resources
        self.cluster, self.minplus = ClusterSearch(bounds), MinPlus(bounds, resources.memory)
        methods = GraphSearch(bounds), self.cluster, BrouwerZimmermann(bounds), self.minplus
        self.methods: list[Method] = [method for method in methods if method.name not in banned]
        self.spent = 0.0
        self.sets, self.decoder = InformationSets(bounds, seed), Decoder(bounds, seed)

    def seconds_to(self, lower: int) -> float:
        return min(method.seconds_to(lower) for method in self.methods)

    def advance(self, goal: int) -> None:
        """Take one step towards the lower bound `goal`."""
        costs = {method: method.seconds_to(goal) for method in self.methods}
        method = min(costs, key=costs.__getitem__)
        available = self.resources.seconds_left * self.resources.workers
        self.minplus.rival_seconds = min(c for m, c in costs.items() if m is not self.minplus)
        # The cluster search's estimates are guesses until it has run a few cheap levels.
        probe = self.cluster in costs and self.cluster.next_limit < goal
        if probe and self.cluster.next_seconds() < min(costs[method] / 10, available / 50, 1):
            method = self.cluster
        elif costs[method] > 2 * available:
            method = min(self.methods, key=lambda each: each.seconds_to(self.bounds.lower + 1))
        coming = method.next_seconds()
        if coming > 4 * available or coming == NEVER:
            self._seek_witness(0.5, coming)
        elif coming > 0 and self._upper_spent < _UPPER_SHARE * min(coming, available):
            self._seek_witness(
                min(_UPPER_SHARE * coming, 1.5 * self._upper_spent + 2e-4, 1), coming
            )
        else:
            self.spent += coming
            method.step(self.resources)

    @property
    def effort(self) -> float:
        """The estimated seconds of all the steps so far."""
        return self.spent + self._upper_spent

    @property
    def _upper_spent(self) -> float:
        return self.sets.spent + self.decoder.spent

    def _seek_witness(self, seconds: float, at_stake: float) -> None:
        checks, sets = self.bounds.problem.checks, self.sets
        decodable = checks.q == 2 and checks.columns * len(checks.rows) < _DECODER_MAX_ENTRIES
        sets_are_slow = sets.round_seconds > 1
        wanted = at_stake > _DECODER_FROM_SECONDS and self.decoder.spent < sets.spent / 8
        if decodable and (wanted or (sets_are_slow and at_stake > 1)):
            self.decoder.improve(seconds / 2, self.resources)
        elif sets.round_seconds < max(20 * seconds, min(at_stake, 20) / 5):
            sets.improve(seconds, self.resources)
        else:
            sets.spent += seconds
            self.resources.check_time()

    def count(self) -> None:
        """Count the lightest solutions of a closed problem, if that is cheap."""
        bounds, cluster = self.bounds, self.cluster
        while bounds.count is None and cluster in self.methods:
            probing = cluster.next_seconds() < 0.001
            allowed = min(COUNTING_SECONDS, self.resources.seconds_left / 2, 0.01 + 20 * self.spent)
            if not probing and cluster.seconds_to(bounds.upper + 1) > allowed:
                return
            cluster.step(self.resources)


def solve(
    problems: Sequence[Bounds],
    seed: int,
    resources: Resources,
    *,
    banned: Collection[str] = (),
    patience: float = NEVER,
    known: int = 0,
    counting: bool = True,
    effort: float = NEVER,
) -> None:
    """Close the least distance of the problems first, and then each of the others.

    Args:
        patience: Give up on a step estimated to take longer than this, once a witness of weight
            `known` or less is in hand.
        known: A lower bound that the caller has from elsewhere.
        effort: Give up a problem once its steps add up to this many estimated seconds. Unlike a
            deadline, this ends at the same step on every machine.
    """
    solvers = []
    for bounds in problems:
        if listing.NAME not in banned and listing.is_tiny(bounds.problem):
            listing.solve_by_listing(bounds)
        else:
            solvers.append(Solver(bounds, seed, resources, banned))
    while unfinished := [solver for solver in solvers if not solver.bounds.exact]:
        resources.check_time()
        least = min(bounds.upper for bounds in problems)
        solver = min(unfinished, key=lambda each: each.bounds.lower)
        settled = solver.bounds.lower >= least
        goal = solver.bounds.upper if settled else least
        allowed = patience if least <= known else NEVER
        if settled:
            allowed = min(allowed, resources.seconds_left * resources.workers)
        coming = solver.seconds_to(solver.bounds.lower + 1)
        hopeless = coming == NEVER and solver.sets.round_seconds > 4
        if coming > allowed or hopeless or solver.effort > effort:
            solvers.remove(solver)
        else:
            solver.advance(goal)
    for solver in solvers if counting else ():
        solver.count()
