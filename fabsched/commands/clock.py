"""Finding the start time of this process, from which the command's time limit is counted."""

import os
import time
from pathlib import Path

import psutil

# The most seconds counted before our code ran. With `exec fabsched` the process keeps the shell's
# start time, which may be long ago.
_LONGEST_INTERPRETER_START = 1.0


def process_start(imported: float) -> float:
    """The start time of this process, on the monotonic clock.

    `imported` is the time on that clock at which fabsched's code began to run.
    """
    try:
        # Read /proc directly: on Linux, psutil uses a boot time in whole seconds, which is too
        # coarse.
        ticks = int(Path("/proc/self/stat").read_text().rpartition(")")[2].split()[19])
        age = time.clock_gettime(time.CLOCK_BOOTTIME) - ticks / os.sysconf("SC_CLK_TCK")
    except (OSError, AttributeError):
        age = time.time() - psutil.Process().create_time()
    return max(time.monotonic() - max(0.0, age), imported - _LONGEST_INTERPRETER_START)
