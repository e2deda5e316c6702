"""Share the search for a witness between walks on a whole problem and on its symmetric subcodes.

Time is counted in estimates, and results are read in the order of their tasks, so a seed gives one
result whatever the threads.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from qenum.distances.bounds import Problem
from qenum.distances.witnesses.subcodes import subcodes
from qenum.distances.witnesses.walk_form import Folder, Form, exchange_seconds, form_seconds, walked
from qenum.distances.witnesses.walk_kernel import CHECK_SCORE
from qenum.runtime import costs
from qenum.runtime.tasks import Resources, Task, run_tasks
from qenum.search.columns import row_of_columns


@dataclass(frozen=True)
class _Style:
    """A plan of `walk`. The cluster is a share of the rank, and scores are in checks."""

    cluster: float
    steps: int
    exchanges: int
    noise: float = 1
    again: float = 0
    homing: float = 0


# No one style is best for all codes, so they take turns. Those with `homing` search near the
# lightest word so far, and the last suits checks that have no structure.
_STYLES = (
    _Style(0.9, 10, 3),
    _Style(0.8, 20, 4, noise=2, again=0.25),
    _Style(0.85, 10, 3, homing=2),
    _Style(0.8, 10, 4, again=0.25),
    _Style(0.8, 10, 4, again=-0.2),
    _Style(0.85, 10, 3, noise=2, homing=100),
    _Style(0.1, 300, 4),
)
# The subcodes get this share of the time, and making new ones gets this share of theirs.
_SUBCODE_SHARE, _OPENING_SHARE = 0.4, 0.3
# A subcode's part of that time falls with this power of the weight of its lightest word.
_GREED = 4
# The forms of the subcodes may take this many bytes in all.
_MAX_BYTES = 2**27
# Results are read after a batch, which is this long or this share of the time so far.
_BATCH_SECONDS, _BATCH_SHARE, _BATCH_TASKS = 0.03, 1 / 4, 16
_SHORTEST_TASK_SECONDS = 3e-4


def first_round_seconds(problem: Problem) -> float:
    """The estimated time to set up the walks, and to grow one cluster."""
    checks = problem.checks
    n, rank = checks.n * (checks.alphabet - 1), checks.rank()
    size = (rank + len(problem.observables.rows)) // 64 + 2
    return form_seconds(n, rank, sum(checks.weights())) + rank * exchange_seconds(n - rank, size)


class _Walker:
    """The search of one subcode. `word` is its lightest solution so far, of weight `weight`."""

    def __init__(self, form: Form):
        self.form, self.spent, self._turn = form, 0.0, 0
        self.word, self.weight = np.zeros(0, np.int64), int(form.sizes.sum()) + 1

    def task(self, seconds: float, seed: int) -> Task:
        form, style = self.form, _STYLES[self._turn % len(_STYLES)]
        self._turn += 1
        shape = int(style.cluster * form.rank), style.steps, style.exchanges
        each = form.start_seconds(*shape)
        starts = max(round(seconds / each), 1)
        homing = style.homing if len(self.word) else 0
        home = self.word if homing else np.arange(len(form.names))
        scores = (int(CHECK_SCORE * score) for score in (style.noise, style.again, homing))
        self.spent += starts * each
        arguments = home, (starts, *shape, *scores), seed, self.weight - 1
        return Task(walked, form, arguments, starts * each, light=True)

    def accepts(self, word: np.ndarray) -> bool:
        weight = int(self.form.sizes[word].sum())
        if better := 0 < weight < self.weight:
            self.word, self.weight = word, weight
        return better

    @property
    def backlog(self) -> float:
        """The walker with the least goes next. A small subcode is soon exhausted."""
        return self.spent * self.weight**_GREED / len(self.form.names)


class Walks:
    def __init__(self, problem: Problem, generator: random.Random):
        self._checks, self._random = problem.checks, generator
        self._folder = Folder(problem.given_columns)
        form = self._folder.form(np.arange(self._folder.n))
        assert form is not None, "a problem has a solution"
        self._whole = _Walker(form)
        self._parts: list[_Walker] = []
        self._symmetries = 0
        self._draws: Iterator[np.ndarray | None] | None = None
        # Time for all the work, for the subcodes, and for making them; and what is left over.
        self._spent = self._on_parts = self._on_opening = self._credit = 0.0
        self._bytes = 0

    def solutions(
        self, seconds: float, symmetries: Sequence[np.ndarray], resources: Resources
    ) -> Iterator[int]:
        """Search for about this long, and yield each solution that is its subcode's lightest."""
        if len(symmetries) != self._symmetries:
            self._symmetries = len(symmetries)
            self._draws = subcodes(symmetries, self._random) if symmetries else None
        self._credit += seconds
        while self._credit > 0:
            length = min(self._credit, max(_BATCH_SECONDS, _BATCH_SHARE * self._spent))
            batch = list(self._batch(length, resources))
            found = dict(run_tasks([task for _, task in batch], resources.quiet()))
            for index, (walker, _) in enumerate(batch):
                if walker.accepts(found[index]):
                    columns = np.flatnonzero(np.isin(walker.form.labels, walker.word))
                    yield row_of_columns(self._checks, columns.tolist())

    def _batch(self, seconds: float, resources: Resources) -> Iterator[tuple[_Walker, Task]]:
        end, longest = self._spent + seconds, max(seconds / _BATCH_TASKS, _SHORTEST_TASK_SECONDS)
        while self._spent < end:
            resources.check_time()
            for_parts = self._on_parts < _SUBCODE_SHARE * self._spent
            may_open = not self._parts or self._on_opening <= _OPENING_SHARE * self._on_parts
            if for_parts and may_open and self._draws:
                cost = self._open(self._draws)
                self._on_opening += cost
            else:
                walker, length = self._whole, longest
                if for_parts := for_parts and bool(self._parts):
                    walker = min(self._parts, key=lambda each: each.backlog)
                    length = min(longest, max(walker.spent, _SHORTEST_TASK_SECONDS))
                task = walker.task(length, self._random.getrandbits(60))
                cost = task.seconds
                yield walker, task
            self._spent += cost
            self._credit -= cost
            self._on_parts += cost if for_parts else 0

    def _open(self, draws: Iterator[np.ndarray | None]) -> float:
        """Try to add a subcode, and return the estimated time that this took."""
        folder = self._folder
        cost = costs.SUBGROUP_DRAW + costs.SUBGROUP_COLUMN * folder.n
        try:
            labels = next(draws)
        except StopIteration:
            labels = self._draws = None
        if labels is None:
            return cost
        if (form := folder.form(labels)) is None:
            return cost + form_seconds(0, 0, folder.ones)
        self._parts.append(_Walker(form))
        self._bytes += form.planes.nbytes + form.graph[1].nbytes + form.labels.nbytes
        if self._bytes > _MAX_BYTES:
            self._draws = None
        return cost + form_seconds(len(form.names), form.rank, folder.ones)
