"""The file in which a checkpoint keeps the state of the strategy, the islands and the bound.

It is a NumPy archive without pickles, so that reading it runs no code. The archive's checksums
reveal damage.
"""

import hashlib
import io
import zipfile
from pathlib import Path

import numpy as np

from configs.settings import SearchSettings
from coordinator.kinds import kind_of
from coordinator.messages import SearchState
from islands.protocol import State
from problem.encoding.encoding import Encoding
from problem.formats.writing import write_atomically
from problem.model.features import CHANGE_OF_ORDER

_FORMAT_VERSION = 2


class UnusableStateError(Exception):
    """The message says why, as the words that follow the file's name."""


def _replanning_key(encoding: Encoding) -> tuple[object, ...] | None:
    """Each part is there only where it matters, so that older files keep their key."""
    arrays = encoding.arrays
    key: list[object] = []
    if arrays.change_cost and encoding.previous:
        key += [int(arrays.change_cost), arrays.jobs["previous_machine"].tolist()]
        if CHANGE_OF_ORDER in kind_of(arrays).features:
            key.append(encoding.previous.sequences)
    return (*key, *encoding.frozen.batches) or None


def search_key(encoding: Encoding, settings: SearchSettings) -> str:
    """A hash of what must be the same for a state to fit: numbering, costs and parameters."""
    instance = encoding.instance
    ids = [job.id for job in instance.jobs], [machine.id for machine in instance.machines]
    units = str(encoding.objective(0)), str(encoding.objective(1))
    tables = {0: settings.coordinator, -1: settings.island, **settings.per_island}
    parameters = sorted((number, sorted(table.items())) for number, table in tables.items())
    parts = instance.fingerprint(), ids, units, _replanning_key(encoding)
    return hashlib.sha256(repr((parts, settings.algorithm, parameters)).encode()).hexdigest()[:16]


def write_state(path: Path, state: SearchState, key: str) -> None:
    parts = {"strategy": state.strategy, "bound": state.bound}
    parts |= {f"island{number}": island for number, island in enumerate(state.islands, 1)}
    arrays = {f"{part}/{name}": array for part in parts for name, array in parts[part].items()}
    content = io.BytesIO()
    head = {"format_version": _FORMAT_VERSION, "key": key, "islands": len(state.islands)}
    np.savez(content, **head, **arrays)  # type: ignore[arg-type]
    write_atomically(path, content.getvalue())


def read_state(path: Path, key: str) -> SearchState:
    try:
        content = io.BytesIO(path.read_bytes())
        with zipfile.ZipFile(content) as archive:
            if archive.testzip():
                raise zipfile.BadZipFile
        content.seek(0)
        arrays = dict(np.load(content, allow_pickle=False))
        version, own_key, islands = (arrays[n].item() for n in ("format_version", "key", "islands"))
    except Exception:  # a damaged archive can raise nearly anything
        raise UnusableStateError("is cut short or damaged") from None
    if version > _FORMAT_VERSION:
        raise UnusableStateError("was written by a later fabsched")
    if own_key != key:
        raise UnusableStateError("belongs to a search with other settings")
    parts: dict[str, State] = {}
    for path_in_archive, array in arrays.items():
        part, _, name = path_in_archive.partition("/")
        parts.setdefault(part, {})[name] = array
    return SearchState(
        parts.get("strategy", {}),
        tuple(parts.get(f"island{number}", {}) for number in range(1, islands + 1)),
        parts.get("bound", {}),
    )
