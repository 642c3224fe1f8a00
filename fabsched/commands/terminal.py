"""Messages for the person at the command line."""

import logging
import os
import sys
from collections.abc import Sequence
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


class _MessageHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"{'warning' if record.levelno >= logging.WARNING else 'note'}: {record.getMessage()}")


def show_log_messages() -> None:
    logging.getLogger("fabsched").addHandler(_MessageHandler())
    logging.getLogger("fabsched").setLevel(logging.WARNING)
    logging.getLogger("fabsched.notes").setLevel(logging.INFO)
    # In a read-only home, matplotlib warns that it keeps its list of fonts elsewhere.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """A table as plain text: a name at the left of each row, and then its figures."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])]).rstrip()
        for name, *figures in rows
    )
