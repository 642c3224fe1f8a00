"""The nodes of the Ray that this process is connected to, and running a function on each."""

import math
import random
import time
from collections.abc import Callable, Iterable
from typing import Any

from coordinator.messages import Failure, SearchError

# `ask` ignores a node that answers this much later than the first, since it may be dead.
LAG_SECONDS = 3
_FIRST_ANSWER_SECONDS = 60
_SECONDS_TO_FREE_CPUS = 2
_SECONDS_WITHOUT_FREE_CPU = 10


def alive_nodes() -> dict[str, dict[str, Any]]:
    import ray

    return {node["NodeID"]: node for node in ray.nodes() if node["Alive"]}


def node_cores() -> dict[str, int]:
    """The number of cores of each live node that has any, by node ID."""
    cores = {name: int(node["Resources"].get("CPU", 0)) for name, node in alive_nodes().items()}
    return {name: count for name, count in cores.items() if count}


def ask_for_a_cpu() -> Any:
    """Submit a task that needs one CPU and does nothing. An autoscaler acts only on such demand.

    Ray's `request_resources` is not used: it would replace the requests of the cluster's other
    users, and stay in force after this process has ended.
    """
    import ray

    return ray.remote(num_cpus=1, max_retries=0)(lambda: None).remote()


def free_cores(wanted: int = 1) -> int:
    """Count the cores that no actor or task has reserved.

    If there are too few, wait a moment, as Ray is slow to free those of a driver that has just
    ended. If there is none, ask for one and wait longer.
    """
    import ray

    began = time.monotonic()
    demand = None
    while (free := math.floor(ray.available_resources().get("CPU", 0) + 1e-6)) < wanted:
        if (waited := time.monotonic() - began) > _SECONDS_TO_FREE_CPUS:
            if free:
                break
            demand = demand or ask_for_a_cpu()
        if waited > _SECONDS_WITHOUT_FREE_CPU:
            raise SearchError(f"the Ray cluster had no free CPU for {waited:.0f} s")
        time.sleep(0.05)
    return int(free)


def working_nodes() -> set[str]:
    """The nodes that a search may use: those with cores, and this one for the coordinator."""
    import ray

    return {*node_cores(), ray.get_runtime_context().get_node_id()}


def on_node(node: str) -> Any:
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    # With a soft affinity, Ray may choose another node even when this one has room.
    return NodeAffinitySchedulingStrategy(node, soft=False)


def start_on(
    nodes: Iterable[str], function: Callable[..., Any], *arguments: object
) -> dict[Any, str]:
    import ray

    remote: Any = ray.remote(num_cpus=0, max_retries=0)(function)
    return {
        remote.options(scheduling_strategy=on_node(node)).remote(*arguments): node for node in nodes
    }


def ask(
    nodes: Iterable[str], function: Callable[[], Any], lag: float = LAG_SECONDS
) -> dict[str, Any]:
    import ray

    asked = start_on(nodes, function)
    answers = {}
    if not asked:
        return {}
    ray.wait(list(asked), timeout=_FIRST_ANSWER_SECONDS)
    for reference in ray.wait(list(asked), num_returns=len(asked), timeout=lag)[0]:
        try:
            answers[asked[reference]] = ray.get(reference)
        except ray.exceptions.RayTaskError as error:
            raise SearchError(f"a node cannot run fabsched: {Failure.of(error).text}") from None
        except ray.exceptions.RayError:
            continue
    return answers


def responsive_node() -> str:
    """Pick a random node that has cores and answers now, or else this process's node.

    Ray takes up to a minute to notice that a node is lost, and meanwhile still places actors on it.
    """
    import ray

    answered = list(ask(node_cores(), lambda: None, lag=0.5))
    return random.choice(answered) if answered else str(ray.get_runtime_context().get_node_id())
