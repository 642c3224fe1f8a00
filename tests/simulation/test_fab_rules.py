"""Each rule of a fab on a case that is worked by hand."""

import pytest

from configs.simulation import FabChanges
from fabsched.simulation.changes import changed
from fabsched.simulation.folder import read_folder
from tests.support.fabs import (
    SMALL_FAB,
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

HANDLING = {"LTIME": 1, "LTUNITS": "min", "ULTIME": 2, "ULTUNITS": "min"}


def needs(state, minutes=None):
    return {"SETUP": state} | ({"STIME": minutes, "STUNITS": "min"} if minutes else {})


def failure(first, length):
    calendar = {"DOWNCALNAME": "F", "MTTF": first, "MTTFUNITS": "min"}
    return {
        "downcal": [calendar | {"MTTR": length, "MTTRUNITS": "min"}],
        "attach": [{"CALNAME": "F", "CALTYPE": "down", "RESTYPE": "stnfam", "RESNAME": "G"}],
    }


def maintenance(every, length, unit="min"):
    kind = "mtbpm_by_pieces" if unit == "pieces" else "mtbpm_by_cal"
    calendar = {"PMCALNAME": "M", "PMCALTYPE": kind, "MTBPM": every, "MTBPMUNITS": unit}
    return {
        "pmcal": [calendar | {"MTTR": length, "MTTRUNITS": "min"}],
        "attach": [{"CALNAME": "M", "CALTYPE": "pm", "RESTYPE": "stnfam", "RESNAME": "G"}],
    }


def all_times(events, kind):
    return [row["time"] for row in events if row["event"] == kind]


def test_a_time_for_each_wafer_has_loading_on_top():
    fab = fab_of([group("G", **HANDLING)], [step("G", 2, PTPER="per_piece")], [lot("a", PIECES=10)])
    assert times_of(events_of(fab), "finish") == {"a": 23}


def test_a_cascade_by_wafer_takes_the_next_lot_after_all_intervals():
    cascade = step("G", 10, PTPER="per_piece", PartInterval=1, PartIntUnits="min")
    events = events_of(fab_of([group("G", STNCAP=2)], [cascade], [lot("a"), lot("b")]))
    assert times_of(events, "start") == {"a": 0, "b": 25}
    assert times_of(events, "finish") == {"a": 34, "b": 59}


def test_no_lot_passes_in_a_cascade_and_a_capacity_that_would_bind_is_warned_of(caplog):
    interval = {"BatchInterval": 5, "BatchIntUnits": "min"}
    routes = {"A": [step("G", 60, **interval)], "B": [step("G", 10, **interval)]}
    orders = [lot("a"), lot("b", 1, "B"), lot("c", 2, "B")]
    events = events_of(fab_of([group("G", STNCAP=2)], routes, orders))
    assert times_of(events, "start") == {"a": 0, "b": 5, "c": 10}
    assert times_of(events, "finish") == {"a": 60, "b": 60, "c": 60}
    assert "row 2, column STNCAP: is not simulated" in caplog.text


def test_a_batch_waits_for_its_minimum_of_one_product():
    routes = {part: [batch_step("F", 100, 2, 3)] for part in "AB"}
    orders = [lot("a"), lot("x", 5, "B"), lot("b", 10), *(lot(name, 20) for name in "cdef")]
    starts = times_of(events_of(fab_of([furnace("F")], routes, orders)), "start")
    assert starts == {"a": 10, "b": 10, "c": 110, "d": 110, "e": 110}


@pytest.mark.parametrize("policy", ["base", "plan"])
def test_a_lot_of_an_odd_size_does_not_block_a_batch_that_others_can_fill(policy):
    orders = [lot("odd", PIECES=24), lot("a", 1), lot("b", 2)]
    fab = fab_of([furnace("F")], [batch_step("F", 100, 2, 2)], orders)
    assert set(times_of(events_of(fab, policy), "start")) == {"a", "b"}


def test_a_brief_order_makes_no_other_lot_hot_and_no_tool_overloaded():
    brief = stream("trial", 1, "constant", PRIOR=5, **{"RPT#": 2})
    fab = fab_of([group("G")], [step("G", 10)], [stream("L", 60), brief])
    assert not any(order.is_hot for order in fab.orders)
    assert result_of(fab, days=5).overloaded == {}


def test_maintenance_at_time_0_is_in_the_log():
    tables = maintenance(500, 5, "pieces")
    tables["attach"][0]["FOA"] = 0
    events = events_of(fab_of([group("G")], [step("G", 10)], [lot("a")], **tables))
    assert (times_of(events, "maintain"), times_of(events, "start")) == ({"G#1": 0}, {"a": 5})


def test_priority_ranks_before_the_setup_and_that_before_the_age():
    routes = {"A": [step("G", 10, **needs("a", 5))], "B": [step("G", 10, **needs("b", 7))]}
    orders = [lot("first"), lot("old", 1, "B"), lot("alike", 2), lot("hot", 20, "B", PRIOR=20)]
    starts = times_of(events_of(fab_of([group("G")], routes, orders)), "start")
    assert starts == {"first": 0, "alike": 15, "hot": 25, "old": 42}


def test_the_least_critical_ratio_goes_first():
    routes = {"A": [step("G", 10)], "B": [step("G", 10), step("H", 90)]}
    orders = [
        lot("first"),
        lot("short", 1, DUE="01/01/18 01:00:00"),
        lot("long", 2, "B", DUE="01/01/18 05:00:00"),
    ]
    fab = fab_of([group("G", FWLRANK="rank_CR"), group("H")], routes, orders)
    assert times_of(events_of(fab), "start", "1") == {"first": 0, "long": 10, "short": 20}


def test_a_tool_waits_for_its_minimum_run_unless_a_hot_lot_comes():
    routes = {part: [step("G", 10, **needs(part))] for part in "AB"}
    orders = [lot("a"), lot("b", 1, "B"), lot("c", 100), lot("d", 101), lot("hot", 125, PRIOR=20)]
    setups = [{"NEWSETUP": part, "STIME": 5, "STUNITS": "min"} for part in "AB"]
    runs = [{"SETUPGRP": "gas", "SETUP": part, "MINRUN": 3} for part in "AB"]
    tools = [group("G", RULE="rule_LSSU", SETUPGRP="gas")]
    starts = times_of(
        events_of(fab_of(tools, routes, orders, setup=setups, setupgrp=runs)), "start"
    )
    assert starts == {"a": 0, "c": 100, "d": 110, "b": 120, "hot": 135}


@pytest.mark.parametrize(("rank", "tool"), [("", "G#1"), ("wake_LeastSetupTime", "G#2")])
def test_a_lot_takes_the_longest_idle_tool_or_the_one_with_the_least_setup(rank, tool):
    routes = {part: [step("G", 10, **needs(part, 5))] for part in "AB"}
    orders = [lot("a"), lot("b", 1, "B"), lot("c", 50, "B")]
    events = events_of(fab_of([group("G", 2, WAKERESRANK=rank)], routes, orders))
    assert [row["tool"] for row in events if row["event"] == "start"] == ["G#1", "G#2", tool]


def test_a_dedicated_lot_waits_for_its_tool_while_another_is_idle():
    routes = {
        "A": [step("G", 10, SVESTN="yes", FORSTEP=3), step("H", 10), step("G", 10)],
        "B": [step("G", 5)],
        "C": [step("G", 100)],
    }
    orders = [lot("a"), lot("b", 6, "B"), lot("c", 12, "C")]
    events = events_of(fab_of([group("G", 2), group("H")], routes, orders))
    assert times_of(events, "start", "3") == {"a": 112}


def test_a_failure_interrupts_a_lot_and_the_next_counts_from_the_repair():
    events = events_of(fab_of([group("G")], [step("G", 100)], [lot("a")], **failure(60, 25)))
    assert times_of(events, "finish") == {"a": 125}
    assert all_times(events, "fail")[:2] == [60, 145]


def test_maintenance_is_staggered_and_waits_for_the_running_lot():
    fab = fab_of([group("G", 2)], [step("G", 70)], [lot("a")], **maintenance(100, 10))
    assert all_times(events_of(fab), "maintain")[:4] == [70, 100, 150, 200]


def test_maintenance_by_wafers_comes_after_the_lot_that_reaches_them():
    orders = [lot(name) for name in "abcde"]
    fab = fab_of([group("G")], [step("G", 10)], orders, **maintenance(60, 5, "pieces"))
    assert all_times(events_of(fab), "maintain") == [30, 55]


def test_a_failure_waits_for_maintenance():
    tables = maintenance(50, 30) | failure(60, 5)
    tables["attach"] += maintenance(50, 30)["attach"]
    events = events_of(fab_of([group("G")], [step("G", 1)], [lot("a")], **tables))
    assert all_times(events, "fail")[0] == 80


def test_a_qtime_ends_after_the_setup_and_a_failure_in_it():
    steps = [step("H", 10, **qtime(2, 20)), step("G", 10, StepPercent=0, **needs("a", 30))]
    run = result_of(fab_of([group("G"), group("H")], steps, [lot("a")], **failure(35, 7)), days=1)
    assert run.figures["qtime_missed_share"] == 1
    assert run.figures["qtime_excess_minutes"] == pytest.approx(30 + 7 - 20)


def test_a_lot_is_carried_only_between_listed_locations():
    tools = [group("G", STNFAMLOC="Fab"), group("D", STNFAMLOC="Delay")]
    way = {"FROMLOC": "Fab", "TOLOC": "Fab", "DTIME": 4, "DUNITS": "min"}
    steps = [step("G", 10), step("G", 10), step("D", 10), step("G", 10)]
    assert times_of(events_of(fab_of(tools, steps, [lot("a")], fromto=[way])), "complete") == {
        "a": 44
    }


def test_a_lot_that_is_under_way_at_time_0_is_output_but_has_no_cycle_time():
    tables = {"WIP": [lot("old", CURSTEP=2)]}
    fab = fab_of([group("G", 2)], [step("G", 72), step("G", 72)], [lot("a")], **tables)
    run = result_of(fab, days=1)
    assert run.figures["lots_per_day"] == 2
    assert run.cycle_time_days_by_order == {"a": pytest.approx(0.1)}


@pytest.mark.parametrize("other", [("gate", {}), ("base", {"tools": {"Etch": 1}, "load": 0.9})])
def test_tools_and_lots_meet_the_same_draws_under_another_policy_or_in_a_changed_fab(other):
    fab = read_folder(SMALL_FAB)
    one = events_of(fab, "base", 30)
    two = events_of(changed(fab, FabChanges(**other[1])), other[0], 30)

    def failures(events):
        return [
            (r["time"], r["tool"]) for r in events if r["event"] == "fail" and "Coat" in r["tool"]
        ]

    def route(events, name):
        return [row["step"] for row in events if (row["lot"], row["event"]) == (name, "start")]

    assert one != two
    assert failures(one) == failures(two) != failures(events_of(fab, "base", 30, seed=2))
    routes = [route(one, f"Logic#{number}") for number in range(1, 30)]
    assert routes == [route(two, f"Logic#{number}") for number in range(1, 30)]
    assert len({tuple(each) for each in routes}) > 5


def test_memory_does_not_grow_with_the_days():
    def sizes(days):
        simulation = simulation_of(read_folder(SMALL_FAB), days=days)
        simulation.run()
        arrays = [each for each in simulation.floor.state if hasattr(each, "nbytes")]
        return sum(each.nbytes for each in arrays), len(simulation.result().wip)

    assert sizes(20) == sizes(2000)


def test_a_fab_that_floods_is_ended_and_its_bottleneck_named(monkeypatch):
    monkeypatch.setattr("fabsched.simulation.floor.MAX_LOTS", 1000)
    run = result_of(fab_of([group("G")], [step("G", 20)], [stream("L", 10, "constant")]), days=90)
    assert run.stop_reason == "flooded"
    assert run.overloaded == {"G": pytest.approx(2)}
    assert 13 < run.days < 15
