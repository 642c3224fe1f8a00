"""The task of each attempt of a run."""

from dataclasses import dataclass, replace

from configs.settings import Settings
from coordinator.families.resolution import bound_share, resolve
from coordinator.messages import Task
from coordinator.supervision.record import RunRecord
from problem.encoding.arrays import Arrays

_MIN_RESCUED_ISLANDS = 3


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
            bound_state=self.record.bound_state,
            state=start.state,
            reports_state=bool(settings.checkpoint),
        )

    def after_a_failure(self, cores: int) -> Task:
        """A cluster's islands may be too many for this machine, so some are dropped.

        All are kept while a budget of evaluations is untouched, since that run can still repeat.
        """
        if self.settings.evaluations and not self.record.start.evaluations:
            return self.whole(cores)
        return self.whole(cores, max(self._allowed(cores), _MIN_RESCUED_ISLANDS))

    def while_ray_starts(self, cores: int) -> Task:
        """The threads leave Ray a core to start on.

        A resumed state is kept for the search on Ray, which has the islands for it.
        """
        task = self.whole(cores)
        islands = task.algorithm.islands[: max(1, self._allowed(cores) - 1)]
        algorithm = replace(task.algorithm, islands=islands)
        return replace(task, algorithm=algorithm, provisional=True, state=None, reports_state=False)

    def _allowed(self, cores: int) -> int:
        return min(cores, self.settings.cores or cores)
