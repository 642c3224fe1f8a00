"""The site's named mappings: a file for each in the data folder."""

import hashlib
import logging
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel

from fabsched.service.refusals import RefusedError
from problem.formats.writing import write_atomically

logger = logging.getLogger("fabsched")


class Layout(BaseModel):
    """What an export must be like for a mapping to fit it exactly."""

    headings: dict[str, list[str]]  # by the kind of table
    machines: list[str]  # two areas may have the same headings, but not the same tools

    def takes(self, other: "Layout") -> bool:
        """A tool may be absent from one day's export."""
        return self.headings == other.headings and set(other.machines) <= set(self.machines)


class SiteMapping(BaseModel):
    name: str
    saved: datetime
    text: str
    layout: Layout | None  # of the export that it was kept with, if there was one


class SiteMappings:
    def __init__(self, data: Path) -> None:
        self._folder = data / "mappings"

    def all(self) -> list[SiteMapping]:
        mappings = []
        for path in self._folder.glob("*.json"):
            try:
                mappings.append(SiteMapping.model_validate_json(path.read_bytes()))
            except (FileNotFoundError, ValueError):
                logger.debug("%s is damaged or gone", path)
        return sorted(mappings, key=lambda mapping: mapping.name.casefold())

    def find(self, name: str) -> SiteMapping | None:
        try:
            return SiteMapping.model_validate_json(self._path(name).read_bytes())
        except FileNotFoundError:
            return None
        except ValueError:
            raise RefusedError(410, "This mapping is damaged. Keep it again.") from None

    def has(self, name: str) -> bool:
        return self._path(name).exists()

    def keep(self, mapping: SiteMapping) -> None:
        self._folder.mkdir(exist_ok=True)
        write_atomically(self._path(mapping.name), mapping.model_dump_json(indent=1).encode())

    def remove(self, name: str) -> None:
        self._path(name).unlink(missing_ok=True)

    def _path(self, name: str) -> Path:
        """A name may hold any character, and so is never a part of a path."""
        digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()
        return self._folder / f"{digest[:32]}.json"
