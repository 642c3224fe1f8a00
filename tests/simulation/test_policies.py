"""The rules, and `plan`, on cases in which it is clear what is best."""

import numpy as np
import pytest

from configs.simulation import AreaSettings
from fabsched import InputError, read
from fabsched.simulation.area import area_of
from fabsched.simulation.engine.state import FAILURE
from fabsched.simulation.folder import read_folder
from fabsched.simulation.policy import FabView
from tests.support.fabs import (
    SMALL_FAB,
    area,
    batch_step,
    events_of,
    fab_of,
    furnace,
    group,
    lot,
    qtime,
    result_of,
    simulation_of,
    step,
    stream,
    times_of,
)
from tests.support.helpers import ROOT

QUICK = {"moves": 200}


def order_at_the_second_step(policy, **parameters):
    """A long lot keeps G until minute 100. By then one Q-time has run out, and two are running."""
    routes = {
        "long": [step("H", 1), step("G", 99)],
        "free": [step("H", 1), step("G", 10)],
        "expired": [step("H", 1, **qtime(2, 50)), step("G", 10)],
        "tight": [step("H", 1, **qtime(2, 120)), step("G", 10)],
        "loose": [step("H", 1, **qtime(2, 500)), step("G", 10)],
    }
    orders = [
        lot(part, minute, part)
        for minute, part in enumerate(("long", "free", "loose", "tight", "expired"))
    ]
    orders.append(lot("hot", 50, "free", PRIOR=20))
    events = events_of(fab_of([group("G"), group("H")], routes, orders), policy, **parameters)
    return " ".join(list(times_of(events, "start", "2"))[1:])


@pytest.mark.parametrize(
    ("policy", "parameters", "expected"),
    [
        ("base", {}, "hot free loose tight expired"),
        ("qtcr", {}, "hot expired tight loose free"),
        ("urgent", {}, "tight hot loose free expired"),
        ("urgent", {"urgent_slack": 0}, "hot tight loose free expired"),
        ("urgent", {"hurries_expired": True}, "tight expired hot loose free"),
    ],
)
def test_each_rule_ranks_as_it_says(policy, parameters, expected):
    assert order_at_the_second_step(policy, **parameters) == expected


def test_the_gate_holds_lots_until_a_least_load_is_together():
    steps = [step("C", 5, **qtime(2, 60)), batch_step("F", 100, 3, 4)]
    fab = fab_of([group("C"), furnace("F")], steps, [lot("a"), lot("b", 200), lot("c", 400)])
    assert times_of(events_of(fab, "urgent"), "start", "1") == {"a": 0, "b": 200, "c": 400}
    assert min(times_of(events_of(fab, "gate"), "start", "1").values()) == 400
    assert result_of(fab, "gate", 1).figures["qtime_missed_share"] == 0
    assert 300 <= times_of(events_of(fab, "gate", longest_hold=300), "start", "1")["a"] < 310


def test_the_gate_holds_lots_while_the_tools_inside_are_booked():
    steps = [step("C", 1, **qtime(2, 100)), step("G", 40)]
    fab = fab_of([group("C"), group("G")], steps, [lot(name) for name in "abcdefgh"])
    held, free = (result_of(fab, "gate", 1, booked_share=share).figures for share in (0.5, None))
    assert (held["qtime_missed_share"], free["qtime_missed_share"]) == (0, 5 / 8)
    assert held["cycle_time_days"] == pytest.approx(free["cycle_time_days"])


def test_plan_times_the_cleans_to_the_furnaces_next_free_slot():
    routes = {
        "A": [step("C", 10, **qtime(2, 60)), batch_step("F", 300, 2, 2)],
        "B": [batch_step("F", 300, 1, 1)],
    }
    fab = fab_of([group("C"), furnace("F")], routes, [lot("x", 0, "B"), lot("a", 5), lot("b", 5)])
    events = events_of(fab, "plan", 1, **QUICK)
    assert all(
        230 <= start <= 290 for name, start in times_of(events, "start", "1").items() if name != "x"
    )
    assert times_of(events, "start", "2") == {"a": 300, "b": 300}


@pytest.mark.parametrize("areas", [(), ("G",), ("F",)])
@pytest.mark.parametrize("second_furnace", [False, True])
def test_plan_keeps_up_where_a_furnace_opens_a_qtime(areas, second_furnace):
    steps = [batch_step("F", 200, 3, 4, **qtime(2, 60)), step("G", 40)]
    if second_furnace:
        steps[1] |= qtime(3, 200)
        steps.append(batch_step("F", 150, 2, 3))
    fab = fab_of([group("G"), furnace("F", 2)], steps, [stream("S", 120, "constant")])
    assert result_of(fab, "plan", 8, 2, areas=areas).figures["lots_per_day"] > 11


def test_the_look_ahead_pulls_the_lot_that_a_batch_waits_for():
    routes = {"A": [step("G", 50), batch_step("F", 100, 2, 2)], "B": [step("G", 50)]}
    orders = [lot("a"), lot("x", 1, "B"), lot("y", 2, "B"), lot("b", 3)]
    fab = fab_of([group("G"), furnace("F")], routes, orders)
    assert times_of(events_of(fab, "gate"), "start", "2")["a"] == 200
    assert times_of(events_of(fab, "ahead"), "start", "2")["a"] == 100


