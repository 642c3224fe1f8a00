// Leads from step to step.
import { action, call, element, positiveNumber, showStep, tableRow } from "./common.js";
import { filesAsForm, isReadable, openFiles, openedFiles } from "./reading.js";
import { asReplan, hasNewerExport, lastRun, setNewerExport } from "./replanning.js";
import { openRun } from "./solving.js";

const LISTED_RUNS = 10;

const filesOfRun = new Map();  // for the runs that this tab has sent

async function takeFiles(files, now) {
  if (!files.length) return;
  if (!byId("check").hidden) return openFiles(files, "open");
  const isNewer = !byId("replan").hidden;
  setNewerExport(isNewer);
  return openFiles(files, isNewer ? { source: lastRun().source, files: filesOfRun.get(lastRun().id) } : "nothing", now);
}

async function start(button, form, seconds) {
  form.set("time_limit", positiveNumber(seconds, "the time to search"));
  button.disabled = true;
  const { id } = await call("runs", { method: "POST", body: form }).finally(() => { button.disabled = false; });
  filesOfRun.set(id, form.has("instance") ? openedFiles() : filesOfRun.get(form.get("initial")));
  setNewerExport(false);
  await openRun(id);
}

async function listRuns() {
  const runs = await call(`runs?limit=${LISTED_RUNS}`);
  byId("earlier").hidden = !runs.length;
  byId("earlier").querySelector("tbody").replaceChildren(...runs.map((run) => tableRow(
    element("button", { className: "link", onclick: action(() => openRun(run.id)) }, run.name),
    new Date(run.accepted).toLocaleString("sv").slice(0, 16),
    run.status + (run.options.initial ? ", a re-plan" : ""),
    run.objective === null ? "" : number(run.objective),
  )));
}

for (const button of document.querySelectorAll("[data-step], #onward")) {
  button.onclick = action(() => showStep(button.dataset.step));
}
for (const button of document.querySelectorAll("[data-example]")) {
  const { example, now } = button.dataset;
  button.onclick = action(async () => takeFiles([new File([await (await fetch(`static/${example}`)).blob()], example)], now));
}
byId("choose").onclick = byId("newer").onclick = () => byId("picker").click();
byId("picker").onchange = action(async () => {
  await takeFiles([...byId("picker").files]).finally(() => { byId("picker").value = ""; });
});
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
  });
}
document.addEventListener("drop", action((event) => takeFiles([...event.dataTransfer.files])));

byId("start").onclick = action(async () => {
  if (isReadable()) await start(byId("start"), hasNewerExport() ? asReplan(filesAsForm()) : filesAsForm(), byId("seconds"));
});
byId("restart").onclick = action(async () => {
  if (hasNewerExport() && !isReadable()) showStep("check");
  else await start(byId("restart"), asReplan(hasNewerExport() ? filesAsForm() : new FormData()), byId("replan-seconds"));
});
byId("files").addEventListener("shown", action(listRuns));

showStep("files");
if (/^#[0-9a-f]{16}$/.test(location.hash)) action(() => openRun(location.hash.slice(1)))();
