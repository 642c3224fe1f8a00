"""The folders in which numba's compiled kernels are cached, and checksums of their files."""

import contextlib
import hashlib
import os
import re
import sys
import tempfile
import zlib
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from llvmlite import binding
from platformdirs import user_cache_path

import problem
from problem.formats.writing import private_temporary_folder, write_atomically

CACHE_VARIABLE = "FABSCHED_CACHE_DIR"
GENERIC_KERNELS = "islands.generic"

_HERE = Path(__file__).parent
# Of numba's environment variables, these have no effect on the code that it makes.
_IRRELEVANT_VARIABLES = re.compile(r"NUMBA_(CACHE_DIR|.*THREAD.*|DEBUG_CACHE|COLOR_SCHEME)")


@cache
def cache_root() -> Path:
    """The user's cache folder or, where that cannot be written, a temporary copy of it."""
    root = Path(os.environ.get(CACHE_VARIABLE) or user_cache_path("fabsched")).absolute()
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        # numba does not read a cache that it cannot write.
        copy = private_temporary_folder("cache")
        with contextlib.suppress(OSError):
            # Copy the deepest files first, so that a marker file, which says that a package is
            # compiled, never appears before the kernels themselves.
            for file in sorted(filter(Path.is_file, root.rglob("*")), key=lambda f: -len(f.parts)):
                if not (target := copy / file.relative_to(root)).exists():
                    target.parent.mkdir(parents=True, exist_ok=True)
                    write_atomically(target, file.read_bytes())
        return copy
    return root


def _own_sources(package: str) -> list[Path]:
    """The files of a package, or the one file of a module that is in no package."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"there is no package {package!r} to hold kernels")
    origin = Path(spec.origin)
    return sorted(origin.parent.rglob("*.py")) if spec.submodule_search_locations else [origin]


def _reachable_sources(package: str) -> set[Path]:
    """The source files that the kernels of `package` may call into.

    These are its own files, those that all kernels share, and those of the kernel packages that it
    imports, directly or indirectly.
    """
    sources = {Path(problem.__file__).parent / "encoding/arrays.py", *_HERE.glob("*.py")}
    # A plug-in imports the generic kernels through `fabsched.extend`, which the search for imports
    # below does not follow.
    is_ours = package.startswith(("islands.", "coordinator."))
    waiting = [package] if is_ours else [package, GENERIC_KERNELS]
    while waiting:
        new = set(_own_sources(waiting.pop())) - sources
        sources |= new
        for source in new:
            waiting += re.findall(r"from (islands\.\w+)\.", source.read_text("utf-8", "replace"))
    return sources


def _compilation_target() -> str:
    """What decides the machine code besides the sources: the CPU, and numba's settings."""
    variables = {
        name: value
        for name, value in sorted(os.environ.items())
        if name.startswith("NUMBA_") and not _IRRELEVANT_VARIABLES.fullmatch(name)
    }
    settings = b""
    with contextlib.suppress(OSError):
        settings = Path(".numba_config.yaml").read_bytes()
    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return repr((sys.version, version("numba"), processor, variables, settings))


@cache
def kernel_cache(package: str) -> Path:
    """The folder for the compiled kernels of `package`.

    Its name includes a hash of all the code that they may call, because numba notices a change only
    in a kernel's own file. After a change to a function in another file, it would go on running
    the old code. The hash also covers the compilation target, so that a folder that is complete
    for one CPU or setting is not taken as complete for another.
    """
    digest = hashlib.sha256(f"{_HERE} {_compilation_target()}".encode())
    for source in sorted(_reachable_sources(package)):
        digest.update(os.fsencode(source) + source.read_bytes())
    return cache_root() / f"{package}-{digest.hexdigest()[:16]}"


def _kernel_files(index: Path) -> list[Path]:
    """numba keeps an index file for each kernel, and a data file for each of its signatures."""
    return [index, *sorted(index.parent.glob(f"{index.stem}.*.nbc"))]


def _checksum(index: Path) -> bytes:
    return repr([zlib.crc32(file.read_bytes()) for file in _kernel_files(index)]).encode()


def record_checksum(index: Path) -> None:
    write_atomically(index.with_suffix(".crc"), _checksum(index))


def is_intact(index: Path) -> bool:
    """Whether a kernel's files are as they were written. numba would load damaged machine code."""
    try:
        return index.with_suffix(".crc").read_bytes() == _checksum(index)
    except OSError:
        return False


def discard(index: Path) -> None:
    for file in _kernel_files(index):
        file.unlink(missing_ok=True)
