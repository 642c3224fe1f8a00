"""What a process must have compiled and loaded for a run."""

from typing import NamedTuple, Self

from configs.settings import DEFAULT_ALGORITHM
from coordinator.families.family import KERNELS_OF_THE_KIND, Family
from coordinator.families.registry import BUILT_IN, find_algorithm
from coordinator.kinds import KINDS, SERIAL, kinds_in
from coordinator.messages import Task
from islands.cache import GENERIC_KERNELS, RULE_KERNELS


class Workload(NamedTuple):
    """All that decides which kernels a run calls."""

    algorithm: str = DEFAULT_ALGORITHM
    kinds: frozenset[str] = frozenset([SERIAL.name])  # of the problem, and of its parts
    with_bound: bool = False

    @classmethod
    def of(cls, task: Task) -> Self:
        return cls(task.algorithm.name, kinds_in(task.arrays), bool(task.bound_cores))

    def of_islands(self) -> "Workload":
        """The part for a process that runs only islands."""
        return self._replace(with_bound=False)

    def packages(self) -> list[str]:
        """Those that hold its kernels."""
        registered = find_algorithm(self.algorithm)
        kinds = [KINDS[name] for name in self.kinds]
        packages = set(registered.family.kernels)
        if KERNELS_OF_THE_KIND in packages:
            packages.remove(KERNELS_OF_THE_KIND)
            packages.update(kind.kernels for kind in kinds)
        packages.add(RULE_KERNELS)
        if registered.plugin:
            packages.add(GENERIC_KERNELS)
        if isinstance(registered.family, Family) and registered.family.splits:
            packages.update(kind.kernels for kind in kinds)  # they score the parts
        # A solver has a bound of its own. Ours times schedules with the kind's island.
        if self.with_bound and isinstance(registered.family, Family):
            for kind in kinds:
                packages |= {kind.kernels, kind.bound_kernels}
        return sorted(packages)


def built_in_packages() -> list[str]:
    workloads = (Workload(name, frozenset(KINDS), with_bound=True) for name in BUILT_IN)
    return sorted({package for workload in workloads for package in workload.packages()})
