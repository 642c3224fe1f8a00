"""Compiling the kernels, once per machine."""

import hashlib
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from threading import Event

from llvmlite import binding

from configs.algorithm import Family, Preset, preset_names
from coordinator.messages import SearchError, Task
from coordinator.processes import importing_us, python_module
from coordinator.search.local import search_locally
from islands.cache import CACHE_VARIABLE, cache_root, kernel_cache
from problem.arrays import Arrays
from problem.encoding import Encoding
from problem.instance import Instance

_BOUNDS = "coordinator.bounds"
KERNEL_PACKAGES = ("islands.hybrid", "islands.genetic", "islands.swarm", _BOUNDS)
# A family's own package comes first.
_FAMILY_PACKAGES: dict[Family, tuple[str, ...]] = {
    "hybrid": ("islands.hybrid",),
    "genetic": ("islands.genetic",),
    "particles": ("islands.swarm", "islands.genetic"),
    "bees": ("islands.swarm", "islands.genetic"),
    "exact": (),
}

_TINY_INSTANCE = {
    "machines": [{"id": "M1"}, {"id": "M2"}],
    "jobs": [{"id": f"J{n}", "recipe": "A", "times": {"M1": n, "M2": 3}} for n in range(1, 7)],
}


def packages_for(family: Family, with_bound: bool) -> list[str]:
    if family == "exact":
        return []
    # The bound times its first schedule with a kernel of the hybrid's.
    return sorted({*_FAMILY_PACKAGES[family], *(["islands.hybrid", _BOUNDS] if with_bound else [])})


def _marker(package: str) -> Path:
    """Exists once the kernels are cached. numba compiles for each kind of processor."""
    processor = f"{binding.get_host_cpu_name()} {binding.get_host_cpu_features().flatten()}"
    return kernel_cache(package) / hashlib.sha256(processor.encode()).hexdigest()[:16]


def uncompiled(packages: Iterable[str]) -> list[str]:
    return [package for package in packages if not _marker(package).exists()]


def ensure_compiled(
    packages: Iterable[str], announce: Callable[[], None] = lambda: None, stop: Event | None = None
) -> float:
    """Compile what is not in the cache, and return the seconds it took.

    Child processes do it. They can be stopped at once, and take the compiler's memory with them.
    """
    missing = uncompiled(packages)
    if not missing:
        return 0.0
    began, stop = time.monotonic(), stop or Event()
    announce()
    environment = importing_us(os.environ | {CACHE_VARIABLE: str(cache_root())})
    with ExitStack() as cleanup:
        errors = cleanup.enter_context(tempfile.TemporaryFile("w+"))
        children = []
        for package in missing:
            command = [*python_module(__name__), package]
            children.append(
                cleanup.enter_context(subprocess.Popen(command, env=environment, stderr=errors))
            )
            cleanup.callback(children[-1].kill)
        while not stop.wait(0.1) and any(child.poll() is None for child in children):
            pass
        if not stop.is_set() and any(child.returncode for child in children):
            errors.seek(0)
            raise SearchError(f"the kernels could not be compiled:\n{errors.read()}")
    return time.monotonic() - began


def _compile(package: str) -> None:
    from filelock import FileLock

    marker = _marker(package)
    marker.parent.mkdir(parents=True, exist_ok=True)
    if package == "islands.swarm":  # or its trial runs would write that package's cache unlocked
        _compile("islands.genetic")
    # numba's own cache writes are not locked against each other.
    with FileLock(marker.with_name("lock")):
        if not marker.exists():
            _call_every_kernel(package, Encoding(Instance.model_validate(_TINY_INSTANCE)).arrays)
            marker.touch()


def _call_every_kernel(package: str, arrays: Arrays) -> None:
    if package == _BOUNDS:
        from coordinator.bounds.oracle import Oracle

        Oracle(arrays, pause=lambda: None).price(arrays.jobs["weight"] * 1.0, 1, 1)
    for preset in map(Preset.named, preset_names()):
        if package in _FAMILY_PACKAGES[preset.family][:1]:
            task = Task(
                arrays,
                preset.build(2, {}, {}, {}, "preset"),
                seed=0,
                evaluations=200_000,
                survives_faults=False,
            )
            for _ in search_locally(task, math.inf):
                pass


if __name__ == "__main__":
    _compile(sys.argv[1])
