"""On real nodes that share no folder: a head without CPUs, and two workers with one each.

The tests share one cluster, and the last ones destroy it.
"""

import csv
import json
import shutil
import signal
import subprocess
import sys

import pytest

import fabsched
from tests.support.helpers import FAB, ROOT, TABLE14, read_until, wait_until
from tests.support.namespaces import ADDRESS, HEAD, MLFLOW, network

pytestmark = pytest.mark.namespaces

TRACKED = {"MLFLOW_TRACKING_URI": MLFLOW}
REPEATABLE = {"algorithm": "mspheda", "evaluations": 100_000, "seed": 5, "islands": 2}
SOLVE = ["fabsched", "solve", TABLE14, *(f"--{name}={value}" for name, value in REPEATABLE.items())]
LONG_RUN = [
    "fabsched",
    "solve",
    FAB / "iid-s1.json",
    "--address",
    ADDRESS,
    "--no-bound",
    "--no-track",
]
LONG_RUN += ["--islands", 2, "--time-limit", 120]


@pytest.fixture(scope="module")
def cluster():
    with network(workers=3) as (head, first, second, spare):
        for node in (head, first):
            node.copy_kernels()
        head.start_ray("--head", "--num-cpus=0")
        for node in (first, second):
            node.start_ray(f"--address={ADDRESS}", "--num-cpus=1")
        options = ["--host", HEAD, "--workers", 1, "--allowed-hosts", f"{HEAD}:5000"]
        store = f"sqlite:///{head.home}/server.db"
        head.serve(
            "mlflow", "server", "--backend-store-uri", store, *options, until="startup complete"
        )
        yield head, first, second, spare


def succeed(node, *command, env=None):
    done = node.run(*command, env=env)
    assert (done.returncode, "warning:" in done.stderr) == (0, False), done.stdout + done.stderr
    return done


def schedule_in(node, name):
    return json.loads((node.disk / name).read_text())


def local_jobs():
    return json.loads(
        fabsched.solve(fabsched.read(TABLE14), executor="local", **REPEATABLE).to_json()
    )["jobs"]


def tracked_runs(head):
    """The server's runs, each with its artifacts."""
    script = """
import json, mlflow
client = mlflow.MlflowClient()
runs = client.search_runs([client.get_experiment_by_name("fabsched").experiment_id])
files = {run.info.run_name: client.list_artifacts(run.info.run_id) for run in runs}
print(json.dumps({name: [file.path for file in files[name]] for name in files}))
"""
    return json.loads(succeed(head, sys.executable, "-c", script, env=TRACKED).stdout)


def living_actors(head):
    """What the dashboard lists: each actor's class and node."""
    actors, nodes = (
        json.loads(succeed(head, "ray", "list", kind, "--format=json", "--detail").stdout)
        for kind in ("actors", "nodes")
    )
    ips = {node["node_id"]: node["node_ip"] for node in nodes}
    alive = (
        a for a in actors if a["state"] == "ALIVE" and a["class_name"] in ("Island", "Coordinator")
    )
    return sorted((actor["class_name"], ips[actor["node_id"]]) for actor in alive)


def test_no_node_has_a_route_out_or_sees_anothers_folder(cluster):
    for node in cluster:
        assert succeed(node, "ip", "route").stdout.split()[::9] == ["10.77.0.0/24"]
        (node.disk / f"only-{node.name}").touch()
    assert [len(list(node.disk.glob("only-*"))) for node in cluster] == [1] * 4


def test_solve_compiles_on_a_cold_node_and_repeats_the_local_run(cluster):
    head, _, cold, _ = cluster
    solved = succeed(head, *SOLVE, "--address", ADDRESS, "--out", "plan.json", env=TRACKED)
    assert "Compiling the kernels on the cluster's nodes" in solved.stderr
    assert list((cold.disk / "cache").glob("islands.genetic-*"))
    schedule = schedule_in(head, "plan.json")
    assert (schedule["executor"], schedule["jobs"]) == ("ray", local_jobs())
    assert "report.html" in tracked_runs(head)[f"{fabsched.read(TABLE14).name} mspheda seed 5"]
    cold.copy_kernels()
    assert "have to compile: 0" in succeed(head, "fabsched", "warmup", "--address", ADDRESS).stderr


