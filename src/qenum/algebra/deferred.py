"""sympy and matplotlib, imported when one of their names is first read.

Each takes about a second to import, and most calls need neither. A signature names their types in
quotes, as in `-> "sympy.Expr"`. A type checker sees the real modules, and so does
`typing.get_type_hints`, which pays for the import.
"""

import importlib
import sys
from typing import TYPE_CHECKING

__all__ = ["matplotlib", "sympy"]


class _Deferred:
    """Stands for the package that `import module` would bind."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> object:
        # Tools such as doctest probe every global for names like __wrapped__.
        if name.startswith("_"):
            raise AttributeError(name)
        importlib.import_module(self._module)
        return getattr(sys.modules[self._module.partition(".")[0]], name)


if TYPE_CHECKING:
    import matplotlib.axes
    import sympy
else:
    matplotlib, sympy = _Deferred("matplotlib.axes"), _Deferred("sympy")
