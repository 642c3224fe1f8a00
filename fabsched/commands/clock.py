"""When this process started, which is where its time limit begins."""

import os
import time
from pathlib import Path

import psutil

# A shell that ends with `exec fabsched` hands over a process that may be of any age.
_LONGEST_INTERPRETER_START = 1.0


def process_start(imported: float) -> float:
    """The moment on the monotonic clock, given that at which our code began to run."""
    try:
        # psutil adds a boot time in whole seconds on Linux, which is too coarse.
        ticks = int(Path("/proc/self/stat").read_text().rpartition(")")[2].split()[19])
        age = time.clock_gettime(time.CLOCK_BOOTTIME) - ticks / os.sysconf("SC_CLK_TCK")
    except (OSError, AttributeError):
        age = time.time() - psutil.Process().create_time()
    return max(time.monotonic() - max(0.0, age), imported - _LONGEST_INTERPRETER_START)
