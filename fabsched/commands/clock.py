"""When this process started, which is where its time limit begins."""

import os
import time
from pathlib import Path

import psutil


def process_start() -> float:
    """The moment on the monotonic clock."""
    try:
        # psutil adds a boot time in whole seconds on Linux, which is too coarse.
        ticks = int(Path("/proc/self/stat").read_text().rpartition(")")[2].split()[19])
        age = time.clock_gettime(time.CLOCK_BOOTTIME) - ticks / os.sysconf("SC_CLK_TCK")
    except (OSError, AttributeError):
        age = time.time() - psutil.Process().create_time()
    return time.monotonic() - max(0.0, age)
