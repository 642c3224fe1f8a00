"""Which file or sheet holds which table."""

from collections import defaultdict

from configs.input.errors import error_at, suggest
from configs.input.finding import Answer, FindingKind
from configs.mapping import SheetKind
from problem.formats.tables.files import open_book
from problem.formats.tables.files.book import Book
from problem.formats.tables.findings import IRRELEVANT
from problem.formats.tables.grid import Grid
from problem.formats.tables.inference import sheet_kinds as guess
from problem.formats.tables.inference.header import header_of, heading_of
from problem.formats.tables.inference.sheet_kinds import kind_by_name, lists_lots
from problem.formats.tables.inference.stated import Statements
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.words.spelling import fold, word_set, words_of
from problem.formats.tables.words.topics import may_be_load

Grids = dict[SheetKind, list[Grid]]

_OUTDATED = word_set(
    "done,template,proposal,"
    "old,backup,bak,copy,history,archive,last,previous,yesterday,draft,test,example,log,alt"
)
_OR_GIVE = "{text}, or give {answers}"
_SEVERAL = ("setups", "downtime", "qtimes")  # these may take more than one sheet


def _answers(name: str, *kinds: SheetKind) -> list[Answer]:
    return [Answer("sheet", kind, name) for kind in (*kinds, "ignore")]


def _stated_kinds(book: Book, mapping: Mapping) -> dict[str, SheetKind]:
    options = mapping.options
    by_fold = {name.casefold(): name for name in book.visible}
    wanted = dict(options.sheets)
    if options.sheet:
        wanted[options.sheet] = "jobs"
    renamed = {kind for name, kind in wanted.items() if name not in mapping.stated.sheets}
    for name, kind in wanted.items():
        if name.casefold() in by_fold:
            continue
        # A sheet that is named after the day has another name in the next export.
        if name in mapping.stated.sheets and kind in renamed:
            del options.sheets[name]
        elif name not in mapping.stated.sheets or kind not in ("jobs", "ignore"):
            text = f"has no sheet {name!r}; {suggest(name, book.visible)}"
            raise error_at(book.path, text, Answer("sheet"), kind="unknown_name", template="{text}")
    return {by_fold[n.casefold()]: kind for n, kind in wanted.items() if n.casefold() in by_fold}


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
        answers = _answers(name, kind)
        self._mapping.findings.add(self._book.grid(name).origin, doubt, *answers, kind="sheet_kind")
        self.kinds[name] = "ignore"
        self._mapping.leave_sheet(name, doubt, *answers, kind="sheet_kind")

    def _by_name(self, visible: bool) -> None:
        for name in self._open(visible):
            kind = kind_by_name(name)
            if not kind or (kind != "ignore" and not guess.may_hold(self._book.grid(name), kind)):
                continue
            rivals = self._taken(kind)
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
            if self.kinds[name] != "ignore" and not (visible or self._mapping.options.hidden):
                place = self._book.grid(name).origin
                text = "is hidden, and is read all the same"
                self._mapping.findings.warn(place, text, Answer("hidden", "skip"), kind="hidden")

    def _find_jobs(self, is_needed: bool) -> None:
        book = self._book
        if self._taken("jobs"):
            return
        stated = Statements("jobs", self._mapping)
        names = self._open(visible=True)
        likely = [name for name in names if header_of("jobs", book.grid(name), stated) is not None]
        likely = [name for name in likely if guess.kind_by_words(name) != "holds"] or likely
        if not likely and not is_needed:
            return
        # A workbook's only sheet holds the jobs, whatever it is called.
        guessed = [name for name in self.kinds if name not in self._stated]
        timed = [n for n in guessed if self.kinds[n] == "times" and lists_lots(book.grid(n))]
        likely = likely or (guessed if len(book.visible) == 1 else timed) or names
        if not any(book.grid(name).filled_rows() for name in book.visible):
            raise error_at(book.path, "is empty; export it again", kind="missing")
        if len(likely) != 1:
            sheets = ", ".join(map(repr, book.visible))
            text = f"it is not clear which sheet holds the jobs ({sheets}); call it 'jobs'"
            raise error_at(book.path, text, Answer("sheet"), kind="sheet_kind", template=_OR_GIVE)
        self.kinds[likely[0]] = "jobs"

    def _settle_other(self, name: str) -> None:
        grid = self._book.grid(name)
        kind, is_sure = guess.likely_kind(name, grid)
        # Limits that may be of something else are asked about later, if there are batch machines.
        is_vague = kind == "batch_limits" and not is_sure
        if _OUTDATED & set(words_of(name)) or is_vague or not kind:
            self._leave(name, IRRELEVANT)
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
            self._settle_other(name)
        for name in (name for name in self._book.visible if name not in self.kinds):
            if self._book.visible[name]:
                self._leave(name, "is empty", "ignored")
            else:
                self._leave(name, "is hidden")
        for name in self._taken("times"):
            if name not in self._stated and guess.holds_only_limits(self._book.grid(name)):
                self.kinds[name] = "batch_limits"
            elif name not in self._stated and guess.holds_marks(self._book.grid(name)):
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
    grids: Grids = defaultdict(list)
    if list(book.visible) == [""]:
        grids["jobs"] = [book.grid("")]
    else:
        sorter = _Sorter(book, mapping)
        sorter.sort()
        mapping.sheets = {name: sorter.kinds[name] for name in book.visible}
        for name, kind in mapping.sheets.items():
            if kind in mapping.options.side_files:
                why = f"{mapping.options.files[kind]} is read in its place"
                mapping.leave_sheet(name, why, kind="unread")
            elif kind != "ignore" and (kind == "jobs" or book.grid(name).filled_rows()):
                grids[kind].append(book.grid(name))
            elif name not in mapping.unread_sheets:
                why = "as stated" if kind == "ignore" else "is empty"
                mapping.leave_sheet(name, why, kind="ignored")
        for kind, found in grids.items():
            if len(found) > 1 and kind in ("jobs", "machines", "times", "routes", "settings"):
                text = f"is a second sheet of {kind}; keep one"
                raise error_at(found[1].origin, text, kind="conflict")
    for kind, path in mapping.options.side_files.items():
        if path not in mapping.books:
            warn = mapping.findings.on_warning
            mapping.books[path] = open_book(path, mapping.options.encoding, warn)
        grids[kind] = [single_grid(mapping.books[path], kind)]
    return grids


