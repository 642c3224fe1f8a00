"""What running jobs mean for the rest of an instance."""

import pytest

from tests.support.shift import instance_of, job

STEPS = [{"recipe": name, "times": {"M": 10}} for name in "ABC"]


def running(name="R", start=-4, **facts):
    return {"job": name, "machine": "M", "start": start, **facts}


def test_an_overdue_job_ends_when_its_machine_is_said_to_be_free():
    machines = [{"id": "M", "recovery": 7}]
    [each] = instance_of([job("R", 10)], machines, running=[running(start=-30)]).running
    assert (each.end, each.overdue) == (7, 20)


def test_a_running_job_of_another_recipe_begins_a_new_run():
    machines = [{"id": "M", "recipe": "B", "run_count": 5}]
    [machine] = instance_of([job("R", 10)], machines, running=[running()]).machines
    assert (machine.recovery, machine.recipe, machine.run_count) == (6, "A", 1)


def test_the_steps_after_the_running_one_remain():
    qtimes = [{"after": "1", "before": "3", "max": 50}, {"after": "2", "before": "3", "max": 60}]
    jobs = [{"id": "R", "steps": STEPS, "qtimes": qtimes}]
    [rest] = instance_of(jobs, running=[running(step="2")]).jobs
    assert (rest.arrival, rest.qtimes) == (6, ())
    assert [(step.id, step.deadline) for step in rest.steps] == [("3", 46)]


def test_a_running_job_keeps_its_reticle():
    [reticle] = instance_of([job("R", 10, reticle="X")], running=[running()]).reticles
    assert (reticle.id, reticle.machine, reticle.recovery) == ("X", "M", 6)


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ([running(), running()], "is running twice"),
        ([running(machine="N")], "unknown machine 'N'"),
        ([running("X")], "end: is missing"),
        ([running(start=500)], "give a time before 0"),
        ([running("S", step="b", end=5)], "has no step 'b'"),
        ([running("S", machine="O", end=5)], "first step cannot run on O"),
        ([running(end=-5)], "should be after its start"),
    ],
)
def test_an_unsound_running_job_is_refused(entries, words):
    jobs = [job("R", 10), {"id": "S", "steps": STEPS}]
    with pytest.raises(ValueError, match=words):
        instance_of(jobs, [{"id": "M"}, {"id": "O"}], running=entries)
