"""A re-plan's margin, frozen zone and changes, and a site's own list as a baseline."""

import itertools
import random
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fabsched
from problem.changes.differences import differences, slots_in
from problem.model.schedule import name_of
from tests.support.instances import batch_instances, route_instances, seeds, shift_instances
from tests.support.routes import cleans, cleans_data, starts_in
from tests.support.shift import ends_in, instance_of, job, order_in, solve

each_search = pytest.mark.parametrize("algorithm", ["hybrid", "exact", "mspheda"])


def listed(text):
    Path("plan.csv").write_text(text.replace(" ", "\n"))
    return "plan.csv"


def test_a_margin_buys_slack_and_the_figures_stay_the_real_ones():
    instance = instance_of([job("a", 10), job("b", 20, deadline=31)])
    assert solve(instance).objective == 10 + 30
    safe = solve(instance, margin=5)
    assert (safe.objective, safe.excess, safe.at_risk, safe.lower_bound) == (50, 0, (), None)
    tight = solve(instance, margin=15, bound=True)
    assert (tight.objective, tight.excess, tight.late_jobs, tight.at_risk) == (50, 0, 0, ("b",))
    assert tight.warnings == ("There is no lower bound with a margin or a frozen zone.",)
    assert all(each.objective < 1000 for each in tight.baselines)


def test_a_margin_holds_a_lot_for_longer():
    data = cleans_data()
    del data["jobs"][1]
    result = solve(fabsched.Instance.model_validate(data), margin=12.5)
    assert (starts_in(result)["A", "10"], result.at_risk) == (62.5, ())


HOT = job("h", 10, weight=50)
QUEUE = [job(name, 10) for name in "abc"]


@each_search
@pytest.mark.parametrize(("freeze", "order"), [(0, "h a b c"), (10, "a h b c"), (11, "a b h c")])
def test_what_starts_within_the_frozen_zone_stays(algorithm, freeze, order):
    first = solve(instance_of(QUEUE), algorithm="fifo")
    result = solve(instance_of([*QUEUE, HOT]), algorithm=algorithm, initial=first, freeze=freeze)
    assert order_in(result) == {"M": order}
    assert list(result.frozen) == order.split("h")[0].split()
    assert result.lower_bound is None or not freeze


@pytest.mark.parametrize("suffix", [None, "json", "csv", "xlsx"])
def test_the_frozen_zone_counts_from_the_new_present(suffix):
    initial = first = solve(instance_of(QUEUE, now="2026-03-02T08:00"), algorithm="fifo")
    if suffix:
        first.write(initial := f"plan.{suffix}")
    later = instance_of([*QUEUE[1:], HOT], now="2026-03-02T08:10")
    assert order_in(solve(later, initial=initial, freeze=5)) == {"M": "b h c"}


def test_a_list_without_times_cannot_be_frozen():
    with pytest.raises(fabsched.InputError, match="has no column 'start'"):
        solve(instance_of(QUEUE), initial=listed("job,machine a,M"), freeze=5)


def test_later_steps_are_frozen_too_and_are_held_anew():
    first = solve(cleans())
    data = cleans_data()
    data["machines"][1]["recovery"] = 130
    data["jobs"].append(job("h", {"FUR": 10}, weight=50))
    result = solve(fabsched.Instance.model_validate(data), initial=first, freeze=101)
    assert (len(result.frozen), result.excess) == (4, 0)
    assert (starts_in(result)["A", "10"], ends_in(result)["h"]) == (80, 340)


def test_what_cannot_stay_or_is_stuck_is_said():
    both = [{"id": "M"}, {"id": "N"}]
    first = solve(instance_of([job("a", {"M": 9}), job("b", {"N": 9})], both))
    both[1]["recovery"] = 500
    jobs = [job("a", {"N": 9}), job("b", {"M": 9, "N": 9})]
    released, stuck = solve(instance_of(jobs, both), initial=first, freeze=30).warnings
    assert released == "Not frozen, as M can no longer run it: a."
    assert stuck.startswith("Frozen, but now up to 500 later than planned: b.")


@pytest.mark.parametrize(("fill_until", "order"), [(20, "a c"), (200, "ac")])
def test_a_frozen_batch_that_has_become_short_still_waits_to_fill(fill_until, order):
    def furnace(*jobs):
        rules = {"batch_limits": {"A": {"min": 2}}, "fill_until": fill_until}
        return instance_of(jobs, [{"id": "M", "capacity": 2}], **rules)

    first = solve(furnace(job("a", 10), job("b", 10)))
    result = solve(furnace(job("a", 10), job("c", 10, arrival=20)), initial=first, freeze=30)
    assert (order_in(result), ends_in(result)["a"]) == ({"M": order}, 30)


