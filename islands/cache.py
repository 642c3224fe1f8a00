"""The folders in which numba's compiled kernels are cached, and checksums of their files."""

import contextlib
import hashlib
import os
import re
import sys
import tempfile
import zlib
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from llvmlite import binding
from platformdirs import user_cache_path

from problem.formats.writing import private_temporary_folder, write_atomically

CACHE_VARIABLE = "FABSCHED_CACHE_DIR"
GENERIC_KERNELS = "islands.generic"
RULE_KERNELS = "coordinator.dispatching"

_ROOT = Path(__file__).parent.parent
_KERNEL_IMPORT = re.compile(
    r"from ((?:islands|fabsched\.simulation\.engine)\.[\w.]+|problem\.encoding\.arrays) import"
)
_PROSE = re.compile(rb'"""(?s:.*?)"""| *# .*')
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


def _imported_sources(sources: Iterable[Path]) -> set[Path]:
    """Our files that these import, directly or through others, as far as kernels can call them."""
    found: set[Path] = set()
    waiting = list(sources)
    while waiting:
        for module in _KERNEL_IMPORT.findall(waiting.pop().read_text("utf-8", "replace")):
            source = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
            if source.exists() and source not in found:
                found.add(source)
                waiting.append(source)
    return found


def _code_of(source: Path) -> bytes:
    """One of our files without its docstrings and comments, whose edits change no kernel."""
    lines = _PROSE.sub(b"", source.read_bytes()).splitlines()
    return b"\n".join(line for line in lines if line.strip())


@cache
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
    own = _own_sources(package)
    # A plug-in reaches the generic kernels through `fabsched.extend`, which is not followed.
    is_ours = package.startswith(("islands.", "coordinator.", "fabsched."))
    borrowed = [] if is_ours else _own_sources(GENERIC_KERNELS)
    shared = _imported_sources([*own, *borrowed]).union(borrowed).difference(own)
    digest = hashlib.sha256(f"{_ROOT} {_compilation_target()}".encode())
    # numba ties a kernel to the very lines of its own file, so there every byte counts.
    for source in own:
        digest.update(os.fsencode(source) + source.read_bytes())
    for source in sorted(shared):
        digest.update(os.fsencode(source) + _code_of(source))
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
