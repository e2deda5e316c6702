"""What this machine, or the container around this process, allows."""

import functools
import math
import numbers
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from qenum.runtime.errors import CodeError

_ROOT = Path("/")
_ASSUMED_MEMORY, _LARGEST_COUNT = 8 << 30, 2**900


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


def _mounts(root: Path, controller: str) -> Iterator[tuple[str, Path]]:
    """Each group that is mounted, and where. Version 2 has the controller ""."""
    for line in _text(root / "proc/self/mountinfo").splitlines():
        place, _, system = (part.split(" ") for part in line.partition(" - "))
        of_version_1 = system[0] == "cgroup" and controller in system[-1].split(",")
        if of_version_1 if controller else system[0] == "cgroup2":
            group, folder = (
                re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), word)
                for word in place[3:5]
            )
            yield group, root / folder.lstrip("/")


def _cgroup_folders(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's control group and of each visible one above it.

    A container mounts only its own part of the tree, so the process's path is taken from the group
    that is mounted. psutil reads no control groups, and loky only the top one's CPU quota.
    """
    entries = [line.split(":", 2) for line in _text(root / "proc/self/cgroup").splitlines()]
    own = [PurePosixPath(e[2]) for e in entries if len(e) == 3 and controller in e[1].split(",")]
    usual = "/", root / "sys/fs/cgroup" / controller
    for group, folder in list(_mounts(root, controller)) or [usual]:
        yield folder
        for path in own:
            parts = path.relative_to(group).parts if path.is_relative_to(group) else ()
            if ".." not in parts:
                yield from (folder.joinpath(*parts[: depth + 1]) for depth in range(len(parts)))


def _physical_memory() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        pass
    try:
        # Only Windows needs it, and the import takes longer than a small job.
        import psutil
    except ImportError:
        return _ASSUMED_MEMORY
    return int(psutil.virtual_memory().total)


@functools.cache
def total_memory(root: Path = _ROOT) -> int:
    limits = [_text(folder / "memory.max") for folder in _cgroup_folders(root, "")]
    for folder in _cgroup_folders(root, "memory"):
        limits.append(_text(folder / "memory.limit_in_bytes"))
        # This one includes the groups above that a container cannot see.
        limits += re.findall(r"hierarchical_memory_limit (\d+)", _text(folder / "memory.stat"))
    return min([_physical_memory(), *(int(each) for each in limits if each.strip().isdigit())])


@functools.cache
def core_count(root: Path = _ROOT) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [_text(folder / "cpu.max") for folder in _cgroup_folders(root, "")]
    quotas += [
        f"{_text(folder / 'cpu.cfs_quota_us')} {_text(folder / 'cpu.cfs_period_us')}"
        for folder in _cgroup_folders(root, "cpu")
    ]
    # No quota is "max" or -1.
    shares = (re.fullmatch(r"([1-9]\d*)\s+([1-9]\d*)\s*", quota) for quota in quotas)
    return min([cores or 1, *(math.ceil(int(each[1]) / int(each[2])) for each in shares if each)])


def parse_memory(limit: float | str | None) -> int:
    """Bytes from a number or a text such as "2 GB". The default is half of what there is."""
    if limit is None:
        return total_memory() // 2
    size: Any = limit
    if isinstance(limit, str):
        match = re.fullmatch(r"\s*(\d+\.?\d*)\s*([KMGT]?)(I?)B?\s*", limit.upper())
        size = 0
        if match:
            size = float(match[1]) * (1024 if match[3] else 1000) ** " KMGT".index(match[2] or " ")
    if not isinstance(size, numbers.Real) or not 0 < float(size) < math.inf:
        raise CodeError(f"‹memory_limit={limit!r}› is no size: give bytes, or a text like '2 GB'.")
    return int(float(size))


def bytes_text(size: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if size < 999.5 or unit == "TB":
            break
        size /= 1000
    return f"{size:.3g} {unit}"


def seconds_text(seconds: float) -> str:
    units = [("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("min", 60), ("s", 1)]
    name, size = next(((name, size) for name, size in units if seconds >= 2 * size), ("s", 1))
    return f"{seconds / size:.3g} {name}" if seconds >= 0.1 else f"{seconds * 1000:.2g} ms"


def as_float(number: int) -> float:
    """A count for an estimate, capped so that products of a few stay finite."""
    return float(min(number, _LARGEST_COUNT))