@given(batch_instances() | route_instances() | shift_instances(), seeds, st.booleans())
@settings(max_examples=150)
def test_nothing_frozen_changes_whatever_else_does(instance, seed, by_rule):
    rng = random.Random(seed)
    first = solve(instance, algorithm="edd")
    data = instance.model_dump()
    for each in data["jobs"]:
        each |= {"weight": rng.choice([0, 1, 9]), "arrival": rng.choice([0, 1]) * each["arrival"]}
    freeze = rng.choice(first.schedule).end
    options = {"algorithm": "qtime"} if by_rule else {"evaluations": 3000}
    options |= {"initial": first, "freeze": freeze, "change_cost": rng.choice([0, 2])}
    result = solve(fabsched.Instance.model_validate(data), margin=rng.choice([0, 3]), **options)
    before, after = slots_in(first._sequences), slots_in(result._sequences)
    early = [name_of(row) for row in first.schedule if row.start < freeze]
    assert [after[name] for name in early] == [before[name] for name in early]


@each_search
@pytest.mark.parametrize(("change_cost", "order"), [(3.5, "b a"), (4.5, "a b")])
def test_the_order_changes_only_if_that_gains_more_than_it_costs(algorithm, change_cost, order):
    options = {"initial": listed("job,machine a,M b,M"), "change_cost": change_cost}
    result = solve(instance_of([job("a", 10), job("b", 6)]), algorithm=algorithm, **options)
    assert (order_in(result), len(result.reordered)) == ({"M": order}, order == "b a")


@pytest.mark.parametrize("algorithm", ["hybrid", "exact"])
@pytest.mark.parametrize(("change_cost", "order"), [(9, "abc"), (11, "ab c")])
def test_so_does_a_batch(algorithm, change_cost, order):
    initial = listed("job,machine,batch a,M,1 b,M,1 c,M,2")
    instance = instance_of(QUEUE, [{"id": "M", "capacity": 3}])
    result = solve(instance, algorithm=algorithm, initial=initial, change_cost=change_cost)
    assert (order_in(result), result.rebatched) == ({"M": order}, ("c",) * (order == "abc"))


@pytest.mark.parametrize("capacity", [None, 2])
def test_without_a_change_cost_no_lot_hops_between_identical_tools(capacity):
    machines = [{"id": f"M{number}", "capacity": capacity} for number in range(4)]
    times = dict.fromkeys((machine["id"] for machine in machines), 10)
    jobs = [job(f"L{number}", times) for number in range(24)]
    first = solve(instance_of(jobs, machines), evaluations=500_000)
    # The new lot belongs at the front. In a furnace, one lot has to make room for it.
    hot = job("hot", times, weight=2)
    result = solve(instance_of([*jobs, hot], machines), initial=first, seed=2, evaluations=500_000)
    assert result.objective == solve(result._instance, evaluations=500_000).objective
    assert len(result.moved + result.reordered + result.rebatched) == bool(capacity)


@given(seeds)
def test_the_changes_are_the_fewest_without_which_two_plans_agree(seed):
    rng = random.Random(seed)

    def plan():
        batches = {}
        for name in "abcdefg":
            batches.setdefault((rng.choice("MMMN"), rng.randrange(4)), []).append(name)
        return {m: [batches[key] for key in sorted(batches) if key[0] == m] for m in "MN"}

    def only(names, sequences):
        parts = ([[n for n in batch if n in names] for batch in own] for own in sequences.values())
        return [list(filter(None, own)) for own in parts]

    one, other = plan(), plan()
    subsets = (each for size in range(8) for each in itertools.combinations("abcdefg", size))
    most = max(len(names) for names in subsets if only(names, one) == only(names, other))
    kept = set("abcdefg") - differences(slots_in(one), other).keys()
    assert (len(kept), only(kept, one)) == (most, only(kept, other))


def test_a_sites_own_list_is_compared_as_it_is():
    instance = instance_of([job("a", 10), job("b", 20), job("c", 30, deadline=55)])
    result = solve(instance, baseline=listed("Lot,Tool b,M a,M gone,M"), margin=1)
    assert result.baselines[-1] == fabsched.RuleResult("baseline", 110 + 5000, 110 / 3, 1)
    (warning,) = result.warnings
    assert warning.startswith("The baseline has no valid place for c.")


def test_a_lot_that_may_be_late_because_of_the_margin_is_named():
    result = solve(instance_of([job("a", 20, deadline=21), job("b", 5, deadline=26)]), margin=20)
    assert result.warnings[-1].startswith("Late, perhaps because of the margin: a.")


@pytest.mark.parametrize(("arrival", "objective"), [(0, 100), (500, 600)])
def test_a_list_that_names_no_batches_is_read_in_its_favour(arrival, objective):
    Path("list.csv").write_text("Tool,Lot\nM,c\nM,d\n")
    jobs = [job("c", 50), job("d", 50, arrival=arrival)]
    result = solve(instance_of(jobs, [{"id": "M", "capacity": 3}]), baseline="list.csv")
    assert result.baselines[-1].objective == objective
