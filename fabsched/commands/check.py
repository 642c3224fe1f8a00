"""`fabsched check`."""

from pathlib import Path

from configs.input.errors import listing
from configs.read_options import ReadOptions
from fabsched.commands.terminal import say
from problem.evaluation import InvalidScheduleError, check
from problem.formats import read_instance, read_schedule
from problem.quantities import plain


def check_files(source: Path, schedule: Path, options: ReadOptions) -> bool:
    instance = read_instance(source, options)
    try:
        figures = check(instance, read_schedule(schedule, instance, options))
    except InvalidScheduleError as error:
        say(f"invalid: {listing(schedule, error.faults)}")
        return False
    print("valid")
    for name, value in figures.named().items():
        print(f"{name.replace('_', ' '):<20} {plain(value)}")
    return True
