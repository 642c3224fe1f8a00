"""The arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from configs.option_words import columns_from, sheets_from

InstanceFile = Annotated[
    Path, Argument(metavar="INSTANCE", help="JSON, a workbook, or a CSV or TSV of jobs.")
]
StudyFile = Annotated[
    Path, Argument(metavar="CONFIG.toml", help="A config file, or a shipped one's name.")
]
ResultsFolder = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="Where the results go.", show_default="results/NAME"),
]
StudyExecutor = Annotated[
    str | None,
    Option(metavar="ray|local", help="local is this process, a run at a time.", show_default="ray"),
]
DryRun = Annotated[bool, Option("--dry-run", help="Only count the runs and the core-hours.")]
Address = Annotated[str | None, Option(metavar="RAY_ADDRESS", help="Join this Ray cluster.")]
Margin = Annotated[
    float | None, Option(metavar="TIME", help="Plan as if every Q-time were this much shorter.")
]
Track = Annotated[bool, Option(help="Record it in MLflow.")]


def option(metavar: str, text: str, default: str | None = None, panel: str | None = None) -> Any:
    """Declare a Typer option. `default` is only the text that the help shows as the default."""
    return Option(
        metavar=metavar,
        help=text,
        show_default=default or False,
        rich_help_panel=panel,
        readable=False,
    )


def given(**options: object) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


_READING = {
    "mapping": (Path, "FILE.toml", "What the columns mean, as `inspect --save` writes it."),
    "strict": (bool, "", "Refuse any sheet, column or word that the mapping does not have."),
    "machines": (Path, "FILE", "The table of machines."),
    "times": (Path, "FILE", "The table of processing times by recipe and machine."),
    "setups": (Path, "FILE", "The table of setups."),
    "downtime": (Path, "FILE", "The table of downtime."),
    "shifts": (Path, "FILE", "The table of shifts."),
    "batch_limits": (Path, "FILE", "The table of each recipe's least and most load."),
    "setup": (float, "N", "The setup between recipes that no table lists."),
    "min_run": (int, "N", "The minimum run of each recipe that has none of its own."),
    "fill_until": (float, "TIME", "No batch below its minimum starts within this time from now."),
    "now": (str, "TIMESTAMP", "The present, or the word now. Lengths are then minutes."),
    "timezone": (str, "NAME", "The fab's time zone, such as Europe/Berlin."),
    "deadline_on": (str, "end|start", "What must happen by a job's deadline."),
    "sheet": (list[str], "NAME", "The sheet that holds the jobs, or NAME=KIND for any sheet."),
    "column": (
        list[str],
        "HEADING=MEANING",
        'Such as Step=ignore or "Prio=weight, low is urgent".',
    ),
    "unit": (str, "s|min|h|d", "The unit of plain numbers, where a column states none."),
    "hidden": (str, "read|skip", "What to do with hidden rows and columns."),
    "encoding": (str, "NAME", "The code page of a text that is not Unicode."),
    "dates": (str, "dmy|mdy|ymd", "How to read 03/04/26."),
    "decimal": (str, "point|comma", "How to read 1,234."),
}


def reads_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Decorate a command with the options for reading an instance.

    The command receives those that the user gave as one dictionary, its `reading` argument.
    """

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    extra = {name: spec for name, spec in _READING.items() if name not in {p.name for p in own}}

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        reading = given(**{name: arguments.pop(name) for name in extra})
        try:
            reading["columns"] = columns_from(reading.pop("column", []))
        except ValueError as error:
            raise BadParameter(str(error), param_hint="--column") from None
        reading |= sheets_from(reading.pop("sheet", []))
        command(reading=reading, **arguments)

    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, option(metavar, text, panel="Reading the instance")],
        )
        for name, (kind, metavar, text) in extra.items()
    ]
    with_options.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    with_options.__annotations__ = {p.name: p.annotation for p in (*own, *added)}
    return with_options
