"""A margin: planning as if every Q-time were shorter, since processing times vary."""

from typing import Any

from problem.model.instance import Instance
from problem.model.job import Job
from problem.model.quantities import LARGEST, Number, exact, plain
from problem.model.route import Step


def _less(limit: Number, margin: Number, least: int) -> Number:
    return plain(max(least, exact(limit) - exact(margin)))


def _earlier_deadline(owner: Job | Step, margin: Number) -> dict[str, Any]:
    return {} if owner.deadline is None else {"deadline": _less(owner.deadline, margin, -LARGEST)}


def _shortened(job: Job, margin: Number) -> Job:
    steps = (step.model_copy(update=_earlier_deadline(step, margin)) for step in job.steps)
    qtimes = (each.model_copy(update={"max": _less(each.max, margin, 0)}) for each in job.qtimes)
    route = {"steps": tuple(steps), "qtimes": tuple(qtimes)}
    return job.model_copy(update=route | _earlier_deadline(job, margin))


def with_margin(instance: Instance, margin: Number) -> Instance:
    """The instance itself if the margin changes nothing. Due dates stay as they are."""
    if not margin:
        return instance
    jobs = tuple(_shortened(job, margin) for job in instance.jobs)
    return instance if jobs == instance.jobs else instance.model_copy(update={"jobs": jobs})
