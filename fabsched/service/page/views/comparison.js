// A re-plan beside the plan before it: what became of each change, what it costs, and which lots it touched.
import { linkTo } from "../address.js";
import { planOf } from "../resources.js";
import { h } from "../vendor/preact.js";
import { changesInWords, counted, placeOnToolInWords, spanInWords } from "../wording.js";
import { Chart } from "./chart.js";
import { box, row, scrolling, table } from "./controls.js";
import { runWarnings } from "./solve.js";

const FIGURES = {
  objective: "objective", late_jobs: "late lots", excess: "time past the limits",
  flow_time: "mean flow time", makespan: "last lot ends", left_out: "lots left out",
};

/** @type {WeakMap<Plan, {before: Plan, after: Plan, lastEnd: number}>} */
const alignedPlans = new WeakMap();

/**
 * @param {number} minutes
 * @param {Plan} plan
 */
function shiftInWords(minutes, { clock }) {
  return minutes ? `${number(Math.abs(minutes))}${clock ? " min" : ""} ${minutes > 0 ? "later" : "earlier"}` : "as before";
}

/**
 * @param {Plan} plan
 * @param {string} machine
 * @returns {string[][]} its batches in order
 */
function sequenceOn(plan, machine) {
  const jobs = plan.jobs.filter((job) => plan.machines[job.row].id === machine);
  const batches = Map.groupBy(jobs, (job) => job.batch ?? job);
  return [...batches.values()].map((batch) => batch.map(({ id }) => id));
}

/**
 * @param {Down} down
 * @param {LotChange[]} lots
 */
function fateOfDown(down, lots) {
  const { machine } = down;
  const had = lots.filter(({ before }) => before?.machine === machine);
  const moved = had.filter((lot) => lot.changed_machine).length;
  const gone = had.filter(({ after }) => !after).length;
  const first = lots.find(({ after }) => after?.machine === machine)?.after;
  return [
    `${machine} is down ${spanInWords(down)}.`,
    first ? `Its first lot starts at ${first.start}.` : "It gets no lots.",
    moved && `${counted(moved, "lot")} moved to other tools.`,
    gone && `${counted(gone, "lot of it is", "lots of it are")} no longer in the plan.`,
  ].filter(Boolean).join(" ");
}

/**
 * @param {Plan} plan
 * @param {LotChange[]} lots
 */
function fates(plan, lots) {
  const { down, hot, pin, next } = plan.changes;
  const timing = (/** @type {string} */ name) => {
    const steps = lots.filter((lot) => lot.job === name && lot.after);
    const after = steps[0]?.after;
    const { before, later_by: laterBy = 0 } = steps.at(-1) ?? {};
    if (!after) return "It cannot run, and is left out.";
    return `It starts at ${after.start} on ${after.machine}${before ? `, and ends ${shiftInWords(laterBy, plan)}` : ""}.`;
  };
  return [
    ...changesInWords({ ...plan.changes, down: [] }, Boolean(plan.clock)).map((words) => `It is planned with ${words}.`),
    ...down.map((each) => fateOfDown(each, lots)),
    ...hot.map((job) => `${job} is hot. ${timing(job)}`),
    ...[...pin, ...next].map(({ job, machine }) => `${job} runs ${placeOnToolInWords(job, sequenceOn(plan, machine))}. ${timing(job)}`),
  ];
}

/**
 * @param {Plan} plan
 * @param {Comparison} comparison
 */
function costTable(plan, { figures: before, last_ends: lastEnds, lots }) {
  const hasLostLots = lots.some(({ after }) => !after);
  const rows = Object.entries(FIGURES).map(([name, label]) => {
    const change = Math.round(100 * (plan.figures[name] - before[name])) / 100;
    const look = change > 0 ? "worse" : change < 0 && !hasLostLots ? "better" : "quiet";
    if (name === "makespan") return [label, ...lastEnds, h("span", { class: look }, shiftInWords(change, plan))];
    const share = name === "objective" && before[name] ? ` (${number((100 * Math.abs(change)) / before[name])}%)` : "";
    const text = change ? `${change > 0 ? "+" : "\u2212"}${number(Math.abs(change))}${share}` : "none";
    return [label, number(before[name]), number(plan.figures[name]), h("span", { class: look }, text)];
  });
  return table(["", "before", "after", "change"], rows, { id: "costs" });
}

/**
 * @param {Plan} plan
 * @param {Comparison} comparison
 */
function caveat(plan, { lots, elapsed }) {
  if (lots.some(({ before, after }) => !before || !after)) return "The two plans do not hold the same lots, so their figures are not like for like.";
  if (elapsed) return "The objective counts from each export's own time, so the two are not like for like.";
  return plan.changes.hot.length > 0 && "A hot lot weighs more, so making one hot raises the objective even if nothing moves.";
}

/**
 * @param {LotChange} lot
 * @param {Plan} plan
 */
function whatChanged({ before, after, ...lot }, { running }) {
  if (!before) return ["new"];
  if (!after) return [running.some(({ id }) => id === lot.job) ? "has begun" : "gone, or left out"];
  const facts = { "now late": after.excess > 0 && !before.excess, tool: lot.changed_machine, order: lot.changed_order, batch: lot.changed_batch };
  return Object.entries(facts).filter(([, holds]) => holds).map(([text]) => text);
}

/**
 * @param {Plan} plan
 * @param {LotChange[]} lots
 */
