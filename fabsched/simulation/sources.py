"""Reading what is to be simulated: a fab's folder, or an instance in any of its formats."""

from pathlib import Path

from configs.input.errors import error_at
from configs.read_options import ReadOptions
from configs.simulation import Conditions
from fabsched.simulation.area import area_of
from fabsched.simulation.changes import changed
from fabsched.simulation.folder import read_folder
from fabsched.simulation.model import Fab
from problem.formats.reading import read_instance
from problem.model.instance import Instance


def read_source(path: Path, reading: ReadOptions) -> Fab | Instance:
    if not path.is_dir():
        return read_instance(path, reading)
    if reading != ReadOptions():
        text = "is a fab's folder, for which the options for reading a table do nothing; drop them"
        raise error_at(path, text, kind="conflict")
    return read_folder(path)


def fab_under(source: Fab | Instance, conditions: Conditions) -> Fab:
    if isinstance(source, Instance):
        return changed(area_of(source, conditions.area), conditions.changes)
    for name in conditions.area.model_fields_set:
        text = f"{name} is for an instance; a fab's folder states its own times and failures"
        raise error_at(source.name, text, kind="conflict")
    return changed(source, conditions.changes)
