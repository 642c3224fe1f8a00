"""One service with a token, used over HTTP."""

import http.client
import json
import shutil
import signal
import socket
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import quote, urlsplit

import pytest
import requests
from mlflow import MlflowClient

import fabsched
from fabsched.service.store import RunStore
from tests.service.schema_cases import try_generated_requests
from tests.support.helpers import FAB, ROOT, TABLE3, TABLE14, named, run_command, wait_until
from tests.support.marks import thorough
from tests.support.service import serving

pytestmark = pytest.mark.slow

TOKEN = "a-token-for-tests"
SMALL, MEDIUM, LARGE = (json.loads(p.read_text()) for p in (TABLE3, TABLE14, FAB / "iid-s1.json"))
EXPORT = ROOT / "examples/mes-export.xlsx"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    (folder / "token").write_text(TOKEN + "\n")
    (folder / "problem.py").write_text("raise SystemExit('the user\\'s file was imported')")
    return folder


@pytest.fixture(scope="module")
def service(folder):
    options = ["--token-file=token", "--queue=3", "--allow-host=plan.example"]
    (temporary := folder / ("too long for the path of a socket" * 3)).mkdir()
    env = {"FABSCHED_READING_TIMEOUT": "15", "TMPDIR": str(temporary)}
    with serving(folder, *options, token=TOKEN, env=env) as started:
        assert started.get("ready").status_code == 503
        started.await_ready()
        yield started


@pytest.fixture(autouse=True)
def idle_afterwards(service):
    yield
    for run in service.get("runs").json():
        service.call("DELETE", f"runs/{run['id']}")


def test_a_run_is_that_of_the_library_in_every_format_and_is_tracked(service, folder):
    options = {"evaluations": 200_000, "seed": 7, "islands": 2}
    run = service.submit(instance=MEDIUM, **options)
    lines = service.get(f"runs/{run}/events").text.split("\n\n")
    last = json.loads(lines[-2].removeprefix("data: "))
    local = fabsched.solve(fabsched.read(TABLE14), executor="local", **options)
    assert (last["status"], last["objective"], last["warnings"]) == ("done", local.objective, [])
    schedule = service.get(f"runs/{run}/schedule").json()
    assert (schedule["executor"], schedule["jobs"]) == ("ray", json.loads(local.to_json())["jobs"])
    local.write("local.csv")
    assert service.get(f"runs/{run}/schedule?format=csv").content == Path("local.csv").read_bytes()
    Path("plan.xlsx").write_bytes(service.get(f"runs/{run}/schedule?format=xlsx").content)
    assert run_command("check", TABLE14, "plan.xlsx").returncode == 0
    assert f"{local.objective:,}" in service.get(f"runs/{run}/report").text

    wait_until(lambda: list(folder.glob("mlruns/*/artifacts/report.html")))
    client = MlflowClient(f"sqlite:///{folder}/mlflow.db")
    (tracked,) = client.search_runs(["1"], f"tags.`service.run` = '{run}'")
    assert tracked.data.metrics["objective"] == local.objective


def test_runs_queue_in_order_share_the_cores_and_can_be_stopped_or_deleted(service, folder):
    def submit(**options):
        return service.submit(instance=LARGE, time_limit=300, track=False, **options)

    halves = [submit(cores=1), submit(cores=1)]
    for run in halves:
        service.run_when(run, "objective")
    whole, stopped, last = submit(), submit(), submit(cores=1)
    full = service.post("runs", json={"instance": SMALL})
    assert (full.status_code, service.get("ready").status_code) == (429, 503)
    assert service.get(f"runs/{whole}/schedule").status_code == 409
    assert service.get(f"runs/{halves[0]}/schedule").json()["stop_reason"] == "running"

    service.post(f"runs/{stopped}/stop")
    assert "no evaluation" in service.run_when(stopped, "ended")["warnings"][0]
    service.post(f"runs/{halves[0]}/stop")
    assert service.run_when(halves[0], "ended")["stop_reason"] == "interrupted"
    assert service.get(f"runs/{last}").json()["status"] == "queued"  # it would fit, but is behind
    assert service.call("DELETE", f"runs/{halves[1]}").status_code == 204
    service.run_when(whole, "objective")
    assert service.get(f"runs/{halves[1]}").status_code == 404
    assert not (folder / "fabsched-data/runs" / halves[1]).exists()


