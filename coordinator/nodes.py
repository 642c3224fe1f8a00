"""The nodes of a cluster: whether they run this fabsched, and have its kernels compiled."""

import time
from collections.abc import Callable, Generator, Iterable
from typing import Any

from coordinator.compilation import ensure_compiled, uncompiled
from coordinator.messages import Failure, SearchError

# A node that is this much slower than the first is left out. It may just have been lost.
_STRAGGLER_SECONDS = 3
_MOST_COMPILING_SECONDS = 600


def alive_nodes() -> dict[str, dict[str, Any]]:
    import ray

    return {node["NodeID"]: node for node in ray.nodes() if node["Alive"]}


def _start_on(
    nodes: Iterable[str], function: Callable[..., Any], *arguments: object
) -> dict[Any, str]:
    import ray
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    remote: Any = ray.remote(num_cpus=0, max_retries=0)(function)
    places = ((node, NodeAffinitySchedulingStrategy(node, soft=False)) for node in nodes)
    return {
        remote.options(scheduling_strategy=place).remote(*arguments): node for node, place in places
    }


def _ask_all(function: Callable[..., Any], *arguments: object) -> dict[str, Any]:
    import ray

    asked, answers = _start_on(alive_nodes(), function, *arguments), {}
    ray.wait(list(asked))
    for reference in ray.wait(list(asked), num_returns=len(asked), timeout=_STRAGGLER_SECONDS)[0]:
        try:
            answers[asked[reference]] = ray.get(reference)
        except ray.exceptions.RayTaskError as error:
            raise SearchError(f"a node cannot run fabsched: {Failure.of(error).text}") from None
        except ray.exceptions.RayError:
            continue
    return answers


def require_same_installation() -> None:
    """Ray itself checks the versions of Ray and Python."""

    def installation() -> str:
        # As an inner function it is sent by value, so it also runs where fabsched is missing.
        import hashlib
        import re
        from importlib.util import find_spec
        from pathlib import Path

        digest, version = hashlib.sha256(), ""
        for package in ("configs", "problem", "islands", "coordinator", "fabsched"):
            if not (spec := find_spec(package)) or not spec.origin:
                return "no fabsched"
            for source in sorted(Path(spec.origin).parent.rglob("*.py")):
                digest.update(source.read_bytes())
            version = "".join(
                re.findall(r'__version__ = "(.*)"', Path(spec.origin).read_text("utf-8"))
            )
        return f"fabsched {version} (sources {digest.hexdigest()[:8]})"

    own, nodes = installation(), alive_nodes()
    for node, theirs in _ask_all(installation).items():
        if theirs != own:
            where = nodes.get(node, {}).get("NodeManagerAddress", node)
            raise SearchError(
                f"node {where} has {theirs}, and this is {own}; install the same on all"
            )


def cold_nodes(packages: list[str]) -> list[str]:
    return [node for node, missing in _ask_all(uncompiled, packages).items() if missing]


def compile_on(nodes: list[str], packages: list[str]) -> Generator[None]:
    """Yield twice a second, until it is done. A node that fails here fails again as an island."""
    import ray

    compiling = list(_start_on(nodes, ensure_compiled, packages))
    given_up = time.monotonic() + _MOST_COMPILING_SECONDS
    yield
    while compiling and time.monotonic() < given_up:
        compiling = ray.wait(compiling, num_returns=len(compiling), timeout=0.5)[1]
        yield


def warm_up_cluster(packages: list[str]) -> Generator[int]:
    """Yield the number of nodes that have to compile, and end when all have."""
    yield len(cold := cold_nodes(packages))
    for _ in compile_on(cold, packages):
        pass
    if still_cold := cold_nodes(packages):
        raise SearchError(
            f"{len(still_cold)} nodes could not compile; run `fabsched warmup` on them to see why"
        )
