import os

import pytest
from hypothesis import HealthCheck, settings

from coordinator.cluster.environment import QUIET_CLIENT
from fabsched.tracking.store import mlflow_environment
from tests.support.cluster import ray_head

# Before anything imports Ray or MLflow.
for name in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME", "RAY_ADDRESS"):
    os.environ.pop(name, None)
os.environ.update(mlflow_environment() | QUIET_CLIENT)
del os.environ["MLFLOW_HTTP_REQUEST_TIMEOUT"]  # each command must choose its own

settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("repeatable")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / ".state"))


@pytest.fixture(scope="session")
def head():
    with ray_head() as started:
        yield started
