"""The options of `fabsched serve`."""

from pathlib import Path

from pydantic import BaseModel


class ServiceOptions(BaseModel):
    host: str
    port: int
    data: Path
    address: str | None
    token_file: Path | None
    allowed_hosts: tuple[str, ...]
    max_queued: int
    keep_runs: int
    keep_days: int
    track: bool
