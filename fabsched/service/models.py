"""What the routes take and give. The OpenAPI description is made from these."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from configs.algorithm import MAX_ISLANDS
from configs.input.errors import StrictModel
from configs.input.finding import Answer, Place, Severity
from configs.parameters import Seed
from configs.settings import ExecutorName, NotNegative
from fabsched.comparing import ShiftFigures
from problem.changes.replanning import PlanChanges
from problem.model.instance import Instance

Status = Literal["queued", "running", "done", "failed"]
_Count = Annotated[int, Field(ge=1, le=MAX_ISLANDS, strict=True)]
_CaseName = Annotated[str, Field(min_length=1, max_length=1000)]
_Switch = Annotated[bool, Field(strict=True)]


class SolveOptions(StrictModel):
    """The arguments of `fabsched.solve` that name no file and no address."""

    time_limit: Annotated[float, Field(gt=0, le=10**7, strict=True)] | None = None
    evaluations: Annotated[int, Field(ge=1, le=10**15, strict=True)] | None = None
    seed: Seed | None = None
    algorithm: str | None = None
    islands: _Count | None = None
    cores: _Count | None = None
    executor: ExecutorName | None = None
    bound: _Switch | None = None
    change_cost: NotNegative | None = None
    margin: NotNegative | None = None
    freeze: NotNegative | None = None
    track: _Switch | None = Field(default=None, description="false keeps this run out of MLflow.")


class RunOptions(SolveOptions):
    """Those of a solve, and what a re-plan starts from."""

    initial: str | None = Field(
        default=None, pattern="^[0-9a-f]{16}$", description="An earlier run's id."
    )
    changes: PlanChanges | None = None

    def settings(self) -> dict[str, Any]:
        return self.model_dump(exclude={"track", "initial", "changes"}, exclude_none=True)


class RunRequest(RunOptions):
    instance: Instance | None = Field(default=None, description="It defaults to that of `initial`.")


class CasesRequest(SolveOptions):
    """The base and each case have the whole budget, which is 20 s by default."""

    cases: dict[_CaseName, PlanChanges] = Field(
        min_length=1, max_length=20, description="By name. They come on top of the run's changes."
    )


class RunFigures(BaseModel):
    """The figures so far. They are null until there is a schedule."""

    seconds: float = Field(default=0, description="Of the time limit, spent so far.")
    evaluations: int = 0
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    stop_reason: str | None = None
    warnings: list[str] = Field(
        default=[], description="From reading the files, and from the search."
    )
    error: str | None = Field(default=None, description="Why it has failed.")


class RunSummary(RunFigures):
    id: str
    name: str
    status: Status
    options: RunOptions
    accepted: datetime
    started: datetime | None
    ended: datetime | None


class CaseFigures(BaseModel):
    objective: float
    change_percent: float | None = Field(
        description="Against the base. Null if they differ in their jobs, or one was cut short."
    )
    gap_percent: float | None
    flow_time: float
    waiting: float | None
    late_jobs: int
    excess: float
    setups: int
    makespan: float
    left_out: int


class CaseRun(BaseModel):
    name: str
    run: RunSummary | None = Field(description="Null if it has been removed.")
    figures: CaseFigures | None = Field(description="Null until the runs of all cases have ended.")


class Compared(BaseModel):
    """The fields of `fabsched.PlanAgainstActual`."""

    plan: ShiftFigures
    actual: ShiftFigures
    ran: int
    not_run: list[str]
    followed: float
    on_planned_machine: float
    start_deviation: float
    changes: dict[str, str]
    notes: list[str]
    warnings: list[str] = Field(description="From reading the history.")


class Fault(BaseModel):
    """An error, a question, a warning or a note."""

    place: str
    message: str = Field(description="As the command words it, with the answers as options.")
    severity: Severity
    kind: str = Field(description="What is wrong or in doubt. A later release may add kinds.")
    location: Place
    text: str = Field(description="The message without the answers. It names no option.")
    answers: list[Answer] = Field(description="To give one, send it in the form's `answers`.")


class RunSource(BaseModel):
    """What a run's instance was read from, so that a newer export can be read in the same way."""

    files: dict[str, str] = {}  # their names, by the form's field
    mapping: str | None = None
    now: str | None = None  # the time of the export, if it was given and not in the files
    options: dict[str, str] = {}  # for a file that is no table, and so has no mapping
    warnings: list[str] = []
    findings: list[Fault] = []  # the same warnings as data, which a run of 0.2.0 lacks
    # The earlier run's schedule lists these lots as left out, though they were running.
    earlier_running: list[str] = []


class Accepted(BaseModel):
    id: str
    warnings: list[str]
    findings: list[Fault] = Field(description="The reader's warnings, as data.")


class ServiceState(BaseModel):
    ready: bool = False
    detail: str = "Ray is starting."
    cores: int | None = None
    has_failed: bool = Field(
        default=False, description="Whether the last attempt to start Ray failed."
    )


class Refusal(BaseModel):
    detail: str
    errors: list[Fault] = []


class MappingSummary(BaseModel):
    name: str
    saved: datetime


class ColumnReading(BaseModel):
    letters: str
    heading: str
    key: str = Field(description="What the field `column` calls it.")
    role: str = Field(description="? if it is asked about, and - if it is not read.")
    details: str
    sample: str
    read_as: str


class TableReading(BaseModel):
    kind: str
    label: str
    rows: int
    roles: list[str] = Field(description="Those that a column of this kind of table can have.")
    columns: list[ColumnReading]
    unread_rows: list[str]


class Inspection(Refusal):
    """How the files are read. With `errors`, which include the questions, no run would start."""

    detail: str = ""
    text: str = Field(default="", description="All of it, as `fabsched inspect` prints it.")
    tables: list[TableReading] = []
    warnings: list[str] = []
    notes: list[str] = []
    findings: list[Fault] = Field(
        default=[], description="`errors`, `warnings` and `notes`, as data."
    )
    counts: dict[str, int] = {}
    left_out: list[dict[str, str]] = []
    now: str | None = None
    mapping: str | None = Field(default=None, description="A mapping file, for the next export.")
