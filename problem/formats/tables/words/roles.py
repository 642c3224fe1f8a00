"""Every role that a column can have: the cells that it takes, and what it changes in the plan."""

from enum import Flag, auto
from typing import NamedTuple

IGNORE = "ignore"
TIMES = "times"  # a column for one machine or recipe, which its heading names


class Content(Flag):
    """What a column's cells are. Several may hold at once: 0 and 1 are numbers, and flags too."""

    NUMBER = auto()
    LENGTH = auto()  # a number, or a length of time with its unit
    STAMP = auto()  # a date, a time of day, or both
    DATE = auto()  # without a time of day
    PERIOD = auto()
    WEEKDAY = auto()
    UNIT = auto()
    FLAG = auto()
    STATE = auto()
    PRIORITY = auto()
    NAME = auto()  # any other word
    # Names that the other tables have too. A role that takes these joins its table to those.
    MACHINES = auto()
    RECIPES = auto()
    JOBS = auto()


_MOMENT = Content.LENGTH | Content.STAMP
_YES_OR_NO = Content.FLAG | Content.STATE


class Role(NamedTuple):
    takes: Content
    changes: str = ""  # the key of a job, a machine or the instance that it fills
    senses: tuple[str, ...] = ()  # what its headings mean instead, if the cells fit only that
    is_repeatable: bool = False  # a table may have several such columns
    is_rare: bool = False  # a question offers it only if the heading hints at it


# A question offers the roles in this order.
ROLES = {
    "job": Role(Content.NAME | Content.JOBS),
    "machine": Role(Content.MACHINES),
    "machines": Role(Content.MACHINES),
    "alternatives": Role(Content.MACHINES, is_rare=True),
    "dedicated": Role(Content.MACHINES),
    "excluded": Role(Content.MACHINES, is_repeatable=True),
    "pinned_batch": Role(Content.JOBS, "pinned"),
    "pinned": Role(Content.MACHINES | Content.JOBS, "pinned"),
    "before": Role(Content.RECIPES),
    "after": Role(Content.RECIPES),
    "recipe": Role(Content.NAME | Content.RECIPES),
    "recipes": Role(Content.RECIPES),
    "group": Role(Content.NAME, is_repeatable=True, is_rare=True),
    "step": Role(Content.NAME | Content.NUMBER, is_repeatable=True, is_rare=True),
    "route": Role(Content.NAME, is_rare=True),
    "route_step": Role(Content.NAME | Content.NUMBER, is_rare=True),
    "transport": Role(Content.LENGTH, "steps", is_rare=True),
    "qtime_after": Role(Content.NAME | Content.NUMBER, "steps", is_rare=True),
    "qtime_before": Role(Content.NAME | Content.NUMBER, is_rare=True),
    "reticle": Role(Content.NAME, is_rare=True),
    "time": Role(Content.LENGTH),
    TIMES: Role(Content.LENGTH, is_repeatable=True, is_rare=True),
    "weight": Role(Content.NUMBER | Content.PRIORITY, "weight"),
    "pieces": Role(Content.NUMBER),
    "arrival": Role(_MOMENT, "arrival", ("released",)),
    "qtime": Role(Content.LENGTH, "deadline"),
    "deadline": Role(_MOMENT, "deadline", is_repeatable=True),
    "due_date": Role(_MOMENT, is_repeatable=True, is_rare=True),
    "time_left": Role(Content.LENGTH, "deadline", is_rare=True),
    "expiry": Role(_MOMENT, "deadline", is_rare=True),
    "qtime_start": Role(_MOMENT, "deadline", is_rare=True),
    "waited": Role(Content.LENGTH, is_rare=True),
    "min_wait": Role(Content.LENGTH, "arrival", is_rare=True),
    "hold_until": Role(_MOMENT, is_rare=True),
    "running_on": Role(Content.MACHINES, is_rare=True),
    "running_jobs": Role(Content.JOBS, is_rare=True),
    "track_in": Role(_MOMENT, is_rare=True),
    "track_out": Role(_MOMENT, is_rare=True),
    "expected_end": Role(_MOMENT, is_rare=True),
    "overhead": Role(Content.LENGTH, is_rare=True),
    "excess_weight": Role(Content.NUMBER, "excess_weight", is_rare=True),
    "recovery": Role(_MOMENT, senses=("up",)),
    "available_until": Role(_MOMENT, is_rare=True),
    "capacity": Role(Content.NUMBER),
    "batch_min": Role(Content.NUMBER, is_rare=True),
    "batch_max": Role(Content.NUMBER, is_rare=True),
    "min_run": Role(Content.NUMBER, "min_run", is_rare=True),
    "run_count": Role(Content.NUMBER, is_rare=True),
    "size": Role(Content.NUMBER, "size", is_rare=True),
    "setup": Role(Content.LENGTH, "setup", ("recipe",), is_rare=True),
    "hold": Role(_YES_OR_NO | Content.NAME, is_repeatable=True),
    "released": Role(_YES_OR_NO, is_repeatable=True),
    "hot": Role(Content.FLAG | Content.PRIORITY, is_repeatable=True),
    "up": Role(_YES_OR_NO, senses=("shift",), is_repeatable=True),
    "down": Role(_YES_OR_NO, is_repeatable=True),
    "state": Role(Content.STATE | Content.NAME, is_repeatable=True),
    "start": Role(_MOMENT),
    "end": Role(_MOMENT),
    "length": Role(Content.LENGTH),
    "downtime": Role(Content.PERIOD, senses=("down",), is_repeatable=True),
    "shift": Role(Content.PERIOD),
    "shift_start": Role(_MOMENT),
    "shift_end": Role(_MOMENT),
    "break_start": Role(_MOMENT, is_rare=True),
    "break_end": Role(_MOMENT, is_rare=True),
    "repeat": Role(Content.LENGTH, is_rare=True),
    "repeat_until": Role(_MOMENT, is_rare=True),
    "days": Role(Content.WEEKDAY),
    "weekday_column": Role(Content.FLAG | Content.PERIOD, is_repeatable=True, is_rare=True),
    "date": Role(Content.DATE, is_repeatable=True),
    "unit": Role(Content.UNIT, is_repeatable=True),
    "position": Role(Content.NUMBER),
    "batch": Role(Content.NUMBER),
    "event": Role(Content.NAME),
    "event_time": Role(_MOMENT),
    "note": Role(Content.NAME),
    IGNORE: Role(~Content(0), is_repeatable=True),
}

MOMENTS = frozenset(name for name, role in ROLES.items() if role.takes == _MOMENT)
LENGTHS = frozenset(name for name, role in ROLES.items() if role.takes == Content.LENGTH)
LOADS = ("capacity", "batch_min", "batch_max")
NAMES = frozenset(
    {
        *("job", "recipe", "machine", "pinned", "pinned_batch", "before", "after", "step", "group"),
        *("route", "route_step", "qtime_after", "qtime_before", "reticle"),
        *("running_on", "running_jobs", "event"),
    }
)
# These say something only in an export that has running lots.
OF_RUNNING = ("running_on", "running_jobs", "track_in", "track_out", "expected_end")
# What may differ between the steps of one job.
OF_A_STEP = (
    *(
        "route_step",
        "recipe",
        "reticle",
        "transport",
        "min_wait",
        "setup",
        "batch_min",
        "batch_max",
        "min_run",
    ),
    *("machine", "machines", "alternatives", "dedicated", "excluded"),
    *("time", TIMES, "overhead", "unit", "qtime", "qtime_after", "expiry", "time_left"),
)
