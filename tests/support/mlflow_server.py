"""A real `mlflow server` on loopback, and a proxy in front of it that can be slow or fail."""

import contextlib
import http.client
import http.server
import os
import subprocess
import sys
import threading
import time

from coordinator.processes import end_session
from tests.support.cluster import free_port
from tests.support.helpers import wait_until

USER, PASSWORD = "admin", "a-long-secret-for-tests"
LOGIN = {"MLFLOW_TRACKING_USERNAME": USER, "MLFLOW_TRACKING_PASSWORD": PASSWORD}


@contextlib.contextmanager
def mlflow_server(folder):
    """Yield the port of a server with basic authentication."""
    (folder / "auth.ini").write_text(
        "[mlflow]\ndefault_permission = READ\ndatabase_uri = sqlite:///auth.db\n"
        f"admin_username = {USER}\nadmin_password = {PASSWORD}\n"
        "authorization_function = mlflow.server.auth:authenticate_request_basic_auth\n"
    )
    settings = {"MLFLOW_AUTH_CONFIG_PATH": "auth.ini", "MLFLOW_FLASK_SERVER_SECRET_KEY": PASSWORD}
    command = [sys.executable, "-m", "mlflow", "server", "--app-name=basic-auth", "--workers=1"]
    command += ["--backend-store-uri=sqlite:///server.db", f"--port={(port := free_port())}"]
    with (log := folder / "server.log").open("w") as output:
        server = subprocess.Popen(
            command,
            env=os.environ | settings,
            cwd=folder,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        wait_until(lambda: server.poll() is not None or "startup complete" in log.read_text(), 180)
        assert server.poll() is None, log.read_text()
        yield port
    finally:
        end_session(server.pid)
        server.wait()


@contextlib.contextmanager
def proxy(port, plan):
    """Yield the URL of a proxy for that port.

    `plan(path)` gives the seconds by which to delay the answer, "lose" to pass the request on and
    answer 502, or "refuse" to answer 503 at once.
    """

    class Handler(http.server.BaseHTTPRequestHandler):
        def relay(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, content = 503, b""
            if (action := plan(self.path)) != "refuse":
                with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as server:
                    server.request(self.command, self.path, body, dict(self.headers))
                    answer = server.getresponse()
                    status, content = (
                        (502, b"") if action == "lose" else (answer.status, answer.read())
                    )
                time.sleep(0 if action == "lose" else action)
            with contextlib.suppress(OSError):  # the client may have given up
                self.send_response(status)
                self.send_header("Content-Length", str(len(content)))
                self.end_headers()
                self.wfile.write(content)

        do_GET = do_POST = do_PUT = relay  # noqa: N815

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as front:
        threading.Thread(target=front.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{front.server_port}"
        finally:
            front.shutdown()
