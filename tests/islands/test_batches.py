"""The search on batches, against the plain evaluator and against enumeration."""

import math
import os
import random
import subprocess
import sys
from collections import Counter

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fabsched
from configs.parameters import HybridParameters
from coordinator.bounds.batch.method import batch_steps
from coordinator.bounds.batch.relaxation import BatchRelaxation
from coordinator.bounds.simple import least_makespan, simple_bound
from coordinator.kinds import encode, first_plan
from islands.annealing.scales import Scales
from islands.batch.island import tuning_of
from islands.batch.state import BatchTimetable, BatchWorkspace
from islands.batch.timetable import load, unload
from islands.cache import CACHE_VARIABLE
from islands.rng import stream
from problem.encoding.arrays import Plan
from problem.model.quantities import exact, plain
from problem.model.schedule import StoredSchedule
from problem.rules.checking import check
from problem.rules.timing import rows_of, time_sequences
from tests.support.helpers import ROOT, enumerated_optimum, previous_schedule
from tests.support.instances import batch_instances, changed_times, random_batch_instance, seeds
from tests.support.marks import only_first

FURNACES = ROOT / "examples/furnace/furnace-limits.json"


def checked_objective(encoding, plan):
    rows = rows_of(time_sequences(encoding.instance, encoding.sequences(plan)))
    return check(encoding.instance, StoredSchedule(jobs=rows)).objective


def moves_by_kind(tuning):
    """A value of `kind` that selects each move."""
    names = ["split", "merge", "refill", "reorder", "exchange", "transfer"]
    return dict(zip(names, [0.0, *tuning[:5]], strict=True))


