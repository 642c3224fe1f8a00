"""Runs `fabsched solve` in a subprocess, so that benchmarks measure what a user would get."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any


def solve(instance: Path, options: Sequence[object]) -> dict[str, Any]:
    """Run `fabsched solve` without tracking, and return the parsed schedule file."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "schedule.json")
        command = [sys.executable, "-m", "fabsched", "solve", instance, "--out", out, "--no-track"]
        run = subprocess.run([*map(str, [*command, *options])], capture_output=True, text=True)
        if run.returncode:
            sys.exit(run.stderr)
        result: dict[str, Any] = json.loads(out.read_text())
        # Falling back on a dispatching rule is a result, though it comes with a warning.
        has_fallen_back = (result["search_objective"] or 0) > result["objective"]
        if run.stderr.count("warning:") > has_fallen_back:
            sys.exit(run.stderr)
        return result
