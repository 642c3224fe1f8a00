// What if: making cases of a finished run, and the table that compares them with the base.
import { linkTo } from "../address.js";
import { call } from "../api.js";
import { casesObstacle, casesRequest } from "../draft/cases.js";
import { newChange, replanOf } from "../draft/changes.js";
import { halfTypedTime } from "../draft/obstacles.js";
import { edit } from "../draft/store.js";
import { casesOf, choicesOf, reload } from "../resources.js";
import { act, messages } from "../screen.js";
import { h } from "../vendor/preact.js";
import { counted, sentInWords, statusInWords } from "../wording.js";
import { downFields } from "./changes.js";
import { AS_NUMBER, box, button, input, labelled, phrase, row, select, table } from "./controls.js";
import { equipmentFields } from "./equipment.js";

/** @type {[Change["type"], string][]} */
const TYPES = [["add", "Add a tool"], ["qualify", "Qualify a recipe"], ["move_downtime", "Move a downtime"], ["down", "Take a tool down"]];
const COLUMNS = {
  objective: "objective", change_percent: "against the base", gap_percent: "gap", flow_time: "mean flow time", waiting: "mean waiting",
  late_jobs: "late lots", excess: "time past the limits", setups: "setups", makespan: "makespan", left_out: "lots left out",
};

/**
 * @param {Draft} draft
 * @param {Change} change
 * @param {Preview | null} preview
 */
function changeRow(draft, change, preview) {
  const set = (/** @type {Partial<Change>} */ fields) => edit(draft, (copy) => Object.assign(copy.cases.flat().find(({ id }) => id === change.id) ?? {}, fields));
  const remove = () => edit(draft, (copy) => {
    copy.cases = copy.cases.map((changes) => changes.filter(({ id }) => id !== change.id)).filter((changes) => changes.length);
  });
  const fields = change.type === "down" ? downFields(change, preview, set) : equipmentFields(change, preview, set);
  return h("div", { key: change.id, class: "row" }, ...phrase(fields), button("Remove", remove, { class: "link", "aria-label": "Remove this change" }));
}

/**
 * @param {Draft} draft
 * @param {Preview | null} preview
 */
function caseList(draft, preview) {
  const add = (/** @type {Change["type"]} */ type) => () => {
    edit(draft, (copy) => copy.cases.push([newChange(type)]));
    byId("cases").lastChild.querySelector("select").focus();
  };
  const join = (/** @type {number} */ index) => (/** @type {any} */ type) => edit(draft, (copy) => copy.cases[index].push(newChange(type)));
  const more = [["", "and in the same case\u2026"], ...TYPES];
  return [
    h("ol", { id: "cases" }, draft.cases.map((changes, index) => h("li", { key: changes[0].id },
      h("div", { class: "row" },
        h("div", { class: "grow" }, changes.map((change) => changeRow(draft, change, preview))),
        select("", more, join(index), { "aria-label": "A further change in this case" }))))),
    row(TYPES.map(([type, text]) => button(text, add(type)))),
  ];
}

/**
 * @param {string} key
 * @param {number | null | undefined} value
 */
function figureCell(key, value) {
  if (value === null || value === undefined) return "";
  if (!key.endsWith("percent")) return number(value);
  const share = `${Math.abs(value).toFixed(2)}%`;
  if (key === "gap_percent" || share === "0.00%") return share;
  return h("b", { class: value > 0 ? "worse" : "better" }, `${value > 0 ? "+" : "\u2212"}${share}`);
}

/** @param {Case[]} cases */
function caseTable(cases) {
  const first = cases.find(({ run }) => run)?.run;
  const rows = cases.map(({ name, run, figures }) => [
    run ? h("a", { href: linkTo(run.id, run.status === "done" ? "result" : "solve") }, name) : name,
    run ? statusInWords(run) : "removed",
    ...Object.keys(COLUMNS).map((key) => figureCell(key, figures?.[key])),
  ]);
  const seconds = first?.options.time_limit;
  const isUneven = cases.slice(1).some(({ figures }) => figures?.change_percent === null);
  return h("section", null,
    h("h3", null, first ? `The cases that were sent ${sentInWords(first)}` : "The last cases"),
    table(["case", "status", ...Object.values(COLUMNS)], rows, { id: "case-table" }),
    isUneven && box("caution", "A case is not set against the base if it leaves out other lots, or if either was stopped or removed."),
    h("p", { class: "quiet" },
      `The base and each case start from this run's plan, and have the same ${seconds ? `${number(seconds)} s` : "budget"} to search. `,
      "A small difference may be chance. A case's name leads to its plan."));
}

/**
 * @param {Run} run
 * @param {Plan} plan
 */
export function casesView(run, plan) {
  const draft = replanOf(run.id, plan);
  const choices = choicesOf(run.id);
  const latest = casesOf(run.id);
  const preview = choices.value;
  const unfinished = (latest.value ?? []).flatMap((each) => (each.run && !each.run.ended ? [each.run.id] : []));
  const obstacle = messages.busy || halfTypedTime() || choices.error?.message
    || (!(preview && latest.isCurrent) && "Loading\u2026")
    || (unfinished.length > 0 && `Searching: ${counted(unfinished.length, "run is", "runs are")} left.`)
    || casesObstacle(draft, preview);
  const start = () => act("Starting\u2026", async () => {
    await call(`runs/${run.id}/cases`, { method: "POST", body: casesRequest(draft, run, preview) });
    reload(`cases/${run.id}`);
  });
  const stop = () => act("Stopping\u2026", () => Promise.allSettled(unfinished.map((id) => call(`runs/${id}/stop`, { method: "POST" }))));
  const setSeconds = (/** @type {string} */ text) => edit(draft, (copy) => { copy.caseSeconds = text; });
  return [
    h("div", { class: "box row" },
      h("p", { id: "verdict", class: "grow", role: "status" }, obstacle || `Ready: ${counted(draft.cases.length, "case")} and the base.`),
      labelled("Search each for", input(draft.caseSeconds, setSeconds, { ...AS_NUMBER, id: "seconds" }), "s"),
      unfinished.length > 0 && button("Stop them", stop),
      button("Compare the cases", start, { id: "start", class: "primary", disabled: Boolean(obstacle) })),
    caseList(draft, preview),
    latest.error && box("alarm", latest.error.message),
    latest.value?.length ? caseTable(latest.value) : null,
  ];
}
