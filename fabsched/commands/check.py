"""`fabsched check`."""

from pathlib import Path

from configs.input.errors import listing
from configs.read_options import ReadOptions
from fabsched.commands.terminal import say
from problem.formats.reading import read_instance, read_schedule
from problem.model.features import terms_of
from problem.model.quantities import plain
from problem.rules.checking import InvalidScheduleError, check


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
