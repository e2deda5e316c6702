"""The keywords that several public functions take and only hand on, each declared once.

Such a function ends in `**options: Unpack[...]`, which a type checker follows. A decorator spells
the keywords out for `help`, and refuses any other, as if they stood in the function's own header.
"""

import functools
import inspect
import textwrap
import typing
from collections.abc import Callable
from typing import Any, TypedDict, TypeVar

from qenum.adapters.sources import Reading
from qenum.api.hints import Executor, Indices, Path, PauliOrRow

_Function = TypeVar("_Function", bound=Callable[..., Any])
_INDENT = " " * 4


class CircuitOptions(TypedDict, total=False):
    """The types of the reading options that tell a circuit's observables from its detectors."""

    k: int | None
    tick: int | None
    gauge: bool
    data_qubits: "Indices | None"


class ReadingOptions(CircuitOptions, total=False):
    """The types of the keywords that say how to read a source. `Reading` describes them."""

    n: int | None
    logical_qubits: "Indices | None"
    q: int
    classical: bool


class FaultOptions(ReadingOptions, total=False):
    """The types of the keywords of `as_error_model`."""

    twirl: bool


class AnalysisOptions(ReadingOptions, total=False):
    """The types of the keywords of `analyze`, but for the claim."""

    bare: bool
    time_limit: float | None
    title: str | None
    seed: int
    threads: int | None
    memory_limit: float | str | None
    progress: bool | None
    executor: "Executor | None"
    checkpoint: "Path | None"
    certificate: "Path | None"
    hint: "PauliOrRow | None"


def keywords_of(owner: Callable[..., object]) -> Callable[[_Function], _Function]:
    """For a function or a class whose `**options` have their defaults and texts in `owner`."""

    def decorate(taker: Any) -> Any:
        is_class = inspect.isclass(taker)
        checked, names = _checked(taker.__init__ if is_class else taker, owner)
        if is_class:
            taker.__init__ = checked
        decorated = taker if is_class else checked
        decorated.__doc__ = _described(taker, owner, names)
        return decorated

    return decorate


def _checked(function: Callable[..., Any], owner: Callable[..., object]) -> tuple[Any, list[str]]:
    """The function with the whole signature, and the names that it has gained."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    (declared,) = typing.get_args(rest.annotation)
    types = {n: getattr(t, "__forward_arg__", t) for n, t in declared.__annotations__.items()}
    shared = [
        each.replace(kind=each.KEYWORD_ONLY, annotation=types[name])
        for name, each in inspect.signature(owner).parameters.items()
        if name in types
    ]
    whole = signature.replace(parameters=[*own, *shared])

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        __tracebackhide__ = True
        for name in keywords:
            if name not in whole.parameters:
                raise TypeError(
                    f"{function.__qualname__}() got an unexpected keyword argument {name!r}"
                )
        return function(*arguments, **keywords)

    vars(checked)["__signature__"] = whole
    return checked, [each.name for each in shared]


def _described(documented: object, owner: object, names: list[str]) -> str | None:
    """The docstring, with the owner's entries for those of these arguments that it has none for."""
    head, own, tail = _around_arguments(documented)
    if not own:
        return documented.__doc__
    theirs = _around_arguments(owner)[1]
    entries = [*own.values(), *(theirs[name] for name in names if name not in own)]
    return "\n\n".join(filter(None, [head + "\n".join(entries), tail]))


def _around_arguments(documented: object) -> tuple[str, dict[str, str], str]:
    """A docstring up to its entries under "Args:", those by name, and the rest."""
    head, title, rest = inspect.cleandoc(documented.__doc__ or "").partition("Args:\n")
    block, _, tail = rest.partition("\n\n")
    entries: dict[str, str] = {}
    for line in textwrap.dedent(block).splitlines():
        if line.startswith(_INDENT):
            entries[next(reversed(entries))] += f"\n{_INDENT}{line}"
        else:
            entries[line.partition(":")[0]] = _INDENT + line
    return head + title, entries, tail


takes_reading_options = keywords_of(Reading)
