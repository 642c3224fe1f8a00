"""Detecting user modules that shadow fabsched's top-level packages.

Those have common names, such as `configs` and `problem`, which a user's own files may have too.
"""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("configs", "problem", "islands", "coordinator")
_ROOT = Path(__file__).resolve().parent.parent


def _run_as_module() -> bool:
    """Whether this is `python -m fabsched`, which puts the working folder on the import path."""
    return sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)] == "fabsched"


def require_own_packages() -> None:
    if _run_as_module() and Path(sys.path[0]).resolve() == Path.cwd() != _ROOT:
        del sys.path[0]
    for name in _PACKAGES:
        spec = find_spec(name)
        if spec is None:
            continue
        found = Path(spec.origin or next(iter(spec.submodule_search_locations or ()), name))
        if found.resolve() != (_ROOT / name / "__init__.py").resolve():
            raise ImportError(
                f"{found} hides fabsched's own package {name!r}; rename it, or run your script "
                "from another folder"
            )
