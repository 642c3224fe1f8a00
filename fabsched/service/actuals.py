"""A run's plan against a history export. Nothing of it is kept."""

import contextlib
import logging
from collections.abc import Iterator
from logging.handlers import BufferingHandler
from pathlib import Path

from configs.input.errors import error_at
from configs.read_options import ReadOptions
from fabsched.comparing import plan_against_actual
from fabsched.service.models import Compared
from fabsched.service.refusals import encodable
from fabsched.service.results import load_result
from fabsched.service.submission import read_submission
from problem.formats.reading import History

ACTUALS_FIELD = "actuals"
ACTUALS_OPTIONS = ("dates", "encoding")


@contextlib.contextmanager
def _logged() -> Iterator[list[logging.LogRecord]]:
    """A history's reader only logs its warnings and notes. This process serves no other request."""
    handler = BufferingHandler(capacity=10**9)
    logger = logging.getLogger("fabsched")
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)


def compare_request(folder: Path, content_type: str, data: Path, run: Path) -> Compared:
    """`run` is the folder of a run that has a schedule."""
    result = load_result(run)
    with contextlib.chdir(folder), _logged() as records:
        submission = read_submission(content_type, data, (ACTUALS_FIELD,))
        if not (path := submission.files.get(ACTUALS_FIELD)):
            raise error_at(ACTUALS_FIELD, "is missing; send a history export", kind="missing")
        given = submission.options | submission.reading_options | {"answers": submission.answers}
        for name, value in given.items():
            if value and name not in (*ACTUALS_OPTIONS, "columns"):
                text = "does not apply to a history; leave it out"
                raise error_at(name, text, kind="conflict")
        options = ReadOptions.parse(submission.reading_options, "options")
        history = History(path, options)
        for heading in options.columns:
            if heading not in history.stated_headings:
                text = f"has no column {heading!r} that can have this role; check both"
                raise error_at(path, text, kind="unknown_name")
        visits = history.visits_for(result._instance)
    compared = plan_against_actual(result._instance, result.schedule, visits, path)
    warnings = [record.getMessage() for record in records]
    return Compared(**vars(compared), warnings=encodable(warnings))
