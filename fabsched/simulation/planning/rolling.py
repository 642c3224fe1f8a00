"""Planning again and again, and turning each plan into instructions."""

from collections.abc import Collection

import numpy as np

from configs.parameters import HybridParameters
from configs.policies import PlanParameters
from coordinator.planner import Planner
from fabsched.simulation.engine.state import INSTRUCTION, TOLERANCE
from fabsched.simulation.floor import FabFloor
from fabsched.simulation.planning.admission import beyond_backlog, kept_before, lacks_company
from fabsched.simulation.planning.forecast import ON_TOOLS, PASSED, Reach
from fabsched.simulation.planning.outlook import Forecaster, Outlook
from fabsched.simulation.planning.route_arrays import WEIGHT_STEPS, RouteArrayMaker
from fabsched.simulation.planning.route_start import starting_plan
from fabsched.simulation.planning.scope import step_modes
from islands.annealing.messages import Cooling
from problem.encoding.arrays import NONE, Plan, Rows, starts_of

_COLDEST_SHARE = 0.05  # of the first temperature


class RollingPlan:
    def __init__(
        self, floor: FabFloor, groups: Collection[int], parameters: PlanParameters, seed: int
    ) -> None:
        self._floor = floor
        self._parameters = parameters
        self._seed = seed
        self._planner: Planner | None = None
        fab = floor.state
        fab.rule["overlap"] = parameters.overlap
        fab.rule["overlap_share"] = parameters.overlap_share
        modes = step_modes(fab, groups, parameters.largest_group)
        fab.steps["awaits_plan"] = (modes != PASSED) & (fab.steps["chain_end"] != NONE)
        reach = Reach(
            horizon=float(parameters.horizon),
            batch_horizon=float(max(parameters.horizon, parameters.batch_horizon)),
            caution=float(parameters.caution),
            most_batches=1,
        )
        self._forecaster = Forecaster(fab, modes, reach, reach.batch_horizon + parameters.parking)
        self._maker = RouteArrayMaker(fab, modes, self._forecaster.tools, parameters)
        steps = fab.steps
        is_dedicated = np.isin(steps["group"], steps["group"][steps["needs_tool"] != NONE])
        has_unlike_tools = is_dedicated | (steps["first_pace"] > 0) | (steps["state"] != NONE)
        # The steps at which a lot waits for its planned tool, since another would not do as well.
        self._binds = (steps["is_batched"] > 0) | (
            has_unlike_tools & np.isin(steps["group"], list(groups))
        )

    def plan(self) -> None:
        parameters = self._parameters
        fab = self._floor.state
        outlook = self._forecaster.outlook(fab)
        outlook = outlook.only(kept_before(fab, outlook.visits, lacks_company(fab, outlook.visits)))
        is_beyond = beyond_backlog(fab, outlook, self._forecaster.tools, parameters.backlog)
        outlook = outlook.only(kept_before(fab, outlook.visits, is_beyond))
        instructions = self._search(outlook) if len(outlook.visits) else np.zeros(0, INSTRUCTION)
        self._floor.instruct(
            instructions, self._floor.now + parameters.interval + parameters.patience
        )

    def _search(self, outlook: Outlook) -> Rows:
        parameters = self._parameters
        maker = self._maker
        visits = outlook.visits
        arrays = maker.arrays(self._floor.state, outlook)
        start = starting_plan(
            arrays,
            maker.ticks(np.nan_to_num(visits["planned_start"])),
            maker.machine_of[visits["planned_tool"]],
            visits["planned_batch"].astype(np.int64),
        )
        self._planner = self._planner or Planner(arrays, HybridParameters(), self._seed)
        hot = parameters.heat * WEIGHT_STEPS * maker.typical_time / maker.tick
        cooling = Cooling(hot, _COLDEST_SHARE * hot, pooling=False)
        best = self._planner.refine(arrays, start, parameters.moves * len(visits), cooling)
        return self._instructions(outlook, best.plan)

    def _instructions(self, outlook: Outlook, plan: Plan) -> Rows:
        parameters = self._parameters
        fab = self._floor.state
        now = self._floor.now
        visits = outlook.visits
        steps = fab.steps[visits["step"]]
        is_real = visits["mode"] == ON_TOOLS
        starts = now + starts_of(plan) * self._maker.tick
        instructions = np.zeros(len(visits), INSTRUCTION)
        instructions["lot"] = visits["lot"]
        instructions["step"] = visits["step"]
        instructions["start"] = starts
        instructions["expires"] = (
            np.minimum(starts, now + parameters.interval) + parameters.patience
        )
        instructions["tool"] = NONE
        instructions["tool"][is_real] = self._forecaster.tools[plan.machines()[is_real]]
        opens_batch = plan.order >= 0  # the other members of a batch are stored inverted
        instructions["batch"][np.where(opens_batch, plan.order, ~plan.order)] = np.cumsum(
            opens_batch
        )
        instructions["is_bound"] = is_real & self._binds[visits["step"]]
        openers = outlook.limits["opener"][outlook.limits["opener"] != NONE]
        instructions["not_before"][openers] = starts[openers] - parameters.advance
        # A short batch is put at the far end of the plan. Its lots wait for more to come.
        loads = np.bincount(instructions["batch"], steps["size"])[instructions["batch"]]
        is_short = is_real & (loads < steps["least"] - TOLERANCE)
        is_parked = is_short & (starts_of(plan) >= self._maker.parked_from)
        kept: Rows = instructions[kept_before(fab, visits, is_parked)]
        return kept
