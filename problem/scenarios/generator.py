"""Drawing an instance from distributions."""

from typing import Any

import numpy as np

from configs.input.errors import InputError
from configs.scenarios import Distributions, Scenario
from problem.arrays import Ints
from problem.instance import Instance
from problem.limits import MAX_JOBS, MAX_MACHINES, MAX_OPTIONS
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
            raise InputError(f"{name}: would have {count:,} {what}, and the limit is {most:,}")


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
    rng, full = draws.stream("pieces"), base.fab.wafers
    partial = rng.integers(1, max(2, full), base.jobs)
    return np.where(rng.random(base.jobs) < base.fab.full_share, full, partial)


def _times(
    base: Distributions, scenario: Scenario, draws: Draws, recipes: Ints, qualified: list[Ints]
) -> list[Ints]:
    counts, fab = [len(machines) for machines in qualified], base.fab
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


def draw_instance(name: str, base: Distributions, scenario: Scenario, seed: int) -> Instance:
    recipe_count = max(1, round(base.recipes * scenario.recipe_factor))
    _require_size(name, base, recipe_count)
    draws, count = Draws(seed), base.jobs
    recipes = (draws.stream("recipe").random(count) * recipe_count).astype(np.int64)
    qualified = _qualified(base, draws, recipes)
    arrivals = draws.whole("arrival", base.arrival, count, 1, scenario.arrival_spread)
    machines = np.array([f"M{number + 1}" for number in range(base.machines)], object)
    columns = {
        "id": [f"J{number + 1}" for number in range(count)],
        "recipe": [f"R{recipe + 1}" for recipe in recipes],
        "pieces": _pieces(base, draws).tolist(),
        "weight": draws.whole("weight", base.weight, count).tolist(),
        "arrival": arrivals.tolist(),
        "deadline": (arrivals + draws.whole("waiting", base.waiting, count)).tolist(),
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
    return Instance.parse(data, name)
