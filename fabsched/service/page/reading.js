// Steps 1 and 2: the files, how they are read, and the corrections to that.
import { action, call, chip, element, nameSteps, showStep } from "./common.js";
import { KINDS, sortFiles } from "./files.js";
import { findMapping, forgetMapping, keepMapping } from "./mappings.js";
import { questionItem } from "./questions.js";

const TABLE_NAMES = { ...KINDS, jobs: "lots" };

let files = [];  // each a File and its kind
let answers = [];  // pairs of a repeatable option and its value
let keptMapping = null;
let earlier = null;  // if these files are a newer export: how the last one was read
let reading = {};
let requests = 0;

const fields = () => [...byId("table-options").querySelectorAll("[name]")];
const field = (name) => fields().find((each) => each.name === name);
const mainName = () => files.find(({ kind }) => kind === "instance")?.file.name ?? "";

export const isReadable = () => reading.errors?.length === 0 && Boolean(reading.counts);

export const openedFiles = () => files.map((entry) => ({ ...entry }));

export function filesAsForm() {
  const form = new FormData();
  for (const { file, kind } of files) form.append(kind, file);
  if (keptMapping) form.append("mapping", new File([keptMapping.text], "kept mapping.toml"));
  for (const [option, value] of answers) form.append(option, value);
  for (const { name, value } of fields()) form.append(name, value.trim());
  return form;
}

async function inspect() {
  const request = ++requests;
  byId("check").ariaBusy = "true";
  byId("start").disabled = true;
  byId("verdict").textContent = "Reading\u2026";
  try {
    const answer = await call("inspect", { method: "POST", body: filesAsForm(), expected: 422 });
    if (request === requests) reading = answer;
  } catch (error) {
    reading = { errors: [{ place: "", message: error.message }] };
  }
  if (request === requests) show();
}

function answer(option, value) {
  if (option === "column" || option === "sheet") answers.push([option, value]);
  else field(option).value = value;
  return inspect();
}

function ask(name) {
  const details = field(name).closest("details");
  if (details) details.open = true;
  field(name).focus();
}

// A correction takes the place of all earlier answers about its column.
function correct(column, meaning) {
  const keys = [column.key, column.key.slice(column.key.indexOf(":") + 1)];
  answers = answers.filter(([, value]) => !keys.some((key) => value.startsWith(`${key}=`)));
  return answer("column", `${column.key}=${meaning}`);
}

function columnRow(table, column, index) {
  const role = column.role === "-" ? "ignore" : column.role;
  const name = column.heading || `column ${column.letters}`;
  const options = table.roles.map((each) => element("option", { value: each }, each === "ignore" ? "(not read)" : each.replace("_", " ")));
  if (!table.roles.includes(role)) options.unshift(element("option", { value: role, disabled: true }, role === "?" ? "choose\u2026" : role));
  const list = element("select", { id: `role-${index}-${column.letters}`, ariaLabel: `What ${name} holds` }, ...options);
  const detail = element("input", { id: `detail-${index}-${column.letters}`, ariaLabel: `Unit or detail of ${name}`, title: "Such as: h / s, per wafer / low is urgent" });
  list.value = role;
  detail.value = answers.findLast(([, value]) => value.startsWith(`${column.key}=`))?.[1].slice(column.key.length).split(", ").slice(1).join(", ") ?? "";
  detail.disabled = role === "?" || role === "ignore";
  list.onchange = action(() => correct(column, list.value));
  detail.onchange = action(() => correct(column, [list.value, detail.value.trim()].filter(Boolean).join(", ")));
  const result = role === "?" ? "see the question above" : [column.read_as, column.details].filter(Boolean).join(" \u00b7 ");
  const cells = [column.letters, name, column.sample, list, detail, result].map((cell) => element("td", {}, cell));
  return element("tr", { className: { "?": "asked", ignore: "unread" }[role] ?? "" }, ...cells);
}

function tableView(table, index) {
  const headings = ["", "heading", "sample", "holds", "correct the unit or detail", "read as"].map((text) => element("th", {}, text));
  return element("div", {},
    element("h3", {}, `${table.rows} rows of ${TABLE_NAMES[table.kind] ?? table.kind} `, element("span", { className: "quiet" }, `in ${table.label}`)),
    element("table", {}, element("tr", {}, ...headings), ...table.columns.map((column) => columnRow(table, column, index))),
    ...table.unread_rows.map((text) => element("p", { className: "quiet" }, text)));
}

function kindChoice(entry, index) {
  const list = element("select", { id: `kind-${index}` }, ...Object.entries(KINDS).map(([value, text]) => element("option", { value }, text)));
  list.value = entry.kind;
  list.onchange = action(() => { entry.kind = list.value; return inspect(); });
  const onclick = action(() => { files.splice(index, 1); return inspect(); });
  const remove = element("button", { className: "link", ariaLabel: `Remove ${entry.file.name}`, onclick }, "remove");
  return element("span", {}, element("label", {}, `${entry.file.name} holds `, list), " ", remove);
}

