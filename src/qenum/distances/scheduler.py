"""The one scheduler of a distance, which decides what runs next and for how long.

Nothing in this module proves anything. A `Search` keeps its own bounds, which are valid at every
moment, so the work can be mixed in any order and stopped at any time. A poor estimate of a cost
wastes time, or leaves a wider interval, but cannot make a bound false.

A search says what could be done for it in a *plan*, which has three kinds of move.

- A `Step` is a piece of work with an estimated cost, such as one level of an exact method.
- A `Relaxation` is some smaller searches, the least of whose distances is a lower bound: the halves
  of a CSS code, the detectors of one basis, merged rounds, or folded loops. The work goes to the
  one with the least lower bound, until they have all reached the goal or one is found to lie below
  it. Each has a plan of its own, so reductions nest.
- `Witnesses` says that the lower bound is likely to be tight, so that a witness is due.

Witnesses come from a search's own heuristics, and from its *restrictions*, which are searches among
some of its faults. A lighter witness lowers the goal of all the work below it. So before a step is
taken, each search on the way to it gets a share of that step's time for seeking one.

A `Goal` is a question that less than the distance can answer. No bound is raised beyond it, and the
work ends once it is decided either way.

Effort is counted in estimated seconds and not timed, so runs repeat. There is one deadline.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from qenum.distances.bounds import NEVER
from qenum.runtime.tasks import Resources

# The upper bound while there is no witness, and the lower bound once there is shown to be none.
INFINITE = sys.maxsize
# The share of a step's time for seeking a witness, and that share where a witness is known from
# elsewhere, which one found here will seldom beat.
WITNESS_SHARE, MINOR_SHARE = 0.1, 0.02
# Estimates are rough, so a step is given up only at this multiple of the time available.
_OUT_OF_REACH = 4
# The spells of seeking start short and grow with the time spent, so an early find wastes little.
_FIRST_SPELL_SECONDS, _SPELL_GROWTH, _LONGEST_SPELL_SECONDS = 2e-4, 1.5, 1
# The length of a spell when no step is within reach.
_IDLE_SPELL_SECONDS = 0.5


@dataclass(frozen=True)
class Goal:
    """It is decided by a lower bound of `enough`, or by a witness that is lighter than `least`.

    Attributes:
        grace: Until the effort is this, the work goes on, so that an easy answer is still whole.
    """

    least: int = 0
    enough: int = INFINITE
    grace: float = 0.0

    @property
    def counts(self) -> bool:
        """Whether a count is wanted where it is cheap."""
        return self.grace > 0

    def is_decided(self, lower: int, upper: int) -> bool:
        return upper < self.least or lower >= self.enough


# The distance itself, with its count.
EXACT = Goal(grace=NEVER)


@dataclass(frozen=True)
class Step:
    """One that costs nothing is always taken. Any other may be put off, and is then asked again."""

    run: Callable[[], object]
    seconds: float = 0.0


@dataclass(frozen=True)
class Relaxation:
    """It is left once the scheduler's effort reaches `until`."""

    searches: Sequence["Search"]
    until: float = NEVER


@dataclass(frozen=True)
class Witnesses:
    """`worth` gives, from the goal, the total that the search's `sought` should come to.

    Without it, the seeking goes on for as long as there is anything to try.
    """

    worth: Callable[[int], float] | None = None


Move = Step | Relaxation | Witnesses


class Search(ABC):
    """A problem, with bounds on the least weight of its solutions.

    Attributes:
        sought: The effort that has gone into seeking its witnesses.
        share: Its share of the time of a step, for that.
        opening_seconds: What it takes to set up a search among its faults. Ahead of a step, a
            smaller share is left unused.
    """

    sought, share, opening_seconds = 0.0, MINOR_SHARE, 0.0

    @property
    @abstractmethod
    def lower(self) -> int: ...

    @property
    @abstractmethod
    def upper(self) -> int: ...

    @property
    def exact(self) -> bool:
        return self.lower >= self.upper

    @abstractmethod
    def plan(self, scheduler: "Scheduler") -> Iterator[Move]:
        """The moves in order. The next is asked for only while the goal has not been reached."""

    def collect(self) -> None:  # noqa: B027, a search need not have reductions
        """Take over what its relaxations and restrictions have found."""

    def restrictions(self) -> Iterable["Search"]:
        """The first of these that could still hold a lighter witness is worked on."""
        return ()

    def seek(self, seconds: float, at_stake: float, scheduler: "Scheduler") -> float:
        """Run its heuristics ahead of a step of `at_stake`. Returns the effort, 0 without any."""
        return 0.0