function lotsView(plan, lots) {
  const count = (/** @type {(lot: LotChange) => unknown} */ test) => number(lots.filter(test).length);
  const summary = `Of ${counted(plan.jobs.length, lots.some(({ step }) => step) ? "step" : "lot")}, ${count((lot) => lot.later_by > 0)} got later, `
    + `${count((lot) => lot.changed_machine)} changed tool, ${count((lot) => lot.changed_order)} changed order, `
    + `and ${count((lot) => lot.changed_batch)} changed batch. ${count(({ before }) => !before)} new, ${count(({ after }) => !after)} gone.`
    + (plan.options.freeze ? ` ${number(plan.frozen)} frozen.` : "");
  const slot = (/** @type {Slot | null} */ each) => each && `${each.machine}, ${each.start} to ${each.end}`;
  const touched = lots.filter((lot) => lot.later_by || whatChanged(lot, plan).length).sort((a, b) => b.later_by - a.later_by);
  const rows = touched.map((lot) => [
    lot.step ? `${lot.job} step ${lot.step}` : lot.job,
    slot(lot.before), slot(lot.after), lot.before && lot.after && shiftInWords(lot.later_by, plan), whatChanged(lot, plan).join(", "),
  ]);
  return h("div", null,
    h("h3", null, "The lots"),
    h("p", { id: "moved-title" }, summary),
    rows.length > 0 && scrolling("The lots that changed", table(["lot", "before", "after", "ends", "changed"], rows, { id: "moved" })));
}

/**
 * Gives both plans the same colours, a row for every tool, and the clock of the earlier export.
 * @param {Plan} before
 * @param {Plan} after
 * @param {number} elapsed
 */
function align(before, after, elapsed) {
  const recipes = [...before.jobs, ...after.jobs].map((job) => job.recipe);
  // A tool that only the later plan has comes last, in no group.
  const names = [...new Set([...before.machines, ...after.machines].map(({ id }) => id))];
  const { now, clockChanges } = elapsed < 0 ? after : before;
  /**
   * @param {Plan} plan
   * @param {number} shift
   */
  const aligned = (plan, shift) => ({
    ...plan,
    ...(elapsed ? { now, clockChanges } : {}),
    recipes,
    groups: before.groups,
    machines: names.map((id, row) => {
      const down = plan.machines.find((machine) => machine.id === id)?.down ?? [[0, Infinity]];
      return { id, group: before.machines[row]?.group ?? -1, down: down.map((window) => window.map((moment) => moment + shift)) };
    }),
    running: plan.running.map((job) => ({ ...job, row: names.indexOf(plan.machines[job.row].id), end: job.end + shift })),
    jobs: plan.jobs.map((job) => ({
      ...job,
      row: names.indexOf(plan.machines[job.row].id),
      movedFrom: plan === after ? job.movedFrom : null,
      start: job.start + shift,
      end: job.end + shift,
      arrival: job.arrival + shift,
      deadline: job.deadline === null ? null : job.deadline + shift,
      due: job.due === undefined ? undefined : job.due + shift,
      startBy: job.startBy === undefined ? undefined : job.startBy + shift,
      qtimes: job.qtimes?.map((window) => window.map((moment) => moment + shift)),
    })),
  });
  const both = { before: aligned(before, Math.max(0, -elapsed)), after: aligned(after, Math.max(0, elapsed)) };
  return { ...both, lastEnd: [...both.before.jobs, ...both.after.jobs].reduce((last, job) => Math.max(last, job.end), 0) };
}

/**
 * @param {string} initial
 * @param {Plan} plan
 * @param {number} elapsed
 */
function charts(initial, plan, elapsed) {
  const { value: earlier, error } = planOf(initial, true);
  if (!earlier) return error && [h("p", { class: "quiet" }, `The earlier plan cannot be drawn. ${error.message}`), h(Chart, { id: "after-chart", title: "After", plan })];
  const { before, after, lastEnd } = alignedPlans.get(plan) ?? align(earlier, plan, elapsed);
  alignedPlans.set(plan, { before, after, lastEnd });
  return h("div", { class: "halves" },
    h(Chart, { id: "before-chart", title: "Before", plan: before, lastEnd, twin: "after-chart" }),
    h(Chart, { id: "after-chart", title: "After", plan: after, lastEnd, twin: "before-chart" }));
}

/**
 * @param {Run} run
 * @param {Plan} plan
 */
export function comparisonView(run, plan) {
  const { comparison } = plan;
  if (!comparison || !run.options.initial) return h("p", null, "This run is no re-plan, so there is nothing to compare it with.");
  const note = caveat(plan, comparison);
  return [
    row(
      h("a", { class: "button primary", href: linkTo(run.id, "result") }, "See the new plan"),
      h("a", { class: "button", href: linkTo(run.id, "replan") }, "Change more"),
      h("a", { class: "button", href: linkTo(run.options.initial, "replan") }, "Back to the earlier plan")),
    h("ul", { id: "fates" }, fates(plan, comparison.lots).map((text) => h("li", null, text))),
    runWarnings(run, plan),
    h("div", { class: "halves uneven" },
      h("div", null, h("h3", null, "What it costs"), costTable(plan, comparison), note && box("caution", note)),
      lotsView(plan, comparison.lots)),
    charts(run.options.initial, plan, comparison.elapsed),
  ];
}
