"""Following a cluster whose nodes come and go while a study runs."""

import time
from typing import Any

from coordinator.cluster.nodes import ask_for_a_cpu, node_cores
from coordinator.messages import Notice
from coordinator.waiting import CLUSTER_TIMEOUT_VARIABLE, Wait, cluster_timeout

_SURVEY_SECONDS = 2
_FIRST_NOTE_SECONDS = 20
# An autoscaler ignores demand that fits none of its types of node. If no node has come after this
# long, one CPU is asked for as well.
_MODEST_AFTER_SECONDS = 20


class Capacity:
    """The sizes of the cluster's nodes, and the wait while it runs none of the study's work."""

    def __init__(self) -> None:
        self.sizes = list(node_cores().values())
        self._surveyed = self._had_nodes = time.monotonic()
        self._modest_demand: Any = None
        self._idle = Wait(
            "a CPU of the Ray cluster, from a new node or from other work that ends",
            cluster_timeout(),
            f"add a node or raise {CLUSTER_TIMEOUT_VARIABLE}, and run the same command again",
            first_note=_FIRST_NOTE_SECONDS,
        )

    def cores_for(self, wanted: int) -> int:
        """As many of the wanted cores as one node can give. Without a node, ask for all."""
        return min(wanted, max(self.sizes, default=wanted))

    def follow(self, is_working: bool) -> Notice:
        """Call this about once a second. It raises `SearchError` after too long without work."""
        if (now := time.monotonic()) > self._surveyed + _SURVEY_SECONDS:
            self.sizes = list(node_cores().values())
            self._surveyed = now
            if self.sizes:
                self._had_nodes = now
                self._modest_demand = None
            elif now > self._had_nodes + _MODEST_AFTER_SECONDS and not self._modest_demand:
                self._modest_demand = ask_for_a_cpu()
        if is_working:
            self._idle.restart()
            return Notice()
        return Notice(self._idle.check())
