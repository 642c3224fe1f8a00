// Step 3: following a run.
import { linkTo } from "../address.js";
import { call } from "../api.js";
import { act } from "../screen.js";
import { h } from "../vendor/preact.js";
import { Chart } from "./chart.js";
import { button, row } from "./controls.js";
import { findingBox } from "./findings.js";

const DEFAULT_SECONDS = 180;
const TREND = { width: 400, height: 48 };
/** @type {Record<string, string>} */
const STOP_WORDS = {
  time_limit: "the time is up", optimal: "no schedule is better", interrupted: "it was stopped",
  converged: "nothing had improved for long", failure: "the search failed", evaluations: "its budget is spent",
};

/** @param {Run} run */
function stateInWords({ status, ended, seconds, stop_reason: reason }) {
  if (status === "queued") return "Waiting for its turn.";
  if (status === "failed") return "It has failed.";
  return ended ? `Done after ${Math.round(seconds)} s: ${STOP_WORDS[reason ?? ""] ?? reason}.` : "Searching\u2026";
}

/**
 * @param {Run} run
 * @param {Plan["history"]} all
 */
function trend(run, all) {
  // The first schedules are far worse, and would flatten the rest.
  const history = all.filter((point) => point.seconds >= (all.at(-1)?.seconds ?? 0) / 50);
  const end = Math.max(run.ended ? 0 : run.options.time_limit ?? 0, history.at(-1)?.seconds || 1);
  const values = history.flatMap((point) => [point.objective, point.bound ?? point.objective]);
  const high = Math.max(...values);
  const range = high - Math.min(...values) || 1;
  const lines = /** @type {const} */ ([["bound", "#9aa3ae"], ["objective", "#1257a6"]]).map(([name, stroke]) => {
    const points = history.flatMap(({ seconds, [name]: value }) => (
      value === null ? [] : [`${(seconds / end) * TREND.width},${2 + ((high - value) / range) * (TREND.height - 4)}`]
    ));
    return h("polyline", { points: points.join(" "), stroke });
  });
  const viewBox = `0 0 ${TREND.width} ${TREND.height}`;
  return h("svg", { id: "trend", viewBox, preserveAspectRatio: "none", role: "img", "aria-label": "Objective and bound over time" }, lines);
}

/**
 * @param {Run} run
 * @param {Plan | null} plan
 */
function figures(run, plan) {
  const shown = (/** @type {number | null | undefined} */ value) => (value === null || value === undefined ? "\u2013" : number(value));
  const cards = [
    ["objective", "objective", shown(run.objective), "lower is better"],
    ["bound", "lower bound", shown(run.lower_bound), "no schedule can be better"],
    ["gap", "gap", run.gap === null ? "\u2013" : `${(100 * run.gap).toFixed(2)}%`, "the most that is left to gain"],
    ["late-jobs", "late lots", shown(plan?.figures.late_jobs), "past their waiting limit"],
  ];
  return h("dl", { id: "figures" },
    cards.map(([id, name, value, hint]) => h("div", null, h("dt", null, name), h("dd", { id }, value), h("dd", null, hint))),
    h("div", { class: "wide" }, h("dt", null, "objective and bound over time"), h("dd", null, trend(run, plan?.history ?? []))));
}

/**
 * The reader's warnings are worded from their data, which a run of 0.2.0 does not have.
 * @param {Run} run
 * @param {Plan} plan
 */
export function runWarnings(run, { source }) {
  const findings = new Map(source.findings.map((finding, index) => [source.warnings[index], finding]));
  return h("div", { id: "run-warnings" }, run.warnings.map((text) => findingBox(findings.get(text) ?? { text }, "caution")));
}

/**
 * @param {Run} run
 * @param {Plan | null} plan
 */
export function solveView(run, plan) {
  const stop = () => act("Stopping\u2026", () => call(`runs/${run.id}/stop`, { method: "POST" }));
  const [step, text] = run.options.initial ? ["comparison", "See what changed"] : ["result", "See the plan"];
  return [
    row(
      h("span", { id: "run-state", class: "grow", role: "status" }, stateInWords(run)),
      !run.ended && h("progress", { max: 1, value: run.seconds / (run.options.time_limit ?? DEFAULT_SECONDS), "aria-label": "Time spent" }),
      !run.ended && button("Stop, and keep the best", stop),
      run.ended && plan && h("a", { id: "onward", class: "button primary", href: linkTo(run.id, step) }, text)),
    figures(run, plan),
    plan && runWarnings(run, plan),
    plan && h(Chart, { id: "live-chart", title: "The best schedule so far", plan }),
  ];
}
