"""Turning Ctrl-C and SIGTERM into a request to stop."""

import math
import signal
import threading
import time
from types import FrameType
from typing import Self

# Saving the schedule of a huge instance takes some seconds, and must not be cut short.
_HEED_SECONDS = 10.0


class StopSignals:
    """While it is entered, a signal only sets `stop`.

    A signal exits if the command is `impatient`, or has not heeded an earlier one, as when it is
    blocked on a pipe.
    """

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.exit_status = 0
        self.impatient = False
        self._first = math.inf

    def __enter__(self) -> Self:
        numbers = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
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