class Scheduler:
    """Runs the plans of searches.

    Attributes:
        effort: The estimated seconds of all the work so far.
        searches: Those that it knows of, with their plans.
        goal: While a plan is asked for a move, the lower bound that would be enough.
        available: At that time, the seconds on one core that the move may use.
    """

    def __init__(self, seed: int, resources: Resources):
        self.seed, self.resources = seed, resources
        self.effort, self.goal, self.available = 0.0, INFINITE, NEVER
        self.searches: dict[Search, Iterator[Move]] = {}
        self._moves: dict[Search, Relaxation | Witnesses] = {}
        self._ended: set[Search] = set()
        self._enough, self._most_effort = INFINITE, NEVER

    @property
    def is_done(self) -> bool:
        """Whether a goal has been decided, so that nothing more is wanted, such as a count."""
        return self.effort >= self._most_effort

    def enrol(self, search: Search) -> Iterator[Move]:
        """What is left of a search's plan."""
        if search not in self.searches:
            self.searches[search] = search.plan(self)
        return self.searches[search]

    def reserve(self, seconds: float) -> None:
        """Keep this time back for what has to follow the search."""
        self.resources = self.resources.until(self.resources.deadline - seconds)

    def close_in_time(self, searches: Sequence[Search], goal: Goal = EXACT) -> None:
        """As `close`, with the deadline enforced on all the work, even after it has been moved."""
        while self._next(searches, goal):
            with self.resources.enforced():
                self.close(searches, goal)

    def close(self, searches: Sequence[Search], goal: Goal = EXACT) -> None:
        """Work until the least of these distances is known well enough, or the deadline is moved.

        Raises `OutOfTime` at the deadline. A search whose plan ends is left as it is.
        """
        resources = self.resources
        while resources is self.resources and (weakest := self._next(searches, goal)):
            resources.check_time()
            available = resources.seconds_left * resources.workers
            self._advance(*weakest, min(available, self._most_effort - self.effort), ())
            for search in searches:
                search.collect()

    def _next(self, searches: Sequence[Search], goal: Goal) -> tuple[Search, int] | None:
        """There is no result without a witness, so until there is one the goal does not apply."""
        lower, upper = min(each.lower for each in searches), min(each.upper for each in searches)
        self._enough = INFINITE
        if upper < INFINITE and goal.is_decided(lower, upper):
            self._most_effort = goal.grace
        elif upper < INFINITE:
            self._enough = goal.enough
        return None if self.is_done else self._weakest(searches, self._enough)

    def _is_open(self, search: Search, goal: int) -> bool:
        return search.lower < min(goal, search.upper) and search not in self._ended

    def _weakest(self, searches: Sequence[Search], goal: int) -> tuple[Search, int] | None:
        """The one that holds back the bound on the least of their distances, and its goal."""
        goal = min(goal, *(search.upper for search in searches))
        waiting = [search for search in searches if self._is_open(search, goal)]
        return (min(waiting, key=lambda search: search.lower), goal) if waiting else None

    def _advance(
        self, search: Search, goal: int, available: float, above: tuple[Search, ...]
    ) -> None:
        """Do one piece of work for an open search, which is a relaxation of those `above`."""
        goal, path = min(goal, search.upper), (*above, search)
        match self._moves.get(search):
            case Relaxation(searches, until):
                if self.effort < until and (weakest := self._weakest(searches, goal)):
                    self._advance(*weakest, min(available, until - self.effort), path)
                    return
            case Witnesses(worth):
                due = min(worth(goal), WITNESS_SHARE * available) if worth else NEVER
                spell = min(max(due - search.sought, _FIRST_SPELL_SECONDS), _spell(search))
                if search.sought < due and self._seek(search, spell, min(due, available), due):
                    return
        self._moves.pop(search, None)
        self.goal, self.available = goal, available
        move = next(self.enrol(search), None)
        if isinstance(move, Step):
            self._take(move, path, available)
        elif move:
            self._moves[search] = move
        else:
            self._ended.add(search)

    def _take(self, step: Step, path: tuple[Search, ...], available: float) -> None:
        """Run a step, unless a witness is due first or is all that there is time for."""
        if step.seconds and (step.seconds > _OUT_OF_REACH * available or step.seconds == NEVER):
            spell = min(_IDLE_SPELL_SECONDS, max(available, _FIRST_SPELL_SECONDS))
            in_turn = sorted(path, key=lambda search: search.sought)
            if not any(self._seek(search, spell, available, step.seconds) for search in in_turn):
                self._ended.add(path[-1])
            return
        for search in path:
            due = min(search.share * step.seconds, WITNESS_SHARE * available)
            is_due = max(search.sought, search.opening_seconds) < due
            if is_due and self._seek(search, min(due, _spell(search)), due, step.seconds, due):
                return
        self.effort += step.seconds
        step.run()

    def _seek(
        self,
        search: Search,
        spell: float,
        available: float,
        at_stake: float,
        opening: float = NEVER,
    ) -> bool:
        """Advance a restriction, or else run the heuristics for a spell. False without either.

        A restriction that takes longer than `opening` to set up is passed over.
        """
        before, goal = self.effort, min(search.upper, self._enough)
        waiting = (each for each in search.restrictions() if self._is_open(each, goal))
        if restriction := next((r for r in waiting if r.opening_seconds <= opening), None):
            self._advance(restriction, goal, available, ())
            restriction.collect()
        elif seconds := search.seek(spell, at_stake, self):
            self.effort += seconds
        else:
            return False
        search.sought += self.effort - before
        return True


def _spell(search: Search) -> float:
    return min(_SPELL_GROWTH * search.sought + _FIRST_SPELL_SECONDS, _LONGEST_SPELL_SECONDS)
