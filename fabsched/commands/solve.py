"""`fabsched solve`."""

import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from configs.input.errors import InputError
from configs.read_options import ReadOptions
from configs.settings import Settings
from fabsched.commands.display import ProgressDisplay, summary
from fabsched.commands.signals import StopSignals
from fabsched.commands.terminal import STANDARD_OUTPUT, say
from fabsched.result import Result, require_islands_file, require_output, require_report
from fabsched.solving.solver import Solver
from problem.formats.reading import read_earlier_plan, read_instance
from problem.formats.writing import require_apart, write_atomically


@dataclass(frozen=True)
class Files:
    instance: Path
    out: Path
    report: Path | None
    initial: Path | None
    baseline: Path | None
    islands: Path | None

    def require_outputs(self, reading: ReadOptions) -> None:
        """Check that the outputs are writable and would not overwrite an input.

        `out` may be the `initial` schedule, because that is read before anything is written.
        """
        inputs = [self.instance, self.baseline, *reading.files.values()]
        if self.out != STANDARD_OUTPUT:
            require_output(self.out)
            require_apart(self.out, inputs)
        if self.report:
            require_report(self.report)
            require_apart(self.report, [*inputs, self.out, self.initial])
        if self.islands:
            require_islands_file(self.islands)
            require_apart(self.islands, [*inputs, self.out, self.initial])


def _rescue(result: Result) -> str:
    """Save a schedule to a temporary file after writing it to `--out` failed.

    Return a sentence for the error message that names the file, or "" if this failed too.
    """
    try:
        with tempfile.NamedTemporaryFile(prefix="fabsched-", suffix=".json") as reserved:
            path = Path(reserved.name)
        write_atomically(path, result.to_json().encode())
    except OSError:
        return ""
    return f". The schedule is in {path} instead"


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
    files: Files,
    reading: ReadOptions,
    settings: Settings,
    track: bool,
    signals: StopSignals,
    began: float,
) -> None:
    earlier = read_earlier_plan(files.initial, reading) if files.initial else None
    listed = read_earlier_plan(files.baseline, reading) if files.baseline else None
    headings = [heading for plan in (earlier, listed) if plan for heading in plan.stated_headings]
    instance = read_instance(files.instance, reading, headings)
    initial = earlier.rows_for(instance, needs_times=bool(settings.freeze)) if earlier else None
    baseline = listed.rows_for(instance) if listed else None
    files.require_outputs(reading)
    with Solver(instance, settings, began, initial, baseline) as solver:
        solver.reserve_time_for(files.out)
        with ProgressDisplay(solver) as display:
            result = solver.solve(signals.stop, say, display.show)
        _deliver(result, files.out)
    signals.impatient = True
    if files.report:
        result.write_report(files.report)
        say(f"{'report':<20} {files.report}")
    if files.islands:
        result.write_islands(files.islands)
        say(f"{'record of islands':<20} {files.islands}")
    if track:
        from fabsched.tracking.solve_run import track_run
        from fabsched.tracking.store import directions_to

        if page := track_run(solver, result):
            say(f"{'tracked':<20} {directions_to(page)}")
