"""Proofs by the pruned search, on a part exactly as the checker derives it."""

import math
from collections.abc import Sequence
from functools import cached_property

from qenum.checker import Part, mask_of, places_of
from qenum.codes.group import Group
from qenum.distances.bounds import Bounds, Problem
from qenum.distances.certificates.claims import Json
from qenum.distances.exact.pruned import preparing_seconds, tree_proof
from qenum.distances.fault_problem import any_logical, problem_of
from qenum.error_models.loops import Fault
from qenum.runtime.errors import CodeError
from qenum.runtime.tasks import Resources
from qenum.search.symmetry import isomorphism

# A problem holds a bit for each check and column, so this many take 256 MiB.
_MOST_ENTRIES = 2**31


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
        if part.field.q > 2 or part.arity > 2 or part.checks * len(part.columns) > _MOST_ENTRIES:
            return False
        return self.bounds is None or preparing_seconds(self.bounds) < math.inf

    def proof(
        self, limit: int, others: Sequence["Trees"], resources: Resources, most_tokens: int
    ) -> Json:
        """The checks of the other parts may be trivial words of this one."""
        head = {"method": "lift", "merged": self.merged} if self.merged else {"method": "tree"}
        if self.bounds is None:
            # With no lemma at all, the checker finds that the observables follow from the checks.
            checks = list(map(places_of, self.part.binary.checks))
            order = list(range(len(self.part.columns)))
            empty: Json = {"symmetries": [], "harmless": [], "order": order, "lemmas": []}
            return {**head, "checks": checks, **empty}
        self.bounds.siblings = [each.bounds for each in others if each.applies and each.bounds]
        tree = tree_proof(self.bounds, limit, resources, most_tokens, bool(self.merged))
        return {
            **head,
            "checks": [list(map(int, row)) for row in tree.columns.checks],
            "symmetries": [moves.tolist() for moves in tree.symmetries],
            "harmless": [list(map(int, word)) for word in tree.trivial],
            "order": tree.order.tolist(),
            "lemmas": [
                {"prefix": list(map(int, prefix)), "tokens": tokens.tolist()}
                for prefix, tokens in tree.lemmas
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
