// The lots and the tools, as they would be solved.
import { h } from "../vendor/preact.js";
import { counted } from "../wording.js";
import { scrolling, table } from "./controls.js";

const MAX_SHOWN = 1000;

/** @param {PreviewedPlan} plan */
export function leftOutBox({ left_out: leftOut }) {
  if (!leftOut.length) return null;
  const rows = leftOut.slice(0, MAX_SHOWN).map(({ job, reason }) => [job, reason]);
  return h("details", { id: "left-out", class: "box caution", open: leftOut.length <= 3 },
    h("summary", null, h("b", null, `${counted(leftOut.length, "lot is", "lots are")} left out of the plan`)),
    scrolling("Lots that are left out", table(["lot", "why it cannot run"], rows)));
}

/** @param {PreviewedPlan} plan */
export function runningBox({ running, overdue_rule: rule }) {
  if (!running.length) return null;
  return h("details", { id: "running", class: "box", open: running.length <= 3 || Boolean(rule) },
    h("summary", null, h("b", null, `${counted(running.length, "lot is", "lots are")} running`)),
    rule && h("p", null, `${rule}.`),
    scrolling("Lots that are running", table(["lot", "tool", "tracked in", "end"], running.slice(0, MAX_SHOWN))));
}

/**
 * @param {PreviewedPlan} plan
 * @param {boolean} hasClock
 */
export function planAsRead({ lots, tools, deadline_on: deadlineOn }, hasClock) {
  const has = (/** @type {keyof typeof lots[0]} */ key) => lots.some((lot) => lot[key]);
  const columns = Object.entries({
    id: "lot",
    step: has("step") && "step",
    recipe: "recipe",
    reticle: has("reticle") && "reticle",
    weight: "weight",
    arrival: "arrives",
    qtimes: has("qtimes") && "Q-time",
    deadline: `must ${deadlineOn} by`,
    due: has("due") && "due",
    times: `${hasClock ? "minutes" : "time"} on each tool`,
    size: tools.some((tool) => tool.capacity) && "size in a batch",
  }).filter(([, heading]) => heading);
  const lotHeadings = columns.map(([, heading]) => String(heading));
  const lotRows = lots.slice(0, MAX_SHOWN).map((/** @type {Record<string, string>} */ lot) => columns.map(([key]) => lot[key]));
  const toolRows = tools.map((tool) => {
    const pinned = tool.pinned.map((batch) => batch.join(" + ")).join(", then ");
    return [tool.id, tool.free, tool.recipe, tool.setup, tool.downtime, tool.capacity, pinned];
  });
  return h("section", null,
    h("h3", null, "What will be planned"),
    scrolling("The lots", table(lotHeadings, lotRows, { id: "lots" })),
    lots.length > MAX_SHOWN && h("p", { class: "quiet" }, `These are the first ${number(MAX_SHOWN)} ${has("step") ? "steps" : "lots"}.`),
    scrolling("The tools", table(["tool", "free from", "loaded recipe", "setups", "down", "batch capacity", "runs first"], toolRows, { id: "tools" })));
}
