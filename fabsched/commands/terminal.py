"""Messages for the person at the command line."""

import os
import sys
from pathlib import Path

STANDARD_OUTPUT = Path("-")


def say(text: str) -> None:
    """Write a line to standard error. If that is closed or full, drop the line and continue."""
    if sys.stderr is None:
        return
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()
