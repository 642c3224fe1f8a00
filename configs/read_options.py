"""What a user can tell the reader of an instance file."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field

from configs.input.errors import error_at, suggest
from configs.input.finding import Answer
from configs.mapping import Conventions, Kind, MappingFile

SIDE_FILES: tuple[Kind, ...] = (
    "machines",
    "times",
    "setups",
    "downtime",
    "shifts",
    "batch_limits",
)
# The options that take one value, and name no file.
PLAIN_OPTIONS = (*(key for key in Conventions.model_fields if key != "sheets"), "now", "strict")


class ReadOptions(Conventions):
    machines: Path | None = None
    times: Path | None = None
    setups: Path | None = None
    downtime: Path | None = None
    shifts: Path | None = None
    batch_limits: Path | None = None
    mapping: Path | None = None
    now: str | Annotated[datetime, Field(strict=True)] | None = None
    sheet: str | None = None
    strict: Annotated[bool, Field(strict=True)] | None = None
    columns: dict[str, str] = Field(default_factory=dict)

    @property
    def side_files(self) -> dict[Kind, Path]:
        """The tables that are given as files of their own."""
        return {kind: path for kind in SIDE_FILES if (path := getattr(self, kind))}

    @property
    def files(self) -> dict[str, Path]:
        """Every file that these options name, by its option."""
        return {key: path for key in (*SIDE_FILES, "mapping") if (path := getattr(self, key))}

    def relative_to(self, folder: Path) -> Self:
        return self.model_copy(update={key: folder / path for key, path in self.files.items()})

    def changed_by(self, answers: Iterable[Answer]) -> Self:
        """These options, with the answers that are not about a column. A later answer wins."""
        data = self.model_dump()
        known = (*PLAIN_OPTIONS, "sheet", "column")
        for answer in answers:
            if answer.option not in known:
                text = f"{answer.option[:60]!r} takes no answer; {suggest(answer.option, known)}"
                raise error_at("answers", text, kind="unknown_name")
            if answer.value is None:
                text = f"the value for {answer.option!r} is null; fill it in"
                raise error_at("answers", text, kind="missing")
            if answer.option == "sheet" and answer.target is not None:
                data["sheets"][answer.target] = answer.value
            elif answer.option != "column":
                data[answer.option] = answer.value
        return self.parse(data, "answers")

    def completed_by(self, mapping: MappingFile) -> Self:
        """These options, with the conventions that only the mapping states."""
        missing = [key for key in Conventions.model_fields if getattr(self, key) is None]
        sheets = {
            name: kind for name, kind in mapping.sheets.items() if kind != "jobs" or not self.sheet
        }
        update = {key: getattr(mapping, key) for key in missing}
        return self.model_copy(update=update | {"sheets": sheets | self.sheets})
