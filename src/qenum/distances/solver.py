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
from functools import cached_property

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
from qenum.distances.reductions.twins import Twin
from qenum.distances.witnesses.information_sets import Decoder, InformationSets
from qenum.runtime.tasks import Resources

# All of these are tuning: they decide what runs when, and never what is true.
# The given checks are kept at up to this many times the total weight of a sparse basis.
_REDUNDANCY = 2

# A level of the cluster search is run just to learn its cost if it takes under this part of the
# best method's time, this part of the time available, and this many seconds.
_PROBE_OF_BEST, _PROBE_OF_AVAILABLE, _PROBE_SECONDS = 1 / 10, 1 / 50, 1
# Estimates are rough, so a goal, or a single step, is given up only at these multiples of the time.
_GOAL_OUT_OF_REACH, _STEP_OUT_OF_REACH = 2, 4
# The pruned search is prepared once the next plain level, and the whole way to the goal, would take
# these multiples of the time to prepare it.
_PRUNE_AT_STEP, _PRUNE_AT_GOAL = 1 / 8, 2

# A lighter witness lowers the goal, so this share of a step's time first goes to seeking one.
_UPPER_SHARE = 0.1
_WITH_GOAL_DIVISOR = 5
# The spells of seeking start short and grow with the time spent, so an early find wastes little.
_FIRST_SPELL_SECONDS, _SPELL_GROWTH, _LONGEST_SPELL_SECONDS = 2e-4, 1.5, 1
# The length of a spell when no step is within reach.
_IDLE_SPELL_SECONDS = 0.5

# BP-OSD needs a matrix of the checks that is not too large.
_DECODER_MAX_ENTRIES = 3e7
# Its time goes with the ones in that matrix, and it does little for dense checks.
_DECODER_MAX_ONES = 2e6
# If both a round of information sets and the coming step take longer than this, BP-OSD takes over.
_SLOW_ROUND_SECONDS = 1
# A round may overrun its spell by this factor, or take this share of the coming step, up to the
# longest round that is ever worth starting.
_ROUND_OVERRUN, _ROUND_SHARE, _LONGEST_ROUND_SECONDS = 20, 1 / 5, 4

# Counting is a bonus. It gets a few moments, plus a multiple of what the proof took, and levels
# that are almost free are run to improve its estimate.
_LEAST_COUNTING_SECONDS, _COUNTING_FACTOR, _FREE_SECONDS = 0.01, 20, 0.001
_PRUNED_COUNTING_SECONDS = 0.25


def with_light_checks(problem: Problem, resources: Resources) -> Problem:
    """Keep the given checks, whose redundancy helps, unless lighter ones exist."""
    given = problem.checks
    if isinstance(given.rows, SparseRows):
        sparse = _lightest_basis(given, given.rows)
        if given.n <= MAX_SPARSIFIED_SITES:
            sparse = sparsify(sparse, resources.stop)
    else:
        sparse = sparsify(problem.basis, resources.stop)
    weights = given.weights(), sparse.weights()
    heaviest, totals = [max(each, default=0) for each in weights], list(map(sum, weights))
    keep = heaviest[0] <= heaviest[1] and totals[0] <= _REDUNDANCY * totals[1]
    # Redundant checks can hide a graph, which no other method could make up for on a long code.
    if isinstance(given.rows, SparseRows) and totals[1] <= 2 * given.n < totals[0]:
        keep = False
    return problem if keep else Problem(sparse, problem.tags)


def _lightest_basis(checks: Group, rows: SparseRows) -> Group:
    if checks.rank() == len(rows):
        return checks
    order = sorted(range(len(rows)), key=checks.weights().__getitem__)
    return checks.spanned_by(rows.chosen(order)).basis()


