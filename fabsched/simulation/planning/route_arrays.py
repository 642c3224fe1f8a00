"""An outlook as the arrays of the search for routes.

They are made directly, since making an `Instance` and encoding it would take longer than the
search. Each visit that is only a delay gets a machine of its own, after the real tools.
"""

import numpy as np

from configs.policies import PlanParameters
from fabsched.simulation.engine.state import WAITING, FabState
from fabsched.simulation.planning.forecast import ON_TOOLS
from fabsched.simulation.planning.outlook import Outlook
from problem.encoding import arrays as rows
from problem.encoding.arrays import NONE, Arrays, Batching, Floats, Ints, Routing, Rows
from problem.encoding.parts import offsets_of

WEIGHT_STEPS = 20  # what a tick of a lot with the usual weight costs

_TICKS_PER_STEP = 500
_LOAD_STEPS = 1000  # in the smallest lot
_LONGEST = 10**9  # in ticks. It stands for any time that means "never"
_HEAVIEST = 1000  # a lot's weight, as a multiple of the usual one
_SHORT_RUN_STEPS = 20  # a lot that a run lacks costs as much as this many steps of a lot


class RouteArrayMaker:
    def __init__(self, fab: FabState, modes: Ints, tools: Ints, parameters: PlanParameters) -> None:
        self._parameters = parameters
        self._tools = tools
        steps = fab.steps
        planned = steps[modes == ON_TOOLS]
        self.typical_time = max(0.01, float(np.median(planned["time"] + planned["fixed"])))
        self.tick = self.typical_time / _TICKS_PER_STEP
        self.parked_from = self.ticks(
            np.array(max(parameters.horizon, parameters.batch_horizon) + parameters.parking)
        )
        self._load_unit = float(steps["size"].min()) / _LOAD_STEPS
        self.machine_of = np.full(len(fab.tools) + 1, NONE)  # the last is for the tool NONE
        self.machine_of[tools] = np.arange(len(tools))
        weights = fab.orders["weight"]
        self._usual_weight = float(np.median(weights[weights > 0])) if weights.any() else 1.0
        self._states = fab.groups["states"][fab.tools["group"][tools]]
        self._recipes = int(self._states.max()) + 1  # the last is that of a step without a state
        self._setups, self._first_setups = self._setup_tables(fab)
        # The search counts a run, and joins a batch, by one number. Here it is the step's kind.
        families = np.where(steps["is_batched"], steps["family"], NONE)
        kinds = np.column_stack([steps["group"], steps["state"], families])
        distinct, self._kinds = np.unique(kinds, axis=0, return_inverse=True)
        self._kind_of_state = {
            (g, state): kind for kind, (g, state, _) in enumerate(distinct.tolist())
        }
        self._batch_limits = np.zeros(len(distinct), rows.BATCH_RECIPE)
        self._batch_limits["least"][self._kinds] = self._loads(steps["least"])
        self._batch_limits["most"][self._kinds] = self._loads(steps["most"])

    def ticks(self, minutes: Floats) -> Ints:
        ticks: Ints = np.clip(np.rint(minutes / self.tick), 0, _LONGEST).astype(np.int64)
        return ticks

    def arrays(self, fab: FabState, outlook: Outlook) -> Arrays:
        visits = outlook.visits
        steps = fab.steps[visits["step"]]
        is_delay = visits["mode"] != ON_TOOLS
        machines = len(self._tools) + int(is_delay.sum())
        owners, options = self._options(fab, visits, steps)
        jobs = np.zeros(len(visits), rows.JOB)
        has_state = (steps["state"] != NONE) & ~is_delay
        jobs["recipe"] = np.where(has_state, steps["state"], self._recipes - 1)
        jobs["arrival"] = self.ticks(visits["ready"])
        jobs["weight"] = self._weights(fab, visits) * visits["is_last"]
        jobs["options"] = np.bincount(owners, minlength=len(visits))
        jobs["first_option"] = offsets_of(jobs["options"])
        jobs["previous_machine"] = self.machine_of[visits["planned_tool"]]
        jobs["first_rank"], ranks = _ranks(jobs, owners, options, machines)
        routing = self._routing(fab, outlook, jobs, machines)
        capacities = np.zeros(machines, np.int64)
        capacities[: len(self._tools)] = self._loads(fab.tools["capacity"][self._tools])
        members = np.zeros(len(visits), rows.BATCH_JOB)
        members["size"] = self._loads(steps["size"])
        members["recipe"] = self._kinds[visits["step"]]
        machine_rows, downtime = self._machines(fab, outlook, options, machines)
        moments = jobs["arrival"], machine_rows["ready"], downtime["end"], routing.reticles["ready"]
        work = options["time"].max() + self._setups.max() + routing.reticle_transport
        return Arrays(
            jobs=jobs,
            machines=machine_rows,
            options=options,
            ranks=ranks,
            setups=self._setups,
            downtime=downtime,
            recipes=self._recipes,
            deadline_on_start=0,
            makespan_weight=0,
            change_cost=round(self._parameters.change_price / self.tick * WEIGHT_STEPS),
            pinned_makespan=0,
            horizon=int(
                np.concatenate(moments).max()
                + self.parked_from
                + routing.steps["transport"].sum()
                + work * len(jobs)
            ),
            batching=Batching(members, self._batch_limits, capacities, 0.0),
            routing=routing,
        ).frozen()

    def _loads(self, loads: Floats) -> Ints:
        whole: Ints = np.rint(np.minimum(loads / self._load_unit, _LONGEST)).astype(np.int64)
        return whole

    def _weights(self, fab: FabState, visits: Rows) -> Ints:
        weights = fab.orders["weight"][fab.lots["order"][visits["lot"]]] / self._usual_weight
        return _rates(np.minimum(weights, _HEAVIEST))

    def _setup_tables(self, fab: FabState) -> tuple[Ints, Ints]:
        """The first table is empty, for the delays and for the tools without setups."""
        count = self._recipes
        tables = [np.zeros((count + 1, count), np.int64)]
        numbers: dict[int, int] = {}
        firsts = []
        for first, states in zip(fab.tools["first_setup"][self._tools], self._states, strict=True):
            if states and first not in numbers:
                own = fab.setups[first : first + (states + 1) * states].reshape(states + 1, states)
                numbers[first] = len(tables)
                tables.append(np.zeros_like(tables[0]))
                tables[-1][[*range(states), count], :states] = self.ticks(own)
            firsts.append(numbers[first] * tables[0].size if states else 0)
        return np.concatenate(tables).ravel(), np.array(firsts)

    def _options(self, fab: FabState, visits: Rows, steps: Rows) -> tuple[Ints, Rows]:
        """With the visit that each option is of."""
        is_delay = visits["mode"] != ON_TOOLS
        groups = fab.groups[steps["group"]]
        counts = np.where(is_delay, 1, groups["tools"])
        owners = np.repeat(np.arange(len(visits)), counts)
        ranks = np.arange(len(owners)) - offsets_of(counts)[owners]
        tools = groups["first_tool"][owners] + ranks
        paces = fab.paces[steps["first_pace"][owners] + ranks]
        needed = visits["needed_tool"][owners]
        is_real = ~is_delay[owners]
        is_qualified = (paces > 0) & ((needed == NONE) | (needed == tools))
        options = np.zeros(len(owners), rows.OPTION)
        own_machines = len(self._tools) + np.cumsum(is_delay) - 1
        options["machine"] = np.where(is_real, self.machine_of[tools], own_machines[owners])
        slower = steps["time"][owners] * (paces - 1) * is_real
        options["time"] = np.maximum(1, self.ticks(visits["length"][owners] + slower))
        kept = is_qualified | ~is_real
        return owners[kept], options[kept]

    def _machines(
        self, fab: FabState, outlook: Outlook, options: Rows, count: int
    ) -> tuple[Rows, Rows]:
        machines = np.zeros(count, rows.MACHINE)
        machines["recipe"] = self._recipes
        machines["qualified_jobs"] = np.bincount(options["machine"], minlength=count)
        machines["downtimes"] = np.bincount(outlook.outages["tool"], minlength=count)
        machines["first_downtime"] = offsets_of(machines["downtimes"])
        real = machines[: len(self._tools)]
        states = fab.tools["state"][self._tools]
        real["ready"] = self.ticks(outlook.ready)
        real["recipe"] = np.where(states < self._states, states, self._recipes)
        real["first_setup"] = self._first_setups
        downtime = np.zeros(len(outlook.outages), rows.WINDOW)
        downtime["start"] = self.ticks(outlook.outages["start"])
        downtime["end"] = self.ticks(outlook.outages["end"])
        return machines, downtime

    def _routing(self, fab: FabState, outlook: Outlook, jobs: Rows, machines: int) -> Routing:
        parameters = self._parameters
        visits = outlook.visits
        facts = fab.steps[visits["step"]]
        is_real = visits["mode"] == ON_TOOLS
        numbers = np.arange(len(visits))
        steps = np.zeros(len(visits), rows.STEP)
        steps["previous"] = np.where(visits["is_first"], NONE, numbers - 1)
        steps["next"] = np.where(visits["is_last"], NONE, numbers + 1)
        lasts = np.flatnonzero(visits["is_last"])
        steps["last"] = lasts[np.searchsorted(lasts, numbers)]
        steps["transport"] = self.ticks(visits["transport"])
        steps["reticle"] = np.where(is_real, facts["reticle"], NONE)
        steps["min_run"] = facts["min_run"] * is_real
        steps["previous_position"] = _positions(visits)
        steps["fill_until"] = self._fill_until(fab, visits)
        due = fab.lots["due"][visits["lot"]] - fab.clock["now"][0]
        is_due = facts["is_last"] * np.isfinite(due)
        steps["due"] = self.ticks(due)
        steps["due_rate"] = (
            np.rint(self._weights(fab, visits) * parameters.tardiness_price) * is_due
        )
        self._add_deadlines(
            fab, outlook.limits[outlook.limits["opener"] == NONE], visits, jobs, steps
        )
        limits = self._limits(fab, outlook.limits[outlook.limits["opener"] != NONE], visits)
        for count, first, end in (
            ("limits", "first_limit", "closer"),
            ("opens", "first_opened", "opener"),
        ):
            steps[count] = np.bincount(limits[end], minlength=len(visits))
            steps[first] = offsets_of(steps[count])
        runs = np.zeros(machines, rows.RUN)
        runs[: len(self._tools)] = [
            (self._kind_of_state.get((group, state), NONE), owed)
            for group, state, owed in fab.tools[["group", "state", "owed"]][self._tools].tolist()
        ]
        bringing = int(self.ticks(np.array(fab.reticle_transport)))
        short_run_cost = _SHORT_RUN_STEPS * _TICKS_PER_STEP * WEIGHT_STEPS
        return Routing(
            steps=steps,
            limits=limits,
            opened=np.argsort(limits["opener"], kind="stable"),
            reticles=self._reticles(fab, outlook),
            runs=runs,
            reticle_transport=bringing,
            move_cost=round(WEIGHT_STEPS * parameters.reticle_price * bringing),
            setup_rate=round(WEIGHT_STEPS * parameters.setup_price),
            short_run_cost=short_run_cost if steps["min_run"].any() else 0,
            batch_rate=round(WEIGHT_STEPS * parameters.batch_price),
        )

    def _fill_until(self, fab: FabState, visits: Rows) -> Ints:
        """When the oldest lot of each visit's kind will have waited long enough to run short."""
        clock = fab.clock[0]
        lots = fab.lots[visits["lot"]]
        is_there = (lots["status"] == WAITING) & (lots["step"] == visits["step"])
        arrivals = np.where(is_there, lots["arrival"] - clock["now"], visits["ready"])
        kinds = self._kinds[visits["step"]]
        earliest = np.full(len(self._batch_limits), self.parked_from)
        np.minimum.at(earliest, kinds, self.ticks(arrivals + clock["longest_wait"]))
        fill_until: Ints = earliest[kinds]
        return fill_until

    def _reticles(self, fab: FabState, outlook: Outlook) -> Rows:
        reticles = np.zeros(len(fab.reticles), rows.RETICLE)
        reticles["machine"] = self.machine_of[fab.reticles["tool"]]
        reticles["ready"] = self.ticks(fab.reticles["ready"] - fab.clock["now"][0])
        is_used = (fab.reticles["users"] > 0) & (reticles["machine"] != NONE)
        reticles["ready"][is_used] = self.ticks(outlook.ready[reticles["machine"][is_used]])
        return reticles

    def _limits(self, fab: FabState, between: Rows, visits: Rows) -> Rows:
        """Each Q-time counts twice: in full, and at a lower price without its margin."""
        parameters = self._parameters
        qtimes = fab.qtimes[between["qtime"]]
        limits = np.zeros((len(between), 2), rows.LIMIT)
        limits["opener"] = between["opener"][:, None]
        limits["closer"] = between["closer"][:, None]
        margins = np.outer(qtimes["most"], [parameters.margin, 0])
        openers = visits[between["opener"]]
        shortest = visits["ready"][between["closer"]] - openers["ready"] - openers["length"]
        limits["most"] = self.ticks(
            np.maximum(between["most"][:, None] - margins, shortest[:, None])
        )
        prices = [parameters.margin_price, parameters.excess_price]
        limits["rate"] = _rates(np.outer(np.minimum(qtimes["weight"], _HEAVIEST), prices))
        return limits[limits["rate"] > 0]

    def _add_deadlines(
        self, fab: FabState, running: Rows, visits: Rows, jobs: Rows, steps: Rows
    ) -> None:
        """A visit has two deadlines, for its start and its end. The start's has the margin."""
        parameters = self._parameters
        running = running[np.argsort(-running["most"])]  # so that a visit's earliest is kept
        qtimes = fab.qtimes[running["qtime"]]
        closers = running["closer"]
        lengths = visits["length"][closers]
        latest_ends = running["most"] + lengths * (1 - qtimes["closes_at_end"])
        limits = np.where(qtimes["opener"] == NONE, self.typical_time, qtimes["most"])
        weights = np.minimum(qtimes["weight"], _HEAVIEST)
        jobs["deadline"][closers] = self.ticks(latest_ends)
        jobs["excess_weight"][closers] = _rates(weights * parameters.excess_price)
        steps["latest_start"][closers] = self.ticks(
            latest_ends - lengths - parameters.margin * limits
        )
        steps["start_rate"][closers] = _rates(weights * parameters.margin_price)


