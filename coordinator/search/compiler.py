"""The process that compiles one package of kernels, which its argument names."""

import sys
from collections.abc import Callable
from functools import partial

from filelock import FileLock

from configs.settings import DEFAULT_ALGORITHM
from coordinator.dispatching.simulation import load_kernel
from coordinator.families.family import Family
from coordinator.families.registry import BUILT_IN, all_algorithms, plugin_line
from coordinator.kinds import KINDS, SERIAL
from coordinator.search.compilation import (
    MAX_COMPILING_SECONDS,
    is_compiled,
    mark_compiled,
    marker_of,
)
from coordinator.search.warm_up import warm_up_bound, warm_up_generic_kernels, warm_up_search
from coordinator.search.workload import Workload, built_in_packages
from islands.cache import GENERIC_KERNELS, RULE_KERNELS


def _own_warm_ups() -> dict[str, Callable[[], None]]:
    """What compiles each package that belongs to no single family."""
    warm_ups: dict[str, Callable[[], None]] = {
        GENERIC_KERNELS: warm_up_generic_kernels,
        RULE_KERNELS: load_kernel,
    }
    for kind in KINDS.values():
        warm_ups[kind.kernels] = partial(warm_up_search, DEFAULT_ALGORITHM, kind)
        warm_ups[kind.bound_kernels] = partial(warm_up_bound, kind)
    return warm_ups


def _algorithms_that_own(package: str) -> list[str]:
    """Plug-ins are loaded only for a package that is not ours."""
    known = BUILT_IN if package in built_in_packages() else all_algorithms()
    return [
        name
        for name, each in known.items()
        if isinstance(each.family, Family) and package in each.family.kernels[:1]
    ]


def _warm_up_family(algorithm: str) -> None:
    """A plug-in's error ends the process with its cause. A traceback through numba is long."""
    try:
        warm_up_search(algorithm, SERIAL)
    except Exception as error:
        if algorithm in BUILT_IN:
            raise
        cause = f"{type(error).__name__}: {str(error).strip()}"
        if "NRT required" in cause:
            cause = (
                "a kernel allocates memory, as np.zeros(n) and a[:] = b do. Pass arrays in, and "
                "copy with a loop"
            )
        sys.exit(cause + plugin_line(error, algorithm))


def compile_package(package: str) -> None:
    """Call all of its kernels, and then create its marker file."""
    own_warm_up = _own_warm_ups().get(package)
    owners = [] if own_warm_up else _algorithms_that_own(package)
    # The owners also call kernels of other packages. Compile those first, each under its own lock,
    # or they would be written to their caches unlocked.
    for borrowed in {each for name in owners for each in Workload(name).packages()} - {package}:
        compile_package(borrowed)
    marker = marker_of(package)
    marker.parent.mkdir(parents=True, exist_ok=True)
    # numba does not protect its cache against concurrent writers.
    with FileLock(marker.with_name("lock"), timeout=MAX_COMPILING_SECONDS):
        if is_compiled(package):
            return
        if own_warm_up:
            own_warm_up()
        for name in owners:
            _warm_up_family(name)
        mark_compiled(package)


if __name__ == "__main__":
    compile_package(sys.argv[1])
