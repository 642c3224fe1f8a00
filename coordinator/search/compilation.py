"""Having the numba kernels compiled into the disk cache, once per machine."""

import json
import logging
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from threading import Event
from typing import Any

from coordinator.messages import SearchError
from coordinator.processes import importing_us, python_module
from coordinator.waiting import Wait
from islands.cache import CACHE_VARIABLE, cache_root, is_intact, kernel_cache
from problem.formats.writing import write_atomically

notes = logging.getLogger("fabsched.notes")

# Compiling takes about a minute. It takes longer on a busy machine, or behind another process's
# lock on the cache.
MAX_COMPILING_SECONDS = 900
ONLY_ONCE = "This happens once, and is outside the time limit."
_REMINDER_SECONDS = 120
_POLL_SECONDS = 0.1


def marker_of(package: str) -> Path:
    """The file that marks a package as compiled. It lists the index files of its kernels."""
    return kernel_cache(package) / "compiled.json"


def is_compiled(package: str) -> bool:
    marker = marker_of(package)
    try:
        return all(is_intact(marker.parent / name) for name in json.loads(marker.read_bytes()))
    except (OSError, ValueError, TypeError):
        return False


def mark_compiled(package: str) -> None:
    """Call this under the package's lock, once all of its kernels have been called."""
    marker = marker_of(package)
    indexes = filter(is_intact, marker.parent.rglob("*.nbi"))
    names = [str(index.relative_to(marker.parent)) for index in indexes]
    write_atomically(marker, json.dumps(names).encode())


def uncompiled(packages: Iterable[str]) -> list[str]:
    """The packages whose kernels are missing from the cache, or damaged."""
    return [package for package in packages if not is_compiled(package)]


def _start_compiler(package: str, *launcher: str, **options: Any) -> subprocess.Popen[bytes]:
    environment = importing_us(os.environ | {CACHE_VARIABLE: str(cache_root())})
    command = [*launcher, *python_module("coordinator.search.compiler"), package]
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
    if any(marker_of(package).exists() for package in missing):
        notes.info("Some kernels in %s are damaged, and are compiled again.", cache_root())
    announce()
    with ExitStack() as cleanup:
        errors = cleanup.enter_context(tempfile.TemporaryFile("w+"))
        children = []
        for package in missing:
            child = cleanup.enter_context(_start_compiler(package, stdout=errors, stderr=errors))
            cleanup.callback(child.kill)
            children.append(child)
        wait = Wait(
            f"the kernels to be compiled into {cache_root()}, by this process or another one",
            MAX_COMPILING_SECONDS,
            first_note=_REMINDER_SECONDS,
        )
        while not stop.wait(_POLL_SECONDS) and any(child.poll() is None for child in children):
            if note := wait.check():
                notes.info("%s", note)
        if not stop.is_set() and any(child.returncode for child in children):
            errors.seek(0)
            raise SearchError(f"the kernels could not be compiled:\n{errors.read()}")
    return time.monotonic() - began
