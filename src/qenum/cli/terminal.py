"""Write to standard output and standard error, whatever state they are in."""

import codecs
import contextlib
import os
import sys
from typing import TextIO

from qenum.cli.exits import CommandError
from qenum.runtime.printable import printable

_PLAIN = {"“": '"', "”": '"', "…": "...", "−": "-"}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end]
    return "".join(_PLAIN.get(c) or ascii(c)[1:-1] for c in text), error.end


codecs.register_error("qenum.spell_out", _spell_out)


def decoded(name: str) -> str:
    """A file's name as valid Unicode, with bytes that are no UTF-8 spelled as in caf\\xe9."""
    try:
        return name.encode(errors="surrogateescape").decode(errors="backslashreplace")
    except UnicodeEncodeError:
        return name.encode(errors="backslashreplace").decode()


def _write(stream: TextIO, text: str) -> None:
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "qenum.spell_out").decode(encoding))
        stream.flush()
    except OSError:
        # Python flushes again as it exits. A failure there would replace the exit code.
        with contextlib.suppress(OSError, ValueError), open(os.devnull, "wb") as nothing:
            os.dup2(nothing.fileno(), stream.fileno())
        raise


def to_stderr(text: str) -> None:
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            _write(sys.stderr, text)


def complain(message: str) -> None:
    to_stderr("qenum: " + printable(message, "\t\n") + "\n")


class Output:
    """Standard output. Once it has failed, the results go to standard error, so none is lost."""

    def __init__(self) -> None:
        if sys.stdout is None:
            raise CommandError("Standard output is closed, so there is nowhere to print.")
        self.failed, self.is_terminal = False, sys.stdout.isatty()

    def print(self, text: str) -> None:
        if not self.failed:
            try:
                return _write(sys.stdout, f"{text}\n")
            except BrokenPipeError:
                raise
            except OSError as error:
                self.failed = True
                complain(f"Standard output cannot be written: {error.strerror}. It follows here.")
        return to_stderr(f"{text}\n")
