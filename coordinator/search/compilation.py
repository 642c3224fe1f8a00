"""Compiling the numba kernels into the disk cache, once per machine, and preloading them."""

import json
import logging
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from pathlib import Path
from threading import Event
from typing import Any

from configs.settings import DEFAULT_ALGORITHM, SearchSettings
from coordinator.families.family import Family
from coordinator.families.registry import BUILT_IN, all_algorithms, find_algorithm, plugin_line
from coordinator.families.resolution import resolve
from coordinator.messages import SearchError, Task
from coordinator.processes import importing_us, python_module
from coordinator.search.local import search_locally
from coordinator.waiting import Wait
from islands.cache import CACHE_VARIABLE, GENERIC_KERNELS, cache_root, is_intact, kernel_cache
from islands.dispatch import dispatch
from problem.encoding.arrays import Arrays
from problem.encoding.encoding import Encoding
from problem.formats.writing import write_atomically
from problem.model.instance import Instance

notes = logging.getLogger("fabsched.notes")

# Compiling takes about a minute. It takes longer on a busy machine, or behind another process's
# lock on the cache.
MAX_COMPILING_SECONDS = 900
_REMINDER_SECONDS = 120
_BOUNDS = "coordinator.bounds.serial"
_BATCH_SEARCH = "islands.batch"
_BATCH_BOUNDS = "coordinator.bounds.batch"
_TRIAL_EVALUATIONS = 200_000
_TINY_INSTANCE = {
    "machines": [{"id": "M1"}, {"id": "M2"}],
    "jobs": [{"id": f"J{n}", "recipe": "A", "times": {"M1": n, "M2": 3}} for n in range(1, 7)],
}


def packages_for(algorithm: str, with_bound: bool, with_batches: bool = False) -> list[str]:
    """The packages whose kernels a run of this algorithm calls."""
    registered = find_algorithm(algorithm)
    with_bound = with_bound and isinstance(registered.family, Family)
    if with_batches and registered.family.kernels:
        return [_BATCH_BOUNDS] * with_bound + [_BATCH_SEARCH]
    packages = {*registered.family.kernels, *([GENERIC_KERNELS] if registered.plugin else [])}
    if with_bound:
        # The bound evaluates schedules with a kernel from the hybrid package.
        packages |= {"islands.hybrid", _BOUNDS}
    return sorted(packages)


def packages_of(task: Task) -> list[str]:
    return packages_for(task.algorithm.name, bool(task.bound_cores), bool(task.arrays.batching))


def island_packages(task: Task) -> list[str]:
    """Those that a node needs if it runs only islands."""
    return packages_for(task.algorithm.name, False, bool(task.arrays.batching))


def built_in_packages() -> list[str]:
    packages = {package for name in BUILT_IN for package in packages_for(name, True)}
    return sorted({*packages, _BATCH_SEARCH, _BATCH_BOUNDS})


def _marker(package: str) -> Path:
    """The file that marks a package as compiled. It lists the index files of its kernels."""
    return kernel_cache(package) / "compiled.json"


def _is_compiled(package: str) -> bool:
    marker = _marker(package)
    try:
        return all(is_intact(marker.parent / name) for name in json.loads(marker.read_bytes()))
    except (OSError, ValueError, TypeError):
        return False


def uncompiled(packages: Iterable[str]) -> list[str]:
    """The packages whose kernels are missing from the cache, or damaged."""
    return [package for package in packages if not _is_compiled(package)]


def _start_compiler(package: str, *launcher: str, **options: Any) -> subprocess.Popen[bytes]:
    environment = importing_us(os.environ | {CACHE_VARIABLE: str(cache_root())})
    command = [*launcher, *python_module(__name__), package]
    return subprocess.Popen(command, env=environment, **options)


def compile_in_background(packages: Iterable[str]) -> None:
    """Start compiling in processes that outlive this one, and end when they are done.

    A node would otherwise never finish compiling if every solve is shorter than that takes.
    """
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    for package in uncompiled(packages):
        # The shell ends at once. Ray then no longer counts the compiler among a worker's children.
        _start_compiler(package, "sh", "-c", '"$@" &', "sh", start_new_session=True, **quiet).wait()


def ensure_compiled(
    packages: Iterable[str], announce: Callable[[], None] = lambda: None, stop: Event | None = None
) -> float:
    """Compile the packages that are not in the cache, and return the seconds it took.

    Compilation runs in child processes, which can be killed at once and free the compiler's memory
    when they exit.
    """
    missing = uncompiled(packages)
    if not missing:
        return 0.0
    began = time.monotonic()
    stop = stop or Event()
    if any(_marker(package).exists() for package in missing):
        notes.info("Some kernels in %s are damaged, and are compiled again.", cache_root())
    announce()
    with ExitStack() as cleanup:
        errors = cleanup.enter_context(tempfile.TemporaryFile("w+"))
        children = []
        for package in missing:
            children.append(_start_compiler(package, stdout=errors, stderr=errors))
            cleanup.enter_context(children[-1])
            cleanup.callback(children[-1].kill)
        wait = Wait(
            f"the kernels to be compiled into {cache_root()}, by this process or another one",
            MAX_COMPILING_SECONDS,
            first_note=_REMINDER_SECONDS,
        )
        while not stop.wait(0.1) and any(child.poll() is None for child in children):
            if note := wait.check():
                notes.info("%s", note)
        if not stop.is_set() and any(child.returncode for child in children):
            errors.seek(0)
            raise SearchError(f"the kernels could not be compiled:\n{errors.read()}")
    return time.monotonic() - began


