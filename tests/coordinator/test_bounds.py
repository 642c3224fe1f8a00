import dataclasses
import itertools
import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings

import fabsched
from coordinator.bounds.serial.cuts import violated_cuts
from coordinator.bounds.serial.generation import ColumnGeneration
from coordinator.bounds.serial.method import time_indexed_steps
from coordinator.bounds.serial.oracle import Oracle
from coordinator.bounds.serial.pricing import price_machine
from coordinator.bounds.worker import BoundWorker
from coordinator.kinds import encode, first_plan, independent_parts
from coordinator.messages import BoundState, Column
from islands.cache import CACHE_VARIABLE
from islands.protocol import Scored
from problem.model.quantities import exact
from problem.rules.evaluation import figures_of
from tests.support.helpers import (
    ROOT,
    TABLE3,
    TABLE14,
    call_command,
    enumerated_optimum,
    objective_of,
    run_command,
    timed_jobs,
    wait_until,
)
from tests.support.instances import changed_times, instances, random_instance, seeds
from tests.support.marks import only_first

ONLY_MAKESPAN = fabsched.Objective(completion=0, excess=0, makespan=1)


def converged_bound(instance):
    encoding = encode(instance)
    worker = BoundWorker(independent_parts(encoding.arrays), math.inf)
    worker.offer(Scored(2**40, first_plan(encoding.arrays)))
    assert worker.finish(seconds=120)
    assert not worker.notices
    return encoding.lower_bound(worker.bound)


GRAINS = {
    "whole": lambda time: time,
    "fine": lambda time: round(time * 1.0137, 5),
    "unlike": lambda time: round(time**3 / 100 + 0.001, 3),
    "rounded": lambda time: time / 3.3,
    "never": lambda time: 1e12 if round(time * 10) % 7 == 0 else time / 3.3,
}


@pytest.mark.slow
@pytest.mark.parametrize("grain", only_first(1, GRAINS))
def test_no_bound_exceeds_the_enumerated_optimum(grain):
    near = 0
    for seed in range(100):
        instance = changed_times(
            random_instance(seed, 3 + seed % 3, 1 + seed % 4 % 3), GRAINS[grain]
        )
        bound, optimum = converged_bound(instance), enumerated_optimum(instance)
        assert bound <= optimum, seed
        near += bound >= optimum * 0.99
    assert near > 50


@pytest.mark.thorough
@pytest.mark.slow
@given(instances(max_jobs=6, max_machines=2), seeds)
@settings(max_examples=150)
def test_a_proof_holds_for_any_duals_at_any_width(instance, seed):
    """Against the Lagrangian function, by enumeration of every sequence of every machine."""
    objective = instance.objective.model_copy(update={"makespan": 0, "completion": 1})
    machines = tuple(machine.model_copy(update={"pinned": ()}) for machine in instance.machines)
    jobs = tuple(
        job.model_copy(update={"deadline": job.deadline and abs(job.deadline)})
        for job in instance.jobs
    )
    instance = instance.model_copy(
        update={"objective": objective, "machines": machines, "jobs": jobs}
    )
    encoding = encode(instance)
    unit, arrays = encoding.units.tick * encoding.units.rate, encoding.arrays
    duals = (
        np.random.default_rng(seed).random(len(jobs)) * arrays.horizon * (arrays.jobs["weight"] + 1)
    )

    cuts = list(itertools.combinations(range(len(jobs)), 3))[seed % 3 :: 3]
    cut_duals = np.random.default_rng(seed).random(len(cuts)) * duals.sum() / 30

    def reduced_costs(machine, order):
        """Without the cuts, and with them."""
        runs = timed_jobs(instance, machine, ([jobs[number]] for number in order))
        plain = float(figures_of(instance, runs).objective / unit) - duals[list(order)].sum()
        return plain, plain + cut_duals @ [len(set(cut) & set(order)) >= 2 for cut in cuts]

    true = duals.sum() - np.array([0, cut_duals.sum()])
    for machine in machines:
        own = [number for number, job in enumerate(jobs) if machine.id in job.times]
        orders = (o for size in range(len(own) + 1) for o in itertools.permutations(own, size))
        true += np.min([reduced_costs(machine, order) for order in orders], axis=0)
    oracle = Oracle(arrays, lambda: None)
    oracle.set_cuts(np.reshape(cuts, (-1, 3)))
    for width in (1, 2, 64):
        assert oracle.price(duals, 1, width).proven <= true[0] + 1e-6
        assert oracle.price(np.append(duals, cut_duals), 1, width).proven <= true[1] + 1e-6
    for buckets in (3, 7, 20, 50, 10_000):
        assert oracle.price_paths(duals, buckets)[0] <= true[0] + 1e-6


def test_three_pairs_at_one_half_each_violate_their_cut():
    pairs = [(0, 1), (1, 2), (2, 0)]
    solution = [(Column(machine, pair, 0), 0.5) for machine, pair in enumerate(pairs)]
    solution.append((Column(3, (3, 4), 0), 1.0))
    assert np.sort(violated_cuts(solution, jobs=5, most=10)).tolist() == [[0, 1, 2]]
    assert not len(violated_cuts(solution[1:], jobs=5, most=10))


