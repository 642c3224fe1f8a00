"""`fabsched generate`."""

from pathlib import Path

from configs.input.errors import error_at
from configs.read_options import ReadOptions
from configs.scenarios import Catalogue, ScenarioRequest
from fabsched.commands.instance_output import require_instance_output, write_instance
from problem.formats.reading import read_instance
from problem.scenarios import generate, what_if


def generate_file(
    request: ScenarioRequest,
    source: Path | None,
    reading: ReadOptions,
    distributions: Path | None,
    out: Path,
) -> None:
    require_instance_output(out, source)
    catalogue = Catalogue.load(distributions)
    if source:
        write_instance(what_if(read_instance(source, reading), catalogue, request), out)
    elif reading != ReadOptions():
        raise error_at(
            None,
            "the options for reading an instance need one; give --from, or leave them out",
            kind="conflict",
        )
    else:
        write_instance(generate(catalogue, request), out)
