"""Imports point only downwards, and never in a circle. Those inside functions count too."""

import ast
import graphlib
from pathlib import Path

import qenum

SOURCE = Path(qenum.__file__).parent
# From the bottom up. The parts on one line do not import each other.
LAYERS = [
    ["_version", "runtime", "checker"],
    ["codes"],
    ["error_models", "algebra"],
    ["trellis", "search"],
    ["enumeration"],
    ["lego"],
    ["distances"],
    ["rates"],
    ["adapters"],
    ["report"],
    ["api"],
    ["legos", "networks"],
    ["__init__"],
    ["cli"],
    ["__main__"],
]
HEIGHT = {part: height for height, parts in enumerate(LAYERS) for part in parts}


def file_of(module):
    path = SOURCE.joinpath(*module.split(".")[1:])
    return next((p for p in (path / "__init__.py", Path(f"{path}.py")) if p.is_file()), None)


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        assert not getattr(node, "level", 0), f"{path} has a relative import"
        module = node.module if isinstance(node, ast.ImportFrom) else None
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            name = f"{module}.{alias.name}" if module else alias.name
            if name.split(".")[0] == "qenum":
                # The cache of compiled kernels follows only this form.
                assert module, f"{path} must write: from qenum... import"
                yield file_of(name) or file_of(module)


IMPORTS = {path: set(imports_of(path)) for path in SOURCE.rglob("*.py")}


def part_of(path):
    return path.relative_to(SOURCE).parts[0].removesuffix(".py")


def test_imports_point_only_downwards():
    assert SOURCE / "adapters" / "files" / "grammar" / "reading.py" in IMPORTS
    for path, imported in IMPORTS.items():
        own = part_of(path)
        for part in set(map(part_of, imported)) - {own}:
            assert HEIGHT[part] < HEIGHT[own], f"{path} imports {part}"


def test_no_modules_import_each_other_in_a_circle():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) == len(IMPORTS)
