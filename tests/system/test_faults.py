"""Each fault is really caused. `test_namespaces` loses a node and a remote head."""

import contextlib
import json
import os
import shutil
import signal
import socket
import sqlite3
import subprocess
from pathlib import Path

import psutil
import pytest
from mlflow import MlflowClient

import fabsched
from coordinator.budget import Budget
from coordinator.families.resolution import load_settings, resolve
from coordinator.kinds import encode
from coordinator.messages import Task
from coordinator.processes import is_alive
from coordinator.search.assembly import make_island, make_strategy
from islands.cache import CACHE_VARIABLE
from problem.formats.reading import read_schedule
from problem.rules.checking import check
from problem.rules.evaluation import figures_of
from problem.rules.timing import time_sequences
from tests.support.cluster import free_port
from tests.support.helpers import (
    COMMAND,
    FAB,
    ROOT,
    TABLE3,
    TABLE14,
    call_command,
    named,
    read_until,
    run_command,
    start_command,
    wait_until,
)
from tests.support.marks import only_first

pytestmark = pytest.mark.slow

INSTANCE = FAB / "iid-s1.json"
LONG_RUN = ["solve", INSTANCE, "--islands", 2, "--no-track", "--no-bound", "--out", "plan.json"]
QUICK = ["--evaluations", 50_000, "--executor", "local", "--out", "plan.json"]


def valid_plan(instance=INSTANCE):
    check(fabsched.read(instance), read_schedule(Path("plan.json")))
    return json.loads(Path("plan.json").read_text())


def sabotage(how):
    mark = Path("mark").absolute()
    return {
        "PYTHONPATH": str(ROOT / "tests/support/saboteur"),
        "SABOTAGE": how,
        "SABOTAGE_MARK": str(mark),
    }


def saved_evaluations():
    with contextlib.suppress(FileNotFoundError):
        return json.loads(Path("saved/checkpoint.json").read_text())["evaluations"]
    return 0


def searches_on():
    for _ in range(2):
        before = saved_evaluations()
        wait_until(lambda before=before: saved_evaluations() > before)


@contextlib.contextmanager
def running(*options, env=None):
    """A search that has a schedule. It is stopped at the end, and must leave one and no process."""
    with start_command(*LONG_RUN, "--checkpoint", "saved", *options, env=env) as process:
        try:
            if "local" not in options:
                read_until(process, "Ray is ready")
                wait_until(lambda: named(process, "ray::Island.search"))
            wait_until(saved_evaluations)
            children = psutil.Process(process.pid).children(recursive=True)
            yield process
            searches_on()
            children += psutil.Process(process.pid).children(recursive=True)
        finally:
            process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert not any(map(is_alive, children))
    assert valid_plan()["stop_reason"] == "interrupted"


@pytest.mark.thorough
def test_islands_on_ray_that_raise_are_killed_or_hang_restart():
    with running(env=sabotage("raise 2 on-ray")) as process:
        assert "ZeroDivisionError: sabotaged" in read_until(
            process, "Island 2 failed, and restarts"
        )
        for number, words in ((signal.SIGKILL, "Actor"), (signal.SIGSTOP, "no answer")):
            victim = wait_until(
                lambda: len(both := named(process, "ray::Island.search")) == 2 and both
            )[0]
            victim.send_signal(number)
            assert words in read_until(process, "failed, and restarts")
            wait_until(
                lambda victim=victim: len({*named(process, "ray::Island.search")} - {victim}) == 2
            )
    assert valid_plan()["executor"] == "ray"


def test_an_island_that_hangs_on_a_thread_is_left_behind():
    with running("--executor", "local", env=sabotage("hang 1 once")) as process:
        assert "no answer" in read_until(process, "Island 1 failed, and restarts")


@pytest.mark.parametrize("algorithm", only_first(1, ["hybrid", "mspheda"]))
def test_a_repeating_error_is_shown_and_the_others_spend_the_budget(algorithm):
    budget = 30_000_001 if algorithm == "hybrid" else 300_001
    options = ["--algorithm", algorithm, "--evaluations", budget, "--executor", "local"]
    solved = run_command(
        *LONG_RUN[:1], TABLE14, *LONG_RUN[2:], *options, env=sabotage("raise 1 always")
    )
    assert "goes on without it: ZeroDivisionError: sabotaged" in solved.stderr
    assert (solved.returncode, valid_plan(TABLE14)["stop_reason"]) == (0, "evaluations")
    assert "goes on without it" in valid_plan(TABLE14)["warnings"][-1]


def test_when_all_islands_keep_failing_the_best_so_far_is_saved():
    solved = run_command(*LONG_RUN, "--executor", "local", env=sabotage("raise all always"))
    assert "every island failed again and again; the last with ZeroDivisionError" in solved.stderr
    assert (solved.returncode, valid_plan()["stop_reason"]) == (0, "failure")


