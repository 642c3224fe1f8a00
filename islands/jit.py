"""The decorators that compile kernels with numba.

Kernels never allocate memory, so they are compiled without numba's reference counting. With it,
passing a tuple of arrays to a function would take longer than evaluating a move.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache

from islands.cache import discard, is_intact, kernel_cache, record_checksum

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_config: Any = numba.config


class _QuickCache(FunctionCache):
    """A numba cache that loads a kernel without initialising the compiler, saving half a second.

    numba initialises the compiler to set up its memory management, which these kernels do not use.
    A kernel whose files are damaged counts as not cached.
    """

    @property
    def _index(self) -> Path:
        return Path(self._cache_file._index_path)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if not is_intact(self._index):
            return None
        return self._load_overload(sig, target_context)  # type: ignore[no-untyped-call]

    def save_overload(self, sig: Any, data: Any) -> None:
        if not is_intact(self._index):
            discard(self._index)
        super().save_overload(sig, data)  # type: ignore[no-untyped-call]
        if self._index.exists():  # numba cannot cache every function
            record_checksum(self._index)


def kernel(function: Function) -> Function:
    """Compile a function with numba, so that Python and other kernels can call it.

    The machine code is cached on disk, and releases the GIL, so islands on threads run in
    parallel. A kernel cannot allocate memory or return an array: make its arrays in Python, and
    pass them in.

    Args:
        function: A function at the top level of a module, in the Python that numba can compile.
    """
    package = function.__globals__["__package__"] or function.__module__
    # numba reads its global cache folder when a function is decorated. Restore the setting
    # afterwards, so that the caller's own numba code is not affected.
    callers_folder = _config.CACHE_DIR
    _config.CACHE_DIR = str(kernel_cache(package))
    try:
        dispatcher = numba.njit(**_OPTIONS)(function)
        dispatcher._cache = _QuickCache(function)  # type: ignore[no-untyped-call]
        return cast(Function, dispatcher)
    finally:
        _config.CACHE_DIR = callers_folder


def routine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(**_INNER)(function))


def inline(function: Function) -> Function:
    """Compile a function that only kernels call, and inline it at every call."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


@inline
def at(array: Any, index: int) -> Any:
    """`array[index]` without the test for a negative index."""
    return array[np.uintp(index)]


@inline
def wide(number: int) -> int:
    """A narrow integer as 64 bits. numba would compile a function anew for each width."""
    return np.int64(number)  # type: ignore[return-value]
