"""`fabsched what-if`."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from configs.input.errors import error_at, suggest
from configs.input.finding import Place
from configs.input.text import read_toml
from configs.read_options import ReadOptions
from configs.settings import Settings
from fabsched.commands.signals import StopSignals
from fabsched.commands.terminal import aligned, say
from fabsched.output.moments import number
from fabsched.result import Result
from fabsched.solving.solver import Solver
from fabsched.what_if_cases import case_instances, case_table, case_time_limit, solved_cases
from problem.formats.reading import read_instance
from problem.formats.spreadsheets import Sheet, csv_bytes, xlsx_bytes
from problem.formats.writing import require_apart, require_writable, write_atomically
from problem.model.instance import Instance

_WRITERS: dict[str, Callable[[Any], bytes]] = {
    ".csv": csv_bytes,
    ".xlsx": lambda rows: xlsx_bytes({"cases": Sheet(rows)}),
}


class CaseOptions(NamedTuple):
    """Each entry is a case of its own. The file may have cases with several changes."""

    add_tool: Sequence[str]
    qualify: Sequence[str]
    move_downtime: Sequence[str]
    down: Sequence[str]
    file: Path | None


def _pair(text: str, option: str, example: str) -> tuple[str, str]:
    left, _, right = (part.strip() for part in text.rpartition("="))
    if not (left and right):
        raise error_at(Place(option=option), f"got {text!r}; write it as {example}")
    return left, right


def _moved_downtime(text: str) -> tuple[str, dict[str, Any]]:
    machine, by = _pair(text, "move_downtime", "MACHINE=TIME, such as IMP3=120")
    try:
        length = float(by)
    except ValueError:
        fault = f"got {by!r}; it should be how much later the downtime begins, such as 120 or -30"
        raise error_at(Place(option="move_downtime"), fault) from None
    name = f"{machine}'s downtime {abs(length):g} {'earlier' if length < 0 else 'later'}"
    return name, {"move_downtime": [{"machine": machine, "by": length}]}


def _cases_of(options: CaseOptions) -> Iterator[tuple[str, object]]:
    for machine in options.add_tool:
        yield f"another {machine}", {"add": [{"like": machine}]}
    for text in options.qualify:
        recipe, machine = _pair(text, "qualify", "RECIPE=MACHINE, such as boron=IMP3")
        yield f"{recipe} on {machine}", {"qualify": [{"recipe": recipe, "machine": machine}]}
    yield from map(_moved_downtime, options.move_downtime)
    for machine in options.down:
        yield f"without {machine}", {"down": [{"machine": machine}]}
    if options.file:
        yield from read_toml(options.file).items()


def _require_table(out: Path, inputs: Sequence[Path | None]) -> None:
    require_writable(out)
    require_apart(out, inputs)
    if out.suffix.lower() not in _WRITERS:
        text = f"cannot write a table of this kind; {suggest(out.suffix, _WRITERS)}"
        raise error_at(out, text, kind="unwritable")


def _shown(cell: str | float | None) -> str:
    return cell if isinstance(cell, str) else "" if cell is None else number(round(cell, 2) + 0)


def compare_cases(
    source: Path, reading: ReadOptions, options: CaseOptions, settings: Settings, out: Path | None
) -> int:
    """Returns the exit status. After Ctrl-C, the table has the cases that were done."""
    if not (cases := dict(_cases_of(options))):
        text = "no case is given; use --add-tool, --qualify, --move-downtime, --down or --cases"
        raise error_at("options", text, kind="missing")
    instances = case_instances(read_instance(source, reading), cases)
    if out:
        _require_table(out, [source, options.file, *reading.files.values()])
    time_limit = case_time_limit(settings.time_limit, settings.evaluations)
    settings = settings.model_copy(update={"time_limit": time_limit})
    results: dict[str, Result] = {}
    with StopSignals() as signals:

        def solve(instance: Instance, initial: Result | None) -> Result:
            rows = initial.schedule if initial else None
            with Solver(instance, settings, time.monotonic(), rows) as solver:
                return solver.solve(signals.stop, say, lambda _: None)

        say(f"solving the base twice, and {len(cases)} more")
        for name, result in solved_cases(instances, solve):
            if signals.stop.is_set():
                break
            results[name] = result
            say(f"{name}: objective {result.objective:.12g}")
    if results:
        table = case_table(results)
        print(aligned([list(map(_shown, row)) for row in table]))
        if out:
            write_atomically(out, _WRITERS[out.suffix.lower()](table))
    return signals.exit_status
