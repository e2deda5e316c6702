"""The errors that qenum raises, and the argument checks that every layer shares."""

import enum
import numbers
import operator
from typing import Any

from qenum.runtime.messages import Message, Option, marked, message_of
from qenum.runtime.printable import printable


class Reason(enum.Enum):
    """Causes of a `CodeError` that a caller tells apart, to add the advice that fits."""

    OVER_LIMIT = enum.auto()
    NEEDLESS_OPTION = enum.auto()
    ODD_WIDTH = enum.auto()
    COMPOSITE_ORDER = enum.auto()
    NO_FAULTS = enum.auto()

    def error(self, message: str) -> "CodeError":
        error = CodeError(message)
        error._reason = self
        return error

    def explains(self, error: "CodeError") -> bool:
        return error._reason is self


class _Advising(Exception):
    """An error whose text is a `Message`."""

    def __init__(self, message: str):
        super().__init__(Message(printable(marked(message), "\t\n")))

    @property
    def options(self) -> tuple[Option, ...]:
        """The options that the message names, as its cause or as its fix, with their values."""
        return message_of(self).options


class CodeError(_Advising, ValueError):
    """The input is not what it has to be. The message names the cause and the fix."""

    __module__ = "qenum"
    _reason: Reason | None = None


def reworded(error: CodeError, message: str) -> CodeError:
    """An error with the same reason and another message."""
    return error._reason.error(message) if error._reason else CodeError(message)


class TooCostlyError(_Advising, RuntimeError):
    """The job is over its limits, and was refused before the work started.

    Attributes:
        seconds: The estimated run time, where one was made.
        memory: The estimated bytes, where an estimate was made.
    """

    __module__ = "qenum"

    def __init__(self, message: str, seconds: float | None = None, memory: int | None = None):
        super().__init__(message)
        self.seconds = seconds
        self.memory = memory


def subject(name: str) -> str:
    """How a message names what was checked: an option, or something that words describe."""
    return f"‹{name}›" if name.isidentifier() else name


def whole_number(value: Any, name: str, minimum: int = 0) -> int:
    """Return `value` as an int, or say which argument is wrong."""
    try:
        number = operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool) or number < minimum:
        raise CodeError(
            f"{subject(name)} must be a whole number of at least {minimum}, not {value!r}."
        )
    return number


def distinct_indices(values: Any, size: int, name: str) -> tuple[int, ...]:
    """Return `values` as distinct indices below `size`."""
    name = subject(name)
    if isinstance(values, str) or not hasattr(values, "__iter__"):
        raise CodeError(f"{name} must be a list of numbers, such as [0], not {values!r}.")
    indices = tuple(whole_number(value, f"Each entry of {name}") for value in values)
    seen = set()
    for index in indices:
        if index >= size:
            raise CodeError(f"{name} has {index}, which does not exist: use 0 to {size - 1}.")
        if index in seen:
            raise CodeError(f"{name} has {index} repeated: give it once.")
        seen.add(index)
    return indices


def check_precision(precision: object) -> None:
    if not isinstance(precision, numbers.Real) or not 0 < float(precision) <= 1:
        raise CodeError(f"‹precision› must be a share above 0 and up to 1, not {precision!r}.")


def check_switch(value: object, name: str) -> None:
    """Any text would pass for True, even "no"."""
    if value not in (True, False, None):
        raise CodeError(f"{subject(name)} must be True or False, not {value!r}.")


class Contradiction(RuntimeError):
    """Two proofs disagree, or a witness is not one. Either is a fault in qenum."""
