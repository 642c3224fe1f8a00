"""What a process must have compiled and loaded for a run."""

from typing import NamedTuple, Self

from configs.settings import DEFAULT_ALGORITHM
from coordinator.families.family import KERNELS_OF_THE_KIND, Family
from coordinator.families.registry import BUILT_IN, find_algorithm
from coordinator.kinds import KINDS, SERIAL, kind_of
from coordinator.messages import Task
from islands.cache import GENERIC_KERNELS, RULE_KERNELS


class Workload(NamedTuple):
    """All that decides which kernels a run calls."""

    algorithm: str = DEFAULT_ALGORITHM
    kind: str = SERIAL.name  # of the problem
    with_bound: bool = False

    @classmethod
    def of(cls, task: Task) -> Self:
        return cls(task.algorithm.name, kind_of(task.arrays).name, bool(task.bound_cores))

    def of_islands(self) -> "Workload":
        """The part for a process that runs only islands."""
        return self._replace(with_bound=False)

    def packages(self) -> list[str]:
        """Those that hold its kernels."""
        registered = find_algorithm(self.algorithm)
        kind = KINDS[self.kind]
        packages = {
            kind.kernels if package == KERNELS_OF_THE_KIND else package
            for package in registered.family.kernels
        }
        packages.add(RULE_KERNELS)
        if registered.plugin:
            packages.add(GENERIC_KERNELS)
        # A solver has a bound of its own. Ours times schedules with the kind's island.
        if self.with_bound and isinstance(registered.family, Family):
            packages |= {kind.kernels, kind.bound_kernels}
        return sorted(packages)


def built_in_packages() -> list[str]:
    workloads = (Workload(name, kind, with_bound=True) for name in BUILT_IN for kind in KINDS)
    return sorted({package for workload in workloads for package in workload.packages()})
