"""A resumed run goes on from the saved state, and not only from the best schedule."""

import dataclasses
import math
import threading
from pathlib import Path

import numpy as np
import pytest

import fabsched
from coordinator.bounds.saving import bounds_from_arrays, bounds_to_arrays
from coordinator.budget import Budget
from coordinator.families.resolution import load_settings, resolve
from coordinator.kinds import encode
from coordinator.messages import BoundState, Column, SearchState, Task
from coordinator.search.assembly import make_island, make_strategy
from coordinator.search.local import search_locally
from coordinator.supervision.state_file import UnusableStateError, read_state, write_state
from tests.support.helpers import FAB, TABLE14
from tests.support.marks import only_first

FURNACES = FAB.parent / "furnace/furnace-tight.json"


def task_of(path, evaluations, islands=2, **settings):
    algorithm = resolve(load_settings(islands=islands, **settings), 2)
    return Task(encode(fabsched.read(path)).arrays, algorithm, 1, evaluations)


def through_a_file(state):
    write_state(Path("state.npz"), state, "key")
    return read_state(Path("state.npz"), "key")


def state_after(task, share):
    """Search for that share of the budget. Returns the state, the next requests and the rest."""
    strategy, budget = make_strategy(task), Budget(math.inf, task.evaluations)
    islands = [make_island(task, number) for number in range(2)]
    while budget.progress < share:
        requests = strategy.requests(budget)
        results = [island.run(each) for island, each in zip(islands, requests, strict=True)]
        budget.spent += sum(result.evaluations for result in results)
        strategy.absorb(results, budget)
    state = through_a_file(SearchState(strategy.state(), (), {}))
    return state, strategy.requests(budget), budget.evaluations_left


def first_requests(task, state, evaluations):
    strategy = make_strategy(dataclasses.replace(task, state=state))
    return strategy.requests(Budget(math.inf, evaluations))


def orders(requests):
    return [chain.plan.order.tolist() for request in requests for chain in request.chains]


@pytest.mark.parametrize("path", only_first(1, [FAB / "fab-s10.json", FURNACES]))
def test_the_cooling_goes_on_at_its_temperature_with_its_chains(path):
    task = task_of(path, 12_000_000, coordinator={"chains": 3})
    state, unbroken, rest = state_after(task, 0.2)
    resumed = first_requests(task, state, rest)
    assert resumed[0].cooling.hot == pytest.approx(unbroken[0].cooling.hot, rel=0.01)
    assert (orders(resumed), resumed[0].forget) == (orders(unbroken), False)

    for islands, per_island in ((1, 3), (4, 2)):
        other = task_of(path, rest, islands, coordinator={"chains": 3})
        dealt = first_requests(other, state, rest)
        assert [len(request.chains) for request in dealt] == [per_island] * islands
        assert all(order in orders(unbroken) for order in orders(dealt))

    # A far larger budget is not all spent on the cold end of the old round.
    assert first_requests(task, state, 1000 * rest)[0].quota.evaluations < rest / 2


@pytest.mark.parametrize("algorithm", ["mspheda", "heda-ms", "pso", "abc"])
def test_an_island_of_the_paper_goes_on_exactly_as_it_would_have(algorithm):
    task = task_of(TABLE14, 10**6, islands=1, algorithm=algorithm)
    request = make_strategy(task).requests(Budget(math.inf, 3000))[0]
    (unbroken := make_island(task, 0)).run(request)
    state = through_a_file(SearchState({}, (unbroken.state(),), {}))
    resumed = make_island(dataclasses.replace(task, state=state), 0)
    for island in (unbroken, resumed):
        island.run(request)
    assert unbroken.state().keys() == resumed.state().keys()
    assert all(np.array_equal(resumed.state()[name], a) for name, a in unbroken.state().items())


def test_the_last_snapshot_has_the_state_of_every_part():
    task = dataclasses.replace(task_of(TABLE14, 10**5), reports_state=True, bound_cores=1)
    *_, last = search_locally(task, math.inf)
    assert [island.keys() for island in last.state.islands] == [{"frequencies"}] * 2
    assert bounds_from_arrays(last.state.bound)[0].bound >= last.bound


@pytest.mark.parametrize("columns", [None, (), (Column(1, (4, 2), 7.5), Column(0, (), 0.0))])
def test_the_bound_survives_the_file(columns):
    bound = BoundState(2**60 + 1, path_steps=3, columns=columns, cpu_seconds=1.5)
    saved = through_a_file(SearchState({}, (), bounds_to_arrays([bound, BoundState(7)])))
    assert bounds_from_arrays(saved.bound) == (bound, BoundState(7))


def test_a_damaged_state_file_is_refused_or_is_still_right():
    through_a_file(SearchState({"a": np.arange(50)}, (), {}))
    content, refusals = Path("state.npz").read_bytes(), 0
    for place in range(0, len(content), 7):
        damaged = bytearray(content)
        damaged[place] ^= 0x10
        Path("state.npz").write_bytes(damaged)
        try:
            assert read_state(Path("state.npz"), "key").strategy["a"].tolist() == list(range(50))
        except UnusableStateError:
            refusals += 1
    assert refusals > len(content) / 7 / 2


@pytest.mark.parametrize(
    ("algorithm", "content", "words"),
    [("mspheda", b"PK", "cut short or damaged"), ("hybrid", None, "with other settings")],
)
def test_without_a_usable_state_the_run_says_so_and_keeps_the_schedule(algorithm, content, words):
    instance, options = fabsched.read(TABLE14), {"checkpoint": "saved", "executor": "local"}
    first = fabsched.solve(instance, algorithm="mspheda", evaluations=5000, **options)
    if content:
        Path("saved/state.npz").write_bytes(content)
    second = fabsched.solve(instance, algorithm=algorithm, evaluations=6000, resume=True, **options)
    assert words in second.warnings[0]
    assert second.objective <= first.objective


def test_a_resumed_run_that_is_stopped_at_once_keeps_what_it_had():
    instance, stop = fabsched.read(TABLE14), threading.Event()
    first = fabsched.solve(instance, evaluations=50_000, executor="local", checkpoint="saved")
    stop.set()
    second = fabsched.solve(instance, executor="local", checkpoint="saved", resume=True, stop=stop)
    assert (second.objective, second.evaluations) == (first.objective, first.evaluations)
