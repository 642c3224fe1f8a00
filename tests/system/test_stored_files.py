"""What a release wrote must open in every later one. Never rewrite the files in `stored/`."""

import csv
import json
import shutil
import threading
from pathlib import Path

import pytest

import fabsched
from fabsched.service.execution import Execution
from fabsched.service.results import document
from fabsched.service.run_view import run_view
from fabsched.service.site_mappings import SiteMappings
from fabsched.service.store import RunStore
from fabsched.service.uploads import earlier_run, prepare
from fabsched.tracking.record import TrackedRun
from tests.support.exports import run_in_process
from tests.support.helpers import ROOT, call_command, run_command
from tests.support.plugins import RANDOM_WALK, write_plugin


@pytest.fixture(autouse=True)
def stored(own_folder):
    shutil.copytree(ROOT / "tests/stored/0.1.0", ".", dirs_exist_ok=True)


@pytest.mark.parametrize("schedule", ["plan.json", "plan.csv"])
def test_an_instance_and_its_schedule(schedule):
    assert "objective            6" in call_command("check", "lots.json", schedule).stdout


def test_a_checkpoint():
    options = {"checkpoint": "saved", "resume": True, "executor": "local"}
    result = fabsched.solve(fabsched.read("lots.json"), evaluations=1, **options)
    assert (result.seed, result.evaluations > 500) == (7, True)


@pytest.mark.slow
@pytest.mark.parametrize(("command", "rows"), [("experiment", 2), ("sweep", 2)])
def test_a_finished_study_has_nothing_left_to_run(command, rows):
    done = call_command(command, f"{command}.toml", "--out", command, "--no-track")
    assert (done.returncode, "starting" in done.stderr) == (0, False)
    with Path(command, "results.csv").open() as file:
        assert len(list(csv.DictReader(file))) == rows


@pytest.mark.thorough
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


def data_of(instance):
    """Without what a table gives only for the dispatch list, which 0.2.0 did not keep."""
    return instance.model_dump(exclude={"jobs": {"__all__": {"hot", "labels"}}})


@pytest.mark.slow
def test_the_files_of_0_2_0():
    shutil.copytree(ROOT / "tests/stored/0.2.0", "later")
    instance = fabsched.read("later/lots.json")
    assert (len(instance.left_out), instance.timezone) == (7, "Europe/Berlin")
    options = {"mapping": "later/mes-export.toml", "now": "2026-03-02 08:00"}
    assert data_of(fabsched.read("later/mes-export.xlsx", **options)) == data_of(instance)
    for schedule in ("later/plan.json", "later/plan.csv"):
        assert (
            "objective            6535.79"
            in call_command("check", "later/lots.json", schedule).stdout
        )


@pytest.mark.slow
def test_the_files_of_0_2_0_with_batches():
    shutil.copytree(ROOT / "tests/stored/0.2.0/furnaces", "later")
    instance = fabsched.read("later/lots.json")
    assert fabsched.read("later/furnaces.xlsx", mapping="later/furnaces.toml") == instance
    for schedule in ("later/plan.json", "later/plan.csv"):
        assert (
            "objective            168708"
            in call_command("check", "later/lots.json", schedule).stdout
        )
    options = {"checkpoint": "later/saved", "resume": True, "executor": "local"}
    assert fabsched.solve(instance, evaluations=1, **options).objective == 168_708


def test_a_checkpoint_of_0_2_0_with_the_state_of_its_search(caplog):
    shutil.copytree(ROOT / "tests/stored/0.2.0", "later")
    options = {"checkpoint": "later/saved", "resume": True, "executor": "local", "islands": 2}
    result = fabsched.solve(fabsched.read("later/lots.json"), evaluations=400_000, **options)
    assert (result.seed, result.warnings, "state.npz" in caplog.text) == (7, (), False)
    assert result.evaluations >= 400_000


def test_a_checkpoint_of_0_3_0_with_a_bound_for_each_independent_part(caplog):
    shutil.copytree(ROOT / "tests/stored/0.3.0", "later")
    options = {"checkpoint": "later/saved", "resume": True, "executor": "local", "islands": 2}
    result = fabsched.solve(fabsched.read("later/lots.json"), evaluations=3_001_000, **options)
    assert (result.seed, result.warnings, "state.npz" in caplog.text) == (7, (), False)
    assert 12_037 == result.lower_bound <= result.objective <= 12_038


@pytest.fixture
def searches():
    """The folder of 0.2.0's config files, each with the checkpoint of its run."""
    return shutil.copytree(ROOT / "tests/stored/0.2.0/searches", Path("searches"))


def saved_evaluations(folder):
    return json.loads((folder / "checkpoint.json").read_text())["evaluations"]


@pytest.mark.parametrize("name", ["genetic", "pso", "abc", "bound", "batches"])
def test_a_config_of_0_2_0_resumes_the_state_of_each_kind_of_search(searches, name):
    instance = fabsched.read(searches / ("furnaces.json" if name == "batches" else "lots.json"))
    budget = saved_evaluations(searches / name) + 5000
    options = {"config": searches / f"{name}.toml", "checkpoint": searches / name}
    result = fabsched.solve(instance, evaluations=budget, resume=True, **options)
    warnings = [text for text in result.warnings if "dispatching rule" not in text]
    assert (result.seed, warnings) == (7, [])
    assert result.evaluations >= budget or result.stop_reason == "optimal"


