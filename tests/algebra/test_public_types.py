"""The result types and the legos explain themselves, and their modules form no circle."""

import ast
import graphlib
import inspect
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import qenum
from qenum.report.timeline import TimelineRow

CLASSES = [
    qenum.Check,
    qenum.Enumerator,
    qenum.Enumerators,
    qenum.Lego,
    qenum.Network,
    qenum.Report,
    qenum.TensorEnumerator,
    qenum.Timeline,
    qenum.WeightFunction,
    TimelineRow,
]
MEMBERS = [
    *CLASSES,
    *(getattr(module, name) for module in (qenum.legos, qenum.networks) for name in module.__all__),
    *(
        function
        for owner in CLASSES
        for name, member in inspect.getmembers(owner)
        if callable(function := getattr(member, "fget", member))
        and not name.startswith("_")
        and function.__module__.startswith("qenum")
    ),
]


def test_every_member_has_a_docstring_and_hints_that_resolve():
    assert [member for member in MEMBERS if not member.__doc__] == []
    untyped = {m.__name__ for m in MEMBERS if typing.Any in typing.get_type_hints(m).values()}
    assert untyped <= {"collapsed", "concatenate", "tanner"}


def test_hints_name_the_real_types_of_libraries_that_load_late():
    import sympy
    from matplotlib.axes import Axes

    hints = typing.get_type_hints(qenum.Report.plot)
    assert hints == {"ax": Axes | None, "label": str | None, "return": Axes}
    assert typing.get_type_hints(qenum.Enumerator.to_sympy)["return"] is sympy.Expr
    script = "import sys, qenum; print({'sympy', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize("package", ["algebra", "lego", "report"])
def test_no_module_imports_itself_through_others(package):
    imports = {
        f"qenum.{package}.{path.stem}": {
            name
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(node, ast.ImportFrom)
            for name in (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
        }
        for path in (Path(qenum.__file__).parent / package).glob("*.py")
    }
    assert set(graphlib.TopologicalSorter(imports).static_order()) > set(imports)
