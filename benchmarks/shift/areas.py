"""The tools of an area, and the lots that really come to it in one shift."""

import random
from dataclasses import dataclass
from typing import Any

SHIFT = 720
LOOK_AHEAD = 120  # a lot is forecast this long before it comes


@dataclass(frozen=True)
class Lot:
    id: str
    recipe: str
    times: dict[str, int]
    arrival: int
    deadline: int | None
    forecast_error: float  # as a share of the time that is left until it comes

    def job(self, now: float, arrival: float) -> dict[str, Any]:
        """Its Q-time is as uncertain as its arrival."""
        data = {"id": self.id, "recipe": self.recipe, "times": self.times, "arrival": arrival - now}
        if self.deadline is None:
            return data
        return data | {"deadline": self.deadline - self.arrival + arrival - now}

    def forecast(self, now: float) -> float:
        if self.arrival <= now:
            return self.arrival
        return now + max(1, round((self.arrival - now) * (1 + self.forecast_error)))


@dataclass(frozen=True)
class ShiftArea:
    data: dict[str, Any]  # of an instance, without its machines, its jobs and the rules of a shift
    machines: list[dict[str, Any]]
    lots: list[Lot]
    min_run: dict[str, int]
    pace: dict[str, float]  # by machine: its real processing times over the planned ones


@dataclass(frozen=True)
class _Design:
    tools: int
    shares: tuple[int, ...]  # of each recipe in the lots
    times: tuple[int, int]
    lots_per_hour: float
    waiting: int  # lots at the start
    qtimes: tuple[int, int]
    setup: int = 0
    min_run: int = 0
    load: tuple[int, int] | None = None  # the least and the most of a batch


DESIGNS = {
    "implanters": _Design(9, (4, 3, 2, 1), (20, 40), 14, 25, (120, 360), setup=30, min_run=7),
    "furnaces": _Design(10, (3, 3, 2, 2, 1), (300, 480), 7, 25, (360, 720), load=(4, 6)),
}


def _lots(design: _Design, times: dict[str, dict[str, int]], rng: random.Random) -> list[Lot]:
    arrivals = [-rng.uniform(0, 60) for _ in range(design.waiting)]
    moment = 0.0
    while (moment := moment + rng.expovariate(design.lots_per_hour / 60)) < SHIFT + LOOK_AHEAD:
        arrivals.append(moment)
    lots = []
    for number, arrival in enumerate(sorted(map(round, arrivals)), 1):
        [recipe] = rng.choices(list(times), design.shares)
        deadline = arrival + rng.randint(*design.qtimes) if rng.random() < 0.4 else None
        lots.append(Lot(f"L{number}", recipe, times[recipe], arrival, deadline, rng.gauss(0, 0.3)))
    return lots


def draw_shift(name: str, seed: int) -> ShiftArea:
    design = DESIGNS[name]
    rng = random.Random(f"{name} {seed}")
    tools = [f"T{number + 1}" for number in range(design.tools)]
    recipes = [f"R{number + 1}" for number in range(len(design.shares))]
    times = {recipe: dict.fromkeys(tools, rng.randint(*design.times)) for recipe in recipes}
    data: dict[str, Any] = {"name": name, "deadline_on": "start"}
    machines: list[dict[str, Any]] = [
        {"id": tool, "recovery": rng.randint(0, design.times[0])} for tool in tools
    ]
    if design.load:
        least, most = design.load
        data["batch_limits"] = {recipe: {"min": least} for recipe in recipes}
        machines = [machine | {"capacity": most} for machine in machines]
    else:
        data["setup"] = {"default": design.setup}
        for machine in machines:
            [machine["recipe"]] = rng.choices(recipes, design.shares)
            machine["run_count"] = rng.randint(1, 2 * design.min_run)
    min_run = dict.fromkeys(recipes, design.min_run) if design.min_run else {}
    pace = {tool: rng.uniform(0.95, 1.05) for tool in tools}
    return ShiftArea(data, machines, _lots(design, times, rng), min_run, pace)
