"""Clusters whose nodes come and go, each in a network namespace with no route out."""

import csv
import json
import re
import shutil
import subprocess
import sys
from itertools import pairwise

import pytest

from tests.support.helpers import FAB, read_until, wait_until
from tests.support.namespaces import ADDRESS, network

pytestmark = pytest.mark.namespaces

STUDY = f'instances = ["{FAB}/iid-s1.json"]\n'
SWEEP = STUDY + "seeds = 1\nheld_out_seeds = 1\nspace.island.heat = {low = 0.5, high = 2}\n"


def rows_of(node, name):
    with (node.disk / "results" / name).open() as file:
        return list(csv.DictReader(file))


def start_study(head, command, config, env=None, address=ADDRESS):
    (head.disk / "s.toml").write_text(config)
    shutil.rmtree(head.disk / "results", ignore_errors=True)
    arguments = ["fabsched", command, "s.toml", "--address", address, "--no-track"]
    return head.start(*arguments, env=env, stderr=subprocess.PIPE, stdout=subprocess.PIPE)


def test_rays_autoscaler_adds_two_workers_for_an_experiment_and_contacts_nothing_else():
    address, worker = "127.0.0.1:6379", {"CPU": 1, "object_store_memory": 100_000_000}
    config = {
        "cluster_name": "fake",
        "max_workers": 2,
        "provider": {
            "type": "fake_multinode",
            "use_node_id_as_ip": True,
            "disable_node_updaters": True,
            "disable_launch_config_check": True,
            "gcs_address": address,
        },
        "available_node_types": {
            "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
            "worker": {"resources": worker, "node_config": {}, "min_workers": 0, "max_workers": 2},
        },
        "head_node_type": "ray.head.default",
        "upscaling_speed": 1.0,
        "idle_timeout_minutes": 5,
        "auth": {},
        "docker": {},
        "file_mounts": {},
        "cluster_synced_files": [],
        "file_mounts_sync_continuously": False,
        **{
            f"{when}_commands": []
            for when in (
                *("initialization", "setup", "head_setup", "worker_setup"),
                *("head_start_ray", "worker_start_ray"),
            )
        },
    }
    with network(workers=0) as (head,):
        head.copy_kernels()
        # Off loopback, a fake node finds its own address by asking for the route to a public one.
        head.env["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
        (head.disk / "scaling.json").write_text(json.dumps(config))
        trace = ["strace", "-f", "--seccomp-bpf", "-e", "trace=connect,sendto", "-o", "trace"]
        options = ["--head", "--block", "--num-cpus=0", "--autoscaling-config=scaling.json"]
        options += ["--node-ip-address=127.0.0.1", "--object-store-memory=100000000"]
        fake = {"RAY_FAKE_CLUSTER": "1", "AUTOSCALER_UPDATE_INTERVAL_S": "1"}
        start = [*trace, "ray", "start", *options, "--include-dashboard=false"]
        head.serve(*start, until="runtime started", env=fake)
        study = start_study(head, "experiment", STUDY + "time_limit = 1\nseeds = 12", None, address)
        said = study.communicate(timeout=240)[1]
        assert (study.returncode, "The cluster has no CPU yet" in said) == (0, True), said
        script = f"""
import json, ray
ray.init({address!r})
print(json.dumps([node["Resources"].get("CPU", 0) for node in ray.nodes() if node["Alive"]]))
"""
        assert sorted(json.loads(head.run(sys.executable, "-c", script).stdout)) == [0, 1, 1]
        runs = [json.loads(path.read_text()) for path in head.disk.glob("results/s/runs/*.json")]
        starts = sorted(run["began"] for run in runs)
        assert min(b - a for a, b in pairwise(starts)) < 1  # two at once
        traced = (head.disk / "trace").read_text()
    contacted = set(re.findall(r'inet_(?:addr\(|pton\(AF_INET6, )"(?:::ffff:)?([^"]+)"', traced))
    assert contacted - {"::1"} == {"127.0.0.1"}


@pytest.fixture(scope="module")
def cluster():
    with network(workers=2) as (head, small, large):
        for node in (head, small, large):
            node.copy_kernels()
        head.start_ray("--head", "--num-cpus=0", "--include-dashboard=false")
        yield head, small, large


def test_a_study_gives_up_on_a_cluster_that_gets_no_node(cluster):
    study = start_study(cluster[0], "experiment", STUDY, {"FABSCHED_CLUSTER_TIMEOUT": "3"})
    said = study.communicate(timeout=120)[1]
    assert (study.returncode, "note: Waiting for a CPU of the Ray cluster" in said) == (1, True)
    assert "error: waited 3 s in vain for a CPU" in said


def test_a_sweep_starts_on_no_node_uses_late_ones_and_survives_its_largest(cluster):
    head, small, large = cluster
    study = start_study(head, "sweep", SWEEP + "time_limit = 1\ncores = 2\ntrials = 5")
    read_until(study, "The cluster has no CPU yet")
    large.start_ray(f"--address={ADDRESS}", "--num-cpus=2")
    wait_until(lambda: list(head.disk.glob("results/s/trials/*/1.json")), 120)
    large.kill(large.ray)
    small.start_ray(f"--address={ADDRESS}", "--num-cpus=1")
    read_until(study, "Trials get 1 of their 2 cores")
    said = study.communicate(timeout=240)[1]
    assert study.returncode == 0, said
    trials = rows_of(head, "s/trials.csv")
    assert (trials[0]["node"], trials[0]["warnings"]) == (large.name, "")
    assert (trials[-1]["node"], "1 of the 2 cores" in trials[-1]["warnings"]) == (small.name, True)


def test_a_node_that_must_compile_joins_a_running_solve(cluster):
    head, _, cold = cluster
    # Only one kernel is missing, so that the test need not wait for all.
    for index in cold.disk.glob("cache/islands.hybrid-*/*/*descend*.nbi"):
        index.unlink()
    cold.start_ray(f"--address={ADDRESS}", "--num-cpus=1")
    options = ["--address", ADDRESS, "--no-track", "--no-bound", "--out=late.json"]
    solve = head.start(
        "fabsched", "solve", FAB / "iid-s1.json", *options, "--checkpoint=saved", stderr=-1
    )
    read_until(solve, "1 of 2 nodes have to compile")
    read_until(solve, "Ray is ready")

    def islands_in_checkpoint():
        path = head.disk / "saved/state.npz"
        return path.exists() and path.read_bytes().count(b"frequencies") // 2

    # The first checkpoints may be those of the threads, which search while Ray starts.
    wait_until(lambda: islands_in_checkpoint() == 1)
    wait_until(lambda: islands_in_checkpoint() == 2, 150)
    wait_until(lambda: read_until(solve, "objective"))
    solve.terminate()
    solve.wait(60)
    schedule = json.loads((head.disk / "late.json").read_text())
    assert (schedule["executor"], schedule["islands"], schedule["warnings"]) == ("ray", 2, [])
