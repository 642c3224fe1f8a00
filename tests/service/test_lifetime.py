"""Starting the service, killing it, and starting it again on the same folder."""

import inspect
import json
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pytest

from fabsched.service.models import RunFigures, RunOptions
from fabsched.service.store import RunStore
from tests.support.cluster import free_port
from tests.support.helpers import FAB, ROOT, TABLE3, run_command, wait_until
from tests.support.service import serving

SMALL, LARGE = (json.loads(path.read_text()) for path in (TABLE3, FAB / "iid-s1.json"))


@pytest.mark.slow
def test_a_run_that_was_accepted_outlives_a_kill():
    with serving(Path.cwd(), "--no-track") as service:
        first = LARGE["jobs"][0]
        listed = f"Lot,Tool\n{first['id']},{next(iter(first['times']))}\n"
        files = {"instance": ("lots.json", json.dumps(LARGE)), "baseline": ("ours.csv", listed)}
        options = {"time_limit": 300, "seed": 5, "margin": 7}
        run = service.post("runs", files=files, data=options).json()["id"]
        service.end(signal.SIGKILL)
    with serving(Path.cwd(), "--no-track") as service:
        (kept,) = service.get("runs").json()
        service.post(f"runs/{run}/stop")
        service.run_when(run, "ended")
        schedule = service.get(f"runs/{run}/schedule").json()
    assert (kept["id"], kept["options"]["seed"], kept["ended"]) == (run, 5, None)
    assert (schedule["margin"], schedule["baselines"][-1]["rule"]) == (7, "baseline")


@pytest.mark.slow
def test_a_run_that_is_stopped_while_it_waits_to_go_on_keeps_its_figures():
    shutil.copytree(ROOT / "tests/stored/0.2.0/killed-service", "data")
    with serving(Path.cwd(), "--data=data", "--keep-days=99999", "--no-track") as service:
        run = service.get("runs").json()[0]["id"]
        before = service.get(f"runs/{run}/schedule").json()
        service.post(f"runs/{run}/stop")
        ended = service.run_when(run, "ended")
        after = service.get(f"runs/{run}/schedule").json()
    added = {"search_objective": None, "tardiness": 0, "setup_time": 0, "reticle_moves": 0}
    added |= {"short_run": 0, "waiting_time": None, "reordered": [], "rebatched": [], "frozen": []}
    rules = [rule | {"waiting_time": None} for rule in before["baselines"]]
    assert after == added | before | {"stop_reason": "interrupted", "baselines": rules}
    assert (ended["lower_bound"], ended["warnings"]) == (before["lower_bound"], [])


@pytest.mark.thorough
@pytest.mark.slow
def test_after_a_kill_finished_runs_are_unchanged_and_the_others_go_on():
    with serving(Path.cwd(), "--no-track") as service:
        assert service.get("runs", headers={"Host": "192.0.2.1"}).status_code == 403
        done = service.submit(instance=SMALL, evaluations=999)
        running = service.submit(instance=LARGE, time_limit=300, seed=5, margin=7)
        queued = service.submit(instance=SMALL, evaluations=100_000, seed=1)
        wait_until(lambda: service.get(f"runs/{running}").json()["seconds"] > 3, 180)
        paths = [f"runs/{done}", f"runs/{done}/schedule", f"runs/{done}/report"]
        before = [service.get(path).content for path in paths]
        assert "another service is using it" in run_command("serve", "--port=0").stderr
        service.end(signal.SIGKILL)
    with serving(Path.cwd(), "--no-track") as service:
        assert [service.get(path).content for path in paths] == before
        reached = service.get(f"runs/{running}").json()
        later = reached["seconds"] + 3
        wait_until(lambda: service.get(f"runs/{running}").json()["seconds"] > later, 180)
        service.post(f"runs/{running}/stop")
        ended = service.run_when(running, "ended")
        assert (ended["status"], ended["started"]) == ("done", reached["started"])
        assert ended["evaluations"] > reached["evaluations"]
        assert service.run_when(queued, "ended")["objective"] == 1925
    assert not Path("mlflow.db").exists()