def test_the_look_ahead_lets_a_lot_yield_that_heads_for_a_long_queue():
    routes = {"A": [step("G", 50), step("H", 10)], "B": [step("G", 50)], "C": [step("H", 200)]}
    orders = [
        lot("first", 0, "B"),
        lot("a", 1),
        lot("b", 2, "B"),
        lot("c", 0, "C"),
        lot("d", 0, "C"),
    ]
    fab = fab_of([group("G"), group("H")], routes, orders)
    assert times_of(events_of(fab, "gate"), "start", "1")["b"] == 100
    assert times_of(events_of(fab, "ahead"), "start", "1")["b"] == 50


def test_an_area_in_which_nothing_runs_cannot_be_planned():
    fab = fab_of([group("G"), group("spare")], [step("G", 10)], [lot("a")])
    with pytest.raises(InputError, match="no step runs on spare"):
        simulation_of(fab, "plan", areas="spare")


def test_plan_waits_for_a_lot_that_it_sees_coming_only_within_the_look_ahead():
    jobs = [
        {"id": "long", "recipe": "A", "times": {"M": 100}},
        {"id": "soon", "recipe": "A", "times": {"M": 10}, "arrival": 5, "weight": 10},
    ]
    for look_ahead, expected in ((60, {"soon": 5, "long": 15}), (0, {"long": 0, "soon": 100})):
        fab = area([{"id": "M"}], jobs, {"noise": 0, "repair": 0, "look_ahead": look_ahead})
        assert times_of(events_of(fab, "plan", None, **QUICK), "start") == expected


def test_the_rule_takes_over_from_a_plan_that_has_gone_stale():
    """The one plan keeps the tool for a lot that a failure then holds up for days."""
    routes = {"A": [step("H", 30), step("G", 10)], "B": [step("G", 500)]}
    calendar = {"DOWNCALNAME": "F", "MTTF": 10, "MTTFUNITS": "min", "MTTR": 9, "MTTRUNITS": "day"}
    attach = [{"CALNAME": "F", "CALTYPE": "down", "RESTYPE": "stnfam", "RESNAME": "H"}]
    orders = [lot("awaited", PRIOR=20), lot("b", 0, "B"), lot("c", 0, "B")]
    fab = fab_of([group("G"), group("H")], routes, orders, downcal=[calendar], attach=attach)
    events = events_of(fab, "plan", 1, areas="G", interval=10**5, patience=40, **QUICK)
    assert 70 <= min(times_of(events, "start", "1")[name] for name in "bc") <= 90


def test_plan_does_not_wait_for_a_maintenance_that_only_its_own_lots_can_bring_about():
    steps = [step("C", 20, **qtime(3, 200)), step("G", 20), step("C", 20)]
    calendar = {"PMCALNAME": "M", "PMCALTYPE": "mtbpm_by_pieces", "MTBPM": 2010}
    calendar |= {"MTTR": 20, "MTTRUNITS": "hr"}
    attach = [{"CALNAME": "M", "CALTYPE": "pm", "RESTYPE": "stnfam", "RESNAME": "G"}]
    parts = [group("C", 3), group("G")], steps, [stream("L", 60, "constant")]
    run = result_of(fab_of(*parts, pmcal=[calendar], attach=attach), "plan", 12, 2, **QUICK)
    assert max(wip for _, wip in run.wip) < 35


@pytest.mark.parametrize("seed", [1, 2])
def test_plan_and_a_snapshot_see_nothing_of_the_future(seed):
    def decisions(is_blind):
        simulation = simulation_of(read_folder(SMALL_FAB), "plan", 9, 5, seed, **QUICK)
        simulation.run(6 * 1440)
        state = simulation.floor.state
        if is_blind:
            state.events["time"] += np.random.default_rng(0).uniform(1, 900, len(state.events))
            for rows in (state.lots, state.stops, state.orders):
                rows["key"] = 0
            state.stops["due_at"][state.stops["kind"] == FAILURE] = 0
        simulation._policy._act(simulation.floor)
        return simulation.floor.state.instructions.tolist(), FabView(simulation.floor).instance()

    assert decisions(is_blind=True) == decisions(is_blind=False)
    assert len(decisions(is_blind=True)[0]) > 2


@pytest.mark.slow
def test_plan_misses_far_fewer_qtimes_than_the_gate_and_keeps_up_the_output():
    fab = read_folder(SMALL_FAB)
    gate = result_of(fab, "gate", 60, 10).figures
    plan = result_of(fab, "plan", 60, 10, **QUICK).figures
    assert plan["qtime_missed_share"] < 0.6 * gate["qtime_missed_share"]
    assert plan["lots_per_day"] > 0.98 * gate["lots_per_day"]


def test_a_seed_repeats_wherever_the_run_pauses():
    def figures(pauses):
        simulation = simulation_of(read_folder(SMALL_FAB), "plan", 4, 2, **QUICK)
        for moment in pauses:
            simulation.run(moment)
        simulation.run()
        return simulation.result().figures

    assert figures([]) == pytest.approx(figures([7.5, 2880, 2881, 4000.25]))


@pytest.mark.parametrize("price", ["batch_price", "setup_price"])
def test_a_price_gives_fuller_batches_or_fewer_setups(price):
    name = "furnaces" if price == "batch_price" else "implanters"
    instance = read(ROOT / f"examples/{name}.xlsx").model_copy(update={"batch_limits": {}})
    fab = area_of(instance, AreaSettings(repair=0))
    free, dear = (
        result_of(fab, "plan", moves=100, interval=30, **{price: value}) for value in (0, 300)
    )
    if price == "batch_price":
        assert dear.figures["batch_fill"] > free.figures["batch_fill"]
    else:
        setups = [run.figures["setups_per_day"] * run.days for run in (dear, free)]
        assert setups[0] < setups[1]
