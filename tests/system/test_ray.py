import json
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

import fabsched
from coordinator.families.resolution import load_settings
from coordinator.processes import is_alive
from coordinator.supervision.executors import cluster_address
from islands.cache import CACHE_VARIABLE, cache_root
from tests.support.cluster import free_port
from tests.support.helpers import (
    COMMAND,
    FAB,
    TABLE14,
    named,
    run_command,
    start_command,
    wait_until,
)
from tests.support.marks import thorough

pytestmark = pytest.mark.slow

REPEATABLE = {"evaluations": 200_000, "seed": 7, "islands": 3}
OPTIONS = [f"--{name}={value}" for name, value in REPEATABLE.items()] + ["--no-track"]


def local_jobs(**options):
    result = fabsched.solve(fabsched.read(TABLE14), executor="local", **REPEATABLE, **options)
    return json.loads(result.to_json())["jobs"]


@pytest.mark.thorough
@pytest.mark.parametrize("algorithm", ["hybrid", "heda-ms", "abc"])
def test_a_cluster_with_fewer_cpus_than_islands_repeats_the_local_run(head, algorithm):
    address, client = head
    options = [*OPTIONS, "--algorithm", algorithm, "--address", address]
    solved = run_command("solve", TABLE14, *options, "--out", "-", env=client)
    schedule = json.loads(solved.stdout)
    assert schedule["executor"] == "ray"
    assert schedule["jobs"] == local_jobs(algorithm=algorithm)


@pytest.mark.thorough
def test_a_callers_ray_is_used_and_left_running(head):
    address, client = head
    script = f"""
import ray, fabsched
ray.init({address!r})
result = fabsched.solve(fabsched.read({str(TABLE14)!r}), **{REPEATABLE})
assert ray.get(ray.remote(lambda: 42).remote()) == 42
result.write("schedule.json")
"""
    subprocess.run([sys.executable, "-c", script], env=os.environ | client, check=True)
    schedule = json.loads(Path("schedule.json").read_text())
    assert (schedule["executor"], schedule["jobs"]) == ("ray", local_jobs())


@pytest.mark.thorough
def test_a_cluster_object_joins_a_head_and_leaves_it_running(head, monkeypatch):
    address, client = head
    for name, value in client.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(fabsched.SearchError, match="3 cores were asked for"):
        fabsched.Cluster(address, cores=3)
    with fabsched.Cluster(address, cores=1) as cluster:
        result = fabsched.solve(fabsched.read(TABLE14), cluster=cluster, **REPEATABLE)
    assert (result.executor, json.loads(result.to_json())["jobs"]) == ("ray", local_jobs())
    with pytest.raises(fabsched.SearchError, match="is closed"):
        fabsched.solve(fabsched.read(TABLE14), cluster=cluster)