@pytest.mark.parametrize("algorithm", ["hybrid", "mspga"])
def test_an_island_that_was_down_goes_on_from_the_best(algorithm):
    chosen = resolve(load_settings(algorithm=algorithm, islands=2), 2)
    task, budget = (
        Task(encode(fabsched.read(TABLE14)).arrays, chosen, 1, 10**6),
        Budget(60, 10**6),
    )
    strategy = make_strategy(task)
    report = make_island(task, 0).run(strategy.requests(budget)[0])
    strategy.absorb([report, None], budget)
    assert make_island(task, 1).run(strategy.requests(budget)[1]).best.cost <= report.best.cost


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("title", "number"),
    [
        ("ray::Coordinator", signal.SIGKILL),
        ("ray::Coordinator", signal.SIGSTOP),
        ("", signal.SIGKILL),
    ],
)
def test_the_search_goes_on_here_when_the_coordinator_or_the_head_fails(title, number):
    with running() as process:
        # No title stands for all of Ray but its driver.
        for victim in named(process, title)[not title :]:
            with contextlib.suppress(psutil.NoSuchProcess):
                victim.send_signal(number)
        read_until(process, "Searching on in this process")
    assert valid_plan()["executor"] == "local"
    assert any("instead of on Ray" in text for text in valid_plan()["warnings"])


def test_a_ray_that_cannot_start_gives_a_warning_and_the_local_executor():
    unusable = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN_PATH": "/dev/null/token"}
    solved = run_command("solve", TABLE3, *QUICK, "--executor", "ray", "--no-track", env=unusable)
    assert solved.stderr.count("warning: Searching on in this process") == 1
    assert (valid_plan(TABLE3)["executor"], valid_plan(TABLE3)["objective"]) == ("local", 1925)


def test_a_killed_command_resumes_and_a_wrong_checkpoint_is_refused():
    with start_command(*LONG_RUN, "--checkpoint", "saved", "--executor", "local") as process:
        wait_until(saved_evaluations)
        process.kill()
    path, resume = (
        Path("saved/checkpoint.json"),
        ["--checkpoint", "saved", "--resume", "--executor", "local"],
    )
    saved = json.loads(text := path.read_text())
    assert not Path("plan.json").exists()
    assert (
        run_command(*LONG_RUN, *resume, "--evaluations", saved["evaluations"] + 100).returncode == 0
    )
    plan = valid_plan()
    instance = fabsched.read(INSTANCE)
    assert (
        plan["objective"]
        <= figures_of(instance, time_sequences(instance, saved["sequences"])).objective
    )
    assert plan["seed"] == saved["seed"]
    assert 100 <= plan["evaluations"] - saved["evaluations"] < 10_000

    for instance, content, words in [
        (TABLE14, text, "belongs to another instance, 'iid-s1"),
        (INSTANCE, text[:-40], "is cut short or damaged"),
        (INSTANCE, text.replace('"J7"', '"J8"'), "is cut short or damaged"),
        (INSTANCE, json.dumps(saved | {"format_version": 2}), "was written by a later"),
    ]:
        path.write_text(content)
        refused = call_command("solve", instance, *resume)
        assert (refused.returncode, f"{path}: {words}" in refused.stderr) == (2, True)
        assert path.read_text() == content


@pytest.mark.parametrize("state", only_first(1, ["down", "silent", "locked"]))
def test_mlflow_in_trouble_costs_one_warning_and_no_record(state):
    with socket.socket() as server, contextlib.closing(sqlite3.connect("mlflow.db")) as database:
        server.bind(("127.0.0.1", port := free_port()))
        if state == "silent":
            server.listen()
        database.execute("BEGIN EXCLUSIVE")
        store = {} if state == "locked" else {"MLFLOW_TRACKING_URI": f"http://127.0.0.1:{port}"}
        solved = run_command(
            "solve", TABLE3, *QUICK, env=store | {"FABSCHED_TRACKING_TIMEOUT": "5"}
        )
    assert (solved.returncode, solved.stderr.count("warning:")) == (0, 1)
    assert solved.stderr.index("plan.json") < solved.stderr.index("warning:")
    (record,) = Path(".state").rglob("*.json")
    assert json.loads(json.loads(record.read_text())["artifacts"]["schedule.json"]) == valid_plan(
        TABLE3
    )


def test_a_full_disk_is_a_clear_error_and_the_earlier_output_is_intact():
    if not shutil.which("unshare") or subprocess.run(["unshare", "-rm", "true"]).returncode:
        pytest.skip("needs a mount namespace")
    Path("disk").mkdir()
    script = f"""
        mount -t tmpfs -o size=64k tmpfs disk && echo earlier > disk/plan.json
        cat /dev/zero > disk/ballast 2>/dev/null
        {COMMAND} solve {INSTANCE} --time-limit 2 --no-track --out disk/plan.json --checkpoint disk
        echo $? $(cat disk/plan.json) $(ls -A disk)
    """
    environment = os.environ | {"TMPDIR": str(Path.cwd())}
    run = subprocess.run(
        ["unshare", "-rm", "sh", "-c", script], capture_output=True, text=True, env=environment
    )
    assert run.stdout.split() == ["1", "earlier", "ballast", "plan.json"]
    assert run.stderr.count("warning: The checkpoint could not be saved") == 1
    assert (
        "error: [Errno 28] No space left on device: 'disk/plan.json'. The schedule is in"
        in run.stderr
    )


@pytest.mark.thorough
def test_two_commands_at_once_on_a_cold_cache_and_one_store(tmp_path):
    options = ["--algorithm", "ga-m", *QUICK[:-1]]
    cold = {CACHE_VARIABLE: str(tmp_path / "cache")}
    processes = [start_command("solve", TABLE3, *options, f"{n}.json", env=cold) for n in (1, 2)]
    for process in processes:
        with process:
            output = process.stderr.read()
        assert (process.returncode, "Compiling" in output, "warning" in output) == (0, True, False)
    client = MlflowClient(f"sqlite:///{tmp_path}/mlflow.db")
    assert len(client.search_runs([client.get_experiment_by_name("fabsched").experiment_id])) == 2
