"""The folders in which numba's compiled kernels are cached on disk."""

import contextlib
import hashlib
import os
import re
import stat
import sys
import tempfile
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from platformdirs import user_cache_path

import problem
from problem.files import write_atomically

CACHE_VARIABLE = "FABSCHED_CACHE_DIR"
GENERIC_KERNELS = "islands.generic"

_HERE = Path(__file__).parent


def _private_temporary_folder() -> Path:
    """A temporary cache folder that only this user can access.

    Its name is fixed, so that later runs reuse it. If that path belongs to another user, is open to
    others or is not a real folder, it could hold someone else's compiled code, so a new folder is
    made instead.
    """
    folder = Path(tempfile.gettempdir(), f"fabsched-cache-{os.getuid()}")
    with contextlib.suppress(FileExistsError):
        folder.mkdir(0o700)
    status = folder.lstat()
    if status.st_uid == os.getuid() and status.st_mode & 0o170077 == stat.S_IFDIR:
        return folder
    return Path(tempfile.mkdtemp(prefix="fabsched-cache-"))


@cache
def cache_root() -> Path:
    """The user's cache folder or, where that cannot be written, a temporary copy of it."""
    root = Path(os.environ.get(CACHE_VARIABLE) or user_cache_path("fabsched")).absolute()
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        # numba does not read a cache that it cannot write.
        copy = _private_temporary_folder()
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
    sources = {Path(problem.__file__).with_name("arrays.py"), *_HERE.glob("*.py")}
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


@cache
def kernel_cache(package: str) -> Path:
    """The folder for the compiled kernels of `package`.

    Its name includes a hash of all the code that they may call, because numba notices a change only
    in a kernel's own file. After a change to a function in another file, it would go on running
    the old code.
    """
    digest = hashlib.sha256(f"{_HERE} {sys.version} {version('numba')}".encode())
    for source in sorted(_reachable_sources(package)):
        digest.update(os.fsencode(source) + source.read_bytes())
    return cache_root() / f"{package}-{digest.hexdigest()[:16]}"