@pytest.mark.slow
def test_the_state_of_a_plugin_of_0_2_0(searches):
    budget = saved_evaluations(searches / "migration") + 100
    options = ["--config=migration.toml", "--checkpoint=migration", "--resume", "--no-track"]
    options += ["--evaluations", budget, "--out=-"]
    environment = write_plugin("walker", "walk", RANDOM_WALK)
    solved = run_command("solve", "lots.json", *options, env=environment, cwd=searches)
    schedule = json.loads(solved.stdout)
    assert (schedule["evaluations"], schedule["warnings"]) == (budget, [])


def test_a_workbook_and_distributions_of_0_2_0(searches):
    lots = searches / "lots.json"
    assert "objective            110536" in run_in_process("check", lots, searches / "plan.xlsx")
    options = ["--distributions", searches / "distributions.toml", "--seed=2", "--out=again.json"]
    run_in_process("generate", "--scenario=rush", *options)
    assert Path("again.json").read_text() == lots.read_text()


@pytest.mark.slow
@pytest.mark.parametrize("command", ["experiment", "sweep"])
def test_a_finished_study_of_0_2_0_gives_its_table_again(command):
    folder = shutil.copytree(ROOT / "tests/stored/0.2.0/studies", Path("studies"))
    table = folder / command / "results.csv"
    stored_rows = list(csv.DictReader(table.read_text().splitlines()))
    done = call_command(command, f"{command}.toml", "--out", command, "--no-track", cwd=folder)
    assert (done.returncode, "starting" in done.stderr) == (0, False)
    for stored_row, row in zip(
        stored_rows, csv.DictReader(table.read_text().splitlines()), strict=True
    ):
        assert stored_row.items() <= row.items()


@pytest.mark.slow
def test_a_finished_sweep_of_0_3_0_keeps_its_islands_and_its_budget():
    folder = shutil.copytree(ROOT / "tests/stored/0.3.0/studies", Path("studies"))
    (folder / "next.toml").write_text('instances = ["lots.json"]\nalgorithms = ["sweep/best.toml"]')
    options = ["--out", "sweep", "--no-track"]
    counted = call_command("experiment", "next.toml", "--dry-run", *options, cwd=folder)
    assert "3 runs: 1 instance x 1 algorithm x 3 seeds. 1 are done." in counted.stdout
    stored = (folder / "sweep/islands.csv").read_bytes()
    done = call_command("sweep", "sweep.toml", *options, cwd=folder)
    assert (done.returncode, "starting" in done.stderr) == (0, False)
    assert (folder / "sweep/islands.csv").read_bytes() == stored
    assert call_command("islands", min(folder.glob("sweep/islands/*.csv"))).returncode == 0


def test_the_best_settings_and_a_waiting_record_of_0_2_0():
    stored = ROOT / "tests/stored/0.2.0"
    options = {"config": stored / "studies/sweep/best.toml", "executor": "local"}
    result = fabsched.solve(fabsched.read("lots.json"), evaluations=99, **options)
    assert result.algorithm == "mspheda"
    record = TrackedRun.load(stored / "record.json")
    assert (record.parameters["seed"], "report.html" in record.artifacts) == ("7", True)


def test_a_run_goes_on_that_the_service_of_0_2_0_was_killed_in():
    store = RunStore(shutil.copytree(ROOT / "tests/stored/0.2.0/killed-service", Path("data")))
    store.open()
    killed, first = store.newest(9)
    assert (first.status, killed.status, killed.options.changes.hot) == ("done", "running", ["J5"])
    assert b"<h1>" in document(store.folder(first.id), "report")
    stop = threading.Event()
    threading.Timer(0.5, stop.set).start()
    Execution(store, killed, stop).solve(None, 2, [], track=False)
    ended = store.find(killed.id)
    assert (ended.status, ended.evaluations > 10**6) == ("done", True)
    assert not any("state.npz" in warning for warning in ended.warnings)


@pytest.mark.parametrize("sample", ["0.2.0/service", "0.2.0/killed-service", "0.3.0/service"])
def test_every_run_in_a_stored_data_folder_can_be_shown_and_replanned(sample):
    store = RunStore(shutil.copytree(ROOT / "tests/stored" / sample, Path("data")))
    folders = {path.name for path in Path("data/runs").iterdir()}
    store.open()
    runs = store.newest(9)
    assert ({run.id for run in runs}, {run.error for run in runs}) == (folders, {None})
    for run in (run for run in runs if run.status != "queued"):
        view = json.loads(run_view(store.folder(run.id), run.options))
        assert ("comparison" in view) == bool(run.options.initial)
        again = prepare(None, earlier_run(store, run.id), None).instance
        assert data_of(again) == data_of(fabsched.read(store.folder(run.id) / "instance.json"))


def test_a_site_mapping_of_0_3_0_reads_its_export():
    stored = ROOT / "tests/stored"
    Path("site.toml").write_text(SiteMappings(stored / "0.3.0/service").find("Etch").text)
    export = stored / "0.2.0/mes-export.xlsx"
    assert len(fabsched.read(export, mapping="site.toml", now="2026-03-02 08:00").jobs) == 33


@pytest.mark.slow
def test_a_finished_sweep_of_simulations_of_0_3_0_runs_nothing_again():
    folder = shutil.copytree(ROOT / "tests/stored/0.3.0/simulation", Path("simulation"))
    stored = (folder / "sweep/results.csv").read_text()
    done = call_command("sweep", "sweep.toml", "--out", "sweep", "--no-track", cwd=folder)
    assert (done.returncode, "starting" in done.stderr) == (0, False)
    assert (folder / "sweep/results.csv").read_text() == stored
    options = ["--policy", ROOT / "tests/stored/0.3.0/simulation/sweep/best.toml", "--no-track"]
    assert call_command("simulate", "fab", "--days=2", *options, cwd=folder).returncode == 0
