"""Where compiled kernels are kept."""

import hashlib
import os
import sys
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

import problem

CACHE_VARIABLE = "FABSCHED_CACHE_DIR"


@cache
def cache_root() -> Path:
    """The user's cache folder or, where that cannot be written, a temporary one."""
    root = Path(os.environ.get(CACHE_VARIABLE) or user_cache_path("fabsched")).absolute()
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        # A new private folder: compiled code from a shared, guessable path could not be trusted.
        root = Path(tempfile.mkdtemp(prefix="fabsched-cache-"))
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
        here / "chance.py",
        here / "timing.py",
        *sorted(here.parent.joinpath(*package.split(".")).glob("*.py")),
    ]
    digest = hashlib.sha256(f"{here} {sys.version} {version('numba')}".encode())
    for source in sources:
        digest.update(source.read_bytes())
    return cache_root() / f"{package}-{digest.hexdigest()[:16]}"