@pytest.mark.thorough
@pytest.mark.slow
def test_each_moves_predicted_change_is_the_real_one():
    from tests.support.batch_probe import energy, make_move

    made = Counter()

    @given(batch_instances(max_jobs=30), seeds, st.sampled_from([0, 0, 3]))
    @settings(max_examples=250)
    def run(instance, seed, change_cost):
        first = encode(instance)
        assume(first.jobs)
        previous = previous_schedule(first.sequences(first_plan(first.arrays)), change_cost)
        encoding, rng = encode(instance, previous), random.Random(seed)
        arrays, plan = encoding.arrays, Plan.blank(encoding.arrays)
        table, space = BatchTimetable.blank(arrays), BatchWorkspace.blank(arrays, stream(seed, 0))
        tuning = tuning_of(HybridParameters(refill_share=0.5), Scales.of(arrays))
        load(arrays, table, first_plan(arrays))
        table.tally["temperature"] = 1e15  # no refill is given up as hopeless, which is a guess
        table.tally["target"] = rng.randint(0, arrays.horizon // 4)
        table.tally["load_rate"] = arrays.makespan_weight / 8
        for step in range(300):
            name, kind = rng.choice(list(moves_by_kind(tuning).items()))
            before = energy(arrays, table)
            if math.isnan(predicted := make_move(arrays, table, space, tuning, kind)):
                continue
            made[name] += 1
            assert energy(arrays, table) - before == pytest.approx(predicted, abs=1e-6), name
            if step % 20 == 0:
                cost = unload(arrays, table, plan)
                moved = len(previous.moved(encoding.timed(plan)))
                true = checked_objective(encoding, plan) + exact(change_cost) * moved
                assert encoding.objective(cost) == true

    run()
    assert len(made) == 6
    assert min(made.values()) > 1000


@pytest.mark.parametrize("seed", only_first(12, range(60)))
def test_tiny_instances_reach_the_enumerated_optimum(seed):
    instance = random_batch_instance(seed, 3 + seed % 4, 1 + seed % 3)
    optimum = enumerated_optimum(instance)
    result = fabsched.solve(instance, evaluations=200_000, seed=1, executor="local", bound=False)
    assert result.objective == plain(optimum)


@pytest.mark.parametrize("seed", only_first(40, range(100, 220)))
def test_no_bound_exceeds_the_enumerated_optimum(seed):
    instance = random_batch_instance(seed, 2 + seed % 4, 1 + seed % 3)
    if seed % 5 == 0:  # numbers that have to be rounded
        instance = changed_times(instance, lambda time: time * 1000 / 3)
    encoding, optimum = encode(instance), enumerated_optimum(instance)
    arrays = encoding.arrays
    assert encoding.lower_bound(simple_bound(arrays)) <= optimum
    relaxation = BatchRelaxation(arrays, arrays.horizon // (1 + seed % 2), lambda: None)
    upper = float((optimum - encoding.objective(0)) / (encoding.units.tick * encoding.units.rate))
    steps = batch_steps(arrays, relaxation, arrays.jobs["weight"] * 1.0, lambda: upper, 0)
    bound = max(volume.value for volume in steps) + arrays.makespan_weight * least_makespan(arrays)
    assert encoding.lower_bound(math.ceil(bound)) <= optimum


def test_the_bound_proves_a_queue_of_full_batches():
    # Three batches of two, which end at 10, 20 and 30.
    jobs = [{"id": f"J{n}", "recipe": "AB"[n < 2], "times": {"F": 10}} for n in range(6)]
    data = {"machines": [{"id": "F", "capacity": 2}], "jobs": jobs}
    result = fabsched.solve(
        fabsched.Instance.model_validate(data), time_limit=20, bound=True, executor="local"
    )
    assert (result.objective, result.lower_bound, result.stop_reason) == (120, 120, "optimal")


@pytest.mark.parametrize("seed", only_first(10, range(300, 330)))
def test_exact_proves_the_enumerated_optimum(seed):
    pytest.importorskip("ortools")
    instance = random_batch_instance(seed, 3 + seed % 3, 1 + seed % 3)
    result = fabsched.solve(instance, algorithm="exact", time_limit=60, islands=1)
    optimum = plain(enumerated_optimum(instance))
    assert (result.objective, result.lower_bound, result.stop_reason) == (
        optimum,
        optimum,
        "optimal",
    )


@pytest.mark.parametrize("algorithm", ["mspheda", "ga-m", "pso", "abc"])
def test_a_family_without_batches_says_so(algorithm):
    with pytest.raises(
        fabsched.InputError, match=r"has batch machines, .* one of atcs, cr, edd, exact, fifo"
    ):
        fabsched.solve(random_batch_instance(1, 5, 2), algorithm=algorithm)


def test_exact_refuses_a_large_instance():
    with pytest.raises(fabsched.InputError, match="too large for the algorithm 'exact'"):
        fabsched.solve(fabsched.read(FURNACES), algorithm="exact")


def test_a_budget_of_evaluations_repeats_on_any_number_of_cores():
    options = {"evaluations": 400_000, "seed": 3, "islands": 3, "executor": "local", "bound": False}
    one, two = (fabsched.solve(fabsched.read(FURNACES), cores=n, **options) for n in (1, 2))
    assert one.schedule == two.schedule


def test_a_batch_of_more_jobs_than_a_refill_takes():
    jobs = [{"id": f"J{n}", "recipe": "A", "times": {"F": 10}} for n in range(300)]
    instance = fabsched.Instance.model_validate(
        {"machines": [{"id": "F", "capacity": 200}], "jobs": jobs}
    )
    result = fabsched.solve(instance, evaluations=50_000, seed=1, executor="local", bound=False)
    assert result.objective == 200 * 10 + 100 * 20


@pytest.mark.thorough
@pytest.mark.slow
def test_the_batch_kernels_stay_inside_their_arrays(tmp_path):
    """Kernels are compiled without that check, so such a fault would corrupt memory in silence."""
    script = """
import logging, fabsched
from tests.support.instances import random_batch_instance
logging.basicConfig()
for seed in range(40):
    instance = random_batch_instance(seed, 1 + seed * 5, 1 + seed % 25)
    fabsched.solve(instance, time_limit=0.4, seed=seed, executor="local", bound=True)
"""
    checked = {"NUMBA_BOUNDSCHECK": "1", CACHE_VARIABLE: str(tmp_path / "kernels")}
    environment = os.environ | checked | {"PYTHONPATH": str(ROOT)}
    run = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    faults = [line for line in run.stderr.splitlines() if b"so the schedule is only" not in line]
    assert (run.returncode, faults) == (0, [])