def test_a_form_is_read_as_the_command_reads_it_and_can_be_replanned(service):
    files = {"instance": ("../../mes-export.xlsx", EXPORT.read_bytes())}
    fields = {"now": "2026-03-02 08:00", "timezone": "Europe/Berlin"}
    asked = service.post("inspect", files=files, data=fields)
    assert asked.status_code == 422
    assert [fault["place"] for fault in asked.json()["errors"]] == [
        "mes-export.xlsx, sheet 'WIP_ETCH', row 11, column E (LOT_STATE)",
        "mes-export.xlsx, sheet 'WIP_ETCH', row 4, column L (DSP_LIMIT)",
    ]
    answers = {"column": ["LOT_STATE=state, XFER=ready", "DSP_LIMIT=ignore"]}
    read = service.post("inspect", files=files, data=fields | answers).json()
    assert tomllib.loads(read["mapping"]) == tomllib.loads(EXPORT.with_suffix(".toml").read_text())
    shutil.copy(EXPORT, ".")
    files["mapping"] = ("site.toml", read["mapping"])
    Path("site.toml").write_text(read["mapping"])
    options = ["--mapping=site.toml", "--now", fields["now"]]
    said = run_command("inspect", EXPORT.name, *options, env={"COLUMNS": ""})
    assert service.post("inspect", files=files, data=fields).json()["text"] == said.stdout

    quick = {"evaluations": 50_000, "bound": False, "track": False}
    first = service.post("runs", files=files, data=fields | quick).json()["id"]
    service.run_when(first, "ended")
    second = service.submit(initial=first, changes={"down": [{"machine": "ETCH-01"}]}, **quick)
    service.call("DELETE", f"runs/{first}")
    service.run_when(second, "ended")
    assert "ETCH-01" in {
        m["before"] for m in service.get(f"runs/{second}/schedule").json()["moved"]
    }
    for changes, is_used in ((None, False), ({}, True)):  # they carry on until they are undone
        service.run_when(third := service.submit(initial=second, changes=changes, **quick), "ended")
        rows = service.get(f"runs/{third}/schedule").json()["jobs"]
        assert any(row["machine"] == "ETCH-01" for row in rows) == is_used


def test_a_replan_warns_of_lost_jobs_and_tables_and_repeats_the_readers_warnings(service):
    files = {"instance": ("lots.csv", "job,recipe,M1,M2\nJ1,A,5,\nJ2,B,5,5\n")}
    tools, quick = {"machines": ("tools.csv", "machine\nM1\nM2\n")}, {"track": False}
    first = service.post("runs", files=files | tools, data=quick).json()
    service.run_when(first["id"], "ended")
    again = quick | {"initial": first["id"]}
    down = service.post("runs", json=again | {"changes": {"down": [{"machine": "M1"}]}}).json()
    assert down["warnings"][:-1] == first["warnings"] != []
    assert down["warnings"][-1].startswith("1 of 2 jobs are left out")
    assert "from tools.csv" in service.post("runs", files=files, data=again).json()["warnings"][-1]


def test_a_program_can_keep_list_use_and_remove_a_mapping(service):
    files = {"instance": ("lots.csv", "Lot,M1\nL1,600\n")}
    path = f"mappings/{quote('Ätzen 1?')}"
    assert service.call("PUT", path, files=files, data={"column": "M1=times, s"}).status_code == 200
    assert service.call("PUT", path, {"If-None-Match": "*"}, files=files).status_code == 412
    assert service.call("PUT", path, files={"mapping": ("a.toml", "unit = 5")}).status_code == 422
    assert [each["name"] for each in service.get("mappings").json()] == ["Ätzen 1?"]
    assert tomllib.loads(service.get(path).text)["jobs"]["columns"]["M1"]["unit"] == "s"

    fields = {"mapping_name": "Ätzen 1?", "track": False}
    run = service.post("runs", files=files, data=fields).json()["id"]
    assert service.run_when(run, "ended")["objective"] == 10
    assert [service.call("DELETE", path).status_code for _ in range(2)] == [204, 404]
    refused = service.post("runs", files=files, data=fields)
    assert (refused.status_code, "no mapping is called" in refused.text) == (422, True)


