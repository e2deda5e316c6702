"""The options that the long calls share: their time, their resources and their checkpoint."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from qenum.api.hints import Executor, Path
from qenum.distances.scheduler import EXACT, Goal
from qenum.runtime import clock
from qenum.runtime.checkpoint import Checkpoint
from qenum.runtime.deadline import OutOfTime, until
from qenum.runtime.errors import TooCostlyError, whole_number
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources, time_allowed

DAY = 86_400.0
# Work that has no result yet may overrun the limit by this much.
_GRACE_SECONDS, _GRACE_SHARE = 0.6, 0.05
# Each such stage gets this long, since an import in an earlier one may have used up the grace.
_LEAST_SECONDS = 0.05
# A report on a refuted claim still gets what takes at most this many estimated seconds.
_REFUTED_SECONDS = 0.5
_RAISE_LIMIT = "Raise ‹time_limit›."

_Result = TypeVar("_Result")


def goal_of(at_least: int | Goal | None, count: bool | None = None) -> Goal:
    """A count needs the distance itself, so then only a lighter witness ends the work early."""
    if at_least is None or isinstance(at_least, Goal):
        return at_least or EXACT
    least = whole_number(at_least, "at_least", 0)
    return Goal(least) if count else Goal(least, least)


def goal_of_claim(claimed: int | None) -> Goal:
    """A claim ends the work only by being refuted."""
    return EXACT if claimed is None else Goal(claimed, claimed + 1, _REFUTED_SECONDS)


@dataclass(frozen=True)
class Limits:
    """What one call may use.

    Attributes:
        start: When the call began, by `clock.now`.
        seconds: Its time limit, which is infinite if there is none.
        resources: Without a deadline, since some calls only compare the limit with an estimate.
        checkpoint: The file, which is opened once the source is read and can be named in it.
    """

    start: float
    seconds: float
    resources: Resources
    checkpoint: Path | None

    @classmethod
    def of(
        cls,
        time_limit: float | None,
        threads: int | None = None,
        memory_limit: float | str | None = None,
        progress: bool | None = False,
        executor: Executor | None = None,
        checkpoint: Path | None = None,
    ) -> "Limits":
        """Check the options, and start the clock."""
        start, seconds = clock.now(), time_allowed(time_limit)
        resources = Resources.of(threads, memory_limit, progress, executor)
        resources = replace(resources, due=start + seconds)
        return cls(start, seconds, resources, checkpoint)

    @property
    def deadline(self) -> float:
        return self.start + self.seconds

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - clock.now(), 0)

    def within(
        self,
        work: Callable[[], _Result],
        stage: str = "Reading the source",
        fix: str = _RAISE_LIMIT,
    ) -> _Result:
        """Run work without which there is nothing to return, and give up soon after the deadline.

        Raises:
            TooCostlyError: The work, which `stage` names, took too long.
        """
        grace = max(_GRACE_SECONDS, _GRACE_SHARE * self.seconds)
        last = self.deadline + decided(settings.grace_seconds, grace)
        try:
            with until(max(last, clock.now() + _LEAST_SECONDS), apart_from_imports=True):
                return work()
        except OutOfTime:
            raise TooCostlyError(f"{stage} did not finish within the time limit. {fix}") from None

    def stopping(self, work: Callable[[], _Result]) -> _Result:
        """Run a job whose estimate was within the limit, and stop it if the estimate was wrong.

        A limit of a day or more only refuses, since so long a run is too dear to lose.
        """
        fix = _RAISE_LIMIT
        if self.checkpoint is not None:
            fix += " The checkpoint holds the finished tasks, so the same call goes on from there."
        return work() if self.seconds >= DAY else self.within(work, "The job", fix)

    def saving(self, fingerprint: Callable[[], str]) -> Resources:
        """The resources with the checkpoint. The fingerprint is slow, so only that asks for it."""
        if self.checkpoint is None:
            return self.resources
        return replace(self.resources, checkpoint=Checkpoint(self.checkpoint, fingerprint()))
