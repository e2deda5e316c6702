"""Proofs that cost nothing to write, because the checker does the search: what each would take."""

import math
import random
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qenum.checker import Part, information_set
from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.distances.bounds import Problem
from qenum.distances.certificates.claims import Json
from qenum.distances.exact.dense_symmetry import is_sought, seek_symmetries
from qenum.distances.exact.zimmermann_orbits import balanced_order, greatest_loads, site_orbits
from qenum.runtime import costs
from qenum.runtime.deadline import check_time
from qenum.runtime.tasks import Resources
from qenum.search.effort import Effort

# How much longer the checker takes for a sum of words if q > 2.
_QUDIT_FACTOR = 6
# The checker's table holds at most this many sums, at about 150 bytes each.
_MOST_ENTRIES = 10**7
# The eliminations run in Python, so there are no information sets beyond this many places. Below
# the second number several orders are tried, since the last set of one may be far from full.
_MOST_PLACES, _FEW_PLACES, _ORDERS = 1200, 200, 6
_MOST_SETS = 32
# The search for symmetry gets this share of the checker's time without it.
_SEEKING_SHARE = 1 / 100
# Counts are capped, so that the estimates stay within the range of a float.
_HUGE = 1e200


class Listing(NamedTuple):
    seconds: float
    proof: Json


class _Set(NamedTuple):
    """`words[g]` is the number of words that use exactly g groups of the basis."""

    sites: list[int]
    outside: int
    words: list[float]


def _problem_of(part: Part) -> Problem:
    """The rows whose pairings with a word are its symptoms."""
    q, n = part.field.q, len(part.sites)
    digits = np.zeros((part.observables + part.checks, n, part.arity), np.int64)
    for site, symptoms in enumerate(part.sites):
        for place, symptom in enumerate(symptoms):
            for row, digit in symptom:
                digits[row, site, part.arity - 1 - place] = q - digit if place else digit
    rows = Group(field_of(q), n, (), part.arity).with_digits
    return Problem(rows(digits[part.observables :]), rows(digits[: part.observables]))


def _images_of_places(part: Part, moves: np.ndarray) -> list[list[list[int]]]:
    """From a permutation of the columns."""
    q, places = part.field.q, range(part.arity)
    images = moves.reshape(len(part.sites), -1)[:, [q**place - 1 for place in places]]
    return [
        [[site * part.arity + p, digit] for p in places if (digit := (letter + 1) // q**p % q)]
        for site, letter in (divmod(image, q**part.arity - 1) for image in images.ravel().tolist())
    ]


class Listings:
    def __init__(self, part: Part):
        self.part, self.factor = part, 1 if part.field.q == 2 else _QUDIT_FACTOR

    def table(self, limit: int) -> Listing:
        part = self.part
        letters, sites = part.field.q**part.arity - 1, len(part.sites)

        def sums(weight: int) -> float:
            return min(sum(math.comb(sites, w) * letters**w for w in range(weight + 1)), _HUGE)

        steps = sums((limit - 1) // 2) * sites * letters
        fits = max(sums(limit // 2), sites * letters * bool(limit)) <= _MOST_ENTRIES
        seconds = steps * costs.CHECKED_TABLE_SUM * self.factor if fits else math.inf
        return Listing(seconds, {"method": "table"})

    def sets(self, limit: int) -> Listing:
        found = (self._levels(sets, limit) for sets in self._families)
        return min(found, key=lambda each: each.seconds, default=Listing(math.inf, {}))

    def orbits(self, limit: int, rival: float, resources: Resources) -> Listing:
        """One set and the symmetries, which are sought if they could beat `rival` seconds."""
        n, none = len(self.part.sites), Listing(math.inf, {})
        if self.part.arity > 2 or not self._families or not self._families[0]:
            return none
        first = self._families[0][0]
        if self._seconds(first, limit * len(first.sites) // n) >= rival:
            return none
        found, effort = list[np.ndarray](), Effort(_SEEKING_SHARE * rival)
        if is_sought(problem := _problem_of(self.part)):
            all(map(effort.spend, seek_symmetries(problem, found, resources)))
        if not found:
            return none
        chosen = self._family(balanced_order(orbits := site_orbits(found, n)))[0]
        level = int(greatest_loads(orbits, chosen.sites)[limit]) + chosen.outside
        proof = {
            "method": "sets",
            "sets": [{"sites": chosen.sites, "level": level}],
            "symmetries": [_images_of_places(self.part, each) for each in found],
        }
        return Listing(self._seconds(chosen, level), proof)

    def _seconds(self, chosen: _Set, level: int) -> float:
        return sum(chosen.words[: level + 1]) * costs.CHECKED_SET_SUM * self.factor

    @cached_property
    def _families(self) -> list[list[_Set]]:
        count, generator = len(self.part.sites), random.Random(0)
        places = count * self.part.arity * self.factor
        tries = _ORDERS if places <= _FEW_PLACES else int(places <= _MOST_PLACES)
        return [self._family(generator.sample(range(count), count)) for _ in range(tries)]

    def _family(self, unused: list[int]) -> list[_Set]:
        sets: list[_Set] = []
        while len(sets) < _MOST_SETS:
            check_time()
            groups = information_set(self.part, unused)
            if not (sites := [site for site in unused if site in groups]):
                break
            unused = [site for site in unused if site not in groups]
            # The checker sees only these sites, and may pick other places outside them.
            groups, words = information_set(self.part, sites), [1.0]
            for group in groups.values():
                ways = self.part.field.q ** len(group) - 1
                words = [min(a + ways * b, _HUGE) for a, b in zip([*words, 0], [0, *words])]
            sets.append(_Set(sites, len(groups.keys() - set(sites)), words))
        return sets

    def _levels(self, sets: list[_Set], limit: int) -> Listing:
        """Raise the level of whichever set adds to the bound for the fewest words."""
        levels, words = [0] * len(sets), 0.0
        while sum(max(level + 1 - s.outside, 0) for s, level in zip(sets, levels)) <= limit:
            if not sets:
                return Listing(math.inf, {})
            goals = [max(level + 1, s.outside) for s, level in zip(sets, levels)]
            added = [sum(s.words[a + 1 : b + 1]) for s, a, b in zip(sets, levels, goals)]
            best = added.index(min(added))
            levels[best], words = goals[best], words + added[best]
            if levels[best] >= len(sets[best].words) - 1:
                break
        used = [(s, level) for s, level in zip(sets, levels) if level >= s.outside]
        words += sum(s.words[1] for s, _ in used)
        proof = {"method": "sets", "sets": [{"sites": s.sites, "level": at} for s, at in used]}
        return Listing(words * costs.CHECKED_SET_SUM * self.factor, proof)
