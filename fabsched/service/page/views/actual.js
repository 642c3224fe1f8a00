// A finished run's plan against what has really run.
import { replanOf } from "../draft/changes.js";
import { comparedWith } from "../draft/history.js";
import { edit } from "../draft/store.js";
import { messages } from "../screen.js";
import { h } from "../vendor/preact.js";
import { box, button, input, labelled, quiet, row, scrolling, select, table } from "./controls.js";
import { chooseHistory } from "./dropping.js";
import { RARE_OPTIONS } from "./options.js";

const FIGURES = {
  flow_time: "mean flow time", waiting_time: "mean waiting", missed_qtimes: "missed Q-times", excess: "missed by, in all",
  setups: "setups", setup_time: "setup time", objective: "objective",
};
const ROLES = { job: "lot", machine: "tool", step: "step", start: "track-in", end: "track-out", event: "event", event_time: "event's time" };

/**
 * @param {Draft} draft
 * @param {boolean} isNeeded
 */
function readingOptions(draft, isNeeded) {
  const { historyOptions: options, historyHeadings: headings } = draft;
  const lists = ["dates", "encoding"].map((name) => {
    const set = (/** @type {string} */ value) => edit(draft, (copy) => { copy.historyOptions[name] = value; });
    return labelled(RARE_OPTIONS[name].label, select(options[name] ?? "", [["", "as found"], ...RARE_OPTIONS[name].choices], set, { id: `option-${name}` }));
  });
  const fields = Object.entries(ROLES).map(([role, words]) => {
    const set = (/** @type {string} */ text) => edit(draft, (copy) => { copy.historyHeadings[role] = text; });
    return labelled(`Heading of the ${words}`, input(headings[role] ?? "", set, { size: 12, placeholder: "as found" }));
  });
  // Once one has been touched it stays open, or it would close under the user's hands.
  const isInUse = Object.keys({ ...options, ...headings }).length > 0;
  return h("details", { open: isNeeded || isInUse }, h("summary", null, "How it is read"), row(lists), row(fields));
}

/** @param {Compared} compared */
function figureTable({ plan, actual }) {
  const rows = Object.entries(FIGURES).flatMap(([name, label]) => {
    const [planned, real] = [plan[name], actual[name]];
    if (planned === null || real === null) return [];
    const change = Math.round(100 * (real - planned)) / 100;
    const text = change ? `${change > 0 ? "+" : "\u2212"}${number(Math.abs(change))}` : "none";
    return [[label, number(planned), number(real), h("span", { class: change > 0 ? "worse" : change < 0 ? "better" : "quiet" }, text)]];
  });
  return table(["", "plan", "actual", "difference"], rows, { id: "actual-figures" });
}

/**
 * @param {Compared} compared
 * @param {Plan} plan
 */
function comparedView(compared, plan) {
  const percent = (/** @type {number} */ share) => `${Math.round(100 * share)}%`;
  const cards = [
    ["begun", `${number(compared.ran)} of ${number(compared.ran + compared.not_run.length)}`, "the figures are of these"],
    ["as planned", percent(compared.followed), "in tool, order and batch"],
    ["on the planned tool", percent(compared.on_planned_machine), "in any order"],
    ["starts", `${number(compared.start_deviation)}${plan.clock ? " min" : ""}`, "from the plan, on average"],
  ];
  const changes = Object.entries(compared.changes).map(([name, what]) => [name, what === "machine" ? "tool" : what]);
  return [
    h("dl", { id: "figures" }, cards.map(([name, value, hint]) => h("div", null, h("dt", null, name), h("dd", null, value), h("dd", null, hint)))),
    h("div", { id: "actual-notes" }, [...compared.notes, ...compared.warnings].map((text) => box("caution", text))),
    h("div", { class: "halves" },
      h("div", null, h("h3", null, "The figures"), figureTable(compared)),
      h("div", null, h("h3", null, "What did not follow the plan"),
        changes.length ? scrolling("What did not follow the plan", table(["lot", "changed"], changes, { id: "departures" })) : h("p", null, "All that ran followed it."))),
  ];
}

/**
 * @param {Run} run
 * @param {Plan} plan
 */
export function actualView(run, plan) {
  const draft = replanOf(run.id, plan);
  const { history } = draft;
  if (!history) {
    return h("div", { class: "drop" },
      h("p", null, h("b", null, "Drop a history export here,"), " with the track-ins and track-outs since this plan began."),
      h("p", null, button("Choose a history", () => chooseHistory(run.id), { class: "primary" })),
      h("p", { class: "quiet" }, messages.busy || "Excel or CSV, with a row for each visit to a tool, or for each event."));
  }
  const { value, error, isCurrent } = comparedWith(draft, history);
  return h("div", { "aria-busy": !isCurrent },
    row(
      h("b", { id: "history" }, history.name),
      button("Replace", () => chooseHistory(run.id), { class: "link" }),
      button("Remove", () => edit(draft, (copy) => { copy.history = null; }), { class: "link" }),
      h("span", { role: "status" }, !isCurrent && quiet("Reading\u2026"))),
    h("div", { id: "history-errors", role: "alert" }, error && box("alarm", error.message)),
    readingOptions(draft, Boolean(error)),
    isCurrent && !error && value && comparedView(value, plan));
}
