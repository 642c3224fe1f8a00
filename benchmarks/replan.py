"""Compare a short re-plan with a long search from scratch, after a disturbance.

One machine goes down and 20 new jobs arrive. For each change cost, this prints how far the
re-plan's objective is above the long search's, and how many jobs changed their machine.
"""

import argparse
import json
import random
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.command import solve

_INSTANCE = Path(__file__).parent.parent / "examples" / "fab" / "fab-s1.json"
_NEW_LOTS = 20
_DOWN_UNTIL = 480


def _disturbed(data: dict[str, Any], busy: list[str], seed: int) -> dict[str, Any]:
    rng = random.Random(seed)
    down = rng.choice(busy)
    machines = [
        m | {"downtime": [[0, _DOWN_UNTIL]]} if m["id"] == down else m for m in data["machines"]
    ]
    arrived = [job | {"id": f"new {job['id']}"} for job in rng.sample(data["jobs"], _NEW_LOTS)]
    return data | {"machines": machines, "jobs": data["jobs"] + arrived}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?", type=Path, default=_INSTANCE)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--fresh-seconds", type=float, default=60)
    parser.add_argument("--change-costs", type=float, nargs="+", default=[2, 5, 10])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        before = Path(folder, "before.json")
        changed = Path(folder, "changed.json")
        first = solve(arguments.instance, ["--time-limit", 10, "--seed", 0])
        before.write_text(json.dumps(first))
        homes = {row["job"]: row["machine"] for row in first["jobs"]}
        for seed in range(1, arguments.seeds + 1):
            data = json.loads(arguments.instance.read_text())
            changed.write_text(json.dumps(_disturbed(data, list(homes.values()), seed)))
            fresh = solve(changed, ["--time-limit", arguments.fresh_seconds, "--seed", seed])
            moved = sum(
                homes.get(row["job"], row["machine"]) != row["machine"] for row in fresh["jobs"]
            )
            print(f"seed {seed}: fresh {fresh['objective']}, {moved} moved")
            for cost in arguments.change_costs:
                options = ["--initial", before, "--change-cost", cost, "--seed", seed]
                steady = solve(changed, [*options, "--time-limit", 5])
                above = steady["objective"] / fresh["objective"] - 1
                print(
                    f"  change cost {cost:g}: {above:+.2%}, {len(steady['moved'])} moved",
                    flush=True,
                )


if __name__ == "__main__":
    main()
