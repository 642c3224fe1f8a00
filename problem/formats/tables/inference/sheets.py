"""Which file or sheet holds which table."""

from configs.input.errors import error_at, suggest
from configs.input.finding import Answer, FindingKind
from configs.mapping import SheetKind
from problem.formats.tables.files import open_book
from problem.formats.tables.files.book import Book
from problem.formats.tables.grid import Grid
from problem.formats.tables.inference.header import find_header
from problem.formats.tables.inference.sheet_kinds import (
    holds_marks,
    holds_only_limits,
    kind_by_name,
    kind_by_words,
    likely_kind,
    lists_lots,
    may_hold,
)
from problem.formats.tables.inference.stated import Statements
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.words import roles
from problem.formats.tables.words.spelling import fold, word_set, words_of

Grids = dict[SheetKind, list[Grid]]

OUTDATED = word_set(
    "done,template,proposal,"
    "old,backup,bak,copy,history,archive,last,previous,yesterday,draft,test,example,log,alt"
)
_SEVERAL = ("setups", "downtime")  # these may take more than one sheet


def sheet_answers(name: str, kind: SheetKind) -> list[Answer]:
    return [Answer("sheet", kind, name), Answer("sheet", "ignore", name)]


def _has_jobs(grid: Grid, mapping: Mapping) -> bool:
    stated = Statements("jobs", mapping)
    return find_header(grid, roles.JOBS, lambda found: "job" in found, stated) is not None


def _stated_kinds(book: Book, mapping: Mapping) -> dict[str, SheetKind]:
    options = mapping.options
    by_fold = {name.casefold(): name for name in book.visible}
    wanted: dict[str, SheetKind] = options.sheets | (
        {options.sheet: "jobs"} if options.sheet else {}
    )
    renamed = {kind for name, kind in wanted.items() if name not in mapping.stated.sheets}
    for name, kind in wanted.items():
        if name.casefold() in by_fold:
            continue
        # A sheet that is named after the day has another name in the next export.
        if name in mapping.stated.sheets and kind in renamed:
            del options.sheets[name]
        elif name not in mapping.stated.sheets or kind not in ("jobs", "ignore"):
            text = f"has no sheet {name!r}; {suggest(name, book.visible)}"
            answer = Answer("sheet")
            raise error_at(book.path, text, answer, kind="unknown_name", template="{text}")
    return {
        by_fold[name.casefold()]: kind
        for name, kind in wanted.items()
        if name.casefold() in by_fold
    }


