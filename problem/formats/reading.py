"""Reading instances and schedules from files."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from configs.input.errors import InputError, error_at
from configs.input.finding import Answer, Finding, Place, Warn, flag
from configs.input.wording import log_warning
from configs.mapping import MappingFile
from configs.read_options import ReadOptions
from problem.actuals.visits import Visit
from problem.changes.clock import on_clock_of
from problem.changes.previous import in_ids_of
from problem.formats.benchmark_files import (
    KNOPP_SUFFIX,
    parse_chiang,
    parse_cicirello,
    parse_flexible_job_shop,
    parse_knopp,
    parse_vallada,
)
from problem.formats.json_file import parse_json
from problem.formats.tables import read_tables
from problem.formats.tables.files import read_content
from problem.formats.tables.findings import Findings
from problem.formats.tables.history import HistoryTable
from problem.formats.tables.inference.settings import stated_present
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.notation.present import Present, with_offset
from problem.formats.tables.schedules import schedule_rows
from problem.formats.tables.words.spelling import fold
from problem.model.features import is_linked
from problem.model.instance import Instance
from problem.model.operation import all_operations
from problem.model.quantities import exact, plain
from problem.model.schedule import RoundedSchedule, ScheduledJob, StoredSchedule, has_times, name_of

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xls", ".xlsb", ".ods", ".html", ".xml")


def _is_json(path: Path, text: str) -> bool:
    suffix = path.suffix.lower()
    return suffix == ".json" or (
        suffix not in _TABLE_SUFFIXES and bool(re.match(r"\s*+(\{|\[\s*+[\[\]{\"\d]|$)", text))
    )


def _parser_for(path: Path, content: bytes | str) -> Callable[[Path, str], Any] | None:
    """The parser of a file that is no table.

    A benchmark format that has no suffix of its own is recognised by how it begins.
    """
    if isinstance(content, bytes):
        return None
    if path.name.lower().endswith(KNOPP_SUFFIX):
        return parse_knopp
    if path.suffix.lower() == ".fjs":
        return parse_flexible_job_shop
    if _is_json(path, content):
        return parse_json
    if path.suffix.lower() in _TABLE_SUFFIXES:
        return None
    if re.match(r"\s*+\d++\s++\d++\s++\d++\s++\d", content):
        # Both begin with a line of three numbers. Only Vallada's next line has a single one.
        has_families = re.match(r"\s*+(\d++[ \t]*+){3}[\r\n]\s*+\d++[ \t]++\d", content)
        return parse_chiang if has_families and "SSD" not in content else parse_vallada
    return parse_cicirello if re.match(r"\s*+Problem\s", content, re.IGNORECASE) else None


def holds_tables(path: Path, content: bytes | str) -> bool:
    return not _parser_for(path, content)


def _read_now(value: object) -> datetime | None:
    try:
        return datetime.fromisoformat(str(value))
    except ValueError:
        return None


def _refuse_table_options(path: Path, options: ReadOptions, answers: Sequence[Answer]) -> None:
    given = {
        "sheet": options.sheet or options.sheets,
        "column": options.columns or any(answer.option == "column" for answer in answers),
        "unit": options.unit,
        "hidden": options.hidden,
    }
    if for_tables := [*options.files, *(option for option, value in given.items() if value)]:
        raise error_at(
            path,
            "is no table, so further tables and options for tables do not apply; leave them out",
            kind="conflict",
            template=f"is no table, so {flag(for_tables[0])} does not apply; leave it out",
        )


def _with_options(path: Path, data: Any, options: ReadOptions) -> Any:
    """Lay the options over the data of a file that is no table."""
    if not isinstance(data, dict):
        return data
    if options.setup is not None and isinstance(data.setdefault("setup", {}), dict):
        data["setup"]["default"] = options.setup
    if options.timezone:
        data["timezone"] = options.timezone
    if present := stated_present(options):
        if _read_now(data.get("now")) not in (None, present.now, present.now.replace(tzinfo=None)):
            raise error_at(
                path,
                f"its times count from {data['now']}, and would shift with another present time",
                kind="present_time",
                template="{text}; leave --now out, or convert the tables again",
            )
        data["now"] = present.now
        if present.zone:
            data["timezone"] = present.zone.key
    return data


class Reading(NamedTuple):
    """A file that has been read, but not yet been found free of errors."""

    path: Path
    data: Any
    options: ReadOptions
    mapping: Mapping | None  # of tables

    def instance(self) -> Instance:
        path = self.path
        data = self.data
        if self.mapping:
            self.mapping.findings.raise_any()
        if isinstance(data, dict):
            data = {"name": _name_of(path)} | data
            if self.options.deadline_on:
                data["deadline_on"] = self.options.deadline_on
        return _with_shift_rules(Instance.parse(data, path), self.options)


def _with_shift_rules(instance: Instance, options: ReadOptions) -> Instance:
    """The option's minimum run is for the recipes that have none of their own."""
    rules: dict[str, Any] = {}
    if options.min_run is not None:
        recipes = [each.recipe for each in all_operations(instance.jobs)]
        recipes += (machine.recipe for machine in instance.machines if machine.recipe)
        rules["min_run"] = dict.fromkeys(recipes, options.min_run) | instance.min_run
    if options.fill_until is not None:
        rules["fill_until"] = plain(exact(options.fill_until))
    return instance.model_copy(update=rules) if rules else instance


def _name_of(path: Path) -> str:
    """A file's name may hold bytes that are no text."""
    stem = path.name.removesuffix(KNOPP_SUFFIX) if path.name.endswith(KNOPP_SUFFIX) else path.stem
    return (stem.strip() or path.name).encode(errors="replace").decode()


