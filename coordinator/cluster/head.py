"""Starting a private Ray head with only what a search needs: its control store and its raylet.

`ray.init` also starts five Python processes that a search never uses: the dashboard, the
autoscaler's monitor, the log monitor and two agents. They take about half of the CPU time of Ray's
start, which the islands then lack. Ray has no options to leave them out, so this uses its private
parts, and its version is pinned narrowly.
"""

import logging
import sys
from importlib import import_module
from typing import Any
from unittest.mock import patch

import ray
from ray._private import node, services, utils

from coordinator.cluster.sizing import object_store_bytes

# The raylet insists on a command for each agent, and ends when that process does.
_IDLE_AGENT = [sys.executable, "-I", "-S", "-c", "import signal; signal.pause()"]
# It also waits until the agents have named their ports. Ray takes -1 for a service that is off.
_AGENT_PORTS = (
    "METRICS_AGENT_PORT_NAME",
    "METRICS_EXPORT_PORT_NAME",
    "DASHBOARD_AGENT_LISTEN_PORT_NAME",
    "RUNTIME_ENV_AGENT_PORT_NAME",
)
_NO_PORT = -1


class _BareNode(node.Node):
    def start_monitor(self) -> None:
        pass

    def start_log_monitor(self) -> None:
        pass

    def start_api_server(self, **_: object) -> None:
        pass

    def start_raylet(self, *arguments: Any, **options: Any) -> None:
        raylet = import_module("ray._raylet")  # its type stubs lack these names
        for name in _AGENT_PORTS:
            raylet.persist_port(self._session_dir, self._node_id, getattr(raylet, name), _NO_PORT)
        agent_command = "_build_python_executable_command_memory_profileable"
        with (
            patch.object(services, agent_command, return_value=_IDLE_AGENT),
            # This check imports all that the dashboard needs, which takes a second.
            patch.object(utils, "get_dashboard_dependency_error", return_value=ImportError()),
        ):
            super().start_raylet(*arguments, **options)


def start_head(cores: int, folder: str, is_bare: bool) -> None:
    """Start it, and connect to it. A bare one can run no task that needs a runtime environment."""
    with patch.object(node, "Node", _BareNode if is_bare else node.Node):
        ray.init(
            "local",
            num_cpus=cores,
            num_gpus=0,
            resources={"TPU": 0},
            include_dashboard=False,
            object_store_memory=object_store_bytes(),
            logging_level=logging.ERROR,
            log_to_driver=False,
            _temp_dir=folder,
        )
