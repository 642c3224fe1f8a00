"""The cores and the memory that this process may use, within the limits of its container."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

_CGROUP = Path("/sys/fs/cgroup")
_MEMBERSHIPS = Path("/proc/self/cgroup")


def _own_cgroups(controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup and of those above it, whose limits all apply.

    Version 2 has one tree, and version 1 has one for each controller. Some of the folders may not
    exist, because a container often sees its own cgroup as the root.
    """
    own = {_CGROUP: "", _CGROUP / controller: ""}
    with contextlib.suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own[_CGROUP / controller if controllers else _CGROUP] = path.lstrip("/")
    for root, path in own.items():
        yield root / path
        yield from (root / above for above in PurePosixPath(path).parents)


def _limits(controller: str, *names: str) -> Iterator[list[int]]:
    """The numbers in these files, for each cgroup that sets a limit in them."""
    for folder in _own_cgroups(controller):
        with contextlib.suppress(OSError, ValueError):  # no limit is written as "max" or as -1
            numbers = [int(word) for name in names for word in (folder / name).read_text().split()]
            if min(numbers) > 0:
                yield numbers


def local_cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [*_limits("cpu", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    quota = min((time / period for time, period in quotas), default=math.inf)
    return max(1, int(min(allowed or 1, quota)))


def local_memory() -> int:
    """In bytes."""
    names = ("memory.max", "memory.high", "memory.limit_in_bytes")
    limits = [limit for name in names for (limit,) in _limits("memory", name)]
    return min([psutil.virtual_memory().total, *limits])
