// A re-plan's changes, each as a row of controls with what it will do.
import { isComplete, newChange, planChanges } from "../draft/changes.js";
import { edit } from "../draft/store.js";
import { h } from "../vendor/preact.js";
import { changesInWords, placeOnToolInWords } from "../wording.js";
import { AS_NUMBER, AS_TIME, button, input, phrase, quiet, row, select } from "./controls.js";

/** @typedef {(fields: Partial<Change>) => void} Setter */

/** @param {string[]} names */
export const asChoices = (names) => names.toSorted((a, b) => a.localeCompare(b, "en", { numeric: true })).map((name) => [name, name]);

/**
 * A name from the last export, as the newer one spells it.
 * @param {Preview | null} preview
 * @param {"jobs" | "machines"} kind
 * @param {string} name
 */
const spelled = (preview, kind, name) => new Map(preview?.spellings?.[kind]).get(name) ?? name;

/**
 * @param {Change} change
 * @param {Preview | null} preview
 * @param {Setter} set
 */
export function downFields({ machine, end, back, until }, preview, set) {
  const byClock = Boolean(preview?.now);
  const ends = [
    ...(byClock || end === "back" ? [["back", "until"]] : []),
    ...(!byClock || end === "until" ? [["until", "for the first"]] : []),
    ["never", "for the whole plan"],
  ];
  // With the export's time in it, only the hour has to be typed. Left so, it is refused.
  const setEnd = (/** @type {any} */ chosen) => set({ end: chosen, back: back || (preview?.now?.replace(" ", "T") ?? "") });
  const tools = asChoices(preview?.choices?.tools ?? []);
  return [
    select(spelled(preview, "machines", machine), tools, (chosen) => set({ machine: chosen }), { "aria-label": "Tool that is down" }),
    "is down",
    select(end, ends, setEnd, { "aria-label": "How long it is down" }),
    end === "back" && input(back, (text) => set({ back: text }), { ...AS_TIME, "aria-label": "When it is back" }),
    end === "until" && input(until, (text) => set({ until: text }), { ...AS_NUMBER, "aria-label": "Minutes that it is down" }),
    end === "until" && "min of the plan",
  ];
}

/**
 * @param {Change} change
 * @param {Preview | null} preview
 * @param {Setter} set
 */
function lotFields(change, preview, set) {
  const toolsOf = new Map(preview?.choices?.lots);
  const job = spelled(preview, "jobs", change.job);
  const machine = spelled(preview, "machines", change.machine);
  const lots = asChoices([...toolsOf.keys()]);
  if (change.type === "hot") return [select(job, lots, (chosen) => set({ job: chosen }), { "aria-label": "Hot lot" }), "is hot"];
  const setJob = (/** @type {string} */ chosen) => set({ job: chosen, machine: toolsOf.get(chosen)?.includes(machine) ? machine : "" });
  return [
    select(job, lots, setJob, { "aria-label": "Lot that runs next" }),
    "runs next on",
    select(machine, asChoices(toolsOf.get(job) ?? []), (chosen) => set({ machine: chosen }), { "aria-label": "Tool that it runs on" }),
  ];
}

/**
 * A change to the equipment comes from a what-if case, and can only be removed here.
 * @param {Change} change
 * @param {Preview | null} preview
 * @param {Setter} set
 */
function fieldsOf(change, preview, set) {
  if (change.given) return changesInWords(planChanges([change]), Boolean(preview?.now)).map((words) => `With ${words}`);
  return change.type === "down" ? downFields(change, preview, set) : lotFields(change, preview, set);
}

/**
 * @param {Change} change
 * @param {Preview | null} preview
 */
function effectInWords(change, preview) {
  if (change.given || !isComplete(change) || !preview?.plan) return "";
  const job = spelled(preview, "jobs", change.job);
  const machine = spelled(preview, "machines", change.machine);
  const tool = preview.plan.tools.find(({ id }) => id === machine);
  if (change.type === "down") return tool ? `It is free from ${tool.free}.` : "It gets no lots.";
  const lot = preview.plan.lots.find(({ id }) => id === job);
  if (!lot) return "It is not among the lots that can run, so this has no effect.";
  if (change.type === "hot") return `Its weight becomes ${lot.weight}.`;
  return `It will run ${placeOnToolInWords(job, tool?.pinned ?? [])}.`;
}

/**
 * @param {Draft} draft
 * @param {Change} change
 * @param {Preview | null} preview
 */
function changeRow(draft, change, preview) {
  /** @type {Setter} */
  const set = (fields) => edit(draft, (copy) => Object.assign(copy.changes.find(({ id }) => id === change.id) ?? {}, fields, { isInherited: false }));
  const remove = () => edit(draft, (copy) => { copy.changes = copy.changes.filter(({ id }) => id !== change.id); });
  const fields = fieldsOf(change, preview, set);
  return h("li", { key: change.id, class: `row ${change.type}` },
    ...phrase(fields),
    button("Remove", remove, { class: "link", "aria-label": "Remove this change" }),
    quiet(effectInWords(change, preview)));
}

/**
 * @param {Draft} draft
 * @param {Preview | null} preview
 */
export function changeList(draft, preview) {
  const add = (/** @type {Change["type"]} */ type) => () => {
    edit(draft, (copy) => copy.changes.push(newChange(type)));
    byId("changes").lastChild.querySelector("select").focus();
  };
  return [
    h("ul", { id: "changes", class: "plain" }, draft.changes.map((change) => changeRow(draft, change, preview))),
    row(button("A tool is down", add("down")), button("A lot is hot", add("hot")), button("A lot must run next", add("next"))),
  ];
}
