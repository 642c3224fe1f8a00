"""A study's instances: reading its files, and drawing its scenarios."""

import glob
import hashlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from configs.grid import Factors, Keys, grid, is_valid, level_text, short_names, table_with
from configs.input.errors import InputError, error_at, listing
from configs.scenarios import Catalogue
from configs.study import Entry, Source, Study, Sweep, repeated
from coordinator.kinds import encode
from coordinator.messages import SearchError
from problem.encoding.encoding import Encoding
from problem.formats.reading import read_instance
from problem.model.instance import Instance
from problem.scenarios import generate, what_if

_CACHED_ENCODINGS = 16
_LONGEST_NAME = 200  # in bytes: it is a file's name too
_NAMED_ANYWAY = ("scenario", "times", "jobs", "machines", "file")


@dataclass(frozen=True)
class StudyInstance:
    """The way to make one instance. A study of many draws could not hold them all at once."""

    name: str
    scenario: str  # the name that its draws share
    draw: int | None  # the seed that it is drawn with, or None for a file
    fingerprint: str
    checksum: str  # of its JSON
    size: tuple[int, int]  # jobs and machines
    factors: Factors = field(compare=False)
    make: Callable[[], Instance] = field(compare=False, repr=False)


def checksum_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@lru_cache(_CACHED_ENCODINGS)
def encoding_of(each: StudyInstance) -> Encoding:
    instance = each.make()
    if instance.fingerprint() != each.fingerprint:
        raise SearchError(f"this node draws {each.name} otherwise; give all nodes the same numpy")
    return encode(instance)


def _files(pattern: str, folder: Path) -> list[Path]:
    path = folder / Path(pattern).expanduser()
    if path.exists() or not glob.has_magic(pattern):
        return [path]
    found = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
    if not found:
        raise error_at(None, f"no file matches {path}", kind="missing")
    return [folder / name for name in sorted(found)]


def _is_factor(keys: Keys, values: list[Any]) -> bool:
    """A few keys, such as `changes.down`, take a list. A list of lists varies them."""
    return keys != ("name",) and not is_valid(Source.parse, table_with(keys, values), "")


def _suffixes(factors: Factors, is_named: bool) -> list[str]:
    named = ("file",) if is_named else _NAMED_ANYWAY
    texts = (
        f"{name}={level_text(factors[key])}"
        for key, name in short_names(factors).items()
        if key not in named
    )
    return [re.sub(r"[/\\\x00-\x1f]", "_", text) for text in texts]


