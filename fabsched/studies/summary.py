"""What a study has found so far."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from fabsched.tracking.views import View


@dataclass(frozen=True)
class StudySummary:
    """A study's results so far. `files` are written to its folder and to MLflow."""

    headline: str
    complete: bool
    files: dict[str, bytes]
    metrics: dict[str, dict[str, float]] = field(default_factory=dict)
    view: View = field(default_factory=View)
    # These come in pieces, and are not sent to MLflow.
    large_files: dict[str, Iterable[bytes]] = field(default_factory=dict)
