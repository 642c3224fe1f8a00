"""An ordinary instance as a simulated area, and a moment of a simulation as an instance."""

import pytest

import fabsched
from configs.simulation import AreaSettings, FabChanges
from fabsched.simulation.area import area_of
from fabsched.simulation.changes import changed
from fabsched.simulation.folder import read_folder
from fabsched.simulation.policy import FabView
from tests.support.fabs import (
    CERTAIN,
    SMALL_FAB,
    area,
    events_of,
    result_of,
    simulation_of,
    times_of,
)
from tests.support.helpers import EDGE_CASES, ROOT
from tests.support.marks import thorough

M = [{"id": "M"}]


def job(name, time=10, recipe="A", on="M", **facts):
    return {"id": name, "recipe": recipe, "times": dict.fromkeys(on, time)} | facts


def starts(fab):
    return times_of(events_of(fab, days=None), "start")


def test_a_run_ends_with_its_last_lot_and_counts_from_the_arrivals():
    run = result_of(area(M, [job("b", 20, arrival=-5), job("a", arrival=-9), job("c", arrival=62)]))
    assert (run.stop_reason, run.days) == ("ended", pytest.approx(72 / 1440))
    assert run.figures["cycle_time_days"] * 1440 == pytest.approx((10 + 30 + 10) / 3)
    assert run.figures["mean_wip"] == pytest.approx(50 / 72)


def test_a_lot_takes_the_idle_machine_that_ends_it_first():
    machines = [{"id": "M"}, {"id": "N", "recipe": "B"}, {"id": "O"}]
    fab = area(machines, [job("a") | {"times": {"M": 30, "N": 5, "O": 20}}], setup={"default": 16})
    assert times_of(events_of(fab, days=None), "finish") == {"a": 20}


def test_no_lot_runs_into_downtime_or_before_a_machine_has_recovered():
    machines = [{"id": "M", "recovery": 5, "downtime": [[20, 50]]}]
    assert starts(area(machines, [job("long", 30), job("short", 15)])) == {"short": 5, "long": 50}


def test_a_reticle_is_on_one_machine_at_a_time_and_has_to_be_brought():
    jobs = [job("a", reticle="R"), job("b", on="N", reticle="R")]
    reticles = [{"id": "R", "machine": "M"}]
    fab = area([*M, {"id": "N"}], jobs, reticles=reticles, reticle_transport=4)
    assert times_of(events_of(fab, days=None), "finish") == {"a": 10, "b": 24}


def test_a_short_batch_and_a_broken_run_wait_for_the_longest_wait():
    settings = CERTAIN | {"longest_wait": 50}
    short = area([{"id": "M", "capacity": 4}], [job("a")], settings, batch_limits={"A": {"min": 2}})
    owing = area(
        [{"id": "M", "recipe": "B", "run_count": 1}], [job("a")], settings, min_run={"B": 3}
    )
    assert starts(short)["a"] == pytest.approx(50, abs=1)
    assert starts(owing)["a"] == pytest.approx(50, abs=1)


@pytest.mark.parametrize(("deadline_on", "excess"), [("end", 7), ("start", 0)])
def test_a_deadline_counts_as_a_qtime(deadline_on, excess):
    run = result_of(area(M, [job("a", deadline=3)], deadline_on=deadline_on))
    assert (run.figures["qtimes_closed"], run.figures["qtime_excess_minutes"]) == (1, excess)


def test_overlapping_qtimes_are_each_counted():
    steps = [{"recipe": "A", "times": {"M": 10}, "transport": 5} for _ in range(4)]
    limits = [("1", "3", 15), ("2", "4", 30), ("1", "4", 20)]
    qtimes = [{"after": after, "before": before, "max": most} for after, before, most in limits]
    figures = result_of(area(M, [{"id": "a", "steps": steps, "qtimes": qtimes}])).figures
    assert figures["qtime_missed_share"] == pytest.approx(2 / 3)
    assert figures["qtime_excess_minutes"] == pytest.approx((5 + 15) / 3)


def test_an_area_whose_machine_never_comes_back_is_stuck():
    run = result_of(area([{"id": "M", "recovery": 10**9}], [job("a", 60)]))
    assert (run.stop_reason, run.figures["cycle_time_days"]) == ("stuck", None)


def test_a_higher_load_brings_arrivals_and_their_deadlines_forward():
    fab = changed(area(M, [job("a", arrival=100, deadline=104)]), FabChanges(load=2, qtimes=2))
    assert starts(fab) == {"a": 50}
    assert result_of(fab).figures["qtime_excess_minutes"] == 2


# The thorough case takes long, since its last lot arrives after 420 days.
ODD_CASES = [thorough(p) if p.stem == "seconds-and-huge-deadline" else p for p in EDGE_CASES]


@pytest.mark.parametrize("path", ODD_CASES, ids=lambda path: path.stem)
def test_plan_finishes_every_lot_of_an_odd_instance(path):
    instance = fabsched.read(path)
    if not instance.jobs:
        with pytest.raises(fabsched.InputError, match="no lot to simulate"):
            area_of(instance, AreaSettings())
        return
    run = result_of(area_of(instance, AreaSettings()), "plan", moves=30)
    assert (run.stop_reason, run.figures["counted_lots"]) == ("ended", len(instance.jobs))


def test_the_first_moment_of_an_area_is_the_same_problem_as_its_instance():
    instance = fabsched.read(ROOT / "examples/paper/table3.json")
    floor = simulation_of(area_of(instance, AreaSettings(**CERTAIN))).floor
    again = FabView(floor).instance()
    options = {"algorithm": "exact", "time_limit": 20}
    assert (
        fabsched.solve(again, **options).objective == fabsched.solve(instance, **options).objective
    )


@pytest.mark.parametrize("areas", [[], ["Diffusion"], ["Stepper", "Implant"]])
def test_any_moment_of_a_fab_can_be_solved(areas):
    simulation = simulation_of(read_folder(SMALL_FAB), days=20)
    for day in (0, 3.3, 19.9):
        simulation.run(day * 1440)
        view = FabView(simulation.floor)
        instance = view.instance(areas)
        assert {each.id for each in view.lots(areas)} <= {each.id for each in instance.jobs}
        assert fabsched.solve(instance, algorithm="fifo").schedule
    assert instance.now.day == 20
