// Adding files to a draft, replacing them and removing them.
import { isRun, newKey } from "../address.js";
import { call, fetchBody } from "../api.js";
import { messages, tell } from "../screen.js";
import { FILE_KINDS, listed } from "../wording.js";
import { replanOf } from "./changes.js";
import { contentOf, keepContent } from "./contents.js";
import { NOT_KEPT, draftOf, edit, readLocal, writeLocal } from "./store.js";

const KNOWN_KINDS = "fabsched.file-kinds";
const MAX_KNOWN = 100;

/** Exports of one kind have the same headings, and names that differ only in a date or a number. @param {DraftFile} file */
const layoutOf = ({ name, signature }) => `${signature} ${name.replace(/\d+/g, "0")}`;

/** @returns {Map<string, string>} */
const knownKinds = () => new Map(readLocal(KNOWN_KINDS) ?? []);

/**
 * Keeps a copy, which stays as it is when Excel or the MES overwrites the file.
 * @param {File} file
 * @returns {Promise<KeptFile>}
 */
export async function keepCopy(file) {
  const content = await file.arrayBuffer().catch(() => Promise.reject(new Error(`${file.name}: is no file that can be opened`)));
  const id = `${Date.now()}-${newKey()}`;
  if (!await keepContent(id, content)) messages.error = NOT_KEPT;
  return { id, name: file.name };
}

/**
 * @param {File} file
 * @returns {Promise<DraftFile & {text: string}>} only a mapping has a text
 */
async function takeIn(file) {
  const kept = await keepCopy(file);
  const body = new FormData();
  body.set("instance", await contentOf(kept), file.name);
  return { ...kept, ...await call("file-kind", { method: "POST", body }) };
}

/**
 * What is still not known afterwards is null, and the user is asked.
 * @param {DraftFile[]} added
 * @param {DraftFile[]} present
 */
function settleKinds(added, present) {
  const withRivals = () => added.filter((file) => added.some((other) => other !== file && other.kind === file.kind));
  for (const file of new Set([...withRivals(), ...added.filter((each) => !each.kind)])) {
    const alike = present.find((each) => each.signature && each.signature === file.signature);
    file.kind = knownKinds().get(layoutOf(file)) ?? file.kind ?? alike?.kind ?? null;
  }
  const unknown = added.filter((file) => !file.kind);
  const hasLots = [...added, ...present].some((file) => file.kind === "instance");
  if (!hasLots && unknown.length === 1) unknown[0].kind = "instance";
  for (const file of withRivals()) file.kind = null;
}

/**
 * A re-plan's first new file joins those of the earlier run, and is read as they were.
 * @param {string} id
 * @returns {Promise<Partial<Draft>>}
 */
async function filesOfRun(id) {
  /** @type {Plan} */
  const plan = await call(`runs/${id}/chart`);
  const draft = replanOf(id, plan);
  if (draft.files.length) return {};
  const { files: names, mapping, now, options } = plan.source;
  const files = await Promise.all(plan.kept_files.map(async (kind) => {
    const content = await fetchBody(`runs/${id}/files/${kind}`);
    return { ...await takeIn(new File([content], names[kind])), kind, since: plan.clock, isInherited: true };
  }));
  /** @type {DraftMapping | null} */
  const own = mapping ? { origin: "run", name: "", text: mapping } : null;
  return { files, mapping: own, ownMapping: own, options: { ...options, now: now?.replace(" ", "T") ?? "" } };
}

/**
 * For when the lots go. Returns whether there was a time.
 * @param {Draft} draft
 */
function forgetTime(draft) {
  const { now } = draft.options;
  if (!now) return false;
  for (const file of draft.files) file.since ??= now.replace("T", " ");
  delete draft.options.now;
  return true;
}

/**
 * Makes `file` the draft's file of its kind. Returns what the user has to know of that.
 * @param {Draft} draft
 * @param {DraftFile} file
 */
