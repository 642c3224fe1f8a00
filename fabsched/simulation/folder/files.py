"""Which files a fab's folder has: those that `options.def` names, or else the usual ones."""

from collections.abc import Collection
from datetime import datetime
from pathlib import Path

from configs.input.errors import error_at
from configs.input.finding import Place
from fabsched.simulation.folder.table import FabRow, lines_of, read_rows, timestamp_of

_OPTIONS = "options.def"
_USUAL = {
    "STATION_FILES": ("tool.txt", "tool.txt.1l"),
    "PRODUCT_FILES": ("part.txt",),
    "ORDER_FILES": ("order.txt", "WIP.txt"),
    "ROUTE_FILES": (),  # the products name them
    "SETUP_FILES": ("setup.txt",),
    "SETUPGROUP_FILES": ("setupgrp.txt",),
    "FROMTO_FILES": ("fromto.txt",),
    "DOWNCAL_FILES": ("downcal.txt",),
    "PMCAL_FILES": ("pmcal.txt",),
    "ATTACH_FILES": ("attach.txt",),
}
_REQUIRED = ("STATION_FILES", "PRODUCT_FILES", "ORDER_FILES")
# What is simulated, where an option could ask for something else.
_FIXED = {
    "USE_CALENDARS(Y/N)": "Y",
    "USE_PREV_MAIN_FILE(Y/N)": "Y",
    "SEQ_ADDS_SETUP_DELAYS": "N",
    "COMMENT_CHARACTER": "~",
}
# Parts of the names of the options for AutoSched's own reports, traces and libraries.
_OF_NO_BEARING = (
    *("REP_FILES", "DEF_FILES", "ACTIONLIST_FILES", "_TRACE_", "STATE_FILES", "PERIOD_FILE"),
    *("RANDOM_NUMBERS", "DELIMIT_CHARACTER"),
)


class FabFiles:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.start = datetime(2018, 1, 1)
        self._paths: dict[str, list[Path]] = {key: [] for key in _USUAL}
        if options := self.find(_OPTIONS):
            self._read_options(options)
        else:
            for key, names in _USUAL.items():
                self._paths[key] = list(filter(None, map(self.find, names)))
            if len(tools := self._paths["STATION_FILES"]) > 1:
                text = f"has both {tools[0].name} and {tools[1].name}; keep one"
                raise error_at(folder, text, kind="conflict")
        for key in _REQUIRED:
            if not self._paths[key]:
                lacking = f"{key} in {_OPTIONS}" if options else _USUAL[key][0]
                raise error_at(folder, f"has no {lacking}, which a fab needs", kind="missing")

    def find(self, name: str) -> Path | None:
        """The data comes from Windows, where the case of a name does not matter."""
        if (self.folder / name).exists():
            return self.folder / name
        alike = (
            path for path in sorted(self.folder.iterdir()) if path.name.lower() == name.lower()
        )
        return next(alike, None)

    def paths(self, key: str) -> list[Path]:
        return self._paths[key]

    def rows(self, key: str, columns: Collection[str]) -> list[FabRow]:
        return [row for path in self._paths[key] for row in read_rows(path, columns)]

    def _read_options(self, path: Path) -> None:
        key = ""
        for number, cells in lines_of(path):
            first, value, name, *_ = *cells, "", ""
            key = first or key  # a further file has a row without a key
            place = Place(file=str(path), row=number, within=(key,))
            if value.lower() == "none" or any(part in key for part in _OF_NO_BEARING):
                continue
            if key in _USUAL:
                if not (name and (found := self.find(name))):
                    raise error_at(place, f"the folder has no file {name!r}", kind="missing")
                self._paths[key].append(found)
            elif key == "SIM_START":
                if not (start := timestamp_of(value)):
                    raise error_at(place, f"got {value!r}; give a date such as 01/31/18 00:00:00")
                self.start = start
            elif _FIXED.get(key) != value.upper():
                fix = f"set it to {_FIXED[key]}" if key in _FIXED else "remove it, or write none"
                raise error_at(place, f"got {value!r}; it is not simulated; {fix}")
