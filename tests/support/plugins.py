"""Packages that name algorithms, in folders that a command finds through PYTHONPATH."""

import subprocess
import sys
from pathlib import Path

from tests.support.helpers import ROOT

# It tries random single-job moves in plain Python, so it has nothing to compile.
RANDOM_WALK = """
import numpy as np
from fabsched import extend

class Steps(extend.Parameters):
    patience: int = 3

class Walk(extend.MigratingIsland):
    def start_from(self, plan):
        self.plan, self.cost = plan, extend.plan_cost(self.arrays, plan)

    def search(self, evaluations):
        for _ in range(evaluations):
            job = extend.random_below(self.rng, len(self.arrays.jobs))
            rows = [[other for other in row if other != job] for row in self.plan.sequences()]
            row = rows[extend.random_machine(self.arrays, self.rng, job)]
            row.insert(extend.random_below(self.rng, len(row) + 1), job)
            if (cost := extend.plan_cost(self.arrays, extend.Plan.of(rows))) <= self.cost:
                self.plan, self.cost = extend.Plan.of(rows), cost

    def best(self):
        return self.plan

FAMILY = extend.Family(name="walk", island=Walk, parameters=Steps)
"""


def write_plugin(package, name, source, group="algorithms", member="FAMILY"):
    """Write what pip would install for a package of one module. Returns the command's variables."""
    folder = Path("plugins").absolute()
    (info := folder / f"{package}-1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[fabsched.{group}]\n{name} = {package}:{member}")
    (folder / f"{package}.py").write_text(source)
    return {"PYTHONPATH": str(folder)}


def install_example(folder):
    """Install `examples/plugin` with pip. Returns the command's variables."""
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--target", folder]
    subprocess.run([*pip, "--no-build-isolation", ROOT / "examples/plugin"], check=True)
    return {"PYTHONPATH": str(folder)}