class Solver:
    """The methods of one problem. Effort is counted in estimated seconds, so runs repeat."""

    def __init__(
        self, bounds: Bounds, seed: int, resources: Resources, banned: Collection[str] = ()
    ):
        self.bounds, self.resources = bounds, resources
        self.cluster, self.minplus = ClusterSearch(bounds), MinPlus(bounds, resources.memory)
        methods = GraphSearch(bounds), self.cluster, BrouwerZimmermann(bounds), self.minplus
        self.methods: list[Method] = [method for method in methods if method.name not in banned]
        self.pruned: PrunedSearch | None = None
        self.may_prune = not {self.cluster.name, PrunedSearch.name} & set(banned)
        self.twins: list[Twin] = []
        self.spent, self.upper_share = 0.0, _UPPER_SHARE
        self.sets, self.decoder = InformationSets(bounds, seed), Decoder(bounds, seed)

    def seconds_to(self, lower: int) -> float:
        return min(method.seconds_to(lower) for method in self.methods)

    @cached_property
    def _preparing_seconds(self) -> float:
        return preparing_seconds(self.bounds) if self.may_prune else NEVER

    def wants_pruning(self, goal: int) -> bool:
        """Small and easy problems are done before their symmetry could be found."""
        if self.may_prune and self.cluster.wants_symmetry():
            return self.bounds.exact or self.cluster.seconds_to(goal) <= self.seconds_to(goal)
        if self.pruned or self.cluster.next_seconds() < _FREE_SECONDS:
            return False
        costly = self.cluster.next_seconds() > _PRUNE_AT_STEP * self._preparing_seconds
        methods = [self.cluster] if self.bounds.exact else self.methods
        seconds = min(method.seconds_to(goal) for method in methods)
        return costly and seconds > _PRUNE_AT_GOAL * self._preparing_seconds

    def prune(self, others: Sequence["Solver"]) -> None:
        """Bring in the symmetry, and take over those of the other problems that are the same."""
        twins = (Twin.of(self.bounds, other.bounds) for other in others if not other.twins)
        self.twins = [twin for twin in twins if twin]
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
            self.prune([])
        return self.pruned

    def share(self) -> None:
        for twin in self.twins:
            twin.share()

    def is_out_of_reach(self, goal: int, effort: float) -> bool:
        """Estimates are guesses until a few cheap levels have run, and the chain is planned."""
        allowed = _GOAL_OUT_OF_REACH * effort
        if self.cluster in self.methods and self.cluster.next_seconds() < _FREE_SECONDS:
            return False
        hopes = [method for method in self.methods if method.seconds_to(goal) <= allowed]
        if hopes == [self.minplus] and self.minplus.chain is None:
            self.minplus.step(self.resources)
        return self.seconds_to(goal) > allowed

    def advance(self, goal: int) -> None:
        """Do one piece of work towards the lower bound `goal`.

        Afterwards the bounds are still proven, and no wider than before. That is all it promises:
        a step may only prepare a method, or seek a witness in vain, so the caller must loop. The
        lower bound rises only in `Method.step`, after the whole search behind it has finished, and
        `goal` plays no part in that search. If time runs out, `OutOfTime` leaves the bounds valid.
        """
        available = self.resources.seconds_left * self.resources.workers
        method = self._next_method(goal, available)
        coming, share = method.next_seconds(), self.upper_share
        if coming > _STEP_OUT_OF_REACH * available or coming == NEVER:
            self._seek_witness(_IDLE_SPELL_SECONDS, coming)
        elif coming > 0 and self._upper_spent < share * min(coming, available):
            spell = _SPELL_GROWTH * self._upper_spent + _FIRST_SPELL_SECONDS
            self._seek_witness(min(share * coming, spell, _LONGEST_SPELL_SECONDS), coming)
        else:
            self.spent += coming
            method.step(self.resources)

    def _next_method(self, goal: int, available: float) -> Method:
        """The quickest to the goal or, if that is out of reach, to any better bound."""
        costs = {method: method.seconds_to(goal) for method in self.methods}
        method = min(costs, key=costs.__getitem__)
        self.minplus.rival_seconds = min(c for m, c in costs.items() if m is not self.minplus)
        # The cluster search's estimates are guesses until it has run a few cheap levels.
        cluster = self.pruned or self.cluster
        probe = cluster in costs and cluster.next_limit < goal
        cheap = min(_PROBE_OF_BEST * costs[method], _PROBE_OF_AVAILABLE * available, _PROBE_SECONDS)
        if probe and cluster.next_seconds() < cheap:
            return cluster
        if costs[method] > _GOAL_OUT_OF_REACH * available:
            return min(self.methods, key=lambda each: each.seconds_to(self.bounds.lower + 1))
        return method

    @property
    def effort(self) -> float:
        """The estimated seconds of all the steps so far."""
        return self.spent + self._upper_spent

    @property
    def _upper_spent(self) -> float:
        return self.sets.spent + self.decoder.spent

    @cached_property
    def _decodable(self) -> bool:
        checks = self.bounds.problem.checks
        if checks.q > 2 or checks.columns * len(checks.rows) >= _DECODER_MAX_ENTRIES:
            return False
        return sum(checks.weights()) < _DECODER_MAX_ONES

    def _seek_witness(self, seconds: float, at_stake: float) -> None:
        sets = self.sets
        sets_are_slow = min(sets.round_seconds, at_stake) > _SLOW_ROUND_SECONDS
        worth = min(_ROUND_SHARE * at_stake, _LONGEST_ROUND_SECONDS)
        if sets_are_slow and self._decodable:
            self.decoder.improve(seconds / 2, self.resources)
        elif sets.round_seconds < max(_ROUND_OVERRUN * seconds, worth):
            sets.improve(seconds, self.resources)
        else:
            sets.spent += seconds
            self.resources.check_time()

    def count(self, others: Sequence["Solver"]) -> None:
        """Count the lightest solutions of a closed problem, if that is cheap."""
        bounds, cluster, tried = self.bounds, self.cluster, False
        while bounds.count is None and cluster in self.methods:
            probing = cluster.next_seconds() < _FREE_SECONDS
            earned = _LEAST_COUNTING_SECONDS + _COUNTING_FACTOR * self.spent
            allowed = min(COUNTING_SECONDS, self.resources.seconds_left / 2, earned)
            seconds = cluster.seconds_to(bounds.upper + 1)
            if not probing and seconds <= allowed and self.wants_pruning(bounds.upper + 1):
                self.prune(others)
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
    *,
    banned: Collection[str] = (),
    patience: float = NEVER,
    known: int = 0,
    counting: bool = True,
    effort: float = NEVER,
    confirming: int = 0,
    goal: float = NEVER,
) -> list[Solver]:
    """Close the least distance of the problems first, and then each of the others.

    Args:
        patience: Give up on a step estimated to take longer than this, once a witness of weight
            `known` or less is in hand.
        known: A lower bound that the caller has from elsewhere.
        effort: Give up a problem once its steps add up to this many estimated seconds. Unlike a
            deadline, this ends at the same step on every machine.
        confirming: A distance that has been proved before. All is given up as soon as no
            method is expected to reach it within the `effort`.
        goal: A lower bound that is enough, even if it is below the distance.

    Returns:
        The solvers of the problems that were neither tiny nor given up.
    """
    solvers = []
    for bounds in problems:
        bounds.siblings = [other for other in problems if other is not bounds]
        if listing.NAME not in banned and listing.is_tiny(bounds.problem):
            listing.solve_by_listing(bounds)
        else:
            solvers.append(Solver(bounds, seed, resources, banned))
            solvers[-1].minplus.patience = effort
            # A caller with a goal has a witness of its own, which one here will seldom beat.
            solvers[-1].upper_share /= 1 if goal == NEVER else _WITH_GOAL_DIVISOR
    while unfinished := [
        s for s in _leaders(solvers) if s.bounds.lower < min(s.bounds.upper, goal)
    ]:
        resources.check_time()
        least = min(bounds.upper for bounds in problems)
        solver = min(unfinished, key=lambda each: each.bounds.lower)
        settled = solver.bounds.lower >= least
        target = int(min(solver.bounds.upper if settled else least, goal))
        allowed = patience if least <= known else NEVER
        if settled:
            allowed = min(allowed, resources.seconds_left * resources.workers)
        coming = solver.seconds_to(solver.bounds.lower + 1)
        hopeless = coming == NEVER and solver.sets.round_seconds > _LONGEST_ROUND_SECONDS
        if solver.wants_pruning(target):
            solver.prune([other for other in _leaders(solvers) if other is not solver])
            solver.share()
            continue
        if confirming and solver.is_out_of_reach(confirming, effort):
            return solvers
        if coming > allowed or hopeless or solver.effort > effort:
            solvers = [s for s in _leaders(solvers) if s is not solver]
        else:
            solver.advance(target)
            solver.share()
    for solver in solvers if counting else ():
        if solver.bounds.exact and solver in (leaders := _leaders(solvers)):
            solver.count([other for other in leaders if other is not solver])
            solver.share()
    return solvers


def _leaders(solvers: Sequence[Solver]) -> list[Solver]:
    """Those whose problem no other solver has taken over."""
    taken = [twin.copy for solver in solvers for twin in solver.twins]
    return [solver for solver in solvers if solver.bounds not in taken]
