"""The tab-separated files of a fab's folder, and the values in their cells."""

import codecs
import math
from datetime import datetime, timedelta
from pathlib import Path

from .site import DAY, TimeRange

_MINUTES = {"sec": 1 / 60, "min": 1, "hr": 60, "day": DAY, "week": 7 * DAY, "pieces": 1, "": 1}
_USUAL_FILES = {
    "STATION_FILES": ["tool.txt", "tool.txt.1l"],
    "PRODUCT_FILES": ["part.txt"],
    "ORDER_FILES": ["order.txt", "WIP.txt"],
    "SETUP_FILES": ["setup.txt"],
    "SETUPGROUP_FILES": ["setupgrp.txt"],
    "FROMTO_FILES": ["fromto.txt"],
    "DOWNCAL_FILES": ["downcal.txt"],
    "PMCAL_FILES": ["pmcal.txt"],
    "ATTACH_FILES": ["attach.txt"],
}


class TabbedRow(dict[str, str]):
    def __missing__(self, column: str) -> str:
        return ""

    def number(self, column: str, default: float = 0) -> float:
        return float(self[column] or default)

    def minutes(self, column: str, unit: str) -> float:
        return self.number(column) * _MINUTES[self[unit].lower()]

    def drawn(self, kind: str, column: str, unit: str) -> TimeRange:
        mean = self.minutes(column, unit)
        if self[kind].lower() == "exponential":
            return TimeRange(0, math.inf)
        spread = self.minutes(f"{column}2", unit) if self[kind].lower() == "uniform" else 0
        return TimeRange(mean - spread, mean + spread)


def _lines(path: Path) -> list[list[str]]:
    data = path.read_bytes()
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = data.decode("utf-16" if is_wide else "utf-8-sig").splitlines()
    kept = [line for line in lines if line.strip() and not line.startswith("~")]
    return [[cell.strip() for cell in line.split("\t")] for line in kept]


def read_table(path: Path) -> list[TabbedRow]:
    header, *lines = _lines(path) or [[]]
    return [TabbedRow(zip(header, line, strict=False)) for line in lines]


def _date(text: str) -> datetime:
    day, _, clock = text.partition(" ")
    year = "%Y" if len(day.rpartition("/")[2]) == 4 else "%y"
    parts = zip(("hours", "minutes", "seconds"), clock.split(":"), strict=False)
    since_midnight = timedelta(**{unit: float(value or 0) for unit, value in parts})
    return datetime.strptime(day, f"%m/%d/{year}") + since_midnight


class TabbedFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._zero = datetime(2018, 1, 1)
        self._files: dict[str, list[str]] = {}
        if (path / "options.def").exists():
            self._read_options()
        else:
            self._find_files()

    def _find_files(self) -> None:
        for option, names in _USUAL_FILES.items():
            self._files[option] = [name for name in names if (self.path / name).exists()]
        del self._files["STATION_FILES"][1:]  # two forms of one file

    def _read_options(self) -> None:
        option = ""
        for line in _lines(self.path / "options.def"):
            key, value, name, *_ = [*line, "", ""]
            option = key or option
            if key == "SIM_START":
                self._zero = _date(value)
            elif value == "file":
                self._files.setdefault(option, []).append(name)

    def rows(self, option: str) -> list[TabbedRow]:
        return [row for name in self._files.get(option, []) for row in read_table(self.path / name)]

    def moment(self, date: str) -> float:
        return (_date(date) - self._zero).total_seconds() / 60 if date else 0
