"""What a sweep has found, in words and as `best.toml`."""

from collections.abc import Collection

import tomli_w

from configs.settings import TunedAt
from configs.study import RunSettings
from coordinator.families.resolution import resolve
from fabsched.output.intervals import LEVEL
from fabsched.studies.results import StudyResults
from fabsched.studies.significance import FEWEST_PAIRS
from fabsched.studies.tables import interval_text

DEFAULTS = "defaults"
BEST = "best"


def held_out_score(results: StudyResults) -> float | None:
    """As a trial's score, it is below 0 if the best trial beats the defaults."""
    test = results.comparison(BEST, DEFAULTS)
    return results.sign * float(test.difference.mean) if test else None


def held_out_verdict(results: StudyResults, what: str, remedy: str) -> str:
    """`what` was held out, and `remedy` says how to get more pairs."""
    if not (test := results.comparison(BEST, DEFAULTS)):
        return f"It has not been run on held-out {what} yet."
    interval = f" {interval_text(test.difference)}" if test.pairs > 1 else ""
    text = (
        f"On {what} that the sweep did not use: {test.difference.mean:+.2f}%{interval}, better in "
        f"{test.better} of {test.pairs} {results.unit}, p = {test.p_value:.2g}."
    )
    if test.pairs < FEWEST_PAIRS:
        remedy = "raise draws" if results.has_draws and what == "seeds" else remedy
        return f"{text}\nFewer than {FEWEST_PAIRS} {results.unit} can show nothing; {remedy}."
    is_shown = results.sign * test.difference.mean < 0 and test.p_value < LEVEL
    return text if is_shown else f"{text}\nThat does not show it to be better than the defaults."


def best_toml(best: RunSettings, swept: Collection[str], verdict: str) -> bytes:
    """The cores and an unswept budget go into `tuned_at`, so that they limit no later run."""
    unswept = {"cores", "time_limit", "evaluations"} - (set(swept) - {"cores"})
    settings = {key: value for key, value in best.given().items() if key not in unswept}
    if "per_island" in settings:
        settings["per_island"] = {str(n): table for n, table in settings["per_island"].items()}
        settings["islands"] = len(resolve(best, best.wanted_cores).islands)
    tuned_at = TunedAt(
        time_limit=best.seconds, evaluations=best.evaluations, cores=best.wanted_cores
    )
    settings["tuned_at"] = tuned_at.model_dump(exclude_none=True)
    lines = [
        *verdict.splitlines(),
        f"Each run had {tuned_at}. The settings may not suit another budget.",
    ]
    return ("".join(f"# {line}\n" for line in lines) + tomli_w.dumps(settings)).encode()
