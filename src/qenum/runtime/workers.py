"""Processes, for work that holds the interpreter's lock. No script needs a `__main__` guard."""

import contextlib
import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from typing import Any

_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "RAYON")}
_WATCH_SECONDS = 0.5


def can_start_processes() -> bool:
    return not multiprocessing.current_process().daemon


def processes(count: int, *, may_fork: bool = False) -> Any:
    """An executor, which `kill` ends at once.

    Args:
        may_fork: The work is all qenum's own. A fork has the kernels loaded, which saves a second.
            It is made only where no other thread can be holding a lock.
    """
    from loky import ProcessPoolExecutor

    if may_fork and sys.platform == "linux" and threading.active_count() == 1:
        start: dict[str, Any] = {"context": multiprocessing.get_context("fork")}
    else:
        start = {"env": _ONE_THREAD}
    return ProcessPoolExecutor(count, initializer=_serve, initargs=(os.getpid(),), **start)


def kill(executor: Any) -> None:
    """loky would leave its feeder thread writing to a full pipe, which rules out the next fork."""
    queue: Any = getattr(executor, "_call_queue", None)
    executor.shutdown(kill_workers=True)
    with contextlib.suppress(AttributeError, OSError):
        queue._reader.close()
        queue._thread.join(_WATCH_SECONDS)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    # The collector would visit, and so copy, every page that a fork shares with its parent.
    gc.freeze()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Qiskit's own threads do not survive a fork, and this tells it to do without them.
    os.environ["QISKIT_IN_PARALLEL"] = "TRUE"
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
