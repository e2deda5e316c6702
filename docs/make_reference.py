"""Write docs/reference.md from the docstrings: run `python docs/make_reference.py`.

Signatures are taken from the source, so they read as written and alike on every Python version.
"""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import qenum
from qenum.adapters.sources import Reading
from qenum.api import hints

PAGE = Path(__file__).with_name("reference.md")
READING = list(vars(Reading()))
RUNNING = "seed", "threads", "memory_limit", "progress", "executor", "checkpoint"
HEAD = """\
# API reference

This page is made from the docstrings by `python docs/make_reference.py`. `help` shows the same
text with its examples. In a signature, `<reading>` stands for the keywords of `as_code`:
{}.
A misspelt keyword is a `TypeError`. Unless an entry says otherwise, these mean the same everywhere:

{}
"""


def public_objects() -> dict[str, object]:
    """Every public function and class, by its name under `qenum`."""
    found = {}
    for name in sorted([*qenum.__all__, "CodeAnalysis"], key=str.lower):
        value = getattr(qenum, name)
        if inspect.ismodule(value):
            found |= {f"{name}.{each}": getattr(value, each) for each in value.__all__}
        elif callable(value):
            found[name] = value
    return found


def public_members(cls: type) -> dict[str, object]:
    """The function behind each public method and property that qenum gives a class."""
    found = {}
    for base in reversed(cls.__mro__):
        if base.__module__.partition(".")[0] == "qenum":
            for name, member in vars(base).items():
                if isinstance(member, property | cached_property):
                    member = member.fget if isinstance(member, property) else member.func
                member = getattr(member, "__func__", member)
                if inspect.isfunction(inspect.unwrap(member)) and not name.startswith("_"):
                    found[name] = member
    return found


def _spell_out(arguments: ast.arguments, signature: inspect.Signature) -> None:
    """Put the shared keywords in place of `**options`."""
    arguments.kwarg = None
    for each in list(signature.parameters.values())[len(arguments.args + arguments.kwonlyargs) :]:
        hint = each.annotation
        text = hint if isinstance(hint, str) else inspect.formatannotation(hint)
        arguments.kwonlyargs.append(ast.arg(each.name, ast.Constant(text)))
        arguments.kw_defaults.append(ast.Constant(each.default))


def _signature(name: str, function: object, is_property: bool = False) -> str:
    node = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    if node.args.kwarg and ast.unparse(node.args.kwarg.annotation).startswith("Unpack"):
        _spell_out(node.args, inspect.signature(function))
    for holder, field in [(node, "returns"), *((a, "annotation") for a in ast.walk(node.args))]:
        hint = getattr(holder, field, None)
        if isinstance(hint, ast.Constant) and isinstance(hint.value, str):
            setattr(holder, field, ast.parse(hint.value, mode="eval").body)
    result = node.returns and ast.unparse(node.returns)
    if is_property:
        return f"{name}: {result}"
    arguments = re.sub(
        r"^(self|cls)\b(: \w+(\[[^]]*\])?)?(, )?", "", ast.unparse(node.args)
    ).replace("=", " = ")
    if name != "as_code" and [a.arg for a in node.args.kwonlyargs][-len(READING) :] == READING:
        arguments = re.sub(rf"\b{READING[0]}: .*", "<reading>", arguments)
    return f"{name}({arguments})" + f" -> {result}" * (node.name != "__init__")


def _blocks(value: object, whole: bool = False) -> Iterator[str]:
    """The paragraphs of a docstring as Markdown, up to its example."""
    text = re.split(r"\n+Examples?:\n", inspect.getdoc(value) or "")[0]
    for block in _escaped(text).split("\n\n"):
        title, _, body = block.partition(":\n")
        if title in ("Args", "Attributes", "Raises"):
            entries = re.split(r"\n(?=\S)", textwrap.dedent(body))
            pairs = (" ".join(entry.split()).partition(": ") for entry in entries)
            lead = "Raises " * (title == "Raises")
            named = ((name.replace("\\", ""), said) for name, _, said in pairs)
            rows = [f"- {lead}`{name}`: {said}" for name, said in named]
            # The shared options are described once on this page.
            if title == "Args" and value is not qenum.as_code and not whole:
                shared = "\n".join(_blocks(qenum.as_code)).splitlines() + _running_rows()
                rows = [row for row in rows if row not in shared]
            yield "\n".join(rows)
        elif title == "Returns":
            yield f"- Returns: {' '.join(body.split())}"
        else:
            yield " ".join(block.split())


def _running_rows() -> list[str]:
    rows = "\n".join(_blocks(qenum.analyze, whole=True)).splitlines()
    return [row for row in rows if row.startswith(tuple(f"- `{name}`" for name in RUNNING))]


def _escaped(text: str) -> str:
    """Outside code spans, keep Markdown from reading mathematics as its own marks."""
    return re.sub(r"(`[^`]*`)|[*<]|(?<=\])\(", lambda m: m[1] or "\\" + m[0], text)


def _joined(blocks: Iterator[str]) -> str:
    return re.sub(r"(?m)^(- .*\n)\n(?=- )", r"\1", "\n\n".join(filter(None, blocks)))


def _entry(name: str, value: object) -> Iterator[str]:
    yield f"### {name}"
    function = vars(value).get("__init__") if inspect.isclass(value) else value
    # A dataclass's constructor has no source, and its fields are listed as attributes.
    if function and not inspect.unwrap(function).__code__.co_filename.startswith("<"):
        yield f"`{_signature(name, function)}`"
    yield from _blocks(value)
    for member, function in public_members(value).items() if inspect.isclass(value) else ():
        is_property = isinstance(inspect.getattr_static(value, member), property | cached_property)
        body = textwrap.indent(_joined(_blocks(function)), "  ").strip()
        yield f"- `{_signature(member, function, is_property)}`: {body}"


def _types() -> Iterator[str]:
    yield "These names appear in signatures. A type checker knows them, and they need no import."
    for node in ast.parse(inspect.getsource(hints)).body:
        if isinstance(node, ast.AnnAssign):
            yield f"- `{node.target.id}`: `{ast.unparse(node.value)}`"
        elif isinstance(node, ast.ClassDef):
            yield f"- `{node.name}`: {ast.get_docstring(node)}"
    yield f"- `Kind`: `{hints.Kind}`".replace("typing.", "")
    yield "- `Rate`: A float, a `Fraction` or a sympy expression. The result is of the same type."
    yield "- `Holder`: Any source that is an object of its own, such as a circuit or a `Code`."
    yield "- `PauliOperator`: A `stim.PauliString` for qubits, and a row [X|Z] for qudits."


def page() -> str:
    """The text of reference.md."""
    sections = {"Functions": [], "Classes": [], "Legos": [], "Networks": []}
    for name, value in public_objects().items():
        module = name.rpartition(".")[0].title()
        section = module or ("Classes" if inspect.isclass(value) else "Functions")
        sections[section].append(_joined(_entry(name, value)))
    sections["Types"] = [_joined(_types())]
    head = HEAD.format(", ".join(f"`{name}`" for name in READING), "\n".join(_running_rows()))
    parts = (f"## {title}\n\n" + "\n\n".join(entries) for title, entries in sections.items())
    return head + "\n" + "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
