"""Warnings that point at the user's line, however deep in the package they arise."""

import sys
import warnings
from collections.abc import Iterable

from qenum.runtime.messages import Message, marked
from qenum.runtime.printable import printable


class ReportedWarning(UserWarning):
    """A warning that the result shows too, so whoever prints the result need not repeat it."""


def warn(text: str, category: type[UserWarning] = UserWarning) -> None:
    """Issue a `UserWarning` from the nearest caller outside qenum. Its argument is a `Message`."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "qenum":
        frame, level = frame.f_back, level + 1
    message = Message(printable(marked(text), "\t\n"), Message(text).is_warning)
    warnings.warn(category(message), stacklevel=level)


def warn_of_unused(source: str, **options: object) -> None:
    """Warn of each of these options that was given, since this source has no use for it."""
    for name, value in options.items():
        if value is not None and value is not False:
            warn(f"‹{name}=› does not apply to {source}, and was ignored. Leave it out.")


def warnings_in(notes: Iterable[str]) -> list[Message]:
    return [note for note in map(Message, notes) if note.is_warning]


def warn_of(notes: Iterable[str]) -> None:
    """Issue the warnings among a source's notes."""
    for note in warnings_in(notes):
        warn(note, ReportedWarning)
