"""Environment variables that keep a Ray started by fabsched from contacting other machines."""

import os
import site
from pathlib import Path

from islands.cache import CACHE_VARIABLE, cache_root

QUIET_CLIENT = {
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    # Ray sends one report even when usage statistics are off. Direct it to a closed local port.
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
}
# These name another cluster, or ask for a runtime environment, which a private head cannot set up.
_NOT_FOR_A_HEAD = {"RAY_ADDRESS", "RAY_JOB_CONFIG_JSON_ENV_VAR", "RAY_RUNTIME_ENV_HOOK"}


def quiet_head_environment(home: Path) -> dict[str, str]:
    """The variables for a process that starts a Ray head, with `home` as its private folder."""
    # Unless this file is in its home, a head queries cloud metadata services to detect its host.
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    kept = {
        name: value
        for name, value in os.environ.items()
        if name not in _NOT_FOR_A_HEAD and not name.lower().endswith("_proxy")
    }
    return (
        kept
        | QUIET_CLIENT
        | {
            "HOME": str(home),
            # Despite its name, this is what binds every listener to loopback, on Linux too.
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            # By default, Ray runs its workers at a lower CPU priority than other processes.
            "RAY_worker_niceness": "0",
            # These two default to paths under HOME, so keep them at the user's real ones.
            CACHE_VARIABLE: str(cache_root()),
            "PYTHONUSERBASE": site.getuserbase(),
        }
    )
