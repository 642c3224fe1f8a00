"""The tools of a fab's folder, with their setups and calendars."""

import math

from .site import MaintenanceCalendar, SetupTimes, SiteTool
from .tables import TabbedFolder, TabbedRow


def read_groups(folder: TabbedFolder) -> dict[str, TabbedRow]:
    """Rows without a name hold further ranks, and only the first rank is checked."""
    return {row["STNFAM"]: row for row in folder.rows("STATION_FILES") if row["STNFAM"]}


def _setup_times(folder: TabbedFolder) -> SetupTimes:
    rows = folder.rows("SETUP_FILES")
    return SetupTimes({(r["CURSETUP"], r["NEWSETUP"]): r.minutes("STIME", "STUNITS") for r in rows})


def _min_runs(folder: TabbedFolder) -> dict[str, dict[str, float]]:
    runs: dict[str, dict[str, float]] = {}
    name = ""
    for row in folder.rows("SETUPGROUP_FILES"):
        name = row["SETUPGRP"] or name
        runs.setdefault(name, {})[row["SETUP"]] = row.number("MINRUN")
    return runs


def _calendar(row: TabbedRow, attached: TabbedRow, share: float) -> MaintenanceCalendar:
    return MaintenanceCalendar(
        by_wafers=row["PMCALTYPE"] == "mtbpm_by_pieces",
        first=attached.drawn("FOADIST", "FOA", "FOAUNITS").times(share),
        period=row.minutes("MTBPM", "MTBPMUNITS"),
        length=row.drawn("MTTRDIST", "MTTR", "MTTRUNITS"),
    )


def _attach_calendars(folder: TabbedFolder, tools: dict[str, list[SiteTool]]) -> None:
    groups = read_groups(folder)
    failures = {row["DOWNCALNAME"]: row for row in folder.rows("DOWNCAL_FILES")}
    maintenance = {row["PMCALNAME"]: row for row in folder.rows("PMCAL_FILES")}
    for row in folder.rows("ATTACH_FILES"):
        column = row["RESTYPE"].upper()
        attached = [tools[name] for name in groups if groups[name][column] == row["RESNAME"]]
        for alike in attached:
            for number, tool in enumerate(alike, 1):
                if row["CALTYPE"] == "down":
                    failure = failures[row["CALNAME"]]
                    tool.repairs.append(failure.drawn("MTTRDIST", "MTTR", "MTTRUNITS"))
                else:
                    calendar = _calendar(maintenance[row["CALNAME"]], row, number / len(alike))
                    tool.calendars.append(calendar)


def read_tools(folder: TabbedFolder, batch_groups: set[str]) -> dict[str, SiteTool]:
    setups = _setup_times(folder)
    min_runs = _min_runs(folder)
    tools = {}
    for name, row in read_groups(folder).items():
        tools[name] = [
            SiteTool(
                name=f"{name}#{number + 1}",
                group=name,
                setups=setups,
                min_runs=min_runs.get(row["SETUPGRP"], {}) if row["RULE"] == "rule_LSSU" else {},
                capacity=math.inf if name in batch_groups else None,
                ranks_by_priority=row["FWLRANK"].startswith("rank_HP"),
            )
            for number in range(int(row.number("STNQTY", 1)))
        ]
    _attach_calendars(folder, tools)
    return {tool.name: tool for alike in tools.values() for tool in alike}
