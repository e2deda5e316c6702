"""Every public member is documented and typed, and docs/reference.md says what the code says."""

import dataclasses
import inspect
import re
import runpy
import typing
from pathlib import Path

import pytest

pytest.importorskip("qiskit")
SCRIPT = runpy.run_path(str(Path(__file__).parents[1] / "docs" / "make_reference.py"))
PUBLIC = SCRIPT["public_objects"]()


def members(name):
    """The object itself, and for a class its public methods and properties."""
    value = PUBLIC[name]
    inside = SCRIPT["public_members"](value) if inspect.isclass(value) else {}
    return {name: value} | {f"{name}.{key}": member for key, member in inside.items()}


def public_fields(value):
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    return [field for field in fields if not field.name.startswith("_")]


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_member_has_a_docstring(name):
    # A dataclass without a docstring is given its signature as one.
    missing = [
        key
        for key, member in members(name).items()
        if not member.__doc__ or member.__doc__.startswith(f"{name}(")
    ]
    entries = re.findall(r"(?m)^    (\w+(?:, \w+)*): ", inspect.getdoc(PUBLIC[name]) or "")
    listed = ", ".join(entries).split(", ")
    missing += [f"{name}.{f.name}" for f in public_fields(PUBLIC[name]) if f.name not in listed]
    assert not missing


@pytest.mark.parametrize("name", PUBLIC)
def test_no_public_signature_has_a_bare_any(name):
    hints = {f"{name}.{field.name}": field.type for field in public_fields(PUBLIC[name])}
    for key, member in members(name).items():
        function = vars(member).get("__init__") if inspect.isclass(member) else member
        if function and not dataclasses.is_dataclass(member):
            signature = inspect.signature(function)
            if function is member:
                hints[f"{key} -> "] = signature.return_annotation
            for each in signature.parameters.values():
                if each.name not in ("self", "cls"):
                    hints[f"{key}({each.name})"] = each.annotation
    vague = (typing.Any, "Any", inspect.Signature.empty)
    assert not [key for key, hint in hints.items() if hint in vague]


def test_the_hints_of_public_functions_resolve():
    functions = [value for value in PUBLIC.values() if not inspect.isclass(value)]
    for name in ("Code", "CodeAnalysis", "Distance"):
        functions += [PUBLIC[name].__init__, *SCRIPT["public_members"](PUBLIC[name]).values()]
    for function in functions:
        assert "return" in typing.get_type_hints(function), function


def test_the_reference_is_current():
    current = SCRIPT["PAGE"].read_text(encoding="utf-8") == SCRIPT["page"]()
    assert current, "docs/reference.md is stale: run python docs/make_reference.py"