@pytest.mark.slow
def test_cuts_raise_the_bound_and_keep_it_below_a_schedule(tmp_path, monkeypatch):
    path = tmp_path / "limits.json"
    call_command("generate", "--scenario", "S4", "--jobs", 140, "--machines", 20, "--out", path)
    instance = fabsched.read(path)
    options = {"evaluations": 5_000_000, "seed": 1, "bound": True, "executor": "local"}
    with_cuts = fabsched.solve(instance, **options)
    monkeypatch.setattr("coordinator.bounds.serial.generation.MAX_CUTS", 0)
    without = fabsched.solve(instance, **options)
    assert without.lower_bound < with_cuts.lower_bound <= with_cuts.objective


@pytest.mark.parametrize("seed", only_first(15, range(40)))
def test_the_makespan_bound_is_at_most_the_enumerated_optimum(seed):
    instance = random_instance(seed, jobs=5, machines=1 + seed % 3)
    instance = instance.model_copy(update={"objective": ONLY_MAKESPAN})
    assert converged_bound(instance) <= enumerated_optimum(instance)


def test_the_makespan_bound_counts_setups_and_qualifications():
    # M1 must run three jobs of 10 with two setups of 4, however little M2 has to do.
    jobs = [{"id": name, "recipe": name, "times": {"M1": 10}} for name in "ABC"]
    jobs.append({"id": "D", "recipe": "D", "times": {"M2": 1}})
    data = {"machines": [{"id": "M1"}, {"id": "M2"}], "jobs": jobs, "setup": {"default": 4}}
    instance = fabsched.Instance.model_validate(data | {"objective": ONLY_MAKESPAN})
    assert converged_bound(instance) == 38


@pytest.mark.thorough
@pytest.mark.slow
@pytest.mark.parametrize(
    ("jobs", "machines", "best_known", "gap"), [(120, 8, 23054, 0.02), (200, 6, 10273745, 0.1)]
)
def test_long_queues_get_a_close_bound(jobs, machines, best_known, gap):
    options = ["--jobs", jobs, "--machines", machines, "--times", "fab", "--seed", 4]
    call_command("generate", "--scenario", "S1", *options, "--out", "group.json")
    encoding = encode(fabsched.read("group.json"))
    arrays, duals = encoding.arrays, np.full(jobs, best_known / jobs)
    steps = time_indexed_steps(arrays, Oracle(arrays, lambda: None), duals, lambda: best_known)
    assert (1 - gap) * best_known < max(volume.value for volume in steps) < best_known


def test_another_worker_goes_on_from_a_workers_state():
    arrays = encode(fabsched.read(TABLE14)).arrays
    first = BoundWorker(independent_parts(arrays), math.inf)
    first.offer(Scored(40_000, first_plan(arrays)))
    assert first.finish(seconds=120)
    unfinished = dataclasses.replace(first.states[0], bound=0, finished=False)
    received, compiled = pickle.loads(pickle.dumps(unfinished)), price_machine.signatures
    received.duals.setflags(write=False)  # as Ray delivers arrays
    second = BoundWorker(independent_parts(arrays), math.inf, [received])
    second.offer(Scored(40_000, first_plan(arrays)))
    assert second.finish(seconds=120)
    assert (second.bound, second.states[0].path_steps) == (32810, first.states[0].path_steps)
    assert price_machine.signatures == compiled


def test_the_time_before_a_hand_over_counts_towards_the_bounds_share():
    arrays = encode(fabsched.read(TABLE14)).arrays
    spent = BoundState(0, cpu_seconds=1000.0)
    worker = BoundWorker(independent_parts(arrays), 0.2, [spent], earlier_seconds=5000)
    worker.offer(Scored(40_000, first_plan(arrays)), seconds_left=600)
    wait_until(lambda: worker.bound > 30_000)
    assert worker.close()


@pytest.mark.parametrize("seed", range(10))
def test_machines_without_setups_or_waiting_are_priced_by_smiths_rule(seed):
    data = random_instance(seed, jobs=6, machines=2).model_dump()
    jobs = [job | {"arrival": 0, "deadline": None} for job in data["jobs"]]
    machines = [
        {"id": machine["id"], "recovery": machine["recovery"]} for machine in data["machines"]
    ]
    instance = fabsched.Instance.model_validate({"jobs": jobs, "machines": machines})
    optimum = enumerated_optimum(instance)
    assert 0.98 * optimum <= converged_bound(instance) <= optimum


def test_the_method_for_large_instances_comes_close_too(monkeypatch):
    monkeypatch.setattr("coordinator.bounds.serial.generation._MAX_JOBS_FOR_SIMPLEX", 0)
    arrays = encode(fabsched.read(TABLE14)).arrays
    oracle = Oracle(arrays, lambda: None)
    generation = ColumnGeneration(arrays, oracle, np.full(50, 600.0), lambda: 32810, lambda: None)
    assert 32700 < max(generation.bounds()) <= 32810