class _Sorter:
    """Gives each sheet of the main workbook its kind."""

    def __init__(self, book: Book, mapping: Mapping) -> None:
        self._book = book
        self._mapping = mapping
        self._stated = _stated_kinds(book, mapping)
        self.kinds = dict(self._stated)

    def _taken(self, kind: SheetKind) -> list[str]:
        return [name for name, own in self.kinds.items() if own == kind]

    def _open(self, visible: bool) -> list[str]:
        book = self._book
        names = (n for n, shown in book.visible.items() if shown == visible and n not in self.kinds)
        return [n for n in names if kind_by_name(n) == "ignore" or book.grid(n).filled_rows()]

    def _leave(self, name: str, why: str, kind: FindingKind = "unread") -> None:
        self.kinds[name] = "ignore"
        self._mapping.leave_sheet(name, why, kind=kind)

    def _ask(self, name: str, doubt: str, kind: SheetKind) -> None:
        answers = sheet_answers(name, kind)
        self._mapping.findings.add(self._book.grid(name).origin, doubt, *answers, kind="sheet_kind")
        self._mapping.leave_sheet(name, doubt, *answers, kind="sheet_kind")

    def _by_name(self, visible: bool) -> None:
        for name in self._open(visible):
            if not (kind := kind_by_name(name)):
                continue
            rivals = self._taken(kind)
            if kind != "ignore" and not may_hold(self._book.grid(name), kind):
                continue
            if kind == "ignore":
                self._leave(name, "holds no table", "ignored")
            elif not visible and (rivals or self._mapping.options.hidden == "skip"):
                self._leave(name, "is hidden")
            elif any(rival in self._stated for rival in rivals) and kind not in _SEVERAL:
                self._leave(name, f"{rivals[0]!r} is read in its place")
            elif rivals and kind != "downtime":
                self._ask(name, f"is a second sheet of {kind}", kind)
            else:
                self.kinds[name] = kind
                if not visible and not self._mapping.options.hidden:
                    self._mapping.findings.warn(
                        self._book.grid(name).origin,
                        "is hidden, and is read all the same",
                        Answer("hidden", "skip"),
                        kind="hidden",
                        template="{text}; {answers} leaves it out",
                    )

    def _find_jobs(self, is_needed: bool) -> None:
        if self._taken("jobs"):
            return
        names = [
            name for name in self._open(visible=True) if name not in self._mapping.unread_sheets
        ]
        likely = [name for name in names if _has_jobs(self._book.grid(name), self._mapping)]
        likely = [name for name in likely if kind_by_words(name) != "holds"] or likely
        if not likely and not is_needed:
            return
        # A workbook's only sheet holds the jobs, whatever it is called.
        only = [
            name
            for name in self.kinds
            if name not in self._stated
            and (
                len(self._book.visible) == 1
                or (self.kinds[name] == "times" and lists_lots(self._book.grid(name)))
            )
        ]
        likely = likely or only or names
        if not any(self._book.grid(name).filled_rows() for name in self._book.visible):
            raise error_at(self._book.path, "is empty; export it again", kind="missing")
        if len(likely) != 1:
            sheets = ", ".join(map(repr, self._book.visible))
            raise error_at(
                self._book.path,
                f"it is not clear which sheet holds the jobs ({sheets}); call it 'jobs'",
                Answer("sheet"),
                kind="sheet_kind",
                template="{text}, or give {answers}",
            )
        self.kinds[likely[0]] = "jobs"

    def _settle_other(self, name: str) -> None:
        grid = self._book.grid(name)
        kind, is_sure = likely_kind(name, grid)
        # Limits that may be of something else are asked about later, if there are batch machines.
        is_vague = kind == "batch_limits" and not is_sure
        if OUTDATED & set(words_of(name)) or is_vague or not (kind or lists_lots(grid)):
            self._leave(name, "does not bear on the plan")
        elif not kind:
            self._leave(name, "also lists lots")
            if not self._mapping.options.sheet:
                self._mapping.findings.warn(
                    grid.origin,
                    "also lists lots, and is not read",
                    Answer("sheet"),
                    kind="sheet_kind",
                    template="{text}; {answers} chooses the sheet of jobs",
                )
        elif is_sure and (kind in _SEVERAL or not self._taken(kind)):
            self.kinds[name] = kind
        else:
            self._ask(name, f"looks like a table of {kind}", kind)

    def sort(self) -> None:
        self._by_name(visible=True)
        self._find_jobs(is_needed=False)
        self._by_name(visible=False)
        self._find_jobs(is_needed=True)
        for name in self._open(visible=True):
            if name not in self._mapping.unread_sheets:
                self._settle_other(name)
        for name in (
            self._book.visible.keys() - self.kinds.keys() - self._mapping.unread_sheets.keys()
        ):
            if self._book.visible[name]:
                self._leave(name, "is empty", "ignored")
            else:
                self._leave(name, "is hidden")
        for name in self._taken("times"):
            if name not in self._stated and holds_only_limits(self._book.grid(name)):
                self.kinds[name] = "batch_limits"
            elif name not in self._stated and holds_marks(self._book.grid(name)):
                self.kinds[name] = "qualifications"


def single_grid(book: Book, kind: str) -> Grid:
    """A file that is given for one table. Of a workbook, the sheet of that name or its only one."""
    visible = [name for name, shown in book.visible.items() if shown]
    named = [name for name in visible if (kind_by_name(name) or fold(name)) == kind]
    grids = [grid for grid in map(book.grid, named[:1] or visible) if grid.filled_rows()]
    if len(grids) != 1:
        text = f"has {len(grids)} filled sheets; call the one that is meant {kind!r}"
        raise error_at(book.path, text, kind="sheet_kind")
    return grids[0]


def find_grids(book: Book, mapping: Mapping) -> Grids:
    """The tables by their kind. A file of its own wins over a workbook's sheet."""
    grids: Grids = {}
    if list(book.visible) == [""]:
        grids["jobs"] = [book.grid("")]
    else:
        sorter = _Sorter(book, mapping)
        sorter.sort()
        mapping.sheets = {name: sorter.kinds[name] for name in book.visible if name in sorter.kinds}
        for name, kind in mapping.sheets.items():
            if kind in mapping.options.side_files:
                why = f"{mapping.options.files[kind]} is read in its place"
                mapping.leave_sheet(name, why, kind="unread")
            elif kind != "ignore" and (kind == "jobs" or book.grid(name).filled_rows()):
                grids.setdefault(kind, []).append(book.grid(name))
            elif name not in mapping.unread_sheets:
                why = "as stated" if kind == "ignore" else "is empty"
                mapping.leave_sheet(name, why, kind="ignored")
        for kind, found in grids.items():
            if len(found) > 1 and kind not in (
                *_SEVERAL,
                "qualifications",
                "holds",
                "shifts",
                "batch_limits",
            ):
                text = f"is a second sheet of {kind}; keep one"
                raise error_at(found[1].origin, text, kind="conflict")
    for kind, path in mapping.options.side_files.items():
        own = open_book(path, mapping.options.encoding, mapping.findings.on_warning)
        grids[kind] = [single_grid(own, kind)]
    return grids
