"""The task of each attempt of a run."""

from dataclasses import dataclass, replace

from configs.settings import Settings
from coordinator.families.resolution import bound_share, resolve
from coordinator.messages import Task
from coordinator.supervision.record import RunRecord
from problem.encoding.arrays import Arrays

# Threads keep this many islands even on fewer cores, which is all that the paper's algorithms have.
_MIN_THREAD_ISLANDS = 3


@dataclass(frozen=True)
class TaskMaker:
    """Each method takes the number of cores that its executor has."""

    arrays: Arrays
    settings: Settings
    seed: int
    record: RunRecord

    def whole(self, cores: int, most_islands: int | None = None) -> Task:
        settings = self.settings
        start = self.record.start
        cores = self._allowed(cores)
        algorithm = resolve(settings, cores)
        algorithm = replace(algorithm, islands=algorithm.islands[:most_islands])
        evaluations = None
        if settings.evaluations:
            evaluations = max(1, settings.evaluations - start.evaluations)
        return Task(
            self.arrays,
            algorithm,
            self.seed,
            evaluations,
            bound_cores=bound_share(settings) * max(1, min(cores, len(algorithm.islands))),
            cores=settings.cores,
            initial=start.plan,
            state=start.state,
            earlier_seconds=start.seconds,
            reports_state=bool(settings.checkpoint),
        )

    def after_a_failure(self, cores: int) -> Task:
        """A cluster's islands may be too many for this machine, so some are dropped.

        All are kept while a budget of evaluations is untouched, since that run can still repeat.
        """
        if self.settings.evaluations and not self.record.start.evaluations:
            return self.whole(cores)
        return self.whole(cores, max(self._allowed(cores), _MIN_THREAD_ISLANDS))

    def while_ray_starts(self, cores: int) -> Task:
        """The threads leave Ray a core to start on, and keep their state ready for it."""
        allowed = self._allowed(cores)
        task = self.whole(cores, max(allowed, _MIN_THREAD_ISLANDS))
        task = replace(task, cores=max(1, allowed - 1), provisional=True, reports_state=True)
        if task.state and len(task.state.islands) > len(task.algorithm.islands):
            # A checkpoint's state is kept for Ray, which has the islands for it.
            return replace(task, state=None, reports_state=False)
        return task

    def _allowed(self, cores: int) -> int:
        return min(cores, self.settings.cores or cores)
