"""A lock that keeps the tracking of finished runs out of the first moments of the next run.

The worker's threads share the interpreter lock. Recording the last run at the same time would
double the time that a run needs to begin, and that counts against its limit.
"""

import contextlib
import threading
from collections.abc import Iterator

_PATIENCE_SECONDS = 1

_lock = threading.Lock()


@contextlib.contextmanager
def starting_lock() -> Iterator[None]:
    """Hold the lock, or go on without it after a second: a large instance may keep it for long."""
    is_held = _lock.acquire(timeout=_PATIENCE_SECONDS)
    try:
        yield
    finally:
        if is_held:
            _lock.release()
