"""Where compiled kernels are kept."""

import contextlib
import hashlib
import os
import stat
import sys
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

import problem
from problem.files import write_atomically

CACHE_VARIABLE = "FABSCHED_CACHE_DIR"
_BORROWED_KERNELS = {"islands.swarm": ("islands.genetic",)}


def _private_temporary_folder() -> Path:
    """The same one each time, unless someone else could have put compiled code in it."""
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
            # The deepest files come first, so that a marker follows the kernels it vouches for.
            for file in sorted(filter(Path.is_file, root.rglob("*")), key=lambda f: -len(f.parts)):
                if not (target := copy / file.relative_to(root)).exists():
                    target.parent.mkdir(parents=True, exist_ok=True)
                    write_atomically(target, file.read_bytes())
        return copy
    return root


@cache
def kernel_cache(package: str) -> Path:
    """A folder named after all the sources that the kernels of `package` may call.

    numba notices a change only in a kernel's own file, and would run a stale callee.
    """
    here = Path(__file__).parent
    sources = [
        Path(problem.__file__).with_name("arrays.py"),
        here / "jit.py",
        here / "rng.py",
        here / "timing.py",
    ]
    for used in (package, *_BORROWED_KERNELS.get(package, ())):
        sources += sorted(here.parent.joinpath(*used.split(".")).glob("*.py"))
    digest = hashlib.sha256(f"{here} {sys.version} {version('numba')}".encode())
    for source in sources:
        digest.update(source.read_bytes())
    return cache_root() / f"{package}-{digest.hexdigest()[:16]}"
