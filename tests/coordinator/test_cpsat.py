import random
import subprocess
import sys
from pathlib import Path

import pytest

import fabsched
from coordinator.kinds import encode
from tests.support.helpers import (
    EDGE_CASES,
    FAB,
    TABLE3,
    TABLE14,
    enumerated_optimum,
    objective_of,
)
from tests.support.instances import changed_times, random_batch_instance, random_instance
from tests.support.marks import only_first


def solve_exactly(instance):
    return fabsched.solve(instance, algorithm="exact", time_limit=120, seed=1)


@pytest.mark.parametrize("path", [*EDGE_CASES, TABLE3], ids=lambda path: path.stem)
def test_exact_proves_the_known_optima(path):
    result, optimum = solve_exactly(fabsched.read(path)), EDGE_CASES.get(path, 1925)
    assert (result.objective, result.lower_bound, result.stop_reason) == (
        optimum,
        optimum,
        "optimal",
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", only_first(8, range(25)))
def test_exact_is_an_oracle_for_the_search_and_its_bound(seed):
    instance = random_instance(1000 + seed, jobs=9, machines=3)
    oracle = solve_exactly(instance)
    result = fabsched.solve(instance, evaluations=3_000_000, seed=1, executor="local", bound=True)
    assert oracle.stop_reason == "optimal"
    assert result.lower_bound <= oracle.objective == oracle.lower_bound == result.objective


def furnaces_with_fine_times(seed, jobs, furnaces, **facts):
    rng, names = random.Random(seed), [f"F{number}" for number in range(furnaces)]
    lots = [
        {"id": f"J{n}", "recipe": "A", "times": {name: rng.randint(15, 180) / 3 for name in names}}
        for n in range(jobs)
    ]
    machines = [{"id": name, "capacity": 4} for name in names]
    return fabsched.Instance.model_validate({"machines": machines, "jobs": lots, **facts})


@pytest.mark.parametrize("seed", range(4))
def test_exact_is_right_with_times_in_thirds_of_a_minute(seed):
    instance = furnaces_with_fine_times(seed, jobs=5, furnaces=2)
    result = solve_exactly(instance)
    assert (result.warnings, result.gap) == ((), pytest.approx(0, abs=1e-6))
    assert result.objective == pytest.approx(enumerated_optimum(instance))


def test_exact_takes_a_costly_shortfall_on_many_furnaces():
    facts = {"objective": {"shortfall": 10**6}, "batch_limits": {"A": {"min": 3}}}
    result = solve_exactly(furnaces_with_fine_times(1, jobs=4, furnaces=40, **facts))
    assert (result.warnings, result.shortfall, result.gap) == ((), 0, pytest.approx(0, abs=1e-6))


def test_exact_refuses_a_whole_fab():
    with pytest.raises(fabsched.InputError, match=r"too large.*hybrid"):
        solve_exactly(fabsched.read(FAB / "iid-s1.json"))


def test_exact_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    with pytest.raises(fabsched.InputError, match=r"fabsched\[exact\]"):
        solve_exactly(fabsched.read(TABLE3))


@pytest.mark.slow
@pytest.mark.parametrize("algorithms", only_first(1, [("exact", "hybrid"), ("hybrid", "exact")]))
def test_highs_and_or_tools_share_a_process_in_either_order(algorithms):
    Path("both.py").write_text(f"""
import fabsched
for algorithm in {algorithms}:
    instance = fabsched.read({str(TABLE3)!r})
    print(fabsched.solve(instance, algorithm=algorithm, executor="local", bound=True).lower_bound)
""")
    assert subprocess.check_output([sys.executable, "both.py"], text=True).split() == ["1925"] * 2


def test_exact_takes_long_decimals():
    instance = changed_times(fabsched.read(TABLE3), lambda time: time / 3.3)
    objective = instance.objective.model_copy(update={"completion": 0, "excess": 0, "makespan": 1})
    result = solve_exactly(instance.model_copy(update={"objective": objective}))
    assert 0 <= result.gap < 1e-6


@pytest.mark.parametrize("seed", only_first(20, range(60)))
@pytest.mark.parametrize("excess", [None, 0, 40])
def test_the_model_keeps_the_optimum_whatever_cost_is_known(seed, excess):
    """`exact` starts from a schedule that is mostly optimal, which would hide a wrong model."""
    from ortools.sat.python import cp_model

    from coordinator.cpsat.batch_model import BatchModel
    from coordinator.cpsat.model import ScheduleModel

    draw, model_class = [(random_instance, ScheduleModel), (random_batch_instance, BatchModel)][
        seed % 2
    ]
    instance = draw(2000 + seed, 3 + seed % 3, 1 + seed % 5 // 2)
    encoding, optimum = encode(instance), enumerated_optimum(instance)
    cost = (optimum - encoding.objective(0)) / (encoding.units.tick * encoding.units.rate)
    model = model_class(encoding.arrays, None if excess is None else int(cost) + excess)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model.model) == cp_model.OPTIMAL
    assert (solver.objective_value, objective_of(encoding, model.plan(solver))) == (cost, optimum)


@pytest.mark.slow
def test_exact_proves_the_optimum_of_table_xiv():
    result = solve_exactly(fabsched.read(TABLE14))
    assert (result.objective, result.lower_bound, result.stop_reason) == (32810, 32810, "optimal")
