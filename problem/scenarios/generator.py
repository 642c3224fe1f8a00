"""Drawing an instance from distributions."""

from typing import Any

import numpy as np

from configs.input.errors import error_at
from configs.scenarios import Distributions, Scenario
from problem.encoding.arrays import Ints
from problem.model.instance import Instance
from problem.model.limits import MAX_JOBS, MAX_MACHINES, MAX_OPTIONS
from problem.scenarios.draws import Draws

_MAX_RECIPES = 1000


def _require_size(name: str, base: Distributions, recipes: int) -> None:
    options = int(base.jobs * base.machines * (base.qualified_share or 0.5))
    for count, most, what in (
        (base.jobs, MAX_JOBS, "jobs"),
        (base.machines, MAX_MACHINES, "machines"),
        (recipes, _MAX_RECIPES, "recipes"),
        (options, MAX_OPTIONS, "processing times"),
    ):
        if count > most:
            raise error_at(
                name, f"would have {count:,} {what}, and the limit is {most:,}", kind="too_large"
            )


def _qualified(base: Distributions, draws: Draws, recipes: Ints) -> list[Ints]:
    """Draw each job's qualified machines. Every job gets at least one."""
    rng = draws.stream("qualified")
    if base.qualified_share is None:
        counts = rng.integers(1, base.machines, base.jobs, endpoint=True)
        return [np.sort(rng.choice(base.machines, count, replace=False)) for count in counts]
    lots = rng.random((recipes.max() + 1, base.machines))
    by_recipe = [np.flatnonzero((row < base.qualified_share) | (row == row.min())) for row in lots]
    return [by_recipe[recipe] for recipe in recipes]


def _pieces(base: Distributions, draws: Draws) -> Ints:
    rng = draws.stream("pieces")
    full = base.fab.wafers
    partial = rng.integers(1, max(2, full), base.jobs)
    return np.where(rng.random(base.jobs) < base.fab.full_share, full, partial)


def _times(
    base: Distributions, scenario: Scenario, draws: Draws, recipes: Ints, qualified: list[Ints]
) -> list[Ints]:
    counts = [len(machines) for machines in qualified]
    fab = base.fab
    if base.times == "independent":
        times = draws.whole(
            "time", base.time, sum(counts), scenario.time_factor, scenario.time_spread
        )
    else:
        rates = draws.real("rate", fab.recipe_rate, recipes.max() + 1)
        speeds = draws.real("speed", fab.machine_factor, base.machines, 1, scenario.time_spread)
        work = np.repeat(_pieces(base, draws) * rates[recipes], counts)
        work *= speeds[np.concatenate(qualified)] * draws.real("noise", fab.noise, sum(counts))
        times = np.rint(scenario.time_factor * (fab.handling + work)).astype(np.int64)
    return np.split(np.maximum(1, times), np.cumsum(counts)[:-1])


def _setup(base: Distributions, draws: Draws, recipes: int) -> dict[str, Any]:
    times = draws.whole("setup", base.setup, recipes**2).reshape(recipes, recipes)
    if times.min() == times.max():
        return {"default": int(times[0, 0])}
    return {
        "between": {
            f"R{before + 1}": {f"R{after + 1}": t for after, t in enumerate(row) if after != before}
            for before, row in enumerate(times.tolist())
        }
    }


def _furnace_recipes(base: Distributions, draws: Draws, count: int) -> Ints:
    assert base.furnaces
    shares = np.cumsum(np.arange(1.0, count + 1) ** -base.furnaces.recipe_skew)
    recipes: Ints = np.searchsorted(shares, draws.stream("recipe").random(base.jobs) * shares[-1])
    return recipes


def _make_furnaces(
    data: dict[str, Any], base: Distributions, scenario: Scenario, draws: Draws, recipes: int
) -> None:
    """Give the machines capacities, and draw times and limits by recipe instead of by job."""
    furnaces = base.furnaces
    assert furnaces
    names = [f"R{number + 1}" for number in range(recipes)]
    capacities = draws.whole("capacity", furnaces.capacity, base.machines).clip(1).tolist()
    for machine, capacity in zip(data["machines"], capacities, strict=True):
        machine["capacity"] = capacity
    most = draws.whole("batch_max", furnaces.batch_max, recipes).clip(1).tolist()
    data["deadline_on"] = "start"
    data["batch_limits"] = {
        name: {"min": max(1, each - furnaces.batch_span), "max": each}
        for name, each in zip(names, most, strict=True)
    }
    runs = draws.real("run", base.time, recipes, scenario.time_factor)
    count = recipes * base.machines
    factors = draws.real("speed", base.fab.machine_factor, count, 1, scenario.time_spread)
    times = np.rint(runs[:, None] * factors.reshape(recipes, -1)).astype(np.int64).clip(1).tolist()
    limits = draws.whole("waiting", base.waiting, recipes).tolist()
    limited = draws.chosen("limited", recipes, furnaces.limited_share)
    for job in data["jobs"]:
        recipe = int(job["recipe"][1:]) - 1
        job["times"] = {name: times[recipe][int(name[1:]) - 1] for name in job["times"]}
        job["deadline"] = job["arrival"] + limits[recipe]
        if recipe not in limited:
            del job["deadline"]


def draw_instance(name: str, base: Distributions, scenario: Scenario, seed: int) -> Instance:
    recipe_count = max(1, round(base.recipes * scenario.recipe_factor))
    _require_size(name, base, recipe_count)
    draws = Draws(seed)
    count = base.jobs
    recipes = (draws.stream("recipe").random(count) * recipe_count).astype(np.int64)
    if base.furnaces:
        recipes = _furnace_recipes(base, draws, recipe_count)
    qualified = _qualified(base, draws, recipes)
    arrivals = draws.whole("arrival", base.arrival, count, 1, scenario.arrival_spread)
    deadlines = arrivals + draws.whole("waiting", base.waiting, count)
    machines = np.array([f"M{number + 1}" for number in range(base.machines)], object)
    columns = {
        "id": [f"J{number + 1}" for number in range(count)],
        "recipe": [f"R{recipe + 1}" for recipe in recipes],
        "pieces": _pieces(base, draws).tolist(),
        "weight": draws.whole("weight", base.weight, count).tolist(),
        "arrival": arrivals.tolist(),
        "deadline": np.rint(scenario.deadline_factor * deadlines).astype(np.int64).tolist(),
        "times": [
            dict(zip(machines[own], times.tolist(), strict=True))
            for own, times in zip(
                qualified, _times(base, scenario, draws, recipes, qualified), strict=True
            )
        ],
    }
    data = {
        "name": name,
        "setup": _setup(base, draws, recipe_count),
        "machines": [{"id": machine} for machine in machines],
        "jobs": [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ],
    }
    if base.furnaces:
        _make_furnaces(data, base, scenario, draws, recipe_count)
    return Instance.parse(data, name)
