"""Tracking to a real MLflow server that asks for a login, and that others use too."""

import re
import shutil
from pathlib import Path

import pytest
from mlflow import MlflowClient
from mlflow.entities import ViewType

from tests.support.helpers import ROOT, TABLE3, call_command, run_command
from tests.support.mlflow_server import LOGIN, PASSWORD, USER, mlflow_server, proxy

pytestmark = [pytest.mark.slow, pytest.mark.thorough]

SOLVE = ["solve", TABLE3, "--evaluations=100000", "--seed=1", "--executor=local", "--no-bound"]
SOLVE += ["--out=plan.json"]
FILES = {"instance.json", "islands.csv", "islands.png", "report.html", "schedule.json"}


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    with mlflow_server(tmp_path_factory.mktemp("mlflow")) as started:
        yield started


@pytest.fixture
def client(port, monkeypatch, request):
    """Commands and this client use the server, in an experiment of this test's own."""
    place = {"MLFLOW_TRACKING_URI": f"http://127.0.0.1:{port}"}
    for name, value in (LOGIN | place | {"MLFLOW_EXPERIMENT_NAME": request.node.name}).items():
        monkeypatch.setenv(name, value)
    client = MlflowClient(place["MLFLOW_TRACKING_URI"])
    client.experiment = client.create_experiment(request.node.name)
    return client


def runs(client):
    return client.search_runs([client.experiment], run_view_type=ViewType.ALL)


def is_whole(client, run):
    files = {file.path for file in client.list_artifacts(run.info.run_id)}
    return (run.info.status, files, run.data.metrics["objective"]) == ("FINISHED", FILES, 1925)


def test_a_wrong_login_is_named_and_no_password_is_shown(client, port):
    refused = call_command(*SOLVE, env={"MLFLOW_TRACKING_PASSWORD": "wrong"})
    assert (refused.returncode, "MLFLOW_TRACKING_PASSWORD" in refused.stderr) == (0, True)
    assert "Uploaded 1 of 1" in call_command("upload").stderr

    in_url = dict.fromkeys(LOGIN, "")
    in_url["MLFLOW_TRACKING_URI"] = f"http://{USER}:{PASSWORD}@127.0.0.1:{port}"
    said = run_command(*SOLVE, env=in_url).stderr + call_command("ui", env=in_url).stderr
    page = f"http://127.0.0.1:{port}/#/experiments/{client.experiment}/runs"
    assert re.findall(r"http[^\s?]+", said) == [f"{page}/{runs(client)[0].info.run_id}", page]
    assert [is_whole(client, run) for run in runs(client)] == [True, True]


def test_a_deleted_experiment_and_its_runs_stay_deleted(client):
    client.delete_run(client.create_run(client.experiment).info.run_id)
    client.delete_experiment(client.experiment)
    solved = call_command(*SOLVE)
    assert (solved.returncode, "was deleted" in solved.stderr) == (0, True)
    assert client.get_experiment(client.experiment).lifecycle_stage == "deleted"
    assert [run.info.lifecycle_stage for run in runs(client)] == ["deleted"]
    client.restore_experiment(client.experiment)
    assert "Uploaded 1 of 1" in call_command("upload").stderr


def test_a_slow_server_is_reached_even_if_all_its_answers_take_longer_than_the_limit(client, port):
    with proxy(port, lambda path: 6 if "runs/create" in path else 1) as url:
        slow = {"MLFLOW_TRACKING_URI": url, "FABSCHED_TRACKING_TIMEOUT": "12"}
        solved = call_command(*SOLVE, env=slow)
    assert ("warning" in solved.stderr, "Waiting for MLflow" in solved.stderr) == (False, True)
    assert [is_whole(client, run) for run in runs(client)] == [True]


@pytest.mark.parametrize("step", ["runs/create", "runs/log-batch"])
def test_a_lost_answer_makes_no_second_run(client, port, step):
    lost = [step]
    with proxy(port, lambda path: "lose" if any(map(path.endswith, lost)) else 0) as url:
        call_command(*SOLVE, env={"MLFLOW_TRACKING_URI": url})
        lost.clear()
        assert call_command("upload", env={"MLFLOW_TRACKING_URI": url}).returncode == 0
    (run,) = runs(client)
    assert is_whole(client, run)
    assert len(client.get_metric_history(run.info.run_id, "objective")) == 1


@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_run_whose_files_fail_is_ended_and_is_completed_unless_deleted(client, port, is_deleted):
    refused = ["mlflow-artifacts"]
    with proxy(port, lambda path: "refuse" if any(each in path for each in refused) else 0) as url:
        assert "is kept in" in call_command(*SOLVE, env={"MLFLOW_TRACKING_URI": url}).stderr
        (run,) = runs(client)
        assert run.info.status == "FINISHED"
        if is_deleted:
            client.delete_run(run.info.run_id)
        refused.clear()
        uploaded = call_command("upload", env={"MLFLOW_TRACKING_URI": url})
    (run,) = runs(client)
    if is_deleted:
        assert (run.info.lifecycle_stage, "has deleted" in uploaded.stderr) == ("deleted", True)
        assert len(list(Path(".state").rglob("*.deleted"))) == 1
    else:
        assert is_whole(client, run)


def test_a_study_leaves_a_description_that_someone_has_edited(client):
    shutil.copytree(ROOT / "tests/stored/0.1.0", ".", dirs_exist_ok=True)
    finished_study = ["experiment", "experiment.toml", "--out", "experiment"]
    said = run_command(*finished_study).stderr
    (run,) = runs(client)
    assert f"viewStateShareKey={run.info.run_id}" in said
    assert "2 of 2 runs are done" in run.data.tags["mlflow.note.content"]
    client.set_tag(run.info.run_id, "mlflow.note.content", "Checked by the shift")
    run_command(*finished_study)
    assert [run.data.tags["mlflow.note.content"] for run in runs(client)] == [
        "Checked by the shift"
    ]
