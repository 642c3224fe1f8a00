"""Loading a study's instances: reading its files and generating its scenarios."""

import glob
from collections.abc import Iterator
from pathlib import Path

from configs.input.errors import InputError, error_at, listing
from configs.scenarios import Catalogue
from configs.study import Source, Study, repeated
from problem.formats.reading import read_instance
from problem.model.instance import Instance
from problem.scenarios import generate, what_if


def _files(pattern: str, folder: Path) -> list[Path]:
    path = folder / Path(pattern).expanduser()
    if path.exists() or not glob.has_magic(pattern):
        return [path]
    found = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
    if not found:
        raise error_at(None, f"no file matches {path}", kind="missing")
    return [folder / name for name in sorted(found)]


def _drawn_name(source: Source, catalogue: Catalogue) -> str:
    parts = [
        catalogue.find(source.scenario or "")[0],
        source.times,
        f"{source.jobs}j" if source.jobs else None,
        f"{source.machines}m" if source.machines else None,
        f"draw{source.seed}" if "seed" in source.model_fields_set else None,
    ]
    return "-".join(filter(None, parts))


def _instances(
    source: Source, catalogue: Catalogue, folder: Path
) -> Iterator[tuple[str, Instance]]:
    if source.file is None:
        instance = generate(catalogue, source)
        yield source.name or _drawn_name(source, catalogue), instance
        return
    paths = _files(source.file, folder)
    for path in paths:
        name = "-".join(filter(None, (path.stem, source.scenario)))
        if source.name:
            name = source.name if len(paths) == 1 else f"{path.stem}-{source.name}"
        yield name, what_if(read_instance(path, source.read.relative_to(folder)), catalogue, source)


def load_instances(study: Study, config: Path) -> dict[str, Instance]:
    """Read or generate the study's instances, and return them by name.

    Paths are relative to the config file's folder. The faults of all sources are reported together
    in one `InputError`.
    """
    catalogue = Catalogue.load(config.parent / study.distributions if study.distributions else None)
    named: list[tuple[str, Instance]] = []
    faults = []
    for source in (*study.instances, *study.scenarios):
        try:
            named += _instances(source, catalogue, config.parent)
        except InputError as error:
            faults.append(str(error))
    faults += [
        f"two instances are called {name!r}; give each a name"
        for name in repeated([name for name, _ in named])
    ]
    if faults:
        raise listing(config, faults)
    return dict(named)
