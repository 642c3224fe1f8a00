// The site's mappings: choosing one for a draft, keeping one, and taking over those of this browser.
import { call, mappingPath, saveAs } from "../api.js";
import { hasUnappliedAnswer, setTyped } from "../draft/corrections.js";
import { NO_MAPPING, OWN, chooseMapping } from "../draft/mappings.js";
import { NOT_APPLIED } from "../draft/obstacles.js";
import { fetchPreview, formOf, lotsFile } from "../draft/request.js";
import { draftOf, edit, readLocal, writeLocal } from "../draft/store.js";
import { reload, siteMappings } from "../resources.js";
import { act, tell } from "../screen.js";
import { h } from "../vendor/preact.js";
import { counted, listed, quoted } from "../wording.js";
import { box, button, input, labelled, row, select } from "./controls.js";

// Where release 0.2.0 kept its mappings.
const IN_BROWSER = "fabsched.mappings";
const MAX_NAME = 80;
const NAME_TAKEN = 412;

/** @param {string} name */
const stemOf = (name) => name.replace(/\.\w+$/, "");

/** @param {DraftMapping | null} mapping */
const siteName = (mapping) => (mapping?.origin === "fits" || mapping?.origin === "chosen" ? mapping.name : "");

/**
 * The reading as the draft stands now, whatever has been drawn so far.
 * @param {string} key
 */
async function readingOf(key) {
  const draft = draftOf(key);
  const preview = await fetchPreview(draft);
  if (hasUnappliedAnswer(draft, preview)) throw new Error(NOT_APPLIED);
  if (!preview.mapping) throw new Error("There is no mapping yet, as the tables cannot be read.");
  return { draft, text: preview.mapping };
}

/**
 * @param {string} name
 * @param {FormData} body
 * @param {boolean} mayReplace
 */
async function put(name, body, mayReplace) {
  await call(mappingPath(name), { method: "PUT", body, headers: mayReplace ? {} : { "If-None-Match": "*" } });
  reload("mappings");
}

/**
 * @param {Draft} draft
 * @param {string} name
 * @param {boolean} mayReplace
 */
function keep({ key }, name, mayReplace) {
  act("Keeping\u2026", async () => {
    if (!name || name.includes("/") || /^\.+$/.test(name)) throw new Error("Give the mapping a name without a slash, such as that of the area.");
    const { draft } = await readingOf(key);
    await put(name, await formOf(draft), mayReplace);
    // It would fit this draft, whose corrections could then no longer be undone.
    edit(draft, (copy) => { copy.mapping ??= NO_MAPPING; });
    tell(`Kept as ${quoted(name)}, for everyone who uses this service. It applies by itself to exports with these headings and tools.`);
  });
}

/** @param {Draft} draft */
function download({ key }) {
  act("Reading\u2026", async () => {
    const { draft, text } = await readingOf(key);
    saveAs(new Blob([text]), `${stemOf(lotsFile(draft)?.name ?? "mapping")}.toml`);
  });
}

/**
 * @param {Draft} draft
 * @param {string} name
 */
function remove(draft, name) {
  if (!confirm(`Remove the mapping ${quoted(name)} for everyone?`)) return;
  act("Removing\u2026", async () => {
    await call(mappingPath(name), { method: "DELETE" });
    reload("mappings");
    edit(draft, (copy) => {
      copy.ownMapping = { origin: "copy", name, text: draft.mapping?.text ?? "" };
      copy.mapping = copy.ownMapping;
    });
  });
}

/** @param {DraftMapping | null} mapping */
function inUseInWords(mapping) {
  const name = quoted(mapping?.name ?? "");
  return {
    none: "No mapping is used.",
    fits: `${name} is used, because these headings and tools are those that it was kept for.`,
    chosen: `${name} is used, as you chose.`,
    file: `The file ${name} is used.`,
    copy: `This draft's copy of ${name} is used. The site no longer has it.`,
    run: "It is read as the last export was.",
  }[mapping?.origin ?? "none"];
}

/**
 * @param {Draft} draft
 * @param {Preview | null} preview
 */
export function mappingBar(draft, preview) {
  const { mapping } = draft;
  const names = siteMappings().value?.map(({ name }) => name) ?? [];
  const own = siteName(mapping);
  const other = draft.ownMapping ? [[OWN, draft.ownMapping.name || "that of the last export"]] : [];
  const choices = [["", "none"], ...other, ...names.map((name) => [name, name])];
  const typed = draft.typed.mapping ?? own;
  const isTaken = names.includes(typed.trim());
  return [
    row(
      labelled("Read with", select(mapping?.text && !own ? OWN : own, choices, (name) => chooseMapping(draft, name), { id: "mapping" })),
      names.includes(own) && button("Remove it from the site", () => remove(draft, own), { class: "link" })),
    h("p", { id: "mapping-state", class: "quiet" }, inUseInWords(mapping)),
    Boolean(preview?.tables.length) && row(
      labelled("Keep this reading as", input(typed, (text) => setTyped(draft, "mapping", text), { maxLength: MAX_NAME, placeholder: "a name" })),
      button(isTaken ? `Replace ${quoted(typed.trim())}` : "Keep", () => keep(draft, typed.trim(), isTaken)),
      button("Download the mapping", () => download(draft))),
  ];
}

/**
 * Returns the name that it got.
 * @param {{name: string, text: string}} mapping
 */
async function moveToSite({ name, text }) {
  const body = new FormData();
  body.set("mapping", new Blob([text]), "the mapping");
  const stem = stemOf(name).replaceAll("/", " ").slice(0, MAX_NAME - 6).trim() || "mapping";
  for (let count = 1; ; count += 1) {
    const free = count > 1 ? `${stem} (${count})` : stem;
    const error = await put(free, body, false).then(() => null, (caught) => caught);
    if (!error) return free;
    if (error.status !== NAME_TAKEN) throw error;
  }
}

/** The offer to move the mappings that this browser has kept. */
export function browserMappings() {
  /** @type {{name: string, text: string}[]} */
  const kept = readLocal(IN_BROWSER) ?? [];
  if (!kept.length) return null;
  const move = () => act("Moving\u2026", async () => {
    const names = [];
    for (let left = readLocal(IN_BROWSER); left?.length; left = readLocal(IN_BROWSER)) {
      names.push(await moveToSite(left[0]));
      writeLocal(IN_BROWSER, left.slice(1));
    }
    tell(`The site now has ${listed(names.map(quoted))}. Each is offered for exports with its headings.`);
  });
  return box("question",
    h("b", null, `This browser has kept ${counted(kept.length, "mapping")}`),
    `For ${listed(kept.map(({ name }) => name))}. Mappings are now kept on the server, where the next shift and the MES can use them.`,
    row(button("Move to the site", move)));
}
