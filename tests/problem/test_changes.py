import pytest

import fabsched
from problem.changes.carrying_over import carry_over
from problem.changes.replanning import PlanChanges, changed

INSTANCE = fabsched.Instance.model_validate(
    {
        "machines": [
            {"id": "A", "recovery": 9},
            {"id": "F", "capacity": 2, "pinned": [["1", "2"]]},
        ],
        "jobs": [
            {"id": "1", "recipe": "R", "times": {"A": 1, "F": 2}, "weight": 3},
            {"id": "2", "recipe": "R", "times": {"F": 2}, "weight": 0},
            {"id": "3", "recipe": "R", "times": {"A": 4}},
        ],
    }
)


def after(**changes):
    return changed(INSTANCE, PlanChanges.model_validate(changes))


def test_a_machine_that_is_down_for_good_takes_its_pins_and_its_only_jobs_along():
    instance = after(down=[{"machine": "F"}])
    assert {job.id: job.times for job in instance.jobs} == {"1": {"A": 1}, "3": {"A": 4}}
    assert ([m.id for m in instance.machines], instance.left_out[0].job) == (["A"], "2")


@pytest.mark.parametrize(("until", "recovery"), [(30, 30), (5, 9)])
def test_a_repair_never_frees_a_machine_earlier(until, recovery):
    assert after(down=[{"machine": "A", "until": until}]).machines[0].recovery == recovery


def test_a_hot_job_weighs_five_times_as_much_and_at_least_five():
    assert [job.weight for job in after(hot=["1", "2", "1"]).jobs] == [15, 5, 1]


def test_a_pin_takes_its_job_out_of_an_earlier_one():
    pins = [{"job": "3", "machine": "A"}, {"job": "1", "machine": "A"}]
    assert [machine.pinned for machine in after(pin=pins).machines] == [("3", "1"), ("2",)]


def test_all_impossible_changes_are_named_at_once():
    pins = [{"job": "3", "machine": "F"}, {"job": "1", "machine": "A"}]
    with pytest.raises(fabsched.InputError, match="4 errors") as refusal:
        after(down=[{"machine": "B"}, {"machine": "A"}], hot=["9"], pin=pins)
    for words in ("machine 'B'", "job '9'", "cannot run on 'F'", "'A', which is down"):
        assert words in str(refusal.value)


def furnaces(*jobs, **keys):
    """Each job is its id, its recipe and its size."""
    machines = [{"id": "F", "capacity": 4}, {"id": "G", "capacity": 2}]
    rows = [{"id": j, "recipe": r, "size": s, "times": {"F": 1, "G": 1}} for j, r, s in jobs]
    return fabsched.Instance.model_validate({"machines": machines, "jobs": rows} | keys)


def test_new_pins_on_a_furnace_share_batches_and_leave_a_pinned_batch_whole():
    instance = furnaces(("1", "R", 2), ("2", "S", 1), ("3", "R", 2), ("4", "R", 1))
    changes = PlanChanges(pin=[{"job": job, "machine": "F"} for job in "1234"])
    assert changed(instance, changes).machines[0].pinned == (("1", "3"), "2", "4")
    assert after(pin=[{"job": "1", "machine": "F"}]).machines[1].pinned == (("1", "2"),)


def test_a_job_that_is_too_large_for_the_remaining_furnaces_is_left_out():
    instance = changed(furnaces(("1", "R", 3), ("2", "R", 1)), PlanChanges(down=[{"machine": "F"}]))
    assert [each.job for each in instance.left_out] == ["1"]


@pytest.mark.parametrize(
    ("now", "untils", "words"),
    [
        ("2026-03-29T01:30", [90], None),
        ("2026-03-29T03:30", [30], None),  # the clocks have gone forward by an hour
        ("2026-03-29T04:00", [], "F is taken to be back"),
        (None, [120], "not known how much time has passed"),
    ],
)
def test_a_repair_ends_at_the_same_moment_in_a_newer_export(now, untils, words):
    earlier = furnaces(now="2026-03-29T01:00", timezone="Europe/Berlin")
    later = furnaces(**({"now": now, "timezone": "Europe/Berlin"} if now else {}))
    changes = PlanChanges(down=[{"machine": "F", "until": 120}])
    changes, warnings = carry_over(changes, earlier, later)
    assert [each.until for each in changes.down] == untils
    assert [words in text for text in warnings] == [True] * bool(words)


def test_jobs_that_have_left_are_no_longer_hot_or_pinned():
    changes = PlanChanges(hot=["1", "2"], pin=[{"job": "3", "machine": "F"}])
    changes, (warning,) = carry_over(changes, INSTANCE, furnaces(("2", "R", 1)))
    assert (changes, warning.endswith(": 1, 3")) == (PlanChanges(hot=["2"]), True)
