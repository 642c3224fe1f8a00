"""A result's batches with their loads, for the terminal, the dispatch list and the report."""

from typing import NamedTuple

from fabsched.output.result_data import ResultData
from problem.model.batches import load_of, load_range
from problem.model.operation import TimedBatch
from problem.model.quantities import Number, plain


class LoadedBatch(NamedTuple):
    members: TimedBatch
    recipe: str
    load: Number
    least: Number
    most: Number

    @property
    def is_short(self) -> bool:
        return self.load < self.least


def loaded_batches(result: ResultData) -> list[LoadedBatch]:
    """The batches of the batch machines, in the order of the schedule."""
    batches = []
    for members in result._batches:
        machine = members[0].machine
        if machine.capacity is None:
            continue
        recipe = members[0].operation.recipe
        load = load_of(timed.operation for timed in members)
        least, most = load_range(result._instance.batch_limits, machine, recipe)
        batches.append(LoadedBatch(members, recipe, plain(load), plain(least), plain(most)))
    return batches


def mean_fill(batches: list[LoadedBatch]) -> float:
    return sum(batch.load / batch.most for batch in batches) / len(batches)
