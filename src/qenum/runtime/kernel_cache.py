"""The names under which numba caches kernels, and whether it has one, without importing numba.

numba compiles a cached kernel again only if the kernel's own file has changed, although the helpers
and constants that it imports are compiled into it too. So the name under which a kernel is cached
holds a hash of all the package's files that its module imports, directly or not.
"""

import functools
import hashlib
import importlib.util
import os
import re
import sys
from pathlib import Path


@functools.cache
def _imports_of(path: Path, package: Path) -> tuple[bytes, list[Path]]:
    """A module's source, and the files of the package that it imports."""
    source = path.read_bytes()
    pattern = rf"^ *from {package.name}\.([\w.]+) import (?:\(([^)]*)\)|(.*))"
    found = []
    for module, listed, plain in re.findall(pattern, source.decode(), re.MULTILINE):
        base = package.joinpath(*module.split("."))
        names = re.findall(r"\w+", listed + plain)
        found += [base.with_suffix(".py"), *(base / f"{name}.py" for name in names)]
    return source, [each for each in found if each.is_file()]


def _file_of(module: str) -> Path:
    spec = importlib.util.find_spec(module)
    return Path(spec and spec.origin or module)


@functools.cache
def cached_name(module: str, name: str) -> str:
    """Raises `OSError` if the module has no source."""
    files, digest = [_file_of(module)], hashlib.sha256()
    package = files[0].parents[module.count(".") - 1]
    for file in files:
        source, imported = _imports_of(file, package)
        digest.update(source)
        files += [each for each in dict.fromkeys(imported) if each not in files]
    return f"{name}_{digest.hexdigest()[:12]}"


def seems_cached(module: str, name: str) -> bool:
    """Look where numba keeps its files. A wrong answer only costs time."""
    try:
        path, version = _file_of(module), "py{}{}".format(*sys.version_info)
        index = f"{path.stem}.{cached_name(module, name)}-*.{version}*.nbi"
        written = path.stat().st_mtime
        # numba ignores what it cached before the source was last installed.
        return any(
            file.stat().st_mtime >= written
            for folder, inner in _folders(path.parent)
            for file in folder.glob(f"{inner}/{index}")
        )
    except (OSError, RuntimeError):
        return False


def _folders(source: Path) -> list[tuple[Path, str]]:
    """Each folder that numba may use, with a pattern for the folder inside it."""
    if folder := os.environ.get("NUMBA_CACHE_DIR"):
        return [(Path(folder), f"{source.name}_*")]
    # If the package's folder cannot be written, numba uses the user's own cache.
    homes = [os.environ.get("XDG_CACHE_HOME") or "~/.cache", "~/Library/Caches"]
    folders = [Path(os.path.expanduser(home), "numba") for home in homes]
    folders.append(Path(os.environ.get("LOCALAPPDATA", ""), "numba", "Cache"))
    return [(source, "__pycache__"), *((folder, f"{source.name}_*") for folder in folders)]
