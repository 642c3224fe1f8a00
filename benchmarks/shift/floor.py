"""A floor that follows each dispatch list until the next, and counts what happens."""

from dataclasses import dataclass, field
from typing import Any

from benchmarks.shift.areas import LOOK_AHEAD, Lot, ShiftArea
from fabsched import Result, ScheduledJob
from problem.model.schedule import batches_by_machine


@dataclass
class Tally:
    starts: dict[str, float] = field(default_factory=dict)
    batches: int = 0
    short_batches: int = 0
    setups: int = 0
    broken_runs: int = 0


@dataclass
class _Tool:
    data: dict[str, Any]
    free: float
    recipe: str | None
    run_count: int | None
    running: list[Lot] = field(default_factory=list)
    since: float = 0


class Floor:
    def __init__(self, area: ShiftArea) -> None:
        self.tally = Tally()
        self._area = area
        self._lots = {lot.id: lot for lot in area.lots}
        self._tools = {
            each["id"]: _Tool(each, each["recovery"], each.get("recipe"), each.get("run_count"))
            for each in area.machines
        }

    def export(self, now: float) -> dict[str, Any]:
        """The machines and jobs as a planner sees them. When a run will really end is not known."""
        machines = []
        running: list[dict[str, Any]] = []
        jobs = [
            lot.job(now, lot.forecast(now))
            for lot in self._area.lots
            if lot.id not in self.tally.starts and lot.forecast(now) <= now + LOOK_AHEAD
        ]
        for name, tool in self._tools.items():
            lots = tool.running if tool.free > now else []
            recovery = 0 if lots else max(0, round(tool.free - now, 2))
            state = {"recovery": recovery, "recipe": tool.recipe, "run_count": tool.run_count}
            machines.append(tool.data | state)
            jobs += (lot.job(now, lot.arrival) for lot in lots)
            start = round(tool.since - now, 2)
            running += ({"job": lot.id, "machine": name, "start": start} for lot in lots)
        return {"machines": machines, "jobs": jobs, "running": running}

    def follow(self, plan: Result, now: float, until: float) -> None:
        for name, batches in batches_by_machine(plan.schedule).items():
            tool = self._tools[name]
            for batch in batches:
                if not self._start(tool, batch, now, until):
                    break

    def _start(self, tool: _Tool, batch: list[ScheduledJob], now: float, until: float) -> bool:
        """A tool waits for its next lots. A short batch starts no earlier than planned."""
        lots = [self._lots[row.job] for row in batch]
        first = lots[0]
        here = max(lot.arrival for lot in lots)
        planned = now + batch[0].start
        if setup := batch[0].setup if first.recipe != tool.recipe else 0:
            begin = max(now, tool.free, min(here, planned - setup))
            if begin >= until:
                return False
            self._set_up(tool, first.recipe, begin + setup)
        least = self._area.data.get("batch_limits", {}).get(first.recipe, {}).get("min", 0)
        is_short = len(lots) < least
        start = max(now, tool.free, here, planned if is_short else now)
        if start >= until:
            return False
        name = tool.data["id"]
        tool.free = start + first.times[name] * self._area.pace[name]
        tool.running = lots
        tool.since = start
        tool.run_count = None if tool.run_count is None else tool.run_count + len(lots)
        self.tally.starts |= dict.fromkeys((lot.id for lot in lots), start)
        self.tally.batches += 1
        self.tally.short_batches += is_short
        return True

    def _set_up(self, tool: _Tool, recipe: str, end: float) -> None:
        self.tally.setups += 1
        self.tally.broken_runs += (tool.run_count or 0) < self._area.min_run[tool.recipe or ""]
        tool.recipe = recipe
        tool.run_count = 0
        tool.running = []
        tool.free = end
