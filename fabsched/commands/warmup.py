"""`fabsched warmup`."""

from coordinator.compilation import KERNEL_PACKAGES, ensure_compiled
from fabsched.commands.terminal import say
from islands.cache import cache_root


def compile_all() -> None:
    ensure_compiled(KERNEL_PACKAGES, lambda: say("Compiling the kernels."))
    say(f"The kernels are ready, in {cache_root()}")
