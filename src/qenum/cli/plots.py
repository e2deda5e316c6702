"""Save a plot: find a bad path before the work, and never leave half a file."""

import contextlib
import io
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qenum.api.output_files import is_same, is_special, try_writing, write_whole
from qenum.cli.exits import CommandError
from qenum.cli.terminal import decoded


@dataclass(frozen=True)
class PlotFile:
    """A path that could be written when the command started, and the format of its image."""

    path: Path
    form: str

    @classmethod
    def checked(cls, name: str, number: int | None, used: list[tuple[str, str]]) -> "PlotFile":
        """`number` tells the plots of several files apart, and `used` has each file of the job and
        its role."""
        with _saving(name):
            import matplotlib
            from matplotlib.backend_bases import FigureCanvasBase

            path = Path(name)
            if not path.name or name.endswith(("/", os.sep)):
                raise ValueError("it names no file")
            if number is not None:
                path = path.with_stem(f"{path.stem}-{number}")
            form = path.suffix[1:].lower() or matplotlib.rcParams["savefig.format"]
            if form not in (known := FigureCanvasBase.get_supported_filetypes()):
                raise ValueError(f"its name must end in one of .{', .'.join(sorted(known))}")
            if not path.suffix and (path.is_dir() or not is_special(path)):
                path = path.with_name(f"{path.name.rstrip('.')}.{form}")
            for other, role in used:
                if not is_special(path) and is_same(path, other):
                    raise ValueError(f"it would replace {role}. Give another path")
            if path != Path(name) and os.path.lexists(path):
                raise ValueError(
                    f"it would be written to {decoded(str(path))}, which exists. Remove that file, "
                    "or give another name"
                )
            try_writing(path)
        return cls(path, form)

    def save(self, result: Any, **options: Any) -> None:
        with _saving(str(self.path)):
            from matplotlib.figure import Figure

            image, figure = io.BytesIO(), Figure(layout="constrained")
            result.plot(figure.subplots(), **options)
            figure.savefig(image, format=self.form, dpi=150)
            write_whole(self.path, image.getvalue())


@contextlib.contextmanager
def _saving(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, RuntimeError) as error:  # The last is for a missing LaTeX.
        cause = getattr(error, "strerror", None) or str(error).rstrip(".")
        raise CommandError(f"The plot cannot be saved as {decoded(name)}: {cause}.") from error
