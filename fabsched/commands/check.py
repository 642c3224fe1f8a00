"""`fabsched check`."""

from pathlib import Path

from configs.input.errors import listing
from configs.read_options import ReadOptions
from fabsched.commands.terminal import say
from problem.checking import InvalidScheduleError, check
from problem.features import terms_of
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
    terms = {term.label: figures.terms[term.figure] for term in terms_of(instance).values()}
    for label, value in {"objective": figures.objective, **terms}.items():
        print(f"{label:<20} {plain(value)}")
    return True