@pytest.mark.thorough
@pytest.mark.slow
@pytest.mark.every_library
def test_the_wheel_serves_its_page_and_the_runs_that_0_2_0_stored(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(Path().glob("*.whl"))).extractall("site")
    shutil.copytree(ROOT / "tests/stored/0.2.0/service", "data")
    # Its worker has to compile, which none of this waits for.
    env = {"PYTHONPATH": str(tmp_path / "site"), "FABSCHED_CACHE_DIR": str(tmp_path / "cache")}
    with serving(tmp_path, "--data=data", "--keep-days=99999", env=env) as service:
        queued, replan, first = service.get("runs").json()
        assert [run["status"] for run in (queued, replan, first)] == ["queued", "done", "done"]
        assert replan["options"]["initial"] == first["id"]
        assert "ETCH-03" in service.get(f"runs/{replan['id']}/report").text
        assert 'id="bars"' in service.get("../../").text
        example = {"instance": ("furnaces.xlsx", service.get("../../static/furnaces.xlsx").content)}
        assert service.post("inspect", files=example).json()["counts"]["machines"] == 6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--host=192.0.2.1"], 2, "needs a token"),
        (["--allow-host=plan.example"], 2, "needs a token"),
        (["--token-file=empty"], 2, "should hold one word"),
        ([f"--address=127.0.0.1:{free_port()}"], 1, "cannot join the Ray cluster"),
    ],
    ids=["host", "name", "token", "address"],
)
def test_it_refuses_to_start(options, status, words):
    Path("empty").touch()
    refused = run_command("serve", "--port=0", "--no-track", *options)
    assert (refused.returncode, words in refused.stderr) == (status, True)


def test_only_finished_runs_are_removed_by_their_number_and_their_age(monkeypatch):
    (store := RunStore(Path.cwd())).open()
    runs = []
    for number in range(4):
        (files := store.incoming / str(number)).mkdir()
        runs.append(store.accept(files, "lots", RunOptions(), [], 9))
    for run in runs[1:]:
        store.finish(run, RunFigures(), False)
    store.remove_old(keep_runs=2, keep_days=1)
    assert [run.id for run in store.newest(9)] == [runs[3], runs[2], runs[0]]
    later = time.time() + 86_401
    monkeypatch.setattr(time, "time", lambda: later)
    store.remove_old(keep_runs=2, keep_days=1)
    assert [path.name for path in Path("runs").iterdir()] == [runs[0]]


def queued_in(store):
    (files := store.incoming / "files").mkdir()
    return store.accept(files, "lots", RunOptions(), [], 9)


def test_the_database_alone_holds_the_runs_and_what_it_has_forgotten_stays(caplog):
    (store := RunStore(Path.cwd())).open()
    first = queued_in(store)
    backup = Path("runs.db").read_bytes()
    second = queued_in(store)
    Path("runs.db").write_bytes(backup)
    (restored := RunStore(Path.cwd())).open()
    assert [run.id for run in restored.newest(9)] == [first]
    assert (restored.folder(second).exists(), second in caplog.text) == (True, True)


@pytest.mark.parametrize(("kept", "words"), [(0, "is empty, though"), (5000, "restore it")])
def test_an_empty_or_cut_database_is_refused_and_no_run_is_removed(kept, words):
    (store := RunStore(Path.cwd())).open()
    run = queued_in(store)
    Path("runs.db").write_bytes(Path("runs.db").read_bytes()[:kept])
    for _ in range(2):
        with pytest.raises(ValueError, match=words):
            RunStore(Path.cwd()).open()
    assert store.folder(run).exists()


def test_no_statement_needs_a_newer_sqlite_than_rhel_8_has():
    statements = re.findall(r'"[^"\n]*"', inspect.getsource(RunStore))
    assert not [text for text in statements if re.search(r"RETURNING|STRICT|->>|\biif\(", text)]


def test_a_later_format_is_refused():
    sqlite3.connect("runs.db").execute("PRAGMA user_version = 3").connection.close()
    with pytest.raises(ValueError, match="later fabsched"):
        RunStore(Path.cwd()).open()
