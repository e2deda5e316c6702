import ast
from pathlib import Path

import qenum

LAYERS = [
    "runtime",
    "codes",
    "algebra",
    "search",
    "trellis",
    "enumeration",
    "lego",
    "distances",
    "adapters",
    "report",
    "api",
]


def test_imports_point_only_downwards():
    for height, layer in enumerate(LAYERS):
        for path in (Path(qenum.__file__).parent / layer).rglob("*.py"):
            imports = [
                n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.ImportFrom)
            ]
            used = {(n.module + ".").split(".")[1] for n in imports if n.module.startswith("qenum")}
            assert used <= {*LAYERS[: height + 1], "_version"}, path
