import csv
import json
import signal
from pathlib import Path

import psutil
import pytest
from mlflow import MlflowClient

import fabsched
from coordinator.processes import is_alive
from tests.support.helpers import (
    FAB,
    TABLE14,
    call_command,
    named,
    read_until,
    run_command,
    start_command,
    wait_until,
)

pytestmark = pytest.mark.slow


def rows_of(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def tracked(folder):
    client = MlflowClient(f"sqlite:///{folder}/mlflow.db")
    runs = client.search_runs([client.get_experiment_by_name("fabsched").experiment_id])
    (parent,) = (run for run in runs if "mlflow.parentRunId" not in run.data.tags)
    children = [
        run for run in runs if run.data.tags.get("mlflow.parentRunId") == parent.info.run_id
    ]
    return client, parent, children


@pytest.mark.thorough
def test_an_experiment_records_failures_and_later_does_only_what_is_missing(head, tmp_path):
    address, client = head
    Path("e.toml").write_text(f"""
        instances = ["{TABLE14}", "{FAB}/iid-s1.json"]
        algorithms = [
            {{algorithm = "mspheda", islands = 5}}, "pso", {{algorithm = "exact", evaluations = 1}}
        ]
        evaluations = 2000
        seeds = [4, 9]
    """)
    first = run_command("experiment", "e.toml", "--address", address, env=client)
    assert first.returncode == 1
    assert "10 of 12 runs are done; 2 failed" in first.stdout
    rows = rows_of("results/e/results.csv")
    assert [row["algorithm"] for row in rows if "too large" in row["error"]] == ["exact"] * 2
    row = rows[0]
    options = {"algorithm": "mspheda", "islands": 5, "seed": 4, "executor": "local"}
    alone = fabsched.solve(fabsched.read(TABLE14), evaluations=2000, **options)
    assert (float(row["objective"]), row["cores"]) == (alone.search_objective, "2")
    checked = call_command(
        "check", "results/e/instances/table14.json", f"results/e/{row['schedule']}"
    )
    assert checked.returncode == 0

    Path("e.toml").write_text(
        Path("e.toml").read_text().replace('"exact", evaluations = 1', '"abc"')
    )
    second = run_command("experiment", "e.toml", "--address", address, env=client)
    assert second.returncode == 0
    assert "8 of 12 runs are done; starting" in second.stderr
    assert rows_of("results/e/results.csv")[0] == row

    store, parent, children = tracked(tmp_path)
    assert (parent.info.run_name, parent.info.status, len(children)) == ("e", "FINISHED", 16)
    assert sum(child.info.status == "FAILED" for child in children) == 2
    (child,) = (run for run in children if run.info.run_name == "table14 mspheda seed 4")
    assert (
        child.data.metrics["objective"]
        == child.data.metrics["best_objective"]
        == alone.search_objective
    )
    artifacts = Path(store.download_artifacts(parent.info.run_id, ""))
    for name in ("boxes.png", "convergence.png", "results.csv", "summary.md", "config.toml"):
        assert (artifacts / name).read_bytes() == Path("results/e", name).read_bytes()


@pytest.mark.thorough
def test_ctrl_c_ends_a_study_and_keeps_what_is_done():
    Path("e.toml").write_text(
        'scenarios = ["I5"]\nalgorithms = ["mspga"]\nseeds = 500\ntime_limit = 0.3'
    )
    with start_command("experiment", "e.toml", "--no-track") as process:
        wait_until(lambda: len(list(Path().glob("results/e/runs/*.json"))) >= 4)
        second = run_command("experiment", "e.toml", "--no-track")
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert "another study is writing" in second.stderr
    assert not any(map(is_alive, children))
    rows = rows_of("results/e/results.csv")
    assert 4 <= len(rows) < 500
    # Three islands take turns on the run's one core.
    assert all(float(row["cpu_seconds"]) <= 1.1 * float(row["wall_seconds"]) for row in rows)

    Path("e.toml").write_text(Path("e.toml").read_text().replace("500", "2"))
    finished = run_command("experiment", "e.toml", "--no-track")
    assert (finished.returncode, "starting" in finished.stderr) == (0, False)


@pytest.mark.parametrize("command", ["experiment", "sweep"])
def test_a_mistake_is_reported_before_anything_is_made(command):
    space = "[space]\nisland.heat = [1, 2]" if command == "sweep" else ""
    Path("e.toml").write_text(f'instances = ["absent.json"]\n{space}')
    refused = call_command(command, "e.toml")
    assert (refused.returncode, "absent.json: no such file" in refused.stderr) == (2, True)
    assert [path.name for path in Path().iterdir()] == ["e.toml"]


@pytest.mark.thorough
@pytest.mark.every_library
def test_a_sweep_goes_on_and_its_best_settings_repeat_in_solve(head, tmp_path):
    address, client = head
    for trials in (3, 5):
        Path("s.toml").write_text(f"""
            algorithm = "mspheda"
            instances = ["{TABLE14}"]
            evaluations = 3000
            seeds = [2, 3]
            held_out_seeds = 2
            trials = {trials}
            [space]
            island.population = {{low = 4, high = 20}}
            per_island.2.mutation_rate = {{low = 0, high = 1}}
        """)
        swept = run_command("sweep", "s.toml", "--address", address, env=client)
        assert swept.returncode == 0, swept.stderr
    assert "3 of 5 trials are done; starting" in swept.stderr
    trials = rows_of("results/s/trials.csv")
    assert len({trial["per_island.2.mutation_rate"] for trial in trials}) == 5
    best = min(trials, key=lambda trial: float(trial["score"]))
    assert f"Trial {best['trial']} is the best" in Path("results/s/best.toml").read_text()

    held_out = [row for row in rows_of("results/s/results.csv") if row["algorithm"] == "best"]
    assert [row["seed"] for row in held_out] == ["1", "4"]
    options = [
        "--evaluations",
        3000,
        "--seed",
        4,
        "--executor",
        "local",
        "--no-track",
        "--out",
        "-",
    ]
    solved = call_command("solve", TABLE14, "--config", "results/s/best.toml", *options)
    assert json.loads(solved.stdout)["objective"] == float(held_out[1]["objective"])

    _, parent, children = tracked(tmp_path)
    assert parent.data.metrics["best_score/sweep"] == pytest.approx(float(best["score"]))
    assert sum(child.data.tags["kind"] == "trial" for child in children) == 5


@pytest.mark.thorough
def test_claims_are_tested_at_each_time_limit(head):
    address, client = head
    Path("e.toml").write_text(f"""
        instances = ["{TABLE14}"]
        algorithms = ["hybrid", "fifo"]
        time_limits = [0.2, 0.1]
        seeds = 8
        claims = [
            {{ text = "Search pays", better = "hybrid", worse = "fifo", reported = 50 }},
            {{ text = "Search is waste", better = "fifo", worse = "hybrid" }},
            {{ text = "Search is steadier", better = "hybrid", worse = "fifo", of = "spread" }},
        ]
    """)
    done = run_command("experiment", "e.toml", "--address", address, "--no-track", env=client)
    assert done.returncode == 0
    rows = rows_of("results/e/results.csv")
    assert [row["time_limit"] for row in rows] == ["0.1"] * 16 + ["0.2"] * 16
    text = Path("results/e/summary.md").read_text()
    assert text.index("## Claims at 0.1 s") < text.index("## Claims at 0.2 s")
    lines = [line.split(" | ") for line in text.splitlines() if line.startswith("| Search")]
    assert [line[-1] for line in lines] == ["holds |", "fails |", "not shown |"] * 2
    # The exact test on eight wins gives 2 / 2^8, which Holm's correction triples.
    assert (lines[0][2], lines[0][4], lines[0][5]) == ("50%", "8 / 0", "0.02")


def test_a_study_that_is_short_of_memory_fails_and_says_why():
    Path("e.toml").write_text(f'instances = ["{TABLE14}"]\nseeds = 1\ntime_limit = 30')
    always_short = {"RAY_memory_usage_threshold": "0.001", "RAY_min_memory_free_bytes": "-1"}
    failed = run_command("experiment", "e.toml", "--no-track", env=always_short)
    assert (failed.returncode, failed.stderr.count("crashed, and runs again")) == (1, 2)
    assert "ran out of memory" in rows_of("results/e/results.csv")[0]["error"]


@pytest.mark.thorough
def test_a_run_whose_worker_freezes_is_run_again():
    Path("e.toml").write_text(f'instances = ["{FAB}/iid-s1.json"]\nseeds = 1\ntime_limit = 4')
    impatient = {"FABSCHED_CLUSTER_TIMEOUT": "10"}
    with start_command("experiment", "e.toml", "--no-track", env=impatient) as process:
        (worker,) = wait_until(lambda: named(process, "ray::_beating"))
        wait_until(lambda: worker.cpu_times().user > 3)
        worker.suspend()
        read_until(process, "crashed, and runs again: its worker was silent")
        assert process.wait(120) == 0
