"""A history export: a row for each visit of a lot to a tool, or one for each event."""

from pathlib import Path

from configs.input.wording import log_warning
from configs.mapping import MappingFile
from configs.read_options import ReadOptions
from problem.actuals.visits import Visit
from problem.formats.tables.application.table import TableReader
from problem.formats.tables.files import book_of
from problem.formats.tables.findings import Findings, some
from problem.formats.tables.inference.header import HEADER_ROWS, heading_of
from problem.formats.tables.inference.partners import pair_dates
from problem.formats.tables.inference.senses import settle_repeated_roles
from problem.formats.tables.inference.sheets import single_grid
from problem.formats.tables.inference.tables import begin_table, require_roles, run
from problem.formats.tables.inference.time_cells import doubt_notation, find_conventions
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.notation.cells import NEVER, as_name, text_of
from problem.formats.tables.notation.present import Present
from problem.formats.tables.words.spelling import fold
from problem.formats.tables.words.states import events_among, is_abort
from problem.formats.tables.words.vocabularies import HISTORY
from problem.model.quantities import Exact, exact

_DAY = 1440
_AT_ONE_MOMENT = ("out", "in", "abort")  # the order of a job's events


def _moment(reader: TableReader, row: int, role: str) -> Exact | None:
    if reader.cell(row, role) is None:  # its date alone is no moment
        return None
    moment = reader.value(row, role, reader.cells.moment)
    return None if moment is None or moment == NEVER else exact(moment)


def _is_complete(reader: TableReader, row: int) -> bool:
    """A history has rows for a tool without a lot, and for a lot without a tool."""
    if all(reader.table.text(row, reader.column(role)) for role in ("job", "machine")):
        return True
    text = "names no lot or no tool, and is passed over"
    reader.table.warn(None, text, kind="missing", row=row, group=text)
    return False


def _visit_in(reader: TableReader, row: int, start: Exact) -> Visit:
    words = (text_of(reader.cell(row, role)) for role in ("state", "event"))
    return Visit(
        job=reader.name(row, "job") or "",
        machine=reader.name(row, "machine") or "",
        start=start,
        end=None,
        step=reader.value(row, "step", as_name),
        recipe=reader.value(row, "recipe", as_name),
        is_aborted=any(map(is_abort, words)),
    )


def _shares_a_date(reader: TableReader) -> bool:
    table = reader.table
    dates = [table.partners(column, "date") for column in table.having("start", "end")]
    return bool(dates[0]) and dates[0] == dates[-1]


def _visits_by_row(reader: TableReader) -> list[Visit]:
    visits = []
    shares_a_date = _shares_a_date(reader)
    if not reader.column("end"):
        text = "has no column of track-outs, so each lot is taken to need its processing time"
        reader.table.warn(None, text, "end", kind="missing_column", when="if it has one")
    for row in (row for row in reader.table.rows if _is_complete(reader, row)):
        start = _moment(reader, row, "start")
        end = _moment(reader, row, "end")
        if start is None:
            if end is not None:
                text = "has a track-out but no track-in, and is passed over"
                reader.table.warn(None, text, kind="state", row=row, group=text)
            continue
        if end is not None and end < start and shares_a_date:  # it has run over midnight
            end += _DAY
        if end is not None and end <= start:
            text = "is not after its track-in, and is taken to be missing"
            reader.table.warn(reader.column("end"), text, kind="state", row=row, group=text)
            end = None
        visits.append(_visit_in(reader, row, start)._replace(end=end))
    return visits


def _events(reader: TableReader) -> list[tuple[Exact, str, int]]:
    """Each one's moment, meaning and row, in their order."""
    table = reader.table
    role = "event_time" if reader.column("event_time") else "start"
    column = reader.column("event") or "state"
    texts = {row: text_of(reader.cell(row, column)) for row in table.rows}
    meanings = events_among(set(texts.values()))
    others = some([text for text in dict.fromkeys(texts.values()) if text not in meanings])
    if others and "in" not in meanings.values():
        text = f"has no track-in among its events ({others}); call those 'track in'"
        table.findings.add(table.grid.origin, text, kind="word_meaning")
    elif others:
        table.findings.note(f"events passed over: {others}", "word_meaning")
    events = []
    for row in (row for row, text in texts.items() if text in meanings):
        if (moment := _moment(reader, row, role)) is None:
            reader.fail(row, role, "is empty; fill it in, or delete the row", kind="missing")
        else:
            events.append((moment, meanings[texts[row]], row))
    return sorted(events, key=lambda each: (each[0], _AT_ONE_MOMENT.index(each[1])))


def _close(visits: list[Visit], machine: str, moment: Exact, is_abort: bool) -> None:
    """End a job's last visit. An abort may be of the one before, if the last has just begun."""
    has_just_begun = bool(visits) and visits[-1].start == moment
    for index in range(max(0, len(visits) - 1 - has_just_begun), len(visits)):
        visit = visits[index]
        is_open = visit.end is None or (is_abort and visit.end == moment)
        if is_open and machine in ("", visit.machine):
            visits[index] = visit._replace(end=moment, is_aborted=is_abort)
            return


def _visits_by_event(reader: TableReader) -> list[Visit]:
    by_job: dict[str, list[Visit]] = {}
    for moment, event, row in _events(reader):
        own = by_job.setdefault(reader.table.text(row, reader.column("job")), [])
        if event != "in":
            _close(own, text_of(reader.cell(row, "machine")), moment, event == "abort")
        elif _is_complete(reader, row):
            own.append(_visit_in(reader, row, moment))
    return [visit for own in by_job.values() for visit in own]


class HistoryTable:
    """It is opened before the instance is read, since --column may speak of either."""

    def __init__(self, path: Path, content: bytes | str, options: ReadOptions) -> None:
        self._path = path
        self._grid = grid = single_grid(book_of(path, content, log_warning), "history")
        top = (cell for row in grid.filled_rows()[:HEADER_ROWS] for cell in grid.rows[row])
        headings = {fold(heading_of(cell)) for cell in top}
        self.stated = {
            heading: meaning
            for heading, meaning in options.columns.items()
            if fold(heading) in headings and fold(meaning.partition(",")[0]) in HISTORY
        }
        self._options = ReadOptions(dates=options.dates, hidden="read", columns=self.stated)

    def visits(self, present: Present | None) -> list[Visit]:
        findings = Findings(self._path, log_warning)
        mapping = Mapping(self._options, MappingFile(), findings, present)
        if table := begin_table("history", self._grid, mapping):
            run(table, pair_dates, settle_repeated_roles, find_conventions, doubt_notation)
            run(table, require_roles)
        findings.raise_any()
        assert table
        reader = TableReader(table)
        has_events = table.column("event") and not table.column("end")
        is_log = has_events or not table.column("start")
        if is_log and not table.column("event", "state"):
            table.lacks("track in")
            findings.raise_any()
        visits = _visits_by_event(reader) if is_log else _visits_by_row(reader)
        findings.raise_any()
        findings.log_notes()
        return visits
