"""Reading a fab's routes, and the setups that their steps need."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from configs.input.finding import Finding
from configs.input.wording import log_warning
from fabsched.simulation.folder.files import FabFiles
from fabsched.simulation.folder.table import FabRow, by_name, read_rows
from fabsched.simulation.folder.tools import ListedGroup, setup_group_rows
from fabsched.simulation.model import FabGroup, FabQTime, FabRoute, FabStep
from problem.model.machine import Setup

_PART_COLUMNS = ("PART", "PARTGRP", "PARTFAM", "ROUTEFILE", "ROUTE")
_ROUTE_COLUMNS = (
    *("ROUTE", "STEP", "DESC", "STNFAM", "PDIST", "PTIME", "PTIME2", "PTUNITS", "PTPER"),
    *("BATCHMN", "BATCHMX", "SETUP", "WHEN", "STIME", "STUNITS", "SVESTN", "FORSTEP"),
    *("BatchInterval", "BatchIntUnits", "PartInterval", "PartIntUnits", "RWKSTEP", "REWORK"),
    *("RWKTYPE", "StepPercent", "STEP_CQT", "CQT", "CQTUNITS"),
)
_SETUP_COLUMNS = ("NEWSETUP", "CURSETUP", "STIME", "STUNITS")
# A column that would be passed over, unless the other is filled in too.
_NEEDS = {
    "STIME": "SETUP",
    "FORSTEP": "SVESTN",
    "RWKSTEP": "REWORK",
    "CQT": "STEP_CQT",
    "BATCHMN": "BATCHMX",
}
_MOST_REWORK = 99


def read_parts(files: FabFiles) -> dict[str, list[FabRow]]:
    """The rows of each part's route."""
    parts = by_name(files.rows("PRODUCT_FILES", _PART_COLUMNS), "PART")
    paths = dict.fromkeys(files.paths("ROUTE_FILES"))
    for part in parts.values():
        if part.has("ROUTEFILE") or not paths:
            if not (path := files.find(part.text("ROUTEFILE"))):
                raise part.error("ROUTEFILE", "the folder has no such file", "missing")
            paths[path] = None
    routes: dict[str, list[FabRow]] = {}
    for path in paths:
        name = None
        for row in read_rows(path, _ROUTE_COLUMNS):
            name = row.text("ROUTE", name)
            routes.setdefault(name, []).append(row)
    own = {name: part.lookup("ROUTE", routes, "route") for name, part in parts.items()}
    # A step whose route is misspelt would silently be missing from its own.
    files_in_use = {row.place.file for rows in own.values() for row in rows}
    used = dict.fromkeys(part.text("ROUTE") for part in parts.values())
    for first, *_ in routes.values():
        if first.place.file in files_in_use:
            first.lookup("ROUTE", used, "route among the parts")
    return own


class RouteReader:
    """Makes a part's route for lots of one size."""

    def __init__(
        self, part: str, rows: list[FabRow], wafers: int, groups: Mapping[str, ListedGroup]
    ) -> None:
        self._part = part
        self._rows = rows
        self._wafers = wafers
        self._groups = groups
        self._positions = {name: at for at, name in enumerate(by_name(rows, "STEP"))}

    def route(self) -> FabRoute:
        steps = [self._step(row, position) for position, row in enumerate(self._rows)]
        qtimes = [
            FabQTime(
                position, self._later(row, "STEP_CQT", position), row.minutes("CQT", "CQTUNITS")
            )
            for position, row in enumerate(self._rows)
            if row.has("STEP_CQT")
        ]
        for qtime in qtimes:  # a step that closes a Q-time is never skipped
            steps[qtime.closer] = replace(steps[qtime.closer], share=1.0)
        return FabRoute(self._part, tuple(steps), tuple(qtimes), self._wafers, self._wafers)

    def _later(self, row: FabRow, column: str, position: int) -> int:
        if (later := row.lookup(column, self._positions, "step")) <= position:
            raise row.error(column, "it should be a later step", "conflict")
        return later

    def _step(self, row: FabRow, position: int) -> FabStep:
        for column, other in _NEEDS.items():
            if row.has(column) and not row.has(other):
                raise row.error(other, f"is empty, but {column} is not; fill it in", "missing")
        row.require("WHEN", "need")
        row.require("RWKTYPE", "lot")
        listed = row.lookup("STNFAM", self._groups, "tool group")
        step = FabStep(
            name=row.text("STEP"),
            group=listed.group.name,
            family=f"{self._part}/{row.text('STEP')}",
            time=row.draw("PDIST", "PTIME", "PTIME2", "PTUNITS"),
            fixed=listed.handling,
            state=row.cells.get("SETUP"),
            min_run=listed.min_runs.get(row.text("SETUP", ""), 0),
            share=row.number("StepPercent", 100, most=100) / 100,
            rework=row.number("REWORK", 0, most=_MOST_REWORK) / 100,
            same_tool_at=self._same_tool_at(row, position),
        )
        if step.rework:
            step = replace(step, rework_to=row.lookup("RWKSTEP", self._positions, "step"))
            if (step.rework_to or 0) > position:
                raise row.error("RWKSTEP", "it should be this step or an earlier one", "conflict")
        return self._batched(row, self._timed(row, step, listed.group), listed.group)

    def _same_tool_at(self, row: FabRow, position: int) -> int | None:
        if not row.choice("SVESTN", {"yes": True, "no": False}, "no"):
            return None
        later = self._later(row, "FORSTEP", position)
        if self._rows[later].text("STNFAM") != row.text("STNFAM"):
            raise row.error("FORSTEP", "that step runs on another tool group", "conflict")
        return later

    def _timed(self, row: FabRow, step: FabStep, group: FabGroup) -> FabStep:
        is_per_wafer = row.choice(
            "PTPER", {"per_piece": True, "per_lot": False, "per_batch": False}
        )
        by_wafer = row.minutes("PartInterval", "PartIntUnits", 0)
        by_lot = row.minutes("BatchInterval", "BatchIntUnits", 0)
        if (by_wafer or by_lot) and group.tools[0].capacity:
            column = "PartInterval" if by_wafer else "BatchInterval"
            raise row.error(column, f"{group.name} runs batches, and cannot cascade", "conflict")
        if by_wafer and (by_lot or not is_per_wafer):
            raise row.error("PartInterval", "it needs per_piece, and no BatchInterval", "conflict")
        if by_wafer:
            fixed = step.fixed + (self._wafers - 1) * by_wafer
            return replace(step, fixed=fixed, interval=self._wafers * by_wafer)
        return replace(
            step, time=step.time.scaled(self._wafers if is_per_wafer else 1), interval=by_lot
        )

    def _batched(self, row: FabRow, step: FabStep, group: FabGroup) -> FabStep:
        if row.text("PTPER").lower() != "per_batch":
            if row.has("BATCHMX"):
                raise row.error("PTPER", "a step with BATCHMX should be per_batch", "conflict")
            return replace(step, most=self._wafers)
        if not group.tools[0].capacity:
            raise row.error(
                "PTPER", f"{group.name} runs no batches; give it a BATCHCRITF", "conflict"
            )
        step = replace(step, least=row.number("BATCHMN", 0), most=row.number("BATCHMX"))
        if step.most < max(step.least, self._wafers):
            text = f"it should be at least BATCHMN, and a lot's {self._wafers} wafers"
            raise row.error("BATCHMX", text, "conflict")
        return step


