"""The clock of all deadlines. It stands still while a kernel is being compiled."""

import contextlib
import time
from collections.abc import Iterator

# The seconds spent in earlier pauses, and when the current one began. One value, so that another
# thread never reads half an update.
_pauses: tuple[float, float | None] = 0.0, None


def now() -> float:
    before, since = _pauses
    return (time.monotonic() if since is None else since) - before


@contextlib.contextmanager
def paused() -> Iterator[None]:
    """Only the holder of the compiler's lock may pause, so pauses never overlap."""
    global _pauses
    before, since = _pauses[0], time.monotonic()
    _pauses = before, since
    try:
        yield
    finally:
        _pauses = before + time.monotonic() - since, None
