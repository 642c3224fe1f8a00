"""What the reader has to say: errors and questions, warnings, and quiet notes."""

import logging

from configs.input.errors import listing

logger = logging.getLogger("fabsched")
# The command shows this logger's lines too, although they are below the level of a warning.
notes_logger = logging.getLogger("fabsched.notes")

_MAX_ERRORS = 300


def some(names: list[str], most: int = 12) -> str:
    """The first few of a list, for a message."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


class Findings:
    """Collects what is wrong in all of an instance's tables, so that it is shown at once."""

    def __init__(self, source: object) -> None:
        self.source = source
        self.errors: dict[str, str] = {}
        self.notes: list[str] = []
        self.unread: list[str] = []  # harmless columns and sheets
        self._warned: set[str] = set()

    def add(self, place: str, text: str, kind: str | None = None) -> None:
        """Of errors that one fix mends, and that so share a `kind`, only the first is kept."""
        line = f"{place}: {text}"
        self.errors.setdefault(kind or line, line)
        if len(self.errors) >= _MAX_ERRORS:
            self.raise_any()

    def warn(self, place: str, text: str, kind: str | None = None) -> None:
        """For a likely reading that would change the plan if it were wrong."""
        if (kind or place + text) not in self._warned:
            self._warned.add(kind or place + text)
            logger.warning("%s: %s", place, text)

    def note(self, text: str) -> None:
        """For what is harmless. All notes together make one line."""
        if text not in self.notes:
            self.notes.append(text)

    def log_notes(self) -> None:
        unread = [f"not read: {some(list(dict.fromkeys(self.unread)))}"] if self.unread else []
        if notes := [*self.notes, *unread]:
            notes_logger.info("%s: %s", self.source, "; ".join(notes))

    def raise_any(self) -> None:
        if self.errors:
            raise listing(self.source, list(self.errors.values()), placed=True)
