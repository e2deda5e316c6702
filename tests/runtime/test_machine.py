"""The limits of containers, read from trees laid out as Linux shows them."""

import os
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from qenum.runtime import machine

V1_LIMITS = {"memory.limit_in_bytes": 10**6, "cpu.cfs_quota_us": 250_000}
V1_FREE = {"memory.limit_in_bytes": 2**63 - 4096, "cpu.cfs_quota_us": -1}
V2_LIMITS = {"memory.max": 10**6, "cpu.max": "250000 100000"}
V2_FREE = {"memory.max": "max", "cpu.max": "max 100000"}
HIDDEN = V1_LIMITS | {"memory.limit_in_bytes": 2**62}
HIDDEN |= {"memory.stat": "cache 0\nhierarchical_memory_limit 1000000"}
OTHERS = {"memory.limit_in_bytes": 5, "cpu.cfs_quota_us": 5}


def limits_in(root, monkeypatch, version, own, mounted, groups):
    """`mounted` is the group at the mount point, or None if the mounts cannot be read."""
    trees = {"memory": "memory", "cpu,cpuacct": "cpu"} if version == 1 else {"": ""}
    base, mounts = root / ("control groups" if mounted else "sys/fs/cgroup"), []
    for names, short in trees.items():
        top = base / (names if mounted else short)
        for group, files in groups.items():
            (top / group).mkdir(parents=True, exist_ok=True)
            for name, value in (files | {"cpu.cfs_period_us": 100_000}).items():
                if name.startswith(short):
                    (top / group / name).write_text(f"{value}\n")
        system = f"cgroup cgroup rw,{names}" if names else "cgroup2 cgroup2 rw"
        place = f"/{top.relative_to(root)}".replace(" ", "\\040")
        mounts.append(f"33 32 0:30 {mounted} {place} rw,relatime shared:9 - {system}\n")
    (process := root / "proc/self").mkdir(parents=True)
    (process / "cgroup").write_text("".join(f"4:{names}:{own}\n" for names in trees))
    if mounted:
        (process / "mountinfo").write_text("".join(mounts))
    monkeypatch.setattr(os, "sysconf", lambda _: 10**6, raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    return machine.total_memory(root), machine.core_count(root)


@pytest.mark.parametrize(
    "layout",
    [
        (1, "/job/step", "/", {"": V1_FREE, "job": V1_LIMITS, "job/step": V1_FREE}),
        (1, "/docker/a", "/docker/a", {"": V1_LIMITS, "docker/a": OTHERS}),
        (1, "/docker/a/step", "/docker/a", {"": V1_FREE, "step": V1_LIMITS}),
        (1, "/", "/", {"": HIDDEN}),
        (1, "/docker/a", None, {"": V1_LIMITS}),
        (2, "/job/step", "/", {"job": V2_LIMITS, "job/step": V2_FREE}),
        (2, "/pod/a/step", "/pod/a", {"": V2_FREE, "step": V2_LIMITS}),
        (2, "/job/step", None, {"job": V2_LIMITS}),
    ],
)
def test_the_limits_of_a_container(tmp_path, monkeypatch, layout):
    assert limits_in(tmp_path, monkeypatch, *layout) == (10**6, 3)


@pytest.mark.parametrize(("version", "files"), [(1, V1_FREE), (2, V2_FREE)])
def test_a_group_without_limits(tmp_path, monkeypatch, version, files):
    assert limits_in(tmp_path, monkeypatch, version, "/", "/", {"": files}) == (10**12, 64)


def test_memory_without_sysconf_as_on_windows(monkeypatch):
    psutil = SimpleNamespace(virtual_memory=lambda: SimpleNamespace(total=3 << 30))
    monkeypatch.setitem(sys.modules, "psutil", psutil)
    monkeypatch.delattr(os, "sysconf", raising=False)
    assert machine._physical_memory() == 3 << 30


def test_the_default_is_half_and_numpy_numbers_are_sizes(monkeypatch):
    monkeypatch.setattr(machine, "total_memory", lambda: 10**6)
    assert machine.parse_memory(None) == machine.parse_memory(np.int32(500_000)) == 500_000
