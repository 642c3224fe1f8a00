"""Reading instances and schedules from files."""

import re
from pathlib import Path
from typing import Any

from configs.text import read_text
from problem.formats.benchmark_files import parse_cicirello, parse_vallada
from problem.formats.json_file import parse_json
from problem.instance import Instance
from problem.schedule import StoredSchedule


def _instance_data(path: Path) -> Any:
    """The benchmark sets have no suffix of their own, so their first words tell them apart."""
    text = read_text(path)
    if path.suffix.lower() != ".json":
        if re.match(r"\s*\d+\s+\d+\s", text):
            return parse_vallada(path, text)
        if re.match(r"\s*Problem\s", text, re.IGNORECASE):
            return parse_cicirello(path, text)
    return parse_json(path, text)


def read_instance(path: Path) -> Instance:
    data = _instance_data(path)
    if isinstance(data, dict):
        data = {"name": path.stem} | data
    return Instance.parse(data, path)


def read_schedule(path: Path) -> StoredSchedule:
    return StoredSchedule.parse(parse_json(path, read_text(path)), path)