function putInPlace(draft, file) {
  const old = draft.files.find((each) => each.kind && each.kind === file.kind);
  const replaced = old?.name === file.name ? "the earlier one of that name" : old?.name;
  const said = old ? [`${file.name} replaces ${replaced}, as the file of ${FILE_KINDS[file.kind ?? ""]}.`] : [];
  if (file.kind === "instance") {
    if (draft.mapping?.origin === "none") draft.mapping = null;
    if ((old || isRun(draft.key)) && forgetTime(draft)) said.push("The time of the export is cleared, as it was the old file's.");
  }
  draft.files = [...draft.files.filter((each) => each !== old), file];
  return said;
}

/**
 * Edits a draft's files. If that has anything to say, it is said, and can be undone.
 * @param {string} key
 * @param {(copy: Draft) => string[]} change
 */
function editFiles(key, change) {
  const { files, mapping, options } = draftOf(key);
  /** @type {string[]} */
  let said = [];
  edit({ key }, (draft) => {
    // Whether it still fits is found out anew.
    if (draft.mapping?.origin === "fits") draft.mapping = null;
    said = change(draft);
  });
  if (!said.length) return;
  const hasClearedTime = draftOf(key).options.now !== options.now;
  tell(said.join(" "), () => edit({ key }, (draft) => {
    Object.assign(draft, { files, mapping });
    if (hasClearedTime) draft.options.now = options.now ?? "";
  }));
}

/**
 * Adds those that can be read, and throws for the others.
 * @param {string} key
 * @param {File[]} chosen
 * @param {DraftFile | {id?: string, kind: string} | null} place of a single file, if the user has named it
 */
export async function addFiles(key, chosen, place = null) {
  const inherited = isRun(key) ? await filesOfRun(key) : {};
  const outcomes = await Promise.allSettled(chosen.map(takeIn));
  const taken = outcomes.flatMap((outcome) => (outcome.status === "fulfilled" ? [outcome.value] : []));
  const added = taken.filter((file) => file.kind !== "mapping");
  const mappings = taken.filter((file) => file.kind === "mapping");
  if (place && added.length) added[0].kind = place.kind;
  else settleKinds(added, inherited.files ?? draftOf(key).files);
  if (taken.length) {
    editFiles(key, (draft) => {
      Object.assign(draft, inherited);
      if (place && !place.kind && added.length) draft.files = draft.files.filter((file) => file.id !== place.id);
      // The lots go in first, since the files that are there by then count as older than they are.
      added.sort((a, b) => Number(b.kind === "instance") - Number(a.kind === "instance"));
      const said = added.flatMap((file) => putInPlace(draft, file));
      if (said.length && draft.files.length > added.length) said.push("The other files stay.");
      if (!mappings.length) return said;
      if (draft.mapping?.text) said.push(`${mappings[0].name} replaces the mapping that was in use.`);
      if (mappings.length > 1) said.push(`Only one mapping can be used, so ${listed(mappings.slice(1).map((file) => file.name))} is left out.`);
      draft.mapping = { origin: "file", name: mappings[0].name, text: mappings[0].text };
      draft.ownMapping = draft.mapping;
      return said;
    });
  }
  const faults = outcomes.flatMap((outcome, index) => (
    outcome.status === "rejected" ? [`${chosen[index].name} is not added. ${outcome.reason.message}`] : []
  ));
  if (faults.length) throw new Error(faults.join("\n"));
}

/**
 * It changes nothing else, since a keyboard passes through other kinds on its way down the list.
 * @param {Draft} draft
 * @param {DraftFile} file
 * @param {string} kind
 */
export function setKind({ key }, file, kind) {
  if (file.signature) writeLocal(KNOWN_KINDS, [...knownKinds().set(layoutOf(file), kind)].slice(-MAX_KNOWN));
  editFiles(key, (draft) => {
    draft.files = draft.files.map((each) => (each.id === file.id ? { ...each, kind } : each));
    return [];
  });
}

/**
 * @param {Draft} draft
 * @param {DraftFile[]} files
 */
export function removeFiles({ key }, files) {
  editFiles(key, (draft) => {
    draft.files = draft.files.filter((each) => !files.some((file) => file.id === each.id));
    if (files.some((file) => file.kind === "instance")) forgetTime(draft);
    return [`Removed: ${listed(files.map((file) => file.name))}.`];
  });
}
