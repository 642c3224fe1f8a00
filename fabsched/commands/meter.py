"""Showing how far a long piece of work has come: a bar on a terminal, and otherwise some lines."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from fabsched.commands.terminal import on_terminal, say

_LOG_SECONDS = 10
_REFRESH_SECONDS = 0.1

# Takes the share that is done, the words for it, and whether they are worth a line in any case.
Display = Callable[[float, str, bool], None]


def time_left(seconds: float) -> str:
    return f", {timedelta(seconds=round(seconds))} left"


@contextmanager
def progress_display() -> Iterator[Display]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = BarColumn(), TextColumn("{task.description}", markup=False)
    bar = Progress(
        *columns, console=Console(stderr=True), disable=not on_terminal(), auto_refresh=False
    )
    task = bar.add_task("", total=1)
    pause = _LOG_SECONDS if bar.disable else _REFRESH_SECONDS
    shown = time.monotonic()

    def show(share: float, text: str, is_news: bool) -> None:
        nonlocal shown
        is_due = is_news or time.monotonic() > shown + pause
        shown = time.monotonic() if is_due else shown
        bar.update(task, completed=share, description=text, refresh=is_due)
        if bar.disable and is_due:
            say(text)

    if bar.disable:
        yield show
    else:
        with bar:
            yield show


@contextmanager
def counting_meter(title: str, done: int, total: int) -> Iterator[Callable[[], None]]:
    """Yields the function to call each time a study's run or trial finishes."""
    began = time.monotonic()
    count = done

    def advance() -> None:
        nonlocal began, count
        count += 1
        text = f"{count} of {total} {title}"
        if count == done + 1:  # time from here, to leave out the start of the workers
            began = time.monotonic()
        elif count > done + 2:
            text += time_left((time.monotonic() - began) / (count - done - 1) * (total - count))
        show(count / total, text, on_terminal() or count in (done + 1, total))

    with progress_display() as show:
        show(done / total, f"{done} of {total} {title} are done; starting the rest", True)
        yield advance