def test_the_method_for_large_instances_guides_the_search_too(monkeypatch):
    monkeypatch.setattr("coordinator.bounds.serial.generation._MAX_JOBS_FOR_SIMPLEX", 0)
    arrays = encode(fabsched.read(TABLE14)).arrays
    worker = BoundWorker(independent_parts(arrays), math.inf)
    worker.offer(Scored(35_000, first_plan(arrays)))
    assert worker.finish(seconds=120)
    shares = np.add.reduceat(worker.lp_assignment, arrays.jobs["first_option"])
    assert shares == pytest.approx(1, abs=0.25)


def test_table14_is_proven_optimal():
    result = fabsched.solve(fabsched.read(TABLE14), executor="local", seed=1, evaluations=10**10)
    assert (result.objective, result.lower_bound, result.gap) == (32810, 32810, 0)
    assert result.stop_reason == "optimal"
    assert 5 <= result.unavoidable_excess <= result.excess


def test_a_whole_solution_of_the_linear_program_becomes_a_schedule():
    encoding = encode(fabsched.read(TABLE3))
    worker = BoundWorker(independent_parts(encoding.arrays), math.inf)
    worker.offer(Scored(3000, first_plan(encoding.arrays)))
    assert worker.finish(seconds=120)
    assert objective_of(encoding, worker.schedule.plan) == 1925
    assert encoding.objective(worker.schedule.cost) == 1925
    assert worker.lp_assignment.sum() == pytest.approx(10)


def test_the_bound_leaves_a_repeatable_run_as_it_is():
    instance = random_instance(5, jobs=60, machines=8)
    options = {"executor": "local", "seed": 1, "evaluations": 3_000_000}
    without, beside, converged = (
        fabsched.solve(instance, bound=bound, **options) for bound in (False, None, True)
    )
    assert without.schedule == beside.schedule == converged.schedule
    assert without.lower_bound is None
    assert beside.lower_bound <= converged.lower_bound <= converged.objective


def test_the_summary_names_the_gap_and_the_jobs_that_are_always_late():
    solved = run_command("solve", TABLE14, "--time-limit", 3, "--no-track", "--out", "-")
    always_late = json.loads(solved.stdout)["always_late"]
    assert "gap" in solved.stderr
    assert always_late
    assert f"late on every machine: {', '.join(always_late)}" in solved.stderr


@pytest.mark.parametrize("seed", only_first(20, range(60)))
def test_the_unavoidable_excess_is_at_most_the_least_possible(seed):
    instance = random_instance(seed, jobs=5, machines=2)
    if seed % 2:  # the lower bound says something of the excess only if every job has a deadline
        jobs = [j.model_copy(update={"deadline": 9, "excess_weight": 1}) for j in instance.jobs]
        instance = instance.model_copy(update={"jobs": tuple(jobs)})
    only_excess = instance.objective.model_copy(
        update={"completion": 0, "excess": 1, "makespan": 0}
    )
    least = enumerated_optimum(instance.model_copy(update={"objective": only_excess}))
    result = fabsched.solve(instance, evaluations=50_000, seed=1, executor="local", bound=True)
    assert exact(result.unavoidable_excess) <= least + 1e-9
    assert set(result.always_late) <= {row.job for row in result.schedule if row.excess}


def test_a_crowd_has_unavoidable_excess_though_no_single_job_does():
    jobs = [{"id": str(n), "recipe": "A", "times": {"M": 10}, "deadline": 10} for n in range(3)]
    instance = fabsched.Instance.model_validate({"machines": [{"id": "M"}], "jobs": jobs})
    result = fabsched.solve(instance, evaluations=10_000, executor="local", bound=True)
    assert (result.unavoidable_excess, result.always_late) == (30, ())


@pytest.mark.thorough
@pytest.mark.slow
def test_the_kernels_stay_inside_their_arrays(tmp_path):
    """Kernels are compiled without that check, so such a fault would corrupt memory in silence."""
    path, out = tmp_path / "limits.json", tmp_path / "schedule.json"
    call_command("generate", "--scenario", "S10", "--jobs", 280, "--machines", 40, "--out", path)
    checked = {"NUMBA_BOUNDSCHECK": "1", CACHE_VARIABLE: str(tmp_path / "kernels")}
    run = run_command("solve", path, "--time-limit", 8, "--out", out, "--no-track", env=checked)
    assert run.returncode == 0, run.stderr
    assert "warning" not in run.stderr


def test_many_machines_with_short_sequences_get_a_close_bound_within_a_few_steps(monkeypatch):
    monkeypatch.setattr("coordinator.bounds.serial.generation._MAX_JOBS_FOR_SIMPLEX", 0)
    monkeypatch.setattr(ColumnGeneration, "_volume", lambda self: iter(()))
    instance = fabsched.read(ROOT / "examples" / "fab" / "iid-s1.json")
    result = fabsched.solve(instance, evaluations=10**6, seed=1, executor="local", bound=True)
    best_known = 52_521
    assert 0.985 * best_known < result.lower_bound < best_known