def _without_guesses(warn: Warn) -> Warn:
    """For `strict`. An option or the mapping can confirm each of these readings."""

    def refuse(warning: Finding) -> None:
        if warning.kind in ("encoding", "hidden") and warning.answers:
            answer = Answer(warning.kind)
            text = f"{warning.text}. The mapping does not say so"
            raise error_at(warning.place, text, answer, kind=warning.kind)
        warn(warning)

    return refuse


def begin_reading(
    path: Path,
    options: ReadOptions,
    answers: Sequence[Answer] = (),
    warn: Warn = log_warning,
    plan_headings: Sequence[str] = (),
) -> Reading:
    """`answers` win over the options. `warn` gets each warning as soon as it is found.

    The options may speak of `plan_headings` too, which are those of an earlier plan.
    """
    if answers:
        options = options.changed_by(answers)
    if options.strict:
        warn = _without_guesses(warn)
    stated = MappingFile.read(options.mapping, warn)
    completed = options.completed_by(stated)
    content = read_content(path, completed.encoding, warn)
    if (parse := _parser_for(path, content)) and isinstance(content, str):
        data = parse(path, content)
        of_plan = set(map(fold, plan_headings))
        columns = {key: role for key, role in options.columns.items() if fold(key) not in of_plan}
        _refuse_table_options(path, options.model_copy(update={"columns": columns}), answers)
        return Reading(path, _with_options(path, data, options), options, None)
    if options.strict and not options.mapping:
        text = "needs a mapping; save one from an export that you have checked"
        template = "{text}, with `fabsched inspect --save`, and give it as --mapping"
        raise error_at(Place(option="strict"), text, kind="missing", template=template)
    of_columns = [answer for answer in answers if answer.option == "column"]
    mapping = Mapping(completed, stated, Findings(path, warn), answers=of_columns)
    mapping.plan_headings = plan_headings
    data = read_tables(content, mapping)
    return Reading(path, data, completed, mapping)


def read_instance(
    path: Path, options: ReadOptions | None = None, plan_headings: Sequence[str] = ()
) -> Instance:
    reading = begin_reading(path, options or ReadOptions(), plan_headings=plan_headings)
    instance = reading.instance()
    if reading.mapping:
        reading.mapping.findings.log_notes()
    return instance


def _stored_schedule(
    path: Path, options: ReadOptions, present: Present | None, timed: bool
) -> tuple[StoredSchedule, list[str]]:
    """With the headings that it needed an option for."""
    content = read_content(path, options.encoding, log_warning)
    if isinstance(content, str) and _is_json(path, content):
        return StoredSchedule.parse(parse_json(path, content), path), []
    rows, headings = schedule_rows(path, content, options, present, timed)
    data = {"jobs": [{"start": 0, "end": 0} | row for row in rows]}
    return (RoundedSchedule if present else StoredSchedule).parse(data, path), headings


def _present_of(instance: Instance | None) -> Present | None:
    zone = ZoneInfo(instance.timezone) if instance and instance.timezone else None
    now = instance.timestamp(0) if instance else None
    return Present(with_offset(now), zone) if now else None


def read_schedule(
    path: Path, instance: Instance | None = None, options: ReadOptions | None = None
) -> StoredSchedule:
    """Read a schedule file or a dispatch list, with the clock and the names of its `instance`."""
    present = _present_of(instance)
    schedule, _ = _stored_schedule(path, options or ReadOptions(), present, timed=True)
    if not instance:
        return schedule
    return schedule.model_copy(update={"jobs": tuple(in_ids_of(instance, schedule.jobs))})


class EarlierPlan(NamedTuple):
    path: Path
    options: ReadOptions
    rows: Sequence[ScheduledJob]  # a dispatch list's are without their times
    stated_headings: list[str]  # those that it needed an option for
    now: datetime | None  # from which a schedule file's times count

    def rows_for(self, instance: Instance, needs_times: bool = False) -> Sequence[ScheduledJob]:
        """With times by the instance's clock. With routes or reticles, those have the holds.

        Unless it `needs_times`, a list whose times cannot be read is still a plan to start from.
        """
        if any(map(has_times, self.rows)):
            return on_clock_of(instance, self.rows, self.now)
        if needs_times:
            return read_schedule(self.path, instance, self.options).jobs
        if is_linked(instance):
            with suppress(InputError):
                return read_schedule(self.path, instance, self.options).jobs
        return self.rows


def read_earlier_plan(path: Path, options: ReadOptions) -> EarlierPlan:
    """Read the order of the jobs on each machine from a schedule file or a dispatch list.

    Re-planning uses this, since the order stays meaningful when the times are out of date.
    """
    schedule, headings = _stored_schedule(path, options, None, timed=False)
    for name, count in Counter(map(name_of, schedule.jobs)).most_common(1):
        if count > 1:
            raise error_at(path, f"job {name!r} is there {count} times; keep one", kind="conflict")
    return EarlierPlan(path, options, schedule.jobs, headings, _read_now(schedule.now))


class History:
    """What has really run: a history export, or a schedule file."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        content = read_content(path, options.encoding, log_warning)
        self._source: StoredSchedule | HistoryTable
        self.stated_headings: list[str] = []  # those of its own that the options speak of
        if isinstance(content, str) and _is_json(path, content):
            self._source = StoredSchedule.parse(parse_json(path, content), path)
        else:
            self._source = HistoryTable(path, content, options)
            self.stated_headings = list(self._source.stated)

    def visits_for(self, instance: Instance) -> list[Visit]:
        """With times by the instance's clock."""
        if isinstance(self._source, HistoryTable):
            return self._source.visits(_present_of(instance))
        rows = on_clock_of(instance, self._source.jobs, _read_now(self._source.now))
        return [Visit(r.job, r.machine, exact(r.start), exact(r.end), r.step) for r in rows]