def _doubt_sheet(grid: Grid, mapping: Mapping) -> None:
    """A sheet that names the plan's machines, recipes or lots may say something about them."""
    texts = {cell for row in grid.rows[:200] for cell in row[:50] if isinstance(cell, str)}
    kinds: list[SheetKind] = []
    if any(map(mapping.fleet.names.find, texts)):
        kinds += ["machines", "downtime", "shifts", "qualifications"]
    if any(map(mapping.recipes.find, texts)):
        kinds += ["times", "setups", "batch_limits"]
    if any(map(mapping.jobs.find, texts)):
        kinds.append("holds")
    row = header_of("batch_limits", grid)
    headings = [] if row is None else map(heading_of, grid.rows[row][:50])
    name = grid.sheet
    doubt = "names machines, recipes or lots of the plan"
    if mapping.has_steps and (kind_by_name(name) == "qtimes" or guess.may_hold(grid, "qtimes")):
        doubt = "may give Q-times between steps, with the columns 'after', 'before' and 'max'"
        mapping.findings.add(grid.origin, doubt, *_answers(name, "qtimes"), kind="sheet_kind")
    elif mapping.loads_in and any(map(may_be_load, headings)):
        doubt = "may limit the load of each recipe's batches"
        mapping.findings.add(grid.origin, doubt, *_answers(name, "batch_limits"), kind="sheet_kind")
    elif kinds and any(table.is_foreign for table in mapping.of_kind("jobs")):
        mapping.findings.add(grid.origin, doubt, *_answers(name, *kinds), kind="sheet_kind")
    elif lists_lots(grid) and not mapping.options.sheet:
        text = "also lists lots, and is not read"
        when = "to choose the sheet of jobs"
        mapping.findings.warn(grid.origin, text, Answer("sheet"), kind="sheet_kind", when=when)
    elif kinds and name not in mapping.stated.unstated_sheets and not lists_lots(grid):
        text = f"{doubt}, and is not read"
        mapping.findings.warn(grid.origin, text, *_answers(name, *kinds), kind="sheet_kind")


def doubt_unread_sheets(book: Book, mapping: Mapping) -> None:
    for name, note in mapping.unread_sheets.items():
        if note.kind != "ignored":
            what = "sheet" if book.visible[name] else "hidden sheet"
            mapping.findings.unread.append(f"{what} {name!r}")
        is_passed_over = note.kind == "unread" and mapping.sheets.get(name) == "ignore"
        is_explained = kind_by_name(name) not in (None, "routes", "qtimes", "reticles")
        is_other = _OUTDATED & set(words_of(name)) or (is_explained and not mapping.loads_in)
        if is_passed_over and book.visible[name] and not is_other:
            _doubt_sheet(book.grid(name), mapping)
