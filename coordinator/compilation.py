"""Compiling a family's kernels, once per machine."""

import contextlib
import hashlib
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from threading import Event
from typing import cast

from llvmlite import binding

from configs.algorithm import Family, Preset, preset_names
from coordinator.local import search_locally
from coordinator.messages import SearchError, Task
from coordinator.processes import importing_us, python_module
from islands.cache import CACHE_VARIABLE, cache_root, kernel_cache
from problem.encoding import Encoding
from problem.instance import Instance

_TINY_INSTANCE = {
    "machines": [{"id": "M1"}, {"id": "M2"}],
    "jobs": [{"id": f"J{n}", "recipe": "A", "times": {"M1": n, "M2": 3}} for n in range(1, 7)],
}


def _marker(family: Family) -> Path:
    """Exists once the kernels are cached. numba compiles for each kind of processor."""
    processor = f"{binding.get_host_cpu_name()} {binding.get_host_cpu_features().flatten()}"
    return kernel_cache(f"islands.{family}") / hashlib.sha256(processor.encode()).hexdigest()[:16]


def ensure_compiled(
    family: Family, announce: Callable[[], None] = lambda: None, stop: Event | None = None
) -> float:
    """Compile unless that has been done, and return the seconds it took.

    A child process does it. That can be stopped at once, and takes the compiler's memory with it.
    """
    if _marker(family).exists():
        return 0.0
    began = time.monotonic()
    announce()
    environment = importing_us(os.environ | {CACHE_VARIABLE: str(cache_root())})
    command = [*python_module(__name__), family]
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as child:
        try:
            while not (stop and stop.is_set()):
                with contextlib.suppress(subprocess.TimeoutExpired):
                    _, errors = child.communicate(timeout=0.1)
                    if child.returncode and not (stop and stop.wait(0.1)):
                        raise SearchError(f"the kernels could not be compiled:\n{errors}")
                    break
        finally:
            child.kill()
    return time.monotonic() - began


def _compile(family: Family) -> None:
    from filelock import FileLock

    marker = _marker(family)
    marker.parent.mkdir(parents=True, exist_ok=True)
    # numba's own cache writes are not locked against each other.
    with FileLock(marker.with_suffix(".lock")):
        if not marker.exists():
            _call_every_kernel(family)
            marker.touch()


def _call_every_kernel(family: Family) -> None:
    arrays = Encoding(Instance.model_validate(_TINY_INSTANCE)).arrays
    for preset in map(Preset.named, preset_names()):
        if preset.family == family:
            task = Task(arrays, preset.build(2, {}, {}, {}, "preset"), seed=0, evaluations=200_000)
            for _ in search_locally(task, math.inf):
                pass


if __name__ == "__main__":
    _compile(cast(Family, sys.argv[1]))
