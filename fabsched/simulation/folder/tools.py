"""Reading a fab's tool groups, with their rules, failures and maintenance."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from fabsched.simulation.folder.files import FabFiles
from fabsched.simulation.folder.table import FabRow, by_name
from fabsched.simulation.model import FabGroup, FabTool, RandomTime, StopCalendar
from problem.model.limits import MAX_MACHINES

_TOOL_COLUMNS = (
    *("STNFAM", "STN", "RULE", "FWLRANK", "WAKERESRANK", "BATCHCRITF", "BATCHPER", "LTIME"),
    *("LTUNITS", "ULTIME", "ULTUNITS", "STNCAP", "STNQTY", "STNGRP", "STNFAMSTEP_ACTLIST"),
    *("STNFAMLOC", "PRERULERWL", "SETUPGRP"),
)
_REPAIR_COLUMNS = ("MTTRDIST", "MTTR", "MTTR2", "MTTRUNITS")
_UPTIME_COLUMNS = ("MTTFDIST", "MTTF", "MTTF2", "MTTFUNITS")
_FIRST_COLUMNS = ("FOADIST", "FOA", "FOA2", "FOAUNITS")
_DOWN_COLUMNS = ("DOWNCALNAME", "DOWNCALTYPE", *_UPTIME_COLUMNS, *_REPAIR_COLUMNS)
_PM_COLUMNS = ("PMCALNAME", "PMCALTYPE", "MTBPM", "MTBPMUNITS", *_REPAIR_COLUMNS)
_ATTACH_COLUMNS = ("CALNAME", "CALTYPE", "RESTYPE", "RESNAME", *_FIRST_COLUMNS)
_RANKS = {"rank_HP": 0, "rank_RSETUP": 1, "rank_FIFO": 2, "rank_CR": 2}  # with their places
_ACTIONS = "Custom_actlist_ASISemiOpersDuringSetupAndAdditionalLoadUnload"
_SHORTEST_CYCLE = 0.01  # minutes or wafers. With none, time would stand still


@dataclass(frozen=True)
class ListedGroup:
    """A group, with what its steps need of its row."""

    group: FabGroup
    handling: float  # loading and unloading
    min_runs: Mapping[str, int]
    row: FabRow


def _with_further_ranks(rows: list[FabRow]) -> list[FabRow]:
    """In one form of the data, each further rank of a group has a row of its own."""
    merged: list[FabRow] = []
    for row in rows:
        if merged and row.cells.keys() == {"FWLRANK"}:
            above = merged.pop()
            ranks = f"{above.text('FWLRANK', '')};{row.text('FWLRANK')}"
            row = replace(above, cells={**above.cells, "FWLRANK": ranks})
        merged.append(row)
    return merged


def _ranks(row: FabRow) -> list[str]:
    ranks = list(filter(None, map(str.strip, row.text("FWLRANK", "").split(";"))))
    places = [_RANKS.get(rank, -1) for rank in ranks]
    if -1 in places or places != sorted(set(places)):
        text = (
            "these ranks are simulated, in this order: rank_HP, rank_RSETUP, rank_FIFO or rank_CR"
        )
        raise row.error("FWLRANK", text)
    return ranks


def setup_group_rows(files: FabFiles) -> list[FabRow]:
    return files.rows("SETUPGROUP_FILES", ("SETUPGRP", "SETUP", "MINRUN"))


def _min_runs(files: FabFiles) -> dict[str, dict[str, int]]:
    runs: dict[str, dict[str, int]] = {}
    name = None
    for row in setup_group_rows(files):
        name = row.text("SETUPGRP", name)
        if row.text("SETUP") in runs.setdefault(name, {}):
            raise row.error("SETUP", "it stands twice in this group; keep one", "conflict")
        runs[name][row.text("SETUP")] = row.count("MINRUN") if row.number("MINRUN", 0) else 0
    return runs


def _listed_group(row: FabRow, runs: Mapping[str, Mapping[str, int]]) -> ListedGroup:
    name = row.text("STNFAM")
    row.require("BATCHCRITF", "crit_sameroutestep")
    row.require("BATCHPER", "piece")
    row.require("PRERULERWL", "no")
    row.require("STNFAMSTEP_ACTLIST", _ACTIONS)
    row.require("WAKERESRANK", "wake_LeastSetupTime")
    keeps_runs = row.choice(
        "RULE", {"rule_HotLotFIRST": False, "rule_LSSU": True}, "rule_HotLotFIRST"
    )
    capacity = math.inf if row.has("BATCHCRITF") else 0.0
    count = row.count("STNQTY", 1, MAX_MACHINES)
    ranks = _ranks(row)
    group = FabGroup(
        name=name,
        area=row.text("STNGRP", name),
        tools=tuple(FabTool(f"{name}#{rank + 1}", capacity) for rank in range(count)),
        location=row.text("STNFAMLOC", ""),
        by_priority="rank_HP" in ranks,
        by_setup="rank_RSETUP" in ranks,
        by_ratio="rank_CR" in ranks,
        wakes_quickest=row.has("WAKERESRANK"),
    )
    handling = row.minutes("LTIME", "LTUNITS", 0) + row.minutes("ULTIME", "ULTUNITS", 0)
    return ListedGroup(
        group, handling, row.lookup("SETUPGRP", runs, "setup group") if keeps_runs else {}, row
    )


def _cycle(row: FabRow, column: str, between: RandomTime) -> RandomTime:
    if between.mean < _SHORTEST_CYCLE:
        raise row.error(column, "it should be above 0")
    return between


def _failures(attachment: FabRow, row: FabRow) -> StopCalendar:
    row.require("DOWNCALTYPE", "mttf_by_cal")
    between = _cycle(row, "MTTF", row.draw(*_UPTIME_COLUMNS))
    first = attachment.draw(*_FIRST_COLUMNS) if attachment.has("FOA") else between
    return StopCalendar(
        row.text("DOWNCALNAME"), "failure", first, between, row.draw(*_REPAIR_COLUMNS)
    )


def _maintenance(attachment: FabRow, row: FabRow) -> StopCalendar:
    kinds: dict[str, Literal["by_calendar", "by_wafers"]] = {
        "mtbpm_by_cal": "by_calendar",
        "mtbpm_by_pieces": "by_wafers",
    }
    kind = row.choice("PMCALTYPE", kinds)
    attachment.require("FOADIST", "constant")
    if kind == "by_wafers":
        row.require("MTBPMUNITS", "pieces")
        attachment.require("FOAUNITS", "pieces")
        between = row.number("MTBPM")
        first = attachment.number("FOA", between)
    else:
        between = row.minutes("MTBPM", "MTBPMUNITS")
        first = attachment.minutes("FOA", "FOAUNITS") if attachment.has("FOA") else between
    cycle = _cycle(row, "MTBPM", RandomTime(between))
    return StopCalendar(
        row.text("PMCALNAME"), kind, RandomTime(first), cycle, row.draw(*_REPAIR_COLUMNS)
    )


def _attached(
    files: FabFiles, groups: list[FabGroup]
) -> Iterator[tuple[str, StopCalendar, FabRow]]:
    failures = by_name(files.rows("DOWNCAL_FILES", _DOWN_COLUMNS), "DOWNCALNAME")
    maintenance = by_name(files.rows("PMCAL_FILES", _PM_COLUMNS), "PMCALNAME")
    areas: dict[str, list[str]] = {}
    for group in groups:
        areas.setdefault(group.area, []).append(group.name)
    targets = {"stngrp": areas, "stnfam": {group.name: [group.name] for group in groups}}
    for column, calendars in {"DOWNCALNAME": failures, "PMCALNAME": maintenance}.items():
        if calendars and not files.paths("ATTACH_FILES"):
            text = "it is attached to no tool; add attach.txt, or remove the calendars"
            raise next(iter(calendars.values())).error(column, text, "missing")
    for row in files.rows("ATTACH_FILES", _ATTACH_COLUMNS):
        if row.choice("CALTYPE", {"down": True, "pm": False}):
            calendar = _failures(row, row.lookup("CALNAME", failures, "calendar of failures"))
        else:
            calendar = _maintenance(row, row.lookup("CALNAME", maintenance, "maintenance"))
        for name in row.lookup("RESNAME", row.choice("RESTYPE", targets), row.text("RESTYPE")):
            yield name, calendar, row


def read_groups(files: FabFiles) -> dict[str, ListedGroup]:
    rows = by_name(_with_further_ranks(files.rows("STATION_FILES", _TOOL_COLUMNS)), "STNFAM")
    runs = _min_runs(files)
    listed = {name: _listed_group(row, runs) for name, row in rows.items()}
    for name, calendar, row in _attached(files, [each.group for each in listed.values()]):
        group = listed[name].group
        if any(calendar.name == other.name for other in group.calendars):
            raise row.error("CALNAME", f"it is attached to {name} twice; keep one", "conflict")
        attached = replace(group, calendars=(*group.calendars, calendar))
        listed[name] = replace(listed[name], group=attached)
    return listed
