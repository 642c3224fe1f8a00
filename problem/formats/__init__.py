"""Reading instances and schedules from files."""

import re
from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Any

from configs.input.errors import InputError
from configs.input.text import decode, read_bytes
from configs.read_options import ReadOptions
from problem.evaluation import Sequences
from problem.formats.benchmark_files import parse_cicirello, parse_vallada
from problem.formats.json_file import parse_json
from problem.formats.tables import table_data
from problem.formats.tables.schedules import schedule_rows
from problem.formats.tables.settings import stated_now
from problem.formats.tables.sheets import is_workbook
from problem.instance import Instance
from problem.schedule import RoundedSchedule, StoredSchedule, sequences_of

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xls")


def _is_json(path: Path, text: str) -> bool:
    suffix = path.suffix.lower()
    return suffix == ".json" or (
        suffix not in _TABLE_SUFFIXES and bool(re.match(r"\s*+(\{|\[\s*+[\[\]{\"\d]|$)", text))
    )


def _instance_data(path: Path, options: ReadOptions) -> Any:
    """Detect the file's format, and parse it into unvalidated instance data.

    The benchmark formats have no suffix of their own, so they are recognised by how they begin.
    """
    content = read_bytes(path)
    if is_workbook(content):
        return table_data(path, content, options)
    text = decode(path, content, options.encoding)
    del content
    parse = parse_json if _is_json(path, text) else None
    if not parse and path.suffix.lower() not in _TABLE_SUFFIXES:
        if re.match(r"\s*+\d++\s++\d++\s++\d++\s++\d", text):
            parse = parse_vallada
        elif re.match(r"\s*+Problem\s", text, re.IGNORECASE):
            parse = parse_cicirello
    if not parse:
        return table_data(path, text, options)
    if for_tables := [
        *options.side_files,
        *["sheet"] * bool(options.sheet),
        *["column"] * bool(options.columns),
    ]:
        raise InputError(f"{path}: is no table, so --{for_tables[0]} does not apply; leave it out")
    data = parse(path, text)
    if (
        isinstance(data, dict)
        and options.setup is not None
        and isinstance(data.setdefault("setup", {}), dict)
    ):
        data["setup"]["default"] = options.setup
    return data


def _read_now(value: object) -> datetime | None:
    try:
        return datetime.fromisoformat(str(value))
    except ValueError:
        return None


def read_instance(path: Path, options: ReadOptions | None = None) -> Instance:
    options = options or ReadOptions()
    options = options.model_copy(update={"now": stated_now(options)})  # reads the clock only once
    data = _instance_data(path, options)
    if isinstance(data, dict):
        stated = {"now": options.now, "deadline_on": options.deadline_on}
        if stated["now"] and _read_now(data.get("now")) not in (None, stated["now"]):
            raise InputError(
                f"{path}: its times count from {data['now']}, and --now would shift them all; "
                "leave --now out, or convert the tables again"
            )
        overrides = {key: value for key, value in stated.items() if value}
        data = {"name": path.stem.strip() or path.name} | data | overrides
    return Instance.parse(data, path)


def _stored_schedule(
    path: Path, options: ReadOptions, now: datetime | None, timed: bool
) -> StoredSchedule:
    content = read_bytes(path)
    if not is_workbook(content) and _is_json(path, text := decode(path, content, options.encoding)):
        return StoredSchedule.parse(parse_json(path, text), path)
    rows = schedule_rows(path, options, now, timed)
    return (RoundedSchedule if now else StoredSchedule).parse(
        {"jobs": [{"start": 0, "end": 0} | row for row in rows]}, path
    )


def read_schedule(
    path: Path, now: datetime | None = None, options: ReadOptions | None = None
) -> StoredSchedule:
    """Read a schedule file or a dispatch list. Timestamps become minutes from `now`."""
    return _stored_schedule(path, options or ReadOptions(), now, timed=True)


def read_sequences(path: Path, options: ReadOptions | None = None) -> Sequences:
    """Read only the order of the jobs on each machine from a schedule file or a dispatch list.

    Re-planning uses this, since the order stays meaningful when the times are out of date.
    """
    rows = _stored_schedule(path, options or ReadOptions(), None, timed=False).jobs
    for name, count in Counter(row.job for row in rows).most_common(1):
        if count > 1:
            raise InputError(f"{path}: job {name!r} is there {count} times; keep one")
    return sequences_of(rows)
