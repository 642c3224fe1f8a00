"""Grids, draws and sweeps through the command, without Ray."""

import csv
import tomllib
from pathlib import Path

import pytest

from tests.support.helpers import TABLE14, call_command, run_command

pytestmark = pytest.mark.slow

HERE = ["--executor=local", "--no-track"]
GRID = """
algorithm = "mspheda"
coordinator.topology = ["none", "ring"]
coordinator.exchange_every = [2, 8]
scenarios = [{ scenario = "I1", jobs = [12, 16] }]
draws = 3
seeds = 2
evaluations = 3000
milestones.evaluations = [1500, 9000]
"""


def rows_of(name):
    with Path("results/e", name).open() as file:
        return list(csv.DictReader(file))


def written():
    return {str(path.relative_to("results/e")) for path in Path("results/e").rglob("*")}


@pytest.mark.thorough
def test_a_grid_is_counted_run_drawn_and_then_changed():
    Path("e.toml").write_text(GRID)
    counted = call_command("experiment", "e.toml", "--dry-run")
    assert "48 runs: 6 instances x 4 algorithms x 2 seeds. 0 are done." in counted.stdout
    assert ("core-hours" in counted.stdout, Path("results").exists()) == (True, False)

    done = run_command("experiment", "e.toml", *HERE)
    assert done.returncode == 0, done.stderr
    assert "48 runs have no objective after 9,000 evaluations" in done.stderr
    figures = ["boxes", "convergence", "ranks", "target", "islands"]
    figures += ["factor-topology", "factor-exchange_every", "factor-jobs"]
    assert {f"figures/{name}.{suffix}" for name in figures for suffix in ("svg", "pdf")} < written()
    assert {"tables/ranking.tex", "tables/ranking-after-1500-evaluations.tex"} < written()
    assert "A test on 3 draws can show nothing" in done.stdout
    assert "Friedman's test over 3 draws" in Path("results/e/summary.md").read_text()
    runs = rows_of("results.csv")
    assert {run["factor.coordinator.topology"] for run in runs} == {"none", "ring"}
    assert {(run["scenario"], run["draw"]) for run in runs} > {("I1-12j", "3"), ("I1-16j", "1")}

    islands = rows_of("islands.csv")
    ends = {(row["instance"], row["algorithm"], row["seed"]): row["best"] for row in islands}
    assert list(map(float, ends.values())) == pytest.approx([float(r["objective"]) for r in runs])
    assert rows_of(runs[0]["islands_csv"])[0].items() < islands[0].items()
    first = [float(run["objective"]) for run in runs[::4] if run["scenario"] == "I1-12j"]
    point = next(
        row
        for row in rows_of("curves.csv")
        if (row["at"], row["quantity"]) == ("3000", "objective")
    )
    assert float(point["mean"]) == pytest.approx(sum(first) / 6, rel=1e-5)

    changed = GRID.replace("[2, 8]", "8").replace("[12, 16]", "12") + 'measure = "makespan"'
    Path("e.toml").write_text(changed)
    Path("results/e/notes.txt").write_text("mine")
    assert "Nothing is left to run" in call_command("experiment", "e.toml", "--dry-run").stdout
    again = run_command("experiment", "e.toml", *HERE)
    assert ("starting" in again.stderr, "mean makespan" in again.stdout) == (False, True)
    assert {"factor-jobs.png", "ranks.png", "notes.txt"} & written() == {"notes.txt"}


def test_the_core_hours_of_timed_runs():
    Path("e.toml").write_text(f"""
        instances = ["{TABLE14}"]
        algorithms = ["fifo", "pso", {{ algorithm = "hybrid", cores = 4 }}]
        time_limits = [600, 1200]
        seeds = 2
    """)
    assert (
        "The 12 to do need 5 core-hours" in call_command("experiment", "e.toml", "--dry-run").stdout
    )


def test_a_sweep_holds_out_draws_and_an_experiment_takes_its_best_settings():
    Path("e.toml").write_text("""
        algorithm = "ga-m"
        scenarios = [{ scenario = "I5", jobs = 15 }]
        evaluations = 600
        seeds = 2
        trials = 12
        held_out_seeds = 2
        held_out_draws = 6
        space.island.population = { low = 4, high = 40 }
        space.island.elite_share = [0.1, 0.3]
    """)
    assert "54 runs" in call_command("sweep", "e.toml", "--dry-run").stdout
    swept = run_command("sweep", "e.toml", *HERE)
    assert swept.returncode == 0, swept.stderr
    assert " of 6 draws" in swept.stdout.partition("On instances that the sweep did not use")[2]
    assert [key for key in rows_of("trials.csv")[0] if "objective" in key] == ["objective I5-15j"]
    assert {"importance.png", "tables/importance.tex"} < written()
    assert "Nothing is left to run" in call_command("sweep", "e.toml", "--dry-run").stdout
    best = tomllib.loads(Path("results/e/best.toml").read_text())
    assert best["tuned_at"] == {"evaluations": 600, "cores": 1}
    held_out = rows_of("results.csv")[-1]

    Path("next.toml").write_text("""
        scenarios = [{ scenario = "I5", jobs = 15, seed = 7 }]
        algorithms = ["results/e/best.toml"]
        seeds = [4]
    """)
    assert run_command("experiment", "next.toml", *HERE).returncode == 0
    (run,) = rows_of("../next/results.csv")
    assert [run[key] for key in ("algorithm", "objective")] == ["best", held_out["objective"]]
