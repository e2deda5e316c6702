"""The fewest faults that flip an observable and no detector.

A set of faults that trips no detector trips none of any chosen class of detectors. So ignoring the
other detectors gives a relaxation: a smaller problem, whose distance is no greater. Faults that
then look alike are merged, which is safe because two of them would cancel.

Each observable is given to one relaxation, in which no single fault flips it unseen. A true witness
flips some observable, so it yields a solution of that observable's relaxation with no more faults.
The least of the relaxations' lower bounds is therefore a lower bound for the whole problem. If some
observable is left without a relaxation, none of them is used.

This holds for any classes. They are chosen so that the simplest faults do not connect them, as with
the X-type and the Z-type detectors of a CSS code, because the bound is then often tight. A witness
from a relaxation counts only if it is made of real faults and passes all the detectors. If a gap
remains, the whole problem is solved, starting from these bounds.
"""

import contextlib
import itertools
from collections.abc import Sequence
from dataclasses import replace

from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.codes.union_find import leader_of
from qenum.distances.bounds import LONGEST_SECONDS, Bounds, Contradiction, Problem
from qenum.distances.graph import GraphSearch, shortest_cycle
from qenum.distances.pieces import groups_by
from qenum.distances.reduction import Fault as Fault
from qenum.distances.reduction import Reduction
from qenum.distances.strategy import solve
from qenum.runtime.errors import CodeError
from qenum.runtime.tasks import OutOfTime, Resources, until_deadline

MAX_FAULTS = 5_000_000
NO_PROOF = 1, "a single fault"
# A problem holds a bit for each detector and fault, so this many take 256 MiB.
_MAX_ENTRIES = 2**31
# The ways to split a fault double with each class that it touches, so beyond this none is tried.
_MAX_SPLIT = 10
# Each class costs a pass over the faults, so only this many of the largest are tried.
_MAX_CLASSES = 16
# This share of the time is kept for the whole problem, which alone can find other witnesses.
_WHOLE_SHARE = 1 / 5


