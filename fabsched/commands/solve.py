"""`fabsched solve`."""

import sys
import tempfile
from pathlib import Path

from configs.errors import InputError
from configs.settings import Settings
from fabsched.commands.display import ProgressDisplay, summary
from fabsched.commands.signals import StopSignals
from fabsched.commands.terminal import STANDARD_OUTPUT, say
from fabsched.result import Result, require_output
from fabsched.run import Run
from problem.files import require_apart
from problem.formats import read_instance


def _announce_compilation() -> None:
    say("Compiling the search kernels. This happens once, and is outside the time limit.")


def _require_output(out: Path, source: Path) -> None:
    if out != STANDARD_OUTPUT:
        require_output(out)
        require_apart(out, [source])


def _rescue(result: Result) -> str:
    """Keep a schedule that could not be written where it was wanted, and say where it is."""
    try:
        with tempfile.NamedTemporaryFile(
            "w", prefix="fabsched-", suffix=".json", delete=False
        ) as file:
            file.write(result.to_json())
    except OSError:
        return ""
    return f". The schedule is in {file.name} instead"


def _deliver(result: Result, out: Path) -> None:
    try:
        if out == STANDARD_OUTPUT:
            sys.stdout.write(result.to_json())
            sys.stdout.flush()
        else:
            result.write(out)
    except (InputError, OSError) as error:  # it was writable when the run began
        raise OSError(f"{error}{_rescue(result)}") from None
    say(summary(result))
    if out != STANDARD_OUTPUT:
        say(f"{'schedule':<20} {out}")


def solve_file(
    source: Path,
    out: Path | None,
    settings: Settings,
    track: bool,
    signals: StopSignals,
    began: float,
) -> None:
    instance = read_instance(source)
    out = out or Path(f"{source.stem}.schedule.json")
    _require_output(out, source)
    with Run(instance, settings, began, _announce_compilation) as run:
        with ProgressDisplay(run) as display:
            result = run.solve(signals.stop, display.show)
        _deliver(result, out)
    if track:
        from fabsched.tracking.solve_run import track_run

        signals.impatient = True
        if track_run(run, result):
            say(f"{'tracked':<20} in MLflow; `fabsched ui` opens it")
