"""Checking that a cluster's nodes have the same fabsched and plug-ins, and compiled kernels."""

import time
from collections.abc import Generator, Iterable

from coordinator.cluster.nodes import LAG_SECONDS, alive_nodes, ask, start_on, working_nodes
from coordinator.families.registry import find_algorithm, installed_plugins
from coordinator.messages import SearchError
from coordinator.search.compilation import ensure_compiled, uncompiled

_MAX_COMPILING_SECONDS = 300
_WARMUP_LAG_SECONDS = 60


def other_installations() -> Generator[str]:
    """Yield an error message for each node whose fabsched sources differ from this process's.

    Ray itself checks the versions of Ray and Python.
    """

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
                digest.update(content := source.read_bytes())
                if stated := re.search(rb'(?m)^__version__ = "(.*)"', content):
                    version = stated[1].decode()
        return f"fabsched {version} (sources {digest.hexdigest()[:8]})"

    own, nodes = installation(), alive_nodes()
    for node, theirs in ask(nodes, installation).items():
        if theirs != own:
            where = nodes[node]["NodeManagerAddress"]
            yield f"node {where} has {theirs}, and this is {own}; install the same on all"


def missing_plugins(algorithms: Iterable[str]) -> Generator[str]:
    """Yield an error message for each node that lacks this version of an algorithm's plug-in."""
    wanted = {name: plugin for name in algorithms if (plugin := find_algorithm(name).plugin)}
    nodes = alive_nodes()
    for node, theirs in ask(working_nodes() if wanted else (), installed_plugins).items():
        for name, plugin in wanted.items():
            if theirs.get(name) != plugin:
                yield (
                    f"node {nodes[node]['NodeManagerAddress']} has "
                    f"{theirs.get(name, 'no plug-in')} for the algorithm {name!r}, and this is "
                    f"{plugin}; install the same on all"
                )


def _missing_kernels(packages: list[str], lag: float) -> dict[str, list[str]]:
    return ask(working_nodes(), lambda: uncompiled(packages), lag)


def cold_nodes(packages: list[str], lag: float = LAG_SECONDS) -> list[str]:
    return [node for node, missing in _missing_kernels(packages, lag).items() if missing]


def compile_on(nodes: list[str], packages: list[str]) -> Generator[None]:
    """Compile the kernels on the nodes, yielding twice a second until they finish or time out.

    Errors are ignored here. They recur, and are reported, when an island loads on that node.
    """
    import ray

    compiling = list(start_on(nodes, ensure_compiled, packages))
    given_up = time.monotonic() + _MAX_COMPILING_SECONDS
    yield
    while compiling and time.monotonic() < given_up:
        compiling = ray.wait(compiling, num_returns=len(compiling), timeout=0.5)[1]
        yield


def warm_up_cluster(packages: list[str]) -> Generator[int]:
    """Yield the number of nodes that have to compile, and end when all have."""
    yield len(cold := cold_nodes(packages, _WARMUP_LAG_SECONDS))
    for _ in compile_on(cold, packages):
        pass
    answers = _missing_kernels(packages, _WARMUP_LAG_SECONDS)
    nodes = alive_nodes()
    if unready := [
        nodes[node]["NodeManagerAddress"]
        for node in working_nodes() & nodes.keys()
        if answers.get(node) != []
    ]:
        raise SearchError(
            f"not ready: {', '.join(unready)}; run `fabsched warmup` there to see why"
        )
