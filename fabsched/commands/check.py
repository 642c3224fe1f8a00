"""`fabsched check`."""

import sys
from pathlib import Path

from configs.errors import listing
from problem.evaluation import InvalidScheduleError, check
from problem.formats import read_instance, read_schedule
from problem.quantities import plain


def check_files(instance: Path, schedule: Path) -> bool:
    try:
        figures = check(read_instance(instance), read_schedule(schedule))
    except InvalidScheduleError as error:
        print(f"invalid: {listing(schedule, error.faults)}", file=sys.stderr)
        return False
    print("valid")
    for name, value in vars(figures).items():
        print(f"{name.replace('_', ' '):<20} {plain(value)}")
    return True
