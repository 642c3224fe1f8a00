"""Solve the instances of a folder, and print the gaps to the values in its reference.csv.

Options that are not listed here go to `fabsched solve`, such as --time-limit 10. In the output,
"reached" counts the runs that matched or beat the reference, "s" is the longest run in seconds, and
"proven" is the mean gap between a run's objective and its own lower bound.
"""

import argparse
import csv
import math
import sys
from pathlib import Path
from statistics import geometric_mean, mean

from benchmarks.command import solve

_SUFFIXES = (".json", ".txt", ".instance")


def gap(value: float, reference: float) -> float:
    """The gap to `reference` in per cent. If that is 0, any higher value counts as 100."""
    if not reference:
        return 100.0 if value > 0 else 0.0
    return 100 * (value - reference) / reference


def _file(folder: Path, name: str) -> Path:
    candidates = [folder / f"{name}{suffix}" for suffix in _SUFFIXES]
    return next((path for path in candidates if path.exists()), candidates[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--against", default="value", help="the column of reference.csv")
    parser.add_argument("--only", default="", help="instance names, with commas between")
    arguments, options = parser.parse_known_args()
    with (arguments.folder / "reference.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row[arguments.against]]
    if arguments.only:
        rows = [row for row in rows if row["instance"] in arguments.only.split(",")]

    print(f"{'instance':<26}{'reference':>11}{'mean':>13}{'gap %':>9}{'reached':>9}", end="")
    print(f"{'s':>7}{'proven %':>10}  runs")
    gaps = []
    reached = []
    for row in rows:
        instance = _file(arguments.folder, row["instance"])
        reference = float(row[arguments.against])
        results = [solve(instance, [*options, "--seed", s + 1]) for s in range(arguments.seeds)]
        values = [result["search_objective"] or result["objective"] for result in results]
        gaps.append(mean(gap(value, reference) for value in values))
        reached.append(sum(v <= reference or math.isclose(v, reference) for v in values))
        seconds = max(result["wall_seconds"] for result in results)
        bounds = [result["lower_bound"] for result in results if result["lower_bound"] is not None]
        if max(bounds, default=0) > float(row["value"]):
            sys.exit(f"{instance}: the lower bound {max(bounds)} exceeds the reference value")
        proven = f"{100 * mean(result['gap'] for result in results):.3f}" if bounds else "-"
        print(
            f"{row['instance']:<26}{reference:>11.10g}{mean(values):>13.1f}{gaps[-1]:>9.3f}"
            f"{reached[-1]:>9}{seconds:>7.1f}{proven:>10}  {' '.join(map(str, values))}",
            flush=True,
        )
    ratio = geometric_mean(1 + each / 100 for each in gaps)
    print(
        f"mean gap {mean(gaps):.4f}%; geometric mean ratio {ratio:.4f}; "
        f"reference reached on {sum(reached) / arguments.seeds:.1f} of {len(rows)} per seed"
    )


if __name__ == "__main__":
    main()
