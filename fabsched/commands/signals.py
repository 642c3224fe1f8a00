"""Turning Ctrl-C and SIGTERM into a request to stop."""

import math
import signal
import threading
import time
from types import FrameType
from typing import Self

# How long after the first signal further ones do not force an exit. Saving the schedule of a huge
# instance takes some seconds, and must not be cut short.
_HEED_SECONDS = 10.0


class StopSignals:
    """A context manager in which SIGINT, SIGTERM and SIGHUP set the `stop` event.

    A signal raises `SystemExit` instead if `impatient` is set, or if the first signal came more
    than `_HEED_SECONDS` ago. That ends a command that is stuck, for example on a pipe.
    """

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.exit_status = 0
        self.impatient = False
        self._first = math.inf

    def __enter__(self) -> Self:
        numbers = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup ignores it; keep that
            numbers.append(signal.SIGHUP)
        self._before = {number: signal.signal(number, self._handle) for number in numbers}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def _handle(self, number: int, _: FrameType | None) -> None:
        self.exit_status = 128 + number
        self._first = min(self._first, time.monotonic())
        if self.impatient or time.monotonic() - self._first > _HEED_SECONDS:
            raise SystemExit(self.exit_status)
        self.stop.set()
