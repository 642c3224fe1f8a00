"""The mapping file: what the sheets and columns of a site's export mean.

It has only facts that hold for every export of the same layout. The reader works out whatever the
file leaves open, and never doubts what it states.
"""

import codecs
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, PlainValidator, field_validator

from configs.input.errors import StrictModel, readable_version
from configs.input.finding import Warn
from configs.input.text import read_toml

# Version 2 adds `unstated`, `unstated_sheets`, the tables of routes, and a shift's rules.
FORMAT_VERSION = 2

Kind = Literal[
    "jobs",
    "machines",
    "times",
    "qualifications",
    "setups",
    "downtime",
    "shifts",
    "holds",
    "batch_limits",
    "routes",
    "qtimes",
    "reticles",
]
SheetKind = Kind | Literal["settings", "ignore"]
Unit = Literal["ms", "s", "min", "h", "d", "week"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
# How to read 08:30 or 0830. All but the last are lengths of time.
Clock = Literal["h:mm", "mm:ss", "hhmm", "h.mm", "time of day"]


def _known_encoding(name: str) -> str:
    try:
        "".encode(codecs.lookup(name).name)
    except (LookupError, ValueError):
        raise ValueError(f"got {name!r}; name a code page, such as cp1252, cp932 or big5") from None
    return name


def known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"got {name!r}; name a time zone, such as Europe/Berlin or UTC") from None
    return name


ZoneName = Annotated[str, AfterValidator(known_zone)]


class Meaning(StrictModel):
    """What one column holds, and how its cells are to be read."""

    role: str
    name: str | None = None  # the machine or the recipe that a column of times stands for
    unit: Unit | None = None  # of a plain number
    per: Literal["lot", "wafer"] | None = None  # of a time; for a load, what is counted
    rate: bool = False  # the number is lots or wafers per `unit`, and not a time
    clock: Clock | None = None
    dates: DateOrder | None = None
    zone: str | None = None  # of timestamps that name none
    day: Literal["start", "end"] | None = None  # the moment of a date that has no time of day
    urgent: Literal["high", "low"] | None = None  # which priorities are the urgent ones
    applies_to: tuple[str, ...] = ()  # the columns that a column of units or of dates belongs to
    words: dict[str, str | int | float] = Field(default_factory=dict)  # what a cell stands for

    def given(self) -> dict[str, object]:
        return self.model_dump(exclude_defaults=True)


def _text_or_table(given: object) -> Meaning | str:
    """As a plain union, a wrong table would get a second error for not being a text."""
    return given if isinstance(given, str) else Meaning.model_validate(given)


class TableMapping(StrictModel):
    dates: DateOrder | None = None
    decimal: DecimalMark | None = None
    # Headings that the export had, and that are looked at afresh each time. Only `strict` asks.
    unstated: tuple[str, ...] = ()
    # By heading. A meaning may also be written as for the option --column.
    columns: dict[str, Annotated[Meaning | str, PlainValidator(_text_or_table)]] = Field(
        default_factory=dict
    )


class Conventions(StrictModel):
    """What both the options and a mapping file can state for all tables. An option wins."""

    setup: Annotated[float, Field(ge=0, le=10**12, strict=True)] | None = None
    min_run: Annotated[int, Field(ge=0, le=10**6, strict=True)] | None = None
    fill_until: Annotated[float, Field(ge=0, le=10**12, strict=True)] | None = None
    deadline_on: Literal["end", "start"] | None = None
    timezone: ZoneName | None = None
    unit: Unit | None = None
    hidden: Literal["read", "skip"] | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    dates: DateOrder | None = None
    decimal: DecimalMark | None = None
    sheets: dict[str, SheetKind] = Field(default_factory=dict)


class MappingFile(Conventions):
    format_version: int = FORMAT_VERSION
    unstated_sheets: tuple[str, ...] = ()  # as `TableMapping.unstated`
    jobs: TableMapping = TableMapping()
    machines: TableMapping = TableMapping()
    times: TableMapping = TableMapping()
    qualifications: TableMapping = TableMapping()
    setups: TableMapping = TableMapping()
    downtime: TableMapping = TableMapping()
    shifts: TableMapping = TableMapping()
    holds: TableMapping = TableMapping()
    batch_limits: TableMapping = TableMapping()
    routes: TableMapping = TableMapping()
    qtimes: TableMapping = TableMapping()
    reticles: TableMapping = TableMapping()

    @field_validator("format_version")
    @classmethod
    def _not_from_the_future(cls, version: int) -> int:
        return readable_version(version, FORMAT_VERSION)

    @classmethod
    def read(cls, path: Path | None, warn: Warn) -> Self:
        return cls.parse(read_toml(path, warn), path) if path else cls()
