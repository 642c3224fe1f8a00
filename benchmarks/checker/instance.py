"""An instance's JSON, as `fabsched convert` writes it, as a site."""

import json
import math
from pathlib import Path
from typing import Any

from .site import CheckedSite, SetupTimes, SiteOrder, SiteReticle, SiteStep, SiteTool, TimeRange

_Entry = dict[str, Any]


def _without_nulls(entry: _Entry) -> _Entry:
    return {key: value for key, value in entry.items() if value is not None}


def _setup_times(setup: _Entry) -> SetupTimes:
    table = setup.get("between", {})
    between = {(old, new): time for old in table for new, time in table[old].items()}
    return SetupTimes(between, setup.get("default", 0))


def _tool(machine: _Entry, data: _Entry, fails: bool) -> SiteTool:
    windows = [(0, machine.get("recovery", 0)), *machine.get("downtime", [])]
    setup: _Entry = (data | machine).get("setup", {})  # its own replaces the instance's
    return SiteTool(
        name=machine["id"],
        group=machine["id"],
        setups=_setup_times(setup),
        min_runs=data.get("min_run", {}),
        capacity=machine.get("capacity"),
        repairs=[TimeRange(0, math.inf)] if fails else [],
        downtime=[TimeRange(begin, end) for begin, end in windows if end > max(0, begin)],
        state=machine.get("recipe", ""),
        run_count=machine.get("run_count", math.inf),
    )


def _step(entry: _Entry, number: int, data: _Entry, noise: float) -> SiteStep:
    limits = data.get("batch_limits", {}).get(entry["recipe"], {})
    spread = TimeRange(1 - noise, 1 + noise)
    return SiteStep(
        name=entry.get("id", str(number)),
        family=entry["recipe"],
        times={machine: spread.times(time) for machine, time in entry["times"].items()},
        transport=TimeRange().plus(entry.get("transport", 0)),
        state=entry["recipe"],
        least_load=limits.get("min", 0),
        most_load=limits.get("max", math.inf),
        reticle=entry.get("reticle", ""),
        start_deadlines=[entry["deadline"]] if "deadline" in entry else [],
    )


def _steps(job: _Entry, data: _Entry, noise: float) -> list[SiteStep]:
    only_step = {key: job[key] for key in ("recipe", "times", "reticle") if key in job}
    entries = job.get("steps") or [only_step]
    steps = [_step(entry, number, data, noise) for number, entry in enumerate(entries, 1)]
    by_name = {step.name: step for step in steps}
    for qtime in job.get("qtimes", []):
        by_name[qtime["after"]].opens.append((qtime["before"], qtime["max"]))
    if "deadline" in job:
        last = steps[-1]
        deadlines = (
            last.start_deadlines if data.get("deadline_on") == "start" else last.end_deadlines
        )
        deadlines.append(job["deadline"])
    return steps


def _order(job: _Entry, data: _Entry, noise: float) -> SiteOrder:
    arrival = job.get("arrival", 0)
    return SiteOrder(
        name=job["id"],
        label="hot" if job.get("hot") else "regular",
        steps=_steps(job, data, noise),
        start=arrival,
        size=job.get("size", 1),
        priority=job.get("weight", 1),
        is_hot=job.get("hot", False),
        time_to_due=job["due"] - arrival if "due" in job else None,
    )


def read_instance(path: Path, noise: float, longest_wait: float, fails: bool) -> CheckedSite:
    data = json.loads(path.read_bytes(), object_hook=_without_nulls)
    return CheckedSite(
        tools={machine["id"]: _tool(machine, data, fails) for machine in data["machines"]},
        orders={job["id"]: _order(job, data, noise) for job in data["jobs"]},
        is_instance=True,
        longest_wait=longest_wait,
        reticles={
            reticle["id"]: SiteReticle(reticle.get("machine", ""), reticle.get("recovery", 0))
            for reticle in data.get("reticles", [])
        },
        reticle_transport=data.get("reticle_transport", 0),
    )
