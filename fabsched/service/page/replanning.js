// Step 5: changes to a finished run, and the comparison of a re-plan with the run before it.
import { action, call, chartIn, chip, element, positiveNumber, tableRow } from "./common.js";

const FIGURES = {
  objective: "objective", late_jobs: "late lots", excess: "time past the limits",
  flow_time: "mean flow time", makespan: "last lot ends after", left_out: "lots left out",
};

const showCurrent = chartIn(byId("current-chart"));
const showBefore = chartIn(byId("before-chart"));
const showAfter = chartIn(byId("after-chart"));
let run = null;
let source = null;
let qualified = {};
let isExportNewer = false;  // whether the open files are to be planned from `run`
// They count from the files as they were sent, so one from an earlier re-plan can be undone too.
let changes = { down: [], hot: [], pin: [] };

export const lastRun = () => ({ id: run.id, source });
export const hasNewerExport = () => isExportNewer;

export function setNewerExport(isNewer) {
  isExportNewer = isNewer;
  byId("start").textContent = isNewer ? "Re-plan from the last run" : "Solve";
  showChanges();
}

function fill(list, names) {
  list.replaceChildren(...names.map((name) => element("option", { value: name }, name)));
}

function showChanges() {
  const words = {
    down: ({ machine, until }) => `${machine} is down${until ? ` for ${until} min` : ""}`,
    hot: (job) => `${job} is hot`,
    pin: ({ job, machine }) => `${job} first on ${machine}`,
  };
  const chips = Object.entries(changes).flatMap(([kind, list]) => list.map((change) => chip(words[kind](change), () => {
    list.splice(list.indexOf(change), 1);
    showChanges();
    byId("restart").focus();
  })));
  const inForce = Object.entries(changes).flatMap(([kind, list]) => list.map(words[kind])).join("; ");
  byId("in-force").textContent = isExportNewer && inForce ? `Carried over from the last plan, unless you undo it in step 5: ${inForce}.` : "";
  if (isExportNewer) chips.unshift(chip("the newer export", () => { setNewerExport(false); byId("restart").focus(); }));
  byId("changes").replaceChildren(...(chips.length ? chips : [element("span", { className: "quiet" }, "No change yet.")]));
}

function costRow([name, label], before, after, hasSameJobs) {
  const change = after[name] - before[name];
  const share = name === "objective" && before[name] ? ` (${number((100 * Math.abs(change)) / before[name])}%)` : "";
  const text = change ? `${change > 0 ? "+" : "\u2212"}${number(Math.abs(change))}${share}` : "none";
  const className = change > 0 ? "worse" : change < 0 && hasSameJobs ? "better" : "quiet";
  return tableRow(label, number(before[name]), number(after[name]), element("span", { className }, text));
}

function compare(before, after) {
  const moved = after.jobs.filter((job) => job.movedFrom);
  const absentFrom = (data) => {
    const ids = new Set(data.jobs.map((job) => job.id));
    return (job) => !ids.has(job.id);
  };
  const [added, gone] = [after.jobs.filter(absentFrom(before)), before.jobs.filter(absentFrom(after))];
  byId("costs").tBodies[0].replaceChildren(...Object.entries(FIGURES).map((each) => costRow(each, before.figures, after.figures, !gone.length)));
  byId("other-lots").hidden = !(added.length || gone.length);
  byId("moved-title").textContent = `What moved: ${moved.length} of ${after.jobs.length} lots; ${added.length} new, ${gone.length} gone`;
  byId("moved").tBodies[0].replaceChildren(
    ...moved.map((job) => tableRow(job.id, job.movedFrom, after.machines[job.row].id)),
    ...added.map((job) => tableRow(job.id, "(new)", after.machines[job.row].id)),
    ...gone.map((job) => tableRow(job.id, before.machines[job.row].id, "(gone, or left out)")),
  );
  // Both charts get the same colours, the same time scale, and a row for every tool.
  const recipes = [...before.jobs, ...after.jobs].map((job) => job.recipe);
  const lastEnd = Math.max(before.figures.makespan, after.figures.makespan);
  const names = [...new Set([...before.machines, ...after.machines].map((machine) => machine.id))];
  const rows = new Map(names.map((name, row) => [name, row]));
  const aligned = (data, isAfter) => ({
    ...data,
    recipes,
    machines: names.map((id) => data.machines.find((machine) => machine.id === id) ?? { id, down: [[0, Infinity]] }),
    jobs: data.jobs.map((job) => ({ ...job, row: rows.get(data.machines[job.row].id), movedFrom: isAfter && job.movedFrom })),
  });
  showBefore(aligned(before, false), lastEnd);
  showAfter(aligned(after, true), lastEnd);
}

// Returns whether there is an earlier run to compare with.
export async function showReplanning(finished, data) {
  [run, source, qualified] = [finished, data.source, data.qualified];
  const { down = [], hot = [], pin = [] } = structuredClone(run.options.changes) ?? {};
  changes = { down, hot, pin };
  const jobs = Object.keys(qualified).sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  fill(byId("down").elements.machine, data.machines.map((machine) => machine.id));
  fill(byId("hot").elements.job, jobs);
  fill(byId("pin").elements.job, jobs);
  byId("pin").elements.job.onchange();
  setNewerExport(false);
  const before = run.options.initial && await call(`runs/${run.options.initial}/chart`).catch(() => null);
  byId("comparison").hidden = !before;
  byId("current-chart").hidden = Boolean(before);
  if (before) compare(before, data);
  else showCurrent(data);
  return Boolean(before);
}

// Adds to a form what makes it a re-plan of the last finished run.
export function asReplan(form) {
  form.set("initial", run.id);
  form.set("changes", JSON.stringify({ ...changes, carried_over: form.has("instance") }));
  form.set("change_cost", positiveNumber(byId("change-cost"), "the cost of moving a lot"));
  return form;
}

function onChange(kind, read, isSame) {
  byId(kind).onsubmit = action(() => {
    const change = read(byId(kind).elements);
    changes[kind] = [...changes[kind].filter((each) => !isSame(each, change)), change];
    showChanges();
  });
}

onChange("down", ({ machine, until }) => ({ machine: machine.value, until: until.valueAsNumber || null }), (a, b) => a.machine === b.machine);
onChange("hot", ({ job }) => job.value, (a, b) => a === b);
onChange("pin", ({ job, machine }) => ({ job: job.value, machine: machine.value }), (a, b) => a.job === b.job);
byId("pin").elements.job.onchange = () => fill(byId("pin").elements.machine, qualified[byId("pin").elements.job.value] ?? []);

// The two charts have the same rows, and are only of use if they show the same ones.
const sides = ["before-chart", "after-chart"].map((id) => byId(id).shadowRoot.getElementById("chart"));
sides.forEach((side, index) => side.addEventListener("scroll", () => { sides[1 - index].scrollTop = side.scrollTop; }));
