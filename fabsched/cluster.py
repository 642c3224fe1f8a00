"""`Cluster`: keeps Ray running for a program that calls `solve` many times."""

from typing import Self

from configs.settings import Settings
from coordinator.search.compilation import ensure_compiled
from coordinator.search.workload import Workload
from coordinator.supervision.executors import named_cluster, unusable_address
from coordinator.supervision.warm_ray import WarmRay


class Cluster:
    """Keeps Ray and its actors running between solves, so that each solve starts at once.

    The constructor blocks for some seconds, until Ray is ready. Pass the object to `solve` as
    `cluster`, from any number of threads, and end it with `close` or a `with` block. If Ray dies,
    the running solves continue in this process, and the next solve starts Ray again.

    Args:
        address: `HOST:PORT` of a Ray cluster to join. With None it is `RAY_ADDRESS`, and without
            that a private Ray is started on this machine.
        cores: How many cores it holds until it is closed. With None, those of this machine, or
            up to 200 free ones of a cluster that it joins.

    Raises:
        SearchError: If Ray cannot be started or joined, or has too few free cores.
    """

    def __init__(self, address: str | None = None, *, cores: int | None = None) -> None:
        Settings.load(address=address, cores=cores)  # validates them
        ensure_compiled(Workload(with_bound=True).packages())
        unusable_address(address).log()
        self._ray = WarmRay(named_cluster(address), cores)

    @property
    def cores(self) -> int:
        """The number of cores that its solves share."""
        return self._ray.cores

    def close(self) -> None:
        """Stop its actors, and Ray if it started Ray. A cluster that it joined keeps running."""
        self._ray.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
