"""The command's exit codes, and the code and the message for each way in which it can fail."""

import traceback
from collections.abc import Iterable
from pathlib import Path

from qenum import CodeError, TooCostlyError, __version__
from qenum.runtime.messages import message_of

OK, REFUTED, BAD_INPUT, UNDECIDED, CHECK_FAILED, INTERRUPTED = 0, 1, 2, 3, 4, 130
FOR_CLAIM = {None: OK, "confirmed": OK, "refuted": REFUTED, "undecided": UNDECIDED}
_BY_SEVERITY = [OK, UNDECIDED, REFUTED, BAD_INPUT, CHECK_FAILED]
HELP = """exit codes (for several files, the gravest):
  0    the claim (-d or --at-least) is confirmed, or there is none
  1    the claim is refuted
  2    bad input or a refused proof, a job over the limits, or output that cannot be written
  3    the claim is undecided within the time limit
  4    one of qenum's own checks failed, or qenum has a bug
  130  interrupted, or the output's reader has gone"""


class CommandError(Exception):
    """A failure that the command itself words. Its message is printed as it is."""


def gravest(codes: Iterable[int]) -> int:
    return max(codes, key=_BY_SEVERITY.index)


def _is_out_of_memory(error: BaseException) -> bool:
    """Without memory, threads do not start and compiled libraries do not load."""
    signs = "can't start new thread", "failed to map segment", "annot allocate memory"
    return isinstance(error, MemoryError) or any(sign in str(error) for sign in signs)


def explain(error: BaseException) -> tuple[int, str]:
    """The exit code and the message. No failure gives 1, which would say "refuted"."""
    if isinstance(error, CommandError | CodeError | TooCostlyError):
        return BAD_INPUT, message_of(error)
    if _is_out_of_memory(error):
        return BAD_INPUT, (
            "The memory ran out. Lower --memory-limit or --threads, or use a machine with more."
        )
    if isinstance(error, ImportError):
        if error.name is None:
            return BAD_INPUT, str(error)
        package = error.name.partition(".")[0]
        return BAD_INPUT, f"This needs the package {package}, which is missing: “{error}”."
    if isinstance(error, RecursionError):
        return BAD_INPUT, "The input is nested too deeply. Use fewer levels of blocks or brackets."
    cause = " ".join("".join(traceback.format_exception_only(error)).split())
    if isinstance(error, OSError):
        return BAD_INPUT, f"The system refused an operation: “{cause}”."
    frames = traceback.extract_tb(error.__traceback__)[-1:]
    place = "".join(f" at line {f.lineno} of “{Path(f.filename).name}”" for f in frames)
    return CHECK_FAILED, (
        f"qenum {__version__} failed{place} with “{cause}”. This is a bug in qenum, and no "
        "verdict on the input: please report it."
    )