class FaultSearch:
    """After `run`, `proof` is the lower bound with its method, and `witness` the faults.

    Attributes:
        reductions: Between them they keep every observable, and the distance of each is at least
            the lower bound. There are none if it was proved on the whole problem, or given.
    """

    def __init__(self, faults: Sequence[Fault]):
        self._known = {fault: None for fault in faults}  # noqa: C420, a loop can be interrupted
        self.faults = list(self._known)
        self.witness = any_logical(self.faults)
        self.proof = NO_PROOF
        self.count: int | None = None
        self.reductions: list[Reduction] = []
        self._cover: list[Reduction] = []
        self._running: list[tuple[Bounds, list[Fault], bool]] = []
        self._relaxed: list[int | Bounds] = []

    def run(
        self,
        seed: int,
        resources: Resources,
        known: tuple[int, str] = NO_PROOF,
        counting: bool = True,
    ) -> None:
        """`known` is a lower bound for these faults that the caller has proved."""
        self.proof = known
        with contextlib.suppress(OutOfTime):
            until_deadline(lambda: self._work(seed, resources, counting), resources)
        self._collect()

    @property
    def lightest(self) -> list[list[Fault]]:
        """Every witness of the least weight if they were all listed, or else none."""
        return [
            [faults[site] for site in bounds.problem.checks.letters_of(row)]
            for bounds, faults, whole in list(self._running)
            if whole
            for row in bounds.lightest or ()
        ]

    def _offer(self, witness: list[Fault]) -> None:
        if (
            len(witness) < len(self.witness)
            and all(fault in self._known for fault in witness)
            and is_logical(witness)
        ):
            self.witness = witness

    def _work(self, seed: int, resources: Resources, counting: bool) -> None:
        edges = [fault for fault in self.faults if len(fault[0]) <= 2]
        self._offer(_graph_witness(edges, resources) or self.witness)
        if len(edges) == len(self.faults):
            self.proof = len(self.witness), GraphSearch.name
            return
        if self.proof[0] < len(self.witness):
            self._solve_relaxations(seed, resources)
        self._collect()
        if self.proof[0] < len(self.witness) and (bounds := _bounds(self.faults, self.witness)):
            bounds.proof = self.proof
            self._running.append((bounds, self.faults, True))
            solve([bounds], seed, resources, counting=counting)

    def _solve_relaxations(self, seed: int, resources: Resources) -> None:
        relaxed: list[int | Bounds] = []
        relaxations = _relaxations(self.faults, resources)
        for _, faults in relaxations:
            if max(len(detectors) for detectors, _ in faults) <= 2:
                if witness := _graph_witness(faults, resources):
                    self._offer(witness)
                    relaxed.append(len(witness))
                continue
            try:
                bounds = _bounds(faults, any_logical(faults))
            except CodeError:
                continue
            relaxed.append(bounds or 1)
            self._running += [(bounds, faults, False)] if bounds else []
        self._relaxed, self._cover = relaxed, [reduction for reduction, _ in relaxations]
        problems = [each for each in relaxed if isinstance(each, Bounds)]
        kept = _WHOLE_SHARE * min(resources.seconds_left, LONGEST_SECONDS)
        early = replace(resources, deadline=resources.deadline - kept)
        with contextlib.suppress(OutOfTime):
            solve(problems, seed, early, counting=False)

    def _collect(self) -> None:
        proofs = [(r, GraphSearch.name) if isinstance(r, int) else r.proof for r in self._relaxed]
        if proofs and min(proofs)[0] > self.proof[0]:
            self.proof, self.reductions = min(proofs), self._cover
        for bounds, faults, whole in list(self._running):
            if whole:
                self.reductions = self.reductions if bounds.lower == self.proof[0] else []
                self.proof, self.count = bounds.proof, bounds.count
            self._offer([faults[site] for site in bounds.problem.checks.letters_of(bounds.best[1])])
        if not is_logical(self.witness) or self.proof[0] > len(self.witness):
            raise Contradiction("The faults found contradict what was proved.")


def is_logical(witness: Sequence[Fault]) -> bool:
    flipped: set[int] = set()
    observables = 0
    for detectors, mask in witness:
        flipped ^= set(detectors)
        observables ^= mask
    return observables != 0 and not flipped


def any_logical(faults: Sequence[Fault]) -> list[Fault]:
    """Sparse elimination, in order of time, until an observable is left over."""
    pivots: dict[int, tuple[frozenset[int], int, set[int]]] = {}
    moments = groups_by(range(len(faults)), lambda i: faults[i][0][-1] if faults[i][0] else -1)
    for index in (i for each in moments for i in sorted(each, key=lambda i: len(faults[i][0]))):
        detectors, mask, used = frozenset(faults[index][0]), faults[index][1], {index}
        while detectors and (pivot := pivots.get(max(detectors))):
            detectors, mask = detectors ^ pivot[0], mask ^ pivot[1]
            used ^= pivot[2]
        if detectors:
            pivots[max(detectors)] = detectors, mask, used
        elif mask:
            return [faults[i] for i in sorted(used)]
    raise CodeError(
        "No set of these faults flips an observable without tripping a detector, so the fault "
        "distance is infinite. Add noise that can reach the observables."
    )


def _graph_witness(edges: Sequence[Fault], resources: Resources) -> list[Fault] | None:
    ends = [edge[0] for edge in edges]
    # The search allocates by the highest detector, and a window's lie far apart.
    if max((pair[-1] for pair in ends if pair), default=0) > 2 * len(ends):
        used = sorted({detector for pair in ends for detector in pair})
        number = {detector: index for index, detector in enumerate(used)}
        ends = [tuple(map(number.__getitem__, pair)) for pair in ends]
    cycle = shortest_cycle(ends, [edge[1] for edge in edges], resources)
    return None if cycle is None else [edges[index] for index in cycle]


