"""stim's circuits and detector error models as text."""

import functools
import itertools
import re
from collections.abc import Callable
from typing import Any

from qenum.adapters.files.contents import Content
from qenum.adapters.files.text import Line, Text, first_lines, passed_over
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError

_MODEL_LINE = re.compile(
    r"^[ \t]*(error(\[[^]\n]*\])?\([\d.][^)\n]*\)"
    r"|(detector|logical_observable)(\[[^]\n]*\])?(\([^)\n]*\))?)"
    r"[ \t]+[DL]\d",
    re.I | re.M,
)
_MODEL_WORDS = "ERROR", "DETECTOR", "LOGICAL_OBSERVABLE", "SHIFT_DETECTORS"
# What surrounds a circuit that is copied from Markdown or from Python.
_OPENING = re.compile(r"```\w*|(\w+ ?= ?)?stim\.(Circuit|DetectorErrorModel)\(('''|\"\"\")")
_CLOSING = re.compile(r"```|('''|\"\"\")\)")
_TABLE_ROW = re.compile(r"[\d\[(|+-]|[IXYZ_.\s,]+$")
_LINES_TRIED = 200
# stim's parser calls itself for each block, and would overflow the stack.
_MAX_DEPTH = 100


def looks_like_model(text: Text) -> bool:
    return bool(_MODEL_LINE.search(text.plain))


def read_model(text: Text) -> Content:
    import stim

    return _read(text, stim.DetectorErrorModel, "a detector error model")


@functools.cache
def _gate_names() -> frozenset[str]:
    import stim

    return frozenset(alias for gate in stim.gate_data().values() for alias in gate.aliases)


@functools.cache
def _gate_line() -> re.Pattern[str]:
    """Pauli gates are left out: `X 0 1 2 3` is more often a check than a circuit."""
    names = "|".join(sorted(_gate_names() - set("IXYZ")))
    return re.compile(rf"^[ \t]*(?=[a-z])({names})(?=[\s(\[]|$)(.*)", re.I | re.M)


def looks_like_stim(text: Text) -> bool:
    """Whether a line is an instruction, and could not be a table's heading or labelled row."""
    import stim

    short_names = False
    for line in itertools.islice(_gate_line().finditer(text.plain), _LINES_TRIED):
        name, rest = line[1].upper(), line[2].split("#")[0]
        targets = re.sub(r"^\[[^]]*\]", "", rest).split()
        if (not targets and name != "TICK") or _fault(stim.Circuit, name + rest.rstrip()):
            continue
        if len(name) > 2 or name[0] == "C":
            return True
        is_row = len(targets) > 2 and set(targets) <= {"0", "1"}
        short_names = short_names or not is_row
    lines = itertools.islice(first_lines(text.plain), _LINES_TRIED)
    return short_names and not any(_TABLE_ROW.match(line) for _, line in lines)


def read_stim(text: Text) -> Content:
    import stim

    return _read(text, stim.Circuit, "a stim file")


def _fault(parse: Callable[[str], Any], line: str) -> str | None:
    """What stim has against this one line."""
    if line.count("{") > _MAX_DEPTH:
        return "it opens too many blocks."
    line = line.lstrip("} \t")
    try:
        # Without the line break, stim never finds the end of an open tag.
        parse(line + "\n}" * line.endswith("{") + "\n")
    except (ValueError, IndexError) as error:
        return "it has a stray character." if isinstance(error, UnicodeError) else _gist(error)
    return None


def _gist(error: Exception) -> str:
    return str(error).partition("\n")[0][:200]


def _is_title(line: str) -> bool:
    """Whether it is prose, and so no mistyped instruction."""
    word, *rest = re.split(r"[\s(\[]+", line)
    known = word.upper() in _gate_names() or word.upper() in _MODEL_WORDS
    if (known and re.search(r"\d", line)) or re.search(r"(rec|sweep)\[|^\w+(\(\d| \d+ \d)", line):
        return False
    return bool(
        any(re.fullmatch(r"[^\W\d_]{2,}[.,:)]?", each) for each in rest)
        or re.fullmatch(r"[^\W\d_]{5,}:?( \[\[[\d, ]+\]\])?", line)
    )


def _read(text: Text, parse: Callable[[str], Any], form: str) -> Content:
    rows = text.plain.split("\n")
    bare = ((number, row.split("#")[0].strip()) for number, row in enumerate(rows, 1))
    lines = [line for line in in_time(bare) if line[1]]
    title = list(
        itertools.takewhile(
            lambda line: (
                _OPENING.fullmatch(line[1]) or (_fault(parse, line[1]) and _is_title(line[1]))
            ),
            lines[:-1],
        )
    )
    closing = [line for line in lines[-1:] if title and _CLOSING.fullmatch(line[1])]
    for number, _ in title + closing:
        rows[number - 1] = ""
    body = lines[len(title) : len(lines) - len(closing)]
    _check_depth(text, rows)
    try:
        source = parse("\n".join([*rows, ""]))
    except (ValueError, IndexError) as error:
        raise _blamed(text, body, parse, error) from None
    return Content(source, form, passed_over=passed_over(title + closing))


def _check_depth(text: Text, rows: list[str]) -> None:
    depth = 0
    for number, row in in_time(enumerate(rows, 1)):
        if "{" in row or "}" in row:
            row = re.sub(r"\[[^][]*\]", "", row).split("#")[0]
            if depth + row.count("{") > _MAX_DEPTH:
                raise text.error(number, f"nests blocks over the limit of {_MAX_DEPTH} deep.")
            depth += row.count("{") - row.count("}")


def _blamed(
    text: Text, body: list[Line], parse: Callable[[str], Any], error: Exception
) -> CodeError:
    for number, line in in_time(body):
        if cause := _fault(parse, line):
            return text.error(number, f"is not a stim instruction: {cause}")
    return CodeError(f"The stim file is malformed: {_gist(error)}")