class _Loader:
    """It collects the faults of all sources, so that they can be reported together."""

    def __init__(self, study: Study, config: Path) -> None:
        self._study = study
        self._config = config
        self._folder = config.parent
        own = study.distributions
        self._catalogue = Catalogue.load(self._folder / own if own else None)
        self._faults: dict[str, None] = {}

    def load(self, entries: Mapping[str, Sequence[Entry]], more: int = 0) -> list[StudyInstance]:
        """`entries` are by their key in the file. `more` asks for that many later draws instead."""
        loaded: list[StudyInstance] = []
        for key, own in entries.items():
            for number, entry in enumerate(own):
                try:
                    loaded += self._of_entry(entry, f"{key}.{number}", more)
                except InputError as error:
                    self._faults[str(error)] = None
        return loaded

    def checked(self, instances: list[StudyInstance]) -> dict[str, StudyInstance]:
        faults = list(self._faults)
        twice = repeated([each.name for each in instances])
        faults += [f"two instances are called {name!r}; give each a name" for name in twice]
        faults += [
            f"the name {each.name[:40]!r}... is too long for a file; shorten its lists' values"
            for each in instances
            if len(each.name.encode()) > _LONGEST_NAME
        ]
        draws: dict[str, list[str]] = {}
        for each in instances:
            draws.setdefault(each.scenario, []).append(each.fingerprint)
        faults += [
            f"nothing in {scenario} is random, so it has no draws; for more runs, raise seeds"
            for scenario, own in draws.items()
            if len(own) > 1 and len(set(own)) == 1 and not twice
        ]
        if faults:
            raise listing(self._config, faults)
        return {each.name: each for each in instances}

    def _of_entry(self, entry: Entry, place: str, more: int) -> Iterator[StudyInstance]:
        lists_seeds = isinstance(entry.get("seed"), list)
        if lists_seeds and "draws" in entry:
            raise error_at(place, "has draws and a list of seeds; keep one", kind="conflict")
        for factors, table in grid(entry, _is_factor, place):
            source = Source.parse(table, place)
            factors = {key: value for key, value in factors.items() if key != "seed"}
            count = source.draws or (1 if source.file or lists_seeds else self._study.draws)
            end = source.seed + count
            has_draws = count > 1 or lists_seeds
            if not more:
                yield from self._instances(source, factors, range(source.seed, end), has_draws)
                continue
            is_last = not lists_seeds or source.seed == max(entry["seed"])
            if is_last and (has_draws or not source.file):
                yield from self._instances(source, factors, range(end, end + more), True)

    def _instances(
        self, source: Source, factors: Factors, seeds: range, are_draws: bool
    ) -> Iterator[StudyInstance]:
        """Unless they `are_draws` of one scenario, the instance is a scenario of its own."""
        shows_seed = "seed" in source.model_fields_set and not (source.file or source.name)
        for stem, maker in self._makers(source, "file" in factors):
            scenario = "-".join([stem, *_suffixes(factors, bool(source.name))])
            for seed in seeds:
                make = partial(maker, source.model_copy(update={"seed": seed}))
                instance = make()
                if seed == seeds.start:
                    encode(instance)  # it refuses what the kernels cannot take
                name = f"{scenario}-draw{seed}" if are_draws or shows_seed else scenario
                yield StudyInstance(
                    name,
                    scenario if are_draws else name,
                    seed if are_draws or not source.file else None,
                    instance.fingerprint(),
                    checksum_of(instance.to_json().encode()),
                    (len(instance.jobs), len(instance.machines)),
                    factors,
                    make,
                )

    def _makers(
        self, source: Source, is_one_of_several: bool
    ) -> Iterator[tuple[str, Callable[[Source], Instance]]]:
        """For a scenario or each of its files, its name and what makes an instance of it."""
        catalogue = self._catalogue
        if source.file is None:
            parts = [
                source.scenario and catalogue.find(source.scenario)[0],
                source.times,
                f"{source.jobs}j" if source.jobs else None,
                f"{source.machines}m" if source.machines else None,
            ]
            yield source.name or "-".join(filter(None, parts)), partial(generate, catalogue)
            return
        paths = _files(source.file, self._folder)
        for path in paths:
            name = "-".join(filter(None, (path.stem, source.name or source.scenario)))
            if source.name and len(paths) == 1 and not is_one_of_several:
                name = source.name
            instance = read_instance(path, source.read.relative_to(self._folder))
            yield name, partial(what_if, instance, catalogue)


def _own_entries(study: Study) -> dict[str, Sequence[Entry]]:
    return {"instances": study.instances, "scenarios": study.scenarios}


def load_instances(study: Study, config: Path) -> dict[str, StudyInstance]:
    """Check that each of the study's instances can be read or drawn, and return them by name.

    Paths are relative to the config file's folder.
    """
    loader = _Loader(study, config)
    return loader.checked(loader.load(_own_entries(study)))


def load_held_out(
    sweep: Sweep, config: Path, tuned_on: Mapping[str, StudyInstance]
) -> dict[str, StudyInstance]:
    """The instances that no trial of the sweep sees."""
    loader = _Loader(sweep, config)
    held_out = loader.load(
        {
            "held_out_instances": sweep.held_out_instances,
            "held_out_scenarios": sweep.held_out_scenarios,
        }
    )
    if sweep.held_out_draws:
        if all(each.draw is None for each in tuned_on.values()):
            raise error_at(config, "held_out_draws needs a scenario; use held_out_instances")
        held_out += loader.load(_own_entries(sweep), sweep.held_out_draws)
    seen = {each.fingerprint: each.name for each in tuned_on.values()}
    for each in held_out:
        if each.fingerprint in seen:
            text = f"{each.name} is not held out, since the trials run on {seen[each.fingerprint]}"
            raise error_at(config, text, kind="conflict")
    loader.checked([*tuned_on.values(), *held_out])
    return {each.name: each for each in held_out}