def warn_of_capacities(groups: Mapping[str, ListedGroup], routes: Iterable[FabRoute]) -> None:
    """Only its steps' intervals say how many lots a tool holds, and STNCAP may say otherwise."""
    held: dict[str, int] = {}
    cascading = set()
    for step in (step for route in routes for step in route.steps):
        lots = 1
        if step.interval:
            cascading.add(step.group)
            lots = math.ceil(
                (step.time.mean + step.fixed - groups[step.group].handling) / step.interval
            )
        held[step.group] = max(held.get(step.group, 1), lots)
    for name, lots in held.items():
        row = groups[name].row
        stated = row.count("STNCAP", lots)
        if lots > stated or (stated > 1 and name not in cascading):
            text = f"is not simulated: by its steps' intervals, a tool holds up to {lots}"
            log_warning(Finding("warning", "conflict", replace(row.place, column="STNCAP"), text))


def _listed_setups(files: FabFiles) -> dict[tuple[str, str], float]:
    """By the state before and the state after. The empty state stands for any."""
    times: dict[tuple[str, str], float] = {}
    for row in files.rows("SETUP_FILES", _SETUP_COLUMNS):
        if (change := (row.text("CURSETUP", ""), row.text("NEWSETUP"))) in times:
            raise row.error("NEWSETUP", "this change stands twice; keep one", "conflict")
        times[change] = row.minutes("STIME", "STUNITS")
    return times


def _require_known_states(files: FabFiles, known: Iterable[str]) -> None:
    """A misspelt state would silently have no minimum run, or another setup time."""
    states = dict.fromkeys(known)
    for row in setup_group_rows(files):
        row.lookup("SETUP", states, "setup")
    for row in files.rows("SETUP_FILES", _SETUP_COLUMNS):
        if row.has("CURSETUP"):
            row.lookup("CURSETUP", states, "setup")


def with_setups(
    files: FabFiles, groups: Mapping[str, ListedGroup], parts: Mapping[str, list[FabRow]]
) -> list[FabGroup]:
    """A step's own STIME holds for every change to its state, in place of the table's."""
    listed = _listed_setups(files)
    known = {after for _, after in listed}
    own: dict[str, dict[str, float | None]] = {name: {} for name in groups}
    for row in (row for rows in parts.values() for row in rows if row.has("SETUP")):
        time = row.minutes("STIME", "STUNITS") if row.has("STIME") else None
        if time is None and row.text("SETUP") not in known:
            raise row.error("SETUP", "it has no time; give STIME, or list it among the setups")
        if row.lookup("STNFAM", own, "tool group").setdefault(row.text("SETUP"), time) != time:
            raise row.error("STIME", "another step has another time for this SETUP", "conflict")

    _require_known_states(files, sorted(known.union(*own.values())))

    def with_table(group: FabGroup) -> FabGroup:
        states = own[group.name]

        def time(before: str, after: str) -> float:
            if (stated := states[after]) is not None:
                return stated
            return listed.get((before, after), listed.get(("", after), 0.0))

        between = {a: {b: time(a, b) for b in states if b != a} for a in states}
        setup = Setup.model_construct(between=between) if states else None
        tools = tuple(replace(tool, setup=setup) for tool in group.tools)
        return replace(group, tools=tools, first_setups={b: time("", b) for b in states})

    return [with_table(each.group) for each in groups.values()]
