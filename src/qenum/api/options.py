"""The options that the long calls share: their time, their resources and their checkpoint."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from qenum.api.hints import Executor, Path
from qenum.runtime.checkpoint import Checkpoint
from qenum.runtime.tasks import Resources, time_allowed

DAY = 86_400.0


@dataclass(frozen=True)
class Limits:
    """What one call may use.

    Attributes:
        start: When the call began, by `time.monotonic`.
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
        threads: int | None,
        memory_limit: float | str | None,
        progress: bool | None = False,
        executor: Executor | None = None,
        checkpoint: Path | None = None,
    ) -> "Limits":
        """Check the options, and start the clock."""
        start, seconds = time.monotonic(), time_allowed(time_limit)
        resources = Resources.of(threads, memory_limit, progress, executor)
        return cls(start, seconds, resources, checkpoint)

    @property
    def deadline(self) -> float:
        return self.start + self.seconds

    def saving(self, fingerprint: Callable[[], str]) -> Resources:
        """The resources with the checkpoint. The fingerprint is slow, so only that asks for it."""
        if self.checkpoint is None:
            return self.resources
        return replace(self.resources, checkpoint=Checkpoint(self.checkpoint, fingerprint()))


def options_for(function: Callable[..., object], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a caller's `locals()` that are options of `function`, so that none is forgotten."""
    return {name: arguments[name] for name in function.__kwdefaults__ or {} if name in arguments}
