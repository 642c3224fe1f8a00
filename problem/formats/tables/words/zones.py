"""Time zones by their names and abbreviations."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from configs.input.errors import error_at
from configs.input.finding import Answer

# Hours east of Greenwich. CST, IST and PST each stand for several zones that have fabs, but PST
# is taken as the Pacific's, since the Philippines write PHT.
_HOURS = {
    "UTC": 0,
    "GMT": 0,
    "Z": 0,
    "WET": 0,
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "MEZ": 1,
    "CEST": 2,
    "MESZ": 2,
    "EET": 2,
    "EEST": 3,
    "IDT": 3,
    "SGT": 8,
    "MYT": 8,
    "HKT": 8,
    "PHT": 8,
    "JST": 9,
    "KST": 9,
    "EDT": -4,
    "EST": -5,
    "CDT": -5,
    "MDT": -6,
    "MST": -7,
    "PDT": -7,
    "PST": -8,
}
_SEVERAL = ("CST", "IST")
ABBREVIATIONS = (*_HOURS, *_SEVERAL)


def is_name_of(name: str, zone: ZoneInfo) -> bool:
    """Whether an abbreviation such as CET is a zone's, in winter or in summer."""
    names = {datetime(2025, month, 15, tzinfo=zone).tzname() for month in (1, 7)}
    return {"MEZ": "CET", "MESZ": "CEST"}.get(name, name) in names and name not in ("UTC", "GMT")


def zone_named(name: str, own: ZoneInfo | None) -> tzinfo:
    """The zone of a name such as Europe/Berlin, CET or UTC+8. `own` is the fab's, if known."""
    if offset := re.fullmatch(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?(\d\d))?", name):
        length = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-length if offset[1] == "-" else length)
    if name in _HOURS:
        return timezone(timedelta(hours=_HOURS[name]))
    if name in _SEVERAL and own and is_name_of(name, own):
        return own
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        fault = "stands for several time zones" if name in _SEVERAL else "is no known time zone"
        raise error_at(
            None,
            f"{name} {fault}",
            Answer("timezone"),
            kind="time_zone",
            template="{text}; give {answers}, such as Asia/Taipei",
        ) from None
