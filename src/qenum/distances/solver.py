"""The plan for one matrix: which exact method is expected to close it soonest.

Nothing in this module proves anything. Each exact method proves its bounds from its own work,
whatever the others have done, and `Bounds` keeps the best of them. The methods can therefore be
mixed in any order.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from qenum.codes.group import Group
from qenum.codes.sparse import SparseRows
from qenum.codes.sparsify import MAX_SPARSIFIED_SITES, sparsify
from qenum.distances.bounds import NEVER, Bounds, Method, Problem
from qenum.distances.exact import listing
from qenum.distances.exact.cluster import COUNTING_SECONDS, ClusterSearch
from qenum.distances.exact.graph import GraphSearch
from qenum.distances.exact.minplus import MinPlus
from qenum.distances.exact.pruned import PrunedSearch, preparing_seconds
from qenum.distances.exact.zimmermann import BrouwerZimmermann
from qenum.distances.exact.zimmermann_orbits import OrbitZimmermann
from qenum.distances.reductions.twins import Twin
from qenum.distances.scheduler import (
    EXACT,
    WITNESS_SHARE,
    Goal,
    Move,
    Relaxation,
    Scheduler,
    Search,
    Step,
)
from qenum.distances.witnesses.decoding import Decoder
from qenum.distances.witnesses.information_sets import InformationSets
from qenum.runtime import costs
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources
from qenum.search.symmetry import SymmetrySearch, search_of

# All of these are tuning: they decide what runs when, and never what is true.
# The given checks are kept at up to this many times the total weight of a sparse basis.
_REDUNDANCY = 2

# A level of the cluster search is run just to learn its cost if it takes under this part of the
# best method's time, this part of the time available, and this many seconds.
_PROBE_OF_BEST, _PROBE_OF_AVAILABLE, _PROBE_SECONDS = 1 / 10, 1 / 50, 1
# Estimates are rough, so a goal is given up only at this multiple of the time.
_GOAL_OUT_OF_REACH = 2
# The pruned search is prepared once the next plain level, and the whole way to the goal, would take
# these multiples of the time to prepare it.
_PRUNE_AT_STEP, _PRUNE_AT_GOAL = 1 / 8, 2
# The same for one root in each orbit, once the levels up to a weight have shown how the tree grows.
_ROOTS_AT_GOAL, _LEVELS_BEFORE_ROOTS = 4, 4

# If both a round of information sets and the coming step take longer than this, BP-OSD takes over.
_SLOW_ROUND_SECONDS = 1
# A round may overrun its spell by this factor, or take this share of the coming step, up to the
# longest round that is ever worth starting.
_ROUND_OVERRUN, _ROUND_SHARE, _LONGEST_ROUND_SECONDS = 20, 1 / 5, 4

# Counting is a bonus. It gets a few moments, plus a multiple of what the proof took, and levels
# that are almost free are run to improve its estimate.
_LEAST_COUNTING_SECONDS, _COUNTING_FACTOR, _FREE_SECONDS = 0.01, 20, 0.001
_PRUNED_COUNTING_SECONDS = 0.25


def with_light_checks(problem: Problem) -> Problem:
    """Keep the given checks, whose redundancy helps, unless lighter ones exist."""
    given = problem.checks
    if isinstance(given.rows, SparseRows):
        sparse = _lightest_basis(given, given.rows)
        if decided(settings.sparsifies, given.n <= MAX_SPARSIFIED_SITES):
            sparse = sparsify(sparse)
    else:
        sparse = sparsify(problem.basis)
    weights = given.weights(), sparse.weights()
    heaviest, totals = [max(each, default=0) for each in weights], list(map(sum, weights))
    keep = heaviest[0] <= heaviest[1] and totals[0] <= _REDUNDANCY * totals[1]
    # Redundant checks can hide a graph, which no other method could make up for on a long code.
    if isinstance(given.rows, SparseRows) and totals[1] <= 2 * given.n < totals[0]:
        keep = False
    return problem if keep else replace(problem, checks=sparse)


def _lightest_basis(checks: Group, rows: SparseRows) -> Group:
    if checks.rank() == len(rows):
        return checks
    order = sorted(range(len(rows)), key=checks.weights().__getitem__)
    return checks.spanned_by(rows.chosen(order)).basis()


@dataclass(frozen=True)
class Patience:
    """For a search that only checks a distance which is known from elsewhere.

    Attributes:
        banned: The names of methods that may not be used.
        seconds: Give up on a step estimated to take longer than this, once a witness of weight
            `known` or less is in hand.
        effort: Give up a problem once its steps add up to this many estimated seconds. Unlike a
            deadline, this ends at the same step on every machine.
        confirming: A distance that has been proved before. All is given up as soon as no method is
            expected to reach it within the `effort`.
    """

    banned: Collection[str] = ()
    seconds: float = NEVER
    known: int = 0
    effort: float = NEVER
    confirming: int = 0


ENDLESS = Patience()


class Solver(Search):
    """The methods of one problem. A tiny one is solved at once.

    Attributes:
        spent: The estimated seconds of its exact methods.
        twins: The other problems that it solves too.
        leader: The solver that has taken this problem over as a twin.
        is_optional: Whether to give up, and not to seek witnesses, once no step fits the time.
    """

    def __init__(
        self,
        bounds: Bounds,
        scheduler: Scheduler,
        share: float = WITNESS_SHARE,
        patience: Patience = ENDLESS,
    ):
        self.bounds, self.resources, self.share = bounds, scheduler.resources, share
        self._scheduler, self._patience, banned = scheduler, patience, patience.banned
        self.pruned: PrunedSearch | None = None
        self.twins: list[Twin] = []
        self.leader: Solver | None = None
        self.spent, self.is_optional, self._tried_roots = 0.0, False, False
        self.may_prune = not {ClusterSearch.name, PrunedSearch.name} & set(banned)
        if listing.NAME not in banned and listing.is_tiny(bounds.problem):
            listing.solve_by_listing(bounds)
            self.may_prune = False
            return
        self.cluster, self.minplus = ClusterSearch(bounds), MinPlus(bounds, self.resources.memory)
        self.minplus.patience = patience.effort
        dense = BrouwerZimmermann(bounds), OrbitZimmermann(bounds)
        methods = GraphSearch(bounds), self.cluster, *dense, self.minplus
        self.methods: list[Method] = [method for method in methods if method.name not in banned]
        self.sets = InformationSets(bounds, scheduler.seed)
        self.decoder = Decoder(bounds, scheduler.seed)
        scheduler.enrol(self)

    @property
    def lower(self) -> int:
        return self.bounds.lower

    @property
    def upper(self) -> int:
        return self.bounds.upper

    def plan(self, scheduler: Scheduler) -> Iterator[Move]:
        while not self.leader:
            goal, available = scheduler.goal, scheduler.available
            # What a checkpoint saves must not depend on the time limit of the run that resumes it.
            if self.pruned and not self.resources.checkpoint:
                self.pruned.aim(goal, available)
            if self._wants_pruning(goal):
                yield Step(self._prune)
            elif self._wants_roots(goal):
                yield Step(self._use_roots, self._rooting_seconds)
            elif self._patience.confirming and self._cannot_confirm():
                raise OutOfTime
            elif self._gives_up(available):
                return
            else:
                method = self._next_method(goal, available)
                seconds = method.next_seconds()
                yield Step(partial(self._step, method, seconds), seconds)
        yield Relaxation([self.leader])

    def _step(self, method: Method, seconds: float) -> None:
        self.spent += seconds
        method.step(self.resources)
        self._tell_twins()

    def _gives_up(self, available: float) -> bool:
        patience = self._patience
        if self.spent + self.sought > patience.effort:
            return True
        # Most steps are quick, which one estimate shows.
        quick = self.cluster.seconds_to(self.lower + 1) if self.cluster in self.methods else NEVER
        if quick < min(patience.seconds, available):
            return False
        coming = self.seconds_to(self.lower + 1)
        least = min(each.upper for each in (self.bounds, *self.bounds.siblings))
        return (
            (least <= patience.known and coming > patience.seconds)
            or (self.is_optional and coming > available)
            or (coming == NEVER and self.sets.round_seconds > _LONGEST_ROUND_SECONDS)
        )

    def seconds_to(self, lower: int) -> float:
        return min(method.seconds_to(lower) for method in self.methods)

    @cached_property
    def _preparing_seconds(self) -> float:
        return preparing_seconds(self.bounds) if self.may_prune else NEVER

    def _wants_pruning(self, goal: int) -> bool:
        """Small and easy problems are done before their symmetry could be found."""
        if self.may_prune and self.cluster.wants_symmetry():
            return self.bounds.exact or self.cluster.seconds_to(goal) <= self.seconds_to(goal)
        if self.pruned or self.cluster.next_seconds() < _FREE_SECONDS:
            return False
        costly = self.cluster.next_seconds() > _PRUNE_AT_STEP * self._preparing_seconds
        methods = [self.cluster] if self.bounds.exact else self.methods
        seconds = min(method.seconds_to(goal) for method in methods)
        return costly and seconds > _PRUNE_AT_GOAL * self._preparing_seconds

    @cached_property
    def _rooting_seconds(self) -> float:
        ones = sum(self.bounds.problem.checks.weights()) * self.bounds.problem.checks.arity
        return costs.SYMMETRY_START + costs.SYMMETRY_ONE * ones

    def _wants_roots(self, goal: int) -> bool:
        """A job too short for the pruned search may repay the symmetry of the checks as given."""
        cluster = self.cluster
        if self._tried_roots or self.pruned or cluster.next_limit <= _LEVELS_BEFORE_ROOTS:
            return False
        if (
            self._preparing_seconds == NEVER
            or cluster.next_seconds() < _PRUNE_AT_STEP * self._rooting_seconds
        ):
            return False
        longest = _PRUNE_AT_GOAL * self._preparing_seconds
        seconds = cluster.seconds_to(goal)
        return (
            _ROOTS_AT_GOAL * self._rooting_seconds < seconds <= min(longest, self.seconds_to(goal))
        )

    def _use_roots(self) -> None:
        self._tried_roots = True
        effort = 2 * _ROOTS_AT_GOAL * self._rooting_seconds
        search = search_of(self.bounds.problem.given_columns, effort)
        if self.cluster.start_from_roots(search.generators(persist=False)):
            self._lead_twins(search)

    def _prune(self) -> None:
        self._lead_twins()
        self._use_symmetry()
        self._tell_twins()

    def _lead_twins(self, search: SymmetrySearch | None = None) -> None:
        """Take over those of the other problems that are the same."""
        for other in () if self.leader else self._scheduler.searches:
            if not isinstance(other, Solver) or other is self or other.twins or other.leader:
                continue
            if twin := Twin.of(self.bounds, other.bounds, search):
                self.twins.append(twin)
                other.leader = self
        self._tell_twins()

    def _use_symmetry(self) -> None:
        if self.bounds.problem.checks.q > 2:
            self.cluster.use_symmetry(self.resources)
            return
        self.pruned = PrunedSearch(self.bounds)
        self.methods.append(self.pruned)
        self.spent += self._preparing_seconds
        # The levels that the plain search has done are cheap, and show how fast the tree grows.
        while self.pruned.next_limit < min(self.cluster.next_limit, self.bounds.upper):
            self.pruned.step(self.resources)

    def pruned_search(self) -> PrunedSearch | None:
        """The pruned search, prepared now if need be, unless it does not apply."""
        if not self.pruned and self._preparing_seconds < NEVER:
            self._use_symmetry()
        return self.pruned

    def _tell_twins(self) -> None:
        for twin in self.twins:
            twin.share()

    def _cannot_confirm(self) -> bool:
        """Estimates are guesses until a few cheap levels have run, and the chain is planned."""
        goal, allowed = self._patience.confirming, _GOAL_OUT_OF_REACH * self._patience.effort
        if self.cluster in self.methods and self.cluster.next_seconds() < _FREE_SECONDS:
            return False
        hopes = [method for method in self.methods if method.seconds_to(goal) <= allowed]
        if hopes == [self.minplus] and self.minplus.chain is None:
            self.minplus.step(self.resources)
        return self.seconds_to(goal) > allowed

    def _next_method(self, goal: int, available: float) -> Method:
        """The quickest to the goal or, if that is out of reach, to any better bound."""
        times = {method: method.seconds_to(goal) for method in self.methods}
        method = min(times, key=times.__getitem__)
        self.minplus.rival_seconds = min(c for m, c in times.items() if m is not self.minplus)
        # The cluster search's estimates are guesses until it has run a few cheap levels.
        cluster = self.pruned or self.cluster
        probe = cluster in times and cluster.next_limit < goal
        cheap = min(_PROBE_OF_BEST * times[method], _PROBE_OF_AVAILABLE * available, _PROBE_SECONDS)
        if probe and cluster.next_seconds() < cheap:
            return cluster
        if times[method] > _GOAL_OUT_OF_REACH * available:
            return min(self.methods, key=lambda each: each.seconds_to(self.bounds.lower + 1))
        return method

    def seek(self, seconds: float, at_stake: float, scheduler: Scheduler) -> float:
        if self.leader:
            return 0.0
        sets, before = self.sets, self.sets.spent + self.decoder.spent
        sets_are_slow = min(sets.round_seconds, at_stake) > _SLOW_ROUND_SECONDS
        worth = min(_ROUND_SHARE * at_stake, _LONGEST_ROUND_SECONDS)
        if sets_are_slow and self.decoder.applies:
            self.decoder.improve(seconds / 2, self.resources)
        elif sets.round_seconds < max(_ROUND_OVERRUN * seconds, worth):
            sets.improve(seconds, self.resources)
        else:
            sets.spent += seconds
        self._tell_twins()
        return sets.spent + self.decoder.spent - before

    def count(self) -> None:
        """Count the lightest solutions of a closed problem, if that is cheap."""
        if self.leader:
            self.leader.count()
        elif self.exact and self.bounds.count is None:
            self._count()
        self._tell_twins()

    def _count(self) -> None:
        bounds, cluster, tried = self.bounds, self.cluster, False
        while bounds.count is None and cluster in self.methods:
            probing = cluster.next_seconds() < _FREE_SECONDS
            earned = _LEAST_COUNTING_SECONDS + _COUNTING_FACTOR * self.spent
            allowed = min(COUNTING_SECONDS, self.resources.seconds_left / 2, earned)
            seconds = cluster.seconds_to(bounds.upper + 1)
            if not probing and seconds <= allowed and self._wants_pruning(bounds.upper + 1):
                self._prune()
            # What the plain search would not have counted gets less, or as long as the proof took.
            bonus = min(max(self.spent, _PRUNED_COUNTING_SECONDS), COUNTING_SECONDS)
            bonus = min(bonus, self.resources.seconds_left / 2)
            if self.pruned and not tried:
                tried = True
                plain = seconds if seconds <= allowed else 0
                self.pruned.count(self.resources, max(bonus, plain))
                continue
            if not probing and seconds > allowed:
                return
            cluster.step(self.resources)


def solve(
    problems: Sequence[Bounds],
    seed: int,
    resources: Resources,
    patience: Patience = ENDLESS,
    counting: bool = True,
    goal: Goal = EXACT,
) -> None:
    """Close the least distance of a code's problems first, and then each of the others."""
    scheduler = Scheduler(seed, resources)
    for bounds in problems:
        bounds.siblings = [other for other in problems if other is not bounds]
    solvers = [Solver(bounds, scheduler, patience=patience) for bounds in problems]
    scheduler.close(solvers, goal)
    for solver in solvers:
        solver.is_optional = True
    for solver in solvers:
        scheduler.close([solver])
    for solver in solvers if counting and not scheduler.is_done else ():
        if not solver.leader:
            solver.count()
