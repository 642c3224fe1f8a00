"""Checking that a cluster's nodes have the same fabsched and plug-ins, and compiled kernels."""

import socket
from collections.abc import Callable, Generator, Iterable, Mapping
from functools import cache

from coordinator.cluster.nodes import LAG_SECONDS, alive_nodes, ask, start_on, working_nodes
from coordinator.families.registry import find_algorithm, installed_plugins
from coordinator.messages import Notice, SearchError
from coordinator.search.compilation import MAX_COMPILING_SECONDS, ensure_compiled, uncompiled
from coordinator.waiting import Wait

_WARMUP_LAG_SECONDS = 60


def _installation_probe() -> Callable[[], str]:
    """A function that describes the fabsched of the process that calls it.

    As an inner function it is sent by value, so it also runs where fabsched is missing.
    """

    def installation() -> str:
        import hashlib
        import re
        from importlib.util import find_spec
        from pathlib import Path

        digest = hashlib.sha256()
        version = ""
        for package in ("configs", "problem", "islands", "coordinator", "fabsched"):
            if not (spec := find_spec(package)) or not spec.origin:
                return "no fabsched"
            for source in sorted(Path(spec.origin).parent.rglob("*.py")):
                content = source.read_bytes()
                digest.update(content)
                if stated := re.search(rb'(?m)^__version__ = "(.*)"', content):
                    version = stated[1].decode()
        return f"fabsched {version} (sources {digest.hexdigest()[:8]})"

    return installation


@cache
def _own_installation() -> str:
    return _installation_probe()()


def other_installations() -> Generator[str]:
    """Yield an error message for each node whose fabsched sources differ from this process's.

    Ray itself checks the versions of Ray and Python.
    """
    own = _own_installation()
    nodes = alive_nodes()
    for node, theirs in ask(nodes, _installation_probe()).items():
        if theirs != own:
            where = nodes[node]["NodeManagerAddress"]
            yield f"node {where} has {theirs}, and this is {own}; install the same on all"


@cache
def software() -> tuple[str, dict[str, str]]:
    """This process's fabsched, and the plug-in behind each algorithm that has one."""
    return _own_installation(), installed_plugins()


def require_software(expected: tuple[str, dict[str, str]], algorithm: str) -> None:
    """Check in a worker that its node fits. It may have joined after the first checks."""
    for own, wanted in (
        (software()[0], expected[0]),
        (software()[1].get(algorithm), expected[1].get(algorithm)),
    ):
        if own != wanted:
            raise SearchError(
                f"node {socket.gethostname()} has {own or 'no plug-in'}, and the study has "
                f"{wanted}; install the same on all"
            )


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


def missing_kernels(packages: list[str], lag: float = LAG_SECONDS) -> dict[str, list[str]]:
    """For each node that answers, those of the packages that it has not compiled."""
    return ask(working_nodes(), lambda: uncompiled(packages), lag)


def compile_on(missing: Mapping[str, list[str]]) -> Generator[Notice]:
    """Compile these packages on these nodes, yielding twice a second until all have finished.

    Errors are ignored here. They recur, and are reported, when an island loads on that node.
    """
    import ray

    compiling = [call for n in missing for call in start_on([n], ensure_compiled, missing[n])]
    wait = Wait("the cluster's nodes to compile", MAX_COMPILING_SECONDS, first_note=120)
    yield Notice()
    while compiling:
        compiling = ray.wait(compiling, num_returns=len(compiling), timeout=0.5)[1]
        yield Notice(wait.check())


def warm_up_cluster(packages: list[str]) -> Generator[int | Notice]:
    """Yield the number of nodes that have to compile, and end when all have."""
    answers = missing_kernels(packages, _WARMUP_LAG_SECONDS)
    cold = {node: missing for node, missing in answers.items() if missing}
    yield len(cold)
    yield from compile_on(cold)
    answers = missing_kernels(packages, _WARMUP_LAG_SECONDS)
    nodes = alive_nodes()
    if unready := [
        nodes[node]["NodeManagerAddress"]
        for node in working_nodes() & nodes.keys()
        if answers.get(node) != []
    ]:
        raise SearchError(
            f"not ready: {', '.join(unready)}; run `fabsched warmup` there to see why"
        )