def problem_of(faults: Sequence[Fault]) -> Problem:
    """A column for each fault, a check for each detector and a tag for each observable."""
    checks: dict[int, list[int]] = {}
    tags: dict[int, list[int]] = {}
    field = field_of(2)
    for index, (detectors, mask) in enumerate(faults):
        for detector in detectors:
            checks.setdefault(detector, []).append(index)
        for observable, _ in field.entries(mask):
            tags.setdefault(observable, []).append(index)
    groups = (
        Group(field, len(faults), tuple(field.columns_mask(rows[key]) for key in sorted(rows)), 1)
        for rows in (checks, tags)
    )
    return Problem(*groups)


def _bounds(faults: Sequence[Fault], witness: list[Fault]) -> Bounds | None:
    if len({d for detectors, _ in faults for d in detectors}) * len(faults) > _MAX_ENTRIES:
        return None
    chosen = set(witness)
    row = field_of(2).columns_mask(i for i, fault in enumerate(faults) if fault in chosen)
    return Bounds(problem_of(faults), [row])


def _detector_classes(faults: Sequence[Fault], resources: Resources) -> dict[int, int]:
    """Join the detectors of each fault that is not the union of two smaller ones."""
    symptoms = {detectors for detectors, _ in faults}
    leaders = {detector: detector for detectors in symptoms for detector in detectors}
    for detectors in itertools.chain.from_iterable(groups_by(symptoms, len)):
        resources.check_time()
        classes: dict[int, tuple[int, ...]] = {}
        for detector in detectors:
            # Most detectors point straight at their leader.
            if leaders[leader := leaders[detector]] != leader:
                leader = leader_of(leaders, detector)
            classes[leader] = classes[leader] + (detector,) if leader in classes else (detector,)
        if len(classes) > 1 and not _splits(detectors, list(classes.values()), symptoms):
            leaders.update(dict.fromkeys(classes, next(iter(classes))))
    return {detector: leader_of(leaders, detector) for detector in leaders}


def _splits(
    detectors: tuple[int, ...], parts: list[tuple[int, ...]], symptoms: set[tuple[int, ...]]
) -> bool:
    """Whether some of the parts together are one fault's detectors, and the rest another's."""
    if len(parts) == 2:
        return parts[0] in symptoms and parts[1] in symptoms
    subsets = (
        set().union(*chosen)
        for size in range(1, len(parts) // 2 + 1 if len(parts) <= _MAX_SPLIT else 0)
        for chosen in itertools.combinations(parts, size)
    )
    return any(
        tuple(sorted(part)) in symptoms and tuple(d for d in detectors if d not in part) in symptoms
        for part in subsets
    )


def _relaxations(
    faults: Sequence[Fault], resources: Resources
) -> list[tuple[Reduction, list[Fault]]]:
    """Problems that between them cover every observable, or none if there is no such cover."""
    class_of = _detector_classes(faults, resources)
    sizes: dict[int, int] = {}
    for leader in class_of.values():
        sizes[leader] = sizes.get(leader, 0) + 1
    waiting, problems = 0, []
    for _, mask in faults:
        waiting |= mask
    largest = sorted(sizes, key=sizes.__getitem__, reverse=True)[:_MAX_CLASSES]
    for leader in largest if len(sizes) > 1 else ():
        resources.check_time()
        members = {d: d for d, own in class_of.items() if own == leader}
        is_member = members.__contains__
        seen = {(tuple(filter(is_member, detectors)), mask): None for detectors, mask in faults}
        protected = waiting
        for detectors, mask in seen:
            protected &= ~mask if not detectors else -1
        if protected:
            images = list({(d, mask & protected): None for d, mask in seen if d})
            problems.append((Reduction(members, protected), images))
            waiting &= ~protected
        if not waiting:
            return problems
    return []
