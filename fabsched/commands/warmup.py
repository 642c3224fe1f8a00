"""`fabsched warmup`: compile the kernels ahead of the first run."""

import logging
from contextlib import closing

from coordinator.cluster.node_checks import missing_plugins, warm_up_cluster
from coordinator.cluster.process import RayProcess
from coordinator.families.registry import all_algorithms
from coordinator.messages import Failure, SearchError
from coordinator.search.compilation import ensure_compiled
from coordinator.search.workload import Workload, built_in_packages
from coordinator.supervision.executors import named_cluster, unusable_address
from fabsched.commands.terminal import say
from fabsched.simulation.kernels import load_kernels
from islands.cache import cache_root

logger = logging.getLogger("fabsched")


def _compile_plugins() -> list[str]:
    """Compile the plug-ins' kernels. Return the algorithms that are ready, and warn of the rest."""
    ready = []
    for name in (each.name for each in all_algorithms().values() if each.plugin):
        try:
            ensure_compiled(Workload(name).packages())
            ready.append(name)
        except SearchError as error:
            logger.warning("The algorithm %r is not ready: %s", name, Failure.of(error).text)
    return ready


def compile_all(address: str | None) -> None:
    ensure_compiled(built_in_packages(), lambda: say("Compiling the kernels."))
    load_kernels(with_planning=True, announce=lambda: say("Compiling those of the simulation."))
    plugins = _compile_plugins()
    say(f"The kernels are ready, in {cache_root()}")
    unusable_address(address).log()
    if not (cluster := named_cluster(address)):
        return
    with closing(RayProcess(cluster, cores=0)) as ray:
        ray.cores()
        packages = set(built_in_packages())
        for name in plugins:
            if faults := list(ray.stream(missing_plugins, [name])):
                logger.warning("The algorithm %r is not ready: %s", name, faults[0])
            else:
                packages.update(Workload(name).packages())
        for count in ray.stream(warm_up_cluster, sorted(packages)).values():
            say(f"Nodes of the cluster that have to compile: {count}")
    say("The kernels are ready on every node.")
