"""Which jobs join one that is put into a furnace's next batch.

A pinned batch is closed, so the search cannot fill it. It is therefore filled beforehand, and as
much like the earlier plan as it can be.
"""

import math
from collections.abc import Collection

from problem.model.batches import Sequences, batches_in, fitting_together, jobs_in
from problem.model.instance import Instance
from problem.model.machine import Machine
from problem.model.quantities import exact
from problem.rules.timing import time_sequences


class BatchFiller:
    def __init__(self, instance: Instance, earlier: Sequences, taken: Collection[str]) -> None:
        """No job in `taken` joins a batch, and neither does one that is pinned already."""
        self._instance = instance
        self._earlier = earlier
        self._jobs = {job.id: job for job in instance.jobs}
        self._taken = {*taken, *(n for each in instance.machines for n in jobs_in(each.pinned))}
        self._earlier_batches = {
            name: batch for row in earlier.values() for batch in batches_in(row) for name in batch
        }

    def filled(self, machine: Machine, ahead: list[list[str]], batch: list[str]) -> list[str]:
        if machine.capacity is None:
            return batch
        names = dict.fromkeys(self._candidates(machine, ahead, batch))
        free = (self._jobs[name] for name in names if name in self._jobs)
        joining = [job for job in free if job.id not in self._taken and machine.id in job.times]
        members = [*(self._jobs[name] for name in batch), *joining]
        full = [job.id for job in fitting_together(self._instance.batch_limits, machine, members)]
        self._taken.update(full)
        return full

    def _candidates(self, machine: Machine, ahead: list[list[str]], batch: list[str]) -> list[str]:
        """Jobs of any recipe, those with the best claim first."""
        waiting = self._jobs.keys() - set(jobs_in(ahead))
        earlier = batches_in(self._earlier.get(machine.id, ()))
        planned = next((each for each in earlier if waiting.intersection(each)), ())
        harmless = self._without_delay(machine, ahead, batch)
        if set(batch) <= set(planned):
            # It is there already, so only a job that the earlier plan did not know is added.
            return [*planned, *(name for name in harmless if name not in self._earlier_batches)]
        mates = {*planned, *(n for name in batch for n in self._earlier_batches.get(name, ()))}
        return sorted(harmless, key=lambda name: name not in mates)

    def _without_delay(
        self, machine: Machine, ahead: list[list[str]], batch: list[str]
    ) -> list[str]:
        """The jobs that would not make the batch start or end later, the most urgent first."""
        timed = time_sequences(self._instance, {machine.id: [*ahead, batch]})[-1]
        length = max(self._jobs[name].times[machine.id] for name in batch)
        jobs = [
            job
            for job in self._instance.jobs
            if exact(job.arrival) <= timed.start and job.times.get(machine.id, math.inf) <= length
        ]
        jobs.sort(key=lambda job: (job.deadline is None, job.deadline, -job.weight, job.arrival))
        return [job.id for job in jobs]
