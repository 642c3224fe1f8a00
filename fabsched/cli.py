"""The command line. Each command imports its work only when it runs, so that --help is quick."""

import gc
import logging
import sys
import time
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import fabsched
from fabsched.commands.terminal import say

_IMPORTED = time.monotonic()

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

InstanceFile = Annotated[Path, Argument(metavar="INSTANCE", help="The instance file.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fabsched {fabsched.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Schedule wafer lots on unlike tools, under waiting-time limits."""


@app.command()
def solve(
    instance: InstanceFile,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Where to write the schedule; - is standard output.",
            show_default="INSTANCE's name with .schedule.json, here",
            readable=False,
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="From the start to the file on disk.", show_default="180"),
    ] = None,
    evaluations: Annotated[
        int | None, Option(metavar="N", help="Stop after N evaluations. With --seed, repeatable.")
    ] = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="The seed.", show_default="random")
    ] = None,
    algorithm: Annotated[
        str | None, Option(metavar="NAME", help="The search.", show_default="hybrid")
    ] = None,
    config: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Settings. Options override them.")
    ] = None,
    islands: Annotated[
        int | None,
        Option(metavar="N", help="Searches side by side.", show_default="the algorithm's own"),
    ] = None,
    executor: Annotated[
        str | None,
        Option(
            metavar="auto|ray|local",
            help="Ray, or threads of this process. auto takes Ray from 30 seconds up.",
            show_default="auto",
        ),
    ] = None,
    address: Annotated[
        str | None, Option(metavar="RAY_ADDRESS", help="Join this Ray cluster.")
    ] = None,
    bound: Annotated[
        bool | None,
        Option(
            "--bound/--no-bound",
            help="Let the lower bound converge, or leave it out.",
            show_default="a fifth of the CPU, for hybrid",
        ),
    ] = None,
    track: Annotated[bool, Option(help="Record the run in MLflow.")] = True,
) -> None:
    """Search for the best schedule, check it and write it."""
    from fabsched.commands.signals import StopSignals

    with StopSignals() as signals:
        from configs.settings import Settings
        from fabsched.commands.clock import process_start
        from fabsched.commands.solve import solve_file

        settings = Settings.load(
            config,
            time_limit=time_limit,
            evaluations=evaluations,
            seed=seed,
            algorithm=algorithm,
            islands=islands,
            executor=executor,
            address=address,
            bound=bound,
        )
        solve_file(instance, out, settings, track, signals, process_start(_IMPORTED))
    raise typer.Exit(signals.exit_status)


@app.command()
def check(
    instance: InstanceFile,
    schedule: Annotated[Path, Argument(metavar="SCHEDULE", help="The schedule file.")],
) -> None:
    """Check a schedule against its instance, and print its figures."""
    from fabsched.commands.check import check_files

    raise typer.Exit(0 if check_files(instance, schedule) else 1)


@app.command()
def ui(
    port: Annotated[int, Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 5000,
) -> None:
    """Open the tracked runs in MLflow's interface."""
    from fabsched.commands.ui import serve

    raise typer.Exit(serve(port))


@app.command()
def upload(
    records: Annotated[
        list[Path] | None,
        Argument(exists=True, help="Record files.", show_default="all that wait for this store"),
    ] = None,
) -> None:
    """Send the runs that MLflow did not take when they ended."""
    from fabsched.commands.upload import upload_records

    raise typer.Exit(0 if upload_records(records) else 1)


@app.command()
def warmup() -> None:
    """Compile the search kernels now, so that no run has to."""
    from fabsched.commands.warmup import compile_all

    compile_all()


class _WarningHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"warning: {record.getMessage()}")


def main() -> None:
    # Imports make many objects and no garbage, and collecting would take a fifth of the start.
    gc.set_threshold(200_000)
    logging.getLogger("fabsched").addHandler(_WarningHandler(logging.WARNING))
    try:
        app(prog_name="fabsched")
    except (fabsched.InputError, fabsched.SearchError, OSError) as error:
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, fabsched.InputError) else 1)
