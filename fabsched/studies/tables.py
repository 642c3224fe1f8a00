"""A study's results as a CSV with one row per run, and as Markdown tables like the paper's."""

from collections.abc import Callable, Iterable, Sequence
from statistics import mean, stdev

from fabsched.output.result_data import FIGURES
from fabsched.studies.cases import Case, Measurement
from fabsched.studies.significance import Comparison, compare, holm
from problem.formats.spreadsheets import csv_bytes

Runs = Sequence[tuple[Case, Measurement]]

# These come after the others in results.csv, for programs that read its columns by position.
_LAST_FIGURES = ("shortfall", "flow_time", "late_jobs")


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(
        "| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |\n" for line in lines
    )


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def runs_csv(runs: Runs) -> bytes:
    figures = [*(name for name in FIGURES if name not in _LAST_FIGURES), "cpu_seconds", "cores"]
    header = ["instance", "algorithm", "seed", "status", *figures, "stop_reason", "node"]
    rows = (
        [
            *(case.instance, case.variant, case.seed, "failed" if run.error else "ok"),
            *(run.figures.get(name) for name in figures),
            *(
                run.stop_reason,
                run.node,
                "" if run.error else f"schedules/{case.key}.json",
                run.error,
            ),
            *(run.figures.get(name) for name in _LAST_FIGURES),
            case.settings.seconds,
            " ".join(run.warnings),
        ]
        for case, run in runs
    )
    return csv_bytes(
        [[*header, "schedule", "error", *_LAST_FIGURES, "time_limit", "warnings"], *rows],
        mark=False,
    )


class StudyResults:
    """The runs that succeeded, by instance, algorithm and seed."""

    def __init__(self, runs: Runs) -> None:
        self.cells: dict[tuple[str, str], dict[int, Measurement]] = {}
        for case, run in runs:
            if not run.error:
                self.cells.setdefault((case.instance, case.variant), {})[case.seed] = run
        with_runs = {name for pair in self.cells for name in enumerate(pair)}
        self.instances = [*{c.instance: 0 for c, _ in runs if (0, c.instance) in with_runs}]
        self.variants = [*{c.variant: 0 for c, _ in runs if (1, c.variant) in with_runs}]
        # A mean over instances is only fair where every algorithm has a result.
        self.shared = [
            name for name in self.instances if all((name, v) in self.cells for v in self.variants)
        ]

    def values(self, instance: str, variant: str, figure: str = "objective") -> list[float]:
        return [run.figures[figure] for run in self.cells.get((instance, variant), {}).values()]

    def mean_objectives(self) -> dict[str, float]:
        return {
            variant: mean(mean(self.values(name, variant)) for name in self.shared)
            for variant in self.variants
            if self.shared
        }

    def mean_ranks(self) -> dict[str, float]:
        def rank(instance: str, variant: str) -> float:
            means = [mean(self.values(instance, each)) for each in self.variants]
            own = mean(self.values(instance, variant))
            return sum(other < own for other in means) + (means.count(own) + 1) / 2

        return {
            v: mean(rank(name, v) for name in self.shared) for v in self.variants if self.shared
        }

    def comparisons(self, baseline: str) -> dict[str, Comparison]:
        pairs: dict[str, list[tuple[float, float]]] = {
            v: [] for v in self.variants if v != baseline
        }
        for (instance, variant), runs in self.cells.items():
            references = self.cells.get((instance, baseline), {}) if variant != baseline else {}
            for seed in runs.keys() & references.keys():
                pairs[variant].append(
                    (runs[seed].figures["objective"], references[seed].figures["objective"])
                )
        return {variant: compare(own) for variant, own in pairs.items() if own}


def _grid(
    results: StudyResults, variants: Sequence[str], cell: Callable[[Sequence[str], str], str]
) -> str:
    """A table with a row per instance, and a mean row over those that every algorithm solved."""
    groups = [(name, [name]) for name in results.instances]
    groups += [("mean", results.shared)] if len(results.shared) > 1 else []
    rows = ([label, *(cell(group, variant) for variant in variants)] for label, group in groups)
    return markdown_table(["instance", *variants], rows)


def _means(results: StudyResults, figure: str) -> str:
    def cell(instances: Sequence[str], variant: str) -> str:
        samples = [results.values(name, variant, figure) for name in instances]
        if not all(samples):
            return "-"
        spread = f" ({_rounded(mean(map(stdev, samples)))})" if min(map(len, samples)) > 1 else ""
        return _rounded(mean(map(mean, samples))) + spread

    return _grid(results, results.variants, cell)


def _improvements(results: StudyResults, baseline: str) -> str:
    def cell(instances: Sequence[str], variant: str) -> str:
        own, other = ([results.values(name, v) for name in instances] for v in (baseline, variant))
        if not all(own + other) or not (reference := mean(map(mean, other))):
            return "-"
        return f"{1 - mean(map(mean, own)) / reference:.1%}"

    return _grid(results, [variant for variant in results.variants if variant != baseline], cell)


def ranking(results: StudyResults, baseline: str) -> str:
    ranks = results.mean_ranks()
    means = results.mean_objectives()
    tests = results.comparisons(baseline)
    corrected = holm({variant: test.p_value for variant, test in tests.items()})

    def row(variant: str) -> list[str]:
        figures = [f"{ranks[variant]:.2f}", _rounded(means[variant])] if ranks else ["-", "-"]
        if not (test := tests.get(variant)):
            return [variant, *figures, "-", "-", "-"]
        record = f"{test.better} / {test.pairs - test.better - test.worse} / {test.worse}"
        return [
            variant,
            *figures,
            f"{test.mean_difference:+.2f}%",
            record,
            f"{corrected[variant]:.2g}",
        ]

    header = [
        "algorithm",
        "mean rank",
        "mean objective",
        f"against {baseline}",
        "won / tied / lost",
        "p",
    ]
    return markdown_table(header, map(row, sorted(results.variants, key=lambda v: ranks.get(v, 0))))


def summary_sections(results: StudyResults, baseline: str, label: str = "") -> list[str]:
    """`label` ends each heading."""
    if not results.cells:
        return []
    sections = [
        f"## Ranking{label}\n",
        ranking(results, baseline),
        f"Each run is paired with that of {baseline} on the same instance and seed. The "
        "difference is in per cent of the pair's mean; below 0 is better. p is from Wilcoxon's "
        "signed-rank test, with Holm's correction.\n",
        f"## Objective{label}: mean (standard deviation)\n",
        _means(results, "objective"),
        f"## Excess{label}: mean (standard deviation)\n",
        _means(results, "excess"),
    ]
    if len(results.variants) > 1:
        heading = f"## Improvement of {baseline} on each{label}\n"
        sections += [heading, _improvements(results, baseline)]
    return sections


def summary(title: str, state: str, sections: Iterable[str]) -> bytes:
    return "\n".join([f"# {title}\n", f"{state}\n", *sections]).encode()
