import json
import re
import shutil
import signal
import sqlite3
from pathlib import Path

import psutil
import pytest
from mlflow import MlflowClient

import fabsched
from coordinator.processes import is_alive
from fabsched.tracking.store import database_file, tracking_uri
from tests.support.browser import chromium
from tests.support.cluster import free_port
from tests.support.helpers import TABLE14, call_command, run_command, start_command

pytestmark = pytest.mark.slow

OPTIONS = ["--algorithm", "mspheda", "--evaluations", 60_000, "--seed", 3, "--executor", "local"]


def runs_in(uri):
    client = MlflowClient(uri)
    return client, client.search_runs([client.get_experiment_by_name("fabsched").experiment_id])


@pytest.mark.thorough
def test_the_command_tracks_by_default_and_the_ui_serves_it(tmp_path):
    solved = run_command("solve", TABLE14, *OPTIONS, "--out", "plan.json")
    schedule = json.loads(Path("plan.json").read_text())
    client, (run,) = runs_in(f"sqlite:///{tmp_path}/mlflow.db")
    assert run.info.status == "FINISHED"
    assert run.data.metrics["objective"] == schedule["objective"]
    assert run.data.params["seed"] == "3"
    assert run.data.params["per_island.3.mutation_rate"] == "0.9"
    assert run.data.tags["fingerprint"] == fabsched.read(TABLE14).fingerprint()
    assert run.data.tags["version.fabsched"] == fabsched.__version__
    for island in (1, 2, 3):
        history = client.get_metric_history(run.info.run_id, f"island_{island}/objective")
        curve = [point.value for point in sorted(history, key=lambda point: point.step)]
        assert len(curve) > 3
        assert curve == sorted(curve, reverse=True)
    artifacts = Path(client.download_artifacts(run.info.run_id, ""))
    assert json.loads((artifacts / "schedule.json").read_text()) == schedule
    assert fabsched.read(artifacts / "instance.json") == fabsched.read(TABLE14)
    assert "<h1>" in (artifacts / "report.html").read_text()

    url = f"http://127.0.0.1:{(port := free_port())}"
    with start_command("ui", "--port", port) as server:
        try:
            # Nothing but notes of its own come before the link.
            line = next(line for line in server.stderr if not line.startswith("note: Waiting"))
            assert line.startswith(f"MLflow is at {url}/#/experiments/")
            own_link = re.search(r"tracked +(\S+)", solved.stderr)[1]
            with chromium() as browser:
                page = browser.new_page()
                page.goto(line.split()[-1])
                page.get_by_role("link", name=run.info.run_name).first.wait_for(timeout=90_000)
                page.goto(own_link.replace(":5000", f":{port}"))
                page.get_by_text(run.info.run_id).first.wait_for(timeout=90_000)
                page.get_by_text("best_objective").first.wait_for()
            remote = run_command("solve", TABLE14, *OPTIONS, env={"MLFLOW_TRACKING_URI": url})
            assert "warning" not in remote.stderr
            assert len(runs_in(url)[1]) == 2
            children = psutil.Process(server.pid).children(recursive=True)
        finally:
            server.send_signal(signal.SIGTERM)
    assert not any(map(is_alive, children))


@pytest.mark.thorough
def test_a_store_that_fails_costs_one_warning_and_the_run_is_uploaded_later(tmp_path):
    Path("mlflow.db").write_text("not a database")
    solved = run_command("solve", TABLE14, *OPTIONS, "--out", "plan.json")
    assert solved.returncode == 0
    assert solved.stderr.count("warning:") == 1
    assert solved.stderr.index("plan.json") < solved.stderr.index("warning:")

    Path("mlflow.db").unlink()
    assert "Uploaded 1 of 1" in call_command("upload").stderr
    assert "Uploaded 0 of 0" in call_command("upload").stderr
    _, (run,) = runs_in(f"sqlite:///{tmp_path}/mlflow.db")
    assert run.data.metrics["objective"] == json.loads(Path("plan.json").read_text())["objective"]


