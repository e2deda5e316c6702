"""`Result`: what gives each result its text, its HTML and its JSON, and opens that again."""

import contextlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, ClassVar, Self, TypeVar

from qenum.checker import Refused, parse_json
from qenum.report.render import View, as_html, as_text
from qenum.runtime.errors import CodeError
from qenum.runtime.messages import Message

Json = dict[str, Any]
_Result = TypeVar("_Result", bound="Result")
# The fields in which a result has the library's sentences. A title is the user's.
_SENTENCES = "read_as", "reason", "notes", "skipped"


class Result(ABC):
    """What the results that can be stored have in common.

    Each prints as text, shows as a table in a notebook, and is stored by `to_json`. Two are equal
    if they store the same. Their `notes`, `read_as` and `reason` are each a `Message`.
    """

    # The names of its stored formats, their newest version, and its own name in an error.
    _FORMATS: ClassVar[tuple[str, ...]]
    _VERSION: ClassVar[int] = 1
    _NOUN: ClassVar[str]

    def __post_init__(self) -> None:
        vars(self).update(_sentences(self, Message))

    @abstractmethod
    def _view(self) -> View: ...

    @abstractmethod
    def _stored(self) -> Json:
        """The keys that docs/formats.md lists. `format` is the first of `_FORMATS` by default."""

    @classmethod
    @abstractmethod
    def _restored(cls, data: Json) -> Self: ...

    def to_json(self) -> str:
        """One line of versioned JSON, with every digit."""
        # Escaped, so that the text is safe inside an HTML script element too.
        return json.dumps(self._with_format()).replace("<", "\\u003c")

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Read what `to_json` wrote, in this release or an earlier one.

        Raises:
            CodeError: The text is no whole result of this class, or its format is newer than this
                release.
        """
        return cls._opened(parsed(text, cls._NOUN))

    def _with_format(self) -> Json:
        return {"format": self._FORMATS[0], "version": self._VERSION} | self._stored()

    @classmethod
    def _opened(cls, data: Json) -> Self:
        with _whole(cls._NOUN):
            if data["format"] not in cls._FORMATS:
                raise CodeError(
                    f"This is not a whole qenum {cls._NOUN}: its format is “{data['format']}”. "
                    "‹qenum.from_json› opens a result of any class."
                )
            if data["version"] > cls._VERSION:
                raise CodeError(
                    f"The {cls._NOUN} has format version {data['version']}: upgrade qenum to "
                    "read it."
                )
            result = cls._restored(data)
            # A value of the wrong type is refused now, and not when the result is first shown.
            str(result)
            return result

    def __eq__(self, other: object) -> bool:
        return self.to_json() == other.to_json() if isinstance(other, Result) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.to_json())

    def __str__(self) -> str:
        return as_text(self._view())

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return as_html(self._view())


def parsed(text: str | bytes, noun: str) -> Json:
    """The JSON object, which names a format."""
    if not isinstance(text, str | bytes | bytearray):
        raise TypeError(
            f"from_json takes the JSON as text or bytes, not {type(text).__name__}. For a file, "
            "give Path(name).read_bytes()."
        )
    with _whole(noun):
        data = parse_json(text.removeprefix("\ufeff") if isinstance(text, str) else text)
        data["format"]
        return data


@contextlib.contextmanager
def _whole(noun: str) -> Iterator[None]:
    damage = ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError
    try:
        yield
    except CodeError:
        raise
    except (Refused, *damage) as error:
        cause = f"{type(error).__name__}: {error}"
        raise CodeError(f"This is not a whole qenum {noun} ({cause}).") from error


def reworded(result: _Result, worded: Callable[[str], str]) -> _Result:
    """The result with other words in its sentences, as the command has for their advice."""
    return replace(result, **_sentences(result, worded))  # type: ignore[type-var]


def text_of(result: Result, worded: Callable[[str], str]) -> str:
    """The text, with other words in the advice of its sentences and in that of its view."""
    return as_text(result._view(), worded)


def _sentences(result: Result, worded: Callable[[str], str]) -> dict[str, Any]:
    def changed(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: worded(each) for name, each in value.items()}
        return worded(value) if isinstance(value, str) else tuple(map(worded, value))

    held = vars(result)
    return {name: changed(held[name]) for name in _SENTENCES if held.get(name) is not None}
