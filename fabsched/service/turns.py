"""Keeping the worker's other Python work out of the first moments of a run.

Its threads share the interpreter lock. Recording the last run at the same time would double the
time that a run needs to begin, and that counts against its limit.
"""

import contextlib
import threading
from collections.abc import Iterator

_PATIENCE_SECONDS = 1

_lock = threading.Lock()


@contextlib.contextmanager
def own_turn() -> Iterator[None]:
    """Wait for whoever has the turn, but not for long: a large instance may take a while."""
    has_turn = _lock.acquire(timeout=_PATIENCE_SECONDS)
    try:
        yield
    finally:
        if has_turn:
            _lock.release()
