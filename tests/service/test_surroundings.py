"""The service behind the documented proxy, on a cluster that dies, and on a disk that fills."""

import contextlib
import json
import re
import shutil
import socket
import subprocess
from pathlib import Path

import psutil
import pytest
import requests

from tests.service.page.steps import TOKEN, go_through_all_steps
from tests.support.browser import chromium
from tests.support.cluster import free_port, ray_head
from tests.support.helpers import COMMAND, FAB, ROOT, TABLE14, named, wait_until
from tests.support.page import Page
from tests.support.service import serving

pytestmark = pytest.mark.slow

SMALL, LARGE = (json.loads(path.read_text()) for path in (TABLE14, FAB / "iid-s1.json"))
NGINX = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def documented_nginx(service):
    """The manual's own lines, with this test's ports and certificate. Yields the address."""
    here, port = Path.cwd(), free_port()
    certificate = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=plan"]
    certificate += ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", "plan.key"]
    subprocess.run([*certificate, "-out", "plan.crt"], check=True, capture_output=True)
    server = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/service.md").read_text(), re.DOTALL)[1]
    server = server.replace("listen 443", f"listen 127.0.0.1:{port}").replace("/etc/ssl", str(here))
    server = server.replace("http://127.0.0.1:8642", service.url.rstrip("/"))
    uses = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{use}_temp_path {here}/{use};" for use in uses)
    Path("nginx.conf").write_text(
        f"daemon off; master_process off; pid {here}/nginx.pid; events {{}}"
        f"http {{ access_log off; {folders} {server} }}"
    )
    with subprocess.Popen([NGINX, "-e", here / "errors.log", "-c", here / "nginx.conf"]) as nginx:
        try:
            wait_until(lambda: is_listening(port) or nginx.poll() is not None)
            yield f"https://127.0.0.1:{port}/"
        finally:
            nginx.terminate()


@pytest.mark.skipif(not NGINX, reason="needs nginx")
def test_behind_the_documented_nginx_with_tls_and_a_token():
    Path("token").write_text(TOKEN)
    options = ["--no-track", "--token-file=token", "--data=data"]
    with serving(Path.cwd(), *options, token=TOKEN) as service, documented_nginx(service) as url:
        with requests.Session() as client:
            client.trust_env = False
            client.verify = "plan.crt"
            for _ in range(3):
                assert client.post(f"{url}api/v1/runs", data=b" " * 20_000_000).status_code == 401
            slashed = f"{url}api/v1/runs/"
            moved = client.post(slashed, headers=service.headers, allow_redirects=False)
            assert moved.headers["Location"] == f"{url}api/v1/runs"
        with chromium() as browser:
            context = browser.new_context(ignore_https_errors=True)
            go_through_all_steps(page := Page(context, url, "data"))
            assert (page.faults, [each["secure"] for each in context.cookies()]) == ([], [True])


@pytest.mark.thorough
def test_on_a_joined_cluster_it_replans_and_outlives_the_head():
    def executor_of(run):
        assert service.run_when(run, "ended")["error"] is None
        return service.get(f"runs/{run}/schedule").json()["executor"]

    others = set(named(psutil.Process(), "gcs_server"))
    with (
        ray_head() as (address, client),
        serving(Path.cwd(), "--no-track", f"--address={address}", env=client) as service,
    ):
        service.await_ready()
        first = service.submit(instance=SMALL, evaluations=50_000)
        assert executor_of(first) == "ray"
        machine = service.get(f"runs/{first}/schedule").json()["jobs"][0]["machine"]
        changes = {"down": [{"machine": machine, "until": 500}]}
        second = service.submit(initial=first, changes=changes, change_cost=1, evaluations=50_000)
        assert executor_of(second) == "ray"
        rows = service.get(f"runs/{second}/schedule").json()["jobs"]
        assert all(row["start"] >= 500 for row in rows if row["machine"] == machine)

        # The last of these are sent when Ray has given up, and before the worker has noticed.
        for head in set(named(psutil.Process(), "gcs_server")) - others:
            head.kill()
        while service.get("ready").ok:
            assert executor_of(service.submit(instance=SMALL, time_limit=2)) == "local"
        assert executor_of(service.submit(instance=SMALL, time_limit=1)) == "local"


def test_on_a_full_disk_runs_can_be_read_and_removed_and_it_recovers():
    mount = 'mount -t tmpfs -o size=8m tmpfs data && exec "$@"'
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, "sh"]
    Path("data").mkdir()
    if not shutil.which("unshare") or subprocess.run([*command, "true"]).returncode:
        pytest.skip("needs a mount namespace")
    with serving(Path.cwd(), "--no-track", "--data=data", command=[*command, COMMAND]) as service:
        filler = Path(f"/proc/{service.process.pid}/cwd/data/filler")
        kept, removed = (service.finished(instance=SMALL) for _ in range(2))
        running = service.submit(instance=LARGE, time_limit=300)
        queued = service.submit(instance=SMALL, evaluations=999)
        service.run_when(running, "objective")

        def fill():
            with contextlib.suppress(OSError), filler.open("ab", 0) as file:
                while file.write(bytes(4096)):
                    pass

        fill()
        assert "disk is full" in service.get("ready").json()["detail"]
        refused = service.post("runs", json={"instance": LARGE})
        assert (refused.status_code, "disk is full" in refused.text) == (503, True)
        for route in ("schedule", "schedule?format=xlsx", "report"):
            assert service.get(f"runs/{kept}/{route}").ok
        assert service.call("DELETE", f"runs/{removed}").status_code == 204
        fill()
        assert service.post(f"runs/{running}/stop").ok
        assert service.get(f"runs/{queued}").json()["status"] == "queued"

        filler.unlink()
        for run in (running, queued):
            assert service.run_when(run, "ended")["status"] == "done"
        assert service.get(f"runs/{running}/schedule").json()["stop_reason"] == "interrupted"
        assert service.get("ready").ok
        assert "worker has died" not in service.log.read_text()
