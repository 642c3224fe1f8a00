"""What a release wrote must open in every later one. Never rewrite the files in `stored/`."""

import csv
import shutil
from pathlib import Path

import pytest

import fabsched
from fabsched.tracking.record import TrackedRun
from tests.support.helpers import ROOT, run_command


@pytest.fixture(autouse=True)
def stored(own_folder):
    shutil.copytree(ROOT / "tests/stored/0.1.0", ".", dirs_exist_ok=True)


@pytest.mark.parametrize("schedule", ["plan.json", "plan.csv"])
def test_an_instance_and_its_schedule(schedule):
    assert "objective            6" in run_command("check", "lots.json", schedule).stdout


def test_a_checkpoint():
    options = {"checkpoint": "saved", "resume": True, "executor": "local"}
    result = fabsched.solve(fabsched.read("lots.json"), evaluations=1, **options)
    assert (result.seed, result.evaluations > 500) == (7, True)


@pytest.mark.slow
@pytest.mark.parametrize(("command", "rows"), [("experiment", 2), ("sweep", 2)])
def test_a_finished_study_has_nothing_left_to_run(command, rows):
    done = run_command(command, f"{command}.toml", "--out", command, "--no-track")
    assert (done.returncode, "starting" in done.stderr) == (0, False)
    with Path(command, "results.csv").open() as file:
        assert len(list(csv.DictReader(file))) == rows


@pytest.mark.slow
def test_a_half_done_experiment_runs_only_what_is_missing():
    finished = {path: path.read_bytes() for path in Path("experiment/runs").iterdir()}
    config = Path("experiment.toml")
    config.write_text(config.read_text().replace("seeds = 1", "seeds = 2"))
    done = run_command("experiment", config, "--out", "experiment", "--no-track")
    assert (done.returncode, "2 of 4 runs are done; starting" in done.stderr) == (0, True)
    assert {path: path.read_bytes() for path in finished} == finished


def test_a_record_that_waits_for_mlflow():
    assert TrackedRun.load(Path("record.json")).parameters["seed"] == "7"


@pytest.mark.slow
def test_the_files_of_0_2_0():
    shutil.copytree(ROOT / "tests/stored/0.2.0", "later")
    instance = fabsched.read("later/lots.json")
    assert (len(instance.left_out), instance.timezone) == (7, "Europe/Berlin")
    options = {"mapping": "later/mes-export.toml", "now": "2026-03-02 08:00"}
    assert fabsched.read("later/mes-export.xlsx", **options) == instance
    for schedule in ("later/plan.json", "later/plan.csv"):
        assert (
            "objective            6535.79"
            in run_command("check", "later/lots.json", schedule).stdout
        )


@pytest.mark.slow
def test_the_files_of_0_2_0_with_batches():
    shutil.copytree(ROOT / "tests/stored/0.2.0/furnaces", "later")
    instance = fabsched.read("later/lots.json")
    assert fabsched.read("later/furnaces.xlsx", mapping="later/furnaces.toml") == instance
    for schedule in ("later/plan.json", "later/plan.csv"):
        assert (
            "objective            168708"
            in run_command("check", "later/lots.json", schedule).stdout
        )
    options = {"checkpoint": "later/saved", "resume": True, "executor": "local"}
    assert fabsched.solve(instance, evaluations=1, **options).objective == 168_708


def test_a_checkpoint_of_0_2_0_with_the_state_of_its_search(caplog):
    shutil.copytree(ROOT / "tests/stored/0.2.0", "later")
    options = {"checkpoint": "later/saved", "resume": True, "executor": "local", "islands": 2}
    result = fabsched.solve(fabsched.read("later/lots.json"), evaluations=400_000, **options)
    assert (result.seed, result.warnings, "state.npz" in caplog.text) == (7, (), False)
    assert result.evaluations >= 400_000
