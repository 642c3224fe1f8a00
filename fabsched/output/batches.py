"""A result's batches with their loads, for the terminal, the dispatch list and the report."""

from typing import NamedTuple

from fabsched.output.result_data import ResultData
from problem.model.batches import load_of, load_range
from problem.model.quantities import Number, plain
from problem.model.schedule import ScheduledJob, batches_by_machine


class LoadedBatch(NamedTuple):
    rows: list[ScheduledJob]
    recipe: str
    load: Number
    least: Number
    most: Number

    @property
    def is_short(self) -> bool:
        return self.load < self.least


def loaded_batches(result: ResultData) -> list[LoadedBatch]:
    """The batches of the batch machines, in the order of the schedule."""
    instance = result._instance
    rows = batches_by_machine(result.schedule)
    jobs = {job.id: job for job in instance.jobs}
    batches = []
    for machine in (m for m in instance.machines if m.capacity is not None):
        for batch in rows.get(machine.id, ()):
            recipe = jobs[batch[0].job].recipe
            load = load_of(jobs[row.job] for row in batch)
            limits = load_range(instance.batch_limits, machine, recipe)
            batches.append(LoadedBatch(batch, recipe, *map(plain, (load, *limits))))
    return batches


def mean_fill(batches: list[LoadedBatch]) -> float:
    return sum(batch.load / batch.most for batch in batches) / len(batches)
