"""`fabsched warmup`."""

from contextlib import closing

from coordinator.cluster.node_checks import warm_up_cluster
from coordinator.cluster.process import RayProcess
from coordinator.search.compilation import KERNEL_PACKAGES, ensure_compiled
from coordinator.supervision.executors import named_cluster
from fabsched.commands.terminal import say
from islands.cache import cache_root


def compile_all(address: str | None) -> None:
    ensure_compiled(KERNEL_PACKAGES, lambda: say("Compiling the kernels."))
    say(f"The kernels are ready, in {cache_root()}")
    if cluster := named_cluster(address):
        with closing(RayProcess(cluster, cores=0)) as ray:
            ray.cores()
            for count in ray.stream(warm_up_cluster, list(KERNEL_PACKAGES)):
                say(f"Nodes of the cluster that have to compile: {count}")
        say("The kernels are ready on every node.")
