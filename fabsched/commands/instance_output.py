"""Writing an instance to a command's `--out`: a JSON file or standard output."""

import sys
from pathlib import Path

from configs.input.errors import error_at
from fabsched.commands.terminal import STANDARD_OUTPUT, say
from problem.formats.writing import require_apart, require_writable, write_atomically
from problem.model.instance import Instance


def require_instance_output(out: Path, *sources: Path | None) -> None:
    if out != STANDARD_OUTPUT:
        require_writable(out)
        require_apart(out, sources)
        if out.suffix.lower() not in ("", ".json"):
            raise error_at(out, "an instance is written as JSON; end the name in .json")


def write_instance(instance: Instance, out: Path) -> None:
    if out == STANDARD_OUTPUT:
        sys.stdout.buffer.write(instance.to_json().encode())
        sys.stdout.flush()
    else:
        write_atomically(out, instance.to_json().encode())
        say(f"Wrote {out}: {len(instance.jobs):,} jobs on {len(instance.machines):,} machines.")
