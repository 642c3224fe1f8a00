"""Turning Ctrl-C and SIGTERM into a request to stop."""

import signal
import threading
from types import FrameType
from typing import Self


class StopSignals:
    """While it is entered, a signal only sets `stop`. Once `impatient`, a signal exits."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.exit_status = 0
        self.impatient = False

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
        if self.impatient:
            raise SystemExit(self.exit_status)
        self.stop.set()
