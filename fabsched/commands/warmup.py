"""`fabsched warmup`."""

from functools import partial
from typing import get_args

from configs.algorithm import Family
from coordinator.compilation import ensure_compiled
from fabsched.commands.display import say
from islands.cache import cache_root


def compile_all() -> None:
    for family in get_args(Family):
        ensure_compiled(family, partial(say, f"Compiling the {family} kernels."))
    say(f"The kernels are ready, in {cache_root()}")
