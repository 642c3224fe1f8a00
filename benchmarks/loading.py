"""Measure the time and peak memory of reading and encoding instances, by size and file format."""

import tempfile
import time
import tracemalloc
from pathlib import Path

from configs.scenarios import Catalogue, ScenarioRequest
from coordinator.kinds import encode
from problem.formats.reading import read_instance
from problem.formats.spreadsheets import Sheet, csv_bytes, xlsx_bytes
from problem.model.instance import Instance
from problem.scenarios import generate

_SIZES = ((500, 71), (5000, 71), (5000, 710))
_REPEATS = 3


def _files(instance: Instance) -> dict[str, bytes]:
    machines = [machine.id for machine in instance.machines]
    rows: list[list[object]] = [["job", "recipe", "weight", "arrival", "deadline", *machines]]
    for job in instance.jobs:
        rows.append(
            [
                job.id,
                job.recipe,
                job.weight,
                job.arrival,
                job.deadline,
                *map(job.times.get, machines),
            ]
        )
    return {
        "json": instance.to_json().encode(),
        "csv": csv_bytes(rows),
        "xlsx": xlsx_bytes({"jobs": Sheet(rows)}),
    }


def _seconds(path: Path) -> float:
    began = time.perf_counter()
    encode(read_instance(path))
    return time.perf_counter() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for jobs, machines in _SIZES:
            instance = generate(
                Catalogue.load(), ScenarioRequest(scenario="S1", jobs=jobs, machines=machines)
            )
            times = sum(len(job.times) for job in instance.jobs)
            for suffix, content in _files(instance).items():
                path = Path(folder, f"lots.{suffix}")
                path.write_bytes(content)
                seconds = sorted(_seconds(path) for _ in range(_REPEATS))[_REPEATS // 2]
                tracemalloc.start()
                _seconds(path)
                megabytes = tracemalloc.get_traced_memory()[1] / 1e6
                tracemalloc.stop()
                print(
                    f"{jobs} x {machines}, {times:,} times, {suffix}: {seconds:.2f} s, "
                    f"{megabytes:.0f} MB",
                    flush=True,
                )


if __name__ == "__main__":
    main()
