"""The machines: their rows in the tables of machines, of downtime and of shifts."""

import math
import re
from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

from configs.input.finding import Place, place_of
from problem.formats.tables.application.calendars import YEAR, Calendar, gaps
from problem.formats.tables.application.options import Time, names_in
from problem.formats.tables.application.period_rows import PeriodReader
from problem.formats.tables.application.periods import WEEK, Period, Window
from problem.formats.tables.application.table import TableReader
from problem.formats.tables.findings import some
from problem.formats.tables.mapping import Mapping, Table
from problem.formats.tables.notation.cells import NEVER, as_name, text_of
from problem.formats.tables.words.spelling import caseless
from problem.formats.tables.words.topics import means_any
from problem.formats.tables.words.vocabularies import ROLES_OF_KIND
from problem.model.limits import MAX_WINDOWS
from problem.model.quantities import Number

# A machine may have several rows, which may differ only in these.
_OF_ONE_ROW = ROLES_OF_KIND["downtime"] - {"state", "up"}


class PinnedList(NamedTuple):
    text: str
    is_one_batch: bool
    machine: str
    place: Place


class TrackIn(NamedTuple):
    """The row that says where a lot is running, and since when."""

    machine: str
    reader: TableReader
    row: int


class Machines:
    def __init__(self, mapping: Mapping) -> None:
        self._mapping = mapping
        self.data: dict[str, dict[str, Any]] = {name: {"id": name} for name in mapping.fleet.names}
        self.recipes: dict[str, set[str]] = {}  # the only ones that a machine can run, if it says
        self.setups: dict[str, Number] = {}  # a machine's own default
        self.times: dict[str, Time] = {}  # of any job that has none of its own
        self.pinned: list[PinnedList] = []
        self.running: dict[str, TrackIn] = {}  # by each lot's id as it is written
        self.busy: list[str] = []  # in production, with no end given
        self._calendars = {name: Calendar() for name in self.data}
        for table in mapping.of_kind("machines"):
            self._read_list(table)
        for table in mapping.of_kind("downtime", "shifts"):
            self._read_periods(table)
        self.longest_runs = {
            name: calendar.longest_run(mapping.present)
            for name, calendar in self._calendars.items()
            if calendar != Calendar(calendar.recovery) or calendar.recovery == NEVER
        }
        if down := [name for name, longest in self.longest_runs.items() if not longest]:
            mapping.findings.note(f"down with no end: {some(down)}", "state")

    def warn_of_busy(self, occupied: Collection[str]) -> None:
        """`occupied` are the machines whose running lot says until when."""
        if busy := [name for name in self.busy if name not in occupied]:
            text = "in production, but with no time at which they are free, and so taken as free"
            text += f" now: {some(busy)}; add a column 'recovery'"
            self._mapping.of_kind("machines")[0].warn(None, text, kind="state")

    def is_free(self, name: str) -> bool:
        """Whether the tables would let it take work now."""
        return bool(self.data[name].get("recovery", 0) <= 0 and self.longest_runs.get(name) != 0)

    def _read_list(self, table: Table) -> None:
        reader = TableReader(table)
        names = self._mapping.fleet.names
        first_rows = dict[str, int]()
        downtime = PeriodReader(reader, of_shifts=False)
        shifts = PeriodReader(reader, of_shifts=True)
        facts = [column for column in table.columns if column.role not in _OF_ONE_ROW]
        for row in table.rows:
            if not (name := names.find(reader.name(row, "machine") or "")):
                continue
            first = first_rows.setdefault(name, row)
            calendar = self._calendars[name]
            if first == row:
                self._read_facts(reader, row, name)
            elif any(table.cell(row, c) not in (None, table.cell(first, c)) for c in facts):
                text = f"{name!r} is also in row {first + 1}, with other facts; keep one row"
                reader.conflict(row, "machine", text)
            calendar.downtime += (p for p in downtime.read(row) if p not in calendar.downtime)
            calendar.shifts += shifts.read(row)
            if calendar.is_down and first == row and calendar.due_back(self._mapping.present) < 0:
                text = "the machine is down, and was due back before now. It gets no work"
                table.warn(None, f"{text} until the table says until when", kind="state", row=row)
        for row in table.hidden_rows:
            name = names.find(table.text(row, reader.column("machine")))
            if name is not None and name not in first_rows:
                self._calendars[name].is_down = True

    def _recipes_in(self, listed: str) -> set[str]:
        recipes: list[str] = []
        for part in names_in(listed):
            is_one = self._mapping.recipes.find(part)
            recipes += [part] if is_one else re.split(r"[ /]+", part)
        return set(map(caseless, recipes))

    def _read_facts(self, reader: TableReader, row: int, name: str) -> None:
        table = reader.table
        cells = reader.cells
        calendar = self._calendars[name]
        calendar.recovery = reader.value(row, "recovery", cells.moment)
        if calendar.recovery not in (None, NEVER):
            self.data[name]["recovery"] = calendar.recovery
        states = {reader.word(row, column) for column in table.having("state", "up", "down")}
        calendar.is_down = "down" in states
        has_end = calendar.recovery is not None or reader.cell(row, "end") is not None
        if "busy" in states and not has_end:
            self.busy.append(name)
        if (until := reader.value(row, "available_until", cells.moment)) not in (None, NEVER):
            calendar.downtime.append(Period(until or 0, NEVER))
        written = table.cell(row, reader.column("recipe"))
        # "NA" says nothing, unless it is a job's recipe, such as sodium.
        is_known = self._mapping.recipes.find(text_of(written))
        is_named = is_known or reader.cell(row, "recipe") is not None
        if is_named and (loaded := reader.name(row, "recipe")):
            self.data[name]["recipe"] = self._mapping.recipes.add(loaded)
        listed = text_of(reader.cell(row, "recipes"))
        if listed and not means_any(listed):
            self.recipes[name] = self._recipes_in(listed)
        if (setup := reader.value(row, "setup", cells.length)) is not None:
            self.setups[name] = setup
        if time := reader.value(row, "time", cells.processing_time):
            self.times[name] = time
        capacity = reader.value(row, "capacity", cells.load)
        is_single_wafer_tool = capacity == 1 and self._mapping.loads_in == "wafer"
        if capacity and not is_single_wafer_tool:
            self.data[name]["capacity"] = capacity
        if (count := reader.value(row, "run_count", cells.count)) is not None:
            self.data[name]["run_count"] = count
        # Without a track-in, the lot may be the last one that it ran.
        if reader.cell(row, "track_in") is not None:
            for job in names_in(text_of(reader.cell(row, "running_jobs"))):
                self.running[job] = TrackIn(name, reader, row)
        for role in ("pinned_batch", "pinned"):
            if pinned := reader.value(row, role, as_name):
                place = table.place(row, reader.column(role))
                self.pinned.append(PinnedList(pinned, role == "pinned_batch", name, place))

    def _read_periods(self, table: Table) -> None:
        reader = TableReader(table)
        column = reader.column("machine")
        days = reader.column("days")
        periods = PeriodReader(reader, of_shifts=table.kind == "shifts")
        for row in table.rows:
            if "none" in table.meanings(row, "state", "up"):
                continue
            # An empty cell may mean every machine or day, or the same as above.
            for each in filter(None, (column, days if table.kind == "shifts" else None)):
                if table.cell(row, each) is None and (each.cells or table.kind == "downtime"):
                    reader.fail(row, each, "is empty; fill it in, or write all", kind="missing")
            names = reader.machines(row, column)
            if names is None and (table.kind == "shifts" or not column):
                names = list(self._mapping.fleet.names)
            found = periods.read(row)
            for calendar in (self._calendars[name] for name in names or ()):
                (calendar.shifts if table.kind == "shifts" else calendar.downtime).extend(found)

    def _windows(self, name: str, ready: Number, work: Number) -> list[Window]:
        """Downtime for as long as the machine could be busy with `work` from `ready` on."""
        calendar = self._calendars[name]
        present = self._mapping.present
        horizon = ready + work + WEEK
        windows = calendar.windows(horizon, present)
        # A job may not fit what is left of a shift, so twice the work leaves room for that.
        while calendar.repeats and len(windows) <= MAX_WINDOWS and horizon < ready + 10 * YEAR:
            if sum(end - start for start, end in gaps(windows, ready, horizon)) >= 2 * work:
                break
            horizon *= 2
            windows = calendar.windows(horizon, present)
        if calendar.repeats and len(windows) > MAX_WINDOWS:
            windows = windows[:MAX_WINDOWS]
            if windows[-1][1] < ready + 2 * work:
                text = f"the downtime of {name} repeats more than {MAX_WINDOWS:,} times"
                self._warn(f"{text}, and is left out after minute {windows[-1][1]}", "repeats")
        return windows

    def add_downtime(self, jobs: list[dict[str, Any]], longest_setup: Number) -> None:
        """Give each machine its windows. The jobs decide how far ahead those must reach."""
        limited = [name for name in self.data if name in self.longest_runs]
        ready = max((job.get("arrival", 0) for job in jobs), default=0)
        # A step may have to wait for its own route, and for others' steps on other machines.
        steps = [job for job in jobs if "steps" in job]
        loads = Counter[str]()
        for step in steps:
            for machine, time in step["times"].items():
                loads[machine] += math.ceil(time / len(step["times"]))
        ready += max(loads.values(), default=0)
        for name in limited:
            own = [job for job in jobs if name in job["times"]]
            work = sum(job["times"][name] + longest_setup for job in own)
            windows = self._windows(name, max(0, ready, self.data[name].get("recovery", 0)), work)
            # An instance has no downtime without an end, so it gets one that no plan will wait for.
            far = round(max(YEAR, 100 * (ready + work)))
            ending = [(low, max(low, 0) + far if high == NEVER else high) for low, high in windows]
            if ending := [window for window in ending if window[0] < NEVER]:
                self.data[name]["downtime"] = ending
            self._warn_of_closing(name, own)

    def _warn(self, text: str, group: str = "") -> None:
        findings = self._mapping.findings
        findings.warn(place_of(findings.path), text, kind="downtime", group=group)

    def _warn_of_closing(self, name: str, jobs: list[dict[str, Any]]) -> None:
        limited = (other for other, longest in self.longest_runs.items() if longest < NEVER)
        closing = {other for other in limited if not self._calendars[other].repeats}
        bound = [job for job in jobs if closing.issuperset(job["times"])]
        if sum(job["times"][name] for job in bound) > self.longest_runs[name]:
            text = f"{name} goes down with no end, perhaps before its jobs are done"
            self._warn(f"{text}. Those that do not fit are planned a year later or more")
