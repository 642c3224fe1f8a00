"""The command line. Each command imports its work only when it runs, so that --help is quick."""

import gc
import sys
import time
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import fabsched
from fabsched.commands.options import (
    Address,
    DryRun,
    InstanceFile,
    Margin,
    ResultsFolder,
    StudyExecutor,
    StudyFile,
    Track,
    given,
    option,
    reads_instance,
)
from fabsched.commands.terminal import say, show_log_messages
from fabsched.version import library_versions

_IMPORTED = time.monotonic()

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_change = partial(option, panel="What-if changes")
_case = partial(option, panel="Cases: each is one, and may be repeated")
_area = partial(option, panel="For an instance, in minutes")
_record = partial(option, panel="Records of the first seed")
_replanning = partial(option, panel="Re-planning")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fabsched {fabsched.__version__}")
        for library, version in library_versions().items():
            print(f"{library} {version}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        Option(
            "--version",
            callback=_print_version,
            is_eager=True,
            help="Show its version and its libraries'.",
        ),
    ] = False,
) -> None:
    """Schedule wafer lots on unlike tools, under waiting-time limits."""


@app.command()
@reads_instance
def solve(
    reading: dict[str, Any],
    instance: InstanceFile,
    out: Annotated[
        Path | None,
        option("FILE", ".json, .csv or .xlsx; - is standard output.", "NAME.schedule.json"),
    ] = None,
    report: Annotated[Path | None, option("FILE.html", "Also write a report.")] = None,
    islands_csv: Annotated[
        Path | None, option("FILE.csv", "Also write what each island has done.")
    ] = None,
    time_limit: Annotated[
        float | None, option("SECONDS", "From the start to the file on disk.", "180")
    ] = None,
    evaluations: Annotated[
        int | None, option("N", "Stop after N evaluations. With --seed, repeatable.")
    ] = None,
    seed: Annotated[int | None, option("N", "The seed.", "random")] = None,
    algorithm: Annotated[str | None, option("NAME", "The search.", "hybrid")] = None,
    config: Annotated[Path | None, option("FILE.toml", "Settings. Options override them.")] = None,
    islands: Annotated[
        int | None, option("N", "Searches side by side.", "the algorithm's own")
    ] = None,
    cores: Annotated[int | None, option("N", "The most cores to search on.", "all")] = None,
    executor: Annotated[
        str | None,
        option(
            "auto|ray|local", "local is threads. auto takes Ray for a run of 30 s or more.", "auto"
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
    initial: Annotated[Path | None, _replanning("SCHEDULE", "Start from this schedule.")] = None,
    change_cost: Annotated[
        float | None, _replanning("COST", "For each job that changes machine, order or batch.")
    ] = None,
    freeze: Annotated[
        float | None, _replanning("TIME", "Keep what --initial starts within this time.")
    ] = None,
    margin: Margin = None,
    baseline: Annotated[
        Path | None, option("SCHEDULE", "Compare with this list of your own too.")
    ] = None,
    checkpoint: Annotated[
        Path | None, option("DIR", "Save the best schedule there every second.")
    ] = None,
    resume: Annotated[bool, Option("--resume", help="Go on from that checkpoint.")] = False,
) -> None:
    """Search for the best schedule, check it and write it."""
    from fabsched.commands.signals import StopSignals

    with StopSignals() as signals:
        from configs.read_options import ReadOptions
        from coordinator.families.resolution import load_settings
        from fabsched.commands.clock import process_start
        from fabsched.commands.solve import Files, solve_file

        settings = load_settings(
            config,
            time_limit=time_limit,
            evaluations=evaluations,
            seed=seed,
            algorithm=algorithm,
            islands=islands,
            cores=cores,
            executor=executor,
            address=address,
            bound=bound,
            change_cost=change_cost,
            freeze=freeze,
            margin=margin,
            checkpoint=checkpoint,
            resume=resume or None,
        )
        out = out or Path(f"{instance.stem}.schedule.json")
        files = Files(instance, out, report, initial, baseline, islands_csv)
        options = ReadOptions.parse(reading, "options")
        solve_file(files, options, settings, track, signals, process_start(_IMPORTED))
    raise typer.Exit(signals.exit_status)


@app.command()
@reads_instance
def check(
    reading: dict[str, Any],
    instance: InstanceFile,
    schedule: Annotated[Path, Argument(metavar="SCHEDULE", help="The schedule file.")],
) -> None:
    """Check a schedule against its instance, and print its figures."""
    from configs.read_options import ReadOptions
    from fabsched.commands.check import check_files

    raise typer.Exit(
        0 if check_files(instance, schedule, ReadOptions.parse(reading, "options")) else 1
    )


@app.command()
@reads_instance
def compare(
    reading: dict[str, Any],
    instance: InstanceFile,
    plan: Annotated[Path, Argument(metavar="PLAN", help="Its schedule file or dispatch list.")],
    actuals: Annotated[
        Path, Argument(metavar="ACTUALS", help="A history export with track-ins and track-outs.")
    ],
    out: Annotated[Path | None, option("FILE.json", "Also write the figures.")] = None,
) -> None:
    """Score what really ran, and how closely it followed the plan."""
    from configs.read_options import ReadOptions
    from fabsched.commands.compare import compare_files

    compare_files(instance, plan, actuals, out, ReadOptions.parse(reading, "options"))


@app.command()
@reads_instance
def what_if(
    reading: dict[str, Any],
    instance: InstanceFile,
    add_tool: Annotated[list[str] | None, _case("MACHINE", "One more like this one.")] = None,
    qualify: Annotated[
        list[str] | None, _case("RECIPE=MACHINE", "This machine can run this recipe too.")
    ] = None,
    move_downtime: Annotated[
        list[str] | None, _case("MACHINE=TIME", "Its next downtime begins this much later.")
    ] = None,
    down: Annotated[list[str] | None, _case("MACHINE", "This machine is down.")] = None,
    cases: Annotated[Path | None, option("FILE.toml", "Cases with several changes each.")] = None,
    out: Annotated[Path | None, option("FILE", "Also write the table, as .csv or .xlsx.")] = None,
    time_limit: Annotated[float | None, option("SECONDS", "For each search.", "20")] = None,
    evaluations: Annotated[int | None, option("N", "For each search, in place of time.")] = None,
    seed: Annotated[int, option("N", "The seed of every search.", "1")] = 1,
    margin: Margin = None,
    config: Annotated[Path | None, option("FILE.toml", "Settings, as for solve.")] = None,
) -> None:
    """Compare the plan with what a further tool, a qualification or other downtime would give."""
    from configs.read_options import ReadOptions
    from coordinator.families.resolution import load_settings
    from fabsched.commands.what_if import CaseOptions, compare_cases

    budget = {"time_limit": time_limit, "evaluations": evaluations}
    settings = load_settings(config, seed=seed, margin=margin, **budget)
    options = CaseOptions(add_tool or (), qualify or (), move_downtime or (), down or (), cases)
    read_options = ReadOptions.parse(reading, "options")
    raise typer.Exit(compare_cases(instance, read_options, options, settings, out))


@app.command()
@reads_instance
def inspect(
    reading: dict[str, Any],
    instance: InstanceFile,
    save: Annotated[
        Path | None, option("MAPPING.toml", "Write the mapping, to edit and to give as --mapping.")
    ] = None,
) -> None:
    """Show how each sheet and column is read, and what is left out."""
    from configs.read_options import ReadOptions
    from fabsched.commands.inspection import inspect_file

    inspect_file(instance, save, ReadOptions.parse(reading, "options"))


@app.command()
def template(
    file: Annotated[Path, Argument(metavar="FILE.xlsx", help="Where to write it.")] = Path(
        "lots.xlsx"
    ),
    out: Annotated[Path | None, option("FILE.xlsx", "The same as the argument.")] = None,
    routes: Annotated[
        bool, Option("--routes", help="For lots with several steps, Q-times and reticles.")
    ] = False,
) -> None:
    """Write a workbook to fill in."""
    from fabsched.commands.convert import write_template

    write_template(out or file, routes)


@app.command()
@reads_instance
def convert(
    reading: dict[str, Any],
    instance: InstanceFile,
    out: Annotated[Path, option("FILE.json", "Where to write it.", "standard output")] = Path("-"),
) -> None:
    """Write any instance as JSON."""
    from configs.read_options import ReadOptions
    from fabsched.commands.convert import convert_file

    convert_file(instance, out, ReadOptions.parse(reading, "options"))


@app.command()
@reads_instance
def generate(
    reading: dict[str, Any],
    out: Annotated[Path, option("FILE.json", "Where to write the instance.")],
    scenario: Annotated[
        str | None, option("S1..S10|I1..I5|diffusion", "One of the paper's, or furnaces.")
    ] = None,
    jobs: Annotated[int | None, option("N", "The number of jobs.", "the scenario's")] = None,
    machines: Annotated[
        int | None, option("N", "The number of machines.", "the scenario's")
    ] = None,
    seed: Annotated[int, option("N", "The same seed gives the same instance.")] = 1,
    times: Annotated[
        str | None, option("independent|fab", "fab derives times from wafers, recipe and machine.")
    ] = None,
    distributions: Annotated[
        Path | None, option("FILE.toml", "Changes to the shipped distributions.")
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
    """Draw a scenario, or apply what-if changes to an instance."""
    from configs.read_options import ReadOptions
    from configs.scenarios import ScenarioRequest
    from fabsched.commands.generate import generate_file

    changes = given(
        down=down,
        down_share=down_share,
        repair=None if repair is None else {"least": repair, "most": repair},
        hot_share=hot_share,
        hot_factor=hot_factor,
        waiting_limit=waiting_limit,
        waiting_factor=waiting_factor,
        hold=hold,
    )
    request = given(scenario=scenario, jobs=jobs, machines=machines, seed=seed, times=times)
    asked = ScenarioRequest.parse(request | {"changes": changes}, "options")
    generate_file(asked, source, ReadOptions.parse(reading, "options"), distributions, out)


@app.command()
@reads_instance
def simulate(
    reading: dict[str, Any],
    fab: Annotated[
        Path, Argument(metavar="FAB", help="A folder in the form of SMT2020, or an instance.")
    ],
    policy: Annotated[
        str, option("NAME", "base, qtcr, urgent, gate, ahead, plan, or FILE.toml.", "base")
    ] = "base",
    parameter: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="A parameter of the policy.")
    ] = None,
    against: Annotated[
        str | None, option("NAME", "Compare with this policy.", "base, with --report")
    ] = None,
    days: Annotated[
        float | None, option("N", "With the warm-up.", "120, or all lots of an instance")
    ] = None,
    warm_up: Annotated[
        float | None, option("N", "Days under the fab's own rule.", "a quarter, 0 for an instance")
    ] = None,
    seed: Annotated[int, option("N", "The first seed.", "1")] = 1,
    seeds: Annotated[int, option("N", "How many seeds to run.", "1")] = 1,
    change: Annotated[
        list[str] | None, option("KEY=VALUE", "Such as load=1.05, or tools.GROUP=1.")
    ] = None,
    out: Annotated[Path | None, option("FILE.json", "Also write the figures.")] = None,
    report: Annotated[Path | None, option("FILE.html", "Also write a report.")] = None,
    track: Track = True,
    events: Annotated[Path | None, _record("FILE.csv", "Write every event.")] = None,
    snapshot: Annotated[Path | None, _record("FILE.json", "Save a moment as an instance.")] = None,
    snapshot_day: Annotated[float | None, _record("N", "That moment.", "the end")] = None,
    snapshot_area: Annotated[
        list[str] | None, _record("NAME", "Only this area or tool group. May be repeated.")
    ] = None,
    look_ahead: Annotated[
        float | None, _area("TIME", "Arrivals are known so early.", "240")
    ] = None,
    noise: Annotated[float | None, _area("SHARE", "Processing times vary by this.", "0.1")] = None,
    forecast_noise: Annotated[
        float | None, _area("SHARE", "The time until an arrival is misjudged by this.", "0.25")
    ] = None,
    uptime: Annotated[float | None, _area("TIME", "The mean time to a failure.", "10080")] = None,
    repair: Annotated[float | None, _area("TIME", "The mean repair; 0 for none.", "120")] = None,
    longest_wait: Annotated[
        float | None, _area("TIME", "Then a lot may run short, or break a run.", "120")
    ] = None,
) -> None:
    """Run a fab or an area for weeks under a policy, and compare that with its own rule."""
    from fabsched.commands.signals import StopSignals

    with StopSignals() as signals:
        signals.impatient = True  # until there is something to keep
        from configs.read_options import ReadOptions
        from configs.simulation import Conditions, SeedRange
        from fabsched.commands import simulation_request as asked
        from fabsched.commands.simulate import simulate_fab

        area = given(
            look_ahead=look_ahead,
            noise=noise,
            forecast_noise=forecast_noise,
            uptime=uptime,
            repair=repair,
            longest_wait=longest_wait,
        )
        changes = asked.assignments(change or (), "--change")
        conditions = given(days=days, warm_up=warm_up, changes=changes, area=area)
        against = against or ("base" if report else None)
        request = asked.SimulationRequest(
            policy=asked.policy_choice(policy, asked.assignments(parameter or (), "--set")),
            against=asked.policy_choice(against, {}) if against else None,
            conditions=Conditions.parse(conditions, "options"),
            seeds=SeedRange.parse({"seed": seed, "seeds": seeds}, "options"),
            snapshot=asked.SnapshotRequest(snapshot_day, snapshot_area or ()),
        )
        files = asked.SimulationFiles(fab, out, report, events, snapshot)
        simulate_fab(files, ReadOptions.parse(reading, "options"), request, track, signals)
    raise typer.Exit(signals.exit_status)


@app.command()
def experiment(
    config: StudyFile,
    out: ResultsFolder = None,
    address: Address = None,
    executor: StudyExecutor = None,
    track: Track = True,
    dry_run: DryRun = False,
) -> None:
    """Run algorithms on instances with several seeds, and compare them."""
    from fabsched.commands.study import StudyOptions, run_experiment

    options = StudyOptions(out, track, dry_run, given(address=address, executor=executor))
    raise typer.Exit(run_experiment(config, options))


@app.command()
def sweep(
    config: StudyFile,
    out: ResultsFolder = None,
    address: Address = None,
    executor: StudyExecutor = None,
    track: Track = True,
    dry_run: DryRun = False,
) -> None:
    """Search for better settings, with Ray Tune and Optuna."""
    from fabsched.commands.study import StudyOptions, run_sweep

    options = StudyOptions(out, track, dry_run, given(address=address, executor=executor))
    raise typer.Exit(run_sweep(config, options))


@app.command()
def islands(
    record: Annotated[
        Path, Argument(metavar="FILE.csv", help="From solve --islands-csv, or a study's islands/.")
    ],
    out: Annotated[Path | None, option("FILE", ".png, .svg or .pdf.", "NAME.png")] = None,
) -> None:
    """Draw the islands of one run: curves, diversity, migrants and who found each best."""
    from fabsched.commands.islands import draw_islands

    draw_islands(record, out)


@app.command()
def ui(
    port: Annotated[int, Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 5000,
) -> None:
    """Open the tracked runs in MLflow's interface."""
    from fabsched.commands.ui import serve

    raise typer.Exit(serve(port))


@app.command()
def serve(
    host: Annotated[
        str, option("HOST", "Any but loopback needs a token.", "127.0.0.1")
    ] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="0 takes a free one.")] = 8642,
    data: Annotated[Path, option("DIR", "Where runs are kept.", "fabsched-data")] = Path(
        "fabsched-data"
    ),
    address: Address = None,
    token_file: Annotated[Path | None, option("FILE", "Requests need the token in it.")] = None,
    allow_host: Annotated[
        list[str] | None, option("NAME", "A further name of the service. May be repeated.")
    ] = None,
    queue: Annotated[int, Option(min=1, metavar="N", help="The most runs that may wait.")] = 100,
    keep_runs: Annotated[int, Option(min=1, metavar="N", help="Finished runs to keep.")] = 1000,
    keep_days: Annotated[int, Option(min=1, metavar="N", help="Days to keep them.")] = 30,
    track: Track = True,
) -> None:
    """Keep Ray warm, and take runs from a web page and over HTTP."""
    from fabsched.commands.serve import serve_until_stopped
    from fabsched.service.options import ServiceOptions

    options = ServiceOptions(
        host=host,
        port=port,
        data=data.absolute(),
        address=address,
        token_file=token_file,
        allowed_hosts=tuple(allow_host or ()),
        max_queued=queue,
        keep_runs=keep_runs,
        keep_days=keep_days,
        track=track,
    )
    raise typer.Exit(serve_until_stopped(options))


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
def warmup(address: Address = None) -> None:
    """Compile the search kernels now, so that no run has to."""
    from fabsched.commands.warmup import compile_all

    compile_all(address)


def main() -> None:
    # Imports make many objects and no garbage, and collecting would take a fifth of the start.
    gc.set_threshold(200_000)
    show_log_messages()
    try:
        app(prog_name="fabsched")
    except MemoryError:
        say("error: there is not enough memory; use a smaller instance, or fewer islands")
        sys.exit(1)
    except Exception as error:
        # Naming these classes imports them, which --help must not wait for.
        if not isinstance(error, fabsched.InputError | fabsched.SearchError | OSError):
            raise
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, fabsched.InputError) else 1)
    finally:
        gc.freeze()  # Python's last collections would take a quarter of a second
