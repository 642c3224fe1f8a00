"""What a user can tell the reader of an instance file."""

import codecs
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field

from configs.input.errors import StrictModel


def _known_encoding(name: str) -> str:
    try:
        "".encode(codecs.lookup(name).name)
    except (LookupError, ValueError):
        raise ValueError(f"got {name!r}; name a code page, such as cp1252, cp932 or big5") from None
    return name


class ReadOptions(StrictModel):
    machines: Path | None = None
    setups: Path | None = None
    downtime: Path | None = None
    setup: Annotated[float, Field(ge=0, le=10**12, strict=True)] | None = None
    now: str | Annotated[datetime, Field(strict=True)] | None = None
    deadline_on: Literal["end", "start"] | None = None
    sheet: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    dates: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None

    @property
    def side_files(self) -> dict[str, Path]:
        files = {"machines": self.machines, "setups": self.setups, "downtime": self.downtime}
        return {kind: path for kind, path in files.items() if path}

    def relative_to(self, folder: Path) -> Self:
        return self.model_copy(
            update={kind: folder / path for kind, path in self.side_files.items()}
        )
