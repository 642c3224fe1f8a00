"""One moment of a simulation as an instance: the tools as they are, and the steps that come."""

from collections import Counter
from collections.abc import Collection
from datetime import timedelta
from itertools import groupby
from typing import Any

import numpy as np

from fabsched.simulation.floor import FabFloor
from fabsched.simulation.planning.forecast import LONGEST_WAY, ON_TOOLS, PASSED, Reach
from fabsched.simulation.planning.outlook import Forecaster
from fabsched.simulation.planning.scope import step_modes
from problem.encoding.arrays import NONE, Row
from problem.model.instance import Instance

_ANY_STATE = "any"  # the recipe of a step that needs no setup, and runs in no batch
_SHORTEST = 0.01

_Data = dict[str, Any]


def _rounded(minutes: float) -> float:
    return round(float(minutes), 2)


class _InstanceMaker:
    def __init__(self, floor: FabFloor, groups: Collection[int], horizon: float) -> None:
        self._floor = floor
        self._fab = floor.state
        self._horizon = horizon
        self._named = floor.layout.steps.named
        modes = step_modes(self._fab, groups, largest_group=len(self._fab.tools))
        modes[modes != PASSED] = ON_TOOLS
        reach = Reach(float(horizon), float(horizon), 1.0, LONGEST_WAY)
        forecaster = Forecaster(self._fab, modes, reach, outages_within=3 * horizon)
        self._tools = forecaster.tools
        self._outlook = forecaster.outlook(self._fab)
        self._steps = np.unique(self._outlook.visits["step"]).tolist()

    def data(self) -> _Data:
        floor = self._floor
        fab = floor.fab
        steps = [(self._recipe(number), self._named[number]) for number in self._steps]
        data: _Data = {
            "name": f"{fab.name} at minute {floor.now:.0f}",
            "machines": [self._machine(index) for index in range(len(self._tools))],
            "jobs": self._jobs(),
            "min_run": {recipe: step.min_run for recipe, step in steps if step.min_run},
            "batch_limits": {
                self._recipe(number): self._batch_limits(self._fab.steps[number])
                for number in self._steps
                if self._fab.steps[number]["is_batched"]
            },
            "reticles": self._reticles(),
            "reticle_transport": fab.reticle_transport,
            "now": fab.start and fab.start + timedelta(minutes=floor.now),
        }
        if any(step.least for _, step in steps):
            fill_until = min(self._horizon, fab.longest_wait)
            data |= {"fill_until": fill_until, "objective": {"shortfall": 0}}
        return {key: value for key, value in data.items() if value or key in ("machines", "jobs")}

    def _recipe(self, number: int) -> str:
        step = self._named[number]
        if self._fab.steps[number]["is_batched"] or self._floor.fab.is_area:
            return step.family
        return step.state or _ANY_STATE

    def _batch_limits(self, step: Row) -> _Data:
        most = {"max": float(step["most"])} if np.isfinite(step["most"]) else {}
        return {"min": float(step["least"])} | most

    def _setup(self, tool: Row, loaded: str | None) -> _Data:
        """The most common time is the default, so that the table stays small."""
        states = int(self._fab.groups[tool["group"]]["states"])
        table = self._fab.setups[tool["first_setup"] :][: (states + 1) * states]
        times = table.reshape(states + 1, states).tolist()
        needed = {
            self._recipe(number): int(self._fab.steps[number]["state"])
            for number in self._steps
            if self._fab.steps[number]["group"] == tool["group"]
        }
        befores = needed | ({loaded: int(tool["state"])} if loaded else {})
        changes = {
            (before, after): 0 if NONE in (old, new) else times[old][new]
            for before, old in befores.items()
            for after, new in needed.items()
        }
        counts = Counter(time for (before, after), time in changes.items() if before != after)
        default = max(counts, key=counts.__getitem__, default=0)
        between: dict[str, dict[str, float]] = {}
        for (before, after), time in changes.items():
            if time != (default if before != after else 0):
                between.setdefault(before, {})[after] = time
        return {"default": default, "between": between}

    def _machine(self, index: int) -> _Data:
        number = self._tools[index]
        tool = self._fab.tools[number]
        outages = self._outlook.outages[self._outlook.outages["tool"] == index]
        windows = [(_rounded(start), _rounded(end)) for _, start, end in outages.tolist()]
        data: _Data = {
            "id": self._floor.layout.tools[number].name,
            "recovery": _rounded(self._outlook.ready[index]),
            "downtime": [(start, end) for start, end in windows if start < end],
        }
        if tool["capacity"]:
            steps = self._fab.steps[self._fab.steps["group"] == tool["group"]]
            is_stated = np.isfinite(tool["capacity"])
            data["capacity"] = float(tool["capacity"] if is_stated else steps["most"].max())
        if states := list(self._floor.layout.steps.states[tool["group"]]):
            loaded = states[tool["state"]] if tool["state"] < len(states) else None
            data |= {"recipe": loaded, "setup": self._setup(tool, loaded)}
            if tool["owed"]:
                runs = (step.min_run for step in self._named if step.state == loaded)
                data["run_count"] = max(0, max(runs, default=0) - int(tool["owed"]))
        return data

    def _reticles(self) -> list[_Data]:
        ready = dict(zip(self._tools.tolist(), self._outlook.ready.tolist(), strict=True))
        reticles = []
        for name, number in self._floor.layout.steps.reticles.items():
            tool, users, free = self._fab.reticles[number].tolist()
            free = ready.get(tool, 0) if users else max(0, free - self._floor.now)
            machine = self._floor.layout.tools[tool].name if tool in ready else None
            reticles.append({"id": name, "machine": machine, "recovery": _rounded(free)})
        return reticles

    def _step(self, visit: Row) -> _Data:
        step = self._fab.steps[visit["step"]]
        group = self._fab.groups[step["group"]]
        times = {}
        for rank in range(group["tools"]):
            number = group["first_tool"] + rank
            pace = self._fab.paces[step["first_pace"] + rank]
            if pace and visit["needed_tool"] in (NONE, number):
                time = _rounded(visit["length"] + step["time"] * (pace - 1))
                times[self._floor.layout.tools[number].name] = max(_SHORTEST, time)
        named = self._named[visit["step"]]
        data = {"id": named.name, "recipe": self._recipe(visit["step"]), "times": times}
        data |= {"reticle": named.reticle} if named.reticle else {}
        return data | {"transport": _rounded(visit["transport"])}

    def _jobs(self) -> list[_Data]:
        visits = self._outlook.visits
        steps = [self._step(visit) for visit in visits]
        jobs = {}
        for row, own in groupby(range(len(visits)), lambda index: int(visits[index]["lot"])):
            indexes = list(own)
            jobs[row] = self._job(row, visits[indexes[0]], visits[indexes[-1]])
            jobs[row]["steps"] = [steps[index] for index in indexes]
        for opener, closer, number, most in self._outlook.limits.tolist():
            job = jobs[int(visits[closer]["lot"])]
            qtime = self._fab.qtimes[number]
            if opener != NONE:
                ends = {"after": steps[opener]["id"], "before": steps[closer]["id"]}
                limit = {"max": _rounded(most), "excess_weight": float(qtime["weight"])}
                job.setdefault("qtimes", []).append(ends | limit)
                continue
            job["excess_weight"] = float(qtime["weight"])
            owner = job if qtime["closes_at_end"] else steps[closer]
            owner["deadline"] = min(_rounded(most), owner.get("deadline", np.inf))
        return list(jobs.values())

    def _job(self, row: int, first: Row, last: Row) -> _Data:
        lot = self._fab.lots[row]
        order = self._floor.fab.orders[lot["order"]]
        job: _Data = {
            "id": self._floor.lot_name(row),
            "arrival": _rounded(first["ready"]),
            "weight": order.weight,
            "size": self._floor.fab.routes[order.route].size,
        }
        job |= {"hot": True} if order.is_hot else {}
        if self._fab.steps[last["step"]]["is_last"] and np.isfinite(lot["due"]):
            job["due"] = _rounded(lot["due"] - self._floor.now)
        return job


def instance_of(floor: FabFloor, groups: Collection[int], horizon: float) -> Instance:
    """The steps that reach these groups within the horizon, with the chains that they are in."""
    return Instance.parse(_InstanceMaker(floor, groups, horizon).data(), "the simulated fab")
