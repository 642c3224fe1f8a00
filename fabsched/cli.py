"""The command line. Each command imports its work only when it runs, so that --help is quick."""

import gc
import logging
import sys
import time
from pathlib import Path
from typing import Annotated, Any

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


StudyFile = Annotated[
    Path, Argument(metavar="CONFIG.toml", help="A config file, or a shipped one's name.")
]
ResultsFolder = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="Where the results go.", show_default="results/NAME"),
]
Address = Annotated[str | None, Option(metavar="RAY_ADDRESS", help="Join this Ray cluster.")]
Track = Annotated[bool, Option(help="Record it in MLflow.")]


def _change(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="What-if changes")


def _given(**options: object) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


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
    address: Address = None,
    bound: Annotated[
        bool | None,
        Option(
            "--bound/--no-bound",
            help="Let the lower bound converge, or leave it out.",
            show_default="a fifth of the CPU, for hybrid",
        ),
    ] = None,
    track: Track = True,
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
def generate(
    out: Annotated[
        Path, Option(metavar="FILE.json", help="Where to write the instance.", readable=False)
    ],
    scenario: Annotated[
        str | None, Option(metavar="S1..S10|I1..I5", help="One of the paper's scenarios.")
    ] = None,
    jobs: Annotated[
        int | None, Option(metavar="N", help="The number of jobs.", show_default="the scenario's")
    ] = None,
    machines: Annotated[
        int | None,
        Option(metavar="N", help="The number of machines.", show_default="the scenario's"),
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same instance.")] = 1,
    times: Annotated[
        str | None,
        Option(
            metavar="independent|fab", help="fab derives times from wafers, recipe and machine."
        ),
    ] = None,
    distributions: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Changes to the shipped distributions.")
    ] = None,
    source: Annotated[
        Path | None, Option("--from", metavar="INSTANCE", help="Change this instance; draw none.")
    ] = None,
    down: Annotated[
        list[str] | None, _change("MACHINE", "Take this machine down. May be repeated.")
    ] = None,
    down_share: Annotated[
        float | None, _change("SHARE", "Take this share of the machines down.")
    ] = None,
    repair: Annotated[
        float | None, _change("TIME", "When they are back; else it is drawn.")
    ] = None,
    hot_share: Annotated[float | None, _change("SHARE", "Make this share of the jobs hot.")] = None,
    hot_factor: Annotated[float | None, _change("FACTOR", "On a hot job's weight; else 5.")] = None,
    waiting_limit: Annotated[
        float | None, _change("TIME", "The most from arrival to deadline.")
    ] = None,
    waiting_factor: Annotated[
        float | None, _change("FACTOR", "On the time from arrival to deadline.")
    ] = None,
    hold: Annotated[float | None, _change("TIME", "Hold all machines until then.")] = None,
) -> None:
    """Draw one of the paper's scenarios, or apply what-if changes to an instance."""
    from configs.scenarios import ScenarioRequest
    from fabsched.commands.generate import generate_file

    changes = _given(
        down=down,
        down_share=down_share,
        repair=None if repair is None else {"least": repair, "most": repair},
        hot_share=hot_share,
        hot_factor=hot_factor,
        waiting_limit=waiting_limit,
        waiting_factor=waiting_factor,
        hold=hold,
    )
    request = _given(scenario=scenario, jobs=jobs, machines=machines, seed=seed, times=times)
    generate_file(
        ScenarioRequest.parse(request | {"changes": changes}, "options"), source, distributions, out
    )


@app.command()
def experiment(
    config: StudyFile, out: ResultsFolder = None, address: Address = None, track: Track = True
) -> None:
    """Run algorithms on instances with several seeds, and compare them."""
    from fabsched.commands.study import run_experiment

    raise typer.Exit(run_experiment(config, out, address, track))


@app.command()
def sweep(
    config: StudyFile, out: ResultsFolder = None, address: Address = None, track: Track = True
) -> None:
    """Search for better settings, with Ray Tune and Optuna."""
    from fabsched.commands.study import run_sweep

    raise typer.Exit(run_sweep(config, out, address, track))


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
    except Exception as error:
        # Naming these classes imports them, which --help must not wait for.
        if not isinstance(error, fabsched.InputError | fabsched.SearchError | OSError):
            raise
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, fabsched.InputError) else 1)