def test_an_address_without_a_cluster_is_an_error():
    address = f"127.0.0.1:{free_port()}"
    refused = run_command("solve", TABLE14, "--address", address, "--time-limit", 60, "--no-track")
    assert refused.returncode == 1
    assert f"cannot join the Ray cluster at {address}" in refused.stderr


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
def test_ray_and_mlflow_stay_on_loopback_and_out_of_the_users_home():
    Path("home").mkdir()
    Path("problem.py").write_text("raise SystemExit('the user\\'s file was imported')")
    unprepared = {k: v for k, v in os.environ.items() if not k.startswith(("RAY_", "MLFLOW_"))}
    # MLflow holds its telemetry back when it sees these, which would hide a fault of ours.
    for name in ("CI", "PYTEST_CURRENT_TEST"):
        unprepared.pop(name, None)
    home = {"HOME": str(Path("home").resolve()), CACHE_VARIABLE: str(cache_root())}
    trace = ["strace", "-f", "--seccomp-bpf", "-e", "trace=connect,bind,sendto", "-o", "trace"]
    solve = [COMMAND, "solve", TABLE14, *OPTIONS[:-1], "--executor", "ray", "--out", "plan.json"]
    subprocess.run([*trace, *solve], env=unprepared | home, check=True)

    addresses = re.findall(r'inet_(?:addr\(|pton\(AF_INET6, )"([^"]+)"', Path("trace").read_text())
    assert addresses
    assert set(addresses) <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert not list(Path("home").rglob("*ray*"))
    schedule = json.loads(Path("plan.json").read_text())
    assert (schedule["executor"], schedule["jobs"]) == ("ray", local_jobs())
    assert Path("mlflow.db").exists()


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGKILL, -9), thorough(signal.SIGTERM, 143)]
)
def test_no_process_outlives_the_command(number, status):
    endless = ["--islands", 2, "--evaluations", 10**12, "--executor", "ray", "--no-track"]
    with start_command("solve", FAB / "iid-s1.json", *endless) as process:
        wait_until(lambda: len(named(process, "ray::Island.search")) == 2)
        children = psutil.Process(process.pid).children(recursive=True)
        titles = [child.cmdline()[0] for child in children if is_alive(child)]
        scripts = [word for child in children if is_alive(child) for word in child.cmdline()[1:3]]
        folder = Path(children[0].cwd())
        children[0].suspend()  # Ray's driver, which has to clean up after a killed command
        process.send_signal(number)
        assert process.wait(60) == status
    assert sum(title.startswith("ray::Island") for title in titles) == 2
    assert sum(title.startswith("ray::Coordinator") for title in titles) == 1
    assert not [name for name in scripts if re.search(r"(dashboard|monitor|agent.*)\.py$", name)]
    wait_until(lambda: not any(map(is_alive, children)) and not folder.exists(), 20)


def test_the_address_local_is_no_cluster(monkeypatch):
    assert cluster_address(load_settings(address="local")) is None
    monkeypatch.setenv("RAY_ADDRESS", "local")
    assert cluster_address(load_settings()) is None


@pytest.mark.thorough
def test_a_limit_too_short_for_ray_gives_a_warning_and_a_local_search(head):
    address, client = head
    options = ["--address", address, "--time-limit", 1.5, "--no-track", "--out", "-"]
    solved = run_command("solve", TABLE14, *options, env=client)
    assert "instead of on Ray" in solved.stderr
    assert json.loads(solved.stdout)["executor"] == "local"


def test_threads_search_while_ray_starts_and_hand_over():
    seen, stop = [], threading.Event()

    def follow(progress):
        on_ray = bool(named(psutil.Process(), "ray::Island.search"))
        seen.append((on_ray, progress))
        if sum(on_ray for on_ray, _ in seen) > 5:
            stop.set()

    instance = fabsched.read(FAB / "iid-s1.json")
    result = fabsched.solve(instance, executor="ray", cores=2, stop=stop, on_progress=follow)
    last_on_threads = seen[[on_ray for on_ray, _ in seen].index(True) - 1][1]
    assert (result.executor, result.islands) == ("ray", 2)
    assert 0 < last_on_threads.evaluations < result.evaluations
    assert result.objective <= last_on_threads.objective
    assert result.lower_bound >= last_on_threads.lower_bound


@pytest.mark.thorough
def test_a_timed_run_stays_on_threads_if_ray_cannot_start():
    unusable = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN_PATH": "/dev/null/token"}
    solved = run_command("solve", TABLE14, "--no-track", "--out", "-", env=unusable)
    schedule = json.loads(solved.stdout)
    assert solved.stderr.count("warning: Searching on in this process") == 1
    assert (schedule["executor"], schedule["objective"]) == ("local", 32810)


@pytest.mark.thorough
def test_batches_on_a_cluster_repeat_the_local_run(head):
    address, client = head
    furnaces = FAB.parent / "furnace/furnace-tight.json"
    solved = run_command(
        "solve", furnaces, *OPTIONS, "--address", address, "--out", "-", env=client
    )
    schedule = json.loads(solved.stdout)
    local = fabsched.solve(fabsched.read(furnaces), executor="local", **REPEATABLE)
    assert (schedule["executor"], "warning" in solved.stderr) == ("ray", False)
    assert schedule["jobs"] == json.loads(local.to_json())["jobs"]
