"""The record of an MLflow run, which is kept on disk until it has been uploaded."""

from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict

from fabsched.tracking.views import View
from problem.formats.writing import write_atomically

LONGEST_TAG = 5000


class MetricValue(BaseModel):
    """One value of a metric. `seconds` counts from the start of the run."""

    key: str
    value: float
    step: int = 0
    seconds: float = 0.0


class Parent(BaseModel):
    """The MLflow run that a study's runs nest under. A resumed study finds it again by `key`."""

    key: str
    name: str


class TrackedRun(BaseModel):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    format_version: int = 1
    experiment: str
    name: str
    began: float
    seconds: float
    status: str = "FINISHED"
    parameters: dict[str, str] = {}
    tags: dict[str, str] = {}
    metrics: list[MetricValue] = []
    artifacts: dict[str, str] = {}
    images: dict[str, bytes] = {}
    parent: Parent | None = None
    is_parent: bool = False  # whether this describes `parent` itself
    view: View = View()  # of the children, if it does

    def save(self, path: Path) -> None:
        write_atomically(path, self.model_dump_json().encode())

    @classmethod
    def load(cls, path: Path) -> Self:
        return cls.model_validate_json(path.read_bytes())
