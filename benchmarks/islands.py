"""Plot the objective against the number of islands, when each makes the same evaluations.

That is what so many cores would give in the same time, if the coordinator cost nothing. The islands
take turns on this machine's cores. One island with the evaluations of them all gives the speed-up:
how many times longer it must search to reach the same objective.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import fabsched
from problem.encoding.arrays import Floats

_HERE = Path(__file__).parent
_COUNTS = (1, 2, 4, 8, 16, 32, 64)
_WITH = "with migration"
_WITHOUT = "without migration"
_SINGLE = "one island, searching longer"


def _objective(instance: Path, series: str, count: int, each: int, seed: int) -> float:
    return fabsched.solve(
        fabsched.read(instance),
        evaluations=count * each,
        islands=1 if series == _SINGLE else count,
        config=_HERE / "without" / "migration.toml" if series == _WITHOUT else None,
        seed=seed,
        cores=1,
        executor="local",
        bound=False,
    ).objective


def speed_up(objective: float, single: Floats) -> str:
    """How many times the evaluations one island needs for `objective`, by its means `single`."""
    falling = np.minimum.accumulate(single)
    if objective < falling[-1]:
        return f"over {_COUNTS[-1]}"
    return f"{2 ** np.interp(-objective, -falling, np.log2(_COUNTS)):.1f}"


def _plot(objectives: dict[str, Floats], title: str, path: Path) -> None:
    figure = Figure((7, 4), layout="constrained")
    panel: Any = figure.add_subplot()
    for series, runs in objectives.items():
        style = "--" if series == _SINGLE else "-"
        panel.plot(_COUNTS, runs.mean(axis=1), f"o{style}", label=series)
        panel.fill_between(_COUNTS, runs.min(axis=1), runs.max(axis=1), alpha=0.15)
    panel.set_xscale("log", base=2)
    panel.set_xticks(_COUNTS, map(str, _COUNTS))
    panel.yaxis.set_major_formatter("{x:,.0f}")
    panel.set(title=title, ylabel="objective: mean and range of the seeds")
    panel.set_xlabel("islands, or for the dashed line the multiple of the evaluations")
    panel.grid(alpha=0.25)
    panel.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = _HERE.parent / "examples" / "fab" / "fab-s10.json"
    parser.add_argument("instance", nargs="?", type=Path, default=default)
    parser.add_argument("--evaluations", type=int, default=20_000_000, help="for each island")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--out", type=Path, default=Path("islands.png"))
    arguments = parser.parse_args()
    instance = arguments.instance
    each = arguments.evaluations
    seeds = range(1, arguments.seeds + 1)

    with ProcessPoolExecutor() as pool:
        runs = {
            (series, count): [
                pool.submit(_objective, instance, series, count, each, seed) for seed in seeds
            ]
            for count in reversed(_COUNTS)  # the longest first, so that no core idles at the end
            for series in (_WITH, _WITHOUT, _SINGLE)
        }
    objectives = {
        series: np.array([[run.result() for run in runs[series, count]] for count in _COUNTS])
        for series in (_WITH, _WITHOUT, _SINGLE)
    }
    single = objectives[_SINGLE].mean(axis=1)
    for series, by_count in objectives.items():
        print(series)
        for count, values in zip(_COUNTS, by_count, strict=True):
            print(
                f"{count:>4}: mean {values.mean():.0f}, from {values.min():.0f} to "
                f"{values.max():.0f}, speed-up {speed_up(values.mean(), single)}"
            )
    _plot(objectives, f"{instance.stem}, {each:,} evaluations per island", arguments.out)


if __name__ == "__main__":
    main()
