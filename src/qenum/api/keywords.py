"""The keywords that several public functions take and only hand on, each declared once.

Such a function ends in `**options: Unpack[...]`, which a type checker follows. A decorator spells
the keywords out for `help`, and refuses any other, as if they stood in the function's own header.
"""

import functools
import inspect
import textwrap
import typing
from collections.abc import Callable
from typing import Any, TypedDict, TypeVar, cast

from qenum.adapters.sources import Reading
from qenum.api.hints import Executor, Indices, Path, PauliOrRow

_Function = TypeVar("_Function", bound=Callable[..., Any])
_INDENT = " " * 4


class ReadingOptions(TypedDict, total=False):
    """The types of the keywords that say how to read a source. `Reading` describes them."""

    n: int | None
    k: int | None
    logical_qubits: "Indices | None"
    tick: int | None
    gauge: bool
    q: int
    data_qubits: "Indices | None"
    classical: bool


class AnalysisOptions(ReadingOptions, total=False):
    """The types of the keywords of `analyze`, but for the claim."""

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
    """For a function whose `**options` go to `owner`, which has their defaults and descriptions."""

    def decorate(function: _Function) -> _Function:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        (declared,) = typing.get_args(rest.annotation)
        types = {n: getattr(t, "__forward_arg__", t) for n, t in declared.__annotations__.items()}
        shared = [
            each.replace(kind=each.KEYWORD_ONLY, annotation=types[name])
            for name, each in inspect.signature(owner).parameters.items()
            if name in types
        ]
        known = {*types, *(each.name for each in own)}

        @functools.wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            __tracebackhide__ = True
            for name in keywords:
                if name not in known:
                    raise TypeError(
                        f"{function.__qualname__}() got an unexpected keyword argument {name!r}"
                    )
            return function(*arguments, **keywords)

        vars(checked)["__signature__"] = signature.replace(parameters=[*own, *shared])
        checked.__doc__ = described(function, owner, [each.name for each in shared])
        return cast(_Function, checked)

    return decorate


def described(documented: object, owner: object, names: list[str]) -> str | None:
    """The docstring, with the owner's entries for those of these arguments that it has none for."""
    head, own, tail = _around_arguments(documented)
    if not own:
        return documented.__doc__
    entries = own | {n: e for n, e in _around_arguments(owner)[1].items() if n in {*names} - {*own}}
    return "\n\n".join(filter(None, [head + "\n".join(entries.values()), tail]))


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
