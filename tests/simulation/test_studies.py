"""Experiments and sweeps that simulate, through the command."""

import csv
import json
import tomllib
from pathlib import Path

import pytest

from tests.support.fabs import copy_of_small_fab
from tests.support.helpers import ROOT, call_command, run_command

pytestmark = pytest.mark.slow

HERE = ["--executor=local", "--no-track"]
EXPERIMENT = """
fabs = ["fab"]
policies = ["base", { policy = "gate", parameters.booked_share = [0.5, 2.0] }]
seeds = 2
days = 30
changes.load = [1.0, 1.1]
"""
SWEEP = """
fabs = ["fab"]
policy = "base"
parameters.gathers = true
seeds = [1, 3]
held_out_seeds = 2
days = 30
trials = 4
[space]
ranking = ["slack"]
urgent_slack = { low = 30, high = 90 }
"""


@pytest.fixture(autouse=True)
def small_fab(own_folder):
    copy_of_small_fab()


def study(command, text, *options):
    Path("e.toml").write_text(text)
    return call_command(command, "e.toml", *HERE, *options)


def rows_of(name):
    with Path("results/e", name).open() as file:
        return list(csv.DictReader(file))


def alone(*options):
    return json.loads(
        call_command("simulate", "fab", "--no-track", "--out=-", "--days=30", *options).stdout
    )


def test_an_experiment_has_the_runs_of_the_command_and_does_only_what_is_missing():
    assert (
        "12 runs: 2 fabs x 3 policies x 2 seeds. 0 are done"
        in study("experiment", EXPERIMENT, "--dry-run").stdout
    )
    done = study("experiment", EXPERIMENT)
    assert (done.returncode, "gate booked_share=2.0 - base" in done.stdout) == (0, True)
    last = rows_of("results.csv")[-1]
    assert (last["fab"], last["changes.load"], last["seed"]) == ("fab load=1.1", "1.1", "2")
    same = alone("--policy=gate", "--set=booked_share=2", "--change=load=1.1", "--seed=2")
    assert float(last["qtime_excess_minutes"]) == same["qtime_excess_minutes"]
    assert "Under gate booked_share=0.5" in Path("results/e/reports/fab_load=1.1.html").read_text()

    Path(f"results/e/simulations/{last['run']}.json").unlink()
    assert (
        "18 runs: 2 fabs x 3 policies x 3 seeds. 11 are done"
        in study("experiment", EXPERIMENT.replace("seeds = 2", "seeds = 3"), "--dry-run").stdout
    )
    Path("fab/setup.txt").write_text(Path("fab/setup.txt").read_text().replace("45", "46"))
    assert " 0 are done" in study("experiment", EXPERIMENT, "--dry-run").stdout


def test_a_sweeps_best_trial_is_judged_on_other_seeds_and_is_a_policy_file():
    done = study("sweep", SWEEP)
    assert (done.returncode, "did not use: -" in done.stdout) == (0, True), done.stderr
    best = min(rows_of("trials.csv"), key=lambda row: float(row["score"]))
    stored = tomllib.loads(Path("results/e/best.toml").read_text())
    slack = float(best["urgent_slack"])
    assert stored["parameters"] == {"gathers": True, "ranking": "slack", "urgent_slack": slack}
    held_out = [row for row in rows_of("results.csv") if row["policy"] == "best"]
    assert [row["seed"] for row in held_out] == ["2", "4"]
    assert (
        float(held_out[0]["mean_wip"])
        == alone("--policy=results/e/best.toml", "--seed=2")["mean_wip"]
    )
    assert study("sweep", SWEEP.replace("trials = 4", "trials = 5")).returncode == 0
    assert len(rows_of("trials.csv")) == 5
    assert (
        study(
            "experiment", EXPERIMENT.replace('"base"', '"results/e/best.toml"'), "--dry-run"
        ).returncode
        == 0
    )


@pytest.mark.parametrize(
    ("command", "old", "new", "words"),
    [
        ("experiment", '"base"', '"bse"', "did you mean 'base'"),
        ("experiment", '"base"', '"base", "base"', "is there twice"),
        ("experiment", "booked_share", "boked_share", "did you mean 'booked_share'"),
        ("experiment", "seeds = 2", 'baseline = "qtcr"', "not among the policies"),
        ("experiment", "changes.load", "changes.lode", "did you mean 'load'"),
        ("experiment", "days = 30", "time_limit = 30", "unknown key 'time_limit'"),
        ("experiment", '["fab"]', '["gone"]', "gone"),
        ("sweep", "low = 30, high = 90", "low = 30, high = 1e9", "urgent_slack"),
        ("sweep", "days = 30", "weights.wip = 1", "no figure of a simulation"),
    ],
)
def test_a_wrong_file_is_an_error_before_anything_runs(command, old, new, words):
    done = study(command, (SWEEP if command == "sweep" else EXPERIMENT).replace(old, new))
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert not Path("results").exists()


@pytest.mark.parametrize("name", ["policies", "gate-sweep"])
def test_the_examples_are_valid(name):
    command = "sweep" if "sweep" in name else "experiment"
    done = call_command(command, ROOT / f"examples/simulation/{name}.toml", "--dry-run")
    assert (done.returncode, "runs: " in done.stdout) == (0, True), done.stderr


def run_on_ray(head, *arguments):
    address, environment = head
    done = run_command(*arguments, "--address", address, env=environment)
    assert done.returncode == 0, done.stderr


def tracked_runs():
    from mlflow import MlflowClient

    client = MlflowClient(f"sqlite:///{Path('mlflow.db').absolute()}")
    return client, client.search_runs([client.get_experiment_by_name("fabsched").experiment_id])


def test_runs_are_ray_tasks_and_are_tracked(head):
    Path("e.toml").write_text(
        EXPERIMENT.replace("[1.0, 1.1]", "1.1").replace("seeds = 2", "seeds = 1")
    )
    run_on_ray(head, "experiment", "e.toml")
    assert run_command("simulate", "fab", "--days=30", "--change=load=1.1").returncode == 0
    client, runs = tracked_runs()
    by_name = {run.info.run_name: run for run in runs if run.data.tags["kind"] != "simulation"}
    (single,) = (run for run in runs if run.data.tags["kind"] == "simulation")
    child = by_name["fab base seed 1"]
    assert child.data.tags["mlflow.parentRunId"] == by_name["e"].info.run_id
    assert child.data.metrics["mean_wip"] == single.data.metrics["mean_wip"]
    assert len(client.get_metric_history(single.info.run_id, "wip")) == 60


@pytest.mark.thorough
def test_trials_are_ray_tasks_and_are_tracked(head):
    Path("s.toml").write_text(SWEEP.replace("trials = 4", "trials = 2"))
    run_on_ray(head, "sweep", "s.toml")
    _, runs = tracked_runs()
    (trial,) = (run for run in runs if run.info.run_name == "trial 2")
    assert trial.data.metrics["mean/mean_wip"] > 0
