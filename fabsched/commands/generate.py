"""`fabsched generate`."""

from pathlib import Path

from configs.scenarios import Catalogue, ScenarioRequest
from fabsched.commands.instance_output import require_instance_output, write_instance
from problem.formats import read_instance
from problem.scenarios import generate, what_if


def generate_file(
    request: ScenarioRequest, source: Path | None, distributions: Path | None, out: Path
) -> None:
    require_instance_output(out, source)
    catalogue = Catalogue.load(distributions)
    if source:
        write_instance(what_if(read_instance(source), catalogue, request), out)
    else:
        write_instance(generate(catalogue, request), out)
