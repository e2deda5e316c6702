"""Proofs by the pruned search, on a part exactly as the checker derives it."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from qenum.checker import Part, mask_of, places_of
from qenum.codes.group import Group
from qenum.distances.bounds import Bounds, Problem
from qenum.distances.certificates.claims import Json
from qenum.distances.exact.pruned import PrunedSearch, preparing_seconds
from qenum.distances.fault_problem import MAX_ENTRIES, any_logical, problem_of
from qenum.error_models.loops import Fault
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.errors import CodeError, Contradiction, TooCostlyError
from qenum.runtime.tasks import Resources, Task, run_tasks
from qenum.search.pruned import OUTCOME_FIELDS, LemmaTables
from qenum.search.pruned_kernel import CLOSE, END_OF_LEMMA, FINISHED, FOUND, TOKENS
from qenum.search.symmetry import isomorphism


class Trees:
    """For a part over GF(2). With `merged` checks, the tree lists their solutions for lifting."""

    def __init__(self, part: Part, merged: list[list[int]] | None = None):
        self.part, self.merged = part.merged(merged) if merged else part, merged

    def _places(self) -> list[Fault]:
        """The Z place of a qubit comes first, since it pairs with the X digit of a row."""
        part = self.part
        vectors = [v for site in part.sites for v in site[::-1]]
        return [
            (
                tuple(row for row, _ in vector if row >= part.observables),
                mask_of(row for row, _ in vector if row < part.observables),
            )
            for vector in vectors
        ]

    @cached_property
    def bounds(self) -> Bounds | None:
        """None if the part has no solution."""
        part, places = self.part, self._places()
        try:
            solution = any_logical(places)
        except CodeError:
            return None
        number = {symptom: place ^ (part.arity - 1) for place, symptom in enumerate(places)}
        flat = problem_of(places)
        checks, observables = (
            Group(group.field, len(part.sites), group.rows, part.arity)
            for group in (flat.checks, flat.observables)
        )
        return Bounds(Problem(checks, observables), [mask_of(map(number.__getitem__, solution))])

    @property
    def applies(self) -> bool:
        part = self.part
        if part.field.q > 2 or part.arity > 2 or part.checks * len(part.columns) > MAX_ENTRIES:
            return False
        return self.bounds is None or preparing_seconds(self.bounds) < math.inf

    def proof(
        self, limit: int, others: Sequence["Trees"], resources: Resources, most_tokens: int
    ) -> Json:
        """The checks of the other parts may be trivial words of this one."""
        head = {"method": "lift", "merged": self.merged} if self.merged else {"method": "tree"}
        order = list(range(len(self.part.columns)))
        if self.bounds is None:
            # With no lemma at all, the checker finds that the observables follow from the checks.
            checks = list(map(places_of, self.part.binary.checks))
            empty: Json = {"symmetries": [], "harmless": [], "order": order, "lemmas": []}
            return {**head, "checks": checks, **empty}
        self.bounds.siblings = [each.bounds for each in others if each.applies and each.bounds]
        search = PrunedSearch(self.bounds, sifting=False)
        trace = _trace(search, limit, resources.quiet(), most_tokens, bool(self.merged))
        trees = np.split(trace, np.flatnonzero(trace == END_OF_LEMMA) + 1)
        return {
            **head,
            "checks": [list(map(int, row)) for row in search.columns.checks],
            "symmetries": [moves.tolist() for moves in self.bounds.symmetries],
            "harmless": [list(map(int, word)) for word in search.trivial],
            "order": order,
            # A prefix that already breaks a cap, or is over the limit, leaves no token of its own.
            "lemmas": [
                {"prefix": list(map(int, lemma.prefix)), "tokens": tree[:-1].tolist() or [CLOSE]}
                for lemma, tree in zip(search.outline.lemmas, trees)
            ],
        }

    def map_onto(self, other: "Trees") -> list[int] | None:
        """A permutation of the columns that the checker accepts in place of a second proof."""
        if self.merged or other.merged:
            return None
        if not (self.applies and other.applies and self.bounds and other.bounds):
            return None
        moves = isomorphism(self.bounds.problem.columns, other.bounds.problem.columns)
        return None if moves is None else moves.tolist()


def _trace(
    search: PrunedSearch, limit: int, resources: Resources, most_tokens: int, lists: bool
) -> np.ndarray:
    """The tokens of a search that meets no solution up to `limit`, but for those that it `lists`.

    Raises:
        TooCostlyError: The tree is expected to have more than `most_tokens` tokens, or has.
    """
    # Two tokens open and close each node. The lower limits show how fast the tree grows.
    while (below := search.next_limit) < limit and 2 * search.nodes_at(below) <= most_tokens:
        search.step(resources)
        if search.bounds.upper <= below:
            raise Contradiction("A solution is lighter than the bound that was proved.")
    tokens = 2 * search.nodes_at(limit)
    if tokens <= 2 * most_tokens:
        trace, outcome = np.empty(most_tokens, np.int32), np.zeros(OUTCOME_FIELDS, np.int64)
        results = np.empty(lists * most_tokens, np.int64), trace, outcome

        def write(tables: LemmaTables, stop: np.ndarray) -> np.ndarray:
            tables.search(limit, 0, 1, results, stop)
            return outcome

        list(run_tasks([Task(write, search.tables, (), search.seconds_at(limit), True)], resources))
        if outcome[FOUND] and not lists:
            raise Contradiction("A solution is lighter than the bound that was proved.")
        if not outcome[FINISHED]:
            raise OutOfTime
        tokens = outcome[TOKENS]
    if tokens > most_tokens:
        raise TooCostlyError(
            f"The search tree to weight {limit} has about {tokens / 2:.2g} nodes, over the limit "
            f"of {most_tokens // 2:,} for a certificate."
        )
    return trace[: int(tokens)]
