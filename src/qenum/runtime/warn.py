"""Warnings that point at the user's line, however deep in the package they arise."""

import sys
import warnings

from qenum.runtime.printable import printable


def warn(message: str) -> None:
    """Issue a `UserWarning` from the nearest caller outside qenum."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "qenum":
        frame, level = frame.f_back, level + 1
    warnings.warn(printable(message, "\t\n"), stacklevel=level)
