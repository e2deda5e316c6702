"""A circuit whose code changes within a period is as weak as its weakest stage."""

from dataclasses import dataclass, replace
from functools import partial

from qenum.codes.code import Code
from qenum.distances.code_distance import CodeSearch
from qenum.distances.result import Distance
from qenum.distances.scheduler import EXACT, Goal
from qenum.runtime import clock
from qenum.runtime.tasks import Resources

# The stages are compared within this share of the time. The weakest then gets the rest.
_COMPARING_SHARE = 0.7


def stages_of(code: Code) -> list[Code]:
    return [code, *(code.origin.other_stages if code.origin else ())]


@dataclass(frozen=True)
class Weakest:
    """The search of the stage with the lightest witness, and the distances of the other stages."""

    search: CodeSearch
    others: tuple[Distance, ...] = ()

    @classmethod
    def of(
        cls, first: CodeSearch, seed: int, resources: Resources, goal: Goal = EXACT
    ) -> "Weakest":
        if len(stages := stages_of(first.code)) == 1:
            return cls(first)
        search_of = partial(CodeSearch, bare=first.bare)
        searches, found = [first, *map(search_of, stages[1:])], list[Distance]()
        end = clock.now() + _COMPARING_SHARE * resources.seconds_left
        for search in searches:
            share = (end - clock.now()) / (len(searches) - len(found))
            if any(each.upper < goal.least for each in found):
                share = min(share, goal.grace)
            own = resources.until(clock.now() + share)
            found.append(search.run(seed, own, counting=False, goal=goal))
        ranks = [(each.lower >= goal.enough, each.upper) for each in found]
        place = ranks.index(min(ranks))
        again = search_of(stages[place]) if found[place].exact and goal.counts else searches[place]
        return cls(again, (*found[:place], *found[place + 1 :]))

    def over_all_stages(self, own: Distance) -> Distance:
        """From the distance of the weakest stage."""
        if not self.others:
            return own
        x, z = (_least([getattr(each, axis) for each in (own, *self.others)]) for axis in "xz")
        least = _least([own, *self.others]) or own
        return replace(
            least, x=x, z=z, method=f"{least.method}, over {len(self.others) + 1} stages"
        )


def _least(distances: list[Distance | None]) -> Distance | None:
    if len(known := [each for each in distances if each]) < len(distances):
        return None
    lightest = min(known, key=lambda each: each.upper)
    lower = min(each.lower for each in known)
    return replace(lightest, lower=lower, count=lightest.count if lower == lightest.upper else None)
