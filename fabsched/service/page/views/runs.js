// The list of all runs.
import { linkTo } from "../address.js";
import { call } from "../api.js";
import { allRuns, reload } from "../resources.js";
import { act, redraw } from "../screen.js";
import { h } from "../vendor/preact.js";
import { counted, runInWords, sentInWords, statusInWords } from "../wording.js";
import { box, button, input, quiet, row, tableHead, title } from "./controls.js";
import { download } from "./result.js";

let sought = "";

/** @param {Run} run */
function remove(run) {
  if (!confirm(`Remove ${runInWords(run)}, for everyone? ${run.ended ? "Its plan is lost." : "Its search is ended."}`)) return;
  act("Removing\u2026", async () => {
    await call(`runs/${run.id}`, { method: "DELETE" });
    reload("runs");
  });
}

/** @param {Run} run */
const textsOf = (run) => [sentInWords(run), run.options.initial ? "re-plan" : "plan", statusInWords(run)];

/** @param {Run} run */
function runRow(run) {
  const hasPlan = Boolean(run.ended) && run.objective !== null;
  const cells = [
    h("a", { href: linkTo(run.id, hasPlan ? "result" : "solve") }, run.name),
    ...textsOf(run),
    run.objective === null ? "" : number(run.objective),
    hasPlan && button("Download", () => download(run, "xlsx"), { class: "link", "aria-label": `Download the dispatch list of ${runInWords(run)}` }),
    button("Remove", () => remove(run), { class: "link", "aria-label": `Remove ${runInWords(run)}` }),
  ];
  // With its key, a button stays with its run when a new run pushes the list down.
  return h("tr", { key: run.id }, cells.map((cell) => h("td", null, cell)));
}

export function runsView() {
  const { value: runs, error } = allRuns();
  const words = sought.toLowerCase().split(/\s+/);
  const found = (runs ?? []).filter((run) => {
    const text = [run.name, run.id, ...textsOf(run)].join(" ").toLowerCase();
    return words.every((word) => text.includes(word));
  });
  const search = (/** @type {string} */ text) => {
    sought = text;
    redraw();
  };
  const headings = ["lots", "sent", "kind", "status", "objective", "", ""];
  return [
    title("All runs"),
    h("div", { role: "alert" }, error && box("alarm", `${error.message} This list may be out of date.`)),
    row(
      input(sought, search, { type: "search", size: 36, placeholder: "Find by name, date or status", "aria-label": "Find a run" }),
      runs && quiet(`${number(found.length)} of ${counted(runs.length, "run")}`)),
    h("table", { id: "run-list" },
      tableHead(headings),
      h("tbody", null, found.map(runRow))),
  ];
}