def _positions(visits: Rows) -> Ints:
    """Of each visit's batch on its tool in the last plan, from 1. A new visit has 0."""
    old = np.flatnonzero(visits["planned_tool"] != NONE)
    # A plan's batches are numbered tool after tool, in running order.
    firsts = np.full(visits["planned_tool"].max() + 1, _LONGEST)
    np.minimum.at(firsts, visits["planned_tool"][old], visits["planned_batch"][old])
    positions = np.zeros(len(visits), np.int64)
    positions[old] = visits["planned_batch"][old] - firsts[visits["planned_tool"][old]] + 1
    return positions


def _rates(weights: Floats) -> Ints:
    rates: Ints = np.ceil(WEIGHT_STEPS * weights).astype(np.int64)
    return rates


def _ranks(jobs: Rows, owners: Ints, options: Rows, machines: int) -> tuple[Ints, Ints]:
    """Each job's `first_rank`, and the ranks. Jobs with the same machines share a row of them."""
    marks = np.random.default_rng(0).integers(2**62, size=machines)
    sets = np.add.reduceat(marks[options["machine"]], jobs["first_option"])
    distinct, row_of = np.unique(sets, return_inverse=True)
    ranks = np.full((len(distinct), machines), NONE, np.int16)
    ranks[row_of[owners], options["machine"]] = (
        np.arange(len(owners)) - jobs["first_option"][owners]
    )
    return row_of * machines, ranks.ravel()
