"""Each move's predicted change against the plain evaluator."""

from collections import Counter

import numpy as np
import pytest

from configs.parameters import HybridParameters
from coordinator.kinds import encode, first_plan
from islands.annealing.scales import Scales
from islands.hybrid.machine_choice import per_job_shares
from islands.hybrid.proposals import fill_machine_sampler
from islands.hybrid.state import Timetable, Workspace
from islands.hybrid.timetable import load, unload
from islands.hybrid.tuning import tuning_of
from islands.rng import stream
from problem.encoding.arrays import Plan
from problem.model.quantities import exact
from problem.rules.evaluation import figures_of
from problem.rules.timing import time_sequences
from tests.support.hybrid_probe import EXCHANGE, REMOVE, REORDER, REPLACE, make_random_move
from tests.support.instances import random_instance


def energy(encoding, table):
    """What the moves are meant to price, in the instance's units, by the plain evaluator."""
    instance, tally, units = encoding.instance, table.tally[0], encoding.units
    sequences = table.sequences[["first", "stop"]].tolist()
    plan = Plan.of([table.slots["job"][first:stop].tolist() for first, stop in sequences])
    runs = time_sequences(instance, encoding.sequences(plan))
    figures = figures_of(instance, runs)
    total = figures.objective - exact(instance.objective.makespan) * figures.terms["makespan"]
    ends = {run.machine.id: run.end for run in runs if run.job.id not in run.machine.pinned}
    for end in ends.values():
        ticks = units.ticks_down(end)
        charge = (
            tally["overrun_rate"] * max(0, ticks - tally["target"]) + tally["load_rate"] * ticks
        )
        total += int(charge) * units.tick * units.rate
    # A deadline that has already passed is a fixed cost, which goes with its job into the pool.
    for job in table.pool[: tally["pooled"]]:
        pooled = encoding.jobs[job]
        overdue = max(0, -exact(pooled.deadline or 0))
        total += exact(instance.objective.excess) * exact(pooled.excess_weight) * overdue
    return total


@pytest.mark.thorough  # its probe is compiled in each run
@pytest.mark.slow
@pytest.mark.parametrize("machines", [1, 2, 5])
def test_every_move_changes_the_cost_by_its_price(machines):
    made = Counter()
    for seed in range(60):
        encoding = encode(random_instance(seed, jobs=12, machines=machines))
        arrays, start = encoding.arrays, first_plan(encoding.arrays)
        table, space = Timetable.blank(arrays), Workspace.blank(arrays, stream(seed, 1))
        tuning = tuning_of(HybridParameters(), Scales.of(arrays))
        first_cost = load(arrays, table, start)
        fill_machine_sampler(arrays, space, per_job_shares(arrays, np.ones(len(arrays.options))))
        table.tally["overrun_rate"] = 2 * arrays.makespan_weight
        table.tally["load_rate"] = arrays.makespan_weight
        table.tally["target"] = table.places["end"].mean()

        before = energy(encoding, table)
        for _ in range(100):
            kind, price = make_random_move(arrays, table, space, tuning)
            after = energy(encoding, table)
            assert after - before == int(price) * encoding.units.tick * encoding.units.rate
            made[kind] += 1
            before = after

        restored = Plan.blank(arrays)
        assert unload(arrays, table, restored) == first_cost
        assert restored.sequences() == start.sequences()
    kinds = [REORDER, REMOVE, REPLACE] + [EXCHANGE] * (machines > 1)
    assert min(made[kind] for kind in kinds) > 200
