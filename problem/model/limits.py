"""The largest instance that is accepted, and the validators that enforce those limits."""

import re
import reprlib
from typing import Annotated

from pydantic import BeforeValidator, Field

MAX_JOBS = 50_000
MAX_OPERATIONS = 50_000  # the steps of all jobs together
MAX_STEPS = 2_000  # of one job, and as many Q-times
MAX_MACHINES = 5_000
MAX_RECIPES = 7_000  # where there are setups
MAX_NAME_LENGTH = 1000
MAX_LABELS = 20  # of one job
MAX_WINDOWS = 1000  # of downtime, on one machine
MAX_OPTIONS = 5_000_000  # pairs of a job and a machine that is qualified for it


def _text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"got {reprlib.repr(value)}; it should be a name in quotes, not empty")
    if not value.isascii() and re.search("[\ud800-\udfff]", value):
        # JSON can spell half of a character, which no other file can hold.
        raise ValueError(
            f"got {reprlib.repr(value)}; it holds half of a character, so write it again"
        )
    return value


def at_most(most: int, what: str) -> BeforeValidator:
    """Refuse a collection with more than `most` members, before any of them is validated."""

    def validate(members: object) -> object:
        if isinstance(members, list | tuple | dict) and len(members) > most:
            raise ValueError(f"has {len(members):,} {what}, and the limit is {most:,}")
        return members

    return BeforeValidator(validate)


Name = Annotated[str, BeforeValidator(_text), Field(max_length=MAX_NAME_LENGTH)]
