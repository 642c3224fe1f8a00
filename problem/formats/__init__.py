"""Reading instances and schedules from files."""

from pathlib import Path

from problem.formats.json_file import read_json
from problem.instance import Instance
from problem.schedule import StoredSchedule


def read_instance(path: Path) -> Instance:
    data = read_json(path)
    if isinstance(data, dict):
        data = {"name": path.stem} | data
    return Instance.parse(data, path)


def read_schedule(path: Path) -> StoredSchedule:
    return StoredSchedule.parse(read_json(path), path)