def _run_trial(algorithm: str, with_batches: bool = False) -> None:
    """Solve a tiny instance, so that every kernel of the algorithm is compiled or loaded."""
    resolved = resolve(SearchSettings(algorithm=algorithm, islands=2), cores=2)
    task = Task(_tiny_arrays(with_batches), resolved, 0, _TRIAL_EVALUATIONS, survives_faults=False)
    for _ in search_locally(task, math.inf):
        pass


def _run_plugin_trial(algorithm: str) -> None:
    """On an error, end this process with the cause alone. A traceback through numba is long."""
    try:
        _run_trial(algorithm)
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error).strip()}"
        if "NRT required" in cause:
            cause = "a kernel allocates memory, as np.zeros(n) and a[:] = b do. Pass arrays in, "
            cause += "and copy with a loop"
        sys.exit(cause + plugin_line(error, algorithm))


def _run_bound_trial() -> None:
    from coordinator.bounds.serial.oracle import Oracle

    arrays = _tiny_arrays()
    oracle = Oracle(arrays, pause=lambda: None)
    duals = arrays.jobs["weight"] * 1.0
    oracle.price(duals, 1, 1)
    oracle.price_paths(duals, 16)


def _run_batch_bound_trial() -> None:
    from coordinator.bounds.batch.relaxation import BatchRelaxation

    arrays = _tiny_arrays(with_batches=True)
    BatchRelaxation(arrays, arrays.horizon, lambda: None).price(arrays.jobs["weight"] * 1.0)


def _run_generic_trial() -> None:
    from islands.generic import kernels
    from islands.generic.island import plan_cost
    from islands.rng import stream

    arrays = _tiny_arrays()
    rng = stream(0, 0)
    plan_cost(arrays, dispatch(arrays))
    kernels.processing_time(arrays, 0, kernels.random_machine(arrays, rng, 0))
    kernels.random_below(rng, 1)
    kernels.random_uniform(rng)


def preload(
    with_bound: bool, algorithm: str = DEFAULT_ALGORITHM, with_batches: bool = False
) -> None:
    """Load what an algorithm needs into this process, so that it starts at once."""
    ensure_compiled(packages_for(algorithm, with_bound, with_batches))
    if algorithm in BUILT_IN:
        _run_trial(algorithm, with_batches)
    if with_bound and with_batches:
        _run_batch_bound_trial()
    elif with_bound:
        import_module("coordinator.bounds.serial.generation")
        _run_bound_trial()


def _tiny_arrays(with_batches: bool = False) -> Arrays:
    furnace = {"machines": [{"id": "M1", "capacity": 2}, {"id": "M2"}]} if with_batches else {}
    return Encoding(Instance.model_validate(_TINY_INSTANCE | furnace)).arrays


def _compile(package: str) -> None:
    """Compile one package by calling all its kernels, and then create its marker file."""
    from filelock import FileLock

    own_trials: dict[str, Callable[[], None]] = {
        _BOUNDS: _run_bound_trial,
        _BATCH_SEARCH: partial(_run_trial, DEFAULT_ALGORITHM, with_batches=True),
        _BATCH_BOUNDS: _run_batch_bound_trial,
        GENERIC_KERNELS: _run_generic_trial,
    }
    own_trial = own_trials.get(package)
    known = BUILT_IN if own_trial or package in built_in_packages() else all_algorithms()
    families = {
        name: each.family for name, each in known.items() if isinstance(each.family, Family)
    }
    owners = [name for name, family in families.items() if package in family.kernels[:1]]
    # The trial runs also call kernels of other packages. Compile those first, each under its own
    # lock, or the runs would write to their caches unlocked.
    for borrowed in {p for name in owners for p in packages_for(name, False)} - {package}:
        _compile(borrowed)
    marker = _marker(package)
    marker.parent.mkdir(parents=True, exist_ok=True)
    # numba does not protect its cache against concurrent writers.
    with FileLock(marker.with_name("lock"), timeout=MAX_COMPILING_SECONDS):
        if not _is_compiled(package):
            if own_trial:
                own_trial()
            for name in owners:
                (_run_plugin_trial if known[name].plugin else _run_trial)(name)
            indexes = filter(is_intact, marker.parent.rglob("*.nbi"))
            names = [str(index.relative_to(marker.parent)) for index in indexes]
            write_atomically(marker, json.dumps(names).encode())


if __name__ == "__main__":
    _compile(sys.argv[1])
