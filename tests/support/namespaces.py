"""A real Ray cluster on one machine. Each node has its own network, host name and folders.

The nodes are joined by a bridge in the head's namespace, and none has a route beyond it.
"""

import contextlib
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from coordinator.cluster.environment import QUIET_CLIENT
from coordinator.processes import end_session
from islands.cache import CACHE_VARIABLE, cache_root
from tests.support.helpers import wait_until

HEAD = "10.77.0.1"
ADDRESS = f"{HEAD}:6379"
MLFLOW = f"http://{HEAD}:5000"


class Node:
    """`home` has the same path on every node, and is another disk on each."""

    def __init__(self, name, ip, home, token, cleanup):
        self.name, self.ip, self.home, self._cleanup = name, ip, home, cleanup
        inherited = {k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")}
        self.env = inherited | QUIET_CLIENT
        self.env |= {
            "HOME": home,
            "RAY_TMPDIR": home,
            "XDG_STATE_HOME": home,
            "PYTHONUNBUFFERED": "1",
        }
        self.env |= {
            CACHE_VARIABLE: f"{home}/cache",
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": token,
        }
        self.env["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        self.env.pop("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", None)
        # The namespaces, and all that runs in them, end when this script's input does.
        script = f"""
            mount -t tmpfs tmpfs {home} && cd {home} && hostname {name} && ip link set lo up &&
            printf '127.0.0.1 localhost\\n{ip} {name}\\n' > hosts &&
            mount --bind hosts /etc/hosts && echo {{}} > ray_bootstrap_config.yaml || exit
            echo ready; cat
            for each in /proc/[0-9]*; do
                if [ $each/ns/net -ef /proc/$$/ns/net ] && [ $each != /proc/$$ ]; then
                    kill -9 $(basename $each)
                fi
            done
        """
        holder = subprocess.Popen(["unshare", "-nmu", "sh", "-c", script], stdin=-1, stdout=-1)
        cleanup.enter_context(holder)
        assert holder.stdout.readline() == b"ready\n"
        self.pid, self.disk = holder.pid, Path(f"/proc/{holder.pid}/root{home}")

    def start(self, *command, env=None, **options):
        enter = ["nsenter", "-t", str(self.pid), "-n", "-m", "-u", "-w"]
        process = subprocess.Popen(
            [*enter, *map(str, command)],
            env=self.env | (env or {}),
            text=True,
            start_new_session=True,
            **options,
        )
        self._cleanup.callback(self.kill, process)
        return process

    def run(self, *command, env=None):
        process = self.start(*command, env=env, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        output = process.communicate(timeout=300)
        return subprocess.CompletedProcess(command, process.returncode, *output)

    def serve(self, *command, until, env=None):
        log = self.disk / f"{secrets.token_hex(4)}.log"
        with log.open("w") as output:
            process = self.start(*command, env=env, stdout=output, stderr=output)
        wait_until(lambda: process.poll() is not None or until in log.read_text(), 120)
        assert process.poll() is None, log.read_text()
        return process

    def start_ray(self, *options, env=None):
        common = ["--block", f"--node-ip-address={self.ip}", "--object-store-memory=100000000"]
        self.ray = self.serve("ray", "start", *common, *options, until="runtime started", env=env)

    def copy_kernels(self):
        shutil.copytree(cache_root(), self.disk / "cache", dirs_exist_ok=True)

    @staticmethod
    def kill(process):
        if process.returncode is None:
            end_session(process.pid)
            process.communicate()

    def ip_commands(self, *commands):
        for command in commands:
            subprocess.run(
                ["nsenter", "-t", str(self.pid), "-n", "ip", *command.split()], check=True
            )


@contextlib.contextmanager
def network(workers):
    """Yield the head and the other nodes, with no Ray on them yet."""
    with contextlib.ExitStack() as cleanup:
        home = cleanup.enter_context(tempfile.TemporaryDirectory(dir="/tmp", prefix="fab"))
        token = secrets.token_hex(16)
        head = Node("head", HEAD, home, token, cleanup)
        head.ip_commands(
            "link add name hub type bridge", f"addr add {HEAD}/24 dev hub", "link set dev hub up"
        )
        nodes = [
            Node(f"node{n}", f"10.77.0.{n + 1}", home, token, cleanup)
            for n in range(1, workers + 1)
        ]
        for node in nodes:
            head.ip_commands(
                f"link add name {node.name} type veth peer name eth0 netns {node.pid}",
                f"link set dev {node.name} master hub up",
            )
            node.ip_commands(f"addr add {node.ip}/24 dev eth0", "link set dev eth0 up")
        yield head, *nodes
