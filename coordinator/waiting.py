"""Waits that have a bound, and say what they are waiting for if they last."""

import contextlib
import math
import os
import time

from coordinator.messages import SearchError

CLUSTER_TIMEOUT_VARIABLE = "FABSCHED_CLUSTER_TIMEOUT"
_CLUSTER_TIMEOUT_SECONDS = 1800.0
_FIRST_NOTE_SECONDS = 10.0
_MAX_SECONDS_BETWEEN_NOTES = 300.0
# A longer time between two checks is taken for a pause of this process, as after Ctrl-Z.
_MAX_STEP_SECONDS = 5.0


def seconds_from(variable: str, default: float) -> float:
    """The seconds in an environment variable, at least 1. Anything but a number is ignored."""
    with contextlib.suppress(ValueError):
        if math.isfinite(seconds := float(os.environ.get(variable, ""))):
            return max(1.0, seconds)
    return default


def cluster_timeout() -> float:
    """How long a study waits for a cluster that runs none of its work."""
    return seconds_from(CLUSTER_TIMEOUT_VARIABLE, _CLUSTER_TIMEOUT_SECONDS)


class Wait:
    """One wait. The loop that waits calls `check` every few seconds, or more often.

    Args:
        what: The words that follow "waiting for".
        limit: The most seconds to wait. It is infinite if something else ends the wait.
        advice: What the user can do if the wait was in vain.
        first_note: After how many seconds to say something. Later notes come ever more rarely.
    """

    def __init__(
        self, what: str, limit: float, advice: str = "", first_note: float = _FIRST_NOTE_SECONDS
    ) -> None:
        self._what = what
        self._limit = limit
        self._advice = advice
        self._first_note = min(first_note, limit / 2)
        self.restart()

    def restart(self) -> None:
        self._checked = time.monotonic()
        self._waited = 0.0
        self._next_note = self._first_note

    def check(self) -> str:
        """Return a note for the user if one is due, or else "". Past the limit, raise an error."""
        before = self._checked
        self._checked = time.monotonic()
        self._waited += min(self._checked - before, _MAX_STEP_SECONDS)
        if self._waited > self._limit:
            text = f"waited {self._limit:.0f} s in vain for {self._what}; {self._advice}"
            raise SearchError(text.removesuffix("; "))
        if self._waited < self._next_note:
            return ""
        self._next_note = self._waited + min(
            2 * self._waited + _FIRST_NOTE_SECONDS, _MAX_SECONDS_BETWEEN_NOTES
        )
        limit = f" of at most {self._limit:.0f}" if self._limit < math.inf else " so far"
        return f"Waiting for {self._what} ({self._waited:.0f} s{limit})."