def test_forms_as_browsers_and_curl_send_them(service):
    files = {"instance": ("lots.csv", "Lot,M1\nL1,5\n"), "machines": ("", b"")}
    assert service.post("inspect", files=files).status_code == 200

    files["machines"] = ("tools.csv", "machine,state\nM1,down\n")
    form = requests.Request("POST", service.url, files=files).prepare()
    headers = {"Content-Type": form.headers["Content-Type"]}
    cut = service.post("runs", data=form.body.rpartition(b"\r\n--")[0], headers=headers)
    assert (cut.status_code, "closing boundary" in cut.text) == (422, True)

    marked = json.dumps({"instance": SMALL}).encode("utf-8-sig")
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    assert service.post("inspect", data=marked, headers=headers).status_code == 200
    assert service.post("inspect", json={"instance": SMALL, "time_limit": -1}).status_code == 422


def test_the_description_has_the_types_that_the_routes_give(service):
    paths = service.get("../../openapi.json").json()["paths"]
    run = service.finished(instance=SMALL)
    for route in ("schedule", "schedule?format=csv", "schedule?format=xlsx", "events", "report"):
        described = paths[f"/api/v1/runs/{{id}}/{route.partition('?')[0]}"]["get"]["responses"]
        for name in (run, "0" * 16):
            answer = service.get(f"runs/{name}/{route}")
            media_type = answer.headers["Content-Type"].partition(";")[0]
            assert media_type in described[str(answer.status_code)]["content"]


@pytest.mark.parametrize("name", ["schedule", "instance", "history", "source"])
def test_a_run_with_a_cut_file_is_called_damaged_and_the_others_work(service, folder, name):
    damaged, sound = (service.finished(instance=SMALL) for _ in range(2))
    path = folder / f"fabsched-data/runs/{damaged}/{name}.json"
    path.write_bytes(path.read_bytes()[:-9])
    answers = [service.get(f"runs/{damaged}/{route}") for route in ("report", "chart")]
    if name == "schedule":
        answers.append(service.get(f"runs/{damaged}/schedule"))
    assert {answer.status_code for answer in answers} == {410}
    if name != "history":
        answers.append(service.post("runs", json={"initial": damaged}))
    for answer in answers:
        assert f"run is damaged: its {name}.json" in answer.json()["detail"]
        assert "fabsched-data" not in answer.text
    assert service.get(f"runs/{sound}/report").ok


@pytest.mark.parametrize(
    "damage", ["figures = '{'", "options = x'ff'", "ended = 'x'", "options = '', status = 'queued'"]
)
def test_a_damaged_row_is_a_failed_run(service, folder, damage):
    damaged = service.finished(instance=SMALL)
    RunStore(folder / "fabsched-data")._execute(f"UPDATE runs SET {damage}")
    sound = service.finished(instance=SMALL)
    listed = {run["id"]: (run["status"], run["error"]) for run in service.get("runs").json()}
    assert listed == {
        damaged: ("failed", "this run is damaged: its row in runs.db cannot be read"),
        sound: ("done", None),
    }


def test_uploads_go_on_when_the_temporary_folder_is_cleaned(service):
    (parent,) = (p for p in service.process.children() if "forkserver" in " ".join(p.cmdline()))
    (socket_path,) = {each.laddr for each in parent.net_connections("unix") if each.laddr}
    shutil.rmtree(Path(socket_path).parent)
    assert service.post("inspect", json={"instance": SMALL}).status_code == 200


def test_bad_input_gets_every_error_with_its_place(service):
    jobs = [{"id": "J1", "recipe": "A", "times": {"M": -1}}, {"id": "J2", "times": {"M": 1}}]
    request = {"instance": {"machines": [{"id": "M"}], "jobs": jobs}, "time_limit": "soon"}
    refused = service.post("runs", json=request)
    places = [fault["place"] for fault in refused.json()["errors"]]
    assert (refused.status_code, places) == (422, ["options", "job 'J1'", "job 'J2'"])