def test_ray_job_submit(cluster):
    head, *_ = cluster
    out = ["--no-track", "--out", f"{head.home}/job.json"]
    succeed(head, "ray", "job", "submit", "--address", "http://127.0.0.1:8265", "--", *SOLVE, *out)
    schedule = schedule_in(head, "job.json")
    assert (schedule["executor"], schedule["jobs"]) == ("ray", local_jobs())


@pytest.mark.parametrize(
    ("command", "table", "config"),
    [
        ("experiment", "results.csv", 'algorithms = ["ga-m", "ga-l"]\nseeds = 4'),
        (
            "sweep",
            "trials.csv",
            "seeds = 1\nheld_out_seeds = 1\ntrials = 6\nspace.island.heat = {low = 0.5, high = 2}",
        ),
    ],
)
def test_a_study_runs_on_both_workers_and_reaches_the_server(cluster, command, table, config):
    head, *_ = cluster
    shutil.copy(FAB / "iid-s1.json", head.disk / "only-here.json")
    (head.disk / f"{command}.toml").write_text(
        f'instances = ["only-here.json"]\ntime_limit = 1\n{config}'
    )
    succeed(head, "fabsched", command, f"{command}.toml", "--address", ADDRESS, env=TRACKED)
    with (head.disk / "results" / command / table).open() as file:
        assert {row["node"] for row in csv.DictReader(file)} == {"node1", "node2"}
    assert {table, "summary.md"} < set(tracked_runs(head)[command])


@pytest.mark.parametrize(
    ("address", "env", "words"),
    [
        (f"{HEAD}:6390", {}, "refused"),
        ("10.77.0.99:6379", {}, "check the address"),
        (ADDRESS, {"RAY_AUTH_TOKEN": "wrong"}, "oken"),
        (f"{HEAD}:5000", {}, "port"),
    ],
)
def test_a_wrong_address_or_token_is_named(cluster, address, env, words):
    refused = cluster[0].run(*SOLVE, "--address", address, "--no-track", env=env)
    assert refused.returncode == 1
    assert f"error: cannot join the Ray cluster at {address}" in refused.stderr
    assert words in refused.stderr


def test_islands_sit_on_different_nodes_and_move_when_one_is_lost(cluster):
    head, first, second, _ = cluster
    process = head.start(*LONG_RUN, "--out", "moved.json", stderr=subprocess.PIPE)
    read_until(process, "Ray is ready")
    for _ in range(2):  # the first line may still be from the threads
        read_until(process, "objective")
    assert living_actors(head) == [
        ("Coordinator", HEAD),
        ("Island", first.ip),
        ("Island", second.ip),
    ]
    head.ip_commands(f"link set dev {second.name} down")
    read_until(process, "failed, and restarts")
    wait_until(lambda: living_actors(head).count(("Island", first.ip)) == 2)
    second.kill(second.ray)
    head.ip_commands(f"link set dev {second.name} up")
    process.send_signal(signal.SIGTERM)
    assert process.wait(60) == 143
    assert schedule_in(head, "moved.json")["executor"] == "ray"
    succeed(head, "fabsched", "check", FAB / "iid-s1.json", "moved.json")


def test_another_version_on_a_node_is_named(cluster):
    head, *_, spare = cluster
    shutil.copytree(ROOT / "fabsched", spare.disk / "other/fabsched")
    version = spare.disk / "other/fabsched/version.py"
    version.write_text(version.read_text().replace(fabsched.__version__, "0.0.7"))
    spare.start_ray(
        f"--address={ADDRESS}", "--num-cpus=0", env={"PYTHONPATH": f"{spare.home}/other"}
    )
    refused = head.run(*SOLVE, "--address", ADDRESS, "--no-track")
    spare.kill(spare.ray)
    assert refused.returncode == 1
    assert f"node {spare.ip} has fabsched 0.0.7" in refused.stderr


def test_the_search_goes_on_when_the_head_dies(cluster):
    head, *_ = cluster
    process = head.start(*LONG_RUN, "--out", "last.json", stderr=subprocess.PIPE)
    read_until(process, "Ray is ready")
    for _ in range(2):  # the first line may still be from the threads
        read_until(process, "objective")
    head.kill(head.ray)
    read_until(process, "Searching on in this process")
    process.send_signal(signal.SIGTERM)
    assert process.wait(60) == 143
    succeed(head, "fabsched", "check", FAB / "iid-s1.json", "last.json")
