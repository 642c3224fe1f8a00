"""Downtime by the clock, a furnace's next batch, and the comparison of two plans."""

import pytest

from problem.changes.carrying_over import carry_over
from problem.changes.comparison import compare_plans
from problem.changes.replanning import PlanChanges, changed
from problem.model.instance import Instance
from problem.model.schedule import ScheduledJob

EARLIER = {"F": [["a", "b"], ["c", "d"]], "G": [["e"], ["x"]]}


def furnaces(pinned=(), **fields):
    own = {"x": {"recipe": "B"}, "d": {"arrival": 50}, "e": {"deadline": 500}}
    jobs = [
        {"id": name, "recipe": "A", "times": {"F": 100, "G": 100}} | own.get(name, {})
        for name in "abcdex"
    ]
    machines = [{"id": "F", "capacity": 4, "pinned": pinned}, {"id": "G", "capacity": 2}]
    return Instance.model_validate({"machines": machines, "jobs": jobs} | fields)


def pins_after(instance, **changes):
    for kind in changes.keys() & {"pin", "next"}:
        changes[kind] = [{"job": job, "machine": machine} for job, machine in changes[kind]]
    instance = changed(instance, PlanChanges(**changes), EARLIER)
    return [["".join(batch) for batch in machine.pinned] for machine in instance.machines]


@pytest.mark.parametrize(
    ("changes", "pins"),
    [
        ({"next": ["aF"]}, [["ab"], []]),  # it is there already
        ({"pin": ["aF"]}, [["a"], []]),
        ({"next": ["cF"]}, [["cabe"], []]),  # d would hold the batch up
        ({"next": ["cF"], "down": [{"machine": "F", "until": 60}]}, [["cabd"], []]),
        ({"next": ["xF"]}, [["x"], []]),
        ({"next": ["xF", "cF"]}, [["x", "cabd"], []]),  # d arrives while x runs
        ({"next": ["cF", "bG"]}, [["cae"], ["b"]]),
        ({"next": ["aG", "bG", "cG"]}, [[], ["ab", "ce"]]),
        ({"next": ["cF"], "pin": ["eF"]}, [["e", "cabd"], []]),
    ],
)
def test_who_joins_a_furnaces_next_batch(changes, pins):
    assert pins_after(furnaces(), **changes) == pins


def test_a_loaded_batch_stays_closed_and_ahead():
    assert pins_after(furnaces([["a", "b"]]), next=["cF"]) == [["ab", "cd"], []]


def test_a_job_cannot_run_next_on_two_machines():
    with pytest.raises(ValueError, match="pinned to both 'F' and 'G'"):
        pins_after(furnaces(), next=["aF", "aG"])


def down_until(back):
    return PlanChanges(down=[{"machine": "F", "back": back}])


@pytest.mark.parametrize(
    ("clock", "back", "minutes"),
    [
        ({"now": "2026-03-02T10:30"}, "2026-03-02T12:30", 120),
        ({"now": "2026-03-02T10:30+08:00"}, "2026-03-02T12:30", 120),
        ({"now": "2026-03-02T10:30+08:00"}, "2026-03-02T03:30Z", 60),
        ({"now": "2026-03-29T01:00", "timezone": "Europe/Berlin"}, "2026-03-29T04:00", 120),
    ],
)
def test_downtime_by_the_clock(clock, back, minutes):
    assert changed(furnaces(**clock), down_until(back)).machines[0].recovery == minutes


@pytest.mark.parametrize(
    ("clock", "words"), [({}, "needs the time"), ({"now": "2026-03-02T13:00"}, "is back before")]
)
def test_a_time_by_the_clock_that_would_have_no_effect_is_refused(clock, words):
    with pytest.raises(ValueError, match=words):
        changed(furnaces(**clock), down_until("2026-03-02T12:30"))


def test_a_repair_that_is_over_by_the_newer_export_is_dropped_with_a_word():
    earlier, later = (furnaces(now=f"2026-03-02T{time}") for time in ("08:00", "13:00"))
    changes, (warning,) = carry_over(down_until("2026-03-02T12:30"), earlier, later)
    assert (changes.down, "F is taken to be back" in warning) == ([], True)


def plan(**machines):
    return [
        ScheduledJob(job=job, machine=machine, start=10 * n, end=10 * n + 10, batch=n + 1)
        for machine, batches in machines.items()
        for n, batch in enumerate(batches.split())
        for job in batch
    ]


def test_what_became_of_each_job():
    changes = compare_plans(plan(F="ab c d", G="e f g"), plan(F="d a bc", G="f n", H="E"), 5)

    def having(field):
        return "".join(change.job for change in changes if getattr(change, field))

    flags = [having(f"changed_{what}") for what in ("machine", "order", "batch")]
    assert flags == ["E", "d", "b"]
    later = {change.job: change.later_by for change in changes if change.before and change.after}
    assert later == {"a": 15, "b": 25, "c": 15, "d": -15, "f": -5, "E": 5}
    assert [(c.job, bool(c.after)) for c in changes if c.job not in later] == [
        ("n", True),
        ("g", False),
    ]
