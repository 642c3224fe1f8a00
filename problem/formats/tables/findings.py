"""What the reader has to say: errors and questions, warnings, and quiet notes."""

import contextlib
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

from configs.input.errors import listing
from configs.input.finding import Answer, Finding, FindingKind, Place, Warn, fault_at, place_of
from configs.input.wording import line_of, message_of

# The command shows this logger's lines too, although they are below the level of a warning.
notes_logger = logging.getLogger("fabsched.notes")

# Why a column or a sheet is not read. The columns with this reason become the jobs' labels.
IRRELEVANT = "does not bear on the plan"
_MAX_ERRORS = 300


def some(names: Sequence[str], most: int = 12) -> str:
    """The first few of a list, for a message."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def leading(when: str) -> str:
    """A finding's template. A phrase such as "if not", or a sentence, leads to its answers."""
    if when[:1].isupper():
        return f"{{text}}. {when}; give {{answers}}"
    return f"{{text}}; {when}, give {{answers}}" if when else ""


class Findings:
    """Collects what is wrong in all of an instance's tables, so that it is shown at once.

    Of the findings that one fix mends, and that therefore name the same `group`, only the first is
    kept.
    """

    def __init__(self, path: Path, warn: Warn) -> None:
        self.path = path
        self.on_warning = warn
        self.errors: dict[str, Finding] = {}  # with the questions, by their group
        self.notes: list[Finding] = []
        self.unread: list[str] = []  # harmless columns and sheets
        self._warned: set[str] = set()

    def keep(self, fault: Finding, group: str = "") -> None:
        self.errors.setdefault(group or line_of(fault), fault)
        if len(self.errors) >= _MAX_ERRORS:
            self.raise_any()

    def add(
        self, place: Place, text: str, *answers: Answer, kind: FindingKind, when: str = ""
    ) -> None:
        """An error, or a question if it has answers."""
        self.keep(fault_at(place, text, *answers, kind=kind, template=leading(when)))

    def warn(
        self,
        place: Place,
        text: str,
        *answers: Answer,
        kind: FindingKind,
        when: str = "",
        group: str = "",
    ) -> None:
        """For a likely reading that would change the plan if it were wrong."""
        template = leading(when or "to change that") if answers else ""
        warning = Finding("warning", kind, place, text, answers, template)
        group = group or line_of(warning)
        if group not in self._warned:
            self._warned.add(group)
            self.on_warning(warning)

    def note(self, text: str, kind: FindingKind) -> None:
        """For what is harmless. All notes together make one line."""
        note = Finding("note", kind, place_of(self.path), text)
        if note not in self.notes:
            self.notes.append(note)

    @contextlib.contextmanager
    def withheld_on_errors(self) -> Iterator[None]:
        """Drop the warnings and notes of this block if there are errors or questions at its end.

        They speak of values, and a cell that could not be read would look like an empty one.
        """
        warn = self.on_warning
        known_notes = len(self.notes)
        warnings: list[Finding] = []
        self.on_warning = warnings.append
        try:
            yield
        finally:
            self.on_warning = warn
        if self.errors:
            del self.notes[known_notes:]
            return
        for warning in warnings:
            warn(warning)

    def log_notes(self) -> None:
        texts = [message_of(note) for note in self.notes]
        if self.unread:
            texts.append(f"not read: {some(list(dict.fromkeys(self.unread)))}")
        if texts:
            notes_logger.info("%s: %s", self.path, "; ".join(texts))

    def raise_any(self) -> None:
        if self.errors:
            raise listing(self.path, list(self.errors.values()), placed=True)
