"""`Message`: an error's, a warning's or a note's words, with the options that they name as data.

The source writes each message once, for Python, and marks what another front end calls otherwise:

    "Pass ‹layout='css'› or ‹n=›, or raise ‹time_limit›."    options, with or without a value
    "Replay it with ‹qenum.verify›."                         a function
    "Give seconds, or ‹None|inf›."                           Python's words, then the command's

So a marked text is a plain string, which constants, f-strings and joins build as they always do. It
becomes a `Message` where it leaves the library: in an error, a warning or a result. To quote one of
those inside another message, take `marked` of it.
"""

import ast
import contextlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Self

OPEN, CLOSE = "‹›"
# Stored results, and programs that follow the manual, know a warning among the notes by this start.
WARNING = "WARNING: "


class Option(NamedTuple):
    """An option that a message names, as the cause of an error or as its fix.

    Attributes:
        name: The keyword.
        value: The value that goes with it, or None if the message leaves that to you.
    """

    name: str
    value: object = None


class Function(NamedTuple):
    """A function that a message names, by its dotted name."""

    name: str


class Wording(NamedTuple):
    """What the command says in place of some words that are for Python."""

    command: str


Meaning = Option | Function | Wording
# From a marked term's meaning and its words in Python, to its words elsewhere.
Spelling = Callable[[Meaning, str], str]


class Message(str):
    """The text of an error, a warning or a note. It is a `str` that knows what it advises.

    Example:
        >>> import qenum
        >>> qenum.analyze([[1, 1, 0, 0], [0, 0, 1, 1]]).read_as.options
        (Option(name='classical', value=True),)
    """

    __module__ = "qenum"
    _marked: str
    _is_warning: bool

    def __new__(cls, text: str, is_warning: bool = False) -> Self:
        if isinstance(text, cls):
            return cls(text._marked, is_warning) if is_warning else text
        words = "".join(words for words, _ in _parts(text))
        self = super().__new__(cls, WARNING + words if is_warning else words)
        self._marked, self._is_warning = text, is_warning
        return self

    @property
    def is_warning(self) -> bool:
        """Whether it says that the result may not be the one meant. It then starts "WARNING: "."""
        return self._is_warning

    @property
    def options(self) -> tuple[Option, ...]:
        """The options that it names, in order. A message that was read from JSON has none."""
        named: list[Option] = []
        for _, meaning in _parts(self._marked):
            if isinstance(meaning, Option) and meaning not in named:
                named.append(meaning)
        return tuple(named)

    def __reduce__(self) -> tuple[type, tuple[str, bool]]:
        return Message, (self._marked, self._is_warning)


def warning(text: str) -> Message:
    """A note which says that the result may not be the one that was meant."""
    return Message(text, is_warning=True)


def stored_note(text: str) -> Message:
    """A note as JSON holds it."""
    return Message(text.removeprefix(WARNING), text.startswith(WARNING))


def message_of(said: str | BaseException) -> Message:
    if isinstance(said, str):
        return Message(said)
    return next((each for each in said.args if isinstance(each, Message)), Message(str(said)))


def marked(said: str | BaseException) -> str:
    """The words of a message or an error with their marks, and without a warning's start."""
    return message_of(said)._marked


def spelled(said: str | BaseException, spelling: Spelling) -> Message:
    """The message with other words for its marked terms."""
    message = message_of(said)
    parts = _parts(message._marked)
    words = (words if meaning is None else spelling(meaning, words) for words, meaning in parts)
    return Message("".join(words), message.is_warning)


def _parts(text: str) -> Iterator[tuple[str, Meaning | None]]:
    """Each stretch as Python has it, with its meaning if it is marked."""
    first, *others = text.split(OPEN)
    yield first, None
    for stretch in others:
        term, closed, rest = stretch.partition(CLOSE)
        if closed and (found := _term(term)):
            yield from (found, (rest, None))
        else:
            yield OPEN + stretch, None


def _term(term: str) -> tuple[str, Meaning] | None:
    name, _, written = term.partition("=")
    if name.isidentifier():
        value: Any = written or None
        # A value that was refused can be any object, whose text then stands for it.
        with contextlib.suppress(ValueError, SyntaxError, TypeError):
            value = ast.literal_eval(written)
        return term, Option(name, value)
    python, differs, command = term.partition("|")
    if differs:
        return python, Wording(command)
    name = term.partition("(")[0]
    return (term, Function(name)) if all(map(str.isidentifier, name.split("."))) else None
