// Steps 1 and 2: the files, how they are read, and the corrections to that.
import { action, call, chip, element, nameSteps, showStep } from "./common.js";
import { KINDS, sortFiles } from "./files.js";
import { findMapping, forgetMapping, keepMapping } from "./mappings.js";
import { findingItem } from "./questions.js";
import { TABLE_NAMES, answerInWords, quoted, roleInWords } from "./wording.js";

let files = [];  // each a File and its kind
let given = [];  // each an answer about a column or a sheet, with its words and any typed detail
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
  form.append("answers", JSON.stringify(given.map(({ answer }) => answer)));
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
    reading = { errors: [{ text: error.message }] };
  }
  if (request === requests) show();
}

// An answer about a column or a sheet becomes a chip. Any other goes into its option's field.
function give(answer) {
  if (answer.target) given.push({ answer, words: answerInWords(answer) });
  else field(answer.option).value = answer.value;
  return inspect();
}

function addFile(kind) {
  const picker = element("input", { type: "file" });
  picker.onchange = action(async () => {
    const [{ file }] = await sortFiles([...picker.files], files);
    files = [...files.filter((entry) => entry.kind !== kind), { file, kind }];
    await inspect();
  });
  picker.click();
}

function leadTo(option) {
  if (option in KINDS) return addFile(option);
  const control = option === "column" ? byId("tables").querySelector("input:enabled") : field(option);
  const details = control.closest("details");
  if (details) details.open = true;
  return control.focus();
}

// A column's `key` is its table's kind, a colon, and what an answer calls the column.
const targetOf = (table, column) => column.key.slice(table.kind.length + 1);

const isAbout = (table, column) => ({ answer }) => answer.table === table.kind && answer.target.toLowerCase() === targetOf(table, column).toLowerCase();

// A correction takes the place of all earlier answers about its column.
function correct(table, column, role, detail = "") {
  const value = [role, detail].filter(Boolean).join(", ");
  const answer = { option: "column", table: table.kind, target: targetOf(table, column), value };
  const words = [answerInWords({ option: "column", value: { role } }), detail].filter(Boolean).join(", ");
  const isOfColumn = isAbout(table, column);
  given = [...given.filter((entry) => !isOfColumn(entry)), { answer, words, detail }];
  return inspect();
}

function answerChip(entry) {
  return chip(`${quoted(entry.answer.target)}: ${entry.words}`, () => {
    given = given.filter((other) => other !== entry);
    return inspect();
  });
}

function columnRow(table, column, index) {
  const role = column.role === "-" ? "ignore" : column.role;
  const name = column.heading || `column ${column.letters}`;
  const options = table.roles.map((each) => element("option", { value: each }, each === "ignore" ? "(not read)" : roleInWords(each)));
  options.sort((a, b) => a.text.localeCompare(b.text));
  if (!table.roles.includes(role)) options.unshift(element("option", { value: role, disabled: true }, role === "?" ? "choose\u2026" : role));
  const list = element("select", { id: `role-${index}-${column.letters}`, ariaLabel: `What ${name} holds` }, ...options);
  const detail = element("input", { id: `detail-${index}-${column.letters}`, ariaLabel: `Unit or detail of ${name}`, title: "Such as: h / s, per wafer / low is urgent" });
  list.value = role;
  detail.value = given.findLast(isAbout(table, column))?.detail ?? "";
  detail.disabled = role === "?" || role === "ignore";
  list.onchange = action(() => correct(table, column, list.value));
  detail.onchange = action(() => correct(table, column, list.value, detail.value.trim()));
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
  const { errors, tables = [], findings = [], left_out: leftOut = [] } = reading;
  const warnings = [...missingTables().map((text) => ({ text })), ...findings.filter(({ severity }) => severity === "warning")];
  const notes = findings.filter(({ severity }) => severity === "note").map(({ text }) => text);
  const focused = document.activeElement;
  byId("check").ariaBusy = "false";
  byId("verdict").textContent = verdict(reading);
  byId("start").disabled = !isReadable();
  byId("questions").replaceChildren(...errors.map((fault) => findingItem(fault, "question", { give, leadTo })));
  byId("reading-warnings").replaceChildren(...warnings.map((warning) => findingItem(warning, "caution", { give, leadTo })));
  byId("file-kinds").replaceChildren(...(files.length > 1 || !mainName() ? files.map(kindChoice) : []));
  byId("answers").replaceChildren(...given.map(answerChip));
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
    given = [];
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
  return give({ option: "now", value: new Date().toLocaleString("sv", { timeZone }).slice(0, 16) });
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
