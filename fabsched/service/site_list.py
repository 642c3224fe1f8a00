"""The site's own dispatch list, which a run is compared with."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from configs.input.errors import InputError, error_of, findings_of
from configs.read_options import ReadOptions
from fabsched.service.results import stored_json
from fabsched.service.store import BASELINE
from problem.formats.reading import read_earlier_plan
from problem.model.instance import Instance
from problem.model.schedule import ScheduledJob, StoredSchedule


def read_site_list(path: Path, options: ReadOptions, instance: Instance) -> Sequence[ScheduledJob]:
    """Its times count from the instance's present."""
    own = ReadOptions(dates=options.dates, encoding=options.encoding)
    try:
        return read_earlier_plan(path, own).rows_for(instance)
    except InputError as error:
        # An answer about a column would be taken for one of the export's.
        findings = (
            replace(each, answers=(), template="")
            if any(answer.option == "column" for answer in each.answers)
            else each
            for each in findings_of(error)
        )
        raise error_of(*findings) from None


def site_list_bytes(rows: Sequence[ScheduledJob]) -> bytes:
    return StoredSchedule(jobs=tuple(rows)).model_dump_json(exclude_none=True).encode()


def load_site_list(folder: Path) -> Sequence[ScheduledJob] | None:
    if not (folder / BASELINE).exists():
        return None
    with stored_json(folder / BASELINE) as data:
        return StoredSchedule.model_validate(data).jobs