@pytest.mark.thorough
def test_the_library_tracks_when_asked(tmp_path):
    result = fabsched.solve(fabsched.read(TABLE14), evaluations=999, executor="local", track=True)
    _, (run,) = runs_in(f"sqlite:///{tmp_path}/mlflow.db")
    assert run.data.metrics["objective"] == result.objective


def test_the_ui_says_when_there_is_nothing_to_show():
    refused = call_command("ui")
    assert refused.returncode == 2
    assert "no runs are tracked" in refused.stderr


@pytest.mark.thorough
def test_the_store_is_made_in_the_working_folder_whatever_its_name(tmp_path):
    (folder := tmp_path / "Fab%20Plans? #1").mkdir()
    assert "warning" not in run_command("solve", TABLE14, *OPTIONS, cwd=folder).stderr
    assert {path.name for path in tmp_path.iterdir()} == {folder.name, ".state"}
    assert len(list(folder.glob("mlruns/*/artifacts/report.html"))) == 1
    assert len(runs_in(f"sqlite:///{shutil.copy(folder / 'mlflow.db', tmp_path)}")[1]) == 1


@pytest.mark.parametrize(("name", "made"), [("Fab%20Plans", "Fab Plans/mlflow.db"), ("so?", "so")])
def test_a_store_that_0_1_0_misplaced_is_still_found(tmp_path, monkeypatch, name, made):
    (tmp_path / name / "mlruns").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / name)
    assert database_file(tracking_uri()) == tmp_path / name / "mlflow.db"
    (tmp_path / made).parent.mkdir(exist_ok=True)
    sqlite3.connect(tmp_path / made).execute("CREATE TABLE runs (id)").connection.close()
    assert database_file(tracking_uri()) == tmp_path / made


@pytest.mark.thorough
def test_a_studys_link_opens_on_its_runs_and_a_run_has_one_chart_of_its_islands(tmp_path):
    for seeds in (1, 2):
        Path("e.toml").write_text(f"""
            instances = ["{TABLE14}"]
            algorithm = "mspheda"
            coordinator.topology = ["ring", "none"]
            evaluations = 3000
            bound = true
            seeds = {seeds}
        """)
        done = run_command("experiment", "e.toml", "--executor", "local")
    _, runs = runs_in(f"sqlite:///{tmp_path}/mlflow.db")
    (parent,) = (run.data for run in runs if run.data.tags["kind"] == "experiment")
    rings = [run for run in runs if run.data.params.get("variant") == "mspheda topology=ring"]
    objectives = [run.data.metrics["objective"] for run in rings]
    assert parent.metrics["objective/mspheda_topology_ring"] == pytest.approx(sum(objectives) / 2)
    assert (parent.params["seeds"], parent.params["seeds/2"]) == ("[1]", "[1, 2]")
    assert parent.params["coordinator.topology"] == '["ring", "none"]'

    port = free_port()
    with start_command("ui", "--port", port) as server, chromium() as browser:
        try:
            line = next(line for line in server.stderr if not line.startswith("note: Waiting"))
            own_link = re.search(r"http\S+", done.stderr)[0].replace(":5000", f":{port}")
            for link in (line.split()[-1], own_link):
                page = browser.new_context(viewport={"width": 1900, "height": 1000}).new_page()
                page.goto(link)
                for text in ("gap", "mspheda topology=ring", f"{objectives[0]:.0f}"):
                    page.get_by_text(text, exact=True).first.wait_for(timeout=90_000)
            page.get_by_role("link", name=rings[0].info.run_name).click()
            chart = page.get_by_role("link", name="diversity", exact=True)
            page.goto(f"http://127.0.0.1:{port}/{chart.get_attribute('href').lstrip('/')}")
            page.get_by_text("island_1/diversity vs island_2/diversity vs").first.wait_for()
        finally:
            server.send_signal(signal.SIGTERM)