const missingTables = () => Object.entries(earlier?.source.files ?? {})
  .filter(([kind]) => kind !== "mapping" && !files.some((entry) => entry.kind === kind))
  .map(([kind, name]) => `The last run was also read from ${name} (${KINDS[kind]}). Drop it here too, or this plan is made without it.`);

function mappingState() {
  if (!keptMapping) return "";
  return keptMapping.name ? `It is read with the mapping that you kept for ${keptMapping.name}.` : "It is read as the last export was.";
}

function verdict({ errors, counts, left_out: leftOut, now }) {
  if (errors.length) return `${errors.length} ${errors.length > 1 ? "things need" : "thing needs"} your answer, or a change to the file, before a plan can be made.`;
  return `Ready: ${number(counts.jobs)} lots on ${number(counts.machines)} tools${now ? `, from ${now}` : ""}.${leftOut.length ? ` ${leftOut.length} more cannot run; they are listed at the end.` : ""}`;
}

function show() {
  const { errors, tables = [], warnings = [], notes = [], left_out: leftOut = [] } = reading;
  const focused = document.activeElement;
  byId("check").ariaBusy = "false";
  byId("verdict").textContent = verdict(reading);
  byId("start").disabled = !isReadable();
  byId("questions").replaceChildren(...errors.map((fault) => questionItem(fault, "question", answer, ask)));
  byId("reading-warnings").replaceChildren(...[...missingTables(), ...warnings].map((message) => questionItem({ place: "", message }, "caution", answer, ask)));
  byId("file-kinds").replaceChildren(...(files.length > 1 || !mainName() ? files.map(kindChoice) : []));
  byId("answers").replaceChildren(...answers.map((pair) => chip(pair[1], () => { answers.splice(answers.indexOf(pair), 1); return inspect(); })));
  byId("tables").replaceChildren(...tables.map(tableView));
  const lines = [...notes, ...leftOut.map(({ job, reason }) => `lot ${job} is left out: ${reason}`)];
  byId("notes").replaceChildren(...lines.map((text) => element("li", {}, text)));
  byId("table-options").hidden = isReadable() && !tables.length;
  byId("no-tables").hidden = !byId("table-options").hidden;
  byId("keep").disabled = byId("save-mapping").disabled = !reading.mapping;
  byId("forget").hidden = !keptMapping;
  byId("forget").textContent = keptMapping?.name ? "Forget the kept mapping" : "Read it afresh";
  byId("mapping-state").textContent = mappingState();
  nameSteps(["check"], mainName());
  // The control that had the keyboard may have been replaced, or be gone with its question.
  if (!focused.isConnected) (byId(focused.id) ?? byId("questions").querySelector("select, input, button") ?? byId("start")).focus();
}

// `base` is "nothing" for a new start, "open" to add to the open files, or for a newer export the
// last run's `source` and such of its `files` as this tab still has.
export async function openFiles(chosen, base, now = "") {
  const known = base === "open" ? files : base.files ?? [];
  const added = await sortFiles(chosen, known);
  const hasLots = added.some(({ kind }) => kind === "instance");
  if (base !== "open") earlier = base.source ? base : null;
  const kept = hasLots && !earlier ? [] : known;
  files = [...kept.filter((old) => !added.some(({ kind }) => kind === old.kind)), ...added];
  if (hasLots || base !== "open") {
    answers = [];
    for (const each of fields()) each.value = "";
    field("now").value = now;
  }
  const hasMapping = files.some(({ kind }) => kind === "mapping");
  keptMapping = earlier?.source.mapping && !hasMapping ? { text: earlier.source.mapping } : null;
  showStep("check");
  await inspect();
  if (hasMapping || keptMapping) return;
  keptMapping = findMapping(reading, mainName());
  if (keptMapping) await inspect();
}

for (const each of fields()) each.onchange = action(inspect);
byId("right-now").onclick = action(() => {
  // The Swedish locale writes dates as the reader wants them.
  const timeZone = field("timezone").value.trim() || reading.mapping?.match(/^timezone = "(.*)"/m)?.[1];
  return answer("now", new Date().toLocaleString("sv", { timeZone }).slice(0, 16));
});
byId("keep").onclick = action(() => {
  keepMapping(reading, mainName());
  byId("mapping-state").textContent = "Kept in this browser. It is used for every export with these headings.";
});
byId("forget").onclick = action(() => {
  if (keptMapping.name) forgetMapping(reading, mainName());
  keptMapping = null;
  byId("keep").focus();
  return inspect();
});
byId("save-mapping").onclick = () => {
  const href = URL.createObjectURL(new Blob([reading.mapping]));
  element("a", { href, download: `${mainName().replace(/\.\w+$/, "")}.toml` }).click();
  URL.revokeObjectURL(href);
};
