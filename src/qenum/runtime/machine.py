"""What this machine, or the container around this process, allows."""

import functools
import math
import os
import re
from pathlib import Path

from qenum.runtime.errors import CodeError

_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")
_ASSUMED_MEMORY = 8 << 30


def _cgroup_values(controller: str, name: str) -> list[list[str]]:
    """The words of a control file, for this process's control group and each one above it."""
    try:
        entries = [line.split(":", 2) for line in _MEMBERSHIP.read_text().splitlines()]
    except OSError:
        entries = []
    paths = [Path(path) for _, names, path in entries if controller in names.split(",")]
    found = []
    for path in {Path("/"), *paths, *(parent for own in paths for parent in own.parents)}:
        try:
            found.append((_CGROUPS / controller / str(path).lstrip("/") / name).read_text().split())
        except OSError:
            continue
    return found


@functools.cache
def total_memory() -> int:
    try:
        physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        physical = _ASSUMED_MEMORY
    limits = _cgroup_values("", "memory.max") + _cgroup_values("memory", "memory.limit_in_bytes")
    return min([physical, *(int(words[0]) for words in limits if words and words[0].isdigit())])


@functools.cache
def core_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [words for words in _cgroup_values("", "cpu.max") if words and words[0].isdigit()]
    return min([cores or 1, *(math.ceil(int(quota) / int(period)) for quota, period in quotas)])


def parse_memory(limit: float | str | None) -> int:
    """Bytes from a number or a text such as "2 GB". The default is half of what there is."""
    if limit is None:
        return total_memory() // 2
    size = limit
    if isinstance(limit, str):
        match = re.fullmatch(r"\s*(\d+\.?\d*)\s*([KMGT]?)(I?)B?\s*", limit.upper())
        size = 0
        if match:
            size = float(match[1]) * (1024 if match[3] else 1000) ** " KMGT".index(match[2] or " ")
    if not isinstance(size, int | float) or not 0 < size < math.inf:
        raise CodeError(f"memory_limit={limit!r} is no size: give bytes, or a text like '2 GB'.")
    return int(size)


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
    return float(min(number, 2**900))