@pytest.mark.parametrize(
    "extra",
    [
        {"config": "token"},
        {"checkpoint": "saved"},
        {"address": "127.0.0.1:1"},
        {"initial": "../../token"},
        {"initial": "0123456789abcdef"},
        {"instance": str(TABLE3)},
        {"algorithm": "os:getpid"},
        {"islands": 1000},
        {"algorithm": "\ud800"},
    ],
)
def test_a_request_names_no_path_address_or_code(service, extra):
    assert service.post("runs", json={"instance": SMALL} | extra).status_code == 422


@pytest.mark.parametrize("field", ["machines", "mapping", "config", "timezone"])
def test_a_form_names_no_path_either(service, folder, field):
    files = {"instance": ("lots.csv", "job,recipe,M1\nJ1,A,5\n")}
    refused = service.post("runs", files=files, data={field: str(folder / "token")})
    assert (refused.status_code, TOKEN in refused.text) == (422, False)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Authorization": None}, 401),
        ({"Authorization": "Bearer wrong"}, 401),
        ({"Authorization": None, "Cookie": "fabsched_session=wrong"}, 401),
        ({"Host": "elsewhere.example"}, 403),
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Host": "plan.example", "Origin": "https://plan.example"}, 200),
        ({"Origin": "https://plan.example"}, 200),
    ],
)
def test_who_may_use_it(service, headers, status):
    assert service.get("runs", headers=headers).status_code == status


def test_a_huge_upload_is_refused_and_a_stalled_one_holds_nobody_up(service):
    place = urlsplit(service.url)
    head = f"POST /api/v1/runs HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {TOKEN}\r\n"
    with socket.create_connection((place.hostname, place.port), 30) as stalled:
        stalled.sendall(f"{head}Content-Length: 100\r\n\r\n{{".encode())
        assert service.post("inspect", json={"instance": SMALL}).status_code == 200
    with socket.create_connection((place.hostname, place.port), 30) as huge:
        huge.sendall(f"{head}Content-Length: 200000000\r\n\r\n".encode())
        (answer := http.client.HTTPResponse(huge)).begin()
        assert answer.status == 413
    assert service.post("runs", data=(b" " * 10**6 for _ in range(102))).status_code == 413


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGKILL, 422), thorough(signal.SIGSTOP, 413)]
)
def test_a_reader_that_hangs_or_crashes_costs_only_its_own_request(service, number, status):
    rows = "".join(f"J{n},A,{n % 90 + 1},{n % 70 + 1}\n" for n in range(45_000))
    (parent,) = (p for p in service.process.children() if "forkserver" in " ".join(p.cmdline()))
    with ThreadPoolExecutor(1) as thread:
        files = {"instance": ("lots.csv", "job,recipe,M1,M2\n" + rows)}
        slow = thread.submit(service.post, "inspect", files=files)
        wait_until(parent.children)[0].send_signal(number)
        assert service.post("inspect", json={"instance": SMALL}).status_code == 200
        assert slow.result().status_code == status


@pytest.mark.thorough
def test_generated_requests_get_no_server_error(service):
    statuses = try_generated_requests(service)
    assert {200, 202, 204, 404, 422} <= statuses


def test_names_stay_text_in_headers(service):
    name = '<img src=x onerror="window.ran=1">"\r\nX-Evil: 1'
    jobs = [{"id": name, "recipe": name, "times": {name: 5}}]
    run = service.submit(
        instance={"name": name, "machines": [{"id": name}], "jobs": jobs}, track=False
    )
    service.run_when(run, "ended")
    headers = service.get(f"runs/{run}/schedule?format=csv").headers
    assert ("X-Evil" in headers, quote("<") in headers["Content-Disposition"]) == (False, False)


@pytest.mark.thorough
def test_a_dead_ray_is_replaced(service):
    run = service.submit(instance=LARGE, time_limit=300, track=False)
    service.run_when(run, "objective")
    for victim in named(service.process, "gcs_server") + named(service.process, "raylet/raylet"):
        victim.kill()
    wait_until(lambda: "Searching on in this process" in service.log.read_text())
    wait_until(lambda: "is being replaced" in service.log.read_text())
    service.post(f"runs/{run}/stop")
    assert "instead of on Ray" in " ".join(service.run_when(run, "ended")["warnings"])
    service.run_when(later := service.submit(instance=SMALL, evaluations=999, track=False), "ended")
    assert service.get(f"runs/{later}/schedule").json()["executor"] == "ray"
